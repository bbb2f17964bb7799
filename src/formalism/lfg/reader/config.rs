//! The CONFIG section: which files and sections make the grammar, and what its attributes mean.

use regex_lite::Regex;

use super::super::marks::Mark;
use super::super::names::Conventions;
use super::cursor::unsupported;
use super::lexer::Token;
use super::sections::{Section, SectionKind, Statement};
use crate::diagnostic::Diagnostic;
use crate::encoding::Encoding;

/// These concern the generator or XLE's own tools.
const WITHOUT_EFFECT: [&str; 3] = ["GENOPTIMALITYORDER", "EXTERNALATTRIBUTES", "GRAMMARVERSION"];
const UNSUPPORTED: [&str; 6] =
    ["BASECONFIGFILE", "FEATURES", "PARAMETERS", "REPARSECAT", "PERFORMANCEVARSFILE", "ENCRYPTFILES"];
const SUPPORTED: [&str; 12] = [
    "ROOTCAT",
    "FILES",
    "RULES",
    "TEMPLATES",
    "LEXENTRIES",
    "MORPHOLOGY",
    "GOVERNABLERELATIONS",
    "SEMANTICFUNCTIONS",
    "NONDISTRIBUTIVES",
    "EPSILON",
    "OPTIMALITYORDER",
    "CHARACTERENCODING",
];
/// Those that need not be named to be read, without hyphens.
const ENCODINGS: [&str; 6] = ["utf8", "ascii", "iso88591", "latin1", "cp1252", "windows1252"];

