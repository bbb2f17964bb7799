//! Zero times infinity is zero: a cycle that diverges does not matter if only analyses of weight zero pass it.

use super::evaluate::{Algebra, Cycle, Searching, Values, evaluate, search};
use super::graph::{Edge, Graph, NodeId, ROOT};
use crate::error::ParseError;
use crate::formalism::cfg::Cfg;
use crate::id::Id;

/// An algebra of weights.
pub(super) trait Weighing: Algebra {
    /// Finishes members of a cycle that only analyses of weight zero use, after the others. Their values are zero.
    fn pass_over(&self, _idle: &Cycle, _values: &mut Values<Self::Value>) {}
}

/// Whether a node has an analysis with a weight above zero.
struct Positive<'a>(&'a Cfg);

impl Positive<'_> {
    fn holds(&self, edge: Edge, values: &Values<bool>) -> bool {
        edge.rule().is_none_or(|rule| self.0.rules[rule].log_weight > f64::NEG_INFINITY)
            && edge.tails().all(|tail| values[tail])
    }
}

impl Algebra for Positive<'_> {
    type Value = bool;

    fn zero(&self) -> bool {
        false
    }

    fn one(&self) -> bool {
        true
    }

    fn scored(&self, _: NodeId, log_weight: f64) -> bool {
        log_weight > f64::NEG_INFINITY
    }

    fn sum<'e>(&self, mut edges: impl Iterator<Item = Edge<'e>>, values: &Values<bool>) -> bool {
        edges.any(|edge| self.holds(edge, values))
    }

    fn solve(&self, cycle: &Cycle, values: &mut Values<bool>) -> Result<bool, ParseError> {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            cycle.afford(0)?;
            for (node, edges) in &cycle.members {
                if !values[*node] && self.sum(edges.iter().copied(), values) {
                    values[*node] = true;
                    has_changed = true;
                }
            }
        }
        Ok(true)
    }
}

/// Solves each cycle for the members that matter.
struct Sparing<'a, A> {
    algebra: &'a A,
    matters: Vec<bool>,
}

impl<A: Weighing> Algebra for Sparing<'_, A> {
    type Value = A::Value;

    fn zero(&self) -> A::Value {
        self.algebra.zero()
    }

    fn one(&self) -> A::Value {
        self.algebra.one()
    }

    fn scored(&self, leaf: NodeId, log_weight: f64) -> A::Value {
        self.algebra.scored(leaf, log_weight)
    }

    fn sum<'e>(&self, edges: impl Iterator<Item = Edge<'e>>, values: &Values<A::Value>) -> A::Value {
        self.algebra.sum(edges, values)
    }

    fn solve(&self, cycle: &Cycle, values: &mut Values<A::Value>) -> Result<bool, ParseError> {
        let is_solved = self.algebra.solve(&cycle.part(|node| self.matters[node.index()]), values)?;
        self.algebra.pass_over(&cycle.part(|node| !self.matters[node.index()]), values);
        Ok(is_solved)
    }
}

pub(super) fn has_zero_weights(cfg: &Cfg) -> bool {
    cfg.rules.values().any(|rule| rule.log_weight == f64::NEG_INFINITY)
}

/// For a forest in which the plain search has met a cycle without a solution. Nothing if one of those matters.
pub(super) fn search_again<A: Weighing>(
    graph: &mut Graph,
    algebra: &A,
    keeps_order: bool,
) -> Result<Option<Values<A::Value>>, ParseError> {
    if !has_zero_weights(graph.cfg) {
        return Ok(None);
    }
    let positive = Positive(graph.cfg);
    let Some(is_positive) = evaluate(graph, &positive)? else { return Ok(None) };
    let mut matters = vec![false; graph.node_count()];
    let mut waiting = vec![ROOT];
    let mut rows = Vec::new();
    while let Some(node) = waiting.pop() {
        rows.clear();
        graph.expand(node, &mut rows)?;
        for tail in graph.edges(&rows).filter(|&edge| positive.holds(edge, &is_positive)).flat_map(Edge::tails) {
            if !std::mem::replace(&mut matters[tail.index()], true) {
                waiting.push(tail);
            }
        }
    }
    Ok(search(graph, &Sparing { algebra, matters }, Searching { keeps_order, most_edges: usize::MAX })?.values())
}
