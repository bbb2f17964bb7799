//! Resolves what is written like `Name(x; y)` and is no relation: functions, predicates, composites and sequences.

use super::step::{Outcome, Resolver};
use crate::analysis::terms::{Column, Function, Kind, Sort, Term};
use crate::diagnostic::{Place, counted};
use crate::element::{Body, ElementForm, ElementId, Routine, RoutineId};
use crate::formalism;
use crate::limits::MAX_ELEMENTS;
use crate::schema::ast::{self, Element, Spanned};

impl Resolver<'_> {
    /// Nothing when the name is that of a relation.
    pub fn predicate_call(&mut self, call: &ast::Call) -> Outcome<Option<Term>> {
        let name = call.name.node.as_str();
        let routine = self.schema.elements.routine(name, formalism::functions());
        let is_function = routine.is_some() || Function::ALL.iter().any(|function| function.name() == name);
        match routine.filter(|routine| routine.result.kind == Kind::Boolean) {
            _ if !is_function || self.scope.concluded.contains(&name) => Ok(None),
            Some(routine) => self.call(routine, call).map(Some),
            None => {
                let fault = self.place(&call.name.span).error(format!("`{name}` is a function, not a relation"));
                Err(fault.with_hint(format!("compare its value, as in `k = {name}(i; j)`")))
            }
        }
    }

    pub fn application(&mut self, call: &ast::Call) -> Outcome<Term> {
        let name = &call.name.node;
        let place = self.place(&call.name.span);
        if let Some(function) = Function::ALL.into_iter().find(|function| function.name() == name) {
            self.check_arity(call, 2)?;
            return Ok(Term::Apply(function, call.args.iter().map(|arg| self.number(arg)).collect::<Outcome<_>>()?));
        }
        if let Some(constructor) = self.schema.constructor(name).cloned() {
            self.check_arity(call, constructor.parts.len())?;
            return self.construct(&constructor, &call.args);
        }
        let elements = &self.schema.elements;
        match (elements.routine(name, formalism::functions()), elements.sort(name)) {
            (Some(routine), _) => self.call(routine, call),
            (None, Ok(Sort::Element(sort))) if sort != ElementId::FEATURES => self.construction(sort, call),
            _ => {
                let mut names = elements.callable_names(formalism::functions());
                names.extend(self.schema.constructors.iter().map(|constructor| &*constructor.head.name));
                let hint = format!("the functions are {}; --plugin adds more", names.join(", "));
                Err(place.error(format!("unknown function `{name}`")).with_nearest(name, names, hint))
            }
        }
    }

    fn check_arity(&self, call: &ast::Call, wanted: usize) -> Outcome<()> {
        if call.args.len() == wanted {
            return Ok(());
        }
        let message = format!("`{}` takes {}, not {}", call.name.node, counted(wanted, "argument"), call.args.len());
        Err(self.place(&call.name.span).error(message).with_hint("separate arguments by `;`"))
    }

    pub fn argument(&mut self, written: &Spanned<Element>, allowed: &[Column]) -> Outcome<(Term, Kind)> {
        let (term, kind) = self.value_beside(written, allowed[0].kind)?;
        if allowed.iter().all(|column| column.kind != kind) {
            let wanted = allowed[0].kind.describe(&self.schema.elements);
            return Err(self.clash(&written.span, kind, &wanted, "declare a variable of that sort with `@var`"));
        }
        Ok((term, kind))
    }

    fn call(&mut self, routine: Routine, call: &ast::Call) -> Outcome<Term> {
        self.check_arity(call, routine.args.len())?;
        let routine = self.for_sort_of_terms(routine, call)?;
        let args = call.args.iter().zip(&routine.args).map(|(arg, &column)| Ok(self.argument(arg, &[column])?.0));
        let args = args.collect::<Outcome<_>>()?;
        let routine = Routine { first_use: Some(self.place(&call.name.span)), ..routine };
        Ok(Term::Call { routine: self.add_routine(routine), args, can_match: false })
    }

    pub fn add_routine(&mut self, routine: Routine) -> RoutineId {
        let routines = &mut self.schema.routines;
        let is_same = |known: &Routine| {
            (&known.body, &known.args, known.result) == (&routine.body, &routine.args, routine.result)
        };
        routines.find(is_same).unwrap_or_else(|| routines.push(routine))
    }

    pub fn literal(&mut self, sort: ElementId, text: &str, place: &Place) -> Outcome<Term> {
        let elements = &self.schema.elements;
        let value = elements.parse(sort, text).map_err(|cause| {
            let message = format!("`{text}` is not a value of sort {}: {cause}", elements.sorts[sort].name);
            place.error(message).with_hint("the code that registered the sort decides which texts it takes")
        })?;
        let routine = Routine::new(text, Vec::new(), Sort::Element(sort).column(), Body::Literal(sort, value));
        Ok(Term::Call { routine: self.add_routine(routine), args: Vec::new(), can_match: false })
    }

    /// `Sort('text')` for a simple value or a term without parts, and `Sort(x; y)` for a composite or a sequence.
    fn construction(&mut self, sort: ElementId, call: &ast::Call) -> Outcome<Term> {
        let name = &call.name.node;
        let place = self.place(&call.name.span);
        let whole = Sort::Element(sort).column();
        let allowed: Vec<Vec<Column>> = match self.schema.elements.sorts[sort].form.clone() {
            ElementForm::Composite(parts) => parts.iter().map(|&part| vec![part]).collect(),
            ElementForm::Sequence(member) => vec![vec![member, whole]; call.args.len().min(MAX_ELEMENTS)],
            form @ (ElementForm::Simple(_) | ElementForm::Features | ElementForm::Term) => {
                self.check_arity(call, 1)?;
                let text = self.place(&call.args[0].span);
                let bare = text.text().trim_matches(['\'', '"']);
                return if matches!(form, ElementForm::Term) {
                    self.atom(sort, bare)
                } else {
                    self.literal(sort, bare, &text)
                };
            }
        };
        self.check_arity(call, allowed.len())?;
        let args = call.args.iter().zip(&allowed).map(|(arg, allowed)| self.argument(arg, allowed));
        let (args, kinds): (Vec<Term>, Vec<Kind>) = args.collect::<Outcome<Vec<_>>>()?.into_iter().unzip();
        let spliced: Vec<bool> = kinds.iter().map(|&kind| kind == whole.kind).collect();
        let columns: Vec<Column> =
            allowed.iter().zip(&spliced).map(|(allowed, &is_spliced)| allowed[usize::from(is_spliced)]).collect();
        let can_match = spliced.iter().filter(|&&is_spliced| is_spliced).count() <= 1;
        let pick = |(at, &column): (usize, &Column)| {
            self.add_routine(Routine::new(name, vec![whole], column, Body::Pick { sort, spliced: spliced.clone(), at }))
        };
        let picks = columns.iter().enumerate().filter(|_| can_match).map(pick).collect();
        let build = Routine {
            picks,
            first_use: Some(place),
            ..Routine::new(name, columns, whole, Body::Build { sort, spliced })
        };
        Ok(Term::Call { routine: self.add_routine(build), args, can_match })
    }
}
