//! Reads BNF and EBNF: whole files, and right sides in a `.cfg` file that mean nothing else.

mod automaton;
mod lexer;

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use crate::diagnostic::Source;
use crate::formalism::builder::{Builder, Name};
use crate::formalism::nltk::read_directive;
use crate::text::span;
pub(super) use automaton::{Expression, add_rules};
use lexer::{Dialect, Fault, Kind, Token};

const MAX_NESTING: usize = 100;
const RULE_FORM: &str = r#"a rule looks like this: list = "[" [ item { "," item } ] "]" ;"#;
const EMPTY: [&str; 5] = ["ε", "ϵ", "<empty>", "<epsilon>", "epsilon"];

/// The text from the start of one part of `whole` to the end of another.
fn from_to<'a>(whole: &'a str, first: &str, last: &str) -> &'a str {
    &whole[span(whole, first).start..span(whole, last).end]
}

struct Reader<'a, 't> {
    text: &'a str,
    tokens: &'t [Token<'a>],
    defined: &'t HashSet<&'t str>,
    /// Whether nonterminals are written as `<name>`, so that a bare name without a rule is a word.
    has_bracketed_names: bool,
    /// Whether a sign after a blank may repeat what is before it. Elsewhere it is rather a word without its quotes.
    allows_loose_signs: bool,
    findings: Findings<'a>,
}

/// What a right side holds, for telling whether it is meant as EBNF.
#[derive(Default)]
pub(super) struct Findings<'a> {
    pub has_undefined_names: bool,
    /// Parentheses that change nothing, though a linguist may mean an option by them.
    pub idle_group: Option<&'a str>,
}

