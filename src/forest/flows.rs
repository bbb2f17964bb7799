//! The outside pass over edges: how often each node and each edge is expected to be used.
//!
//! A node hands its flow to its edges by their shares of its inside weight, so no flow leaves the range of floats.

use hashbrown::HashMap;

use super::evaluate::{Edges, Values};
use super::graph::{Edge, NodeId};
use super::inside::Inside;
use super::linear::{self, Equation};
use crate::error::ParseError;
use crate::id::Id;

/// Iteration settles most cycles within this many rounds. Elimination takes over for the rest.
const PLAIN_ROUNDS: usize = 40;
const SETTLED: f64 = 1e-15;

/// `flows` has a number for each node, and at first what flows in from above. `visit` gets each edge with its
/// node and its flow.
pub(super) fn spread<G: Edges>(
    graph: &mut G,
    inside: Inside,
    values: &Values<f64>,
    flows: &mut [f64],
    mut visit: impl FnMut(NodeId, Edge, f64),
) -> Result<(), ParseError> {
    let mut rows = Vec::new();
    let mut ends = Vec::new();
    for (members, is_cycle) in values.components().rev() {
        if members.iter().all(|node| flows[node.index()] == 0.0) {
            continue;
        }
        rows.clear();
        ends.clear();
        for &node in members {
            graph.expand(node, &mut rows)?;
            ends.push(rows.len());
        }
        graph.afford(size_of_val(flows) + size_of_val(&rows[..]))?;
        let graph = &*graph;
        let shares = |at: usize| {
            let own = &rows[at.checked_sub(1).map_or(0, |before| ends[before])..ends[at]];
            let total = values[members[at]];
            let edges = graph.edges(own).filter(move |_| total > f64::NEG_INFINITY);
            edges.map(move |edge| (edge, (inside.weight(edge, values) - total).exp()))
        };
        let mut totals = Vec::new();
        if is_cycle {
            let places: HashMap<NodeId, usize> = members.iter().copied().zip(0..).collect();
            let mut equations: Vec<Equation> =
                members.iter().map(|it| [(members.len(), flows[it.index()])].into()).collect();
            for (from, (edge, share)) in (0..members.len()).flat_map(|at| shares(at).map(move |edge| (at, edge))) {
                for &to in edge.tails().filter_map(|tail| places.get(&tail)) {
                    *equations[to].entry(from).or_default() += share;
                }
            }
            totals = solve_cycle(equations, |bytes| graph.afford(bytes))?;
        }
        for at in 0..members.len() {
            let flow = totals.get(at).copied().unwrap_or(flows[members[at].index()]);
            for (edge, share) in shares(at).filter(|(_, share)| flow * share > 0.0) {
                for tail in edge.tails() {
                    flows[tail.index()] += flow * share;
                }
                visit(members[at], edge, flow * share);
            }
        }
    }
    Ok(())
}

/// At the very edge of convergence, a finite weight has endless flows.
fn solve_cycle(
    equations: Vec<Equation>,
    afford: impl Fn(usize) -> Result<(), ParseError>,
) -> Result<Vec<f64>, ParseError> {
    let count = equations.len();
    let endless = || vec![f64::INFINITY; count];
    if equations.iter().any(|equation| equation[&count] == f64::INFINITY) {
        return Ok(endless());
    }
    let mut flows = vec![0.0; count];
    flows.push(1.0);
    for _ in 0..PLAIN_ROUNDS {
        let mut is_settled = true;
        for (at, equation) in equations.iter().enumerate() {
            let new = equation.iter().map(|(&column, share)| share * flows[column]).sum::<f64>();
            is_settled &= new - flows[at] <= SETTLED * new;
            flows[at] = new;
        }
        if is_settled {
            return Ok(flows);
        }
        afford(0)?;
    }
    Ok(linear::solve(equations, afford)?.unwrap_or_else(endless))
}
