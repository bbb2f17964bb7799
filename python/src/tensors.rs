//! Padded batches of scores: each sentence's part is read from its tensor, and the uses of its facts are written to
//! another, in place and without the GIL.

use std::sync::Mutex;

use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use schemajit::{Argument, Chart, Forest, ParseError, ScoredFacts, Sentence, Task, Tree};

use crate::engine::{Engine, locked};
use crate::fault::{Fault, misfit};
use crate::report::row_seed;
use crate::sentence::with_names;

pub trait Float: Element + Into<f64> + Send + Sync {
    fn narrow(value: f64) -> Self;
}

impl Float for f32 {
    fn narrow(value: f64) -> Self {
        value as f32
    }
}

impl Float for f64 {
    fn narrow(value: f64) -> Self {
        value
    }
}

#[derive(FromPyObject)]
pub struct Axis {
    size: usize,
    is_position: bool,
    reads_end: bool,
    names: Option<Vec<String>>,
}

#[derive(FromPyObject)]
pub struct Array<'py> {
    relation: String,
    pub scores: Bound<'py, PyAny>,
    is_shared: bool,
    axes: Vec<Axis>,
    /// Zeros, by sentence and draw.
    uses: Option<Bound<'py, PyAny>>,
}

#[derive(Clone, Copy)]
pub enum Job {
    Inside,
    Marginals,
    Best,
    Samples { draws: usize, seed: u64 },
}

impl FromPyObject<'_, '_> for Job {
    type Error = PyErr;

    /// From its name, the number of draws and the seed.
    fn extract(object: Borrowed<PyAny>) -> PyResult<Self> {
        let (name, draws, seed): (String, usize, u64) = object.extract()?;
        match name.as_str() {
            "inside" => Ok(Self::Inside),
            "marginals" => Ok(Self::Marginals),
            "best" => Ok(Self::Best),
            "samples" => Ok(Self::Samples { draws, seed }),
            _ => Err(PyValueError::new_err(format!("unknown job `{name}`"))),
        }
    }
}

struct Input<'a, T> {
    relation: &'a str,
    axes: &'a [Axis],
    shape: Vec<usize>,
    is_shared: bool,
    scores: &'a [T],
}

/// Calls `visit` with the place in the padded array of each run of entries that lie within `kept`.
fn for_each_run(padded: &[usize], kept: &[usize], mut visit: impl FnMut(std::ops::Range<usize>)) {
    if kept.contains(&0) {
        return;
    }
    let outer = (0..kept.len()).rfind(|&axis| kept[axis] != padded[axis]).unwrap_or(0);
    let run: usize = kept[outer..].iter().product();
    let step: usize = padded[outer..].iter().product();
    let mut index = vec![0; outer];
    loop {
        let start = step * index.iter().zip(padded).fold(0, |start, (at, size)| start * size + at);
        visit(start..start + run);
        let Some(axis) = (0..outer).rfind(|&axis| index[axis] + 1 < kept[axis]) else { return };
        index[axis] += 1;
        index[axis + 1..].fill(0);
    }
}

