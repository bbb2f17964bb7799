//! Puts the relations into stages, and finds the stages that can be worked off position by position.
//!
//! That needs a clock: one position column in each relation that never goes back from an antecedent to the consequent.

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use super::logic::{Atom, Constraint, Linear, Program, RelationId, Role, Rule, Var};
use super::order::Order;
use crate::id::{Id, IdVec};

/// Gaps are cut off here, so that their search ends.
const WIDEST_GAP: i64 = 1;
/// Bounds the search for a clock, which is exponential in the worst case.
const MOST_CLOCKS_TRIED: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Direction {
    LeftToRight,
    RightToLeft,
}

impl Direction {
    /// The two positions of a pair given in the order of time, in the order of the sentence.
    pub fn in_sentence_order(self, earlier: Var, later: Var) -> (usize, usize) {
        if self == Self::LeftToRight { (earlier.index(), later.index()) } else { (later.index(), earlier.index()) }
    }

    /// The least time that passes between the two.
    pub fn wait(self, order: &Order, earlier: Var, later: Var) -> Option<i64> {
        let (left, right) = self.in_sentence_order(earlier, later);
        order.gap(left, right)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Agenda {
    Queue,
    ByPosition(Direction),
    ByPriority,
}

/// Relations that are deduced together, after all those of earlier stages are complete.
#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub relations: Vec<RelationId>,
    pub agenda: Agenda,
}

/// Two columns, and the least by which the second exceeds the first.
type Gap = (usize, usize, i64);

#[derive(Debug)]
pub(crate) struct Schedule {
    pub stages: Vec<Stage>,
    clocks: Vec<(RelationId, usize)>,
    /// For each relation, what holds between the columns of all its tuples. Nothing while none has been seen.
    gaps: IdVec<RelationId, Option<Vec<Gap>>>,
}

impl Schedule {
    pub fn clock(&self, relation: RelationId) -> Option<usize> {
        self.clocks.iter().find(|(known, _)| *known == relation).map(|(_, column)| *column)
    }

    /// Whether its stage has a relation on one position, as predictions are: most values then never occur at a
    /// position.
    pub fn is_filtered(&self, program: &Program, relation: RelationId) -> bool {
        let stage = self.stages.iter().filter(|stage| stage.relations.contains(&relation));
        stage.flat_map(|stage| &stage.relations).any(|&other| program.relations[other].position_count() == 1)
    }

    /// Whether one column is less than another in every tuple of the relation.
    pub fn is_always_before(&self, relation: RelationId, earlier: usize, later: usize) -> bool {
        self.gaps[relation].iter().flatten().any(|&(x, y, gap)| (x, y) == (earlier, later) && gap > 0)
    }

    /// What is known about the positions in any application of the rule; nothing if there can be none.
    pub fn order(&self, rule: &Rule) -> Option<Order> {
        let mut order = Order::new(rule.vars.len());
        for atom in &rule.body {
            for &(earlier, later, gap) in self.gaps[atom.relation].as_ref()? {
                order.require(atom.args[earlier].index(), atom.args[later].index(), gap);
            }
        }
        let zero = order.zero();
        for var in rule.vars.ids().filter(|&var| rule.is_position(var)) {
            order.require(zero, var.index(), rule.vars[var].domain.range.lo);
            order.require(var.index(), order.end(), 0);
            if let Some(value) = rule.constant(var) {
                order.require(var.index(), zero, -value);
            }
        }
        for constraint in &rule.constraints {
            let Constraint::Compare(sum, comparison) = constraint else { continue };
            let Some((left, right)) = as_difference(&order, sum) else { continue };
            order.require_comparison((left, sum.constant), *comparison, (right, 0));
        }
        (!order.is_contradictory()).then_some(order)
    }

    fn find_gaps(&mut self, program: &Program) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for rule in program.rules.iter().filter(|rule| program.of(&rule.head).is_derived()) {
                let Some(order) = self.order(rule) else { continue };
                let columns = &program.of(&rule.head).columns;
                let positions = || (0..columns.len()).filter(|&at| columns[at].is_position);
                let unseen = || {
                    positions()
                        .flat_map(|x| positions().filter(move |&y| x != y).map(move |y| (x, y, WIDEST_GAP)))
                        .collect()
                };
                let old = self.gaps[rule.head.relation].clone();
                let loosened = |(earlier, later, gap): (usize, usize, i64)| {
                    let here = order.gap(rule.head.args[earlier].index(), rule.head.args[later].index())?;
                    (here >= -WIDEST_GAP).then_some((earlier, later, gap.min(here)))
                };
                let new = Some(old.clone().unwrap_or_else(unseen).into_iter().filter_map(loosened).collect());
                has_changed |= new != old;
                self.gaps[rule.head.relation] = new;
            }
        }
    }
}

/// The point that the sum adds and the one that it subtracts, if it has no more than that and a constant.
pub(crate) fn as_difference(order: &Order, sum: &Linear) -> Option<(usize, usize)> {
    let points = sum.terms.iter().map(|&(factor, var)| (factor, var.index())).chain([(sum.length, order.end())]);
    match points.filter(|(factor, _)| *factor != 0).collect::<Vec<_>>()[..] {
        [(1, added), (-1, subtracted)] | [(-1, subtracted), (1, added)] => Some((added, subtracted)),
        [(1, added)] => Some((added, order.zero())),
        [(-1, subtracted)] => Some((order.zero(), subtracted)),
        _ => None,
    }
}

/// Searches for a clock column in each of some relations.
struct ClockSearch<'a> {
    program: &'a Program,
    rules: Vec<(&'a Rule, Order)>,
    direction: Direction,
    chosen: Vec<(RelationId, usize)>,
    tried: usize,
}

