//! Reads the morphology: for each word form, its lemmas with their categories and tags.

use std::sync::Arc;

use hashbrown::HashMap;

use super::templates::{TemplateId, Templates};
use crate::diagnostic::{Diagnostic, Place, Source};
use crate::id::{IdVec, define_id};

define_id! {
    /// A category with its tags.
    TagsId;
}

/// This tag leaves agreement open, which would let "he love" pass, so each of the others stands in for it in turn.
const UNDERSPECIFIED: (&str, [&str; 3]) = ("INF", ["IND", "BASE", "SBJNCT"]);

#[derive(Debug)]
pub(super) struct Tags {
    pub category: Box<str>,
    pub names: Vec<Box<str>>,
    /// The templates of each way to read the tags. A tag without a template says nothing.
    pub ways: Vec<Vec<TemplateId>>,
}

#[derive(Debug, Default)]
pub(super) struct Morphology {
    pub tags: IdVec<TagsId, Tags>,
    pub readings: HashMap<Box<str>, Vec<(Box<str>, TagsId)>>,
}

impl Tags {
    fn new(text: &str, templates: &Templates) -> Self {
        let mut words = text.split_whitespace();
        let category = words.next().unwrap_or_default().into();
        let names = words.map(Box::from).collect::<Vec<Box<str>>>();
        let way = |stand_in: &str| {
            let template = |name: &str| {
                templates
                    .definitions(&format!("@{}", if name == UNDERSPECIFIED.0 { stand_in } else { name }))
                    .first()
                    .copied()
            };
            names.iter().filter_map(|name| template(name)).collect::<Vec<_>>()
        };
        let mut ways = UNDERSPECIFIED.1.map(way).to_vec();
        ways.dedup();
        Self { category, names, ways }
    }
}

impl Morphology {
    pub fn read(source: &Arc<Source>, templates: &Templates) -> Result<Self, Diagnostic> {
        let mut morphology = Self::default();
        let mut known = HashMap::new();
        for line in source.text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            let fault = || {
                Place::of_part(source, line)
                    .error("this is not a word with its readings")
                    .with_hint("a line looks like this: was <TAB> be <TAB> V 1sg PAST#be <TAB> V 3sg PAST")
            };
            let (form, mut rest) = line.split_once(char::is_whitespace).ok_or_else(fault)?;
            let readings = morphology.readings.entry(form.into()).or_default();
            // A lemma can itself be the sign that separates readings.
            while !rest.is_empty() {
                let (lemma, after) = rest
                    .trim_start()
                    .split_once('\t')
                    .or_else(|| rest.trim_start().split_once(' '))
                    .ok_or_else(fault)?;
                let tags;
                (tags, rest) = after.split_once('#').unwrap_or((after, ""));
                readings.push((
                    lemma.into(),
                    *known.entry(tags).or_insert_with(|| morphology.tags.push(Tags::new(tags, templates))),
                ));
            }
        }
        Ok(morphology)
    }
}
