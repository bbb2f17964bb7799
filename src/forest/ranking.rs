//! Lists derivations from the best down, one at a time.
//!
//! A derivation is the rank of the edge chosen at each of its nodes, in preorder. The best one has rank 0 everywhere.
//! Each other differs from a better one by a last deviation, after which it takes rank 0 again; what that loses is
//! known from the best scores alone. So a heap of deviations gives them all in order, also when there are infinitely
//! many.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use hashbrown::{HashMap, HashSet};

use super::derivation::{self, Found, WeightedTree};
use super::distinct::Distinct;
use super::evaluate::{Values, extend};
use super::graph::{Graph, NodeId, ROOT};
use super::rows::{Chance, Goal, Solver};
use super::scores::Scores;
use super::viterbi::{Best, Measure, Viterbi};
use super::zeros::{has_zero_weights, search_again};
use crate::error::ParseError;
use crate::formalism::extension::Analyses;
use crate::runtime::activity::Phase;
use crate::tree::Tree;

/// A schema may derive one tree in endlessly many ways. The search for a new tree ends after this many nodes in vain.
const MOST_WASTED_NODES: usize = 20_000_000;

/// How many times the trees so far are kept for each node, once derivations have repeated a tree.
const DISTINCT_GROWTH: usize = 4;

/// A derivation that uses its nodes more often than this, on average, is taken to have no end.
const MOST_USES_PER_NODE: usize = 16;

/// A node's edges from the best down, each with what it loses against the best.
struct Alternatives {
    rows: Vec<u32>,
    losses: Vec<f64>,
}

struct Deviation {
    loss: f64,
    /// The derivation that it deviates from; none for the best.
    base: Option<usize>,
    place: usize,
    rank: u32,
}

impl Ord for Deviation {
    /// The greatest comes first: the least loss, and among equals the oldest, so that none waits for ever.
    fn cmp(&self, other: &Self) -> Ordering {
        other.loss.total_cmp(&self.loss).then((other.base, other.place).cmp(&(self.base, self.place)))
    }
}

impl PartialOrd for Deviation {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Deviation {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Deviation {}

/// The derivations that have been listed, and those that deviate from them.
#[derive(Default)]
struct Ranking {
    alternatives: HashMap<NodeId, Alternatives>,
    /// The ranks of each derivation so far, up to its deviation.
    derivations: Vec<Vec<u32>>,
    waiting: BinaryHeap<Deviation>,
    bytes: usize,
}

pub(super) struct Trees<'g, 'a> {
    graph: &'g mut Graph<'a, 'a>,
    solver: &'g mut Solver<'a>,
    measure: Measure,
    /// Nothing until the first tree is asked for.
    scores: Option<Scores>,
    ranking: Ranking,
    /// The derivation that was found without ranking, until the ranking has come to it.
    unranked: Option<Found<'a>>,
    /// The first tree is hashed only when a second is asked for.
    first: Option<Tree>,
    seen: HashSet<Tree>,
    /// Takes over when a dependency tree comes a second time.
    distinct: Option<Distinct>,
    has_failed: bool,
}

impl Ranking {
    fn rank_edges(&mut self, graph: &mut Graph, scorer: (&Scores, &Solver), node: NodeId) -> Result<(), ParseError> {
        if self.alternatives.contains_key(&node) {
            return Ok(());
        }
        let mut rows = Vec::new();
        graph.expand(node, &mut rows)?;
        let (Best { score, edge: chosen }, scores) = scorer.0.of_edges(graph, scorer.1, node, &rows);
        // Where the best has weight zero, so have all; the difference of the logarithms is then not a number.
        let loss = |number, own: f64| if number == chosen { -0.0 } else { (score - own).max(0.0) + 0.0 };
        let edges = (0..).zip(scores).zip(graph.edges(&rows));
        let mut ranked: Vec<_> = edges.map(|((number, own), edge)| (loss(number, own), edge)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let alternatives = Alternatives {
            rows: ranked.iter().flat_map(|(_, edge)| edge.row()).copied().collect(),
            losses: ranked.iter().map(|(loss, _)| *loss).collect(),
        };
        self.bytes += size_of_val(&rows[..]) + size_of_val(&alternatives.losses[..]);
        self.alternatives.insert(node, alternatives);
        Ok(())
    }

    /// Builds the derivation, and adds the deviations from it.
    fn follow<'a>(
        &mut self,
        graph: &mut Graph<'a, 'a>,
        scorer: (&Scores, &Solver),
        deviation: &Deviation,
    ) -> Result<Found<'a>, ParseError> {
        let mut ranks = deviation.base.map_or(Vec::new(), |base| self.derivations[base].clone());
        ranks.resize(deviation.place, 0);
        ranks.push(deviation.rank);
        self.bytes += size_of_val(&ranks[..]);
        let base = Some(self.derivations.len());
        let mut lost = 0.0;
        let found = derivation::build(graph, |graph, node, place, chosen| {
            // Among edges that tie, the rows may lead round a cycle for ever.
            if scorer.0.is_in_rows()
                && scorer.1.has_cycles()
                && place > deviation.place + MOST_USES_PER_NODE * self.alternatives.len()
            {
                return Err(ParseError::NoBestTree);
            }
            self.rank_edges(graph, scorer, node)?;
            let Alternatives { rows, losses } = &self.alternatives[&node];
            let rank = ranks.get(place).copied().unwrap_or(0);
            if let Some(loss) = losses.get(rank as usize + 1).filter(|_| place >= deviation.place) {
                self.waiting.push(Deviation { loss: lost + loss, base, place, rank: rank + 1 });
            }
            lost += losses.get(rank as usize).ok_or(ParseError::NoTree)?;
            chosen.extend(&rows[rank as usize * graph.edge_width..][..graph.edge_width]);
            Ok(0)
        });
        self.derivations.push(ranks);
        found
    }
}

impl<'g, 'a> Trees<'g, 'a> {
    pub fn new(graph: &'g mut Graph<'a, 'a>, solver: &'g mut Solver<'a>, measure: Measure) -> Self {
        Self {
            graph,
            solver,
            measure,
            scores: None,
            ranking: Ranking::default(),
            unranked: None,
            first: None,
            seen: HashSet::new(),
            distinct: None,
            has_failed: false,
        }
    }

