//! The command's allocator. The library does not install it: that is for the program to do.
//!
//! Loading and compiling allocate in too many places to check each, and Rust's answer to a refusal is to abort.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::Write;

thread_local!(static IS_LOADING: Cell<bool> = const { Cell::new(false) });

/// If the system refuses this thread memory meanwhile, the process ends with an error message.
pub fn while_loading<T>(load: impl FnOnce() -> T) -> T {
    let was_loading = IS_LOADING.replace(true);
    let loaded = load();
    IS_LOADING.set(was_loading);
    loaded
}

/// One sentence's results may take megabytes, which would otherwise go back to the system and come again page by page.
pub fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    heap::keep_freed_blocks();
}

fn checked(start: *mut u8) -> *mut u8 {
    if start.is_null() && IS_LOADING.replace(false) {
        let message = b"error: the system has no more memory for loading and compiling the schema and the grammar\n";
        let _ = std::io::stderr().write_all(message);
        std::process::exit(super::status::BAD_USAGE_OR_FILE.into());
    }
    start
}

/// The system's allocator. As the `#[global_allocator]`, it lets [`run`](super::run) end with a message, and not with
/// an abort, when there is no memory for loading and compiling.
#[derive(Clone, Copy, Debug)]
pub struct Allocator;

// SAFETY: each method passes its arguments to the system's allocator and returns its answer, and none unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        if layout.size() >= heap::LARGE_BLOCK && IS_LOADING.get() {
            heap::prepare();
        }
        // SAFETY: the caller keeps the same contract.
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        checked(unsafe { System.realloc(start, layout, bytes) })
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(start, layout) }
    }
}

/// Loading a large grammar fills tens of megabytes once, and a fifth of its time would go to faults of small pages.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod heap {
    use std::alloc::{GlobalAlloc, Layout, System};
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    /// A grammar that needs no block of this size is too small to gain.
    pub const LARGE_BLOCK: usize = 1 << 20;
    const HUGE_PAGE: usize = 2 << 20;
    const HEAP_BYTES: usize = 48 << 20;
    /// Larger blocks keep coming from the system untouched.
    const LARGEST_BLOCK: usize = 12 << 20;
    const M_TRIM_THRESHOLD: i32 = -1;
    const M_TOP_PAD: i32 = -2;
    const M_MMAP_THRESHOLD: i32 = -3;
    const MADV_HUGEPAGE: i32 = 14;

    static IS_PREPARED: AtomicBool = AtomicBool::new(false);

    unsafe extern "C" {
        safe fn mallopt(parameter: i32, value: i32) -> i32;
        fn madvise(start: *mut u8, bytes: usize, advice: i32) -> i32;
    }

    pub fn keep_freed_blocks() {
        mallopt(M_MMAP_THRESHOLD, LARGEST_BLOCK as i32);
        mallopt(M_TRIM_THRESHOLD, 2 * HEAP_BYTES as i32);
    }

    /// At the first large block, has glibc reserve a stretch of heap, and asks for huge pages there.
    #[cold]
    pub fn prepare() {
        if IS_PREPARED.swap(true, Relaxed) {
            return;
        }
        keep_freed_blocks();
        mallopt(M_TOP_PAD, HEAP_BYTES as i32);
        let layout = Layout::new::<[u8; 2 * HUGE_PAGE]>();
        // SAFETY: the block is freed with its own layout. The advice changes no contents and no mapping, so it does no
        // harm if the heap did not grow.
        unsafe {
            let block = System.alloc(layout);
            if !block.is_null() {
                madvise(block.add(block.align_offset(HUGE_PAGE)), HEAP_BYTES, MADV_HUGEPAGE);
                System.dealloc(block, layout);
            }
        }
        mallopt(M_TOP_PAD, LARGE_BLOCK as i32);
    }
}
