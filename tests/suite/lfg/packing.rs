//! Holds packed f-structures against whole ones.

use std::collections::BTreeSet;

use fastrand::Rng;
use schemajit::{Chart, Grammar, Options, ParseError, Parser, Schema, Sentence};
use serde_json::Value;

use super::{always_packing, count, parser, read, text};
use crate::support::{schema, seeds};

/// With more solutions than this, only their numbers are compared.
const MOST_TREES: u128 = 40;

#[derive(Debug, PartialEq)]
struct Solutions {
    optimal: u128,
    others: u128,
    trees: BTreeSet<(String, String)>,
}

/// The matrix to some depth, whatever the order of the members of its sets.
fn unfolded(value: &Value, shared: &[&Value], depth: usize) -> String {
    let Value::Object(fields) = value else { return value.to_string() };
    if let Some(id) = fields.get("$ref") {
        return unfolded(shared.iter().find(|own| own["$id"] == *id).unwrap(), shared, depth);
    }
    let mut rows = Vec::new();
    for (name, value) in fields.iter().filter(|_| depth > 0) {
        match value {
            Value::Array(members) => rows.extend(members.iter().map(|member| unfolded(member, shared, depth - 1))),
            _ if name == "$id" => rows.push("shared".to_owned()),
            _ => rows.push(format!("{name} {}", unfolded(value, shared, depth - 1))),
        }
    }
    rows.sort();
    format!("[{}]", rows.join(", "))
}

fn canonical(json: &str) -> String {
    let matrix: Value = serde_json::from_str(json).unwrap();
    let mut values = vec![&matrix];
    let mut at = 0;
    while let Some(&value) = values.get(at) {
        values.extend(value.as_object().into_iter().flat_map(|fields| fields.values()));
        values.extend(value.as_array().into_iter().flatten());
        at += 1;
    }
    let size = values.len();
    values.retain(|value| value.get("$id").is_some());
    format!("{size} {}", unfolded(&matrix, &values, if values.is_empty() { size } else { 5 }))
}

fn solutions(parser: &Parser, chart: &mut Chart, sentence: &Sentence) -> Result<Solutions, ParseError> {
    let mut forest = parser.forest(chart, sentence)?;
    let optimal = forest.count()?.to_u128().unwrap();
    let others = forest.count_unoptimal()?.map_or(0, |count| count.to_u128().unwrap());
    let mut trees = BTreeSet::new();
    if optimal <= MOST_TREES {
        for tree in forest.trees() {
            let tree = tree?;
            trees.insert((tree.to_string(), canonical(&tree.structure().unwrap().to_json())));
        }
    }
    Ok(Solutions { optimal, others, trees })
}

/// Returns how many of the sentences have a solution, and how many have fewer items when packed.
fn compare(grammar: &Grammar, sentences: &[Sentence], options: &Options, name: &str) -> [usize; 2] {
    let packed = always_packing();
    let [packed, whole] = [&packed, &packed.replace("EnterPacked(", "EnterRule(")]
        .map(|text| Parser::with_options(&schema(text), grammar, options.clone().max_items(600)).unwrap());
    let mut chart = Chart::new();
    let mut other_chart = Chart::new();
    let mut accepted = 0;
    let mut smaller = 0;
    for sentence in sentences {
        let Ok(expected) = solutions(&whole, &mut other_chart, sentence) else { continue };
        let words: Vec<&str> = sentence.words().collect();
        assert_eq!(solutions(&packed, &mut chart, sentence).as_ref(), Ok(&expected), "{name}: {}", words.join(" "));
        accepted += usize::from(expected.optimal > 0);
        let items = |parser: &Parser, chart: &mut Chart| parser.forest(chart, sentence).unwrap().item_count();
        smaller += usize::from(items(&packed, &mut chart) < items(&whole, &mut other_chart));
    }
    [accepted, smaller]
}

/// This many sentences of each length up to the longest.
fn drawn(words: &[&str], longest: usize, each: usize, seed: u64) -> Vec<Sentence> {
    let mut rng = Rng::with_seed(seed);
    let lengths = (1..=longest).flat_map(|length| std::iter::repeat_n(length, each));
    lengths.map(|length| (0..length).map(|_| rng.choice(words).unwrap()).collect()).collect()
}

/// Compares on the sentences, on random splices of them, and on random strings of their words.
pub fn compare_around(grammar: &Grammar, given: &[&str]) {
    let mut sentences: Vec<Sentence> = given.iter().map(|&text| text.into()).collect();
    for seed in seeds(2 * given.len() as u64) {
        let mut rng = Rng::with_seed(seed);
        let [first, second] = [(); 2].map(|()| rng.choice(given).unwrap().split(' ').collect::<Vec<_>>());
        sentences.push(first[..rng.usize(..=first.len())].iter().chain(&second[rng.usize(..second.len())..]).collect());
    }
    sentences.extend(drawn(&given.iter().flat_map(|text| text.split(' ')).collect::<Vec<_>>(), 6, 3, 0));
    compare(grammar, &sentences, &Options::new(), "");
}

