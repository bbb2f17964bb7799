//! What can go wrong without the GIL, and the exception for each.

use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::prelude::*;
use schemajit::ParseError;

pyo3::import_exception!(schemajit._errors, FileError);
pyo3::import_exception!(schemajit._errors, InputError);
pyo3::import_exception!(schemajit._errors, InternalError);
pyo3::import_exception!(schemajit._errors, LimitError);
pyo3::import_exception!(schemajit._errors, TimeLimitError);

mod general {
    pyo3::import_exception!(schemajit._errors, ParseError);
}

pub enum Fault {
    File(schemajit::Error),
    /// An error about a value, after the words that say which.
    Within(String, schemajit::Error),
    Parse(ParseError),
    /// After the index of the sentence in a list.
    Sentence(usize, ParseError),
    Panic(String),
    /// What a signal handler raised.
    Python(PyErr),
}

impl From<schemajit::Error> for Fault {
    fn from(error: schemajit::Error) -> Self {
        Self::File(error)
    }
}

impl From<ParseError> for Fault {
    fn from(error: ParseError) -> Self {
        Self::Parse(error)
    }
}

impl From<Fault> for PyErr {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::File(error) => {
                let first = &error.faults()[0];
                let text = error.to_string();
                let message = text.strip_prefix("error: ").unwrap_or(&text).to_owned();
                FileError::new_err((message, first.file().map(str::to_owned), first.line()))
            }
            Fault::Within(place, error) => FileError::new_err(format!("{place}: {}", misfit(error))),
            Fault::Parse(error) => parse_exception("", &error),
            Fault::Sentence(at, error) => parse_exception(&format!("sentence {}: ", at + 1), &error),
            Fault::Panic(cause) => InternalError::new_err(format!("a bug in schemajit: {cause}")),
            Fault::Python(error) => error,
        }
    }
}

/// Values that make no sentence have no file to point into.
pub fn misfit(error: schemajit::Error) -> ParseError {
    let fault = &error.faults()[0];
    ParseError::Input(match fault.hint() {
        Some(hint) => format!("{}; {hint}", fault.message()),
        None => fault.message().to_owned(),
    })
}

fn parse_exception(place: &str, error: &ParseError) -> PyErr {
    let message = format!("{place}{error}");
    match error {
        ParseError::ItemLimit(_) => LimitError::new_err(format!("{message}; max_items raises it")),
        ParseError::MemoryLimit(_) => LimitError::new_err(format!("{message}; max_memory raises it")),
        ParseError::TimeLimit(_) => TimeLimitError::new_err(format!("{message}; max_seconds raises it")),
        ParseError::OutOfMemory | ParseError::TooLong => LimitError::new_err(message),
        ParseError::Input(_) => InputError::new_err(message),
        _ => general::ParseError::new_err(message),
    }
}

/// PyO3 would raise a panic as a `BaseException`, which passes `except Exception` and so ends most programs.
///
/// Callers drop the chart or the forest that `work` was changing when it failed.
pub fn without_panic<T>(work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let fixed = payload.downcast_ref::<&str>().copied();
        let cause = fixed.or(payload.downcast_ref::<String>().map(String::as_str));
        Err(Fault::Panic(cause.unwrap_or("a panic without a message").to_owned()))
    })
}
