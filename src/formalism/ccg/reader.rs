//! Reads a lexicon in NLTK's notation.
//!
//! ```text
//! :- S, NP, N
//! Det :: NP/N
//! the => Det {\P.iota x.P(x)}
//! ```

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::category::{Categories, name_and_features};
use super::notation::{self, Declared, Fault, OtherNames};
use crate::diagnostic::{Diagnostic, Error, Place, Source, brief_list, counted};
use crate::element::features::lambda::Term;
use crate::element::features::logic;
use crate::element::terms::TermId;

/// Each fault costs a search for a similar name.
const MOST_FAULTS: usize = 50;
const LINE_FORMS: &str = "a line is `:- S, NP`, or `Det :: NP/N`, or `the => Det`, with or without `{semantics}`";

pub(super) struct Entry {
    pub category: TermId,
    pub meaning: Option<Term>,
}

pub(super) struct Lexicon {
    pub categories: Categories,
    pub declared: Declared,
    /// The category of a sentence. Without a lexicon, any `S` will do.
    pub goal: Option<TermId>,
    /// In the order of the file.
    pub words: Vec<Arc<str>>,
    entries: HashMap<Arc<str>, Vec<Entry>>,
}

impl Lexicon {
    pub fn entries_of(&self, word: &str) -> &[Entry] {
        self.entries.get(word).or_else(|| self.entries.get(&*crate::text::normalise(word))).map_or(&[], Vec::as_slice)
    }

    pub fn empty() -> Self {
        Self {
            categories: Categories::new(),
            declared: Declared::default(),
            goal: None,
            words: Vec::new(),
            entries: HashMap::new(),
        }
    }
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    lexicon: Lexicon,
    seen: HashSet<(Arc<str>, TermId)>,
    repeated: Vec<&'a str>,
}

/// The name before `::` or an arrow, whether it is a family's, and the rest.
fn split_definition(line: &str) -> Option<(&str, bool, &str)> {
    let first = line.chars().next()?.len_utf8();
    let family = line[first..].find("::").map(|at| first + at);
    let arrow = line.match_indices('>').map(|(at, _)| at).find(|&at| at > first && line[..at].ends_with(['-', '=']));
    match (family, arrow) {
        (Some(at), _) if arrow.is_none_or(|arrow| at < arrow) => Some((line[..at].trim_end(), true, &line[at + 2..])),
        (_, Some(at)) => {
            let shaft = line[first..at].trim_end_matches(['-', '=']);
            Some((line[..first + shaft.len()].trim_end(), false, &line[at + 1..]))
        }
        _ => None,
    }
}

pub(super) fn read(source: &Arc<Source>) -> Result<(Lexicon, Vec<Diagnostic>), Error> {
    let mut reader = Reader { source, lexicon: Lexicon::empty(), seen: HashSet::new(), repeated: Vec::new() };
    let mut faults = Vec::new();
    for line in source.text.lines() {
        let line = line.split('#').next().unwrap_or_default().trim();
        if !line.is_empty() && faults.len() < MOST_FAULTS {
            faults.extend(reader.line(line).err());
        }
    }
    if reader.lexicon.goal.is_none() && faults.is_empty() {
        let fault = Place::new(source, 0..0).error("the lexicon declares no primitive categories");
        faults.push(fault.with_hint("start it with a line such as `:- S, NP, N`; the first is that of a sentence"));
    }
    Error::check(faults)?;
    let warnings = reader.repetition_warning().into_iter().collect();
    Ok((reader.lexicon, warnings))
}

impl<'a> Reader<'a> {
    fn place(&self, part: &str) -> Place {
        Place::of_part(self.source, part)
    }

