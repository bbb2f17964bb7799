//! Weighted linear context-free rewriting systems.

mod enumeration;

use std::collections::{HashMap, HashSet};

use schemajit::{Chart, Grammar, GrammarFormat, Parser, Picture, Schema, Sentence, Tree, TreeNode};

use crate::shared_data::data;
use crate::support::{Folder, grammar, root, run, schema};

const LEXICON: &str = "\n\na\tA 1\nb\tB 1";

fn lcfrs(text: &str) -> Grammar {
    Grammar::from_text(text, GrammarFormat::Lcfrs).unwrap_or_else(|error| panic!("{error}"))
}

fn questions() -> Grammar {
    Grammar::from_file(root().join("examples/questions.rules")).unwrap()
}

fn best(schema: &Schema, grammar: &Grammar, sentence: &Sentence) -> Option<(Tree, f64)> {
    let parser = Parser::new(schema, grammar).unwrap_or_else(|error| panic!("{error}"));
    let mut chart = Chart::new();
    let best = parser.forest(&mut chart, sentence).unwrap().best_trees().next()?.unwrap();
    Some((best.tree, best.log_weight.exp()))
}

fn cyk() -> Schema {
    Schema::shipped("lcfrs-cyk").unwrap()
}

#[test]
fn a_tree_has_the_positions_of_its_words_and_is_drawn_with_crossing_branches() {
    let (tree, weight) = best(&cyk(), &questions(), &"is the dog hungry ?".into()).unwrap();
    assert_eq!(tree.to_string(), "(ROOT (S (VP_2 (V 0=is) (ADJ 3=hungry)) (NP (D 1=the) (N 2=dog))) (? 4=?))");
    assert!((weight - 2.0 / 3.0 * 0.75 / 3.0 * 0.75 * 2.0 / 3.0).abs() < 1e-12);
    let pictures = [Picture::Text, Picture::Svg, Picture::Latex].map(|picture| picture.draw([&tree]));
    insta::assert_snapshot!(pictures.join("\n"));
}

#[test]
fn tags_stand_for_nonterminals() {
    let words = [("was", "V"), ("it", "N"), ("cold", "ADJ"), ("!", "?")].map(|(word, tag)| (word, [(tag, -1.0)]));
    let (tree, weight) = best(&cyk(), &questions(), &Sentence::from_tagged(words).unwrap()).unwrap();
    assert_eq!(tree.to_string(), "(ROOT (S (VP_2 (V 0=was) (ADJ 2=cold)) (NP (N 1=it))) (? 3=!))");
    assert!((weight.ln() - (2.0f64 / 3.0 / 4.0).ln() + 4.0).abs() < 1e-12);
}

#[test]
fn all_spellings_of_a_weight_are_odds_and_repeats_add_up() {
    let texts = [
        "S A B 01 1\nS B A 01 3",
        "S A B 01 1/8\nS B A 01 0.375",
        "S A B 01 0x1.0p-1\r\nS B A 01 0x1.8p+0",
        "S A B 01 1e308\nS B A 01 1.5e308\nS A B 10 1.5e308",
        "1 S A B\n3 S B A",
    ];
    for text in texts {
        let (tree, weight) = best(&cyk(), &lcfrs(&format!("{text}{LEXICON}")), &"b a".into()).unwrap();
        assert_eq!(tree.to_string(), "(S (B 0=b) (A 1=a))");
        assert!((weight - 0.75).abs() < 1e-12, "{text}");
    }
}

#[test]
fn the_copy_language_has_cross_serial_dependencies() {
    let grammar = lcfrs(&format!("S P_2 M 010 1\nP_2 A A 0,1 1\nP_2 B B 0,1 1\nP_2 P_2 P_2 01,01 1{LEXICON}\n-\tM 1"));
    let parser = Parser::new(&cyk(), &grammar).unwrap();
    let count = |text: &str| parser.forest(&mut Chart::new(), &text.into()).unwrap().count().unwrap().to_string();
    assert_eq!(["a b b a - a b b a", "a b b - b b a", "a b a b"].map(count), ["5", "0", "0"]);
}

