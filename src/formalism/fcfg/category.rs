//! Reads one category, such as `VP[+AUX, AGR=?a]/NP`, into the heap.

use hashbrown::HashMap;

use super::string::split_string;
use crate::element::features::logic::{self, Expected};
use crate::element::features::{AtomId, Brackets, Cell, Content, Formula, Label, Pool, place_in};
use crate::formalism::nltk::{QUOTES, Reading, skip_blanks, split_quoted};
use crate::id::Id;

const MAX_NESTING: usize = 100;

type Read<'a, T> = Result<T, Expected<'a>>;

/// What the categories read so far tell of the whole grammar.
#[derive(Default)]
pub(super) struct Habits {
    /// The slash of a structure that is written without one, in a grammar that has slashes or lists.
    pub no_slash: Option<AtomId>,
    pub has_lists: bool,
    /// The features that are written with a sign, `True` or `False`. Those values equal 1 and 0.
    pub signed: Vec<Label>,
    /// Pairs of features that share a variable.
    pub linked: Vec<(Label, Label)>,
}

pub(super) struct Reader<'a, 'p> {
    pub rest: &'a str,
    pub pool: &'p mut Pool,
    /// Those of the rule at hand.
    pub variables: HashMap<&'a str, Cell>,
    /// Those of the category at hand.
    tags: HashMap<&'a str, Cell>,
    /// The first feature of the rule that has each variable as its value.
    owners: HashMap<Cell, Label>,
    habits: &'p mut Habits,
    depth: usize,
}

fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The first character, to point at.
pub(super) fn start_of(text: &str) -> &str {
    &text[..text.chars().next().map_or(0, char::len_utf8)]
}

impl<'a, 'p> Reader<'a, 'p> {
    pub fn new(rest: &'a str, pool: &'p mut Pool, habits: &'p mut Habits) -> Self {
        pool.heap.clear();
        Self { rest, pool, variables: HashMap::new(), tags: HashMap::new(), owners: HashMap::new(), habits, depth: 0 }
    }

    fn fault<T>(&self, expected: &'static str) -> Read<'a, T> {
        Err((start_of(skip_blanks(self.rest)), expected))
    }

    fn take(&mut self, sign: &str) -> bool {
        let Some(rest) = skip_blanks(self.rest).strip_prefix(sign) else { return false };
        self.rest = rest;
        true
    }

    fn take_while(&mut self, start: usize, belongs: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) =
            self.rest.split_at(self.rest[start..].find(|c| !belongs(c)).map_or(self.rest.len(), |end| start + end));
        taken
    }

