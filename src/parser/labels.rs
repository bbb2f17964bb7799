//! Numbers the labels that come with a sentence, the same in all its relations.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::analysis::specialise::Universe;
use crate::analysis::terms::{Kind, Resolved, Sort};
use crate::error::ParseError;
use crate::input::Sentence;
use crate::input::facts::FactTable;

/// The labels of one sentence. Without any names, a label is its index.
#[derive(Default)]
pub(crate) struct Labels {
    /// The value of the first. Those below it are the schema's own constants.
    first: i32,
    pub names: Vec<Arc<str>>,
    values: HashMap<Arc<str>, i32>,
    /// The values of the indices, if the arrays have one list of labels between them.
    indexed: Option<Vec<i32>>,
}

impl FactTable {
    /// The names that a column can have, and the place of the first among all the table's.
    pub(super) fn names_of(&self, column: usize) -> (usize, &[String]) {
        match self.dense() {
            Some(array) => {
                let first = self.first_name[column] as usize;
                (first, &self.names[first..first + array.shape[column]])
            }
            None => (0, &self.names),
        }
    }
}

impl Labels {
    /// `first` is the value of the first label that the schema does not name.
    pub fn new(schema: &Resolved, first: i32, tables: &[FactTable]) -> Self {
        let mut labels = Self { first, ..Self::default() };
        for (value, name) in (0..first).zip(schema.constants.values()) {
            labels.values.insert(name.as_str().into(), value);
        }
        let mut lists: Vec<&[String]> = Vec::new();
        for table in tables {
            let Some(declared) = schema.predicates.values().find(|it| it.name() == table.relation) else { continue };
            let columns = declared.columns.iter().zip(&table.is_name).enumerate();
            for (column, _) in columns.filter(|(_, (column, is_name))| column.kind == Kind::Constant && **is_name) {
                let (_, names) = table.names_of(column);
                for name in names {
                    labels.add(name);
                }
                if table.dense().is_some() {
                    lists.push(names);
                }
            }
        }

        lists.dedup();
        if let [only] = lists[..] {
            labels.indexed = Some(only.iter().filter_map(|name| labels.named(name)).collect());
        }
        labels
    }

    /// The words of a sentence and of its facts, where they are the terminals. Those that the schema quotes are not
    /// here.
    pub fn of_words(schema: &Resolved, universe: &Universe, sentence: &Sentence) -> Result<Self, ParseError> {
        let mut names: Vec<&str> = sentence.words().collect();
        names.extend(sentence.lattice().iter().map(|token| token.category.as_deref().unwrap_or(&token.word)));
        for table in sentence.facts() {
            let declared = schema.predicates.values().find(|it| it.name() == table.relation);
            if declared.and_then(|it| it.supply.as_ref()).is_some_and(|(_, sorts)| sorts.contains(&Sort::Terminal)) {
                names.extend(table.names.iter().map(String::as_str));
            }
        }
        let room = universe.own_words();
        let mut words = Self { first: room.start, ..Self::default() };
        for name in names.into_iter().filter(|name| universe.word(name) == universe.unknown_word()) {
            if words.add(name) >= room.end {
                let message =
                    format!("the sentence and its facts are over the limit of {} different words", room.len());
                return Err(ParseError::Input(message));
            }
        }
        Ok(words)
    }

    pub fn add(&mut self, name: &str) -> i32 {
        self.named(name).unwrap_or_else(|| {
            let value = self.first + self.names.len() as i32;
            self.names.push(name.into());
            self.values.insert(name.into(), value);
            value
        })
    }

    pub fn named(&self, name: &str) -> Option<i32> {
        self.values.get(name).copied()
    }

    /// Whether each index from 0 to `last` is its own value, so that an array can be used as it is.
    pub fn keeps_indices(&self, last: i32) -> bool {
        match &self.indexed {
            Some(values) => (last as usize) < values.len() && (0..=last).eq(values[..=last as usize].iter().copied()),
            None => self.first == 0 && self.names.is_empty(),
        }
    }

    /// The value of a label that the relation gives as a number.
    pub fn indexed(&self, relation: &str, index: i32) -> Result<i32, ParseError> {
        let value = match &self.indexed {
            Some(values) => usize::try_from(index).ok().and_then(|index| values.get(index)).copied(),
            None if self.names.is_empty() => self.first.checked_add(index).filter(|_| index >= 0),
            None => {
                return Err(ParseError::Input(format!(
                    "`{relation}` gives labels by number, and other facts by name; name them all, or give each array \
                     its `labels`"
                )));
            }
        };
        value.ok_or_else(|| ParseError::Input(format!("`{relation}` has the index {index}, which no label has")))
    }
}
