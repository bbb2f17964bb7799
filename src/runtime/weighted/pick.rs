//! Reads single cells of a finished board, and finds the ways in which they came about.

use std::ops::ControlFlow;

use super::board::{Board, Setup};
use super::pairs::PairRun;
use super::ring::{Arithmetic, Best, Logarithms, Products, Ring};
use super::stretch::Stretch;
use crate::ir::weighted::{FeedId, MOST_OPERANDS, Place, PlaneId, ProductId};

/// A closure adds its weights in another order than the feeds do. This share of a score covers the rounding.
const ROUNDING: f64 = 1e-13;

/// One term of a cell's sum.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Way {
    /// From the same cell of the feed's source.
    Feed(FeedId),
    Product(ProductId, [Place; MOST_OPERANDS]),
}

#[derive(Clone, Copy)]
pub(crate) enum Pick {
    /// The first that is as good as the cell. For the arithmetic of the best.
    Best,
    /// The one with which the sum so far passes this share of the whole. For the other arithmetics.
    Share(f64),
}

/// Calls a function in the ring of an arithmetic.
macro_rules! in_ring {
    ($setup:expr, $board:ident.$method:ident($($argument:expr),*)) => {
        match $setup.arithmetic() {
            Arithmetic::Best => $board.$method::<Best>($setup, $($argument),*),
            Arithmetic::Products(_) => $board.$method::<Products>($setup, $($argument),*),
            Arithmetic::Logarithms => $board.$method::<Logarithms>($setup, $($argument),*),
        }
    };
}

impl Board {
    /// The logarithm of a cell's value.
    pub fn log_value(&self, setup: Setup, plane: PlaneId, place: Place) -> f64 {
        let value = in_ring!(setup, self.value(plane, place));
        if !setup.arithmetic().is_linear() {
            return value;
        }
        let stage = setup.geometry.arrays[setup.network.planes[plane].array].stage;
        value.ln() + stage.map_or(0.0, |stage| self.scales.log_scale(stage, place.level as usize))
    }

    /// Nothing for a cell that is zero.
    pub fn pick(&self, setup: Setup, plane: PlaneId, place: Place, pick: Pick) -> Option<Way> {
        in_ring!(setup, self.pick_in(plane, place, pick))
    }

    /// All the ways that are not zero.
    pub fn ways(&self, setup: Setup, plane: PlaneId, place: Place) -> Vec<Way> {
        let mut ways = Vec::new();
        let mut add = |_, way| {
            ways.push(way);
            ControlFlow::Continue(())
        };
        let _ = in_ring!(setup, self.for_each_way(plane, place, &mut add));
        ways
    }

