//! The formats of the input, and their faults.

use std::io::{BufRead, BufReader, Write};

use fastrand::Rng;
use schemajit::{Chart, Grammar, InputFormat, Options, ParseError, Parser, Schema, SentenceReader};
use serde_json::json;

use super::{is_close, read};
use crate::support::{Folder, command, run, run_with_input, seeds};

const LATTICE: &str = "# two readings\ncafé\tN\t0\t1\n#\tN\t0\t2\t-0.5\nopens\t_\t1\t2\n\n\nx\tN\t0\t1\n";
const CONLLU: &str = "# text\n1\tcafé\t_\tN\t_\t_\t2\tnsubj\t_\t_\n2\topens\t_\tV\t_\t_\t0\troot\t_\t_\n\n\
    1\tx\t_\t_\t_\t_\t_\t_\t_\t_\n";
const JSON: &str = "{\"tokens\": [\"café\", {\"word\": \"opens\", \"tags\": {\"V\": -1}}], \"facts\": {\"Arc\": [[0, \
    1, 2.5]]}}\n\n\
    {\"id\": 2, \"lattice\": [[\"x y\", \"N\", 0, 2, -1]], \"facts\": {\"Arc\": {\"scores\": [[null, 1]]}}}\n";
const SAMPLES: [(InputFormat, &str); 4] = [
    (InputFormat::Tagged, "café/N opens/V|N\nx/N\n"),
    (InputFormat::Lattice, LATTICE),
    (InputFormat::Conllu, CONLLU),
    (InputFormat::JsonLines, JSON),
];

#[test]
fn every_format_takes_every_encoding_and_line_end() {
    for (format, text) in SAMPLES {
        let sentences =
            |bytes: &[u8]| SentenceReader::with_format("input", bytes, format).map(Result::unwrap).collect::<Vec<_>>();
        let expected = sentences(text.as_bytes());
        assert_eq!((expected.len(), expected[0].1.words().collect::<Vec<_>>()), (2, vec!["café", "opens"]));
        let variants: [Vec<u8>; 5] = [
            format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
            text.trim_end().replace('\n', "\r").into(),
            text.replace('é', "e\u{301}").into(),
            text.chars().map(|c| c as u8).collect(),
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ];
        for bytes in variants.iter() {
            assert_eq!(sentences(bytes), expected, "{format:?}");
        }
    }
}

#[test]
fn masks_and_floats_as_python_writes_them_mean_the_same() {
    let sentence = |text: &str| {
        SentenceReader::with_format("input", text.as_bytes(), InputFormat::JsonLines).next().unwrap().unwrap().1
    };
    let written = sentence(
        r#"{"tokens": ["\\\"-Infinity", {"word": "b", "tags": {"N": -Infinity, "V": 0}}],
            "facts": {"Arc": [[0.0, 2.0, -1.0], [2.0, 1.0, -Infinity]], "W": {"scores": [-Infinity, 1]}}}"#
            .replace('\n', "")
            .as_str(),
    );
    let plain = json!({
        "tokens": ["\\\"-Infinity", {"word": "b", "tags": {"V": 0}}],
        "facts": {"Arc": [[0, 2, -1]], "W": [[1, 1]]},
    });
    assert_eq!(written, sentence(&plain.to_string()));
}

