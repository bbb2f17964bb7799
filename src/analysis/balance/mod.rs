//! Reads from the steps what each contributes to a derivation: which antecedents are constituents, which facts count,
//! and where a rule of the grammar is used up.
//!
//! Everything counts that is not shown to be only a licence. Three balances show that, each for the whole schema: of
//! widths, of words and of nonterminals. The last two are also the proof that derivations are those of trees.

mod amount;
mod arrange;
mod circuit;
mod content;
mod doubts;
mod outline;
mod rules;
mod search;
mod twins;
mod width;
mod words;

use super::roles::{Proof, Roles, SchemaRoles};
use super::terms::{Condition, Resolved, Step, StepId, Term};
use crate::diagnostic::Diagnostic;
use arrange::Findings;
use outline::Outline;

fn proof(unbalanced: &[StepId]) -> Proof {
    if unbalanced.is_empty() { Proof::Given } else { Proof::Lacking(unbalanced.to_vec()) }
}

fn mentions_a_rule(step: &Step) -> bool {
    step.premises.iter().any(|premise| matches!(premise.condition, Condition::Rule(_)))
        || step.positive_subterms().iter().any(|(term, _)| matches!(term, Term::Rule { .. }))
}

fn copies_words(schema: &Resolved, step: &Step) -> bool {
    step.conclusion().is_some_and(|head| !schema.predicates[head.predicate].is_item())
        && step.atoms().any(|(atom, _)| schema.matches_only_words(step, atom))
}

/// The roles, and a warning wherever one is a guess.
pub(crate) fn infer(schema: &Resolved) -> (SchemaRoles, Vec<Diagnostic>) {
    let mut outline = Outline::new(schema);
    let widths = width::settle(&mut outline);
    content::drop_requests(&mut outline, &widths);
    content::drop_predictions(&mut outline, &widths);

    // The trees of a grammar that supplies facts are not made of its rules alone.
    let is_plain = !schema.has_grammar_facts();
    let is_whole = is_plain && !schema.options.has_partial_trees;
    let has_rules = is_whole && rules::has_rules(&outline);
    let mut rounds = outline.families.ids();
    let (word_use, mut rule_use) = loop {
        let was_useful = outline.useful_steps();
        let word_use = if is_plain { words::settle(&mut outline, &widths, has_rules) } else { None };
        let rule_use = if has_rules { rules::settle(&mut outline) } else { rules::RuleUse::default() };
        // An antecedent that turns out to count brings in steps that have not been balanced.
        let has_grown = outline.useful_steps().into_iter().zip(was_useful).any(|(is, was)| is && !was);
        if !has_grown || rounds.next().is_none() {
            break (word_use, rule_use);
        }
    };
    if !has_rules {
        rule_use.steps = outline.steps.iter().map(|sketch| rules::evident_use(&outline, sketch)).collect();
    }
    let lookaheads = |step: usize| word_use.as_ref().map_or(&[][..], |words| &words.lookaheads[step]);
    content::drop_hollow_antecedents(&mut outline, &widths, |step| {
        rule_use.steps[step].used.iter().map(|(premise, _)| premise).chain(lookaheads(step)).copied().collect()
    });

    let counts_no_rule = rule_use.steps.iter().all(|step| step.used.is_empty());
    let mut roles = SchemaRoles {
        steps: schema.steps.map(|_| Roles::default()),
        reads_by_lookahead: (0..outline.steps.len()).any(|step| !lookaheads(step).is_empty()),
        builds_trees: has_rules && !rule_use.has_stand_ins,
        idle_rules: schema.steps.find(mentions_a_rule).filter(|_| is_whole && !has_rules),
        uncounted_rules: schema.steps.find(mentions_a_rule).filter(|_| !is_whole && counts_no_rule),
        ..SchemaRoles::default()
    };
    for (step, sketch) in outline.steps.iter().enumerate() {
        let spans = word_use.as_ref().map_or(&[][..], |words| &words.spans[step]);
        let findings = Findings { rules: &rule_use.steps[step], lookaheads: lookaheads(step), spans };
        roles.steps[sketch.id] = arrange::roles(&outline, &widths, sketch, &findings);
    }
    if let Some(words) = word_use.as_ref().filter(|words| has_rules && !words.has_stand_ins) {
        roles.words = proof(&words.unbalanced);
    }
    if roles.builds_trees && roles.words == Proof::NotNeeded {
        roles.idle_words = schema.steps.find(|step| copies_words(schema, step));
    }
    if roles.builds_trees {
        roles.tree = proof(&rule_use.unbalanced);
        roles.is_wired = roles.tree == Proof::Given && circuit::add(&outline, &rule_use.steps, &mut roles.steps);
    }
    // An item that holds no word and no rule can still hold a score.
    let has_facts = schema.predicates.values().any(|predicate| predicate.supply.is_some());
    let is_proved = roles.words == Proof::Given && roles.tree == Proof::Given && !has_facts;
    let mut warnings = doubts::warnings(&outline, &widths, is_proved);
    if is_plain {
        warnings.extend(doubts::repeated_analyses(&outline, &widths, &rule_use.steps));
        warnings.extend(twins::warnings(&outline));
    }
    (roles, warnings)
}
