//! A page with a bar for the surprisal of each word.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::{document, escaped};
use crate::input::Sentence;
use crate::lab::phrases::line_of;
use crate::treebank::Prediction;

const MOST_SENTENCES: usize = 100;
/// In pixels.
const HEIGHT: f64 = 150.0;
const TOP: f64 = 22.0;
const AXIS_WIDTH: f64 = 44.0;
const CHARACTER_WIDTH: f64 = 7.8;
const BAR_WIDTH: f64 = 26.0;

/// `ceiling` is the number of bits at the top, the same for all plots so that they can be compared.
fn plot(sentence: &Sentence, prediction: &Prediction, ceiling: f64) -> String {
    let level = |bits: f64| TOP + HEIGHT * (1.0 - bits / ceiling);
    let mut bars = String::new();
    let mut left = AXIS_WIDTH;
    for (word, bits) in sentence.words().zip(prediction.surprisal()) {
        let room = (CHARACTER_WIDTH * word.width() as f64).max(BAR_WIDTH + 6.0) + 12.0;
        let middle = left + room / 2.0;
        left += room;
        let (top, colour, label) = match bits {
            f64::INFINITY => (TOP, "#e8c9b3", "∞".to_owned()),
            _ => (level(bits), "#0072b2", format!("{bits:.1}")),
        };
        let _ = writeln!(
            bars,
            "<rect x=\"{:.1}\" y=\"{top:.1}\" width=\"{BAR_WIDTH}\" height=\"{:.1}\" fill=\"{colour}\"/>\n\
             <text x=\"{middle:.1}\" y=\"{:.1}\">{label}</text>\n\
             <text x=\"{middle:.1}\" y=\"{}\" font-size=\"14\">{}</text>",
            middle - BAR_WIDTH / 2.0,
            level(0.0) - top,
            top - 5.0,
            level(0.0) + 19.0,
            escaped(word)
        );
    }
    let mut grid = String::new();
    for bits in (0..=4).map(|tick| ceiling * f64::from(tick) / 4.0) {
        let _ = writeln!(
            grid,
            "<path d=\"M{AXIS_WIDTH} {0:.1}H{left:.1}\" stroke=\"#ddd\"/>\
             <text x=\"{1}\" y=\"{0:.1}\" dy=\"4\" text-anchor=\"end\" fill=\"#5f6368\">{bits}</text>",
            level(bits),
            AXIS_WIDTH - 7.0
        );
    }
    format!(
        "<svg width=\"{left:.0}\" height=\"{}\" font-size=\"12\" text-anchor=\"middle\" role=\"img\">\n\
         <text transform=\"translate(10 {}) rotate(-90)\" fill=\"#5f6368\">bits</text>\n{grid}{bars}</svg>",
        level(0.0) + 30.0,
        level(ceiling / 2.0)
    )
}

/// One HTML page that loads nothing else, with a plot of the surprisal of each of the first 100 sentences.
pub fn surprisal_page(title: &str, sentences: &[(Sentence, Prediction)]) -> String {
    let shown = &sentences[..sentences.len().min(MOST_SENTENCES)];
    let all_bits = shown.iter().flat_map(|(_, prediction)| prediction.surprisal()).filter(|bits| bits.is_finite());
    let ceiling = 4.0 * (all_bits.fold(1.0, f64::max) / 4.0).ceil();
    let mut body = String::from(
        "<p class=\"note\">A word's surprisal is minus the binary logarithm of its probability after the words before \
         it. It is infinite where no sentence of the grammar goes on like that.</p>\n",
    );
    for (number, (sentence, prediction)) in (1..).zip(shown) {
        let words = escaped(&line_of(sentence));
        let plot = plot(sentence, prediction, ceiling);
        let _ = writeln!(body, "<section>\n<h2>{number}. {words}</h2>\n<figure>{plot}</figure>\n</section>");
    }
    if shown.len() < sentences.len() {
        let _ = writeln!(body, "<p class=\"note\">Only the first {MOST_SENTENCES} sentences are shown.</p>");
    }
    document(title, &body, None)
}
