//! Proves that what stands under `not` can be complete before it is asked for.
//!
//! That is so when it does not depend on the step's consequent. Within a cycle it takes a measure, a position or a
//! width, that no step lowers, and that rises somewhere on each way round the cycle that passes a `not`.

use petgraph::algo::{has_path_connecting, tarjan_scc};
use petgraph::graphmap::DiGraphMap;

use crate::analysis::order::{Offset, Order};
use crate::analysis::terms::{
    Atom, Condition, HYPOTHESIS, Measure, PredicateId, Premise, Resolved, Sort, Step, Stratum, Term,
};
use crate::diagnostic::Diagnostic;
use crate::id::{Id, IdVec};
use crate::ir::UNDEFINED;

/// Bounds the search for a measure, which is exponential in the worst case.
const MOST_MEASURES_TRIED: usize = 20_000;
/// A step waits for its negations as a row of the priority agenda.
const MOST_HELD_VALUES: usize = 32;

/// Two columns, and the least by which the second exceeds the first: 1, 0 or -1.
type Gap = (usize, usize, i64);

const WORD_GAP: Gap = (1, 2, 1);

/// What one premise contributes to a consequent.
struct Dependency<'a> {
    step: &'a Step,
    premise: &'a Premise,
    used: &'a Atom,
    head: &'a Atom,
    /// Nothing if the step can never apply.
    order: Option<Order>,
}

fn offset(order: &Order, term: &Term) -> Option<Offset> {
    match term {
        Term::Variable(id) => Some((id.index(), 0)),
        Term::Number(number) => Some((order.zero(), *number)),
        Term::Length => Some((order.end(), 0)),
        Term::Sum(operands) => {
            let mut sum = (order.zero(), 0);
            for (sign, operand) in operands {
                let (point, number) = offset(order, operand)?;
                if point != order.zero() {
                    if sum.0 != order.zero() || *sign != 1 {
                        return None;
                    }
                    sum.0 = point;
                }
                sum.1 += sign * number;
            }
            Some(sum)
        }
        _ => None,
    }
}

/// The least that `later - earlier` can be.
fn gap(order: &Order, earlier: &Term, later: &Term) -> Option<i64> {
    let earlier = offset(order, earlier)?;
    let later = offset(order, later)?;
    Some(order.gap(earlier.0, later.0)? + later.1 - earlier.1)
}

fn has_undefined_positions(schema: &Resolved) -> bool {
    let mut terms = schema.steps.values().flat_map(Step::positive_subterms);
    terms.any(|(term, _)| *term == Term::Undefined)
        || schema.routines.values().any(|routine| routine.result.is_position)
}

/// What is known of the positions in any application of the step. A predicate without gaps has no tuple yet.
fn order_in(schema: &Resolved, step: &Step, gaps: &IdVec<PredicateId, Option<Vec<Gap>>>) -> Option<Order> {
    let mut order = Order::new(step.variables.len());
    let least_position = if has_undefined_positions(schema) { UNDEFINED } else { 0 };
    for (id, _) in step.variables.iter().filter(|(_, variable)| variable.sort == Sort::Position) {
        order.require(order.zero(), id.index(), least_position);
        order.require(id.index(), order.end(), 0);
    }
    for premise in step.premises.iter().filter(|premise| !premise.is_negated) {
        match &premise.condition {
            Condition::Holds(atom) => {
                let known = if schema.matches_only_words(step, atom) {
                    &[WORD_GAP][..]
                } else {
                    gaps[atom.predicate].as_ref()?
                };
                for &(earlier, later, least) in known {
                    if let Some((earlier, later)) =
                        offset(&order, &atom.args[earlier]).zip(offset(&order, &atom.args[later]))
                    {
                        order.require(earlier.0, later.0, least + earlier.1 - later.1);
                    }
                }
            }
            Condition::Compare(left, comparison, right) => {
                if let Some((left, right)) = offset(&order, left).zip(offset(&order, right)) {
                    order.require_comparison(left, *comparison, right);
                }
            }
            Condition::Rule(_) => {}
        }
    }
    (!order.is_contradictory()).then_some(order)
}

fn pairs(positions: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    let all = positions.iter().flat_map(|&first| positions.iter().map(move |&second| (first, second)));
    all.filter(|(first, second)| first != second)
}

