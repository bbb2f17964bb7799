//! Gathers expected uses, from rows or from edges.

use super::graph::Graph;
use crate::analysis::terms::{Predicate, PredicateId};

/// The label of a span. [`Marginals::label`](crate::Marginals::label) gives its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SpanLabel(pub(super) u32);

/// A label over some words, and how often it is expected there.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpanMarginal {
    /// Within one [`Marginals`](crate::Marginals), equal labels have equal names.
    pub label: SpanLabel,
    /// The position before the first word.
    pub start: u32,
    /// The position after the last word.
    pub end: u32,
    /// A probability, unless a cycle of rules can repeat the label.
    pub uses: f64,
}

pub(super) struct Tally {
    pub rules: Vec<f64>,
    /// For each relation of the input, in the order in which its scores were given.
    pub facts: Vec<(PredicateId, Vec<f64>)>,
    /// The nodes of the grammar's trees. Nothing if the steps do not tell them.
    pub spans: Option<Vec<SpanMarginal>>,
    /// Where the steps build no tree: the relation or else the items that are a label over two positions.
    pub labelled_facts: Option<PredicateId>,
    pub labelled_items: Option<PredicateId>,
    /// The keys of those items.
    pub items: Vec<([i32; 3], f64)>,
    /// Whether all but `facts` may be left unfinished.
    pub wants_only_facts: bool,
}

fn is_labelled_span(predicate: &Predicate) -> bool {
    predicate.columns.len() == 3 && predicate.columns.iter().filter(|column| column.is_position).count() == 2
}

impl Tally {
    pub fn new(graph: &Graph) -> Self {
        let schema = &graph.parser.schema;
        let supplied = &graph.supplied;
        let is_derivation = graph.analyses().is_none();
        let mut given = supplied.facts.iter().map(|&(id, _)| id);
        let labelled_facts = given.find(|&id| is_derivation && is_labelled_span(&schema.predicates[id]));
        let mut concluded = schema.steps.values().filter_map(|step| Some(step.conclusion()?.predicate));
        let is_labelled_item =
            |id: &PredicateId| schema.predicates[*id].is_item() && is_labelled_span(&schema.predicates[*id]);
        Self {
            rules: vec![0.0; graph.cfg.rules.len()],
            facts: supplied.facts.iter().map(|(id, given)| (*id, vec![0.0; given.len()])).collect(),
            spans: (!is_derivation && schema.roles.builds_trees).then(Vec::new),
            labelled_facts,
            labelled_items: concluded.find(is_labelled_item).filter(|_| is_derivation && labelled_facts.is_none()),
            items: Vec::new(),
            wants_only_facts: false,
        }
    }

    pub fn of_facts(graph: &Graph) -> Self {
        Self { spans: None, labelled_facts: None, labelled_items: None, wants_only_facts: true, ..Self::new(graph) }
    }

    /// Whether all that is wanted is finite.
    pub fn is_finite(&self) -> bool {
        // A pass without an early exit runs on vectors.
        let all_finite = |uses: &[f64]| uses.iter().fold(true, |all, uses| all & uses.is_finite());
        all_finite(if self.wants_only_facts { &[] } else { &self.rules })
            && self.facts.iter().all(|(_, uses)| all_finite(uses))
    }

    pub fn facts_mut(&mut self, relation: PredicateId) -> Option<&mut [f64]> {
        self.facts.iter_mut().find(|(id, _)| *id == relation).map(|(_, uses)| &mut uses[..])
    }
}
