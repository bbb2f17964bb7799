//! The forest as a graph whose edges are listed on demand.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use crate::analysis::logic::{EdgeShape, NodeKind, NodeKindId, NodeRole};
use crate::analysis::plan::{ForestPlan, Query, QueryId};
use crate::analysis::terms::{Column, HYPOTHESIS, Kind, StepId};
use crate::element::Value;
use crate::error::ParseError;
use crate::formalism::cfg::{Cfg, RuleId};
use crate::formalism::cnf::{Origin, Origins};
use crate::formalism::extension::{Analyses, FeaturesId, Session};
use crate::id::{Id, IdVec, define_id};
use crate::input::annotations::{Token, TokenId};
use crate::parser::{CompiledParser, Item, Recognition, Store, Supplied, Variant};
use crate::runtime::Workspace;

define_id! { NodeId; }

pub(super) const ROOT: NodeId = NodeId(0);

/// How an edge puts a tree together from what its tails have built.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Assembly {
    /// Joins the tails, after putting those in the range under the edge's rule.
    Step { rule_children: Option<Range<usize>> },
    /// The same for a rule of a converted grammar: one more tail, the last, stands for what the rule was made from.
    Converted { rule_children: Range<usize> },
    /// See `OriginEdge`.
    Origin { joins: usize, reversed: bool },
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct EdgeKind {
    pub tails: usize,
    /// Whether the edge names a rule of the user's grammar.
    pub has_rule: bool,
    pub assembly: Assembly,
}

#[derive(Clone, Copy)]
pub(super) struct Edge<'e> {
    pub kind: &'e EdgeKind,
    row: &'e [u32],
}

impl<'e> Edge<'e> {
    #[inline]
    pub fn all(kinds: &'e [EdgeKind], rows: &'e [u32], width: usize) -> impl Iterator<Item = Self> + use<'e> {
        rows.chunks_exact(width).map(move |row| Edge { kind: &kinds[row[0] as usize], row })
    }

    #[inline]
    pub fn rule(self) -> Option<RuleId> {
        self.kind.has_rule.then(|| RuleId(self.row[1]))
    }

    /// The rule in the terms of the steps, which may be those of a converted grammar.
    pub fn parsed_rule(self) -> Option<RuleId> {
        let has_rule =
            matches!(self.kind.assembly, Assembly::Step { rule_children: Some(_) } | Assembly::Converted { .. });
        has_rule.then(|| RuleId(self.row[1]))
    }

    #[inline]
    pub fn tails(self) -> impl ExactSizeIterator<Item = NodeId> + DoubleEndedIterator + use<'e> {
        self.row[2..2 + self.kind.tails].iter().map(|&tail| NodeId(tail))
    }

    /// Folds over the tails, without a loop for the usual numbers of them.
    #[inline(always)]
    pub fn fold_tails<T>(self, start: T, mut add: impl FnMut(T, NodeId) -> T) -> T {
        match (self.kind.tails, self.row) {
            (2, &[_, _, left, right, ..]) => {
                let half = add(start, NodeId(left));
                add(half, NodeId(right))
            }
            (1, &[_, _, only, ..]) => add(start, NodeId(only)),
            _ => self.tails().fold(start, add),
        }
    }

    /// Only for an edge that the generated code has listed.
    pub fn query(self) -> QueryId {
        QueryId(self.row[0])
    }

    pub fn row(self) -> &'e [u32] {
        self.row
    }
}

/// What the weights of a sentence follow from.
#[derive(Clone, Copy)]
pub(super) struct Scene<'p, 's> {
    pub parser: &'p CompiledParser,
    pub cfg: &'p Cfg,
    pub workspace: &'s Workspace,
    pub supplied: &'s Supplied,
}

pub(super) struct Graph<'p, 'c> {
    pub parser: &'p CompiledParser,
    /// The rules of the parser's grammar, with the weights that are asked for.
    pub cfg: &'p Arc<Cfg>,
    /// Whether the generated code has found the items. If rows of weights have, it runs when an edge is first listed.
    pub is_deduced: bool,
    variant: &'p Variant,
    pub plan: &'p ForestPlan,
    workspace: &'c mut Workspace,
    node_width: usize,
    /// The width of a row as the generated code writes it, and as `expand` passes it on.
    listed_width: usize,
    pub edge_width: usize,
    /// One for each query, then those of `origins`.
    kinds: Vec<EdgeKind>,
    /// Queries in different classes never list the same edge.
    classes: IdVec<QueryId, usize>,
    may_be_axiom: IdVec<NodeKindId, bool>,
    /// For the nodes that have been asked about.
    is_axiom: Vec<Option<bool>>,
    origins: Option<&'p Origins>,
    origin_nodes: HashMap<Origin, NodeId>,
    origin_list: Vec<Origin>,
    pub supplied: Supplied,
    pub item_count: u64,
    /// If present, the root has only the goals with these features.
    pub goal_features: Option<HashSet<FeaturesId>>,
    /// Whether `check_derivations` has passed.
    pub is_checked: bool,
}

