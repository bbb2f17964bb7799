//! Reads nested lists of scores straight into an array. As JSON values they would take nine times the room.

use std::fmt::{self, Formatter};

use indexmap::IndexMap;
use serde::de::{DeserializeSeed, Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value};

use super::facts::DenseScores;

/// A line whose facts, if it has any, are all such arrays.
#[derive(Deserialize)]
pub(super) struct ArrayLine {
    #[serde(default)]
    pub facts: IndexMap<String, Array>,
    #[serde(flatten)]
    pub fields: Map<String, Value>,
}

#[derive(Deserialize)]
pub(super) struct Array {
    pub scores: DenseScores,
    #[serde(flatten)]
    pub fields: Map<String, Value>,
}

/// The size of an axis whose first list is still being read.
const UNKNOWN: usize = usize::MAX;

/// A list or a score, within `depth` lists.
struct Member<'a> {
    array: &'a mut DenseScores,
    depth: usize,
}

/// Fails unless all lists at one depth have one length, and the innermost hold only scores and masks.
impl<'de> Deserialize<'de> for DenseScores {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut array = Self { shape: Vec::new(), scores: Vec::new() };
        Member { array: &mut array, depth: 0 }.deserialize(deserializer)?;
        Ok(array)
    }
}

impl<'de> DeserializeSeed<'de> for Member<'_> {
    type Value = ();

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

fn ragged<E: Error>() -> E {
    E::custom("the scores are no rectangular array")
}

impl<'de> Visitor<'de> for Member<'_> {
    type Value = ();

    fn expecting(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("a score, null, or a list of them")
    }

    #[inline]
    fn visit_f64<E: Error>(self, score: f64) -> Result<(), E> {
        if self.depth != self.array.shape.len() {
            return Err(ragged());
        }
        self.array.scores.push(score);
        Ok(())
    }

    fn visit_i64<E: Error>(self, score: i64) -> Result<(), E> {
        self.visit_f64(score as f64)
    }

    fn visit_u64<E: Error>(self, score: u64) -> Result<(), E> {
        self.visit_f64(score as f64)
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        self.visit_f64(f64::NEG_INFINITY)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        let Self { array, depth } = self;
        if depth == array.shape.len() {
            if !array.scores.is_empty() {
                return Err(ragged());
            }
            array.shape.push(UNKNOWN);
        }
        let mut size = 0;
        while members.next_element_seed(Member { array, depth: depth + 1 })?.is_some() {
            size += 1;
        }
        if ![UNKNOWN, size].contains(&array.shape[depth]) {
            return Err(ragged());
        }
        array.shape[depth] = size;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_rectangular_lists_have_a_shape() {
        let shape = |text| serde_json::from_str::<DenseScores>(text).ok().map(|array| array.shape);
        for (text, wanted) in [("1", &[][..]), ("[]", &[0]), ("[[], []]", &[2, 0]), ("[[1, null], [-2, 0.5]]", &[2, 2])]
        {
            assert_eq!(shape(text).as_deref(), Some(wanted), "{text}");
        }
        for text in ["[1, []]", "[[], 1]", "[[1], [1, 2]]", "[[1], [[2]]]", "[[[]], [1]]", "[true]", "[\"1\"]", "{}"] {
            assert_eq!(shape(text), None, "{text}");
        }
    }
}
