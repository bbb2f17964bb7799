//! Runs the generated code on a sentence, and reads the items back from what it stored.

use std::hash::BuildHasher;
use std::ops::Deref;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::store::Store;
use super::{Chart, CompiledParser, Item, Scratch, Supplied, Task, Variant};
use crate::Sentence;
use crate::analysis::facts::members;
use crate::analysis::logic::{Implicit, Merged, Relation, RelationId, Role, Unfolded};
use crate::analysis::terms::{HYPOTHESIS, PredicateId};
use crate::element::Kind;
use crate::error::ParseError;
use crate::formalism::extension::{Attempt, FeaturesId, Ranking};
use crate::ir::ITEM_COUNTER;
use crate::runtime::Workspace;
use crate::runtime::activity::Phase;

/// Whether a sentence was accepted, and by which items.
#[derive(Clone, Debug)]
pub struct Recognition<'a> {
    goals: Vec<Item<'a>>,
    item_count: u64,
    pub(crate) ranking: Option<Ranking>,
}

impl<'a> Recognition<'a> {
    pub(crate) fn new(mut goals: Vec<Item<'a>>, item_count: u64) -> Self {
        if !goals.is_sorted() {
            goals.sort();
        }
        Self { goals, item_count, ranking: None }
    }

    /// Whether some item is a goal.
    pub fn accepted(&self) -> bool {
        !self.goals.is_empty()
    }

    /// The items that match a `@goal`. If the grammar ranks its analyses, only the optimal ones.
    pub fn goals(&self) -> &[Item<'a>] {
        &self.goals
    }

    /// How many different items the schema deduced. Hypotheses and relations do not count.
    pub fn item_count(&self) -> u64 {
        self.item_count
    }

    /// Under a priority agenda, the least priority value among the goals.
    pub fn cost(&self) -> Option<i32> {
        self.goals.iter().filter_map(Item::cost).min()
    }
}

/// A [`Recognition`] with all its items.
pub struct Parse<'a> {
    pub(super) run: Run<'a, 'a>,
}

impl<'a> Parse<'a> {
    pub(crate) fn new(run: Run<'a, 'a>) -> Self {
        Self { run }
    }

    /// The deduced items, each once, in no particular order.
    pub fn items(&self) -> impl Iterator<Item = Item<'a>> {
        self.run.items()
    }
}

impl<'a> Deref for Parse<'a> {
    type Target = Recognition<'a>;

    fn deref(&self) -> &Recognition<'a> {
        &self.run.recognition
    }
}

pub(crate) struct Run<'p, 'c> {
    pub parser: &'p CompiledParser,
    pub variant: &'p Variant,
    pub workspace: &'c mut Workspace,
    pub recognition: Recognition<'p>,
    pub supplied: Supplied,
}

pub(crate) fn run<'p, 'c>(
    parser: &'p CompiledParser,
    task: Task,
    chart: &'c mut Chart,
    sentence: &Sentence,
    keeps_items: bool,
) -> Result<Run<'p, 'c>, ParseError> {
    let sentence = &*parser.grammar.tokenise(sentence);
    let (mut run, _) = Run::new(parser, task, chart, sentence)?;
    run.deduce(sentence, keeps_items)?;
    Ok(run)
}

impl<'p, 'c> Run<'p, 'c> {
    /// Finds the code and the memory for a sentence that is in the grammar's own tokens. Nothing has run yet.
    pub fn new(
        parser: &'p CompiledParser,
        task: Task,
        chart: &'c mut Chart,
        sentence: &Sentence,
    ) -> Result<(Self, &'c mut Scratch), ParseError> {
        let parser = parser.reader_of(sentence)?;
        let variant = parser.variant(task, sentence.len())?;
        let (workspace, scratch) = chart.workspace(parser, variant)?;
        let recognition = Recognition::new(Vec::new(), 0);
        Ok((Self { parser, variant, workspace, recognition, supplied: Supplied::default() }, scratch))
    }

    /// Takes in the sentence, and leaves the generated code to run later or never.
    pub fn supply(&mut self, sentence: &Sentence) -> Result<(), ParseError> {
        self.supplied = self.parser.begin(self.variant, self.workspace, sentence, false)?;
        Ok(())
    }

