//! The memory of all rows.

use std::ops::{Deref, DerefMut};

use crate::error::ParseError;
use crate::ir::weighted::LANES;
use crate::runtime::block::Block;

const LINE_BYTES: usize = LANES * size_of::<f64>();

/// Floats that start on a cache line, so that the first vector of each row does too.
pub(super) struct Sheet {
    _block: Option<Block>,
    start: *mut f64,
    len: usize,
}

// SAFETY: a sheet owns its block, like a `Box<[f64]>`, and gives it out only through `Deref` and `DerefMut`.
unsafe impl Send for Sheet {}

impl Default for Sheet {
    fn default() -> Self {
        Self { _block: None, start: std::ptr::dangling_mut(), len: 0 }
    }
}

impl Sheet {
    /// Makes it this long, keeping the first `kept` cells.
    #[cold]
    pub fn grow(&mut self, len: usize, kept: usize) -> Result<(), ParseError> {
        if kept == 0 {
            *self = Self::default();
        }
        let block = Block::zeroed_for_many_passes(len * size_of::<f64>() + LINE_BYTES)?;
        let start = block.start().map_addr(|address| address.next_multiple_of(LINE_BYTES)).cast();
        let mut larger = Self { _block: Some(block), start, len };
        larger[..kept].copy_from_slice(&self[..kept]);
        *self = larger;
        Ok(())
    }
}

impl Deref for Sheet {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        // SAFETY: the block has `len` aligned floats from `start` on, and all of it was zeroed.
        unsafe { std::slice::from_raw_parts(self.start, self.len) }
    }
}

impl DerefMut for Sheet {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        // SAFETY: as in `deref`, and `&mut self` makes the borrow unique.
        unsafe { std::slice::from_raw_parts_mut(self.start, self.len) }
    }
}
