//! Finds arrays of scores that are too small for their sentence.

use super::parser::Parser;
use crate::analysis::terms::Sort;
use crate::diagnostic::counted;
use crate::input::Sentence;

impl Parser {
    /// A likely cause if the sentence is rejected: an array of scores that stops short of its last positions.
    pub fn missing_scores(&self, sentence: &Sentence) -> Option<String> {
        let length = sentence.len();
        sentence.facts().iter().find_map(|table| {
            let shape = &table.dense()?.shape;
            let mut predicates = self.compiled.schema.predicates.values();
            let declared = predicates.find(|known| known.supply.is_some() && known.name() == table.relation)?;
            let (_, sorts) = declared.supply.as_ref()?;
            let axes = shape.iter().zip(sorts).filter(|(_, sort)| **sort == Sort::Position);
            let sizes: Vec<usize> = axes.map(|(size, _)| *size).collect();
            // One position names a word. Several are the ends of a span or an arc, which reach the last position.
            let wanted = if sizes.len() == 1 { length } else { length + 1 };
            let shown: Vec<String> = shape.iter().map(usize::to_string).collect();
            sizes.iter().any(|&size| size < wanted).then(|| {
                let name = &table.relation;
                let proviso = if sizes.len() > 1 { ", if those are the ends of spans or arcs" } else { "" };
                let words = counted(length, "word");
                format!(
                    "the scores of `{name}` are {}, but {words} need {wanted} for each position{proviso}",
                    shown.join(" by ")
                )
            })
        })
    }
}
