//! Turns files as people save them into one kind of text: UTF-8, composed accents, `\n` between lines.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// UTF-16, when the first bytes are its mark or an ASCII character in it.
pub(crate) fn wide_encoding(start: &[u8]) -> Option<&'static Encoding> {
    match (Encoding::for_bom(start), start) {
        (Some((encoding, _)), _) => (encoding != UTF_8).then_some(encoding),
        (None, [1..=127, 0, ..]) => Some(UTF_16LE),
        (None, [0, 1..=127, ..]) => Some(UTF_16BE),
        (None, _) => None,
    }
}

/// The lines that are not all ASCII, each with its line end.
pub(crate) fn lines_beyond_ascii(bytes: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let first = end + Encoding::ascii_valid_up_to(&bytes[end..]);
        bytes.get(first)?;
        let start = bytes[end..first].iter().rposition(|&byte| byte == b'\n').map_or(end, |at| end + at + 1);
        end = bytes[first..].iter().position(|&byte| byte == b'\n').map_or(bytes.len(), |at| first + at + 1);
        Some(start..end)
    })
}

/// These only steer how text from right to left is shown.
fn is_direction_mark(c: char) -> bool {
    matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub(crate) fn normalise(text: &str) -> Cow<'_, str> {
    let mut text = Cow::Borrowed(text.trim_start_matches('\u{feff}'));
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    if lines_beyond_ascii(text.as_bytes()).any(|line| text[line].contains(is_direction_mark)) {
        text = text.replace(is_direction_mark, "").into();
    }
    if !lines_beyond_ascii(text.as_bytes()).all(|line| is_nfc(&text[line])) {
        text = text.nfc().collect::<String>().into();
    }
    text
}

/// A word as a grammar file has it.
pub(crate) fn quote(word: &str) -> String {
    if word.contains('\'') { format!("\"{word}\"") } else { format!("'{word}'") }
}

pub(crate) fn with_small_initial(word: &str) -> String {
    let mut letters = word.chars();
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}

/// Also skips a backslash that joins the next line to this one.
pub(crate) fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        match text.strip_prefix('\\') {
            Some(rest) if rest.chars().take_while(|&c| c != '\n').all(char::is_whitespace) => text = rest,
            _ => return text,
        }
    }
}

/// Where `part`, which must be a slice of `whole`, stands in it.
pub(crate) fn span(whole: &str, part: &str) -> std::ops::Range<usize> {
    let start = part.as_ptr().addr() - whole.as_ptr().addr();
    start..start + part.len()
}
