//! Labelled brackets, as EVALB counts them with Collins's parameters.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::TreeReader;
use super::labels::{EMPTY, category, check_continuous, is_top, tagged_word};
use crate::diagnostic::{Diagnostic, Error, counted};
use crate::tree::Tree;

/// Words with these tags are in no span.
const PUNCTUATION: [&str; 5] = [",", ":", "``", "''", "."];
const SAME_WORDS: &str = "both files must have the same sentences in the same order";

/// How many brackets the two sides have, and how many they share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BracketCounts {
    /// In the gold trees.
    pub gold: u64,
    /// In the parser's trees.
    pub parsed: u64,
    /// In both, with the same label and span.
    pub matched: u64,
}

fn per_cent(part: u64, whole: u64) -> f64 {
    if whole == 0 { 0.0 } else { 100.0 * part as f64 / whole as f64 }
}

impl BracketCounts {
    /// In per cent of the gold brackets.
    pub fn recall(self) -> f64 {
        per_cent(self.matched, self.gold)
    }

    /// In per cent of the parser's brackets.
    pub fn precision(self) -> f64 {
        per_cent(self.matched, self.parsed)
    }

    /// The harmonic mean of recall and precision.
    pub fn f1(self) -> f64 {
        per_cent(2 * self.matched, self.gold + self.parsed)
    }
}

/// Labelled brackets over many sentences, as EVALB counts them with Collins's parameters.
///
/// Tags, the outermost `ROOT` or `TOP`, function tags and traces do not count, and `PRT` is `ADVP`. Spans leave out
/// the words that the gold tree tags as punctuation.
#[derive(Clone, Debug, Default)]
pub struct Score {
    labels: BTreeMap<String, BracketCounts>,
    sentences: u64,
    exact: u64,
    words: u64,
    right_tags: u64,
}

#[derive(Default)]
struct Analysis<'t> {
    /// Each with its tag, and without traces.
    words: Vec<(&'t str, &'t str)>,
    brackets: Vec<(&'t str, usize, usize)>,
}

fn analyse(tree: &Tree) -> Analysis<'_> {
    let mut analysis = Analysis::default();
    // A node comes a second time, with its start, when its children are done.
    let mut waiting = vec![(tree.root(), None)];
    while let Some((node, start)) = waiting.pop() {
        match (start, tagged_word(node)) {
            (Some(start), _) => analysis.brackets.push((category(node.label()), start, analysis.words.len())),
            _ if node.is_word() => analysis.words.push((node.label(), node.label())),
            (_, Some((EMPTY, _))) => {}
            (_, Some((tag, word))) => analysis.words.push((category(tag), word)),
            (_, None) => {
                waiting.push((node, Some(analysis.words.len())));
                let known = waiting.len();
                waiting.extend(node.children().map(|child| (child, None)));
                waiting[known..].reverse();
            }
        }
    }
    analysis
}

/// A word as it stands in brackets.
fn escaped(word: &str) -> String {
    word.replace('(', "-LRB-").replace(')', "-RRB-").replace(char::is_whitespace, "_")
}

fn difference(gold: &Analysis, parsed: &Analysis) -> Option<String> {
    let mut pairs = gold.words.iter().zip(&parsed.words).map(|(gold, parsed)| (gold.1, parsed.1)).zip(1..);
    if let Some(((gold, parsed), number)) =
        pairs.find(|((one, other), _)| one != other && escaped(one) != escaped(other))
    {
        return Some(format!("word {number} is `{parsed}`, but `{gold}` in the gold tree"));
    }
    // Some parsers print a tree without words when they fail.
    let differs = gold.words.len() != parsed.words.len() && !parsed.words.is_empty();
    differs.then(|| {
        format!("the tree has {}, but the gold tree has {}", counted(parsed.words.len(), "word"), gold.words.len())
    })
}

impl Score {
    /// The score of no sentences.
    pub fn new() -> Self {
        Self::default()
    }

