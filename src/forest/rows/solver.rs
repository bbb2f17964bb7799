//! Decides between rows and edges for a sentence, and runs the inside pass over rows.

use std::sync::Arc;
use std::time::Instant;

use super::prepared::{Goal, Pass, Prepared, Sources};
use super::statics::Static;
use super::weighting::Weighting;
use crate::analysis::logic::NodeKindId;
use crate::analysis::weighted::{Finder, Grounding, Outline, Owner, Plan, Subject};
use crate::error::ParseError;
use crate::forest::evaluate::{Outcome, Searching, Values, search};
use crate::forest::graph::{Graph, NodeId, Scene};
use crate::forest::viterbi::Measure;
use crate::forest::zeros::{self, Weighing};
use crate::ir::weighted::{ArrayId, Layout, Place};
use crate::parser::{CompiledParser, NEARLY_ZERO, Recognition, Scratch, Supplied, Task};
use crate::runtime::activity::{self, Phase};
use crate::runtime::weighted::{Arithmetic, Halt, MOST_CELLS_PER_ITEM, Observer, Rounding, Setup, Vectors, Work};

/// Up to this length, rows are tried before the chart is known to be crowded. Beyond it, laying them out takes longer
/// than recognition may.
const MOST_WORDS_UNSEEN: usize = 255;
/// Listing an edge costs about as much as recognising this many items, or as clearing this many planes.
const ITEMS_PER_EDGE: usize = 64;
const PLANES_PER_EDGE: usize = 8;
/// A forest with no more than these is not worth laying out rows for.
const EDGES_PER_WORD: usize = 256;
/// Two totals whose logarithms differ by less than this are the same.
const AGREEMENT: f64 = 1e-12;

/// Where the values of a sentence's nodes are.
pub(in crate::forest) enum Solved<V> {
    InRows,
    /// Nothing when some cycle has no solution.
    OverEdges(Option<Values<V>>),
}

pub(in crate::forest) struct Solver<'a> {
    pub weighting: &'a Weighting,
    pub scratch: &'a mut Scratch,
    /// That which is on the board.
    pub(super) solution: Option<Solution<'a>>,
    linked: Option<(Arc<Grounding>, Arc<Layout>)>,
    failures: Vec<Goal>,
    wants_recognition: bool,
    recognition: Option<Recognition<'a>>,
}

pub(super) struct Solution<'a> {
    pub goal: Goal,
    pub plan: &'a Plan,
    pub grounding: Arc<Grounding>,
    pub layout: Arc<Layout>,
    pub prepared: Arc<Prepared>,
    vectors: Vectors,
    is_profiled: bool,
    /// Minus infinity without a goal.
    pub log_total: f64,
}

impl Solution<'_> {
    pub fn setup(&self) -> Setup<'_> {
        Setup {
            geometry: &self.plan.geometry,
            network: &self.grounding.network,
            layout: &self.layout,
            weights: &self.prepared.weights,
            vectors: self.vectors,
            observer: self.is_profiled.then_some(self),
        }
    }

    pub fn finder(&self) -> Finder<'_> {
        self.grounding.finder(self.plan, &self.layout)
    }
}

impl Observer for Solution<'_> {
    fn note(&self, work: Work) {
        let clause = match work {
            Work::Nest(nest) => self.plan.nests[nest].clause,
            Work::Feed(feed) => self.grounding.coefficients[feed].clause,
        };
        activity::enter(Some(self.plan.clauses[clause].conditions.step));
    }
}

impl Weighting {
    fn prepared_for(&self, sources: &Sources, grounding: &Arc<Grounding>, pass: Pass) -> Result<Arc<Prepared>, Halt> {
        let prepare = || Prepared::new(sources, pass).map(Arc::new);
        if grounding.scalars.is_empty() { self.prepared(grounding, pass, prepare) } else { prepare() }
    }

    /// Does now what the first sentence of about this length would have to, unless that depends on the sentence.
    pub fn prepare(&self, parser: &CompiledParser, task: Task, length: usize) -> Result<(), ParseError> {
        parser.variant(task, length)?;
        if let Some(goal) = Goal::of(task).filter(|_| Solver::can_recognise(parser, length)) {
            self.prepare_rows(parser, goal);
        }
        Ok(())
    }

    fn prepare_rows(&self, parser: &CompiledParser, goal: Goal) {
        let Some(plan) = parser.weighted_plan().ok().filter(|plan| plan.open_columns.is_empty()) else { return };
        if let Ok(grounding) = parser.grounding(plan, &[]) {
            let (cfg, supplied) = (self.rules_of(parser), &Supplied::default());
            let start = Instant::now();
            let afford = |_| match parser.options.limits.time {
                Some(limit) if start.elapsed() > limit => Err(ParseError::TimeLimit(limit)),
                _ => Ok(()),
            };
            let sources = Sources { parser, plan, grounding: &grounding, cfg, supplied, afford: &afford };
            // The first sentence meets any failure again, and reports it.
            let _ = self.prepared_for(&sources, &grounding, first_pass(goal));
        }
    }
}

