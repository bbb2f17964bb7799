//! Splits text as people type it into the words that a grammar has.

use std::ops::Range;

use unicode_segmentation::UnicodeSegmentation;

use super::grammar::Grammar;
use crate::input::Sentence;
use crate::text::with_small_initial;

const CLITICS: [&str; 7] = ["n't", "'s", "'re", "'ve", "'ll", "'d", "'m"];
/// These part two words even without blanks, as a hyphen or a full stop need not.
const SEPARATORS: [&str; 5] = ["—", "–", "--", ",", ";"];
/// Bounds the work for each place in a text.
const MOST_PIECES_IN_A_WORD: usize = 64;
/// What a grammar may have in place of a word, the likeliest first.
const STAND_INS: [(&str, &[&str]); 17] = [
    ("(", &["-LRB-"]),
    (")", &["-RRB-"]),
    ("[", &["-LSB-", "-LRB-"]),
    ("]", &["-RSB-", "-RRB-"]),
    ("{", &["-LCB-", "-LRB-"]),
    ("}", &["-RCB-", "-RRB-"]),
    ("“", &["\"", "``"]),
    ("”", &["\"", "''"]),
    ("‘", &["'", "`"]),
    ("…", &["..."]),
    ("—", &["--"]),
    ("–", &["--", "-"]),
    ("n't", &["not"]),
    ("ca", &["can"]),
    ("wo", &["will"]),
    ("sha", &["shall"]),
    ("\"", &["''"]),
];

/// How a [`Tokeniser`] splits text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tokenisation {
    /// Punctuation and English clitics stand apart, unless the grammar has the word whole. The first word may lose its
    /// capital.
    Words,
    /// Into graphemes, and into longer words where the grammar has them.
    Characters,
}

/// Splits text as people type it into the words that a grammar has.
///
/// ```
/// use schemajit::{Grammar, GrammarFormat, Sentence, Tokenisation, Tokeniser};
///
/// let grammar = Grammar::from_text(r#"S -> 'it' 'is' "n't" 'Mr.' 'Li' '.'"#, GrammarFormat::Cfg)?;
/// let sentence = Tokeniser::new(&grammar, Tokenisation::Words).split(&"It isn't Mr. Li.".into());
/// assert_eq!(sentence, Sentence::from("it is n't Mr. Li ."));
/// # Ok::<(), schemajit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tokeniser {
    grammar: Grammar,
    tokenisation: Tokenisation,
    /// No word that is worth looking for has more bytes.
    longest: usize,
}

/// A word between two of the places where a text can be cut.
struct Edge {
    cuts: Range<usize>,
    word: String,
    /// How much it leaves unknown.
    cost: usize,
}

/// The cheapest edges from the first cut to the last, and of those the fewest. They are sorted by their starts.
fn best_path(edges: &[Edge], last: usize) -> Vec<&Edge> {
    let mut best: Vec<Option<((usize, usize), usize)>> = vec![None; last + 1];
    best[last] = Some(((0, 0), 0));
    for (at, edge) in edges.iter().enumerate().rev() {
        let Some(((cost, count), _)) = best[edge.cuts.end] else { continue };
        let own = (cost + edge.cost, count + 1);
        if best[edge.cuts.start].is_none_or(|(known, _)| own < known) {
            best[edge.cuts.start] = Some((own, at));
        }
    }
    let step = |cut: usize| best[cut].filter(|_| cut < last).map(|(_, at)| &edges[at]);
    std::iter::successors(step(0), |edge| step(edge.cuts.end)).collect()
}

fn is_wordy(text: &str) -> bool {
    text.starts_with(char::is_alphanumeric)
}

/// The part of the text that stays one word if the grammar does not know better.
fn core(text: &str) -> Range<usize> {
    let mut wordy = text.grapheme_indices(true).filter(|(_, grapheme)| is_wordy(grapheme));
    let Some(first) = wordy.next() else { return 0..0 };
    let last = wordy.next_back().unwrap_or(first);
    let mut core = first.0..last.0 + last.1.len();
    let clitic = |core: &Range<usize>| {
        let starts = text[core.clone()].char_indices().rev().take(3).map(|(at, _)| core.start + at);
        starts.filter(|&at| at > core.start).find(|&at| is_clitic(&text[at..core.end]))
    };
    while let Some(start) = clitic(&core) {
        core.end = start;
    }
    core
}

fn is_clitic(text: &str) -> bool {
    text.len() <= "n’t".len() && CLITICS.contains(&&*text.replace('’', "'").to_lowercase())
}

impl Tokeniser {
    /// A tokeniser for this grammar's words.
    pub fn new(grammar: &Grammar, tokenisation: Tokenisation) -> Self {
        // A lexicon beside the rules may have longer words than they do.
        let longest = grammar.cfg.terminals.keys().map(|word| word.len()).fold(MOST_PIECES_IN_A_WORD, usize::max);
        Self { grammar: grammar.clone(), tokenisation, longest }
    }

    /// Splits the words of a plain sentence further. One with tags, edges or facts stays as it is.
    ///
    /// If the grammar's words cover text without blanks in several ways, the result is a lattice of them all.
    pub fn split(&self, sentence: &Sentence) -> Sentence {
        if sentence.annotations.is_some() {
            return sentence.clone();
        }
        let split = match self.tokenisation {
            Tokenisation::Words => self.words(sentence),
            Tokenisation::Characters => self.characters(sentence),
        };
        split.with_id_of(sentence)
    }

