//! The outside pass: the inside pass transposed, and run in the opposite order.
//!
//! The gradient of a cell is that of the logarithm of the total weight, so times the cell's value it is the expected
//! number of the item's uses: its *flow*.

use super::board::{Board, Halt, NO_ROW, Setup, Work};
use super::forward::{Check, MOST_ROUNDS, WORK_BETWEEN_CHECKS, of_run};
use super::kernels::{Terms, clear_row, feed_row, scale_row, spread_terms};
use super::lanes::Lanes;
use super::load::{Link, Loaded};
use super::pairs::with_vectors;
use super::ring::{Arithmetic, Ring, RingJob};
use super::sheet::Sheet;
use super::stretch::Stretch;
use super::targets::Targets;
use crate::id::Id;
use crate::ir::weighted::{CycleId, FeedId, LANES, PlaneId, StageId};

/// A flow round a cycle that is as good as none.
const LEAST_FLOW: f64 = 1e-16;

/// Reused from sentence to sentence.
#[derive(Default)]
pub(crate) struct Outside {
    /// Laid out like the board's cells.
    pub(super) gradient: Sheet,
    /// For each feed, the gradient of its weight. Then a vector of padding.
    pub(super) feeds: Vec<f64>,
    pub(super) targets: Targets,
}

pub(super) struct Pass<'a> {
    pub board: &'a mut Board,
    pub outside: &'a mut Outside,
    pub setup: Setup<'a>,
    check: Check<'a>,
    root: PlaneId,
    skipped: &'a [StageId],
    pub level: usize,
    /// The planes with a flow at this level. Their rows are open.
    flowing: Vec<PlaneId>,
    pub work: u64,
}

/// The plain number that a product of two values stands for.
#[inline(always)]
fn number(arithmetic: Arithmetic, a: f64, b: f64) -> f64 {
    if arithmetic.is_linear() { a * b } else { (a + b).exp() }
}

impl Outside {
    /// The root is a plane of one cell, which is not zero. The arithmetic is not that of the best. The gradients
    /// in and below the `skipped` stages are left unfinished.
    pub fn run<'a>(
        &'a mut self,
        board: &'a mut Board,
        setup: Setup<'a>,
        root: PlaneId,
        skipped: &'a [StageId],
        check: Check<'a>,
    ) -> Result<(), Halt> {
        if self.gradient.len() < board.top + LANES {
            self.gradient.grow(board.cells.len(), 0)?;
        }
        let pass = Pass { board, outside: self, setup, check, root, skipped, level: 0, flowing: Vec::new(), work: 0 };
        setup.arithmetic().run(setup.vectors, pass)
    }

    /// For each feed, how often it is used.
    pub fn feed_uses(&self, setup: Setup) -> impl Iterator<Item = f64> {
        let arithmetic = setup.arithmetic();
        self.feeds.iter().zip(&setup.weights.feeds).map(move |(&sum, &weight)| number(arithmetic, sum, weight))
    }

    /// The flows through a row of a kept plane.
    pub fn flows(&self, board: &Board, setup: Setup, plane: PlaneId, level: usize) -> impl Iterator<Item = f64> {
        let cells = board.row(plane, level).map_or(0..0, |row| row..row + setup.row_length(plane, level));
        let values = &board.cells[cells.clone()];
        let arithmetic = setup.arithmetic();
        values.iter().zip(&self.gradient[cells]).map(move |(&value, &gradient)| number(arithmetic, value, gradient))
    }

    /// Adds to `uses` how often each score that the links have loaded is used.
    pub fn add_uses(&self, board: &Board, setup: Setup, links: &[Link], loaded: &Loaded, uses: &mut [f64]) {
        let mut values = &loaded.0[..];
        let arithmetic = setup.arithmetic();
        for link in links {
            let Some(row) = board.row(link.plane, 0) else { continue };
            let gradients = &self.gradient[row + link.offset as usize..][..link.cells as usize];
            let summed = link.summed as usize;
            if summed == 1 {
                for (cell, (&gradient, &value)) in gradients.iter().zip(values).enumerate() {
                    uses[link.source_of(cell)] += number(arithmetic, gradient, value);
                }
            } else {
                for (cell, (&gradient, values)) in gradients.iter().zip(values.chunks(summed)).enumerate() {
                    for (uses, &value) in uses[link.source_of(cell)..].iter_mut().zip(values) {
                        *uses += number(arithmetic, gradient, value);
                    }
                }
            }
            values = &values[link.len()..];
        }
    }
}

