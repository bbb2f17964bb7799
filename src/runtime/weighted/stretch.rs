//! The inside pass over a stretch of planes that are each one product of pairs, as most planes of a grammar are.
//!
//! It does what the general pass does, with each row in registers from its first term to its last.

use std::ops::Range;

use super::board::{BATCH, Halt, Setup};
use super::forward::Pass;
use super::kernels::vectors;
use super::lanes::Lanes;
use super::pairs::{MOST_VECTORS, PairRun};
use super::ring::{LEAST_VALUE, Ring};
use crate::ir::weighted::{LANES, NestId, PlaneId};

/// The one run that each plane of a stretch has at a level.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub nest: NestId,
    pub run: PairRun,
    pub lanes: usize,
}

impl Stretch {
    /// Nothing unless the plane is in a stretch, and its whole row is one run that fits in the registers.
    #[inline(always)]
    pub fn of(setup: Setup, plane: PlaneId, level: usize) -> Option<Self> {
        let shape = &setup.network.planes[plane];
        let nest = setup.network.products[shape.products().next().filter(|_| !shape.stretch.is_empty())?].nest;
        let walk = &setup.layout.walks[nest];
        let [run] = walk.runs(level) else { return None };
        let (lanes, length) = (run.lanes as usize, setup.row_length(plane, level));
        let fits = run.target == 0 && length == lanes.next_multiple_of(LANES) && length <= MOST_VECTORS * LANES;
        (walk.is_pair && fits).then(|| Self { nest, run: PairRun::new(walk, run, 0), lanes })
    }

    #[inline(always)]
    pub fn vectors(&self) -> usize {
        self.lanes.div_ceil(LANES)
    }
}

impl<L: Lanes> Pass<'_, L> {
    #[inline(always)]
    pub(super) fn finish_stretch<R: Ring, const K: usize>(
        &mut self,
        stretch: Stretch,
        planes: Range<u32>,
    ) -> Result<(), Halt> {
        L::apart(
            #[inline(always)]
            || {
                let mut planes = planes;
                while let Some(plane) = self.board.next_armed(planes.clone()) {
                    planes.start = plane.0 + 1;
                    self.finish_pair::<R, K>(&stretch, plane)?;
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn finish_pair<R: Ring, const K: usize>(&mut self, stretch: &Stretch, plane: PlaneId) -> Result<(), Halt> {
        let (network, zero) = (self.setup.network, L::splat(R::ZERO));
        let shape = &network.planes[plane];
        let ends_batch = |&(first, _): &(PlaneId, usize)| plane >= network.planes[first].matrix_end;
        if self.batch.len() == BATCH || self.batch.first().is_some_and(ends_batch) {
            self.feed_batch::<R>()?;
        }
        let row = if shape.is_kept { self.board.reserve(K * LANES)? } else { self.board.spare_row(self.batch.len()) };
        let factors = self.board.scales.factors(stretch.nest);
        let Some(pairs) = stretch.run.pairs_of(self.board, network, plane, factors) else { return Ok(()) };
        let terms = pairs.len() as u32;
        let mut values = pairs.sum::<L, R, K>(&self.board.cells);
        values[K - 1] = L::select(L::first(stretch.lanes - (K - 1) * LANES), values[K - 1], zero);
        // A sum that lived across a call would be kept on the stack all through its loop.
        for (number, vector) in values.iter().enumerate() {
            vector.store(&mut self.board.cells, row + number * LANES);
        }

        let mut items = 0;
        let mut least = L::splat(1.0);
        for &vector in &values {
            items += L::count(vector.greater(zero));
            if R::IS_LINEAR {
                self.greatest = vector.max(self.greatest);
                least = L::select(vector.greater(zero), vector, least).min(least);
            }
        }
        let is_too_small = R::IS_LINEAR && L::count(L::splat(LEAST_VALUE).greater(least)) > 0;
        self.count(shape, items, terms, K * LANES)?;
        if items == 0 {
            return Ok(());
        }
        if shape.is_kept {
            self.board.top += K * LANES;
        }
        if is_too_small {
            self.round::<R>(row, K * LANES);
        }
        self.board.publish(self.setup, plane, self.level, row);
        if !self.batch.is_empty() || shape.matrix_end.0 > plane.0 + 1 {
            self.batch.push((plane, row));
            return Ok(());
        }
        for feed in shape.feeds() {
            let target = self.open_row::<R>(network.feeds[feed].target, K * LANES)?;
            let values = vectors::<L, K>(&self.board.cells, row);
            let weight = L::splat(self.setup.weights.of(feed));
            let cells = &mut self.board.cells[target..target + K * LANES];
            for (number, &vector) in values.iter().enumerate() {
                R::add_product(L::load(cells, number * LANES), vector, weight).store(cells, number * LANES);
            }
        }
        Ok(())
    }
}
