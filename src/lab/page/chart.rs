//! A page with each sentence's chart as a triangle of spans, and its trees.

use std::collections::BTreeMap;
use std::fmt::Write;

use hashbrown::HashSet;

use super::{document, escaped, excerpt};
use crate::diagnostic::counted;
use crate::lab::phrases::{grouped, line_of};
use crate::{Chart, Forest, ParseError, Parser, Picture, Sentence, TraceLine, Tree};

const MOST_SENTENCES: usize = 20;
const MOST_WORDS: usize = 100;
/// For the whole page. Finding a deduction for each item lists every application of every step, which takes seconds.
const MOST_ITEMS_TRACED: u64 = 300_000;
const MOST_ITEMS_SHOWN: usize = 3000;
const MOST_CATEGORIES: usize = 8;
const MOST_TREES: usize = 10;
const MOST_NODES_DRAWN: usize = 2000;

const KEY: &str = "<p class=\"note\">The cell in row i and column j holds the items from position i to position j. \
    Click an item to see how it was derived. <span class=\"item goal\">A goal</span> \
    <span class=\"item used\">Used by an analysis</span> <span class=\"item\">Not used</span> \
    <span class=\"item word\">A hypothesis</span></p>\n";

/// One HTML page that loads nothing else. For each sentence it has the chart as a triangle of spans, in which a click
/// on an item shows how that was derived, and the smallest trees. With weights, each span is shaded by its probability.
///
/// The page has room for 20 sentences, and for 10 trees and about 3,000 items of each. It has no chart for a sentence
/// of over 100 words, or one that would bring its charts to over 300,000 items. It says what it leaves out, and what a
/// limit of the parser stopped.
///
/// ```
/// use schemajit::{Chart, Grammar, GrammarFormat, Parser, Schema};
///
/// let grammar = Grammar::from_text("S -> S S | 'a'", GrammarFormat::Cfg)?;
/// let parser = Parser::new(&Schema::shipped("cyk")?, &grammar)?;
/// let page = schemajit::lab::chart_page(&parser, &mut Chart::new(), ["a a".into()]);
/// assert!(page.contains("[S, 0, 2]"));
/// # Ok::<(), schemajit::Error>(())
/// ```
pub fn chart_page(parser: &Parser, chart: &mut Chart, sentences: impl IntoIterator<Item = Sentence>) -> String {
    let mut body = String::from(KEY);
    let mut sentences = sentences.into_iter();
    let mut room = MOST_ITEMS_TRACED;
    for (number, sentence) in (1..).zip(sentences.by_ref().take(MOST_SENTENCES)) {
        let words = if sentence.is_empty() { "(the empty sentence)".into() } else { escaped(&line_of(&sentence)) };
        let _ = writeln!(body, "<section>\n<h2>{number}. {words}</h2>");
        if let Err(error) = section(parser, chart, &sentence, &mut room, &mut body) {
            body += &note(&format!("The rest is missing: {error}."));
        }
        body += "</section>\n";
    }
    if sentences.next().is_some() {
        body += &note(&format!("Only the first {MOST_SENTENCES} sentences are shown."));
    }
    let title = format!("{} on {}", parser.compiled.schema.name, parser.compiled.grammar.cfg.source.name);
    document(&title, &body, Some(include_str!("chart.js")))
}

fn note(text: &str) -> String {
    format!("<p class=\"note\">{}</p>\n", escaped(text))
}

/// `room` is how many more items may be traced.
fn section(
    parser: &Parser,
    chart: &mut Chart,
    sentence: &Sentence,
    room: &mut u64,
    html: &mut String,
) -> Result<(), ParseError> {
    let mut forest = parser.forest(chart, sentence)?;
    let items = forest.item_count();
    // The chart is just what shows why a schema has no count.
    let count = match forest.count() {
        Err(error @ ParseError::Derivation(_)) => Err(error),
        count => Ok(count?),
    };
    let has_chart = sentence.len() <= MOST_WORDS && items <= *room;
    *room -= if has_chart { items } else { 0 };
    let mut used = HashSet::new();
    let mut used_count = 0;
    forest.for_each_used_item(|item| {
        used_count += 1;
        if has_chart {
            used.insert(item.to_string());
        }
    })?;
    let verdict = if forest.accepted() { "Accepted" } else { "Rejected" };
    let (items, used_count) = (grouped(items), grouped(used_count));
    let analyses = count.as_ref().map_or("unknown".into(), ToString::to_string);
    let _ =
        writeln!(html, "<p>{verdict}. Analyses: {analyses}. Items: {items}, of which analyses use {used_count}.</p>");
    let trees: Result<Vec<Tree>, ParseError> = forest.trees().take(MOST_TREES + 1).collect();
    let shades = if has_chart && is_weighted(parser, sentence) { shades(&mut forest) } else { Shades::new() };
    drop(forest);
    if !shades.is_empty() {
        *html += &note("A cell is shaded by the probability of its likeliest category; point at it for the numbers.");
    }

    *html += &match has_chart.then(|| parser.trace(chart, sentence)) {
        Some(Ok(trace)) => triangle(sentence, trace.lines(), &used, &shades),
        Some(Err(error)) => note(&format!("The chart is missing: {error}.")),
        None => note(&format!(
            "No chart: a page has room for {MOST_WORDS} words a sentence and {} items in all.",
            grouped(MOST_ITEMS_TRACED)
        )),
    };
    count?;
    *html += &pictures(&trees?);
    Ok(())
}

/// For each span its categories with their probabilities, the likeliest first.
type Shades = BTreeMap<(usize, usize), Vec<(String, f64)>>;

