//! The categories that arise while one thread parses, and those of the current sentence's words.

use std::sync::Arc;

use hashbrown::HashMap;

use super::category::{Categories, MAX_PARTS, Overgrown};
use super::derivation::{self, Word};
use super::functions;
use super::notation::{self, OtherNames};
use super::reader::Lexicon;
use crate::element::terms::{TermId, Terms};
use crate::error::ParseError;
use crate::formalism::extension::{Derivation, FactUse, FeaturesId, InputFact, Session};
use crate::input::Sentence;
use crate::tree::Tree;

pub(super) const LEXICAL: &str = "Lexical";

/// What a tag that has been read takes beside its text.
const BYTES_PER_TAG: usize = 64;

/// A word of a plain sentence, or an edge of a lattice.
pub(super) struct Token<'s> {
    pub word: &'s str,
    pub tag: Option<&'s str>,
    from: usize,
    to: usize,
    log_weight: f64,
}

/// None if the input gives the categories as facts.
pub(super) fn tokens(sentence: &Sentence) -> Vec<Token<'_>> {
    if sentence.facts().iter().any(|table| table.relation == LEXICAL) {
        return Vec::new();
    }
    if sentence.lattice().is_empty() {
        let plain = |(from, word)| Token { word, tag: None, from, to: from + 1, log_weight: 0.0 };
        return sentence.words().enumerate().map(plain).collect();
    }
    let edges = sentence.lattice().iter();
    edges
        .map(|edge| Token {
            word: &edge.word,
            tag: edge.category.as_deref(),
            from: edge.from,
            to: edge.to,
            log_weight: edge.log_weight,
        })
        .collect()
}

pub(super) struct CategorialSession {
    lexicon: Arc<Lexicon>,
    /// Those of the lexicon, under the same numbers, and all that have arisen since.
    categories: Categories,
    tags: HashMap<String, TermId>,
    tag_bytes: usize,
    sentence: Sentence,
    /// For each fact about the sentence, the place of its token.
    sources: HashMap<[i32; 3], usize>,
}

impl CategorialSession {
    pub fn new(lexicon: Arc<Lexicon>) -> Self {
        Self {
            categories: lexicon.categories.clone(),
            lexicon,
            tags: HashMap::new(),
            tag_bytes: 0,
            sentence: Sentence::default(),
            sources: HashMap::new(),
        }
    }

    fn category_of_tag(&mut self, word: &str, tag: &str) -> Result<TermId, ParseError> {
        if let Some(&known) = self.tags.get(tag) {
            return Ok(known);
        }
        let written = notation::read(tag, &mut self.categories, &self.lexicon.declared, OtherNames::Primitive)
            .map_err(|fault| ParseError::Input(format!("the tag `{tag}` of `{word}`: {}", fault.message())))?;
        self.tags.insert(tag.to_owned(), written.category);
        self.tag_bytes += BYTES_PER_TAG + tag.len();
        Ok(written.category)
    }
}

fn as_terms(args: &[i32]) -> Vec<TermId> {
    args.iter().copied().map(TermId::of_value).collect()
}

impl Session for CategorialSession {
    fn begin(&mut self, sentence: &Sentence) -> Result<Vec<InputFact>, ParseError> {
        self.sentence.clone_from(sentence);
        self.sources.clear();
        let mut facts = Vec::new();
        for (place, token) in tokens(sentence).into_iter().enumerate() {
            let categories = match token.tag {
                Some(tag) => vec![self.category_of_tag(token.word, tag)?],
                None => self.lexicon.entries_of(token.word).iter().map(|entry| entry.category).collect(),
            };
            for category in categories {
                let args = [category.value(), token.from as i32, token.to as i32];
                if self.sources.insert(args, place).is_some() {
                    let category = self.categories.show(category);
                    let message = format!("the category {category} is given twice from {} to {}", token.from, token.to);
                    return Err(ParseError::Input(message));
                }
                facts.push(InputFact { relation: LEXICAL, args: args.to_vec(), log_weight: token.log_weight });
            }
        }
        Ok(facts)
    }

    fn call(&mut self, function: usize, args: &[i32], results: &mut Vec<FeaturesId>) -> Result<(), ParseError> {
        if functions::holds(&self.categories, self.lexicon.goal, function, &as_terms(args)) {
            results.push(FeaturesId::default());
        }
        Ok(())
    }

    fn call_for_term(&mut self, function: usize, args: &[i32]) -> Result<Option<TermId>, ParseError> {
        functions::value(&mut self.categories, function, &as_terms(args)).map_err(|Overgrown| {
            ParseError::Element(format!("a category has grown over the limit of {MAX_PARTS} parts"))
        })
    }

    fn terms(&self) -> Option<&Terms> {
        Some(&self.categories.terms)
    }

    fn terms_mut(&mut self) -> Option<&mut Terms> {
        Some(&mut self.categories.terms)
    }

    fn bytes(&self) -> usize {
        self.categories.terms.bytes() + self.tag_bytes + self.sources.allocation_size()
    }

    fn tree(&mut self, derivation: &Derivation) -> Result<Tree, ParseError> {
        let tokens = tokens(&self.sentence);
        let words: Vec<&str> = self.sentence.words().collect();
        let word = |fact: &FactUse| {
            let args: [i32; 3] = fact.args[..].try_into().ok().filter(|_| fact.relation == LEXICAL)?;
            let span = args[1] as usize..args[2] as usize;
            let text = match self.sources.get(&args) {
                Some(&place) => tokens[place].word.to_owned(),
                None => words.get(span.clone())?.join(" "),
            };
            let category = TermId::of_value(args[0]);
            let entry = self.lexicon.entries_of(&text).iter().find(|entry| entry.category == category);
            let meaning = entry.and_then(|entry| entry.meaning.as_ref());
            Some(Word { text, category, meaning, span })
        };
        derivation::tree(&self.categories, &derivation.steps, word)
    }
}
