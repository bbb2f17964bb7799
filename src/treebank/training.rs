//! Expectation maximisation of a grammar's weights, on the marginals of any schema.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use crate::api::Parser;
use crate::diagnostic::{Diagnostic, Error};
use crate::error::ParseError;
use crate::formalism::{Grammar, stored};
use crate::input::Sentence;
use crate::parser::{Chart, Task};
use crate::runtime::StopSignal;

/// Counts are added up batch by batch in a fixed order, so that rounding does not depend on the threads.
const LEAST_BATCHES: usize = 64;
const LARGEST_BATCH: usize = 32;
/// A restart multiplies each weight by e to a power of at most this, up or down.
const JITTER: f64 = 2.0;

/// One round of training: a grammar, and how well it fits the sentences.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Iteration {
    /// 0 for the run from the given weights, and then one for each restart.
    pub run: usize,
    /// How often this run has changed the weights.
    pub iteration: usize,
    /// The weights at this point. Those of each left side sum to one.
    pub grammar: Grammar,
    /// Of the sentences that have a parse.
    pub log_likelihood: f64,
    /// The places of those that have none.
    pub unparsed: Vec<usize>,
    /// Whether the run ends here because it has stopped gaining.
    pub has_converged: bool,
    /// Whether this is the grammar to keep, of all so far: the latest of the best run.
    pub is_best: bool,
}

type Progress<'a> = Box<dyn Fn() + Send + Sync + 'a>;

/// Trains the weights of a parser's grammar on sentences without trees. It is an iterator over the rounds, which
/// start with the given weights, normalised. Nothing is compiled again.
///
/// ```
/// use schemajit::treebank::Training;
/// use schemajit::{Grammar, GrammarFormat, Parser, Schema};
///
/// let grammar = Grammar::from_text("S -> 'a' S | 'a'", GrammarFormat::Cfg)?;
/// let parser = Parser::new(&Schema::shipped("earley")?, &grammar)?;
/// let last = Training::new(&parser, &["a a a a".into()]).iterations(1).last().unwrap()?;
/// assert_eq!(last.grammar.to_text(GrammarFormat::Gr)?, "0.75\tS\ta S\n0.25\tS\ta\n");
/// # Ok::<(), schemajit::Error>(())
/// ```
pub struct Training<'a> {
    parser: &'a Parser,
    sentences: &'a [Sentence],
    iterations: usize,
    tolerance: f64,
    pseudocount: f64,
    /// Those that the file gives the rules.
    own_pseudocounts: Vec<f64>,
    restarts: usize,
    rng: fastrand::Rng,
    /// One for each thread.
    charts: Vec<Mutex<Chart>>,
    stop: Option<StopSignal>,
    progress: Option<Progress<'a>>,
    /// The latest round, with the expected count of each rule.
    latest: Option<(Iteration, Vec<f64>)>,
    /// The run to keep, and its latest log likelihood.
    best: (usize, f64),
    has_failed: bool,
    failure: Option<Failure>,
}

/// The place of a sentence that was given up, and why it was.
type Failure = (usize, ParseError);

/// What some sentences add up to.
#[derive(Default)]
struct Expectations {
    counts: Vec<f64>,
    log_likelihood: f64,
    unparsed: Vec<usize>,
}

impl Expectations {
    fn add_counts(&mut self, counts: &[f64]) {
        self.counts.resize(counts.len().max(self.counts.len()), 0.0);
        for (sum, count) in self.counts.iter_mut().zip(counts) {
            *sum += count;
        }
    }
}

/// The sum of the first batches, and those that wait for an earlier one.
#[derive(Default)]
struct Tally {
    total: Expectations,
    batches: usize,
    waiting: BTreeMap<usize, Result<Expectations, Failure>>,
    failure: Option<Failure>,
}

impl Tally {
    fn add(&mut self, number: usize, batch: Result<Expectations, Failure>) {
        self.waiting.insert(number, batch);
        while let Some(batch) = self.waiting.remove(&self.batches) {
            self.batches += 1;
            match batch {
                Ok(batch) => {
                    self.total.add_counts(&batch.counts);
                    self.total.log_likelihood += batch.log_likelihood;
                    self.total.unparsed.extend(batch.unparsed);
                }
                Err(failure) => _ = self.failure.get_or_insert(failure),
            }
        }
    }
}

