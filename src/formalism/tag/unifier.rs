//! Top and bottom features of elementary trees.
//!
//! All equations of a tree make one structure, whose nodes are the tree's variables. The features of an item are the
//! values of just those variables that the item's part of the tree shares with the rest of it: the "keep variables"
//! operation. Each operation loads the tree, gives the variables their values, unifies, and keeps variables again.
//! Entries and readings of a word are alternatives within one value, so a derivation has one item whichever it needs.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::TreeGrammar;
use super::equations::{Reference, Side};
use super::model::{NodeKind, TreeId, symbols};
use super::xtag::{Filling, Xtag};
use crate::element::features::{AtomId, Cell, Content, FreeVariables, Graph, Label, Overgrown, Pool};
use crate::formalism::cfg::Symbol;
use crate::formalism::extension::FeaturesId;
use crate::id::Id;

pub(super) type Outcome = Result<Option<FeaturesId>, Overgrown>;

/// The parts of what a finished tree offers: the top of its root, and the bottom of its foot.
const ROOT: Label = Label(0);
const FOOT: Label = Label(1);
/// What the leaf under an anchor has first: the entry that all anchors of the tree share.
const ENTRY: Label = Label(0);

/// A part of a tree.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Subtree(Symbol),
    /// The subtrees of a node and of its siblings to the left.
    Through(Symbol),
}

/// The structure of a tree. Its places are the top and the bottom of each node, then those of names without a node.
struct Layout {
    structure: FeaturesId,
    /// For each name in an equation, the place of its top.
    tops: HashMap<Arc<str>, usize>,
}

/// A tree in the heap.
#[derive(Clone, Copy)]
struct Loaded {
    tree: TreeId,
    top: Symbol,
    start: usize,
}

fn place(top: Symbol, node: Symbol, side: Side) -> usize {
    2 * (node.index() - top.index()) + side as usize
}

impl Loaded {
    fn at(self, pool: &Pool, place: usize) -> Cell {
        // The root of a stored structure comes first, and has all its places.
        pool.heap.graph().0[self.start + 2 + 2 * place]
    }

    fn side(self, pool: &Pool, node: Symbol, side: Side) -> Cell {
        self.at(pool, place(self.top, node, side))
    }

    fn variable(self, name: Label) -> Cell {
        Content::Pointer(self.start + name.index()).into()
    }

    /// Gives the variables the values that an item has for them.
    fn assume(self, pool: &mut Pool, features: FeaturesId, clashes: &mut Option<Vec<String>>) -> Option<()> {
        if features == FeaturesId::default() {
            return Some(());
        }
        let values = pool.load(features);
        let count = pool.heap.graph().arcs(values).len().checked_sub(1)?;
        if pool.heap.graph().arcs(values).next_back()? != mark(self.tree) {
            return None;
        }
        for at in 0..count {
            let (name, value) = pool.heap.graph().arcs(values).nth(at)?;
            let before = clashes.as_ref().map_or(0, Vec::len);
            let outcome = unify(pool, self.variable(name), value, clashes);
            for clash in clashes.iter_mut().flat_map(|clashes| &mut clashes[before..]) {
                *clash = self.with_feature(pool, name, clash);
            }
            outcome?;
        }
        Some(())
    }

    /// Puts the feature whose value the variable is before the path of a clash in it.
    fn with_feature(self, pool: &Pool, variable: Label, clash: &str) -> String {
        let feature = |arc: &[Cell]| match arc[0].content() {
            Content::Label(label) if arc[1] == self.variable(variable) => pool.atoms.label_name(label),
            _ => None,
        };
        match (pool.heap.graph().0[self.start..].windows(2).find_map(feature), clash.strip_prefix('<')) {
            (Some(feature), Some(rest)) => format!("<{feature} {rest}"),
            (Some(feature), None) => format!("<{feature}> is {clash}"),
            (None, _) => clash.to_owned(),
        }
    }

    fn keep_variables(self, pool: &mut Pool, variables: &[Label]) -> Cell {
        if variables.is_empty() {
            return pool.heap.leaf(Content::Variable);
        }
        pool.heap.structure(variables.iter().map(|&name| (name, self.variable(name))).chain([mark(self.tree)]))
    }
}

