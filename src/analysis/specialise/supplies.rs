//! Finds in the grammar's formalism what the schema calls and declares.

use std::sync::Arc;

use super::Universe;
use crate::analysis::facts::{Facts, Rows};
use crate::analysis::logic::Callee;
use crate::analysis::terms::{Resolved, Sort};
use crate::diagnostic::Diagnostic;
use crate::element::{Body, Routine, RoutineId};
use crate::formalism::extension::{Formalism, Slot, Support, Vocabulary};
use crate::formalism::yields::YIELD;
use crate::id::IdVec;
use crate::ir::Interval;
use crate::{Grammar, Options};

const OTHER_SCHEMA: &str = "the schema is for another kind of grammar; `auto` picks one that fits";

pub(crate) fn vocabulary(schema: &Resolved) -> Vocabulary<'_> {
    let called = schema
        .routines
        .values()
        .filter(|routine| matches!(routine.body, Body::Formalism(_)))
        .map(|routine| routine.name.as_str());
    let declared =
        schema.predicates.values().filter(|predicate| predicate.supply.is_some()).map(|predicate| predicate.name());

    Vocabulary {
        schema: &schema.name,
        names: called.chain(declared).chain(schema.has_ranges.then_some(YIELD)).collect(),
        has_rules: schema.roles.asks_for_rules(),
    }
}

/// Whether the schema takes notice of what the formalism adds.
pub(super) fn check(schema: &Resolved, grammar: &Grammar) -> Result<Option<Diagnostic>, Diagnostic> {
    let Some(formalism) = &grammar.formalism else {
        let is_on_terms =
            |it: &&Routine| matches!(it.body, Body::Formalism(signature) if signature.args.contains(&Slot::Term));
        return schema.routines.values().find(is_on_terms).map_or(Ok(None), |routine| Err(meaningless(routine)));
    };
    let vocabulary = vocabulary(schema);
    if schema.options.normal_form && !vocabulary.names.is_empty() {
        let message = format!("the facts and features of {} have no normal form", grammar.cfg.source.name);
        return Err(Diagnostic::error(message).with_hint("remove `@option grammarClass cnf` from the schema"));
    }
    if schema.has_new_start && !vocabulary.names.is_empty() {
        let message = format!("the facts and features of {} have no rule `S' -> S`", grammar.cfg.source.name);
        return Err(Diagnostic::error(message).with_hint("start the schema with the rules of `S` instead"));
    }
    formalism.check(&vocabulary)
}

fn meaningless(routine: &Routine) -> Diagnostic {
    let fault = Diagnostic::error(format!("`{}` has no meaning for this kind of grammar", routine.name));
    let fault = fault.with_hint(OTHER_SCHEMA);
    match &routine.first_use {
        Some(place) => fault.at(place),
        None => fault,
    }
}

pub(super) fn provided(
    schema: &Resolved,
    formalism: Option<&dyn Formalism>,
    options: &Options,
) -> Result<IdVec<RoutineId, Option<usize>>, Diagnostic> {
    let number = |routine: &Routine| match formalism
        .filter(|_| matches!(routine.body, Body::Formalism(_)))
        .map(|formalism| formalism.function(&routine.name, options))
    {
        None | Some(Some(Support::Trivial)) => Ok(None),
        Some(Some(Support::Provided(number))) => Ok(Some(number)),
        Some(None) => Err(meaningless(routine)),
    };
    schema.routines.values().map(number).collect()
}

pub(super) fn callee(routine: &Routine, universe: &Universe) -> Callee {
    let args = routine.args.iter().map(|&column| universe.column_domain(column)).collect();
    Callee {
        name: routine.name.clone(),
        args,
        has_several: routine.has_several(),
        picks: routine.picks.clone(),
        split: routine.split,
    }
}

pub(super) fn facts(
    name: &str,
    sorts: &[Sort],
    universe: &Universe,
    grammar: &Grammar,
) -> Result<Arc<Facts>, Diagnostic> {
    let fault = |what: &str| {
        Diagnostic::error(format!("{} has no facts `{name}`{what}, which the schema declares", grammar.cfg.source.name))
    };
    let given = grammar.formalism.as_ref().and_then(|formalism| formalism.facts(name));
    let mut rows = Rows::new(sorts.len(), None);
    for row in given.ok_or_else(|| fault("").with_hint(OTHER_SCHEMA))? {
        let fits = |(&value, &sort): (&i32, &Sort)| {
            sort != Sort::Position && universe.domain(sort).range.contains(Interval::point(value.into()))
        };
        if row.len() != sorts.len() || !row.iter().zip(sorts).all(fits) {
            return Err(fault(" with such arguments")
                .with_hint("compare the number and the sorts of the arguments with the manual"));
        }
        rows.push(row);
    }
    Ok(rows.finish())
}
