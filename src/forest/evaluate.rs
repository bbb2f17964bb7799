//! Gives each node under the root a value, bottom-up, keeping only the edges of the nodes that are still open.
//!
//! This is Tarjan's search for strongly connected components with a stack of its own, since a forest can be as deep as
//! its sentence is long.

use std::ops::{Index, IndexMut, Range};

use super::graph::{Edge, Graph, NodeId, ROOT};
use crate::error::ParseError;
use crate::id::Id;
use crate::runtime::activity::{Busy, Phase};

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

pub(super) trait Algebra {
    type Value: Clone;

    /// The value of a node that has no analysis yet.
    fn zero(&self) -> Self::Value;

    /// The value of a word.
    fn one(&self) -> Self::Value;

    /// The value of a word or a fact to which the input gives a score.
    fn scored(&self, _leaf: NodeId, _log_weight: f64) -> Self::Value {
        self.one()
    }

    fn leaf(&self, graph: &Graph, leaf: NodeId) -> Self::Value {
        graph.log_weight(leaf).map_or_else(|| self.one(), |score| self.scored(leaf, score))
    }

    fn sum<'e>(&self, edges: impl Iterator<Item = Edge<'e>>, values: &Values<Self::Value>) -> Self::Value;

    /// Gives the nodes of a cycle their values, which are zero before. False when there is no solution.
    fn solve(&self, cycle: &Cycle, values: &mut Values<Self::Value>) -> Result<bool, ParseError>;

    /// What the value takes on the heap.
    fn heap_bytes(&self, _value: &Self::Value) -> usize {
        0
    }
}

/// A forest whose edges are listed node by node.
pub(super) trait Edges {
    /// How many nodes have been met so far.
    fn node_count(&self) -> usize;
    fn edge_width(&self) -> usize;
    /// For a profile, the time until the result is dropped is the forest's.
    fn busy(&self) -> Option<Busy> {
        None
    }
    /// Nothing for a node with edges.
    fn leaf_value<A: Algebra>(&self, node: NodeId, algebra: &A) -> Option<A::Value>;
    /// Appends a row for each edge of the node.
    fn expand(&mut self, node: NodeId, rows: &mut Vec<u32>) -> Result<(), ParseError>;
    fn edges<'e>(&'e self, rows: &'e [u32]) -> impl Iterator<Item = Edge<'e>>;
    /// Fails once the time is up, or if this many bytes more pass the limit.
    fn afford(&self, bytes: usize) -> Result<(), ParseError>;
}

impl Edges for Graph<'_, '_> {
    fn busy(&self) -> Option<Busy> {
        self.parser.during(Phase::Forest)
    }

    #[inline]
    fn node_count(&self) -> usize {
        self.node_count()
    }

    #[inline]
    fn edge_width(&self) -> usize {
        self.edge_width
    }

    #[inline]
    fn leaf_value<A: Algebra>(&self, node: NodeId, algebra: &A) -> Option<A::Value> {
        self.is_leaf(node).then(|| algebra.leaf(self, node))
    }

    #[inline]
    fn expand(&mut self, node: NodeId, rows: &mut Vec<u32>) -> Result<(), ParseError> {
        self.expand(node, rows)
    }

    #[inline]
    fn edges<'e>(&'e self, rows: &'e [u32]) -> impl Iterator<Item = Edge<'e>> {
        self.edges(rows)
    }

    #[inline]
    fn afford(&self, bytes: usize) -> Result<(), ParseError> {
        self.afford(bytes)
    }
}

pub(super) struct Values<V> {
    /// Each value stands beside its node's place in the search, since the two are read together.
    slots: Vec<(V, u32)>,
    /// If it was asked for: the nodes with edges as they got their values, and where each cycle or lone node ends.
    order: Vec<NodeId>,
    components: Vec<(u32, bool)>,
}

impl<V> Values<V> {
    pub fn new() -> Self {
        Self { slots: Vec::new(), order: Vec::new(), components: Vec::new() }
    }

    #[inline]
    pub fn has(&self, node: NodeId) -> bool {
        self.slots.get(node.index()).is_some_and(|&(_, place)| place == DONE)
    }

