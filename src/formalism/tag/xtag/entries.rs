//! Reads the syntactic lexicon: which trees a lemma selects, with which other anchors and which templates.

use std::sync::Arc;

use hashbrown::HashMap;

use super::templates::{TemplateId, Templates};
use super::trees::readable;
use crate::diagnostic::{Diagnostic, Place, Source};
use crate::formalism::tag::model::{TreeId, Trees};
use crate::id::{IdVec, define_id};

define_id! {
    EntryId;
    /// Some trees with some templates, which many entries share.
    UsageId;
}

/// Stands for the word in a default entry.
pub(super) const ANY_LEMMA: &str = "%s";

const NOUN: &str = "#N_wh- #N_refl- #N_decreas- #N_gen- #N_quan-";

/// For a lemma without an entry: the morphology's category, the anchor, the trees and families, and the templates.
/// The distribution's own defaults lose correct analyses, and serve for unknown words only.
const DEFAULTS: [(&str, &str, &str, [&str; 2]); 12] = [
    ("N", "N", "αNXN αN βNn", [NOUN, ""]),
    ("PropN", "N", "αNXN αN βNn", [NOUN, "#N_definite+"]),
    ("Pron", "N", "αNXN αN", [NOUN, "#N_definite+ #N_PRON #N_card- #N_const-"]),
    ("V", "V", "Tnx0V Tnx0Vnx1", ["", ""]),
    ("A", "A", "αA αAXA βAn Tnx0Ax1", ["#A_WH-", ""]),
    ("Prep", "P", "αP αPXPnx βnxPnx βvxPnx βspuPnx βPnxs βPss Tnx0Pnx1", ["#p_acc", ""]),
    ("Adv", "Ad", "αAd βARBvx βvxARB βspuARB βARBs βsARB βarbARB βARBarb βARBpx βpxARB βARBa", ["", ""]),
    ("Det", "D", "αD βDnx", ["#D_wh-", ""]),
    ("Conj", "Conj", "βnx1CONJnx2 βa1CONJa2 βpx1CONJpx2 βarb1CONJarb2 βs1CONJs2 βCONJs", ["", ""]),
    ("Comp", "Comp", "βCOMPs", ["", ""]),
    ("I", "I", "βIs", ["", ""]),
    ("G", "G", "βnxGnx αNXnxG αDnxG", ["", ""]),
];

/// A reading with one of these tags does not get the default templates that end so.
pub(super) const OVERRIDES: [(&str, &str); 2] = [("wh", "_wh-"), ("GEN", "_gen-")];

/// The second definition of a template that has two is meant for punctuation.
const PUNCTUATION: &str = "Punct";

#[derive(Debug)]
pub(super) struct Anchor {
    pub lemma: Box<str>,
    /// The label of its node, then the subscript.
    pub node: Box<str>,
}

impl Anchor {
    pub fn label(&self) -> &str {
        self.node.trim_end_matches(|c: char| c.is_ascii_digit())
    }
}

#[derive(Debug)]
pub(super) struct Entry {
    pub anchors: Vec<Anchor>,
    pub usage: UsageId,
}

#[derive(Debug)]
pub(super) struct Usage {
    pub trees: Vec<TreeId>,
    pub templates: Vec<TemplateId>,
}

#[derive(Debug, Default)]
pub(super) struct Entries {
    pub all: IdVec<EntryId, Entry>,
    pub usages: IdVec<UsageId, Usage>,
    pub by_index: HashMap<Box<str>, Vec<EntryId>>,
    /// By the morphology's category, and by which of `OVERRIDES` apply.
    pub defaults: HashMap<(&'static str, [bool; 2]), EntryId>,
    pub for_unknown_words: Option<EntryId>,
}

pub(super) struct Reader<'a> {
    pub trees: &'a Trees,
    pub families: &'a HashMap<&'a str, Vec<TreeId>>,
    pub templates: &'a Templates,
    pub entries: Entries,
    pub known: HashMap<(&'a str, &'a str, bool), UsageId>,
}

impl<'a> Reader<'a> {
    fn trees_named(&self, name: &str) -> Option<&[TreeId]> {
        self.families
            .get(name)
            .map(Vec::as_slice)
            .or_else(|| self.trees.by_name.get(readable(name).as_str()).map(std::slice::from_ref))
    }