fn mark(tree: TreeId) -> (Label, Cell) {
    (Label::RULE, Content::Atom(AtomId(tree.0)).into())
}

/// The nodes that can be reached from the values without passing one at which `stops` says so.
fn reach(graph: Graph, from: impl Iterator<Item = Cell>, stops: impl Fn(usize) -> bool) -> HashSet<usize> {
    let mut waiting: Vec<Cell> = from.collect();
    let mut reached = HashSet::new();
    while let Some(value) = waiting.pop() {
        if value.pointer().is_some_and(|node| reached.insert(node) && !stops(node)) {
            waiting.extend(graph.arcs(value).map(|(_, value)| value));
        }
    }
    reached
}

pub(super) struct Unifier {
    pub grammar: Arc<TreeGrammar>,
    pub pool: Pool,
    /// Otherwise only the entries of anchors are compared.
    has_equations: bool,
    keeps_left_context: bool,
    /// Nothing for a tree that contradicts itself.
    layouts: HashMap<TreeId, Option<Arc<Layout>>>,
    variables: HashMap<Part, Arc<[Label]>>,
    words: HashMap<(Symbol, Filling), Option<FeaturesId>>,
    /// When it is not nothing, each clash is described here.
    pub clashes: Option<Vec<String>>,
}

impl Unifier {
    pub fn new(grammar: Arc<TreeGrammar>, has_equations: bool, keeps_left_context: bool) -> Self {
        let pool = grammar.xtag.as_ref().map_or_else(Pool::default, |xtag| xtag.pool.clone());
        let (layouts, variables, words) = Default::default();
        Self { grammar, pool, has_equations, keeps_left_context, layouts, variables, words, clashes: None }
    }

    fn lay_out(&mut self, xtag: &Xtag, tree: TreeId) -> Option<Layout> {
        let trees = &self.grammar.trees;
        let pool = &mut self.pool;
        let (top, root) = (trees.all[tree].top, trees.all[tree].root());
        pool.heap.clear();
        let mut places: Vec<Cell> =
            (0..2 * trees.nodes_of(tree).count()).map(|_| pool.heap.leaf(Content::Variable)).collect();
        let mut tops: HashMap<Arc<str>, usize> = trees
            .nodes_of(tree)
            .filter_map(|(id, node)| Some((node.name.clone()?, place(top, id, Side::Top))))
            .collect();
        let mut owner = |pool: &mut Pool, reference: &Reference| {
            let (name, side) = reference.node.as_ref()?;
            let first = *tops.entry(Arc::clone(name)).or_insert_with(|| {
                places.extend([Side::Top, Side::Bottom].map(|_| pool.heap.leaf(Content::Variable)));
                places.len() - 2
            });
            Some(places[first + *side as usize])
        };
        let mut set_by_entries = Vec::new();
        if self.has_equations {
            if !xtag.equations[tree].iter().all(|equation| equation.apply(pool, &mut owner)) {
                return None;
            }
            set_by_entries.extend(
                xtag.lexicon
                    .references(tree)
                    .filter_map(|reference| owner(pool, reference).and_then(|owner| reference.follow(pool, owner))),
            );
        }
        let side = |node, side| places[place(top, node, side)];
        let entry = pool.heap.leaf(Content::Variable);
        let mut pairs = vec![(side(top, Side::Top), side(root, Side::Top))];
        pairs.extend(trees.all[tree].foot.map(|foot| (side(top, Side::Bottom), side(foot, Side::Bottom))));
        for (id, node) in trees.nodes_of(tree) {
            match node.kind {
                // The first anchor brings in the equations of the entry, so it shares all that those can set.
                NodeKind::Slot => {
                    let shared =
                        [entry, side(node.parent, Side::Bottom)].into_iter().chain(std::mem::take(&mut set_by_entries));
                    pairs.push((
                        side(id, Side::Top),
                        pool.heap.structure(shared.enumerate().map(|(at, value)| (Label::new(at), value))),
                    ));
                }
                NodeKind::Top | NodeKind::Substitution => {}
                _ => pairs.extend((!node.takes_adjunction()).then(|| (side(id, Side::Top), side(id, Side::Bottom)))),
            }
        }
        if !pairs.into_iter().all(|(first, second)| pool.unify(first, second)) {
            return None;
        }
        let whole = pool.heap.structure(places.iter().enumerate().map(|(at, &value)| (Label::new(at), value)));
        let structure = pool.add(whole, FreeVariables::Kept);
        (pool.graph(structure).0.len() < Label::PLACES).then_some(Layout { structure, tops })
    }

