//! Moves parts of a rule into helper relations, so that a join meets each combination of the values it needs only once.
//!
//! ```text
//! item(d, i, j), after(d, B, e), item(f, j, k), complete(f, B) |- item(e, i, k)      becomes
//! item(d, i, j), after(d, B, e) |- waiting(i, j, B, e)
//! item(f, j, k), complete(f, B) |- found(j, k, B)
//! waiting(i, j, B, e), found(j, k, B) |- item(e, i, k)
//! ```

use std::collections::BTreeSet;

use super::helpers::Helpers;
use super::narrowing::Group;
use super::spans::Spans;
use crate::analysis::facts::Facts;
use crate::analysis::logic::{Atom, Constraint, EdgeShape, Program, Role, Rule, Var};
use crate::analysis::schedule::{Schedule, schedule};

/// A waiting item is paired with its rules in advance only when it has no more than this many on average.
const MOST_PREPAIRED: usize = 24;

/// With this many rules for each node on average, trying them all costs more than listing those that applied.
const LEAST_LISTED: usize = 32;

struct Projector<'a> {
    program: &'a mut Program,
    schedule: Schedule,
}

/// An edge without tails says only that its step has applied. Where finding that out takes a join, the step notes its
/// consequents while parsing, and the forest looks them up.
fn note_bare_edges(program: &mut Program) {
    for at in 0..program.rules.len() {
        let edge = &program.rules[at];
        let is_bare = program.of(&edge.head).edge().is_some_and(EdgeShape::is_bare);
        let joined = edge.body.iter().filter(|atom| program.of(atom).position_count() > 1).count();
        let is_forward =
            |rule: &Rule| rule.step == edge.step && program.of(&rule.head).is_derived() && rule.concludes_as(edge);
        let Some(forward) = program.rules.iter().position(is_forward).filter(|_| is_bare && joined > 1) else {
            continue;
        };
        let item = program.rules[forward].head.relation;
        if program.relations[item].is_ranked {
            continue;
        }
        let noted = program.add_relation("applied", Role::Helper, program.rules[forward].head_domains());
        program.rules[forward].head.relation = noted;
        let edge = &mut program.rules[at];
        edge.body = vec![Atom { relation: noted, ..edge.head.clone() }];
        edge.negated = Vec::new();
        edge.constraints = Vec::new();
        edge.compact();
        let copy = Rule { head: Atom { relation: item, ..edge.head.clone() }, ..edge.clone() };
        program.rules.push(copy);
    }
}

pub(super) fn project(program: &mut Program) {
    note_bare_edges(program);
    let schedule = schedule(program, true);
    let mut waiting = std::mem::take(&mut program.rules);
    let projector = Projector { program, schedule };
    let mut helpers = Helpers::named("helper");
    for rule in &mut waiting {
        while let Some(group) = projector.next_group(rule) {
            helpers.extract(projector.program, rule, &group);
        }
    }

    projector.program.rules = waiting.into_iter().chain(helpers.rules).collect();
    for relation in projector.program.relations.ids() {
        projector.program.relations[relation].is_distinct =
            match projector.program.rules_for(relation).collect::<Vec<_>>()[..] {
                [rule] => projector.never_repeats(rule),
                _ => false,
            };
    }
}

