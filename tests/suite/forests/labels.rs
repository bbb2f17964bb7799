//! Labels that come with the input, and derivations as the command line prints them.

use serde_json::{Value, json};

use crate::support::{Folder, Outcome, run, run_with_input};

fn parse(schema: &str, facts: &Value, flags: &[&str]) -> Outcome {
    let line = json!({"tokens": ["dogs", "bark"], "facts": facts}).to_string();
    run_with_input(&[&["parse", schema, "none", "--input-format", "jsonl"], flags].concat(), line.as_bytes())
}

fn best(schema: &str, facts: &Value) -> Value {
    let outcome = parse(schema, facts, &["--json", "--best", "1"]);
    assert_eq!((outcome.status, &*outcome.stderr), (0, ""));
    outcome.objects()[0]["best"][0].clone()
}

#[test]
fn labels_come_by_name_in_rows_and_beside_arrays() {
    let emit = json!([[-1, -3], [-4, -2]]);
    let inputs = [
        json!({"Emit": [[0, "N", -1], [1, "V", -2], [1, "N", -4]], "Trans": [["V", "N", 0], ["N", "V", -0.5]]}),
        json!({"Emit": {"scores": emit, "labels": ["N", "V"]}, "Trans": {"scores": [[0, -0.5], [0, 0]]}}),
        json!({"Emit": {"scores": emit, "labels": [null, ["N", "V"]]}, "Trans": [["N", "V", -0.5]]}),
        json!({"Emit": {"scores": [[-1], [null, -2]], "labels": ["N", "V"]},
            "Trans": {"scores": [[0, 0], [-0.5, 0]], "labels": [["V", "N"], ["V", "N"]]}}),
    ];
    let facts = json!([["Emit", 0, "N"], ["Emit", 1, "V"], ["Trans", "N", "V"]]);
    for input in inputs {
        let expected = json!({"logprob": -3.5, "tree": "(ROOT (N dogs) (V bark))", "facts": facts});
        assert_eq!(best("linear-chain", &input), expected, "{input}");
    }
}

#[test]
fn labels_that_do_not_fit_are_refused() {
    let named = json!({"scores": [[0, 0], [0, 0]], "labels": ["N", "V"]});
    let faults = [
        (json!({"Emit": {"scores": [[0, 0], [0, 0]], "labels": ["N"]}}), "do not fit its scores"),
        (json!({"Emit": {"scores": [[0, 0], [0, 0]], "labels": ["N", "N"]}}), "`N` is given twice"),
        (json!({"Emit": named, "Trans": [[0, 2, 0]]}), "the index 2"),
        (json!({"Emit": [[0, "N", 0]], "Trans": [[0, 0, 0]]}), "labels by number"),
        (json!({"Emit": [[0, -1, 0]], "Trans": []}), "the index -1"),
        (json!({}), "neither the grammar nor the input"),
    ];
    for (facts, message) in faults {
        let outcome = parse("linear-chain", &facts, &[]);
        assert!(outcome.status == 2 && outcome.stderr.contains(message), "{facts}: {}", outcome.stderr);
    }
}

#[test]
fn each_model_shows_its_kind_of_result() {
    let segments = json!({"Segment": [[0, 2, "NP", 0]], "Trans": []});
    assert_eq!(best("semi-markov", &segments)["tree"], "(NP dogs bark)");
    let spans = json!({"Span": [[0, 2, "S", 0], [0, 1, "NP", 0], [1, 2, "VP", 0]]});
    assert_eq!(best("span-cky", &spans)["tree"], "(S (NP dogs) (VP bark))");
    let rules = json!({"Root": [["S", 0]], "Rule": [["S", "N", "V", 0]], "Word": [[0, "N", 0], [1, "V", 0]]});
    assert_eq!(best("dense-pcfg", &rules)["tree"], "(S (N dogs) (V bark))");
    let arcs = json!({"Arc": [[0, 2, "root", 0], [2, 1, "nsubj", -1], [2, 1, "obj", -2]]});
    let conllu = parse("eisner-labelled", &arcs, &["--conllu", "--best", "2"]).stdout;
    let labels: Vec<&str> = conllu.lines().filter_map(|line| line.split('\t').nth(7)).collect();
    assert_eq!(labels, ["nsubj", "root", "obj", "root"]);
    let listed = parse("span-cky", &spans, &["--json", "--trees", "2"]).objects();
    assert_eq!(listed[0]["trees"][0]["facts"][1], json!(["Span", 0, 2, "S"]));
    assert!(parse("span-cky", &spans, &["--best", "1"]).stdout.contains("    Span(1; 2; VP) 0.000000\n"));
}

#[test]
fn a_step_can_name_a_label() {
    let folder = Folder::new();
    let text = "@var t : label\n@input Emit(i; t)\n@step Start ----- [ 0 ] @goal [ length ]
        @step Next [ i ] ----- Emit(i; t) , t != Outside [ i+1 ]";
    let emit = json!({"Emit": {"scores": [[0, -1], [0, -1]], "labels": ["Outside", "N"]}});
    assert_eq!(best(&folder.write("own.sch", text), &emit)["tree"], "(ROOT (N dogs) (N bark))");
}

