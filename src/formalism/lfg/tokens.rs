//! Splits words as XLE does without being asked: punctuation stands alone, and a sentence may begin with a capital.

use unicode_normalization::char::is_combining_mark;

use super::names::ANY_WORD;
use super::program::Program;
use crate::input::Sentence;
use crate::text::with_small_initial;

/// Hyphens and slashes belong to their words.
fn is_punctuation(letter: char) -> bool {
    !letter.is_alphanumeric() && !is_combining_mark(letter) && !"-_/\u{200c}\u{200d}".contains(letter)
}

/// Nothing if the sentence stays as it is.
pub(super) fn split(program: &Program, sentence: &Sentence) -> Option<Sentence> {
    if sentence.annotations.is_some() || sentence.words().all(|word| program.lists(word)) {
        return None;
    }
    Some(pieces(program, sentence).into_iter().map(|(_, token)| token).collect())
}

/// Those that only `-token` or `-unknown` has are among them, unless a sentence can use those entries.
pub(super) fn unknown_words<'s>(program: &Program, sentence: &'s Sentence) -> Vec<&'s str> {
    if program.can_use_any_word || sentence.words().all(|word| program.lists(word)) {
        return Vec::new();
    }
    pieces(program, sentence).into_iter().filter(|(_, token)| !program.lists(token)).map(|(typed, _)| typed).collect()
}

/// Each token as it is typed, and as it is looked up.
fn pieces<'s>(program: &Program, sentence: &'s Sentence) -> Vec<(&'s str, String)> {
    let mut tokens = Vec::new();
    let mut is_initial = true;
    for word in sentence.words() {
        let end_of_letters = word.trim_end_matches(is_punctuation).len();
        let mut at = 0;
        while let Some(first) = word[at..].chars().next() {
            let rest = &word[at..];
            let (length, token) = longest_listed(program, rest, is_initial).unwrap_or_else(|| {
                let length = if is_punctuation(first) { first.len_utf8() } else { end_of_letters - at };
                (length, rest[..length].to_owned())
            });
            is_initial = token != "," && token.chars().all(is_punctuation);
            tokens.push((&rest[..length], token));
            at += length;
        }
    }
    tokens
}

/// The longest start of the text that is listed and ends beside punctuation or at the end, with its length there.
fn longest_listed(program: &Program, text: &str, is_initial: bool) -> Option<(usize, String)> {
    // A capital can be longer than its small letter.
    let ends = (1..=text.len().min(program.longest_word + size_of::<char>())).rev();
    for (start, rest) in ends.filter_map(|end| text.split_at_checked(end)) {
        if !(rest.is_empty() || rest.starts_with(is_punctuation) || start.ends_with(is_punctuation)) {
            continue;
        }
        if program.lists(start) {
            return Some((start.len(), start.to_owned()));
        }
        if is_initial && program.lists(&with_small_initial(start)) {
            return Some((start.len(), with_small_initial(start)));
        }
    }
    None
}

/// Nothing if each word is its own terminal, or none.
pub(super) fn terminals(program: &Program, sentence: &Sentence) -> Option<Sentence> {
    if !program.takes_any_word || sentence.annotations.is_some() {
        return None;
    }
    Some(sentence.words().map(|word| if program.lists(word) { word } else { ANY_WORD }).collect())
}
