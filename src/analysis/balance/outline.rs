//! The steps that conclude items, reduced to what the roles are read from, with their items sorted into families.

use petgraph::unionfind::UnionFind;

use super::amount::{Amount, Numbers, Symbols};
use crate::analysis::terms::{
    Atom, Form, HYPOTHESIS, Kind, Mark, Piece, Predicate, PredicateId, Premise, Resolved, Sort, Step, StepId, Supplier,
    Term,
};
use crate::id::{IdVec, define_id};

define_id! { FamilyId; }

/// Items of one shape that can stand in for each other in some antecedent. `[ . A , i , j ]` and `[ A . , i , j ]` are
/// two families, and so are items with different constants.
pub(super) struct Family {
    pub predicate: PredicateId,
    /// Whether the hypotheses are among them.
    pub has_words: bool,
    /// Whether they lead to a goal, and never meet another item on the way.
    pub is_last: bool,
}

/// An item as a step writes it.
pub(super) struct Written<'a> {
    pub atom: &'a Atom,
    pub family: FamilyId,
    /// One for each column; zero where that holds no number.
    pub amounts: Vec<Amount>,
}

/// Why the role of an antecedent is a guess.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Doubt {
    /// Other antecedents cover the same words.
    Overlaps,
    /// It holds scores, but covers no words of the consequent.
    StandsAside,
    /// It is deduced along the sentence beside the consequent, and not joined to it.
    RunsAlongside,
}

pub(super) struct Antecedent<'a> {
    pub premise: usize,
    pub item: Written<'a>,
    pub mark: Option<Mark>,
    /// Whether it matches hypotheses alone.
    pub is_word: bool,
    /// The steps that can conclude it.
    pub sources: Vec<usize>,
    /// Whether it is a constituent, as far as is known yet.
    pub counts: bool,
    /// Whether a later stage may still change that.
    pub is_open: bool,
    pub doubt: Option<Doubt>,
}

pub(super) struct Sketch<'a> {
    pub id: StepId,
    pub step: &'a Step,
    /// Nothing for a goal.
    pub head: Option<Written<'a>>,
    pub antecedents: Vec<Antecedent<'a>>,
    pub numbers: Numbers<'a>,
    pub symbols: Symbols,
    /// The position after the last word.
    pub end: Amount,
}

pub(super) struct Outline<'a> {
    pub schema: &'a Resolved,
    pub families: IdVec<FamilyId, Family>,
    pub steps: Vec<Sketch<'a>>,
}

impl<'a> Sketch<'a> {
    pub fn families(&self) -> Vec<FamilyId> {
        let items = self.antecedents.iter().map(|antecedent| &antecedent.item).chain(&self.head);
        let mut families: Vec<FamilyId> = items.map(|item| item.family).collect();
        families.sort();
        families.dedup();
        families
    }

