//! Reads the terms between `<` and `>`, with the precedences of NLTK's logic.

use super::lambda::{Hint, LAMBDA, MAX_DEPTH, Term};
use super::place_in;
use crate::text::skip_blanks;

/// The text at fault, and what was expected there.
pub(crate) type Expected<'a> = (&'a str, &'static str);

const SIGNS: [&str; 17] =
    ["<->", "<=>", "->", "=>", "==", "!=", "=", "&", "^", "|", "-", "!", "\\", ".", ",", "(", ")"];

/// A lower level binds more tightly.
const ABSTRACTION: u8 = 1;
const NEGATION: u8 = 2;
const APPLICATION: u8 = 3;
const QUANTIFICATION: u8 = 5;
const WHOLE: u8 = 10;

fn connective(token: &str) -> Option<(&'static str, u8)> {
    Some(match token {
        "=" | "==" | "!=" => ("=", 4),
        "&" | "^" | "and" => ("&", 6),
        "|" | "or" => ("|", 7),
        "->" | "=>" | "implies" => ("->", 8),
        "<->" | "<=>" | "iff" => ("<->", 9),
        _ => return None,
    })
}

fn binder(token: &str) -> Option<(&'static str, u8)> {
    Some(match token {
        "\\" => (LAMBDA, ABSTRACTION),
        "all" | "forall" => ("all ", QUANTIFICATION),
        "exists" | "exist" | "some" => ("exists ", QUANTIFICATION),
        "iota" => ("iota ", QUANTIFICATION),
        _ => return None,
    })
}

struct Reader<'a, 'h> {
    rest: &'a str,
    bound: Vec<&'a str>,
    holes: &'h mut Vec<&'a str>,
    has_markers: bool,
    /// Never less than the depth of the term so far.
    nodes: usize,
}

/// The start of a discourse representation structure, as in `DRS([x], [dog(x)])`.
fn box_in(text: &str) -> Option<&str> {
    text.match_indices('[').find_map(|(at, _)| {
        let before = text[..at].trim_end().strip_suffix('(')?;
        let (_, after) = text[at..].split_once(']')?;
        let has_conditions = after.trim_start_matches([',', ' ']).starts_with('[');
        has_conditions.then(|| &text[before.strip_suffix("DRS").unwrap_or(before).len()..=at])
    })
}

/// Whether NLTK lets a binder have this name: a letter, and perhaps a number.
fn is_variable(name: &str) -> bool {
    let number = name.strip_prefix(|c: char| c.is_ascii_alphabetic());
    number.is_some_and(|number| number.bytes().all(|byte| byte.is_ascii_digit()))
}

/// `holes` gets the variables such as `?x`, each once.
/// With `has_markers`, so do free variables such as `@x`, `e` and `P`, which NLTK renames for each use of a rule.
pub(crate) fn read<'a>(text: &'a str, holes: &mut Vec<&'a str>, has_markers: bool) -> Result<Term, Expected<'a>> {
    if let Some(start) = box_in(text) {
        return Err((start, "a term of first-order logic, since DRS terms are not supported"));
    }
    let mut reader = Reader { rest: text, bound: Vec::new(), holes, has_markers, nodes: 0 };
    let term = reader.term(WHOLE)?;
    if reader.peek().is_empty() { Ok(term) } else { Err((reader.peek(), "the end of the term")) }
}

