//! Feature structures as text, in NLTK's notation.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::cell::{Cell, Content, Graph};
use super::{Formula, Ground, Label, Pool};
use crate::element::signature::FeaturesId;
use crate::id::Id;

enum Piece {
    Text(String),
    Value(Cell),
    /// What follows the name of a feature.
    Assigned(Cell),
}

struct Printer<'a> {
    pool: &'a Pool,
    graph: Graph<'a>,
    uses: HashMap<Cell, usize>,
    /// The numbers of the shared nodes and the variables that have been printed.
    numbers: HashMap<Cell, usize>,
    markers: HashMap<Cell, Arc<str>>,
    marker_names: HashSet<Arc<str>>,
}

fn text(text: impl Into<String>) -> Piece {
    Piece::Text(text.into())
}

fn separated(parts: impl Iterator<Item = Vec<Piece>>, separator: &str) -> Vec<Piece> {
    parts.enumerate().flat_map(|(at, part)| (at > 0).then(|| text(separator)).into_iter().chain(part)).collect()
}

impl Pool {
    pub fn show(&self, id: FeaturesId) -> String {
        let show = |id| {
            let mut printer = Printer {
                pool: self,
                graph: self.graph(id),
                uses: HashMap::new(),
                numbers: HashMap::new(),
                markers: HashMap::new(),
                marker_names: HashSet::new(),
            };
            for cell in printer.graph.0.iter().copied().chain([Self::root()]) {
                *printer.uses.entry(cell).or_default() += 1;
            }
            let mut waiting = vec![Piece::Value(Self::root())];
            let mut shown = String::new();
            while let Some(piece) = waiting.pop() {
                match piece {
                    Piece::Text(text) => shown.push_str(&text),
                    Piece::Value(value) => waiting.extend(printer.pieces(value, false).into_iter().rev()),
                    Piece::Assigned(value) => waiting.extend(printer.pieces(value, true).into_iter().rev()),
                }
            }
            shown
        };
        if id == FeaturesId::default() {
            "[]".into()
        } else {
            self.alternatives(id).map(show).collect::<Vec<_>>().join(" | ")
        }
    }
}