impl<'a> Training<'a> {
    /// Up to 20 iterations on all cores, without restarts.
    pub fn new(parser: &'a Parser, sentences: &'a [Sentence]) -> Self {
        let cfg = &parser.grammar().cfg;
        let training = Self {
            own_pseudocounts: cfg.rules.ids().map(|rule| stored::pseudocount(cfg, rule)).collect(),
            parser,
            sentences,
            iterations: 20,
            tolerance: 1e-7,
            pseudocount: 0.0,
            restarts: 0,
            rng: fastrand::Rng::with_seed(0),
            charts: Vec::new(),
            stop: None,
            progress: None,
            latest: None,
            best: (0, f64::NEG_INFINITY),
            has_failed: false,
            failure: None,
        };
        training.jobs(std::thread::available_parallelism().map_or(1, NonZeroUsize::get))
    }

    /// How often a run changes the weights at most. It has one round more than that.
    pub fn iterations(self, iterations: usize) -> Self {
        Self { iterations, ..self }
    }

    /// A run ends when the log likelihood changes by less than this share of itself. The default is 1e-7.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Adds this to each rule's expected count, beside the pseudocount that a `.lt` file gives it.
    pub fn pseudocount(self, pseudocount: f64) -> Self {
        Self { pseudocount, ..self }
    }

    /// Makes this many more runs, each from the given weights times random factors.
    pub fn restarts(self, restarts: usize, seed: u64) -> Self {
        Self { restarts, rng: fastrand::Rng::with_seed(seed), ..self }
    }

    /// The number of threads, which changes no result.
    pub fn jobs(self, jobs: usize) -> Self {
        let chart = || match self.stop.clone() {
            Some(stop) => Chart::new().stop_when(move || stop()),
            None => Chart::new(),
        };
        let charts =
            std::iter::repeat_with(chart).take(jobs.min(self.sentences.len()).max(1)).map(Mutex::new).collect();
        Self { charts, ..self }
    }

    /// Ends the training with an error once `stop` says so, as [`Chart::stop_when`] ends a parse.
    pub fn stop_when(self, stop: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        let jobs = self.charts.len();
        Self { stop: Some(Arc::new(stop)), ..self }.jobs(jobs)
    }

    /// Calls this after each sentence of each round.
    pub fn on_sentence(self, progress: impl Fn() + Send + Sync + 'a) -> Self {
        Self { progress: Some(Box::new(progress)), ..self }
    }

    /// If a sentence has ended the training with an error, as at a limit: its place among the sentences, and the cause.
    pub fn failure(&self) -> Option<(usize, &ParseError)> {
        self.failure.as_ref().map(|(at, cause)| (*at, cause))
    }

    fn given(&self) -> &Grammar {
        self.parser.grammar()
    }

    /// A left side that no parse has used keeps its weights.
    fn maximised(&self, grammar: &Grammar, counts: &[f64]) -> Result<Grammar, Error> {
        let cfg = &grammar.cfg;
        let counts: Vec<f64> =
            counts.iter().zip(&self.own_pseudocounts).map(|(count, own)| count + own + self.pseudocount).collect();
        let mut totals = cfg.names.map(|_| 0.0);
        for (rule, count) in cfg.rules.values().zip(&counts) {
            totals[rule.lhs] += count;
        }
        let log_weights = cfg.rules.values().zip(counts).map(|(rule, count)| match totals[rule.lhs] {
            0.0 => rule.log_weight,
            total => (count / total).ln(),
        });
        grammar.with_log_weights(&log_weights.collect::<Vec<_>>())
    }

    fn start(&mut self, run: usize) -> Result<Grammar, Error> {
        if !(self.pseudocount >= 0.0 && self.pseudocount.is_finite()) {
            return Err(Diagnostic::error(format!("the pseudocount {} is not a count", self.pseudocount)).into());
        }
        if self.given().rule_count() == 0 {
            return Err(Diagnostic::error("the grammar has no rules whose weights could be trained").into());
        }
        let given = self.given().normalised();
        if run == 0 {
            return Ok(given);
        }
        let jittered = |log_weight: f64| log_weight + JITTER * (2.0 * self.rng.f64() - 1.0);
        Ok(given.with_log_weights(&given.log_weights().into_iter().map(jittered).collect::<Vec<_>>())?.normalised())
    }