    fn layout(&mut self, tree: TreeId) -> Option<Arc<Layout>> {
        if !self.layouts.contains_key(&tree) {
            let layout = Arc::clone(&self.grammar).xtag.as_ref().and_then(|xtag| self.lay_out(xtag, tree));
            self.layouts.insert(tree, layout.map(Arc::new));
        }
        self.layouts[&tree].clone()
    }

    /// The variables that the part shares with the rest of its tree, or with the tree's interface at ⊤.
    fn variables(&mut self, part: Part, layout: &Layout) -> Arc<[Label]> {
        let trees = &self.grammar.trees;
        let graph = self.pool.graph(layout.structure);
        let find = |part: &Part| {
            let (Part::Subtree(node) | Part::Through(node)) = *part;
            let top = trees.all[trees.nodes[node].tree].top;
            let end = trees.nodes[node].end;
            let shared = |is_inside: &dyn Fn(Symbol) -> bool| {
                let sides = |wanted: bool| {
                    let nodes = symbols(top..trees.nodes[top].end).filter(move |&node| is_inside(node) == wanted);
                    nodes.flat_map(move |node| {
                        [Side::Top, Side::Bottom].map(|side| graph.0[2 + 2 * place(top, node, side)])
                    })
                };
                let outside = reach(graph, sides(false), |_| false);
                reach(graph, sides(true), |node| outside.contains(&node))
                    .into_iter()
                    .filter(|node| outside.contains(node))
                    .map(Label::new)
                    .collect::<Vec<_>>()
            };
            let first = if *part == Part::Subtree(node) { node } else { Symbol(trees.nodes[node].parent.0 + 1) };
            let mut variables = shared(&|other| (first..end).contains(&other));
            if self.keeps_left_context && *part == Part::Through(node) {
                variables.extend(shared(&|other| {
                    other != top && trees.nodes[other].end <= end && (other >= first || trees.nodes[other].end <= first)
                }));
            }
            variables.sort_unstable();
            variables.dedup();
            variables.into()
        };
        Arc::clone(self.variables.entry(part).or_insert_with_key(find))
    }

    /// Runs `work` on the tree for each alternative of an item's features, and each of `other`.
    fn operate(
        &mut self,
        part: Part,
        features: FeaturesId,
        other: FeaturesId,
        mut work: impl FnMut(&mut Pool, Loaded, FeaturesId, &mut Option<Vec<String>>) -> Option<()>,
    ) -> Outcome {
        let (Part::Subtree(node) | Part::Through(node)) = part;
        let tree = self.grammar.trees.nodes[node].tree;
        let Some(layout) = self.layout(tree) else { return Ok(None) };
        let top = self.grammar.trees.all[tree].top;
        let variables = self.variables(part, &layout);
        self.pool.map_pairs(features, other, |pool, features, other| {
            let loaded = Loaded { tree, top, start: pool.load(layout.structure).pointer()? };
            loaded.assume(pool, features, &mut None)?;
            work(pool, loaded, other, &mut self.clashes)?;
            Some(loaded.keep_variables(pool, &variables))
        })
    }

    pub fn keep(&mut self, node: Symbol, features: FeaturesId) -> Outcome {
        self.operate(Part::Subtree(node), features, FeaturesId::default(), |_, _, _, _| Some(()))
    }

    pub fn join(&mut self, node: Symbol, left: FeaturesId, right: FeaturesId) -> Outcome {
        self.operate(Part::Through(node), left, right, |pool, tree, right, clashes| tree.assume(pool, right, clashes))
    }

    pub fn close(&mut self, node: Symbol, features: FeaturesId) -> Outcome {
        self.operate(Part::Subtree(node), features, FeaturesId::default(), |pool, tree, _, clashes| {
            unify(pool, tree.side(pool, node, Side::Top), tree.side(pool, node, Side::Bottom), clashes)
        })
    }

