//! A parse tree, stored flat so that nothing recurses over it.

pub(crate) mod draw;
pub(crate) mod facts;
pub(crate) mod nodes;
pub(crate) mod structure;

use std::fmt::{self, Display, Formatter, Write};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use facts::Fact;
use nodes::Nodes;
use structure::{Depiction, Structure};

/// A tree of the grammar. It displays in brackets, as `(S (NP dogs) (VP bark))`.
///
/// There `(` and `)` within a label become `-LRB-` and `-RRB-`, as in the Penn Treebank, and a blank becomes `_`.
/// Where constituents may have gaps, each word follows its position, as in `(S (VP 0=is 2=wet) (NP 1=water))`.
#[derive(Clone)]
pub struct Tree {
    nodes: Arc<Nodes>,
    structure: Option<Structure>,
    /// Nothing for most trees. Clones share them.
    facts: Option<Arc<Vec<Fact>>>,
    is_derivation: bool,
}

/// Facts tell two trees apart only where they are the answer.
impl PartialEq for Tree {
    fn eq(&self, other: &Self) -> bool {
        (&self.nodes, &self.structure, self.is_derivation) == (&other.nodes, &other.structure, other.is_derivation)
            && (!self.is_derivation || self.facts() == other.facts())
    }
}

impl Eq for Tree {}

impl Hash for Tree {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.nodes, &self.structure).hash(state);
    }
}

/// A node of a tree that is yet to be built.
pub(crate) struct Sprout {
    pub label: Arc<str>,
    /// Nothing for a word.
    pub children: Option<usize>,
}

/// A node of a [`Tree`].
#[derive(Clone, Copy)]
pub struct TreeNode<'a> {
    tree: &'a Tree,
    number: usize,
}

impl Tree {
    /// From the nodes in preorder, each with the number of its children, or with nothing for a word. There is no tree
    /// unless they make exactly one.
    ///
    /// ```
    /// let tree = schemajit::Tree::from_nodes([("S", Some(2)), ("dogs", None), ("bark", None)]).unwrap();
    /// assert_eq!(tree.to_string(), "(S dogs bark)");
    /// assert!(schemajit::Tree::from_nodes([("S", Some(2)), ("dogs", None)]).is_none());
    /// ```
    pub fn from_nodes<'a>(nodes: impl IntoIterator<Item = (&'a str, Option<usize>)>) -> Option<Self> {
        let mut sprouts = Vec::new();
        let mut missing = 1usize;
        for (label, children) in nodes {
            missing = missing.checked_sub(1)?.checked_add(children.unwrap_or(0))?;
            sprouts.push(Sprout { label: label.into(), children });
        }
        if missing == 0 { Some(Self::from_preorder(sprouts)) } else { None }
    }

    /// The nodes are in preorder, and make one whole tree.
    pub(crate) fn from_preorder(nodes: impl IntoIterator<Item = Sprout>) -> Self {
        let nodes = nodes.into_iter();
        let mut all = Nodes::with_capacity(nodes.size_hint().0);
        let mut open = Vec::new();
        for Sprout { label, children } in nodes {
            let label = all.add_label(label, children.is_none());
            open.push((all.open(label), children.unwrap_or(0)));
            while let Some((finished, _)) = open.pop_if(|(_, missing)| *missing == 0) {
                all.close(finished);
            }
            if let Some((_, missing)) = open.last_mut() {
                *missing -= 1;
            }
        }
        Self::of_nodes(all)
    }

    pub(crate) fn of_nodes(nodes: Nodes) -> Self {
        Self { nodes: Arc::new(nodes), structure: None, facts: None, is_derivation: false }
    }

    pub(crate) fn with_facts(self, facts: Vec<Fact>, is_derivation: bool) -> Self {
        Self { facts: (!facts.is_empty()).then(|| Arc::new(facts)), is_derivation, ..self }
    }

    /// The scored facts of the input that the analysis uses, each once for each use: relation by relation, in the order
    /// of their positions.
    pub fn facts(&self) -> &[Fact] {
        self.facts.as_ref().map_or(&[], |facts| facts)
    }

    /// Whether the answer is the [`facts`](Self::facts), as under a tagger or an alignment. The tree then only shows
    /// their labels over the words, as far as they nest.
    pub fn is_derivation(&self) -> bool {
        self.is_derivation
    }

    /// Gives each word, from the first leaf to the last, its place in the sentence.
    #[must_use]
    pub fn with_positions(mut self, positions: impl IntoIterator<Item = usize>) -> Self {
        Arc::make_mut(&mut self.nodes).place_words(positions);
        self
    }

    /// Whether its words have positions. The last node is then a word, since no rule is empty.
    fn may_cross(&self) -> bool {
        self.nodes.len().checked_sub(1).is_some_and(|last| self.nodes.position(last).is_some())
    }

    pub(crate) fn with_structure(self, structure: impl Depiction + 'static) -> Self {
        Self { structure: Some(Structure(Arc::new(structure))), ..self }
    }

    pub(crate) fn with_structure_of(self, other: &Self) -> Self {
        Self { structure: other.structure.clone(), ..self }
    }

    /// What the analysis holds beside this tree, under a grammar that is not just a set of rules.
    pub fn structure(&self) -> Option<&Structure> {
        self.structure.as_ref()
    }

    /// The topmost node.
    pub fn root(&self) -> TreeNode<'_> {
        TreeNode { tree: self, number: 0 }
    }

    /// All nodes, each before its children.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = TreeNode<'_>> + ExactSizeIterator {
        (0..self.nodes.len()).map(|number| TreeNode { tree: self, number })
    }

    /// The words at the leaves, in the order of the sentence. Under a schema that repairs errors, this is the repaired
    /// sentence.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        let mut leaves: Vec<TreeNode> = self.nodes().filter(|node| node.is_word()).collect();
        leaves.sort_by_key(|leaf| leaf.position());
        leaves.into_iter().map(TreeNode::label)
    }

    /// Each node with the number of nodes above it.
    fn nodes_with_depth(&self) -> impl Iterator<Item = (TreeNode<'_>, usize)> {
        let mut ends: Vec<usize> = Vec::new();
        self.nodes().map(move |node| {
            ends.truncate(ends.partition_point(|&end| end > node.number));
            ends.push(self.nodes.end(node.number));
            (node, ends.len() - 1)
        })
    }

    /// Writes each node with `open`, and calls `close` after its subtree.
    fn write_nested<W>(
        &self,
        out: &mut W,
        open: impl Fn(&mut W, TreeNode) -> fmt::Result,
        close: impl Fn(&mut W, TreeNode) -> fmt::Result,
    ) -> fmt::Result {
        let mut path: Vec<TreeNode> = Vec::new();
        for (node, depth) in self.nodes_with_depth() {
            for finished in path.drain(depth..).rev() {
                close(out, finished)?;
            }
            open(out, node)?;
            path.push(node);
        }
        for finished in path.into_iter().rev() {
            close(out, finished)?;
        }
        Ok(())
    }
}

