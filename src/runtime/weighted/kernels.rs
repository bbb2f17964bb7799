//! The innermost loops: sums of products of rows, and the same transposed.
//!
//! Rows start on a whole vector and are whole vectors long. A run may start and end anywhere, so its last vector is
//! cut off by a choice of lanes.

use std::ops::Range;

use super::board::{BATCH, PlaneState};
use super::lanes::Lanes;
use super::pairs::{MOST_VECTORS, PairRun, Pairs, with_vectors};
use super::ring::Ring;
use crate::ir::weighted::{LANES, MOST_OPERANDS, Run, Walk};

/// The terms of one run of one product.
pub(super) struct Terms<'a> {
    pub walk: &'a Walk,
    pub run: &'a Run,
    pub range: Range<u32>,
    /// Those of the operands' planes.
    pub states: [PlaneState; MOST_OPERANDS],
    pub starts: &'a [u32],
    /// One for each term of the run.
    pub factors: Option<&'a [f64]>,
}

/// Goes through the cells of one operand, term by term.
#[derive(Clone, Copy, Default)]
struct Cursor {
    start: u32,
    offset: u32,
    level_step: u32,
    offset_step: u32,
}

impl Cursor {
    #[inline(always)]
    fn next(&mut self, starts: &[u32]) -> usize {
        let cell = starts[self.start as usize] as usize + self.offset as usize;
        self.start = self.start.wrapping_add(self.level_step);
        self.offset = self.offset.wrapping_add(self.offset_step);
        cell
    }
}

impl Terms<'_> {
    /// For a product of pairs: each part, with its terms.
    #[inline(always)]
    fn pairs(&self) -> impl Iterator<Item = (usize, usize, Pairs<'_>)> {
        self.parts().filter_map(move |(lane, count)| {
            let run = PairRun::new(self.walk, self.run, lane);
            let states = [&self.states[run.operands[0]], &self.states[run.operands[1]]];
            Some((lane, count, run.pairs(states, self.starts, self.factors)?))
        })
    }

    /// Whether each term is a row times a number, as in the product of a vector and a matrix.
    #[inline(always)]
    fn is_scaled_row(&self) -> bool {
        self.walk.moving_operands == 1 && self.walk.operand_count == 2
    }

    /// For such terms: each one's first cell from the lane on, the cell of its number, and its scale if it has one.
    #[inline(always)]
    fn scaled_rows(&self, lane: usize) -> impl Iterator<Item = (usize, usize, Option<f64>)> {
        let mut row = self.cursor(0, lane);
        let mut number = self.cursor(1, 0);
        self.range.clone().map(move |term| {
            (row.next(self.starts), number.next(self.starts), self.factors.map(|factors| factors[term as usize]))
        })
    }

    /// Each first lane, with as many lanes as fit in the registers.
    #[inline(always)]
    fn parts(&self) -> impl Iterator<Item = (usize, usize)> {
        let lanes = self.run.lanes as usize;
        (0..lanes).step_by(MOST_VECTORS * LANES).map(move |lane| (lane, (lanes - lane).min(MOST_VECTORS * LANES)))
    }

    #[inline(always)]
    fn cursor(&self, operand: usize, lane: usize) -> Cursor {
        let place = self.walk.place(self.run, operand, self.range.start);
        Cursor {
            start: self.states[operand].home.wrapping_add(place.level),
            offset: place.offset + lane as u32,
            level_step: self.walk.level_steps[operand] as u32,
            offset_step: self.walk.offset_steps[operand] as u32,
        }
    }

    #[inline(always)]
    fn cell(&self, operand: usize, term: u32) -> usize {
        let place = self.walk.place(self.run, operand, term);
        self.starts[self.states[operand].home.wrapping_add(place.level) as usize] as usize + place.offset as usize
    }

    /// The product of the term's scale and of its operands that are the same in all lanes, but for one.
    #[inline(always)]
    fn scalar<R: Ring>(&self, cells: &[f64], term: u32, left_out: usize) -> f64 {
        let mut product = self.factors.map_or(R::ONE, |factors| factors[term as usize]);
        for operand in self.walk.moving_operands..self.walk.operand_count.min(MOST_OPERANDS) {
            if operand != left_out {
                product = R::times(product, cells[self.cell(operand, term)]);
            }
        }
        product
    }
}

