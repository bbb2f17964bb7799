//! All that was asked for about one sentence of a batch.

use pyo3::prelude::*;
use schemajit::{Chart, Forest, ParseError, Parser, Sentence, Task};

use crate::chart::owned;
use crate::marginals::Marginals;
use crate::schema::task_named;
use crate::tree::{Tree, weighted};

#[derive(IntoPyObject)]
pub enum Count {
    Small(u128),
    /// Decimal digits, or `inf`.
    Large(String),
}

impl From<schemajit::Count> for Count {
    fn from(count: schemajit::Count) -> Self {
        count.to_u128().map_or_else(|| Self::Large(count.to_string()), Self::Small)
    }
}

pub type Ranked = Vec<(f64, Tree)>;

pub fn best_trees(forest: &mut Forest, most: usize) -> Result<Ranked, ParseError> {
    forest.best_trees().take(most).map(|best| best.map(weighted)).collect()
}

pub fn samples(forest: &mut Forest, count: usize, seed: u64) -> Result<Ranked, ParseError> {
    Ok(forest.samples(count, seed)?.into_iter().map(weighted).collect())
}

/// A seed for each row of a batch. A sum would repeat the draws of one seed in the next row under the seed before it.
pub fn row_seed(seed: u64, row: usize) -> u64 {
    seed ^ (row as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn task_of(name: &Bound<PyAny>) -> PyResult<Task> {
    task_named(name.extract()?)
}

#[derive(FromPyObject)]
pub struct Request {
    #[pyo3(from_py_with = task_of)]
    task: Task,
    count: bool,
    inside: bool,
    marginals: bool,
    trees: usize,
    best: usize,
    samples: usize,
    seed: u64,
}

#[derive(Default, IntoPyObject)]
pub struct Report {
    accepted: bool,
    cost: Option<i32>,
    unknown_words: Vec<String>,
    count: Option<Count>,
    inside: Option<f64>,
    marginals: Option<Marginals>,
    trees: Vec<Tree>,
    best: Ranked,
    samples: Ranked,
}

impl Request {
    pub fn answer(
        &self,
        parser: &Parser,
        chart: &mut Chart,
        sentence: &Sentence,
        row: usize,
    ) -> Result<Report, ParseError> {
        let sentence = &*parser.grammar().tokenise(sentence);
        let mut report = Report { unknown_words: owned(parser.unknown_words(sentence)), ..Report::default() };
        if self.task == Task::Recognise {
            let recognition = parser.recognise(chart, sentence)?;
            return Ok(Report { accepted: recognition.accepted(), cost: recognition.cost(), ..report });
        }
        let mut forest = parser.forest_for(self.task, chart, sentence)?;
        report.accepted = forest.accepted();
        report.cost = forest.cost();
        if self.count {
            report.count = Some(forest.count()?.into());
        }
        if self.marginals {
            report.marginals = Marginals::of(&mut forest, sentence)?;
        }
        if self.inside {
            report.inside = forest.inside()?;
        }
        if self.trees > 0 {
            report.trees = forest.trees().take(self.trees).map(|tree| tree.map(Tree)).collect::<Result<_, _>>()?;
        }
        if self.best > 0 {
            report.best = best_trees(&mut forest, self.best)?;
        }
        if self.samples > 0 {
            report.samples = samples(&mut forest, self.samples, row_seed(self.seed, row))?;
        }
        Ok(report)
    }
}