    /// From now on, scores come from the search over edges, and the ranking starts again.
    fn leave_rows(&mut self) -> Result<(), ParseError> {
        self.solver.give_up(Goal::Best(self.measure));
        self.scores = Some(Scores::new(self.graph, self.solver, self.measure)?);
        self.ranking = Ranking::default();
        Ok(())
    }

    /// Scores only the nodes that have a choice of edges, and all under those. In a long input most have none.
    fn derivation_on_demand(&mut self) -> Result<Option<Found<'a>>, ParseError> {
        let viterbi = Viterbi { measure: self.measure, cfg: self.graph.cfg };
        let mut values = Values::new();
        let mut goals = Vec::new();
        self.graph.expand(ROOT, &mut goals)?;
        let choose = |graph: &mut Graph<'a, 'a>, node, _, rows: &mut Vec<u32>| {
            graph.expand(node, rows)?;
            if rows.len() <= graph.edge_width {
                return Ok(0);
            }
            if extend(graph, &viterbi, &mut values, node)? {
                Ok(values[node].edge as usize)
            } else {
                Err(ParseError::NoBestTree)
            }
        };
        let found = (!goals.is_empty()).then(|| derivation::build_by_node(self.graph, choose)).transpose()?;
        self.scores = Some(Scores::Searched(values, self.measure));
        Ok(found)
    }

