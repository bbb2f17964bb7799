//! The Lisp forms in which the XTAG distribution has its trees and its list of files.

use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Place, Source};

const MAX_NESTING: usize = 200;

pub(super) enum Form<'a> {
    /// With its opening bracket.
    List(&'a str, Vec<Form<'a>>),
    /// Without its quotes, and with its escapes.
    Text(&'a str),
    Symbol(&'a str),
}

impl<'a> Form<'a> {
    /// Empty for anything but a list.
    pub fn members(&self) -> &[Self] {
        if let Self::List(_, members) = self { members } else { &[] }
    }

    pub fn text(&self) -> Option<&'a str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn is(&self, symbol: &str) -> bool {
        matches!(self, Self::Symbol(own) if own.eq_ignore_ascii_case(symbol))
    }

    /// The member after the keyword.
    pub fn get(&self, keyword: &str) -> Option<&Self> {
        self.members().iter().skip_while(|member| !member.is(keyword)).nth(1)
    }

    pub fn place(&self, source: &Arc<Source>) -> Place {
        let (Self::List(part, _) | Self::Text(part) | Self::Symbol(part)) = self;
        Place::of_part(source, part)
    }
}

pub(super) fn read(source: &Arc<Source>) -> Result<Vec<Form<'_>>, Diagnostic> {
    let fault = |part: &str, message: &str| {
        Place::of_part(source, part).error(message).with_hint("the file is a sequence of Lisp forms; is it cut short?")
    };
    let mut rest = source.text.trim_start();
    let mut forms = Vec::new();
    let mut open = Vec::new();
    while let Some(first) = rest.bytes().next() {
        let length = match first {
            b';' => rest.find('\n').unwrap_or(rest.len()),
            b'(' if open.len() == MAX_NESTING => {
                return Err(fault(&rest[..1], "this is over the limit of 200 nested brackets"));
            }
            b'(' => {
                open.push((&rest[..1], std::mem::take(&mut forms)));
                1
            }
            b')' => {
                let (bracket, outer) = open.pop().ok_or_else(|| fault(&rest[..1], "this `)` closes nothing"))?;
                let list = Form::List(bracket, std::mem::replace(&mut forms, outer));
                forms.push(list);
                1
            }
            b'"' => {
                let mut is_escaped = true;
                let end = rest.bytes().position(|byte| {
                    let is_plain = !is_escaped;
                    is_escaped = is_plain && byte == b'\\';
                    is_plain && byte == b'"'
                });
                let end = end.ok_or_else(|| fault(&rest[..1], "this quote is not closed"))?;
                forms.push(Form::Text(&rest[1..end]));
                end + 1
            }
            _ => {
                let end = rest.find(|c: char| c.is_whitespace() || "()\";".contains(c)).unwrap_or(rest.len());
                forms.push(Form::Symbol(&rest[..end]));
                end
            }
        };
        rest = rest[length..].trim_start();
    }
    open.last().map_or(Ok(forms), |(bracket, _)| Err(fault(bracket, "this `(` is not closed")))
}
