//! Expectation maximisation.

use std::io::{BufRead, BufReader};

use fastrand::Rng;
use schemajit::treebank::{Iteration, Training};
use schemajit::{Chart, Grammar, Parser, Schema, Sentence};

use crate::shared_data::data;
use crate::support::{Folder, command, grammar, run, seeds};

/// With left recursion, unary cycles and empty rules. The weights do not sum to one.
pub fn random_grammar(rng: &mut Rng) -> Grammar {
    let mut rules = String::new();
    for lhs in ["S", "A", "B"] {
        rules += &format!("{lhs} -> {} [{}]\n", rng.choice(["'a'", "'b'"]).unwrap(), 0.2 + 0.3 * rng.f64());
        for _ in 0..3 {
            let rhs: Vec<&str> = (0..rng.usize(..4)).map(|_| ["S", "A", "B", "'a'", "'b'"][rng.usize(..5)]).collect();
            rules += &format!("{lhs} -> {} [{}]\n", rhs.join(" "), 0.02 + 0.13 * rng.f64());
        }
    }
    grammar(&rules)
}

pub fn random_sentence(rng: &mut Rng) -> Sentence {
    (0..rng.usize(..5)).map(|_| ["a", "b"][rng.usize(..2)]).collect()
}

fn rounds(training: Training) -> Vec<Iteration> {
    training.map(Result::unwrap).collect()
}

#[test]
fn the_likelihood_never_falls_and_depends_on_neither_schema_nor_threads() {
    for seed in seeds(8) {
        let mut rng = Rng::with_seed(seed);
        let grammar = random_grammar(&mut rng);
        let mut sentences: Vec<Sentence> = (0..12).map(|_| random_sentence(&mut rng)).collect();
        sentences.extend(["a", "b", "c"].map(Sentence::from));
        let likelihoods = |schema, jobs| {
            let parser = Parser::new(&Schema::shipped(schema).unwrap(), &grammar).unwrap();
            let rounds = rounds(Training::new(&parser, &sentences).iterations(5).tolerance(0.0).jobs(jobs));
            assert!(rounds.iter().all(|round| round.unparsed.contains(&14)));
            rounds.iter().map(|round| round.log_likelihood).collect::<Vec<f64>>()
        };
        let usual = likelihoods("prefix-bottom-up", 1);
        assert!(usual.len() == 6 && usual.is_sorted_by(|one, next| *next >= one - 1e-9), "{seed}: {usual:?}");
        assert_eq!(usual, likelihoods("prefix-bottom-up", 3));
        let other = likelihoods(["earley", "cyk"][seed as usize % 2], 2);
        assert!(usual.iter().zip(&other).all(|(one, other)| (one - other).abs() < 1e-6), "{seed}: {usual:?} {other:?}");
    }
}

#[test]
fn pseudocounts_add_to_the_counts_and_a_run_stops_when_it_converges() {
    let start = Grammar::from_text("1 2 S --> a\n1 S --> b\n1 U --> a\n3 U --> b", "lt".parse().unwrap()).unwrap();
    let parser = Parser::new(&Schema::shipped("earley").unwrap(), &start).unwrap();
    for (pseudocount, weights) in [(0.0, [0.75, 0.25, 0.25, 0.75]), (3.0, [0.6, 0.4, 0.5, 0.5])] {
        let rounds = rounds(Training::new(&parser, &["a".into(), "b".into()]).pseudocount(pseudocount));
        assert_eq!(rounds.iter().map(|round| round.has_converged).collect::<Vec<_>>(), [false, false, true]);
        assert!(rounds[2].grammar.log_weights().iter().zip(weights).all(|(own, it)| (own.exp() - it).abs() < 1e-12));
    }
}

#[test]
fn restarts_leave_a_saddle_and_repeat_with_their_seed() {
    let rules = "S -> A A | B B\nA -> 'a' | 'b'\nB -> 'a' | 'b'";
    let parser = Parser::new(&Schema::shipped("earley").unwrap(), &grammar(rules)).unwrap();
    let sentences = ["a a".into(), "b b".into()];
    let kept = |restarts, seed| {
        let mut rounds = rounds(Training::new(&parser, &sentences).iterations(200).restarts(restarts, seed));
        rounds.retain(|round| round.is_best);
        rounds.pop().map(|round| (round.log_likelihood, round.grammar.log_weights())).unwrap()
    };
    assert!((kept(0, 0).0 - 2.0 * 0.25f64.ln()).abs() < 1e-9);
    assert!((kept(3, 1).0 - 2.0 * 0.5f64.ln()).abs() < 1e-4);
    assert!(kept(3, 1) == kept(3, 1) && kept(3, 1) != kept(3, 2));
}

#[test]
fn an_interrupted_run_leaves_a_whole_grammar() {
    let folder = Folder::new();
    let start = folder.write("g.cfg", "S -> S S | 'a' | 'b'");
    let input = folder.write("in.txt", "a a b\nc\n");
    let output = folder.path("out.gr").display().to_string();
    let args =
        ["train", "auto", &start, &input, "-o", &output, "--iterations", "1000000", "--tolerance", "0", "--json"];
    let mut child = command(&args).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let line: serde_json::Value = serde_json::from_str(&lines.nth(2).unwrap().unwrap()).unwrap();
    child.kill().unwrap();
    let stderr = child.wait_with_output().unwrap().stderr;
    assert!(String::from_utf8_lossy(&stderr).contains("no parse for 1 of 2 sentences, which are left out: line 2"));
    let parser = Parser::new(&Schema::shipped("earley").unwrap(), &Grammar::from_file(output).unwrap()).unwrap();
    let inside = parser.forest(&mut Chart::new(), &"a a b".into()).unwrap().inside().unwrap().unwrap();
    assert!((inside - line["log_likelihood"].as_f64().unwrap()).abs() < 1e-9);
}

#[test]
fn the_likelihoods_are_those_of_johnsons_program() {
    let Some(gum) = data("gum-words") else { return };
    let folder = Folder::new();
    let [start, input] = ["start.lt", "sentences.txt"].map(|file| format!("{gum}/{file}"));
    let output = folder.write("out.lt", "");
    let objects = run(&["train", "auto", &start, &input, "--iterations", "3", "--output", &output, "--json"]).objects();
    let found: Vec<String> =
        objects.iter().map(|it| format!("{:.3}", it["log_likelihood"].as_f64().unwrap())).collect();
    assert_eq!(found, ["-1644.836", "-979.835", "-938.827", "-910.277"]);
}

#[test]
fn a_limit_names_the_line_and_the_flag() {
    let folder = Folder::new();
    let rules = folder.write("a.cfg", "S -> 'a' S | 'a'");
    let input = folder.write("a.txt", format!("a\n\n\n{}\n", "a ".repeat(100)));
    let output = folder.write("a.pcfg", "");
    let outcome = run(&["train", "earley", &rules, &input, "--output", &output, "--max-items", "50"]);
    let message = format!("error: {input}, line 4: stopped at the limit of 50 items; --max-items raises it\n");
    assert_eq!((outcome.status, outcome.stderr), (3, message));
}
