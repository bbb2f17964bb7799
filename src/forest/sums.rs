//! What follows from the total weights of the nodes: the sentence's own, marginals and samples.

use super::derivation::{self, WeightedTree};
use super::edge_tally;
use super::evaluate::Values;
use super::graph::{Graph, ROOT};
use super::inside::Inside;
use super::rows::{Chance, Goal, Solved, Solver};
use super::tally::Tally;
use crate::error::ParseError;

/// A logarithm beyond this is right to no more than two decimals, and so would a probability be.
const GREATEST_LOG: f64 = 1e13;

fn check_distribution(log_total: f64) -> Result<(), ParseError> {
    if !log_total.is_finite() {
        return Err(ParseError::NoDistribution);
    }
    if log_total.abs() > GREATEST_LOG {
        return Err(ParseError::Derivation(format!(
            "the total score {log_total:.1e} is beyond ±{GREATEST_LOG:e}, where rounding leaves no probabilities; \
             forbid facts with minus infinity"
        )));
    }
    Ok(())
}

/// The logarithm of the total, and the values of the nodes unless they are in the rows.
fn solve<'a>(
    graph: &mut Graph<'a, 'a>,
    solver: &mut Solver<'a>,
    keeps_order: bool,
) -> Result<(f64, Option<Values<f64>>), ParseError> {
    graph.check_derivations()?;
    Ok(match solver.solve(graph, Goal::Sum, &Inside(graph.cfg), keeps_order)? {
        Solved::InRows => (solver.log_total(), None),
        Solved::OverEdges(values) => (values.as_ref().map_or(f64::INFINITY, |values| values[ROOT]), values),
    })
}

pub(super) fn inside<'a>(graph: &mut Graph<'a, 'a>, solver: &mut Solver<'a>) -> Result<f64, ParseError> {
    Ok(solve(graph, solver, false)?.0)
}

/// Also gives the logarithm of the total.
pub(super) fn tally<'a>(
    graph: &mut Graph<'a, 'a>,
    solver: &mut Solver<'a>,
    empty: fn(&Graph) -> Tally,
) -> Result<(Tally, f64), ParseError> {
    loop {
        let (log_total, values) = solve(graph, solver, true)?;
        check_distribution(log_total)?;
        let mut tally = empty(graph);
        match values {
            Some(values) => edge_tally::tally(graph, &values, &mut tally)?,
            // Where constituents have gaps, no other schema can supply the spans that rows do not tell.
            None if solver.tally(graph, &mut tally)? && (tally.spans.is_some() || !graph.parser.schema.has_ranges) => {}
            None => {
                solver.give_up(Goal::Sum);
                continue;
            }
        }
        return if tally.is_finite() { Ok((tally, log_total)) } else { Err(ParseError::NoDistribution) };
    }
}

pub(super) fn samples<'a>(
    graph: &mut Graph<'a, 'a>,
    solver: &mut Solver<'a>,
    count: usize,
    seed: u64,
) -> Result<Vec<WeightedTree>, ParseError> {
    let (log_total, values) = solve(graph, solver, false)?;
    check_distribution(log_total)?;
    let mut random = fastrand::Rng::with_seed(seed);
    let mut chance = Chance::ByWeight(&mut random);
    let inside = Inside(graph.cfg);
    let mut samples = Vec::new();
    let mut bytes = 0;
    for _ in 0..count {
        let found = match &values {
            Some(values) => derivation::build(graph, |graph, node, _, rows| {
                graph.expand(node, rows)?;
                let weights = graph.edges(rows).map(|edge| inside.weight(edge, values));
                chance.choose(weights, || values[node]).ok_or(ParseError::NoTree)
            })?,
            None => derivation::from_rows(graph, solver, &mut chance)?.ok_or(ParseError::NoTree)?,
        };
        bytes += found.bytes();
        graph.afford(bytes)?;
        let tree = found.tree(graph)?;
        samples.push(found.answer(graph, tree));
    }
    Ok(samples)
}
