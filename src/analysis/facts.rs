//! A relation whose rows are known before parsing, and the operations that combine such relations.

mod repack;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::groups::{group, sort_by_bits};
use crate::ir::{BLOCK_BITS, Interval};

/// A set of tuples, as sorted rows. A packed column holds the number of a block of 64 values, and the row has a mask
/// of those among them that are present.
#[derive(Debug)]
pub(crate) struct Facts {
    arity: usize,
    rows: usize,
    cells: Vec<i32>,
    packed: Option<usize>,
    masks: Vec<u64>,
    tuples: usize,
    bounds: Vec<Interval>,
    distinct: Vec<OnceLock<usize>>,
    likely_rows: Vec<OnceLock<f64>>,
    repacked: Vec<OnceLock<Arc<Facts>>>,
    unpacked: OnceLock<Arc<Facts>>,
}

impl PartialEq for Facts {
    fn eq(&self, other: &Self) -> bool {
        (self.arity, self.rows, self.packed) == (other.arity, other.rows, other.packed)
            && self.cells == other.cells
            && self.masks == other.masks
    }
}

/// Collects rows in any order, and with repetitions.
pub(crate) struct Rows {
    arity: usize,
    rows: usize,
    cells: Vec<i32>,
    packed: Option<usize>,
    masks: Vec<u64>,
}

