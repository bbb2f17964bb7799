//! Turns a regular right side into plain rules. They come from a deterministic automaton, so each sequence of children
//! has one derivation. Helpers recurse to the left, which chart parsers do in linear time.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use crate::formalism::builder::{Builder, Name};
use crate::id::{Id, IdVec, define_id};

/// Beyond one for each symbol that is written.
const MAX_STATES: usize = 10_000;
const MAX_STEPS: usize = 10_000_000;
/// Where paths part, a longer start than this is given a name, not copied.
const LONGEST_COPY: usize = 8;
/// The same where they do not. Each state has a copy of its start, so this keeps a long sequence linear.
const LONGEST_RUN: usize = 100;

define_id! {
    NodeId;
    /// A set of nodes.
    StateId;
}

pub(crate) enum Expression<'a> {
    Symbol(Name<'a>),
    Sequence(Vec<Expression<'a>>),
    Choice(Vec<Expression<'a>>),
    /// Once or more often.
    Repetition(Box<Expression<'a>>),
}

impl Expression<'_> {
    pub fn optional(self) -> Self {
        Self::Choice(vec![Self::Sequence(Vec::new()), self])
    }
}

#[derive(Default)]
struct Node<'a, 'e> {
    arcs: Vec<(&'e Name<'a>, NodeId)>,
    jumps: Vec<NodeId>,
}

const FIRST: NodeId = NodeId(0);
const LAST: NodeId = NodeId(1);

#[derive(Default)]
struct State<'a, 'e> {
    arcs: Vec<(&'e Name<'a>, StateId)>,
    is_final: bool,
    entries: usize,
}

/// Adds paths between two nodes, and none that leads back to the first or on from the second.
fn connect<'a, 'e>(nodes: &mut IdVec<NodeId, Node<'a, 'e>>, expression: &'e Expression<'a>, from: NodeId, to: NodeId) {
    match expression {
        Expression::Symbol(name) => nodes[from].arcs.push((name, to)),
        Expression::Choice(choices) => {
            for choice in choices {
                connect(nodes, choice, from, to);
            }
        }
        Expression::Sequence(parts) => {
            let mut at = from;
            for part in parts {
                let next = nodes.push(Node::default());
                connect(nodes, part, at, next);
                at = next;
            }
            nodes[at].jumps.push(to);
        }
        Expression::Repetition(body) => {
            let [entry, exit] = [(); 2].map(|()| nodes.push(Node::default()));
            connect(nodes, body, entry, exit);
            nodes[from].jumps.push(entry);
            nodes[exit].jumps.extend([entry, to]);
        }
    }
}

/// What jumps lead to, without the nodes that only jump.
fn closure(nodes: &IdVec<NodeId, Node>, mut waiting: Vec<NodeId>, steps: &mut usize) -> Vec<NodeId> {
    let mut reached = BTreeSet::new();
    while let Some(node) = waiting.pop() {
        *steps += 1;
        if reached.insert(node) {
            waiting.extend(&nodes[node].jumps);
        }
    }
    reached.into_iter().filter(|&node| node == LAST || !nodes[node].arcs.is_empty()).collect()
}

/// Nothing if it passes a limit. No arc leads to the first state, and each other comes after one that leads to it.
fn determinise<'a, 'e>(expression: &'e Expression<'a>) -> Option<IdVec<StateId, State<'a, 'e>>> {
    let mut nodes: IdVec<NodeId, Node> = [Node::default(), Node::default()].into_iter().collect();
    connect(&mut nodes, expression, FIRST, LAST);
    let mut steps = 0;
    let mut sets = vec![closure(&nodes, vec![FIRST], &mut steps)];
    let mut numbers = HashMap::new();
    let mut states: IdVec<StateId, State> = [State::default()].into_iter().collect();
    let mut next = 0;
    while let Some(set) = sets.get_mut(next).map(std::mem::take) {
        let mut names = Vec::new();
        let mut targets: HashMap<&Name, Vec<NodeId>> = HashMap::new();
        for &(name, target) in set.iter().flat_map(|&node| &nodes[node].arcs) {
            let known = targets.entry(name).or_default();
            if known.is_empty() {
                names.push(name);
            }
            known.push(target);
        }
        for name in names {
            let reached = closure(&nodes, targets.remove(name)?, &mut steps);
            let target = *numbers.entry(reached).or_insert_with_key(|reached| {
                sets.push(reached.clone());
                states.push(State::default())
            });
            states[target].entries += 1;
            states[StateId::new(next)].arcs.push((name, target));
            if states.len() > MAX_STATES + nodes.len() || steps > MAX_STEPS {
                return None;
            }
        }
        states[StateId::new(next)].is_final = set.contains(&LAST);
        next += 1;
    }
    Some(states)
}

pub(crate) fn add_rules<'a>(builder: &mut Builder<'a>, lhs: &'a str, rhs: &Expression<'a>, weight: f64, written: &str) {
    let Some(states) = determinise(rhs) else {
        let message =
            format!("the right side of `{lhs}` is over the limit of {MAX_STATES} states or {MAX_STEPS} steps");
        builder.faults.push(builder.place(written).error(message).with_hint("give some of its parts names"));
        return;
    };
    // The symbols that derive all that leads to each state.
    let mut prefixes: IdVec<StateId, Vec<Name>> = states.map(|_| Vec::new());
    for (id, state) in states.iter() {
        let prefix = prefixes[id].clone();
        if state.is_final && (id.index() == 0 || !state.arcs.is_empty()) {
            builder.add_rule(lhs, prefix.iter().cloned(), weight, written);
        }
        for &(name, to) in &state.arcs {
            let longer = prefix.iter().chain([name]).cloned();
            let target = &states[to];
            let ways_on = target.arcs.len() + usize::from(target.is_final);
            let longest = if ways_on == 1 { LONGEST_RUN } else { LONGEST_COPY };
            if target.arcs.is_empty() {
                builder.add_rule(lhs, longer, weight, written);
            } else if target.entries == 1 && prefix.len() < longest {
                prefixes[to] = longer.collect();
            } else {
                if prefixes[to].is_empty() {
                    prefixes[to].push(builder.new_helper(lhs));
                }
                builder.add_rule_for(prefixes[to][0].clone(), longer, 0.0, written);
            }
        }
    }
}
