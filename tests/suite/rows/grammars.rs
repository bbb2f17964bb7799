//! Random grammars, with their empty rules and cycles.

use std::collections::BTreeMap;

use fastrand::Rng;
use schemajit::{Chart, Grammar, GrammarFormat, LatticeEdge, Parser, Schema, Sentence, Task};

use super::{LONG, Parsers, close, spans};
use crate::oracle::trees::BruteForce;
use crate::shared_data::{data, expected, parse};
use crate::support::{exact_schemata, grammar, schema, seeds};
use crate::{random, reword};

const WITH_ROWS: [&str; 6] =
    ["prefix-bottom-up", "cyk", "bottom-up-earley", "earley", "prefix-left-corner", "simple-left-corner"];

/// The rule is used up before its second child is there.
const HOOK: &str = "@option grammarClass cnf
    @step Word    [ a , i-1 , i ] ----- A -> a [ A , i , i ]
    @step Hook    [ B , i , j ] ----- A -> B C [ A , C , i , j ]
    @step Combine [ A , C , i , j ] [ C , j+1 , k ] ----- [ A , i , k ]
    @goal [ S , 1 , length ]";

const START_AND_LENGTH: &str = "@option grammarClass cnf
    @step Word    [ a , i , i+1 ] ----- A -> a , l = 1 [ Found , l , i , A ]
    @step Combine [ Found , l1 , i , B ] [ Found , l2 , i+l1 , C ] ----- A -> B C [ Found , l1+l2 , i , A ]
    @goal [ Found , length , 0 , S ]";

/// Makes every string of its words ambiguous, so that the forest is too large to be left to the search.
const CROWD: &str = "S -> S S [0.011] | S 'a' [0.013] | 'b' S [0.017] | 'b' 'b' 'b' [0.01] | 'a' 'a' 'a' [0.01]\n";

fn string(rng: &mut Rng, length: usize) -> String {
    (0..length).map(|_| if rng.bool() { "a" } else { "b" }).collect::<Vec<_>>().join(" ")
}

fn lattice(rng: &mut Rng, length: usize) -> Sentence {
    let mut edges = Vec::new();
    for (from, step) in (0..length).flat_map(|from| [(from, 1), (from, 1), (from, 2)]) {
        if from + step <= length {
            let word = format!("w{}", edges.len());
            let category = ["a", "b", "S"][rng.usize(..3)];
            edges.push(LatticeEdge::new(&word, from, from + step).with_category(category).with_log_weight(-rng.f64()));
        }
    }
    Sentence::from_lattice(edges).unwrap()
}

#[test]
fn rows_agree_with_edges() {
    let mut texts: Vec<String> = WITH_ROWS.iter().map(|name| format!("@import {name}")).collect();
    texts.extend([HOOK, START_AND_LENGTH].map(str::to_owned));
    let mut chart = Chart::new();
    let mut compiled = 0;
    let mut weighed = 0;
    for seed in seeds(40) {
        let mut rng = Rng::with_seed(seed);
        let rules = random::grammar(&mut rng);
        let grammar_text = rules.text() + "\n" + CROWD;
        let Ok(grammar) = Grammar::from_text(&grammar_text, GrammarFormat::Pcfg) else { continue };
        let mut text = texts[seed as usize % texts.len()].clone();
        if seed % 16 < 2 {
            let shipped = exact_schemata().find(|shipped| shipped.name() == WITH_ROWS[seed as usize % 2]).unwrap();
            text = reword::reworded(shipped.text(), seed);
        }
        let parsers = Parsers::new(&schema(&text), &grammar);
        compiled += usize::from(parsers.has_rows());
        let mut sentences = random::sentences(&mut rng, &rules, 6);
        sentences.extend([string(&mut rng, 9), string(&mut rng, 19)]);
        for sentence in sentences {
            let context = format!("seed {seed}, `{sentence}`\n{text}\n{grammar_text}");
            weighed += usize::from(parsers.compare(&mut chart, &sentence.as_str().into(), &context));
        }
        if seed % 8 < 2 {
            parsers.compare(
                &mut chart,
                &lattice(&mut rng, 7),
                &format!("seed {seed}, a lattice\n{text}\n{grammar_text}"),
            );
        }
    }
    assert!(compiled >= 30 && weighed >= 80, "{compiled} schemata with rows, {weighed} sentences with a weight");
}

