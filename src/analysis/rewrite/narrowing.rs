//! Finds the conditions of a rule that only narrow some of its atoms, so that they can be tested before or after the
//! join and do not change its plan.

use std::collections::BTreeSet;

use crate::analysis::logic::{Atom, Constraint, Program, Rule, Var};

/// Some parts of a rule, the first atom being the one that the rest was gathered round.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Group {
    pub atoms: Vec<usize>,
    pub negated: Vec<usize>,
    pub constraints: Vec<usize>,
}

impl Group {
    pub fn of(atoms: Vec<usize>) -> Self {
        Self { atoms, ..Self::default() }
    }

    pub fn whole(rule: &Rule) -> Self {
        Self {
            atoms: (0..rule.body.len()).collect(),
            negated: (0..rule.negated.len()).collect(),
            constraints: (0..rule.constraints.len()).collect(),
        }
    }

    pub fn vars(&self, rule: &Rule) -> BTreeSet<Var> {
        let atoms = self.atoms.iter().map(|&at| &rule.body[at]).chain(self.negated.iter().map(|&at| &rule.negated[at]));
        let computed = self.constraints.iter().flat_map(|&at| rule.constraints[at].vars());
        atoms.flat_map(|atom| atom.args.iter().copied()).chain(computed).collect()
    }

    /// Whether the rest of the rule does more than test the group's tuples, so that a helper can save work.
    pub fn leaves_a_join(&self, rule: &Rule) -> bool {
        let known = self.vars(rule);
        let mut rest = rule.body.iter().flat_map(|atom| &atom.args).filter(|var| !known.contains(var));
        rest.any(|&var| rule.is_position(var) || rule.head.args.contains(&var))
    }

    /// Whether the rest of the rule uses the variable.
    pub fn keeps(&self, rule: &Rule, var: Var) -> bool {
        let has_it = |atoms: &[Atom], own: &[usize]| {
            atoms.iter().enumerate().any(|(at, atom)| !own.contains(&at) && atom.args.contains(&var))
        };
        let is_tested =
            |(at, test): (usize, &Constraint)| !self.constraints.contains(&at) && test.vars().contains(&var);
        rule.head.args.contains(&var)
            || has_it(&rule.body, &self.atoms)
            || has_it(&rule.negated, &self.negated)
            || rule.constraints.iter().enumerate().any(is_tested)
    }

    fn add(&mut self, other: &Self) {
        self.atoms.extend(&other.atoms);
        self.negated.extend(&other.negated);
        self.constraints.extend(&other.constraints);
    }

    /// Each part of the rule outside the group, alone.
    fn other_parts(&self, rule: &Rule) -> Vec<Self> {
        let others = |count: usize, own: &[usize]| (0..count).filter(|at| !own.contains(at)).collect::<Vec<_>>();
        let atoms = others(rule.body.len(), &self.atoms).into_iter().map(|at| Self::of(vec![at]));
        let negated = others(rule.negated.len(), &self.negated)
            .into_iter()
            .map(|at| Self { negated: vec![at], ..Self::default() });
        let constraints = others(rule.constraints.len(), &self.constraints)
            .into_iter()
            .map(|at| Self { constraints: vec![at], ..Self::default() });
        atoms.chain(negated).chain(constraints).collect()
    }

    /// The rest of the rule in pieces that share no variable but the group's.
    fn other_pieces(&self, rule: &Rule) -> Vec<Self> {
        let known = self.vars(rule);
        let mut pieces: Vec<Self> = Vec::new();
        for mut piece in self.other_parts(rule) {
            let own = &piece.vars(rule) - &known;
            for linked in pieces.extract_if(.., |other| !other.vars(rule).is_disjoint(&own)) {
                piece.add(&linked);
            }
            pieces.push(piece);
        }
        pieces
    }

    /// Adds the conditions that say yes or no to each of the group's tuples, without a search of the chart.
    pub fn with_tests(&self, program: &Program, rule: &Rule) -> Self {
        let known = self.vars(rule);
        let is_known = |var: &Var| known.contains(var) || rule.constant(*var).is_some();
        let mut wider = self.clone();
        for piece in self.other_pieces(rule) {
            let vars = piece.vars(rule);
            let searches = |&at: &usize| {
                let atom = &rule.body[at];
                program.of(atom).is_derived() && atom.args.iter().any(|var| rule.is_position(*var) && !is_known(var))
            };
            let calls = |&at: &usize| matches!(rule.constraints[at], Constraint::Call { .. });
            let is_test = !vars.is_disjoint(&known)
                && vars.iter().all(|var| known.contains(var) || !rule.head.args.contains(var))
                && !piece.negated.iter().any(|&at| program.of(&rule.negated[at]).rank.is_some())
                && !piece.atoms.iter().any(searches)
                && !piece.constraints.iter().any(calls);
            if is_test {
                wider.add(&piece);
            }
        }
        wider
    }

    /// Whether a part of the group looks at the position one value at a time, where a join could take 64 at once.
    pub fn takes_apart(&self, program: &Program, rule: &Rule, position: Var) -> bool {
        let mut words = self.atoms.iter().map(|&at| &rule.body[at]).filter(|atom| program.of(atom).is_input());
        let has_equation = self.constraints.iter().map(|&at| &rule.constraints[at]).any(|test| {
            matches!(test, Constraint::Compare(..)) && test.vars().contains(&position) && !test.narrows(position)
        });
        words.any(|atom| atom.args.contains(&position))
            || self.negated.iter().any(|&at| rule.negated[at].args.contains(&position))
            || has_equation
    }
}
