//! Expected uses from the search over edges.

use hashbrown::HashMap;

use super::evaluate::{Algebra, Cycle, Values, evaluate};
use super::flows::spread;
use super::graph::{Assembly, Edge, Graph, NodeId, ROOT};
use super::inside::Inside;
use super::tally::{SpanLabel, SpanMarginal, Tally};
use crate::analysis::logic::NodeRole;
use crate::error::ParseError;
use crate::formalism::cfg::Cfg;
use crate::id::Id;

/// The words under a node, and how many symbols of a right side they make.
#[derive(Clone, Copy, PartialEq)]
struct Cover {
    start: u32,
    end: u32,
    /// Less than from start to end if there is a gap.
    width: u32,
    symbols: u32,
}

const NOTHING: Cover = Cover { start: u32::MAX, end: 0, width: 0, symbols: 0 };

struct Covers;

/// What the tails in a range cover together.
fn joined(edge: Edge, tails: std::ops::Range<usize>, values: &Values<Option<Cover>>) -> Option<Cover> {
    edge.tails().take(tails.end).skip(tails.start).try_fold(NOTHING, |sum, tail| {
        let part = values[tail]?;
        let (start, end) = (sum.start.min(part.start), sum.end.max(part.end));
        Some(Cover {
            start,
            end,
            width: sum.width.saturating_add(part.width),
            symbols: sum.symbols.saturating_add(part.symbols),
        })
    })
}

fn children(edge: Edge) -> Option<std::ops::Range<usize>> {
    if let Assembly::Step { rule_children } = &edge.kind.assembly { rule_children.clone() } else { None }
}

impl Algebra for Covers {
    type Value = Option<Cover>;

    fn zero(&self) -> Option<Cover> {
        None
    }

    fn one(&self) -> Option<Cover> {
        Some(NOTHING)
    }

    fn leaf(&self, graph: &Graph, leaf: NodeId) -> Option<Cover> {
        let Some(&[_, start, end, ..]) = graph.key(leaf).filter(|_| graph.role(leaf) == Some(NodeRole::Word)) else {
            return self.one();
        };
        Some(Cover { start: start as u32, end: end as u32, width: (end - start) as u32, symbols: 1 })
    }

    fn sum<'e>(&self, mut edges: impl Iterator<Item = Edge<'e>>, values: &Values<Option<Cover>>) -> Option<Cover> {
        edges.find_map(|edge| cover(edge, values))
    }

    fn solve(&self, cycle: &Cycle, values: &mut Values<Option<Cover>>) -> Result<bool, ParseError> {
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            cycle.afford(0)?;
            for (node, edges) in &cycle.members {
                if values[*node].is_none() {
                    values[*node] = self.sum(edges.iter().copied(), values);
                    is_settled &= values[*node].is_none();
                }
            }
        }
        Ok(true)
    }
}

fn cover(edge: Edge, values: &Values<Option<Cover>>) -> Option<Cover> {
    let mut all = joined(edge, 0..edge.tails().len(), values)?;
    if let Some(children) = children(edge) {
        all.symbols = all.symbols - joined(edge, children, values)?.symbols + 1;
    }
    Some(all)
}

/// What an edge's rule covers. Nothing if it is used up before it has all its children.
fn node_of(edge: Edge, cfg: &Cfg, values: &Values<Option<Cover>>) -> Option<Cover> {
    let length = cfg.rhs(edge.rule()?).len();
    joined(edge, children(edge)?, values).filter(|cover| cover.symbols as usize == length)
}

/// `values` are the inside weights, in the order in which they were found.
pub(super) fn tally(graph: &mut Graph, values: &Values<f64>, tally: &mut Tally) -> Result<(), ParseError> {
    let cfg = graph.cfg;
    let wants_spans = tally.spans.is_some() && graph.parser.origins.is_none();
    let mut covers = if wants_spans { evaluate(graph, &Covers)? } else { None };
    let mut spans: HashMap<(u32, u32, u32), f64> = HashMap::new();
    let mut flows = vec![0.0; graph.node_count()];
    flows[ROOT.index()] = 1.0;
    spread(graph, Inside(cfg), values, &mut flows, |head, edge, flow| {
        if covers.as_ref().is_some_and(|covers| head != ROOT && cover(edge, covers) != covers[head]) {
            covers = None;
        }
        let Some(rule) = edge.rule() else { return };
        tally.rules[rule.index()] += flow;
        match covers.as_ref().and_then(|covers| node_of(edge, cfg, covers)) {
            Some(Cover { start, end, width, .. }) if start < end && width == end - start => {
                *spans.entry((cfg.rules[rule].lhs.0, start, end)).or_default() += flow;
            }
            Some(_) => {}
            None => covers = None,
        }
    })?;
    tally.spans = covers.map(|_| {
        let mut spans: Vec<_> = spans.into_iter().collect();
        spans.sort_unstable_by_key(|&(key, _)| key);
        spans
            .into_iter()
            .map(|((label, start, end), uses)| SpanMarginal { label: SpanLabel(label), start, end, uses })
            .collect()
    });
    for (node, flow) in (0..).map(NodeId).zip(flows).filter(|(_, flow)| *flow > 0.0) {
        match (graph.role(node), graph.key(node)) {
            (Some(NodeRole::Fact(relation)), Some(key)) => {
                let place = graph.supplied.given(relation).and_then(|given| given.find(key));
                if let Some((uses, (place, _))) = tally.facts_mut(relation).zip(place) {
                    uses[place] += flow;
                }
            }
            (Some(NodeRole::Item(shape)), Some(&[a, b, c])) if tally.labelled_items == Some(shape) => {
                tally.items.push(([a, b, c], flow));
            }
            _ => {}
        }
    }
    Ok(())
}
