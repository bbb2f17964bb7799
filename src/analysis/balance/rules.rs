//! Finds where each rule is used up, and proves that the rules of every derivation spell one tree.
//!
//! An item has found some nonterminals and still owes others: `[ A , i , j ]` has found A, and
//! `[ A -> alpha . beta , i , j ]` alpha. Using a rule finds its left side and owes its right side. A rule counts where
//! the step would not add up without it, and a goal has found one symbol and owes nothing.

use super::amount::START;
use super::outline::{Antecedent, FamilyId, Outline, Sketch, Written, segments};
use super::search::{Choice, Entry, Signs, all_signs, balance, cheapest};
use crate::analysis::terms::{Atom, Column, Condition, Form, Kind, Piece, Skeleton, Sort, StepId, Term, VariableId};
use crate::id::IdVec;

/// What it costs to take an item otherwise than usual, and a fact for a subtree.
const CHANGE: u32 = 4;
/// For a rule with a symbol that the step has nowhere else.
const LOOSE_RULE: u32 = 2;
/// For a rule whose symbols are in another order than the constituents.
const TWISTED_RULE: u32 = 1;
const UNBALANCED: u32 = 64;

/// With more sequences than this in an item, at most two of them are taken to matter.
const MOST_FREE_SLOTS: usize = 5;

/// The mentions of rules, the antecedents and the facts of a step share the 64 bits of a balance.
const MOST_MENTIONS: usize = 32;

/// What the items of a family have found (+1) and owe (-1), among their sequences.
#[derive(Clone, Default)]
struct Charge {
    slots: Signs,
    /// Whether they have found the start symbol without naming it, as those of a top-down parser have.
    has_start: bool,
}

/// A rule that a step mentions, and that its consequent does not carry on.
struct Mention<'a> {
    rule: &'a Skeleton,
    /// The premises that have it.
    premises: Vec<usize>,
}

/// A sequence that an item has found, or owes.
#[derive(Clone)]
pub(super) struct Slot {
    pub is_found: bool,
    /// Nothing for the start symbol where the item does not name it.
    pub pieces: Option<Vec<Piece>>,
}

/// What one step does with rules.
#[derive(Clone, Default)]
pub(super) struct StepRules {
    /// Each rule that it uses up, with a premise that has it: a constituent if there is one.
    pub used: Vec<(usize, Skeleton)>,
    /// For each antecedent the sequences that it has found or owes, if that is known.
    pub antecedents: Vec<Vec<Slot>>,
    pub consequent: Vec<Slot>,
}

#[derive(Default)]
pub(super) struct RuleUse {
    /// The steps whose symbols do not add up.
    pub unbalanced: Vec<StepId>,
    /// One for each step of the outline.
    pub steps: Vec<StepRules>,
    /// Whether a fact of the input stands for some subtree.
    pub has_stand_ins: bool,
}

struct Ledger<'a> {
    /// The values of the sequences of each antecedent, and of the consequent.
    antecedents: Vec<Vec<u64>>,
    head: Vec<u64>,
    mentions: Vec<Mention<'a>>,
    /// One for each mention, then those of the facts.
    entries: Vec<Entry>,
    /// A bit for each mention that is a side condition. A step can apply only one such.
    conditions: u64,
}

pub(super) fn skeletons(atom: &Atom) -> impl Iterator<Item = &Skeleton> {
    atom.args.iter().filter_map(Term::skeleton)
}

fn slots(outline: &Outline, item: &Written) -> Vec<Vec<Piece>> {
    let columns = item.atom.args.iter().zip(&outline.predicate(item.family).columns);
    let symbols = columns.filter(|(_, column)| matches!(column.kind, Kind::Symbols | Kind::Rule { .. }));
    symbols.flat_map(|(term, _)| segments(term)).collect()
}

