//! The outside pass over a stretch: the transpose of `stretch`, for products.

use std::ops::Range;

use super::board::{Halt, NO_ROW, Work};
use super::kernels::vectors;
use super::lanes::Lanes;
use super::outside::Pass;
use super::stretch::Stretch;
use crate::id::Id;
use crate::ir::weighted::{FeedId, LANES, PlaneId};

/// For a matrix with fewer sources than this, copying its targets does not pay.
const LEAST_SOURCES: u32 = 4;

impl Pass<'_> {
    #[inline(always)]
    pub(super) fn finish_stretch<L: Lanes, const K: usize>(
        &mut self,
        stretch: Stretch,
        mut planes: Range<u32>,
    ) -> Result<(), Halt> {
        self.setup.note(Work::Nest(stretch.nest));
        self.outside.targets.matrix_end = None;
        L::apart(
            #[inline(always)]
            || {
                while let Some(plane) = self.board.last_armed(planes.clone()) {
                    planes.end = plane.0;
                    if self.board.has_level(plane, self.level) {
                        self.finish_pair::<L, K>(&stretch, plane);
                    }
                }
            },
        );
        self.look_up()
    }

    /// Whether the plane is a source of a large matrix, whose targets are then at hand.
    #[inline(always)]
    fn enter_matrix(&mut self, plane: PlaneId, length: usize) -> bool {
        let network = self.setup.network;
        let shape = &network.planes[plane];
        if shape.matrix_end.0 < plane.0 + LEAST_SOURCES {
            return false;
        }
        let targets = &mut self.outside.targets;
        if targets.matrix_end.replace(shape.matrix_end) != Some(shape.matrix_end) {
            let feeds = shape.feeds.clone().map(FeedId);
            let starts = feeds.map(|feed| self.board.states[network.feeds[feed].target].open);
            targets.read(&self.outside.gradient, starts, length);
        }
        true
    }

    #[inline(always)]
    fn finish_pair<L: Lanes, const K: usize>(&mut self, stretch: &Stretch, plane: PlaneId) {
        let is_in_matrix = self.enter_matrix(plane, K * LANES);
        let (network, board, zero) = (self.setup.network, &*self.board, L::splat(0.0));
        let shape = &network.planes[plane];
        let gradient = &mut self.outside.gradient[..];
        let row = if shape.is_kept { board.row(plane, self.level) } else { None };
        let mut above = row.map_or([zero; K], |row| vectors(gradient, row));
        let flowing = || {
            let rows = shape.feeds().map(|feed| (feed, board.states[network.feeds[feed].target].open as usize));
            rows.filter(|&(_, row)| row != NO_ROW as usize)
        };
        if is_in_matrix {
            above = self.outside.targets.pull(&self.setup.weights.feeds[shape.feeds.start as usize..], above);
        } else {
            for (feed, target) in flowing() {
                let weight = L::splat(self.setup.weights.of(feed));
                let target = vectors::<L, K>(gradient, target);
                for number in 0..K {
                    above[number] = target[number].mul_add(weight, above[number]);
                }
            }
        }
        if let Some(row) = row {
            for (number, value) in vectors::<L, K>(&board.cells, row).into_iter().enumerate() {
                above[number] = L::select(value.greater(zero), above[number], zero);
                above[number].store(gradient, row + number * LANES);
            }
        }
        above[K - 1] = L::select(L::first(stretch.lanes - (K - 1) * LANES), above[K - 1], zero);
        let mut greatest = zero;
        for &vector in &above {
            greatest = vector.max(greatest);
        }
        if L::count(greatest.greater(zero)) == 0 || shape.is_kept && row.is_none() {
            return;
        }
        let factors = board.scales.factors(stretch.nest);
        let Some(pairs) = stretch.run.pairs_of(board, network, plane, factors) else { return };
        self.work += (pairs.len() * K * LANES) as u64;
        let mut values = pairs.spread::<L, K>(&board.cells, gradient, above);
        if is_in_matrix {
            let mut floats = [[0.0; LANES]; K];
            for number in 0..K {
                floats[number] = values[number].to_floats();
            }
            let feeds = &mut self.outside.feeds[shape.feeds.start as usize..];
            return self.outside.targets.count::<L>(&floats.as_flattened()[..stretch.lanes], feeds);
        }
        values[K - 1] = L::select(L::first(stretch.lanes - (K - 1) * LANES), values[K - 1], zero);
        for (feed, target) in flowing() {
            let mut sum = zero;
            for (above, value) in vectors::<L, K>(gradient, target).into_iter().zip(values) {
                sum = above.mul_add(value, sum);
            }
            self.outside.feeds[feed.index()] += sum.sum();
        }
    }
}