impl RingJob for Pass<'_> {
    type Output = Result<(), Halt>;

    #[inline(always)]
    fn run<L: Lanes, R: Ring>(mut self) -> Self::Output {
        if const { R::IS_SUM } {
            self.outside.gradient[..self.board.top + LANES].fill(R::ZERO);
            // A term at the end of the last row reads on, and multiplies what it finds by zero.
            let top = self.board.top;
            self.board.cells[top..top + LANES].fill(R::ZERO);
            self.outside.feeds.clear();
            self.outside.feeds.resize(self.setup.network.feeds.len() + LANES, R::ZERO);
            let root = self.board.row(self.root, 0).ok_or(Halt::Unsuited)?;
            let total = self.board.cells[root];
            self.outside.gradient[root] = if R::IS_LINEAR { total.recip() } else { -total };
            for (stage, &levels) in self.setup.layout.level_counts.iter().rev() {
                if self.skipped.contains(&stage) {
                    continue;
                }
                for level in (0..levels).rev() {
                    self.level = level;
                    let outcome = self.finish_level::<L, R>(stage);
                    for plane in self.flowing.drain(..) {
                        self.board.states[plane].open = NO_ROW;
                    }
                    outcome?;
                }
            }
            Ok(())
        } else {
            Err(Halt::Unsuited)
        }
    }
}

