//! A derivation as the answer: the facts that it uses, and its labels as brackets over the words.

use std::cmp::Reverse;
use std::sync::Arc;

use super::assembler::Assembler;
use super::graph::{Edge, Graph, NodeId};
use crate::analysis::logic::NodeRole;
use crate::analysis::terms::{Column, Kind, PredicateId, Supplier};
use crate::element::Value;
use crate::error::ParseError;
use crate::formalism::extension::{Derivation, FactUse};
use crate::id::IdVec;
use crate::tree::facts::{Argument, Fact};
use crate::tree::{Sprout, Tree};

/// The label above brackets that have none in common.
const ROOT: &str = "ROOT";

/// What to add to a start and to an end: for positions between words, for words from 1, and for words from 0.
const CONVENTIONS: [(i32, i32); 3] = [(0, 0), (-1, 0), (0, 1)];

/// Visits the nodes of a derivation, each before its tails, and builds nothing.
pub(super) struct Walker(pub Vec<NodeId>);

impl<'p> Assembler<'p> for Walker {
    fn next_node(&mut self) -> Result<Option<NodeId>, ParseError> {
        Ok(self.0.pop())
    }

    fn add_leaf(&mut self, _: &Graph<'p, '_>, _: NodeId) {}

    fn add_edge(&mut self, _: &Graph<'p, '_>, _: NodeId, edge: Edge) {
        self.0.extend(edge.tails().rev());
    }

    fn finish(&mut self) -> Result<Derivation<'p>, ParseError> {
        Ok(Derivation::default())
    }
}

#[derive(Clone, Copy)]
struct Bracket {
    start: i32,
    end: i32,
    /// Nothing for the root.
    label: Option<(Column, i32)>,
}

/// The predicate, columns and values of a fact or an item.
#[inline]
fn row<'g>(graph: &'g Graph, node: NodeId) -> Option<(PredicateId, &'g [Column], &'g [i32])> {
    let (NodeRole::Fact(id) | NodeRole::Item(id)) = graph.role(node)? else { return None };
    Some((id, &graph.parser.schema.predicates[id].columns, graph.key(node)?))
}

#[inline]
pub(super) fn argument(graph: &Graph, column: Column, number: i32) -> Argument {
    match column.kind {
        Kind::Number => Argument::Number(number),
        Kind::Constant if let Some(index) = graph.label_index(number) => {
            graph.label_name(index).map_or(Argument::Number(index), |name| Argument::Name(Arc::clone(name)))
        }
        Kind::Boolean => Argument::Boolean(number != 0),
        _ => match graph.value(column, number) {
            Some(Value::Integer(index)) => Argument::Number(index),
            Some(Value::Label(name)) => Argument::Name(name),
            Some(Value::Terminal(word)) => Argument::Name(word.into()),
            other => Argument::Name(other.map_or_else(String::new, |value| value.to_string()).into()),
        },
    }
}

fn positions<'r>(columns: &'r [Column], values: &'r [i32]) -> impl Iterator<Item = i32> + use<'r> {
    columns.iter().zip(values).filter(|(column, _)| column.is_position).map(|(_, &value)| value)
}

struct FactRow<'g> {
    relation: PredicateId,
    /// These settle the order of nearly all rows.
    first_positions: [Option<i32>; 2],
    columns: &'g [Column],
    values: &'g [i32],
}

/// The one value of a row that is no position.
fn label(columns: &[Column], values: &[i32]) -> Option<(Column, i32)> {
    let mut others = columns.iter().zip(values).filter(|(column, _)| !column.is_position);
    let (Some((&column, &value)), None) = (others.next(), others.next()) else { return None };
    Some((column, value))
}

fn text(graph: &Graph, (column, value): (Column, i32)) -> Arc<str> {
    match argument(graph, column, value) {
        Argument::Name(name) => name,
        Argument::Number(number) => itoa::Buffer::new().format(number).into(),
        other => other.to_string().into(),
    }
}

/// The facts of the sentence among the leaves: by their relations as they are declared, then by their positions.
pub(super) fn facts(graph: &Graph, leaves: &[NodeId]) -> Vec<Fact> {
    let predicates = &graph.parser.schema.predicates;
    let is_input = |id: PredicateId| predicates[id].is_supplied_by(Supplier::Sentence);
    let mut rows = Vec::with_capacity(leaves.len());
    let mut argument_count = 0;
    for &leaf in leaves {
        if let Some((id, columns, values)) = row(graph, leaf).filter(|&(id, ..)| is_input(id)) {
            let mut positions = positions(columns, values);
            rows.push(FactRow { relation: id, first_positions: [positions.next(), positions.next()], columns, values });
            argument_count += columns.len();
        }
    }
    if rows.is_empty() {
        return Vec::new();
    }
    rows.sort_by(|one, other| {
        let order = (one.relation, one.first_positions).cmp(&(other.relation, other.first_positions));
        order.then_with(|| positions(one.columns, one.values).cmp(positions(other.columns, other.values)))
    });
    let mut all_args = Vec::with_capacity(argument_count);
    for &FactRow { columns, values, .. } in &rows {
        all_args.extend(columns.iter().zip(values).map(|(&column, &value)| argument(graph, column, value)));
    }
    let all_args: Arc<[Argument]> = all_args.into();
    let mut names: IdVec<PredicateId, Option<Arc<str>>> = predicates.map(|_| None);
    let mut facts = Vec::with_capacity(rows.len());
    let mut start = 0;
    for FactRow { relation: id, columns, values, .. } in rows {
        facts.push(Fact {
            relation: Arc::clone(names[id].get_or_insert_with(|| predicates[id].name().into())),
            all_args: Arc::clone(&all_args),
            own_args: start..start + columns.len(),
            log_weight: graph.supplied.given(id).and_then(|given| given.find(values)).map_or(0.0, |(_, score)| score),
        });
        start += columns.len();
    }
    facts
}

