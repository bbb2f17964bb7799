//! Rules that run the steps backwards: given a node of the forest, they list its edges.

use super::{FlatStep, RuleUse, Specialised};
use crate::analysis::facts::Rows;
use crate::analysis::logic::{
    Atom, Domain, EdgeShape, NodeKind, NodeKindId, NodeRole, Program, RelationId, Role, Rule, Var,
};
use crate::analysis::terms::{Kind, Resolved, StepId};
use crate::ir::Interval;

/// A kind of node, with the variables that hold its key.
type Node = (NodeKindId, Vec<Var>);

struct Queries<'a> {
    specialised: &'a Specialised,
    schema: &'a Resolved,
    program: &'a mut Program,
    /// The rule behind each kind of `NodeRole::Finished`.
    finished: Vec<(Rule, NodeKindId)>,
    /// The same for `NodeRole::Alike`.
    alike: Vec<(Rule, NodeKindId)>,
}

/// An edge has the step's constituents as its tails, and names the rule of the grammar that it uses up.
pub(crate) fn add_forest_queries(program: &mut Program, schema: &Resolved, specialised: &Specialised) {
    let name_token = |rule: &mut Rule, atom| {
        if let Some(lattice) = &specialised.lattice {
            lattice.name_token(rule, atom);
        }
    };
    let mut word_copy = specialised.word_copy.clone();
    if let Some(copy) = &mut word_copy {
        name_token(copy, 0);
    }
    let mut queries = Queries::new(program, schema, specialised, word_copy);
    for step in specialised.steps.values() {
        let mut rule = step.rule.clone();
        let Some(source) = queries.source(&mut rule) else { continue };
        let mut tails = Vec::new();
        for constituent in &step.roles.constituents {
            let atom = step.antecedents[constituent.premise].expect("a constituent is an item");
            // A word is one node, also where another step finds it among the items.
            if let Some(copy) =
                specialised.word_copy.as_ref().filter(|it| it.body[0].relation == rule.body[atom].relation)
            {
                tails.push(queries.node(&Atom { relation: copy.head.relation, args: rule.body[atom].args.clone() }));
                continue;
            }
            name_token(&mut rule, atom);
            let immaterial = &schema.steps[rule.step].premises[constituent.premise].immaterial;
            tails.push(match step.rule_uses[constituent.premise].zip(constituent.finished_rule) {
                finished
                    if !immaterial.is_empty() && matches!(queries.program.of(&rule.body[atom]).role, Role::Item(_)) =>
                {
                    queries.alike_node(step, &rule.body[atom], immaterial, finished.map(|(_, column)| column))
                }
                Some((used, column)) => queries.finished_node(step, atom, column, used),
                None => queries.node(&rule.body[atom]),
            });
        }
        let applied = step
            .roles
            .applied_rule
            .as_ref()
            .and_then(|applied| Some((step.rule_uses[applied.premise]?.rule, applied.children.clone())));
        for (fact, &atom) in step.roles.facts.iter().zip(&step.facts) {
            let Atom { relation, args } = rule.body[atom].clone();
            let columns = queries.program.relations[relation].columns.clone();
            tails.push((queries.kind(NodeRole::Fact(fact.predicate), columns), args));
        }
        queries.add(rule, source, applied, tails).fact_scopes =
            step.roles.facts.iter().map(|fact| fact.scope).collect();
    }
}

/// An edge is one application of a step, with all its antecedents as tails.
pub(crate) fn add_proof_queries(program: &mut Program, schema: &Resolved, specialised: &Specialised) {
    let mut queries = Queries::new(program, schema, specialised, specialised.word_copy.clone());
    for step in specialised.written_steps.values() {
        let mut rule = step.rule.clone();
        if let Some(source) = queries.source(&mut rule) {
            let tails = step.antecedents.iter().flatten().map(|&atom| queries.node(&rule.body[atom])).collect();
            queries.add(rule, source, None, tails);
        }
    }
    let everything = queries.kind(NodeRole::Everything, Vec::new());
    for relation in queries.program.relations.ids() {
        let role = &queries.program.relations[relation].role;
        let is_words =
            specialised.lattice.as_ref().map_or(matches!(role, Role::Words), |lattice| lattice.words == relation);
        if is_words || matches!(role, Role::Item(_)) {
            let rule = queries.listing(relation);
            let tail = queries.node(&rule.body[0]);
            queries.add(rule, (everything, Vec::new()), None, vec![tail]);
        }
    }
}

