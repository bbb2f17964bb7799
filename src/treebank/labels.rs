//! The labels of a treebank, and those that an induced grammar makes of them.

use crate::diagnostic::Diagnostic;
use crate::tree::{Tree, TreeNode};

pub(super) const ROOT: &str = "ROOT";
/// The tag of a trace.
pub(super) const EMPTY: &str = "-NONE-";
/// Starts the ancestors in a label, as in `NP^<S>`.
pub(super) const ANCESTORS: &str = "^<";
/// Starts the siblings in the label of a part of a rule, as in `NP|<JJ-NN>`.
pub(super) const SIBLINGS: &str = "|<";

/// Whether the label is that of a bracket round a whole tree.
pub(super) fn is_top(label: &str) -> bool {
    matches!(label, "" | ROOT | "TOP" | "VROOT")
}

/// Without function tags and indices: `NP` for `NP-SBJ-1` and `NP=2`. A label such as `-LRB-` stays whole.
pub(super) fn category(label: &str) -> &str {
    match label.find(['-', '=']) {
        Some(end @ 1..) => &label[..end],
        _ => label,
    }
}

/// The tag and the word, if that is all that the node has.
pub(super) fn tagged_word(node: TreeNode<'_>) -> Option<(&str, &str)> {
    let mut children = node.children();
    let word = children.next().filter(|child| child.is_word() && children.next().is_none())?;
    Some((node.label(), word.label()))
}

/// Refuses a tree whose branches may cross, since its leaves need not be in the order of the sentence.
pub(super) fn check_continuous(tree: &Tree) -> Result<(), Diagnostic> {
    let place = |word: TreeNode| word.position().or_else(|| word.label().split_once('=')?.0.parse::<usize>().ok());
    let places: Option<Vec<usize>> = tree.nodes().filter(|node| node.is_word()).map(place).collect();
    if places.is_some_and(|places| places.contains(&0)) {
        let fault = Diagnostic::error("the words have positions, as in `0=word`, which only discontinuous trees need");
        return Err(fault.with_hint("this takes trees of the Penn Treebank's kind, with plain words in their order"));
    }
    Ok(())
}
