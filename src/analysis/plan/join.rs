//! Lowers one rule: keeps track of what each variable is bound to, and takes the cheapest open part next.

use super::Setting;
use super::estimate::Orders;
use super::storage::Storage;
use crate::analysis::logic::{Atom, Constraint, Program, Rule, Var};
use crate::analysis::terms::Comparison;
use crate::id::IdVec;
use crate::ir::{BLOCK_BITS, Global, Interval, Op, Operand, Operator, Reg};

/// What taking a mask apart is expected to multiply the work by.
pub(super) const BITS_PER_MASK: f64 = 3.0;
/// A comparison that narrows a mask.
const LANE_TEST: f64 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Binding {
    Free,
    /// Up to 64 values at once.
    Lane {
        block: Operand,
        mask: Operand,
    },
    Scalar(Operand),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Part {
    Atom(usize),
    Negated(usize),
    Constraint(usize),
}

pub(super) struct Join<'s, 'a> {
    pub storage: &'s mut Storage<'a>,
    pub setting: Setting<'a>,
    pub rule: &'a Rule,
    pub ops: Vec<Op>,
    pub bindings: IdVec<Var, Binding>,
    /// What each variable is known to lie in, once it is bound. Every access to an array is guarded against this.
    pub ranges: IdVec<Var, Interval>,
    /// The variables that hold the position being worked on.
    pub is_now: IdVec<Var, bool>,
    /// Those that the consequent has, and the numbers that stand for some of its values. Any other is only a witness.
    pub is_named: IdVec<Var, bool>,
    /// The relations of the stage that the rule runs in.
    pub stage: &'a [crate::analysis::logic::RelationId],
    /// Whether the same consequent can be reached twice.
    pub may_repeat: bool,
    pub order: Vec<String>,
    /// The atoms that were found in lists, each with the address of its entry.
    pub entries: Vec<(Atom, Reg)>,
    open: Vec<Part>,
    /// Whether the plan may no longer fork.
    has_chosen: bool,
}

fn is_named(program: &Program, rule: &Rule, var: Var) -> bool {
    let is_number_of_named_values = |atom: &Atom| {
        let is_named = |value: &Var| rule.head.args.contains(value) || rule.constant(*value).is_some();
        let (Some(facts), Some(column)) = (program.of(atom).facts(), atom.column_of(var)) else { return false };
        let others: Vec<usize> = (0..atom.args.len()).filter(|&other| other != column).collect();
        others.iter().all(|&other| is_named(&atom.args[other])) && facts.select(&others, |_| true).len() == facts.len()
    };
    let has_numbers =
        program.of(&rule.head).edge().is_some() && program.relations.values().any(|it| it.merged.is_some());
    rule.head.args.contains(&var) || has_numbers && rule.body.iter().any(is_number_of_named_values)
}

impl<'s, 'a> Join<'s, 'a> {
    /// `trigger` is the atom that the caller binds.
    pub fn new(storage: &'s mut Storage<'a>, rule: &'a Rule, trigger: Option<usize>) -> Self {
        let setting = storage.setting;
        let atoms = (0..rule.body.len()).filter(|&at| Some(at) != trigger).map(Part::Atom);
        let open = atoms
            .chain((0..rule.negated.len()).map(Part::Negated))
            .chain((0..rule.constraints.len()).map(Part::Constraint))
            .collect();
        let mut join = Self {
            storage,
            setting,
            rule,
            ops: vec![Op::Step(rule.step)],
            bindings: rule.vars.map(|_| Binding::Free),
            ranges: rule.vars.map(|var| setting.clipped(var.domain)),
            is_now: rule.vars.map(|_| false),
            is_named: rule.vars.ids().map(|var| is_named(setting.program, rule, var)).collect(),
            stage: &[],
            may_repeat: false,
            order: Vec::new(),
            entries: Vec::new(),
            open,
            has_chosen: false,
        };
        for (var, value) in rule.vars.ids().filter_map(|var| Some((var, rule.constant(var)?))) {
            join.bindings[var] = Binding::Scalar(Operand::Const(value));
            join.ranges[var] = Interval::point(value);
            if rule.is_position(var) && value > 0 {
                let length = join.length();
                join.test(Operand::Const(value), Comparison::AtMost, length);
            }
        }
        join
    }

    pub fn compute(&mut self, operator: Operator, left: Operand, right: Operand) -> Operand {
        match (operator, left, right) {
            (Operator::Add, Operand::Const(0), other) | (Operator::Add | Operator::Sub, other, Operand::Const(0)) => {
                other
            }
            (Operator::Mul, other, Operand::Const(1)) => other,
            _ => {
                let result = self.storage.register();
                self.ops.push(Op::Let(result, operator, left, right));
                Operand::Reg(result)
            }
        }
    }

    pub fn test(&mut self, left: Operand, comparison: Comparison, right: Operand) {
        let is_certain = match (left, right) {
            (Operand::Const(left), Operand::Const(right)) => comparison.holds(left, right),
            _ => left == right && comparison.holds(0, 0),
        };
        if !is_certain {
            self.ops.push(Op::Test(left, comparison, right));
        }
    }

    pub fn length(&mut self) -> Operand {
        let length = self.storage.register();
        self.ops.push(Op::Read(length, Global::Length));
        Operand::Reg(length)
    }

    pub fn is_bound(&self, var: Var) -> bool {
        self.bindings[var] != Binding::Free
    }

    pub fn is_lane(&self, var: Var) -> bool {
        matches!(self.bindings[var], Binding::Lane { .. })
    }

    /// The variable's value, looping over its mask or over all positions if need be.
    pub fn scalar(&mut self, var: Var) -> Operand {
        let binding = self.bindings[var];
        if let Binding::Scalar(value) = binding {
            return value;
        }
        let value = self.storage.register();
        self.may_repeat |= !self.rule.head.args.contains(&var);
        if let Binding::Lane { block, mask } = binding {
            self.ops.push(Op::Bits { value, block, mask });
            self.bindings[var] = Binding::Scalar(Operand::Reg(value));
        } else {
            assert!(self.rule.is_position(var), "checked: only a position can be without a value");
            self.ops.push(Op::Positions { value, backwards: false });
            self.unify(var, Operand::Reg(value), Interval { lo: 0, hi: self.setting.class.max_length() });
        }
        Operand::Reg(value)
    }

    /// The variable's value, after making sure that it is in the range.
    pub fn scalar_in(&mut self, var: Var, range: Interval) -> Operand {
        let value = self.scalar(var);
        if !range.contains(self.ranges[var]) || self.ranges[var].is_empty() {
            self.ops.push(Op::InRange(value, range));
            self.ranges[var] = self.ranges[var].intersect(range);
        }
        value
    }

    /// The block of a bound variable, after making sure that it is in the range.
    pub fn block_in(&mut self, var: Var, blocks: Interval) -> Operand {
        let known = self.ranges[var].blocks();
        let block = match (known.only_value(), self.bindings[var]) {
            (Some(only), _) => Operand::Const(only),
            (_, Binding::Lane { block, .. }) => block,
            _ => {
                let value = self.scalar(var);
                self.compute(Operator::ShiftRight, value, Operand::Const(BLOCK_BITS.into()))
            }
        };
        if !blocks.contains(known) || known.is_empty() {
            self.ops.push(Op::InRange(block, blocks));
        }
        block
    }

    fn test_bit(&mut self, mask: Operand, value: Operand) {
        let shifted = self.compute(Operator::ShiftRight, mask, value);
        let bit = self.compute(Operator::And, shifted, Operand::Const(1));
        self.test(bit, Comparison::NotEqual, Operand::Const(0));
    }

    /// Binds or compares the variable with a value that lies in `range`.
    pub fn unify(&mut self, var: Var, value: Operand, range: Interval) {
        match std::mem::replace(&mut self.bindings[var], Binding::Scalar(value)) {
            Binding::Free => {
                let allowed = std::mem::replace(&mut self.ranges[var], range);
                self.scalar_in(var, allowed);
            }
            Binding::Scalar(known) => {
                self.test(known, Comparison::Equal, value);
                self.bindings[var] = Binding::Scalar(known);
            }
            Binding::Lane { block, mask } => {
                let its_block = self.compute(Operator::ShiftRight, value, Operand::Const(BLOCK_BITS.into()));
                self.test(block, Comparison::Equal, its_block);
                self.test_bit(mask, value);
            }
        }
        self.ranges[var] = self.ranges[var].intersect(range);
    }

    /// Binds or compares the variable with the values of a mask. Without `block`, that is known to be the variable's.
    pub fn unify_lane(&mut self, var: Var, block: Option<Operand>, mask: Operand, range: Interval) {
        if let (Some(block), true) = (block, self.is_bound(var)) {
            let own = self.block_in(var, range.blocks());
            self.test(own, Comparison::Equal, block);
        }
        match (self.bindings[var], block) {
            (Binding::Scalar(value), _) => self.test_bit(mask, value),
            (Binding::Lane { block, mask: own }, _) => {
                let mask = self.compute(Operator::And, own, mask);
                self.test(mask, Comparison::NotEqual, Operand::Const(0));
                self.bindings[var] = Binding::Lane { block, mask };
            }
            (Binding::Free, block) => {
                self.bindings[var] = Binding::Lane { block: block.unwrap_or(Operand::Const(range.blocks().lo)), mask };
                let allowed = std::mem::replace(&mut self.ranges[var], range);
                self.narrow_lane(var, allowed);
            }
        }
        self.ranges[var] = self.ranges[var].intersect(range);
    }

    /// Runs `plan` for a block of its own, whose bindings do not last.
    pub fn nested(&mut self, plan: impl FnOnce(&mut Self)) -> Vec<Op> {
        let outer = (std::mem::take(&mut self.ops), self.bindings.clone(), self.ranges.clone(), self.may_repeat);
        let entries = self.entries.len();
        plan(self);
        self.entries.truncate(entries);
        let block = std::mem::take(&mut self.ops);
        (self.ops, self.bindings, self.ranges, self.may_repeat) = outer;
        block
    }

    fn vars(&self, part: Part) -> Vec<Var> {
        match part {
            Part::Atom(at) => self.rule.body[at].args.clone(),
            Part::Negated(at) => self.rule.negated[at].args.clone(),
            Part::Constraint(at) => self.rule.constraints[at].vars(),
        }
    }

    /// By how much the part is expected to multiply the work; nothing when it cannot be done yet.
    fn cost(&self, part: Part) -> Option<f64> {
        let vars = self.vars(part);
        let free: Vec<Var> = vars.iter().copied().filter(|&var| !self.is_bound(var)).collect();
        let spread = if vars.iter().any(|&var| self.is_lane(var)) { BITS_PER_MASK } else { 0.0 };
        match part {
            Part::Atom(at) => Some(self.atom_cost(&self.rule.body[at])),
            Part::Negated(_) => free.is_empty().then_some(spread + 0.4),
            Part::Constraint(at) if let Constraint::Call { routine, args, result } = &self.rule.constraints[at] => {
                self.call_cost(*routine, args, *result).map(|cost| cost + spread)
            }
            Part::Constraint(at)
                if let Constraint::Compare(sum, _) = &self.rule.constraints[at]
                    && self.lane_in(sum).is_some() =>
            {
                Some(LANE_TEST)
            }
            Part::Constraint(at) => match (&self.rule.constraints[at], &free[..]) {
                (_, []) => true,
                (Constraint::Compare(sum, Comparison::Equal), &[only]) => {
                    sum.terms.contains(&(1, only)) || sum.terms.contains(&(-1, only))
                }
                (Constraint::Apply { result, .. }, [only]) => only == result,
                _ => false,
            }
            .then_some(spread),
        }
    }

    /// Open parts that hang together by free variables, none of which the consequent needs: one witness is enough.
    fn existential_group(&self) -> Option<Vec<Part>> {
        let free = |part: Part| self.vars(part).into_iter().filter(|&var| !self.is_bound(var));
        self.open.iter().filter(|part| matches!(part, Part::Atom(_)) && free(**part).next().is_some()).find_map(
            |&seed| {
                let mut group = vec![seed];
                let touches = |group: &[Part], part: Part| {
                    !group.contains(&part)
                        && group.iter().any(|&member| free(member).any(|var| free(part).any(|other| other == var)))
                };
                while let Some(&next) = self.open.iter().find(|&&part| touches(&group, part)) {
                    group.push(next);
                }
                let keeps_lanes = self.setting.program.of(&self.rule.head).is_derived();
                let is_needed = |var: Var| {
                    self.rule.head.args.contains(&var) && !self.is_bound(var) || keeps_lanes && self.is_lane(var)
                };
                (!group.iter().flat_map(|&part| self.vars(part)).any(is_needed)).then_some(group)
            },
        )
    }

    /// Plans all the open parts, and then calls `conclude`, once for each way through them.
    pub fn join_rest(&mut self, conclude: &mut dyn FnMut(&mut Self)) {
        while !self.open.is_empty() {
            match self.cheapest() {
                Some((cost, _)) if cost >= 1.0 && self.test_for_witness() => {}
                Some((cost, Part::Atom(cheapest))) if cost >= 1.0 => {
                    let at = self.first_of_cheapest_order().unwrap_or(cheapest);
                    if self.walk_shorter_list(at, conclude) {
                        return;
                    }
                    self.take(Some(Part::Atom(at)));
                }
                next => self.take(next.map(|(_, part)| part)),
            }
        }
        conclude(self);
    }

    fn first_of_cheapest_order(&self) -> Option<usize> {
        self.setting.program.of(&self.rule.head).edge()?;
        let known = self.bindings.map(|&binding| binding != Binding::Free);
        let open: Vec<usize> = (0..self.rule.body.len()).filter(|&at| self.open.contains(&Part::Atom(at))).collect();
        Orders { setting: self.setting, rule: self.rule, is_named: &self.is_named }.first(&known, &open)
    }

    /// Backwards, either antecedent can give the position between the two. Under left or right recursion one of their
    /// lists is as long as the sentence, and which one shows only at run time.
    fn walk_shorter_list(&mut self, first: usize, conclude: &mut dyn FnMut(&mut Self)) -> bool {
        let body = &self.rule.body;
        let is_edge = self.setting.program.of(&self.rule.head).edge().is_some();
        let is_open = |&var: &Var| self.rule.is_position(var) && !self.is_bound(var) && body[first].args.contains(&var);
        let is_rival =
            |&at: &usize| at != first && self.is_anchored_walk(&body[at]) && body[at].args.iter().any(is_open);
        let second = (0..body.len()).filter(|&at| self.open.contains(&Part::Atom(at))).find(is_rival);
        let may_choose =
            is_edge && !self.has_chosen && self.setting.class.is_long() && self.is_anchored_walk(&body[first]);
        let Some(second) = second.filter(|_| may_choose) else { return false };
        let lengths = [first, second].map(|at| self.list_length(&body[at]));
        let open = self.open.clone();
        self.has_chosen = true;
        for (at, comparison) in [(first, Comparison::AtMost), (second, Comparison::Greater)] {
            self.open.clone_from(&open);
            let block = self.nested(|join| {
                join.test(lengths[0], comparison, lengths[1]);
                join.take(Some(Part::Atom(at)));
                join.join_rest(conclude);
            });
            self.ops.push(Op::Scope(block));
        }
        true
    }

    fn cheapest(&self) -> Option<(f64, Part)> {
        self.open.iter().filter_map(|&part| Some((self.cost(part)?, part))).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn test_for_witness(&mut self) -> bool {
        let Some(group) = self.existential_group() else { return false };
        for var in group.iter().flat_map(|&part| self.vars(part)).collect::<Vec<_>>() {
            if self.is_lane(var) {
                self.scalar(var);
            }
        }
        let rest = self.open.iter().copied().filter(|part| !group.contains(part)).collect();
        self.open = group;
        let had_chosen = std::mem::replace(&mut self.has_chosen, true);
        let block = self.nested(|join| {
            join.take(join.cheapest().map(|(_, part)| part));
            join.join_rest(&mut |_| {});
        });
        self.has_chosen = had_chosen;
        self.ops.push(Op::Exists { block, wanted: true });
        self.open = rest;
        true
    }

    /// Plans the part, or without one gives a free position all its values.
    fn take(&mut self, part: Option<Part>) {
        self.open.retain(|open| Some(*open) != part);
        match part {
            Some(Part::Atom(at)) => self.search(&self.rule.body[at]),
            Some(Part::Negated(at)) => {
                let atom = &self.rule.negated[at];
                for &var in &atom.args {
                    self.scalar(var);
                }
                let block = self.nested(|join| join.search(atom));
                self.ops.push(Op::Exists { block, wanted: false });
                if let Some(last) = self.order.last_mut() {
                    last.insert_str(0, "not ");
                }
            }
            Some(Part::Constraint(at)) => match &self.rule.constraints[at] {
                Constraint::Compare(sum, comparison) => self.compare(sum, *comparison),
                Constraint::Apply { function, args, result } => self.apply(*function, args, *result),
                Constraint::Call { routine, args, result } => self.call(*routine, args, *result),
            },
            None => {
                let free = self.open.iter().flat_map(|&part| self.vars(part)).filter(|&var| !self.is_bound(var));
                let first = free.min_by_key(|&var| (!self.rule.is_position(var), self.rule.vars[var].name.is_empty()));
                self.scalar(first.expect("a part that cannot be done has a free variable"));
            }
        }
    }
}
