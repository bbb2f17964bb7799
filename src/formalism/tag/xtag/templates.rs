//! Reads `templates.lex`: named groups of equations, `#` for entries of the lexicon and `@` for tags of the morphology.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::diagnostic::{Diagnostic, Place, Source};
use crate::element::features::Atoms;
use crate::formalism::tag::equations::Equation;
use crate::id::{IdVec, define_id};

define_id! { TemplateId; }

/// Templates that name each other more deeply do so in a circle.
const MAX_DEPTH: usize = 20;
const MAX_EQUATIONS: usize = 10_000;

#[derive(Debug, Default)]
pub(super) struct Templates {
    pub equations: IdVec<TemplateId, Vec<Equation>>,
    /// Each name with its definitions, in their order.
    by_name: HashMap<String, Vec<TemplateId>>,
}

/// The names of tags are compared without their case.
fn key(name: &str) -> String {
    if name.starts_with('@') { name.to_lowercase() } else { name.to_owned() }
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    atoms: &'a mut Atoms,
    bodies: HashMap<String, &'a str>,
}

impl Reader<'_> {
    fn named(&mut self, name: &str, depth: usize) -> Result<Vec<Equation>, Diagnostic> {
        let fault = |message: &str| Place::of_part(self.source, name).error(format!("the template `{name}` {message}"));
        match self.bodies.get(&key(name)) {
            None => Err(fault("is not defined").with_nearest(
                name,
                self.bodies.keys().map(String::as_str),
                "define it on a line of its own",
            )),
            Some(_) if depth > MAX_DEPTH => {
                Err(fault("is defined by itself").with_hint("templates may name each other, but not in a circle"))
            }
            Some(&body) => self.body(body, depth + 1),
        }
    }

    fn body(&mut self, body: &str, depth: usize) -> Result<Vec<Equation>, Diagnostic> {
        let mut equations = Vec::new();
        for item in body.split(',').map(str::trim).filter(|item| !item.is_empty()) {
            match item.rsplit_once('=').map(|(left, right)| (left, right.trim())) {
                None if item.starts_with(['@', '#']) => equations.extend(self.named(item, depth)?),
                // The template's text stands in its place, which makes a chain of equal things.
                Some((left, name)) if name.starts_with('@') => {
                    let chain = Equation::read(&format!("{left}={left}"), self.atoms).map_err(|_| {
                        Place::of_part(self.source, left)
                            .error("this is not a path")
                            .with_hint("write it like this: <ref pers>")
                    })?;
                    let mut named = self.named(name, depth)?;
                    if let Some(first) = named.first_mut() {
                        first.references.extend_from_slice(&chain.references[..chain.references.len() / 2])
                    }
                    equations.extend(named);
                }
                _ => equations.push(super::trees::equation(self.source, item, self.atoms)?),
            }
            if equations.len() > MAX_EQUATIONS {
                return Err(Place::of_part(self.source, item)
                    .error(format!("a template is over the limit of {MAX_EQUATIONS} equations"))
                    .with_hint("name fewer templates in it"));
            }
        }
        Ok(equations)
    }
}

impl Templates {
    pub fn read(source: &Arc<Source>, atoms: &mut Atoms) -> Result<Self, Diagnostic> {
        let mut definitions = Vec::new();
        for line in source.text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(';')) {
            let definition =
                line.split_once('!').map(|(text, _)| text.split_once(char::is_whitespace).unwrap_or((text, "")));
            let fault = || {
                Place::of_part(source, line)
                    .error("this is not a template")
                    .with_hint("a template looks like this: @sg <agr num> = sing!")
            };
            definitions.push(definition.filter(|(name, _)| name.starts_with(['@', '#'])).ok_or_else(fault)?);
        }
        let mut reader =
            Reader { source, atoms, bodies: definitions.iter().rev().map(|&(name, body)| (key(name), body)).collect() };
        let mut templates = Self::default();
        for (name, body) in definitions {
            let id = templates.equations.push(reader.body(body, 0)?);
            templates.by_name.entry(key(name)).or_default().push(id);
        }
        Ok(templates)
    }

    pub fn definitions(&self, name: &str) -> &[TemplateId] {
        self.by_name.get(&key(name)).map_or(&[], Vec::as_slice)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(String::as_str)
    }
}
