//! Finds out whether the steps build sequences that no rule of the grammar contains, and gives those their routines.
//!
//! Other sequences are numbered before parsing, and matched by tables. These are stacks, built and matched by calls.

use crate::analysis::terms::{
    Comparison, Condition, NULLABLE, Piece, Premise, Resolved, Sort, Step, Term, VariableId, find_stretch,
};
use crate::diagnostic::Diagnostic;
use crate::element::stacks::{StackOperation, Stretch, Top};
use crate::element::{Body, Routine, RoutineId};
use crate::limits::MAX_ARGUMENTS;

fn long_sequence(term: &Term) -> Option<&[Piece]> {
    match term {
        Term::Sequence(pieces) if pieces.len() > 1 => Some(pieces),
        _ => None,
    }
}

fn is_uncovered(pieces: &[Piece], covers: &[&[Piece]]) -> bool {
    covers.iter().all(|cover| find_stretch(cover, pieces).is_none())
}

fn builds_freely(step: &Step) -> bool {
    let mut covers = step.right_sides();
    let antecedents = step.premises.iter().filter_map(Premise::positive_atom).flat_map(|atom| &atom.args);
    covers.extend(antecedents.filter_map(long_sequence));
    let mut built = step.positive_subterms().into_iter().filter_map(|(term, _)| long_sequence(term));
    built.any(|pieces| is_uncovered(pieces, &covers))
}

/// A negated premise is matched on its own, so the rules of the rest of its step cover no sequence within its terms.
fn negates_a_free_sequence(step: &Step) -> bool {
    step.premises.iter().filter(|premise| premise.is_negated).any(|premise| {
        let terms = premise.condition.terms();
        let mut covers: Vec<&[Piece]> = terms.iter().copied().filter_map(long_sequence).collect();
        let subterms: Vec<&Term> = terms.into_iter().flat_map(Term::subterms).collect();
        covers.extend(subterms.iter().filter_map(|term| term.skeleton()).map(|rule| &rule.rhs[..]));
        subterms.into_iter().filter_map(long_sequence).any(|pieces| is_uncovered(pieces, &covers))
    })
}

fn patterns(step: &Step) -> impl Iterator<Item = Vec<Stretch>> {
    step.subterms().filter_map(long_sequence).map(|pieces| step.stack_pattern(pieces))
}

fn add_routine(schema: &mut Resolved, name: &str, args: &[Sort], result: Sort, operation: StackOperation) -> RoutineId {
    let body = Body::Stack(operation);
    let known = schema.routines.find(|known| known.body == body);
    let args = args.iter().map(|sort| sort.column()).collect();
    known.unwrap_or_else(|| schema.routines.push(Routine::new(name, args, result.column(), body)))
}

fn add_pattern(schema: &mut Resolved, pattern: Vec<Stretch>) {
    let split = StackOperation::Split(pattern.clone());
    let split = add_routine(schema, "Split", &[Sort::Sequence], Sort::Integer, split);
    let pick = |at| add_routine(schema, "Piece", &[Sort::Integer], Sort::Sequence, StackOperation::Piece(at));
    let picks = (0..pattern.len()).map(pick).collect();
    let pieces = vec![Sort::Sequence; pattern.len()];
    let join = add_routine(schema, "Join", &pieces, Sort::Sequence, StackOperation::Join(pattern));
    schema.routines[join].picks = picks;
    schema.routines[join].split = Some(split);
}

/// The sequence that the premise tests with `⇒* ε`. A table cannot answer that for a stack.
fn tested_for_empty(step: &Step, premise: &Premise) -> Option<VariableId> {
    let Condition::Holds(atom) = &premise.condition else { return None };
    let [Term::Variable(id)] = atom.args[..] else { return None };
    (atom.predicate == NULLABLE && step.variables[id].sort == Sort::Sequence).then_some(id)
}

pub(super) fn add(schema: &mut Resolved) -> Result<(), Diagnostic> {
    if !schema.steps.values().any(|step| builds_freely(step) || negates_a_free_sequence(step)) {
        return Ok(());
    }
    if let Some(step) = schema.steps.values().find(|step| patterns(step).any(|pattern| pattern.len() > MAX_ARGUMENTS)) {
        let message = format!("a stack in `{}` is written with more than {MAX_ARGUMENTS} parts", step.name);
        return Err(step.place().error(message).with_hint("use fewer"));
    }
    let patterns: Vec<Vec<Stretch>> = schema.steps.values().flat_map(patterns).collect();
    let open_on_the_left = patterns.iter().filter(|pattern| pattern.first() == Some(&Stretch::Any)).count();
    let open_on_the_right = patterns.iter().filter(|pattern| pattern.last() == Some(&Stretch::Any)).count();
    schema.stack_top = Some(if open_on_the_left > open_on_the_right { Top::Last } else { Top::First });
    for pattern in patterns {
        add_pattern(schema, pattern);
    }
    for step in schema.steps.ids() {
        for at in 0..schema.steps[step].premises.len() {
            let Some(id) = tested_for_empty(&schema.steps[step], &schema.steps[step].premises[at]) else {
                continue;
            };
            let routine = add_routine(schema, "Nullable", &[Sort::Sequence], Sort::Boolean, StackOperation::IsNullable);
            let test = Term::Call { routine, args: vec![Term::Variable(id)], can_match: false };
            let premise = &mut schema.steps[step].premises[at];
            premise.condition = Condition::Compare(test, Comparison::Equal, Term::Boolean(!premise.is_negated));
            premise.is_negated = false;
        }
    }
    Ok(())
}
