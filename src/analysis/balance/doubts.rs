//! Warns where the role of an antecedent or a fact is a guess that could change a number.

use super::amount::equations;
use super::content::{context, counted_facts};
use super::outline::{Antecedent, Doubt, FamilyId, Outline, Sketch};
use super::rules::StepRules;
use super::width::{Widths, width};
use crate::analysis::terms::{Atom, Form, PredicateId, Step, Supplier, Term, VariableId};
use crate::diagnostic::Diagnostic;

const ITEM_HINT: &str = "write `![ ... ]` if it is a part of the consequent in counts, weights and trees, and \
    `?[ ... ]` if it only licenses the step";

/// `is_proved` says that the words and the rules add up, which leaves no doubt about an item.
pub(super) fn warnings(outline: &Outline, widths: &Widths, is_proved: bool) -> Vec<Diagnostic> {
    let schema = outline.schema;
    let mut warnings = Vec::new();
    let useful = outline.steps.iter().zip(outline.useful_steps()).filter(|(_, is_useful)| *is_useful);
    let mut counted: Vec<PredicateId> = Vec::new();
    for (sketch, _) in useful {
        let Step { name, premises, .. } = sketch.step;
        if let Some(antecedent) = sketch.antecedents.iter().find(|it| it.doubt.is_some() && !is_proved) {
            let why = match antecedent.doubt {
                Some(Doubt::Overlaps) => "it covers the same words as another antecedent; for now both count",
                Some(Doubt::RunsAlongside) => "it runs along the sentence beside the consequent; for now it counts",
                _ => "it covers no words of the consequent; for now it does not count",
            };
            let message = format!("cannot tell whether this counts in `{name}`: {why}");
            warnings.push(premises[antecedent.premise].place.warning(message).with_hint(ITEM_HINT));
        }
        let facts = counted_facts(outline, sketch);
        counted.extend(facts.iter().filter_map(|&at| Some(premises[at].positive_atom()?.predicate)));
        // A prediction is empty, and what it tests is no part of it.
        if sketch.head.as_ref().is_some_and(|head| width(head, &widths[head.family]) == Default::default()) {
            continue;
        }
        for (at, atom, predicate) in sketch.inputs(schema).filter(|(at, ..)| !facts.contains(at)) {
            let Some(filter) = context(sketch, outline, atom).filter(|filter| filter.mark.is_none()) else { continue };
            let message = format!(
                "cannot tell whether this counts in `{name}`: it speaks of `{}`, which only licenses the step; for \
                 now its score does not count",
                premises[filter.premise].place.text()
            );
            let relation = predicate.name();
            let hint = format!(
                "write `!{relation}(...)` to count it and `?{relation}(...)` to test it, or mark the antecedent as \
                 `![ ... ]` or `?[ ... ]`"
            );
            warnings.push(premises[at].place.warning(message).with_hint(hint));
        }
    }
    warnings.extend(lost_scores(outline, counted));
    warnings
}

/// The variables that an analysis itself fixes in a step, but for those in the given columns and antecedent.
fn own_variables(
    outline: &Outline,
    sketch: &Sketch,
    rules: &StepRules,
    borrowed: &[(FamilyId, usize)],
    but: Option<usize>,
) -> Vec<VariableId> {
    let mut own: Vec<VariableId> = rules.used.iter().flat_map(|(_, rule)| rule.variables()).collect();
    for Antecedent { item, .. } in sketch.constituents().filter(|it| Some(it.premise) != but) {
        let columns = item.atom.args.iter().enumerate().filter(|(at, _)| !borrowed.contains(&(item.family, *at)));
        own.extend(columns.flat_map(|(_, term)| term.variables()));
    }
    let facts = counted_facts(outline, sketch);
    for (at, atom, predicate) in sketch.relations(outline.schema) {
        if facts.contains(&at) || predicate.form == Form::Lookahead {
            own.extend(atom.variables());
        }
    }
    let words = sketch.antecedents.iter().filter(|antecedent| antecedent.is_word);
    own.extend(words.flat_map(|word| word.item.atom.variables()));
    own.extend(equations(sketch.step).flat_map(|(left, right)| [left, right]).flat_map(Term::variables));
    own
}

