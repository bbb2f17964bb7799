//! Spreads the sentences over threads, and prints their results in the input's order.
//!
//! A thread takes a batch of the sentences that have arrived, never waiting to fill it, and only a few finished batches
//! may wait for an earlier one. So results appear as sentences arrive, and memory does not grow with the input.

use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use schemajit::{Chart, Sentence};

use super::analyse::Analyser;
use super::statistics::Totals;
use crate::cli::reading::Stream;
use crate::cli::setup::warn;
use crate::cli::status::{Fault, print};

/// Long enough to make the cost of sharing small, and short enough to keep all threads busy to the end.
const BATCH_TIME: Duration = Duration::from_millis(2);
const LARGEST_BATCH: usize = 256;
const WAITING_BATCHES_PER_THREAD: usize = 8;
/// A run that is over sooner shows no progress bar.
const PROGRESS_DELAY: Duration = Duration::from_millis(250);

/// A sentence with its line number, or why it could not be read.
type Line = Result<(usize, Sentence), schemajit::Error>;

enum Source {
    Given(std::iter::Zip<std::ops::RangeFrom<usize>, std::vec::IntoIter<Sentence>>),
    Stream(Box<Stream>),
}

pub struct Input {
    source: Source,
    /// In bytes, if it is a file.
    size: Option<u64>,
    batches: usize,
}

impl Input {
    pub fn given(sentences: Vec<Sentence>) -> Self {
        Self { source: Source::Given((1..).zip(sentences)), size: None, batches: 0 }
    }

    pub fn stream(reader: Stream, size: Option<u64>) -> Self {
        Self { source: Source::Stream(Box::new(reader)), size, batches: 0 }
    }

    /// The batch's number, its sentences, of which there are none at the end, and how far the input has been read.
    fn take(&mut self, most: usize) -> (usize, Vec<Line>, u64) {
        let mut batch = Vec::new();
        while batch.len() < most {
            let next = match &mut self.source {
                Source::Given(sentences) => sentences.next().map(Ok),
                Source::Stream(reader) => (batch.is_empty() || reader.is_ready()).then(|| reader.next()).flatten(),
            };
            let Some(next) = next else { break };
            batch.push(next);
        }
        if let Source::Stream(reader) = &mut self.source {
            warn(reader.take_warning().as_slice());
        }
        self.batches += 1;
        (self.batches - 1, batch, if let Source::Stream(reader) = &self.source { reader.bytes_read() } else { 0 })
    }
}

#[derive(Default)]
struct Finished {
    text: String,
    /// What ended the batch early; it is reported after the text.
    fault: Option<Fault>,
    sentences: u64,
    bytes: u64,
}

#[derive(Default)]
struct Output {
    next: usize,
    waiting: BTreeMap<usize, Finished>,
    fault: Option<Fault>,
    sentences: u64,
    bytes: u64,
    bar: Option<ProgressBar>,
}

struct Pipeline {
    input: Mutex<Input>,
    output: Mutex<Output>,
    has_room: Condvar,
    most_waiting: usize,
    size: Option<u64>,
    shows_progress: bool,
    started: Instant,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Returns what each thread has done.
pub fn run(input: Input, jobs: usize, analyser: &Analyser) -> Result<Vec<Totals>, Fault> {
    let jobs = match &input.source {
        Source::Given(sentences) => jobs.min(sentences.size_hint().0).max(1),
        Source::Stream(_) => jobs,
    };
    let is_typed = input.size.is_none() && std::io::stdin().is_terminal();
    let pipeline = Pipeline {
        size: input.size,
        input: Mutex::new(input),
        output: Mutex::default(),
        has_room: Condvar::new(),
        most_waiting: jobs * WAITING_BATCHES_PER_THREAD,
        shows_progress: std::io::stderr().is_terminal() && !is_typed,
        started: Instant::now(),
    };
    let totals = std::thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, || pipeline.work(analyser)).ok();
        let helpers: Vec<_> = (1..jobs).map_while(spawn).collect();
        let own = pipeline.work(analyser);
        helpers
            .into_iter()
            .map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .chain([own])
            .collect()
    });
    let mut output = lock(&pipeline.output);
    if let Some(bar) = &output.bar {
        bar.finish_and_clear();
    }
    output.fault.take().map_or(Ok(totals), Err)
}

impl Pipeline {
    fn work(&self, analyser: &Analyser) -> Totals {
        let mut chart = Chart::new();
        let mut totals = Totals::default();
        let mut batch_size = 1;
        loop {
            let (number, batch, bytes) = lock(&self.input).take(batch_size);
            let started = Instant::now();
            let mut finished = Finished { bytes, ..Finished::default() };
            let is_last = batch.is_empty();
            let outcome = batch.into_iter().try_for_each(|read| {
                let (line, sentence) = read?;
                finished.sentences += 1;
                analyser.process(line, &sentence, &mut chart, &mut totals, &mut finished.text)
            });
            finished.fault = outcome.err();
            let fitting = BATCH_TIME.div_duration_f64(started.elapsed()) * finished.sentences as f64;
            batch_size = (fitting as usize).clamp(1, LARGEST_BATCH.min(2 * batch_size));
            if !self.deliver(number, finished) || is_last {
                return totals;
            }
        }
    }

    /// Prints every batch whose turn has come. False when the run is to end.
    fn deliver(&self, number: usize, finished: Finished) -> bool {
        let mut guard = lock(&self.output);
        let output = &mut *guard;
        output.waiting.insert(number, finished);
        while let Some(finished) = output.waiting.remove(&output.next).filter(|_| output.fault.is_none()) {
            let written = match &output.bar {
                Some(bar) if std::io::stdout().is_terminal() => bar.suspend(|| print(&finished.text)),
                _ => print(&finished.text),
            };
            output.fault = written.err().map(Fault::from).or(finished.fault);
            output.next += 1;
            output.sentences += finished.sentences;
            output.bytes = finished.bytes;
        }
        self.show_progress(output);
        self.has_room.notify_all();
        let is_crowded = |output: &mut Output| output.fault.is_none() && output.waiting.len() >= self.most_waiting;
        self.has_room.wait_while(guard, is_crowded).unwrap_or_else(PoisonError::into_inner).fault.is_none()
    }

    fn show_progress(&self, output: &mut Output) {
        if !self.shows_progress || self.started.elapsed() < PROGRESS_DELAY {
            return;
        }
        let bar = output.bar.get_or_insert_with(|| {
            let template =
                if self.size.is_some() { "{wide_bar} {percent}%, {msg}, {eta} left" } else { "{spinner} {msg}" };
            ProgressBar::new(self.size.unwrap_or(u64::MAX))
                .with_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()))
        });
        bar.set_message(format!("{} sentences", output.sentences));
        bar.set_position(output.bytes);
    }
}
