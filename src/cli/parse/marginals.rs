//! Expected uses, as JSON and for people.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use schemajit::{Argument, Marginals, SpanLabel};
use serde::Serialize;
use serde::ser::{SerializeMap, SerializeSeq, Serializer};

/// People are shown this many of each kind, the likeliest first.
const MOST_SHOWN: usize = 20;

pub struct Uses {
    pub marginals: Marginals,
    pub rule_texts: Arc<[String]>,
}

/// Its arguments, then its number.
struct Row<'a>(&'a [Argument], f64);

/// Those of one relation.
struct Rows<'a>(&'a Marginals, &'a str);

struct Facts<'a>(&'a Marginals);

impl Uses {
    /// Those that some analysis has, in the order of the grammar.
    fn rules(&self) -> Vec<(&str, f64)> {
        let rules = self.rule_texts.iter().map(String::as_str).zip(self.marginals.rules().iter().copied());
        rules.filter(|(_, uses)| *uses > 0.0).collect()
    }

    /// From left to right, and the wider first.
    fn spans(&self) -> Option<Vec<(&str, u32, u32, f64)>> {
        let mut spans = self.marginals.spans()?.to_vec();
        let mut labels = Vec::from_iter(spans.iter().map(|span| span.label).collect::<HashSet<SpanLabel>>());
        labels.sort_unstable_by_key(|&label| self.marginals.label(label));
        let ranks: HashMap<SpanLabel, u32> = labels.into_iter().zip(0..).collect();
        spans.sort_by_cached_key(|span| (span.start, std::cmp::Reverse(span.end), ranks[&span.label]));
        Some(spans.iter().map(|span| (self.marginals.label(span.label), span.start, span.end, span.uses)).collect())
    }

    /// For each kind that has any: its name, and a line for each of the likeliest.
    pub fn blocks(&self) -> Vec<(&'static str, Vec<String>)> {
        let rules = self.rules().into_iter().map(|(text, uses)| (text.to_owned(), uses));
        let spans = self.spans().into_iter().flatten();
        let spans = spans.map(|(label, start, end, uses)| (format!("{label} from {start} to {end}"), uses));
        let mut facts = Vec::new();
        for relation in self.marginals.relations() {
            self.marginals.for_each_fact(relation, |args, uses| {
                if uses > 0.0 {
                    let args: Vec<String> = args.iter().map(Argument::to_string).collect();
                    facts.push((format!("{relation}({})", args.join("; ")), uses));
                }
            });
        }
        let kinds = [("rules used", rules.collect()), ("spans", spans.collect()), ("facts used", facts)];
        kinds.into_iter().filter(|(_, all)| !all.is_empty()).map(|(name, all)| (name, likeliest(all))).collect()
    }
}

fn likeliest(mut all: Vec<(String, f64)>) -> Vec<String> {
    // Rounding must not reorder those that are equally likely.
    all.sort_by_key(|(_, uses)| std::cmp::Reverse((uses * 1e9).round() as u64));
    let mut lines: Vec<String> = all.iter().take(MOST_SHOWN).map(|(text, uses)| format!("{uses:.6} {text}")).collect();
    if all.len() > MOST_SHOWN {
        lines.push(format!("... ({} more, which --json lists)", all.len() - MOST_SHOWN));
    }
    lines
}

impl Serialize for Uses {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(3))?;
        map.serialize_entry("rules", &self.rules())?;
        map.serialize_entry("spans", &self.spans())?;
        map.serialize_entry("facts", &Facts(&self.marginals))?;
        map.end()
    }
}

impl Serialize for Facts<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.relations().map(|relation| (relation, Rows(self.0, relation))))
    }
}

impl Serialize for Rows<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut rows = serializer.serialize_seq(None)?;
        let mut outcome = Ok(());
        self.0.for_each_fact(self.1, |args, uses| {
            if outcome.is_ok() {
                outcome = rows.serialize_element(&Row(args, uses));
            }
        });
        outcome.and_then(|()| rows.end())
    }
}

impl Serialize for Row<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(args, uses) = *self;
        let mut row = serializer.serialize_seq(Some(args.len() + 1))?;
        for argument in args {
            row.serialize_element(argument)?;
        }
        row.serialize_element(&uses)?;
        row.end()
    }
}
