//! The numbers and symbols of a step as fingerprints, on which sums can be compared without any algebra.
//!
//! Each variable gets a fixed pseudo-random value. Two sums are the same for all values of their variables just when
//! their fingerprints are equal, but for a chance of about one in 2^60.

use std::ops::{Add, Mul, Sub};

use crate::analysis::terms::{
    Atom, Comparison, Condition, Form, Function, Kind, Piece, Premise, Resolved, Sort, Step, Term, Variable, VariableId,
};
use crate::id::{Id, IdVec};

/// What any start symbol counts as.
pub(super) const START: u64 = 0x9e37_79b9_7f4a_7c15;

pub(super) fn scramble(seed: u64) -> u64 {
    fastrand::Rng::with_seed(seed).u64(..)
}

/// A sum of variables, of the sentence's length and of a constant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Amount {
    /// The variables that some antecedent has.
    pub given: u64,
    /// The other variables.
    pub fresh: u64,
    pub length: i64,
    pub constant: i64,
}

impl Amount {
    pub fn of(constant: i64) -> Self {
        Self { constant, ..Self::default() }
    }

    /// Whether it is the same throughout a sentence.
    pub fn is_fixed(self) -> bool {
        self.given == 0 && self.fresh == 0
    }

    /// How far `other` lies after it, if that is a constant.
    pub fn distance_to(self, other: Self) -> Option<i64> {
        let difference = other - self;
        (difference.is_fixed() && difference.length == 0).then_some(difference.constant)
    }

    /// A fingerprint of the position itself, which no sum of other positions has.
    pub fn point(self) -> u64 {
        let length = scramble(u64::MAX).wrapping_mul(self.length as u64);
        scramble(self.given.wrapping_add(self.fresh).wrapping_add(length).wrapping_add(self.constant as u64))
    }
}

impl Add for Amount {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            given: self.given.wrapping_add(other.given),
            fresh: self.fresh.wrapping_add(other.fresh),
            length: self.length.wrapping_add(other.length),
            constant: self.constant.wrapping_add(other.constant),
        }
    }
}

impl Mul<i64> for Amount {
    type Output = Self;

    fn mul(self, factor: i64) -> Self {
        Self {
            given: self.given.wrapping_mul(factor as u64),
            fresh: self.fresh.wrapping_mul(factor as u64),
            length: self.length.wrapping_mul(factor),
            constant: self.constant.wrapping_mul(factor),
        }
    }
}

impl Sub for Amount {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1
    }
}

/// The factors of the variables, of the length, of one, and then of the terms that are no sums.
type Factors = Vec<i64>;

/// Reads the numbers of one step, with its equations solved.
pub(super) struct Numbers<'a> {
    variables: usize,
    opaque: Vec<&'a Term>,
    /// Each unknown that an equation gives, with that equation as a sum that is zero and has it once.
    solved: Vec<(usize, Factors)>,
    is_given: Vec<bool>,
}

impl<'a> Numbers<'a> {
    pub fn new(step: &'a Step, antecedents: impl Iterator<Item = &'a Term>) -> Self {
        let terms = step.positive_subterms().into_iter().map(|(term, _)| term);
        let opaque = terms.filter(|term| matches!(term, Term::Apply(..) | Term::Call { .. })).collect();
        let mut numbers = Self { variables: step.variables.len(), opaque, solved: Vec::new(), is_given: Vec::new() };
        for (left, right) in equations(step) {
            let is_other = |term: &Term| term.variables().iter().any(|&id| !is_number(step, id));
            if is_other(left) || is_other(right) || [left, right].contains(&&Term::Undefined) {
                continue;
            }
            let mut zero = numbers.factors(left);
            add_multiple(&mut zero, &numbers.factors(right), -1);
            if let Some(unknown) = (0..=numbers.variables).find(|&unknown| zero[unknown].abs() == 1) {
                numbers.solved.push((unknown, zero));
            }
        }
        numbers.is_given = vec![false; numbers.width()];
        for term in antecedents {
            for (unknown, factor) in numbers.factors(term).into_iter().enumerate() {
                numbers.is_given[unknown] |= factor != 0;
            }
        }
        numbers
    }