#[inline(always)]
pub(super) fn vectors<L: Lanes, const K: usize>(cells: &[f64], at: usize) -> [L; K] {
    let cells = &cells[at..at + K * LANES];
    let mut loaded = [L::splat(0.0); K];
    for (number, vector) in loaded.iter_mut().enumerate() {
        *vector = L::load(cells, number * LANES);
    }
    loaded
}

/// Adds to the cells, in the last vector only to the chosen lanes.
#[inline(always)]
fn add_to<L: Lanes, R: Ring, const K: usize>(cells: &mut [f64], at: usize, mut values: [L; K], last: L::Choice) {
    values[K - 1] = L::select(last, values[K - 1], L::splat(R::ZERO));
    let cells = &mut cells[at..at + K * LANES];
    for (number, value) in values.into_iter().enumerate() {
        R::add(L::load(cells, number * LANES), value).store(cells, number * LANES);
    }
}

#[inline(always)]
fn multiply<L: Lanes, R: Ring, const K: usize>(mut left: [L; K], right: [L; K]) -> [L; K] {
    for number in 0..K {
        left[number] = R::mul(left[number], right[number]);
    }
    left
}

/// Those of the last vector, when this many lanes are in use.
#[inline(always)]
fn last_lanes<L: Lanes>(count: usize) -> L::Choice {
    L::first((count - 1) % LANES + 1)
}

/// Calls a kernel for each part of the lanes, with as many vectors as stay in registers.
macro_rules! for_each_part {
    ($lanes:expr, $most:literal, $kernel:ident::<$L:ty, $R:ty $(, $constant:literal)*>($($argument:expr),*)) => {{
        const { assert!($most == 3 || $most == 4, "each smaller number of vectors needs a branch below") };
        let (lanes, mut done): (usize, usize) = ($lanes, 0);
        while done < lanes {
            let count = (lanes - done).min(if <$R>::IS_QUICK { $most * LANES } else { LANES });
            let last = last_lanes::<$L>(count);
            if const { !<$R>::IS_QUICK } || count <= LANES {
                $kernel::<$L, $R, 1 $(, $constant)*>($($argument,)* done, last);
            } else if const { <$R>::IS_QUICK } {
                if count <= 2 * LANES {
                    $kernel::<$L, $R, 2 $(, $constant)*>($($argument,)* done, last);
                } else if $most == 3 || count <= 3 * LANES {
                    $kernel::<$L, $R, 3 $(, $constant)*>($($argument,)* done, last);
                } else {
                    $kernel::<$L, $R, $most $(, $constant)*>($($argument,)* done, last);
                }
            }
            done += count;
        }
    }};
}

/// Adds the sum of the terms to the row.
#[inline(always)]
pub(super) fn add_terms<L: Lanes, R: Ring>(cells: &mut [f64], terms: &Terms, row: usize) {
    let (target, lanes) = (row + terms.run.target as usize, terms.run.lanes as usize);
    if const { R::IS_QUICK } && terms.walk.is_pair {
        return L::apart(
            #[inline(always)]
            || {
                for (lane, count, pairs) in terms.pairs() {
                    let last = last_lanes::<L>(count);
                    with_vectors!(count.div_ceil(LANES), add_pairs::<L, R>(cells, &pairs, target + lane, last));
                }
            },
        );
    }
    if const { R::IS_QUICK } && terms.is_scaled_row() {
        return L::apart(
            #[inline(always)]
            || {
                for (lane, count) in terms.parts() {
                    let last = last_lanes::<L>(count);
                    with_vectors!(count.div_ceil(LANES), add_scaled::<L, R>(cells, terms, target, lane, last));
                }
            },
        );
    }
    L::apart(
        #[inline(always)]
        || match terms.walk.moving_operands {
            0 => for_each_part!(lanes, 3, add_any::<L, R, 0>(cells, terms, target)),
            1 => for_each_part!(lanes, 3, add_any::<L, R, 1>(cells, terms, target)),
            2 => for_each_part!(lanes, 3, add_any::<L, R, 2>(cells, terms, target)),
            _ => for_each_part!(lanes, 3, add_any::<L, R, 3>(cells, terms, target)),
        },
    );
}

#[inline(always)]
fn add_pairs<L: Lanes, R: Ring, const K: usize>(cells: &mut [f64], pairs: &Pairs, target: usize, last: L::Choice) {
    let sums = pairs.sum::<L, R, K>(cells);
    add_to::<L, R, K>(cells, target, sums, last);
}