fn charges(outline: &Outline, family: FamilyId) -> Vec<Charge> {
    if outline.families[family].has_words {
        return vec![Charge { slots: vec![(0, 1)], has_start: false }];
    }
    let count = |column: &Column| match column.kind {
        Kind::Symbols => 1,
        Kind::Rule { dots } => dots + 2,
        _ => 0,
    };
    let slots: Vec<usize> = (0..outline.predicate(family).columns.iter().map(count).sum()).collect();
    let all = all_signs(&slots, if slots.len() > MOST_FREE_SLOTS { 2 } else { slots.len() });
    let with = |has_start| all.iter().map(move |slots| Charge { slots: slots.clone(), has_start });
    with(false).chain(with(true)).collect()
}

fn mentions<'a>(sketch: &Sketch<'a>) -> Vec<Mention<'a>> {
    let mut mentions: Vec<Mention> = Vec::new();
    for (at, premise) in sketch.step.premises.iter().enumerate().filter(|(_, premise)| !premise.is_negated) {
        let rules: Vec<&Skeleton> = match &premise.condition {
            Condition::Rule(rule) => vec![rule],
            other => other.terms().into_iter().flat_map(Term::subterms).filter_map(Term::skeleton).collect(),
        };
        for rule in rules {
            match mentions.iter_mut().find(|known| known.rule == rule) {
                Some(known) => known.premises.push(at),
                None => mentions.push(Mention { rule, premises: vec![at] }),
            }
        }
    }
    let carried: Vec<&Skeleton> = sketch.step.conclusion().into_iter().flat_map(skeletons).collect();
    mentions.retain(|mention| !carried.contains(&mention.rule));
    mentions
}

/// Whether some step that concludes an item, or some goal, mentions a rule.
pub(super) fn has_rules(outline: &Outline) -> bool {
    let carries = |sketch: &Sketch| sketch.step.conclusion().is_some_and(|head| skeletons(head).next().is_some());
    outline.steps.iter().any(|sketch| carries(sketch) || !mentions(sketch).is_empty())
}

/// Whether the constituent ends where the other starts.
fn comes_before(outline: &Outline, one: &Written, other: &Written) -> bool {
    let Some((one_span, other_span)) = outline.predicate(one.family).span().zip(outline.predicate(other.family).span())
    else {
        return false;
    };
    one.amounts[one_span.1].distance_to(other.amounts[other_span.0]).is_some()
}

/// Breaks a tie between two rules that both add up.
fn oddness(outline: &Outline, sketch: &Sketch, rule: &Skeleton) -> u32 {
    let read = sketch.relations(outline.schema).filter(|(.., it)| it.form == Form::Lookahead || it.supply.is_some());
    let items = sketch.constituents().map(|it| it.item.atom).chain(sketch.step.conclusion());
    let known: Vec<VariableId> = items.chain(read.map(|(_, atom, _)| atom)).flat_map(Atom::variables).collect();
    let is_loose = rule.rhs.iter().filter_map(Piece::variable).any(|id| !known.contains(&id));
    let place = |antecedent: &Antecedent| {
        let own = antecedent.item.atom.variables();
        rule.rhs.iter().position(|piece| piece.variable().is_some_and(|id| own.contains(&id)))
    };
    let is_twisted = sketch.constituents().any(|one| {
        let mut later = sketch.constituents().filter(|other| comes_before(outline, &one.item, &other.item));
        later.any(|other| place(one).zip(place(other)).is_some_and(|(one, other)| one > other))
    });
    u32::from(is_loose) * LOOSE_RULE + u32::from(is_twisted) * TWISTED_RULE
}

