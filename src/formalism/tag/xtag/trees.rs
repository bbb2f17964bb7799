//! Reads a `.trees` file: for each tree a header with its equations, then its nodes.

use std::sync::Arc;

use super::lisp::{self, Form};
use crate::diagnostic::{Diagnostic, Place, Source};
use crate::element::features::Atoms;
use crate::formalism::tag::equations::Equation;
use crate::formalism::tag::model::{Constraint, NodeKind, Trees, WrittenNode};

/// The byte that stands for the empty string.
pub(super) const EPSILON: &str = "\x06";
/// A leaf with this label is empty as well, but a tree shows it.
const UNSPOKEN_SUBJECT: &str = "PRO";

/// The files have control characters for the Greek letters.
pub(super) fn readable(name: &str) -> String {
    name.replace('\x02', "α").replace('\x03', "β").replace(EPSILON, "ε")
}

fn add_nodes(source: &Arc<Source>, form: &Form, depth: usize, nodes: &mut Vec<WrittenNode>) -> Result<(), Diagnostic> {
    let head = form.members().first();
    let names = head.and_then(|head| head.members().first()?.members().first()).map(Form::members);
    let (Some(head), Some([Form::Text(label), _, Form::Text(subscript)])) = (head, names) else {
        return Err(form
            .place(source)
            .error("this is not a node")
            .with_hint("a node looks like this: ((((\"NP\" . \"0\")) :substp T))"));
    };
    let children = &form.members()[1..];
    let is = |keyword| head.get(keyword).is_some_and(|value| !value.is("nil"));
    let mut constraint = match head.get(":constraints").and_then(Form::text) {
        None | Some("") => Constraint::default(),
        Some("NA") => Constraint::NULL,
        Some("OA") => Constraint { is_obligatory: true, allowed: None },
        Some(other) => {
            return Err(Place::of_part(source, other)
                .error(format!("unknown constraint `{other}`"))
                .with_hint("the constraints are NA and OA"));
        }
    };
    let kind = match *label {
        _ if !children.is_empty() && (is(":substp") || is(":footp") || is(":headp")) => {
            return Err(Place::of_part(source, label)
                .error("a foot, an anchor or a substitution node has children")
                .with_hint("these are leaves"));
        }
        _ if !children.is_empty() || is(":headp") => NodeKind::Inner,
        _ if is(":substp") => NodeKind::Substitution,
        _ if is(":footp") => NodeKind::Foot,
        EPSILON => NodeKind::Silence,
        UNSPOKEN_SUBJECT => NodeKind::Inner,
        _ => NodeKind::Word,
    };
    if children.is_empty() && !is(":headp") {
        constraint = Constraint::NULL;
    }
    let name = readable(&if subscript.is_empty() { (*label).to_owned() } else { format!("{label}_{subscript}") });
    let node = |kind, name, constraint, depth| WrittenNode {
        kind,
        label: (*label).into(),
        name,
        constraint,
        depth,
        place: Place::of_part(source, label),
    };
    nodes.push(node(kind, Some(name.into()), constraint, depth));
    nodes.extend(is(":headp").then(|| node(NodeKind::Slot, None, Constraint::NULL, depth + 1)));
    for child in children {
        add_nodes(source, child, depth + 1, nodes)?;
    }
    Ok(())
}

pub(super) fn equation(source: &Arc<Source>, text: &str, atoms: &mut Atoms) -> Result<Equation, Diagnostic> {
    let mut equation = Equation::read(text, atoms).map_err(|part| {
        Place::of_part(source, part)
            .error(format!("`{}` is not an equation", text.trim()))
            .with_hint("equations look like this: S_r.b:<agr num> = sing/plur")
    })?;
    for (name, _) in equation
        .references
        .iter_mut()
        .filter_map(|reference| reference.node.as_mut())
        .filter(|(name, _)| name.contains(EPSILON))
    {
        *name = readable(name).into();
    }
    Ok(equation)
}

/// Adds the trees, and returns the equations of each.
pub(super) fn read(
    source: &Arc<Source>,
    trees: &mut Trees,
    atoms: &mut Atoms,
) -> Result<Vec<Vec<Equation>>, Diagnostic> {
    let read_tree = |forms: &[Form]| {
        let (Some(written), [header, body]) = (forms[0].members().first().and_then(Form::text), forms) else {
            return Err(forms[0]
                .place(source)
                .error("expected a header with a tree's name, and then the tree")
                .with_hint("headers and trees alternate"));
        };
        let name = readable(written);
        let mut nodes = Vec::new();
        let within = |fault: Diagnostic| fault.within(&format!("the tree `{name}`"));
        add_nodes(source, body, 0, &mut nodes).map_err(within)?;
        let lines = header
            .get(":UNIFICATION-EQUATIONS")
            .and_then(Form::text)
            .unwrap_or_default()
            .lines()
            .filter(|line| !line.trim().is_empty());
        let equations = lines.map(|line| {
            let equation = equation(source, line, atoms)?;
            if equation.references.iter().all(|reference| reference.node.is_some()) {
                Ok(equation)
            } else {
                Err(Place::of_part(source, line)
                    .error("a path has no node before it")
                    .with_hint("write it like this: NP_0.t:<case>"))
            }
        });
        let equations = equations.collect::<Result<_, _>>().map_err(within)?;
        trees.add(&name, Place::of_part(source, written), nodes).map(|_| equations)
    };
    lisp::read(source)?.chunks(2).map(read_tree).collect()
}
