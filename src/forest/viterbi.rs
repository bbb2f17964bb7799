//! The best analysis of each node.

use super::evaluate::{Algebra, Cycle, Values};
use super::graph::{Edge, NodeId};
use super::zeros::Weighing;
use crate::error::ParseError;
use crate::formalism::cfg::Cfg;

/// A gain below this is taken for a rounding error, which must not make a cycle of weight one look profitable.
const LEAST_GAIN: f64 = 1e-11;
const NO_EDGE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Measure {
    /// Fewer rules are better.
    Size,
    Weight,
}

/// Packed, so that with its mark in `Values` it takes 16 bytes.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(super) struct Best {
    pub score: f64,
    /// The number of the node's edge that starts it. Following these never goes round a cycle.
    pub edge: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Viterbi<'a> {
    pub measure: Measure,
    pub cfg: &'a Cfg,
}

impl Viterbi<'_> {
    #[inline(always)]
    pub fn own_score(&self, edge: Edge) -> f64 {
        let weight = |rule| if self.measure == Measure::Size { -1.0 } else { self.cfg.rules[rule].log_weight };
        edge.rule().map_or(0.0, weight)
    }

    #[inline(always)]
    pub fn score(&self, edge: Edge, values: &Values<Best>) -> f64 {
        edge.fold_tails(self.own_score(edge), |score, tail| score + values[tail].score)
    }
}

impl Weighing for Viterbi<'_> {
    /// Any edges will do that lead out of the cycle.
    fn pass_over(&self, idle: &Cycle, values: &mut Values<Best>) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (node, edges) in &idle.members {
                let is_ready = |edge: &Edge| edge.tails().all(|tail| values[tail].edge != NO_EDGE);
                if let Some(number) = edges.iter().position(is_ready).filter(|_| values[*node].edge == NO_EDGE) {
                    values[*node].edge = number as u32;
                    has_changed = true;
                }
            }
        }
    }
}

impl Algebra for Viterbi<'_> {
    type Value = Best;

    fn zero(&self) -> Best {
        Best { score: f64::NEG_INFINITY, edge: NO_EDGE }
    }

    fn one(&self) -> Best {
        Best { score: 0.0, edge: 0 }
    }

    fn scored(&self, _: NodeId, log_weight: f64) -> Best {
        Best { score: if self.measure == Measure::Size { 0.0 } else { log_weight }, edge: 0 }
    }

    #[inline]
    fn sum<'e>(&self, edges: impl Iterator<Item = Edge<'e>>, values: &Values<Best>) -> Best {
        let mut best = Best { score: f64::NEG_INFINITY, edge: 0 };
        for (number, edge) in (0..).zip(edges) {
            let score = self.score(edge, values);
            if score > best.score {
                best = Best { score, edge: number };
            }
        }
        best
    }

    /// Without a profitable cycle, a best analysis passes each member at most once on its way down.
    fn solve(&self, cycle: &Cycle, values: &mut Values<Best>) -> Result<bool, ParseError> {
        for _ in 0..=cycle.members.len() {
            let mut is_settled = true;
            for (node, edges) in &cycle.members {
                cycle.afford(0)?;
                for (number, &edge) in (0..).zip(edges) {
                    let score = self.score(edge, values);
                    let old = values[*node];
                    let is_better = old.edge == NO_EDGE || score > old.score + LEAST_GAIN * score.abs().max(1.0);
                    if is_better && edge.tails().all(|tail| values[tail].edge != NO_EDGE) {
                        values[*node] = Best { score, edge: number };
                        is_settled = false;
                    }
                }
            }
            if is_settled {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
