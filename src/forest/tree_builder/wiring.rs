//! Puts a tree together where items hold its parts in any order, or wait for them: hooks, stacks and gaps.
//!
//! Each symbol of a rule in use is a port. An item has a list of ports for each of its sequences, and the circuit of a
//! step says which of them to connect and which to pass on. In the end the connections are the branches of the tree.

use std::rc::Rc;

use super::subtrees::{Built, Subtree, Subtrees, features};
use crate::analysis::logic::NodeRole;
use crate::analysis::roles::{Bundle, Circuit, WireId};
use crate::error::ParseError;
use crate::forest::assembler::{Assembler, Unfolding};
use crate::forest::graph::{Assembly, Edge, Graph, NodeId};
use crate::formalism::cfg::RuleId;
use crate::formalism::extension::{Derivation, FeaturesId};
use crate::id::{IdVec, define_id};

define_id! { PortId; }

enum Port {
    /// The left side of a rule. The ports of its right side come next.
    Rule(Subtree),
    /// It waits for a subtree, or has got that of another port.
    Open(Option<PortId>),
}

/// A list of ports for each bundle.
type Piece = Vec<Vec<PortId>>;

enum Task<'p> {
    Visit(NodeId),
    /// Takes a piece for each tail from the stack. Without a circuit, the rule is added to the one piece.
    Connect {
        circuit: Option<&'p Circuit>,
        tails: usize,
        rule: Option<(RuleId, FeaturesId)>,
    },
}

pub(super) struct Wiring<'p> {
    tasks: Vec<Task<'p>>,
    pieces: Vec<Piece>,
    ports: IdVec<PortId, Port>,
    subtrees: Subtrees<'p>,
    goal: Option<FeaturesId>,
}

/// Works out the length of each sequence from those of the lists in which it stands.
fn lengths(circuit: &Circuit, given: &[(&Bundle, Vec<PortId>)]) -> IdVec<WireId, Option<usize>> {
    let mut lengths = circuit.lengths.clone();
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        for (bundle, ports) in given {
            let mut unknown = bundle.wires.iter().filter(|&&wire| lengths[wire].is_none());
            if let (Some(&wire), None) = (unknown.next(), unknown.next()) {
                let known: usize = bundle.wires.iter().filter_map(|&wire| lengths[wire]).sum();
                lengths[wire] = Some(ports.len().saturating_sub(known));
                is_settled = false;
            }
        }
    }
    lengths
}

impl<'p> Wiring<'p> {
    pub fn new(graph: &Graph<'p, '_>, root: NodeId) -> Self {
        let subtrees = Subtrees::new(graph);
        Self { tasks: vec![Task::Visit(root)], pieces: Vec::new(), ports: IdVec::new(), subtrees, goal: None }
    }

    fn use_rule(&mut self, (rule, features): (RuleId, FeaturesId)) -> Piece {
        let lhs = self.ports.push(Port::Rule(self.subtrees.start(rule, features)));
        vec![vec![lhs], self.subtrees.cfg.rhs(rule).iter().map(|_| self.ports.push(Port::Open(None))).collect()]
    }

    /// Returns the piece of the consequent.
    fn connect(&mut self, circuit: &Circuit, pieces: Vec<Piece>, rule: Piece) -> Option<Piece> {
        let mut given: Vec<(&Bundle, Vec<PortId>)> = circuit.applied_rule.iter().zip(rule).collect();
        for (bundles, mut piece) in circuit.constituents.iter().zip(pieces) {
            if piece.is_empty() {
                // A word has no subtree.
                piece.resize_with(bundles.len(), || vec![self.ports.push(Port::Open(None))]);
            }
            given.extend(bundles.iter().zip(piece));
        }
        let lengths = lengths(circuit, &given);
        let mut carried: IdVec<WireId, Option<Vec<PortId>>> = lengths.map(|_| None);
        for (bundle, ports) in &given {
            let mut rest = &ports[..];
            for &wire in &bundle.wires {
                let own = rest.split_off(..lengths[wire]?)?;
                for (&own, other) in own.iter().zip(carried[wire].replace(own.to_vec()).unwrap_or_default()) {
                    let (giver, taker) = if bundle.gives { (own, other) } else { (other, own) };
                    self.ports[taker] = Port::Open(Some(giver));
                }
            }
        }
        let mut piece = Piece::new();
        for bundle in &circuit.consequent {
            let mut ports = Vec::new();
            for &wire in &bundle.wires {
                // What the consequent both has and waits for passes through a port of its own.
                let length = lengths[wire]?;
                let fresh = || (0..length).map(|_| self.ports.push(Port::Open(None))).collect();
                ports.extend(&*carried[wire].get_or_insert_with(fresh));
            }
            piece.push(ports);
        }
        Some(piece)
    }