impl Projector<'_> {
    fn tables<'r>(
        &'r self,
        rule: &'r Rule,
        group: &Group,
    ) -> impl Iterator<Item = (usize, &'r Atom, &'r Facts)> + use<'r> {
        let taken = group.atoms.clone();
        let outside = rule.body.iter().enumerate().filter(move |(at, _)| !taken.contains(at));
        outside.filter_map(|(at, atom)| Some((at, atom, &**self.program.of(atom).facts()?)))
    }

    /// Adds the tables, calls and constraints that test the group's values or follow from them.
    fn gather(&self, rule: &Rule, atoms: Vec<usize>) -> Group {
        let mut group = Group::of(atoms);
        loop {
            let known = group.vars(rule);
            let follows = |(_, atom, facts): &(usize, &Atom, &Facts)| {
                atom.args.iter().all(|var| known.contains(var))
                    || atom.args.iter().enumerate().any(|(at, var)| known.contains(var) && facts.is_key(at))
            };
            let can_be_called = |at: &usize| match &rule.constraints[*at] {
                Constraint::Call { args, .. } => {
                    !group.constraints.contains(at)
                        && args.iter().any(|var| known.contains(var))
                        && args.iter().all(|&var| known.contains(&var) || rule.constant(var).is_some())
                }
                _ => false,
            };
            match (self.tables(rule, &group).find(follows), (0..rule.constraints.len()).find(can_be_called)) {
                (Some((at, ..)), _) => group.atoms.push(at),
                (None, Some(at)) => group.constraints.push(at),
                (None, None) => {
                    group.constraints = (0..rule.constraints.len())
                        .filter(|&at| rule.constraints[at].vars().iter().all(|var| known.contains(var)))
                        .collect();
                    return group;
                }
            }
        }
    }

    /// Whether several tuples of the group can agree in all that the rest of the rule reads.
    fn collapses(&self, rule: &Rule, group: &Group) -> bool {
        let mut fixed: BTreeSet<Var> = group
            .vars(rule)
            .into_iter()
            .filter(|&var| group.keeps(rule, var) || rule.constant(var).is_some())
            .collect();
        for _ in &group.atoms {
            for atom in group.atoms.iter().map(|&at| &rule.body[at]) {
                let relation = self.program.of(atom);
                let is_key =
                    |at: usize| relation.facts().map_or(relation.is_input() && at > 0, |facts| facts.is_key(at));
                if atom.args.iter().enumerate().any(|(at, var)| fixed.contains(var) && is_key(at)) {
                    fixed.extend(&atom.args);
                }
            }
        }
        fixed.len() < group.vars(rule).len()
    }

    /// Whether the rule meets each tuple of its one deduced antecedent once, and concludes something else each time.
    fn never_repeats(&self, rule: &Rule) -> bool {
        let whole = Group::whole(rule);
        let is_matched = |var: Var| rule.body.iter().any(|atom| atom.args.contains(&var));
        let has_one_source = rule.body.iter().filter(|atom| self.program.of(atom).is_derived()).count() == 1;
        has_one_source && rule.negated.is_empty() && rule.vars.ids().all(is_matched) && !self.collapses(rule, &whole)
    }

    /// Whether a table of the group gives a value by which another deduced atom must find the group.
    fn gives_key(&self, rule: &Rule, group: &Group) -> bool {
        let own = &rule.body[group.atoms[0]];
        let others = rule
            .body
            .iter()
            .enumerate()
            .filter(|(at, atom)| !group.atoms.contains(at) && self.program.of(atom).is_derived());
        let mut keys =
            others.filter(|(_, atom)| self.program.of(atom).position_count() > 1).flat_map(|(_, atom)| &atom.args);
        let vars = group.vars(rule);
        self.program.of(&rule.head).is_derived()
            && self.program.of(own).position_count() > 1
            && keys.any(|var| vars.contains(var) && !own.args.contains(var))
    }

    /// Whether the group is the rule's only antecedent and merely drops a position, which a mask does for nothing.
    fn only_loses_a_position(&self, rule: &Rule, group: &Group) -> bool {
        let lost: Vec<Var> = group.vars(rule).into_iter().filter(|&var| !group.keeps(rule, var)).collect();
        let is_alone = rule.body.iter().filter(|atom| self.program.of(atom).is_derived()).count() == 1;
        let is_known = |var: &Var| !rule.is_position(*var) || rule.body[group.atoms[0]].args.contains(var);
        is_alone
            && matches!(lost[..], [only] if rule.is_position(only))
            && rule.head.args.iter().all(is_known)
            && self.program.of(&rule.head).is_derived()
    }

    /// Takes in a table that trades one of the group's values for others that are hardly more numerous.
    fn widened(&self, rule: &Rule, group: &Group) -> Option<Group> {
        let known = group.vars(rule);
        self.tables(rule, group).find_map(|(at, atom, facts)| {
            let wider = self.gather(rule, [&group.atoms[..], &[at]].concat());
            let count = |is_counted: &dyn Fn(Var) -> bool| {
                (0..atom.args.len())
                    .filter(|&column| is_counted(atom.args[column]))
                    .map(|column| facts.distinct(column) as f64)
                    .product::<f64>()
            };
            let lost = count(&|var| known.contains(&var) && !wider.keeps(rule, var));
            // With more positions, too few tuples meet to make up for a long list of new values.
            let positions = wider.vars(rule).into_iter().filter(|&var| rule.is_position(var) && wider.keeps(rule, var));
            if positions.count() > 1 && facts.len() as f64 > 2.0 * lost {
                return None;
            }
            let gained = count(&|var| !known.contains(&var));
            (lost > 1.0 && gained <= 2.0 * lost && wider.leaves_a_join(rule) && self.collapses(rule, &wider))
                .then_some(wider)
        })
    }

    /// Pairs an antecedent that is complete before the other is deduced with the table that links the two, so that it
    /// can be found by the other's value. What is known of its last position, such as the next word, filters the pairs.
    fn prepaired(&self, rule: &Rule, early: usize) -> Option<Group> {
        let now = rule.head.args[self.schedule.clock(rule.head.relation)?];
        if rule.body[early].args.contains(&now) {
            return None;
        }
        let group = self.gather(rule, vec![early]);
        let known = group.vars(rule);
        let is_found_by_value = |other: &Atom| {
            other.args.contains(&now) && other.args.iter().any(|var| known.contains(var) && !rule.is_position(*var))
        };
        if rule.body.iter().filter(|atom| self.program.of(atom).position_count() > 1).any(is_found_by_value) {
            return None;
        }
        let is_narrow = |atom: &Atom, facts: &Facts| {
            (0..atom.args.len())
                .any(|at| known.contains(&atom.args[at]) && facts.len() <= MOST_PREPAIRED * facts.distinct(at))
        };
        let tables = self.tables(rule, &group).filter(|(_, atom, facts)| is_narrow(atom, facts));
        let mut wider = tables.map(|(at, ..)| self.gather(rule, [&group.atoms[..], &[at]].concat()));
        let paired = wider.find(|wider| self.gives_key(rule, wider))?;
        let filters = (0..rule.body.len())
            .filter(|at| self.program.of(&rule.body[*at]).position_count() == 1 && !paired.atoms.contains(at));
        Some(filters.fold(paired.clone(), |group, at| {
            let known = group.vars(rule);
            let wider = self.gather(rule, [&group.atoms[..], &[at]].concat());
            let adds_nothing = wider
                .vars(rule)
                .into_iter()
                .all(|var| known.contains(&var) || !rule.is_position(var) && !wider.keeps(rule, var));
            if adds_nothing { wider } else { group }
        }))
    }

    fn next_group(&self, rule: &Rule) -> Option<Group> {
        let derived = || (0..rule.body.len()).filter(|&at| self.program.of(&rule.body[at]).is_derived());
        let groups = || derived().map(|at| self.gather(rule, vec![at])).filter(|group| group.leaves_a_join(rule));
        let is_forward = self.program.of(&rule.head).is_derived();
        let tested = || groups().filter(|_| is_forward).map(|group| group.with_tests(self.program, rule));
        let saves_work = |group: &Group| self.collapses(rule, group) && !self.only_loses_a_position(rule, group);
        let group = (groups().find(saves_work))
            .or_else(|| groups().find_map(|group| self.widened(rule, &group)))
            .or_else(|| groups().find(|group| self.gives_key(rule, group)))
            .or_else(|| derived().find_map(|at| self.prepaired(rule, at)))
            .or_else(|| derived().find_map(|at| self.listed_for_edges(rule, at)))
            .or_else(|| tested().find(|group| self.frees_the_join(rule, group)))
            .or_else(|| self.cheaper_pair(rule))
            .or_else(|| self.join_before_tests(rule))?;
        let tested = group.with_tests(self.program, rule);
        Some(if is_forward && tested.leaves_a_join(rule) { tested } else { group })
    }

    fn span_atoms(&self, rule: &Rule) -> Vec<usize> {
        let is_span = |atom: &Atom| self.program.of(atom).is_derived() && self.program.of(atom).position_count() > 1;
        (0..rule.body.len()).filter(|&at| is_span(&rule.body[at])).collect()
    }

    /// Whether the group's tests would keep a join from passing one of the consequent's positions on as a mask.
    fn takes_apart(&self, rule: &Rule, group: &Group) -> bool {
        let clock = self.schedule.clock(rule.head.relation).map(|column| rule.head.args[column]);
        let mut passed = rule.head.args.iter().filter(|&&var| rule.is_position(var) && Some(var) != clock);
        passed.any(|&var| rule.constant(var).is_none() && group.takes_apart(self.program, rule, var))
    }

    /// Whether to test an antecedent before its join with another, which then has less to look at.
    fn frees_the_join(&self, rule: &Rule, group: &Group) -> bool {
        let spans = self.span_atoms(rule);
        let plain = self.gather(rule, group.atoms[..1].to_vec());
        let is_lost = |var: Var| !rule.is_position(var) && plain.keeps(rule, var) && !group.keeps(rule, var);
        let loses_a_value = plain.vars(rule).into_iter().any(is_lost) && self.collapses(rule, group);
        spans.contains(&group.atoms[0])
            && spans.iter().any(|at| !group.atoms.contains(at))
            && group.leaves_a_join(rule)
            && (loses_a_value || self.takes_apart(rule, group))
    }

    /// The join alone, if that drops a position and what is left tests the consequent.
    fn join_before_tests(&self, rule: &Rule) -> Option<Group> {
        let spans = self.span_atoms(rule);
        let waits = rule.negated.iter().any(|atom| self.program.of(atom).rank.is_some());
        if spans.len() < 2 || waits || !self.program.of(&rule.head).is_derived() || rule.has_call() {
            return None;
        }
        let is_stored = |&at: &usize| !self.program.of(&rule.body[at]).is_input();
        let mut group = Group::of((0..rule.body.len()).filter(is_stored).collect());
        let matched = group.vars(rule);
        let in_span = |var: &Var| spans.iter().any(|&at| rule.body[at].args.contains(var));
        let is_inner = |var: &Var| rule.is_position(*var) && in_span(var) && !rule.head.args.contains(var);
        let belongs = |vars: &[Var]| vars.iter().any(is_inner) && vars.iter().all(|var| matched.contains(var));
        group.constraints = (0..rule.constraints.len()).filter(|&at| belongs(&rule.constraints[at].vars())).collect();
        group.negated = (0..rule.negated.len()).filter(|&at| belongs(&rule.negated[at].args)).collect();
        let kept = || matched.iter().filter(|&&var| group.keeps(rule, var));
        let keeps_little = kept().all(|var| rule.head.args.contains(var) || rule.constant(*var).is_some());
        let drops_a_position = matched.iter().any(|var| is_inner(var) && rule.constant(*var).is_none());
        let helps = self.takes_apart(rule, &Group::whole(rule)) && !self.takes_apart(rule, &group);
        (keeps_little && drops_a_position && helps).then_some(group)
    }

    /// Pairs items with their rules while parsing, if a node of the forest would otherwise try a long list of rules.
    fn listed_for_edges(&self, rule: &Rule, at: usize) -> Option<Group> {
        let source = &self.program.node_kinds[self.program.of(&rule.head).edge()?.source];
        let given = &rule.head.args[..source.columns.len()];
        let item = &rule.body[at];
        let group = Group::of(vec![at]);
        let (table, ..) = self.tables(rule, &group).find(|(_, atom, facts)| {
            let column = |vars: &[Var]| atom.args.iter().position(|var| vars.contains(var));
            let Some((from_node, from_item)) = column(given).zip(column(&item.args)) else { return false };
            let average = |column: usize| facts.len() / facts.distinct(column).max(1);
            // Nodes with many rules are also the ones that occur most. Going by that is safe when an item has one rule.
            let likely = facts.join_size(from_node, facts, from_node).unwrap_or(0) as usize / facts.len().max(1);
            let tried = if facts.is_key(from_item) { likely } else { average(from_node) };
            let is_fixed = (0..atom.args.len()).any(|at| given.contains(&atom.args[at]) && facts.is_key(at));
            tried >= LEAST_LISTED && average(from_item) <= 2 && !is_fixed
        })?;
        Some(Group { atoms: vec![at, table], ..group })
    }

    /// Two antecedents whose join, made first, lowers the rule's exponent or at least drops a position.
    fn cheaper_pair(&self, rule: &Rule) -> Option<Group> {
        if !self.program.of(&rule.head).is_derived() {
            return None;
        }
        let spans = Spans::new(self.program, rule);
        let (first, second) =
            spans.best_pair().map(|(first, second, _)| (first, second)).or_else(|| spans.eliminating_pair())?;
        let mut group = self.gather(rule, vec![spans.atoms[first].0, spans.atoms[second].0]);
        // A relation between the two must come along, or their join would pair everything with everything.
        let links = |atom: &Atom| {
            let [left, right] = [0, 1].map(|at| &rule.body[group.atoms[at]].args);
            let has_own =
                |own: &[Var], other: &[Var]| atom.args.iter().any(|var| own.contains(var) && !other.contains(var));
            has_own(left, right) && has_own(right, left)
        };
        let is_link = |at: &usize| {
            !group.atoms.contains(at)
                && self.program.of(&rule.body[*at]).position_count() == 0
                && links(&rule.body[*at])
        };
        if let Some(at) = (0..rule.body.len()).find(is_link) {
            group = self.gather(rule, [&group.atoms[..], &[at]].concat());
        }
        Some(group)
    }
}