#[test]
fn the_example_grammar() {
    let sentences = [
        "who does Kim think that Sandy think that the dog in the park tries to see in the park",
        "who does Kim try to try to see in the park in the park and the old park",
        "Kim and Sandy and the old dog in the park see her in the park",
        "she tries to try to see Kim and dogs in the park and Sandy",
        "the dog in the old old park is seen by Kim in the park in the park",
        "dogs think that dogs whisper that dogs think that she barks in the park in the park",
    ];
    compare_around(&read(include_str!("../../../examples/english.lfg")).unwrap(), &sentences);
}

/// `F` becomes some attribute.
const LINKS: [&str; 18] = [
    "(^ F)=!",
    "(^ F)=!",
    "(^ F)=!",
    "! $ (^ F)",
    "! $ (^ F)",
    "! $ (^ ADJUNCT)",
    "! $ ^",
    "! $ ^",
    "! $ ^",
    "{^=! | (^ F)=!}",
    "(^ F F)=!",
    "(^ F* F)=!",
    "(^ {F|F}* F)=!",
    "{(^ OBJ)=! | ! $ (^ ADJUNCT)}",
    "(^ F)=! (! F)=^",
    "(^ F)=! (^ F)=(! F)",
    "! $ (^ F) (^ F)=(! F)",
    "{^\\F\\PRED = !\\F\\PRED | (^ F)=!\\NUM}",
];
const SCHEMATA: [&str; 26] = [
    "(^ NUM)=x",
    "(^ F NUM)=y",
    "(^ F V)=x",
    "(^ F F V)=y",
    "(^ F F F V)=x",
    "(^ V)=y",
    "~(^ F F)",
    "~(^ F F F V)",
    "(^ F V)=c x",
    "(^ F* V)=c y",
    "~(^ {F|$}+ V)=x",
    "(^ F+ V)=x",
    "(^ F $ V)=y",
    "(^ F*: ~(-> V); NUM)=x",
    "(^ F)=(^ F+ F)",
    "(^ F)=(^ F F)",
    "((F ^) V)=x",
    "((F+ ^) NUM)=y",
    "((F $ ^) V)=c y",
    "~(F ^)",
    "({F|$}* F ^)",
    "(^ F OBJ PRED)='pro'",
    "(^ F) <h ^",
    "(M* MOTHER RIGHT_SISTER)",
    "Worse $ o::*",
    "@(CAT (^ F F) X)",
];
const FORMS: [&str; 5] = ["'p'", "'p'", "'q<(^ OBJ)>'", "'r<(^ A)>'", "'s<(^ A OBJ)>'"];

fn random_grammar(rng: &mut Rng) -> String {
    let mut fill = |patterns: &[&str]| {
        let pattern = rng.choice(patterns).unwrap().replace(" F", " #").replace("(F", "(#");
        let pattern = pattern.replace("{F", "{#").replace("|F", "|#").replace("\\F", "\\#");
        pattern
            .chars()
            .map(|letter| if letter == '#' { rng.choice(['A', 'A', 'B']).unwrap() } else { letter })
            .collect()
    };
    let [a, b, c, d]: [String; 4] = [(); 4].map(|()| fill(&LINKS));
    let rules = format!("S --> W (X: {a}) (S: {b}). X --> W X*: {c}; (S: {d} {{{}}}).", fill(&SCHEMATA));
    let mut lexicon = String::new();
    for word in ["u", "v", "w"] {
        let [first, second] = [(); 2].map(|()| fill(&SCHEMATA));
        lexicon += &format!("{word} W * {{(^ PRED)={} {first} | {second}}}. ", fill(&FORMS));
    }
    text(&rules, "", &format!("{lexicon} p W * (^ PRED)='p'. n W *."))
}

#[test]
fn random_grammars() {
    let mut accepted = 0;
    let mut smaller = 0;
    for seed in seeds(40) {
        let written = random_grammar(&mut Rng::with_seed(seed));
        let grammar = read(&written).unwrap_or_else(|error| panic!("{error}"));
        let options = Options::new().simplify_in_advance(seed % 4 != 0);
        let sentences = drawn(&["u", "v", "w", "p", "p", "n"], 5, 5, seed);
        let [more_accepted, more_smaller] = compare(&grammar, &sentences, &options, &written);
        accepted += more_accepted;
        smaller += more_smaller;
    }
    assert!(accepted > 200 && smaller > 100, "{accepted} accepted, {smaller} with fewer items");
}

fn catalan(n: u128) -> u128 {
    (0..n).fold(1, |number, k| number * 2 * (2 * k + 1) / (k + 2))
}