impl Printer<'_> {
    fn number(&mut self, node: Cell) -> usize {
        let next = self.numbers.len() + 1;
        *self.numbers.entry(node).or_insert(next)
    }

    fn literal(&self, value: Cell) -> Option<&str> {
        let Content::Atom(atom) = self.graph.content(value) else { return None };
        if let Ground::Literal(text) = self.pool.atoms.ground(atom) { Some(text) } else { None }
    }

    /// An argument of a formula, without what may be nested in it.
    fn argument(&mut self, value: Cell) -> String {
        match self.graph.content(value) {
            Content::Atom(atom) => self.pool.atoms.show(atom),
            _ => format!("?x{}", self.number(value)),
        }
    }

    fn pieces(&mut self, value: Cell, is_assigned: bool) -> Vec<Piece> {
        let atoms = &self.pool.atoms;
        let content = self.graph.content(value);
        let mut pieces = Vec::from_iter(is_assigned.then(|| text("=")));
        if matches!(content, Content::Structure(_) | Content::Choice(_)) && self.uses[&value] > 1 {
            if let Some(number) = self.numbers.get(&value) {
                return vec![text(format!("->({number})"))];
            }
            pieces.push(text(format!("({})", self.number(value))));
        }
        match content {
            Content::Structure(_) => pieces.extend(self.structure(value)),
            Content::Choice(choice) => pieces
                .push(text(atoms.members(choice).iter().map(|&atom| atoms.show(atom)).collect::<Vec<_>>().join("|"))),
            Content::Formula(_) => pieces.extend(self.formula(value)),
            _ => pieces.push(text(self.argument(value))),
        }
        pieces
    }

    /// Its name as written, with a number if another marker has that.
    fn marker(&mut self, marker: Cell, written: &str) -> Arc<str> {
        let name = self.markers.entry(marker).or_insert_with(|| {
            let stem = written.trim_end_matches(|c: char| c.is_ascii_digit());
            let mut name = Arc::from(written);
            let mut number = 1;
            while !self.marker_names.insert(Arc::clone(&name)) {
                number += 1;
                name = format!("{stem}{number}").into();
            }
            name
        });
        Arc::clone(name)
    }

    fn formula(&mut self, node: Cell) -> Vec<Piece> {
        let atoms = &self.pool.atoms;
        let (labels, args): (Vec<Label>, Vec<Cell>) = self.graph.arcs(node).unzip();
        let mut formula = Formula::clone(&atoms.formula_at(labels[0]));
        let mut names = vec![String::new(); args.len()];
        formula.visit_arguments(&mut |&mut at, marker| match (marker, self.graph.content(args[at])) {
            (Some(name), _) => *name = self.marker(args[at], name),
            // The text is cut where a structure belongs. No name is shown with a NUL.
            (_, Content::Structure(_) | Content::Choice(_)) => names[at] = format!("\0{at}\0"),
            _ => names[at] = self.argument(args[at]),
        });
        let shown = atoms.show_formula(&formula, &|at| names[at].clone());
        let piece = |(place, part): (usize, &str)| match part.parse().ok().and_then(|at: usize| args.get(at)) {
            Some(&arg) if place % 2 == 1 => Piece::Value(arg),
            _ => text(part),
        };
        shown.split('\0').enumerate().map(piece).collect()
    }

    fn structure(&mut self, node: Cell) -> Vec<Piece> {
        let graph = self.graph;
        let atoms = &self.pool.atoms;
        let mark = |label| {
            graph
                .get(node, label)
                .and_then(|value| if let Content::Atom(number) = value.content() { Some(number.index()) } else { None })
        };
        let places = || graph.arcs(node).filter_map(|(label, value)| Some((label.place()?, value)));
        if let Some(rule) = mark(Label::RULE) {
            let parts = places().map(|(place, value)| vec![text(format!("{place}=")), Piece::Value(value)]);
            return [text(format!("#{} ", rule + 1))].into_iter().chain(separated(parts, " ")).collect();
        }
        let mut pieces = Vec::new();
        let inner = if let Some(length) = mark(Label::LENGTH) {
            separated(
                (0..length).map(|place| vec![graph.get(node, Label::new(place)).map_or(text("?_"), Piece::Value)]),
                ",",
            )
        } else {
            let mut features: Vec<(&str, Label, Cell)> =
                graph.arcs(node).filter_map(|(label, value)| Some((atoms.label_name(label)?, label, value))).collect();
            features.sort_unstable();
            let named = features.into_iter().map(|(name, label, value)| match self.literal(value) {
                Some("1") if atoms.signed.contains(&label) => vec![text(format!("+{name}"))],
                Some("0") if atoms.signed.contains(&label) => vec![text(format!("-{name}"))],
                _ => vec![text(name), Piece::Assigned(value)],
            });
            separated(
                places().map(|(place, value)| vec![text(place.to_string()), Piece::Assigned(value)]).chain(named),
                ",",
            )
        };
        pieces.extend(graph.get(node, Label::TYPE).map(|name| match graph.content(name) {
            Content::Atom(atom) => text(atoms.show(atom).trim_matches('\'')),
            _ => Piece::Value(name),
        }));
        if !inner.is_empty() || pieces.is_empty() || self.uses[&node] > 1 {
            pieces.extend([text("[")].into_iter().chain(inner).chain([text("]")]));
        }
        let slash = graph.get(node, Label::SLASH).filter(|&slash| !matches!(self.literal(slash), Some("0" | "None")));
        pieces.extend(slash.into_iter().flat_map(|slash| [text("/"), Piece::Value(slash)]));
        pieces
    }
}

impl Pool {
    /// A path at which two values of the heap have atoms that exclude each other, as in `<agr num>: sing against plur`.
    pub fn clash(&self, first: Cell, second: Cell) -> Option<String> {
        let graph = self.heap.graph();
        let mut waiting = vec![(Vec::new(), first, second)];
        let mut seen = HashSet::new();
        let atoms = |value| match graph.content(value) {
            Content::Atom(atom) => vec![atom],
            Content::Choice(choice) => self.atoms.members(choice).to_vec(),
            _ => Vec::new(),
        };
        while let Some((path, first, second)) = waiting.pop() {
            let (left, right) = (atoms(first), atoms(second));
            if !left.is_empty() && !right.is_empty() && left.iter().all(|atom| !right.contains(atom)) {
                let [left, right] = [left, right]
                    .map(|atoms| atoms.iter().map(|&atom| self.atoms.show(atom)).collect::<Vec<_>>().join("/"));
                return Some(format!(
                    "{}{left} against {right}",
                    if path.is_empty() { String::new() } else { format!("<{}> is ", path.join(" ")) }
                ));
            }
            let is_new = seen.insert((first, second));
            for (label, value) in graph.arcs(first).filter(|_| is_new) {
                let longer = self.atoms.label_name(label).map(|name| [&path[..], &[name]].concat());
                waiting.extend(longer.zip(graph.get(second, label)).map(|(longer, other)| (longer, value, other)));
            }
        }
        None
    }
}