#[test]
fn a_long_sentence_agrees_with_edges() {
    let rules = format!("{CROWD}S -> 'a' [0.1] | A [0.2]\nA -> 'b' [0.3] | S [0.1] | 'a' A [0.1]");
    let sentence = string(&mut Rng::with_seed(1), LONG);
    for name in ["prefix-bottom-up", "earley"] {
        let parsers = Parsers::new(&Schema::shipped(name).unwrap(), &grammar(&rules));
        assert!(parsers.compare(&mut Chart::new(), &sentence.as_str().into(), name));
    }
}

#[test]
fn an_edge_that_two_steps_give_counts_once() {
    let mut chart = Chart::new();
    // Only a start symbol that is its own left corner is reached both from `Init` and from a corner.
    for start in ["", "TOP -> S [0.5] | S S [0.2]\n"] {
        let rules = format!("{start}{CROWD}S -> 'a' [0.1] | 'b' [0.2]");
        let parsers = Parsers::new(&Schema::shipped("left-corner").unwrap(), &grammar(&rules));
        assert!(parsers.has_rows());
        for length in [1, 5, 19] {
            let sentence = string(&mut Rng::with_seed(length as u64), length);
            assert!(parsers.compare(&mut chart, &sentence.as_str().into(), &format!("`{sentence}`\n{rules}")));
        }
    }
}

/// The labelled spans of a bracketed tree that have a word.
fn spans_of(tree: &str) -> Vec<String> {
    let mut open = Vec::new();
    let mut spans = Vec::new();
    let mut position = 0;
    for token in tree.replace(')', " )").split_whitespace() {
        if let Some(label) = token.strip_prefix('(') {
            open.push((label.to_owned(), position));
        } else if token != ")" {
            position += 1;
        } else if let Some((label, start)) = open.pop().filter(|(_, start)| *start < position) {
            spans.push(format!("{label} {start} {position}"));
        }
    }
    spans
}

#[test]
fn marginals_are_the_slopes_of_inside_and_the_shares_of_trees_under_every_schema() {
    let schemata: Vec<Schema> = exact_schemata().map(|shipped| Schema::shipped(shipped.name()).unwrap()).collect();
    let mut chart = Chart::new();
    let mut enumerated = 0;
    let mut infinite = 0;
    for seed in seeds(60) {
        let mut rng = Rng::with_seed(seed);
        let rules = random::grammar(&mut rng);
        let schema = &schemata[seed as usize % schemata.len()];
        let parser = Parser::new(schema, &grammar(&rules.text())).unwrap();
        for text in random::sentences(&mut rng, &rules, 5) {
            let sentence = Sentence::from(text.as_str());
            let context = format!("{}: `{text}`\n{}", schema.name(), rules.text());
            let Some(marginals) = parser.forest_for(Task::Inside, &mut chart, &sentence).unwrap().marginals().unwrap()
            else {
                continue;
            };
            for (rule, &uses) in marginals.rules().iter().enumerate() {
                let [above, below] = [1e-5, -1e-5].map(|step| {
                    let mut weights = parser.grammar().log_weights();
                    weights[rule] += step;
                    let moved = parser.with_log_weights(&weights).unwrap();
                    moved.forest(&mut chart, &sentence).unwrap().inside().unwrap().unwrap()
                });
                assert!(close(uses, (above - below) / 2e-5, 1e-6), "rule {rule} has {uses}: {context}");
            }
            let Some(all) = BruteForce::new(&rules, &text).enumerate() else { continue };
            infinite += usize::from(all.is_infinite);
            if all.is_infinite {
                continue;
            }
            let mut wanted: BTreeMap<String, f64> = BTreeMap::new();
            for (tree, weight) in &all.trees {
                for span in spans_of(tree) {
                    *wanted.entry(span).or_default() += (weight.ln() - marginals.log_weight()).exp();
                }
            }
            let found = spans(&marginals);
            assert!(found.keys().eq(wanted.keys()), "{found:?}, not {wanted:?}: {context}");
            assert!(found.values().zip(wanted.values()).all(|(&a, &b)| close(a, b, 1e-9)), "{found:?}: {context}");
            enumerated += 1;
        }
    }
    assert!(enumerated >= 30 && infinite >= 5, "{enumerated} enumerated, {infinite} with cycles");
}