/// The columns in which items keep something of a filter, beside their own words and rule.
fn borrowed_columns(outline: &Outline, widths: &Widths, rules: &[StepRules]) -> Vec<(FamilyId, usize)> {
    let mut borrowed = Vec::new();
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        for (sketch, rules) in outline.steps.iter().zip(rules) {
            let Some(head) = &sketch.head else { continue };
            let mut own = own_variables(outline, sketch, rules, &borrowed, None);
            let spanned = widths[head.family].iter().map(|&(column, _)| &head.atom.args[column]);
            own.extend(
                spanned.chain(head.atom.args.iter().filter(|it| it.skeleton().is_some())).flat_map(Term::variables),
            );
            let matched = sketch.antecedents.iter().filter(|antecedent| !antecedent.sources.is_empty());
            let given: Vec<VariableId> = matched.flat_map(|antecedent| antecedent.item.atom.variables()).collect();
            for (column, term) in head.atom.args.iter().enumerate() {
                let is_borrowed = matches!(term, Term::Variable(id) if given.contains(id) && !own.contains(id));
                if is_borrowed && !borrowed.contains(&(head.family, column)) {
                    borrowed.push((head.family, column));
                    is_settled = false;
                }
            }
        }
    }
    borrowed
}

/// Items that differ only in what they keep of a filter stand for one analysis, and count twice where that is dropped.
pub(super) fn repeated_analyses(outline: &Outline, widths: &Widths, rules: &[StepRules]) -> Vec<Diagnostic> {
    let borrowed = borrowed_columns(outline, widths, rules);
    let mut warnings = Vec::new();
    let steps = outline.steps.iter().zip(rules).zip(outline.useful_steps());
    for ((sketch, rules), _) in steps.filter(|(_, is_useful)| *is_useful) {
        for Antecedent { premise, item, .. } in sketch.constituents() {
            let written = &sketch.step.premises[*premise];
            let mut kept = own_variables(outline, sketch, rules, &[], Some(*premise));
            kept.extend(sketch.step.conclusion().into_iter().flat_map(Atom::variables));
            for (column, term) in item.atom.args.iter().enumerate() {
                let &Term::Variable(id) = term else { continue };
                let is_once = item.atom.variables().iter().filter(|&&other| other == id).count() == 1;
                let is_marked = written.mark.is_some() || written.immaterial.contains(&column);
                if is_marked || !is_once || kept.contains(&id) || !borrowed.contains(&(item.family, column)) {
                    continue;
                }
                let name = &sketch.step.variables[id].name;
                let step = &sketch.step.name;
                let message = format!(
                    "cannot tell whether items that differ only in `{name}` are different analyses in `{step}`: it \
                     comes from an antecedent that only licenses; for now each counts"
                );
                let hint = format!("write `?{name}` in the item to count them once, or `![ ... ]` to count each");
                warnings.push(written.place.warning(message).with_hint(hint));
            }
        }
    }
    warnings
}

/// An input that counts nowhere, because only relations and filters read it.
fn lost_scores(outline: &Outline, mut known: Vec<PredicateId>) -> Vec<Diagnostic> {
    let schema = outline.schema;
    let mut warnings = Vec::new();
    let is_useful = outline.useful_steps();
    for (id, step) in schema.steps.iter() {
        if outline.steps.iter().zip(&is_useful).any(|(sketch, &is_useful)| sketch.id == id && is_useful) {
            continue;
        }
        for premise in step.premises.iter().filter(|premise| premise.mark.is_none()) {
            let Some(atom) = premise.positive_atom().filter(|atom| !known.contains(&atom.predicate)) else { continue };
            let predicate = &schema.predicates[atom.predicate];
            if !predicate.is_supplied_by(Supplier::Sentence) {
                continue;
            }
            known.push(atom.predicate);
            let relation = predicate.name();
            let name = &step.name;
            let message = format!("the scores of `{relation}` count nowhere: what `{name}` concludes only licenses");
            let hint =
                format!("write `?{relation}(...)` if that is meant; or conclude an item, and use it as `![ ... ]`");
            warnings.push(premise.place.warning(message).with_hint(hint));
        }
    }
    warnings
}