impl Rows {
    pub fn new(arity: usize, packed: Option<usize>) -> Self {
        Self { arity, rows: 0, cells: Vec::new(), packed, masks: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.rows
    }

    /// `cells` has the rows one after the other.
    pub fn of_cells(arity: usize, rows: usize, cells: Vec<i32>) -> Self {
        Self { rows, cells, ..Self::new(arity, None) }
    }

    /// The mask counts only when a column is packed.
    #[inline]
    pub fn push_masked(&mut self, row: impl IntoIterator<Item = i32>, mask: u64) {
        self.cells.extend(row);
        self.rows += 1;
        if self.packed.is_some() {
            self.masks.push(mask);
        }
    }

    #[inline]
    pub fn push(&mut self, row: impl IntoIterator<Item = i32>) {
        self.push_masked(row, 0);
    }

    #[inline]
    fn row(&self, at: usize) -> &[i32] {
        &self.cells[at * self.arity..][..self.arity]
    }

    fn cell_bounds(&self) -> Vec<Interval> {
        if self.rows == 0 {
            return vec![Interval::EMPTY; self.arity];
        }
        match self.arity {
            1 => bounds_of::<1>(&self.cells),
            2 => bounds_of::<2>(&self.cells),
            3 => bounds_of::<3>(&self.cells),
            4 => bounds_of::<4>(&self.cells),
            arity => {
                let column = |at| self.cells.iter().skip(at).step_by(arity).map(|&cell| Interval::point(cell.into()));
                (0..arity).map(|at| column(at).fold(Interval::EMPTY, Interval::hull)).collect()
            }
        }
    }

    fn into_set(self, bounds: &[Interval]) -> Self {
        if self.arity > 0 && self.cells.chunks_exact(self.arity).is_sorted_by(|a, b| a < b) {
            return self;
        }
        let key_bits: u32 = bounds.iter().map(|bound| bound.bits()).sum();
        // Only a mask has to be found again.
        let index_bits = if self.packed.is_some() { usize::BITS - self.rows.leading_zeros() } else { 0 };
        if self.arity > 0 && key_bits + index_bits < u64::BITS {
            return self.sorted_by_keys(bounds, index_bits..index_bits + key_bits);
        }
        let mut order: Vec<usize> = (0..self.rows).collect();
        order.sort_unstable_by_key(|&at| self.row(at));
        let mut set = Self::new(self.arity, self.packed);
        for equal in order.chunk_by(|&a, &b| self.row(a) == self.row(b)) {
            let mask = equal.iter().fold(0, |mask, &at| mask | self.masks.get(at).unwrap_or(&0));
            set.push_masked(self.row(equal[0]).iter().copied(), mask);
        }
        set
    }

    /// Sorts each row as one number, which has its values in `bits` and below them its place.
    fn sorted_by_keys(mut self, bounds: &[Interval], bits: Range<u32>) -> Self {
        let mut shift = bits.end;
        let mut keys: Vec<u64> = if bits.start > 0 { (0..self.rows as u64).collect() } else { vec![0; self.rows] };
        for (column, bound) in bounds.iter().enumerate() {
            shift -= bound.bits();
            for (key, row) in keys.iter_mut().zip(self.cells[column..].chunks(self.arity)) {
                *key |= ((i64::from(row[0]) - bound.lo) as u64) << shift;
            }
        }
        sort_by_bits(&mut keys, bits.clone());
        let is_same_row = |a: &u64, b: &u64| (a ^ b) >> bits.start == 0;
        if self.packed.is_some() {
            let mask = |key: &u64| self.masks[(key & ((1 << bits.start) - 1)) as usize];
            self.masks =
                keys.chunk_by(is_same_row).map(|equal| equal.iter().fold(0, |all, key| all | mask(key))).collect();
        }
        keys.dedup_by(|a, b| is_same_row(a, b));
        self.rows = keys.len();
        self.cells.truncate(self.rows * self.arity);
        shift = bits.end;
        for (column, bound) in bounds.iter().enumerate() {
            shift -= bound.bits();
            let own_bits = (1 << bound.bits()) - 1;
            for (key, row) in keys.iter().zip(self.cells[column..].chunks_mut(self.arity)) {
                row[0] = (bound.lo + (key >> shift & own_bits) as i64) as i32;
            }
        }
        self
    }

    pub fn finish(self) -> Arc<Facts> {
        let mut bounds = self.cell_bounds();
        let set = self.into_set(&bounds);
        let mut tuples = set.rows;
        if let Some(column) = set.packed {
            tuples = set.masks.iter().map(|mask| mask.count_ones() as usize).sum();
            let blocks = bounds[column];
            let [mut lowest, mut highest] = [0u64; 2];
            for (row, mask) in set.cells[column.min(set.cells.len())..].chunks(set.arity).zip(&set.masks) {
                lowest |= if i64::from(row[0]) == blocks.lo { *mask } else { 0 };
                highest |= if i64::from(row[0]) == blocks.hi { *mask } else { 0 };
            }
            if let Some(last) = highest.checked_ilog2() {
                let lo = (blocks.lo << BLOCK_BITS) + i64::from(lowest.trailing_zeros());
                bounds[column] = Interval { lo, hi: (blocks.hi << BLOCK_BITS) + i64::from(last) };
            }
        }
        let Self { arity, rows, cells, packed, masks } = set;

        Arc::new(Facts {
            arity,
            rows,
            cells,
            packed,
            masks,
            tuples,
            bounds,
            distinct: vec![OnceLock::new(); arity],
            likely_rows: vec![OnceLock::new(); arity],
            repacked: vec![OnceLock::new(); arity],
            unpacked: OnceLock::new(),
        })
    }
}

fn bounds_of<const ARITY: usize>(cells: &[i32]) -> Vec<Interval> {
    let mut least = [i32::MAX; ARITY];
    let mut most = [i32::MIN; ARITY];
    for row in cells.as_chunks::<ARITY>().0 {
        least = std::array::from_fn(|at| least[at].min(row[at]));
        most = std::array::from_fn(|at| most[at].max(row[at]));
    }
    (0..ARITY).map(|at| Interval { lo: least[at].into(), hi: most[at].into() }).collect()
}

/// The values that a block and its mask stand for.
pub(crate) fn members(block: i32, mut mask: u64) -> impl Iterator<Item = i32> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros())?;
        mask &= mask - 1;
        Some(block << BLOCK_BITS | bit as i32)
    })
}

/// Values of a column that is wider than this are not counted in an array.
const WIDEST_COUNTED: u64 = 1 << 26;

impl Facts {
    pub fn len(&self) -> usize {
        self.tuples
    }

    pub fn row_count(&self) -> usize {
        self.rows
    }

    pub fn packed(&self) -> Option<usize> {
        self.packed
    }

    pub fn bounds(&self) -> &[Interval] {
        &self.bounds
    }

    #[inline]
    pub fn row(&self, at: usize) -> &[i32] {
        &self.cells[at * self.arity..][..self.arity]
    }

    pub fn mask(&self, at: usize) -> u64 {
        self.masks[at]
    }

    pub fn for_each(&self, mut visit: impl FnMut(&[i32])) {
        let Some(column) = self.packed else {
            for at in 0..self.rows {
                visit(self.row(at));
            }
            return;
        };
        let mut tuple = vec![0; self.arity];
        for at in 0..self.rows {
            tuple.copy_from_slice(self.row(at));
            for value in members(tuple[column], self.masks[at]) {
                tuple[column] = value;
                visit(&tuple);
            }
        }
    }

