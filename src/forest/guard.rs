//! Refuses to give a number unless every derivation uses each word once and spells one tree.
//!
//! For most schemata that is proved from the steps, and nothing is left to do. For the others, each node gets a
//! fingerprint of its words and of the symbols that it has found and owes. All its edges must agree on that.

use std::cell::{Cell, RefCell};

use super::evaluate::{Algebra, Cycle, Values, evaluate};
use super::graph::{Assembly, Edge, Graph, NodeId};
use crate::analysis::logic::{NodeKind, NodeKindId, NodeRole};
use crate::analysis::plan::ForestPlan;
use crate::analysis::roles::Proof;
use crate::analysis::specialise::Universe;
use crate::analysis::terms::{Kind, StepId};
use crate::error::ParseError;
use crate::formalism::cfg::Symbol;
use crate::formalism::extension::Analyses;
use crate::id::{Id, IdVec};
use crate::parser::CompiledParser;

const MARKS: &str = "write `![ ... ]` for an antecedent that is a part of the consequent, and `?[ ... ]` for one that \
    only licenses the step; `schemajit explain` shows what counts";
const TERMS: &str = "symbols within a term are not followed, so keep a stack as a sequence, as `shift-reduce` does; \
    `schemajit explain` shows what counts";

#[derive(Clone, Copy, Default, PartialEq)]
struct Balance {
    words: u64,
    symbols: u64,
}

struct Check<'a> {
    universe: &'a Universe,
    plan: &'a ForestPlan,
    kinds: &'a IdVec<NodeKindId, NodeKind>,
    /// The fingerprint of each nonterminal. All start symbols have the same.
    symbols: Vec<u64>,
    has_markers: bool,
    /// Whether the words that a derivation uses must be those of its rules.
    reads_words: bool,
    /// That of the whole sentence.
    words: u64,
    /// The first steps in which two derivations were seen to differ.
    wrong_words: Cell<Option<StepId>>,
    wrong_symbols: Cell<Option<StepId>>,
    is_used: RefCell<IdVec<StepId, bool>>,
}

fn fingerprint(number: usize) -> u64 {
    fastrand::Rng::with_seed(number as u64).u64(..)
}

impl CompiledParser {
    /// Whether a number can be given without looking at any edge.
    pub(super) fn has_proved_derivations(&self) -> bool {
        self.unproved().iter().all(Option::is_none)
    }

    /// What remains to be shown of the words and of the tree: nothing, or that it holds in these steps.
    fn unproved(&self) -> [Option<&[StepId]>; 2] {
        let roles = &self.schema.roles;
        if self.grammar.analyses() != Analyses::Rules {
            return [None, None];
        }
        let [words, tree] = [&roles.words, &roles.tree].map(Proof::suspects);
        let may_be_longer = roles.reads_by_lookahead && self.specialised.lattice.is_some();
        [words.or(Some(&[][..]).filter(|_| may_be_longer && roles.words == Proof::Given)), tree]
    }
}

impl Check<'_> {
    /// A word that the schema quotes and the grammar lacks, such as a separator, is in no tree.
    fn word(&self, word: Symbol, from: usize, to: usize) -> Balance {
        let is_marker = (self.universe.cfg.names.len()..self.universe.unknown_word().index()).contains(&word.index());
        if is_marker && self.has_markers {
            return Balance::default();
        }
        Balance { words: fingerprint(to).wrapping_sub(fingerprint(from)), symbols: self.symbol(word) }
    }

    fn symbol(&self, symbol: Symbol) -> u64 {
        let terminal = || if self.reads_words { fingerprint(symbol.index()) } else { 0 };
        self.symbols.get(symbol.index()).copied().unwrap_or_else(terminal)
    }

    fn of_edge(&self, edge: Edge, values: &Values<Option<Balance>>) -> Option<Balance> {
        let cfg = &self.universe.cfg;
        let mut sum = Balance::default();
        if let Some(rule) = edge.parsed_rule() {
            let found = self.symbol(cfg.rules[rule].lhs);
            sum.symbols = cfg.rhs(rule).iter().fold(found, |sum, &owed| sum.wrapping_sub(self.symbol(owed)));
        }
        for tail in edge.tails() {
            let part = values[tail]?;
            sum.words = sum.words.wrapping_add(part.words);
            sum.symbols = sum.symbols.wrapping_add(part.symbols);
        }
        Some(sum)
    }
}

