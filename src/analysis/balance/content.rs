//! Finds the facts that count, and the antecedents that hold nothing and so can only license a step.

use super::outline::{Antecedent, Doubt, FamilyId, Outline, Sketch};
use super::width::{Widths, width};
use crate::analysis::terms::{Atom, Condition, Kind, Mark, Premise, Supplier, VariableId};
use crate::id::IdVec;

/// The filter that a fact speaks of: one with a place in the sentence, to which the fact is tied, directly or through
/// relations, by variables that no part of the derivation has.
pub(super) fn context<'s, 'a>(
    sketch: &'s Sketch<'a>,
    outline: &Outline<'a>,
    fact: &Atom,
) -> Option<&'s Antecedent<'a>> {
    let parts = sketch.constituents().map(|antecedent| antecedent.item.atom).chain(sketch.step.conclusion());
    let own: Vec<VariableId> = parts.flat_map(Atom::variables).collect();
    let foreign_in = |atom: &Atom| atom.variables().into_iter().filter(|id| !own.contains(id)).collect::<Vec<_>>();
    let mut foreign = foreign_in(fact);
    let tests = sketch.relations(outline.schema).filter(|(.., it)| !it.is_supplied_by(Supplier::Sentence));
    let mut links: Vec<Vec<VariableId>> = tests.map(|(_, atom, _)| foreign_in(atom)).collect();
    while let Some(at) = links.iter().position(|link| link.iter().any(|id| foreign.contains(id))) {
        foreign.extend(links.swap_remove(at));
    }
    sketch.antecedents.iter().find(|antecedent| {
        let is_placed = antecedent.mark.is_some() || !outline.position_columns(antecedent.item.family).is_empty();
        let is_filter = !antecedent.counts && !antecedent.is_word;
        is_filter && is_placed && antecedent.item.atom.variables().iter().any(|id| foreign.contains(id))
    })
}

/// The premises of the facts that count: those of the grammar when they are marked, and those of the sentence unless
/// they are marked or speak of a filter.
pub(super) fn counted_facts(outline: &Outline, sketch: &Sketch) -> Vec<usize> {
    let mut facts = Vec::new();
    for (premise, atom, predicate) in sketch.relations(outline.schema) {
        let counts = match (sketch.step.premises[premise].mark, &predicate.supply) {
            (Some(mark), _) => mark == Mark::Constituent,
            (None, Some((Supplier::Sentence, _))) => context(sketch, outline, atom).is_none(),
            (None, _) => false,
        };
        if counts {
            facts.push(premise);
        }
    }
    facts
}

/// For each family, those whose items can be constituents of its own, at some depth.
fn families_below(outline: &Outline) -> IdVec<FamilyId, IdVec<FamilyId, bool>> {
    let mut parts: IdVec<FamilyId, Vec<FamilyId>> = outline.families.map(|_| Vec::new());
    for sketch in &outline.steps {
        if let Some(head) = &sketch.head {
            parts[head.family].extend(sketch.constituents().map(|antecedent| antecedent.item.family));
        }
    }
    let below = |family: FamilyId| {
        let mut is_below = outline.families.map(|_| false);
        let mut waiting = vec![family];
        while let Some(above) = waiting.pop() {
            for &part in &parts[above] {
                if !std::mem::replace(&mut is_below[part], true) {
                    waiting.push(part);
                }
            }
        }
        is_below
    };
    outline.families.ids().map(below).collect()
}

/// An item that a step concludes from filters alone, and gives no width and nothing to hold, is a request. So are all
/// of its family: they license their steps, and are licensed in their own.
pub(super) fn drop_requests(outline: &mut Outline, widths: &Widths) {
    let mut is_request: IdVec<FamilyId, bool> = outline.families.map(|_| false);
    for sketch in outline.steps.iter().filter(|sketch| sketch.constituents().next().is_none()) {
        let Some(family) = sketch.head.as_ref().map(|head| head.family) else { continue };
        let has_wide_filter = sketch.antecedents.iter().any(|it| !width(&it.item, &widths[it.item.family]).is_fixed());
        let is_bare = counted_facts(outline, sketch).is_empty() && !sketch.step.premises.iter().any(has_rule_condition);
        let columns = &outline.predicate(family).columns;
        let has_rule = columns.iter().any(|column| matches!(column.kind, Kind::Rule { .. }));
        let has_one_place = widths[family].is_empty() && outline.position_columns(family).len() == 1;
        is_request[family] |=
            has_wide_filter && is_bare && !has_rule && has_one_place && !outline.families[family].is_last;
    }
    for sketch in &mut outline.steps {
        let concludes_request = sketch.head.as_ref().is_some_and(|head| is_request[head.family]);
        for antecedent in sketch.antecedents.iter_mut().filter(|antecedent| antecedent.mark.is_none()) {
            antecedent.counts &= !concludes_request && !is_request[antecedent.item.family];
        }
    }
}

