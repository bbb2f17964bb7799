//! What a formalism adds to a grammar's rules: facts, functions on features, and the reading of a derivation.
//!
//! The compiler sees only rules, facts and functions. It knows no formalism.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use hashbrown::HashSet;

use super::cfg::{RuleId, Symbol};
use super::yields::Yields;
use crate::diagnostic::Diagnostic;
use crate::element::terms::{TermId, Terms};
pub(crate) use crate::element::{FeaturesId, Signature, Slot, Yield};
use crate::error::ParseError;
use crate::input::Sentence;
use crate::options::Options;
use crate::tree::Tree;

/// The function that gives the features that say nothing.
pub(crate) const ANYTHING: &str = "Anything";

/// What an analysis is read from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Analyses {
    /// The context-free rules that a derivation uses.
    Rules,
    /// The facts that it uses, and how they nest.
    NestedFacts,
    /// The facts that it uses, in any order, so that many derivations can be one analysis.
    SetOfFacts,
    /// Its steps, with the terms in their items.
    Steps,
}

/// What becomes of a sentence that is a lattice or has tags.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Lattices {
    Refused,
    /// Each edge is a hypothesis, whose terminal is its category or else its word.
    AsHypotheses,
    /// The same, and a category may also stand for a nonterminal.
    WithNonterminals,
    /// The hypotheses are those of a plain sentence, and `Session::begin` reads the rest.
    ReadBySession,
}

/// What a formalism makes of a function.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Support {
    /// It holds, and gives the features that say nothing, so no code needs to call it.
    Trivial,
    /// By the number that `Session::call` gets.
    Provided(usize),
}

/// A row of a relation that a schema declares with `@input`.
#[derive(Clone, Debug)]
pub(crate) struct InputFact {
    pub relation: &'static str,
    pub args: Vec<i32>,
    pub log_weight: f64,
}

/// A fact that is part of an analysis.
#[derive(Clone, Debug)]
pub(crate) struct FactUse<'a> {
    pub relation: &'a str,
    pub args: Vec<i32>,
    /// In a set of facts, the name of a label that is not among the arguments.
    pub label: Option<Arc<str>>,
    /// How many of the facts before this one lie in the constituent that its first argument names.
    pub descendants: usize,
}

/// One application of a step.
#[derive(Debug)]
pub(crate) struct StepUse<'a> {
    pub name: &'a str,
    /// The first term of the consequent.
    pub term: Option<TermId>,
    /// How many of its constituents are not words.
    pub children: usize,
    pub facts: Vec<FactUse<'a>>,
}

/// One analysis, in terms that do not depend on the schema.
#[derive(Debug, Default)]
pub(crate) struct Derivation<'a> {
    /// The rules of the tree in preorder, each with the features of the item in which it was finished. Empty
    /// where analyses are read from facts.
    pub rules: Vec<(RuleId, FeaturesId)>,
    /// The features of the goal item.
    pub goal: FeaturesId,
    /// In preorder. Only where analyses are read from steps.
    pub steps: Vec<StepUse<'a>>,
    pub facts: Vec<FactUse<'a>>,
}

/// The goals of a sentence by their features, where the grammar prefers some. A goal in neither set does not count.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ranking {
    pub optimal: HashSet<FeaturesId>,
    pub others: HashSet<FeaturesId>,
}

/// What a schema calls and declares, by name.
pub(crate) struct Vocabulary<'a> {
    pub schema: &'a str,
    pub names: Vec<&'a str>,
    /// Whether its steps speak of the rules of a grammar.
    pub has_rules: bool,
}

/// The part of a grammar that goes beyond its rules. It never changes, and all threads share it.
pub(crate) trait Formalism: Debug + Send + Sync {
    /// The shipped schema that `auto` takes.
    fn best_schema(&self) -> &'static str;

    /// Whether `auto` lets just one word depend on the root.
    fn has_single_root(&self) -> bool {
        false
    }

    /// False if the schema can do without its facts and its trees. The answer is then the derivation.
    fn is_asked_by(&self, _schema: &Vocabulary) -> bool {
        true
    }

    fn analyses(&self) -> Analyses {
        Analyses::Rules
    }

    fn lattices(&self) -> Lattices {
        Lattices::Refused
    }

    /// Nothing when the function has no meaning here, which is an error for a schema that calls it.
    fn function(&self, name: &str, options: &Options) -> Option<Support>;

