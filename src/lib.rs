//! A JIT compiler for parsing schemata.
//!
//! A [`Schema`] states a parsing algorithm as deduction steps. A [`Parser`] is a schema compiled to native code for one
//! [`Grammar`]. Use this crate when you need every analysis of a sentence under an ambiguous grammar, or want to try an
//! algorithm without writing a parser. For a programming language with a deterministic grammar, a parser generator is
//! the better tool.
//!
//! ```
//! use schemajit::{Chart, Grammar, GrammarFormat, Parser, Schema, Sentence};
//!
//! let grammar = Grammar::from_text("S -> S 'and' S | 'x'", GrammarFormat::Cfg)?;
//! let parser = Parser::new(&Schema::shipped("earley")?, &grammar)?;
//! let mut chart = Chart::new();
//!
//! let parse = parser.parse(&mut chart, &Sentence::from("x and x"))?;
//! assert!(parse.accepted());
//! assert!(parse.items().any(|item| item.to_string() == "[S -> S 'and' . S, 0, 2]"));
//!
//! let mut forest = parser.forest(&mut chart, &Sentence::from("x and x and x"))?;
//! assert_eq!(forest.count()?.to_string(), "2");
//! for tree in forest.trees() {
//!     assert!(tree?.to_string().starts_with("(S (S "));
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Conventions
//!
//! - A parser never changes and can be shared between threads. All that changes while parsing is in a [`Chart`], which
//!   each thread keeps and reuses.
//! - A fault in a file is an [`Error`], which displays with the source line. A sentence that passes a limit gives a
//!   [`ParseError`], and leaves the parser and the chart usable.
//! - Weights are natural logarithms.
//! - What these pages show keeps working in later releases. An item that they hide serves the project's own tests or
//!   programs, and may go.
//! - The `cli` feature builds the command-line program. With `default-features = false` its dependencies are left out.

#[cfg(feature = "cli")]
extern crate self as schemajit;

mod analysis;
mod api;
#[cfg(feature = "cli")]
pub mod cli;
mod diagnostic;
mod element;
mod encoding;
mod error;
mod file;
mod forest;
mod formalism;
mod groups;
mod id;
mod input;
mod ir;
mod jit;
pub mod lab;
mod lexer;
mod limits;
mod options;
mod parser;
mod runtime;
mod schema;
mod text;
mod tree;
pub mod treebank;

pub use api::{InputRelation, Parser, Schema};
pub use diagnostic::{Diagnostic, Error};
pub use element::{Agenda, Element, Elements, SchemaOptions, Ticket, Value};
pub use encoding::Encoding;
pub use error::ParseError;
pub use forest::{Count, Forest, Marginals, Rule, Semiring, SpanLabel, SpanMarginal, Trace, TraceLine, WeightedTree};
pub use formalism::{Grammar, GrammarFormat, GrammarSymbol, Tokenisation, Tokeniser};
pub use input::{
    Expectation, FactArg, InputFormat, LatticeEdge, ScoredFacts, Sentence, SentenceReader, SuiteCase, read_suite,
    read_suite_with,
};
pub use options::{Optimisation, Options, Unification};
pub use parser::{
    Chart, Constituent, Emit, Failure, IndexProfile, Item, Parse, Profile, Recognition, StepProfile, StepTime, Task,
};
pub use schema::ShippedSchema;
pub use tree::draw::Picture;
pub use tree::facts::{Argument, Fact};
pub use tree::structure::Structure;
pub use tree::{Tree, TreeNode};
