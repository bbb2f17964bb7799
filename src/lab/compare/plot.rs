//! Plots each measure against the length, as one SVG document.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::series::Totals;
use super::{Comparison, Depth, wording};
use crate::lab::page::escaped;

/// In pixels.
const PANEL: (f64, f64) = (440.0, 310.0);
const AREA: (f64, f64) = (345.0, 220.0);
const AREA_CORNER: (f64, f64) = (72.0, 36.0);
const LEGEND_ROW: f64 = 22.0;
const CHARACTER_WIDTH: f64 = 7.5;
const MOST_TICKS: usize = 9;

/// Okabe and Ito's, which stay apart for colour-blind readers. With the markers they make 30 different lines.
const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#333333"];
const MARKERS: [&str; 5] = [
    "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "m-3.5-3.5h7v7h-7z",
    "m0-4.5l4.5 8h-9z",
    "m0-5l5 5l-5 5l-5-5z",
    "m0 4.5l4.5-8h-9z",
];

struct Measure {
    title: &'static str,
    value: fn(&Totals) -> Option<f64>,
    show: fn(f64) -> String,
    tick: fn(f64) -> String,
    /// A share has a linear scale from 0 to 1.
    is_share: bool,
}

const MEASURES: [Measure; 4] = [
    Measure { title: "Time", value: Totals::seconds, show: wording::time, tick: time_tick, is_share: false },
    Measure { title: "Items", value: Totals::items, show: wording::whole, tick: count_tick, is_share: false },
    Measure {
        title: "Step applications",
        value: Totals::applications,
        show: wording::whole,
        tick: count_tick,
        is_share: false,
    },
    Measure {
        title: "Overparsing",
        value: Totals::overparsing,
        show: wording::percentage,
        tick: share_tick,
        is_share: true,
    },
];

fn time_tick(seconds: f64) -> String {
    let (number, unit) = wording::in_time_unit(seconds);
    format!("{number:.0} {unit}")
}

fn count_tick(count: f64) -> String {
    let units = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    let unit = units.into_iter().find(|(unit, _)| count >= *unit);
    unit.map_or_else(|| count.to_string(), |(unit, letter)| format!("{} {letter}", count / unit))
}

