//! Reads `.tag` files: one named elementary tree a line.

use std::sync::Arc;

use super::model::{Constraint, NodeKind, TreeId, Trees, WrittenNode};
use crate::diagnostic::{Diagnostic, Error, Place, Source};
use crate::formalism::builder::Builder;
use crate::formalism::cfg::Symbol;
use crate::formalism::nltk::{Reading, logical_lines, read_directive, skip_blanks, split_quoted};

const TREE_FORM: &str = "a tree looks like this: wrap: (S@NA 'a' (S 'b' S* 'c') NP!)";

struct Reader<'a, 'b> {
    builder: &'b Builder<'a>,
    rest: &'a str,
    nodes: Vec<WrittenNode>,
    /// Each node with a list of the trees that may adjoin, by its place in `nodes`.
    selections: Vec<(usize, Vec<&'a str>)>,
}

impl<'a> Reader<'a, '_> {
    fn fault(&self, message: impl Into<String>) -> Diagnostic {
        let first = &self.rest[..self.rest.chars().next().map_or(0, char::len_utf8)];
        self.builder.place(first).error(message).with_hint(TREE_FORM)
    }

    fn take(&mut self, sign: &str) -> bool {
        let Some(rest) = self.rest.strip_prefix(sign) else { return false };
        self.rest = rest;
        true
    }

    fn name(&mut self) -> &'a str {
        let name;
        let ends = |c: char| c.is_whitespace() || "()@!*#{}\"\\".contains(c);
        (name, self.rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        name
    }

    /// Any of `@NA`, `@OA` and `@SA{first,second}`; `@OA` may have such a list too.
    fn constraint(&mut self, mut constraint: Constraint) -> Result<Constraint, Diagnostic> {
        while self.take("@") {
            let name = self.name();
            let fault = |message: &str| {
                self.builder.place(name).error(message).with_hint("the constraints are @NA, @OA and @SA{first,second}")
            };
            match (name, self.rest.strip_prefix('{').map(|list| list.split_once('}'))) {
                ("NA", None) => constraint.allowed = Some(Vec::new()),
                ("OA" | "SA", Some(Some((list, rest)))) => {
                    let names = list.split(|c: char| c == ',' || c.is_whitespace()).filter(|name| !name.is_empty());
                    self.selections.push((self.nodes.len(), names.collect()));
                    self.rest = rest;
                }
                ("OA", None) => {}
                ("OA" | "SA", _) => return Err(fault("this needs a list of trees in braces")),
                _ => return Err(fault(&format!("unknown constraint `@{name}`"))),
            }
            constraint.is_obligatory |= name == "OA";
            if constraint.allowed.is_some() && (constraint.is_obligatory || self.has_selection()) {
                return Err(self
                    .builder
                    .place(name)
                    .error("`@NA` contradicts the node's other constraint")
                    .with_hint("remove one of them"));
            }
        }
        Ok(constraint)
    }

    fn has_selection(&self) -> bool {
        self.selections.last().is_some_and(|(node, _)| *node == self.nodes.len())
    }

    fn node(&mut self, depth: usize) -> Result<NodeKind, Diagnostic> {
        let start = self.rest;
        let is_inner = self.take("(");
        self.rest = skip_blanks(self.rest);
        let quote = self.rest.chars().next().filter(|c| !is_inner && "'\"‘’“”„".contains(*c));
        let (kind, label, constraint) = if let Some(quote) = quote {
            let (word, rest) = split_quoted(&self.rest[quote.len_utf8()..], quote, Reading::Lenient)
                .ok_or_else(|| self.fault("this quote is not closed"))?;
            if word.is_empty() || word.contains(char::is_whitespace) {
                return Err(self
                    .fault("no sentence can hold this word")
                    .with_hint("quote each word on its own, and write `(S )` for the empty string"));
            }
            self.rest = rest;
            (NodeKind::Word, word, Constraint::NULL)
        } else {
            let label = self.name();
            let constraint = self.constraint(Constraint::default())?;
            let kind = match label {
                "" => return Err(self.fault("expected a label")),
                _ if is_inner && self.rest.starts_with(['*', '!']) => {
                    return Err(self.fault("a foot or a substitution leaf has no brackets"));
                }
                _ if is_inner => NodeKind::Inner,
                _ if self.take("*") => NodeKind::Foot,
                _ if self.take("!") => NodeKind::Substitution,
                "ε" => NodeKind::Silence,
                _ => {
                    let hint = format!(
                        "write '{label}' for a word, {label}! for substitution, {label}* for the foot, or ({label} ) \
                         for the empty string"
                    );
                    return Err(self
                        .builder
                        .place(label)
                        .error(format!("the leaf `{label}` has no mark"))
                        .with_hint(hint));
                }
            };
            let constraint = self.constraint(constraint)?;
            if !is_inner && (constraint.is_obligatory || self.has_selection()) {
                return Err(self
                    .builder
                    .place(label)
                    .error("nothing adjoins at a leaf")
                    .with_hint("put the constraint on a node in brackets"));
            }
            (kind, label.into(), constraint)
        };
        let place = self.builder.place(&start[..start.len() - self.rest.len()]);
        self.nodes.push(WrittenNode { kind, label: (*label).into(), name: None, constraint, depth, place });
        Ok(kind)
    }

