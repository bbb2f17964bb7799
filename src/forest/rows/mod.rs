//! Weights from the rows of a crowded chart, without listing an edge. See `analysis::weighted`.

mod goals;
mod prepared;
mod scalars;
mod sketch;
mod solver;
mod statics;
mod uses;
mod weighting;

pub(super) use prepared::Goal;
pub(super) use sketch::Chance;
pub(super) use solver::{Solved, Solver};
pub(crate) use weighting::Weighting;
