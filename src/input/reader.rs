//! Cuts a stream into sentences, in any of the formats.

use std::io::Read;
use std::path::Path;
use std::str::FromStr;

use super::columns::Columns;
use super::fault::{Fault, Line};
use super::lines::Lines;
use super::{Sentence, conllu, json, lattice};
use crate::diagnostic::{Diagnostic, Error};
use crate::encoding::Encoding;
use crate::text::normalise;

/// The lines of one sentence are kept until it ends.
const MAX_SENTENCE_BYTES: usize = 256 << 20;

/// The notation of a file of sentences.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputFormat {
    /// One sentence a line, with blanks between its words.
    #[default]
    Text,
    /// The same with words such as `dogs/N`.
    Tagged,
    /// Rows of `word TAB category TAB from TAB to`, and a blank line after each lattice.
    Lattice,
    /// CoNLL-U, the format of Universal Dependencies.
    Conllu,
    /// One JSON object a line, with `tokens` or a `lattice`, and `facts` for the relations that a schema declares.
    JsonLines,
}

/// Each format with its name, then its other file extensions.
const FORMATS: [(InputFormat, &[&str]); 5] = [
    (InputFormat::Text, &["text", "txt"]),
    (InputFormat::Tagged, &["tagged"]),
    (InputFormat::Lattice, &["lattice", "tsv"]),
    (InputFormat::Conllu, &["conllu", "conll"]),
    (InputFormat::JsonLines, &["jsonl", "ndjson"]),
];

impl InputFormat {
    /// The format that the file's extension names, or else text.
    pub fn of_file(path: impl AsRef<Path>) -> Self {
        path.as_ref().extension().and_then(|extension| extension.to_str()?.parse().ok()).unwrap_or_default()
    }

    fn spans_lines(self) -> bool {
        matches!(self, Self::Lattice | Self::Conllu)
    }
}

impl FromStr for InputFormat {
    type Err = Error;

    /// Takes the format's name or its file extension, without the dot.
    fn from_str(name: &str) -> Result<Self, Error> {
        let known = FORMATS.iter().find(|(_, names)| names.iter().any(|known| known.eq_ignore_ascii_case(name)));
        known.map(|&(format, _)| format).ok_or_else(|| {
            let hint = format!("the formats are {}", FORMATS.map(|(_, names)| names[0]).join(", "));
            Diagnostic::error(format!("unknown input format `{name}`")).with_hint(hint).into()
        })
    }
}

/// Reads sentences as they arrive. Each comes with the number of its first line, and blank lines are skipped.
///
/// The text may be UTF-8 or UTF-16, with any kind of line end. Another [encoding](Self::encoding) is guessed.
///
/// ```
/// use schemajit::{Chart, Grammar, GrammarFormat, InputFormat, Parser, Schema, SentenceReader};
///
/// let grammar = Grammar::from_text("S -> N V", GrammarFormat::Cfg)?;
/// let parser = Parser::new(&Schema::shipped("earley")?, &grammar)?;
/// let input = "dogs/N bark/N|V".as_bytes();
/// let (_, sentence) = SentenceReader::with_format("input", input, InputFormat::Tagged).next().unwrap()?;
///
/// let mut chart = Chart::new();
/// let tree = parser.forest(&mut chart, &sentence)?.trees().next().unwrap()?;
/// assert_eq!(tree.to_string(), "(S (N dogs) (V bark))");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct SentenceReader<R> {
    lines: Lines<R>,
    format: InputFormat,
    /// Those of the latest header of a lattice.
    columns: Columns,
}

impl<R: Read> SentenceReader<R> {
    /// Reads one sentence a line. `name` is what error messages call the input.
    pub fn new(name: &str, reader: R) -> Self {
        Self::with_format(name, reader, InputFormat::Text)
    }

    /// Like [`new`](Self::new), for any format.
    pub fn with_format(name: &str, reader: R, format: InputFormat) -> Self {
        Self { lines: Lines::new(name, reader), format, columns: Columns::default() }
    }

    /// Names the encoding that the text has if it is not Unicode.
    pub fn encoding(mut self, encoding: Option<Encoding>) -> Self {
        self.lines.encoding = encoding;
        self
    }

    /// Once, after the line that made it guess the encoding: what it has guessed.
    pub fn take_warning(&mut self) -> Option<Diagnostic> {
        self.lines.warning.take()
    }

    /// Whether the next sentence has been read already, so that asking for it will not wait.
    pub fn is_ready(&self) -> bool {
        if self.format.spans_lines() { self.lines.has_paragraph() } else { self.lines.has_text_line() }
    }

    /// How many bytes of the input lie before the next sentence, about.
    pub fn bytes_read(&self) -> u64 {
        self.lines.bytes_read()
    }

    /// The lines of the next sentence; none at the end.
    fn next_lines(&mut self) -> Result<Vec<Line>, Error> {
        let mut lines: Vec<Line> = Vec::new();
        let mut bytes = 0;
        let mut has_content = false;
        while let Some((number, text)) = self.lines.next().transpose()? {
            bytes += text.len() + size_of::<Line>();
            if bytes > MAX_SENTENCE_BYTES && !lines.is_empty() {
                let message = format!("the sentence is over the limit of {} MiB", MAX_SENTENCE_BYTES >> 20);
                return Err(Fault::new(number, message, "a blank line ends a sentence").in_file(self.lines.name()));
            }
            // CoNLL-U is given back as it is, and its comments belong to the next sentence.
            let is_kept = self.format == InputFormat::Conllu;
            let text = if text.is_ascii() || is_kept { text } else { normalise(&text).into_owned() };
            let is_blank = text.trim().is_empty();
            if !is_blank {
                has_content |= !is_kept || !text.starts_with('#');
                lines.push(Line { number, text });
            }
            if has_content && (is_blank || !self.format.spans_lines()) {
                break;
            }
        }
        Ok(lines)
    }

    fn next_sentence(&mut self) -> Result<Option<(usize, Sentence)>, Error> {
        loop {
            let lines = self.next_lines()?;
            let Some(first) = lines.first() else { return Ok(None) };
            let numbered = |sentence| Some((first.number, sentence));
            let read = match self.format {
                InputFormat::Text => Ok(numbered(first.text.split_whitespace().collect())),
                InputFormat::Tagged => lattice::read_tagged(first).map(numbered),
                InputFormat::JsonLines => json::read(first).map(numbered),
                InputFormat::Lattice => lattice::read(&lines, &mut self.columns),
                InputFormat::Conllu => conllu::read(&lines),
            };
            if let Some(sentence) = read.map_err(|fault| fault.in_file(self.lines.name()))? {
                return Ok(Some(sentence));
            }
        }
    }
}

impl<R: Read> Iterator for SentenceReader<R> {
    type Item = Result<(usize, Sentence), Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_sentence().transpose()
    }
}
