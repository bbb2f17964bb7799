//! Trees, counts, weights and repairs, against brute force.

mod cycles;
mod guard;
mod labels;
mod models;
mod reworded;
mod rewording;
mod textbook;

use std::collections::BTreeSet;

use fastrand::Rng;
use schemajit::{Chart, Forest, ParseError, Parser, Schema, Sentence, ShippedSchema, Task, Tree};

use crate::oracle::Rules;
use crate::oracle::trees::{BruteForce, edit_distance, language};
use crate::random;
use crate::support::{MIRRORED_EARLEY, exact_schemata, grammar, parser, schema, seeds, some_configurations};

fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() < 1e-7
}

fn assert_is_tree_of(tree: &Tree, rules: &Rules, sentence: &str) {
    assert_eq!(tree.words().collect::<Vec<_>>().join(" "), sentence);
    assert_eq!(tree.root().label(), rules.start());
    for node in tree.nodes().filter(|node| !node.is_word()) {
        let rhs: Vec<String> = node
            .children()
            .map(|child| if child.is_word() { format!("'{}'", child.label()) } else { child.label().into() })
            .collect();
        assert!(rules.0.iter().any(|rule| rule.lhs == node.label() && rule.rhs == rhs), "{tree}");
    }
}

pub fn check_forest(
    forest: &mut Forest,
    rules: &Rules,
    sentence: &str,
    expected: &crate::oracle::trees::Enumeration,
    inside: Option<f64>,
) {
    let mut weights: Vec<f64> = expected.trees.iter().map(|(_, weight)| weight.ln()).collect();
    weights.sort_by(|a, b| b.total_cmp(a));
    let most = if expected.is_infinite { 8 } else { usize::MAX };
    let trees: Vec<Tree> = forest.trees().take(most).map(Result::unwrap).collect();
    let best: Vec<_> = forest.best_trees().take(most).map(Result::unwrap).collect();
    let texts: BTreeSet<String> = trees.iter().map(Tree::to_string).collect();
    for tree in trees.iter().chain(best.iter().map(|best| &best.tree)) {
        assert_is_tree_of(tree, rules, sentence);
    }
    assert!(best.windows(2).all(|pair| pair[0].log_weight >= pair[1].log_weight - 1e-9));
    if expected.is_infinite {
        assert!(forest.count().unwrap().is_infinite());
        assert_eq!((texts.len(), best.len()), (most, most));
        assert!(is_close(best[0].log_weight, weights[0]));
        assert!(best.iter().zip(&weights).all(|(best, acyclic)| best.log_weight >= acyclic - 1e-9));
    } else {
        assert_eq!(forest.count().unwrap().to_u128(), Some(weights.len() as u128));
        assert_eq!(texts, expected.trees.iter().map(|(text, _)| text.clone()).collect());
        assert_eq!((trees.len(), best.len()), (weights.len(), weights.len()));
        assert!(best.iter().zip(&weights).all(|(best, weight)| is_close(best.log_weight, *weight)));
    }
    let found = forest.inside().unwrap();
    assert!(
        found.zip(inside).map_or(found == inside, |(found, inside)| is_close(found, inside)),
        "{found:?} is not {inside:?}"
    );
}

#[test]
fn every_schema_gives_the_trees_and_weights_of_brute_force() {
    let own =
        [MIRRORED_EARLEY, include_str!("../schemata/two-dots.sch"), include_str!("../schemata/remaining-suffix.sch")];
    let schemata: Vec<(&str, Schema)> =
        exact_schemata().map(ShippedSchema::text).chain(own).map(|text| (text, schema(text))).collect();
    let mut ambiguous = 0;
    let mut infinite = 0;
    let mut chart = Chart::new();
    for seed in seeds(30) {
        let rng = &mut Rng::with_seed(seed);
        let rules = random::grammar(rng);
        let case = |sentence: String| {
            let mut oracle = BruteForce::new(&rules, &sentence);
            Some((oracle.enumerate()?, oracle.inside(), sentence))
        };
        let cases: Vec<_> = random::sentences(rng, &rules, 5).into_iter().filter_map(case).collect();
        ambiguous += cases.iter().filter(|(expected, ..)| !expected.is_infinite && expected.trees.len() > 1).count();
        infinite += cases.iter().filter(|(expected, ..)| expected.is_infinite).count();
        for (number, (text, schema)) in (0..).zip(&schemata) {
            for options in some_configurations(seed + number).into_iter().take(2) {
                let parser = Parser::with_options(schema, &grammar(&rules.text()), options.clone()).unwrap();
                for (expected, inside, sentence) in &cases {
                    println!("{}\n{}`{sentence}` with {options:?}", text.lines().next().unwrap(), rules.text());
                    check_forest(
                        &mut parser.forest(&mut chart, &sentence.as_str().into()).unwrap(),
                        &rules,
                        sentence,
                        expected,
                        *inside,
                    );
                }
            }
        }
    }
    assert!(ambiguous > 3 && infinite > 3, "only {ambiguous} ambiguous and {infinite} infinite cases");
}