fn share_tick(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

struct Axis {
    /// The first and the last are its ends.
    ticks: Vec<f64>,
    is_logarithmic: bool,
}

impl Axis {
    /// From a power of the base to a higher one, around values that are all above zero.
    fn logarithmic(base: f64, values: impl Iterator<Item = f64>) -> Self {
        const ROUNDING: f64 = 1e-9;
        let powers: Vec<f64> = values.map(|value| value.log(base)).collect();
        let low = (powers.iter().copied().reduce(f64::min).unwrap_or(0.0) + ROUNDING).floor() as i32;
        let high = (powers.iter().copied().reduce(f64::max).unwrap_or(0.0) - ROUNDING).ceil() as i32;
        let steps = (high - low).max(1) as usize;
        let stride = steps.div_ceil(MOST_TICKS - 1);
        let ticks = (0..=steps.div_ceil(stride)).map(|tick| base.powi(low + (tick * stride) as i32));
        Self { ticks: ticks.collect(), is_logarithmic: true }
    }

    /// From 0 at the first tick to 1 at the last.
    fn fraction(&self, value: f64) -> f64 {
        let scaled = |value: f64| if self.is_logarithmic { value.ln() } else { value };
        let (low, high) = (scaled(self.ticks[0]), scaled(self.ticks[self.ticks.len() - 1]));
        (scaled(value) - low) / (high - low)
    }
}

fn marker(schema: usize, (x, y): (f64, f64), tooltip: &str) -> String {
    let (shape, colour) = (MARKERS[schema % MARKERS.len()], COLOURS[schema % COLOURS.len()]);
    format!("<path d=\"M{x:.1} {y:.1}{shape}\" fill=\"{colour}\"><title>{}</title></path>\n", escaped(tooltip))
}

fn line(schema: usize, points: impl Iterator<Item = (f64, f64)>) -> String {
    let points: Vec<String> = points.map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    let colour = COLOURS[schema % COLOURS.len()];
    format!("<polyline points=\"{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.6\"/>\n", points.join(" "))
}

fn panel(comparison: &Comparison, measure: &Measure) -> String {
    let point = |(&length, totals): (&usize, &Totals)| {
        let value = (measure.value)(totals).filter(|&value| length > 0 && (measure.is_share || value > 0.0));
        value.map(|value| (length as f64, value))
    };
    let curves: Vec<Vec<(f64, f64)>> =
        comparison.series.iter().map(|series| series.by_length.iter().filter_map(point).collect()).collect();
    let across = Axis::logarithmic(2.0, comparison.lengths().filter(|&length| length > 0).map(|length| length as f64));
    let up = if measure.is_share {
        Axis { ticks: vec![0.0, 0.25, 0.5, 0.75, 1.0], is_logarithmic: false }
    } else {
        Axis::logarithmic(10.0, curves.iter().flatten().map(|(_, value)| *value))
    };
    let (width, height) = AREA;
    let place = |&(length, value): &(f64, f64)| (width * across.fraction(length), height * (1.0 - up.fraction(value)));

    let mut svg = format!("<text y=\"-13\" font-size=\"14\" font-weight=\"bold\">{}</text>\n", measure.title);
    for &tick in &across.ticks {
        let x = width * across.fraction(tick);
        let _ = writeln!(svg, "<path d=\"M{x:.1} 0v{height}\" stroke=\"#ddd\"/>");
        let _ = writeln!(svg, "<text x=\"{x:.1}\" y=\"{}\" text-anchor=\"middle\">{tick}</text>", height + 17.0);
    }
    for &tick in &up.ticks {
        let y = height * (1.0 - up.fraction(tick));
        let label = (measure.tick)(tick);
        let _ = writeln!(svg, "<path d=\"M0 {y:.1}h{width}\" stroke=\"#ddd\"/>");
        let _ = writeln!(svg, "<text x=\"-9\" y=\"{:.1}\" text-anchor=\"end\">{label}</text>", y + 4.0);
    }
    let _ = writeln!(svg, "<text x=\"{}\" y=\"{}\" text-anchor=\"middle\">words</text>", width / 2.0, height + 35.0);
    for (schema, (curve, entrant)) in curves.iter().zip(&comparison.entrants).enumerate() {
        svg += &line(schema, curve.iter().map(place));
        for point @ (length, value) in curve {
            let tooltip = format!("{}, length {length}: {}", entrant.name(), (measure.show)(*value));
            svg += &marker(schema, place(point), &tooltip);
        }
    }
    svg
}

/// The legend, and its height.
fn legend(comparison: &Comparison) -> (String, f64) {
    let mut svg = String::new();
    let mut x = AREA_CORNER.0;
    let mut y = LEGEND_ROW;
    for (schema, (entrant, series)) in comparison.schemata().enumerate() {
        let fitted = series.fitted_exponent().map(|exponent| format!(" (time ~ n^{exponent:.2})"));
        let label = format!("{}{}", entrant.name(), fitted.unwrap_or_default());
        let width = 50.0 + CHARACTER_WIDTH * label.width() as f64;
        if x > AREA_CORNER.0 && x + width > 2.0 * PANEL.0 {
            x = AREA_CORNER.0;
            y += LEGEND_ROW;
        }
        svg += &line(schema, [(x, y), (x + 26.0, y)].into_iter());
        svg += &marker(schema, (x + 13.0, y), entrant.name());
        let _ = writeln!(svg, "<text x=\"{}\" y=\"{}\" font-size=\"13\">{}</text>", x + 32.0, y + 4.0, escaped(&label));
        x += width;
    }
    (svg, y + LEGEND_ROW / 2.0)
}

pub(super) fn draw(comparison: &Comparison) -> String {
    let (mut svg, top) = legend(comparison);
    let measures = MEASURES.iter().filter(|measure| !measure.is_share || comparison.depth != Depth::Recognition);
    for (at, measure) in measures.enumerate() {
        let (x, y) = (AREA_CORNER.0 + PANEL.0 * (at % 2) as f64, top + AREA_CORNER.1 + PANEL.1 * (at / 2) as f64);
        let _ = writeln!(svg, "<g transform=\"translate({x} {y})\">\n{}</g>", panel(comparison, measure));
    }
    let (width, height) = (2.0 * PANEL.0, top + 2.0 * PANEL.1);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
        viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n\
        <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{svg}</svg>\n"
    )
}