#[test]
fn ambiguity_multiplies_in_the_forest_and_not_in_the_chart() {
    let cases = [
        ("! $ (^ ADJUNCT)", ""),
        ("! $<h>s (^ ADJUNCT) ~(! FORM) (* MOTHER)", "(OBJ ^)"),
        ("! $ (^ ADJUNCT) (! SUBJ)=^", "(^ {A|B}* C)=x"),
        ("! $ (^ ADJUNCT) (ADJUNCT $ !)", "((OBJ ^) C)=x"),
    ];
    for (link, schemata) in cases {
        let rules = format!("S --> V PP*: {link}. NP --> N PP*: {link}. PP --> P NP: (^ OBJ)=!.");
        let subject = if link.contains("SUBJ") { "(^ SUBJ)" } else { "" };
        let lexicon = format!(
            "kim N * (^ PRED)='kim' {schemata}. sleep V * (^ PRED)='sleep'. near P * (^ PRED)='near<{subject}(^ OBJ)>'."
        );
        let options = Options::new().max_items(2_000);
        let parser = super::parser_with(&text(&rules, "", &lexicon), options);
        let sentence = format!("sleep{}", " near kim".repeat(12));
        assert_eq!(count(&parser, &sentence), catalan(12).to_string(), "{link}");
        let mut chart = Chart::new();
        let mut forest = parser.forest(&mut chart, &sentence.as_str().into()).unwrap();
        for tree in forest.trees().take(3) {
            assert_eq!(tree.unwrap().structure().unwrap().to_json().matches("'kim'").count(), 12, "{link}");
        }
    }
}

#[test]
fn so_does_ambiguity_below_plain_attributes() {
    let grammar = text("S --> {N | S: (^ MOD)=!; S: (^ HEAD)=!}.", "", "n N * {(^ NUM)=sg | (^ NUM)=pl}.");
    let parser = super::parser_with(&grammar, Options::new().max_items(5_000));
    assert_eq!(count(&parser, &"n ".repeat(10)), (catalan(9) << 10).to_string());
}

#[test]
fn so_do_the_bracketings_of_a_coordination() {
    let rules = "S --> NP: (^ SUBJ)=! (! CASE)=nom; V. NP --> {N | NP: ! $ ^; C NP: ! $ ^}.";
    let lexicon = "n N * (^ PRED)='n'. me N * (^ PRED)='me' (^ CASE)=acc. and C * (^ CONJ)=and.
        run V * (^ PRED)='run<(^ SUBJ)>'. pick V * (^ PRED)='pick<(^ SUBJ)>' (^ SUBJ $ $ F)=x.";
    let grammar = text(rules, "", lexicon);
    let parser = super::parser_with(&grammar, Options::new().max_items(2_000));
    assert_eq!(count(&parser, &format!("{}n run", "n and ".repeat(10))), catalan(10).to_string());
    let cases = [("n and n and n and n run", 5), ("n and me and n and n run", 0), ("n and n and n and n pick", 12)];
    super::assert_counts(&grammar, &cases);
}

#[test]
fn the_items_of_a_sentence_do_not_depend_on_earlier_ones() {
    let parser = parser(include_str!("../../../examples/english.lfg"));
    let items = |chart: &mut Chart, sentence: &str| parser.recognise(chart, &sentence.into()).unwrap().item_count();
    let plain = "dogs think that dogs think that dogs think that dogs bark in the park in the park";
    let mut chart = Chart::new();
    items(&mut chart, "who does Kim think that dogs think that dogs think that Sandy sees");
    assert_eq!(items(&mut chart, plain), items(&mut Chart::new(), plain));
}

#[test]
fn the_shipped_schema_packs_only_a_large_chart() {
    let grammar = read(include_str!("../../../examples/english.lfg")).unwrap();
    let limited =
        |items| Parser::with_options(&Schema::shipped("lfg").unwrap(), &grammar, Options::new().max_items(items));
    let (roomy, tight) = (limited(1 << 20).unwrap(), limited(2_000).unwrap());
    let mut chart = Chart::new();
    // One chart serves all, so that a large sentence leaves its room to a small one.
    let cases = [(&roomy, 1, true), (&roomy, 15, false), (&roomy, 6, false), (&roomy, 5, true), (&tight, 5, false)];
    for (parser, phrases, is_whole) in cases {
        let sentence = format!("Kim sees the dog{}", " in the park".repeat(phrases));
        let mut forest = parser.forest(&mut chart, &sentence.as_str().into()).unwrap();
        let solutions = catalan(phrases as u128 + 1);
        assert_eq!(forest.count().unwrap().to_u128(), Some(solutions));
        let whole = forest.goals().iter().filter(|goal| !goal.to_string().contains("...")).count();
        assert_eq!(whole as u128, if is_whole { solutions } else { 0 }, "{phrases} phrases");
    }
}
