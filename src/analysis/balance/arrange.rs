//! Puts the constituents of a step in the order of the tree, and the step's rule over its children.

use super::amount::Amount;
use super::content::counted_facts;
use super::outline::{Outline, Sketch};
use super::rules::{StepRules, skeletons};
use super::width::{Widths, span_columns};
use crate::analysis::roles::{AppliedRule, Circuit, Constituent, Roles, UsedFact};
use crate::analysis::terms::{Atom, Piece, Skeleton, Sort, Term};

struct Part<'a> {
    premise: usize,
    atom: &'a Atom,
    span: Option<(Amount, Amount)>,
    finished: Option<&'a Skeleton>,
    /// The symbols that it brings to the step, as far as they are known.
    found: Vec<Piece>,
}

/// What the analyses have found out about one step.
pub(super) struct Findings<'f> {
    pub rules: &'f StepRules,
    pub lookaheads: &'f [usize],
    /// For each antecedent, if the words are accounted for.
    pub spans: &'f [Option<(Amount, Amount)>],
}

impl Part<'_> {
    fn precedes(&self, other: &Self) -> bool {
        let meets = |left: &Self, right: &Self| {
            left.span.zip(right.span).and_then(|(left, right)| left.1.distance_to(right.0)).is_some_and(|gap| gap >= 0)
        };
        meets(self, other) && !meets(other, self)
    }

    /// Where its first symbol stands in the sequence, if just once.
    fn place_in(&self, sequence: &[Piece]) -> Option<usize> {
        let first = self.found.first()?;
        let place = sequence.iter().position(|piece| piece == first);
        place.filter(|_| place == sequence.iter().rposition(|piece| piece == first))
    }
}

fn parts<'a>(outline: &Outline<'a>, widths: &Widths, sketch: &Sketch<'a>, findings: &Findings<'a>) -> Vec<Part<'a>> {
    let mut parts = Vec::new();
    for (at, antecedent) in sketch.antecedents.iter().enumerate().filter(|(_, antecedent)| antecedent.counts) {
        let premise = antecedent.premise;
        let item = &antecedent.item;
        let columns = span_columns(&widths[item.family]).or(outline.predicate(item.family).span());
        let own_span = columns.map(|(start, end)| (item.amounts[start], item.amounts[end]));
        let finished = findings.rules.used.iter().find(|(holder, _)| *holder == premise).map(|(_, rule)| rule);
        let slots = findings.rules.antecedents.get(at).into_iter().flatten().filter(|slot| slot.is_found);
        let found = match finished {
            Some(rule) => vec![rule.lhs.clone()],
            None => slots.filter_map(|slot| slot.pieces.clone()).flatten().collect(),
        };
        let span = findings.spans.get(at).copied().flatten().or(own_span);
        parts.push(Part { premise, atom: item.atom, span, finished, found });
    }
    for (premise, atom, _) in sketch.relations(outline.schema).filter(|(at, ..)| findings.lookaheads.contains(at)) {
        let start = sketch.numbers.amount(&atom.args[1]);
        let found = atom.args[0].pieces().unwrap_or_default();
        let span = Some((start, start + Amount::of(1)));
        parts.push(Part { premise, atom, span, finished: None, found });
    }
    parts
}

/// By their positions; but where one sequence of the step has them all, by that.
fn in_order<'a>(mut waiting: Vec<Part<'a>>, sequences: &[Vec<Piece>]) -> Vec<Part<'a>> {
    let mut ordered = Vec::new();
    while !waiting.is_empty() {
        let first = waiting.iter().position(|part| waiting.iter().all(|other| !other.precedes(part)));
        ordered.push(waiting.remove(first.unwrap_or(0)));
    }
    if let Some(sequence) = sequences.iter().find(|it| ordered.iter().all(|part| part.place_in(it).is_some())) {
        ordered.sort_by_key(|part| part.place_in(sequence));
    }
    ordered
}

fn applied_rule(parts: &[Part], carried: &[&Skeleton], (premise, rule): &(usize, Skeleton)) -> AppliedRule {
    let is_child = |part: &Part| {
        let is_own = part.found.is_empty() || part.found.iter().any(|piece| rule.rhs.contains(piece));
        is_own && skeletons(part.atom).all(|its| !carried.contains(&its))
    };
    // A rule without children goes where the consequent's rule has its left side.
    let is_after = |part: &Part| {
        let place = |outer: &Skeleton| outer.rhs.iter().position(|piece| *piece == rule.lhs);
        carried.iter().any(|outer| part.place_in(&outer.rhs).zip(place(outer)).is_some_and(|(its, own)| its > own))
    };
    let start = parts.iter().position(is_child).or(parts.iter().position(is_after)).unwrap_or(parts.len());
    let end = parts.iter().rposition(is_child).map_or(start, |last| last + 1);
    AppliedRule { premise: *premise, rule: rule.clone(), children: start..end }
}

pub(super) fn roles<'a>(outline: &Outline<'a>, widths: &Widths, sketch: &Sketch<'a>, findings: &Findings<'a>) -> Roles {
    let parts = parts(outline, widths, sketch, findings);
    let applied = findings.rules.used.iter().find(|(premise, _)| parts.iter().all(|part| part.premise != *premise));
    let head = sketch.step.conclusion();
    let carried: Vec<&Skeleton> = head.into_iter().flat_map(skeletons).collect();
    let rules = applied.map(|(_, rule)| rule).into_iter().chain(carried.iter().copied());
    let concluded = head.into_iter().flat_map(|head| head.args.iter().filter_map(Term::pieces));
    let sequences: Vec<Vec<Piece>> = rules.map(|rule| rule.rhs.clone()).chain(concluded).collect();
    let parts = in_order(parts, &sequences);

    let counted = counted_facts(outline, sketch);
    let mut facts = Vec::new();
    for (premise, atom, predicate) in sketch.relations(outline.schema).filter(|(at, ..)| counted.contains(at)) {
        let scope = match (atom.args.first(), predicate.supply.as_ref().and_then(|(_, sorts)| sorts.first())) {
            (Some(Term::Variable(id)), Some(Sort::Nonterminal)) => {
                parts.iter().position(|part| part.atom.variables().contains(id))
            }
            _ => None,
        };
        facts.push(UsedFact { premise, predicate: atom.predicate, scope });
    }
    let constituent = |part: &Part| Constituent {
        premise: part.premise,
        finished_rule: part.finished.and_then(|rule| part.atom.args.iter().position(|it| it.skeleton() == Some(rule))),
    };
    Roles {
        facts,
        circuit: Circuit::default(),
        constituents: parts.iter().map(constituent).collect(),
        applied_rule: applied.map(|applied| applied_rule(&parts, &carried, applied)),
    }
}
