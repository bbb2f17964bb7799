//! Expectation maximisation, one round for each call.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use schemajit::treebank::Iteration;
use self_cell::self_cell;

use crate::engine::Engine;
use crate::fault::{Fault, without_panic};
use crate::marginals::Floats;
use crate::parser::Parser;
use crate::sentence::Sentence;
use crate::watch::{SIGNAL_INTERVAL, Source};

type Borrowed<'a> = schemajit::treebank::Training<'a>;

self_cell!(
    struct Rounds {
        owner: (Arc<Engine>, Vec<schemajit::Sentence>),
        #[not_covariant]
        dependent: Borrowed,
    }
);

#[derive(FromPyObject)]
pub struct Plan {
    iterations: usize,
    tolerance: f64,
    pseudocount: f64,
    restarts: usize,
    seed: u64,
    jobs: usize,
}

#[derive(IntoPyObject)]
pub struct Round {
    run: usize,
    iteration: usize,
    log_weights: Floats,
    log_likelihood: f64,
    unparsed: Vec<usize>,
    has_converged: bool,
    is_best: bool,
}

impl From<Iteration> for Round {
    fn from(round: Iteration) -> Self {
        let Iteration { run, iteration, grammar, log_likelihood, unparsed, has_converged, is_best, .. } = round;
        let log_weights = Floats(grammar.log_weights());
        Self { run, iteration, log_weights, log_likelihood, unparsed, has_converged, is_best }
    }
}

#[pyclass(frozen, module = "schemajit._native")]
pub struct Training {
    rounds: Mutex<Rounds>,
    is_stopped: Arc<AtomicBool>,
}

fn advance(rounds: &mut Borrowed) -> Result<Option<Iteration>, Fault> {
    let round = rounds.next().transpose();
    match rounds.failure() {
        Some((at, cause)) => Err(Fault::Sentence(at, cause.clone())),
        None => Ok(round?),
    }
}

impl Training {
    /// The round runs on other threads, while this one looks out for signals.
    fn next_round(&self) -> Result<Option<Iteration>, Fault> {
        let busy = |_| Fault::Python(PyValueError::new_err("the training is already running"));
        let rounds = &mut *self.rounds.try_lock().map_err(busy)?;
        let (sender, receiver) = mpsc::channel();
        std::thread::scope(|scope| {
            let work = move || {
                let round = without_panic(|| rounds.with_dependent_mut(|_, rounds| advance(rounds)));
                drop(sender.send(round));
            };
            let no_thread = |cause| Fault::Python(PyRuntimeError::new_err(format!("cannot start a thread: {cause}")));
            std::thread::Builder::new().spawn_scoped(scope, work).map_err(no_thread)?;
            let mut signals = Source::signals();
            loop {
                if let Ok(round) = receiver.recv_timeout(SIGNAL_INTERVAL) {
                    return round;
                }
                if let Err(signal) = signals.check() {
                    self.is_stopped.store(true, Ordering::Relaxed);
                    return Err(signal);
                }
            }
        })
    }
}

#[pymethods]
impl Training {
    #[new]
    fn new(parser: &Parser, sentences: Vec<Py<Sentence>>, plan: Plan) -> Self {
        let sentences = sentences.iter().map(|sentence| sentence.get().0.clone()).collect();
        let is_stopped = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&is_stopped);
        let rounds = Rounds::new((Arc::clone(&parser.0), sentences), |(engine, sentences)| {
            Borrowed::new(&engine.parser, sentences)
                .iterations(plan.iterations)
                .tolerance(plan.tolerance)
                .pseudocount(plan.pseudocount)
                .restarts(plan.restarts, plan.seed)
                .jobs(plan.jobs)
                .stop_when(move || flag.load(Ordering::Relaxed))
        });
        Self { rounds: Mutex::new(rounds), is_stopped }
    }

    fn __iter__(training: PyRef<Self>) -> PyRef<Self> {
        training
    }

    fn __next__(&self, py: Python) -> PyResult<Option<Round>> {
        Ok(py.detach(|| self.next_round())?.map(Round::from))
    }
}
