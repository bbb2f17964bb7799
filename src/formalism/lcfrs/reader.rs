//! The lines of a `.rules` file and of its `.lex` file.

use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Error, Place, Source, counted};
use crate::formalism::yields::YieldFunction;
use crate::limits::MAX_ELEMENTS;

const RULE_FORM: &str = "a rule is `lhs TAB child [TAB child] TAB yield TAB weight`, such as `S VP_2 NP 010 3`";
const ENTRY_FORM: &str = "an entry is `word TAB tag weight`, and may go on with more tags and weights";
/// An item holds a nonterminal, and two positions for each range.
const MAX_RANGES: usize = (MAX_ELEMENTS - 1) / 2;

pub(super) enum RightSide<'a> {
    Word(&'a str),
    Children(Vec<&'a str>, YieldFunction),
}

pub(super) struct WrittenRule<'a> {
    pub lhs: &'a str,
    pub rhs: RightSide<'a>,
    pub odds: f64,
    pub line: Place,
}

/// As Python's `float.hex` writes it, without the `0x`: `1.8p-1`.
fn hexadecimal(written: &str) -> Option<f64> {
    let (digits, exponent) = written.split_once('p')?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let significand = u64::from_str_radix(&format!("{whole}{fraction}"), 16).ok()?;
    Some(significand as f64 / 16f64.powi(fraction.len() as i32) * 2f64.powi(exponent.parse().ok()?))
}

fn number(written: &str) -> Option<f64> {
    let number = match (written.split_once('/'), written.strip_prefix("0x")) {
        (Some((numerator, denominator)), _) => numerator.parse::<f64>().ok()? / denominator.parse::<f64>().ok()?,
        (None, Some(digits)) => hexadecimal(digits)?,
        (None, None) => written.parse().ok()?,
    };
    Some(number).filter(|number| number.is_finite() && *number >= 0.0)
}

fn odds(source: &Arc<Source>, written: &str) -> Result<f64, Diagnostic> {
    number(written).ok_or_else(|| {
        let fault = Place::of_part(source, written).error(format!("`{written}` is not a weight"));
        fault.with_hint("a weight is a number that is not negative, such as 12, 0.25 or 1/4")
    })
}

fn yield_function(source: &Arc<Source>, written: &str, children: &[&str]) -> Result<YieldFunction, Diagnostic> {
    let fault = |message: String, hint: &str| Place::of_part(source, written).error(message).with_hint(hint);
    let child = |digit: char| digit.to_digit(10).map(|digit| digit as usize);
    let range = |digits: &str| digits.chars().map(child).collect::<Option<Vec<_>>>().filter(|range| !range.is_empty());
    let Some(ranges) = written.split(',').map(range).collect() else {
        let hint = "each digit takes the next range of that child, and a comma between digits is a gap, as in `01,0`";
        return Err(fault(format!("`{written}` is not a yield function"), hint));
    };
    let function = YieldFunction(ranges);
    if function.children() > children.len() {
        let has = if children.len() == 1 { "one child" } else { "two children" };
        let message = format!("the yield `{written}` names child {}, but the rule has {has}", function.children() - 1);
        return Err(fault(message, "0 is the first child, and 1 the second"));
    }
    if let Some(unused) = (0..children.len()).find(|&child| function.ranges_of(child) == 0) {
        let message = format!("the yield `{written}` takes nothing from `{}`", children[unused]);
        return Err(fault(message, "0 is the first child, and 1 the second"));
    }
    let most = (0..children.len()).map(|child| function.ranges_of(child)).fold(function.0.len(), usize::max);
    if most > MAX_RANGES {
        let message = format!("the yield has a constituent of {most} ranges, over the limit of {MAX_RANGES}");
        return Err(fault(message, "attach punctuation lower in the trees that the grammar is drawn from"));
    }
    Ok(function)
}

/// For a context-free grammar disco-dop writes BitPar's `weight lhs child [child]`.
fn has_weight_first(line: &str) -> bool {
    let fields: Vec<&str> = line.split_whitespace().collect();
    matches!(fields[..], [first, .., last] if number(first).is_some() && number(last).is_none())
}

fn rule<'a>(source: &Arc<Source>, line: &'a str, is_weight_first: bool) -> Result<WrittenRule<'a>, Diagnostic> {
    let fields: Vec<&str> = line.split_whitespace().collect();
    let (lhs, children, function, weight) = match fields[..] {
        [weight, lhs, ref children @ ..] if is_weight_first && !children.is_empty() => (lhs, children, None, weight),
        [lhs, ref children @ .., function, weight] if !children.is_empty() => (lhs, children, Some(function), weight),
        _ => {
            let message = format!("this rule has only {}", counted(fields.len(), "field"));
            return Err(Place::of_part(source, line).error(message).with_hint(RULE_FORM));
        }
    };
    if children.len() > 2 {
        let fault = Place::of_part(source, line).error(format!("this rule has {} children", children.len()));
        return Err(fault.with_hint("binarise the grammar: a rule has one child or two"));
    }
    let function = match function {
        Some(written) => yield_function(source, written, children)?,
        None => YieldFunction::concatenation(children.len()),
    };
    let rhs = RightSide::Children(children.to_vec(), function);
    Ok(WrittenRule { lhs, rhs, odds: odds(source, weight)?, line: Place::of_part(source, line) })
}

fn entries<'a>(source: &Arc<Source>, line: &'a str) -> Result<Vec<WrittenRule<'a>>, Diagnostic> {
    let (word, rest) = line.split_once('\t').or_else(|| line.split_once(' ')).unwrap_or((line, ""));
    let fields: Vec<&str> = rest.split_whitespace().collect();
    let (pairs @ [_, ..], []) = fields.as_chunks() else {
        return Err(Place::of_part(source, line)
            .error(format!("`{word}` lacks a tag or a weight"))
            .with_hint(ENTRY_FORM));
    };
    let entry = |&[lhs, weight]: &[&'a str; 2]| {
        Ok(WrittenRule {
            lhs,
            rhs: RightSide::Word(word.trim()),
            odds: odds(source, weight)?,
            line: Place::of_part(source, line),
        })
    };
    pairs.iter().map(entry).collect()
}

fn filled_lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty())
}

/// The rules, then the entries of the lexicon. Without a file for those, they follow the first empty line.
pub(super) fn read<'a>(
    source: &'a Arc<Source>,
    lexicon: Option<&'a Arc<Source>>,
) -> Result<Vec<WrittenRule<'a>>, Error> {
    let (rules, words) = match lexicon {
        Some(lexicon) => (&*source.text, &*lexicon.text),
        None => source.text.trim().split_once("\n\n").unwrap_or((&source.text, "")),
    };
    let lexicon = lexicon.unwrap_or(source);
    let is_weight_first = filled_lines(rules).next().is_some_and(has_weight_first);
    let mut written = Vec::new();
    let mut faults = Vec::new();
    for line in filled_lines(rules) {
        match rule(source, line, is_weight_first) {
            Ok(rule) => written.push(rule),
            Err(fault) => faults.push(fault),
        }
    }
    for line in filled_lines(words) {
        match entries(lexicon, line) {
            Ok(entries) => written.extend(entries),
            Err(fault) => faults.push(fault),
        }
    }
    if filled_lines(rules).next().is_none() {
        faults.push(Place::new(source, 0..0).error("the grammar has no rules").with_hint(RULE_FORM));
    } else if filled_lines(words).next().is_none() {
        faults.push(Place::new(lexicon, 0..0).error("the grammar has no words").with_hint(ENTRY_FORM));
    }
    Error::check(faults)?;
    Ok(written)
}
