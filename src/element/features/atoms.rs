//! The names in feature structures: labels, atoms, choices among atoms, and the formulas that compute atoms.

use std::hash::Hash;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::Formula;
use super::cell::{Cell, Content};
use super::lambda::Term;
use crate::id::{Id, IdVec, define_id};

define_id! {
    /// A feature.
    Label;
    AtomId;
    /// Two atoms or more.
    ChoiceId;
    FormulaId;
}

impl Label {
    /// The first labels number the parts of a rule, of a list or of a tree.
    pub const PLACES: usize = 1 << 20;
    /// Marks a rule, with a number of the formalism's choice in place of an atom.
    pub const RULE: Self = Self(Self::PLACES as u32);
    /// Marks a list, with its length in place of an atom.
    pub const LENGTH: Self = Self(Self::RULE.0 + 1);
    /// The name before the bracket.
    pub const TYPE: Self = Self(Self::RULE.0 + 2);
    pub const SLASH: Self = Self(Self::RULE.0 + 3);
    const FIRST_NAMED: usize = Self::PLACES + 4;

    pub fn place(self) -> Option<usize> {
        Some(self.index()).filter(|&place| place < Self::PLACES)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Brackets {
    Tuple,
    Set,
}

/// A value that unifies with itself alone.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Ground {
    Name(Arc<str>),
    /// A number or `None`, which no name equals. As in Python, `True` is 1 and `False` is 0.
    Literal(Arc<str>),
    Members(Brackets, Arc<[AtomId]>),
    Logic(Arc<Term>),
}

#[derive(Clone, Debug)]
struct Interner<I, T> {
    all: IdVec<I, T>,
    ids: HashMap<T, I>,
}

impl<I: Id, T> Default for Interner<I, T> {
    fn default() -> Self {
        Self { all: IdVec::new(), ids: HashMap::new() }
    }
}

impl<I: Id, T: Clone + Eq + Hash> Interner<I, T> {
    fn id(&mut self, value: T) -> I {
        *self.ids.entry(value).or_insert_with_key(|value| self.all.push(value.clone()))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Atoms {
    labels: Interner<Label, Arc<str>>,
    atoms: Interner<AtomId, Ground>,
    /// How many names each atom has when it is written out, and how deep they lie.
    extents: IdVec<AtomId, (usize, usize)>,
    choices: Interner<ChoiceId, Arc<[AtomId]>>,
    formulas: Interner<FormulaId, Arc<Formula>>,
    meets: HashMap<(ChoiceId, ChoiceId), Option<Cell>>,
    /// The features that show 1 and 0 as `+` and `-`.
    pub signed: HashSet<Label>,
    pub bytes: usize,
}

impl Atoms {
    pub fn label(&mut self, name: &str) -> Label {
        let known = self.labels.ids.get(name).copied();
        Label::new(Label::FIRST_NAMED + known.unwrap_or_else(|| self.labels.id(name.into())).index())
    }

    /// Nothing for the labels that have a meaning of their own.
    pub fn label_name(&self, label: Label) -> Option<&str> {
        label.index().checked_sub(Label::FIRST_NAMED).map(|named| &*self.labels.all[Label::new(named)])
    }

    pub fn atom(&mut self, ground: Ground) -> AtomId {
        let atom = self.atoms.id(ground);
        if atom.index() == self.extents.len() {
            let extent = match &self.atoms.all[atom] {
                Ground::Members(_, members) => members
                    .iter()
                    .map(|&member| self.extents[member])
                    .fold((1, 1), |(size, depth), (own, below)| (size + own, depth.max(below + 1))),
                Ground::Logic(term) => (term.size(), 0),
                Ground::Name(_) | Ground::Literal(_) => (1, 0),
            };
            self.extents.push(extent);
            self.bytes += (2 + extent.0) * size_of::<Term>();
        }
        atom
    }

    pub fn name(&mut self, name: &str) -> AtomId {
        self.atom(Ground::Name(name.into()))
    }

    pub fn literal(&mut self, text: &str) -> AtomId {
        self.atom(Ground::Literal(text.into()))
    }

    pub fn ground(&self, atom: AtomId) -> &Ground {
        &self.atoms.all[atom]
    }

    pub fn members(&self, choice: ChoiceId) -> &[AtomId] {
        &self.choices.all[choice]
    }

    /// An atom or the cell of a choice; nothing if there is no atom.
    pub fn choice(&mut self, mut atoms: Vec<AtomId>) -> Option<Cell> {
        atoms.sort_unstable();
        atoms.dedup();
        match atoms[..] {
            [] => None,
            [only] => Some(Content::Atom(only).into()),
            _ => Some(Content::Choice(self.choices.id(atoms.into())).into()),
        }
    }

    pub fn meet(&mut self, first: ChoiceId, second: ChoiceId) -> Option<Cell> {
        self.meets.get(&(first, second)).copied().unwrap_or_else(|| {
            let common =
                self.members(first).iter().copied().filter(|atom| self.members(second).contains(atom)).collect();
            let meet = self.choice(common);
            self.meets.insert((first, second), meet);
            meet
        })
    }

    /// The label of the arcs of a node that stands for the formula.
    pub(super) fn formula(&mut self, formula: Formula, size: usize) -> Label {
        let known = self.formulas.all.len();
        let id = self.formulas.id(Arc::new(formula));
        if id.index() == known {
            self.bytes += (2 + size) * size_of::<Term>();
        }
        Label(id.0)
    }

    pub(super) fn extent(&self, atom: AtomId) -> (usize, usize) {
        self.extents[atom]
    }

    pub fn has_formulas(&self) -> bool {
        self.formulas.all.len() > 0
    }

    pub fn formula_at(&self, label: Label) -> Arc<Formula> {
        Arc::clone(&self.formulas.all[FormulaId(label.0)])
    }

    /// As a grammar would write it.
    pub fn show(&self, atom: AtomId) -> String {
        match self.ground(atom) {
            Ground::Name(name) => {
                let is_plain = name.chars().all(|c| c.is_alphanumeric() || c == '_')
                    && name.starts_with(|c: char| !c.is_numeric());
                if is_plain && !["True", "False", "None"].contains(&&**name) {
                    name.to_string()
                } else if name.contains(['\\', '\n', '\t', '\0']) || name.contains('"') && name.contains('\'') {
                    let escaped = name.replace('\\', "\\\\").replace('\n', "\\n").replace('\t', "\\t");
                    format!("'{}'", escaped.replace('\0', "\\x00").replace('\'', "\\'"))
                } else {
                    crate::text::quote(name)
                }
            }
            Ground::Literal(text) => text.to_string(),
            Ground::Members(brackets, members) => {
                brackets.around(members.iter().map(|&member| self.show(member)).collect(), ", ")
            }
            Ground::Logic(term) => format!("<{term}>"),
        }
    }
}

impl Brackets {
    /// What stands for such a value within a term, while it still has a variable.
    pub(super) fn function(self, is_joined: bool) -> &'static str {
        match (self, is_joined) {
            (Self::Tuple, false) => "tuple",
            (Self::Tuple, true) => "concatenation",
            (Self::Set, false) => "set",
            (Self::Set, true) => "union",
        }
    }

    pub(super) fn around(self, parts: Vec<String>, separator: &str) -> String {
        match self {
            Self::Tuple => format!("({})", parts.join(separator)),
            Self::Set => format!("{{{}}}", parts.join(separator)),
        }
    }
}
