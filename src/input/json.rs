//! JSON Lines: for each sentence an object with its tokens or its lattice, and facts with scores.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::{Map, Value};

use super::annotations::{Annotations, Token};
use super::facts::{DenseScores, FactTable, TableBuilder};
use super::fault::{Fault, Line};
use super::json_arrays::ArrayLine;
use super::{Sentence, lattice};
use crate::text::normalise;

const OBJECT_FORM: &str = r#"a line looks like {"tokens": ["dogs", "bark"], "facts": {"Arc": [[2, 1, -0.1]]}}"#;
const TOKEN_FORM: &str = r#"a token is "bark", or {"word": "bark", "tags": {"V": -0.1, "N": -2.3}}"#;
const EDGE_FORM: &str = r#"an edge is ["that is", "Adv", 6, 8], and may end in a score; its category may be null"#;
const FACT_FORM: &str = r#"write a list of rows that end in a score, as [[2, 1, -0.1]], or {"scores": [[...], ...]}"#;
const LABEL_FORM: &str = r#"write "labels": ["N", "V"] for the last axis, or a list or null for each axis"#;
const LONGEST_QUOTE: usize = 60;

struct Reader<'a>(&'a Line);

/// Python writes a masked score as `-Infinity`, which JSON lacks. It becomes `null`, and the columns stay as they are.
fn masks_as_null(text: &str) -> Cow<'_, str> {
    const MASK: &str = "-Infinity";
    if !text.contains(MASK) {
        return Cow::Borrowed(text);
    }
    let mut result = text.to_owned();
    let mut is_quoted = false;
    let mut is_escaped = false;
    for (at, byte) in text.bytes().enumerate() {
        is_quoted ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        if byte == b'-' && !is_quoted && text[at..].starts_with(MASK) {
            result.replace_range(at..at + MASK.len(), "null     ");
        }
    }
    Cow::Owned(result)
}

/// As many as `serde_json` reads.
const MOST_LEVELS: usize = 127;

/// A row of an array of floats has `2.0` for 2.
fn whole_number(value: &Value) -> Option<i32> {
    value.as_f64().filter(|number| number.fract() == 0.0 && number.abs() <= i32::MAX.into()).map(|number| number as i32)
}

pub(super) fn read(line: &Line) -> Result<Sentence, Fault> {
    let reader = Reader(line);
    let text = masks_as_null(&line.text);
    if let Ok(ArrayLine { facts, fields }) = serde_json::from_str(&text) {
        let tables =
            facts.into_iter().map(|(name, array)| reader.array(&name, array.scores, array.fields.get("labels")));
        return reader.sentence(&fields, || tables.collect());
    }
    // Any other line, and any fault, takes the slow way.
    let value: Value = serde_json::from_str(&text).map_err(|cause| reader.malformed(&cause))?;
    let object = reader.object(&value, "an object", OBJECT_FORM)?;
    reader.sentence(object, || {
        let relations = object.get("facts").map(|facts| reader.object(facts, "an object of relations", OBJECT_FORM));
        relations.transpose()?.into_iter().flatten().map(|(name, rows)| reader.table(name, rows)).collect()
    })
}