/// How many edges cost about as much to list as a second recognition and a pass over rows.
fn small_forest(graph: &Graph) -> usize {
    let cfg = &graph.parser.specialised.universe.cfg;
    let grammar_size = cfg.rules.len() + cfg.right_sides.len();
    let usual = (EDGES_PER_WORD * graph.length()).min(4 * grammar_size);
    graph.item_count as usize / ITEMS_PER_EDGE + grammar_size / PLANES_PER_EDGE + usual
}

fn first_pass(goal: Goal) -> Pass {
    Pass { goal, arithmetic: if goal == Goal::Sum { Arithmetic::Products(Rounding::Up) } else { Arithmetic::Best } }
}

impl<'a> Solver<'a> {
    pub fn new(weighting: &'a Weighting, scratch: &'a mut Scratch) -> Self {
        Self {
            weighting,
            scratch,
            solution: None,
            linked: None,
            failures: Vec::new(),
            wants_recognition: false,
            recognition: None,
        }
    }

    /// Whether rows alone can tell the items of such a sentence, so that recognition need not run.
    pub fn can_recognise(parser: &CompiledParser, length: usize) -> bool {
        let is_plain = parser.schema.routines.len() == 0 && !parser.options.profile && length > 0;
        is_plain
            && parser.has_proved_derivations()
            && parser
                .weighted_outline()
                .is_ok_and(|it| !it.has_gates() && (length <= MOST_WORDS_UNSEEN || !it.has_spans()))
    }