#[inline(always)]
fn add_scaled<L: Lanes, R: Ring, const K: usize>(
    cells: &mut [f64],
    terms: &Terms,
    target: usize,
    lane: usize,
    last: L::Choice,
) {
    let mut sums = [L::splat(R::ZERO); K];
    for (row, cell, factor) in terms.scaled_rows(lane) {
        let scalar = L::splat(factor.map_or(cells[cell], |factor| R::times(factor, cells[cell])));
        let row = vectors::<L, K>(cells, row);
        for number in 0..K {
            sums[number] = R::add_product(sums[number], scalar, row[number]);
        }
    }
    add_to::<L, R, K>(cells, target + lane, sums, last);
}

#[inline(always)]
fn add_any<L: Lanes, R: Ring, const K: usize, const MOVING: usize>(
    cells: &mut [f64],
    terms: &Terms,
    target: usize,
    lane: usize,
    last: L::Choice,
) {
    let mut cursors = [Cursor::default(); MOST_OPERANDS];
    for (operand, cursor) in cursors.iter_mut().enumerate() {
        *cursor = terms.cursor(operand, if operand < MOVING { lane } else { 0 });
    }
    let mut sums = [L::splat(R::ZERO); K];
    for term in terms.range.clone() {
        let mut scalar = terms.factors.map_or(R::ONE, |factors| factors[term as usize]);
        for (operand, cursor) in cursors.iter_mut().enumerate().skip(MOVING) {
            if operand < terms.walk.operand_count {
                scalar = R::times(scalar, cells[cursor.next(terms.starts)]);
            }
        }
        let mut product = [L::splat(scalar); K];
        for cursor in &mut cursors[1..MOVING.max(1)] {
            product = multiply::<L, R, K>(product, vectors(cells, cursor.next(terms.starts)));
        }
        let first = if MOVING > 0 { vectors(cells, cursors[0].next(terms.starts)) } else { [L::splat(R::ONE); K] };
        for number in 0..K {
            sums[number] = R::add_product(sums[number], product[number], first[number]);
        }
    }
    add_to::<L, R, K>(cells, target + lane, sums, last);
}

/// The transpose of `add_terms`: adds to the gradient of each operand that of the row, times the other operands.
#[inline(always)]
pub(super) fn spread_terms<L: Lanes, R: Ring>(cells: &[f64], gradient: &mut [f64], terms: &Terms, row: usize) {
    let (target, lanes) = (row + terms.run.target as usize, terms.run.lanes as usize);
    if const { R::IS_LINEAR } && terms.walk.is_pair {
        return L::apart(
            #[inline(always)]
            || {
                for (lane, count, pairs) in terms.pairs() {
                    let last = last_lanes::<L>(count);
                    with_vectors!(
                        count.div_ceil(LANES),
                        spread_pairs::<L>(cells, gradient, &pairs, target + lane, last)
                    );
                }
            },
        );
    }
    if const { R::IS_LINEAR } && terms.is_scaled_row() {
        return L::apart(
            #[inline(always)]
            || {
                for (lane, count) in terms.parts() {
                    let last = last_lanes::<L>(count);
                    with_vectors!(
                        count.div_ceil(LANES),
                        spread_scaled::<L>(cells, gradient, terms, target, lane, last)
                    );
                }
            },
        );
    }
    L::apart(
        #[inline(always)]
        || for_each_part!(lanes, 4, spread_any::<L, R>(cells, gradient, terms, target)),
    );
}

#[inline(always)]
fn spread_pairs<L: Lanes, const K: usize>(
    cells: &[f64],
    gradient: &mut [f64],
    pairs: &Pairs,
    target: usize,
    last: L::Choice,
) {
    let mut above = vectors::<L, K>(gradient, target);
    above[K - 1] = L::select(last, above[K - 1], L::splat(0.0));
    pairs.spread::<L, K>(cells, gradient, above);
}

