//! Where a slice of a source's text stands in it.

use std::ops::Range;
use std::sync::Arc;

use crate::diagnostic::{Place, Source};

/// `part` must be a slice of `whole`.
pub(super) fn span(whole: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - whole.as_ptr().addr();
    start..start + part.len()
}

pub(super) fn place(source: &Arc<Source>, part: &str) -> Place {
    Place::new(source, span(&source.text, part))
}