    pub fn deduce(&mut self, sentence: &Sentence, keeps_items: bool) -> Result<(), ParseError> {
        let parser = self.parser;
        let variant = self.variant;
        let is_ranked = parser.schema.options.priority_agenda;
        let busy = parser.during(Phase::Parsing);
        self.supplied = parser.deduce(variant, self.workspace, sentence, keeps_items || is_ranked)?;
        drop(busy);
        let mut goals = Vec::new();
        for (id, relation) in variant.program.relations.iter() {
            if let Role::Goal(shape) = relation.role {
                goals.extend(self.stored_items(id, shape));
            }
        }
        let ranking = rank_goals(self.workspace, &mut goals);
        let item_count = if is_ranked && !variant.program.relations.values().any(|relation| relation.has_added_costs) {
            self.items().count() as u64
        } else {
            *self.workspace.counter(ITEM_COUNTER) - parser.copied_words(sentence.len(), &self.supplied)
        };
        self.conclude(Recognition { ranking, ..Recognition::new(goals, item_count) })
    }

    /// Fails if there are more items than the limit allows.
    pub fn conclude(&mut self, recognition: Recognition<'p>) -> Result<(), ParseError> {
        let limit = self.parser.options.limits.items;
        self.recognition = recognition;
        if self.recognition.item_count > limit { Err(ParseError::ItemLimit(limit)) } else { Ok(()) }
    }
}

impl CompiledParser {
    /// Runs the stages, and again as long as the grammar's formalism learns something from a failure.
    fn deduce(
        &self,
        variant: &Variant,
        workspace: &mut Workspace,
        sentence: &Sentence,
        keeps_items: bool,
    ) -> Result<Supplied, ParseError> {
        let terminals = self.grammar.formalism.as_ref().and_then(|formalism| formalism.terminals(sentence));
        let attempt = |workspace: &mut Workspace, attempt: Attempt| {
            let supplied = self.begin(variant, workspace, terminals.as_ref().unwrap_or(sentence), keeps_items)?;
            if let Some(session) = Store::of_mut(workspace).and_then(|store| store.session.as_mut()) {
                session.attempt(sentence, attempt);
            }
            self.give(variant, workspace, &supplied)?;
            let outcome = workspace.run_stages();
            if self.options.profile {
                self.record_profile(variant, workspace);
            }
            outcome.map(|()| supplied)
        };
        if let Some(most) = self.schema.options.pack_above.filter(|_| self.grammar.formalism.is_some()) {
            let limit = self.options.limits.items;
            // The runtime allows an item more for each word, which must not carry a sentence past the user's limit.
            workspace.limit_items(most.min(limit.saturating_sub(sentence.len() as u64)));
            let outcome = attempt(workspace, Attempt::Unpacked);
            workspace.limit_items(limit);
            if !matches!(outcome, Err(ParseError::ItemLimit(_) | ParseError::MemoryLimit(_) | ParseError::Element(_))) {
                return outcome;
            }
        }
        let mut lesson = None;
        loop {
            let outcome = attempt(workspace, Attempt::AsWritten(lesson.as_deref()));
            let Err(error) = outcome else { return outcome };
            lesson = Store::of_mut(workspace).and_then(|store| store.session.as_mut()?.take_lesson());
            if lesson.is_none() {
                return Err(error);
            }
        }
    }
}

/// Leaves the optimal goals, if the grammar ranks them.
fn rank_goals(workspace: &Workspace, goals: &mut Vec<Item>) -> Option<Ranking> {
    let features = |goal: &Item| {
        let column = goal.predicate().columns.iter().position(|column| column.kind == Kind::FEATURES);
        column.map_or(FeaturesId::default(), |column| FeaturesId(goal.raw().1[column] as u32))
    };
    let session = Store::of(workspace)?.session.as_ref()?;
    let ranking = session.rank(&goals.iter().map(features).collect::<Vec<_>>())?;
    goals.retain(|goal| ranking.optimal.contains(&features(goal)));
    Some(ranking)
}

