//! The facts of one relation about a sentence, in the numbers that the steps use.

use std::sync::{Arc, OnceLock};

use crate::input::facts::{DenseScores, WeightedRows};

/// A dense array whose indices are its arguments, but for a constant on each axis.
#[derive(Clone)]
pub(crate) struct DenseFacts {
    pub array: Arc<DenseScores>,
    /// The argument that index 0 stands for.
    pub first: Vec<i32>,
}

#[derive(Clone)]
pub(crate) struct Given {
    pub dense: Option<DenseFacts>,
    /// Those of a dense array are listed only if generated code has to read them.
    rows: OnceLock<Arc<WeightedRows>>,
}

impl DenseFacts {
    /// The arguments of the fact with the score at this place.
    #[inline]
    pub fn write_row(&self, mut place: usize, row: &mut [i32]) {
        for ((value, size), first) in row.iter_mut().zip(&self.array.shape).zip(&self.first).rev() {
            *value = (place % size) as i32 + first;
            place /= size;
        }
    }
}

impl Given {
    pub fn of_rows(rows: Arc<WeightedRows>) -> Self {
        Self { dense: None, rows: rows.into() }
    }

    pub fn of_dense(dense: DenseFacts) -> Self {
        Self { dense: Some(dense), rows: OnceLock::new() }
    }

    pub fn rows(&self) -> &Arc<WeightedRows> {
        self.rows.get_or_init(|| Arc::new(self.dense.as_ref().map(|it| it.array.rows(&it.first)).unwrap_or_default()))
    }

    /// How many scores were given, masked ones included.
    pub fn len(&self) -> usize {
        self.dense.as_ref().map_or_else(|| self.rows().given, |dense| dense.array.scores.len())
    }

    /// The place of a fact among those that were given, and its score.
    #[inline]
    pub fn find(&self, row: &[i32]) -> Option<(usize, f64)> {
        let Some(DenseFacts { array, first }) = &self.dense else {
            let rows = self.rows();
            return rows.find(row).map(|at| (rows.places[at] as usize, rows.log_weights[at]));
        };
        let mut place = 0;
        for ((value, first), &size) in row.iter().zip(first).zip(&array.shape) {
            let index = value.wrapping_sub(*first) as usize;
            if index >= size {
                return None;
            }
            place = place * size + index;
        }
        Some((place, array.scores[place])).filter(|(_, score)| *score > f64::NEG_INFINITY)
    }

    /// Like `for_each`, in the order of the places.
    pub fn for_each_as_given(&self, mut visit: impl FnMut(usize, &[i32])) {
        if self.dense.is_some() {
            return self.for_each(visit);
        }
        let rows = self.rows();
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_unstable_by_key(|&at| rows.places[at]);
        for at in order {
            visit(rows.places[at] as usize, rows.row(at));
        }
    }

    /// Visits the arguments of each fact that is not masked, with its place.
    pub fn for_each(&self, mut visit: impl FnMut(usize, &[i32])) {
        let Some(DenseFacts { array, first }) = &self.dense else {
            let rows = self.rows();
            for at in 0..rows.len() {
                visit(rows.places[at] as usize, rows.row(at));
            }
            return;
        };
        array.for_each(first, visit);
    }
}
