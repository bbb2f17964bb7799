//! Decodes a stream line by line, without waiting for more of it than the next line.

use std::io::{ErrorKind, Read};

use encoding_rs::Decoder;

use crate::diagnostic::{Diagnostic, Error};
use crate::encoding::{Encoding, Legacy};
use crate::text::wide_encoding;

const MAX_LINE_BYTES: usize = 256 << 20;
const CHUNK_BYTES: usize = 1 << 16;

pub(super) struct Lines<R> {
    name: String,
    reader: R,
    /// Bytes that have been read; UTF-16 is turned into UTF-8 on the way.
    buffer: Vec<u8>,
    consumed: usize,
    /// Nothing until the first bytes have shown the encoding, and then a decoder only for UTF-16.
    decoder: Option<Option<Decoder>>,
    /// For text that is not Unicode.
    pub encoding: Option<Encoding>,
    /// Nothing while the text has been UTF-8.
    legacy: Option<Legacy>,
    has_seen_accents: bool,
    pub warning: Option<Diagnostic>,
    follows_carriage_return: bool,
    is_at_end: bool,
    line: usize,
    bytes_fetched: u64,
}

fn line_end(bytes: &[u8]) -> Option<usize> {
    memchr::memchr2(b'\n', b'\r', bytes)
}

impl<R: Read> Lines<R> {
    pub fn new(name: &str, reader: R) -> Self {
        let name = name.to_owned();
        Self {
            name,
            reader,
            buffer: Vec::new(),
            consumed: 0,
            decoder: None,
            encoding: None,
            legacy: None,
            has_seen_accents: false,
            warning: None,
            follows_carriage_return: false,
            is_at_end: false,
            line: 0,
            bytes_fetched: 0,
        }
    }

    /// Whether a whole line that is certainly not blank is in the buffer.
    pub fn has_text_line(&self) -> bool {
        let rest = &self.buffer[self.consumed..];
        rest.iter().position(u8::is_ascii_graphic).and_then(|start| line_end(&rest[start..])).is_some()
    }

    /// Whether a blank line follows such a line in the buffer. A comment does not count.
    pub fn has_paragraph(&self) -> bool {
        let lines = self.buffer[self.consumed..].split_inclusive(|&byte| byte == b'\n');
        let mut rest = lines.skip_while(|line| line[0] == b'#' || !line.iter().any(u8::is_ascii_digit));
        rest.any(|line| line.ends_with(b"\n") && line.trim_ascii().is_empty())
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn bytes_read(&self) -> u64 {
        self.bytes_fetched.saturating_sub((self.buffer.len() - self.consumed) as u64)
    }

    fn fault(&mut self, cause: impl std::fmt::Display) -> Error {
        self.is_at_end = true;
        self.consumed = self.buffer.len();
        Diagnostic::error(format!("cannot read {}, line {}: {cause}", self.name, self.line + 1)).into()
    }

    fn fill(&mut self) -> Result<(), Error> {
        self.buffer.drain(..std::mem::take(&mut self.consumed));
        let mut fresh = self.buffer.len();
        self.buffer.resize(fresh + CHUNK_BYTES, 0);
        let outcome = self.reader.read(&mut self.buffer[fresh..]);
        self.buffer.truncate(fresh + outcome.as_ref().copied().unwrap_or(0));
        match outcome {
            Err(cause) if cause.kind() == ErrorKind::Interrupted => return Ok(()),
            Err(cause) => return Err(self.fault(cause)),
            Ok(read) => {
                self.is_at_end = read == 0;
                self.bytes_fetched += read as u64;
            }
        }
        if self.decoder.is_none() && self.buffer.len() >= 2 {
            self.decoder = Some(wide_encoding(&self.buffer).map(|encoding| encoding.new_decoder_with_bom_removal()));
            fresh = 0;
        }
        if let Some(Some(decoder)) = &mut self.decoder {
            let wide = self.buffer.split_off(fresh);
            let mut text = String::with_capacity(decoder.max_utf8_buffer_length(wide.len()).unwrap_or(0));
            let (.., had_errors) = decoder.decode_to_string(&wide, &mut text, self.is_at_end);
            if had_errors {
                return Err(self.fault("the text starts as UTF-16 but is not valid UTF-16"));
            }
            self.buffer.extend(text.bytes());
        }
        Ok(())
    }

    /// The next line, which has this length.
    fn decode(&mut self, length: usize) -> Result<String, Error> {
        let rest = &self.buffer[self.consumed..];
        let line = rest[..length].strip_prefix(b"\xef\xbb\xbf").unwrap_or(&rest[..length]);
        if self.legacy.is_none() {
            // A short line in another encoding may happen to be valid UTF-8, so the first is judged with those after
            // it.
            let whole_lines = || &rest[..memchr::memrchr2(b'\n', b'\r', rest).unwrap_or(0).max(length)];
            let is_first = !self.has_seen_accents && !rest[..length].is_ascii();
            self.has_seen_accents |= is_first;
            match std::str::from_utf8(line) {
                Ok(text) if !is_first || std::str::from_utf8(whole_lines()).is_ok() => return Ok(text.to_owned()),
                _ => {}
            }
            let (legacy, warning) = Legacy::of(&self.name, whole_lines(), self.encoding);
            self.legacy = Some(legacy);
            self.warning = warning;
        }
        let text = self.legacy.unwrap_or(Legacy::Western).decode(line).map(|text| text.into_owned());
        text.map_err(|cause| self.fault(cause))
    }

    fn read_line(&mut self) -> Result<Option<(usize, String)>, Error> {
        let mut searched = 0;
        loop {
            let rest = &self.buffer[self.consumed..];
            if !rest.is_empty() && std::mem::take(&mut self.follows_carriage_return) && rest[0] == b'\n' {
                self.consumed += 1;
                continue;
            }
            let end = line_end(&rest[searched..]).map(|end| searched + end);
            if memchr::memchr(0, &rest[searched..end.unwrap_or(rest.len())]).is_some() && self.decoder.is_some() {
                return Err(self.fault("it holds NUL bytes, so it is not a text file"));
            }
            if end.is_some() || self.is_at_end {
                if rest.is_empty() {
                    return Ok(None);
                }
                let length = end.unwrap_or(rest.len());
                self.follows_carriage_return = rest.get(length) == Some(&b'\r');
                let text = self.decode(length)?;
                self.consumed += length + usize::from(end.is_some());
                self.line += 1;
                return Ok(Some((self.line, text)));
            }
            if rest.len() > MAX_LINE_BYTES {
                return Err(self.fault(format!("the line is over the limit of {} MiB", MAX_LINE_BYTES >> 20)));
            }
            searched = if self.decoder.is_some() { rest.len() } else { 0 };
            self.fill()?;
        }
    }
}

impl<R: Read> Iterator for Lines<R> {
    type Item = Result<(usize, String), Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read_line().transpose()
    }
}