    fn tree(&mut self) -> Result<(), Diagnostic> {
        let mut depth = 0;
        loop {
            self.rest = skip_blanks(self.rest);
            let is_at_end = self.rest.is_empty() || self.rest.starts_with('#');
            match (depth, self.nodes.is_empty()) {
                (0, false) if is_at_end => return Ok(()),
                (0, false) => return Err(self.fault("unexpected text after the tree")),
                (0, true) if !self.rest.starts_with('(') => return Err(self.fault("expected `(`")),
                _ if is_at_end => return Err(self.fault("a `)` is missing")),
                _ if self.take(")") => depth -= 1,
                _ => depth += usize::from(self.node(depth)? == NodeKind::Inner),
            }
        }
    }
}

/// A node, with the names of the trees that may adjoin there.
type Selection<'a> = (Symbol, Vec<&'a str>);

fn read_tree<'a>(builder: &Builder<'a>, line: &'a str, trees: &mut Trees) -> Result<Vec<Selection<'a>>, Diagnostic> {
    let named = line.split_once(':').map(|(name, rest)| (name.trim_end(), rest));
    let (name, rest) = named
        .filter(|(name, _)| !name.is_empty() && !name.contains(|c: char| c.is_whitespace() || "(){},".contains(c)))
        .ok_or_else(|| builder.place(line).error("a tree starts with its name and a colon").with_hint(TREE_FORM))?;
    let mut reader = Reader { builder, rest, nodes: Vec::new(), selections: Vec::new() };
    reader.tree().map_err(|fault| fault.within(&format!("the tree `{name}`")))?;
    let tree = trees.add(name, builder.place(name), reader.nodes)?;
    let written: Vec<Symbol> = trees
        .nodes_of(tree)
        .filter(|(_, node)| !matches!(node.kind, NodeKind::Top | NodeKind::Bottom))
        .map(|(id, _)| id)
        .collect();
    Ok(reader.selections.into_iter().map(|(at, names)| (written[at], names)).collect())
}

fn selected(trees: &Trees, site: Symbol, name: &Place) -> Result<TreeId, Diagnostic> {
    let site = &trees.nodes[site];
    let text = name.text();
    let fault =
        |cause: String| name.error(format!("the tree `{}` selects `{text}`, {cause}", trees.all[site.tree].name));
    let hint = format!("name an auxiliary tree whose root is `{}`", site.label);
    match trees.by_name.get(text) {
        None => Err(fault("but no tree has that name".into()).with_nearest(
            text,
            trees.all.values().map(|tree| &*tree.name),
            hint,
        )),
        Some(&tree) if trees.all[tree].foot.is_none() => Err(fault("which has no foot".into()).with_hint(hint)),
        Some(&tree) if trees.root_label(tree) != &*site.label => {
            Err(fault(format!("whose root is `{}`", trees.root_label(tree))).with_hint(hint))
        }
        Some(&tree) => Ok(tree),
    }
}

/// Also returns the trees that a sentence can start with.
pub(super) fn read(source: &Arc<Source>) -> Result<(Trees, Vec<TreeId>), Error> {
    let mut builder = Builder::new(source);
    let mut trees = Trees::default();
    let mut selections = Vec::new();
    for line in logical_lines(&source.text) {
        let outcome = match line.strip_prefix('%') {
            Some(directive) => read_directive(&mut builder, directive),
            None => read_tree(&builder, line, &mut trees).map(|more| selections.extend(more)),
        };
        builder.faults.extend(outcome.err());
    }
    // A faulty tree would also seem to be missing wherever it is named.
    Error::check(std::mem::take(&mut builder.faults))?;
    for (site, names) in selections {
        let allowed = names.iter().map(|name| selected(&trees, site, &builder.place(name)));
        let (allowed, faults): (Vec<_>, Vec<_>) = allowed.partition(Result::is_ok);
        builder.faults.extend(faults.into_iter().filter_map(Result::err));
        trees.nodes[site].constraint.allowed.get_or_insert_default().extend(allowed.into_iter().flatten());
    }
    let initial = || trees.all.ids().filter(|&tree| trees.all[tree].foot.is_none());
    for &label in builder.starts.iter().filter(|&&label| initial().all(|tree| trees.root_label(tree) != label)) {
        let fault = builder.place(label).error(format!("no initial tree has the start label `{label}`"));
        builder.faults.push(fault.with_nearest(
            label,
            initial().map(|tree| trees.root_label(tree)),
            "name the root of a tree without a foot",
        ));
    }
    let first = initial().next().map(|tree| trees.root_label(tree));
    if first.is_none() {
        let fault = Place::new(source, 0..0).error("the grammar has no initial tree");
        builder.faults.push(fault.with_hint("add a tree without a foot, such as `stop: (S 'a')`"));
    }
    let labels = if builder.starts.is_empty() { first.into_iter().collect() } else { builder.starts.clone() };
    let starts = initial().filter(|&tree| labels.contains(&trees.root_label(tree))).collect();
    Error::check(builder.faults).map(|()| (trees, starts))
}
