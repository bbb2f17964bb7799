//! F-structures in each format, and the reasons for a rejection.

use schemajit::{Chart, Picture, Tree};
use serde_json::json;

use super::{parser, text};
use crate::support::run;

/// It has a set with an attribute of its own, a shared value and a cycle.
fn tree() -> Tree {
    let rules = "S --> N: ! $ ^ (! UP)=^; N: ! $ ^ (^ NUM)=pl.";
    let parser = parser(&text(rules, "", "r&d N * (^ PRED)='r&d'. 猫 N * (^ PRED)='猫' (^ A)=(^ B) (^ B C)=x."));
    parser.forest(&mut Chart::new(), &"r&d 猫".into()).unwrap().trees().next().unwrap().unwrap()
}

#[test]
fn the_spans_with_marginals_are_nodes_of_the_tree() {
    let parser = parser(&text("S --> (D) A* N.", "", "d D * . a A * . n N * ."));
    let marginals = parser.forest(&mut Chart::new(), &"d a a n".into()).unwrap().marginals().unwrap().unwrap();
    let mut labels: Vec<&str> = marginals.spans().unwrap().iter().map(|span| marginals.label(span.label)).collect();
    labels.sort_unstable();
    assert_eq!(labels, ["A", "A", "D", "N", "S"]);
}

#[test]
fn the_matrix_in_the_terminal() {
    insta::assert_snapshot!(tree().structure().unwrap().to_string());
}

#[test]
fn the_matrix_as_json() {
    let found: serde_json::Value = serde_json::from_str(&tree().structure().unwrap().to_json()).unwrap();
    let members =
        json!([{"PRED": "'r&d'", "UP": {"$ref": 1}}, {"PRED": "'猫'", "A": {"$id": 2, "C": "x"}, "B": {"$ref": 2}}]);
    assert_eq!(found, json!({"$id": 1, "NUM": "pl", "$members": members}));
}

#[test]
fn pictures_escape_their_text() {
    assert!(Picture::Svg.draw([&tree()]).contains(">'r&amp;d'</text>"));
    assert!(Picture::Latex.draw([&tree()]).contains("\\itshape 'r\\&d'"));
}

#[test]
fn each_kind_of_failure_is_named_with_its_line() {
    let sentences =
        ["her sees Kim", "a dogs barks", "Kim sees", "Kim barks Sandy", "dog barks", "who does Kim whisper Sandy sees"];
    let mut report = String::new();
    for sentence in sentences {
        let stdout = run(&["parse", "lfg", "examples/english.lfg", "--sentence", sentence]).stdout;
        report.extend(stdout.split_inclusive('\n').filter(|line| !line.contains("items:")));
    }
    let lexicon = "path W * ((F ^) G)=x. modifier W * (^ ADJUNCT F)=x. atom W * (^ F)=x (^ F G)=y.";
    let parser = parser(&text("S --> W.", "", lexicon));
    for word in ["path", "modifier", "atom"] {
        report += &format!("{word}: {}\n", parser.objections(&mut Chart::new(), &word.into()).join("; "));
    }
    insta::assert_snapshot!(report);
}
