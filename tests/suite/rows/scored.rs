//! Shipped and random schemata over scores that come with the input.

use fastrand::Rng;
use schemajit::{Chart, Grammar, Schema, ScoredFacts, Sentence, Task};

use super::{LONG, Parsers, close};
use crate::support::{schema, seeds};

/// A relation, with an axis for each letter: positions `p` up to the length, words `w`, and two or three labels.
pub type Shape = (&'static str, &'static str);

const ARCS: &[Shape] = &[("Arc", "pp")];
pub const SHIPPED: [(&str, &[Shape]); 10] = [
    ("eisner", ARCS),
    ("eisner-satta", ARCS),
    ("collins", ARCS),
    ("yamada-matsumoto", ARCS),
    ("eisner-labelled", &[("Arc", "pp2")]),
    ("eisner-sibling", &[("Arc", "pp"), ("Sibling", "ppp")]),
    ("linear-chain", &[("Emit", "w3"), ("Trans", "33")]),
    ("semi-markov", &[("Segment", "pp3"), ("Trans", "33")]),
    ("span-cky", &[("Span", "pp3")]),
    ("dense-pcfg", &[("Root", "2"), ("Rule", "233"), ("Word", "w3")]),
];

pub fn sizes(axes: &str, length: usize) -> Vec<usize> {
    let size = |axis: char| axis.to_digit(10).map_or(length + usize::from(axis == 'p'), |labels| labels as usize);
    axes.chars().map(size).collect()
}

pub fn draw(shapes: &[Shape], length: usize, mut score: impl FnMut() -> f64) -> Vec<Vec<f64>> {
    shapes.iter().map(|(_, axes)| (0..sizes(axes, length).iter().product()).map(|_| score()).collect()).collect()
}

pub fn dense(shapes: &[Shape], length: usize, scores: &[Vec<f64>]) -> Sentence {
    let mut sentence = Sentence::blank(length);
    for ((relation, axes), scores) in shapes.iter().zip(scores) {
        sentence =
            sentence.with_facts(ScoredFacts::dense(relation, &sizes(axes, length), scores.clone()).unwrap()).unwrap();
    }
    sentence
}

/// The same facts as rows, the last first.
fn as_rows(shapes: &[Shape], length: usize, scores: &[Vec<f64>]) -> Sentence {
    let mut sentence = Sentence::blank(length);
    for ((relation, axes), scores) in shapes.iter().zip(scores) {
        let sizes = sizes(axes, length);
        let row = |place: usize| {
            let args = (0..sizes.len()).map(|axis| place / sizes[axis + 1..].iter().product::<usize>() % sizes[axis]);
            (args.collect::<Vec<usize>>(), scores[place])
        };
        sentence = sentence.with_facts(ScoredFacts::rows(relation, (0..scores.len()).rev().map(row)).unwrap()).unwrap();
    }
    sentence
}

fn usual_score(rng: &mut Rng) -> f64 {
    if rng.u8(..8) == 0 { f64::NEG_INFINITY } else { 4.0 * rng.f64() - 3.0 }
}

#[test]
fn shipped_schemata_agree_with_edges_and_with_finite_differences() {
    let mut chart = Chart::new();
    let mut rng = Rng::with_seed(1);
    for (name, shapes) in SHIPPED {
        let plain = Schema::shipped(name).unwrap();
        for schema in [plain.single_root().ok(), Some(plain)].into_iter().flatten() {
            let parsers = Parsers::new(&schema, &Grammar::none());
            assert!(parsers.has_rows(), "{name}");
            let longest = if matches!(name, "collins" | "yamada-matsumoto") { 6 } else { 11 };
            let mut weighed = 0;
            for length in [1, 2, 5, longest] {
                let scores = draw(shapes, length, || usual_score(&mut rng));
                let context = format!("{name}, {length} words");
                weighed += usize::from(parsers.compare(&mut chart, &dense(shapes, length, &scores), &context));
                parsers.compare(&mut chart, &as_rows(shapes, length, &scores), &context);
            }
            assert!(weighed >= 2, "{name}");

            let scores = draw(shapes, 4, || rng.f64());
            let sentence = dense(shapes, 4, &scores);
            let marginals = parsers.rows[0].forest_for(Task::Inside, &mut chart, &sentence).unwrap().marginals();
            let marginals = marginals.unwrap().unwrap();
            for (relation, place) in
                (0..shapes.len()).flat_map(|at| (0..scores[at].len()).map(move |place| (at, place)))
            {
                let [above, below] = [1e-5, -1e-5].map(|step| {
                    let mut moved = scores.clone();
                    moved[relation][place] += step;
                    let forest = parsers.rows[0].forest_for(Task::Inside, &mut chart, &dense(shapes, 4, &moved));
                    forest.unwrap().inside().unwrap().unwrap()
                });
                let uses = marginals.facts(shapes[relation].0).unwrap()[place];
                assert!(close(uses, (above - below) / 2e-5, 1e-6), "{name}: {uses} at {place}");
            }
        }
    }
}