#[inline(always)]
fn spread_scaled<L: Lanes, const K: usize>(
    cells: &[f64],
    gradient: &mut [f64],
    terms: &Terms,
    target: usize,
    lane: usize,
    last: L::Choice,
) {
    let mut above = vectors::<L, K>(gradient, target + lane);
    above[K - 1] = L::select(last, above[K - 1], L::splat(0.0));
    for (row, cell, factor) in terms.scaled_rows(lane) {
        let factor = factor.unwrap_or(1.0);
        let scalar = L::splat(factor * cells[cell]);
        let values = vectors::<L, K>(cells, row);
        let to_row = &mut gradient[row..row + K * LANES];
        let mut sum = L::splat(0.0);
        for number in 0..K {
            sum = above[number].mul_add(values[number], sum);
            above[number].mul_add(scalar, L::load(to_row, number * LANES)).store(to_row, number * LANES);
        }
        gradient[cell] += factor * sum.sum();
    }
}

#[inline(always)]
fn spread_any<L: Lanes, R: Ring, const K: usize>(
    cells: &[f64],
    gradient: &mut [f64],
    terms: &Terms,
    target: usize,
    lane: usize,
    last: L::Choice,
) {
    let (moving, count) = (terms.walk.moving_operands.min(MOST_OPERANDS), terms.walk.operand_count.min(MOST_OPERANDS));
    let above = vectors::<L, K>(gradient, target + lane);
    for term in terms.range.clone() {
        for operand in 0..count {
            let mut product = multiply::<L, R, K>(above, [L::splat(terms.scalar::<R>(cells, term, operand)); K]);
            for other in 0..moving {
                if other != operand {
                    product = multiply::<L, R, K>(product, vectors(cells, terms.cell(other, term) + lane));
                }
            }
            let cell = terms.cell(operand, term);
            if operand < moving {
                add_to::<L, R, K>(gradient, cell + lane, product, last);
                continue;
            }
            let mut sum = L::select(last, product[K - 1], L::splat(R::ZERO));
            for &vector in &product[..K - 1] {
                sum = R::add(sum, vector);
            }
            gradient[cell] = R::plus(gradient[cell], R::total(sum));
        }
    }
}

#[inline(always)]
pub(super) fn clear_row<L: Lanes, R: Ring>(cells: &mut [f64], row: usize, length: usize) {
    // A loop that only stores zeros would become a call, which costs more than a short row.
    let zeros = L::splat(std::hint::black_box(R::ZERO));
    for floats in cells[row..row + length].as_chunks_mut().0 {
        *floats = zeros.to_floats();
    }
}

/// Adds one row, times a weight, to another.
#[inline(always)]
pub(super) fn feed_row<L: Lanes, R: Ring>(cells: &mut [f64], source: usize, target: usize, weight: f64, length: usize) {
    let weight = L::splat(weight);
    let mut at = 0;
    while at < length {
        R::add_product(L::load(cells, target + at), L::load(cells, source + at), weight).store(cells, target + at);
        at += LANES;
    }
}

#[inline(always)]
pub(super) fn scale_row<L: Lanes, R: Ring>(cells: &mut [f64], row: usize, weight: f64, length: usize) {
    for floats in cells[row..row + length].as_chunks_mut().0 {
        *floats = R::mul(L::from_floats(floats), L::splat(weight)).to_floats();
    }
}

/// Rows that feed the same targets, each with a weight for each of those.
pub(super) struct Matrix<'a> {
    pub sources: [usize; BATCH],
    pub weights: [&'a [f64]; BATCH],
    pub targets: &'a [u32],
}

#[inline(always)]
pub(super) fn feed_matrix<L: Lanes, R: Ring>(cells: &mut [f64], matrix: &Matrix, length: usize) {
    for_each_part!(length, 3, feed_part::<L, R>(cells, matrix));
}

#[inline(always)]
fn feed_part<L: Lanes, R: Ring, const K: usize>(cells: &mut [f64], matrix: &Matrix, lane: usize, _: L::Choice) {
    let mut sources = [[L::splat(R::ZERO); K]; BATCH];
    for (loaded, source) in sources.iter_mut().zip(matrix.sources) {
        *loaded = vectors(cells, source + lane);
    }
    for (column, &target) in matrix.targets.iter().enumerate() {
        let cells = &mut cells[target as usize + lane..][..K * LANES];
        let mut sums = vectors::<L, K>(cells, 0);
        for (source, weights) in sources.iter().zip(matrix.weights) {
            let weight = L::splat(weights[column]);
            for number in 0..K {
                sums[number] = R::add_product(sums[number], source[number], weight);
            }
        }
        for (number, sum) in sums.into_iter().enumerate() {
            sum.store(cells, number * LANES);
        }
    }
}
