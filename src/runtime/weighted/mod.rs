//! Runs the IR of weights: the kernels, and the passes that apply them to planes.
//!
//! Nothing here knows a schema or a grammar, only rows and tables.

mod board;
mod closure;
mod forward;
mod kernels;
mod lanes;
mod load;
mod outside;
mod outside_stretch;
mod pairs;
mod pick;
mod ring;
mod scales;
mod sheet;
mod stretch;
mod targets;
mod weights;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use board::{Board, Halt, Observer, Setup, Work};
pub(crate) use forward::MOST_CELLS_PER_ITEM;
pub(crate) use lanes::Vectors;
pub(crate) use load::{Link, Loaded};
pub(crate) use outside::Outside;
pub(crate) use pick::{Pick, Way};
pub(crate) use ring::{Arithmetic, Rounding};
pub(crate) use weights::Weights;