impl<'a> TreeNode<'a> {
    /// The nonterminal or the word.
    pub fn label(self) -> &'a str {
        self.tree.nodes.label(self.number)
    }

    /// False for a nonterminal, even one without children.
    pub fn is_word(self) -> bool {
        self.tree.nodes.is_word(self.number)
    }

    /// Under a grammar whose constituents may have gaps, the place of this word in the sentence, counted from 0.
    pub fn position(self) -> Option<usize> {
        self.tree.nodes.position(self.number)
    }

    /// From left to right, by their first words.
    pub fn children(self) -> impl Iterator<Item = TreeNode<'a>> {
        let tree = self.tree;
        let end = self.tree.nodes.end(self.number);
        let within = move |number: usize| (number < end).then_some(TreeNode { tree, number });
        std::iter::successors(within(self.number + 1), move |child| within(tree.nodes.end(child.number)))
    }
}

impl Display for Tree {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let open = |f: &mut Formatter, node: TreeNode| {
            f.write_str(&" ("[usize::from(node.number == 0)..2 - usize::from(node.is_word())])?;
            if let Some(position) = node.position() {
                write!(f, "{position}=")?;
            }
            if node.label().bytes().all(|byte| byte.is_ascii_graphic() && !b"()".contains(&byte)) {
                return f.write_str(node.label());
            }
            for letter in node.label().chars() {
                match letter {
                    '(' => f.write_str("-LRB-")?,
                    ')' => f.write_str("-RRB-")?,
                    _ => f.write_char(if letter.is_whitespace() { '_' } else { letter })?,
                }
            }
            Ok(())
        };
        let close = |f: &mut Formatter, node: TreeNode| {
            // To NLTK, a backslash before a bracket escapes it.
            let needs_blank = node.children().last().is_none_or(|last| last.is_word() && last.label().ends_with('\\'));
            if node.is_word() { Ok(()) } else { f.write_str(if needs_blank { " )" } else { ")" }) }
        };
        self.write_nested(f, open, close)
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl fmt::Debug for TreeNode<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(self.label())
    }
}