impl<'a> Reader<'a, '_> {
    fn next_sign(&self) -> &'a str {
        self.tokens.first().filter(|token| token.kind == Kind::Sign).map_or("", |token| token.text)
    }

    fn take(&mut self, signs: &[&str]) -> Option<&'a str> {
        let sign = Some(self.next_sign()).filter(|sign| signs.contains(sign))?;
        self.tokens = &self.tokens[1..];
        Some(sign)
    }

    fn whole(&mut self) -> Result<Expression<'a>, Fault<'a>> {
        let choices = self.choices(0)?;
        match self.tokens.first() {
            None => Ok(Expression::Choice(choices)),
            Some(token) => Err((token.text, format!("unexpected `{}`", token.text))),
        }
    }

    fn choices(&mut self, depth: usize) -> Result<Vec<Expression<'a>>, Fault<'a>> {
        let mut choices = Vec::new();
        loop {
            let mut parts = Vec::new();
            while !self.tokens.is_empty() && !["|", ")", "]", "}"].contains(&self.next_sign()) {
                let part = self.operand(depth)?;
                parts.push(self.with_signs(part)?);
                self.take(&[","]);
            }
            choices.push(Expression::Sequence(parts));
            if self.take(&["|"]).is_none() {
                return Ok(choices);
            }
        }
    }

    fn with_signs(&mut self, mut part: Expression<'a>) -> Result<Expression<'a>, Fault<'a>> {
        let is_loose = self.tokens.first().is_some_and(|token| token.follows_blank) && !self.allows_loose_signs;
        let Some(sign) = self.take(&["?", "*", "+"]) else { return Ok(part) };
        if is_loose {
            return Err((sign, format!("`{sign}` needs quotes if it is a word, and no blank before it otherwise")));
        }
        if sign != "?" {
            part = Expression::Repetition(Box::new(part));
        }
        Ok(if sign == "+" { part } else { part.optional() })
    }

    fn operand(&mut self, depth: usize) -> Result<Expression<'a>, Fault<'a>> {
        let all = self.tokens;
        let token = &all[0];
        self.tokens = &all[1..];
        let any_of = |letters: &[char]| {
            let word = |letter: &char| Expression::Symbol(Name::Terminal(letter.to_string().into()));
            Expression::Choice(letters.iter().map(word).collect())
        };
        match (&token.kind, token.text) {
            (Kind::Name, _) => Ok(self.name(all)),
            (Kind::Word(word), _) if word.is_empty() || EMPTY[..2].contains(&token.text) => {
                Ok(Expression::Sequence(Vec::new()))
            }
            (Kind::Word(word), _) => match self.take(&["..", "...", "…"]) {
                Some(dots) => Ok(any_of(&self.range(word, dots)?)),
                None => Ok(Expression::Symbol(Name::Terminal(word.clone()))),
            },
            (Kind::Class(letters), _) => Ok(any_of(letters)),
            (Kind::Sign, "(" | "[" | "{") => self.group(token.text, depth + 1),
            (_, "-") => Err((token.text, "an exception with `-` is not context-free, and is not supported".into())),
            (_, "?") => Err((token.text, "a special sequence `? ... ?` is not supported".into())),
            (_, text) => Err((text, format!("unexpected `{text}`; a word needs quotes"))),
        }
    }

    fn range(&mut self, first: &str, dots: &'a str) -> Result<Vec<char>, Fault<'a>> {
        let single = |word: &str| word.parse::<char>().ok();
        if let [Token { kind: Kind::Word(last), .. }, rest @ ..] = self.tokens
            && let Some((first, last)) = single(first).zip(single(last))
        {
            self.tokens = rest;
            return lexer::range(first, last, dots);
        }
        Err((dots, "a range goes from one quoted character to another".into()))
    }

    /// In ISO's notation a name may be several words.
    fn name(&mut self, tokens: &[Token<'a>]) -> Expression<'a> {
        const MOST_WORDS: usize = 8;
        let words = tokens.iter().take(MOST_WORDS).take_while(|token| token.kind == Kind::Name).count();
        let joined = |count: usize| from_to(self.text, tokens[0].text, tokens[count - 1].text);
        let count = (1..=words).rev().find(|&count| self.defined.contains(joined(count))).unwrap_or(1);
        let name = joined(count);
        self.tokens = &self.tokens[count - 1..];
        if self.defined.contains(name) {
            Expression::Symbol(Name::Nonterminal(name))
        } else if EMPTY.contains(&name) {
            Expression::Sequence(Vec::new())
        } else if self.has_bracketed_names && !name.starts_with('<') {
            Expression::Symbol(Name::Terminal(name.into()))
        } else {
            self.findings.has_undefined_names = true;
            Expression::Symbol(Name::Nonterminal(name))
        }
    }

    fn group(&mut self, opening: &'a str, depth: usize) -> Result<Expression<'a>, Fault<'a>> {
        if depth > MAX_NESTING {
            return Err((opening, format!("brackets are over the limit of {MAX_NESTING} levels")));
        }
        let choices = self.choices(depth)?;
        let wanted = match opening {
            "(" => ")",
            "[" => "]",
            _ => "}",
        };
        let closing = self.take(&[wanted]).ok_or_else(|| (opening, format!("this `{opening}` is not closed")))?;
        if opening == "(" && choices.len() == 1 && !["?", "*", "+"].contains(&self.next_sign()) {
            self.findings.idle_group.get_or_insert(from_to(self.text, opening, closing));
        }
        let body = Expression::Choice(choices);
        Ok(match opening {
            "(" => body,
            "[" => body.optional(),
            _ if self.take(&["+"]).is_some() => Expression::Repetition(Box::new(body)),
            _ => Expression::Repetition(Box::new(body)).optional(),
        })
    }
}

/// An alternative, with the text of its weight.
type Weighted<'a> = (Expression<'a>, Option<&'a str>);

/// The alternatives of a line of a `.cfg` file. Nothing if they are not EBNF.
pub(super) fn right_side<'a>(text: &'a str, defined: &HashSet<&str>) -> Option<(Vec<Weighted<'a>>, Findings<'a>)> {
    let tokens = Dialect::Line(defined).tokens(text).ok()?;
    let mut reader = Reader {
        text,
        tokens: &[],
        defined,
        has_bracketed_names: false,
        allows_loose_signs: false,
        findings: Findings::default(),
    };
    let mut depth = 0;
    let is_outer_bar = |token: &Token| {
        match (&token.kind, token.text) {
            (Kind::Sign, "(" | "[" | "{") => depth += 1,
            (Kind::Sign, ")" | "]" | "}") => depth -= 1,
            _ => {}
        }
        depth == 0 && token.text == "|"
    };
    let mut alternatives = Vec::new();
    for alternative in tokens.split(is_outer_bar) {
        let weight;
        (reader.tokens, weight) = match alternative {
            [rest @ .., opening, number, _] if opening.text == "[" && number.text.parse::<f64>().is_ok() => {
                (rest, Some(number.text))
            }
            all => (all, None),
        };
        alternatives.push((reader.whole().ok()?, weight));
    }
    Some((alternatives, reader.findings))
}

/// Whether the file is in Backus's own notation, without quotes.
fn is_bare(text: &str) -> bool {
    let Ok(tokens) = Dialect::Bare.tokens(text) else { return false };
    let is_quoted = |token: &Token| {
        let count = |quote| token.text.matches(quote).count();
        count('"') > 1 || count('\'') > 1 || token.text.contains(['“', '‘'])
    };
    let has_quotes = tokens.iter().any(|token| matches!(token.kind, Kind::Word(_)) && is_quoted(token));
    !has_quotes && tokens.iter().find(|token| token.kind != Kind::Sign).is_some_and(|first| first.kind == Kind::Name)
}

/// A rule's name, and the tokens of its right side.
type Definition<'a, 't> = (&'a str, &'t [Token<'a>]);

fn definitions<'a, 't>(text: &'a str, tokens: &'t [Token<'a>]) -> Result<Vec<Definition<'a, 't>>, Fault<'a>> {
    let is_end = |token: &Token| token.kind == Kind::Sign && matches!(token.text, ";" | ".");
    let mut heads = Vec::new();
    for at in (0..tokens.len()).filter(|&at| tokens[at].kind == Kind::Definer) {
        let mut first = at;
        while first > 0 && tokens[first - 1].kind == Kind::Name && (first == at || !tokens[first].starts_line) {
            first -= 1;
        }
        if first == at || !(tokens[first].starts_line || first == 0 || is_end(&tokens[first - 1])) {
            let found = tokens[at].text;
            return Err((found, format!("unexpected `{found}`; a rule starts a line, and a word needs quotes")));
        }
        heads.push(first..at);
    }
    if let Some(stray) = tokens.first().filter(|_| heads.first().is_none_or(|head| head.start > 0)) {
        return Err((stray.text, "expected a name and `::=` or `=`".into()));
    }
    let ends = heads.iter().skip(1).map(|head| head.start).chain([tokens.len()]);
    let definition = |(head, end): (&std::ops::Range<usize>, usize)| {
        let body = &tokens[head.end + 1..end];
        let body = if body.last().is_some_and(is_end) { &body[..body.len() - 1] } else { body };
        (from_to(text, tokens[head.start].text, tokens[head.end - 1].text), body)
    };
    Ok(heads.iter().zip(ends).map(definition).collect())
}

/// `is_extended` is false for a `.bnf` file, which may leave its words without quotes.
pub(in crate::formalism) fn read(source: &Arc<Source>, is_extended: bool) -> Builder<'_> {
    let mut builder = Builder::new(source);
    let mut faults = Vec::new();
    if let Err(fault) = read_rules(&mut builder, &source.text, is_extended, &mut faults) {
        faults.push(fault);
    }
    for (text, message) in faults {
        builder.faults.push(builder.place(text).error(message).with_hint(RULE_FORM));
    }
    builder
}

fn read_rules<'a>(
    builder: &mut Builder<'a>,
    text: &'a str,
    is_extended: bool,
    faults: &mut Vec<Fault<'a>>,
) -> Result<(), Fault<'a>> {
    let dialect = if !is_extended && is_bare(text) { Dialect::Bare } else { Dialect::Quoted };
    let mut tokens = dialect.tokens(text)?;
    for directive in
        tokens.extract_if(.., |token| token.kind == Kind::Sign && token.starts_line && token.text.starts_with('%'))
    {
        if let Err(fault) = read_directive(builder, &directive.text[1..]) {
            builder.faults.push(fault);
        }
    }
    if let (Dialect::Bare, Some(bracket)) = (dialect, tokens.iter().find(|token| matches!(token.text, "{" | "["))) {
        let warning = builder.place(bracket.text).warning(format!("`{}` is read as a word", bracket.text));
        builder
            .warnings
            .push(warning.with_hint("for options and repetition, quote the words or name the file `.ebnf`"));
    }
    let definitions = definitions(text, &tokens)?;
    let defined: HashSet<&str> = definitions.iter().map(|&(name, _)| name).collect();
    let has_bracketed_names = defined.iter().all(|name| name.starts_with('<'));
    // All definitions of a name make one automaton.
    let mut choices: HashMap<&str, Vec<Expression>> = HashMap::new();
    for &(name, tokens) in &definitions {
        let findings = Findings::default();
        let mut reader =
            Reader { text, tokens, defined: &defined, has_bracketed_names, allows_loose_signs: is_extended, findings };
        match reader.whole() {
            Ok(expression) => choices.entry(name).or_default().push(expression),
            Err(fault) => faults.push(fault),
        }
    }
    for (name, tokens) in definitions {
        if let Some(choices) = choices.remove(name) {
            let written = from_to(text, name, tokens.last().map_or(name, |last| last.text));
            add_rules(builder, name, &Expression::Choice(choices), 0.0, written);
        }
    }
    Ok(())
}
