//! Random scored facts, for schemata that take no grammar.

use fastrand::Rng;
use serde_json::{Map, Value, json};

use crate::analysis::terms::{Predicate, Resolved, Sort, Supplier};
use crate::{InputFormat, Sentence, SentenceReader};

const LABELS: usize = 2;
/// One fact in this many is left out.
const MASKED: u8 = 8;
/// A relation with more rows than this is left empty.
const MOST_ROWS: usize = 100_000;

fn inputs(schema: &Resolved) -> impl Iterator<Item = (&Predicate, &[Sort])> {
    schema.predicates.values().filter_map(|predicate| match &predicate.supply {
        Some((Supplier::Sentence, sorts)) => Some((predicate, &sorts[..])),
        _ => None,
    })
}

/// Whether the schema reads facts that are all numbers and labels, and no rules.
pub(super) fn reads_only_scores(schema: &Resolved) -> bool {
    let is_plain = |sort: &Sort| matches!(sort, Sort::Position | Sort::Integer | Sort::Label | Sort::Constant);
    let has_rules = schema.roles.asks_for_rules();
    !has_rules && inputs(schema).next().is_some() && inputs(schema).all(|(_, sorts)| sorts.iter().all(is_plain))
}

fn rows(rng: &mut Rng, sorts: &[Sort], length: usize) -> Vec<Value> {
    let sizes: Vec<usize> =
        sorts.iter().map(|&sort| if sort == Sort::Position { length + 1 } else { LABELS }).collect();
    let count = sizes.iter().try_fold(1usize, |count, &size| count.checked_mul(size).filter(|&it| it <= MOST_ROWS));
    let mut rows = Vec::new();
    for mut number in 0..count.unwrap_or(0) {
        let mut row = vec![json!(f64::from(rng.i32(-30..=10)) / 10.0)];
        for size in sizes.iter().rev() {
            row.insert(0, json!(number % size));
            number /= size;
        }
        if rng.u8(..MASKED) > 0 {
            rows.push(row.into());
        }
    }
    rows
}

/// A line of JSON Lines, and the sentence that it is.
pub(super) fn random(rng: &mut Rng, schema: &Resolved, length: usize) -> (String, Sentence) {
    let facts: Map<String, Value> =
        inputs(schema).map(|(predicate, sorts)| (predicate.name().into(), rows(rng, sorts, length).into())).collect();
    let line = json!({"tokens": vec!["w"; length], "facts": facts}).to_string();
    let read = SentenceReader::with_format("", line.as_bytes(), InputFormat::JsonLines).next();
    let (_, sentence) = read.and_then(Result::ok).expect("the line is well-formed");
    (line, sentence)
}
