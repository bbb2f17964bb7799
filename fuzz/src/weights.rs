//! Scores for any schema's input, and two parsers' numbers held against each other.

use schemajit::{Chart, Parser, Schema, ScoredFacts, Sentence, Task};

const LABELS: usize = 3;
const MOST_SCORES: usize = 1 << 12;

/// The sentence with a dense array for each relation that the schema declares.
pub fn with_scores(schema: &Schema, mut sentence: Sentence, mut score: impl FnMut() -> f64) -> Sentence {
    for input in schema.inputs() {
        let size = |&(_, sort): &(&str, &str)| if sort == "position" { sentence.len() + 1 } else { LABELS };
        let shape: Vec<usize> = input.arguments.iter().map(size).collect();
        let count = shape.iter().fold(1, |count: usize, &size| count.saturating_mul(size));
        if count > MOST_SCORES {
            continue;
        }
        let scores: Vec<f64> = (0..count).map(|_| score()).collect();
        if let Ok(scored) =
            ScoredFacts::dense(input.name, &shape, scores).and_then(|it| sentence.clone().with_facts(it))
        {
            sentence = scored;
        }
    }
    sentence
}

/// By name. A result that is an error, as under a limit, is left out.
fn numbers(parser: &Parser, task: Task, sentence: &Sentence) -> Vec<(&'static str, Vec<f64>)> {
    let mut chart = Chart::new();
    let Ok(mut forest) = parser.forest_for(task, &mut chart, sentence) else { return Vec::new() };
    let mut numbers = vec![("accepted", vec![f64::from(forest.accepted())])];
    if let Ok(inside) = forest.inside() {
        numbers.push(("inside", inside.into_iter().collect()));
    }
    if let Ok(best) = forest.best_trees().take(2).map(|best| best.map(|best| best.log_weight)).collect() {
        numbers.push(("best", best));
    }
    if let Ok(Some(marginals)) = forest.marginals() {
        let facts = marginals.relations().flat_map(|relation| marginals.facts(relation).unwrap_or_default());
        numbers.push(("marginals", marginals.rules().iter().chain(facts).copied().collect()));
    }
    let _ = forest.samples(2, 0);
    if let Ok(count) = forest.count() {
        numbers.push(("count", vec![count.to_u128().map_or(f64::INFINITY, |count| count as f64)]));
    }
    numbers
}

pub fn assert_same_numbers([fast, plain]: &[Parser; 2], task: Task, sentence: &Sentence) {
    let wanted = numbers(plain, Task::Forest, sentence);
    for (name, found) in numbers(fast, task, sentence) {
        let Some((_, wanted)) = wanted.iter().find(|(other, _)| *other == name) else { continue };
        let is_close = |(one, other): (&f64, &f64)| one == other || (one - other).abs() <= 1e-6 * other.abs().max(1.0);
        let are_same = found.len() == wanted.len() && found.iter().zip(wanted).all(is_close);
        assert!(are_same, "{task:?}: {name} is {found:?}, not {wanted:?}, under {fast:?} for {sentence:?}");
    }
}