    /// Each after all that it reaches, and with whether it is a cycle.
    pub fn components(&self) -> impl DoubleEndedIterator<Item = (&[NodeId], bool)> {
        self.components.iter().enumerate().map(|(at, &(end, is_cycle))| {
            let start = at.checked_sub(1).map_or(0, |before| self.components[before].0);
            (&self.order[start as usize..end as usize], is_cycle)
        })
    }
}

impl<V> Index<NodeId> for Values<V> {
    type Output = V;
    #[inline]
    fn index(&self, node: NodeId) -> &V {
        &self.slots[node.index()].0
    }
}

impl<V> IndexMut<NodeId> for Values<V> {
    #[inline]
    fn index_mut(&mut self, node: NodeId) -> &mut V {
        &mut self.slots[node.index()].0
    }
}

/// Nodes that all depend on each other, the deepest first, with their edges.
pub(super) struct Cycle<'e> {
    pub members: Vec<(NodeId, Vec<Edge<'e>>)>,
    afford: &'e dyn Fn(usize) -> Result<(), ParseError>,
}

impl Cycle<'_> {
    /// With just some of the members.
    pub fn part(&self, is_in: impl Fn(NodeId) -> bool) -> Self {
        Self { members: self.members.iter().filter(|(node, _)| is_in(*node)).cloned().collect(), afford: self.afford }
    }

    /// Fails once the time is up, or if this many bytes more pass the limit. Every long loop over a cycle calls it.
    pub fn afford(&self, bytes: usize) -> Result<(), ParseError> {
        (self.afford)(bytes)
    }
}

struct Frame {
    /// The node's place in `Search::open`.
    place: usize,
    /// The first row whose tails may not have been seen.
    cursor: usize,
    /// The least place, counted from 1, of an open node that it reaches.
    reaches: u32,
}

struct Search<'g, G, A: Algebra> {
    graph: &'g mut G,
    searching: Searching,
    algebra: &'g A,
    values: Values<A::Value>,
    rows: Vec<u32>,
    /// Nodes without a value yet, each with its rows.
    open: Vec<(NodeId, Range<usize>)>,
    frames: Vec<Frame>,
    heap_bytes: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Searching {
    pub keeps_order: bool,
    pub most_edges: usize,
}

pub(super) enum Outcome<V> {
    Solved(Values<V>),
    /// Some cycle has no solution.
    Unsolvable,
    TooManyEdges,
}

impl<V> Outcome<V> {
    pub fn values(self) -> Option<Values<V>> {
        if let Self::Solved(values) = self { Some(values) } else { None }
    }
}

/// Nothing when some cycle has no solution.
pub(super) fn evaluate<A: Algebra>(
    graph: &mut impl Edges,
    algebra: &A,
) -> Result<Option<Values<A::Value>>, ParseError> {
    search(graph, algebra, Searching { keeps_order: false, most_edges: usize::MAX }).map(Outcome::values)
}

pub(super) fn search<A: Algebra>(
    graph: &mut impl Edges,
    algebra: &A,
    searching: Searching,
) -> Result<Outcome<A::Value>, ParseError> {
    let _busy = graph.busy();
    search_from(graph, algebra, searching, Values::new(), ROOT)
}

/// Adds the values of a node and all under it. False when some cycle has no solution.
pub(super) fn extend<A: Algebra>(
    graph: &mut impl Edges,
    algebra: &A,
    values: &mut Values<A::Value>,
    node: NodeId,
) -> Result<bool, ParseError> {
    if values.has(node) {
        return Ok(true);
    }
    let searching = Searching { keeps_order: false, most_edges: usize::MAX };
    let outcome = search_from(graph, algebra, searching, std::mem::replace(values, Values::new()), node)?;
    let Some(extended) = outcome.values() else { return Ok(false) };
    *values = extended;
    Ok(true)
}