fn is_weighted(parser: &Parser, sentence: &Sentence) -> bool {
    parser.compiled.grammar.cfg.rules.values().any(|rule| rule.log_weight != 0.0)
        || !sentence.facts().is_empty()
        || sentence.lattice().iter().any(|token| token.log_weight != 0.0)
}

/// Empty where the weights give no distribution over trees.
fn shades(forest: &mut Forest) -> Shades {
    let mut shades = Shades::new();
    let Ok(Some(marginals)) = forest.marginals() else { return shades };
    for span in marginals.spans().unwrap_or_default() {
        let categories = shades.entry((span.start as usize, span.end as usize)).or_default();
        categories.push((marginals.label(span.label).to_owned(), span.uses));
    }
    for categories in shades.values_mut() {
        categories.sort_by(|one, other| other.1.total_cmp(&one.1));
    }
    shades
}

/// The attributes of a span's cell.
fn shading(categories: &[(String, f64)]) -> String {
    let Some((_, greatest)) = categories.first() else { return String::new() };
    let shown = categories.iter().take(MOST_CATEGORIES).map(|(name, uses)| format!("{name} {uses:.3}"));
    let title = escaped(&shown.collect::<Vec<_>>().join(", "));
    format!(" class=\"shaded\" style=\"--share: {:.3}\" title=\"{title}\"", greatest.min(1.0))
}

#[derive(Default)]
struct Cell {
    buttons: String,
    hidden: u64,
}

impl Cell {
    fn html(&self) -> String {
        let more = (self.hidden > 0).then(|| format!("<span class=\"note\">{} not shown</span>", grouped(self.hidden)));
        format!("<div class=\"cell\">{}{}</div>", self.buttons, more.unwrap_or_default())
    }
}

fn button(number: usize, line: &TraceLine, text: &str, is_used: bool) -> String {
    let class = match line.step {
        _ if line.is_goal => " goal",
        None => " word",
        Some(_) if is_used => " used",
        Some(_) => "",
    };
    let from: Vec<String> = line.antecedents.iter().map(usize::to_string).collect();
    format!(
        "<button class=\"item{class}\" data-line=\"{number}\" data-step=\"{}\" data-from=\"{}\">{}</button>",
        escaped(line.step.unwrap_or("hypothesis")),
        from.join(" "),
        escaped(text)
    )
}

fn triangle(sentence: &Sentence, lines: &[TraceLine], used: &HashSet<String>, shades: &Shades) -> String {
    let texts: Vec<String> = lines.iter().map(|line| line.item.to_string()).collect();
    let is_used: Vec<bool> = texts.iter().map(|text| used.contains(text)).collect();
    let is_shown = excerpt::choose(lines, &is_used, MOST_ITEMS_SHOWN);
    let mut order: Vec<usize> = (0..lines.len()).collect();
    order.sort_by_key(|&at| (!lines[at].is_goal, lines[at].step.is_some(), !is_used[at]));
    let mut cells: BTreeMap<Option<(usize, usize)>, Cell> = BTreeMap::new();
    for at in order {
        let span = lines[at].item.span().filter(|span| span.start <= span.end && span.end <= sentence.len());
        let cell = cells.entry(span.map(|span| (span.start, span.end))).or_default();
        if is_shown[at] {
            cell.buttons += &button(at + 1, &lines[at], &texts[at], is_used[at]);
        } else {
            cell.hidden += 1;
        }
    }

    let mut html = match cells.values().map(|cell| cell.hidden).sum() {
        0 => String::new(),
        hidden => note(&format!("{} items are not shown; those that analyses use come first.", grouped(hidden))),
    };
    // Without empty spans, the first column and the last row would be blank.
    let gap = usize::from(cells.keys().flatten().all(|(start, end)| start < end));
    html += "<div class=\"workbench\">\n<div class=\"chart\"><table>\n<tr><th></th>";
    for (end, word) in std::iter::once("").chain(sentence.words()).enumerate().skip(gap) {
        let _ = write!(html, "<th><i>{}</i> {end}</th>", escaped(word));
    }
    for start in 0..sentence.len() + 1 - gap {
        let _ = write!(html, "</tr>\n<tr><th>{start}</th>{}", "<td class=\"outside\"></td>".repeat(start));
        for end in start + gap..=sentence.len() {
            let shading = shading(shades.get(&(start, end)).map_or(&[], Vec::as_slice));
            let _ = write!(
                html,
                "<td{shading}>{}</td>",
                cells.get(&Some((start, end))).map(Cell::html).unwrap_or_default()
            );
        }
    }
    html += "</tr>\n</table>";
    html.extend(cells.get(&None).map(|cell| format!("<h3>Items without a span</h3>\n{}", cell.html())));
    html + "</div>\n<aside class=\"derivation\" aria-live=\"polite\"><p class=\"note\">Click an item.</p></aside>\n\
        </div>\n"
}

fn pictures(trees: &[Tree]) -> String {
    let mut html = match trees.len() {
        0 => return String::new(),
        1..=MOST_TREES => format!("<h3>{}</h3>\n", counted(trees.len(), "tree")),
        _ => format!("<h3>The {MOST_TREES} smallest trees</h3>\n"),
    };
    for tree in trees.iter().take(MOST_TREES) {
        html += &match tree.nodes().len() {
            0..=MOST_NODES_DRAWN => format!("<figure class=\"tree\">{}</figure>\n", Picture::Svg.draw([tree])),
            nodes => note(&format!("A tree of {} nodes is too large to draw.", grouped(nodes as u64))),
        };
    }
    html
}
