//! The tails without axes, which are part of the weights of feeds.

use crate::analysis::logic::NodeRole;
use crate::analysis::terms::PredicateId;
use crate::analysis::weighted::{Grounding, KeyId, Owner, Plan};
use crate::id::IdVec;
use crate::parser::Supplied;

/// A fact without positions that the sentence gives.
pub(super) struct ScalarFact {
    pub key: KeyId,
    pub relation: PredicateId,
    /// Among the scores as they were given.
    pub place: usize,
    pub score: f64,
}

/// A number for each key. A large grammar has many keys, so it is empty if no feed has such a tail.
pub(super) fn constants(grounding: &Grounding, initial: f64) -> IdVec<KeyId, f64> {
    if grounding.scalars.is_empty() && grounding.static_edges.is_empty() {
        return IdVec::new();
    }
    grounding.keys.ids().map(|_| initial).collect()
}

pub(super) fn for_each_fact(
    plan: &Plan,
    grounding: &Grounding,
    supplied: &Supplied,
    mut visit: impl FnMut(ScalarFact),
) {
    for keys in grounding.scalars.chunk_by(|&one, &other| grounding.keys.owner(one) == grounding.keys.owner(other)) {
        let Owner::Constant(kind) = grounding.keys.owner(keys[0]) else { continue };
        let NodeRole::Fact(relation) = plan.program.node_kinds[kind].role else { continue };
        let Some(given) = supplied.given(relation) else { continue };
        for &key in keys {
            if let Some((place, score)) = given.find(grounding.keys.labels(key)) {
                visit(ScalarFact { key, relation, place, score });
            }
        }
    }
}
