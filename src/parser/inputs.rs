//! Puts a sentence, and the facts about it, where the generated code finds them.

use std::sync::Arc;

use super::given::Given;
use super::labels::Labels;
use super::store::Store;
use super::{CompiledParser, Variant};
use crate::Sentence;
use crate::analysis::logic::{RelationId, Role};
use crate::analysis::terms::{Kind, PredicateId};
use crate::error::ParseError;
use crate::formalism::extension::InputFact;
use crate::input::annotations::{Annotations, Token};
use crate::input::facts::WeightedRows;
use crate::runtime::{Host, Workspace};

/// What earlier sentences have left in a store is dropped beyond this, or beyond this share of the memory limit.
const MOST_KEPT_BYTES: usize = 96 << 20;
const KEPT_SHARE: usize = 8;

/// The label of a fact from a formalism that has no labels.
const NO_LABEL: &str = "_";

/// What the generated code was given beside the array of words.
#[derive(Default)]
pub(crate) struct Supplied {
    pub annotations: Option<Arc<Annotations>>,
    /// Those of a lattice, sorted.
    pub hypotheses: Vec<[i32; 3]>,
    /// The same as they came, each with the number of its token.
    pub tokens: Vec<i32>,
    pub facts: Vec<(PredicateId, Given)>,
    /// Kept only where a derivation may have to be shown over its words.
    pub sentence: Option<Sentence>,
}

impl Supplied {
    #[inline]
    pub fn given(&self, predicate: PredicateId) -> Option<&Given> {
        self.facts.iter().find(|(known, _)| *known == predicate).map(|(_, given)| given)
    }
}

impl CompiledParser {
    fn new_store(&self, variant: &Variant) -> Option<Box<dyn Host>> {
        let schema = &self.schema;
        let specialised = &self.specialised;
        let has_own_values = schema.routines.len() > 0
            || !schema.constructors.is_empty()
            || specialised.universe.first_label.is_some()
            || !specialised.universe.own_words().is_empty();
        if !has_own_values && schema.options.own_agenda.is_none() && self.grammar.formalism.is_none() {
            return None;
        }
        let shapes = variant
            .program
            .relations
            .map(|relation| if let Role::Item(shape) = relation.role { Some(shape) } else { None });
        let session = self.grammar.formalism.as_ref().map(|formalism| formalism.session(&self.options));
        Some(Box::new(Store::new(
            Arc::clone(schema),
            Arc::clone(&specialised.universe),
            specialised.provided.clone(),
            shapes,
            session,
        )))
    }

    /// Readies the workspace for a sentence. Its lattice and its facts reach the generated code through `give`.
    pub(super) fn begin(
        &self,
        variant: &Variant,
        workspace: &mut Workspace,
        sentence: &Sentence,
        keeps_items: bool,
    ) -> Result<Supplied, ParseError> {
        let most_kept = MOST_KEPT_BYTES.min(self.options.limits.bytes / KEPT_SHARE);
        workspace.host =
            workspace.host.take().filter(|store| store.bytes() <= most_kept).or_else(|| self.new_store(variant));
        let universe = &self.specialised.universe;
        let mut own_words = Labels::default();
        if !universe.own_words().is_empty() {
            own_words = Labels::of_words(&self.schema, universe, sentence)?;
        }
        let words = universe.words(sentence).map(|word| word.0);
        if !own_words.names.is_empty() {
            let mut words: Vec<u32> = words
                .zip(sentence.words())
                .map(|(known, word)| own_words.named(word).map_or(known, |own| own as u32))
                .collect();
            words.extend(self.schema.has_end_marker.then_some(universe.end().0));
            workspace.begin(words.into_iter(), keeps_items)?;
        } else if self.schema.has_end_marker {
            workspace.begin(words.chain([universe.end().0]).collect::<Vec<u32>>().into_iter(), keeps_items)?;
        } else {
            workspace.begin(words, keeps_items)?;
        }
        let mut supplied = Supplied { annotations: sentence.annotations.clone(), ..Supplied::default() };
        if self.specialised.lattice.is_some() {
            let hypothesis = |token: &Token| {
                let own = own_words.named(token.category.as_deref().unwrap_or(&token.word));
                [own.unwrap_or_else(|| self.terminal_of(token).0 as i32), token.from as i32, token.to as i32]
            };
            supplied.hypotheses = sentence.lattice().iter().map(hypothesis).collect();
            let numbered = (0..).zip(&supplied.hypotheses);
            supplied.tokens = numbered.flat_map(|(token, &[word, from, to])| [word, from, to, token]).collect();
            supplied.hypotheses.sort_unstable();
            supplied.hypotheses.dedup();
        }
        if !self.schema.roles.builds_trees {
            supplied.sentence = Some(sentence.clone());
        }
        let first_label = self.specialised.universe.first_label;
        let mut labels = first_label.map(|first| Labels::new(&self.schema, first, sentence.facts()));
        for table in sentence.facts() {
            let terms = Store::of_mut(workspace).map(Store::terms_mut);
            supplied.facts.push(self.fit(table, sentence.len(), labels.as_ref(), &own_words, terms)?);
        }
        let asks_formalism = self.specialised.asks_formalism;
        let own_facts = Store::of_mut(workspace).map_or(Ok(Vec::new()), |it| it.begin(sentence, asks_formalism))?;
        if let Some(table) =
            sentence.facts().iter().find(|table| own_facts.iter().any(|fact| fact.relation == table.relation))
        {
            return Err(ParseError::Input(format!(
                "the grammar gives the facts `{}`, so the input cannot",
                table.relation
            )));
        }
        for &(predicate, _) in &self.specialised.inputs {
            if supplied.given(predicate).is_none() {
                let rows = self.formalisms_rows(predicate, sentence, &own_facts, labels.as_mut())?;
                supplied.facts.push((predicate, Given::of_rows(Arc::new(rows))));
            }
        }
        if let Some(store) = Store::of_mut(workspace) {
            store.labels = labels.unwrap_or_default().names;
            store.words = own_words.names;
        }
        Ok(supplied)
    }