fn has_rule_condition(premise: &Premise) -> bool {
    matches!(premise.condition, Condition::Rule(_))
}

/// Items that have positions but no width, and follow from each other, are predictions to the items that have one.
pub(super) fn drop_predictions(outline: &mut Outline, widths: &Widths) {
    let below = families_below(outline);
    let is_prediction = |family: FamilyId| {
        widths[family].is_empty() && !outline.position_columns(family).is_empty() && below[family][family]
    };
    let is_prediction: IdVec<FamilyId, bool> = outline.families.ids().map(is_prediction).collect();
    let has_one_position: IdVec<FamilyId, bool> =
        outline.families.ids().map(|family| outline.position_columns(family).len() == 1).collect();
    for sketch in &mut outline.steps {
        let Some(head) = sketch.head.as_ref().map(|head| head.family) else { continue };
        let goes_on = sketch.constituents().any(|antecedent| below[antecedent.item.family][head]);
        for antecedent in &mut sketch.antecedents {
            let family = antecedent.item.family;
            if antecedent.mark.is_some() || !antecedent.counts || !is_prediction[family] {
                continue;
            }
            if !widths[head].is_empty() {
                antecedent.counts = false;
                antecedent.doubt = Some(Doubt::StandsAside);
            } else if goes_on && !below[family][head] && is_prediction[head] && has_one_position[family] {
                antecedent.doubt = Some(Doubt::RunsAlongside);
            }
        }
    }
}

/// For each step, whether all that it concludes holds nothing. `adds` says whether a step has something of its own.
pub(super) fn hollow_steps(outline: &Outline, adds: impl Fn(usize) -> bool) -> Vec<bool> {
    let mut is_hollow: Vec<bool> = (0..outline.steps.len()).map(|step| !adds(step)).collect();
    loop {
        let is_filled = |&step: &usize| {
            is_hollow[step] && outline.steps[step].constituents().any(|it| !holds_nothing(outline, &is_hollow, it))
        };
        let Some(step) = (0..outline.steps.len()).find(is_filled) else { return is_hollow };
        is_hollow[step] = false;
    }
}

pub(super) fn holds_nothing(outline: &Outline, is_hollow: &[bool], antecedent: &Antecedent) -> bool {
    !outline.families[antecedent.item.family].has_words && antecedent.sources.iter().all(|&step| is_hollow[step])
}

/// `uses` gives the premises whose rules or words a step uses up.
pub(super) fn drop_hollow_antecedents(outline: &mut Outline, widths: &Widths, uses: impl Fn(usize) -> Vec<usize>) {
    let adds = |step: usize| {
        let sketch = &outline.steps[step];
        let Some(head) = &sketch.head else { return true };
        // Without a rule or a fact, the ways to fill a stretch or to reach a goal are still worth counting.
        let is_counted = outline.families[head.family].is_last || !width(head, &widths[head.family]).is_fixed();
        is_counted || !uses(step).is_empty() || !counted_facts(outline, sketch).is_empty()
    };
    let is_hollow = hollow_steps(outline, adds);
    for step in 0..outline.steps.len() {
        for at in 0..outline.steps[step].antecedents.len() {
            let antecedent = &outline.steps[step].antecedents[at];
            if antecedent.mark.is_some() || uses(step).contains(&antecedent.premise) {
                continue;
            }
            if holds_nothing(outline, &is_hollow, antecedent) {
                let antecedent = &mut outline.steps[step].antecedents[at];
                antecedent.counts = false;
                antecedent.doubt = None;
            }
        }
    }
}