impl Pass<'_> {
    #[inline(always)]
    fn finish_level<L: Lanes, R: Ring>(&mut self, stage: StageId) -> Result<(), Halt> {
        let setup = self.setup;
        let level = self.level;
        if !self.board.scales.has_rows(stage, level) && R::IS_LINEAR {
            return Ok(());
        }
        self.board.scales.prepare(setup, stage, level);
        let mut planes = setup.network.stages[stage].clone();
        while let Some(plane) = self.board.last_armed(planes.clone()) {
            let shape = &setup.network.planes[plane];
            planes.end = plane.0;
            if let Some(cycle) = shape.cycle {
                planes.end = setup.network.cycles[cycle].planes.start;
                L::apart(
                    #[inline(always)]
                    || self.finish_cycle::<L, R>(cycle),
                )?;
                continue;
            }
            if const { R::IS_LINEAR }
                && let Some(stretch) = Stretch::of(setup, plane, level)
            {
                planes.end = shape.stretch.start;
                with_vectors!(stretch.vectors(), self.finish_stretch::<L>(stretch, planes.end..plane.0 + 1))?;
                continue;
            }
            let Some(row) = self.values_of::<L, R>(plane)? else { continue };
            self.pull::<L, R>(plane, shape.feeds(), row, true);
            if self.cut_to_items::<L, R>(plane, row) {
                if shape.is_kept {
                    self.open(plane, row);
                }
                self.spread::<L, R>(plane, row)?;
            }
        }
        Ok(())
    }

    pub(super) fn look_up(&mut self) -> Result<(), Halt> {
        if self.work > WORK_BETWEEN_CHECKS {
            self.work = 0;
            (self.check)()?;
        }
        Ok(())
    }

    /// The plane's row. One that was not kept is worked out again, unless nothing flows into it.
    #[inline(always)]
    fn values_of<L: Lanes, R: Ring>(&mut self, plane: PlaneId) -> Result<Option<usize>, Halt> {
        let setup = self.setup;
        let level = self.level;
        let shape = &setup.network.planes[plane];
        if shape.is_kept {
            return Ok(self.board.row(plane, level));
        }
        let flows = |feed| self.board.states[setup.network.feeds[feed].target].open != NO_ROW;
        if !self.board.has_level(plane, level) || !shape.feeds().any(flows) {
            return Ok(None);
        }
        let mut row = NO_ROW;
        self.board.gather::<L, R>(setup, plane, level, &mut row, 0)?;
        if row == NO_ROW {
            return Ok(None);
        }
        clear_row::<L, R>(&mut self.outside.gradient, row as usize, setup.row_length(plane, level));
        Ok(Some(row as usize))
    }

    #[inline(always)]
    fn open(&mut self, plane: PlaneId, row: usize) {
        self.board.states[plane].open = row as u32;
        self.flowing.push(plane);
    }

    /// Counts the uses of feeds from a row, and perhaps adds their targets' gradients to its own.
    #[inline(always)]
    fn pull<L: Lanes, R: Ring>(&mut self, plane: PlaneId, feeds: impl Iterator<Item = FeedId>, row: usize, adds: bool) {
        let setup = self.setup;
        let length = self.setup.row_length(plane, self.level);
        for feed in feeds {
            self.setup.note(Work::Feed(feed));
            let target = setup.network.feeds[feed].target;
            let above = self.board.states[target].open as usize;
            if above == NO_ROW as usize {
                continue;
            }
            let gradient = &mut self.outside.gradient[..];
            let values = &self.board.cells[row..row + length];
            let weight = setup.weights.of(feed);
            let mut sum = L::splat(R::ZERO);
            let mut at = 0;
            while at < length {
                let above = L::load(gradient, above + at);
                sum = R::add_product(sum, above, L::load(values, at));
                if adds {
                    R::add_product(L::load(gradient, row + at), above, L::splat(weight)).store(gradient, row + at);
                }
                at += LANES;
            }
            let total = &mut self.outside.feeds[feed.index()];
            *total = R::plus(*total, R::total(sum));
        }
    }

    /// Clears the gradient of each cell without an item, where it could grow without bound. False if none is left.
    #[inline(always)]
    fn cut_to_items<L: Lanes, R: Ring>(&mut self, plane: PlaneId, row: usize) -> bool {
        let cells = row..row + self.setup.row_length(plane, self.level);
        let zero = L::splat(R::ZERO);
        let values = self.board.cells[cells.clone()].as_chunks().0;
        let mut greatest = zero;
        for (gradient, values) in self.outside.gradient[cells].as_chunks_mut().0.iter_mut().zip(values) {
            let kept = L::select(L::from_floats(values).greater(zero), L::from_floats(gradient), zero);
            greatest = kept.max(greatest);
            *gradient = kept.to_floats();
        }
        L::count(greatest.greater(zero)) > 0
    }

    /// Hands the gradient in a row down to the operands of the plane's products.
    #[inline(always)]
    fn spread<L: Lanes, R: Ring>(&mut self, plane: PlaneId, row: usize) -> Result<(), Halt> {
        let setup = self.setup;
        let board = &*self.board;
        for product in setup.network.planes[plane].products() {
            let product = &setup.network.products[product];
            setup.note(Work::Nest(product.nest));
            let walk = &setup.layout.walks[product.nest];
            let mut earlier_terms = 0;
            for run in walk.runs(self.level) {
                let range = board.live_terms(walk, run, product);
                if !range.is_empty() {
                    self.work += u64::from(range.end - range.start) * u64::from(run.lanes);
                    let factors = board.scales.factors(product.nest).map(|factors| of_run(factors, earlier_terms, run));
                    let terms =
                        Terms { walk, run, range, states: board.states_of(product), starts: &board.starts, factors };
                    spread_terms::<L, R>(&board.cells, &mut self.outside.gradient, &terms, row);
                }
                earlier_terms += run.terms as usize;
            }
        }
        self.look_up()
    }

    #[inline(always)]
    fn spread_apart<L: Lanes, R: Ring>(&mut self, plane: PlaneId, row: usize) -> Result<(), Halt> {
        L::apart(
            #[inline(always)]
            || self.spread::<L, R>(plane, row),
        )
    }

    #[inline(always)]
    fn finish_cycle<L: Lanes, R: Ring>(&mut self, id: CycleId) -> Result<(), Halt> {
        let network = self.setup.network;
        let cycle = &network.cycles[id];
        let members: Vec<(PlaneId, usize)> =
            cycle.members().rev().filter_map(|plane| Some((plane, self.board.row(plane, self.level)?))).collect();
        for &(plane, row) in &members {
            self.pull::<L, R>(plane, network.planes[plane].feeds(), row, true);
            self.cut_to_items::<L, R>(plane, row);
        }
        if cycle.is_linear {
            self.transpose_closure::<L, R>(id);
        } else {
            self.iterate::<L, R>(&members)?;
        }
        for &(plane, row) in &members {
            if self.cut_to_items::<L, R>(plane, row) {
                self.open(plane, row);
                if cycle.is_linear {
                    self.spread_apart::<L, R>(plane, row)?;
                }
            }
        }
        for &(plane, row) in &members {
            self.pull::<L, R>(plane, network.planes[plane].inner_feeds(), row, false);
        }
        Ok(())
    }

    #[inline(always)]
    fn transpose_closure<L: Lanes, R: Ring>(&mut self, cycle: CycleId) {
        let setup = self.setup;
        let level = self.level;
        for step in setup.weights.closures[cycle].iter().rev() {
            let Some((source, target)) = self.board.row(step.source, level).zip(self.board.row(step.target, level))
            else {
                continue;
            };
            let length = setup.row_length(step.source, level);
            if source == target {
                scale_row::<L, R>(&mut self.outside.gradient, source, step.weight, length);
            } else {
                feed_row::<L, R>(&mut self.outside.gradient, target, source, step.weight, length);
            }
        }
    }

    /// Hands on what each member has got since its last turn, until nothing comes back. Leaves each with all it got.
    #[inline(always)]
    fn iterate<L: Lanes, R: Ring>(&mut self, members: &[(PlaneId, usize)]) -> Result<(), Halt> {
        let setup = self.setup;
        let level = self.level;
        let spare = self.board.spare_row(0);
        let mut totals: Vec<Vec<f64>> =
            members.iter().map(|&(plane, _)| vec![R::ZERO; setup.row_length(plane, level)]).collect();
        for _ in 0..2 * MOST_ROUNDS + members.len() {
            let mut has_flowed = false;
            for (&(plane, row), total) in members.iter().zip(&mut totals) {
                if !self.cut_to_items::<L, R>(plane, row) {
                    continue;
                }
                let gradient = &mut self.outside.gradient;
                for ((total, &new), &value) in total.iter_mut().zip(&gradient[row..]).zip(&self.board.cells[row..]) {
                    *total = R::plus(*total, new);
                    has_flowed |= R::number(R::times(new, value)) > LEAST_FLOW * R::number(R::times(*total, value));
                }
                gradient.copy_within(row..row + total.len(), spare);
                clear_row::<L, R>(gradient, row, total.len());
                for feed in setup.network.inner_inflows_of(plane) {
                    if let Some(source) = self.board.row(setup.network.feeds[feed].source, level) {
                        feed_row::<L, R>(gradient, spare, source, setup.weights.of(feed), total.len());
                    }
                }
                self.spread_apart::<L, R>(plane, spare)?;
            }
            if !has_flowed {
                for (&(_, row), total) in members.iter().zip(&totals) {
                    self.outside.gradient[row..row + total.len()].copy_from_slice(total);
                }
                return Ok(());
            }
        }
        Err(Halt::Unsuited)
    }
}