fn search_from<A: Algebra>(
    graph: &mut impl Edges,
    algebra: &A,
    searching: Searching,
    mut values: Values<A::Value>,
    top: NodeId,
) -> Result<Outcome<A::Value>, ParseError> {
    values.slots.resize(graph.node_count(), (algebra.zero(), UNSEEN));
    let mut room = searching.most_edges.saturating_mul(graph.edge_width());
    let mut search = Search {
        graph,
        searching,
        algebra,
        values,
        rows: Vec::new(),
        open: Vec::new(),
        frames: Vec::new(),
        heap_bytes: 0,
    };
    search.enter(top)?;
    while !search.frames.is_empty() {
        match search.next_unseen() {
            Some(tail) => {
                let before = search.rows.len();
                search.enter(tail)?;
                let Some(rest) = room.checked_sub(search.rows.len() - before) else { return Ok(Outcome::TooManyEdges) };
                room = rest;
            }
            None if search.leave()? => {}
            None => return Ok(Outcome::Unsolvable),
        }
    }
    Ok(Outcome::Solved(search.values))
}

impl<G: Edges, A: Algebra> Search<'_, G, A> {
    fn enter(&mut self, node: NodeId) -> Result<(), ParseError> {
        if let Some(value) = self.graph.leaf_value(node, self.algebra) {
            self.values.slots[node.index()] = (value, DONE);
            return Ok(());
        }
        let start = self.rows.len();
        self.graph.expand(node, &mut self.rows)?;
        let values = &mut self.values.slots;
        let known = self.graph.node_count();
        self.graph.afford(known * size_of::<(A::Value, u32)>() + size_of_val(&self.rows[..]) + self.heap_bytes)?;
        values.try_reserve(known - values.len()).map_err(|_| ParseError::OutOfMemory)?;
        values.resize(known, (self.algebra.zero(), UNSEEN));
        self.frames.push(Frame { place: self.open.len(), cursor: start, reaches: DONE });
        self.open.push((node, start..self.rows.len()));
        values[node.index()].1 = self.open.len() as u32;
        Ok(())
    }

    #[inline]
    fn next_unseen(&mut self) -> Option<NodeId> {
        let frame = self.frames.last_mut()?;
        let mut reaches = frame.reaches;
        for (at, edge) in self.graph.edges(&self.rows[frame.cursor..self.open[frame.place].1.end]).enumerate() {
            let place = |tail: NodeId| self.values.slots[tail.index()].1;
            match edge.fold_tails(reaches, |least, tail| least.min(place(tail))) {
                UNSEEN => {
                    frame.cursor += at * self.graph.edge_width();
                    frame.reaches = reaches;
                    return edge.tails().find(|&tail| place(tail) == UNSEEN);
                }
                least => reaches = least,
            }
        }
        frame.reaches = reaches;
        None
    }

    /// Closes the node on top, and with it the cycle that it leads, if any. False when that has no solution.
    fn leave(&mut self) -> Result<bool, ParseError> {
        let Some(Frame { place, reaches, .. }) = self.frames.pop() else { return Ok(true) };
        if reaches as usize <= place {
            if let Some(parent) = self.frames.last_mut() {
                parent.reaches = parent.reaches.min(reaches);
            }
            return Ok(true);
        }
        let (node, rows) = self.open[place].clone();
        if reaches == DONE {
            self.values[node] = self.algebra.sum(self.graph.edges(&self.rows[rows.clone()]), &self.values);
        } else {
            let members = self.open[place..]
                .iter()
                .rev()
                .map(|(node, rows)| (*node, self.graph.edges(&self.rows[rows.clone()]).collect()));
            let held = size_of_val(&self.values.slots[..]) + size_of_val(&self.rows[..]) + self.heap_bytes;
            let afford = |bytes| self.graph.afford(held + bytes);
            if !self.algebra.solve(&Cycle { members: members.collect(), afford: &afford }, &mut self.values)? {
                return Ok(false);
            }
        }
        if self.searching.keeps_order {
            self.values.order.extend(self.open[place..].iter().map(|&(node, _)| node));
            self.values.components.push((self.values.order.len() as u32, reaches != DONE));
            self.heap_bytes += (self.open.len() - place) * size_of::<(NodeId, (u32, bool))>();
        }
        for (node, _) in self.open.drain(place..) {
            self.values.slots[node.index()].1 = DONE;
            self.heap_bytes += self.algebra.heap_bytes(&self.values[node]);
        }
        self.rows.truncate(rows.start);
        Ok(true)
    }
}