    /// The score of the trees of one file against those of another. Errors name the lines.
    pub fn of(mut gold: TreeReader, mut parsed: TreeReader) -> Result<Self, Error> {
        let mut score = Self::new();
        let lacks = |longer: &TreeReader, line, shorter: &TreeReader, count| {
            let trees = counted(count as usize, "tree");
            format!("{}, line {line}: this tree has no partner, as {} has only {trees}", longer.name(), shorter.name())
        };
        let message = loop {
            match (gold.next().transpose()?, parsed.next().transpose()?) {
                (None, None) if score.sentences == 0 => break format!("{} has no trees", gold.name()),
                (None, None) => return Ok(score),
                (Some((line, _)), None) => break lacks(&gold, line, &parsed, score.sentences),
                (None, Some((line, _))) => break lacks(&parsed, line, &gold, score.sentences),
                (Some((gold_line, right)), Some((line, found))) => {
                    if let Err(error) = score.add(&right, &found) {
                        let cause = error.faults()[0].message();
                        break format!("{}, line {line}: {cause} ({}, line {gold_line})", parsed.name(), gold.name());
                    }
                }
            }
        };
        Err(Diagnostic::error(message).with_hint(SAME_WORDS).into())
    }

    /// Counts one sentence. It is an error if the words of the trees differ.
    pub fn add(&mut self, gold: &Tree, parsed: &Tree) -> Result<(), Error> {
        check_continuous(gold).and(check_continuous(parsed))?;
        let sides = [analyse(gold), analyse(parsed)];
        if let Some(message) = difference(&sides[0], &sides[1]) {
            return Err(Diagnostic::error(message).with_hint(SAME_WORDS).into());
        }
        let mut positions = vec![0];
        for (at, (tag, _)) in sides[0].words.iter().enumerate() {
            let counts = !PUNCTUATION.contains(tag);
            positions.push(positions[at] + usize::from(counts));
            self.words += u64::from(counts);
            self.right_tags += u64::from(counts && sides[1].words.get(at).is_some_and(|(own, _)| own == tag));
        }
        let mut brackets: HashMap<(&str, usize, usize), [u64; 2]> = HashMap::new();
        for (side, analysis) in sides.iter().enumerate() {
            for &(label, start, end) in &analysis.brackets {
                if !is_top(label) && positions[start] < positions[end] {
                    let label = if label == "PRT" { "ADVP" } else { label };
                    brackets.entry((label, positions[start], positions[end])).or_default()[side] += 1;
                }
            }
        }
        self.sentences += 1;
        self.exact += u64::from(brackets.values().all(|[gold, parsed]| gold == parsed));
        for ((label, ..), [gold, parsed]) in brackets {
            let counts = self.labels.entry(label.into()).or_default();
            counts.gold += gold;
            counts.parsed += parsed;
            counts.matched += gold.min(parsed);
        }
        Ok(())
    }

    /// The brackets of all labels.
    pub fn total(&self) -> BracketCounts {
        self.labels.values().fold(BracketCounts::default(), |sum, own| BracketCounts {
            gold: sum.gold + own.gold,
            parsed: sum.parsed + own.parsed,
            matched: sum.matched + own.matched,
        })
    }

    /// The brackets of each label, in the order of the alphabet.
    pub fn labels(&self) -> impl Iterator<Item = (&str, BracketCounts)> {
        self.labels.iter().map(|(label, &counts)| (label.as_str(), counts))
    }

    /// How many sentences were counted.
    pub fn sentences(&self) -> u64 {
        self.sentences
    }

    /// The sentences with just the gold brackets, in per cent.
    pub fn exact(&self) -> f64 {
        per_cent(self.exact, self.sentences)
    }

    /// The words with the gold tag, in per cent of those that are not punctuation.
    pub fn tagging(&self) -> f64 {
        per_cent(self.right_tags, self.words)
    }
}
