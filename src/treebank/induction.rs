//! Counts the rules of trees, and makes a grammar of their relative frequencies.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::labels::{ANCESTORS, EMPTY, ROOT, SIBLINGS, category, check_continuous, is_top, tagged_word};
use crate::diagnostic::{Diagnostic, Error};
use crate::formalism::stored::{self, Origin};
use crate::formalism::word_classes::{ANY_WORD, LEVELS, class};
use crate::formalism::{Grammar, GrammarFormat};
use crate::id::{IdVec, define_id};
use crate::tree::{Tree, TreeNode};

/// A class with fewer words than this leaves them to a wider one.
const SMALLEST_CLASS: u64 = 20;

define_id! { NameId; }

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Symbol {
    Nonterminal(NameId),
    Terminal(NameId),
}

/// A node whose children are being visited.
struct Open<'t, Children> {
    category: &'t str,
    symbol: NameId,
    children: Children,
    /// Each with its category, which has no ancestors in it.
    rhs: Vec<(Symbol, &'t str)>,
}

/// Draws a weighted grammar from trees. Function tags, indices and traces are left out.
///
/// The settings hold for the trees that are added after them.
#[derive(Clone, Debug)]
pub struct Induction {
    origin: Origin,
    rare: u64,
    start: Option<NameId>,
    names: IdVec<NameId, Arc<str>>,
    numbers: HashMap<Arc<str>, NameId>,
    /// By the left side followed by the right side.
    counts: HashMap<Vec<Symbol>, u64>,
    /// By tag and word.
    lexicon: HashMap<(NameId, NameId), u64>,
}

fn is_unfit(label: &str) -> bool {
    let has_mark = label.contains('<') && (label.contains(ANCESTORS) || label.contains(SIBLINGS));
    label.is_empty() || has_mark || label.starts_with(['%', '\\']) || label.contains(char::is_whitespace)
}

/// A grammar file escapes a word that looks like an arrow or a comment, but has no escape for a nonterminal.
fn is_arrow(name: &str) -> bool {
    !name.starts_with('#') && stored::bare_word(name, false) != name
}

fn check_labels(tree: &Tree) -> Result<(), Diagnostic> {
    let nodes = tree.nodes().skip(usize::from(is_top(tree.root().label())));
    for label in nodes.filter(|node| node.children().next().is_some()).map(TreeNode::label) {
        let hint = if is_unfit(label) {
            format!("a label has no blank, `{ANCESTORS}` or `{SIBLINGS}`, and starts with neither `%` nor `\\`")
        } else if is_arrow(category(label)) {
            "a grammar file would read it as the arrow of a rule".into()
        } else {
            continue;
        };
        return Err(Diagnostic::error(format!("`{label}` cannot be a label")).with_hint(hint));
    }
    Ok(())
}

impl Default for Induction {
    fn default() -> Self {
        Self::new()
    }
}

impl Induction {
    /// For the plain grammar of the trees, with their words.
    pub fn new() -> Self {
        Self {
            origin: Origin::default(),
            rare: 1,
            start: None,
            names: IdVec::new(),
            numbers: HashMap::new(),
            counts: HashMap::new(),
            lexicon: HashMap::new(),
        }
    }

    /// Makes the tags the grammar's words.
    pub fn tags(mut self, tags: bool) -> Self {
        self.origin.has_tags = tags;
        self
    }

    /// Marks each phrase with this many of the categories above it.
    pub fn parents(mut self, count: usize) -> Self {
        self.origin.parents = count;
        self
    }

    /// Makes the rules binary, so that a child depends only on this many of the siblings before it.
    pub fn siblings(mut self, count: usize) -> Self {
        self.origin.siblings = Some(count);
        self
    }

    /// A word that occurs no more often than this counts for its class, as unknown words will. The default is 1. With
    /// 0 there are no classes.
    pub fn rare(self, count: u64) -> Self {
        Self { rare: count, ..self }
    }

    fn number(&mut self, name: &str) -> NameId {
        if let Some(&known) = self.numbers.get(name) {
            return known;
        }
        let id = self.names.push(name.into());
        self.numbers.insert(Arc::clone(&self.names[id]), id);
        id
    }

    /// A grammar file has no blank in a word.
    fn word(&mut self, word: &str) -> NameId {
        if word.contains(char::is_whitespace) {
            self.number(&word.replace(char::is_whitespace, "_"))
        } else {
            self.number(word)
        }
    }

    fn count(&mut self, lhs: NameId, rhs: impl IntoIterator<Item = Symbol>) {
        let rule: Vec<Symbol> = [Symbol::Nonterminal(lhs)].into_iter().chain(rhs).collect();
        *self.counts.entry(rule).or_default() += 1;
    }

    fn count_rule(&mut self, phrase: NameId, rhs: &[(Symbol, &str)]) {
        let mut lhs = phrase;
        let mut done = 0;
        while let Some(siblings) = self.origin.siblings.filter(|_| rhs.len() - done > 2) {
            done += 1;
            let before: Vec<&str> = rhs[done.saturating_sub(siblings)..done].iter().map(|&(_, name)| name).collect();
            let rest = self.number(&format!("{}{SIBLINGS}{}>", self.names[phrase], before.join("-")));
            self.count(lhs, [rhs[done - 1].0, Symbol::Nonterminal(rest)]);
            lhs = rest;
        }
        self.count(lhs, rhs[done..].iter().map(|&(symbol, _)| symbol));
    }