    fn formalisms_rows(
        &self,
        predicate: PredicateId,
        sentence: &Sentence,
        facts: &[InputFact],
        mut labels: Option<&mut Labels>,
    ) -> Result<WeightedRows, ParseError> {
        let predicate = &self.schema.predicates[predicate];
        let name = predicate.name();
        let arity = predicate.columns.len();
        if self.grammar.formalism.is_none() || !self.specialised.asks_formalism && sentence.facts().is_empty() {
            let message =
                format!("the schema declares `@input {name}`, but neither the grammar nor the input has such facts");
            return Err(ParseError::Input(message));
        }
        let mut values = Vec::new();
        let mut log_weights = Vec::new();
        for fact in facts.iter().filter(|fact| fact.relation == name) {
            let lacks_label = fact.args.len() + 1 == arity && predicate.columns[arity - 1].kind == Kind::Constant;
            let label = labels.as_mut().filter(|_| lacks_label).map(|labels| labels.add(NO_LABEL));
            if fact.args.len() != arity && label.is_none() {
                let message = format!(
                    "`{name}` has {} arguments here, not the {arity} that the schema declares",
                    fact.args.len()
                );
                return Err(ParseError::Element(message));
            }
            values.extend(fact.args.iter().copied().chain(label));
            log_weights.push(fact.log_weight);
        }
        Ok(WeightedRows::sorted(arity, &values, &log_weights))
    }

    pub(crate) fn give(
        &self,
        variant: &Variant,
        workspace: &mut Workspace,
        supplied: &Supplied,
    ) -> Result<(), ParseError> {
        if let Some(inputs) = &self.specialised.lattice {
            let last = workspace.words().len();
            let ends = last - usize::from(self.schema.has_end_marker)..=last;
            let end = ends.flat_map(|position| [self.specialised.universe.end().0 as i32, position as i32]);
            let lookahead: Vec<i32> =
                supplied.tokens.chunks_exact(4).flat_map(|it| [it[0], it[1]]).chain(end).collect();
            give(variant, workspace, inputs.given_tokens, &supplied.tokens)?;
            give(variant, workspace, inputs.given_lookahead, &lookahead)?;
        }
        for &(predicate, relation) in &self.specialised.inputs {
            match supplied.given(predicate).map(Given::rows) {
                Some(rows) if rows.arity == 0 => give(variant, workspace, relation, &vec![0; rows.len()])?,
                rows => give(variant, workspace, relation, rows.map_or(&[], |rows| &rows.values))?,
            }
        }
        Ok(())
    }

    /// How many of the deduced items are hypotheses.
    pub(crate) fn copied_words(&self, length: usize, supplied: &Supplied) -> u64 {
        let hypotheses = if self.specialised.lattice.is_some() { supplied.hypotheses.len() } else { length };
        if self.specialised.word_copy.is_some() { hypotheses as u64 } else { 0 }
    }
}

/// A relation that no step reads has no queue.
fn give(variant: &Variant, workspace: &mut Workspace, relation: RelationId, rows: &[i32]) -> Result<(), ParseError> {
    variant.plan.queues[relation].filter(|_| !rows.is_empty()).map_or(Ok(()), |queue| workspace.push(queue, rows))
}
