//! The bytes choose a schema, a sentence and weights of any size. Rows and edges must give the same numbers.

#![no_main]

use std::sync::LazyLock;

use schemajit::{Grammar, GrammarFormat, Optimisation, Parser, Schema, Sentence, Task};
use schemajit_fuzz::options;
use schemajit_fuzz::weights::{assert_same_numbers, with_scores};

/// With empty rules, and cycles of unary ones.
const GRAMMAR: &str = "S -> S S | A B S | A | 'a'\nA -> B | 'a' | S 'b' |\nB -> A A | 'b' | S";
const ON_GRAMMARS: [&str; 5] = ["prefix-bottom-up", "cyk", "earley", "bottom-up-earley", "left-corner"];
const ON_SCORES: [&str; 7] =
    ["eisner", "eisner-labelled", "eisner-sibling", "linear-chain", "semi-markov", "span-cky", "dense-pcfg"];
const MOST_WORDS: u8 = 10;

static PARSERS: LazyLock<Vec<(Schema, [Parser; 2])>> = LazyLock::new(|| {
    let rules = Grammar::from_text(GRAMMAR, GrammarFormat::Cfg).unwrap();
    let pairs = ON_GRAMMARS.map(|name| (name, rules.clone())).into_iter();
    let compile = |(name, grammar): (&str, Grammar)| {
        let schema = Schema::shipped(name).unwrap();
        let both = [options(), options().disable(Optimisation::CompiledWeights)];
        let parsers = both.map(|options| Parser::with_options(&schema, &grammar, options).unwrap());
        (schema, parsers)
    };
    pairs.chain(ON_SCORES.map(|name| (name, Grammar::none()))).map(compile).collect()
});

/// Most are ordinary, and the others lie around the ends of the range of a float.
fn log_weight(byte: u8) -> f64 {
    match byte {
        0..160 => f64::from(byte) / -32.0,
        160..176 => f64::NEG_INFINITY,
        176..192 => f64::from(byte - 176) / 4.0,
        192..240 => f64::from(byte - 191) * -23.0,
        _ => f64::from(byte - 239) * 61.0,
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, length, words, weights @ ..] = bytes else { return };
    let (schema, parsers) = &PARSERS[usize::from(*choice) % PARSERS.len()];
    let task = [Task::Inside, Task::Best, Task::Forest][usize::from(length / MOST_WORDS) % 3];
    let words: Vec<&str> = (0..length % MOST_WORDS).map(|at| ["a", "b"][usize::from(words >> (at % 8) & 1)]).collect();
    let mut weights = weights.iter().cycle();
    let mut next = || weights.next().map_or(0.0, |&byte| log_weight(byte));
    let rule_weights: Vec<f64> = (0..parsers[0].grammar().rule_count()).map(|_| next()).collect();
    let [Ok(fast), Ok(plain)] = parsers.each_ref().map(|parser| parser.with_log_weights(&rule_weights)) else { return };
    let sentence = with_scores(schema, Sentence::from(&*words.join(" ")), next);
    assert_same_numbers(&[fast, plain], task, &sentence);
});
