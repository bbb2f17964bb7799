//! What the targets share. A target fails on a panic, a trap, a hang, or when two ways to parse disagree.

pub mod weights;

use std::path::PathBuf;
use std::time::Duration;

use schemajit::{Chart, Error, Grammar, Options, Parser, Picture, Schema, Sentence, Task};

pub fn options() -> Options {
    Options::new().max_memory(64 << 20).max_time(Duration::from_millis(500))
}

/// Rendering a fault slices its source, so that is tried too.
pub fn shown<T>(outcome: Result<T, Error>) -> Option<T> {
    outcome.map_err(|error| error.to_string()).ok()
}

/// A folder of this process, for readers that take files.
pub fn scratch() -> PathBuf {
    let folder = std::env::temp_dir().join(format!("schemajit-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).expect("cannot create a temporary folder");
    folder
}

/// Asks for every kind of result.
pub fn exercise(parser: &Parser, sentence: &Sentence) {
    let mut chart = Chart::new();
    let Ok(mut forest) = parser.forest(&mut chart, sentence) else { return };
    for goal in forest.goals() {
        drop(goal.to_string());
    }
    if let Ok(count) = forest.count() {
        assert_eq!(count.to_u128() != Some(0), forest.accepted());
    }
    let trees: Vec<_> = forest.trees().take(2).flatten().collect();
    for structure in trees.iter().filter_map(|tree| tree.structure()) {
        drop(structure.to_json());
    }
    for picture in [Picture::Text, Picture::Svg, Picture::Latex] {
        drop(picture.draw(&trees));
    }
    let _ = (forest.inside(), forest.best_trees().next());
    let _ = (forest.marginals(), forest.samples(2, 0));
}

pub fn exercise_grammar(grammar: &Grammar, sentences: &[Sentence]) {
    for warning in grammar.warnings() {
        drop(warning.to_string());
    }
    let schema = Schema::auto(grammar, Task::Forest).expect("a shipped schema has no fault");
    if let Some(parser) = shown(Parser::with_options(&schema, grammar, options())) {
        for sentence in sentences.iter() {
            exercise(&parser, sentence);
        }
    }
}

/// Names, numbers and runs of dashes stay whole, and every other byte is a token.
fn tokens(text: &[u8]) -> Vec<&[u8]> {
    let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
    text.chunk_by(|left, right| is_name(left) && is_name(right) || [left, right] == [&b'-'; 2]).collect()
}

/// Changed bytes seldom get past a reader, so most changes move the text's own names and lines about.
pub fn mutate(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let mut rng = fastrand::Rng::with_seed(seed.into());
    if size == 0 || rng.u8(..4) == 0 {
        return libfuzzer_sys::fuzzer_mutate(data, size, max_size);
    }
    let text = data[..size].to_vec();
    let mut parts =
        if rng.u8(..4) == 0 { text.split_inclusive(|&byte| byte == b'\n').collect() } else { tokens(&text) };
    let (at, other) = (rng.usize(..parts.len()), rng.usize(..parts.len()));
    let is_name = |part: &[u8]| part[0].is_ascii_alphanumeric();
    let names: Vec<usize> = (0..parts.len()).filter(|&at| is_name(parts[at])).collect();
    match (rng.u8(..8), rng.choice(&names)) {
        (0, _) => drop(parts.drain(at..parts.len().min(at + rng.usize(1..6)))),
        (1, _) => drop(parts.splice(at..at, parts[other..parts.len().min(other + rng.usize(1..6))].to_vec())),
        (2, _) | (_, None) => parts.swap(at, other),
        (_, Some(&name)) => {
            let is_alike =
                |&&other: &&usize| other.abs_diff(name) < 60 && parts[other].len().abs_diff(parts[name].len()) < 3;
            let alike: Vec<usize> = names.iter().filter(is_alike).copied().collect();
            parts[name] = parts[alike[rng.usize(..alike.len())]];
        }
    }
    let changed = parts.concat();
    let size = changed.len().min(max_size);
    data[..size].copy_from_slice(&changed[..size]);
    size
}