#[test]
fn a_schema_of_ones_own_may_reorder_its_antecedents_and_pass_ranges_on() {
    let own = schema(
        "@var x y z : ranges
         @step Scan [ a , i , j ] ----- A -> a [ New , A , i , j ]
         @step Pass [ New , A , x ] ----- [ Old , A , x ]
         @step Unary [ Old , B , x ] ----- Yield(A -> B; x; z) [ New , A , z ]
         @step Binary [ Old , C , y ] [ Old , B , x ] ----- Yield(A -> B C; x; y; z) [ New , A , z ]
         @goal [ Old , S , 0 , length ]",
    );
    let sentence = "seems water wet ?".into();
    assert_eq!(best(&own, &questions(), &sentence).unwrap(), best(&cyk(), &questions(), &sentence).unwrap());
}

#[test]
fn the_rules_of_a_context_free_grammar_concatenate() {
    let (tree, _) = best(&cyk(), &grammar("S -> A B\nA -> 'a'\nB -> A"), &"a a".into()).unwrap();
    assert_eq!(tree.to_string(), "(S (A a) (B (A a)))");
}

#[test]
fn faults_name_their_line() {
    let rules = [
        "S A B 010 1",
        "S A B 0,1 1\nS A B 01 1",
        "S P B 01 1\nP A B 0,1 1",
        "S A 01 1\nS A B 0 1\nS A B 0,,1 1\nS A B 01 -2\nS A B A 012 1\nS 0 1\nS A B 01 1/0",
        "S A B 0,1 1",
        "S P 0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0 1",
    ];
    let mut texts = rules.map(|rules| format!("{rules}{LEXICON}")).to_vec();
    texts.extend(["", "S A B 01 1", "S A B 01 1\n\na\tA\nb\tB x"].map(String::from));
    let fault = |text: &String| Grammar::from_text(text, GrammarFormat::Lcfrs).unwrap_err().to_string();
    let mut messages: Vec<String> = texts.iter().map(fault).collect();
    messages.extend(lcfrs(&format!("S P 00 1\nP A B 0,1 1{LEXICON}")).warnings().iter().map(ToString::to_string));
    messages.push(Parser::new(&Schema::shipped("earley").unwrap(), &questions()).unwrap_err().to_string());
    for step in ["Yield(A -> B C; x; z) [ A , z ]", "Yield(A; x; z) [ A , z ]", "x = x [ B , x ]", "[ B , x , z ]"] {
        let text = format!("@var x z : ranges\n@step Own [ B , x ] ----- {step}\n@goal [ S , 0 , length ]");
        messages.push(Schema::from_text(&text).unwrap_err().to_string());
    }
    insta::assert_snapshot!(messages.join("\n\n").replace(&*root().to_string_lossy(), "."));
}

#[test]
fn the_lexicon_is_looked_for_beside_the_rules() {
    let folder = Folder::new();
    let rules = folder.write("tiny.rules", "S\tA\tA\t01\t1\n");
    let parse = || run(&["parse", "auto", &rules, "--sentence", "é é", "--trees", "1"]);
    let outcome = parse();
    assert!(outcome.status == 2 && outcome.stderr.contains("tiny.lex"), "{}", outcome.stderr);
    folder.write("tiny.lex", b"\xe9\tA 1\r\n");
    assert!(parse().stdout.contains("(S (A 0=é) (A 1=é))"));
}

#[test]
fn bare_brackets_keep_the_positions() {
    let outcome = run(&["parse", "auto", "examples/questions.rules", "--sentence", "is water wet ?", "--brackets"]);
    assert_eq!(outcome.stdout, "(ROOT (S (VP_2 (V 0=is) (ADJ 2=wet)) (NP (N 1=water))) (? 3=?))\n");
}

