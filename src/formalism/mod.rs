//! Grammar files, read into the facts that a schema's side conditions ask about.

mod builder;
mod categories;
mod ccg;
pub(crate) mod cfg;
pub(crate) mod cnf;
mod dependency;
pub(crate) mod extension;
mod fcfg;
mod gr;
mod grammar;
mod lcfrs;
mod lfg;
mod lint;
pub(crate) mod new_start;
mod nltk;
mod pcfg;
pub(crate) mod stored;
mod tag;
mod tokeniser;
mod values;
mod weights;
pub(crate) mod word_classes;
pub(crate) mod yields;

use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Error, Source};
use crate::encoding::Encoding;
use extension::Signature;
use gr::Notation;
pub use grammar::Grammar;
pub use tokeniser::{Tokenisation, Tokeniser};
pub use values::GrammarSymbol;

/// Gets the file, and the folder that has the grammar's other files if it is a file itself.
type Reader = fn(&Arc<Source>, Option<&Path>) -> Result<Grammar, Error>;

struct Format {
    id: GrammarFormat,
    extension: &'static str,
    read: Reader,
    /// What schemata can call for such a grammar.
    functions: &'static [Signature],
}

macro_rules! formats {
    ($($(#[$doc:meta])+ $id:ident: $extension:literal, $read:expr, $functions:expr;)+) => {
        /// The notation of a grammar file.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum GrammarFormat {
            $($(#[$doc])+ $id,)+
        }

        const FORMATS: &[Format] = &[
            $(Format { id: GrammarFormat::$id, extension: $extension, read: $read, functions: $functions },)+
        ];
    };
}

// The one table of formalisms. New lines go at the end, since callers can see a variant's number.
formats! {
    /// NLTK's context-free rules: `S -> NP VP | 'word'`.
    Cfg: "cfg", |source, _| Grammar::context_free(pcfg::read(source)), &[];
    /// NLTK's weighted rules: `S -> NP VP [0.9]`.
    Pcfg: "pcfg", |source, _| Grammar::context_free(pcfg::read(source)), &[];
    /// Lines of `weight TAB lhs TAB rhs`.
    Gr: "gr", |source, _| Grammar::context_free(gr::read(source, Notation::Gr)), &[];
    /// NLTK's rules with features: `S -> NP[NUM=?n] VP[NUM=?n]`.
    Fcfg: "fcfg", |source, _| fcfg::read(source), fcfg::FUNCTIONS;
    /// One elementary tree a line: `name: (S NP! (VP 'sleeps'))`.
    Tag: "tag", |source, _| tag::read(source), tag::FUNCTIONS;
    /// The file of the XTAG distribution that lists its other files.
    Xtag: "gram", tag::read_xtag, tag::FUNCTIONS;
    /// A lexical-functional grammar in the notation of XLE.
    Lfg: "lfg", lfg::read, lfg::FUNCTIONS;
    /// NLTK's dependency rules: `'fell' -> 'price' | 'stock'`.
    Dependency: "dep", |source, _| dependency::read(source), &[];
    /// Johnson's lines of `weight pseudocount lhs --> rhs`.
    Lt: "lt", |source, _| Grammar::context_free(gr::read(source, Notation::Johnson)), &[];
    /// Backus and Naur's rules: `<sum> ::= <term> | <sum> + <term>`.
    Bnf: "bnf", |source, _| Grammar::context_free(pcfg::ebnf::read(source, false)), &[];
    /// The same with groups, options and repetition: `sum = term { "+" term } ;`.
    Ebnf: "ebnf", |source, _| Grammar::context_free(pcfg::ebnf::read(source, true)), &[];
    /// NLTK's lexicon of a combinatory categorial grammar: `sleeps => S\NP`.
    Ccg: "ccg", |source, _| ccg::read(source), ccg::FUNCTIONS;
    /// The `.rules` file of disco-dop, for constituents with gaps. Its words are in the `.lex` file beside it.
    Lcfrs: "rules", lcfrs::read, &[];
}

/// The functions of all formalisms. One that several share comes more than once.
pub(crate) fn functions() -> impl Iterator<Item = &'static Signature> {
    FORMATS.iter().flat_map(|format| format.functions)
}

fn format_names() -> String {
    FORMATS.iter().map(|format| format.extension).collect::<Vec<_>>().join(", ")
}

impl FromStr for GrammarFormat {
    type Err = Error;

    /// Takes the format's file extension, without the dot.
    fn from_str(name: &str) -> Result<Self, Error> {
        let known = FORMATS.iter().find(|format| format.extension.eq_ignore_ascii_case(name));
        known.map(|format| format.id).ok_or_else(|| {
            let fault = Diagnostic::error(format!("unknown grammar format `{name}`"));
            fault.with_hint(format!("the formats are {}", format_names())).into()
        })
    }
}

impl Grammar {
    /// Reads a grammar in the format that the file's extension names.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_file_with(path, None, None)
    }

    /// Reads a grammar in the given format, whatever the file's extension.
    pub fn from_file_as(path: impl AsRef<Path>, format: GrammarFormat) -> Result<Self, Error> {
        Self::from_file_with(path, Some(format), None)
    }

    /// Reads a grammar in the given format, or else that of its extension. `encoding` is for files that are not
    /// Unicode. Without it, that is guessed, with a warning if it is not Western.
    pub fn from_file_with(
        path: impl AsRef<Path>,
        format: Option<GrammarFormat>,
        encoding: Option<Encoding>,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        let source = crate::file::read_source_as(path, encoding)?;
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        let format = format.or_else(|| extension.parse().ok()).ok_or_else(|| {
            Diagnostic::error(format!("the extension of {} names no grammar format", path.display()))
                .with_hint(format!("name one with --grammar-format or with the extension: {}", format_names()))
        })?;
        let mut grammar = Self::read(&source, path.parent(), format)?;
        grammar.warnings = source.warning.iter().chain(&*grammar.warnings).cloned().collect();
        Ok(grammar)
    }

    /// The text of a file with this context-free grammar and its weights, as `.pcfg`, `.gr` or `.lt`.
    pub fn to_text(&self, format: GrammarFormat) -> Result<String, Error> {
        let text = match format {
            _ if self.formalism.is_some() => Err(Diagnostic::error(format!(
                "{} is more than context-free rules, so it cannot be written with weights",
                self.cfg.source.name
            ))),
            GrammarFormat::Cfg | GrammarFormat::Pcfg => stored::quoted_text(&self.cfg),
            GrammarFormat::Gr => stored::bare_text(&self.cfg, Notation::Gr),
            GrammarFormat::Lt => stored::bare_text(&self.cfg, Notation::Johnson),
            _ => Err(Diagnostic::error(format!(
                "such a grammar cannot be written as `.{}`",
                FORMATS[format as usize].extension
            ))
            .with_hint("write a `.pcfg`, `.gr` or `.lt` file")),
        };
        Ok(text?)
    }

    /// Reads a grammar from its text.
    ///
    /// ```
    /// use schemajit::{Grammar, GrammarFormat};
    ///
    /// let grammar = Grammar::from_text("S -> S S | 'a'", GrammarFormat::Cfg)?;
    /// assert_eq!(grammar.rule_count(), 2);
    /// # Ok::<(), schemajit::Error>(())
    /// ```
    pub fn from_text(text: &str, format: GrammarFormat) -> Result<Self, Error> {
        Self::read(&Source::new("<grammar>", text), None, format)
    }

    /// Stands in for a grammar where the input has the arcs: as heads in CoNLL-U, or as facts with scores. A word
    /// for which it has neither may depend on any other.
    pub fn none() -> Self {
        dependency::none()
    }

    /// What `none` stands for under a schema that takes its categories from the input.
    pub(crate) fn stand_in_for(&self, schema: &extension::Vocabulary) -> Option<Self> {
        ccg::without_lexicon(schema).filter(|_| self.cfg.source.text.is_empty())
    }

    fn read(source: &Arc<Source>, folder: Option<&Path>, format: GrammarFormat) -> Result<Self, Error> {
        stored::Origin::of(source)?;
        (FORMATS[format as usize].read)(source, folder)
    }
}