    /// The goals and the number of items, if the rows for this goal tell them.
    pub fn recognise(&mut self, scene: Scene<'a, '_>, goal: Goal) -> Result<Option<Recognition<'a>>, ParseError> {
        self.wants_recognition = true;
        let is_solved = self.try_rows(scene, goal)?;
        self.wants_recognition = false;
        Ok(self.recognition.take().filter(|_| is_solved))
    }

    /// That of the last goal that was found in rows.
    pub fn log_total(&self) -> f64 {
        self.solution.as_ref().map_or(f64::NEG_INFINITY, |solution| solution.log_total)
    }

    /// Nothing if rows are out of the question.
    fn outline_for(&self, graph: &Graph<'a, '_>, goal: Goal) -> Option<&'a Outline> {
        let length = graph.length() as u64;
        let is_sparse = |has_spans: bool| has_spans && graph.item_count * MOST_CELLS_PER_ITEM < length * length / 2;
        graph
            .parser
            .weighted_outline()
            .ok()
            .filter(|outline| !is_sparse(outline.has_spans()) && !self.failures.contains(&goal))
    }

    pub fn may_use_rows(&self, graph: &Graph<'a, '_>, goal: Goal) -> bool {
        self.solution.as_ref().is_some_and(|solution| solution.goal == goal) || self.outline_for(graph, goal).is_some()
    }

    /// Gives the nodes their values, in rows if the chart is crowded, and else by the algebra.
    pub fn solve<A: Weighing>(
        &mut self,
        graph: &mut Graph<'a, '_>,
        goal: Goal,
        algebra: &A,
        keeps_order: bool,
    ) -> Result<Solved<A::Value>, ParseError> {
        if self.solution.as_ref().is_some_and(|solution| solution.goal == goal) {
            return Ok(Solved::InRows);
        }
        let over_edges = |graph: &mut Graph, outcome: Outcome<A::Value>| match outcome.values() {
            None => zeros::search_again(graph, algebra, keeps_order).map(Solved::OverEdges),
            values => Ok(Solved::OverEdges(values)),
        };
        if let Some(outline) = self.outline_for(graph, goal) {
            // Gates take a second recognition, and a plane for each part of a rule. A search that costs less is better.
            if outline.has_gates() {
                let most_edges = small_forest(graph);
                match search(graph, algebra, Searching { keeps_order, most_edges })? {
                    Outcome::TooManyEdges => {}
                    outcome => return over_edges(graph, outcome),
                }
            }
            if self.try_rows(graph.scene(), goal)? {
                return Ok(Solved::InRows);
            }
        }
        let outcome = search(graph, algebra, Searching { keeps_order, most_edges: usize::MAX })?;
        over_edges(graph, outcome)
    }

    /// From now on, the goal is left to the search over edges.
    pub fn give_up(&mut self, goal: Goal) {
        self.solution = None;
        self.failures.push(goal);
    }

    pub fn try_rows(&mut self, scene: Scene<'a, '_>, goal: Goal) -> Result<bool, ParseError> {
        self.solution = None;
        let _busy = scene.parser.during(Phase::Weights);
        match self.run_passes(scene, goal) {
            // With a total of zero, no edge is better than another, and the rows cannot lead through them.
            Ok(solution) if solution.log_total > NEARLY_ZERO / 2.0 || solution.log_total == f64::NEG_INFINITY => {
                self.solution = Some(solution);
            }
            Err(Halt::Failed(error)) => return Err(error),
            _ => self.give_up(goal),
        }
        Ok(self.solution.is_some())
    }

    fn run_passes(&mut self, scene: Scene<'a, '_>, goal: Goal) -> Result<Solution<'a>, Halt> {
        let upper = match self.run(scene, first_pass(goal)) {
            Ok(upper) if goal != Goal::Sum || !self.scratch.board.has_rounded() => return Ok(upper),
            Ok(upper) => Some(upper),
            Err(Halt::OutOfRange) => None,
            Err(halt) => return Err(halt),
        };
        if let Some(upper) = upper {
            let lower = self.run(scene, Pass { goal, arithmetic: Arithmetic::Products(Rounding::Down) });
            let agrees = |lower: &Solution| {
                lower.log_total == upper.log_total
                    || upper.log_total - lower.log_total <= AGREEMENT + upper.log_total.abs() * f64::EPSILON
            };
            if let Some(lower) = lower.ok().filter(agrees) {
                return Ok(lower);
            }
        }
        self.run(scene, Pass { goal, arithmetic: Arithmetic::Logarithms })
    }

    fn run(&mut self, scene: Scene<'a, '_>, pass: Pass) -> Result<Solution<'a>, Halt> {
        let Scene { parser, cfg, workspace, supplied } = scene;
        let plan = parser.weighted_plan().map_err(|_| Halt::Unsuited)?;
        let (grounding, layout) = match self.linked.clone() {
            Some(linked) => linked,
            None => {
                let layout = parser.layout_for(plan, workspace.words().len(), supplied)?;
                let grounding = parser.grounding_for(plan, supplied)?;
                parser.link_inputs(plan, (&grounding, &layout), (workspace.words(), supplied), self.scratch)?;
                self.linked.insert((grounding, layout)).clone()
            }
        };
        let afford = |bytes| workspace.afford(bytes);
        let sources = Sources { parser, plan, grounding: &grounding, cfg, supplied, afford: &afford };
        let prepared = self.weighting.prepared_for(&sources, &grounding, pass)?;
        let mut solution = Solution {
            goal: pass.goal,
            plan,
            grounding,
            layout,
            prepared,
            vectors: parser.vectors(),
            is_profiled: parser.options.profile,
            log_total: f64::NEG_INFINITY,
        };

        let (setup, board) = (solution.setup(), &mut self.scratch.board);
        // The outside pass takes as much again.
        board.begin(setup, workspace.room() / if pass.goal == Goal::Sum { 2 } else { 1 })?;
        for input in &mut self.scratch.inputs {
            let adjusted = input.adjusted_scores(pass.goal == Goal::Best(Measure::Size));
            let mut loaded = std::mem::take(&mut input.loaded);
            let outcome = board.load(setup, &input.links, adjusted.as_deref().unwrap_or(input.scores()), &mut loaded);
            input.loaded = loaded;
            outcome?;
        }
        board.run(setup, &|| workspace.check_time())?;
        if let Some(root) = solution.grounding.root {
            solution.log_total = board.log_value(setup, root, Place::default());
        }
        // Rounding down may lose items.
        if self.wants_recognition && pass.arithmetic != Arithmetic::Products(Rounding::Down) {
            self.recognition = solution.recognition(board, scene);
        }
        Ok(solution)
    }

    /// Gives the value in the rows of a node that is no leaf.
    pub fn reader<'s>(&'s self, graph: &'s Graph) -> impl FnMut(NodeId) -> Option<f64> + 's {
        let mut finder = self.solution.as_ref().map(Solution::finder);
        move |node| {
            let solution = self.solution.as_ref()?;
            let Prepared { statics, values, .. } = &*solution.prepared;
            let Some((kind, key)) = graph.kind_and_key(node) else {
                return Some(values.of(statics.node(Static::Origin(graph.origin(node)?))?));
            };
            let Some(array) = array_of(solution.plan, kind) else {
                return Some(
                    values.of(statics.node(Static::Item(solution.grounding.keys.find(Owner::Constant(kind), key)?))?),
                );
            };
            let (plane, place) = finder.as_mut()?.cell(array, key)?;
            Some(self.scratch.board.log_value(solution.setup(), plane, place))
        }
    }

    /// Whether following the best edges might go round a cycle.
    pub fn has_cycles(&self) -> bool {
        self.solution.as_ref().is_some_and(|solution| {
            solution.grounding.network.cycles.len() > 0 || solution.prepared.statics.node_count() > 1
        })
    }
}

fn array_of(plan: &Plan, kind: NodeKindId) -> Option<ArrayId> {
    plan.contents.find(|content| content.subject == Some(Subject::Node(kind)))
}
