//! Reads trees in brackets, as the Penn Treebank has them.

use std::path::Path;
use std::sync::Arc;

use hashbrown::HashSet;

use super::labels::is_top;
use crate::diagnostic::{Diagnostic, Error, Place, Source};
use crate::encoding::Encoding;
use crate::tree::{Sprout, Tree};

const TREE_FORM: &str = "a tree looks like this: (S (NP (NNS dogs)) (VP (VBP bark)))";

/// Reads trees in brackets, over one line or many. Each comes with the number of its first line, and as it is written:
/// an outer bracket without a label has the label `""`. After an error there are no more.
///
/// Between trees, a line that starts with `#`, `%`, `;`, `*` or `<` is a comment or markup.
pub struct TreeReader {
    source: Arc<Source>,
    at: usize,
    line: usize,
    labels: HashSet<Arc<str>>,
}

impl TreeReader {
    /// `encoding` is for a file that is not Unicode. Without it, that is guessed.
    pub fn from_file(path: impl AsRef<Path>, encoding: Option<Encoding>) -> Result<Self, Error> {
        crate::file::read_source_as(path.as_ref(), encoding).map(Self::new)
    }

    /// `name` is what error messages call the text.
    pub fn from_text(name: &str, text: &str) -> Self {
        Self::new(Source::new(name, text))
    }

    fn new(source: Arc<Source>) -> Self {
        Self { source, at: 0, line: 1, labels: HashSet::new() }
    }

    /// What error messages call the trees' file.
    pub fn name(&self) -> &str {
        &self.source.name
    }

    /// That the encoding was guessed, if so.
    pub fn warnings(&self) -> &[Diagnostic] {
        self.source.warning.as_slice()
    }

    /// The next bracket or name. Only ASCII blanks separate names, so a word may hold a no-break space.
    fn token<'t>(&mut self, text: &'t str) -> &'t str {
        let bytes = text.as_bytes();
        while bytes.get(self.at).is_some_and(u8::is_ascii_whitespace) {
            self.line += usize::from(bytes[self.at] == b'\n');
            self.at += 1;
        }
        let rest = &bytes[self.at..];
        let ends = |byte: &u8| byte.is_ascii_whitespace() || matches!(byte, b'(' | b')');
        let start = self.at;
        self.at += rest.iter().position(ends).map_or(rest.len(), |length| length.max(1));
        &text[start..self.at]
    }

    fn starts_line(&self, at: usize) -> bool {
        at == 0 || self.source.text.as_bytes()[at - 1] == b'\n'
    }

    fn fault(&self, at: usize, message: impl Into<String>) -> Diagnostic {
        let length = self.source.text[at..].chars().next().map_or(0, char::len_utf8);
        Place::new(&self.source, at..at + length).error(message).with_hint(TREE_FORM)
    }

    fn shared(&mut self, label: &str) -> Arc<str> {
        Arc::clone(self.labels.get_or_insert_with(label, |label| label.into()))
    }

    /// Moves past the bracket that starts the next tree. False at the end.
    fn find_tree(&mut self, text: &str) -> Result<bool, Diagnostic> {
        loop {
            let token = self.token(text);
            let start = self.at - token.len();
            match token {
                "" => return Ok(false),
                "(" => return Ok(true),
                ")" => return Err(self.fault(start, "unbalanced tree: this `)` closes nothing")),
                _ if token.starts_with(['#', '%', ';', '*', '<']) && self.starts_line(start) => {
                    self.at += text[self.at..].find('\n').unwrap_or(text.len() - self.at);
                }
                _ => return Err(self.fault(start, format!("`{token}` stands outside any tree"))),
            }
        }
    }

    fn read_tree(&mut self) -> Result<Option<(usize, Tree)>, Diagnostic> {
        let source = Arc::clone(&self.source);
        if !self.find_tree(&source.text)? {
            return Ok(None);
        }
        let start = self.at - 1;
        let line = self.line;
        let mut nodes: Vec<Sprout> = Vec::new();
        let mut open: Vec<usize> = Vec::new();
        let mut token = "(";
        loop {
            if token == ")" {
                open.pop();
                if open.is_empty() {
                    return Ok(Some((line, Tree::from_preorder(nodes))));
                }
                token = self.token(&source.text);
                continue;
            }
            if let Some(count) = open.last().and_then(|&parent| nodes[parent].children.as_mut()) {
                *count += 1;
            }
            let bracket = self.at - token.len();
            let next = self.token(&source.text);
            token = match (token, next) {
                ("", _) => return Err(self.fault(start, "unbalanced tree: this `(` is not closed")),
                ("(", _) => {
                    let label = if matches!(next, "(" | ")") { "" } else { next };
                    // No inner bracket lacks a label, or repeats the outermost one at the start of a line.
                    let repeats_top = || self.starts_line(bracket) && is_top(label) && label == &*nodes[0].label;
                    if !open.is_empty() && (next == "(" || repeats_top()) {
                        let message = format!(
                            "unbalanced tree: this `(` is not closed before line {}, where another tree seems to start",
                            self.line
                        );
                        return Err(self.fault(start, message));
                    }
                    open.push(nodes.len());
                    nodes.push(Sprout { label: self.shared(label), children: Some(0) });
                    if label.is_empty() { next } else { self.token(&source.text) }
                }
                (word, _) => {
                    nodes.push(Sprout { label: self.shared(word), children: None });
                    next
                }
            };
        }
    }
}

impl Iterator for TreeReader {
    type Item = Result<(usize, Tree), Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let outcome = self.read_tree();
        if outcome.is_err() {
            self.at = self.source.text.len();
        }
        outcome.map_err(Error::from).transpose()
    }
}
