//! Turns one written step into terms, giving each name its sort and each item its shape.

use std::ops::Range;

use super::BUILT_IN;
use super::names::{Meaning, Names, spelling};
use crate::analysis::terms::{
    Atom, Column, Condition, Form, Kind, Mark, NULLABLE, Part, Piece, Predicate, Premise, Resolved, Skeleton, Sort,
    Step, Term, Variable, VariableId,
};
use crate::diagnostic::{Diagnostic, Place, counted};
use crate::id::IdVec;
use crate::limits::MAX_ELEMENTS;
use crate::schema::ast::{self, Element, Formula, Spanned};

const MAX_DOTS: usize = 3;
const MAX_PREMISES: usize = 24;

/// What decides the meaning of a step's names.
pub(super) struct Scope<'a> {
    pub names: &'a Names,
    /// Whether some variable ranges over constants, so that a constant cannot be part of an item's shape.
    pub constants_vary: bool,
    /// The constants that a variable of the sort `label` can match within an item.
    pub labels: &'a [String],
    /// The relations and places of the arguments where some step has a variable over labels or constants.
    pub label_columns: &'a [(&'a str, usize)],
    /// A relation that the schema concludes hides a built-in one, so that a new built-in breaks no schema.
    pub concluded: &'a [&'a str],
}

pub(super) struct Resolver<'a> {
    pub schema: &'a mut Resolved,
    pub scope: &'a Scope<'a>,
    head: &'a Place,
    pub variables: IdVec<VariableId, Variable>,
}

pub(super) type Outcome<T> = Result<T, Diagnostic>;

fn quoted(element: &Element) -> Option<&str> {
    let Element::Pieces(pieces) = element else { return None };
    if let [Spanned { node: ast::Piece::Word(name), .. }] = &pieces[..] { Some(name) } else { None }
}

/// For the usual slips in naming a label.
fn sort_hint(expected_and_found: [Kind; 2]) -> Option<&'static str> {
    match expected_and_found {
        [Kind::Constant, Kind::Symbols] => Some("a single letter is a variable; write a label in quotes, as in `'O'`"),
        [Kind::Constant, Kind::Number] => {
            Some("for labels that come as numbers, declare the variable and the `@input` with the sort `integer`")
        }
        _ => None,
    }
}

/// `alpha B ⇒* ε` is one condition for each piece.
fn piecewise(formula: &Spanned<Formula>) -> Vec<Spanned<Formula>> {
    let Formula::Derives(left, right) = &formula.node else { return vec![formula.clone()] };
    let lone = |piece: &Spanned<ast::Piece>| Formula::Derives(vec![piece.clone()], right.clone());
    left.iter().map(|piece| Spanned { node: lone(piece), span: formula.span.clone() }).collect()
}

/// One step for each consequent, or the one goal.
pub(super) fn resolve(
    schema: &mut Resolved,
    scope: &Scope,
    head: &Place,
    written: &ast::Step,
) -> Result<Vec<Step>, Vec<Diagnostic>> {
    let mut resolver = Resolver { schema, scope, head, variables: IdVec::new() };
    let mut faults = Vec::new();
    let mut premises: Vec<Premise> = Vec::new();
    for formula in written.premises.iter().flat_map(piecewise) {
        match resolver.premise(&formula) {
            Err(fault) => faults.push(fault),
            // Two antecedents that must be the same item are one antecedent, also when derivations are counted.
            Ok(new) => {
                match premises.iter_mut().find(|old| old.condition == new.condition && old.is_negated == new.is_negated)
                {
                    Some(old) if old.mark == Some(Mark::Filter) => *old = new,
                    Some(_) => {}
                    None => premises.push(new),
                }
            }
        }
    }
    if premises.len() > MAX_PREMISES {
        let fault = head.error(format!("the step is over the limit of {MAX_PREMISES} antecedents and conditions"));
        faults.push(fault.with_hint("split it into several steps"));
    }
    let mut consequents = Vec::new();
    for formula in &written.consequents {
        match resolver.consequent(formula) {
            Ok(consequent) => consequents.push(consequent),
            Err(fault) => faults.push(fault),
        }
    }
    if !faults.is_empty() {
        return Err(faults);
    }
    let name = head.text().trim_start_matches('@').to_owned();
    let common = Step { name, variables: resolver.variables, premises, consequent: None, only_rules: None };
    if consequents.is_empty() {
        return Ok(vec![common]);
    }
    Ok(consequents.iter().map(|own| with_consequent(common.clone(), own, &consequents)).collect())
}