    fn pick_in<R: Ring>(&self, setup: Setup, plane: PlaneId, place: Place, pick: Pick) -> Option<Way> {
        let whole = self.value::<R>(setup, plane, place);
        let enough = match pick {
            Pick::Best => whole - ROUNDING * whole.abs(),
            Pick::Share(share) => R::times(whole, if R::IS_LINEAR { share } else { share.ln() }),
        };
        let mut sum = R::ZERO;
        let mut chosen = None;
        let _ = self.for_each_way::<R>(setup, plane, place, &mut |value, way| {
            if R::IS_SUM || value > sum {
                chosen = Some(way);
            }
            sum = R::plus(sum, value);
            if sum >= enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        chosen
    }

    #[inline]
    fn value<R: Ring>(&self, setup: Setup, plane: PlaneId, place: Place) -> f64 {
        if !self.has_level(plane, place.level as usize) {
            return R::ZERO;
        }
        if setup.network.planes[plane].is_kept {
            return self.kept_value::<R>(plane, place);
        }
        let mut sum = R::ZERO;
        let _ = self.for_each_term::<R>(setup, plane, place, &mut |value, _| {
            sum = R::plus(sum, value);
            ControlFlow::Continue(())
        });
        sum
    }

    /// The run that all planes in the stretch of this one have at the place, unless its terms have factors.
    fn run_at<R: Ring>(&self, setup: Setup, plane: PlaneId, place: Place) -> Option<PairRun> {
        let stretch =
            Stretch::of(setup, plane, place.level as usize).filter(|it| (place.offset as usize) < it.lanes)?;
        let walk = &setup.layout.walks[stretch.nest];
        let is_plain = !R::IS_LINEAR || self.scales.factors(stretch.nest).is_none();
        is_plain.then(|| PairRun::new(walk, &walk.runs(place.level as usize)[0], place.offset as usize))
    }

    #[inline(always)]
    fn pair_value<R: Ring>(&self, setup: Setup, plane: PlaneId, run: &PairRun) -> f64 {
        run.pairs_of(self, setup.network, plane, None).map_or(R::ZERO, |pairs| pairs.first_sum::<R>(&self.cells))
    }

    #[inline]
    fn kept_value<R: Ring>(&self, plane: PlaneId, place: Place) -> f64 {
        self.row(plane, place.level as usize).map_or(R::ZERO, |row| self.cells[row + place.offset as usize])
    }

    #[inline]
    fn for_each_way<R: Ring>(
        &self,
        setup: Setup,
        plane: PlaneId,
        place: Place,
        visit: &mut impl FnMut(f64, Way) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.for_each_term::<R>(setup, plane, place, visit)?;
        let mut stretch = (0..0, None);
        for feed in setup.network.inflows_of(plane) {
            let source = setup.network.feeds[feed].source;
            if !self.has_level(source, place.level as usize) {
                continue;
            }
            let shape = &setup.network.planes[source];
            if !shape.is_kept && !stretch.0.contains(&source.0) {
                stretch = (shape.stretch.clone(), self.run_at::<R>(setup, source, place));
            }
            let source = match stretch.1.filter(|_| !shape.is_kept) {
                Some(run) => self.pair_value::<R>(setup, source, &run),
                None => self.value::<R>(setup, source, place),
            };
            let value = R::times(source, setup.weights.of(feed));
            if value > R::ZERO {
                visit(value, Way::Feed(feed))?;
            }
        }
        ControlFlow::Continue(())
    }

    #[inline(always)]
    fn for_each_term<R: Ring>(
        &self,
        setup: Setup,
        plane: PlaneId,
        place: Place,
        visit: &mut impl FnMut(f64, Way) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let shape = &setup.network.planes[plane];
        let level = place.level as usize;
        let stage = setup.geometry.arrays[shape.array].stage.filter(|_| R::IS_LINEAR);
        for id in shape.products() {
            let product = &setup.network.products[id];
            let walk = &setup.layout.walks[product.nest];
            for run in walk.runs(level) {
                let lane = place.offset.wrapping_sub(run.target);
                if lane >= run.lanes {
                    continue;
                }
                let terms = self.live_terms(walk, run, product);
                let homes = product.operands.map(|operand| self.states[operand].home);
                let mut places = [Place::default(); MOST_OPERANDS];
                for (operand, place) in places.iter_mut().enumerate().take(walk.operand_count) {
                    *place = walk.place(run, operand, terms.start);
                    place.offset = place.offset.wrapping_add(if operand < walk.moving_operands { lane } else { 0 });
                }
                for term in terms {
                    let factor = stage.and_then(|stage| self.scales.factor(setup, stage, level, walk, run, term));
                    let mut value = factor.unwrap_or(R::ONE);
                    for (place, home) in places.iter().zip(homes).take(walk.operand_count) {
                        let row = self.starts[home.wrapping_add(place.level) as usize];
                        value = R::times(value, self.cells[(row + place.offset) as usize]);
                    }
                    if value > R::ZERO {
                        visit(value, Way::Product(id, places))?;
                    }
                    for (operand, place) in places.iter_mut().enumerate() {
                        place.level = place.level.wrapping_add_signed(walk.level_steps[operand]);
                        place.offset = place.offset.wrapping_add_signed(walk.offset_steps[operand]);
                    }
                }
            }
        }
        ControlFlow::Continue(())
    }
}