    fn usage(
        &mut self,
        source: &Arc<Source>,
        key @ (trees, templates, is_punctuation): (&'a str, &'a str, bool),
    ) -> Result<UsageId, Diagnostic> {
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        let mut usage = Usage { trees: Vec::new(), templates: Vec::new() };
        for name in trees.split_whitespace() {
            let fault = || {
                Place::of_part(source, name)
                    .error(format!("no tree or family is called `{}`", readable(name)))
                    .with_hint("is its file named in the `.gram` file?")
            };
            usage.trees.extend(self.trees_named(name).ok_or_else(fault)?);
        }
        for name in templates.split_whitespace() {
            let definitions = self.templates.definitions(name);
            let fault = || {
                Place::of_part(source, name).error(format!("the template `{name}` is not defined")).with_nearest(
                    name,
                    self.templates.names(),
                    "define it in templates.lex",
                )
            };
            usage
                .templates
                .push(*if is_punctuation { definitions.last() } else { definitions.first() }.ok_or_else(fault)?);
        }
        let usage = self.entries.usages.push(usage);
        self.known.insert(key, usage);
        Ok(usage)
    }

    /// Returns the entry with its index word.
    fn entry(&mut self, source: &Arc<Source>, line: &'a str) -> Result<(&'a str, EntryId), Diagnostic> {
        let fault = |part: &str, message: &str| {
            Place::of_part(source, part)
                .error(message)
                .with_hint("an entry looks like this: <<INDEX>>go<<ENTRY>>go<<POS>>V<<FAMILY>>Tnx0V")
        };
        let mut index = None;
        let mut lemma = None;
        let mut anchors = Vec::new();
        let mut trees = None;
        let mut templates = "";
        for field in line.strip_prefix("<<").unwrap_or(line).split("<<") {
            match field.split_once(">>").map(|(key, value)| (key, value.trim())) {
                Some(("INDEX", word)) => index = Some(word),
                Some(("ENTRY", word)) => lemma = Some(word),
                Some(("POS", node)) if lemma.is_some() => {
                    anchors.extend(lemma.take().map(|lemma| Anchor { lemma: lemma.into(), node: node.into() }))
                }
                Some(("TREES" | "FAMILY", names)) if trees.is_none() => trees = Some(names),
                Some(("FEATURES", names)) if templates.is_empty() => templates = names,
                Some(("EXAMPLES", _)) => {}
                _ => return Err(fault(field, "this field cannot stand here")),
            }
        }
        let (index, trees) = index
            .zip(trees)
            .filter(|_| !anchors.is_empty() && lemma.is_none())
            .ok_or_else(|| fault(line, "the entry lacks a field"))?;
        let usage = self.usage(source, (trees, templates, anchors[0].label() == PUNCTUATION))?;
        Ok((index, self.entries.all.push(Entry { anchors, usage })))
    }

    /// A grammar need not have all that the table of defaults names.
    fn add_defaults(&mut self) {
        for (category, node, trees, templates) in DEFAULTS {
            for overrides in [[false, false], [false, true], [true, false], [true, true]] {
                let is_overridden = |name: &str| {
                    OVERRIDES
                        .iter()
                        .zip(overrides)
                        .any(|((_, ending), applies)| applies && name.to_lowercase().ends_with(ending))
                };
                let names =
                    templates.iter().flat_map(|names| names.split_whitespace()).filter(|name| !is_overridden(name));
                let templates = names.filter_map(|name| self.templates.definitions(name).first().copied()).collect();
                let trees =
                    trees.split_whitespace().filter_map(|name| self.trees_named(name)).flatten().copied().collect();
                let usage = self.entries.usages.push(Usage { trees, templates });
                let entry = self
                    .entries
                    .all
                    .push(Entry { anchors: vec![Anchor { lemma: ANY_LEMMA.into(), node: node.into() }], usage });
                self.entries.defaults.insert((category, overrides), entry);
            }
        }
    }

    pub fn read(mut self, lexicon: &'a Arc<Source>, defaults: &'a Arc<Source>) -> Result<Entries, Diagnostic> {
        let lines = |source: &'a Arc<Source>| source.text.lines().map(str::trim).filter(|line| !line.is_empty());
        for line in lines(lexicon) {
            let (index, entry) = self.entry(lexicon, line)?;
            self.entries.by_index.entry(index.into()).or_default().push(entry);
        }
        self.entries.for_unknown_words =
            lines(defaults).next().map(|line| self.entry(defaults, line)).transpose()?.map(|(_, entry)| entry);
        self.add_defaults();
        Ok(self.entries)
    }
}
