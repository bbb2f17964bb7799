//! Values that are computed from others: tuples, sets and terms of logic. One with an argument that is not known yet is
//! computed as far as it can be, so that equal values have the same form.

use std::sync::Arc;

use super::atoms::{AtomId, Atoms, Brackets, Ground};
use super::cell::{Cell, Content};
use super::lambda::Term;
use super::{Heap, Overgrown, place_in};

const MAX_MEMBERS: usize = 10_000;
const MAX_NESTING: usize = 100;
const TOO_LARGE: Overgrown = Overgrown("a computed value is over the limit of 10000 members or 100 levels");

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    Argument(usize),
    Atom(AtomId),
    /// If the parts are joined by `+`, those with the same brackets are spliced in.
    Members {
        brackets: Brackets,
        is_joined: bool,
        parts: Vec<Formula>,
    },
    Logic(Term),
}

impl Formula {
    /// Visits each use of an argument, from left to right. A marker comes with its name.
    pub(super) fn visit_arguments(&mut self, visit: &mut impl FnMut(&mut usize, Option<&mut Arc<str>>)) {
        match self {
            Self::Argument(at) => visit(at, None),
            Self::Atom(_) => {}
            Self::Members { parts, .. } => {
                for part in parts {
                    part.visit_arguments(visit);
                }
            }
            Self::Logic(term) => term.visit_holes(visit),
        }
    }

    /// How many names it has when it is written out, and how deep they lie.
    fn extent(&self, atoms: &Atoms) -> (usize, usize) {
        match self {
            Self::Argument(_) => (1, 0),
            Self::Atom(atom) => atoms.extent(*atom),
            Self::Members { parts, .. } => {
                let extents = parts.iter().map(|part| part.extent(atoms));
                extents.fold((1, 1), |(size, depth), (own, below)| (size + own, depth.max(below + 1)))
            }
            Self::Logic(term) => (term.size(), 0),
        }
    }
}

impl Atoms {
    /// The formula with these in place of its arguments: an atom if no argument is left.
    fn evaluate(&mut self, formula: &Formula, args: &[Formula]) -> Result<Formula, Overgrown> {
        let result = match formula {
            Formula::Argument(at) => args[*at].clone(),
            Formula::Atom(_) => formula.clone(),
            Formula::Members { brackets, is_joined, parts } => {
                let mut members = Vec::new();
                let mut size = 0;
                for part in parts {
                    let member = self.evaluate(part, args)?;
                    size += member.extent(self).0;
                    if size > 2 * MAX_MEMBERS {
                        return Err(TOO_LARGE);
                    }
                    members.push(member);
                }
                self.collection(*brackets, *is_joined, members)
            }
            Formula::Logic(term) => {
                let holes: Vec<Term> = args.iter().map(|arg| self.as_term(arg)).collect();
                let mut term = term.reduced(&holes)?;
                let mut is_open = false;
                term.visit_holes(&mut |_, _| is_open = true);
                if is_open { Formula::Logic(term) } else { Formula::Atom(self.atom(Ground::Logic(Arc::new(term)))) }
            }
        };
        let (size, depth) = result.extent(self);
        if size > MAX_MEMBERS || depth > MAX_NESTING { Err(TOO_LARGE) } else { Ok(result) }
    }

    /// A value that is no term stands in one as a constant.
    fn as_term(&self, value: &Formula) -> Term {
        match value {
            Formula::Argument(at) => Term::Hole(*at),
            Formula::Logic(term) => term.clone(),
            Formula::Atom(atom) => match self.ground(*atom) {
                Ground::Logic(term) => Term::clone(term),
                _ => Term::Name(self.show(*atom).into()),
            },
            Formula::Members { brackets, is_joined, parts } => {
                let name = Term::Name(brackets.function(*is_joined).into());
                parts.iter().fold(name, |function, part| Term::Apply(Box::new([function, self.as_term(part)])))
            }
        }
    }

    /// The parts of a value with these brackets. One that is joined itself gives the parts that it joins.
    fn spliced(&self, parts: Vec<Formula>, own: Brackets, joined: bool) -> Vec<Formula> {
        let mut members = Vec::new();
        for part in parts {
            match part {
                Formula::Members { brackets, is_joined, parts } if brackets == own && is_joined == joined => {
                    members.extend(parts);
                }
                Formula::Atom(atom) => match self.ground(atom) {
                    Ground::Members(brackets, inner) if *brackets == own && !joined => {
                        members.extend(inner.iter().copied().map(Formula::Atom));
                    }
                    _ => members.push(part),
                },
                _ => members.push(part),
            }
        }
        members
    }