    /// How many tuples have each value of the column, from its lowest value up.
    pub fn histogram(&self, column: usize) -> Option<Vec<u32>> {
        let bound = self.bounds[column];
        let mut counts = (bound.size() <= WIDEST_COUNTED).then(|| vec![0u32; bound.size() as usize])?;
        let mut count = |value: i32, tuples: u32| {
            let count = &mut counts[(i64::from(value) - bound.lo) as usize];
            *count = count.saturating_add(tuples);
        };
        for at in 0..self.rows {
            let value = self.row(at)[column];
            match self.packed {
                None => count(value, 1),
                Some(packed) if packed == column => {
                    for value in members(value, self.masks[at]) {
                        count(value, 1);
                    }
                }
                Some(_) => count(value, self.masks[at].count_ones()),
            }
        }
        Some(counts)
    }

    /// How many different values the column has. For a very wide column it is a guess, and then never the number of
    /// tuples.
    pub fn distinct(&self, column: usize) -> usize {
        *self.distinct[column].get_or_init(|| {
            if self.packed == Some(column) && self.bounds[column].size() <= WIDEST_COUNTED {
                let blocks = self.bounds[column].blocks();
                let mut seen = vec![0u64; blocks.size() as usize];
                for (at, mask) in self.masks.iter().enumerate() {
                    seen[(i64::from(self.row(at)[column]) - blocks.lo) as usize] |= mask;
                }
                return seen.iter().map(|mask| mask.count_ones() as usize).sum();
            }
            self.histogram(column).map_or(self.tuples / 2, |counts| counts.iter().filter(|&&count| count > 0).count())
        })
    }

    /// How many tuples have the value in the column that a tuple drawn at random has.
    pub fn likely_rows(&self, column: usize) -> f64 {
        *self.likely_rows[column].get_or_init(|| match self.histogram(column) {
            Some(counts) => {
                counts.iter().map(|&count| f64::from(count).powi(2)).sum::<f64>() / self.tuples.max(1) as f64
            }
            None => 2.0,
        })
    }

    /// Whether a value of this column fixes the whole tuple.
    pub fn is_key(&self, column: usize) -> bool {
        self.tuples as u64 <= self.bounds[column].size() && self.distinct(column) == self.tuples
    }

    /// The given columns of the tuples that pass the test.
    pub fn select(&self, columns: &[usize], passes: impl Fn(&[i32]) -> bool) -> Arc<Self> {
        let mut rows = Rows::new(columns.len(), None);
        self.for_each(|tuple| {
            if passes(tuple) {
                rows.push(columns.iter().map(|&column| tuple[column]));
            }
        });
        rows.finish()
    }

    /// How many pairs of tuples agree in the two columns.
    pub fn join_size(&self, own: usize, other: &Self, theirs: usize) -> Option<u64> {
        let common = self.bounds[own].intersect(other.bounds[theirs]);
        let (left, right) = (self.histogram(own)?, other.histogram(theirs)?);
        let count = |counts: &[u32], bound: Interval, value: i64| u64::from(counts[(value - bound.lo) as usize]);
        let pairs = |value| count(&left, self.bounds[own], value) * count(&right, other.bounds[theirs], value);
        Some((common.lo..=common.hi).map(pairs).fold(0, u64::saturating_add))
    }

    /// Joins on pairs of columns. `columns` are numbered through this relation and on through the other.
    /// `join_size` must have an answer for the first pair.
    pub fn join(&self, other: &Arc<Self>, on: &[(usize, usize)], columns: &[usize]) -> Arc<Self> {
        let other = other.packed_on(None);
        let (own, theirs) = on[0];
        let bound = other.bounds[theirs];
        let groups =
            group(other.rows, bound.size() as usize, |at| (i64::from(other.row(at)[theirs]) - bound.lo) as usize);
        let mut rows = Rows::new(columns.len(), None);
        self.for_each(|left| {
            if bound.contains(Interval::point(left[own].into())) {
                let partners =
                    groups.of((i64::from(left[own]) - bound.lo) as usize).iter().map(|&at| other.row(at as usize));
                for right in partners.filter(|right| on[1..].iter().all(|&(own, theirs)| left[own] == right[theirs])) {
                    rows.push(
                        columns.iter().map(|&at| left.get(at).copied().unwrap_or_else(|| right[at - self.arity])),
                    );
                }
            }
        });
        rows.finish()
    }
}