impl<T: Float> Input<'_, T> {
    fn size(&self) -> usize {
        self.shape.iter().product()
    }

    fn kept_shape(&self, length: usize, keeps_end: impl Fn(&Axis) -> bool) -> Vec<usize> {
        let size = |axis: &Axis| axis.size.min(length + usize::from(keeps_end(axis)));
        self.axes.iter().map(|axis| if axis.is_position { size(axis) } else { axis.size }).collect()
    }

    fn crop(&self, row: usize, shape: &[usize]) -> Result<ScoredFacts, ParseError> {
        let padded = if self.is_shared { self.scores } else { &self.scores[row * self.size()..] };
        let mut scores: Vec<f64> = Vec::with_capacity(shape.iter().product());
        for_each_run(&self.shape, shape, |run| scores.extend(padded[run].iter().map(|&score| score.into())));
        let facts = ScoredFacts::dense(self.relation, shape, scores).map_err(misfit)?;
        let named = self.axes.iter().enumerate().filter_map(|(at, axis)| Some((at, axis.names.as_deref()?)));
        with_names(facts, shape, named)
    }

    /// The position after the last word is kept where the tensor has it, so that no number rests on `reads_end`.
    /// That only tells whether a NaN there is padding.
    fn facts(&self, row: usize, length: usize) -> Result<(Vec<usize>, ScoredFacts), ParseError> {
        let shape = self.kept_shape(length, |_| true);
        if let Ok(facts) = self.crop(row, &shape) {
            return Ok((shape, facts));
        }
        let shape = self.kept_shape(length, |axis| axis.reads_end);
        self.crop(row, &shape).map(|facts| (shape, facts))
    }

    fn place(&self, arguments: &[Argument]) -> Option<usize> {
        let mut place = 0;
        for (axis, argument) in self.axes.iter().zip(arguments) {
            let find = |name: &str| axis.names.as_ref()?.iter().position(|known| known == name);
            let index = match argument {
                Argument::Number(number) => usize::try_from(*number).ok()?,
                Argument::Name(name) => find(name)?,
                Argument::Boolean(truth) => find(&truth.to_string())?,
                _ => return None,
            };
            place = place * axis.size + index;
        }
        Some(place)
    }
}

/// One sentence of the batch.
struct Row<'a, T> {
    inputs: &'a [Input<'a, T>],
    /// The part of each input that is not padding.
    shapes: Vec<Vec<usize>>,
    uses: Vec<&'a mut [T]>,
}

impl<T: Float> Row<'_, T> {
    fn write_marginals(&mut self, forest: &mut Forest) -> Result<Option<f64>, ParseError> {
        let relations: Vec<&str> = self.inputs.iter().map(|input| input.relation).collect();
        let found = match forest.fact_marginals(&relations) {
            // Rules of weight 0 leave structures, but no distribution over them.
            Err(ParseError::NoDistribution) if forest.inside()? == Some(f64::NEG_INFINITY) => None,
            found => found?,
        };
        let Some((log_total, marginals)) = found else { return Ok(None) };
        for (at, uses) in self.uses.iter_mut().enumerate().filter(|(at, _)| !marginals[*at].is_empty()) {
            let mut rest = &marginals[at][..];
            for_each_run(&self.inputs[at].shape, &self.shapes[at], |run| {
                let found;
                (found, rest) = rest.split_at(run.len());
                for (cell, &value) in uses[run].iter_mut().zip(found) {
                    *cell = T::narrow(value);
                }
            });
        }
        Ok(Some(log_total))
    }

    fn write_tree(&mut self, draw: usize, tree: &Tree) -> Result<(), ParseError> {
        for fact in tree.facts() {
            let Some(at) = self.inputs.iter().position(|input| input.relation == fact.relation()) else { continue };
            let input = &self.inputs[at];
            let lost = || ParseError::Input(format!("a fact of `{}` has a name that is no label", input.relation));
            let cell = &mut self.uses[at][draw * input.size() + input.place(fact.args()).ok_or_else(lost)?];
            *cell = T::narrow((*cell).into() + 1.0);
        }
        Ok(())
    }

    fn weigh(&mut self, forest: &mut Forest, job: Job, row: usize) -> Result<Option<f64>, ParseError> {
        match job {
            Job::Inside => forest.inside(),
            Job::Marginals => self.write_marginals(forest),
            Job::Best => {
                let Some(best) = forest.best_trees().next().transpose()? else { return Ok(None) };
                self.write_tree(0, &best.tree)?;
                Ok(Some(best.log_weight))
            }
            Job::Samples { draws, seed } => {
                for (draw, sample) in forest.samples(draws, row_seed(seed, row))?.iter().enumerate() {
                    self.write_tree(draw, &sample.tree)?;
                }
                Ok(None)
            }
        }
    }
}