/// For each predicate, what holds between the positions of all its tuples.
fn gaps(schema: &Resolved) -> IdVec<PredicateId, Option<Vec<Gap>>> {
    let mut gaps = schema.predicates.map(|predicate| predicate.is_built_in().then(Vec::new));
    gaps[HYPOTHESIS] = Some(vec![WORD_GAP]);
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for step in schema.steps.values() {
            let Some((head, order)) = step.conclusion().zip(order_in(schema, step, &gaps)) else { continue };
            let positions = schema.predicates[head.predicate].position_columns();
            let unseen = || pairs(&positions).map(|(first, second)| (first, second, 1)).collect();
            let loosened = |(earlier, later, least): Gap| {
                let here = gap(&order, &head.args[earlier], &head.args[later]).filter(|&here| here >= -1)?;
                Some((earlier, later, least.min(here)))
            };
            let old = gaps[head.predicate].clone();
            gaps[head.predicate] = Some(old.clone().unwrap_or_else(unseen).into_iter().filter_map(loosened).collect());
            has_changed |= gaps[head.predicate] != old;
        }
    }
    gaps
}

fn dependencies(schema: &Resolved) -> Vec<Dependency<'_>> {
    let gaps = gaps(schema);
    let mut dependencies = Vec::new();
    for step in schema.steps.values() {
        let Some(head) = step.conclusion() else { continue };
        let order = order_in(schema, step, &gaps);
        for premise in &step.premises {
            if let Condition::Holds(used) = &premise.condition
                && !schema.matches_only_words(step, used)
            {
                dependencies.push(Dependency { step, premise, used, head, order: order.clone() });
            }
        }
    }
    dependencies
}

impl Dependency<'_> {
    fn edge(&self) -> (PredicateId, PredicateId) {
        (self.used.predicate, self.head.predicate)
    }

    /// The least by which the consequent's measure exceeds the premise's.
    fn rise(&self, used: Measure, head: Measure) -> Option<i64> {
        let unconstrained = Order::new(self.step.variables.len());
        let order = self.order.as_ref().unwrap_or(&unconstrained);
        let (from, to) = (&self.used.args, &self.head.args);
        let sum = |first: Option<i64>, second: Option<i64>| Some(first? + second?);
        match (used, head) {
            (Measure::Rising(used), Measure::Rising(head)) => gap(order, &from[used], &to[head]),
            (Measure::Falling(used), Measure::Falling(head)) => gap(order, &to[head], &from[used]),
            (Measure::Width(start, end), Measure::Width(head_start, head_end)) => {
                let by_ends = sum(gap(order, &from[end], &to[head_end]), gap(order, &to[head_start], &from[start]));
                let by_widths = sum(gap(order, &to[head_start], &to[head_end]), gap(order, &from[end], &from[start]));
                by_ends.max(by_widths)
            }
            _ => None,
        }
    }
}

/// The measures of one kind that some position columns give.
type Candidates = fn(&[usize]) -> Vec<Measure>;

/// Searches for a measure in each predicate of one cycle.
struct Search<'a> {
    schema: &'a Resolved,
    dependencies: &'a [Dependency<'a>],
    measures: &'a mut IdVec<PredicateId, Option<Measure>>,
    cycle: &'a [PredicateId],
    tried: usize,
}

impl Search<'_> {
    /// Whether the measures chosen so far never fall, and rise on each way round a negation.
    fn is_consistent(&self) -> bool {
        let mut level = DiGraphMap::<PredicateId, ()>::new();
        let mut negations = Vec::new();
        for dependency in self.dependencies {
            let (used, head) = dependency.edge();
            let measure = |predicate| self.measures[predicate].filter(|_| self.cycle.contains(&predicate));
            let Some(measures) = measure(used).zip(measure(head)) else { continue };
            match dependency.rise(measures.0, measures.1) {
                Some(1..) => continue,
                Some(0) => level.add_edge(used, head, ()),
                _ => return false,
            };
            if dependency.premise.is_negated {
                negations.push((used, head));
            }
        }
        negations.into_iter().all(|(used, head)| !has_path_connecting(&level, head, used, None))
    }

    fn complete(&mut self, open: &[PredicateId], candidates: Candidates) -> bool {
        let Some((&predicate, rest)) = open.split_first() else { return true };
        for measure in candidates(&self.schema.predicates[predicate].position_columns()) {
            self.tried += 1;
            self.measures[predicate] = Some(measure);
            if self.tried <= MOST_MEASURES_TRIED && self.is_consistent() && self.complete(rest, candidates) {
                return true;
            }
        }
        self.measures[predicate] = None;
        false
    }

    fn succeeds(&mut self) -> bool {
        let kinds: [Candidates; 3] = [
            |positions| positions.iter().rev().copied().map(Measure::Rising).collect(),
            |positions| positions.iter().copied().map(Measure::Falling).collect(),
            |positions| pairs(positions).map(|(start, end)| Measure::Width(start, end)).collect(),
        ];
        kinds.into_iter().any(|candidates| {
            self.tried = 0;
            self.complete(self.cycle, candidates)
        })
    }
}

