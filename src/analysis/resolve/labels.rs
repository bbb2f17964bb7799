//! Tells the constants that are labels from those that are part of an item's shape.
//!
//! `[ t , i ]` must match `[ Outside , i ]` but not `[ Done , i ]`. Only the other steps show which is which.

use super::constructors::lone_name;
use super::names::{Meaning, Names, spelling};
use crate::analysis::terms::{Atom, Condition, Form, HYPOTHESIS, Kind, Part, Piece, PredicateId, Resolved, Step, Term};
use crate::schema::ast::File;

/// Each relation and place where a variable over labels or constants is an argument. `names` are those of each file.
pub(super) fn columns<'a>(files: &'a [File], names: &[Names]) -> Vec<(&'a str, usize)> {
    let mut columns = Vec::new();
    for (file, names) in files.iter().zip(names) {
        let steps = file.declarations.iter().chain(&file.steps);
        let formulas = steps.flat_map(|(_, step)| step.premises.iter().chain(&step.consequents));
        for call in formulas.filter_map(|formula| formula.node.call()) {
            for (at, arg) in call.args.iter().enumerate() {
                let meaning = lone_name(&arg.node).map(|name| names.meaning(&spelling(name)));
                if matches!(meaning, Some(Meaning::Variable(sort)) if sort.kind() == Kind::Constant) {
                    columns.push((call.name.node.as_str(), at));
                }
            }
        }
    }
    columns
}

/// The names that stand for labels, also within items. `schema` was resolved with none.
pub(super) fn named(schema: &Resolved) -> Vec<String> {
    let atoms = || schema.steps.values().flat_map(Step::atoms).map(|(atom, _)| atom);
    let has_labels = |predicate: PredicateId, column: usize| {
        schema.predicates[predicate].supply.is_some()
            || atoms().any(|atom| atom.predicate == predicate && matches!(atom.args[column], Term::Variable(_)))
    };
    let mut values: Vec<&Term> = Vec::new();
    for premise in schema.steps.values().flat_map(|step| &step.premises) {
        if let Condition::Compare(left, _, right) = &premise.condition {
            values.extend([left, right]);
        }
    }
    let mut names = Vec::new();
    for (step, atom) in schema.steps.values().flat_map(|step| step.atoms().map(move |(atom, _)| (step, atom))) {
        let constants = atom.args.iter().enumerate().filter(|(_, arg)| matches!(arg, Term::Constant(_)));
        values.extend(constants.filter(|&(column, _)| has_labels(atom.predicate, column)).map(|(_, arg)| arg));
        let may_be_word = atom.predicate == HYPOTHESIS && step.conclusion().is_some_and(|head| head != atom);
        if !may_be_word {
            names.extend(in_place_of_labels(schema, atom));
        }
    }
    for value in values {
        if let Term::Constant(constant) = value {
            names.push(&schema.constants[*constant]);
        }
    }
    names.into_iter().map(str::to_owned).collect()
}

/// Whether items of the shape are only concluded or only asked for, which would be of no use.
fn is_one_sided(schema: &Resolved, shape: PredicateId) -> bool {
    let is_concluded = schema.steps.values().filter_map(Step::conclusion).any(|atom| atom.predicate == shape);
    let mut premises = schema.steps.values().flat_map(|step| &step.premises);
    let is_asked_for = premises.any(|it| matches!(&it.condition, Condition::Holds(atom) if atom.predicate == shape));
    is_concluded != is_asked_for
}

/// The names in an item at the places where a shape that is otherwise like it has labels: those in quotes, and the
/// constants of a one-sided shape.
fn in_place_of_labels<'a>(schema: &'a Resolved, item: &'a Atom) -> Vec<&'a str> {
    const LABEL: Part = Part::Column(Kind::Constant);
    let Form::Item(parts) = &schema.predicates[item.predicate].form else { return Vec::new() };
    let mut args = item.args.iter();
    let name_of = |part: &Part| match part {
        Part::Tag(constant) => Some(schema.constants[*constant].as_str()),
        Part::Column(_) => match args.next()? {
            Term::Sequence(pieces) if let [Piece::Word(word)] = &pieces[..] => Some(word.as_str()),
            _ => None,
        },
        _ => None,
    };
    let names: Vec<Option<&str>> = parts.iter().map(name_of).collect();
    let takes_tags = is_one_sided(schema, item.predicate);
    let mut found = Vec::new();
    for other in schema.predicates.values() {
        let Form::Item(others) = &other.form else { continue };
        let fits = |at: usize| match (&parts[at], &others[at]) {
            (&LABEL, Part::Tag(_)) => true,
            (own, other) => own == other || *other == LABEL && names[at].is_some(),
        };
        if others.len() == parts.len() && (0..parts.len()).all(fits) {
            let is_label = |&at: &usize| others[at] == LABEL && (takes_tags || !matches!(parts[at], Part::Tag(_)));
            found.extend((0..parts.len()).filter(is_label).filter_map(|at| names[at]));
        }
    }
    found
}