#[test]
fn the_cost_of_a_repair_is_the_least_edit_distance_to_the_language() {
    const LONGEST: usize = 6;
    let mut repaired = 0;
    let mut chart = Chart::new();
    for seed in seeds(25) {
        let rng = &mut Rng::with_seed(seed);
        let rules = random::grammar(rng);
        let language = language(&rules, LONGEST as u32);
        let options = some_configurations(seed).swap_remove(seed as usize % 2);
        let parser =
            Parser::with_options(&Schema::shipped("error-repair").unwrap(), &grammar(&rules.text()), options).unwrap();
        for sentence in random::sentences(rng, &rules, 4) {
            let least = language.iter().map(|other| edit_distance(&sentence, other)).min();
            // A longer sentence than those listed could be nearer still.
            let Some(least) = least.filter(|least| sentence.split_whitespace().count() + least <= LONGEST + 1) else {
                continue;
            };
            let mut forest = parser.forest(&mut chart, &sentence.as_str().into()).unwrap();
            assert_eq!(forest.cost(), Some(least as i32), "{}`{sentence}`", rules.text());
            let tree = forest.trees().next().unwrap().unwrap();
            let repair = tree.words().collect::<Vec<_>>().join(" ");
            assert_is_tree_of(&tree, &rules, &repair);
            assert_eq!(edit_distance(&sentence, &repair), least);
            repaired += usize::from(least > 0);
        }
    }
    assert!(repaired > 10);
}

#[test]
fn a_tree_100_000_deep_is_built_printed_and_dropped() {
    let sentence = Sentence::from_iter(std::iter::repeat_n("m", 100_000));
    for rules in ["R -> 'm' R | 'm'", "R -> R 'm' | 'm'"] {
        let grammar = grammar(rules);
        let parser = Parser::new(&Schema::auto(&grammar, Task::Forest).unwrap(), &grammar).unwrap();
        let mut chart = Chart::new();
        let mut forest = parser.forest(&mut chart, &sentence).unwrap();
        assert!(forest.item_count() < 4 * 100_000);
        assert_eq!(forest.count().unwrap().to_u128(), Some(1));
        let tree = forest.trees().next().unwrap().unwrap();
        assert_eq!(tree.to_string().matches("(R").count(), 100_000);
        for picture in [schemajit::Picture::Text, schemajit::Picture::Svg, schemajit::Picture::Latex] {
            assert!(picture.draw([&tree]).matches('m').count() >= 100_000);
        }
    }
}

fn inside(schema: &str, rules: &str, sentence: &str) -> f64 {
    parser(schema, rules).forest(&mut Chart::new(), &sentence.into()).unwrap().inside().unwrap().unwrap()
}

#[test]
fn cycles_are_solved_to_their_fixed_point_or_reported_as_divergent() {
    for schema in ["earley", "cyk", "prefix-left-corner"] {
        assert!(is_close(inside(schema, "S -> S [0.999999] | 'w' [1]", "w"), 1e6f64.ln()), "{schema}");
        assert!(is_close(inside(schema, "S -> S S [0.75] | [0.25]", ""), (1.0f64 / 3.0).ln()), "{schema}");
        // On the very edge of convergence, the sum is exactly one.
        assert!(inside(schema, "S -> S S [0.5] | [0.5]", "").abs() < 1e-6, "{schema}");
        assert!(
            is_close(inside(schema, "S -> S [0.5] | 'w' [1e-400]", "w"), 2f64.ln() - 400.0 * 10f64.ln()),
            "{schema}"
        );
        assert_eq!(inside(schema, "S -> S [1] | 'w' [1]", "w"), f64::INFINITY, "{schema}");
        assert_eq!(inside(schema, "S -> S S [0.6] | [0.6]", ""), f64::INFINITY, "{schema}");
        assert_eq!(inside(schema, "S -> S [0.5] | 'w' [0]", "w"), f64::NEG_INFINITY, "{schema}");
    }
}

