//! Proves that every derivation uses each word once, and finds the words that a step only looks at.
//!
//! An item's words are given by the positions where they start and end. If in every step those of the consequent are
//! those of its constituents, with the ends that meet struck out, then a goal from 0 to `length` has each word once.

use super::amount::Amount;
use super::outline::{FamilyId, Outline, Sketch, Written};
use super::search::{Choice, Entry, Signs, balance, cheapest};
use super::width::{Widths, row_of_spans};
use crate::analysis::terms::{Atom, Form, Predicate, Sort, StepId, Term};
use crate::id::IdVec;

/// What it costs to take a word otherwise than usual, and an item.
const WORD_CHANGE: u32 = 1;
const ITEM_CHANGE: u32 = 3;
const UNBALANCED: u32 = 64;

/// With more columns of numbers than this, only the family's width suggests where its words are.
const MOST_FREE_COLUMNS: usize = 4;

/// A position: some columns, a multiple of the length, and a constant.
#[derive(Clone, Default, PartialEq)]
struct Point {
    columns: Signs,
    length: i64,
    offset: i64,
}

/// Where the words of an item end (+1) and start (-1). Nothing for a family that is never a constituent.
type Extent = Option<Vec<(i64, Point)>>;

#[derive(Default)]
pub(super) struct WordUse {
    /// The steps whose words do not add up.
    pub unbalanced: Vec<StepId>,
    /// For each step of the outline, the premises `Lookahead(a; i)` that use their word up.
    pub lookaheads: Vec<Vec<usize>>,
    /// Whether a fact of the input stands for some word.
    pub has_stand_ins: bool,
    /// For each step and antecedent, where its words start and end, if they are one stretch.
    pub spans: Vec<Vec<Option<(Amount, Amount)>>>,
}

/// A side condition that may stand for words.
struct Reader {
    premise: usize,
    value: u64,
    is_lookahead: bool,
}

impl Point {
    fn column(column: usize, offset: i64) -> Self {
        Self { columns: vec![(column, 1)], length: 0, offset }
    }

    fn of(&self, sketch: &Sketch, item: &Written) -> Amount {
        let length = if self.length == 0 { Amount::of(0) } else { sketch.end };
        super::width::width(item, &self.columns) + length + Amount::of(self.offset)
    }
}

fn between(start: Amount, end: Amount) -> u64 {
    end.point().wrapping_sub(start.point())
}

fn extents(outline: &Outline, family: FamilyId, width: &Signs) -> Vec<Extent> {
    let with_offsets = |signs: &Signs, start: i64, end: i64| -> Extent {
        let point = |&(column, sign): &(usize, i64)| (sign, Point::column(column, if sign < 0 { start } else { end }));
        Some(signs.iter().map(point).collect())
    };
    if outline.families[family].has_words {
        return vec![with_offsets(width, 0, 0)];
    }
    let numbers = outline.number_columns(family);
    let positions = outline.position_columns(family);
    let mut all = Vec::new();
    let mut add = |extent: Extent| {
        if !all.contains(&extent) {
            all.push(extent);
        }
    };
    for (start, end) in [(0, 0), (-1, 0), (0, 1), (-1, -1), (1, 1), (1, 0), (0, -1)] {
        for signs in [width, &row_of_spans(&positions)].into_iter().filter(|signs| signs.len() % 2 == 0) {
            add(with_offsets(signs, start, end));
        }
        if width.is_empty() {
            add(Some(Vec::new()));
        }
        for &first in positions.iter().filter(|_| numbers.len() <= MOST_FREE_COLUMNS || width.len() == 1) {
            let span = |start, end| Some(vec![(-1, start), (1, end)]);
            add(span(Point::default(), Point::column(first, end)));
            add(span(Point::column(first, start), Point { length: 1, ..Point::default() }));
            for &second in numbers.iter().filter(|&&second| second != first || width.is_empty()) {
                add(span(Point::column(first, start), Point::column(second, end)));
                if second != first && start == end {
                    // The second column is a number of words.
                    let other_end =
                        |sign| Point { columns: vec![(first, 1), (second, sign)], length: 0, offset: start };
                    add(span(Point::column(first, start), other_end(1)));
                    add(span(other_end(-1), Point::column(first, start)));
                }
            }
        }
    }
    if width.is_empty() {
        add(Some(vec![(-1, Point::default()), (1, Point { length: 1, ..Point::default() })]));
    }
    add(None);
    all
}

/// Whether the step finds the terminal in a rule, so that it is a word and not the end of the input.
fn is_in_a_rule(sketch: &Sketch, terminal: &Term) -> bool {
    let &Term::Variable(id) = terminal else { return false };

    let is_terminal = sketch.step.variables[id].sort == Sort::Terminal;
    is_terminal && sketch.step.rules().any(|rule| rule.variables().any(|other| other == id))
}