    /// The port of the rule whose subtree this one has got.
    fn source(&self, mut port: PortId) -> Option<(PortId, &Subtree)> {
        for _ in self.ports.ids() {
            match &self.ports[port] {
                Port::Rule(subtree) => return Some((port, subtree)),
                Port::Open(giver) => port = (*giver)?,
            }
        }
        None
    }

    /// Each use of a rule under the root in preorder, with its number of children.
    fn preorder(&self, root: PortId) -> Option<Vec<(Subtree, usize)>> {
        let cfg = self.subtrees.cfg;
        let mut uses = Vec::new();
        let mut waiting = vec![root];
        while let Some(port) = waiting.pop() {
            let (lhs, subtree) = self.source(port).filter(|_| uses.len() < self.ports.len())?;
            let before = waiting.len();
            let symbols = cfg.rhs(subtree.rule).iter().enumerate().rev().filter(|(_, it)| cfg.is_nonterminal(**it));
            waiting.extend(symbols.map(|(at, _)| PortId(lhs.0 + 1 + at as u32)));
            uses.push((subtree.clone(), waiting.len() - before));
        }
        let all = self.ports.values().filter(|port| matches!(port, Port::Rule(_))).count();
        Some(uses).filter(|uses| uses.len() == all)
    }
}

impl<'p> Assembler<'p> for Wiring<'p> {
    fn next_node(&mut self) -> Result<Option<NodeId>, ParseError> {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Visit(node) => return Ok(Some(node)),
                Task::Connect { circuit, tails, rule } => {
                    let mut pieces =
                        self.pieces.split_off(self.pieces.len().checked_sub(tails).ok_or(ParseError::NoTree)?);
                    let rule = rule.map(|rule| self.use_rule(rule)).unwrap_or_default();
                    let piece = match circuit {
                        Some(circuit) => self.connect(circuit, pieces, rule).ok_or(ParseError::NoTree)?,
                        None => [pieces.pop().unwrap_or_default(), rule].concat(),
                    };
                    self.pieces.push(piece);
                }
            }
        }
        Ok(None)
    }

    fn add_leaf(&mut self, _: &Graph, _: NodeId) {
        self.pieces.push(Piece::new());
    }

    fn add_origin(&mut self, origin: &Rc<[Unfolding]>) {
        self.subtrees.origin = Some(Rc::clone(origin));
    }

    fn add_edge(&mut self, graph: &Graph<'p, '_>, node: NodeId, edge: Edge) {
        let features = features(graph, node, edge);
        self.goal = self.goal.or(features);
        let step = graph.plan.queries[edge.query()].step;
        let is_step = matches!(graph.role(node), Some(NodeRole::Item(_) | NodeRole::Root));
        let schema = &graph.parser.schema;
        self.tasks.push(Task::Connect {
            circuit: (is_step && step != schema.hypothesis_step()).then(|| &schema.roles.steps[step].circuit),
            tails: edge.tails().len() - usize::from(matches!(edge.kind.assembly, Assembly::Converted { .. })),
            rule: edge.parsed_rule().map(|rule| (rule, features.unwrap_or_default())),
        });
        self.tasks.extend(edge.tails().rev().map(Task::Visit));
    }

    fn finish(&mut self) -> Result<Derivation<'p>, ParseError> {
        let root = self.pieces.first().and_then(|goal| goal.first()?.first());
        let uses = root.and_then(|&root| self.preorder(root)).ok_or(ParseError::NoTree)?;
        let mut built: Vec<Built> = Vec::new();
        for (subtree, children) in uses.into_iter().rev() {
            let children: Vec<Built> = built.drain(built.len() - children..).rev().collect();
            built.push(self.subtrees.add(subtree, &children)?);
        }
        let rules = self.subtrees.preorder(built[0])?;
        Ok(Derivation { rules, goal: self.goal.unwrap_or_default(), ..Derivation::default() })
    }
}
