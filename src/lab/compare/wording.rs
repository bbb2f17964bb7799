//! A comparison for people: the same tables and findings as text and as a page.

use unicode_width::UnicodeWidthStr;

use super::relations::{MOST_ITEMS, Relation, Relations, Witness};
use super::{Comparison, Depth, Disagreement, plot};
use crate::diagnostic::counted;
use crate::lab::page::{document, escaped};
use crate::lab::phrases::{grouped, mention};

pub(super) const EVIDENCE_NOT_PROOF: &str = "This is evidence, not proof: other sentences or grammars may differ.";
const NOT_MEASURED: &str = "-";

/// The first column is set left, and the others right.
struct Table {
    title: &'static str,
    header: Vec<&'static str>,
    rows: Vec<Vec<String>>,
}

/// A statement, and the details under it.
struct Finding {
    statement: String,
    details: Vec<String>,
}

/// The number in the largest unit that leaves it at least 1.
pub(super) fn in_time_unit(seconds: f64) -> (f64, &'static str) {
    let units = [(seconds, "s"), (seconds * 1e3, "ms"), (seconds * 1e6, "µs")];
    units.into_iter().find(|(number, _)| *number >= 0.9995).unwrap_or((seconds * 1e9, "ns"))
}

pub(super) fn time(seconds: f64) -> String {
    let (number, unit) = in_time_unit(seconds);
    let decimals = usize::from(number < 9.995) + usize::from(number < 99.95);
    format!("{number:.decimals$} {unit}")
}

pub(super) fn whole(mean: f64) -> String {
    grouped(mean.round() as u64)
}

