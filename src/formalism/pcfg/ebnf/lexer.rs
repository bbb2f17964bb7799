//! The tokens of BNF and EBNF.

use std::borrow::Cow;

use hashbrown::HashSet;

use crate::formalism::nltk::{QUOTES, Reading, skip_blanks, split_quoted};
use crate::formalism::pcfg::line::possible_name;

const DEFINERS: [&str; 8] = ["::=", ":=", "-->", "->", "→", "=>", "=", ":"];
const MAX_RANGE: usize = 1000;

/// The text at fault, and what is wrong with it.
pub(super) type Fault<'a> = (&'a str, String);

#[derive(Clone, Copy)]
pub(super) enum Dialect<'d> {
    /// Nothing is quoted: all but `<names>` and `|` are words.
    Bare,
    /// Words are quoted, and brackets and signs are operators.
    Quoted,
    /// The same in a line of a `.cfg` file, which has these nonterminals. Punctuation may be a name there.
    Line(&'d HashSet<&'d str>),
}

#[derive(Clone, PartialEq)]
pub(super) enum Kind<'a> {
    Name,
    Word(Cow<'a, str>),
    /// Any one of these characters.
    Class(Vec<char>),
    Definer,
    Sign,
}

#[derive(Clone)]
pub(super) struct Token<'a> {
    pub kind: Kind<'a>,
    pub text: &'a str,
    pub follows_blank: bool,
    pub starts_line: bool,
}

/// The length of a name such as `<noun phrase>` at the start.
pub(super) fn bracketed_name(text: &str) -> Option<usize> {
    let inner = text.strip_prefix('<').filter(|inner| inner.starts_with(|c: char| c.is_alphanumeric() || c == '_'))?;
    let end = inner.find(['>', '<', '\n', '|'])?;
    inner[end..].starts_with('>').then_some(end + 2)
}

fn length_while(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

/// A character, perhaps as `#x41`, and the text after it.
fn split_character(text: &str) -> Option<(char, &str)> {
    if let Some(digits) = text.strip_prefix("#x") {
        let (digits, rest) = digits.split_at(length_while(digits, |c| c.is_ascii_hexdigit()));
        return Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest));
    }
    let mut letters = text.chars();
    Some((letters.next()?, letters.as_str()))
}

pub(super) fn range(first: char, last: char, text: &str) -> Result<Vec<char>, Fault<'_>> {
    let letters: Vec<char> = (first..=last).take(MAX_RANGE + 1).collect();
    if letters.is_empty() || letters.len() > MAX_RANGE {
        return Err((text, format!("a range must have 1 to {MAX_RANGE} characters")));
    }
    Ok(letters)
}