    /// Nothing if every rule concatenates its children.
    fn yields(&self) -> Option<&Yields> {
        None
    }

    /// The rows of a relation that a schema declares with `@fact`.
    fn facts(&self, _relation: &str) -> Option<Vec<Vec<i32>>> {
        None
    }

    /// Nothing if the grammar's terminals decide.
    fn knows(&self, _word: &str) -> Option<bool> {
        None
    }

    /// What it lacks of a sentence, if that takes more than asking `knows` about each word or category.
    fn unknown_words<'s>(&self, _sentence: &'s Sentence) -> Option<Vec<&'s str>> {
        None
    }

    /// The sentence split as this kind of grammar expects. Nothing if it is that already.
    fn tokenise(&self, _sentence: &Sentence) -> Option<Sentence> {
        None
    }

    /// The terminal for each word. Nothing if those are the words themselves.
    fn terminals(&self, _sentence: &Sentence) -> Option<Sentence> {
        None
    }

    /// The nonterminals of its rules that are no nodes of its trees.
    fn hidden_nonterminals(&self) -> HashSet<Symbol> {
        HashSet::new()
    }

    /// A warning, or an error, for a schema that would ignore what this formalism adds.
    fn check(&self, schema: &Vocabulary) -> Result<Option<Diagnostic>, Diagnostic>;

    fn session(&self, options: &Options) -> Box<dyn Session>;
}

/// How a sentence is tried.
#[derive(Clone, Copy)]
pub(crate) enum Attempt<'a> {
    /// With whole values, even where the schema asks for packed ones.
    Unpacked,
    /// As the schema says, and with the lesson of the last attempt.
    AsWritten(Option<&'a dyn Any>),
}

/// The values that arise while one thread parses. It lasts for many sentences, and is replaced when it grows large.
pub(crate) trait Session: Send {
    /// Returns the facts about the sentence.
    fn begin(&mut self, _sentence: &Sentence) -> Result<Vec<InputFact>, ParseError> {
        Ok(Vec::new())
    }

    /// Follows `begin`, which gets the terminals, with the words.
    fn attempt(&mut self, _sentence: &Sentence, _attempt: Attempt) {}

    /// After `call` has failed: what would let another attempt at the sentence get further, if anything.
    fn take_lesson(&mut self) -> Option<Box<dyn Any>> {
        None
    }

    /// Nothing if the grammar ranks no analysis above another.
    fn rank(&self, _goals: &[FeaturesId]) -> Option<Ranking> {
        None
    }

    /// Adds the function's results, in an order that does not depend on earlier sentences. The arguments have the
    /// sorts of its signature, but a user's schema can combine them in ways that make no sense: those have no result.
    fn call(&mut self, _function: usize, _args: &[i32], _results: &mut Vec<FeaturesId>) -> Result<(), ParseError> {
        Ok(())
    }

    /// The same for a function that yields a term.
    fn call_for_term(&mut self, _function: usize, _args: &[i32]) -> Result<Option<TermId>, ParseError> {
        Ok(None)
    }

    /// Where the terms are kept, if the formalism supplies any. The schema's own go there too.
    fn terms(&self) -> Option<&Terms> {
        None
    }

    fn terms_mut(&mut self) -> Option<&mut Terms> {
        None
    }

    /// A quick check before `call`: true if that would certainly give nothing.
    fn rules_out(&mut self, _function: usize, _args: &[i32]) -> bool {
        false
    }

    /// The value on one line, as an item shows it.
    fn show(&self, _features: FeaturesId) -> String {
        "[]".into()
    }

    /// The memory in use, which counts towards a sentence's limit. It is asked for after every call.
    fn bytes(&self) -> usize {
        0
    }

    /// The tree of an analysis of the current sentence.
    fn tree(&mut self, derivation: &Derivation) -> Result<Tree, ParseError>;

    /// Why the current sentence has no analysis, if the formalism can tell from these backbone trees: each is its
    /// rules in preorder.
    fn objections(&mut self, _trees: &[Vec<RuleId>]) -> Vec<String> {
        Vec::new()
    }

    /// The same from whole derivations, which were found without unification.
    fn objections_to(&mut self, derivations: &[Derivation]) -> Vec<String> {
        let rules = |derivation: &Derivation| derivation.rules.iter().map(|&(rule, _)| rule).collect();
        self.objections(&derivations.iter().map(rules).collect::<Vec<_>>())
    }
}