    /// Counts a tree's rules. It fails, and counts nothing, if a label could not be told from those that it makes.
    pub fn add(&mut self, tree: &Tree) -> Result<(), Error> {
        check_labels(tree)?;
        check_continuous(tree)?;
        let root = tree.root();
        let is_wrapped = is_top(root.label());
        let own_start = if is_wrapped && !root.label().is_empty() { root.label() } else { ROOT };
        let start = self.start.unwrap_or_else(|| self.number(own_start));
        self.start = Some(start);
        let tops: Vec<TreeNode> = if is_wrapped { root.children().collect() } else { vec![root] };
        let start_name = Arc::clone(&self.names[start]);
        let mut path = vec![Open { category: &start_name, symbol: start, children: tops.into_iter(), rhs: Vec::new() }];
        while let Some(open) = path.last_mut() {
            let Some(node) = open.children.next() else {
                let Some(done) = path.pop().filter(|done| !done.rhs.is_empty()) else { continue };
                self.count_rule(done.symbol, &done.rhs);
                if let Some(parent) = path.last_mut() {
                    parent.rhs.push((Symbol::Nonterminal(done.symbol), done.category));
                }
                continue;
            };
            let own = category(node.label());
            match tagged_word(node) {
                _ if node.is_word() => open.rhs.push((Symbol::Terminal(self.word(node.label())), node.label())),
                Some((EMPTY, _)) => {}
                Some(_) if self.origin.has_tags => open.rhs.push((Symbol::Terminal(self.number(own)), own)),
                Some((_, word)) => {
                    let entry = (self.number(own), self.word(word));
                    *self.lexicon.entry(entry).or_default() += 1;
                    open.rhs.push((Symbol::Nonterminal(entry.0), own));
                }
                None => {
                    let above: Vec<&str> =
                        path.iter().rev().take(self.origin.parents).map(|open| open.category).collect();
                    let symbol = match above[..] {
                        [] => self.number(own),
                        _ => self.number(&format!("{own}{ANCESTORS}{}>", above.join("-"))),
                    };
                    let children = node.children().collect::<Vec<_>>().into_iter();
                    path.push(Open { category: own, symbol, children, rhs: Vec::new() });
                }
            }
        }
        Ok(())
    }

    /// For each tag and word their count, with classes in place of rare words.
    fn lexical_rules(&self, nonterminals: &HashSet<&str>) -> Vec<(NameId, String, u64)> {
        let mut totals = self.names.map(|_| 0);
        for (&(_, word), count) in &self.lexicon {
            totals[word] += count;
        }
        // In tagged input, a word such as `TO` would be taken for the tag of that name.
        let is_like_tag = |word: &str| nonterminals.contains(word) && word.chars().all(char::is_alphabetic);
        let is_rare = |word: NameId| totals[word] <= self.rare || self.rare > 0 && is_like_tag(&self.names[word]);
        let entries = self.lexicon.iter().map(|(&(tag, word), &count)| (tag, word, count));
        let (mut rare, common): (Vec<_>, Vec<_>) = entries.partition(|&(_, word, _)| is_rare(word));
        let mut rules: Vec<_> =
            common.iter().map(|&(tag, word, count)| (tag, self.names[word].to_string(), count)).collect();
        if self.rare > 0 {
            // So that every word has a class, whatever its shape.
            let open_tags: HashSet<NameId> =
                if rare.is_empty() { &common } else { &rare }.iter().map(|entry| entry.0).collect();
            rules.extend(open_tags.into_iter().map(|tag| (tag, ANY_WORD.into(), 1)));
        }
        for level in 0..LEVELS {
            let mut sizes: HashMap<String, u64> = HashMap::new();
            for &(_, word, count) in &rare {
                if let Some(class) = class(&self.names[word], level) {
                    *sizes.entry(class).or_default() += count;
                }
            }
            rare.retain(|&(tag, word, count)| {
                let class =
                    class(&self.names[word], level).filter(|class| sizes[class] >= SMALLEST_CLASS || class == ANY_WORD);
                let is_left = class.is_none();
                rules.extend(class.map(|class| (tag, class, count)));
                is_left
            });
        }
        rules
    }

    /// The grammar of the trees so far. [`Grammar::to_text`] gives its file, which records the settings.
    pub fn grammar(&self) -> Result<Grammar, Error> {
        let (Some(start), false) = (self.start, self.counts.is_empty()) else {
            return Err(Diagnostic::error("there is no tree with a word in it").into());
        };
        let name = |(Symbol::Nonterminal(id) | Symbol::Terminal(id))| &*self.names[id];
        let tags = self.lexicon.keys().map(|&(tag, _)| &*self.names[tag]);
        let nonterminals: HashSet<&str> = self.counts.keys().map(|rule| name(rule[0])).chain(tags).collect();
        let word = |word: &str| stored::bare_word(word, nonterminals.contains(word));
        let written = |&symbol: &Symbol| match symbol {
            Symbol::Nonterminal(_) => name(symbol).to_owned(),
            Symbol::Terminal(_) => word(name(symbol)),
        };
        let mut rules: BTreeMap<&str, BTreeMap<String, u64>> = BTreeMap::new();
        for (rule, count) in &self.counts {
            let rhs: Vec<String> = rule[1..].iter().map(written).collect();
            *rules.entry(name(rule[0])).or_default().entry(rhs.join(" ")).or_default() += count;
        }
        for (tag, terminal, count) in self.lexical_rules(&nonterminals) {
            *rules.entry(&self.names[tag]).or_default().entry(word(&terminal)).or_default() += count;
        }
        let mut text = stored::header(Some(self.origin));
        let _ = writeln!(text, "%start {}", self.names[start]);
        let first = rules.remove_entry(&*self.names[start]);
        for (lhs, counts) in first.into_iter().chain(rules) {
            let total: u64 = counts.values().sum();
            for (rhs, count) in counts {
                let _ = writeln!(text, "{}\t{lhs}\t{rhs}", count as f64 / total as f64);
            }
        }
        Grammar::from_text(&text, GrammarFormat::Gr)
    }
}