#[test]
fn a_fault_names_its_file_its_line_and_its_cause() {
    let word = |id: &str, head: &str| format!("{id}\tw\t_\t_\t_\t_\t{head}\t_\t_\t_");
    let arcs = |rows: &str| format!(r#"{{"tokens": ["a"], "facts": {{"Arc": {rows}}}}}"#);
    let cases = [
        ("tsv", "b\tN\t2\t1".into(), "`b` is a backward edge, from 2 to 1"),
        ("tsv", "b\tN\t1\t1".into(), "`b` is an empty edge"),
        ("tsv", "b\tN\t2\t3".into(), "the lattice has a gap: no path leads on from position 1, or to `b` at 2"),
        ("tsv", "b\tN\t1\ttwo".into(), "`two` is not a position"),
        ("tsv", "b\tN\t-1\t2".into(), "`-1` is not a position"),
        ("tsv", "b\tN\t1\t99999999999".into(), "over this lattice's limit"),
        ("tsv", "b\tN\t1\t2\tNaN".into(), "`NaN` is not a score"),
        ("tsv", "b\tN\t1".into(), "4 or 5 fields, not 3"),
        ("tsv", "a\tN\t0\t1".into(), "the edge `a` from 0 to 1 is given twice"),
        ("tagged", "a/N b/".into(), "`b/` lacks its tag"),
        ("conllu", "2 w _ _ _ _ 1 _ _ _".into(), "10 columns, not 1"),
        ("conllu", word("3", "1"), "expected the ID 2, but found `3`"),
        ("conllu", word("2", "x"), "the head `x` is not a number"),
        ("conllu", word("2", "3"), "the head 3 is beyond the last word, 2"),
        ("conllu", word("2", "2"), "the head 2 is the word itself"),
        ("conllu", word("2", ""), "column 7 is empty"),
        ("jsonl", format!(r#"{{"own": {}"#, "[".repeat(127)), "nested more than 127 deep at column 135"),
        ("jsonl", r#"{"tokens": ["a""#.into(), "this is not JSON: EOF while parsing a list at column 15"),
        ("jsonl", "[1]".into(), "expected an object, but found `[1]`"),
        ("jsonl", r#"{"words": []}"#.into(), "either `tokens` or `lattice`"),
        ("jsonl", r#"{"tokens": [1]}"#.into(), "expected a word, but found `1`"),
        ("jsonl", r#"{"tokens": [], "fact": {}}"#.into(), "unknown field `fact`"),
        ("jsonl", r#"{"lattice": [["a", null, 1, 2]]}"#.into(), "the lattice has a gap"),
        ("jsonl", r#"{"lattice": [["a", null, 0, 1.5]]}"#.into(), "expected a position, but found `1.5`"),
        ("jsonl", r#"{"lattice": [["a", null, 0, 2]]}"#.into(), "needs one row of words, not a lattice"),
        (
            "jsonl",
            r#"{"tokens": [], "facts": {"arc": []}}"#.into(),
            "no `@input arc` for these facts; it declares `Arc`",
        ),
        ("jsonl", arcs("[[0, 1]]"), "have 1 argument before their score, but the schema declares 2"),
        ("jsonl", arcs("[[0, 2, 0]]"), "`2`, in argument 2 of `Arc`, is no position of a sentence of 1 word"),
        ("jsonl", arcs("[[-1, 1, 0]]"), "`-1`, in argument 1 of `Arc`, is no position"),
        ("jsonl", arcs(r#"[["a", 1, 0]]"#), "`a`, in argument 1 of `Arc`, is no position"),
        ("jsonl", arcs(r#"[[0, 1, "high"]]"#), "expected a score"),
        ("jsonl", arcs("[[0, 1, 0], [0, 1, 1]]"), "the fact Arc(0; 1) is given twice"),
        ("jsonl", arcs("[[0, 1, 0], [0, 1]]"), "such arguments as the first has"),
        ("jsonl", arcs(r#"{"scores": [[1], 2]}"#), "all scores at the same depth"),
    ];
    let folder = Folder::new();
    for (extension, faulty, cause) in cases {
        let sound = match extension {
            "conllu" => word("1", "0"),
            "jsonl" => arcs("[]"),
            _ => "a\tN\t0\t1".into(),
        };
        let file = folder.write(&format!("in.{extension}"), format!("\n{sound}\n{faulty}\n"));
        let outcome = run(&["parse", "eisner", "none", &file]);
        let is_told = outcome.stderr.contains(&format!("{file}, line 3: ")) && outcome.stderr.contains(cause);
        assert!(outcome.status == 2 && is_told, "{faulty}\n{}", outcome.stderr);
    }
}

#[test]
fn a_schema_a_grammar_and_an_input_that_do_not_fit_are_told_so() {
    for (args, cause) in [
        (&["earley", "none", "examples/english.txt"][..], "earley is no dependency schema"),
        (
            &["eisner", "examples/english.cfg", "examples/english.txt"],
            "neither the grammar nor the input has such facts",
        ),
        (&["eisner", "examples/english.dep", "examples/arcs.jsonl"], "write `none` in its place"),
        (&["earley", "examples/english.cfg", "examples/english.txt", "--conllu"], "--conllu needs dependency trees"),
    ] {
        let outcome = run(&[&["parse"], args].concat());
        assert!(outcome.status == 2 && outcome.stderr.contains(cause), "{}", outcome.stderr);
    }
}

#[test]
fn damaged_input_never_causes_a_panic() {
    let cfg = crate::support::parser("earley", "S -> N V | N | N 'opens'");
    let eisner = Parser::new(&Schema::shipped("eisner").unwrap(), &Grammar::none()).unwrap();
    let mut chart = Chart::new();
    let mut faults = 0;
    let mut trees = 0;
    for seed in seeds(2000) {
        let mut rng = Rng::with_seed(seed);
        let (format, text) = SAMPLES[seed as usize % SAMPLES.len()];
        let mut bytes = text.as_bytes().to_vec();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..bytes.len());
            let other = rng.choice(b"0129-./|_#\t\n,[]{}\"").unwrap();
            bytes.splice(at..at + rng.usize(..2), rng.bool().then_some(*other));
        }
        for read in SentenceReader::with_format("input", &bytes[..], format) {
            faults += usize::from(read.is_err());
            for (parser, (_, sentence)) in
                [&cfg, &eisner].into_iter().flat_map(|parser| Some(parser).zip(read.as_ref().ok()))
            {
                parser.unknown_words(sentence);
                trees +=
                    parser.forest(&mut chart, sentence).map_or(0, |mut forest| forest.best_trees().take(2).count());
            }
        }
    }
    assert!(faults > 500 && trees > 500, "{faults} faults and {trees} trees");
}

#[test]
fn scores_for_spans_and_tags_choose_the_tree() {
    let folder = Folder::new();
    let grammar = folder.write("g.cfg", "S -> X X\nX -> X X | 'n' | 'v'");
    let tokens = json!([{"word": "old", "tags": {"n": -2, "v": -1}}, {"word": "men", "tags": {"n": 0}}, "v"]);
    let spans = json!([["S", 0, 3, 0.5], ["X", 1, 3, -4], ["X", 0, 2, -0.25]]);
    let input = json!({"tokens": tokens, "facts": {"Span": spans}}).to_string();
    let args = ["parse", "examples/spans.sch", &grammar, "--input-format", "jsonl", "--best", "2", "--count", "--json"];
    let object = run_with_input(&args, input.as_bytes()).objects().remove(0);
    let best = json!([
        {"logprob": -0.75, "tree": "(S (X (X (v old)) (X (n men))) (X v))"},
        {"logprob": -1.75, "tree": "(S (X (X (n old)) (X (n men))) (X v))"},
    ]);
    assert_eq!((&object["count"], &object["best"]), (&json!("4"), &best));
    let outcome = run_with_input(&args, input.replace("\"S\"", "\"Z\"").as_bytes());
    assert!(outcome.stderr.contains("line 1: `Z`, in argument 1 of `Span`, is no nonterminal"), "{}", outcome.stderr);
}

#[test]
fn a_users_semiring_gets_the_scores() {
    struct Product;
    impl schemajit::Semiring for Product {
        type Value = f64;
        fn zero(&self) -> f64 {
            0.0
        }
        fn one(&self) -> f64 {
            1.0
        }
        fn plus(&self, a: &f64, b: &f64) -> f64 {
            a + b
        }
        fn times(&self, a: &f64, b: &f64) -> f64 {
            a * b
        }
        fn rule(&self, _: schemajit::Rule) -> f64 {
            1.0
        }
        fn score(&self, log_weight: f64) -> f64 {
            -log_weight
        }
    }
    let parser = crate::support::parser("cyk", "S -> N N | N");
    let mut chart = Chart::new();
    let sentence = read(InputFormat::Lattice, "a N 0 1 -2\nb N 1 2 -3\nab N 0 2 -5");
    assert!(is_close(parser.forest(&mut chart, &sentence).unwrap().evaluate(&Product).unwrap().unwrap(), 11.0));
}

#[test]
fn all_arcs_of_a_long_sentence_stop_at_the_memory_limit() {
    let options = Options::new().max_memory(16 << 20);
    let parser = Parser::with_options(&Schema::shipped("eisner").unwrap(), &Grammar::none(), options).unwrap();
    let outcome = parser.recognise(&mut Chart::new(), &vec!["w"; 50_000].iter().collect()).map(|_| ());
    assert_eq!(outcome, Err(ParseError::MemoryLimit(16 << 20)));
}

#[test]
fn a_sentence_is_answered_while_the_next_is_incomplete() {
    let mut child =
        command(&["parse", "eisner", "none", "--input-format", "conllu", "--json", "--jobs", "1"]).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let word = "1\tw\t_\t_\t_\t_\t0\t_\t_\t_\n";
    stdin.write_all(format!("{word}\n{word}\n# only a comment\n\n{word}").as_bytes()).unwrap();
    assert!(lines.by_ref().take(2).all(|line| line.unwrap().contains("\"accepted\":true")));
    drop(stdin);
    assert!(lines.count() == 1 && child.wait().unwrap().success());
}
