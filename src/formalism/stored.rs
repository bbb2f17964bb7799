//! Grammar files as this library writes them. They are `.gr`, `.lt` or `.pcfg`, and may start with a header:
//!
//! ```text
//! # schemajit grammar 1
//! # treebank: terminals=words parents=1 siblings=2
//! ```
//!
//! Under the header no line ends in a comment, and a backslash makes a word of what follows it, or escapes in quotes.

use std::fmt::Write;
use std::sync::Arc;

use hashbrown::HashSet;

use super::cfg::{Cfg, HELPER_MARK, RuleId, Symbol};
use super::gr::{self, Notation};
use super::nltk::strip_arrow;
use crate::diagnostic::{Diagnostic, Place, Source};

const HEADER: &str = "# schemajit grammar ";
const VERSION: &str = "1";
const TREEBANK: &str = "# treebank:";
pub(super) const WORD_MARK: char = '\\';

/// How a grammar was drawn from a treebank.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Origin {
    /// Whether the terminals are tags. Otherwise they are words, and classes for the words that it lacks.
    pub has_tags: bool,
    pub parents: usize,
    /// Nothing if rules are as long as the trees have them.
    pub siblings: Option<usize>,
}

pub(super) fn has_header(text: &str) -> bool {
    text.starts_with(HEADER)
}

impl Origin {
    /// Nothing for a grammar of another origin.
    pub fn of(source: &Arc<Source>) -> Result<Option<Self>, Diagnostic> {
        if !has_header(&source.text) {
            return Ok(None);
        }
        let mut lines = source.text.lines();
        let first = lines.next().unwrap_or_default();
        let version = first[HEADER.len()..].trim();
        if version != VERSION {
            let fault =
                Place::new(source, 0..first.len()).error(format!("the file has version {version} of the format"));
            return Err(fault.with_hint(format!("this release reads version {VERSION}; use a newer one")));
        }
        let Some(second) = lines.next().filter(|line| line.starts_with(TREEBANK)) else { return Ok(None) };
        let mut origin = Self::default();
        for setting in second[TREEBANK.len()..].split_whitespace() {
            let (name, value) = setting.split_once('=').unwrap_or_default();
            match (name, value, value.parse()) {
                ("terminals", "words" | "tags", _) => origin.has_tags = value == "tags",
                ("parents", _, Ok(number)) => origin.parents = number,
                ("siblings", _, Ok(number)) => origin.siblings = Some(number),
                _ => {
                    let place = Place::new(source, first.len() + 1..first.len() + 1 + second.len());
                    let hint = "the line looks like this: # treebank: terminals=words parents=1 siblings=2";
                    return Err(place.error(format!("unknown setting `{setting}`")).with_hint(hint));
                }
            }
        }
        Ok(Some(origin))
    }
}

pub(crate) fn header(origin: Option<Origin>) -> String {
    let mut text = format!("{HEADER}{VERSION}\n");
    if let Some(Origin { has_tags, parents, siblings }) = origin {
        let terminals = if has_tags { "tags" } else { "words" };
        let siblings = siblings.map_or(String::new(), |number| format!(" siblings={number}"));
        let _ = writeln!(text, "{TREEBANK} terminals={terminals} parents={parents}{siblings}");
    }
    text
}

/// With 15 digits, so that the way through a logarithm does not show. NLTK reads no exponent.
pub(crate) fn weight_text(log_weight: f64) -> String {
    let exponent = (log_weight / std::f64::consts::LN_10).floor();
    if exponent.is_finite() && exponent.abs() > 300.0 {
        return format!("{:.12}e{exponent}", (log_weight - exponent * std::f64::consts::LN_10).exp());
    }
    format!("{:.14e}", log_weight.exp()).parse::<f64>().unwrap_or_default().to_string()
}

/// A word in a notation without quotes. `is_nonterminal` tells whether a symbol of that name has a rule.
pub(crate) fn bare_word(word: &str, is_nonterminal: bool) -> String {
    let is_unclear = is_nonterminal || word.starts_with([WORD_MARK, '#']) || gr::ARROWS.contains(&word);
    if is_unclear { format!("{WORD_MARK}{word}") } else { word.into() }
}

fn cannot_write(what: &str, name: &str, hint: &str) -> Diagnostic {
    Diagnostic::error(format!("this format cannot hold the {what} `{name}`")).with_hint(hint)
}

/// Whether a line of a printed grammar that starts with this left side is a rule, though it looks like a comment.
pub(super) fn is_name_with_hash(lhs: &str) -> bool {
    lhs == "#" || lhs.starts_with("#^") || lhs.contains(['|', HELPER_MARK])
}

