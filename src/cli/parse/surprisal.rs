//! One sentence's surprisal and next words: for people, as CSV, and as fields of JSON.

use std::fmt::Write;

use schemajit::Sentence;
use schemajit::treebank::{NextWord, Prediction};
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::cli::output::rounded;

const END: &str = "</s>";
const LONGEST_BAR: usize = 30;
const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];

/// What has no weight is `null`.
#[derive(Serialize)]
pub struct Fields<'a> {
    prefix: Vec<Option<f64>>,
    surprisal: Vec<Option<f64>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    next: Vec<Vec<Next<'a>>>,
}

#[derive(Serialize)]
struct Next<'a> {
    word: Option<&'a str>,
    logprob: f64,
}

fn finite(number: f64) -> Option<f64> {
    number.is_finite().then_some(number)
}

impl<'a> Fields<'a> {
    pub fn of(prediction: &'a Prediction) -> Self {
        let next = |next: &'a NextWord| Next { word: next.word.as_deref(), logprob: next.log_probability };
        Self {
            prefix: prediction.prefix().iter().copied().map(finite).collect(),
            surprisal: prediction.surprisal().map(finite).collect(),
            next: prediction.next_words().iter().map(|words| words.iter().map(next).collect()).collect(),
        }
    }
}

/// One column a bit, as far as there is room.
fn bar(bits: f64) -> String {
    let eighths = (8.0 * bits).round() as usize;
    match eighths / 8 {
        LONGEST_BAR.. => "█".repeat(LONGEST_BAR - 1) + "▶",
        whole => "█".repeat(whole) + EIGHTHS[eighths % 8],
    }
}

fn expected(words: &[NextWord]) -> String {
    let shown = |next: &NextWord| format!("{} {:.3}", next.word.as_deref().unwrap_or(END), next.log_probability.exp());
    words.iter().map(shown).collect::<Vec<_>>().join(", ")
}

/// Each row has a word, and the words that were expected in its place.
pub fn table(sentence: &Sentence, prediction: &Prediction) -> Vec<String> {
    let mut rows = vec![["word".into(), "prefix".into(), "bits".into(), String::new()]];
    for ((word, prefix), bits) in sentence.words().zip(prediction.prefix()).zip(prediction.surprisal()) {
        rows.push([word.into(), rounded(*prefix, 3), rounded(bits, 2), finite(bits).map(bar).unwrap_or_default()]);
    }
    let mut notes = Vec::new();
    if !prediction.next_words().is_empty() {
        rows.push(Default::default());
        notes.push("expected".to_owned());
        notes.extend(prediction.next_words().iter().map(|words| expected(words)));
    }
    let widths = [0, 1, 2, 3].map(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0));
    let line = |(at, row): (usize, &[String; 4])| {
        let [word, prefix, bits, bar] = row;
        let [a, b, c, d] = [0, 1, 2, 3].map(|column| " ".repeat(widths[column] - row[column].width()));
        format!("{word}{a}  {b}{prefix}  {c}{bits}  {bar}{d}  {}", notes.get(at).map_or("", String::as_str))
    };
    rows.iter().enumerate().map(line).collect()
}

fn cell(text: &str) -> String {
    if text.contains([',', '"', '\n', '\r']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text.into() }
}

pub fn csv_header(has_next: bool) -> String {
    format!("line,id,position,word,prefix,surprisal{}\n", if has_next { ",expected" } else { "" })
}

/// A sentence that a limit has stopped keeps its rows, without numbers.
pub fn write_csv(line: usize, sentence: &Sentence, prediction: Option<&Prediction>, has_next: bool, out: &mut String) {
    let id = sentence.id().and_then(|id| serde_json::to_value(id).ok());
    let id = id.map(|id| cell(&id.as_str().map_or_else(|| id.to_string(), str::to_owned))).unwrap_or_default();
    let mut numbers = prediction.into_iter().flat_map(|known| known.prefix().iter().zip(known.surprisal()));
    for (at, word) in sentence.words().enumerate() {
        let known = numbers.next().filter(|(_, bits)| bits.is_finite());
        let numbers =
            known.map_or(",".into(), |(prefix, bits)| format!("{},{}", rounded(*prefix, 9), rounded(bits, 9)));
        let _ = write!(out, "{line},{id},{},{},{numbers}", at + 1, cell(word));
        if has_next {
            let words = prediction.and_then(|known| known.next_words().get(at));
            let _ = write!(out, ",{}", cell(&words.map(|words| expected(words)).unwrap_or_default()));
        }
        out.push('\n');
    }
}