    fn line(&mut self, line: &'a str) -> Result<(), Diagnostic> {
        if let Some(list) = line.strip_prefix(":-") {
            return self.primitives(list);
        }
        let Some((name, is_family, rest)) = split_definition(line) else {
            return Err(self.place(line).error("expected `=>` or `::` in this line").with_hint(LINE_FORMS));
        };
        if name.contains(char::is_whitespace) {
            return Err(self.place(name).error("a word or a family cannot hold a blank").with_hint(LINE_FORMS));
        }
        let (category, meaning) = rest.split_at(rest.find('{').unwrap_or(rest.len()));
        let written = self.category(category.trim())?;
        if is_family {
            if !meaning.is_empty() {
                return Err(self.place(meaning).error("a family has no semantics").with_hint("give it to each word"));
            }
            self.lexicon.declared.families.insert(name.to_owned(), written);
            return Ok(());
        }
        let meaning = if meaning.is_empty() { None } else { Some(self.meaning(meaning)?) };
        let word: Arc<str> = name.into();
        if !self.seen.insert((Arc::clone(&word), written.category)) {
            self.repeated.push(line);
            return Ok(());
        }
        let entries = self.lexicon.entries.entry(Arc::clone(&word)).or_default();
        if entries.is_empty() {
            self.lexicon.words.push(word);
        }
        entries.push(Entry { category: written.category, meaning });
        Ok(())
    }

    fn primitives(&mut self, list: &'a str) -> Result<(), Diagnostic> {
        let mut is_in_features = false;
        let is_separator = |c: char| {
            is_in_features = c == '[' || is_in_features && c != ']';
            c == ',' && !is_in_features
        };
        for written in list.split(is_separator).map(str::trim).filter(|written| !written.is_empty()) {
            let (name, _) = name_and_features(written);
            if name.is_empty() || !name.chars().all(notation::is_in_name) {
                let fault = self.place(written).error(format!("`{written}` is not the name of a primitive category"));
                return Err(fault.with_hint("separate the names by commas, as in `:- S, NP, N`"));
            }
            self.lexicon.declared.primitives.insert(name.to_owned());
            let category = self.category(written)?.category;
            self.lexicon.goal.get_or_insert(category);
        }
        Ok(())
    }

    fn category(&mut self, text: &'a str) -> Result<notation::Written, Diagnostic> {
        let Lexicon { categories, declared, .. } = &mut self.lexicon;
        notation::read(text, categories, declared, OtherNames::Refused).map_err(|fault| {
            let diagnostic = self.place(fault.text()).error(fault.message());
            match fault {
                Fault::Undeclared(name) => {
                    let Declared { primitives, families } = &self.lexicon.declared;
                    let mut known: Vec<&str> = primitives.iter().chain(families.keys()).map(String::as_str).collect();
                    known.sort_unstable();
                    diagnostic.with_nearest(name, known, format!("declare it before this line, as in `:- {name}`"))
                }
                Fault::FeaturesOfFamily(_) => diagnostic.with_hint("write the category out, with the features in it"),
                Fault::TooLarge(_) => diagnostic.with_hint("use a smaller category"),
                Fault::Expected(..) => diagnostic.with_hint("a category looks like this: (S\\NP[sg])/NP"),
            }
        })
    }

    fn meaning(&self, braced: &'a str) -> Result<Term, Diagnostic> {
        let hint = "semantics is a term in braces at the end of the line, as in `{\\x.sleep(x)}`";
        let Some(text) = braced[1..].strip_suffix('}').filter(|text| !text.contains(['{', '}'])) else {
            return Err(self.place(braced).error("the semantics does not end with the line's one `}`").with_hint(hint));
        };
        let mut holes = Vec::new();
        let term = logic::read(text, &mut holes, false).map_err(|(found, wanted)| {
            self.place(found).error(format!("expected {wanted} in the semantics")).with_hint(hint)
        })?;
        if let Some(hole) = holes.first() {
            return Err(self.place(hole).error(format!("nothing can give `{hole}` a value")).with_hint(hint));
        }
        term.reduced(&[]).map_err(|cause| self.place(text).error(cause.0).with_hint("use a smaller term"))
    }

    fn repetition_warning(&self) -> Option<Diagnostic> {
        let lines = counted(self.repeated.len(), "line");
        let message = format!("a word has the same category again in {lines}: {}", brief_list(self.repeated.iter()));
        let hint = "as in NLTK, only the first entry and its semantics count; a feature, as in `N[a]`, tells two apart";
        Some(self.place(self.repeated.first()?).warning(message).with_hint(hint))
    }
}