pub(super) fn percentage(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

fn cell(value: Option<f64>, show: fn(f64) -> String) -> String {
    value.map_or_else(|| NOT_MEASURED.into(), show)
}

fn has_stops(comparison: &Comparison) -> bool {
    comparison.series.iter().flat_map(|series| series.by_length.values()).any(|totals| totals.stopped > 0)
}

fn tables(comparison: &Comparison) -> [Table; 2] {
    let header =
        vec!["schema", "length", "sentences", "accepted", "time", "items", "applications", "overparsing", "stopped"];
    let mut means = Table { title: "Means for one sentence", header, rows: Vec::new() };
    for length in comparison.lengths() {
        means.rows.extend(comparison.schemata().map(|(entrant, series)| {
            let totals = &series.by_length[&length];
            vec![
                entrant.name().to_owned(),
                length.to_string(),
                totals.sentences.to_string(),
                totals.accepted.to_string(),
                cell(totals.seconds(), time),
                cell(totals.items(), whole),
                cell(totals.applications(), whole),
                cell(totals.overparsing(), percentage),
                totals.stopped.to_string(),
            ]
        }));
    }
    if !has_stops(comparison) {
        means.header.pop();
        for row in &mut means.rows {
            row.pop();
        }
    }
    let growth = comparison.schemata().map(|(entrant, series)| {
        vec![
            entrant.name().to_owned(),
            time(series.total_seconds()),
            cell(series.fitted_exponent(), |exponent| format!("n^{exponent:.2}")),
            format!("O(n^{})", entrant.analysed_exponent()),
        ]
    });
    let header = vec!["schema", "total time", "fitted", "analysed"];
    [means, Table { title: "Growth with the length", header, rows: growth.collect() }]
}

fn relations_finding(comparison: &Comparison, relations: &Relations) -> Finding {
    let on = |witness: &Witness| format!("{} on {}", witness.item, mention(&witness.sentence));
    let describe = |(inner, outer, relation): (usize, usize, Relation)| {
        let (inner, outer) = (comparison.entrants[inner].name(), comparison.entrants[outer].name());
        match relation {
            Relation::Same => format!("{inner} has the same items as {outer}"),
            Relation::Filters => {
                format!("{inner} filters {outer}: it has a subset of the items, with all that analyses use")
            }
            Relation::Contracts(witness) => {
                format!("{inner} contracts {outer}: it has a subset of the items, and steps over {}", on(witness))
            }
            Relation::Within => format!("{inner} lies within {outer}: it has a subset of the items"),
            Relation::NotWithin(witness) => format!("{inner} is not within {outer}: it has {}", on(witness)),
        }
    };
    let left_out = (relations.left_out > 0).then(|| {
        let sentences = counted(relations.left_out, "sentence");
        format!("left out: {sentences} with over {} items or stopped by a limit", grouped(MOST_ITEMS))
    });
    Finding {
        statement: format!("Relations on {}. {EVIDENCE_NOT_PROOF}", counted(relations.observed, "sentence")),
        details: relations.all().into_iter().map(describe).chain(left_out).collect(),
    }
}

fn disagreement_finding(comparison: &Comparison, disagreement: &Disagreement) -> Finding {
    let details = comparison.entrants.iter().zip(&disagreement.verdicts).map(|(entrant, verdict)| match verdict {
        (None, _) => format!("{} is stopped by a limit", entrant.name()),
        (Some(false), _) => format!("{} rejects it", entrant.name()),
        (Some(true), None) => format!("{} accepts it", entrant.name()),
        (Some(true), Some(count)) => format!("{} accepts it, with a count of {count}", entrant.name()),
    });
    let sentences = counted(disagreement.occurrences, "sentence");
    let shortest = mention(&disagreement.sentence);
    Finding {
        statement: format!(
            "The schemata disagree on {sentences}. The shortest is number {}, {shortest}:",
            disagreement.number
        ),
        details: details.collect(),
    }
}

fn agreement(comparison: &Comparison) -> Option<Finding> {
    let sentences = counted(comparison.sentence_count(), "sentence");
    let subject = if comparison.depth == Depth::Recognition { "acceptance" } else { "acceptance and counts" };
    let reservation = if has_stops(comparison) { ", as far as no limit stopped them" } else { "" };
    let statement = format!("The schemata agree on {subject} for {sentences}{reservation}.");
    (comparison.entrants.len() > 1).then_some(Finding { statement, details: Vec::new() })
}

fn findings(comparison: &Comparison) -> impl Iterator<Item = Finding> {
    let relations = comparison.relations.as_ref().map(|relations| relations_finding(comparison, relations));
    let disagreement = comparison.disagreement.as_ref().map(|found| disagreement_finding(comparison, found));
    relations.into_iter().chain(disagreement.or_else(|| agreement(comparison)))
}

impl Table {
    fn text(&self) -> String {
        let header: Vec<String> = self.header.iter().map(|name| name.to_string()).collect();
        let rows = || std::iter::once(&header).chain(&self.rows);
        let widths: Vec<usize> =
            (0..header.len()).map(|at| rows().map(|row| row[at].width()).max().unwrap_or(0)).collect();
        let padded = |(at, cell): (usize, &String)| {
            let padding = " ".repeat(widths[at] - cell.width());
            if at == 0 { format!("{cell}{padding}") } else { format!("  {padding}{cell}") }
        };
        rows().map(|row| row.iter().enumerate().map(padded).collect::<String>() + "\n").collect()
    }

    fn html(&self) -> String {
        let header: String = self.header.iter().map(|name| format!("<th>{name}</th>")).collect();
        let cells = |row: &[String]| row.iter().map(|cell| format!("<td>{}</td>", escaped(cell))).collect::<String>();
        let rows: String = self.rows.iter().map(|row| format!("<tr>{}</tr>\n", cells(row))).collect();
        format!("<h2>{}</h2>\n<table class=\"figures\">\n<tr>{header}</tr>\n{rows}</table>\n", self.title)
    }
}

impl Finding {
    fn text(&self) -> String {
        format!("{}\n{}", self.statement, self.details.iter().map(|detail| format!("  {detail}\n")).collect::<String>())
    }

    fn html(&self) -> String {
        let details: String = self.details.iter().map(|detail| format!("<li>{}</li>\n", escaped(detail))).collect();
        format!("<p>{}</p>\n<ul>\n{details}</ul>\n", escaped(&self.statement))
    }
}

pub(super) fn findings_text(comparison: &Comparison) -> String {
    findings(comparison).map(|finding| finding.text()).collect::<Vec<_>>().join("\n")
}

pub(super) fn text(comparison: &Comparison) -> String {
    let tables = tables(comparison).map(|table| table.text());
    tables.into_iter().chain(findings(comparison).map(|finding| finding.text())).collect::<Vec<_>>().join("\n")
}

pub(super) fn html(comparison: &Comparison) -> String {
    let findings: String = findings(comparison).map(|finding| finding.html()).collect();
    let [means, growth] = tables(comparison).map(|table| table.html());
    let legend = "<p class=\"note\">Times are those of recognition. An application is a step concluding an item, new \
        or not. Overparsing is the share of items that no analysis uses.</p>\n";
    let body = format!("{findings}<figure>\n{}</figure>\n{growth}{means}{legend}", plot::draw(comparison));
    document(&format!("Schemata compared on {}", comparison.grammar_name), &body, None)
}
