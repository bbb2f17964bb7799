//! Pictures of a dependency tree: the words in their order, and an arrow from each head to its dependent.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::ROOT;
use super::arcs::Arcs;
use crate::tree::draw::{latex, svg};
use crate::tree::structure::Figure;

/// In pixels.
const CELL_WIDTH: usize = 9;
const LEVEL_HEIGHT: usize = 22;
const FONT_SIZE: usize = 14;
/// An arrow leaves its head this far from the middle, so that it does not cover the one that arrives there.
const OFFSET: usize = 7;
const CENTIMETRES_PER_PIXEL: f64 = 0.022;
const LEAST_CELLS: usize = 4;
const MOST_TEXT_CELLS: usize = 20_000_000;

/// An arc, above all the shorter ones that it overlaps. Words count from the root.
struct Arrow<'a> {
    head: usize,
    dependent: usize,
    level: usize,
    label: &'a str,
}

fn words(arcs: &Arcs) -> Vec<&str> {
    std::iter::once(ROOT).chain(arcs.sentence.words()).collect()
}

/// From the shortest up, with the number of levels.
fn arrows(arcs: &Arcs) -> (Vec<Arrow<'_>>, usize) {
    let arrow = |(at, &head)| Arrow { head, dependent: at + 1, level: 0, label: arcs.label(at).unwrap_or_default() };
    let mut arrows: Vec<Arrow> = arcs.heads.iter().enumerate().map(arrow).collect();
    arrows.sort_by_key(|arrow| arrow.head.abs_diff(arrow.dependent));
    let mut heights = vec![0; arcs.heads.len()];
    for arrow in &mut arrows {
        let below = &mut heights[arrow.head.min(arrow.dependent)..arrow.head.max(arrow.dependent)];
        arrow.level = 1 + below.iter().max().unwrap_or(&0);
        below.fill(arrow.level);
    }
    (arrows, heights.into_iter().max().unwrap_or(0))
}

/// The middle of each word, and the whole width. A word gets room for the labels beside it.
fn centres(words: &[&str], arrows: &[Arrow]) -> (Vec<usize>, usize) {
    let mut cells: Vec<usize> = words.iter().map(|word| word.width().max(LEAST_CELLS)).collect();
    for arrow in arrows {
        for word in [arrow.head, arrow.dependent] {
            cells[word] = cells[word].max(arrow.label.width());
        }
    }
    let mut width = 0;
    let centre = |cells: usize| {
        width += (cells + 2) * CELL_WIDTH;
        width - (cells + 2) * CELL_WIDTH / 2
    };
    (cells.into_iter().map(centre).collect(), width)
}

fn ends(arrow: &Arrow, centres: &[usize]) -> (usize, usize) {
    let (head, dependent) = (centres[arrow.head], centres[arrow.dependent]);
    (if head < dependent { head + OFFSET } else { head - OFFSET }, dependent)
}

pub(super) fn svg(arcs: &Arcs) -> Figure {
    let words = words(arcs);
    let (arrows, levels) = arrows(arcs);
    let (centres, width) = centres(&words, &arrows);
    let floor = levels * LEVEL_HEIGHT + FONT_SIZE;
    let mut elements = String::from("<g text-anchor=\"middle\">\n");
    for arrow in &arrows {
        let (from, to) = ends(arrow, &centres);
        let top = floor - arrow.level * LEVEL_HEIGHT;
        let _ = writeln!(elements, r##"<path d="M{from} {floor}V{top}H{to}V{floor}" fill="none" stroke="#555"/>"##);
        let _ = writeln!(elements, r##"<path d="M{to} {floor}l-3.5 -8h7z" fill="#555"/>"##);
        if !arrow.label.is_empty() {
            let x = from.midpoint(to);
            let y = top - 3;
            let label = svg::escaped(arrow.label);
            let _ = writeln!(elements, r#"<text x="{x}" y="{y}" font-size="11">{label}</text>"#);
        }
    }
    for (number, (word, x)) in words.iter().zip(centres).enumerate() {
        let style = if number > 0 { r##" fill="#14539a" font-style="italic""## } else { "" };
        let _ =
            writeln!(elements, r#"<text x="{x}" y="{}"{style}>{}</text>"#, floor + FONT_SIZE + 2, svg::escaped(word));
    }
    Figure { width, height: floor + FONT_SIZE + 6, elements: elements + "</g>\n" }
}

pub(super) fn latex(arcs: &Arcs) -> String {
    let words = words(arcs);
    let (arrows, _) = arrows(arcs);
    let (centres, _) = centres(&words, &arrows);
    let mut text = format!("\\begin{{tikzpicture}}[x={CENTIMETRES_PER_PIXEL}cm,y={CENTIMETRES_PER_PIXEL}cm]\n");
    for (number, (word, x)) in words.iter().zip(&centres).enumerate() {
        let style = if number > 0 { "\\itshape " } else { "" };
        let _ = writeln!(text, "\\node[anchor=base] at ({x},-{FONT_SIZE}) {{{style}{}}};", latex::escaped(word));
    }
    for arrow in &arrows {
        let (from, to) = ends(arrow, &centres);
        let top = arrow.level * LEVEL_HEIGHT;
        let label = latex::escaped(arrow.label);
        let _ = writeln!(
            text,
            "\\draw[-stealth,rounded corners=2pt] ({from},0) -- ({from},{top}) -- \
            node[above,inner sep=1pt] {{\\scriptsize {label}}} ({to},{top}) -- ({to},0);"
        );
    }
    text + "\\end{tikzpicture}\n"
}

/// One word a line, with the arrows to its left. Nothing if that would be huge.
pub(super) fn text(arcs: &Arcs) -> Option<String> {
    const UP: u8 = 1;
    const DOWN: u8 = 2;
    const LEFT: u8 = 4;
    const RIGHT: u8 = 8;
    let strokes: Vec<char> = " │││─┘┐┤─└┌├─┴┬┼".chars().collect();
    let words = words(arcs);
    let (arrows, levels) = arrows(arcs);
    if words.len() * 2 * levels > MOST_TEXT_CELLS {
        return None;
    }
    let mut rows = vec![vec![0; 2 * levels]; words.len()];
    for arrow in &arrows {
        let (top, bottom) = (arrow.head.min(arrow.dependent), arrow.head.max(arrow.dependent));
        let column = 2 * (levels - arrow.level);
        for row in &mut rows[top..bottom] {
            row[column] |= DOWN;
        }
        for row in &mut rows[top + 1..=bottom] {
            row[column] |= UP;
        }
        for end in [top, bottom] {
            rows[end][column] |= RIGHT;
            for cell in &mut rows[end][column + 1..] {
                *cell |= LEFT | RIGHT;
            }
        }
    }
    let mut text = String::new();
    for (number, (row, word)) in rows.iter().zip(words).enumerate() {
        text.extend(row.iter().map(|&cell| strokes[usize::from(cell)]));
        let _ = match number.checked_sub(1) {
            None => writeln!(text, "─ {word}"),
            Some(at) => {
                let label = arcs.label(at).map_or(String::new(), |label| format!(" {label}"));
                writeln!(text, "> {number} {word} ({}{label})", arcs.heads[at])
            }
        };
    }
    Some(text)
}