    fn batch(&self, parser: &Parser, chart: &mut Chart, places: Range<usize>) -> Result<Expectations, Failure> {
        let mut batch = Expectations::default();
        for at in places {
            match parser.forest_for(Task::Inside, chart, &self.sentences[at]).and_then(|mut it| it.marginals()) {
                Ok(Some(marginals)) => {
                    batch.add_counts(marginals.rules());
                    batch.log_likelihood += marginals.log_weight();
                }
                Ok(None) | Err(ParseError::NoDistribution) => batch.unparsed.push(at),
                Err(cause) => return Err((at, cause)),
            }
            if let Some(progress) = &self.progress {
                progress();
            }
        }
        Ok(batch)
    }

    fn expectations(&mut self, grammar: &Grammar) -> Result<Expectations, Error> {
        let parser = self.parser.with_log_weights(&grammar.log_weights())?;
        let size = (self.sentences.len() / LEAST_BATCHES).clamp(1, LARGEST_BATCH);
        let next = AtomicUsize::new(0);
        let has_failed = AtomicBool::new(false);
        let tally = Mutex::new(Tally::default());
        let work = |chart: &Mutex<Chart>| {
            let chart = &mut *chart.lock().unwrap_or_else(PoisonError::into_inner);
            while !has_failed.load(Ordering::Relaxed) {
                let number = next.fetch_add(1, Ordering::Relaxed);
                let places = number * size..self.sentences.len().min((number + 1) * size);
                if places.is_empty() {
                    return;
                }
                let batch = self.batch(&parser, chart, places);
                has_failed.fetch_or(batch.is_err(), Ordering::Relaxed);
                tally.lock().unwrap_or_else(PoisonError::into_inner).add(number, batch);
            }
        };

        std::thread::scope(|scope| {
            for chart in &self.charts[1..] {
                // If the system refuses a thread, the others do its share.
                let _ = std::thread::Builder::new().spawn_scoped(scope, || work(chart));
            }
            work(&self.charts[0]);
        });
        let Tally { total, failure, .. } = tally.into_inner().unwrap_or_else(PoisonError::into_inner);
        self.failure = failure;
        if let Some((at, cause)) = self.failure() {
            return Err(Diagnostic::error(format!("sentence {}: {cause}", at + 1)).into());
        }
        if total.unparsed.len() == self.sentences.len() {
            return Err(Diagnostic::error("no sentence has a parse, so there is nothing to train on").into());
        }
        Ok(total)
    }

    fn round(&mut self) -> Result<Option<Iteration>, Error> {
        let (run, iteration, grammar) = match &self.latest {
            None => (0, 0, self.start(0)?),
            Some((latest, counts)) if !latest.has_converged && latest.iteration < self.iterations => {
                (latest.run, latest.iteration + 1, self.maximised(&latest.grammar, counts)?)
            }
            &Some((Iteration { run, .. }, _)) if run < self.restarts => (run + 1, 0, self.start(run + 1)?),
            Some(_) => return Ok(None),
        };

        let Expectations { counts, log_likelihood, unparsed } = self.expectations(&grammar)?;
        let is_level = |(latest, _): &(Iteration, _)| {
            (log_likelihood - latest.log_likelihood).abs() < self.tolerance * log_likelihood.abs().max(1.0)
        };
        let has_converged = iteration > 0 && self.latest.as_ref().is_some_and(is_level);
        let is_best = run == self.best.0 || log_likelihood > self.best.1;
        if is_best {
            self.best = (run, log_likelihood);
        }
        let round = Iteration { run, iteration, grammar, log_likelihood, unparsed, has_converged, is_best };
        self.latest = Some((round.clone(), counts));
        Ok(Some(round))
    }
}

impl Iterator for Training<'_> {
    type Item = Result<Iteration, Error>;

    /// After an error there are no more rounds.
    fn next(&mut self) -> Option<Self::Item> {
        if self.has_failed {
            return None;
        }
        let round = self.round();
        self.has_failed = round.is_err();
        round.transpose()
    }
}
