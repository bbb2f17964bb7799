//! Splits a schema file at its directives and parses each part, going on after a fault.

use std::convert::Infallible;
use std::ops::Range;
use std::sync::Arc;

use lalrpop_util::{ParseError, lalrpop_mod};
use logos::{Lexer, Logos};

use super::ast::File;
use crate::diagnostic::{Diagnostic, Place, Source};
use crate::lexer::Token;

lalrpop_mod!(
    #[allow(clippy::all, clippy::undocumented_unsafe_blocks)]
    grammar
);

const DIRECTIVES: [&str; 12] = [
    "@step",
    "@goal",
    "@option",
    "@import",
    "@var",
    "@term",
    "@fact",
    "@input",
    "@begin_options",
    "@end_options",
    "@begin_elements",
    "@end_elements",
];
const STEP_FORM: &str = "a step is its antecedents, a line of dashes with the side conditions, and its consequents";

/// These bound the recursion over a step and the searches that plan it.
const MAX_NESTING: usize = 32;
const MAX_OPERATORS: usize = 64;
const MAX_STEP_TOKENS: usize = 1000;

type Tokens<'a> = Vec<(usize, Token<'a>, usize)>;

struct Reader<'a> {
    source: &'a Arc<Source>,
    lexer: Lexer<'a, Token<'a>>,
    file: File,
    faults: &'a mut Vec<Diagnostic>,
}

pub(super) fn read(source: &Arc<Source>, faults: &mut Vec<Diagnostic>) -> File {
    let mut reader = Reader { source, lexer: Token::lexer(&source.text), file: File::default(), faults };
    while let Some(token) = reader.lexer.next() {
        let place = reader.place(reader.lexer.span());
        let outcome = match token {
            Ok(Token::Directive(_)) => reader.directive(&place),
            _ => Err(place
                .error(format!("expected a directive, found `{}`", place.text()))
                .with_hint("a step starts with `@step Name`, a goal with `@goal`, and a comment with `#`")),
        };
        if let Err(fault) = outcome {
            reader.faults.push(fault);
            reader.body();
            // A step that ends in an item cannot have been the one to conclude a relation.
            let skipped = &source.text[place.span.start..reader.lexer.span().end.max(place.span.end)];
            reader.file.is_incomplete |= skipped.contains('(') && !skipped.ends_with(']');
        }
    }
    reader.file
}

impl<'a> Reader<'a> {
    fn place(&self, span: Range<usize>) -> Place {
        Place::new(self.source, span)
    }

    /// Where `part`, a slice of the text, stands in it.
    fn place_of(&self, part: &str) -> Place {
        Place::of_part(self.source, part)
    }