    fn width(&self) -> usize {
        self.variables + 2 + self.opaque.len()
    }

    fn add(&self, factors: &mut Factors, sign: i64, term: &Term) {
        match term {
            Term::Variable(id) => factors[id.index()] += sign,
            Term::Length => factors[self.variables] += sign,
            Term::Number(number) => factors[self.variables + 1] += sign * number,
            Term::Sum(operands) => {
                for (inner, operand) in operands {
                    self.add(factors, sign * inner, operand);
                }
            }
            // One of the two is undefined, which counts as nothing.
            Term::Apply(Function::Union, operands) => {
                for operand in operands {
                    self.add(factors, sign, operand);
                }
            }
            _ => {
                if let Some(at) = self.opaque.iter().position(|&known| known == term) {
                    factors[self.variables + 2 + at] += sign;
                }
            }
        }
    }

    fn factors(&self, term: &Term) -> Factors {
        let mut factors = vec![0; self.width()];
        self.add(&mut factors, 1, term);
        for (unknown, zero) in &self.solved {
            let times = factors[*unknown].wrapping_mul(-zero[*unknown]);
            add_multiple(&mut factors, zero, times);
        }
        factors
    }

    pub fn amount(&self, term: &Term) -> Amount {
        let mut amount = Amount::default();
        for (unknown, factor) in self.factors(term).into_iter().enumerate().filter(|(_, factor)| *factor != 0) {
            let value = scramble(unknown as u64);
            let unit = match unknown.checked_sub(self.variables) {
                Some(0) => Amount { length: 1, ..Amount::default() },
                Some(1) => Amount::of(1),
                _ if self.is_given[unknown] => Amount { given: value, ..Amount::default() },
                _ => Amount { fresh: value, ..Amount::default() },
            };
            amount = amount + unit * factor;
        }
        amount
    }
}

fn is_number(step: &Step, id: VariableId) -> bool {
    step.variables[id].sort.kind() == Kind::Number
}

fn add_multiple(sum: &mut Factors, other: &Factors, times: i64) {
    for (factor, more) in sum.iter_mut().zip(other) {
        *factor = factor.wrapping_add(more.wrapping_mul(times));
    }
}

pub(super) fn equations(step: &Step) -> impl Iterator<Item = (&Term, &Term)> {
    step.premises.iter().filter_map(|premise| match &premise.condition {
        Condition::Compare(left, Comparison::Equal, right) => Some((left, right)),
        _ => None,
    })
}

/// Reads the nonterminals of one step, with its equations solved. A sequence is their sum, and a terminal is nothing.
pub(super) struct Symbols(IdVec<VariableId, u64>);

impl Symbols {
    pub fn new(schema: &Resolved, step: &Step) -> Self {
        let tests = step.premises.iter().filter_map(Premise::positive_atom);
        let starts = tests.filter(|atom| schema.predicates[atom.predicate].form == Form::Members(Sort::Start));
        let starts: Vec<VariableId> = starts.flat_map(Atom::variables).collect();
        let value = |(id, variable): (VariableId, &Variable)| match variable.sort {
            Sort::Start | Sort::NewStart => START,
            Sort::Terminal => 0,
            _ if starts.contains(&id) => START,
            _ => scramble(id.index() as u64),
        };
        let mut symbols = Self(step.variables.iter().map(value).collect());
        for (left, right) in equations(step) {
            let Some((left, right)) = left.pieces().zip(right.pieces()) else { continue };
            for (lone, other) in [(&left, &right), (&right, &left)] {
                let &[Piece::Variable(id)] = &lone[..] else { continue };
                let old = symbols.0[id];
                let new = symbols.sum(other);
                if old != START && old != 0 {
                    for value in symbols.0.values_mut().filter(|value| **value == old) {
                        *value = new;
                    }
                    break;
                }
            }
        }
        symbols
    }

    pub fn sum(&self, pieces: &[Piece]) -> u64 {
        pieces.iter().filter_map(Piece::variable).fold(0, |sum, id| sum.wrapping_add(self.0[id]))
    }
}
