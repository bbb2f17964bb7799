//! The lines, quotes and directives of NLTK's notation, which several readers share.

use std::borrow::Cow;

use super::builder::Builder;
use crate::diagnostic::Diagnostic;
pub(super) use crate::text::skip_blanks;

pub(super) const ARROWS: [&str; 3] = ["->", "→", "::="];
pub(super) const QUOTES: [char; 7] = ['\'', '"', '‘', '’', '“', '”', '„'];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    /// A quote always starts or ends a word.
    Nltk,
    /// A backslash escapes a quote, and a name may end in primes.
    Lenient,
    /// A backslash escapes the closing quote or a backslash, and before anything else it is part of the word.
    Ebnf,
}

/// The lines that are neither blank nor comments, each with the lines that a final backslash joins to it.
pub(super) fn logical_lines(text: &str) -> impl Iterator<Item = &str> {
    logical_lines_with(text, |_| false)
}

/// The same, where `is_rule` may claim a line that starts with `#`. It gets the text from there on.
pub(super) fn logical_lines_with(text: &str, is_rule: impl Fn(&str) -> bool) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        loop {
            rest = rest.trim_start();
            let is_comment = rest.chars().next()? == '#' && !is_rule(rest);
            let mut end = 0;
            for line in rest.split_inclusive('\n') {
                end += line.len();
                if is_comment || !line.trim_end().ends_with('\\') {
                    break;
                }
            }
            let line;
            (line, rest) = rest.split_at(end);
            if !is_comment {
                return Some(line.trim_end());
            }
        }
    })
}

/// The start symbol in the line that NLTK prints above a grammar.
pub(super) fn printed_start(line: &str) -> Option<&str> {
    let (count, start) = line.strip_prefix("Grammar with ")?.split_once(" productions (start state = ")?;
    count.parse::<usize>().ok().and(start.strip_suffix(')'))
}

pub(super) fn read_directive<'a>(builder: &mut Builder<'a>, directive: &'a str) -> Result<(), Diagnostic> {
    let words = directive.split_whitespace().map(|word| word.trim_end_matches('\\')).filter(|word| !word.is_empty());
    let words: Vec<&str> = words.take_while(|word| !word.starts_with('#')).collect();
    match words[..] {
        ["start", ref starts @ ..] if !starts.is_empty() => {
            builder.starts = starts.to_vec();
            Ok(())
        }
        ["start"] => Err(builder.place(words[0]).error("`%start` names no symbol").with_hint("write `%start S`")),
        _ => Err(builder.place(directive).error("unknown directive").with_hint("the only directive is `%start S`")),
    }
}

pub(super) fn strip_arrow(text: &str) -> Option<&str> {
    ARROWS.iter().find_map(|arrow| text.strip_prefix(arrow))
}

/// The word that `opening` began, and the text after its closing quote.
pub(super) fn split_quoted(text: &str, opening: char, reading: Reading) -> Option<(Cow<'_, str>, &str)> {
    let closing: &[char] = match opening {
        '\'' | '"' => &[opening],
        '‘' | '’' => &['’'],
        _ => &['”', '“'],
    };
    let mut word = String::new();
    let mut chars = text.char_indices();
    while let Some((at, c)) = chars.next() {
        let after = &text[at + c.len_utf8()..];
        // A curly apostrophe inside a word looks just like the closing quote.
        if closing.contains(&c) && !(c == '’' && after.starts_with(char::is_alphabetic)) {
            return Some((if reading == Reading::Nltk { text[..at].into() } else { word.into() }, after));
        }
        if reading != Reading::Nltk {
            let escapes =
                c == '\\' && (reading == Reading::Lenient || after.starts_with(closing) || after.starts_with('\\'));
            word.push(if escapes { chars.next()?.1 } else { c });
        }
    }
    None
}