impl<'p, 'c> Graph<'p, 'c> {
    pub fn new(
        parser: &'p CompiledParser,
        variant: &'p Variant,
        workspace: &'c mut Workspace,
        recognition: &Recognition,
        origins: Option<&'p Origins>,
    ) -> Result<Self, ParseError> {
        let plan = variant.plan.forest.as_ref().expect("the task has a forest");
        let queues = &variant.executable.program().queues;
        let (node_width, listed_width) = (queues[plan.nodes].row.width(), queues[plan.edges].row.width());
        let may_be_axiom: IdVec<NodeKindId, bool> = variant
            .program
            .node_kinds
            .ids()
            .map(|kind| plan.queries.values().any(|query| query.shape.source == kind && query.shape.is_bare()))
            .collect();
        let signatures = plan.queries.map(|query| {
            let mut tails: Vec<NodeKindId> =
                query.shape.tails.iter().copied().filter(|&kind| !may_be_axiom[kind]).collect();
            tails.sort();
            (query.shape.rule_children.is_some(), tails)
        });
        let kind = |query: &Query| match (query.shape.rule_children.clone(), query.shape.tails.len()) {
            (Some(rule_children), tails) if origins.is_some() => {
                EdgeKind { tails: tails + 1, has_rule: false, assembly: Assembly::Converted { rule_children } }
            }
            (rule_children, tails) => {
                EdgeKind { tails, has_rule: rule_children.is_some(), assembly: Assembly::Step { rule_children } }
            }
        };
        let mut graph = Self {
            parser,
            cfg: &parser.grammar.cfg,
            is_deduced: true,
            variant,
            plan,
            workspace,
            node_width,
            listed_width,
            edge_width: if origins.is_some() { (listed_width + 1).max(4) } else { listed_width },
            kinds: plan.queries.values().map(kind).collect(),
            classes: signatures.map(|signature| signatures.find(|other| other == signature).map_or(0, Id::index)),
            may_be_axiom,
            is_axiom: Vec::new(),
            is_checked: false,
            origins,
            origin_nodes: HashMap::new(),
            origin_list: Vec::new(),
            supplied: Supplied::default(),
            item_count: recognition.item_count(),
            goal_features: recognition.ranking.as_ref().map(|ranking| ranking.optimal.clone()),
        };
        graph.add_node(NodeRole::Root, recognition.cost().unwrap_or(0))?;
        Ok(graph)
    }

    pub fn add_node(&mut self, role: NodeRole, key: i32) -> Result<NodeId, ParseError> {
        let kind = self.variant.program.node_kinds.find(|kind| kind.role == role).expect("the task has such nodes");
        self.push_node(kind.index(), key)
    }

    fn push_node(&mut self, kind: usize, key: i32) -> Result<NodeId, ParseError> {
        let node = NodeId::new(self.node_count());
        self.workspace.add_node(self.plan.nodes, kind as u32, key).map(|()| node)
    }

    /// How many nodes have been met so far.
    #[inline]
    pub fn node_count(&self) -> usize {
        (self.workspace.rows(self.plan.nodes).len() as u32 / self.node_width as u32) as usize
    }

    /// Fails if the chart and this many bytes more pass the memory limit.
    pub fn afford(&self, bytes: usize) -> Result<(), ParseError> {
        self.workspace.afford(bytes)
    }

    #[inline(always)]
    fn node(&self, node: NodeId) -> (NodeKindId, &[i32]) {
        let row = &self.workspace.rows(self.plan.nodes)[node.index() * self.node_width..][..self.node_width];
        (NodeKindId(row[0] as u32), &row[1..])
    }

    pub fn node_width(&self) -> usize {
        self.node_width
    }

