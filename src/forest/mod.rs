//! All analyses of a sentence: counts, weights, trees and proofs.
//!
//! Parsing keeps no back pointers. The edges of a node are listed when they are needed, by code compiled from the same
//! steps, and are dropped once the node's value is known.

mod answer;
mod assembler;
mod count;
mod derivation;
mod distinct;
mod edge_tally;
mod evaluate;
mod flows;
mod graph;
mod graphviz;
mod guard;
mod inside;
mod linear;
mod marginals;
mod objections;
mod ranking;
mod rows;
mod scores;
mod semiring;
mod steps;
mod sums;
mod tally;
mod tokens;
mod trace;
mod tree_builder;
mod usage;
mod viterbi;
mod zeros;

use std::ops::Deref;

use crate::error::ParseError;
use crate::formalism::extension::Derivation;
use crate::input::Sentence;
use crate::parser::{Chart, CompiledParser, Recognition, Run, Task};
use crate::tree::Tree;
pub use count::Count;
pub use derivation::WeightedTree;
use graph::{Graph, Scene};
pub use marginals::Marginals;
pub(crate) use objections::objections;
use ranking::Trees;
pub(crate) use rows::Weighting;
use rows::{Goal, Solver};
pub use semiring::{Rule, Semiring};
pub use tally::{SpanLabel, SpanMarginal};
pub use trace::{Trace, TraceLine};

/// Two logarithms of totals that differ by less than this share are the same.
const SAME_TOTAL: f64 = 1e-10;

/// For each relation, a number for each of its scores.
type FactUses = Vec<Vec<f64>>;

/// A [`Recognition`] with the analyses under its goals. Under a priority agenda, those are the goals of least cost.
///
/// ```
/// use schemajit::{Chart, Grammar, GrammarFormat, Parser, Schema};
///
/// let grammar = Grammar::from_text("S -> 'a' [0.25] | A [0.5]\nA -> 'a' [1]", GrammarFormat::Pcfg)?;
/// let parser = Parser::new(&Schema::shipped("cyk")?, &grammar)?;
/// let mut chart = Chart::new();
/// let mut forest = parser.forest(&mut chart, &"a".into())?;
///
/// let best = forest.best_trees().next().unwrap()?;
/// assert_eq!(best.tree.to_string(), "(S (A a))");
/// assert!((forest.inside()?.unwrap().exp() - 0.75).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Forest<'a> {
    recognition: Recognition<'a>,
    graph: Graph<'a, 'a>,
    solver: Solver<'a>,
}

impl<'a> Forest<'a> {
    pub(crate) fn new(
        parser: &'a CompiledParser,
        weighting: &'a Weighting,
        task: Task,
        chart: &'a mut Chart,
        sentence: &Sentence,
    ) -> Result<Self, ParseError> {
        let sentence = parser.grammar.tokenise(sentence);
        let (mut run, scratch) = Run::new(parser, Task::Forest, chart, &sentence)?;
        let parser = run.parser;
        let cfg = weighting.rules_of(run.parser);
        let mut solver = Solver::new(weighting, scratch);
        let mut from_rows = None;
        if let Some(goal) = Goal::of(task).filter(|_| Solver::can_recognise(parser, sentence.len())) {
            run.supply(&sentence)?;
            from_rows =
                solver.recognise(Scene { parser, cfg, workspace: run.workspace, supplied: &run.supplied }, goal)?;
        }
        let is_deduced = from_rows.is_none();
        match from_rows {
            Some(recognition) => run.conclude(recognition)?,
            None => run.deduce(&sentence, false)?,
        }
        let Run { variant, workspace, recognition, mut supplied, .. } = run;
        supplied.sentence.get_or_insert_with(|| sentence.into_owned());
        let mut graph = Graph::new(parser, variant, workspace, &recognition, parser.origins.as_ref())?;
        graph.cfg = cfg;
        graph.is_deduced = is_deduced;
        graph.supplied = supplied;
        Ok(Self { graph, solver, recognition })
    }

    /// The exact number of analyses.
    pub fn count(&mut self) -> Result<Count, ParseError> {
        self.graph.check_derivations()?;
        count::count(&mut self.graph)
    }

    /// The number of analyses that lose against those of the forest, by the optimality marks of an LFG. Nothing if the
    /// grammar ranks no analysis above another.
    pub fn count_unoptimal(&mut self) -> Result<Option<Count>, ParseError> {
        let Some(ranking) = &self.recognition.ranking else { return Ok(None) };
        let optimal = self.graph.goal_features.replace(ranking.others.clone());
        let count = count::count(&mut self.graph);
        self.graph.goal_features = optimal;
        count.map(Some)
    }

    /// The logarithm of the total weight of all analyses: infinity if the sum diverges, and nothing without an
    /// analysis.
    pub fn inside(&mut self) -> Result<Option<f64>, ParseError> {
        self.graph.check_derivations()?;
        self.accepted().then(|| sums::inside(&mut self.graph, &mut self.solver)).transpose()
    }

