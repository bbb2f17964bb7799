//! Lexical-functional grammars in the notation of XLE.
//!
//! `reader` turns the files into formulas and automata, `backbone` makes context-free rules of those, and `program`
//! solves each annotation as far as it can be alone. While parsing, `constituent` combines f-structures and `values`
//! numbers them. Items keep only a part of theirs, so `replay` puts the whole together for a tree.

mod automaton;
mod backbone;
mod constituent;
mod description;
mod fstructure;
mod marks;
mod names;
mod objections;
mod program;
mod reader;
mod replay;
mod session;
mod tables;
mod tokens;
mod values;

use std::path::Path;
use std::sync::Arc;

use hashbrown::HashSet;

use super::cfg::Symbol;
use super::extension::{Formalism, Session, Support, Vocabulary};
use super::grammar::Grammar;
use crate::diagnostic::{Diagnostic, Error, Place, Source};
use crate::input::Sentence;
use crate::options::{Options, Unification};
use backbone::Origin;
use constituent::Mode;
use program::Program;
pub(crate) use session::FUNCTIONS;
use session::{ENTER_PACKED, ENTER_RULE, LfgSession};

#[derive(Debug)]
struct Lfg {
    program: Arc<Program>,
}

pub(super) fn read(source: &Arc<Source>, folder: Option<&Path>) -> Result<Grammar, Error> {
    let (written, warnings) = reader::read(source, folder)?;
    let (cfg, origins) = backbone::build(source, &written)?;
    let program = Program::new(written, Arc::new(cfg), origins)?;
    let cfg = Arc::clone(&program.cfg);
    Ok(Grammar::new(cfg, Lfg { program: Arc::new(program) }, warnings))
}

impl Formalism for Lfg {
    fn best_schema(&self) -> &'static str {
        "lfg"
    }

    fn function(&self, name: &str, options: &Options) -> Option<Support> {
        let number = FUNCTIONS.iter().position(|function| function.name == name)?;
        Some(if options.unification == Unification::Never { Support::Trivial } else { Support::Provided(number) })
    }

    fn knows(&self, word: &str) -> Option<bool> {
        (self.program.can_use_any_word || self.program.faulty_words.contains_key(word)).then_some(true)
    }

    fn unknown_words<'s>(&self, sentence: &'s Sentence) -> Option<Vec<&'s str>> {
        Some(tokens::unknown_words(&self.program, sentence))
    }

    fn tokenise(&self, sentence: &Sentence) -> Option<Sentence> {
        tokens::split(&self.program, sentence)
    }

    fn terminals(&self, sentence: &Sentence) -> Option<Sentence> {
        tokens::terminals(&self.program, sentence)
    }

    fn hidden_nonterminals(&self) -> HashSet<Symbol> {
        let prefixes = self.program.origins.iter().filter(|(_, origin)| matches!(origin, Origin::Prefix(_)));
        prefixes.map(|(rule, _)| self.program.cfg.rules[rule].lhs).collect()
    }

    fn check(&self, schema: &Vocabulary) -> Result<Option<Diagnostic>, Diagnostic> {
        let calls = |number: usize| schema.names.contains(&FUNCTIONS[number].name);
        let is_served = |number: usize| calls(number) || number == ENTER_RULE && calls(ENTER_PACKED);
        let missing = (0..ENTER_PACKED).find(|&number| !is_served(number)).map(|number| &FUNCTIONS[number]);
        Ok(missing.map(|function| {
            let message = format!(
                "{} does not call `{}`, so it ignores annotations of this grammar",
                schema.schema, function.name
            );
            Place::new(&self.program.cfg.source, 0..0)
                .warning(message)
                .with_hint("the schema `lfg` builds and checks f-structures")
        }))
    }

    fn session(&self, options: &Options) -> Box<dyn Session> {
        let mode = if options.simplify_in_advance { Mode::Solved } else { Mode::Unsolved };
        Box::new(LfgSession::new(Arc::clone(&self.program), mode))
    }
}