fn readers(outline: &Outline, sketch: &Sketch) -> Vec<Reader> {
    let one_word = |start: Amount| between(start, start + Amount::of(1));
    let mut readers = Vec::new();
    for (premise, Atom { args, .. }, predicate) in sketch.relations(outline.schema) {
        if predicate.form == Form::Lookahead && is_in_a_rule(sketch, &args[0]) {
            readers.push(Reader { premise, value: one_word(sketch.numbers.amount(&args[1])), is_lookahead: true });
        }
    }
    // A supertag or an edge of an automaton names a symbol, and so does a relation that copies the words.
    let is_copy = |atom: &Atom, predicate: &Predicate| {
        !predicate.is_built_in() && atom.args.iter().any(|term| is_in_a_rule(sketch, term))
    };
    let copies = sketch.relations(outline.schema).filter(|(_, atom, predicate)| is_copy(atom, predicate));
    for (premise, atom, predicate) in sketch.inputs(outline.schema).chain(copies) {
        let columns = atom.args.iter().zip(&predicate.columns);
        let positions: Vec<Amount> =
            columns.filter(|(_, column)| column.is_position).map(|(term, _)| sketch.numbers.amount(term)).collect();
        let values = match positions[..] {
            [start] => vec![one_word(start), one_word(start - Amount::of(1))],
            [start, end] => vec![between(start, end)],
            _ => Vec::new(),
        };
        if predicate.columns.iter().any(|column| column.kind == Sort::Symbol.kind()) {
            readers.extend(values.into_iter().map(|value| Reader { premise, value, is_lookahead: false }));
        }
    }
    readers
}

/// The cost, and a bit for each antecedent and then each reader that has words in the consequent.
fn judge<'e>(
    sketch: &Sketch,
    readers: &[Reader],
    may_change_items: bool,
    extent: impl Fn(FamilyId) -> &'e Extent,
) -> Option<(u32, u64)> {
    let value = |item: &Written| {
        let points = extent(item.family).as_ref()?.iter();
        let signed = points.map(|(sign, point)| point.of(sketch, item).point().wrapping_mul(*sign as u64));
        Some(signed.fold(0, u64::wrapping_add))
    };
    let wanted = match &sketch.head {
        Some(head) => value(head)?,
        None => between(Amount::of(0), sketch.end),
    };
    let mut entries = Vec::with_capacity(sketch.antecedents.len() + readers.len());
    for antecedent in &sketch.antecedents {
        let own = value(&antecedent.item);
        let price = if antecedent.is_word { WORD_CHANGE } else { ITEM_CHANGE };
        let mut entry = Entry::open(own.unwrap_or(0), antecedent.counts, price);
        if !antecedent.is_open || !antecedent.is_word && !may_change_items {
            entry.costs[usize::from(!antecedent.counts)] = None;
        }
        if own.is_none() {
            entry.costs[1] = None;
        }
        entries.push(entry);
    }
    entries.extend(readers.iter().map(|reader| Entry::open(reader.value, false, WORD_CHANGE)));
    balance(&entries, |sum, _| sum == wanted)
}

/// Nothing if no derivation uses a word. Without `may_change_items`, only the roles of words change.
pub(super) fn settle(outline: &mut Outline, widths: &Widths, may_change_items: bool) -> Option<WordUse> {
    let readers: Vec<Vec<Reader>> = outline.steps.iter().map(|sketch| readers(outline, sketch)).collect();
    let is_useful = outline.useful_steps();
    let reads = |step: usize| {
        let mut items = outline.steps[step].antecedents.iter().filter(|it| it.counts || it.is_open);
        items.any(|it| outline.families[it.item.family].has_words) || readers[step].iter().any(|it| it.is_lookahead)
    };
    if !(0..outline.steps.len()).any(|step| is_useful[step] && reads(step)) {
        return None;
    }
    let all: IdVec<FamilyId, Vec<Extent>> = widths.iter().map(|(it, width)| extents(outline, it, width)).collect();
    let verdict = |outline: &Outline, step: usize, choice: &Choice| {
        judge(&outline.steps[step], &readers[step], may_change_items, |family| &all[family][choice[family]])
    };
    let is_idle = |outline: &Outline, step: usize, choice: &Choice| {
        let head = outline.steps[step].head.as_ref();
        !is_useful[step] || head.is_some_and(|head| all[head.family][choice[head.family]].is_none())
    };
    // The goal says what items are for, so it is the last to be blamed.
    let choice = cheapest(outline, &all.map(Vec::len), |step, choice| match outline.steps[step].head {
        _ if is_idle(outline, step, choice) => 0,
        Some(_) => verdict(outline, step, choice).map_or(UNBALANCED, |(cost, _)| cost),
        None => verdict(outline, step, choice).map_or(2 * UNBALANCED, |(cost, _)| cost),
    });
    let mut found = WordUse::default();
    for (step, readers) in readers.iter().enumerate() {
        let sketch = &outline.steps[step];
        let span = |item: &Written| match all[item.family][choice[item.family]].as_deref()? {
            [(-1, start), (1, end)] | [(1, end), (-1, start)] => Some((start.of(sketch, item), end.of(sketch, item))),
            _ => None,
        };
        found.spans.push(sketch.antecedents.iter().map(|antecedent| span(&antecedent.item)).collect());
        found.lookaheads.push(Vec::new());
        if is_idle(outline, step, &choice) {
            continue;
        }
        let Some((_, taken)) = verdict(outline, step, &choice) else {
            found.unbalanced.push(sketch.id);
            continue;
        };
        let is_empty = |item: &Written| all[item.family][choice[item.family]].as_ref().is_some_and(Vec::is_empty);
        let antecedents = &mut outline.steps[step].antecedents;
        for (at, antecedent) in antecedents.iter_mut().enumerate() {
            antecedent.counts = taken >> at & 1 == 1;
            antecedent.is_open &= is_empty(&antecedent.item) || found.spans[step][at].is_some_and(|it| it.0 == it.1);
        }
        for (_, reader) in (antecedents.len()..64).zip(readers).filter(|(at, _)| taken >> at & 1 == 1) {
            if reader.is_lookahead {
                found.lookaheads[step].push(reader.premise);
            } else {
                found.has_stand_ins = true;
            }
        }
    }
    Some(found)
}
