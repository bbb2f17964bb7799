//! A schema is compiled for a grammar that it takes, with all optimisations and with none, and the results must agree.

#![no_main]

use std::collections::BTreeSet;

use schemajit::{Chart, Emit, Grammar, GrammarFormat, Optimisation, Options, Parser, Schema, Task};
use schemajit_fuzz::weights::{assert_same_numbers, with_scores};
use schemajit_fuzz::{exercise, options, shown};

const GRAMMARS: [(&str, GrammarFormat); 7] = [
    ("S -> S A | 'a' [0.5] | \nA -> 'b' | S S 'a' | A", GrammarFormat::Cfg),
    ("S[F=?x] -> S A[F=?x] | 'a'\nA[F=p|q] -> 'b' |\nA[F=[G=?x]] -> 'a' A[F=?x]", GrammarFormat::Fcfg),
    ("one: (S 'a' (A ))\ntwo: (S (A 'b' S* 'a'))\nthree: (A A* S!)", GrammarFormat::Tag),
    ("'a' -> 'a' | 'b'\n'b' -> 'a'", GrammarFormat::Dependency),
    (":- S, N\na => N[x]\na => S/.N\nb => (S\\N)/N\nb => var\\var/,var", GrammarFormat::Ccg),
    ("S -> S A [0.3] | 'a' [0.5] | A A S [0.1]\nA -> 'b' [0.4] | S S [0.2] | 'a' [0.3] | S [0.1]", GrammarFormat::Pcfg),
    ("S\tA_2\tB\t010\t2\nA_2\tA\tA\t0,1\t1\n\na\tA 1\nb\tB 1", GrammarFormat::Lcfrs),
];
const SENTENCES: [&str; 5] = ["a b a", "a", "a b a a", "", "a b"];

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    schemajit_fuzz::mutate(data, size, max_size, seed)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(schema) = shown(Schema::from_text(&String::from_utf8_lossy(bytes))) else { return };
    for warning in schema.warnings() {
        drop(warning.to_string());
    }
    let plain = Optimisation::all().iter().copied().fold(options(), Options::disable);
    let compile = |grammar: Grammar| {
        let with = |options| shown(Parser::with_options(&schema, &grammar, options));
        Some([with(options())?, with(plain.clone())?])
    };
    let first = [0, 1, 5][bytes.len() % 3];
    let mut grammars = GRAMMARS.iter().cycle().skip(first).take(GRAMMARS.len());
    let with_grammar = || grammars.find_map(|(text, format)| compile(Grammar::from_text(text, *format).unwrap()));
    let without = if schema.inputs().is_empty() { None } else { compile(Grammar::none()) };
    let Some(parsers) = without.or_else(with_grammar) else { return };
    let mut rng = fastrand::Rng::with_seed(0);
    let sentence = with_scores(&schema, SENTENCES[bytes.len() % SENTENCES.len()].into(), || -2.0 * rng.f64());
    let chart_of = |parser: &Parser| {
        let mut chart = Chart::new();
        Some(parser.parse(&mut chart, &sentence).ok()?.items().map(|item| item.to_string()).collect::<BTreeSet<_>>())
    };
    // Under a priority agenda, the order decides what is deduced before the first goal.
    if let ([Some(first), Some(second)], false) = (parsers.each_ref().map(chart_of), schema.has_priority_agenda()) {
        assert_eq!(first, second);
        assert_same_numbers(&parsers, Task::Inside, &sentence);
    }
    exercise(&parsers[0], &sentence);
    let _ = parsers[0].explain(Emit::Summary, Task::Forest, 0);
});