impl Algebra for Check<'_> {
    type Value = Option<Balance>;

    fn zero(&self) -> Option<Balance> {
        None
    }

    fn one(&self) -> Option<Balance> {
        Some(Balance::default())
    }

    fn leaf(&self, graph: &Graph, leaf: NodeId) -> Option<Balance> {
        let Some(&[word, from, to, ..]) = graph.key(leaf).filter(|_| graph.role(leaf) == Some(NodeRole::Word)) else {
            return self.one();
        };
        Some(self.word(Symbol(word as u32), from as usize, to as usize))
    }

    fn sum<'e>(&self, edges: impl Iterator<Item = Edge<'e>>, values: &Values<Option<Balance>>) -> Option<Balance> {
        let mut first = None;
        for edge in edges {
            // What a conversion folded away is right by construction.
            if matches!(edge.kind.assembly, Assembly::Origin { .. }) {
                return self.one();
            }
            let Some(own) = self.of_edge(edge, values) else { continue };
            let query = &self.plan.queries[edge.query()];
            self.is_used.borrow_mut()[query.step] = true;
            let mut wanted = *first.get_or_insert(own);
            if self.kinds[query.shape.source].role == NodeRole::Root {
                let root = if self.symbols.contains(&own.symbols) { own.symbols } else { !own.symbols };
                wanted = Balance { words: self.words, symbols: root };
            }
            if own.words != wanted.words {
                self.wrong_words.set(self.wrong_words.get().or(Some(query.step)));
            }
            if own.symbols != wanted.symbols {
                self.wrong_symbols.set(self.wrong_symbols.get().or(Some(query.step)));
            }
        }
        first
    }

    /// The last round, in which nothing gets its first value, compares all edges.
    fn solve(&self, cycle: &Cycle, values: &mut Values<Option<Balance>>) -> Result<bool, ParseError> {
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for (node, edges) in &cycle.members {
                cycle.afford(0)?;
                let new = self.sum(edges.iter().copied(), values);
                if values[*node].is_none() && new.is_some() {
                    values[*node] = new;
                    is_settled = false;
                }
            }
        }
        Ok(true)
    }
}

impl Graph<'_, '_> {
    /// Must pass before any count or weight is given. It looks at no edge unless the steps leave a doubt.
    pub fn check_derivations(&mut self) -> Result<(), ParseError> {
        if !self.is_checked {
            check(self)?;
            self.is_checked = true;
        }
        Ok(())
    }
}

fn check(graph: &mut Graph) -> Result<(), ParseError> {
    let parser = graph.parser;
    let name = |step: StepId| match parser.schema.step_names()[step].as_str() {
        "goal" => "the goal".to_owned(),
        name => format!("the step `{name}`"),
    };
    if let Some(step) = parser.schema.roles.idle_rules
        && graph.cfg.rules.values().any(|rule| rule.log_weight != 0.0)
    {
        return Err(ParseError::Derivation(format!(
            "the weights of the rules would be lost: {} has a rule, but concludes a relation, which only licenses; \
             conclude an item, and use it as `![ ... ]`",
            name(step)
        )));
    }
    let mut tokens = graph.supplied.annotations.iter().flat_map(|annotations| annotations.lattice.values());
    if let Some(step) = parser.schema.roles.idle_words
        && tokens.any(|token| token.log_weight != 0.0)
    {
        return Err(ParseError::Derivation(format!(
            "the scores of the words would be lost: {} reads a word, but concludes a relation, which only licenses; \
             conclude an item, and use it as `![ ... ]`",
            name(step)
        )));
    }
    let [words, tree] = parser.unproved();
    if words.is_none() && tree.is_none() {
        return Ok(());
    }
    let universe = &*parser.specialised.universe;
    let symbol = |it: Symbol| fingerprint(if universe.cfg.starts.contains(&it) { usize::MAX } else { it.index() });
    let mut check = Check {
        universe,
        plan: graph.plan,
        kinds: graph.node_kinds(),
        symbols: universe.cfg.nonterminals().map(symbol).collect(),
        has_markers: parser.specialised.lattice.is_none(),
        reads_words: parser.schema.roles.words != Proof::NotNeeded,
        words: 0,
        wrong_words: Cell::new(None),
        wrong_symbols: Cell::new(None),
        is_used: RefCell::new(parser.schema.step_names().map(|_| false)),
    };
    let length = graph.length() - usize::from(parser.schema.has_end_marker);
    let each_word =
        graph.words()[..length].iter().enumerate().map(|(at, &word)| check.word(Symbol(word), at, at + 1).words);
    check.words = each_word.fold(0, u64::wrapping_add);
    evaluate(graph, &check)?;
    let faults = [
        (words, &check.wrong_words, "a derivation skips or repeats a word"),
        (
            tree,
            &check.wrong_symbols,
            "the rules of a derivation do not spell one tree (one rule of a step's conditions can count)",
        ),
    ];
    for (suspects, seen, what) in faults {
        let Some((suspects, seen)) = suspects.zip(seen.get()) else { continue };
        let step = suspects.iter().copied().find(|&step| check.is_used.borrow()[step]).unwrap_or(seen);
        let mut parts = parser.schema.constructors.iter().flat_map(|constructor| &constructor.parts);
        let hint = if parts.any(|part| part.kind() == Kind::Symbols) { TERMS } else { MARKS };
        return Err(ParseError::Derivation(format!("no count or weight: in {}, {what}; {hint}", name(step))));
    }
    Ok(())
}
