//! Reads the XTAG English grammar as it is distributed, starting from its `.gram` file.

mod entries;
mod lexicon;
mod lisp;
mod morphology;
mod templates;
#[cfg(test)]
mod tests;
mod trees;

use std::path::Path;
use std::sync::Arc;

use hashbrown::HashMap;

use super::equations::Equation;
use super::model::{TreeId, Trees};
use crate::diagnostic::{Diagnostic, Error, Place, Source};
use crate::element::features::{Content, FreeVariables, Pool};
use crate::file::read_beside;
use crate::formalism::extension::FeaturesId;
use crate::id::IdVec;
pub(super) use lexicon::{Anchoring, Selection};
pub(super) use lexicon::{Filling, Lexicon};
use lisp::Form;

const START_LABEL: &str = "S";
/// The whole morphology is used where it is present.
const MORPHOLOGIES: [&str; 2] = ["morphology/morph_english.flat", "morphology/trunc_morph.flat"];

#[derive(Debug)]
pub(super) struct Xtag {
    /// Has the names of features and atoms.
    pub pool: Pool,
    pub equations: IdVec<TreeId, Vec<Equation>>,
    /// What the top of a sentence's root must unify with.
    pub start: FeaturesId,
    pub lexicon: Lexicon,
}

/// Only blanks separate these equations, so each ends with the first value after its sign.
fn start_features(source: &Arc<Source>, mut text: &str, pool: &mut Pool) -> Result<FeaturesId, Diagnostic> {
    let root = pool.heap.leaf(Content::Variable);
    while !text.trim().is_empty() {
        let value = text.split_once('=').map_or("", |(_, value)| value.trim_start());
        let length =
            if value.starts_with('<') { value.find('>').map(|end| end + 1) } else { value.find(char::is_whitespace) };
        let written;
        (written, text) = text.split_at(text.len() - value.len() + length.unwrap_or(value.len()));
        if !trees::equation(source, written, &mut pool.atoms)?.apply(pool, |_, _| Some(root)) {
            return Err(Place::of_part(source, written)
                .error("this start feature contradicts an earlier one")
                .with_hint("remove one of them"));
        }
    }
    Ok(pool.add(root, FreeVariables::Dropped))
}

type Name = Box<str>;

fn mapping(source: &Arc<Source>) -> Result<Vec<(Name, Name)>, Diagnostic> {
    let mut pairs = Vec::new();
    for line in source.text.lines().filter(|line| !line.trim().is_empty()) {
        let fault = || {
            Place::of_part(source, line).error("expected `->`").with_hint("a line looks like this: N -> N PropN Pron")
        };
        let (label, categories) = line.split_once("->").ok_or_else(fault)?;
        pairs.extend(categories.split_whitespace().map(|category| (label.trim().into(), category.into())));
    }
    Ok(pairs)
}

/// Also returns the trees that a sentence can start with.
pub(super) fn read(source: &Arc<Source>, folder: Option<&Path>) -> Result<(Trees, Vec<TreeId>, Xtag), Error> {
    let fault = |message: &str| {
        Place::new(source, 0..0)
            .error(message)
            .with_hint("name the file `english.gram` in the folder of the XTAG distribution")
    };
    let forms = lisp::read(source)?;
    let sections = forms.iter().find(|form| form.members().first().is_some_and(|head| head.is("defgrammar")));
    let sections = sections.ok_or_else(|| fault("the file has no `(defgrammar ...)`"))?.members();
    let folder =
        folder.ok_or_else(|| fault("an XTAG grammar is a folder of files, and cannot be read from one text"))?;
    let files = |keyword| {
        sections
            .iter()
            .filter(move |section| section.members().first().is_some_and(|head| head.is(keyword)))
            .flat_map(Form::members)
            .filter_map(Form::text)
    };

    let mut pool = Pool::default();
    let mut trees = Trees::default();
    let mut equations = IdVec::new();
    let mut families = HashMap::new();
    for (name, is_family) in
        files(":tree-files").map(|name| (name, false)).chain(files(":family-files").map(|name| (name, true)))
    {
        let file = read_beside(source, &folder.join(format!("grammar/{name}.trees")))?;
        let members =
            trees::read(&file, &mut trees, &mut pool.atoms)?.into_iter().map(|own| equations.push(own)).collect();
        families.extend(is_family.then_some((name, members)));
    }
    let starts: Vec<TreeId> = trees
        .all
        .ids()
        .filter(|&tree| trees.all[tree].foot.is_none() && trees.root_label(tree) == START_LABEL)
        .collect();
    if starts.is_empty() {
        return Err(fault("the files that this one names have no initial tree with the root `S`").into());
    }
    let start = sections.iter().find_map(|section| section.get(":start-feature")?.text());
    let start = start.map(|text| start_features(source, text, &mut pool)).transpose()?.unwrap_or_default();

    let read = |file: &str| read_beside(source, &folder.join(file));
    let templates = templates::Templates::read(&read("syntax/templates.lex")?, &mut pool.atoms)?;
    let morphology = read(MORPHOLOGIES[usize::from(!folder.join(MORPHOLOGIES[0]).is_file())])?;
    let morphology = morphology::Morphology::read(&morphology, &templates)?;
    let (lexicon, defaults) = (read("syntax/syntax-coded.flat")?, read("syntax/syndefaults.dat")?);
    let reader = entries::Reader {
        trees: &trees,
        families: &families,
        templates: &templates,
        entries: Default::default(),
        known: HashMap::new(),
    };
    let entries = reader.read(&lexicon, &defaults)?;
    let lexicon = Lexicon::new(&trees, templates, morphology, entries, mapping(&read("syntax_morph.mapping")?)?);
    Ok((trees, starts, Xtag { pool, equations, start, lexicon }))
}
