//! SCP and Earley's algorithm on long sentences.

use std::cell::LazyCell;

use crate::programs::{Sample, best_of_each, schemajit};
use crate::report::Report;
use crate::report::Target::{AtLeast, AtMost, Unset};
use crate::workloads::Workload;

const G_NM: &str = "S -> N 'b' | M 'c'\nN -> N 'a' | 'a'\nM -> M M | 'a'\n";
const G_REC: &str = "S -> A BC D\nA -> 'a' | A 'a'\nBC -> 'b' 'c' | 'b' BC 'c'\nD -> 'd' | 'd' D\n";
const LONG: usize = 100_000;

fn g_nm(length: usize) -> Workload {
    Workload::written("G_nm", G_NM, &("a ".repeat(length - 1) + "b"))
}

fn g_rec(length: usize) -> Workload {
    Workload::written("G_rec", G_REC, &["a ", "b ", "c ", "d "].map(|word| word.repeat(length / 4)).concat())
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
}
