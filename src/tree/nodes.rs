//! The nodes of a tree in preorder. Those with the same label can share it, so that a node takes eight bytes.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::id::{IdVec, define_id};

define_id! { LabelId; }

#[derive(Clone)]
struct Entry {
    label: LabelId,
    /// Where the entries of its subtree end.
    end: u32,
}

#[derive(Clone, Default)]
pub(crate) struct Nodes {
    entries: Vec<Entry>,
    /// For each node that is a word, its place in the sentence. Empty unless branches may cross.
    positions: Vec<Option<usize>>,
    /// Each with whether it is a word.
    labels: IdVec<LabelId, (Arc<str>, bool)>,
}

impl Nodes {
    /// For that many nodes, each with a label of its own.
    pub fn with_capacity(nodes: usize) -> Self {
        Self { entries: Vec::with_capacity(nodes), positions: Vec::new(), labels: IdVec::with_capacity(nodes) }
    }

    pub fn add_label(&mut self, text: Arc<str>, is_word: bool) -> LabelId {
        self.labels.push((text, is_word))
    }

    /// Adds a node, under which all go that are added until it is closed. Returns its number.
    #[inline]
    pub fn open(&mut self, label: LabelId) -> usize {
        self.entries.push(Entry { label, end: 0 });
        self.entries.len() - 1
    }

    #[inline]
    pub fn close(&mut self, node: usize) {
        self.entries[node].end = u32::try_from(self.entries.len()).expect("no memory holds so many nodes");
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn label(&self, node: usize) -> &str {
        &self.labels[self.entries[node].label].0
    }

    #[inline]
    pub fn is_word(&self, node: usize) -> bool {
        self.labels[self.entries[node].label].1
    }

    /// The number of the first node after its subtree.
    #[inline]
    pub fn end(&self, node: usize) -> usize {
        self.entries[node].end as usize
    }

    /// `positions` are those of the words, from the first leaf to the last.
    pub fn place_words(&mut self, positions: impl IntoIterator<Item = usize>) {
        let mut positions = positions.into_iter();
        self.positions = (0..self.len()).map(|node| if self.is_word(node) { positions.next() } else { None }).collect();
    }

    pub fn position(&self, node: usize) -> Option<usize> {
        *self.positions.get(node)?
    }

    fn all(&self) -> impl Iterator<Item = (&(Arc<str>, bool), u32)> {
        self.entries.iter().map(|entry| (&self.labels[entry.label], entry.end))
    }
}

impl PartialEq for Nodes {
    fn eq(&self, other: &Self) -> bool {
        self.all().eq(other.all()) && self.positions == other.positions
    }
}

impl Hash for Nodes {
    fn hash<H: Hasher>(&self, state: &mut H) {
        for node in self.all() {
            node.hash(state);
        }
    }
}
