//! What each step contributes to a derivation. `balance` finds that out.

use std::ops::Range;

use super::terms::{PredicateId, Skeleton, StepId};
use crate::id::{IdVec, define_id};

define_id! {
    /// What brings the subtrees of one symbol or sequence from where a step has them to where it needs them.
    WireId;
}

/// An antecedent that is part of the consequent, not only a licence for it; or a `Lookahead` that uses up its word.
#[derive(Clone, Debug)]
pub(crate) struct Constituent {
    pub premise: usize,
    /// The element whose rule the consequent no longer carries. The rule gets its tree node and its weight here.
    pub finished_rule: Option<usize>,
}

/// A side condition such as `A -> B C` that builds a node of the tree.
#[derive(Clone, Debug)]
pub(crate) struct AppliedRule {
    pub premise: usize,
    pub rule: Skeleton,
    /// The constituents that go under the node.
    pub children: Range<usize>,
}

/// A row of a declared relation that is part of the analysis, with its weight.
#[derive(Clone, Debug)]
pub(crate) struct UsedFact {
    pub premise: usize,
    pub predicate: PredicateId,
    /// The constituent that has the symbol in the fact's first argument.
    pub scope: Option<usize>,
}

/// A sequence of an item, or one side of a rule.
#[derive(Clone, Debug)]
pub(crate) struct Bundle {
    /// Whether it gives subtrees to the step, or takes them.
    pub gives: bool,
    pub wires: Vec<WireId>,
}

/// How a step connects the parts of a tree.
#[derive(Clone, Debug, Default)]
pub(crate) struct Circuit {
    /// The number of symbols on each wire, where that is fixed.
    pub lengths: IdVec<WireId, Option<usize>>,
    /// For each constituent its sequences, then the two sides of its finished rule.
    pub constituents: Vec<Vec<Bundle>>,
    pub applied_rule: Vec<Bundle>,
    /// For a goal, the root.
    pub consequent: Vec<Bundle>,
}

/// The factors of one application of a step. All its other premises are only tested.
#[derive(Clone, Debug, Default)]
pub(crate) struct Roles {
    pub facts: Vec<UsedFact>,
    /// From left to right.
    pub constituents: Vec<Constituent>,
    pub applied_rule: Option<AppliedRule>,
    /// Empty unless the schema is wired.
    pub circuit: Circuit,
}

/// What is known of a property that every derivation must have.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Proof {
    /// The schema does not work that way.
    #[default]
    NotNeeded,
    Given,
    /// It holds if these steps keep it, which only the derivations themselves can show.
    Lacking(Vec<StepId>),
}

impl Proof {
    pub fn suspects(&self) -> Option<&[StepId]> {
        if let Self::Lacking(steps) = self { Some(steps) } else { None }
    }
}

/// The roles in all the steps of a schema.
#[derive(Clone, Debug, Default)]
pub(crate) struct SchemaRoles {
    pub steps: IdVec<StepId, Roles>,
    /// That each word is used once.
    pub words: Proof,
    /// That the rules spell one tree.
    pub tree: Proof,
    /// Whether some `Lookahead` uses up its word. The proof about words then takes that to be one position long.
    pub reads_by_lookahead: bool,
    /// Whether the steps use up rules, and no fact of the input takes the place of a subtree.
    pub builds_trees: bool,
    /// Whether it takes the steps' circuits to put a tree together, and not just the order of their constituents.
    pub is_wired: bool,
    /// A step that has a rule, if no step that concludes an item has any, so that their weights would be lost.
    pub idle_rules: Option<StepId>,
    /// Under `wholeTrees false`, a step with a rule, if no step counts any.
    pub uncounted_rules: Option<StepId>,
    /// The same for a step that reads words, where trees get theirs through a relation.
    pub idle_words: Option<StepId>,
}

impl SchemaRoles {
    pub fn asks_for_rules(&self) -> bool {
        self.builds_trees || self.idle_rules.is_some()
    }
}