    /// Often no other is wanted, so this one is found without ranking any edges.
    fn best_derivation(&mut self) -> Result<Option<Found<'a>>, ParseError> {
        if !self.solver.may_use_rows(self.graph, Goal::Best(self.measure)) {
            match self.derivation_on_demand() {
                // Only a search from the root can tell whether the cycle matters.
                Err(ParseError::NoBestTree) if has_zero_weights(self.graph.cfg) => {}
                outcome => return outcome,
            }
        }
        if self.scores.insert(Scores::new(self.graph, self.solver, self.measure)?).is_in_rows() {
            if self.solver.log_total() == f64::NEG_INFINITY {
                return Ok(None);
            }
            match derivation::from_rows(self.graph, self.solver, &mut Chance::Best(self.measure))? {
                None => self.leave_rows()?,
                found => return Ok(found),
            }
        }
        let mut goals = Vec::new();
        self.graph.expand(ROOT, &mut goals)?;
        let Some(Scores::Searched(values, _)) = self.scores.as_ref().filter(|_| !goals.is_empty()) else {
            return Ok(None);
        };
        let choose =
            |graph: &mut Graph, node, _, rows: &mut _| graph.expand(node, rows).map(|()| values[node].edge as usize);
        derivation::build_by_node(self.graph, choose).map(Some)
    }

    fn next_ranked(&mut self) -> Result<Option<Found<'a>>, ParseError> {
        // A new start would repeat derivations, and only trees are remembered.
        if self.solver.has_cycles() && self.graph.analyses().is_none() {
            self.leave_rows()?;
        }
        if let Some(Scores::Searched(values, measure)) = &mut self.scores {
            let viterbi = Viterbi { measure: *measure, cfg: self.graph.cfg };
            if !extend(self.graph, &viterbi, values, ROOT)? {
                *values = search_again(self.graph, &viterbi, false)?.ok_or(ParseError::NoBestTree)?;
            }
        }
        loop {
            let Some(scores) = &self.scores else { return Ok(None) };
            let first = Deviation { loss: 0.0, base: None, place: 0, rank: 0 };
            let next = if self.ranking.derivations.is_empty() { Some(first) } else { self.ranking.waiting.pop() };
            let Some(deviation) = next else { return Ok(None) };
            let found = match self.ranking.follow(self.graph, (scores, self.solver), &deviation) {
                Err(ParseError::NoBestTree) if scores.is_in_rows() => {
                    self.leave_rows()?;
                    continue;
                }
                found => found?,
            };
            let graph = &*self.graph;
            if self.unranked.take_if(|first| first.fingerprint(graph) == found.fingerprint(graph)).is_none() {
                return Ok(Some(found));
            }
        }
    }

    pub fn next_derivation(&mut self) -> Result<Option<Found<'a>>, ParseError> {
        let found = if self.scores.is_none() {
            let found = self.best_derivation()?;
            self.unranked = found.as_ref().map(Found::nodes_alone);
            self.has_failed = found.is_none();
            found
        } else if self.has_failed {
            None
        } else if self.distinct.is_some() {
            self.next_distinct()?
        } else {
            self.next_ranked()?
        };
        self.ranking.bytes += found.as_ref().map_or(0, Found::bytes);
        self.graph.afford(self.ranking.bytes + self.ranking.waiting.len() * size_of::<Deviation>())?;
        Ok(found)
    }

    /// Lists the analyses from the best again, with room for more than have been seen.
    fn start_distinct(&mut self) -> Result<(), ParseError> {
        let listed = self.distinct.take().map_or(self.seen.len(), |distinct| distinct.listed());
        self.distinct = Distinct::new(self.graph, self.measure, DISTINCT_GROWTH * listed)?;
        Ok(())
    }

    fn next_distinct(&mut self) -> Result<Option<Found<'a>>, ParseError> {
        while let Some(distinct) = &mut self.distinct {
            match distinct.next_leaves(self.graph)? {
                Some(leaves) => return Ok(Some(Found::of_facts(self.graph, leaves))),
                None if distinct.is_cut_off() => self.start_distinct()?,
                None => break,
            }
        }
        Ok(None)
    }

    fn is_new(&mut self, tree: &Tree) -> bool {
        if self.first.is_none() && self.seen.is_empty() {
            self.first = Some(tree.clone());
            return true;
        }
        self.seen.extend(self.first.take());
        self.seen.insert(tree.clone())
    }

    fn next_tree(&mut self) -> Result<Option<WeightedTree>, ParseError> {
        if self.measure == Measure::Weight {
            self.graph.check_derivations()?;
        }
        let mut wasted = 0;
        while let Some(found) = self.next_derivation()?.filter(|_| wasted < MOST_WASTED_NODES) {
            let tree = found.tree(self.graph)?;
            if tree.as_ref().is_none_or(|tree| self.is_new(tree)) {
                return Ok(Some(found.answer(self.graph, tree)));
            }
            if wasted == 0 && self.distinct.is_none() && self.graph.analyses() == Some(Analyses::SetOfFacts) {
                self.start_distinct()?;
            }
            wasted += found.node_count();
        }
        Ok(None)
    }
}

impl Iterator for Trees<'_, '_> {
    type Item = Result<WeightedTree, ParseError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_failed {
            return None;
        }
        let _busy = self.graph.parser.during(Phase::Forest);
        let next = match self.next_tree() {
            // The check can say which step is to blame.
            Err(ParseError::NoTree) => self.graph.check_derivations().and(Err(ParseError::NoTree)),
            next => next,
        };
        self.has_failed = !matches!(next, Ok(Some(_)));
        next.transpose()
    }
}