#[test]
fn rows_of_every_number_of_vectors_agree_with_edges() {
    let mut chart = Chart::new();
    let mut rng = Rng::with_seed(2);
    // The rows of a long sentence have all the lengths up to its own.
    for (name, shapes) in [SHIPPED[0], SHIPPED[7], SHIPPED[8]] {
        let parsers = Parsers::new(&Schema::shipped(name).unwrap(), &Grammar::none());
        let scores = draw(shapes, LONG, || usual_score(&mut rng));
        assert!(parsers.compare(&mut chart, &dense(shapes, LONG, &scores), name));
    }
    let tagger = Parsers::new(&Schema::shipped("linear-chain").unwrap(), &Grammar::none());
    for tags in (4..=LONG).step_by(7) {
        let mut facts = |relation, shape: [usize; 2]| {
            let scores: Vec<f64> = (0..shape[0] * shape[1]).map(|_| usual_score(&mut rng)).collect();
            ScoredFacts::dense(relation, &shape, scores).unwrap()
        };
        let sentence = Sentence::blank(3).with_facts(facts("Emit", [3, tags])).unwrap();
        let sentence = sentence.with_facts(facts("Trans", [tags, tags])).unwrap();
        assert!(tagger.compare(&mut chart, &sentence, &format!("{tags} tags")));
    }
}

const RANDOM_SHAPES: &[Shape] = &[("One", "p"), ("Two", "pp"), ("Tagged", "p2"), ("Pair", "22"), ("Over", "pp2")];

/// Steps that keep to some measure, so that most schemata made of them have one: for spans, for a chain and for a grid.
const FAMILIES: [(&str, &[&str], &[&str]); 3] = [
    (
        "@step Start ----- !One(i) [ X0 , i , i ]\n@step Start ----- !Over(i; i+1; t) [ X1 , i , i+1 , t ]
         @goal [ X0 , 0 , length ]\n@goal [ X1 , 0 , length , t ]",
        &[
            "![ X0 , i , j ] ![ X0 , j+1 , k ] ----- @ [ X0 , i , k ]",
            "![ X0 , i , j ] ![ X1 , j , k , t ] ----- @ [ X0 , i , k ]",
            "![ X1 , i , j , s ] ![ X1 , j , k , t ] ----- @ [ X1 , i , k , t ]",
            "![ X1 , i , j , s ] ![ X0 , j , k ] ----- !Pair(s; t) , @ [ X1 , i , k , t ]",
            "![ X0 , i+1 , j ] ----- k = j+1 , @ [ X0 , i , k ]",
            "![ X1 , i , k , s ] ----- j = k , !Pair(s; t) , @ [ X1 , i , j , t ]",
            "![ X0 , i , j ] ![ X0 , j+1 , h ] ![ X1 , h , k , t ] ----- @ [ X0 , i , k ]",
            "![ X1 , i , j , t ] ?[ X0 , h , i ] ----- k = j+1 , @ [ X0 , i , k ]",
        ],
        &[
            "!Two(i; k)",
            "!Two(k; j)",
            "!One(j)",
            "!Tagged(i; r)",
            "!Over(j; k; r)",
            "i != j , !One(k)",
            "j < k , !One(0)",
            "i > 0 , !Two(i; length)",
            "k < i+4 , !Two(j; j)",
            "?Two(i; j) , !One(i)",
        ],
    ),
    (
        "@step Start ----- !Tagged(0; t) [ X0 , t , 0 ]\n@goal [ X0 , t , length ]",
        &[
            "![ X0 , s , i ] ----- j = i+1 , !Pair(s; t) , @ [ X0 , t , j ]",
            "![ X0 , t , i ] ----- i < j , @ [ X0 , t , j ]",
            "![ X0 , s , i ] ----- i < j , !Over(i; j; t) , @ [ X0 , t , j ]",
            "![ X0 , s , i ] ----- j = i+2 , !Tagged(i; t) , @ [ X0 , t , j ]",
            "![ X0 , s , i ] ----- j = i , !Pair(t; s) , @ [ X0 , t , j ]",
        ],
        &["!One(i)", "!Two(j; i)", "!Tagged(j; t)", "!Tagged(i; r)", "j != 2 , !One(j)", "?One(i) , !Two(i; j)"],
    ),
    (
        "@step Start ----- !One(0) [ X0 , 0 , 0 ]\n@goal [ X0 , length , j ] , !One(j)",
        &[
            "![ X0 , i , j ] ----- @ [ X0 , i+1 , j+1 ]",
            "![ X0 , i , j ] ----- @ [ X0 , i+1 , j ]",
            "![ X0 , i , j ] ----- @ [ X0 , i , j+1 ]",
            "![ X0 , i , j ] ----- i < k , !Two(i; k) , @ [ X0 , k , j ]",
            "![ X0 , i , j ] ----- @ [ X0 , j+1 , i ]",
        ],
        &["!Two(i; j)", "!Two(j; i)", "!One(i)", "!Tagged(j; r)", "i != j , !Over(i; j; r)", "i+j < length , !One(j)"],
    ),
];