#[test]
fn a_start_symbol_that_is_both_begun_and_predicted() {
    let parsers = Parsers::new(&Schema::shipped("earley").unwrap(), &grammar("S -> [0.1] | S A [0.2]\nA -> 'a' [0.3]"));
    assert!(parsers.compare(&mut Chart::new(), &Sentence::from_iter(["a"; 12]), "left recursion"));
}

#[test]
fn new_weights_must_be_one_number_for_each_rule() {
    let parser = crate::support::parser("cyk", "S -> 'a' [0.5] | S S [0.5]");
    let fault = |weights: &[f64]| parser.with_log_weights(weights).unwrap_err().to_string();
    assert!(fault(&[0.0]).contains("has 2 rules, but got 1 weight"));
    assert!(fault(&[0.0, f64::NAN]).contains("`S -> S S`"));
    let heavier = parser.with_log_weights(&[1.0, 2.0]).unwrap();
    let inside = |parser: &Parser| parser.forest(&mut Chart::new(), &"a a".into()).unwrap().inside().unwrap().unwrap();
    assert!(close(inside(&heavier), 4.0, 1e-12) && close(inside(&parser), 0.125f64.ln(), 1e-12));
}

#[test]
fn treebank_grammars_give_the_known_weights() {
    for (corpus, most) in [("wallstreet", 9), ("gum", 12), ("craft", 12)] {
        let Some(grammar) = data(&format!("{corpus}/{corpus}.gr")) else { return };
        let text = std::fs::read_to_string(data(&format!("{corpus}/sentences.txt")).unwrap()).unwrap();
        let folder = crate::support::Folder::new();
        let input =
            folder.write("some.txt", text.lines().take(most).map(|line| format!("{line}\n")).collect::<String>());
        let results = parse("auto", &grammar, &input, &["--best", "1", "--inside"]);
        assert_eq!(results.len(), most);
        for (result, row) in results.iter().zip(expected(corpus)) {
            for (column, found) in [("best", &result["best"][0]["logprob"]), ("inside", &result["inside"])] {
                let wanted: Option<f64> = row[column].parse().ok().filter(|wanted: &f64| wanted.is_finite());
                assert_eq!(found.is_null(), wanted.is_none(), "{corpus}: {row:?}");
                assert!(
                    (found.as_f64().unwrap_or(0.0) - wanted.unwrap_or(0.0)).abs() <= 1e-6,
                    "{corpus}: {found}, {row:?}"
                );
            }
        }
    }
}

#[test]
fn a_grammar_with_every_binary_rule_agrees_with_edges() {
    // More left sides than a vector has lanes. No tree uses the last, so its gradient stays empty.
    const SYMBOLS: usize = 10;
    let mut rng = Rng::with_seed(1);
    let mut rules = String::new();
    for lhs in 0..SYMBOLS {
        for (left, right) in (0..3).flat_map(|left| (0..SYMBOLS - 1).map(move |right| (left, right))) {
            rules += &format!("N{lhs} -> N{left} N{right} [{}]\n", rng.f64() / 50.0);
        }
        rules += &format!("N{lhs} -> 'a' [{}] | 'b' [{}]\n", rng.f64(), rng.f64() / 1e9);
    }
    let parsers = Parsers::new(&Schema::shipped("prefix-bottom-up").unwrap(), &grammar(&rules));
    assert!(parsers.has_rows());
    for length in [2, 9, 19] {
        let words = string(&mut rng, length);
        assert!(parsers.compare(&mut Chart::new(), &words.as_str().into(), &words));
    }
}