impl<'a> Ledger<'a> {
    fn new(outline: &Outline, sketch: &Sketch<'a>) -> Self {
        let values = |item: &Written| slots(outline, item).iter().map(|pieces| sketch.symbols.sum(pieces)).collect();
        let mentions = mentions(sketch);
        let mut entries = Vec::new();
        let mut conditions = 0;
        for (at, Mention { rule, premises }) in mentions.iter().enumerate().take(MOST_MENTIONS) {
            let lhs = sketch.symbols.sum(std::slice::from_ref(&rule.lhs));
            let value = lhs.wrapping_sub(sketch.symbols.sum(&rule.rhs));
            let oddness = oddness(outline, sketch, rule);
            // A rule such as `A -> A a` leaves no trace in the balance.
            let is_due = value == 0 && oddness == 0 && rule.rhs.contains(&rule.lhs);
            entries.push(Entry { value, costs: [Some(is_due.into()), Some(oddness)] });
            conditions |= u64::from(sketch.constituents().all(|it| !premises.contains(&it.premise))) << at;
        }
        for (_, atom, _) in sketch.inputs(outline.schema) {
            let is_nonterminal = |&id: &VariableId| sketch.step.variables[id].sort == Sort::Nonterminal;
            if let [id] = atom.variables().into_iter().filter(is_nonterminal).collect::<Vec<_>>()[..] {
                entries.push(Entry::open(sketch.symbols.sum(&[Piece::Variable(id)]), false, CHANGE));
            }
        }
        Self {
            antecedents: sketch.antecedents.iter().map(|antecedent| values(&antecedent.item)).collect(),
            head: sketch.head.as_ref().map_or(Vec::new(), values),
            mentions,
            entries,
            conditions,
        }
    }

    /// The cost, and a bit for each antecedent and then each entry that counts.
    fn judge<'c>(&self, sketch: &Sketch, charge: impl Fn(FamilyId) -> &'c Charge) -> Option<(u32, u64)> {
        let value = |item: &Written, slots: &[u64]| {
            let charge = charge(item.family);
            let signed = charge.slots.iter().map(|&(slot, sign)| slots[slot].wrapping_mul(sign as u64));
            signed.fold(START * u64::from(charge.has_start), u64::wrapping_add)
        };
        let mut entries = Vec::with_capacity(self.antecedents.len() + self.entries.len());
        for (antecedent, slots) in sketch.antecedents.iter().zip(&self.antecedents) {
            let own = value(&antecedent.item, slots);
            entries.push(match (antecedent.is_open && !antecedent.is_word, antecedent.counts) {
                (true, counts) => Entry::open(own, counts, CHANGE),
                (false, true) => Entry::taken(own),
                (false, false) => Entry { value: 0, costs: [Some(0), None] },
            });
        }
        entries.extend(&self.entries);
        let wanted = sketch.head.as_ref().map(|head| value(head, &self.head));
        let is_one_symbol = |sum: u64| {
            let variables = sketch.step.variables.iter();
            let mut roots = variables.filter(|(_, it)| matches!(it.sort, Sort::Nonterminal | Sort::Symbol));
            sum == START || roots.any(|(id, _)| sketch.symbols.sum(&[Piece::Variable(id)]) == sum)
        };
        balance(&entries, |sum, taken| {
            let applied = (taken >> self.antecedents.len() & self.conditions).count_ones();
            applied <= 1 && wanted.map_or_else(|| is_one_symbol(sum), |wanted| sum == wanted)
        })
    }
}

