//! A schema with its names and sorts resolved. Nothing here depends on a grammar.

use std::sync::Arc;

use super::roles::SchemaRoles;
use crate::diagnostic::Place;
use crate::element::stacks::{Stretch, Top};
use crate::element::terms::Head;
pub(crate) use crate::element::{Column, Function, Kind, Sort};
use crate::element::{ElementId, Elements, Routine, RoutineId, SchemaOptions};
use crate::formalism::cfg::RuleId;
use crate::id::{IdVec, define_id};
pub(crate) use crate::ir::{Comparison, StepId};
pub(crate) use crate::schema::ast::Mark;

define_id! {
    /// A variable of one step.
    VariableId;
    PredicateId;
    ConstantId;
}

/// The sort of a variable that stands for two positions for each of several ranges.
pub(crate) const RANGES: &str = "ranges";
/// Starts the name of such a position. No written name can have it.
pub(crate) const RANGE_POSITION: char = '#';

/// The shape `[ X , i , j ]`, which the hypotheses have.
pub(crate) const HYPOTHESIS: PredicateId = PredicateId(0);
/// The condition `beta ⇒* ε`, for one symbol or sequence.
pub(crate) const NULLABLE: PredicateId = PredicateId(1);

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub sort: Sort,
    pub first_use: Place,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Piece {
    Variable(VariableId),
    Word(String),
    /// The terminal `$`, which no grammar and no sentence has.
    End,
}

impl Piece {
    pub fn variable(&self) -> Option<VariableId> {
        match self {
            Self::Variable(variable) => Some(*variable),
            Self::Word(_) | Self::End => None,
        }
    }
}

/// A rule pattern without its dots. Within a step, equal skeletons stand for the same rule.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Skeleton {
    pub lhs: Piece,
    pub rhs: Vec<Piece>,
}

impl Skeleton {
    pub fn variables(&self) -> impl Iterator<Item = VariableId> {
        std::iter::once(&self.lhs).chain(&self.rhs).filter_map(Piece::variable)
    }
}

/// Where `part` stands in `whole` as one unbroken stretch.
pub(crate) fn find_stretch(whole: &[Piece], part: &[Piece]) -> Option<usize> {
    (0..=whole.len()).find(|&start| whole[start..].starts_with(part))
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Term {
    Variable(VariableId),
    Wildcard,
    /// Anything but a lone variable.
    Sequence(Vec<Piece>),
    /// Each dot is given by the number of pieces before it.
    Rule {
        skeleton: Skeleton,
        dots: Vec<usize>,
    },
    Number(i64),
    Length,
    Undefined,
    Boolean(bool),
    Constant(ConstantId),
    /// Operands with their signs.
    Sum(Vec<(i64, Term)>),
    Apply(Function, Vec<Term>),
    /// `can_match` says that the arguments can be read off the value.
    Call {
        routine: RoutineId,
        args: Vec<Term>,
        can_match: bool,
    },
}

impl Term {
    pub fn variables(&self) -> Vec<VariableId> {
        match self {
            Self::Variable(variable) => vec![*variable],
            Self::Sequence(pieces) => pieces.iter().filter_map(Piece::variable).collect(),
            Self::Rule { skeleton, .. } => skeleton.variables().collect(),
            Self::Sum(operands) => operands.iter().flat_map(|(_, operand)| operand.variables()).collect(),
            Self::Apply(_, args) | Self::Call { args, .. } => args.iter().flat_map(Self::variables).collect(),
            _ => Vec::new(),
        }
    }

    /// The term, then all that stand within it.
    pub fn subterms(&self) -> Vec<&Self> {
        let inner: Vec<&Self> = match self {
            Self::Sum(operands) => operands.iter().flat_map(|(_, operand)| operand.subterms()).collect(),
            Self::Apply(_, args) | Self::Call { args, .. } => args.iter().flat_map(Self::subterms).collect(),
            _ => Vec::new(),
        };
        [vec![self], inner].concat()
    }

    /// The symbols of a term that is a symbol or a sequence.
    pub fn pieces(&self) -> Option<Vec<Piece>> {
        match self {
            Self::Variable(id) => Some(vec![Piece::Variable(*id)]),
            Self::Sequence(pieces) => Some(pieces.clone()),
            _ => None,
        }
    }

    pub fn skeleton(&self) -> Option<&Skeleton> {
        match self {
            Self::Rule { skeleton, .. } => Some(skeleton),
            _ => None,
        }
    }
}

/// What an item is made of, from its opening bracket to its closing one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Part {
    Open,
    Close,
    Comma,
    Dot,
    /// A constant that no variable can match.
    Tag(ConstantId),
    Column(Kind),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    Item(Vec<Part>),
    Relation(String),
    /// `Start(A)`, `Nonterminal(A)` or `Terminal(a)`.
    Members(Sort),
    /// `Lookahead(a; i)`.
    Lookahead,
    /// `Head(A -> alpha . X beta)`.
    Head,
    /// `beta ⇒* ε`.
    Nullable,
}