    pub fn constituents(&self) -> impl Iterator<Item = &Antecedent<'a>> {
        self.antecedents.iter().filter(|antecedent| antecedent.counts)
    }

    /// The antecedents that are neither words nor marked as filters.
    pub fn deduced(&self) -> impl Iterator<Item = &Antecedent<'a>> {
        self.antecedents.iter().filter(|antecedent| !antecedent.is_word && antecedent.mark != Some(Mark::Filter))
    }

    /// The atoms of the side conditions, each with its place among the premises.
    pub fn relations(&self, schema: &'a Resolved) -> impl Iterator<Item = (usize, &'a Atom, &'a Predicate)> + use<'a> {
        let atoms = self.step.premises.iter().enumerate().filter_map(|(at, it)| Some((at, it.positive_atom()?)));
        atoms.map(|(at, atom)| (at, atom, &schema.predicates[atom.predicate])).filter(|(.., it)| !it.is_item())
    }

    /// The facts of the sentence that are not marked as filters.
    pub fn inputs(&self, schema: &'a Resolved) -> impl Iterator<Item = (usize, &'a Atom, &'a Predicate)> + use<'a> {
        let step = self.step;
        self.relations(schema).filter(move |(at, _, predicate)| {
            predicate.is_supplied_by(Supplier::Sentence) && step.premises[*at].mark != Some(Mark::Filter)
        })
    }
}

/// The parts of a term that are symbols: a sequence, or a rule's left side and the stretches between its dots.
pub(super) fn segments(term: &Term) -> Vec<Vec<Piece>> {
    let Term::Rule { skeleton, dots } = term else { return vec![term.pieces().unwrap_or_default()] };
    let bounds: Vec<usize> = [&[0], &dots[..], &[skeleton.rhs.len()]].concat();
    let stretches = bounds.windows(2).map(|pair| skeleton.rhs[pair[0]..pair[1]].to_vec());
    std::iter::once(vec![skeleton.lhs.clone()]).chain(stretches).collect()
}

/// What can be told of a sequence without a grammar.
struct Silhouette {
    shortest: usize,
    longest: usize,
    /// Whether its first and its last symbol are terminals, where that is known.
    ends: [Option<bool>; 2],
}

impl Silhouette {
    fn new(step: &Step, pieces: &[Piece]) -> Self {
        let sort = |piece: &Piece| piece.variable().map_or(Sort::Terminal, |id| step.variables[id].sort);
        let shortest = pieces.iter().filter(|piece| sort(piece) != Sort::Sequence).count();
        let is_terminal = |piece: Option<&Piece>| match sort(piece?) {
            Sort::Terminal => Some(true),
            Sort::Start | Sort::NewStart | Sort::Nonterminal => Some(false),
            _ => None,
        };
        let longest = if shortest == pieces.len() { shortest } else { usize::MAX };
        Self { shortest, longest, ends: [pieces.first(), pieces.last()].map(is_terminal) }
    }

    fn may_equal(&self, other: &Self) -> bool {
        let ends_agree =
            self.ends.iter().zip(other.ends).all(|(one, other)| one.zip(other).is_none_or(|(a, b)| a == b));
        self.shortest <= other.longest && other.shortest <= self.longest && ends_agree
    }
}

pub(super) fn may_match(schema: &Resolved, (step, atom): (&Step, &Atom), (other_step, other): (&Step, &Atom)) -> bool {
    let columns = &schema.predicates[atom.predicate].columns;
    let agree = |at: usize| match (&atom.args[at], &other.args[at]) {
        (Term::Number(left), Term::Number(right)) => left == right,
        (Term::Constant(left), Term::Constant(right)) => left == right,
        (Term::Boolean(left), Term::Boolean(right)) => left == right,
        (Term::Call { .. }, _) | (_, Term::Call { .. }) => true,
        (left, right) if matches!(columns[at].kind, Kind::Symbols | Kind::Rule { .. }) => {
            let mut pairs = segments(left).into_iter().zip(segments(right));
            pairs.all(|(left, right)| Silhouette::new(step, &left).may_equal(&Silhouette::new(other_step, &right)))
        }
        _ => true,
    };
    atom.predicate == other.predicate && (0..columns.len()).all(agree)
}

fn item<'a>(schema: &Resolved, premise: &'a Premise) -> Option<&'a Atom> {
    premise.positive_atom().filter(|atom| matches!(schema.predicates[atom.predicate].form, Form::Item(_)))
}

fn numbers_of<'a>(schema: &'a Resolved, atom: &'a Atom) -> impl Iterator<Item = Option<&'a Term>> {
    let columns = atom.args.iter().zip(&schema.predicates[atom.predicate].columns);
    columns.map(|(term, column)| Some(term).filter(|_| column.kind == Kind::Number))
}

