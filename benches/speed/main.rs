//! Measures the command against the yardsticks and the peers, and prints the tables of `docs/performance.md`.
//!
//! `cargo bench -- TEXT...` runs the rows that have one of the texts in `PART: NAME`, and `--list` only names them.

mod churn;
mod cliffs;
mod discontinuous;
mod formalisms;
mod language;
mod long_input;
mod programs;
mod recognition;
mod report;
mod scaling;
mod treebanks;
mod weights;
mod whole_job;
mod workloads;
mod yardsticks;

use report::Report;

type Rows = fn(&mut Report);

const PARTS: &[(&str, Rows)] = &[
    ("weights", weights::rows),
    ("recognition", recognition::rows),
    ("peers", recognition::peer_rows),
    ("whole job", whole_job::rows),
    ("auto", whole_job::auto_rows),
    ("cliffs", cliffs::rows),
    ("scaling", scaling::rows),
    ("churn", churn::rows),
    ("formalisms", formalisms::rows),
    ("treebanks", treebanks::rows),
    ("language", language::rows),
    ("discontinuous", discontinuous::rows),
    ("long input", long_input::rows),
    ("xtag", formalisms::xtag_table),
];

fn main() {
    let mut report = Report::new(std::env::args().skip(1).collect());
    for &(part, rows) in PARTS {
        report.begin(part);
        rows(&mut report);
    }
    report.finish();
}