/// The most negations on any way to each predicate along which the measure need not rise.
fn levels(
    dependencies: &[Dependency],
    measures: &IdVec<PredicateId, Option<Measure>>,
    cycle_of: &IdVec<PredicateId, usize>,
) -> IdVec<PredicateId, u32> {
    let may_stay_level = |dependency: &&Dependency| {
        let (used, head) = dependency.edge();
        let rise = measures[used].zip(measures[head]).and_then(|(used, head)| dependency.rise(used, head));
        cycle_of[used] != cycle_of[head] || rise.is_none_or(|rise| rise == 0)
    };
    let level: Vec<&Dependency> = dependencies.iter().filter(may_stay_level).collect();
    let mut levels = measures.map(|_| 0);
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for dependency in &level {
            let (used, head) = dependency.edge();
            let least = levels[used] + u32::from(dependency.premise.is_negated);
            if levels[head] < least {
                levels[head] = least;
                has_changed = true;
            }
        }
    }
    levels
}

fn refusal(negation: &Dependency, hint: &str) -> Diagnostic {
    let message = format!("negation in a cycle: this depends on what `{}` itself concludes", negation.step.name);
    negation.premise.place.error(message).with_hint(hint)
}

fn held_values(step: &Step) -> usize {
    let negated = step.premises.iter().filter(|premise| premise.is_negated);
    let asked: usize =
        negated.map(|premise| premise.condition.terms().len().max(premise.condition.variables().len())).sum();
    asked + step.conclusion().map_or(0, |head| head.args.len())
}

/// Gives a stratum to each predicate that is on a cycle through a negation. Returns the negations that have none.
pub(super) fn assign(schema: &mut Resolved) -> Vec<Diagnostic> {
    if !schema.steps.values().flat_map(|step| &step.premises).any(|premise| premise.is_negated) {
        return Vec::new();
    }
    let dependencies = dependencies(schema);
    let cycles = tarjan_scc(&DiGraphMap::<PredicateId, ()>::from_edges(dependencies.iter().map(Dependency::edge)));
    let mut cycle_of = schema.predicates.map(|_| 0);
    let mut measures = schema.predicates.map(|_| None);
    let mut faults = Vec::new();
    for (number, cycle) in cycles.iter().enumerate() {
        for &predicate in cycle {
            cycle_of[predicate] = number;
        }
        let is_within = |dependency: &&Dependency| {
            let (used, head) = dependency.edge();
            dependency.premise.is_negated && cycle.contains(&used) && cycle.contains(&head)
        };
        let negations: Vec<&Dependency> = dependencies.iter().filter(is_within).collect();
        let mut search = Search { schema, dependencies: &dependencies, measures: &mut measures, cycle, tried: 0 };
        let hint = if negations.is_empty() {
            continue;
        } else if !search.succeeds() {
            "what stands under `not` must be complete before the step runs: deduce it without this step, or let the \
             steps show that it lies at an earlier position or is narrower"
        } else if schema.options.priority_agenda || schema.options.own_agenda.is_some() {
            "such a negation decides the order of the agenda: remove `@option agendaClass`"
        } else if negations.iter().any(|negation| held_values(negation.step) > MOST_HELD_VALUES) {
            "the consequent and the negations of such a step can have 32 elements together: split it into several steps"
        } else {
            continue;
        };
        faults.extend(negations.iter().map(|negation| refusal(negation, hint)));
    }
    if faults.is_empty() {
        let levels = levels(&dependencies, &measures, &cycle_of);
        for (id, measure) in measures.iter() {
            schema.predicates[id].stratum = measure.map(|measure| Stratum { measure, level: levels[id] });
        }
    }
    faults
}