impl<'a> Reader<'a, '_> {
    fn peek(&self) -> &'a str {
        let rest = skip_blanks(self.rest);
        let sign = |text: &str| SIGNS.iter().find(|sign| text.starts_with(**sign)).map(|sign| sign.len());
        let name = || {
            rest.char_indices()
                .find(|&(at, c)| c.is_whitespace() || sign(&rest[at..]).is_some())
                .map_or(rest.len(), |(at, _)| at)
        };
        &rest[..sign(rest).unwrap_or_else(name)]
    }

    fn next(&mut self) -> &'a str {
        let token = self.peek();
        self.rest = &skip_blanks(self.rest)[token.len()..];
        token
    }

    fn take(&mut self, token: &str) -> bool {
        self.peek() == token && !self.next().is_empty()
    }

    fn count_node(&mut self) -> Result<(), Expected<'a>> {
        self.nodes += 1;
        if self.nodes > MAX_DEPTH { Err((self.peek(), "a term within the limit of 300 parts")) } else { Ok(()) }
    }

    fn is_name(token: &str) -> bool {
        !token.is_empty()
            && !SIGNS.contains(&token)
            && connective(token).is_none()
            && binder(token).is_none()
            && token != "not"
    }

    fn arguments(&mut self, mut function: Term) -> Result<Term, Expected<'a>> {
        loop {
            function = Term::Apply(Box::new([function, self.term(WHOLE)?]));
            match self.next() {
                "," => {}
                ")" => return Ok(function),
                other => return Err((other, "`,` or `)`")),
            }
        }
    }

    /// Takes the operators below `context`.
    fn term(&mut self, context: u8) -> Result<Term, Expected<'a>> {
        self.count_node()?;
        let mut term = self.operand()?;
        loop {
            term = match connective(self.peek()) {
                Some((sign, level)) if level < context => {
                    let is_negated = self.next() == "!=";
                    let binary = Term::Binary(sign, Box::new([term, self.term(level)?]));
                    if is_negated { Term::Not(Box::new(binary)) } else { binary }
                }
                _ if APPLICATION < context && self.take("(") => self.arguments(term)?,
                _ => return Ok(term),
            };
        }
    }

    fn operand(&mut self) -> Result<Term, Expected<'a>> {
        let token = self.next();
        if let Some((binder, level)) = binder(token) {
            let outer = self.bound.len();
            while Self::is_name(self.peek()) && !self.peek().starts_with('?') {
                self.count_node()?;
                let name = self.next();
                self.bound.push(name);
            }
            let may_lack_dot = self.bound[outer..].iter().all(|name| is_variable(name));
            if self.bound.len() == outer || !(self.take(".") || may_lack_dot) {
                return Err((self.peek(), "variables and a dot"));
            }
            let body = self.term(level)?;
            return Ok(self
                .bound
                .drain(outer..)
                .rev()
                .fold(body, |body, name| Term::Bind(binder, Hint(name.into()), Box::new(body))));
        }
        let name = match token {
            "-" | "!" | "not" => return Ok(Term::Not(Box::new(self.term(NEGATION)?))),
            "(" => {
                return self
                    .term(WHOLE)
                    .and_then(|term| if self.take(")") { Ok(term) } else { Err((self.peek(), "`)`")) });
            }
            _ if !Self::is_name(token) => return Err((token, "a term")),
            _ if token.starts_with('?') => Term::Hole(place_in(self.holes, token)),
            _ => match self.bound.iter().rev().position(|bound| *bound == token) {
                Some(distance) => Term::Bound(distance),
                // NLTK has no function with a small letter for its name, so there that is a constant.
                None if token.starts_with(char::is_lowercase) && self.peek() == "(" => Term::Name(token.into()),
                None if self.has_markers && (token.starts_with('@') || is_variable(token)) => {
                    Term::Marker(place_in(self.holes, token), token.into())
                }
                None => Term::Name(token.into()),
            },
        };
        if self.take("(") { self.arguments(name) } else { Ok(name) }
    }
}

/// NLTK reads a whole term `app(?f, ?x)` as `?f(?x)`.
pub(crate) fn without_app(term: Term) -> Term {
    if let Term::Apply(outer) = &term
        && let [Term::Apply(inner), argument @ Term::Hole(_)] = &**outer
        && let [Term::Name(name), function @ Term::Hole(_)] = &**inner
        && &**name == "app"
    {
        return Term::Apply(Box::new([function.clone(), argument.clone()]));
    }
    term
}