    /// Adds nodes that no search finds, each as its kind and then its key. Returns the first.
    pub fn add_nodes(&mut self, rows: &[i32]) -> Result<NodeId, ParseError> {
        let first = NodeId::new(self.node_count());
        if !rows.is_empty() {
            self.workspace.push(self.plan.nodes, rows)?;
        }
        Ok(first)
    }

    /// Appends the row of an edge as `expand` would.
    #[inline]
    pub fn add_edge(
        &mut self,
        (step, shape): (StepId, &EdgeShape),
        rule: Option<RuleId>,
        tails: impl Iterator<Item = NodeId>,
        rows: &mut Vec<u32>,
    ) -> Result<(), ParseError> {
        // Edges that hold nothing are all alike, and one query may list those of several steps.
        let is_bare = shape.tails.is_empty() && rule.is_none();
        let is_it = |query: &Query| {
            (query.step == step || is_bare && query.shape.rule_children.is_none())
                && (query.shape.source, &query.shape.tails) == (shape.source, &shape.tails)
        };
        let end = rows.len() + self.edge_width;
        rows.extend([self.plan.queries.find(is_it).ok_or(ParseError::NoTree)?.0, rule.unwrap_or_default().0]);
        rows.extend(tails.map(|tail| tail.0));
        if let Some(rule) = self.origins.and(rule) {
            rows.push(self.origin_node(Origin::Converted(rule))?.0);
        }
        rows.resize(end, 0);
        Ok(())
    }

    pub fn scene(&self) -> Scene<'p, '_> {
        Scene { parser: self.parser, cfg: self.cfg, workspace: self.workspace, supplied: &self.supplied }
    }

    /// What the trees are read from; nothing where the derivation itself is the answer.
    pub fn analyses(&self) -> Option<Analyses> {
        let has_trees = match self.parser.grammar.formalism {
            Some(_) => self.parser.specialised.asks_formalism,
            None => self.parser.schema.roles.builds_trees,
        };
        Some(self.parser.grammar.analyses()).filter(|_| has_trees)
    }