impl<'a> Queries<'a> {
    fn new(
        program: &'a mut Program,
        schema: &'a Resolved,
        specialised: &'a Specialised,
        word_copy: Option<Rule>,
    ) -> Self {
        let mut queries = Self { specialised, schema, program, finished: Vec::new(), alike: Vec::new() };
        queries.kind(NodeRole::Root, vec![Domain::INTEGER]);
        if let Some(copy) = word_copy {
            let (source, tail) = (queries.node(&copy.head), queries.node(&copy.body[0]));
            queries.add(copy, source, None, vec![tail]);
        }
        queries
    }

    fn kind(&mut self, role: NodeRole, columns: Vec<Domain>) -> NodeKindId {
        let kinds = &mut self.program.node_kinds;
        kinds.find(|kind| kind.role == role).unwrap_or_else(|| kinds.push(NodeKind { role, columns }))
    }

    fn node(&mut self, atom: &Atom) -> Node {
        let relation = self.program.of(atom);
        let role = if let Role::Item(predicate) = relation.role { NodeRole::Item(predicate) } else { NodeRole::Word };
        (self.kind(role, relation.columns.clone()), atom.args.clone())
    }

    /// The node that a step derives; none for a relation.
    fn source(&mut self, rule: &mut Rule) -> Option<Node> {
        match self.program.of(&rule.head).role {
            Role::Item(_) => Some(self.node(&rule.head)),
            Role::Goal(predicate) => {
                let cost = match self.schema.predicates[predicate].priority {
                    Some(column) => rule.head.args[column],
                    None => rule.new_var("", Domain::values(Interval::point(0))),
                };
                Some((self.kind(NodeRole::Root, Vec::new()), vec![cost]))
            }
            _ => None,
        }
    }

    /// A rule whose body is the whole of one relation.
    fn listing(&self, relation: RelationId) -> Rule {
        let mut rule = Rule::new(StepId::default(), relation);
        rule.head.args =
            self.program.relations[relation].columns.iter().map(|&domain| rule.new_var("", domain)).collect();
        rule.body.push(rule.head.clone());
        rule
    }

    fn add(
        &mut self,
        mut rule: Rule,
        source: Node,
        applied: Option<(Var, std::ops::Range<usize>)>,
        tails: Vec<Node>,
    ) -> &mut EdgeShape {
        let (label, rule_children) = applied.unzip();
        let (tails, keys): (Vec<NodeKindId>, Vec<Vec<Var>>) = tails.into_iter().unzip();
        rule.head.args = source.1.into_iter().chain(label).chain(keys.into_iter().flatten()).collect();
        let shape = EdgeShape { source: source.0, rule_children, tails, fact_scopes: Vec::new() };
        rule.head.relation = self.program.add_relation("edge", Role::Edge(shape), rule.head_domains());
        let Role::Edge(shape) = &mut self.program.relations[rule.head.relation].role else {
            unreachable!("it has just been added")
        };
        self.program.rules.push(rule);
        shape
    }

    /// The antecedent with its pattern, concluding what the rest of the step needs of them; the rule is added last.
    fn group(&self, step: &FlatStep, atom: usize, used: RuleUse) -> (Rule, Vec<Var>) {
        let mut rule = step.rule.clone();
        // What the rest of the step asks of a position is the rest's business.
        let columns = rule.body[atom].args.clone().into_iter().zip(&self.program.of(&step.rule.body[atom]).columns);
        for (var, &column) in columns.filter(|(_, column)| column.is_position) {
            rule.vars[var].domain = column;
        }
        if matches!(self.program.of(&rule.head).role, Role::Goal(_)) {
            rule.head.args.retain(|&var| !step.rule.body[used.table].args.contains(&var));
        }
        let atoms = [atom, used.table];
        let is_kept = |var| {
            var == used.rule
                || rule.uses_outside(var, &atoms, &[])
                || step.rule.constant(var).is_some() && rule.is_position(var)
        };
        rule.fragment(&atoms, is_kept)
    }

