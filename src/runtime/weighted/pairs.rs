//! The usual product: two operands that both move with the lanes, one through rising levels and one through falling.

use super::board::{Board, PlaneState};
use super::kernels::vectors;
use super::lanes::Lanes;
use super::ring::Ring;
use crate::ir::weighted::{LANES, Network, PlaneId, ProductId, Run, Walk};

/// The most vectors whose sums are kept in registers.
pub(super) const MOST_VECTORS: usize = 6;

/// Calls a kernel with a number of vectors as its last constant.
macro_rules! with_vectors {
    ($count:expr, $($kernel:ident).+::<$($parameter:ty),*>($($argument:expr),*)) => {
        match $count {
            1 => $($kernel).+::<$($parameter,)* 1>($($argument),*),
            2 => $($kernel).+::<$($parameter,)* 2>($($argument),*),
            3 => $($kernel).+::<$($parameter,)* 3>($($argument),*),
            4 => $($kernel).+::<$($parameter,)* 4>($($argument),*),
            5 => $($kernel).+::<$($parameter,)* 5>($($argument),*),
            _ => $($kernel).+::<$($parameter,)* 6>($($argument),*),
        }
    };
}
pub(super) use with_vectors;

/// A run of such a product. The rising operand comes first.
#[derive(Clone, Copy)]
pub(super) struct PairRun {
    /// Their places in a product.
    pub operands: [usize; 2],
    levels: [i32; 2],
    offsets: [i32; 2],
    steps: [i32; 2],
    last_term: i32,
}

/// The terms of a run for two planes.
pub(super) struct Pairs<'a> {
    /// The rows of each, in the order of their levels.
    starts: [&'a [u32]; 2],
    offsets: [u32; 2],
    steps: [u32; 2],
    factors: Option<&'a [f64]>,
}

impl PairRun {
    #[inline(always)]
    pub fn new(walk: &Walk, run: &Run, lane: usize) -> Self {
        let operands = if walk.level_steps[0] < 0 { [1, 0] } else { [0, 1] };
        let [rising, falling] = [run.operands[operands[0]], run.operands[operands[1]]];
        Self {
            operands,
            levels: [rising.level as i32, falling.level as i32],
            offsets: [(rising.offset as usize + lane) as i32, (falling.offset as usize + lane) as i32],
            steps: [walk.offset_steps[operands[0]], walk.offset_steps[operands[1]]],
            last_term: run.terms as i32 - 1,
        }
    }

    /// The terms for a plane that is one such product.
    #[inline(always)]
    pub fn pairs_of<'a>(
        &self,
        board: &'a Board,
        network: &Network,
        plane: PlaneId,
        factors: Option<&'a [f64]>,
    ) -> Option<Pairs<'a>> {
        let operands = &network.products[ProductId(network.planes[plane].products.start)].operands;
        let [rising, falling] = self.operands;
        self.pairs([&board.states[operands[rising & 1]], &board.states[operands[falling & 1]]], &board.starts, factors)
    }

    /// Nothing if the two have no rows at levels that go together. `factors` has one for each term of the run.
    #[inline(always)]
    pub fn pairs<'a>(
        &self,
        [rising, falling]: [&PlaneState; 2],
        starts: &'a [u32],
        factors: Option<&'a [f64]>,
    ) -> Option<Pairs<'a>> {
        let [low, high] = self.levels;
        let first = (rising.first - low).max(high - falling.last).max(0);
        let last = (rising.last - low).min(high - falling.first).min(self.last_term);
        if first > last {
            return None;
        }
        let count = (last - first + 1) as usize;
        let rows = |state: &PlaneState, level: i32| &starts[state.home.wrapping_add(level as u32) as usize..][..count];
        let offset = |at: usize| (self.offsets[at] + first * self.steps[at]) as u32;
        Some(Pairs {
            starts: [rows(rising, low + first), rows(falling, high - last)],
            offsets: [offset(0), offset(1)],
            steps: [self.steps[0] as u32, self.steps[1] as u32],
            factors: factors.map(|factors| &factors[first as usize..][..count]),
        })
    }
}

impl Pairs<'_> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.starts[0].len()
    }

    /// For each term, the first cells of its operands.
    #[inline(always)]
    fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        let [mut left, mut right] = self.offsets;
        let steps = self.steps;
        self.starts[0].iter().zip(self.starts[1].iter().rev()).map(move |(&rising, &falling)| {
            let cells = (rising.wrapping_add(left) as usize, falling.wrapping_add(right) as usize);
            left = left.wrapping_add(steps[0]);
            right = right.wrapping_add(steps[1]);
            cells
        })
    }

    /// The lanes past the end of the run have what lies behind the rows.
    #[inline(always)]
    pub fn sum<L: Lanes, R: Ring, const K: usize>(&self, cells: &[f64]) -> [L; K] {
        let mut sums = [L::splat(R::ZERO); K];
        if let Some(factors) = self.factors.filter(|_| R::IS_LINEAR) {
            for ((left, right), &factor) in self.cells().zip(factors) {
                let (left, right) = (vectors::<L, K>(cells, left), vectors::<L, K>(cells, right));
                for number in 0..K {
                    sums[number] = left[number].mul(L::splat(factor)).mul_add(right[number], sums[number]);
                }
            }
        } else {
            for (left, right) in self.cells() {
                let (left, right) = (vectors::<L, K>(cells, left), vectors::<L, K>(cells, right));
                for number in 0..K {
                    sums[number] = R::add_product(sums[number], left[number], right[number]);
                }
            }
        }
        sums
    }

    /// The first lane of `sum`, without factors.
    #[inline(always)]
    pub fn first_sum<R: Ring>(&self, cells: &[f64]) -> f64 {
        self.cells().fold(R::ZERO, |sum, (left, right)| R::plus(sum, R::times(cells[left], cells[right])))
    }

    /// The transpose of `sum` for products, which also gives that sum. `above` is zero past the end of the run.
    #[inline(always)]
    pub fn spread<L: Lanes, const K: usize>(&self, cells: &[f64], gradient: &mut [f64], above: [L; K]) -> [L; K] {
        let mut sums = [L::splat(0.0); K];
        for (term, (left_cell, right_cell)) in self.cells().enumerate() {
            let factor = L::splat(self.factors.map_or(1.0, |factors| factors[term]));
            let (left, right) = (vectors::<L, K>(cells, left_cell), vectors::<L, K>(cells, right_cell));
            let to_left = &mut gradient[left_cell..left_cell + K * LANES];
            for number in 0..K {
                let right = right[number].mul(factor);
                sums[number] = left[number].mul_add(right, sums[number]);
                above[number].mul_add(right, L::load(to_left, number * LANES)).store(to_left, number * LANES);
            }
            let to_right = &mut gradient[right_cell..right_cell + K * LANES];
            for number in 0..K {
                let left = left[number].mul(factor);
                above[number].mul_add(left, L::load(to_right, number * LANES)).store(to_right, number * LANES);
            }
        }
        sums
    }
}