    /// The grammar's spelling of a word.
    fn spelling(&self, word: &str, may_lose_capital: bool) -> Option<String> {
        let straight = word.replace('’', "'");
        let stand_ins = STAND_INS.iter().filter(|(own, _)| *own == straight).flat_map(|(_, others)| *others);
        let mut forms = vec![word.to_owned(), straight.clone(), word.replace('\'', "’")];
        if may_lose_capital {
            forms.extend([with_small_initial(word), with_small_initial(&straight)]);
        }
        forms.into_iter().chain(stand_ins.map(|&other| other.into())).find(|form| self.grammar.knows(form))
    }

    fn words(&self, sentence: &Sentence) -> Sentence {
        let mut words: Vec<String> = Vec::new();
        for text in sentence.words() {
            let starts_sentence = words.last().is_none_or(|last| !is_wordy(last) && !matches!(&**last, "," | ";"));
            match self.spelling(text, starts_sentence) {
                Some(word) => words.push(word),
                None => words.extend(self.pieces(text, starts_sentence)),
            }
        }
        words.into_iter().collect()
    }

    fn pieces(&self, text: &str, starts_sentence: bool) -> Vec<String> {
        let core = core(text);
        let mut cuts = vec![core.start, core.end, text.len()];
        let mut follows_letter = false;
        for (at, grapheme) in text.grapheme_indices(true) {
            let starts_negation = at >= core.end && grapheme.eq_ignore_ascii_case("n");
            if !follows_letter || !is_wordy(grapheme) || starts_negation {
                cuts.push(at);
            }
            follows_letter = is_wordy(grapheme);
        }
        if text[core.clone()].eq_ignore_ascii_case("cannot") {
            cuts.push(core.start + "can".len());
        }
        cuts.sort_unstable();
        cuts.dedup();
        let mut edges = Vec::new();
        for (from, &start) in cuts.iter().enumerate() {
            let is_first = start <= core.start;
            for (to, &end) in cuts.iter().enumerate().skip(from + 1).take(MOST_PIECES_IN_A_WORD) {
                let piece = &text[start..end];
                let opens = piece == "\"" && end <= core.start && !self.grammar.knows(piece);
                let may_lose_capital = is_first && (starts_sentence || start > 0);
                let is_outside = end <= core.start || start >= core.end;
                match self.spelling(if opens { "“" } else { piece }, may_lose_capital) {
                    Some(word) => edges.push(Edge { cuts: from..to, word, cost: 0 }),
                    None if is_outside && (to == from + 1 || is_clitic(piece) || piece == "...")
                        || SEPARATORS.contains(&piece) =>
                    {
                        edges.push(Edge { cuts: from..to, word: piece.into(), cost: 1 });
                    }
                    None => {}
                }
            }
            if start == core.start && !core.is_empty() {
                let to = cuts.partition_point(|&cut| cut < core.end);
                edges.push(Edge { cuts: from..to, word: text[core.clone()].into(), cost: core.len() });
            }
        }
        best_path(&edges, cuts.len() - 1).into_iter().map(|edge| edge.word.clone()).collect()
    }

    fn characters(&self, sentence: &Sentence) -> Sentence {
        let text = sentence.words().collect::<Vec<_>>().join(" ");
        let keeps_blanks = self.grammar.knows(" ");
        let mut pieces: Vec<Range<usize>> = Vec::new();
        for (at, grapheme) in text.grapheme_indices(true).filter(|&(_, grapheme)| keeps_blanks || grapheme != " ") {
            pieces.push(at..at + grapheme.len());
        }
        let mut edges = Vec::new();
        for (from, first) in pieces.iter().enumerate() {
            for (to, last) in (from + 1..).zip(&pieces[from..]) {
                let word = &text[first.start..last.end];
                if self.grammar.knows(word) {
                    edges.push(Edge { cuts: from..to, word: word.into(), cost: 0 });
                } else if to == from + 1 {
                    edges.push(Edge { cuts: from..to, word: word.into(), cost: word.len() });
                }
                if word.len() >= self.longest {
                    break;
                }
            }
        }
        let path = best_path(&edges, pieces.len());
        let plain: Sentence = path.iter().map(|edge| &edge.word).collect();
        if !self.grammar.takes_lattices() {
            return plain;
        }
        let useful = on_whole_paths(&edges, pieces.len());
        if useful.len() <= path.len() {
            return plain;
        }
        // The lattice has a position only where some word starts or ends.
        let mut cuts: Vec<usize> = useful.iter().map(|edge| edge.cuts.start).chain([pieces.len()]).collect();
        cuts.dedup();
        let position = |cut: usize| cuts.partition_point(|&known| known < cut);
        let shown = cuts.array_windows().map(|&[from, to]| &text[pieces[from].start..pieces[to - 1].end]);
        let words = useful.iter().map(|edge| (&*edge.word, position(edge.cuts.start)..position(edge.cuts.end)));
        Sentence::from_iter(shown).with_edges(words)
    }
}

/// The known words that lie on a path of known words from the first cut to the last.
fn on_whole_paths(edges: &[Edge], last: usize) -> Vec<&Edge> {
    let mut known: Vec<&Edge> = edges.iter().filter(|edge| edge.cost == 0).collect();
    let mut is_reached = vec![false; last + 1];
    let mut leads_on = is_reached.clone();
    is_reached[0] = true;
    leads_on[last] = true;
    for edge in &known {
        is_reached[edge.cuts.end] |= is_reached[edge.cuts.start];
    }
    for edge in known.iter().rev() {
        leads_on[edge.cuts.start] |= leads_on[edge.cuts.end];
    }
    known.retain(|edge| is_reached[edge.cuts.start] && leads_on[edge.cuts.end]);
    known
}