    pub fn node_kinds(&self) -> &'p IdVec<NodeKindId, NodeKind> {
        &self.variant.program.node_kinds
    }

    /// That of the sentence.
    pub fn length(&self) -> usize {
        self.workspace.words().len()
    }

    pub fn words(&self) -> &[u32] {
        self.workspace.words()
    }

    /// The values that tell a node from the others of its kind.
    pub fn key(&self, node: NodeId) -> Option<&[i32]> {
        Some(self.kind_and_key(node)?.1)
    }

    /// Nothing for a node of `Origins`.
    #[inline]
    pub fn kind_and_key(&self, node: NodeId) -> Option<(NodeKindId, &[i32])> {
        let (kind, values) = self.node(node);
        Some((kind, &values[..self.node_kinds().values().as_slice().get(kind.index())?.columns.len()]))
    }

    #[inline]
    pub fn origin(&self, node: NodeId) -> Option<Origin> {
        self.role(node).is_none().then(|| self.origin_list[self.node(node).1[0] as usize])
    }

    /// The place of a constant among the sentence's own labels. Nothing for one that the schema names.
    #[inline]
    pub fn label_index(&self, constant: i32) -> Option<i32> {
        self.parser.specialised.universe.first_label.filter(|&first| first <= constant).map(|first| constant - first)
    }

    /// Nothing if the input gives its labels by number.
    #[inline]
    pub fn label_name(&self, index: i32) -> Option<&Arc<str>> {
        Store::of(self.workspace)?.labels.get(index as usize)
    }

    pub fn value(&self, column: Column, number: i32) -> Option<Value<'p>> {
        let names = self.parser.names();
        Store::of(self.workspace)
            .map(|store| store.value(names, column, number))
            .or_else(|| names.value(column, number))
    }

    /// Nothing for a node of `Origins`.
    #[inline(always)]
    pub fn role(&self, node: NodeId) -> Option<NodeRole> {
        let kinds = &self.variant.program.node_kinds;
        Some(self.node(node).0).filter(|kind| kind.index() < kinds.len()).map(|kind| kinds[kind].role)
    }

    /// The item or the hypothesis that a node stands for.
    pub fn item(&self, node: NodeId) -> Option<Item<'p>> {
        let shape = match self.role(node)? {
            NodeRole::Item(shape) => shape,
            NodeRole::Word => HYPOTHESIS,
            _ => return None,
        };
        let columns = self.parser.schema.predicates[shape].columns.len();
        Some(Item::new(self.parser, self.workspace, shape, self.node(node).1[..columns].to_vec()))
    }

    #[inline(always)]
    pub fn is_leaf(&self, node: NodeId) -> bool {
        self.role(node).is_some_and(NodeRole::is_leaf)
    }

    /// The edge of a lattice that a leaf stands for.
    pub fn token(&self, leaf: NodeId) -> Option<&Token> {
        if self.parser.specialised.lattice.is_none() || self.role(leaf)? != NodeRole::Word {
            return None;
        }
        Some(&self.supplied.annotations.as_ref()?.lattice[TokenId(self.node(leaf).1[3] as u32)])
    }

    /// The score that the input gives to a leaf, if it can have one.
    #[inline]
    pub fn log_weight(&self, leaf: NodeId) -> Option<f64> {
        match self.role(leaf)? {
            NodeRole::Fact(predicate) => Some(self.supplied.given(predicate)?.find(self.key(leaf)?)?.1),
            _ => self.token(leaf).map(|token| token.log_weight),
        }
    }

    /// The relation and the arguments of a fact.
    pub fn fact(&self, node: NodeId) -> Option<(&'p str, &[i32])> {
        let NodeRole::Fact(predicate) = self.role(node)? else { return None };
        let predicate = &self.parser.schema.predicates[predicate];
        Some((predicate.name(), &self.node(node).1[..predicate.columns.len()]))
    }

    /// The first features of an item; nothing for any other node.
    pub fn features(&self, node: NodeId) -> Option<FeaturesId> {
        let NodeRole::Item(shape) = self.role(node)? else { return None };
        let column =
            self.parser.schema.predicates[shape].columns.iter().position(|column| column.kind == Kind::FEATURES);
        Some(column.map_or(FeaturesId::default(), |column| FeaturesId(self.node(node).1[column] as u32)))
    }

    pub fn session(&mut self) -> Option<&mut Box<dyn Session>> {
        Store::of_mut(self.workspace)?.session.as_mut()
    }

    #[inline]
    pub fn edges<'e>(&'e self, rows: &'e [u32]) -> impl Iterator<Item = Edge<'e>> + use<'e> {
        Edge::all(&self.kinds, rows, self.edge_width)
    }

    /// Appends a row for each application of a step that derives the node, even if two are the same edge.
    pub fn list(&mut self, node: NodeId, rows: &mut Vec<u32>) -> Result<(), ParseError> {
        if !self.is_deduced {
            self.parser.give(self.variant, self.workspace, &self.supplied)?;
            self.is_deduced = true;
            self.workspace.run_stages()?;
        }
        self.workspace.truncate(self.plan.edges, 0);
        self.workspace.expand(self.plan.nodes, node.index())?;
        let mut listed = self.workspace.rows(self.plan.edges);
        let chosen: Vec<i32>;
        if node == ROOT
            && let Some(wanted) = &self.goal_features
        {
            let is_wanted = |row: &&[i32]| wanted.contains(&self.features(NodeId(row[2] as u32)).unwrap_or_default());
            chosen = listed.chunks_exact(self.listed_width).filter(is_wanted).flatten().copied().collect();
            listed = &chosen;
        }
        if self.edge_width == self.listed_width {
            rows.extend(listed.iter().map(|&value| value as u32));
        } else {
            for row in listed.chunks_exact(self.listed_width) {
                rows.extend((0..self.edge_width).map(|at| row.get(at).map_or(0, |&value| value as u32)));
            }
        }
        Ok(())
    }

    /// Appends a row for each edge of the node, always in the same order. A leaf has none.
    pub fn expand(&mut self, node: NodeId, rows: &mut Vec<u32>) -> Result<(), ParseError> {
        let start = rows.len();
        match (self.role(node), self.origins) {
            (Some(role), _) if role.is_leaf() => return Ok(()),
            (None, Some(origins)) => return self.expand_origin(origins, node, rows),
            (Some(NodeRole::Alike), _) => {
                self.list(node, rows)?;
                rows.truncate(start + self.edge_width);
            }
            _ => self.list(node, rows)?,
        }
        if self.may_repeat(&rows[start..]) {
            let listed = rows.split_off(start);
            self.add_without_repeats(&listed, rows)?;
        }
        for row in (start..if self.origins.is_some() { rows.len() } else { start }).step_by(self.edge_width) {
            if let EdgeKind { tails, assembly: Assembly::Converted { .. }, .. } = self.kinds[rows[row] as usize] {
                rows[row + 1 + tails] = self.origin_node(Origin::Converted(RuleId(rows[row + 1])))?.0;
            }
        }
        Ok(())
    }

    /// Rows come query by query.
    #[inline]
    fn may_repeat(&self, rows: &[u32]) -> bool {
        let Some(last) = rows.len().checked_sub(self.edge_width).filter(|&last| last > 0) else { return false };
        if rows[0] == rows[last] {
            return self.plan.queries[QueryId(rows[0])].may_repeat;
        }
        let mut previous = None;
        let mut classes = 0u64;
        rows.chunks_exact(self.edge_width).map(|row| QueryId(row[0])).any(|query| {
            let class = 1 << (self.classes[query] % 64);
            let is_new = previous.replace(query) != Some(query);
            let repeats = is_new && (self.plan.queries[query].may_repeat || classes & class != 0);
            classes |= class;
            repeats
        })
    }

    /// Two applications are one edge when they differ only in their filters and in tails that hold nothing. Without
    /// rules, such tails may be all that tells derivations apart: they are ignored only between steps that use a fact.
    fn add_without_repeats(&mut self, listed: &[u32], rows: &mut Vec<u32>) -> Result<(), ParseError> {
        const NONE: u32 = u32::MAX;
        let width = self.edge_width;
        let has_rules = self.parser.grammar.cfg.rules.len() > 0;
        let mut keys = vec![NONE; listed.len()];
        for (row, key) in listed.chunks_exact(width).zip(keys.chunks_exact_mut(width)) {
            let shape = &self.plan.queries[QueryId(row[0])].shape;
            let drops_axioms = has_rules || !shape.fact_scopes.is_empty();
            key[0] = shape.rule_children.as_ref().map_or(NONE, |_| row[1]);
            let mut next = 1;
            for (&tail, &kind) in row[2..].iter().zip(&shape.tails) {
                if !(drops_axioms && self.may_be_axiom[kind] && self.is_axiom(NodeId(tail))?) {
                    key[next] = tail;
                    next += 1;
                }
            }
        }
        let mut queries = HashMap::with_capacity(listed.len() / width);
        let mut seen = HashSet::new();
        for (row, key) in listed.chunks_exact(width).zip(keys.chunks_exact(width)) {
            let known = queries.len();
            let is_first_query = *queries.entry(key).or_insert(row[0]) == row[0];
            let is_new = if has_rules { queries.len() > known } else { is_first_query && seen.insert(row) };
            if is_new {
                rows.extend(row);
            }
        }
        Ok(())
    }

    /// Whether the item holds nothing, as a predicted one does.
    fn is_axiom(&mut self, node: NodeId) -> Result<bool, ParseError> {
        if let Some(&Some(known)) = self.is_axiom.get(node.index()) {
            return Ok(known);
        }
        let mut rows = Vec::new();
        self.list(node, &mut rows)?;
        let is_axiom = self.edges(&rows).all(|edge| edge.kind.tails == 0 && edge.parsed_rule().is_none());
        self.is_axiom.resize(self.node_count(), None);
        self.is_axiom[node.index()] = Some(is_axiom);
        Ok(is_axiom)
    }

    fn origin_node(&mut self, origin: Origin) -> Result<NodeId, ParseError> {
        if let Some(&node) = self.origin_nodes.get(&origin) {
            return Ok(node);
        }
        let node = self.push_node(self.variant.program.node_kinds.len(), self.origin_list.len() as i32)?;
        self.origin_list.push(origin);
        self.origin_nodes.insert(origin, node);
        Ok(node)
    }

    fn expand_origin(&mut self, origins: &Origins, node: NodeId, rows: &mut Vec<u32>) -> Result<(), ParseError> {
        for edge in origins.edges(self.origin_list[self.node(node).1[0] as usize]) {
            let assembly = Assembly::Origin { joins: edge.joins.into(), reversed: edge.reversed };
            let kind = EdgeKind { tails: edge.tails.iter().flatten().count(), has_rule: edge.rule.is_some(), assembly };
            let number = self.kinds.iter().position(|known| *known == kind).unwrap_or_else(|| {
                self.kinds.push(kind);
                self.kinds.len() - 1
            });
            let end = rows.len() + self.edge_width;
            rows.extend([number as u32, edge.rule.unwrap_or_default().0]);
            for tail in edge.tails.into_iter().flatten() {
                rows.push(self.origin_node(tail)?.0);
            }
            rows.resize(end, 0);
        }
        Ok(())
    }
}
