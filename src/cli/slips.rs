//! Warns of unknown words that are all but known, and of sentences that only need splitting.

use std::collections::HashSet;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use schemajit::{Chart, Grammar, Parser, Sentence, Tokenisation, Tokeniser};

use super::status::tell;

/// Each look goes through the whole vocabulary, and a corpus may have any number of unknown words.
const MOST_WORDS_LOOKED_AT: usize = 200;
const MOST_WARNINGS: usize = 10;
/// Each costs a parse.
const MOST_SENTENCES_SPLIT: usize = 20;
const SPLITS: [(Tokenisation, &str); 2] = [(Tokenisation::Words, "words"), (Tokenisation::Characters, "characters")];

#[derive(Default)]
struct Seen {
    words: HashSet<String>,
    warnings: usize,
    sentences_split: usize,
}

#[derive(Default)]
pub struct Slips {
    seen: Mutex<Seen>,
    tokenisers: OnceLock<[Tokeniser; 2]>,
}

impl Slips {
    fn seen(&self) -> MutexGuard<'_, Seen> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn warn(&self, grammar: &Grammar, file: impl Fn() -> String, line: usize, unknown_words: &[&str]) {
        for &word in unknown_words {
            let mut seen = self.seen();
            if seen.warnings == MOST_WARNINGS || seen.words.len() == MOST_WORDS_LOOKED_AT {
                return;
            }
            let is_new = seen.words.insert(word.into());
            if is_new && let Some(known) = grammar.similar_word(word) {
                seen.warnings += 1;
                let cause = if known.to_lowercase() == word.to_lowercase() {
                    "upper and lower case differ"
                } else {
                    "only blanks separate words, so punctuation must stand apart"
                };
                tell(format_args!(
                    "warning: {}, line {line}: the grammar has '{known}' but not '{word}'; {cause}",
                    file()
                ));
            }
        }
    }

    /// The value of `--tokenise` with which a rejected sentence would be accepted. After a few tries it looks no more.
    pub fn cure(&self, grammar: &Grammar, parser: &Parser, chart: &mut Chart, sentence: &Sentence) -> Option<&str> {
        if self.seen().sentences_split >= MOST_SENTENCES_SPLIT || sentence.words().all(|word| grammar.knows(word)) {
            return None;
        }
        let tokenisers = self.tokenisers.get_or_init(|| SPLITS.map(|(how, _)| Tokeniser::new(grammar, how)));
        for (tokeniser, (how, name)) in tokenisers.iter().zip(SPLITS) {
            let split = tokeniser.split(sentence);
            // A lexicon may guess at a word, but a row of letters is no sentence to it.
            let unknown = parser.unknown_words(&split).len();
            let is_better =
                unknown == 0 || how == Tokenisation::Words && unknown < parser.unknown_words(sentence).len();
            if split == *sentence || !is_better {
                continue;
            }
            self.seen().sentences_split += 1;
            if parser.recognise(chart, &split).is_ok_and(|outcome| outcome.accepted()) {
                return Some(name);
            }
        }
        None
    }
}
