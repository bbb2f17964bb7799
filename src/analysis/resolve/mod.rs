//! Resolves the names and sorts of a schema, and reports every fault that needs no grammar to be seen.

mod binding;
mod call;
mod check;
mod constructors;
mod declaration;
mod labels;
mod markers;
mod names;
mod options;
mod ranges;
mod single_root;
mod stacks;
mod step;
mod strata;

use std::borrow::Cow;
use std::sync::Arc;

use super::balance;
use super::terms::{Column, Form, Kind, Options, Part, Predicate, Resolved, Sort};
use crate::diagnostic::{Diagnostic, Error, Place, Source};
use crate::element::Elements;
use crate::formalism::yields::Yields;
use crate::id::IdVec;
use crate::schema::ast::{self, File};
use names::Names;
pub(crate) use single_root::knows_single_root;

const BUILT_IN: [(&str, Form); 5] = [
    ("Start", Form::Members(Sort::Start)),
    ("Nonterminal", Form::Members(Sort::Nonterminal)),
    ("Terminal", Form::Members(Sort::Terminal)),
    ("Lookahead", Form::Lookahead),
    ("Head", Form::Head),
];

/// The schema and its warnings. `faults` are those of the syntax, which are reported along with the rest.
pub(crate) fn resolve(
    name: &str,
    main: &Arc<Source>,
    files: &[File],
    elements: &Elements,
    has_single_root: bool,
    yields: Option<&Yields>,
    mut faults: Vec<Diagnostic>,
) -> Result<(Resolved, Vec<Diagnostic>), Error> {
    let mut schema = empty(name, elements);
    faults.extend(constructors::declare(&mut schema, files));
    let names: Vec<Names> = files.iter().map(|file| Names::new(file, &schema.elements, &mut faults)).collect();
    schema.has_ranges = names.iter().any(Names::has_ranges);
    let declared: Vec<&str> = files.iter().flat_map(File::declared_relations).collect();
    let concluded: Vec<&str> = files.iter().flat_map(File::concluded_relations).chain(declared).collect();
    let label_columns = &labels::columns(files, &names);
    let written = Written { files, names: &names, concluded: &concluded, label_columns, has_single_root, yields };
    let mut labels = Vec::new();
    if names.iter().any(|names| names.declares(Sort::Label)) {
        // Its faults come again below.
        let mut draft = empty(name, elements);
        constructors::declare(&mut draft, files);
        written.add_to(&mut draft, &[]);
        labels = labels::named(&draft);
    }
    faults.extend(written.add_to(&mut schema, &labels));
    faults.extend(check::settle_number_columns(&mut schema));
    markers::add_new_start(&mut schema);
    markers::add_end_marker(&mut schema);
    faults.extend(stacks::add(&mut schema).err());
    if files.iter().all(|file| !file.is_incomplete) {
        faults.extend(check::unknown_relations(&schema, &concluded));
    }
    if files.iter().all(|file| !file.may_have_goal) {
        let end = main.text.trim_end().len();
        let fault = Place::new(main, end..end).error("the schema has no goal");
        faults.push(fault.with_hint("say which items accept a sentence, as in `@goal [ S , 0 , length ]`"));
    }
    options::apply(&mut schema, files, &mut faults);
    faults.extend(strata::assign(&mut schema));
    Error::check(faults)?;
    let mut warnings = check::unmatchable_antecedents(&schema);
    warnings.extend(check::positions_past_the_end(&schema));
    let (roles, doubts) = balance::infer(&schema);
    schema.roles = roles;
    warnings.extend(markers::end_in_a_rule(&schema));
    warnings.extend(doubts);
    Ok((schema, warnings))
}

fn empty(name: &str, elements: &Elements) -> Resolved {
    Resolved {
        name: name.to_owned(),
        steps: IdVec::new(),
        predicates: predefined(),
        constants: IdVec::new(),
        words: Vec::new(),
        options: Options::default(),
        elements: elements.clone(),
        routines: IdVec::new(),
        constructors: Vec::new(),
        stack_top: None,
        has_new_start: false,
        has_ranges: false,
        has_end_marker: false,
        roles: Default::default(),
    }
}

/// The declarations and steps of all files, and what they are read with.
struct Written<'a> {
    files: &'a [File],
    /// For each file.
    names: &'a [Names],
    concluded: &'a [&'a str],
    label_columns: &'a [(&'a str, usize)],
    has_single_root: bool,
    yields: Option<&'a Yields>,
}

impl Written<'_> {
    /// Returns their faults.
    fn add_to(&self, schema: &mut Resolved, labels: &[String]) -> Vec<Diagnostic> {
        let Self { files, names, concluded, label_columns, has_single_root, yields } = *self;
        let constants_vary = names.iter().any(|names| names.declares(Sort::Constant));
        let scope = |names| step::Scope { names, constants_vary, labels, label_columns, concluded };
        let mut faults = Vec::new();
        for (file, scope) in files.iter().zip(names.iter().map(scope)) {
            for (directive, written) in &file.declarations {
                faults.extend(declaration::declare(schema, &scope, directive, written).err().into_iter().flatten());
            }
        }
        let is_switched = knows_single_root(files);
        for (file, scope) in files.iter().zip(names.iter().map(scope)) {
            for (name, written) in &file.steps {
                let settled = if is_switched {
                    single_root::settled(written, has_single_root)
                } else {
                    Some(Cow::Borrowed(written))
                };
                let Some(written) = settled else { continue };
                faults.extend(add_steps(schema, &scope, name, &written, yields).err().into_iter().flatten());
            }
        }
        faults
    }
}

/// Adds the steps that a written one stands for. Where several have faults, those of the first are enough.
fn add_steps(
    schema: &mut Resolved,
    scope: &step::Scope,
    name: &Place,
    written: &ast::Step,
    yields: Option<&Yields>,
) -> Result<(), Vec<Diagnostic>> {
    for instance in ranges::instances(scope.names, name, written, yields).map_err(|fault| vec![fault])? {
        let steps = step::resolve(schema, scope, name, &instance.written)?;
        let unbound = steps.iter().map(binding::faults).find(|faults| !faults.is_empty());
        for mut step in steps {
            instance.restrict(&mut step, yields);
            schema.steps.push(step);
        }
        if let Some(faults) = unbound {
            return Err(faults);
        }
    }
    Ok(())
}

fn predefined() -> IdVec<super::terms::PredicateId, Predicate> {
    let symbol = Column { kind: Kind::Symbols, is_position: false };
    let position = Column { kind: Kind::Number, is_position: true };
    let [word, number] = [Kind::Symbols, Kind::Number].map(Part::Column);
    let parts = vec![Part::Open, word, Part::Comma, number.clone(), Part::Comma, number, Part::Close];
    let hypothesis = Predicate::new(Form::Item(parts), vec![symbol, position, position]);
    let built_in = BUILT_IN.map(|(_, form)| {
        let columns = match form {
            Form::Lookahead => vec![symbol, position],
            Form::Head => vec![Column { kind: Kind::Rule { dots: 1 }, is_position: false }],
            _ => vec![symbol],
        };
        Predicate::new(form, columns)
    });
    [hypothesis, Predicate::new(Form::Nullable, vec![symbol])].into_iter().chain(built_in).collect()
}
