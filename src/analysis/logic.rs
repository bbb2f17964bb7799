//! A schema specialised to a grammar: rules over relations whose values are all integers.

use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use super::facts::Facts;
use super::terms::{Comparison, Function, PredicateId, StepId};
use crate::element::RoutineId;
use crate::id::{Id, IdVec, define_id};
use crate::ir::{Interval, UNDEFINED};
use crate::limits::MAX_LENGTH;

define_id! {
    RelationId;
    /// A variable of one rule.
    Var;
    /// A kind of node of the forest.
    NodeKindId;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Domain {
    pub range: Interval,
    /// A position is also at most the sentence's length.
    pub is_position: bool,
    pub is_features: bool,
}

impl Domain {
    pub const POSITION: Self =
        Self { range: Interval { lo: 0, hi: MAX_LENGTH }, is_position: true, is_features: false };
    pub const MAYBE_POSITION: Self =
        Self { range: Interval { lo: UNDEFINED, hi: MAX_LENGTH }, is_position: true, is_features: false };
    pub const INTEGER: Self = Self::values(Interval::INTEGER);

    pub const fn values(range: Interval) -> Self {
        Self { range, is_position: false, is_features: false }
    }

    pub fn narrowed(self, range: Interval) -> Self {
        Self { range: self.range.intersect(range), ..self }
    }

    pub fn is_defined_position(self) -> bool {
        self.is_position && self.range.lo >= 0
    }
}

/// Columns of items that are stored as one number, in the first of them.
#[derive(Clone, Debug)]
pub(crate) struct Merged {
    pub columns: Vec<usize>,
    /// For each number in turn, a row with it and the values of the columns.
    pub values: Arc<Facts>,
}

impl Merged {
    pub fn restore(&self, item: &mut [i32]) {
        let row = self.values.row(item[self.columns[0]] as usize);
        for (&column, &value) in self.columns.iter().zip(&row[1..]) {
            item[column] = value;
        }
    }
}

/// Where a column of an implicit item comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unfolded {
    /// Each member of the class that column 0 names.
    Member,
    Column(usize),
    Constant(i64),
}