#[test]
fn without_a_grammar_the_words_are_those_of_the_sentence() {
    let folder = Folder::new();
    let hmm = "@var s t : label\n@input Emit(t; a)\n@step Start ----- [ 0 ] @goal [ length ]
        @step Next [ i ] [ a , i , j ] ----- Emit(t; a) [ j ]";
    let emit = json!({"Emit": [["N", "dogs", -1], ["V", "bark", -2], ["N", "bark", -3], ["N", "cats", 0]]});
    let expected = json!([["Emit", "N", "dogs"], ["Emit", "V", "bark"]]);
    assert_eq!(best(&folder.write("hmm.sch", hmm), &emit)["facts"], expected);

    let twins =
        folder.write("twins.sch", "@step Twins [ a , i , j ] [ b , j , k ] ----- a = b [ a , i ] @goal [ a , i ]");
    let outcome = run(&["parse", &twins, "none", "--sentence", "x y y z", "--json"]);
    assert_eq!(outcome.objects()[0]["goals"], json!(["[y, 1]"]));

    let lattice =
        json!({"lattice": [["dogs", null, 0, 1, -0.5], ["bark", null, 1, 2], ["cats", null, 0, 2, -9]], "facts": emit});
    let args = ["parse", &folder.write("hmm.sch", hmm), "none", "--input-format", "jsonl", "--json", "--best", "3"];
    let found = run_with_input(&args, lattice.to_string().as_bytes()).objects();
    assert_eq!([0, 1, 2].map(|at| found[0]["best"][at]["logprob"].clone()), [-3.5, -4.5, -9.0]);
}

#[test]
fn auto_takes_a_single_root_unless_the_grammar_has_a_rule_for_it() {
    let folder = Folder::new();
    let count = |schema: &str, rules: &str, flags: &[&str]| {
        let grammar = folder.write("words.dep", rules);
        let args = ["parse", schema, &grammar, "--sentence", "w w w", "--count", "--json"];
        run(&[&args, flags].concat()).objects()[0]["count"].clone()
    };
    assert_eq!(count("auto", "'w' -> 'w'", &[]), "7");
    assert_eq!(count("eisner", "'w' -> 'w'", &[]), "12");
    assert_eq!(count("auto", "ROOT -> 'w'\n'w' -> 'w'", &[]), "12");
    assert_eq!(count("auto", "ROOT -> 'w'\n'w' -> 'w'", &["--single-root"]), "7");
}

/// The number of analyses of two words with a score `Emit(i; t)` of zero for each of three labels.
fn count_with(steps: &str) -> Value {
    let folder = Folder::new();
    let schema = folder.write("own.sch", format!("@var s t : label\n@input Emit(i; t)\n{steps}"));
    let facts = json!({"Emit": {"scores": [[0, 0, 0], [0, 0, 0]], "labels": ["O", "B-PER", "Out"]}});
    let [first, second] = [&[][..], &["--disable", "all"]].map(|flags| {
        let outcome = parse(&schema, &facts, &[&["--json", "--count", "--inside"], flags].concat());
        assert_eq!((outcome.status, &*outcome.stderr), (0, ""), "{steps}");
        outcome.objects().remove(0)
    });
    let count: f64 = first["count"].as_str().unwrap().parse().unwrap();
    assert!(
        (first["inside"].as_f64().unwrap() - count.ln()).abs() < 1e-9 && first["count"] == second["count"],
        "{steps}"
    );
    first["count"].clone()
}

#[test]
fn a_step_can_name_a_label_anywhere() {
    const NEXT: &str = "@step Next [ s , i ] ----- Emit(i; t)";
    const GOAL: &str = "@goal [ t , length ]";
    let first = "@step First ----- Emit(0; t) [ t , 1 ]";
    let cases = [
        (
            format!(
                "{first} {NEXT} , t != Out [ t , i+1 ] @step Own [ s , i ] ----- Emit(i; Out) [ Out , i+1 ] {GOAL}"
            ),
            "9",
        ),
        (
            format!(
                "{first} {NEXT} , 'O' != t [ t , i+1 ] @step Own [ s , i ] ----- Emit(i; 'O') [ 'O' , i+1 ] {GOAL}"
            ),
            "9",
        ),
        (format!("{first} {NEXT} , t != 'B-PER' [ t , i+1 ] {GOAL}"), "6"),
        (format!("@step First ----- [ Begin , 0 ] {NEXT} [ t , i+1 ] {GOAL}"), "9"),
        (format!("{first} {NEXT} [ t , i+1 ] @goal [ Out , length ]"), "3"),
        (format!("{first} {NEXT} [ t , i+1 ] @goal [ 'B-PER' , length ]"), "3"),
        (format!("@step First ----- [ 'O' , 0 ] {NEXT} [ t , i+1 ] @goal [ 'O' , length ]"), "3"),
        (format!("@step Ban ----- Bad('O'; 'B-PER') {first} {NEXT} , not Bad(s; t) [ t , i+1 ] {GOAL}"), "8"),
        (
            format!(
                "@term End = Last(label)\n{first} {NEXT} [ t , i+1 ] @step End [ t , length ] ----- [ Last(t) ] \
                 @goal [ Last('O') ]"
            ),
            "3",
        ),
        // `Done` is no label, or else `End` would be a cycle.
        (
            format!(
                "{first} {NEXT} [ t , i+1 ] @step End [ t , length ] ----- [ Done , length ] @goal [ Done , length ]"
            ),
            "9",
        ),
    ];
    for (steps, count) in cases {
        assert_eq!(count_with(&steps), count, "{steps}");
    }
}
