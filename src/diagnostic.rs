//! Faults and warnings with their place in a file, and the one place that renders them.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

/// More faults than this in one file mostly repeat one mistake.
const MOST_FAULTS_SHOWN: usize = 20;

/// The decoded text of a file, under the name that messages use for it.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
    /// The one that the user has named for files that are not Unicode.
    pub encoding: Option<&'static encoding_rs::Encoding>,
    /// That the encoding was guessed.
    pub warning: Option<Diagnostic>,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Arc<Self> {
        Arc::new(Self::unshared(name, text))
    }

    pub fn unshared(name: &str, text: &str) -> Self {
        Self { name: name.to_owned(), text: crate::text::normalise(text).into_owned(), encoding: None, warning: None }
    }
}

/// A range of bytes in a source.
#[derive(Clone)]
pub(crate) struct Place {
    pub source: Arc<Source>,
    pub span: Range<usize>,
}

impl Place {
    pub fn new(source: &Arc<Source>, span: Range<usize>) -> Self {
        Self { source: Arc::clone(source), span }
    }

    /// `part` must be a slice of the source's text.
    pub fn of_part(source: &Arc<Source>, part: &str) -> Self {
        Self::new(source, crate::text::span(&source.text, part))
    }

    pub fn text(&self) -> &str {
        &self.source.text[self.span.clone()]
    }

    pub fn line(&self) -> usize {
        1 + self.source.text[..self.span.start].matches('\n').count()
    }

    fn line_start(&self) -> usize {
        self.source.text[..self.span.start].rfind('\n').map_or(0, |newline| newline + 1)
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self)
    }

    pub fn warning(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(message).at(self)
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.source.name, self.line())
    }
}

/// What a warning is about, if it is false for some uses of the file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Topic {
    RepeatedRules,
    UndefinedNonterminals,
    WordsWithBlanks,
}

/// One fault or warning. It displays with the source line, a caret and a hint.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    is_error: bool,
    message: String,
    place: Option<Place>,
    hint: Option<String>,
    pub(crate) topic: Option<Topic>,
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self { is_error: true, message: message.into(), place: None, hint: None, topic: None }
    }

    pub(crate) fn at(self, place: &Place) -> Self {
        Self { place: Some(place.clone()), ..self }
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self { is_error: false, ..Self::error(message) }
    }

    /// Names the part of the file that is at fault.
    pub(crate) fn within(self, part: &str) -> Self {
        Self { message: format!("in {part}: {}", self.message), ..self }
    }

    pub(crate) fn about(self, topic: Topic) -> Self {
        Self { topic: Some(topic), ..self }
    }

    pub(crate) fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// Suggests the candidate nearest to `name`, or else gives `fallback` as the hint.
    pub(crate) fn with_nearest<'a>(
        self,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
        fallback: impl Into<String>,
    ) -> Self {
        match nearest(name, candidates) {
            Some(nearest) => self.with_hint(format!("did you mean `{nearest}`?")),
            None => self.with_hint(fallback),
        }
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// How to put it right.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }

    /// The name of the file at fault.
    pub fn file(&self) -> Option<&str> {
        self.place.as_ref().map(|place| place.source.name.as_str())
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.place.as_ref().map(Place::line)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = if self.is_error { Level::ERROR } else { Level::WARNING };
        let mut group = annotate_snippets::Group::with_title(level.primary_title(&self.message));
        if let Some(place) = &self.place {
            let start = place.line_start();
            let line = place.source.text[start..].split('\n').next().unwrap_or_default();
            let marked = place.span.start - start..(place.span.end - start).min(line.len());
            let snippet = Snippet::source(line).line_start(place.line()).path(&place.source.name);
            group = group.element(snippet.annotation(AnnotationKind::Primary.span(marked)));
        }
        if let Some(hint) = &self.hint {
            group = group.element(Level::HELP.with_name("hint").message(hint));
        }
        f.write_str(&Renderer::plain().render(&[group]))
    }
}

/// A schema, grammar or input file cannot be used. It displays every fault that was found.
#[derive(Clone, Debug)]
pub struct Error {
    faults: Vec<Diagnostic>,
}

impl Error {
    /// Fails when there are faults, and puts those of each file in the order of its text.
    pub(crate) fn check(mut faults: Vec<Diagnostic>) -> Result<(), Self> {
        let key = |fault: &Diagnostic| fault.place.as_ref().map(|at| (at.source.name.clone(), at.span.start));
        faults.sort_by_cached_key(key);
        faults.dedup_by(|a, b| key(a) == key(b) && a.message == b.message);
        if faults.is_empty() { Ok(()) } else { Err(Self { faults }) }
    }

    /// The faults, of which there is at least one.
    pub fn faults(&self) -> &[Diagnostic] {
        &self.faults
    }
}

impl From<Diagnostic> for Error {
    fn from(fault: Diagnostic) -> Self {
        Self { faults: vec![fault] }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown: Vec<String> = self.faults.iter().take(MOST_FAULTS_SHOWN).map(Diagnostic::to_string).collect();
        f.write_str(&shown.join("\n\n"))?;
        match self.faults.len() - shown.len() {
            0 => Ok(()),
            more => write!(f, "\n\nerror: {more} more faults are not shown"),
        }
    }
}

impl std::error::Error for Error {}

fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let distance = |candidate: &str| strsim::osa_distance(&name.to_lowercase(), &candidate.to_lowercase());
    let best = candidates.into_iter().min_by_key(|&candidate| (distance(candidate), candidate))?;
    (distance(best) <= 1 + name.chars().count() / 3).then_some(best)
}

/// The first few of a long list, for a warning that is given once.
pub(crate) fn brief_list(names: impl ExactSizeIterator<Item = impl fmt::Display>) -> String {
    const SHOWN: usize = 3;
    let hidden = names.len().saturating_sub(SHOWN);
    let shown = names.take(SHOWN).map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
    if hidden == 0 { shown } else { format!("{shown} and {hidden} more") }
}

/// A number with its noun, such as `1 rule` or `2 rules`.
pub(crate) fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
