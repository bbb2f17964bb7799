//! SCP on long sentences, and Eisner's algorithm against a loop written by hand.

use std::cell::LazyCell;
use std::hint::black_box;
use std::time::Instant;

use serde_json::json;

use crate::programs::{BEST, Sample, best_of_each, results, schemajit};
use crate::report::Target::{AtLeast, AtMost, Unset};
use crate::report::{Figure, Report};
use crate::workloads::{Workload, write};

const G_NM: &str = "S -> N 'b' | M 'c'\nN -> N 'a' | 'a'\nM -> M M | 'a'\n";
const G_REC: &str = "S -> A BC D\nA -> 'a' | A 'a'\nBC -> 'b' 'c' | 'b' BC 'c'\nD -> 'd' | 'd' D\n";
const LONG: usize = 100_000;
const SCORED_WORDS: usize = 40;
const SCORED_SENTENCES: usize = 500;

fn g_nm(length: usize) -> Workload {
    Workload::written("G_nm", G_NM, &("a ".repeat(length - 1) + "b"))
}

fn g_rec(length: usize) -> Workload {
    Workload::written("G_rec", G_REC, &["a ", "b ", "c ", "d "].map(|word| word.repeat(length / 4)).concat())
}

/// The best score of each span, and where it splits.
struct Table {
    scores: Vec<f64>,
    splits: Vec<usize>,
}

/// The first middle with the greatest score, and that score.
fn best_split(middles: std::ops::Range<usize>, score: impl Fn(usize) -> f64) -> (f64, usize) {
    let mut best = (f64::NEG_INFINITY, middles.start);
    for middle in middles {
        let score = score(middle);
        if score > best.0 {
            best = (score, middle);
        }
    }
    best
}

/// Eisner's algorithm as the textbooks have it, on `arcs[head * n + dependent]`. Returns the best score and the heads.
fn triple_loop(arcs: &[f64], n: usize) -> (f64, Vec<usize>) {
    let [mut right, mut left, mut right_arc, mut left_arc] =
        [(); 4].map(|()| Table { scores: vec![0.0; n * n], splits: vec![0; n * n] });
    for width in 1..n {
        for i in 0..n - width {
            let k = i + width;
            let span = i * n + i + width;
            let (inner, split) = best_split(i..k, |j| right.scores[i * n + j] + left.scores[(j + 1) * n + k]);
            (right_arc.scores[span], right_arc.splits[span]) = (inner + arcs[span], split);
            (left_arc.scores[span], left_arc.splits[span]) = (inner + arcs[k * n + i], split);
            (right.scores[span], right.splits[span]) =
                best_split(i + 1..k + 1, |j| right_arc.scores[i * n + j] + right.scores[j * n + k]);
            (left.scores[span], left.splits[span]) =
                best_split(i..k, |j| left.scores[i * n + j] + left_arc.scores[j * n + k]);
        }
    }
    let mut heads = vec![0; n];
    let mut halves = vec![(true, 0, n - 1)];
    while let Some((is_right, i, k)) = halves.pop() {
        if i < k && is_right {
            let j = right.splits[i * n + k];
            let inner = right_arc.splits[i * n + j];
            heads[j] = i;
            halves.extend([(true, i, inner), (false, inner + 1, j), (true, j, k)]);
        } else if i < k {
            let j = left.splits[i * n + k];
            let inner = left_arc.splits[j * n + k];
            heads[j] = k;
            halves.extend([(false, i, j), (true, j, inner), (false, inner + 1, k)]);
        }
    }
    (right.scores[n - 1], heads)
}

fn assert_same_trees(scored: &Workload, matrices: &[Vec<f64>], n: usize) {
    let results = results("eisner", scored, BEST);
    assert_eq!(results.len(), matrices.len());
    for (result, arcs) in results.iter().zip(matrices) {
        let (score, heads) = triple_loop(arcs, n);
        let best = &result["best"][0];
        let words = best["conllu"].as_str().unwrap_or_default().lines();
        let found: Vec<usize> = words.filter_map(|word| word.split('\t').nth(6)?.parse().ok()).collect();
        assert_eq!(found, heads[1..]);
        assert!(best["logprob"].as_f64().is_some_and(|found| (found - score).abs() < 1e-9));
    }
}

fn eisner_against_triple_loop() -> Figure {
    let mut rng = fastrand::Rng::with_seed(1);
    let n = SCORED_WORDS + 1;
    let matrices: Vec<Vec<f64>> =
        (0..SCORED_SENTENCES).map(|_| (0..n * n).map(|_| -10.0 * rng.f64()).collect()).collect();
    let line = |arcs: &Vec<f64>| {
        let scores: Vec<&[f64]> = arcs.chunks(n).collect();
        format!("{}\n", json!({"tokens": vec!["word"; SCORED_WORDS], "facts": {"Arc": {"scores": scores}}}))
    };
    let input = write("scores.jsonl", matrices.iter().map(line).collect::<String>());
    let scored = Workload::new("scores", "none".into(), input);
    assert_same_trees(&scored, &matrices, n);
    let by_hand = || {
        let started = Instant::now();
        for arcs in &matrices {
            black_box(triple_loop(black_box(arcs), black_box(n)));
        }
        Sample { parse: started.elapsed().as_secs_f64(), ..Sample::default() }
    };
    let [plain, own] = best_of_each([&by_hand, &|| schemajit("eisner", &scored, BEST)]);
    let microseconds = plain.parse * 1e6 / SCORED_SENTENCES as f64;
    Figure::noted(own.parse / plain.parse, format!("the loop takes {microseconds:.0} µs a sentence"))
}

fn accepting_both(schema: &str, short: &Workload, long: &Workload) -> [Sample; 2] {
    let samples = best_of_each([&|| schemajit(schema, short, &[]), &|| schemajit(schema, long, &[])]);
    assert!(samples.iter().all(|sample| sample.accepted == 1));
    samples
}

pub fn rows(report: &mut Report) {
    for (name, sized) in [("G_nm", g_nm as fn(usize) -> Workload), ("G_rec", g_rec)] {
        let samples = LazyCell::new(|| accepting_both("scp", &sized(LONG), &sized(10 * LONG)));
        report.row(&format!("{name}, scp: million words a second at 100,000 words"), AtLeast(1.0), || {
            Some(LONG as f64 / samples[0].parse / 1e6)
        });
        report.row(&format!("{name}, scp: exponent of the time from 100,000 to 1,000,000 words"), AtMost(1.1), || {
            Some((samples[1].parse / samples[0].parse).log10())
        });
    }
    report.row("G_nm, earley: exponent of the time from 2,000 to 8,000 words", Unset, || {
        let [short, long] = accepting_both("earley", &g_nm(2000), &g_nm(8000));
        Some((long.parse / short.parse).log(4.0))
    });
    let name = format!("eisner --best 1, dense scores, {SCORED_WORDS} words: against a triple loop");
    report.row(&name, AtMost(2.0), || Some(eisner_against_triple_loop()));
}