/// A name in which `?` is any character and `+` and `*` repeat.
fn pattern(word: &Token) -> Result<Regex, Diagnostic> {
    let fault = || unsupported(&word.place, &format!("the pattern `{}`", word.text));
    if word.text.contains(['(', ')', '{', '}', '[', ']', '|']) {
        return Err(fault());
    }
    let convert = |letter: char| match letter {
        '?' => ".".to_owned(),
        '+' | '*' => letter.to_string(),
        _ => regex_lite::escape(&letter.to_string()),
    };
    Regex::new(&format!("^(?:{})$", word.text.chars().map(convert).collect::<String>())).map_err(|_| fault())
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum MarkEffect {
    None,
    Fails,
    Ranks(Mark),
}

/// A name in `OPTIMALITYORDER`.
struct ListedMark {
    name: String,
    /// The names in one pair of brackets share it.
    rank: usize,
    is_preferred: bool,
}

fn optimality_order(words: &[Token]) -> Result<Vec<ListedMark>, Diagnostic> {
    let mut marks = Vec::new();
    let mut rank = 0;
    let mut opener = None;
    // A sign before a bracket holds for all that is in it.
    let mut prefers_group = false;
    for word in words {
        let name = word.text.trim_start_matches(['+', '*']);
        let is_preferred = word.text[..word.text.len() - name.len()].contains('+');
        if word.is("(") && opener.is_none() {
            opener = Some(word);
        } else if word.is(")") && opener.is_some() {
            opener = None;
        } else if word.is_one_of(&["(", ")"]) {
            return Err(word.place.error(format!("expected an optimality mark, found `{}`", word.text)));
        } else if name.is_empty() {
            prefers_group = is_preferred;
            continue;
        } else {
            marks.push(ListedMark { name: name.to_owned(), rank, is_preferred: is_preferred || prefers_group });
        }
        if opener.is_none() {
            rank += 1;
            prefers_group = false;
        }
    }
    opener.map_or(Ok(marks), |opener| Err(opener.place.error("this `(` is never closed")))
}

#[derive(Default)]
pub(super) struct Config {
    pub root: Option<Token>,
    pub files: Vec<Token>,
    /// The sections to use, each by its version and language. Later ones override earlier ones.
    listed: Vec<(SectionKind, [Token; 2])>,
    pub conventions: Conventions,
    epsilon: Option<Token>,
    optimality_order: Vec<ListedMark>,
}

impl Config {
    pub fn read(section: &Section, faults: &mut Vec<Diagnostic>) -> Self {
        let mut config = Self::default();
        faults.extend(section.statements.iter().filter_map(|statement| config.set(statement).err()));
        config
    }

    fn set(&mut self, Statement { head, body }: &Statement) -> Result<(), Diagnostic> {
        let is_keyword = |word: &&Token| SUPPORTED.contains(&&*word.text);
        let starts_line = |word: &&Token| word.place.line() > head.place.line();
        if let Some(next) = body.iter().filter(is_keyword).find(starts_line) {
            return Err(next.place.error(format!("a period is missing before `{}`", next.text)));
        }
        let only = || match &body[..] {
            [value] => Ok(value.clone()),
            _ => Err(head.place.error(format!("`{}` takes one name", head.text))),
        };
        let patterns = || body.iter().map(pattern).collect::<Result<_, _>>();
        match &*head.text {
            "ROOTCAT" => self.root = Some(only()?),
            "EPSILON" => self.epsilon = Some(only()?),
            "FILES" => self.files.extend_from_slice(body),
            "RULES" => self.list(SectionKind::Rules, body)?,
            "TEMPLATES" => self.list(SectionKind::Templates, body)?,
            "LEXENTRIES" => self.list(SectionKind::Lexicon, body)?,
            "MORPHOLOGY" => {}
            "GOVERNABLERELATIONS" => self.conventions.governable = patterns()?,
            "SEMANTICFUNCTIONS" => self.conventions.semantic = patterns()?,
            "NONDISTRIBUTIVES" => self.conventions.nondistributive = patterns()?,
            "OPTIMALITYORDER" => self.optimality_order = optimality_order(body)?,
            "CHARACTERENCODING" => {
                let encoding = only()?;
                let declared = encoding.text.parse::<Encoding>().ok();
                let is_named = declared.is_some_and(|declared| Some(declared.0) == encoding.place.source.encoding);
                if !is_named && !ENCODINGS.contains(&&*encoding.text.to_lowercase().replace('-', "")) {
                    let fault = unsupported(&encoding.place, &format!("the encoding `{}`", encoding.text));
                    let remedy = if declared.is_some() {
                        format!(", or add --encoding {}", encoding.text)
                    } else {
                        String::new()
                    };
                    return Err(fault.with_hint(format!("convert the files to utf-8 and remove this setting{remedy}")));
                }
            }
            keyword if WITHOUT_EFFECT.contains(&keyword) => {}
            keyword if UNSUPPORTED.contains(&keyword) && body.is_empty() => {}
            keyword if UNSUPPORTED.contains(&keyword) => {
                return Err(unsupported(&head.place, &format!("the setting `{keyword}`")));
            }
            keyword => {
                let fault = head.place.error(format!("unknown setting `{keyword}`"));
                return Err(fault.with_nearest(keyword, SUPPORTED, format!("they are {}", SUPPORTED.join(", "))));
            }
        }
        Ok(())
    }

    fn list(&mut self, kind: SectionKind, body: &[Token]) -> Result<(), Diagnostic> {
        for id in body.chunks(4) {
            match id {
                [open, version, language, close] if open.is("(") && close.is(")") => {
                    self.listed.push((kind, [version.clone(), language.clone()]));
                }
                _ => return Err(id[0].place.error("expected the name of a section, such as `(DEMO ENGLISH)`")),
            }
        }
        Ok(())
    }

    /// The listed sections of a kind, in groups of one name from the weakest to the strongest.
    pub fn select<'a>(
        &self,
        kind: SectionKind,
        sections: &'a [Section],
        warnings: &mut Vec<Diagnostic>,
    ) -> Vec<Vec<&'a Section>> {
        let ids: Vec<&[Token; 2]> = self.listed.iter().filter(|listed| listed.0 == kind).map(|(_, id)| id).collect();
        let fits = |id: &[Token; 2], section: &Section| {
            id.iter().zip(&section.id).all(|(wanted, part)| wanted.is_name("all") || wanted.text == *part)
        };
        let mut groups = vec![Vec::new(); ids.len()];
        let of_kind = || sections.iter().filter(|section| section.kind == kind);
        for section in of_kind() {
            let by_name = ids.iter().rposition(|id| fits(id, section) && !id[0].is_name("all"));
            match by_name.or_else(|| ids.iter().rposition(|id| fits(id, section))) {
                Some(rank) => groups[rank].push(section),
                None => warnings.push(section.place.warning("this section is not used: the CONFIG does not list it")),
            }
        }
        for [version, language] in ids.into_iter().filter(|id| !of_kind().any(|section| fits(id, section))) {
            let warning =
                version.place.warning(format!("there is no such section `{} {}`", version.text, language.text));
            warnings.push(warning.with_hint("if it is in another file, add that to FILES"));
        }
        groups
    }

    pub fn epsilon(&self) -> &str {
        self.epsilon.as_ref().map_or("e", |epsilon| &epsilon.text)
    }

    pub fn effect_of_mark(&self, mark: &str) -> MarkEffect {
        let listed = |name: &str| self.optimality_order.iter().find(|listed| listed.name == name);
        let Some(&ListedMark { rank, is_preferred, .. }) = listed(mark) else { return MarkEffect::None };
        if listed("NOGOOD").is_some_and(|limit| rank <= limit.rank) {
            return MarkEffect::Fails;
        }
        if listed("NEUTRAL").is_some_and(|limit| rank >= limit.rank) {
            return MarkEffect::None;
        }
        let pass = self.optimality_order.iter().filter(|own| own.name == "STOPPOINT" && own.rank > rank).count();
        MarkEffect::Ranks(Mark { rank, is_preferred, pass })
    }
}