    /// Substitution or adjunction of a finished tree.
    pub fn attach(&mut self, node: Symbol, features: FeaturesId, finished: FeaturesId) -> Outcome {
        self.operate(Part::Subtree(node), features, finished, |pool, tree, finished, clashes| {
            let offered = pool.load(finished);
            for (label, side) in [(ROOT, Side::Top), (FOOT, Side::Bottom)] {
                if let Some(value) = pool.heap.graph().get(offered, label) {
                    unify(pool, tree.side(pool, node, side), value, clashes)?;
                }
            }
            Some(())
        })
    }

    /// What a whole tree offers to the node that it is attached to. That says nothing of which tree it is.
    pub fn finish(&mut self, node: Symbol, features: FeaturesId) -> Outcome {
        let tree = self.grammar.trees.nodes[node].tree;
        let Some(layout) = self.layout(tree) else { return Ok(None) };
        let top = self.grammar.trees.all[tree].top;
        self.pool.map(features, |pool, features| {
            let loaded = Loaded { tree, top, start: pool.load(layout.structure).pointer()? };
            loaded.assume(pool, features, &mut None)?;
            Some(
                pool.heap.structure([
                    (ROOT, loaded.side(pool, top, Side::Top)),
                    (FOOT, loaded.side(pool, top, Side::Bottom)),
                ]),
            )
        })
    }

    /// Whether a finished tree meets the grammar's conditions on a sentence.
    pub fn begins(&mut self, finished: FeaturesId) -> Outcome {
        let start =
            self.grammar.xtag.as_ref().filter(|_| self.has_equations).map_or(FeaturesId::default(), |xtag| xtag.start);
        self.pool.map(finished, |pool, finished| {
            let (offered, start) = (pool.load(finished), pool.load(start));
            pool.heap
                .graph()
                .get(offered, ROOT)
                .map_or(Some(()), |root| unify(pool, start, root, &mut self.clashes))?;
            Some(pool.heap.leaf(Content::Variable))
        })
    }

    fn word(&mut self, slot: Symbol, filling: Filling) -> Outcome {
        let grammar = Arc::clone(&self.grammar);
        let has_equations = self.has_equations;
        let trees = &grammar.trees;
        let tree = grammar.trees.nodes[slot].tree;
        let Some((xtag, layout)) = grammar.xtag.as_ref().zip(self.layout(tree)) else { return Ok(None) };
        let is_first = trees.nodes_of(tree).all(|(other, node)| node.kind != NodeKind::Slot || other >= slot);
        let (own, of_entry) = xtag.lexicon.equations(filling);
        let equations: Vec<_> = own.chain(of_entry.filter(|_| is_first)).filter(|_| has_equations).collect();
        self.operate(Part::Subtree(slot), FeaturesId::default(), FeaturesId::default(), |pool, tree, _, _| {
            let owner = |pool: &mut Pool, reference: &Reference| match &reference.node {
                Some((name, side)) => Some(tree.at(pool, layout.tops.get(name)? + *side as usize)),
                None => Some(tree.side(pool, trees.nodes[slot].parent, Side::Bottom)),
            };
            if !equations.iter().all(|equation| equation.apply(pool, owner)) {
                return None;
            }
            let entry = pool.heap.graph().get(tree.side(pool, slot, Side::Top), ENTRY)?;
            let mark = xtag.lexicon.mark(filling, &mut pool.atoms);
            pool.unify(entry, Content::Atom(mark).into()).then_some(())
        })
    }

    /// The features of the leaf under an anchor, with any of the fillings.
    pub fn lexical(&mut self, slot: Symbol, fillings: &[Filling]) -> Outcome {
        let mut alternatives = Vec::new();
        for &filling in fillings {
            if !self.words.contains_key(&(slot, filling)) {
                let features = self.word(slot, filling)?;
                self.words.insert((slot, filling), features);
            }
            alternatives.extend(self.words[&(slot, filling)]);
        }
        Ok(self.pool.any_of(alternatives))
    }
}

fn unify(pool: &mut Pool, first: Cell, second: Cell, clashes: &mut Option<Vec<String>>) -> Option<()> {
    let described = clashes.is_some().then(|| pool.clash(first, second));
    let is_unified = pool.unify(first, second);
    if let (false, Some(clashes), Some(described)) = (is_unified, clashes, described) {
        clashes.push(described.unwrap_or_else(|| "values that the tree makes equal differ".into()));
    }
    is_unified.then_some(())
}
