//! Blocks of a few megabytes on huge pages. With small ones, page faults take a fifth of the time of a first long
//! sentence.

pub(super) use system::HugePages;

#[cfg(target_os = "linux")]
mod system {
    use std::ptr::NonNull;

    use memmap2::{Advice, MmapMut, RemapOptions};

    const HUGE_PAGE: usize = 2 << 20;
    /// A smaller block would waste most of its page.
    const LEAST_BYTES: usize = HUGE_PAGE / 2;
    /// A virtual machine may have to get fresh huge pages from its host, which for many takes longer than they save.
    const MOST_BYTES: usize = 6 * HUGE_PAGE;

    pub(in crate::runtime) struct HugePages(MmapMut);

    impl HugePages {
        /// Nothing for a block of another size, or if the system refuses.
        pub fn zeroed(bytes: usize) -> Option<Self> {
            if bytes > MOST_BYTES { None } else { Self::zeroed_however_large(bytes) }
        }

        pub fn zeroed_however_large(bytes: usize) -> Option<Self> {
            if bytes < LEAST_BYTES {
                return None;
            }
            let mapping = MmapMut::map_anon(bytes.checked_next_multiple_of(HUGE_PAGE)?).ok()?;
            mapping.advise(Advice::HugePage).ok().map(|()| Self(mapping))
        }

        /// Keeps the contents, but may move them.
        pub fn grow(&mut self, bytes: usize) -> Option<()> {
            let bytes = bytes.checked_next_multiple_of(HUGE_PAGE)?.max(self.0.len());
            if bytes > MOST_BYTES {
                self.0.advise(Advice::NoHugePage).ok()?;
            }
            // SAFETY: no file is behind the mapping, so all of it is valid at any length.
            unsafe { self.0.remap(bytes, RemapOptions::new().may_move(true)) }.ok()
        }

        pub fn start(&mut self) -> NonNull<u8> {
            NonNull::from(&mut self.0[..]).cast()
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::ptr::NonNull;

    pub(in crate::runtime) enum HugePages {}

    impl HugePages {
        pub fn zeroed(_: usize) -> Option<Self> {
            None
        }

        pub fn zeroed_however_large(_: usize) -> Option<Self> {
            None
        }

        pub fn grow(&mut self, _: usize) -> Option<()> {
            match *self {}
        }

        pub fn start(&mut self) -> NonNull<u8> {
            match *self {}
        }
    }
}