/// A shape of item, or a relation.
#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub form: Form,
    pub columns: Vec<Column>,
    /// The column that orders a priority agenda.
    pub priority: Option<usize>,
    /// For a declared relation: where its rows come from, and the sort of each column.
    pub supply: Option<(Supplier, Vec<Sort>)>,
    /// For a declared relation: the variable of each column.
    pub declared_variables: Vec<String>,
    /// Only on a cycle through a negation.
    pub stratum: Option<Stratum>,
}

/// What no step lowers, by the columns that give it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Measure {
    Rising(usize),
    Falling(usize),
    Width(usize, usize),
}

impl Measure {
    /// The columns whose sum it is, each with its sign.
    pub fn columns(self) -> Vec<(i64, usize)> {
        match self {
            Self::Rising(column) => vec![(1, column)],
            Self::Falling(column) => vec![(-1, column)],
            Self::Width(start, end) => vec![(-1, start), (1, end)],
        }
    }
}

/// A negated tuple has a lower measure than the consequent, or the same and a lower level.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stratum {
    pub measure: Measure,
    pub level: u32,
}

/// One alternative of a `@term`.
#[derive(Clone, Debug)]
pub(crate) struct Constructor {
    pub head: Head,
    pub sort: ElementId,
    pub parts: Vec<Sort>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Supplier {
    /// `@fact`
    Grammar,
    /// `@input`
    Sentence,
}

impl Predicate {
    pub fn new(form: Form, columns: Vec<Column>) -> Self {
        Self { form, columns, priority: None, supply: None, declared_variables: Vec::new(), stratum: None }
    }

    /// Empty for an item or a built-in relation.
    pub fn name(&self) -> &str {
        if let Form::Relation(name) = &self.form { name } else { "" }
    }

    pub fn is_item(&self) -> bool {
        matches!(self.form, Form::Item(_))
    }

    pub fn is_supplied_by(&self, supplier: Supplier) -> bool {
        self.supply.as_ref().is_some_and(|(own, _)| *own == supplier)
    }

    pub fn position_columns(&self) -> Vec<usize> {
        (0..self.columns.len()).filter(|&at| self.columns[at].is_position).collect()
    }

    pub fn is_built_in(&self) -> bool {
        matches!(self.form, Form::Members(_) | Form::Lookahead | Form::Head | Form::Nullable) || self.supply.is_some()
    }