    /// The rest of the line, without its comment.
    fn rest_of_line(&mut self) -> &'a str {
        let line = self.lexer.remainder().split(['\n', '#']).next().unwrap_or_default();
        self.lexer.bump(line.len());
        line.trim()
    }

    /// The tokens up to the next directive.
    fn body(&mut self) -> Vec<(Result<Token<'a>, ()>, Range<usize>)> {
        let mut tokens = Vec::new();
        loop {
            let mut ahead = self.lexer.clone();
            match ahead.next() {
                None | Some(Ok(Token::Directive(_))) => return tokens,
                Some(token) => tokens.push((token, ahead.span())),
            }
            self.lexer = ahead;
        }
    }

    fn directive(&mut self, directive: &Place) -> Result<(), Diagnostic> {
        match directive.text() {
            "@step" => {
                let line = self.lexer.remainder().split(['\n', '#', '[']).next().unwrap_or_default();
                let unnamed = || directive.error("the step has no name").with_hint("write `@step Name`");
                let name = self.place_of(line.split_whitespace().next().ok_or_else(unnamed)?);
                self.lexer.bump(name.span.end - directive.span.end);
                let step = self.parse(&name, |tokens| grammar::StepParser::new().parse(tokens), STEP_FORM)?;
                self.file.steps.push((name, step));
            }
            "@goal" => {
                self.file.may_have_goal = true;
                let form = "a goal is one item, such as `@goal [ S , 0 , length ]`";
                let goal = self.parse(directive, |tokens| grammar::GoalParser::new().parse(tokens), form)?;
                self.file.steps.push((directive.clone(), goal));
            }
            "@fact" | "@input" => {
                let form = "name a relation with a variable of each argument's sort, as in `@input Span(A; i; j)`";
                let relation = self.parse(directive, |tokens| grammar::DeclarationParser::new().parse(tokens), form)?;
                self.file.declarations.push((directive.clone(), relation));
            }
            "@term" => {
                let form = "name a sort and its constructors, as in `@term T = Nil | T/T | Leaf(symbol)`";
                let (name, constructors) =
                    self.parse(directive, |tokens| grammar::SortParser::new().parse(tokens), form)?;
                self.file.terms.push((self.place(name.span), constructors));
            }
            "@option" => {
                let fault =
                    || directive.error("an option needs a name and a value").with_hint("write `@option name value`");
                let (key, value) = self.rest_of_line().split_once(char::is_whitespace).ok_or_else(fault)?;
                self.file.options.push((self.place_of(key), self.place_of(value.trim())));
            }
            "@import" => match self.rest_of_line().trim_matches(['"', '\'']) {
                "" => return Err(directive.error("`@import` names no file").with_hint("write `@import lib/nullable`")),
                name => self.file.imports.push(self.place_of(name)),
            },
            "@var" => {
                let declared = self.rest_of_line().split_once(':').map(|(names, sort)| (names.trim(), sort.trim()));
                let fault = || directive.error("`@var` needs names and a sort").with_hint("write `@var x y : integer`");
                let (names, sort) =
                    declared.filter(|(names, sort)| !names.is_empty() && !sort.is_empty()).ok_or_else(fault)?;
                for name in names.split(|c: char| c.is_whitespace() || c == ',').filter(|name| !name.is_empty()) {
                    self.file.variables.push((self.place_of(name), self.place_of(sort)));
                }
            }
            "@begin_elements" => {
                let fault =
                    || directive.error("this list of elements has no end").with_hint("end it with `@end_elements`");
                let (list, _) = self.lexer.remainder().split_once("@end_elements").ok_or_else(fault)?;
                self.lexer.bump(list.len());
                for line in list.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#')) {
                    self.file.elements.push(self.place_of(line));
                }
            }
            "@begin_options" | "@end_options" | "@end_elements" => {}
            unknown => {
                let fault = directive.error(format!("unknown directive `{unknown}`"));
                return Err(fault.with_nearest(
                    unknown,
                    DIRECTIVES,
                    format!("the directives are {}", DIRECTIVES.join(", ")),
                ));
            }
        }
        Ok(())
    }

    /// The tokens with each `/` that has no blank beside it as a constructor, as in the condition `Z = X/Y`.
    fn with_tight_slashes(&self, mut tokens: Tokens<'a>) -> Tokens<'a> {
        let text = &self.source.text;
        for (start, token, end) in &mut tokens {
            let has_blank =
                text[..*start].ends_with(char::is_whitespace) || text[*end..].starts_with(char::is_whitespace);
            if *token == Token::Slash && !has_blank {
                *token = Token::Operator("/");
            }
        }
        tokens
    }

    /// The tokens with a mark before the first that stands below the line of dashes.
    fn with_end_of_dashes(&self, mut tokens: Tokens<'a>) -> Tokens<'a> {
        let Some(&(_, _, dashes)) = tokens.iter().find(|(_, token, _)| *token == Token::Dashes) else { return tokens };
        let line_end = dashes + self.source.text[dashes..].find('\n').unwrap_or(0);
        if let Some(at) = tokens.iter().position(|&(start, ..)| start > line_end) {
            tokens.insert(at, (tokens[at].0, Token::Below, tokens[at].0));
        }
        tokens
    }

    /// Blanks and line breaks count only in a text that cannot be read without them.
    fn parse<T>(
        &mut self,
        head: &Place,
        parser: impl Fn(Tokens<'a>) -> Result<T, ParseError<usize, Token<'a>, Infallible>>,
        form: &str,
    ) -> Result<T, Diagnostic> {
        let mut tokens = Vec::new();
        let mut depth = 0usize;
        let mut operators = 0;
        for (token, span) in self.body() {
            let place = self.place(span.clone());
            let stray = |()| place.error(format!("unexpected `{}`", place.text().lines().next().unwrap_or_default()));
            let token = token.map_err(|()| stray(()).with_hint(form))?;
            match token {
                Token::Open | Token::OpenParenthesis | Token::Call(_) => depth += 1,
                Token::Close | Token::CloseParenthesis => depth = depth.saturating_sub(1),
                _ => {}
            }
            operators += usize::from(matches!(token, Token::Operator(_) | Token::Slash));
            if operators > MAX_OPERATORS {
                let message = format!("the step is over the limit of {MAX_OPERATORS} infix constructors");
                return Err(place.error(message).with_hint("split it into several steps"));
            }
            if depth > MAX_NESTING || tokens.len() >= MAX_STEP_TOKENS {
                let message =
                    format!("the step is over the limit of {MAX_STEP_TOKENS} tokens or {MAX_NESTING} nested brackets");
                return Err(place.error(message).with_hint("split it into several steps"));
            }
            let is_constructor = token == Token::Slash && (depth > 0 || head.text() == "@term");
            tokens.push((span.start, if is_constructor { Token::Operator("/") } else { token }, span.end));
        }
        let last = tokens.last().map_or_else(|| head.clone(), |&(start, _, end)| self.place(start..end));
        let outcome = parser(tokens.clone()).or_else(|error| {
            let tight = self.with_tight_slashes(tokens.clone());
            let readings = [self.with_end_of_dashes(tokens), tight.clone(), self.with_end_of_dashes(tight)];
            readings.into_iter().find_map(|tokens| parser(tokens).ok()).ok_or(error)
        });
        outcome.map_err(|error| match error {
            ParseError::UnrecognizedToken { token: (start, _, end), expected } => {
                let place = self.place(start..end);
                place.error(format!("unexpected `{}`{}", place.text(), expectation(&expected))).with_hint(form)
            }
            ParseError::UnrecognizedEof { expected, .. } => {
                last.error(format!("`{}` ends too early{}", head.text(), expectation(&expected))).with_hint(form)
            }
            ParseError::ExtraToken { token: (start, _, end) } => {
                self.place(start..end).error("unexpected text").with_hint(form)
            }
            ParseError::InvalidToken { location } => {
                self.place(location..location).error("unexpected text").with_hint(form)
            }
        })
    }
}

/// The likeliest of the tokens that could have come next.
fn expectation(expected: &[String]) -> String {
    const LIKELY: [&str; 8] = ["]", ")", "-----", ",", "[", "->", "name", "number"];
    let likely = LIKELY.iter().filter(|token| expected.iter().any(|quoted| quoted.trim_matches('"') == **token));
    let show = |token: &&str| if token.starts_with('n') { format!("a {token}") } else { format!("`{token}`") };
    let shown: Vec<String> = likely.take(3).map(show).collect();
    if shown.is_empty() { String::new() } else { format!("; expected {}", shown.join(" or ")) }
}
