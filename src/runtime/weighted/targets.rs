//! A matrix of feeds, transposed: the outside pass reads its targets' gradients once for all its sources.

use super::board::NO_ROW;
use super::kernels::vectors;
use super::lanes::Lanes;
use crate::ir::weighted::{LANES, PlaneId};

/// The gradients of a matrix's targets at one level, in products. A target without a flow has zeros.
#[derive(Default)]
pub(super) struct Targets {
    /// The end of that matrix.
    pub matrix_end: Option<PlaneId>,
    /// Target by target.
    rows: Vec<f64>,
    /// Cell by cell, so that counting the feeds' uses needs no sum across a vector.
    columns: Vec<f64>,
    /// The number of targets, in whole vectors.
    width: usize,
}

impl Targets {
    /// `starts` tells where each target's row of this length is.
    pub fn read(&mut self, gradient: &[f64], starts: impl ExactSizeIterator<Item = u32>, length: usize) {
        self.width = starts.len().next_multiple_of(LANES);
        self.rows.clear();
        self.rows.resize(starts.len() * length, 0.0);
        self.columns.clear();
        self.columns.resize(self.width * length, 0.0);
        for (target, start) in starts.enumerate().filter(|&(_, start)| start != NO_ROW) {
            let row = &gradient[start as usize..][..length];
            self.rows[target * length..][..length].copy_from_slice(row);
            for (cell, &value) in row.iter().enumerate() {
                self.columns[cell * self.width + target] = value;
            }
        }
    }

    /// Adds each target's gradient, times its weight, to that of a source.
    #[inline(always)]
    pub fn pull<L: Lanes, const K: usize>(&self, weights: &[f64], mut above: [L; K]) -> [L; K] {
        // With two sums, one addition need not wait for the last.
        let mut other = [L::splat(0.0); K];
        for (row, &weight) in self.rows.chunks_exact(K * LANES).zip(weights) {
            let row = vectors::<L, K>(row, 0);
            for number in 0..K {
                let sum = row[number].mul_add(L::splat(weight), other[number]);
                other[number] = std::mem::replace(&mut above[number], sum);
            }
        }
        for number in 0..K {
            above[number] = above[number].add(other[number]);
        }
        above
    }

    /// Adds to the gradients of a source's feeds, which go on to a whole vector. `values` are its cells.
    #[inline(always)]
    pub fn count<L: Lanes>(&self, values: &[f64], feeds: &mut [f64]) {
        for first in (0..self.width).step_by(LANES) {
            let mut sum = L::splat(0.0);
            for (cell, &value) in values.iter().enumerate() {
                sum = L::load(&self.columns, cell * self.width + first).mul_add(L::splat(value), sum);
            }
            sum.add(L::load(feeds, first)).store(feeds, first);
        }
    }
}