impl ClockSearch<'_> {
    fn is_consistent(&self) -> bool {
        let clock = |atom: &Atom| {
            self.chosen.iter().find(|(relation, _)| *relation == atom.relation).map(|(_, column)| atom.args[*column])
        };
        self.rules.iter().all(|(rule, order)| {
            let goes_on = |(earlier, later)| self.direction.wait(order, earlier, later).is_some_and(|wait| wait >= 0);
            rule.body.iter().filter_map(|atom| clock(atom).zip(clock(&rule.head))).all(goes_on)
        })
    }

    fn complete(&mut self, open: &[RelationId]) -> bool {
        let Some((&relation, rest)) = open.split_first() else { return true };
        let columns = &self.program.relations[relation].columns;
        let mut candidates: Vec<usize> = (0..columns.len()).filter(|&at| columns[at].is_defined_position()).collect();
        if self.direction == Direction::LeftToRight {
            candidates.reverse();
        }
        for column in candidates {
            self.tried += 1;
            self.chosen.push((relation, column));
            if self.tried <= MOST_CLOCKS_TRIED && self.is_consistent() && self.complete(rest) {
                return true;
            }
            self.chosen.pop();
        }
        false
    }
}

fn find_clocks(
    program: &Program,
    schedule: &Schedule,
    relations: &[RelationId],
) -> Option<(Direction, Vec<(RelationId, usize)>)> {
    let own = program.rules.iter().filter(|rule| relations.contains(&rule.head.relation));
    let rules: Vec<(&Rule, Order)> = own.filter_map(|rule| Some((rule, schedule.order(rule)?))).collect();
    [Direction::LeftToRight, Direction::RightToLeft].into_iter().find_map(|direction| {
        let mut search = ClockSearch { program, rules: rules.clone(), direction, chosen: Vec::new(), tried: 0 };
        search.complete(relations).then_some((direction, search.chosen))
    })
}

/// The groups of relations that depend on each other, each after those that it depends on.
pub(crate) fn components(
    relations: &[RelationId],
    needs: impl Iterator<Item = (RelationId, RelationId)>,
) -> Vec<Vec<RelationId>> {
    let mut graph = DiGraphMap::<RelationId, ()>::new();
    for &relation in relations {
        graph.add_node(relation);
    }
    graph.extend(needs.filter(|(user, used)| relations.contains(user) && relations.contains(used)));
    let mut components = tarjan_scc(&graph);
    for component in &mut components {
        component.sort();
    }
    components
}

/// A schedule without stages, which only knows the order of positions.
pub(crate) fn gaps(program: &Program) -> Schedule {
    let gaps = program.relations.map(|relation| match relation.role {
        Role::Words => Some(vec![(1, 2, 1), (2, 1, -1)]),
        Role::Table(_) | Role::Lookahead | Role::Given => Some(Vec::new()),
        _ => None,
    });
    let mut schedule = Schedule { stages: Vec::new(), clocks: Vec::new(), gaps };
    schedule.find_gaps(program);
    schedule
}

pub(crate) fn schedule(program: &Program, by_position: bool) -> Schedule {
    let mut schedule = gaps(program);
    let derived: Vec<RelationId> = program
        .relations
        .ids()
        .filter(|&id| program.relations[id].is_derived() && program.rules_for(id).next().is_some())
        .collect();
    let needs = program
        .rules
        .iter()
        .flat_map(|rule| rule.body.iter().chain(&rule.negated).map(|atom| (rule.head.relation, atom.relation)));
    let needs = needs.chain(program.relations.iter().filter_map(|(id, relation)| Some((id, relation.held?.until))));
    let has_priority =
        |relations: &[RelationId]| relations.iter().any(|&relation| program.relations[relation].is_ranked);
    let clocks = |schedule: &Schedule, relations: &[RelationId]| {
        let mut atoms = relations.iter().flat_map(|&relation| program.rules_for(relation)).flat_map(|rule| &rule.body);
        let reads_given_rows = atoms.any(|atom| matches!(program.of(atom).role, Role::Given));
        (by_position && !has_priority(relations) && !reads_given_rows)
            .then(|| find_clocks(program, schedule, relations))
            .flatten()
    };
    let mut groups: Vec<Vec<RelationId>> = Vec::new();
    for component in components(&derived, needs) {
        let rules = || component.iter().flat_map(|&relation| program.rules_for(relation));
        let group_of = |atom: &Atom| groups.iter().position(|group| group.contains(&atom.relation));
        let latest = rules().flat_map(|rule| rule.body.iter().chain(&rule.negated)).filter_map(group_of).max();
        // A relation that only reads items off, as the goals do, can ride along in their stage and needs no index on
        // them.
        let rides_along = |&stage: &usize| {
            let reads_off = |rule: &Rule| {
                rule.body.iter().filter(|atom| group_of(atom) == Some(stage)).count() <= 1
                    && rule.body.iter().all(|atom| !component.contains(&atom.relation))
                    && rule.negated.iter().all(|atom| group_of(atom) != Some(stage))
            };
            let direction = |relations: &[RelationId]| clocks(&schedule, relations).map(|(direction, _)| direction);
            rules().all(reads_off)
                && !has_priority(&component)
                && direction(&groups[stage]) == direction(&[&groups[stage][..], &component].concat())
        };
        match latest.filter(rides_along) {
            Some(stage) => groups[stage].extend(component),
            None => groups.push(component),
        }
    }
    for relations in groups {
        let agenda = match clocks(&schedule, &relations) {
            Some((direction, clocks)) => {
                schedule.clocks.extend(clocks);
                Agenda::ByPosition(direction)
            }
            None if has_priority(&relations) => Agenda::ByPriority,
            None => Agenda::Queue,
        };
        schedule.stages.push(Stage { relations, agenda });
    }
    schedule
}
