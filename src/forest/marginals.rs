//! Expected uses as a caller reads them.

use std::sync::Arc;

use hashbrown::HashMap;

use super::answer::argument;
use super::graph::Graph;
use super::tally::{SpanLabel, SpanMarginal, Tally};
use crate::analysis::terms::{Column, Kind, Predicate};
use crate::formalism::cfg::{Cfg, Symbol};
use crate::id::Id;
use crate::parser::Given;
use crate::tree::facts::Argument;

/// How often each rule, labelled span and fact is used, on average over the analyses of a sentence by their weights.
///
/// These are also the gradient of the logarithm of the total weight with respect to the logarithms of the rules'
/// weights and to the scores.
///
/// ```
/// use schemajit::{Chart, Grammar, GrammarFormat, Parser, Schema};
///
/// let grammar = Grammar::from_text("S -> 'a' [0.25] | A [0.75]\nA -> 'a' [1]", GrammarFormat::Pcfg)?;
/// let parser = Parser::new(&Schema::shipped("earley")?, &grammar)?;
/// let marginals = parser.forest(&mut Chart::new(), &"a".into())?.marginals()?.unwrap();
///
/// assert!((marginals.rules()[1] - 0.75).abs() < 1e-12);
/// let span = marginals.spans().unwrap().iter().find(|span| marginals.label(span.label) == "A").unwrap();
/// assert!((span.start, span.end) == (0, 1) && (span.uses - 0.75).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Marginals {
    log_weight: f64,
    rules: Vec<f64>,
    spans: Option<Vec<SpanMarginal>>,
    labels: Labels,
    relations: Vec<Relation>,
}

#[derive(Clone)]
enum Labels {
    Grammar(Arc<Cfg>),
    Own(Vec<String>),
}

#[derive(Clone)]
struct Relation {
    name: String,
    given: Given,
    uses: Vec<f64>,
    /// For each column, what its values stand for. Empty for numbers.
    arguments: Vec<HashMap<i32, Argument>>,
}

fn arguments(graph: &Graph, given: &Given, at: usize, column: Column) -> HashMap<i32, Argument> {
    let named = |value: i32| (value, argument(graph, column, value));
    if column.kind == Kind::Number {
        return HashMap::new();
    }
    if let Some(dense) = &given.dense {
        return (dense.first[at]..).take(dense.array.shape[at]).map(named).collect();
    }
    let mut arguments = HashMap::new();
    given.for_each(|_, row| {
        arguments.entry(row[at]).or_insert_with(|| named(row[at]).1);
    });
    arguments
}

/// Gathers rows that are a label and two positions.
struct OwnSpans<'g> {
    graph: &'g Graph<'g, 'g>,
    columns: &'g [Column],
    /// The columns of the label, the start and the end.
    order: [usize; 3],
    numbers: HashMap<i32, SpanLabel>,
    labels: Vec<String>,
    spans: Vec<SpanMarginal>,
}

impl<'g> OwnSpans<'g> {
    fn new(graph: &'g Graph, columns: &'g [Column]) -> Self {
        let mut order = [0, 1, 2];
        order.sort_by_key(|&at| columns[at].is_position);
        Self { graph, columns, order, numbers: Default::default(), labels: Vec::new(), spans: Vec::new() }
    }

    #[inline]
    fn add(&mut self, row: &[i32], uses: f64) {
        let [value, start, end] = self.order.map(|at| row[at]);
        if uses > 0.0 && 0 <= start && start < end {
            let label = *self.numbers.entry(value).or_insert_with(|| {
                self.labels.push(argument(self.graph, self.columns[self.order[0]], value).to_string());
                SpanLabel(self.labels.len() as u32 - 1)
            });
            self.spans.push(SpanMarginal { label, start: start as u32, end: end as u32, uses });
        }
    }
}