    /// A name before a bracket, or on its own. It ends before an arrow.
    fn type_name(&mut self) -> &'a str {
        let whole = self.rest;
        let name =
            self.take_while(usize::from(whole.starts_with('?')), |c| is_word_character(c) || matches!(c, '-' | '$'));
        let length = name.len() - usize::from(name.ends_with('-') && self.rest.starts_with('>'));
        self.rest = &whole[length..];
        &whole[..length]
    }

    fn tag(&mut self) -> Option<&'a str> {
        let (digits, rest) = skip_blanks(self.rest).strip_prefix('(')?.split_once(')')?;
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        self.rest = skip_blanks(rest);
        Some(digits)
    }

    fn variable(&mut self, name: &'a str) -> Cell {
        *self.variables.entry(name).or_insert_with(|| self.pool.heap.leaf(Content::Variable))
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<'a, T>) -> Read<'a, T> {
        self.depth += 1;
        let outcome =
            if self.depth > MAX_NESTING { self.fault("a value within the limit of 100 levels") } else { read(self) };
        self.depth -= 1;
        outcome
    }

    /// With the name before its bracket, which may be empty.
    pub fn category(&mut self) -> Read<'a, (&'a str, Cell)> {
        self.tags.clear();
        self.structure()
    }

    fn structure(&mut self) -> Read<'a, (&'a str, Cell)> {
        self.rest = skip_blanks(self.rest);
        // The tag must be known within the structure, which does not exist yet.
        let tag = self.tag();
        let placeholder = self.pool.heap.leaf(Content::Variable);
        if let Some(tag) = tag.filter(|tag| self.tags.insert(tag, placeholder).is_some()) {
            return Err((tag, "a tag that this category does not have yet"));
        }
        let mut name = self.type_name();
        let mut arcs = Vec::new();
        if name.starts_with('?') {
            arcs.push((Label::TYPE, self.variable(name)));
        } else if !name.is_empty() {
            arcs.push((Label::TYPE, Content::Atom(self.pool.atoms.name(name)).into()));
        }
        match self.rest.strip_prefix('[') {
            Some(rest) => {
                self.rest = rest;
                self.nested(|reader| {
                    if name.is_empty() && reader.depth > 1 && !reader.starts_with_feature() {
                        reader.list(&mut arcs)
                    } else {
                        reader.features(&mut arcs, &mut name)
                    }
                })?;
            }
            None if name.is_empty() => return self.fault("a category or a quoted word"),
            None => {}
        }
        let has_slash = arcs.iter().any(|&(label, _)| label == Label::SLASH);
        if !has_slash && self.take("/") {
            arcs.push((Label::SLASH, self.nested(Self::structure)?.1));
        } else if !has_slash {
            arcs.extend(self.habits.no_slash.map(|none| (Label::SLASH, Content::Atom(none).into())));
        }
        arcs.sort_unstable();
        let structure = self.pool.heap.structure(arcs);
        self.pool.unify(placeholder, structure);
        Ok((name, structure))
    }

    fn feature_name(&mut self) -> &'a str {
        self.take_while(0, |c| !c.is_whitespace() && !"()<>\"'-=[],".contains(c))
    }

    fn starts_with_feature(&mut self) -> bool {
        let start = self.rest;
        let is_signed = self.take("+") || self.take("-");
        self.rest = skip_blanks(self.rest);
        let name = self.feature_name();
        let is_feature = if name.is_empty() {
            self.take("]")
        } else {
            is_signed && name.parse::<u64>().is_err() || self.take("=") || self.take("->")
        };
        self.rest = start;
        is_feature
    }

    /// Whether the closing bracket comes now. Otherwise it takes the comma that all but the first member need.
    fn is_closed(&mut self, is_first: bool) -> Read<'a, bool> {
        if self.take("]") {
            return Ok(true);
        }
        if !is_first && !self.take(",") {
            return self.fault("`,` or `]`");
        }
        self.rest = skip_blanks(self.rest);
        Ok(self.take("]"))
    }

    /// A feature `*type*` gives the structure its name.
    fn features(&mut self, arcs: &mut Vec<(Label, Cell)>, type_name: &mut &'a str) -> Read<'a, ()> {
        let before = arcs.len();
        while !self.is_closed(arcs.len() == before)? {
            let truth = [("+", "1"), ("-", "0")].into_iter().find(|(sign, _)| self.take(sign));
            let name = self.feature_name();
            let label = match name {
                "" => return self.fault("the name of a feature"),
                "*type*" => Label::TYPE,
                "*slash*" => Label::SLASH,
                _ => self.pool.atoms.label(name),
            };
            if arcs.iter().any(|&(known, _)| known == label) {
                return Err((name, "a feature that this structure does not have yet"));
            }
            let start = self.rest;
            let value = match truth {
                Some((_, truth)) => Content::Atom(self.pool.atoms.literal(truth)).into(),
                None if self.take("->") => self.reference()?,
                None if !self.take("=") => return self.fault("`=` and a value"),
                None if label == Label::SLASH => self.structure()?.1,
                None => self.value()?,
            };
            let written = start[..start.len() - self.rest.len()].trim_matches(|c: char| c == '=' || c.is_whitespace());
            if label == Label::TYPE {
                *type_name = written.trim_matches(['\'', '"']);
            } else if truth.is_some() || matches!(written, "True" | "False") {
                self.habits.signed.push(label);
            } else if written.starts_with('?') {
                let owner = *self.owners.entry(value).or_insert(label);
                if owner != label {
                    self.habits.linked.push((owner, label));
                }
            }
            arcs.push((label, value));
        }
        Ok(())
    }

    fn list(&mut self, arcs: &mut Vec<(Label, Cell)>) -> Read<'a, ()> {
        while !self.is_closed(arcs.is_empty())? && arcs.len() < Label::PLACES {
            let value = if self.take("->") { self.reference()? } else { self.value()? };
            arcs.push((Label::new(arcs.len()), value));
        }
        arcs.push((Label::LENGTH, Content::Atom(AtomId::new(arcs.len())).into()));
        // No structure with features has this slash, so none unifies with a list, not even `[]`.
        arcs.push((Label::SLASH, Content::Atom(self.pool.atoms.literal("None")).into()));
        self.habits.has_lists = true;
        Ok(())
    }

    fn reference(&mut self) -> Read<'a, Cell> {
        let tag = self.tag().map_or_else(|| self.fault("a tag such as `(1)`"), Ok)?;
        self.tags.get(tag).copied().ok_or((tag, "a tag that stands earlier in this category"))
    }

    fn starts_with_structure(&mut self) -> bool {
        let start = self.rest;
        self.tag();
        self.type_name();
        std::mem::replace(&mut self.rest, start).starts_with('[')
    }

    fn value(&mut self) -> Read<'a, Cell> {
        self.rest = skip_blanks(self.rest);
        if self.starts_with_structure() {
            return Ok(self.structure()?.1);
        }
        let start = start_of(self.rest);
        let mut holes = Vec::new();
        let formula = self.formula(&mut holes)?;
        let args: Vec<Cell> = holes.into_iter().map(|hole| self.variable(hole)).collect();
        let value = match self.pool.heap.computed(&formula, &args, &mut self.pool.atoms) {
            Ok(value) => value,
            Err(_) if args.is_empty() => return Err((start, "a value that can be computed within the limits")),
            Err(_) => self.pool.heap.uncomputed(formula, args, &mut self.pool.atoms),
        };
        let Content::Atom(first) = value.content() else { return Ok(value) };
        let mut atoms = vec![first];
        while self.take("|") {
            self.rest = skip_blanks(self.rest);
            atoms.push(self.atom()?);
        }
        let choice = self.pool.atoms.choice(atoms).expect("there is an atom");
        Ok(self.pool.heap.leaf(choice))
    }

    fn formula(&mut self, holes: &mut Vec<&'a str>) -> Read<'a, Formula> {
        self.rest = skip_blanks(self.rest);
        match self.rest.chars().next() {
            Some('?') => match self.take_while(1, is_word_character) {
                "?" => self.fault("the name of a variable"),
                name => Ok(Formula::Argument(place_in(holes, name))),
            },
            Some('<') => {
                let end = self.rest.match_indices('>').map(|(at, _)| at).find(|&at| !self.rest[..at].ends_with('-'));
                let end = end.map_or_else(|| self.fault("a term that ends with `>`"), Ok)?;
                let term = logic::read(&self.rest[1..end], holes, true)?;
                self.rest = &self.rest[end + 1..];
                Ok(Formula::Logic(logic::without_app(term)))
            }
            Some('(') => self.nested(|reader| reader.members(Brackets::Tuple, ")", holes)),
            Some('{') => self.nested(|reader| reader.members(Brackets::Set, "}", holes)),
            _ => self.atom().map(Formula::Atom),
        }
    }

    fn members(&mut self, brackets: Brackets, closing: &str, holes: &mut Vec<&'a str>) -> Read<'a, Formula> {
        self.rest = &self.rest[1..];
        self.take("/");
        let mut parts = Vec::new();
        let mut is_joined = false;
        while !self.take(closing) {
            self.rest = skip_blanks(self.rest);
            if self.starts_with_structure() {
                return self.fault("an atom or a variable, since a structure cannot stand in a tuple or a set");
            }
            parts.push(self.formula(holes)?);
            let is_plus = self.take("+");
            is_joined |= is_plus;
            if !is_plus && !self.take(",") && !skip_blanks(self.rest).starts_with(closing) {
                return self.fault("`,`, `+` or the closing bracket");
            }
        }
        Ok(Formula::Members { brackets, is_joined, parts })
    }

    fn atom(&mut self) -> Read<'a, AtomId> {
        if let Some((value, rest)) = split_string(self.rest)? {
            self.rest = rest;
            return Ok(self.pool.atoms.name(&crate::text::normalise(&value)));
        }
        if let Some(word) = self.quoted(Reading::Lenient)? {
            return Ok(self.pool.atoms.name(&word));
        }
        let text = self.take_while(usize::from(self.rest.starts_with('-')), is_word_character);
        Ok(match (text, text.parse::<i128>()) {
            ("" | "-", _) => return self.fault("a value"),
            (_, Ok(number)) => self.pool.atoms.literal(&number.to_string()),
            ("True", _) => self.pool.atoms.literal("1"),
            ("False", _) => self.pool.atoms.literal("0"),
            ("None", _) => self.pool.atoms.literal(text),
            _ => self.pool.atoms.name(text),
        })
    }

    pub fn quoted(&mut self, reading: Reading) -> Read<'a, Option<std::borrow::Cow<'a, str>>> {
        let Some(quote) = self.rest.chars().next().filter(|c| QUOTES.contains(c)) else {
            return Ok(None);
        };
        let (word, rest) = split_quoted(&self.rest[quote.len_utf8()..], quote, reading)
            .map_or_else(|| self.fault("a quote that is closed"), Ok)?;
        self.rest = rest;
        Ok(Some(word))
    }
}