/// `is_misread` tells the names that only this notation cannot hold.
fn check_nonterminals(cfg: &Cfg, is_misread: impl Fn(&str) -> bool) -> Result<(), Diagnostic> {
    let is_unfit =
        |name: &str| name.contains(char::is_whitespace) || name.starts_with(['%', WORD_MARK]) || is_misread(name);
    match cfg.nonterminals().map(|symbol| &cfg.names[symbol]).find(|name| is_unfit(name)) {
        Some(name) => Err(cannot_write("nonterminal", name, "rename it")),
        None => Ok(()),
    }
}

fn start_line(cfg: &Cfg, default: Option<Symbol>) -> String {
    if cfg.starts == default.as_slice() {
        return String::new();
    }
    let names: Vec<&str> = cfg.starts.iter().map(|&start| &*cfg.names[start]).collect();
    format!("%start {}\n", names.join(" "))
}

/// As a word is. The treebank's tag `''` is not.
fn is_quoted(name: &str) -> bool {
    name.len() > 2 && ['\'', '"'].iter().any(|&quote| name.starts_with(quote) && name.ends_with(quote))
}

/// In NLTK's notation.
pub(super) fn quoted_text(cfg: &Cfg) -> Result<String, Diagnostic> {
    check_nonterminals(cfg, |name| {
        name.starts_with(['|', '['])
            || is_quoted(name)
            || strip_arrow(name).is_some()
            || name.starts_with('#') && !is_name_with_hash(name)
    })?;
    let mut text = header(cfg.origin()) + &start_line(cfg, cfg.rules.iter().next().map(|(_, rule)| rule.lhs));
    for (id, rule) in cfg.rules.iter() {
        let _ = write!(text, "{} ->", cfg.names[rule.lhs]);
        for (place, &symbol) in cfg.rhs(id).iter().enumerate() {
            text.push_str(if cfg.heads.get(&id) == Some(&place) { " *" } else { " " });
            let name = &*cfg.names[symbol];
            if cfg.is_nonterminal(symbol) {
                text.push_str(name);
                continue;
            }
            let quote = if name.contains('\'') { '"' } else { '\'' };
            let _ = write!(text, "{quote}{}{quote}", name.replace('\\', "\\\\").replace(quote, "\\\""));
        }
        let _ = writeln!(text, " [{}]", weight_text(rule.log_weight));
    }
    Ok(text)
}

/// As `.gr`, or in Johnson's notation. The header is left out if nothing needs it, so that other programs read the
/// file.
pub(super) fn bare_text(cfg: &Cfg, notation: Notation) -> Result<String, Diagnostic> {
    const USE_QUOTES: &str = "write a `.pcfg` file";
    check_nonterminals(cfg, |name| gr::ARROWS.contains(&name))?;
    let defined: HashSet<&str> = cfg.rules.iter().map(|(_, rule)| &*cfg.names[rule.lhs]).collect();
    let mut order: Vec<RuleId> = cfg.rules.ids().collect();
    if notation == Notation::Johnson {
        order.sort_by_key(|&rule| !cfg.starts.contains(&cfg.rules[rule].lhs));
    }
    let root = cfg.nonterminals().find(|&symbol| &*cfg.names[symbol] == gr::START && notation == Notation::Gr);
    let mut text = start_line(cfg, root.or(order.first().map(|&rule| cfg.rules[rule].lhs)));
    let mut needs_header = cfg.origin().is_some();
    for id in order {
        let mut rhs = Vec::new();
        for &symbol in cfg.rhs(id) {
            let name = &*cfg.names[symbol];
            if cfg.is_nonterminal(symbol) && !defined.contains(name) {
                return Err(cannot_write("nonterminal without a rule", name, USE_QUOTES));
            }
            if name.is_empty() || name.contains(char::is_whitespace) {
                return Err(cannot_write("word", name, USE_QUOTES));
            }
            let written =
                if cfg.is_nonterminal(symbol) { name.into() } else { bare_word(name, defined.contains(name)) };
            needs_header |= written.starts_with([WORD_MARK, '#']);
            rhs.push(written);
        }
        let rule = &cfg.rules[id];
        // Without the header, `X -> X` may be taken for a tag and its word.
        needs_header |= cfg.rhs(id) == [rule.lhs];
        let weight = weight_text(rule.log_weight);
        let lhs = &cfg.names[rule.lhs];
        let _ = if notation == Notation::Johnson {
            writeln!(text, "{weight} {} {lhs} --> {}", pseudocount(cfg, id), rhs.join(" "))
        } else {
            writeln!(text, "{weight}\t{lhs}\t{}", rhs.join(" "))
        };
    }
    Ok(if needs_header { header(cfg.origin()) + &text } else { text })
}

/// What the file adds to the rule's expected count in training.
pub(crate) fn pseudocount(cfg: &Cfg, rule: RuleId) -> f64 {
    gr::pseudocount(cfg.place(rule).text()).unwrap_or(0.0)
}