    /// Whether every step for the same consequent groups such antecedents alike. If not, one edge could come out of two
    /// steps under different names.
    fn is_grouped_alike(&self, step: &FlatStep, atom: usize, group: &Rule) -> bool {
        let is_goal = |step: &FlatStep| matches!(self.program.of(&step.rule.head).role, Role::Goal(_));
        let is_rival =
            |other: &&FlatStep| other.rule.head.relation == step.rule.head.relation || is_goal(other) && is_goal(step);
        self.specialised.steps.values().filter(is_rival).all(|other| {
            let finished = other.antecedents.iter().zip(&other.rule_uses).filter_map(|(atom, used)| atom.zip(*used));
            let mut rivals =
                finished.filter(|(rival, _)| other.rule.body[*rival].relation == step.rule.body[atom].relation);
            rivals.all(|(rival, used)| self.group(other, rival, used).0.concludes_as(group))
        })
    }

    /// A group of one item, whose rule is in the given column.
    fn lone_item(&mut self, step: &FlatStep, atom: &Atom, column: usize) -> Rule {
        let universe = &self.specialised.universe;
        let Role::Item(predicate) = self.program.of(atom).role else { unreachable!("only an item holds a rule") };
        let kind @ Kind::Rule { dots } = self.schema.predicates[predicate].columns[column].kind else {
            unreachable!("the column holds a rule")
        };
        let mut rows = Rows::new(2, None);
        for dotted in 0..=universe.kind_domain(kind).range.hi as i32 {
            rows.push([dotted, universe.dots(dots, dotted).0.0 as i32]);
        }
        let table = self.program.table("rule of", rows.finish());
        let mut group = Rule { step: step.rule.step, ..self.listing(atom.relation) };
        let rule = group.new_var("rule", self.program.relations[table].columns[1]);
        group.body.push(Atom { relation: table, args: vec![group.head.args[column], rule] });
        group.head.args.push(rule);
        group
    }

    /// A node for the item without its immaterial columns. Its edges lead to the items, and only the first counts.
    fn alike_node(&mut self, step: &FlatStep, atom: &Atom, immaterial: &[usize], finished: Option<usize>) -> Node {
        let mut group = match finished {
            Some(column) => self.lone_item(step, atom, column),
            None => Rule { step: step.rule.step, ..self.listing(atom.relation) },
        };
        let rule = finished.and_then(|_| group.head.args.last().copied());
        let material = |args: &[Var]| -> Vec<Var> {
            (0..atom.args.len()).filter(|column| !immaterial.contains(column)).map(|column| args[column]).collect()
        };
        let own_key = material(&group.head.args);
        group.head.args = own_key.iter().copied().chain(rule).collect();
        let known = self.alike.iter().find(|(known, _)| known.concludes_as(&group)).map(|(_, kind)| *kind);
        let kind = known.unwrap_or_else(|| {
            let columns = group.head_domains()[..own_key.len()].to_vec();
            let kind = self.program.node_kinds.push(NodeKind { role: NodeRole::Alike, columns });
            self.alike.push((group.clone(), kind));
            let tail = self.node(&group.body[0]);
            self.add(group, (kind, own_key), rule.map(|rule| (rule, 0..1)), vec![tail]);
            kind
        });
        (kind, material(&atom.args))
    }

    /// Items that differ only in a finished rule go under one node, so that a semiring sums over them once.
    fn finished_node(&mut self, step: &FlatStep, atom: usize, column: usize, used: RuleUse) -> Node {
        let (mut group, mut key) = self.group(step, atom, used);
        key.pop();
        if !self.is_grouped_alike(step, atom, &group) {
            group = self.lone_item(step, &step.rule.body[atom], column);
            key = step.rule.body[atom].args.clone();
        }
        if let Some((_, kind)) = self.finished.iter().find(|(known, _)| known.concludes_as(&group)) {
            return (*kind, key);
        }
        let columns = group.head_domains()[..key.len()].to_vec();
        let kind = self.program.node_kinds.push(NodeKind { role: NodeRole::Finished, columns });
        self.finished.push((group.clone(), kind));
        let own_key = group.head.args[..key.len()].to_vec();
        let rule = group.head.args[key.len()];
        let tail = self.node(&group.body[0]);
        self.add(group, (kind, own_key), Some((rule, 0..1)), vec![tail]);
        (kind, key)
    }
}
