//! Sentences, and the files that hold them.

pub(crate) mod annotations;
mod columns;
mod conllu;
pub(crate) mod facts;
mod fault;
mod json;
mod json_arrays;
mod lattice;
mod lines;
mod reader;
mod sentence;
mod suite;
mod values;

pub use facts::FactArg;
pub use reader::{InputFormat, SentenceReader};
pub use sentence::Sentence;
pub(crate) use sentence::short_key;
pub use suite::{Expectation, SuiteCase, read_suite, read_suite_with};
pub use values::{LatticeEdge, ScoredFacts};