    /// The two columns that give the stretch of the sentence which such an item covers.
    pub fn span(&self) -> Option<(usize, usize)> {
        let positions = (0..self.columns.len()).filter(|&at| self.columns[at].is_position);
        let last_rule = self.columns.iter().rposition(|column| matches!(column.kind, Kind::Rule { .. }));
        let pairs = positions.clone().zip(positions.skip(1));
        pairs.min_by_key(|&(start, end)| (end != start + 1, Some(start) < last_rule))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Atom {
    pub predicate: PredicateId,
    pub args: Vec<Term>,
}

impl Atom {
    pub fn variables(&self) -> Vec<VariableId> {
        self.args.iter().flat_map(Term::variables).collect()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Condition {
    Holds(Atom),
    Rule(Skeleton),
    Compare(Term, Comparison, Term),
}

impl Condition {
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Holds(atom) => atom.args.iter().collect(),
            Self::Rule(_) => Vec::new(),
            Self::Compare(left, _, right) => vec![left, right],
        }
    }

    pub fn variables(&self) -> Vec<VariableId> {
        match self {
            Self::Holds(atom) => atom.variables(),
            Self::Rule(skeleton) => skeleton.variables().collect(),
            Self::Compare(left, _, right) => [left.variables(), right.variables()].concat(),
        }
    }
}

/// An antecedent or a side condition.
#[derive(Clone, Debug)]
pub(crate) struct Premise {
    pub condition: Condition,
    /// Never set on a comparison, which is turned round instead.
    pub is_negated: bool,
    pub mark: Option<Mark>,
    /// The columns marked `?`: items that differ only there stand for the same analyses.
    pub immaterial: Vec<usize>,
    pub place: Place,
}

impl Premise {
    pub fn positive_atom(&self) -> Option<&Atom> {
        match &self.condition {
            Condition::Holds(atom) if !self.is_negated => Some(atom),
            _ => None,
        }
    }
}

/// A deduction step, or a goal: that has no consequent, and its item is the first premise.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub name: String,
    pub variables: IdVec<VariableId, Variable>,
    pub premises: Vec<Premise>,
    pub consequent: Option<(Atom, Place)>,
    /// A pattern, and the only rules that it may match, in ascending order.
    pub only_rules: Option<(Skeleton, Arc<[RuleId]>)>,
}

impl Step {
    pub fn conclusion(&self) -> Option<&Atom> {
        self.consequent.as_ref().map(|(atom, _)| atom)
    }

    /// Where a fault of the whole step is shown: at its consequent, or at the item of a goal.
    pub fn place(&self) -> &Place {
        self.consequent.as_ref().map_or_else(|| &self.premises[0].place, |(_, place)| place)
    }

    /// The item of a goal.
    pub fn goal(&self) -> Option<&Atom> {
        self.premises.first().and_then(Premise::positive_atom).filter(|_| self.consequent.is_none())
    }

    /// Every item and relation in the step, negated ones and the consequent included.
    pub fn atoms(&self) -> impl Iterator<Item = (&Atom, &Place)> {
        let premises = self.premises.iter().filter_map(|premise| match &premise.condition {
            Condition::Holds(atom) => Some((atom, &premise.place)),
            _ => None,
        });
        premises.chain(self.consequent.iter().map(|(atom, place)| (atom, place)))
    }

    /// All terms, with those that stand within them.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let tested = self.premises.iter().flat_map(|premise| premise.condition.terms());
        tested.chain(self.conclusion().into_iter().flat_map(|atom| &atom.args)).flat_map(Term::subterms)
    }

    /// All terms outside negations, with those that stand within them.
    pub fn positive_subterms(&self) -> Vec<(&Term, &Place)> {
        let premises = self.premises.iter().filter(|premise| !premise.is_negated);
        let terms =
            premises.flat_map(|premise| premise.condition.terms().into_iter().map(|term| (term, &premise.place)));
        let concluded =
            self.consequent.iter().flat_map(|(atom, place)| atom.args.iter().map(move |term| (term, place)));
        terms
            .chain(concluded)
            .flat_map(|(term, place)| term.subterms().into_iter().map(move |term| (term, place)))
            .collect()
    }

    /// The rule patterns outside negations.
    pub fn rules(&self) -> impl Iterator<Item = &Skeleton> {
        let in_items = self.positive_subterms().into_iter().filter_map(|(term, _)| term.skeleton());
        let conditions = self.premises.iter().filter_map(|premise| match &premise.condition {
            Condition::Rule(rule) if !premise.is_negated => Some(rule),
            _ => None,
        });
        in_items.chain(conditions)
    }

    pub fn right_sides(&self) -> Vec<&[Piece]> {
        self.rules().map(|rule| &rule.rhs[..]).collect()
    }

    /// What each piece of a stack can match.
    pub fn stack_pattern(&self, pieces: &[Piece]) -> Vec<Stretch> {
        let right_sides = self.right_sides();
        let stretch = |piece: &Piece| match piece.variable().map(|id| self.variables[id].sort) {
            Some(Sort::Sequence) if right_sides.iter().any(|rhs| rhs.contains(piece)) => Stretch::OfRule,
            Some(Sort::Sequence) => Stretch::Any,
            _ => Stretch::Symbol,
        };
        pieces.iter().map(stretch).collect()
    }