    /// How often each rule, labelled span and fact is expected to be used. Nothing without an analysis.
    ///
    /// If the total weight is zero or infinite, it gives [`ParseError::NoDistribution`].
    pub fn marginals(&mut self) -> Result<Option<Marginals>, ParseError> {
        if !self.accepted() {
            return Ok(None);
        }
        let (mut tally, log_total) = sums::tally(&mut self.graph, &mut self.solver, tally::Tally::new)?;
        if tally.spans.is_none() && self.graph.analyses().is_some() && self.graph.parser.grammar.formalism.is_none() {
            tally.spans = self.borrowed_spans(log_total)?;
        }
        Ok(Some(Marginals::new(&self.graph, tally, log_total, self.solver.weighting.grammar().rule_count())))
    }

    /// The logarithm of the total weight, and [`Marginals::facts`] for each of these relations, which is empty for one
    /// that the sentence lacks. This is all that a gradient needs, and quicker than [`marginals`](Self::marginals).
    pub fn fact_marginals(&mut self, relations: &[&str]) -> Result<Option<(f64, FactUses)>, ParseError> {
        if !self.accepted() {
            return Ok(None);
        }
        let (mut tally, log_total) = sums::tally(&mut self.graph, &mut self.solver, tally::Tally::of_facts)?;
        let predicates = &self.graph.parser.schema.predicates;
        let uses_of = |name: &&str| {
            let own = tally.facts.iter_mut().find(|(id, _)| predicates[*id].name() == *name);
            own.map(|(_, uses)| std::mem::take(uses)).unwrap_or_default()
        };
        Ok(Some((log_total, relations.iter().map(uses_of).collect())))
    }

    /// The spans from another schema. With the same total weight, it has the same trees.
    fn borrowed_spans(&mut self, log_total: f64) -> Result<Option<Vec<SpanMarginal>>, ParseError> {
        let Some((reader, sentence)) = self.graph.parser.span_reader().zip(self.graph.supplied.sentence.as_ref())
        else {
            return Ok(None);
        };
        let chart = self.solver.scratch.other_chart.get_or_insert_default();
        let mut other = Forest::new(reader, self.solver.weighting, Task::Inside, chart, sentence)?;
        if other.inside()?.is_none_or(|its| (its - log_total).abs() > SAME_TOTAL * log_total.abs().max(1.0)) {
            return Ok(None);
        }
        Ok(sums::tally(&mut other.graph, &mut other.solver, tally::Tally::new)?.0.spans)
    }

    /// That many analyses, each drawn by its weight and apart from the others. A seed always gives the same ones.
    ///
    /// There are none without an analysis. If the total weight is zero or infinite, it gives
    /// [`ParseError::NoDistribution`].
    pub fn samples(&mut self, count: usize, seed: u64) -> Result<Vec<WeightedTree>, ParseError> {
        if self.accepted() { sums::samples(&mut self.graph, &mut self.solver, count, seed) } else { Ok(Vec::new()) }
    }

    /// The different trees, the smallest first. Each is built when it is asked for, and there may be no end to them.
    pub fn trees(&mut self) -> impl Iterator<Item = Result<Tree, ParseError>> {
        Trees::new(&mut self.graph, &mut self.solver, viterbi::Measure::Size)
            .map(|weighted| weighted.map(|weighted| weighted.tree))
    }

    /// The different trees, the heaviest first. If a cycle makes trees ever heavier, it gives
    /// [`ParseError::NoBestTree`].
    pub fn best_trees(&mut self) -> impl Iterator<Item = Result<WeightedTree, ParseError>> {
        Trees::new(&mut self.graph, &mut self.solver, viterbi::Measure::Weight)
    }

    /// The first few derivations, as far as no limit stops them.
    pub(crate) fn derivations(&mut self, most: usize) -> Vec<Derivation<'a>> {
        let mut trees = Trees::new(&mut self.graph, &mut self.solver, viterbi::Measure::Size);
        std::iter::from_fn(|| trees.next_derivation().ok()?.map(|found| found.derivation)).take(most).collect()
    }

    /// The sum over all analyses of the product of their rules' values. Nothing if a cycle keeps changing it.
    pub fn evaluate<S: Semiring>(&mut self, semiring: &S) -> Result<Option<S::Value>, ParseError> {
        self.graph.check_derivations()?;
        semiring::evaluate(&mut self.graph, semiring)
    }

    /// The items under the goals and their derivations, in Graphviz's language.
    pub fn to_graphviz(&mut self) -> Result<String, ParseError> {
        graphviz::draw(&mut self.graph)
    }
}

impl<'a> Deref for Forest<'a> {
    type Target = Recognition<'a>;

    fn deref(&self) -> &Recognition<'a> {
        &self.recognition
    }
}