/// The rules in the other consequents must be rules of the grammar all the same.
fn with_consequent(mut step: Step, own: &(Atom, Place), all: &[(Atom, Place)]) -> Step {
    step.consequent = Some(own.clone());
    for (atom, place) in all {
        for rule in atom.args.iter().filter_map(Term::skeleton) {
            if step.rules().all(|known| known != rule) {
                step.premises.push(Premise {
                    condition: Condition::Rule(rule.clone()),
                    is_negated: false,
                    mark: Some(Mark::Filter),
                    immaterial: Vec::new(),
                    place: place.clone(),
                });
            }
        }
    }
    step
}

impl Resolver<'_> {
    pub fn place(&self, span: &Range<usize>) -> Place {
        Place::new(&self.head.source, span.clone())
    }

    pub fn clash(&self, span: &Range<usize>, found: Kind, wanted: &str, hint: &str) -> Diagnostic {
        let place = self.place(span);
        let message = format!(
            "clash of sorts: `{}` is {}, but {wanted} is needed here",
            place.text(),
            found.describe(&self.schema.elements)
        );
        place.error(message).with_hint(hint)
    }

    fn consequent(&mut self, formula: &Spanned<Formula>) -> Outcome<(Atom, Place)> {
        let Premise { condition, place, immaterial, .. } = self.premise(formula)?;
        match condition {
            _ if !immaterial.is_empty() => {
                Err(place.error("`?` marks an element of an antecedent, not of a consequent").with_hint("remove it"))
            }
            Condition::Holds(atom) if atom.args.contains(&Term::Wildcard) => Err(place
                .error("unbound variable: a consequent cannot have `_`")
                .with_hint("name a variable of the antecedents")),
            Condition::Holds(atom) if self.schema.predicates[atom.predicate].supply.is_none() => Ok((atom, place)),
            _ => Err(place
                .error("a step cannot conclude a declared relation")
                .with_hint("give the consequent another name")),
        }
    }

    fn premise(&mut self, formula: &Spanned<Formula>) -> Outcome<Premise> {
        let place = self.place(&formula.span);
        let mut mark = None;
        let mut immaterial = Vec::new();
        let condition = match &formula.node {
            Formula::Derives(left, right) => {
                if right.iter().any(|piece| piece.node != ast::Piece::Epsilon) {
                    let hint = "for other derivations, import `lib/left-corner`, `lib/reach` or `lib/first`";
                    return Err(place.error("only `ε` can follow `⇒*`").with_hint(hint));
                }
                if left.len() > 1 {
                    let hint = "write a step for each piece that may fail to derive the empty string";
                    return Err(place
                        .error("under `not`, only one symbol or sequence can precede `⇒*`")
                        .with_hint(hint));
                }
                Condition::Holds(Atom { predicate: NULLABLE, args: vec![self.sequence(left)?] })
            }
            Formula::Not(inner) => {
                let premise = self.premise(inner)?;
                return Ok(match premise.condition {
                    Condition::Compare(left, comparison, right) => {
                        Premise { condition: Condition::Compare(left, comparison.negated(), right), place, ..premise }
                    }
                    _ => Premise { is_negated: true, place, ..premise },
                });
            }
            Formula::Item { mark: written, elements } => {
                mark = *written;
                Condition::Holds(self.item(elements, &place, &mut immaterial)?)
            }
            Formula::Element(Element::Call(call)) => match self.predicate_call(call)? {
                Some(test) => Condition::Compare(test, ast::Comparison::Equal, Term::Boolean(true)),
                None => Condition::Holds(self.relation(call)?),
            },
            Formula::Marked(written, call) => {
                let atom = self.relation(call)?;
                if self.schema.predicates[atom.predicate].supply.is_none() {
                    return Err(place
                        .error("only an item, a `@fact` or an `@input` can be marked")
                        .with_hint("remove the mark"));
                }
                mark = Some(*written);
                Condition::Holds(atom)
            }
            Formula::Element(rule) => match self.term(rule, &formula.span)? {
                Term::Rule { skeleton, .. } => Condition::Rule(skeleton),
                _ => {
                    return Err(place
                        .error("this is not a condition")
                        .with_hint("write a rule, a relation or a comparison"));
                }
            },
            Formula::Compare(left, comparison, right) => {
                let ((left_term, left_kind), (right_term, right_kind)) = if quoted(&left.node).is_some() {
                    let right = self.value(right)?;
                    (self.value_beside(left, right.1)?, right)
                } else {
                    let left = self.value(left)?;
                    let right = self.value_beside(right, left.1)?;
                    (left, right)
                };
                if comparison.is_ordering() && left_kind != Kind::Number {
                    return Err(self.clash(
                        &left.span,
                        left_kind,
                        "a number",
                        "only positions and integers have an order",
                    ));
                }
                if left_kind != right_kind {
                    return Err(self.clash(
                        &right.span,
                        right_kind,
                        &left_kind.describe(&self.schema.elements),
                        sort_hint([left_kind, right_kind]).unwrap_or("compare values of one sort"),
                    ));
                }
                Condition::Compare(left_term, *comparison, right_term)
            }
        };
        Ok(Premise { condition, is_negated: false, mark, immaterial, place })
    }

    fn item(&mut self, elements: &[Spanned<Element>], place: &Place, immaterial: &mut Vec<usize>) -> Outcome<Atom> {
        let mut parts = Vec::new();
        let mut args = Vec::new();
        self.bracketed(elements, &mut parts, &mut args, immaterial)?;
        let columns = self.columns(&args, place)?;
        let form = Form::Item(parts);
        let predicates = &mut self.schema.predicates;
        let known = predicates.find(|predicate| predicate.form == form);
        Ok(Atom { predicate: known.unwrap_or_else(|| predicates.push(Predicate::new(form, columns))), args })
    }

    fn columns(&self, args: &[Term], place: &Place) -> Outcome<Vec<Column>> {
        if args.len() > MAX_ELEMENTS {
            return Err(place
                .error(format!("this is over the limit of {MAX_ELEMENTS} elements"))
                .with_hint("use fewer"));
        }
        Ok(args.iter().filter_map(|arg| self.kind(arg)).map(|kind| Column { kind, is_position: false }).collect())
    }

    fn bracketed(
        &mut self,
        elements: &[Spanned<Element>],
        parts: &mut Vec<Part>,
        args: &mut Vec<Term>,
        immaterial: &mut Vec<usize>,
    ) -> Outcome<()> {
        for (at, element) in elements.iter().enumerate() {
            parts.push(if at == 0 { Part::Open } else { Part::Comma });
            let (element, first_marked) = match &element.node {
                Element::Immaterial(inner) => (&**inner, Some(args.len())),
                _ => (element, None),
            };
            match &element.node {
                Element::Nested(inner) => self.bracketed(inner, parts, args, immaterial)?,
                Element::Pieces(pieces) if pieces.iter().any(|piece| piece.node == ast::Piece::Dot) => {
                    for (at, stretch) in pieces.split(|piece| piece.node == ast::Piece::Dot).enumerate() {
                        parts.extend((at > 0).then_some(Part::Dot));
                        parts.push(Part::Column(Kind::Symbols));
                        args.push(self.sequence(stretch)?);
                    }
                }
                _ => match self.element_of_item(element)? {
                    (Term::Constant(tag), _) if !self.may_vary(&self.schema.constants[tag]) => {
                        parts.push(Part::Tag(tag))
                    }
                    (term, kind) => {
                        parts.push(Part::Column(kind));
                        args.push(term);
                    }
                },
            }
            immaterial.extend(first_marked.into_iter().flat_map(|first| first..args.len()));
        }
        parts.push(Part::Close);
        Ok(())
    }

    fn is_label(&self, name: &str) -> bool {
        self.scope.labels.iter().any(|label| label == name)
    }

    fn may_vary(&self, constant: &str) -> bool {
        self.scope.constants_vary || self.is_label(constant)
    }

    fn element_of_item(&mut self, element: &Spanned<Element>) -> Outcome<(Term, Kind)> {
        let is_label = quoted(&element.node).is_some_and(|name| self.is_label(name));
        self.value_beside(element, if is_label { Kind::Constant } else { Kind::Symbols })
    }

    /// Where a constant is expected, a name in quotes is one, and no word.
    pub fn value_beside(&mut self, element: &Spanned<Element>, expected: Kind) -> Outcome<(Term, Kind)> {
        match quoted(&element.node).filter(|_| expected == Kind::Constant) {
            Some(name) => Ok((Term::Constant(self.schema.constants.intern(name.to_owned())), expected)),
            None => self.value(element),
        }
    }

    fn relation(&mut self, call: &ast::Call) -> Outcome<Atom> {
        let name = &call.name.node;
        let place = self.place(&call.name.span);
        let built_in =
            BUILT_IN.iter().find(|(built_in, _)| built_in == name && !self.scope.concluded.contains(built_in));
        let form = built_in.map_or_else(|| Form::Relation(name.clone()), |(_, form)| form.clone());
        let mut args = Vec::new();
        for (at, arg) in call.args.iter().enumerate() {
            let is_label = quoted(&arg.node).is_some() && self.scope.label_columns.contains(&(name.as_str(), at));
            args.push(if is_label {
                self.value_beside(arg, Kind::Constant)?.0
            } else {
                self.term(&arg.node, &arg.span)?
            });
        }
        let columns = self.columns(&args, &place)?;
        let Some(predicate) = self.schema.predicates.find(|predicate| predicate.form == form) else {
            if columns.len() < args.len() {
                let hint = "put a step that concludes it, or its `@import`, before this one";
                return Err(place.error(format!("the sort of `_` in `{name}` is not known yet")).with_hint(hint));
            }
            return Ok(Atom { predicate: self.schema.predicates.push(Predicate::new(form, columns)), args });
        };
        let known = &self.schema.predicates[predicate].columns;
        if known.len() != args.len() {
            let message =
                format!("`{name}` has {} elsewhere, but {} here", counted(known.len(), "argument"), args.len());
            return Err(place.error(message).with_hint("a relation always has the same number of arguments"));
        }
        for ((column, arg), written) in known.iter().zip(&args).zip(&call.args) {
            if let Some(found) = self.kind(arg).filter(|&found| found != column.kind) {
                let hint = format!("an argument of `{name}` has the same sort wherever it is used");
                let hint = sort_hint([column.kind, found]).unwrap_or(&hint);
                return Err(self.clash(&written.span, found, &column.kind.describe(&self.schema.elements), hint));
            }
        }
        Ok(Atom { predicate, args })
    }

    fn kind(&self, term: &Term) -> Option<Kind> {
        Some(match term {
            Term::Wildcard => return None,
            Term::Variable(id) => self.variables[*id].sort.kind(),
            Term::Sequence(_) => Kind::Symbols,
            Term::Rule { dots, .. } => Kind::Rule { dots: dots.len() },
            Term::Number(_) | Term::Length | Term::Undefined | Term::Sum(_) | Term::Apply(..) => Kind::Number,
            Term::Boolean(_) => Kind::Boolean,
            Term::Constant(_) => Kind::Constant,
            Term::Call { routine, .. } => self.schema.routines[*routine].result.kind,
        })
    }

    pub fn value(&mut self, element: &Spanned<Element>) -> Outcome<(Term, Kind)> {
        let term = self.term(&element.node, &element.span)?;
        let fault = || self.place(&element.span).error("`_` stands only in a rule or a relation");
        let kind =
            self.kind(&term).ok_or_else(|| fault().with_hint("write a variable, whose letter gives the sort"))?;
        Ok((term, kind))
    }

    pub fn number(&mut self, element: &Spanned<Element>) -> Outcome<Term> {
        match self.value(element)? {
            (term, Kind::Number) => Ok(term),
            (_, kind) => {
                let after = &self.head.source.text[element.span.end..];
                let may_be_name = after.strip_prefix('-').is_some_and(|rest| rest.starts_with(char::is_uppercase));
                let hint = if may_be_name {
                    "write a label with a hyphen in quotes, as in `'B-PER'`"
                } else {
                    "declare an integer with `@var x : integer`"
                };
                Err(self.clash(&element.span, kind, "a number", hint))
            }
        }
    }

    fn term(&mut self, element: &Element, span: &Range<usize>) -> Outcome<Term> {
        let place = self.place(span);
        Ok(match element {
            Element::Pieces(pieces) => match &pieces[..] {
                [Spanned { node: ast::Piece::Name(name), span }] => self.name(name, span)?,
                [Spanned { node: ast::Piece::Wildcard, .. }] => Term::Wildcard,
                _ => self.sequence(pieces)?,
            },
            Element::Rule { lhs, rhs } => self.rule(lhs, rhs, &place)?,
            Element::Number(digits) => match digits.parse::<i32>() {
                Ok(number) => Term::Number(number.into()),
                Err(_) => {
                    return Err(place.error("the number is too large").with_hint(format!("the limit is {}", i32::MAX)));
                }
            },
            Element::Undefined => Term::Undefined,
            Element::Sum(operands) => {
                let mut signed = Vec::new();
                for (is_subtracted, operand) in operands {
                    match self.number(operand)? {
                        Term::Undefined => {
                            return Err(place.error("`-` has no value to add").with_hint("use `Union(p; q)`"));
                        }
                        term => signed.push((if *is_subtracted { -1 } else { 1 }, term)),
                    }
                }
                Term::Sum(signed)
            }
            Element::Call(call) => self.application(call)?,
            Element::Infix(call) => self.infix(call)?,
            Element::Immaterial(inner) => self.term(&inner.node, &inner.span)?,
            Element::Nested(_) => return Err(place.error("brackets nest only in an item").with_hint("remove them")),
        })
    }

    fn name(&mut self, name: &str, span: &Range<usize>) -> Outcome<Term> {
        let name = spelling(name);
        let first_use = self.place(span);
        Ok(match self.scope.names.meaning(&name) {
            Meaning::Variable(sort) => {
                let known = self.variables.find(|variable| variable.name == name);
                Term::Variable(known.unwrap_or_else(|| self.variables.push(Variable { name, sort, first_use })))
            }
            Meaning::Length => Term::Length,
            Meaning::Boolean(value) => Term::Boolean(value),
            Meaning::Constant
                if let Some(constructor) = self.schema.constructor(&name).filter(|it| it.parts.is_empty()) =>
            {
                self.construct(&constructor.clone(), &[])?
            }
            Meaning::Constant => Term::Constant(self.schema.constants.intern(name)),
            Meaning::Literal(sort) => self.literal(sort, &name, &first_use)?,
            Meaning::Ranges => {
                let hint =
                    "ranges are elements of items: `Yield` relates them, or else the step passes one variable on";
                return Err(first_use.error(format!("the ranges `{name}` cannot stand here")).with_hint(hint));
            }
            Meaning::Undeclared => {
                let hint = format!("declare it, as in `@var {name} : integer`");
                return Err(first_use.error(format!("the variable `{name}` has no sort")).with_hint(hint));
            }
        })
    }

    /// Nothing for `ε`.
    fn piece(&mut self, piece: &Spanned<ast::Piece>) -> Outcome<Option<Piece>> {
        let place = self.place(&piece.span);
        Ok(Some(match &piece.node {
            ast::Piece::Epsilon => return Ok(None),
            ast::Piece::Dot => {
                return Err(place.error("a dot cannot stand here").with_hint("put it in a rule's right side"));
            }
            ast::Piece::End => Piece::End,
            ast::Piece::Word(word) => {
                self.schema.words.push(word.clone());
                Piece::Word(word.clone())
            }
            ast::Piece::Wildcard => Piece::Variable(self.variables.push(Variable {
                name: "_".into(),
                sort: Sort::Symbol,
                first_use: place,
            })),
            ast::Piece::Name(name) => match self.name(name, &piece.span)? {
                Term::Variable(id) if self.variables[id].sort.kind() == Kind::Symbols => Piece::Variable(id),
                other => {
                    let hint =
                        format!("is a comma missing? If `{name}` is a symbol, declare it: `@var {name} : symbol`");
                    return Err(self.clash(&piece.span, self.kind(&other).unwrap_or(Kind::Number), "a symbol", &hint));
                }
            },
        }))
    }

    fn sequence(&mut self, written: &[Spanned<ast::Piece>]) -> Outcome<Term> {
        let pieces =
            written.iter().filter_map(|piece| self.piece(piece).transpose()).collect::<Outcome<Vec<Piece>>>()?;
        Ok(if let [Piece::Variable(id)] = pieces[..] { Term::Variable(id) } else { Term::Sequence(pieces) })
    }

    fn rule(&mut self, lhs: &Spanned<ast::Piece>, written: &[Spanned<ast::Piece>], place: &Place) -> Outcome<Term> {
        let is_nonterminal = |sort| matches!(sort, Sort::Start | Sort::Nonterminal | Sort::Symbol);
        let lhs = match self.piece(lhs)? {
            Some(Piece::Variable(id)) if is_nonterminal(self.variables[id].sort) => Piece::Variable(id),
            _ => {
                let fault = self.place(&lhs.span).error("clash of sorts: the left side of a rule is a nonterminal");
                return Err(fault.with_hint("write a capital letter, such as `A`"));
            }
        };
        let mut rhs = Vec::new();
        let mut dots = Vec::new();
        for piece in written {
            match piece.node {
                ast::Piece::Dot => dots.push(rhs.len()),
                _ => rhs.extend(self.piece(piece)?),
            }
        }
        if dots.len() > MAX_DOTS {
            return Err(place.error(format!("the rule is over the limit of {MAX_DOTS} dots")).with_hint("use fewer"));
        }
        Ok(Term::Rule { skeleton: Skeleton { lhs, rhs }, dots })
    }
}
