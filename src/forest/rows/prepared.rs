//! Gives each feed its weight: the product of its rule and of its tails without axes.

use super::scalars;
use super::statics::{Limited, Static, Statics, converted};
use crate::analysis::weighted::{Grounding, Plan};
use crate::error::ParseError;
use crate::forest::evaluate::{Searching, Values, evaluate, search};
use crate::forest::graph::NodeId;
use crate::forest::inside::Inside;
use crate::forest::viterbi::{Best, Measure, Viterbi};
use crate::formalism::cfg::Cfg;
use crate::ir::weighted::LANES;
use crate::parser::{CompiledParser, NEARLY_ZERO, Supplied, Task};
use crate::runtime::weighted::{Arithmetic, Halt, Weights};

/// What is asked of the analyses.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::forest) enum Goal {
    Sum,
    Best(Measure),
}

impl Goal {
    pub fn of(task: Task) -> Option<Self> {
        match task {
            Task::Best => Some(Self::Best(Measure::Weight)),
            Task::Inside => Some(Self::Sum),
            Task::Recognise | Task::Forest | Task::Trace => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Pass {
    pub goal: Goal,
    pub arithmetic: Arithmetic,
}

pub(super) enum StaticValues {
    Sums(Values<f64>),
    Best(Values<Best>),
}

pub(super) struct Prepared {
    pub statics: Statics,
    pub values: StaticValues,
    pub weights: Weights,
}

pub(super) struct Sources<'a> {
    pub parser: &'a CompiledParser,
    pub plan: &'a Plan,
    pub grounding: &'a Grounding,
    pub cfg: &'a Cfg,
    pub supplied: &'a Supplied,
    pub afford: &'a dyn Fn(usize) -> Result<(), ParseError>,
}

impl StaticValues {
    pub fn of(&self, node: NodeId) -> f64 {
        match self {
            Self::Sums(values) => values[node],
            Self::Best(values) => values[node].score,
        }
    }
}

impl Prepared {
    pub fn new(sources: &Sources, Pass { goal, arithmetic }: Pass) -> Result<Self, Halt> {
        let Sources { parser, plan, grounding, cfg, supplied, afford } = *sources;
        let origins = parser.origins.as_ref();
        let statics = Statics::new(grounding, origins);
        let mut graph = Limited(&statics, afford);
        let values = match goal {
            Goal::Sum => search(&mut graph, &Inside(cfg), Searching { keeps_order: true, most_edges: usize::MAX })?
                .values()
                .map(StaticValues::Sums),
            Goal::Best(measure) => evaluate(&mut graph, &Viterbi { measure, cfg })?.map(StaticValues::Best),
        };
        // A cycle that diverges may lie under no goal, which only the search over edges can tell.
        let values = values.ok_or(Halt::Unsuited)?;
        let is_size = goal == Goal::Best(Measure::Size);
        let value = |node| statics.node(node).map_or(f64::NEG_INFINITY, |node| values.of(node).max(NEARLY_ZERO));

        let mut constants = scalars::constants(grounding, f64::NEG_INFINITY);
        for &(head, _) in &grounding.static_edges {
            constants[head] = value(Static::Item(head));
        }
        scalars::for_each_fact(plan, grounding, supplied, |fact| {
            constants[fact.key] = if is_size { 0.0 } else { fact.score.max(NEARLY_ZERO) };
        });

        let mut feeds = Vec::with_capacity(grounding.coefficients.len().next_multiple_of(LANES));
        for coefficient in grounding.coefficients.values() {
            let own = match (converted(coefficient, origins), coefficient.rule) {
                (Some(node), _) => value(node),
                (None, Some(_)) if is_size => -1.0,
                (None, Some(rule)) => cfg.rules[rule].log_weight.max(NEARLY_ZERO),
                (None, None) => 0.0,
            };
            feeds.push(grounding.constants(coefficient).iter().fold(own, |sum, &key| sum + constants[key]));
        }
        let weights = Weights::new(&grounding.network, feeds, arithmetic, parser.vectors())?;
        Ok(Self { statics, values, weights })
    }
}