impl<'p> Run<'p, '_> {
    fn tuples(&self, relation: RelationId) -> impl Iterator<Item = Vec<i32>> {
        let packed = self.variant.packed(relation);
        self.variant.rows(self.workspace, relation).flat_map(move |(row, mask)| {
            let values = packed.map_or(members(0, 1), |column| members(row[column], mask));
            values.map(move |value| {
                row.iter().enumerate().map(|(at, &cell)| if Some(at) == packed { value } else { cell }).collect()
            })
        })
    }

    /// Of the tuples that differ only in their priority, the best alone counts.
    fn best_tuples(&self, relation: RelationId, priority: usize) -> impl Iterator<Item = Vec<i32>> {
        let width = self.variant.program.relations[relation].columns.len();
        let cells: Vec<i32> = self.tuples(relation).flatten().collect();
        let rest = |start: usize| (&cells[start..start + priority], &cells[start + priority + 1..start + width]);
        let hasher = DefaultHashBuilder::default();
        let hash = |&start: &usize| hasher.hash_one(rest(start));
        let mut best = HashTable::with_capacity(cells.len() / width);
        for start in (0..cells.len()).step_by(width) {
            let known = best.entry(hash(&start), |&old| rest(old) == rest(start), hash).or_insert(start).into_mut();
            if cells[start + priority] < cells[*known + priority] {
                *known = start;
            }
        }
        let mut starts: Vec<usize> = best.into_iter().collect();
        starts.sort_unstable();
        starts.into_iter().map(move |start| cells[start..start + width].to_vec())
    }

    fn stored_items(&self, relation: RelationId, shape: PredicateId) -> impl Iterator<Item = Item<'p>> {
        let priority = self.parser.schema.predicates[shape].priority;
        let best = priority.into_iter().flat_map(move |column| self.best_tuples(relation, column));
        let all = priority.is_none().then(|| self.tuples(relation)).into_iter().flatten();
        let merged = self.variant.program.relations[relation].merged.as_ref();
        best.chain(all).map(move |values| self.item(shape, merged, values))
    }

    fn item(&self, shape: PredicateId, merged: Option<&Merged>, mut values: Vec<i32>) -> Item<'p> {
        if let Some(merged) = merged {
            merged.restore(&mut values);
        }
        Item::new(self.parser, self.workspace, shape, values)
    }

    fn implicit_items(
        &self,
        relation: RelationId,
        implicit: &'p Implicit,
        is_placed: impl Fn(&Item) -> bool,
    ) -> impl Iterator<Item = Item<'p>> {
        let pairs = &implicit.members;
        let is_explicit = |other: &&Relation| matches!(other.role, Role::Item(shape) if shape == implicit.predicate);
        let merged = self.variant.program.relations.values().find(is_explicit).and_then(|other| other.merged.as_ref());
        let classes = crate::groups::group(pairs.len(), implicit.sizes.len(), |at| pairs.row(at)[0] as usize);
        let mut columns = implicit.columns.iter().zip(&self.parser.schema.predicates[implicit.predicate].columns);
        let share_positions = columns.all(|(from, column)| !(matches!(from, Unfolded::Member) && column.is_position));
        self.tuples(relation).flat_map(move |stored| {
            let item = |&at: &u32| {
                let value = |from: &Unfolded| match *from {
                    Unfolded::Member => pairs.row(at as usize)[1],
                    Unfolded::Column(column) => stored[column],
                    Unfolded::Constant(value) => value as i32,
                };
                self.item(implicit.predicate, merged, implicit.columns.iter().map(value).collect())
            };
            let class = classes.of(stored[0] as usize);
            let is_elsewhere = share_positions && class.first().is_some_and(|first| !is_placed(&item(first)));
            if is_elsewhere { Vec::new() } else { class.iter().map(item).collect() }
        })
    }

    fn is_hypothesis(&self, item: &Item) -> bool {
        let (HYPOTHESIS, &[word, start, end]) = item.raw() else { return false };
        match self.parser.specialised.lattice {
            Some(_) => self.supplied.hypotheses.binary_search(&[word, start, end]).is_ok(),
            None => end == start + 1 && self.workspace.words().get(start as usize) == Some(&(word as u32)),
        }
    }

    pub fn items(&self) -> impl Iterator<Item = Item<'p>> {
        self.items_at(|_| true)
    }

    /// The test must look only at positions, so that one implicit item can answer for its class.
    pub fn items_at(&self, is_placed: impl Fn(&Item) -> bool + Copy) -> impl Iterator<Item = Item<'p>> {
        let relations = || self.variant.program.relations.iter();
        let implicit = relations().filter_map(move |(id, relation)| match &relation.role {
            Role::Implicit(implicit) => Some(self.implicit_items(id, implicit, is_placed)),
            _ => None,
        });
        let stored = relations().filter_map(|(id, relation)| {
            if let Role::Item(shape) = relation.role { Some(self.stored_items(id, shape)) } else { None }
        });
        implicit.flatten().chain(stored.flatten()).filter(move |item| is_placed(item) && !self.is_hypothesis(item))
    }
}
