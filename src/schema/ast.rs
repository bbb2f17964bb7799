//! A schema as it is written.

use std::ops::Range;

use crate::diagnostic::Place;
pub(crate) use crate::ir::Comparison;

#[derive(Clone, Debug)]
pub(crate) struct Spanned<T> {
    pub node: T,
    pub span: Range<usize>,
}

/// What a rule or a sequence is made of.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Piece {
    Name(String),
    Word(String),
    End,
    Dot,
    Epsilon,
    Wildcard,
}

#[derive(Clone, Debug)]
pub(crate) enum Element {
    /// One or more pieces in a row, such as `i`, `B` or `alpha X`.
    Pieces(Vec<Spanned<Piece>>),
    Rule {
        lhs: Spanned<Piece>,
        rhs: Vec<Spanned<Piece>>,
    },
    Number(String),
    Undefined,
    /// Operands, each with whether it is subtracted.
    Sum(Vec<(bool, Spanned<Element>)>),
    Call(Call),
    /// `X/Y`, with the operator as its name.
    Infix(Call),
    Nested(Vec<Spanned<Element>>),
    /// `?h`
    Immaterial(Box<Spanned<Element>>),
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub name: Spanned<String>,
    pub args: Vec<Spanned<Element>>,
}

/// What a mark before an antecedent says about it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    Filter,
    Constituent,
}

#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Item {
        mark: Option<Mark>,
        elements: Vec<Spanned<Element>>,
    },
    /// A rule or a relation; anything else is a fault.
    Element(Element),
    Marked(Mark, Call),
    Compare(Spanned<Element>, Comparison, Spanned<Element>),
    /// `beta ⇒* ε`
    Derives(Vec<Spanned<Piece>>, Vec<Spanned<Piece>>),
    Not(Box<Spanned<Formula>>),
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    /// The antecedents, then the side conditions.
    pub premises: Vec<Spanned<Formula>>,
    /// A goal has none.
    pub consequents: Vec<Spanned<Formula>>,
}

/// The declarations of one file, with each word at its place.
#[derive(Debug, Default)]
pub(crate) struct File {
    /// Each step with its name, and each goal with its `@goal`.
    pub steps: Vec<(Place, Step)>,
    pub options: Vec<(Place, Place)>,
    /// Each `@fact` or `@input`, with its relation as the one premise.
    pub declarations: Vec<(Place, Step)>,
    /// Each `@term`, with its name and its constructors.
    pub terms: Vec<(Place, Vec<Spanned<Element>>)>,
    pub imports: Vec<Place>,
    /// A variable and its sort.
    pub variables: Vec<(Place, Place)>,
    /// The lines of `@begin_elements`.
    pub elements: Vec<Place>,
    /// Whether a step is missing because of a fault, so that a relation may only seem unknown.
    pub is_incomplete: bool,
    /// Whether there is a goal, or a faulty part that may have been meant as one.
    pub may_have_goal: bool,
}

impl File {
    pub fn declared_relations(&self) -> impl Iterator<Item = &str> {
        self.declarations.iter().filter_map(|(_, step)| step.premises.first()?.node.relation())
    }

    pub fn concluded_relations(&self) -> impl Iterator<Item = &str> {
        self.steps.iter().flat_map(|(_, step)| &step.consequents).filter_map(|consequent| consequent.node.relation())
    }
}

impl Formula {
    /// The relation or predicate that it concludes, asks for or forbids.
    pub fn call(&self) -> Option<&Call> {
        match self {
            Self::Element(Element::Call(call)) | Self::Marked(_, call) => Some(call),
            Self::Not(inner) => inner.node.call(),
            _ => None,
        }
    }

    fn relation(&self) -> Option<&str> {
        if let Self::Element(Element::Call(call)) = self { Some(&call.name.node) } else { None }
    }
}
