//! The sorts of values, and the functions that are built in.

use super::{ElementId, Elements};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    Start,
    /// `S'`, in a schema that has the rule `S' -> S`.
    NewStart,
    Nonterminal,
    Terminal,
    Symbol,
    Sequence,
    Position,
    Integer,
    Boolean,
    Constant,
    /// A constant that comes with the input. Unlike `Constant`, it leaves the constants that name no label a part of
    /// shapes.
    Label,
    /// Features, or a sort that a user has registered.
    Element(ElementId),
}

impl Sort {
    pub const ALL: [Self; 11] = {
        use Sort::*;
        [
            Start,
            Nonterminal,
            Terminal,
            Symbol,
            Sequence,
            Position,
            Integer,
            Boolean,
            Constant,
            Label,
            Element(ElementId::FEATURES),
        ]
    };

    pub fn name(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::NewStart => "new start symbol",
            Self::Nonterminal => "nonterminal",
            Self::Terminal => "terminal",
            Self::Symbol => "symbol",
            Self::Sequence => "sequence",
            Self::Position => "position",
            Self::Integer => "integer",
            Self::Boolean => "boolean",
            Self::Constant => "constant",
            Self::Label => "label",
            Self::Element(ElementId::FEATURES) => "features",
            Self::Element(_) => "element",
        }
    }

    pub fn kind(self) -> Kind {
        match self {
            Self::Start | Self::NewStart | Self::Nonterminal | Self::Terminal | Self::Symbol | Self::Sequence => {
                Kind::Symbols
            }
            Self::Position | Self::Integer => Kind::Number,
            Self::Boolean => Kind::Boolean,
            Self::Constant | Self::Label => Kind::Constant,
            Self::Element(sort) => Kind::Element(sort),
        }
    }

    pub fn column(self) -> Column {
        Column { kind: self.kind(), is_position: self == Self::Position }
    }
}

/// Values of different kinds are never equal, so items that differ in a kind have different shapes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    /// A symbol is a sequence of length one.
    Symbols,
    Rule {
        dots: usize,
    },
    Number,
    Boolean,
    Constant,
    Element(ElementId),
}

impl Kind {
    pub const FEATURES: Self = Self::Element(ElementId::FEATURES);
    /// Stands in a formalism's routine until a call shows which sort of terms it is for.
    pub const ANY_TERM: Self = Self::Element(ElementId(u32::MAX));

    pub fn describe(self, elements: &Elements) -> String {
        match self {
            Self::Symbols => "a symbol or sequence".into(),
            Self::Rule { dots: 0 } => "a rule".into(),
            Self::Rule { dots } => format!("a rule with {}", crate::diagnostic::counted(dots, "dot")),
            Self::Number => "a number".into(),
            Self::Boolean => "a boolean".into(),
            Self::Constant => "a constant".into(),
            Self::Element(sort) => format!("a value of sort {}", elements.sorts[sort].name),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Column {
    pub kind: Kind,
    pub is_position: bool,
}

/// What a step can apply to numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    /// Whichever of two positions is defined.
    Union,
    Min,
    Max,
}

impl Function {
    pub const ALL: [Self; 3] = [Self::Union, Self::Min, Self::Max];

    pub fn name(self) -> &'static str {
        match self {
            Self::Union => "Union",
            Self::Min => "Min",
            Self::Max => "Max",
        }
    }
}