impl Marginals {
    /// `rule_count` leaves out the rules that a lattice's categories have added.
    pub(super) fn new(graph: &Graph, tally: Tally, log_weight: f64, rule_count: usize) -> Self {
        let Tally { mut rules, facts, mut spans, labelled_facts, labelled_items, items, .. } = tally;
        let predicates = &graph.parser.schema.predicates;
        rules.truncate(rule_count);
        if let Some(spans) = &mut spans {
            let formalism = graph.parser.grammar.formalism.as_ref();
            let mut hidden = formalism.map(|formalism| formalism.hidden_nonterminals()).unwrap_or_default();
            hidden.extend(graph.cfg.nonterminals().filter(|&symbol| graph.cfg.is_helper(symbol)));
            if !hidden.is_empty() {
                spans.retain(|span| !hidden.contains(&Symbol(span.label.0)));
            }
        }
        let mut labels = Labels::Grammar(Arc::clone(graph.cfg));
        if let Some(id) = labelled_facts.or(labelled_items) {
            let mut own = OwnSpans::new(graph, &predicates[id].columns);
            if let Some((given, (_, uses))) = graph.supplied.given(id).zip(facts.iter().find(|(it, _)| *it == id)) {
                own.spans.reserve(uses.iter().filter(|&&uses| uses > 0.0).count());
                given.for_each(|place, row| own.add(row, uses[place]));
            }
            for (row, uses) in &items {
                own.add(row, *uses);
            }
            spans = Some(own.spans);
            labels = Labels::Own(own.labels);
        }
        let relation = |((id, uses), (_, given)): ((_, Vec<f64>), &(_, Given))| {
            let predicate: &Predicate = &predicates[id];
            let columns = predicate.columns.iter().enumerate();
            let arguments = columns.map(|(at, &column)| arguments(graph, given, at, column)).collect();
            Relation { name: predicate.name().to_owned(), given: given.clone(), uses, arguments }
        };
        let relations = facts.into_iter().zip(&graph.supplied.facts).map(relation).collect();
        Self { log_weight, rules, spans, labels, relations }
    }

    /// The logarithm of the total weight, as [`Forest::inside`](crate::Forest::inside) gives it.
    pub fn log_weight(&self) -> f64 {
        self.log_weight
    }

    /// One for each rule, in the order of [`Grammar::rule_texts`](crate::Grammar::rule_texts).
    pub fn rules(&self) -> &[f64] {
        &self.rules
    }

    /// The labelled spans of at least one word that some analysis has, in no particular order.
    ///
    /// Under a grammar they are the nodes of its trees. Otherwise they are the facts, or else the items, that have a
    /// label and two positions. Nothing if the analyses have no such spans, or if the steps do not tell them.
    pub fn spans(&self) -> Option<&[SpanMarginal]> {
        self.spans.as_deref()
    }

    /// The name of the label of one of these spans.
    pub fn label(&self, label: SpanLabel) -> &str {
        let SpanLabel(label) = label;
        match &self.labels {
            Labels::Grammar(cfg) if (label as usize) < cfg.names.len() => &cfg.names[Symbol::new(label as usize)],
            Labels::Grammar(_) => "",
            Labels::Own(labels) => labels.get(label as usize).map_or("", String::as_str),
        }
    }

    /// The names of the relations that the schema declares with `@input`.
    pub fn relations(&self) -> impl Iterator<Item = &str> {
        self.relations.iter().map(|relation| relation.name.as_str())
    }

    /// One for each score of the relation, in the order in which they were given: for a dense array, shaped like it.
    /// A masked fact has zero.
    pub fn facts(&self, relation: &str) -> Option<&[f64]> {
        Some(&self.relations.iter().find(|known| known.name == relation)?.uses)
    }

    /// Visits the same with the arguments of each fact, and without the masked ones.
    pub fn for_each_fact(&self, relation: &str, mut visit: impl FnMut(&[Argument], f64)) {
        let Some(relation) = self.relations.iter().find(|known| known.name == relation) else { return };
        let mut args = Vec::new();
        relation.given.for_each_as_given(|place, row| {
            args.clear();
            for (value, named) in row.iter().zip(&relation.arguments) {
                args.push(named.get(value).cloned().unwrap_or(Argument::Number(*value)));
            }
            visit(&args, relation.uses[place]);
        });
    }
}

impl std::fmt::Debug for Marginals {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Marginals").field("log_weight", &self.log_weight).finish_non_exhaustive()
    }
}
