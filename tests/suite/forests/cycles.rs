//! Cycles at the edge of convergence, and those that only analyses of weight zero pass.

use schemajit::treebank::Predictor;
use schemajit::{Chart, Options, ParseError, Task};

use crate::support::{grammar, parser};

const SCHEMATA: [&str; 3] = ["earley", "cyk", "prefix-bottom-up"];

#[test]
fn zero_times_a_divergent_cycle_is_zero() {
    let grammars = [
        "S -> 'a' [0.5] | A [0]\nA -> A [2] | 'a' [1]",
        "S -> 'a' [0.5] | A [0]\nA -> A [1] | S [1]",
        "S -> 'a' [0.5] | A B [1]\nA -> A [2] | 'a' [1]\nB -> [0]",
    ];
    for (name, rules) in SCHEMATA.into_iter().flat_map(|name| grammars.map(|rules| (name, rules))) {
        let parser = parser(name, rules);
        for task in [Task::Forest, Task::Inside, Task::Best] {
            let mut chart = Chart::new();
            let mut forest = parser.forest_for(task, &mut chart, &"a".into()).unwrap();
            let best: Vec<_> = forest.best_trees().take(3).map(Result::unwrap).collect();
            assert_eq!((&*best[0].tree.to_string(), best[0].log_weight), ("(S a)", 0.5f64.ln()), "{name}: {rules}");
            assert_eq!([best[1].log_weight, best[2].log_weight], [f64::NEG_INFINITY; 2], "{name}: {rules}");
            assert!((forest.inside().unwrap().unwrap() - 0.5f64.ln()).abs() < 1e-12, "{name}: {rules}");
            let uses = forest.marginals().unwrap().unwrap();
            assert!((uses.rules()[0] - 1.0).abs() < 1e-12 && uses.rules()[1..].iter().all(|&uses| uses == 0.0));
        }
    }
}

#[test]
fn a_divergent_cycle_matters_beside_a_zero() {
    for name in SCHEMATA {
        let parser = parser(name, "S -> 'a' [0] | A [0.5]\nA -> A [2] | 'a' [1]");
        let mut chart = Chart::new();
        let mut forest = parser.forest(&mut chart, &"a".into()).unwrap();
        assert_eq!(forest.inside(), Ok(Some(f64::INFINITY)), "{name}");
        assert_eq!(forest.best_trees().next().unwrap().unwrap_err(), ParseError::NoBestTree, "{name}");
    }
}

#[test]
fn a_weight_of_just_one_from_a_critical_cycle_makes_the_next_diverge() {
    for name in SCHEMATA {
        let parser = parser(name, "S -> S S [0.5] | 'a' [0.25] | [0.5]");
        let mut chart = Chart::new();
        assert_eq!(parser.forest(&mut chart, &"a".into()).unwrap().inside(), Ok(Some(f64::INFINITY)), "{name}");
        let mut empty = parser.forest(&mut chart, &"".into()).unwrap();
        assert!(empty.inside().unwrap().unwrap().abs() < 1e-7, "{name}");
        assert_eq!(empty.marginals().unwrap_err(), ParseError::NoDistribution, "{name}");
    }
}

#[test]
fn critical_cycles_may_rest_on_each_other() {
    for name in SCHEMATA {
        let parser =
            parser(name, "S -> B 'a' [1]\nB -> B B [0.5] | A [0.5]\nA -> A A [0.5] | C [1]\nC -> C C [1] | [0.25]");
        let inside = parser.forest(&mut Chart::new(), &"a".into()).unwrap().inside().unwrap().unwrap();
        assert!(inside.abs() < 1e-12, "{name}: {inside}");
    }
}

#[test]
fn a_critical_grammar_has_prefix_weights() {
    let predictor = Predictor::new(&grammar("S -> S S [0.5] | 'a' [0.5]"), Options::new()).unwrap();
    let prediction = predictor.predict(&mut Chart::new(), &"a a a".into(), 1).unwrap();
    // A sentence has one word with the probability 1/2, and two with 1/8.
    for (found, wanted) in prediction.prefix().iter().zip([1.0, 0.5, 0.375]) {
        assert!((found.exp() - wanted).abs() < 1e-6, "{:?}", prediction.prefix());
    }
}
