//! Memory that generated code may write to through a raw pointer.

use std::alloc::{Layout, alloc_zeroed, dealloc, realloc};
use std::ptr::NonNull;

use super::pages::HugePages;
use crate::error::ParseError;

const ALIGNMENT: usize = 16;

/// An allocation that is never borrowed while generated code runs.
pub(super) struct Block {
    start: NonNull<u8>,
    layout: Layout,
    /// What owns the memory, unless that came from the allocator.
    pages: Option<HugePages>,
}

// SAFETY: a block owns its memory, like a `Box<[u8]>`.
unsafe impl Send for Block {}

fn layout(bytes: usize) -> Result<Layout, ParseError> {
    Layout::from_size_align(bytes.max(ALIGNMENT), ALIGNMENT).map_err(|_| ParseError::OutOfMemory)
}

impl Block {
    /// A large block comes from the system untouched, so only the pages that get used cost anything.
    pub fn zeroed(bytes: usize) -> Result<Self, ParseError> {
        let layout = layout(bytes)?;
        if let Some(block) = Self::on_huge_pages(layout) {
            return Ok(block);
        }
        // SAFETY: the layout's size is not zero.
        let start = NonNull::new(unsafe { alloc_zeroed(layout) }).ok_or(ParseError::OutOfMemory)?;
        Ok(Self { start, layout, pages: None })
    }

    /// For a block that is filled from its start and then read all over, where huge pages pay at any size.
    pub fn zeroed_for_many_passes(bytes: usize) -> Result<Self, ParseError> {
        let layout = layout(bytes)?;
        HugePages::zeroed_however_large(bytes).map_or_else(|| Self::zeroed(bytes), |pages| Ok(Self::on(pages, layout)))
    }

    fn on_huge_pages(layout: Layout) -> Option<Self> {
        HugePages::zeroed(layout.size()).map(|pages| Self::on(pages, layout))
    }

    fn on(mut pages: HugePages, layout: Layout) -> Self {
        Self { start: pages.start(), layout, pages: Some(pages) }
    }

    /// Keeps the contents. The new bytes are not initialised.
    pub fn grow(&mut self, bytes: usize) -> Result<(), ParseError> {
        let layout = layout(bytes.max(self.bytes()))?;
        if let Some(pages) = &mut self.pages {
            pages.grow(layout.size()).ok_or(ParseError::OutOfMemory)?;
            self.start = pages.start();
            self.layout = layout;
        } else if let Some(larger) = Self::on_huge_pages(layout) {
            // SAFETY: the two blocks are distinct, and the new one is at least as long.
            unsafe { self.start.copy_to_nonoverlapping(larger.start, self.bytes()) };
            *self = larger;
        } else {
            // SAFETY: the block was allocated with `self.layout`, and the new size is valid for its alignment.
            let start = NonNull::new(unsafe { realloc(self.start.as_ptr(), self.layout, layout.size()) });
            (self.start, self.layout) = (start.ok_or(ParseError::OutOfMemory)?, layout);
        }
        Ok(())
    }

    pub fn start(&self) -> *mut u8 {
        self.start.as_ptr()
    }

    pub fn bytes(&self) -> usize {
        self.layout.size()
    }

    /// The whole block.
    ///
    /// # Safety
    /// It must never have grown, so that all of it is initialised.
    pub unsafe fn as_bytes(&mut self) -> &mut [u8] {
        // SAFETY: the memory is initialised, as the caller promises, and `&mut self` makes the borrow unique.
        unsafe { std::slice::from_raw_parts_mut(self.start(), self.bytes()) }
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        if self.pages.is_none() {
            // SAFETY: the block came from the allocator, with this layout.
            unsafe { dealloc(self.start.as_ptr(), self.layout) }
        }
    }
}