#[test]
fn random_schemata_agree_with_edges() {
    let mut chart = Chart::new();
    let mut compiled = 0;
    let mut weighed = 0;
    for seed in seeds(45) {
        let mut rng = Rng::with_seed(seed);
        let (start, steps, conditions) = FAMILIES[seed as usize % FAMILIES.len()];
        let mut text = format!(
            "@var r s t : label\n@input One(i)\n@input Two(i; j)\n@input Tagged(i; t)\n@input Pair(s; t)
             @input Over(i; j; t)\n{start}\n"
        )
        .replace("X0", "Plain")
        .replace("X1", "Marked");
        for step in rng.choose_multiple(steps.iter(), 3) {
            let step = step.replace('@', conditions[rng.usize(..conditions.len())]);
            text += &format!("@step Random {}\n", step.replace("X0", "Plain").replace("X1", "Marked"));
        }
        let parsers = Parsers::new(&schema(&text), &Grammar::none());
        compiled += usize::from(parsers.has_rows());
        let longest = if seed % 9 == 1 || seed % 9 == 2 { LONG } else { 10 };
        for length in [1, 4, longest] {
            let scores = draw(RANDOM_SHAPES, length, || usual_score(&mut rng) - 2.0);
            let context = format!("seed {seed}, {length} words\n{text}");
            weighed += usize::from(parsers.compare(&mut chart, &dense(RANDOM_SHAPES, length, &scores), &context));
        }
    }
    assert!(compiled >= 30 && weighed >= 60, "{compiled} schemata with rows, {weighed} sentences with a weight");
}

#[test]
fn a_sentence_may_be_too_short_for_any_item() {
    let text = "@var s t : label\n@input Edge(i; s; t)\n@step First ----- Edge(0; s; t) [ t , 2 ]\n\
        @step Next [ s , i+1 ] ----- Edge(i; s; t) [ t , i+2 ]\n@goal [ t , length ]";
    let parsers = Parsers::new(&schema(text), &Grammar::none());
    let shapes: &[Shape] = &[("Edge", "w22")];
    for length in 0..4 {
        let sentence = dense(shapes, length, &draw(shapes, length, || -1.0));
        assert_eq!(parsers.compare(&mut Chart::new(), &sentence, text), length > 1);
    }
}

#[test]
fn a_chain_with_more_tags_than_the_registers_hold_agrees_with_edges() {
    let mut rng = Rng::with_seed(1);
    let mut facts = |relation, shape: [usize; 2]| {
        let scores: Vec<f64> = (0..shape[0] * shape[1]).map(|_| 20.0 * usual_score(&mut rng)).collect();
        ScoredFacts::dense(relation, &shape, scores).unwrap()
    };
    let sentence = Sentence::blank(6).with_facts(facts("Emit", [6, LONG])).unwrap();
    let sentence = sentence.with_facts(facts("Trans", [LONG, LONG])).unwrap();
    let parsers = Parsers::new(&Schema::shipped("linear-chain").unwrap(), &Grammar::none());
    assert!(parsers.compare(&mut Chart::new(), &sentence, "linear-chain"));
}