    /// Whether the term, in the place of a hypothesis's word, can stand for a terminal.
    pub fn may_be_terminal(&self, term: &Term) -> bool {
        let is_filled = |id: VariableId| {
            let variable = Term::Variable(id);
            let empty = Term::Sequence(Vec::new());
            let tests = [(&variable, &empty), (&empty, &variable)]
                .map(|(left, right)| Condition::Compare(left.clone(), Comparison::NotEqual, right.clone()));
            self.variables[id].sort != Sort::Sequence
                || self.premises.iter().any(|premise| tests.contains(&premise.condition))
        };
        match term {
            Term::Variable(id) => !matches!(self.variables[*id].sort, Sort::Start | Sort::NewStart | Sort::Nonterminal),
            Term::Call { .. } => true,
            Term::Sequence(pieces) => {
                !pieces.is_empty() && pieces.iter().filter(|piece| piece.variable().is_none_or(is_filled)).count() <= 1
            }
            _ => false,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub all_items: bool,
    pub normal_form: bool,
    pub priority_agenda: bool,
    pub stop_at_first_goal: bool,
    /// Whether derivations are meant to be less or more than one tree over all words.
    pub has_partial_trees: bool,
    /// A registered agenda, by its place among them.
    pub own_agenda: Option<usize>,
    /// The shipped schema whose items explain a rejection.
    pub explainer: Option<String>,
    /// A sentence is first tried without packing, and that stands unless it takes more items than this.
    pub pack_above: Option<u64>,
    pub written: SchemaOptions,
}

#[derive(Debug)]
pub(crate) struct Resolved {
    /// The name of the shipped schema, or the path of the file.
    pub name: String,
    pub steps: IdVec<StepId, Step>,
    pub predicates: IdVec<PredicateId, Predicate>,
    pub constants: IdVec<ConstantId, String>,
    /// The words that the schema quotes.
    pub words: Vec<String>,
    pub options: Options,
    pub elements: Elements,
    /// What the steps call.
    pub routines: IdVec<RoutineId, Routine>,
    pub constructors: Vec<Constructor>,
    /// Only if a step builds a sequence that no rule need contain.
    pub stack_top: Option<Top>,
    /// Whether the grammar gets the rule `S' -> S`.
    pub has_new_start: bool,
    /// Whether it has variables of the sort `ranges`, so that its steps follow the yield functions of a grammar.
    pub has_ranges: bool,
    /// Whether a position follows the sentence's end. `Term::Length` is then that position.
    pub has_end_marker: bool,
    pub roles: SchemaRoles,
}

impl Resolved {
    pub fn has_grammar_facts(&self) -> bool {
        self.predicates.values().any(|predicate| predicate.is_supplied_by(Supplier::Grammar))
    }

    pub fn has_stacks(&self) -> bool {
        self.stack_top.is_some()
    }

    pub fn constructor(&self, name: &str) -> Option<&Constructor> {
        self.constructors.iter().find(|constructor| *constructor.head.name == *name)
    }

    /// A step of the compiler's own, after the schema's, which enters the hypotheses among the items.
    pub fn hypothesis_step(&self) -> StepId {
        StepId(self.steps.len() as u32)
    }

    pub fn step_names(&self) -> IdVec<StepId, String> {
        self.steps.values().map(|step| step.name.clone()).chain(["hypothesis".into()]).collect()
    }

    /// Whether an antecedent can match hypotheses and nothing else.
    pub fn matches_only_words(&self, step: &Step, atom: &Atom) -> bool {
        let is_word = |term: &Term| match term {
            Term::Variable(id) => step.variables[*id].sort == Sort::Terminal,
            Term::Sequence(pieces) => pieces.len() == 1,
            _ => false,
        };
        let deduces_words = |step: &Step| {
            step.conclusion().is_some_and(|head| head.predicate == HYPOTHESIS && step.may_be_terminal(&head.args[0]))
        };
        atom.predicate == HYPOTHESIS && is_word(&atom.args[0]) && !self.steps.values().any(deduces_words)
    }
}