fn sketch<'a>(schema: &'a Resolved, id: StepId, steps: &[(StepId, &'a Step)]) -> Sketch<'a> {
    let step = &schema.steps[id];
    let items = step.premises.iter().filter_map(|premise| item(schema, premise));
    let numbers = Numbers::new(step, items.flat_map(|atom| numbers_of(schema, atom)).flatten());
    let written = |atom: &'a Atom| {
        let amounts = numbers_of(schema, atom).map(|term| term.map_or(Amount::of(0), |term| numbers.amount(term)));
        Written { atom, family: FamilyId::default(), amounts: amounts.collect() }
    };
    let mut antecedents = Vec::new();
    for (at, premise) in step.premises.iter().enumerate() {
        let Some(atom) = item(schema, premise) else { continue };
        let concludes_it = |&source: &usize| {
            let (_, other) = steps[source];
            other.conclusion().is_some_and(|head| may_match(schema, (step, atom), (other, head)))
        };
        let is_goal_item = step.consequent.is_none() && at == 0;
        let mark = premise.mark.or(is_goal_item.then_some(Mark::Constituent));
        antecedents.push(Antecedent {
            premise: at,
            item: written(atom),
            mark,
            is_word: schema.matches_only_words(step, atom),
            sources: (0..steps.len()).filter(concludes_it).collect(),
            counts: mark != Some(Mark::Filter),
            is_open: mark.is_none(),
            doubt: None,
        });
    }
    let end = numbers.amount(&Term::Length) - Amount::of(schema.has_end_marker.into());
    Sketch {
        id,
        step,
        end,
        head: step.conclusion().map(written),
        antecedents,
        symbols: Symbols::new(schema, step),
        numbers,
    }
}

impl<'a> Outline<'a> {
    pub fn new(schema: &'a Resolved) -> Self {
        let concludes_item = |step: &Step| step.conclusion().is_none_or(|it| schema.predicates[it.predicate].is_item());
        let steps: Vec<(StepId, &Step)> = schema.steps.iter().filter(|(_, step)| concludes_item(step)).collect();
        let steps = steps.iter().map(|&(id, _)| sketch(schema, id, &steps)).collect();
        let mut outline = Self { schema, families: IdVec::new(), steps };
        outline.find_families();
        outline.find_last_families();
        outline
    }

    /// The members of the sets are the steps, for their consequents, then the hypotheses.
    fn find_families(&mut self) {
        let words = self.steps.len();
        let mut sets = UnionFind::<usize>::new(words + 1);
        let member = |step: &Step, antecedent: &Antecedent| {
            let atom = antecedent.item.atom;
            let may_be_word = atom.predicate == HYPOTHESIS && step.may_be_terminal(&atom.args[0]);
            if may_be_word { Some(words) } else { antecedent.sources.first().copied() }
        };
        for sketch in &self.steps {
            for antecedent in &sketch.antecedents {
                let Some(first) = member(sketch.step, antecedent) else { continue };
                for &source in &antecedent.sources {
                    sets.union(first, source);
                }
            }
        }
        let mut known = vec![None; words + 1];
        let mut family = |member: Option<usize>, predicate| {
            let set = member.map(|member| sets.find(member));
            let mut add =
                || self.families.push(Family { predicate, has_words: set == Some(sets.find(words)), is_last: false });
            match set {
                Some(set) => *known[set].get_or_insert_with(add),
                None => add(),
            }
        };
        for (at, sketch) in self.steps.iter_mut().enumerate() {
            if let Some(head) = &mut sketch.head {
                head.family = family(Some(at), head.atom.predicate);
            }
            for antecedent in &mut sketch.antecedents {
                antecedent.item.family = family(member(sketch.step, antecedent), antecedent.item.atom.predicate);
            }
        }
    }

    fn find_last_families(&mut self) {
        let mut is_last = self.useful_families();
        let mut is_settled = false;
        while !is_settled {
            is_settled = true;
            for sketch in &self.steps {
                let is_alone = sketch.deduced().count() == 1;
                if is_alone && sketch.head.as_ref().is_none_or(|head| is_last[head.family]) {
                    continue;
                }
                for antecedent in sketch.deduced() {
                    is_settled &= !std::mem::take(&mut is_last[antecedent.item.family]);
                }
            }
        }
        for (family, &is_last) in self.families.values_mut().zip(is_last.values()) {
            family.is_last = is_last;
        }
    }

    /// The families whose items can be constituents under a goal.
    pub fn useful_families(&self) -> IdVec<FamilyId, bool> {
        let mut is_useful = self.families.map(|_| false);
        let mut is_settled = false;
        while !is_settled {
            is_settled = true;
            for sketch in &self.steps {
                if sketch.head.as_ref().is_none_or(|head| is_useful[head.family]) {
                    for antecedent in sketch.constituents() {
                        is_settled &= std::mem::replace(&mut is_useful[antecedent.item.family], true);
                    }
                }
            }
        }
        is_useful
    }

    /// For each step, whether it can be part of a derivation of a goal.
    pub fn useful_steps(&self) -> Vec<bool> {
        let is_useful = self.useful_families();
        self.steps.iter().map(|sketch| sketch.head.as_ref().is_none_or(|head| is_useful[head.family])).collect()
    }

    pub fn predicate(&self, family: FamilyId) -> &'a Predicate {
        &self.schema.predicates[self.families[family].predicate]
    }

    /// The columns of a family that hold numbers.
    pub fn number_columns(&self, family: FamilyId) -> Vec<usize> {
        let columns = &self.predicate(family).columns;
        (0..columns.len()).filter(|&at| columns[at].kind == Kind::Number).collect()
    }

    pub fn position_columns(&self, family: FamilyId) -> Vec<usize> {
        self.predicate(family).position_columns()
    }
}