impl Reader<'_> {
    fn malformed(&self, cause: &serde_json::Error) -> Fault {
        let text = cause.to_string();
        let what = text.rsplit_once(" at line ").map_or(&*text, |(what, _)| what);
        if what.contains("recursion limit") {
            let message = format!("brackets are nested more than {MOST_LEVELS} deep at column {}", cause.column());
            return self.0.fault(message, "that is the limit, also in fields that are not read");
        }
        self.0.fault(format!("this is not JSON: {what} at column {}", cause.column()), OBJECT_FORM)
    }

    fn sentence(
        &self,
        object: &Map<String, Value>,
        facts: impl FnOnce() -> Result<Vec<FactTable>, Fault>,
    ) -> Result<Sentence, Fault> {
        let line = self.0;
        // Other fields are the user's own, but this slip would silently lose the scores.
        if let Some(key) = object.keys().find(|key| *key != "facts" && strsim::osa_distance(key, "facts") <= 1) {
            return Err(line.fault(format!("unknown field `{key}`"), "did you mean `facts`?"));
        }
        let (mut sentence, annotations) = match (object.get("tokens"), object.get("lattice")) {
            (Some(tokens), None) => self.tokens(self.list(tokens, "a list of tokens", OBJECT_FORM)?)?,
            (None, Some(edges)) => {
                let edges = self.list(edges, "a list of edges", EDGE_FORM)?.iter();
                lattice::connect(edges.map(|edge| Ok((line.number, self.edge(edge)?))).collect::<Result<_, _>>()?)?
            }
            _ => return Err(line.fault("the object must have either `tokens` or `lattice`", OBJECT_FORM)),
        };
        sentence.id = object.get("id").cloned().map(std::sync::Arc::new);
        Ok(sentence.annotated(Annotations { facts: facts()?, ..annotations }))
    }

    fn unexpected(&self, found: &Value, wanted: &str, hint: &'static str) -> Fault {
        let text = found.to_string();
        let shown: String = text.chars().take(LONGEST_QUOTE).collect();
        let dots = if shown.len() < text.len() { "..." } else { "" };
        self.0.fault(format!("expected {wanted}, but found `{shown}{dots}`"), hint)
    }

    fn list<'v>(&self, value: &'v Value, wanted: &str, hint: &'static str) -> Result<&'v [Value], Fault> {
        value.as_array().map(Vec::as_slice).ok_or_else(|| self.unexpected(value, wanted, hint))
    }

    fn object<'v>(&self, value: &'v Value, wanted: &str, hint: &'static str) -> Result<&'v Map<String, Value>, Fault> {
        value.as_object().ok_or_else(|| self.unexpected(value, wanted, hint))
    }

    fn name(&self, value: &Value, wanted: &str, hint: &'static str) -> Result<String, Fault> {
        let text = value.as_str().filter(|text| !text.is_empty());
        text.map(|text| normalise(text).into_owned()).ok_or_else(|| self.unexpected(value, wanted, hint))
    }

    fn score(&self, value: &Value, hint: &'static str) -> Result<f64, Fault> {
        value.as_f64().ok_or_else(|| self.unexpected(value, "a score", hint))
    }

    fn tokens(&self, written: &[Value]) -> Result<(Sentence, Annotations), Fault> {
        let mut tokens = Vec::new();
        for (from, value) in written.iter().enumerate() {
            let word = self.name(value.get("word").unwrap_or(value), "a word", TOKEN_FORM)?;
            let token = Token { word, category: None, from, to: from + 1, log_weight: 0.0 };
            if value.is_string() {
                tokens.push((self.0.number, token));
                continue;
            }
            let tags = value.get("tags").and_then(Value::as_object).filter(|tags| !tags.values().all(Value::is_null));
            let tags = tags.ok_or_else(|| self.unexpected(value, "a word with tags", TOKEN_FORM))?;
            for (tag, score) in tags.iter().filter(|(_, score)| !score.is_null()) {
                let category = Some(normalise(tag).into_owned());
                let log_weight = self.score(score, TOKEN_FORM)?;
                tokens.push((self.0.number, Token { category, log_weight, ..token.clone() }));
            }
        }
        if written.iter().all(Value::is_string) {
            return Ok((tokens.iter().map(|(_, token)| &token.word).collect(), Annotations::default()));
        }
        lattice::connect(tokens)
    }

    fn edge(&self, value: &Value) -> Result<Token, Fault> {
        let Some(([word, category, from, to], rest @ ([] | [_]))) =
            value.as_array().and_then(|fields| fields.split_first_chunk())
        else {
            return Err(self.unexpected(value, "an edge", EDGE_FORM));
        };
        let position = |value: &Value| {
            let position = whole_number(value).and_then(|position| usize::try_from(position).ok());
            position.ok_or_else(|| self.unexpected(value, "a position", EDGE_FORM))
        };
        Ok(Token {
            word: self.name(word, "a word", EDGE_FORM)?,
            category: (!category.is_null()).then(|| self.name(category, "a category", EDGE_FORM)).transpose()?,
            from: position(from)?,
            to: position(to)?,
            log_weight: rest.first().map_or(Ok(0.0), |score| self.score(score, EDGE_FORM))?,
        })
    }

    fn table(&self, relation: &str, written: &Value) -> Result<FactTable, Fault> {
        let mut table = TableBuilder::default();
        if let Some(scores) = written.get("scores") {
            if let Ok(array) = DenseScores::deserialize(scores) {
                return self.array(relation, array, written.get("labels"));
            }
            let labels = self.labels(written.get("labels"))?;
            self.add_array(&mut table, (scores, &labels), &mut Vec::new())?;
        } else {
            for row in self.list(written, "facts", FACT_FORM)? {
                self.add_row(&mut table, row)?;
            }
        }
        table.finish(relation).map_err(|message| self.0.fault(message, "remove one of the two"))
    }

    /// The names along the last axes of an array, for those that have any.
    fn labels(&self, written: Option<&Value>) -> Result<Vec<Option<Vec<String>>>, Fault> {
        let Some(written) = written else { return Ok(Vec::new()) };
        let names = |list: &Value| {
            let names = self.list(list, "a list of labels", LABEL_FORM)?.iter();
            let names: Vec<String> = names.map(|it| self.name(it, "a label", LABEL_FORM)).collect::<Result<_, _>>()?;
            let mut seen = hashbrown::HashSet::new();
            if let Some(name) = names.iter().find(|name| !seen.insert(name.as_str())) {
                return Err(self.0.fault(format!("the label `{name}` is given twice"), "remove one of the two"));
            }
            drop(seen);
            Ok(Some(names))
        };
        let axes = self.list(written, "a list of labels", LABEL_FORM)?;
        if axes.iter().any(Value::is_string) {
            return Ok(vec![names(written)?]);
        }
        axes.iter().map(|axis| if axis.is_null() { Ok(None) } else { names(axis) }).collect()
    }

    fn array(&self, relation: &str, array: DenseScores, labels: Option<&Value>) -> Result<FactTable, Fault> {
        let labels = self.labels(labels)?;
        let shape = array.shape.clone();
        let mut table = FactTable::of_array(relation, array);
        // An array without scores does not show how deep it is.
        if shape.contains(&0) {
            return Ok(table);
        }
        let fits = |(names, &size): (&Option<Vec<String>>, _)| names.as_ref().is_none_or(|it| it.len() == size);
        let first = shape.len().checked_sub(labels.len()).filter(|&it| labels.iter().zip(&shape[it..]).all(fits));
        let Some(first) = first else {
            let message = format!("the labels of `{}` do not fit its scores, whose shape is {shape:?}", table.relation);
            return Err(self.0.fault(message, LABEL_FORM));
        };
        for (axis, names) in (first..).zip(labels) {
            if let Some(names) = names {
                table.name_axis(axis, names);
            }
        }
        Ok(table)
    }

    fn add_row(&self, table: &mut TableBuilder, row: &Value) -> Result<(), Fault> {
        let split = row.as_array().and_then(|row| row.split_last());
        let (score, args) = split.ok_or_else(|| self.unexpected(row, "a fact", FACT_FORM))?;
        if score.is_null() {
            table.skip_masked_row();
            return Ok(());
        }
        if !table.admits(args.iter().map(|arg| !arg.is_number())) {
            return Err(self.unexpected(row, "a fact with such arguments as the first has", FACT_FORM));
        }
        for arg in args {
            match (arg, whole_number(arg)) {
                (Value::String(name), _) => table.add_name(name),
                (Value::Bool(truth), _) => table.add_name(&truth.to_string()),
                (_, Some(number)) => table.add_number(number),
                (_, None) => return Err(self.unexpected(arg, "a whole number or a name", FACT_FORM)),
            }
        }
        table.end_row(self.score(score, FACT_FORM)?);
        Ok(())
    }

    /// The indices of a score are its fact's arguments. The JSON reader bounds the depth.
    fn add_array(
        &self,
        table: &mut TableBuilder,
        (value, labels): (&Value, &[Option<Vec<String>>]),
        indices: &mut Vec<i32>,
    ) -> Result<(), Fault> {
        match value {
            Value::Null => table.skip_masked_row(),
            Value::Array(members) => {
                for (index, member) in (0..).zip(members) {
                    indices.push(index);
                    self.add_array(table, (member, labels), indices)?;
                    indices.pop();
                }
            }
            _ => {
                let names = |axis: usize| labels.get((axis + labels.len()).checked_sub(indices.len())?)?.as_ref();
                if labels.len() > indices.len() || !table.admits((0..indices.len()).map(|it| names(it).is_some())) {
                    return Err(self.unexpected(value, "all scores at the same depth", FACT_FORM));
                }
                for (axis, &index) in indices.iter().enumerate() {
                    match names(axis).map(|names| names.get(index as usize)) {
                        Some(Some(name)) => table.add_name(name),
                        Some(None) => return Err(self.0.fault(format!("no label has the index {index}"), LABEL_FORM)),
                        None => table.add_number(index),
                    }
                }
                table.end_row(self.score(value, FACT_FORM)?);
            }
        }
        Ok(())
    }
}