fn buffer<T: Float>(array: &Bound<PyAny>, entries: usize) -> PyResult<PyBuffer<T>> {
    let buffer = PyBuffer::<T>::get(array)?;
    if !buffer.is_c_contiguous() || buffer.item_count() != entries {
        return Err(PyValueError::new_err(format!("expected a contiguous array of {entries} numbers")));
    }
    Ok(buffer)
}

#[allow(unsafe_code)]
fn readable<T: Float>(buffer: &PyBuffer<T>) -> &[T] {
    if buffer.item_count() == 0 {
        return &[];
    }
    // SAFETY: `buffer` has checked the type, the alignment and that the entries are contiguous, and the memory stays
    // while the view is held. As for any operation of PyTorch, the caller does not write to its input meanwhile.
    unsafe { std::slice::from_raw_parts(buffer.buf_ptr().cast(), buffer.item_count()) }
}

#[allow(unsafe_code)]
fn writable<T: Float>(buffer: &mut PyBuffer<T>) -> &mut [T] {
    if buffer.item_count() == 0 || buffer.readonly() {
        return &mut [];
    }
    // SAFETY: as for `readable`. `Batch.run` made the array for this call, so nothing else refers to it.
    unsafe { std::slice::from_raw_parts_mut(buffer.buf_ptr().cast(), buffer.item_count()) }
}

/// The total of each sentence, or minus infinity.
pub fn weigh<T: Float>(
    py: Python,
    engine: &Engine,
    sentences: &[&Sentence],
    arrays: &[Array],
    job: Job,
    jobs: usize,
) -> PyResult<Vec<Result<f64, Fault>>> {
    let count = sentences.len();
    let draws = if let Job::Samples { draws, .. } = job { draws } else { 1 };
    let mut score_buffers = Vec::new();
    let mut use_buffers = Vec::new();
    for array in arrays {
        let size: usize = array.axes.iter().map(|axis| axis.size).product();
        score_buffers.push(buffer::<T>(&array.scores, if array.is_shared { size } else { count * size })?);
        if let Some(uses) = &array.uses {
            use_buffers.push((buffer::<T>(uses, count * draws * size)?, draws * size));
        }
    }
    let mut inputs = Vec::new();
    for (Array { relation, axes, is_shared, .. }, scores) in arrays.iter().zip(&score_buffers) {
        let shape = axes.iter().map(|axis| axis.size).collect();
        inputs.push(Input { relation, axes, shape, is_shared: *is_shared, scores: readable(scores) });
    }
    let mut parts: Vec<Vec<&mut [T]>> = sentences.iter().map(|_| Vec::new()).collect();
    for (buffer, size) in &mut use_buffers {
        let mut rest = writable(buffer);
        for part in &mut parts {
            part.push(rest.split_off_mut(..*size).ok_or_else(|| PyValueError::new_err("the array is read-only"))?);
        }
    }
    let parts: Vec<_> = parts.into_iter().map(Mutex::new).collect();

    let task = if matches!(job, Job::Best) { Task::Best } else { Task::Inside };
    engine.run_batch(py, count, jobs, |chart: &mut Chart, at| {
        let mut row = Row { inputs: &inputs, shapes: Vec::new(), uses: Vec::new() };
        for uses in std::mem::take(&mut *locked(&parts[at])) {
            row.uses.push(uses);
        }
        let mut sentence = sentences[at].clone();
        for input in &inputs {
            let (shape, facts) = input.facts(at, sentence.len())?;
            sentence = sentence.with_facts(facts).map_err(misfit)?;
            row.shapes.push(shape);
        }
        let total = row.weigh(&mut engine.parser.forest_for(task, chart, &sentence)?, job, at)?;
        Ok(total.unwrap_or(f64::NEG_INFINITY))
    })
}
