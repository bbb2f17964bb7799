//! Best trees, inside weights and marginals, against the loops written by hand for each.

use std::process::Command;

use serde_json::Value;

use crate::programs::{self, BEST, MEGABYTE};
use crate::report::{Figure, Report, Target};
use crate::workloads::{self, Workload};
use crate::yardsticks;

const INSIDE: &[&str] = &["--inside"];
const MARGINALS: &[&str] = &["--marginals"];

/// The flags, and the modes of the two yardsticks that do the same.
const JOBS: [(&[&str], &str, &str); 3] =
    [(BEST, "best", "best"), (INSIDE, "inside", "inside"), (MARGINALS, "counts", "marginals")];

/// Shapes of a treebank grammar, by the flags of `induce`.
const SHAPES: [(&str, &[&str]); 4] = [
    ("craft with parents", &["--parents=1"]),
    ("craft, binary, no sibling", &["--siblings=0"]),
    ("craft, binary, two siblings, parents", &["--siblings=2", "--parents=1"]),
    ("craft, binary, one sibling, grandparents", &["--siblings=1", "--parents=2"]),
];
const SENTENCES_OF_A_SHAPE: usize = 30;

fn induced(name: &'static str, flags: &[&str]) -> Option<Workload> {
    let grammar = workloads::scratch().join("induced.gr");
    let mut induce = Command::new(env!("CARGO_BIN_EXE_schemajit"));
    induce.arg("induce").arg(workloads::data("craft/train.mrg")?).arg("--tags").args(flags);
    let output = induce.arg("--output").arg(&grammar).output().expect("cannot start schemajit");
    assert!(output.status.success(), "induce failed");
    Some(Workload::new(name, grammar, workloads::data("craft/sentences.txt")?).first(SENTENCES_OF_A_SHAPE))
}

/// A time counts only for the yardstick's results.
fn check(results: &[Value], wanted: &[f64], flags: &[&str]) {
    for (result, &wanted) in results.iter().zip(wanted) {
        let found = if flags == BEST { &result["best"][0]["logprob"] } else { &result["inside"] };
        let found = found.as_f64().unwrap_or(f64::NEG_INFINITY);
        assert!(found == wanted || (found - wanted).abs() <= 1e-6, "{found}, not {wanted}, in line {}", result["line"]);
    }
}

/// The yardstick prints a line for each sentence, then one for each rule. The first sentence stands for the others,
/// whose marginals are too many to read back.
fn check_counts(workload: &Workload) {
    let first = workload.first(1);
    let mut wanted = yardsticks::cky("counts", &first).1.split_off(1);
    let results = programs::results("auto", &first, MARGINALS);
    let rules = results[0]["marginals"]["rules"].as_array().expect("the first sentence has a parse");
    let mut found: Vec<f64> = rules.iter().filter_map(|rule| rule[1].as_f64()).collect();
    found.resize(wanted.len(), 0.0);
    for counts in [&mut found, &mut wanted] {
        counts.sort_by(f64::total_cmp);
    }
    assert!(found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() <= 1e-6), "the counts differ");
}

/// The yardstick prints the sum of each score times its marginal. Again the first sentence stands for the others.
fn check_expected_score(schema: &str, workload: &Workload, wanted: f64) {
    let first = workload.first(1);
    let input: Value =
        serde_json::from_slice(&std::fs::read(&first.input).expect("it was written")).expect("it is JSON");
    let results = programs::results(schema, &first, MARGINALS);
    let mut found = 0.0;
    for (relation, rows) in results[0]["marginals"]["facts"].as_object().expect("the first sentence has a parse") {
        for row in rows.as_array().into_iter().flatten().filter_map(Value::as_array) {
            let (uses, args) = row.split_last().expect("a row ends in its number");
            let mut score = &input["facts"][relation]["scores"];
            for arg in args {
                score = &score[arg.as_u64().expect("the labels are numbers") as usize];
            }
            found += uses.as_f64().zip(score.as_f64()).map_or(f64::NAN, |(uses, score)| uses * score);
        }
    }
    assert!((found - wanted).abs() <= 1e-6, "the expected score is {found}, not {wanted}");
}

fn grammar_rows(report: &mut Report, name: &str, ceilings: [f64; 3], workload: impl Fn() -> Option<Workload>) {
    for ((flags, mode, _), ceiling) in JOBS.into_iter().zip(ceilings) {
        report.row(&format!("{name}, auto {}", flags.join(" ")), Target::AtMost(ceiling), || {
            let workload = workload()?;
            let wanted = std::cell::OnceCell::new();
            let yardstick = || {
                let (sample, numbers) = yardsticks::cky(mode, &workload);
                wanted.get_or_init(|| numbers);
                sample
            };
            let figure = programs::against(yardstick, || programs::schemajit("auto", &workload, flags));
            if flags == MARGINALS {
                check_counts(&workload);
            } else {
                check(&programs::results("auto", &workload, flags), wanted.get()?, flags);
            }
            Some(figure)
        });
    }
}

pub fn rows(report: &mut Report) {
    let treebank = |name| workloads::given(name, &format!("{name}/{name}.gr"), "sentences.txt");
    grammar_rows(report, "gum", [0.25, 0.25, 0.3], || treebank("gum"));
    grammar_rows(report, "craft", [0.2, 0.2, 0.3], || treebank("craft"));
    grammar_rows(report, "wallstreet", [0.4, 0.4, 0.5], || treebank("wallstreet"));
    for (name, flags) in SHAPES {
        let workload = std::cell::LazyCell::new(|| induced(name, flags));
        grammar_rows(report, name, [0.35; 3], || Option::clone(&workload));
    }
    grammar_rows(report, "dense PCFG", [0.015, 0.015, 0.03], yardsticks::dense_pcfg);
    for (schema, work) in [("eisner", "arcs"), ("span-cky", "spans"), ("linear-chain", "chain")] {
        let workload = std::cell::LazyCell::new(|| yardsticks::scores(work));
        for ((flags, _, mode), ceiling) in JOBS.into_iter().zip([1.5, 1.0, 1.0]) {
            report.row(&format!("{schema} {}", flags.join(" ")), Target::AtMost(ceiling), || {
                let wanted = yardsticks::scored(work, mode).1;
                if flags == MARGINALS {
                    check_expected_score(schema, &workload, wanted[0]);
                } else {
                    check(&programs::results(schema, &workload, flags), &wanted, flags);
                }
                let own = || programs::schemajit(schema, &workload, flags);
                Some(programs::against(|| yardsticks::scored(work, mode).0, own))
            });
        }
    }
    report.row("gum, auto --marginals: MB", Target::AtMost(150.0), || {
        Some(Figure::from(programs::schemajit("auto", &treebank("gum")?, MARGINALS).memory / MEGABYTE))
    });
}