#[test]
fn a_cycle_that_gains_weight_leaves_no_best_tree() {
    let best =
        |rules| parser("earley", rules).forest(&mut Chart::new(), &"w".into()).unwrap().best_trees().next().unwrap();
    assert_eq!(best("S -> S [2] | 'w' [1]").unwrap_err(), ParseError::NoBestTree);
    assert_eq!(best("S -> A [10] | 'w' [1]\nA -> S [0.1]").unwrap().tree.to_string(), "(S w)");
}

#[test]
fn a_cycle_beside_the_goal_leaves_the_count_finite() {
    for shipped in exact_schemata() {
        let parser = parser(shipped.name(), "S -> 'w' | A 'x'\nA -> A | 'w'");
        assert_eq!(
            parser.forest(&mut Chart::new(), &"w".into()).unwrap().count().unwrap().to_u128(),
            Some(1),
            "{}",
            shipped.name()
        );
    }
}

#[test]
fn empty_constituents_on_either_side_are_different_analyses() {
    for shipped in exact_schemata() {
        let parser = parser(shipped.name(), "S -> O O O 'z'\nO -> 'o' |");
        let count = parser.forest(&mut Chart::new(), &"o z".into()).unwrap().count().unwrap();
        assert_eq!(count.to_u128(), Some(3), "{}", shipped.name());
    }
}

#[test]
fn a_schema_that_builds_no_trees_answers_with_its_derivation() {
    let parser = Parser::new(
        &schema("@step Any [ a , i , j ] ----- [ Seen , i , j ] @goal [ Seen , 0 , length ]"),
        &grammar("S -> 'a'"),
    )
    .unwrap();
    let mut chart = Chart::new();
    let mut forest = parser.forest(&mut chart, &"a".into()).unwrap();
    assert_eq!(forest.count().unwrap().to_u128(), Some(1));
    assert!(forest.trees().next().unwrap().unwrap().is_derivation());
}

#[test]
fn a_trace_cites_only_earlier_lines_and_can_be_cut_down_to_a_goal() {
    let trace = parser("earley", "S -> 'a' S | 'b'");
    let trace = trace.trace(&mut Chart::new(), &"a b".into()).unwrap();
    assert!(
        (1..).zip(trace.lines()).all(|(number, line)| line.antecedents.iter().all(|&antecedent| antecedent < number))
    );
    assert_eq!(trace.lines().len(), 9);
    insta::assert_snapshot!(trace.to_goals());
}

#[test]
fn items_that_differ_only_in_an_element_marked_with_a_question_mark_count_once() {
    // Each constituent is found once for every position up to its start.
    let text = "@step Word [ a , i , j ] ----- h <= i [ h , A -> a . , i , j ]\n\
        @step Open ![ ?h , B -> gamma . , i , j ] ----- k <= i [ k , A -> B . C , i , j ]\n\
        @step Close ![ ?h , A -> B . C , i , j ] ![ ?l , C -> gamma . , j , k ] ----- m <= i [ m , A -> B C . , i , k \
        ]\n\
        @goal [ ?h , S -> gamma . , 0 , length ]";
    let grammar = grammar("S -> S S [0.5] | 'a' [0.25]");
    let mut chart = Chart::new();
    for options in crate::support::configurations() {
        let parser = Parser::with_options(&schema(text), &grammar, options).unwrap();
        let mut forest = parser.forest(&mut chart, &"a a a a".into()).unwrap();
        assert_eq!((forest.count().unwrap().to_u128(), forest.trees().map(Result::unwrap).count()), (Some(5), 5));
        assert!(is_close(forest.inside().unwrap().unwrap(), (5.0 * 0.5f64.powi(3) * 0.25f64.powi(4)).ln()));
    }
    let unmarked = Parser::new(&schema(&text.replace('?', "")), &grammar).unwrap();
    assert!(unmarked.forest(&mut chart, &"a a a a".into()).unwrap().count().unwrap().to_u128() > Some(5));
    let fault = Schema::from_text(&text.replace("[ m ,", "[ ?m ,")).unwrap_err();
    assert_eq!(fault.faults()[0].message(), "`?` marks an element of an antecedent, not of a consequent");
}