    fn collection(&mut self, brackets: Brackets, mut is_joined: bool, mut parts: Vec<Formula>) -> Formula {
        if is_joined {
            parts = self.spliced(parts, brackets, true);
            // An argument may yet turn out to have members of its own.
            if !parts.iter().any(|part| matches!(part, Formula::Argument(_))) {
                parts = self.spliced(parts, brackets, false);
                is_joined = false;
            }
        }
        if brackets == Brackets::Set {
            let mut seen = hashbrown::HashSet::new();
            parts.retain(|part| seen.insert(part.clone()));
            parts.sort_by_cached_key(|part| self.show_formula(part, &|_| String::new()));
        }
        let known = parts.iter().map(|part| if let Formula::Atom(atom) = part { Some(*atom) } else { None });
        match known.collect::<Option<Arc<[AtomId]>>>() {
            Some(members) => Formula::Atom(self.atom(Ground::Members(brackets, members))),
            None => Formula::Members { brackets, is_joined, parts },
        }
    }

    /// `argument` gives the text of each argument.
    pub fn show_formula(&self, formula: &Formula, argument: &dyn Fn(usize) -> String) -> String {
        match formula {
            Formula::Argument(at) => argument(*at),
            Formula::Atom(atom) => self.show(*atom),
            Formula::Members { brackets, is_joined, parts } => {
                let parts = parts.iter().map(|part| self.show_formula(part, argument)).collect();
                brackets.around(parts, if *is_joined { " + " } else { ", " })
            }
            Formula::Logic(term) => format!("<{}>", term.show_with(argument)),
        }
    }
}

impl Heap {
    /// Whether the value is a formula in which nothing can be filled in. No formula on a cycle is.
    fn is_settled_formula(&self, value: Cell) -> bool {
        let graph = self.graph();
        let is_unknown = |(_, arg)| !matches!(graph.content(arg), Content::Atom(_) | Content::Formula(_));
        matches!(graph.content(value), Content::Formula(_)) && graph.arcs(value).all(is_unknown)
    }

    /// The value of the formula for these arguments: an atom, or a formula of those that are still unknown.
    pub fn computed(&mut self, formula: &Formula, args: &[Cell], atoms: &mut Atoms) -> Result<Cell, Overgrown> {
        let graph = self.graph();
        let mut unknown = Vec::new();
        let mut fillings = Vec::new();
        for &arg in args {
            fillings.push(match (graph.content(arg), graph.arcs(arg).next()) {
                (Content::Atom(atom), _) => Formula::Atom(atom),
                (_, Some((label, _))) if self.is_settled_formula(arg) => {
                    let own: Vec<Cell> = graph.arcs(arg).map(|(_, value)| graph.resolve(value)).collect();
                    let mut inner = Formula::clone(&atoms.formula_at(label));
                    inner.visit_arguments(&mut |at, _| *at = place_in(&mut unknown, own[*at]));
                    inner
                }
                _ => Formula::Argument(place_in(&mut unknown, graph.resolve(arg))),
            });
        }
        match atoms.evaluate(formula, &fillings)? {
            Formula::Atom(atom) => Ok(Content::Atom(atom).into()),
            Formula::Argument(at) => Ok(unknown[at]),
            mut open => {
                let mut used = Vec::new();
                open.visit_arguments(&mut |at, _| *at = place_in(&mut used, unknown[*at]));
                Ok(self.uncomputed(open, used, atoms))
            }
        }
    }

    /// The formula as it stands, for one that cannot be computed before a rule is used.
    pub fn uncomputed(&mut self, formula: Formula, args: Vec<Cell>, atoms: &mut Atoms) -> Cell {
        let size = formula.extent(atoms).0;
        self.formula(atoms.formula(formula, size), args)
    }

    /// Fills in what has become known of a formula's arguments. Returns whether there was anything.
    pub(super) fn compute(&mut self, value: Cell, atoms: &mut Atoms) -> Result<bool, Overgrown> {
        let graph = self.graph();
        let (Content::Formula(_), Some((label, _))) = (graph.content(value), graph.arcs(value).next()) else {
            return Ok(false);
        };
        let args: Vec<Cell> = graph.arcs(value).map(|(_, arg)| graph.resolve(arg)).collect();
        let is_news = |(at, &arg): (usize, &Cell)| {
            arg.pointer().is_none() || self.is_settled_formula(arg) || args[..at].contains(&arg)
        };
        if !args.iter().enumerate().any(is_news) {
            return Ok(false);
        }
        let node = graph.resolve(value);
        let result = self.computed(&atoms.formula_at(label), &args, atoms)?;
        self.replace(node, result);
        Ok(true)
    }
}
