//! The total weight of all analyses, in log space.

use std::f64::consts::LN_10;

use hashbrown::{HashMap, HashSet};

use super::evaluate::{Algebra, Cycle, Values};
use super::graph::{Edge, NodeId};
use super::linear::{self, BYTES_PER_ENTRY, Equation};
use super::zeros::Weighing;
use crate::error::ParseError;
use crate::formalism::cfg::Cfg;

/// Plain iteration settles most cycles within this many rounds. Newton's method takes over for the rest.
const PLAIN_ROUNDS: usize = 40;
const NEWTON_ROUNDS: usize = 200;
/// A change in a logarithm that is as good as none.
const SETTLED: f64 = 1e-15;
/// Newton's method stops at this relative step. At the very edge of convergence, the error is about the last step.
const SMALL_STEP: f64 = 1e-7;
/// There each step is half the last, and elsewhere far less than this share of it.
const SLOW_PROGRESS: f64 = 0.4;
/// A number with this many digits may be the exact solution that Newton's method was creeping towards.
const ROUND_DIGITS: f64 = 4.0;
/// It is, if a round of iteration changes no logarithm by more than this.
const EXACT: f64 = 1e-14;

#[derive(Clone, Copy)]
pub(super) struct Inside<'a>(pub &'a Cfg);

impl Inside<'_> {
    #[inline]
    pub fn weight(&self, edge: Edge, values: &Values<f64>) -> f64 {
        edge.fold_tails(edge.rule().map_or(0.0, |rule| self.0.rules[rule].log_weight), |weight, tail| {
            weight + values[tail]
        })
    }

    /// One round of plain iteration. Returns the greatest change.
    fn sweep(&self, cycle: &Cycle, values: &mut Values<f64>) -> Result<f64, ParseError> {
        let mut change: f64 = 0.0;
        for (node, edges) in &cycle.members {
            cycle.afford(0)?;
            let new = self.sum(edges.iter().copied(), values);
            let old = std::mem::replace(&mut values[*node], new);
            if old != new {
                change = change.max(new - old);
            }
        }
        Ok(change)
    }

    /// Solves `(I - J) step = f(x) - x`, with each unknown scaled by its current value, and takes the step.
    /// Returns the greatest relative step, or nothing when the cycle's weights have no finite sum.
    fn newton_step(&self, cycle: &Cycle, values: &mut Values<f64>) -> Result<Option<f64>, ParseError> {
        let members: Vec<_> = cycle.members.iter().filter(|(node, _)| values[*node].is_finite()).collect();
        let numbers: HashMap<NodeId, usize> =
            members.iter().enumerate().map(|(number, (node, _))| (*node, number)).collect();
        let size = members.len();
        let mut rows = vec![Equation::new(); size];
        let mut entries = 0;
        for (row, (node, edges)) in rows.iter_mut().zip(&members) {
            cycle.afford(entries * BYTES_PER_ENTRY)?;
            entries += edges.len();
            row.insert(size, -1.0);
            for &edge in edges {
                let share = (self.weight(edge, values) - values[*node]).exp();
                for column in edge.tails().filter_map(|tail| numbers.get(&tail).copied()).chain([size]) {
                    *row.entry(column).or_default() += share;
                }
            }
        }
        let Some(steps) = linear::solve(rows, |bytes| cycle.afford(bytes))? else { return Ok(None) };
        for ((node, _), step) in members.into_iter().zip(&steps) {
            values[*node] += step.max(0.0).ln_1p();
        }
        Ok(Some(steps.into_iter().fold(0.0, f64::max)))
    }

    /// At the edge of convergence only half the digits are right, too few to tell whether the next cycle diverges. But
    /// the sums of such a grammar are nearly always round, as 1 is for probabilities, so those are tried.
    fn try_round_values(&self, cycle: &Cycle, values: &mut Values<f64>) -> Result<(), ParseError> {
        let found: Vec<f64> = cycle.members.iter().map(|(node, _)| values[*node]).collect();
        let mut rounded = HashSet::new();
        for (node, _) in &cycle.members {
            let unit = 10f64.powf((values[*node] / LN_10).floor() + 1.0 - ROUND_DIGITS);
            let round = ((values[*node].exp() / unit).round() * unit).ln();
            if (round - values[*node]).abs() <= 4.0 * SMALL_STEP {
                values[*node] = round;
                rounded.insert(*node);
            }
        }
        let others = cycle.part(|node| !rounded.contains(&node));
        for _ in 0..PLAIN_ROUNDS {
            if self.sweep(&others, values)? <= SETTLED {
                break;
            }
        }
        let holds = |(node, edges): &(NodeId, Vec<Edge>)| {
            let sum = self.sum(edges.iter().copied(), values);
            sum == values[*node] || (sum - values[*node]).abs() <= EXACT
        };
        if !cycle.members.iter().all(holds) {
            for ((node, _), value) in cycle.members.iter().zip(found) {
                values[*node] = value;
            }
        }
        Ok(())
    }
}

impl Weighing for Inside<'_> {}

impl Algebra for Inside<'_> {
    type Value = f64;

    fn zero(&self) -> f64 {
        f64::NEG_INFINITY
    }

    fn one(&self) -> f64 {
        0.0
    }

    fn scored(&self, _: NodeId, log_weight: f64) -> f64 {
        log_weight
    }

    #[inline]
    fn sum<'e>(&self, edges: impl Iterator<Item = Edge<'e>>, values: &Values<f64>) -> f64 {
        let mut greatest = f64::NEG_INFINITY;
        let mut scaled_sum = 0.0;
        for weight in edges.map(|edge| self.weight(edge, values)).filter(|&weight| weight > f64::NEG_INFINITY) {
            if weight > greatest {
                (greatest, scaled_sum) = (weight, scaled_sum * (greatest - weight).exp() + 1.0);
            } else {
                scaled_sum += (weight - greatest).exp();
            }
        }
        greatest + scaled_sum.ln()
    }

    fn solve(&self, cycle: &Cycle, values: &mut Values<f64>) -> Result<bool, ParseError> {
        for round in 0.. {
            let change = self.sweep(cycle, values)?;
            if change <= SETTLED {
                return Ok(true);
            }
            // A member that is still getting its first weight must have it before Newton's method can scale by it.
            if round >= PLAIN_ROUNDS && (change.is_finite() || round > PLAIN_ROUNDS + cycle.members.len()) {
                break;
            }
        }
        let mut last = f64::INFINITY;
        for _ in 0..NEWTON_ROUNDS {
            let Some(step) = self.newton_step(cycle, values)? else { break };
            if step <= SMALL_STEP {
                if step > SLOW_PROGRESS * last {
                    self.try_round_values(cycle, values)?;
                }
                return Ok(cycle.members.iter().all(|(node, _)| values[*node] < f64::INFINITY));
            }
            last = step;
        }
        Ok(false)
    }
}