/// A class such as `[a-z_]`. It differs from an option such as `[if-part]` by a range between single characters.
fn class(text: &str) -> Result<Option<(Kind<'_>, usize)>, Fault<'_>> {
    let length = length_while(text, |c| !c.is_whitespace() && c != ']');
    let Some(mut rest) = text[..length].strip_prefix('[').filter(|_| text[length..].starts_with(']')) else {
        return Ok(None);
    };
    let whole = &text[..=length];
    if rest.starts_with('^') {
        return Err((whole, "a class of all other characters is not supported".into()));
    }
    let mut letters = Vec::new();
    let mut has_range = rest.starts_with("#x");
    while let Some((first, after)) = split_character(rest) {
        let is_alike = |last: char| first < last && first.is_numeric() == last.is_numeric();
        match after.strip_prefix('-').and_then(split_character).filter(|&(last, _)| is_alike(last)) {
            Some((last, after)) => {
                letters.extend(range(first, last, whole)?);
                has_range = true;
                rest = after;
            }
            None if rest.starts_with(char::is_alphabetic) || QUOTES.contains(&first) || first == '<' => {
                return Ok(None);
            }
            None => {
                letters.push(first);
                rest = after;
            }
        }
    }
    Ok(has_range.then_some((Kind::Class(letters), whole.len())))
}

impl Dialect<'_> {
    /// The length of a comment at the start.
    fn comment(self, text: &str, starts_line: bool) -> Result<Option<usize>, Fault<'_>> {
        let is_code = text.strip_prefix("#x").is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_hexdigit()));
        let to_line_end = match self {
            Self::Bare => starts_line && (text.starts_with(['#', ';']) || text.starts_with("//")),
            Self::Quoted => text.starts_with('#') && !is_code || text.starts_with("//"),
            Self::Line(_) => text.starts_with('#'),
        };
        if to_line_end {
            return Ok(Some(length_while(text, |c| c != '\n')));
        }
        let may_start = matches!(self, Self::Quoted) || matches!(self, Self::Bare) && starts_line;
        for (opening, closing) in [("(*", "*)"), ("/*", "*/")] {
            if let Some(rest) = text.strip_prefix(opening).filter(|_| may_start) {
                let end = rest.find(closing).ok_or((&text[..2], "this comment is not closed".into()))?;
                return Ok(Some(end + 4));
            }
        }
        Ok(None)
    }

    fn token<'a>(self, text: &'a str, may_define: bool) -> Result<(Kind<'a>, usize), Fault<'a>> {
        if let Self::Line(defined) = self {
            let name = possible_name(text);
            if !name.is_empty() && defined.contains(name) {
                return Ok((Kind::Name, name.len()));
            }
        }
        if let Some(length) = bracketed_name(text) {
            return Ok((Kind::Name, length));
        }
        let definer = DEFINERS.iter().find(|definer| text.starts_with(**definer));
        let first = text.chars().next().unwrap_or_default();
        let sign = (Kind::Sign, first.len_utf8());
        match (self, definer) {
            (Self::Quoted, Some(definer)) => Ok((Kind::Definer, definer.len())),
            (Self::Bare, Some(definer)) if may_define => Ok((Kind::Definer, definer.len())),
            _ if first == '|' => Ok(sign),
            (Self::Bare, _) => {
                let ends =
                    |&(at, c): &(usize, char)| c.is_whitespace() || c == '|' || bracketed_name(&text[at..]).is_some();
                let length = text.char_indices().find(ends).map_or(text.len(), |(at, _)| at);
                Ok((Kind::Word(text[..length].into()), length))
            }
            _ if QUOTES.contains(&first) => {
                let body = &text[first.len_utf8()..];
                let on_one_line = |(_, rest): &(Cow<str>, &str)| !body[..body.len() - rest.len()].contains('\n');
                // In ISO's notation `"\"` is a backslash.
                let is_backslash = body.starts_with('\\')
                    && body[1..].starts_with(first)
                    && !body[1..][first.len_utf8()..].starts_with(first);
                let readings = if is_backslash { [Reading::Nltk; 2] } else { [Reading::Ebnf, Reading::Nltk] };
                let split =
                    readings.into_iter().find_map(|reading| split_quoted(body, first, reading).filter(on_one_line));
                let (word, rest) = split.ok_or((&text[..first.len_utf8()], "this quote is not closed".into()))?;
                Ok((Kind::Word(word), text.len() - rest.len()))
            }
            (Self::Line(_), _) => {
                match length_while(text, |c| !c.is_whitespace() && !"()[]{}|?*+<\"'#\\".contains(c)) {
                    0 => Ok(sign),
                    length => Ok((Kind::Name, length)),
                }
            }
            _ if first == '#' => {
                let (letter, rest) = split_character(text).ok_or((&text[..2], "this is no character".into()))?;
                Ok((Kind::Class(vec![letter]), text.len() - rest.len()))
            }
            _ if first.is_alphanumeric() || first == '_' => {
                let is_part = |c: char| {
                    c.is_alphanumeric() || "_-$".contains(c) || unicode_normalization::char::is_combining_mark(c)
                };
                Ok((Kind::Name, text[..length_while(text, is_part)].trim_end_matches('-').len()))
            }
            _ if text.starts_with("..") => Ok((Kind::Sign, length_while(text, |c| c == '.'))),
            _ if first == '[' && !text.starts_with("[[") => Ok(class(text)?.unwrap_or(sign)),
            _ => Ok(sign),
        }
    }

    pub fn tokens<'a>(self, mut rest: &'a str) -> Result<Vec<Token<'a>>, Fault<'a>> {
        let mut tokens: Vec<Token> = Vec::new();
        let mut starts_line = true;
        loop {
            let text = skip_blanks(rest);
            let blank = &rest[..rest.len() - text.len()];
            starts_line |= blank.contains('\n');
            if text.is_empty() {
                return Ok(tokens);
            }
            if let Some(length) = self.comment(text, starts_line)? {
                rest = &text[length..];
                continue;
            }
            // Where nothing is quoted, `=` and `:` are words but after the name that starts a line.
            let may_define = tokens.last().is_some_and(|last| last.starts_line && last.kind == Kind::Name);
            let (kind, length) = if text.starts_with('%') && starts_line && !matches!(self, Self::Line(_)) {
                (Kind::Sign, length_while(text, |c| c != '\n'))
            } else {
                self.token(text, may_define)?
            };
            tokens.push(Token { kind, text: &text[..length], follows_blank: !blank.is_empty(), starts_line });
            starts_line = false;
            rest = &text[length..];
        }
    }
}