/// The use of the rules in a step that does not add up, or of a grammar whose trees are not made of its rules alone: a
/// constituent's rule ends where the consequent drops it, and a side condition counts if the step has all its symbols.
pub(super) fn evident_use(outline: &Outline, sketch: &Sketch) -> StepRules {
    let head = sketch.step.conclusion();
    let carried: Vec<&Skeleton> = head.into_iter().flat_map(skeletons).collect();
    let items = sketch.constituents().map(|antecedent| antecedent.item.atom).chain(head);
    let known: Vec<VariableId> = items.flat_map(Atom::variables).collect();
    let names = |lhs: &Piece| match (head, &carried[..]) {
        (None, _) => true,
        (Some(head), []) => lhs.variable().is_some_and(|id| head.variables().contains(&id)),
        (_, carried) => carried.iter().any(|outer| outer.rhs.contains(lhs)),
    };
    let may_be_free =
        |id: VariableId| outline.schema.options.has_partial_trees && sketch.step.variables[id].sort == Sort::Sequence;
    let is_there = |id: VariableId| known.contains(&id) || may_be_free(id) && sketch.constituents().next().is_some();
    let mut used = Vec::new();
    let mut has_applied = false;
    for Mention { rule, premises } in mentions(sketch) {
        let is_condition = |&at: &usize| matches!(sketch.step.premises[at].condition, Condition::Rule(_));
        let is_whole = names(&rule.lhs) && rule.rhs.iter().filter_map(Piece::variable).all(is_there);
        if let Some(holder) = sketch.constituents().find(|antecedent| premises.contains(&antecedent.premise)) {
            used.push((holder.premise, rule.clone()));
        } else if premises.iter().all(is_condition) && is_whole && !std::mem::replace(&mut has_applied, true) {
            used.push((premises[0], rule.clone()));
        }
    }
    StepRules { used, ..StepRules::default() }
}

pub(super) fn settle(outline: &mut Outline) -> RuleUse {
    let is_useful = outline.useful_steps();
    let ledgers: Vec<Ledger> = outline.steps.iter().map(|sketch| Ledger::new(outline, sketch)).collect();
    let all: IdVec<FamilyId, Vec<Charge>> = outline.families.ids().map(|family| charges(outline, family)).collect();
    let verdict = |outline: &Outline, step: usize, choice: &Choice| {
        ledgers[step].judge(&outline.steps[step], |family| &all[family][choice[family]])
    };
    let choice = cheapest(outline, &all.map(Vec::len), |step, choice| match outline.steps[step].head {
        _ if !is_useful[step] => 0,
        Some(_) => verdict(outline, step, choice).map_or(UNBALANCED, |(cost, _)| cost),
        None => verdict(outline, step, choice).map_or(4 * UNBALANCED, |(cost, _)| cost),
    });
    let mut found = RuleUse::default();
    for (step, ledger) in ledgers.iter().enumerate() {
        let Some((_, taken)) = verdict(outline, step, &choice).filter(|_| is_useful[step]) else {
            if is_useful[step] {
                found.unbalanced.push(outline.steps[step].id);
            }
            found.steps.push(evident_use(outline, &outline.steps[step]));
            continue;
        };
        for (at, antecedent) in outline.steps[step].antecedents.iter_mut().enumerate() {
            antecedent.counts = taken >> at & 1 == 1;
        }
        let sketch = &outline.steps[step];
        let taken = taken >> ledger.antecedents.len();
        let mut rules = StepRules::default();
        for (_, Mention { rule, premises }) in
            (0..MOST_MENTIONS).zip(&ledger.mentions).filter(|(at, _)| taken >> at & 1 == 1)
        {
            let holder = sketch.constituents().find(|antecedent| premises.contains(&antecedent.premise));
            rules.used.push((holder.map_or(premises[0], |holder| holder.premise), (*rule).clone()));
        }
        let charged = |item: &Written| {
            let charge = &all[item.family][choice[item.family]];
            let sequences = slots(outline, item);
            let slot = |&(at, sign): &(usize, i64)| Slot { is_found: sign > 0, pieces: Some(sequences[at].clone()) };
            charge
                .slots
                .iter()
                .map(slot)
                .chain(charge.has_start.then_some(Slot { is_found: true, pieces: None }))
                .collect()
        };
        rules.antecedents = sketch.antecedents.iter().map(|antecedent| charged(&antecedent.item)).collect();
        rules.consequent = sketch.head.as_ref().map(charged).unwrap_or_default();
        found.has_stand_ins |= taken >> ledger.mentions.len().min(MOST_MENTIONS) != 0;
        found.steps.push(rules);
    }
    found
}
