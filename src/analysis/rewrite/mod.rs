//! Rewrites the rules into ones that deduce the same items with less work.

mod costs;
mod defer;
mod fuse;
mod helpers;
mod implicit;
mod merge;
mod narrowing;
mod parts;
mod project;
mod prune;
mod spans;
mod transpose;

use super::logic::{Program, RelationId, Role};
use crate::id::IdVec;
use crate::options::{Optimisation, Optimisations};
pub(crate) use costs::mark_added_costs;
pub(crate) use defer::defer_features;
pub(crate) use spans::exponent;
pub(crate) use transpose::add_transposed_copies;

fn tidy(program: &mut Program) {
    prune::prune(program);
    fuse::fuse(program);
    prune::prune(program);
}

/// The passes, in their order.
pub(crate) fn rewrite(program: &mut Program, optimisations: Optimisations) {
    tidy(program);
    if optimisations.has(Optimisation::Projection) && merge::merge_columns(program) {
        tidy(program);
    }
    if optimisations.has(Optimisation::ImplicitItems) && implicit::make_implicit(program, tidy) {
        tidy(program);
    }
    if optimisations.has(Optimisation::Projection) {
        parts::index_by_parts(program);
        project::project(program);
        prune::prune(program);
    }
}

/// The relations that no sentence can affect.
pub(crate) fn fixed_relations(program: &Program) -> IdVec<RelationId, bool> {
    let mut is_fixed = program.relations.map(|relation| matches!(relation.role, Role::Table(_) | Role::Helper));
    while let Some(rule) = program.rules.iter().find(|rule| {
        let has_position = rule.vars.values().any(|var| var.domain.is_position);
        let has_length = rule
            .constraints
            .iter()
            .any(|test| matches!(test, super::logic::Constraint::Compare(sum, _) if sum.length != 0));
        let reads_sentence = has_position
            || has_length
            || rule.has_call()
            || rule.body.iter().chain(&rule.negated).any(|atom| !is_fixed[atom.relation]);
        is_fixed[rule.head.relation] && reads_sentence
    }) {
        is_fixed[rule.head.relation] = false;
    }
    is_fixed
}

/// Moves the rules that no sentence can affect into a program of their own, whose results the rest needs as tables.
pub(crate) fn split_off_grammar_rules(program: &mut Program) -> Program {
    let is_fixed = fixed_relations(program);
    let (fixed, rest) = std::mem::take(&mut program.rules).into_iter().partition(|rule| is_fixed[rule.head.relation]);
    program.rules = rest;
    let mut grammar = Program { relations: program.relations.clone(), rules: fixed, ..Program::default() };
    let is_needed = prune::needed(program);
    for relation in
        program.relations.ids().filter(|&id| is_fixed[id] && is_needed[id] && program.relations[id].is_derived())
    {
        grammar.relations[relation].role = Role::Result;
    }
    grammar
}