/// The positions under a node and the logarithm of its weight, from the counts in a `.rules` file.
fn weighed(node: TreeNode, counts: &HashMap<&str, f64>) -> (u32, f64) {
    if let Some(position) = node.children().next().and_then(TreeNode::position) {
        return (1 << position, 0.0);
    }
    let below: Vec<(u32, f64)> = node.children().map(|child| weighed(child, counts)).collect();
    let labels: Vec<&str> = node.children().map(TreeNode::label).collect();
    let function = enumeration::yield_of(below[0].0, below.get(1).map_or(0, |second| second.0));
    let rule = format!("{}\t{}\t{function}", node.label(), labels.join("\t"));
    let own = (counts[&*rule] / counts[node.label()]).ln();
    (below.iter().map(|child| child.0).sum(), own + below.iter().map(|child| child.1).sum::<f64>())
}

/// For five sentences disco-dop's list skips a tree or two. So every tree is weighed here again, from the grammar's
/// file.
#[test]
fn alpino_has_the_best_weights_and_trees_of_disco_dop() {
    let Some(path) = data("alpino/alpino.rules") else { return };
    let read = |name: &str| std::fs::read_to_string(data(&format!("alpino/{name}")).unwrap()).unwrap();
    let rules = read("alpino.rules");
    let mut counts: HashMap<&str, f64> = HashMap::new();
    for (rule, count) in rules.lines().filter_map(|line| line.rsplit_once('\t')) {
        for key in [rule, rule.split('\t').next().unwrap()] {
            *counts.entry(key).or_default() += count.parse::<f64>().unwrap();
        }
    }
    let parser = Parser::new(&cyk(), &Grammar::from_file(path).unwrap()).unwrap();
    let word = regex_lite::Regex::new(r"=\w+").unwrap();
    let is_near = |one: f64, other: f64| (one - other).abs() < 1e-6;
    let mut chart = Chart::new();
    let mut with_skipped_tree = Vec::new();
    for ((number, sentence), line) in (1..).zip(read("sentences.txt").lines()).zip(read("expected.jsonl").lines()) {
        let expected: serde_json::Value = serde_json::from_str(line).unwrap();
        let weights: Vec<f64> = serde_json::from_value(expected["best"].clone()).unwrap();
        let mut forest = parser.forest(&mut chart, &sentence.into()).unwrap();
        let best: Vec<_> = forest.best_trees().take(7).map(Result::unwrap).collect();
        assert_eq!(best.iter().map(|best| &best.tree).collect::<HashSet<_>>().len(), 7);
        assert!(best.iter().all(|best| is_near(weighed(best.tree.root(), &counts).1, best.log_weight)), "{number}");
        let mut rest = best.iter();
        assert!(weights.iter().all(|&weight| rest.any(|best| is_near(best.log_weight, weight))), "{number}");
        if best.len() - rest.len() > weights.len() {
            with_skipped_tree.push(number);
        }
        // Equal weights leave the choice of the best tree open.
        let mut tied = best.iter().take_while(|best| is_near(best.log_weight, weights[0]));
        assert!(tied.any(|best| expected["tree"] == *word.replace_all(&best.tree.to_string(), "")), "{number}");
    }
    assert_eq!(with_skipped_tree, [20, 21, 23, 28, 34]);
}

#[test]
fn a_schema_that_is_resolved_again_may_declare_terms() {
    let with_term = |shipped: &str| Schema::from_text(&format!("@term Mark = Plain\n@import {shipped}")).unwrap();
    let grammar = Grammar::from_text("S\tA\t0\t1\n\na\tA 1", GrammarFormat::Lcfrs).unwrap();
    let parser = Parser::new(&with_term("lcfrs-cyk"), &grammar).unwrap();
    assert!(parser.recognise(&mut Chart::new(), &"a".into()).unwrap().accepted());
    let parser = Parser::new(&with_term("eisner").single_root().unwrap(), &Grammar::none()).unwrap();
    assert_eq!(parser.forest(&mut Chart::new(), &"a b c".into()).unwrap().count().unwrap().to_string(), "7");
}