/// The facts as a formalism reads them: one that has positions and a label is given as those.
pub(super) fn set_of_facts<'p>(graph: &Graph<'p, '_>, leaves: &[NodeId]) -> Derivation<'p> {
    let mut facts = Vec::with_capacity(leaves.len());
    for (id, columns, values) in leaves.iter().filter_map(|&leaf| row(graph, leaf)) {
        let label = label(columns, values).filter(|_| columns.len() > 2).map(|label| text(graph, label));
        let args = if label.is_some() { positions(columns, values).collect() } else { values.to_vec() };
        facts.push(FactUse { relation: graph.parser.schema.predicates[id].name(), args, label, descendants: 0 });
    }
    Derivation { facts, ..Derivation::default() }
}

/// The nodes that have a label and this many positions, by their predicates. One position is that of a word.
fn brackets(graph: &Graph, nodes: &[NodeId], count: usize) -> IdVec<PredicateId, Vec<Bracket>> {
    let predicates = &graph.parser.schema.predicates;
    let mut brackets = predicates.map(|_| Vec::new());
    let fits = predicates.map(|it| {
        it.columns.len() == count + 1 && it.columns.iter().filter(|column| column.is_position).count() == count
    });
    if !fits.values().any(|&fits| fits) {
        return brackets;
    }
    for (id, columns, values) in nodes.iter().filter_map(|&node| row(graph, node)).filter(|&(id, ..)| fits[id]) {
        let mut positions = positions(columns, values);
        let Some(start) = positions.next() else { continue };
        let end = positions.next().unwrap_or(start + 1);
        brackets[id].push(Bracket { start, end, label: label(columns, values) });
    }
    brackets
}

/// In preorder. Nothing unless the brackets nest, and each word is in some.
fn nested(brackets: &[Bracket], (before, after): (i32, i32), length: i32) -> Option<Vec<Bracket>> {
    let mut sorted: Vec<Bracket> =
        brackets.iter().map(|it| Bracket { start: it.start + before, end: it.end + after, ..*it }).collect();
    sorted.sort_by_key(|bracket| (bracket.start, Reverse(bracket.end)));
    let mut ends = Vec::new();
    let mut covered = 0;
    for bracket in &sorted {
        while ends.pop_if(|end| *end <= bracket.start).is_some() {}
        let fits = ends.last().map_or(bracket.start == covered, |&end| bracket.end <= end);
        if !fits || bracket.start >= bracket.end {
            return None;
        }
        covered = covered.max(bracket.end);
        ends.push(bracket.end);
    }
    Some(sorted).filter(|_| covered == length && length > 0)
}

fn tree(graph: &Graph, words: &[&str], brackets: Vec<Bracket>) -> Tree {
    let length = words.len() as i32;
    let has_root = brackets.first().is_some_and(|first| first.end == length);
    let root = Some(Bracket { start: 0, end: length, label: None }).filter(|_| !has_root);
    let mut brackets = root.into_iter().chain(brackets).peekable();
    let mut nodes: Vec<Sprout> = Vec::with_capacity(words.len() + brackets.size_hint().0);
    let mut last_word: Arc<str> = Arc::default();
    // Each open bracket by its node, with its end.
    let mut open: Vec<(usize, i32)> = Vec::new();
    let mut add = |open: &[(usize, i32)], label: Arc<str>, children| {
        if let Some(count) = open.last().and_then(|&(parent, _)| nodes[parent].children.as_mut()) {
            *count += 1;
        }
        nodes.push(Sprout { label, children });
        nodes.len() - 1
    };
    for position in 0..length.max(1) {
        while open.pop_if(|(_, end)| *end <= position).is_some() {}
        while let Some(Bracket { end, label, .. }) = brackets.next_if(|bracket| bracket.start == position) {
            open.push((add(&open, label.map_or_else(|| ROOT.into(), |label| text(graph, label)), Some(0)), end));
        }
        if let Some(&word) = words.get(position as usize) {
            // A sentence that has only scores repeats one word.
            if *last_word != *word {
                last_word = word.into();
            }
            add(&open, Arc::clone(&last_word), None);
        }
    }
    Tree::from_preorder(nodes)
}

/// The words under the labels of the first kind of fact or item that brackets them all: spans before single words.
pub(super) fn bracketing(graph: &Graph, items: &[NodeId], leaves: &[NodeId]) -> Tree {
    let words: Vec<&str> = graph.supplied.sentence.iter().flat_map(|sentence| sentence.words()).collect();
    let length = words.len() as i32;
    let find = |nodes: &[NodeId], count: usize, conventions: &[(i32, i32)]| {
        let kinds = brackets(graph, nodes, count);
        kinds.values().find_map(|kind| conventions.iter().find_map(|&convention| nested(kind, convention, length)))
    };
    let found = find(leaves, 2, &CONVENTIONS)
        .or_else(|| find(items, 2, &CONVENTIONS))
        .or_else(|| find(leaves, 1, &[(0, 0), (-1, -1)]))
        .or_else(|| find(items, 1, &[(0, 0), (-1, -1)]));
    tree(graph, &words, found.unwrap_or_default())
}