/// Items that are stored as one row for a whole class of values which are always deduced together.
#[derive(Clone, Debug)]
pub(crate) struct Implicit {
    pub predicate: PredicateId,
    pub columns: Vec<Unfolded>,
    /// Pairs of a class and a member.
    pub members: Arc<Facts>,
    /// Pairs of a class and its number of members.
    pub sizes: Arc<Facts>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NodeRole {
    /// Above all goals. Its one column is their cost.
    Root,
    /// Above all items.
    Everything,
    Word,
    Item(PredicateId),
    /// The items that stand for the same constituent, each with its rule finished.
    Finished,
    /// Items that differ only in elements marked `?`. Any one of them stands for all.
    Alike,
    /// A row of a declared relation that is part of the analysis.
    Fact(PredicateId),
}

impl NodeRole {
    pub fn is_leaf(self) -> bool {
        matches!(self, Self::Word | Self::Fact(_))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct NodeKind {
    pub role: NodeRole,
    pub columns: Vec<Domain>,
}

/// The columns of such a relation are those of the source, then the rule if there is one, then those of the tails.
#[derive(Clone, Debug)]
pub(crate) struct EdgeShape {
    pub source: NodeKindId,
    /// When the edge uses up a rule of the grammar: the tails that go under it.
    pub rule_children: Option<Range<usize>>,
    pub tails: Vec<NodeKindId>,
    /// The last tails are facts. For each, the tail that its first argument names, if any.
    pub fact_scopes: Vec<Option<usize>>,
}

impl EdgeShape {
    /// Whether such an edge says only that its step has applied.
    pub fn is_bare(&self) -> bool {
        self.tails.is_empty() && self.rule_children.is_none()
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Role {
    Item(PredicateId),
    Implicit(Implicit),
    /// The items of one shape that are goals.
    Goal(PredicateId),
    /// A relation that the schema concludes, or that the compiler adds.
    Helper,
    /// A grammar relation that later stages need as a table.
    Result,
    /// The hypotheses.
    Words,
    /// The word that starts at each position, and `$` at the last.
    Lookahead,
    Table(Arc<Facts>),
    /// Rows that come with the sentence. One rule reads them, once, into a relation that can be searched.
    Given,
    /// Never stored: its rules are run backwards, from a node of the forest.
    Edge(EdgeShape),
}

#[derive(Clone, Debug)]
pub(crate) struct Relation {
    pub name: String,
    pub role: Role,
    pub columns: Vec<Domain>,
    /// Only the tuple with the least value in this column is deduced, and the least of all comes first.
    pub priority: Option<usize>,
    /// Whether its tuples pass through the priority agenda, or a user's.
    pub is_ranked: bool,
    /// Whether its costs only add up and are never negative, under the built-in agenda.
    pub has_added_costs: bool,
    pub merged: Option<Merged>,
    /// Whether its one rule never concludes a tuple twice.
    pub is_distinct: bool,
    /// The relation that this one copies, in order to have its clock as the packed column.
    pub transposes: Option<RelationId>,
    /// Only on a cycle through a negation. Such a relation keeps its columns in every rewriting.
    pub rank: Option<Rank>,
    pub held: Option<Held>,
}

/// When a tuple is sure to have been deduced: by a sum of its columns, the length and a constant, then by its level.
#[derive(Clone, Debug)]
pub(crate) struct Rank {
    /// Each with its factor.
    pub columns: Vec<(i64, usize)>,
    pub length: i64,
    pub constant: i64,
    pub level: u32,
}

/// The tuples are applications of a rule, which wait until what that negates is complete.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Held {
    /// One of the negated relations.
    pub until: RelationId,
    pub level: u32,
}

impl Relation {
    pub fn facts(&self) -> Option<&Arc<Facts>> {
        if let Role::Table(facts) = &self.role { Some(facts) } else { None }
    }

    pub fn edge(&self) -> Option<&EdgeShape> {
        if let Role::Edge(shape) = &self.role { Some(shape) } else { None }
    }

    /// Whether the generated code deduces and stores it.
    pub fn is_derived(&self) -> bool {
        !self.is_input() && !matches!(self.role, Role::Table(_) | Role::Given | Role::Edge(_))
    }

    pub fn is_input(&self) -> bool {
        matches!(self.role, Role::Words | Role::Lookahead)
    }

    pub fn position_count(&self) -> usize {
        self.columns.iter().filter(|column| column.is_position).count()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Atom {
    pub relation: RelationId,
    pub args: Vec<Var>,
}

impl Atom {
    pub fn column_of(&self, var: Var) -> Option<usize> {
        self.args.iter().position(|&arg| arg == var)
    }
}

/// A sum of multiples of variables, of the sentence's length and of one.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Linear {
    pub terms: Vec<(i64, Var)>,
    pub length: i64,
    pub constant: i64,
}

impl Linear {
    pub fn add(&mut self, factor: i64, var: Var) {
        match self.terms.iter_mut().find(|(_, known)| *known == var) {
            Some((known, _)) => *known += factor,
            None => self.terms.push((factor, var)),
        }
        self.terms.retain(|(factor, _)| *factor != 0);
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Constraint {
    /// Compares the sum with zero.
    Compare(Linear, Comparison),
    Apply {
        function: Function,
        args: Vec<Var>,
        result: Var,
    },
    Call {
        routine: RoutineId,
        args: Vec<Var>,
        result: Var,
    },
}

/// What the planner needs to know of a routine.
#[derive(Clone, Debug)]
pub(crate) struct Callee {
    pub name: String,
    pub args: Vec<Domain>,
    pub has_several: bool,
    /// The routines that give each argument from the result, if there are such.
    pub picks: Vec<RoutineId>,
    /// Where the result leaves a choice: gives each way to take it apart. The picks then take that way.
    pub split: Option<RoutineId>,
}

impl Constraint {
    pub fn vars(&self) -> Vec<Var> {
        match self {
            Self::Compare(sum, _) => sum.terms.iter().map(|(_, var)| *var).collect(),
            Self::Apply { args, result, .. } | Self::Call { args, result, .. } => {
                args.iter().copied().chain([*result]).collect()
            }
        }
    }

    /// Whether it can be applied to all the values of a mask at once.
    pub fn narrows(&self, var: Var) -> bool {
        let Self::Compare(sum, comparison) = self else { return false };
        *comparison != Comparison::Equal && (sum.terms.contains(&(1, var)) || sum.terms.contains(&(-1, var)))
    }

    fn rename(&mut self, new_name: &mut impl FnMut(Var) -> Var) {
        match self {
            Self::Compare(sum, _) => {
                for (factor, var) in std::mem::take(&mut sum.terms) {
                    sum.add(factor, new_name(var));
                }
            }
            Self::Apply { args, result, .. } | Self::Call { args, result, .. } => {
                for var in args.iter_mut().chain([result]) {
                    *var = new_name(*var);
                }
            }
        }
    }
}

/// A constant is a variable whose domain has one value.
#[derive(Clone, Debug)]
pub(crate) struct VarInfo {
    pub name: String,
    pub domain: Domain,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub step: StepId,
    pub vars: IdVec<Var, VarInfo>,
    pub head: Atom,
    pub body: Vec<Atom>,
    pub negated: Vec<Atom>,
    pub constraints: Vec<Constraint>,
}

impl Rule {
    pub fn new(step: StepId, relation: RelationId) -> Self {
        let head = Atom { relation, args: Vec::new() };
        Self { step, vars: IdVec::new(), head, body: Vec::new(), negated: Vec::new(), constraints: Vec::new() }
    }

    pub fn new_var(&mut self, name: impl Into<String>, domain: Domain) -> Var {
        self.vars.push(VarInfo { name: name.into(), domain })
    }

    pub fn constant(&self, var: Var) -> Option<i64> {
        self.vars[var].domain.range.only_value()
    }

    pub fn is_position(&self, var: Var) -> bool {
        self.vars[var].domain.is_position
    }

    pub fn restrict(&mut self, var: Var, range: Interval) {
        self.vars[var].domain = self.vars[var].domain.narrowed(range);
    }

    /// Whether the variable is used anywhere but in the given atoms of the body and the given constraints.
    pub fn uses_outside(&self, var: Var, atoms: &[usize], constraints: &[usize]) -> bool {
        let body = self.body.iter().enumerate().filter(|(at, _)| !atoms.contains(at)).map(|(_, atom)| atom);
        body.chain(&self.negated).chain([&self.head]).any(|atom| atom.args.contains(&var))
            || self
                .constraints
                .iter()
                .enumerate()
                .any(|(at, constraint)| !constraints.contains(&at) && constraint.vars().contains(&var))
    }

    /// Visits the body first, so that two rules with like bodies meet their variables in the same order.
    fn rename(&mut self, mut new_name: impl FnMut(Var) -> Var) {
        for var in self.body.iter_mut().chain(&mut self.negated).flat_map(|atom| &mut atom.args) {
            *var = new_name(*var);
        }
        for constraint in &mut self.constraints {
            constraint.rename(&mut new_name);
        }
        for var in &mut self.head.args {
            *var = new_name(*var);
        }
    }

    /// Makes two variables one.
    pub fn merge(&mut self, kept: Var, gone: Var) {
        self.restrict(kept, self.vars[gone].domain.range);
        self.rename(|var| if var == gone { kept } else { var });
    }

    /// Numbers the variables by their first use and drops the unused. Returns what each was called before.
    pub fn compact(&mut self) -> IdVec<Var, Var> {
        let mut old = IdVec::new();
        self.rename(|var| old.intern(var));
        self.vars = old.map(|&var| self.vars[var].clone());
        old
    }

    /// A rule of its own for some atoms, concluding the variables that `is_kept` names.
    /// Also returns those variables as this rule calls them.
    pub fn fragment(&self, atoms: &[usize], is_kept: impl Fn(Var) -> bool) -> (Self, Vec<Var>) {
        let mut fragment = Self {
            vars: self.vars.clone(),
            body: atoms.iter().map(|&at| self.body[at].clone()).collect(),

            ..Self::new(self.step, self.head.relation)
        };
        let old = fragment.compact();
        fragment.head.args = old.ids().filter(|&var| is_kept(old[var])).collect();
        let outer = fragment.head.args.iter().map(|&var| old[var]).collect();
        (fragment, outer)
    }

    /// Whether two compacted rules conclude the same tuples, into whatever relation.
    pub fn concludes_as(&self, other: &Self) -> bool {
        (&self.head.args, &self.body, &self.negated, &self.constraints)
            == (&other.head.args, &other.body, &other.negated, &other.constraints)
            && self.vars.values().map(|var| var.domain).eq(other.vars.values().map(|var| var.domain))
    }

    pub fn show_var(&self, var: Var) -> String {
        let name = &self.vars[var].name;
        let is_ambiguous = name.is_empty() || self.vars.values().filter(|other| other.name == *name).count() > 1;
        match self.constant(var) {
            Some(value) if self.is_position(var) || name.is_empty() => value.to_string(),
            _ if is_ambiguous => format!("{name}_{}", var.index()),
            _ => name.clone(),
        }
    }

    pub fn has_call(&self) -> bool {
        self.constraints.iter().any(|constraint| matches!(constraint, Constraint::Call { .. }))
    }

    pub fn head_domains(&self) -> Vec<Domain> {
        self.head.args.iter().map(|&var| self.vars[var].domain).collect()
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub relations: IdVec<RelationId, Relation>,
    pub rules: Vec<Rule>,
    pub node_kinds: IdVec<NodeKindId, NodeKind>,
    pub callees: IdVec<RoutineId, Callee>,
}

impl Program {
    /// Adds a relation under a name that no other has.
    pub fn add_relation(&mut self, name: &str, role: Role, columns: Vec<Domain>) -> RelationId {
        let numbered = (1..).map(|number| if number == 1 { name.to_owned() } else { format!("{name}#{number}") });
        let mut free = numbered.filter(|name| self.relations.values().all(|relation| relation.name != *name));
        let name = free.next().unwrap_or_default();
        self.relations.push(Relation {
            name,
            role,
            columns,
            priority: None,
            is_ranked: false,
            has_added_costs: false,
            merged: None,
            is_distinct: false,
            transposes: None,
            rank: None,
            held: None,
        })
    }

    /// Adds a relation that holds rows which come with the sentence. Returns it, and the relation to which they are
    /// given.
    pub fn add_input(&mut self, name: &str, step: StepId, columns: Vec<Domain>) -> (RelationId, RelationId) {
        let stored = self.add_relation(name, Role::Helper, columns.clone());
        let given = self.add_relation(&format!("{name}.given"), Role::Given, columns.clone());
        let mut rule = Rule::new(step, stored);
        rule.head.args = columns.iter().map(|&domain| rule.new_var("", domain)).collect();
        rule.body.push(Atom { relation: given, args: rule.head.args.clone() });
        let within = |&var: &Var| {
            Constraint::Compare(Linear { terms: vec![(1, var)], length: -1, constant: 0 }, Comparison::AtMost)
        };
        rule.constraints = rule.head.args.iter().filter(|&&var| rule.is_position(var)).map(within).collect();
        self.rules.push(rule);
        (stored, given)
    }

    /// Equal tables become one relation, which lets rules that say the same be recognised as such.
    pub fn table(&mut self, name: &str, facts: Arc<Facts>) -> RelationId {
        self.relations.find(|relation| relation.facts() == Some(&facts)).unwrap_or_else(|| {
            let columns = facts.bounds().iter().copied().map(Domain::values).collect();
            self.add_relation(name, Role::Table(facts), columns)
        })
    }

    pub fn of(&self, atom: &Atom) -> &Relation {
        &self.relations[atom.relation]
    }

    pub fn rules_for(&self, relation: RelationId) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(move |rule| rule.head.relation == relation)
    }

    pub fn show_atom(&self, rule: &Rule, atom: &Atom) -> String {
        let args: Vec<String> = atom.args.iter().map(|&var| rule.show_var(var)).collect();
        format!("{}({})", self.of(atom).name, args.join(", "))
    }

    pub fn show_rule(&self, rule: &Rule) -> String {
        let atoms = rule.body.iter().map(|atom| self.show_atom(rule, atom));
        let negated = rule.negated.iter().map(|atom| format!("not {}", self.show_atom(rule, atom)));
        let premises: Vec<String> =
            atoms.chain(negated).chain(rule.constraints.iter().map(|test| show_constraint(self, rule, test))).collect();
        format!("{} |- {}", premises.join(", "), self.show_atom(rule, &rule.head)).trim_start().to_owned()
    }
}

fn show_constraint(program: &Program, rule: &Rule, constraint: &Constraint) -> String {
    let call = |name: &str, args: &[Var], result: Var| {
        let args: Vec<String> = args.iter().map(|&var| rule.show_var(var)).collect();
        format!("{} = {name}({})", rule.show_var(result), args.join("; "))
    };
    match constraint {
        Constraint::Compare(sum, comparison) => {
            let side = |sign: i64| {
                let named = sum.terms.iter().map(|&(factor, var)| (factor, rule.show_var(var)));
                let mut text = String::new();
                for (factor, name) in named.chain([(sum.length, "length".into()), (sum.constant, String::new())]) {
                    let _ = match factor * sign {
                        ..=0 => Ok(()),
                        1 if !name.is_empty() => write!(text, "+{name}"),
                        times => write!(text, "+{times}{name}"),
                    };
                }
                text.strip_prefix('+').unwrap_or("0").to_owned()
            };
            format!("{} {} {}", side(1), comparison.sign(), side(-1))
        }
        Constraint::Apply { function, args, result } => call(function.name(), args, *result),
        Constraint::Call { routine, args, result } => call(&program.callees[*routine].name, args, *result),
    }
}
