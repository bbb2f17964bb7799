//! Gives one number to the values that an item has in several columns, where few of their combinations can occur.
//!
//! ```text
//! item(A, s, i, j), rules(s, a, t), word(a, j, k) |- item(A, t, i, k)      becomes
//! item(x, 0, i, j), rules#2(x, a, y), word(a, j, k) |- item(y, 0, i, k)
//! ```
//!
//! Sets and indexes over such numbers are arrays, and the other passes can treat them as they do a dotted rule.

use hashbrown::HashMap;

use crate::analysis::facts::Rows;
use crate::analysis::logic::{Atom, Domain, EdgeShape, Merged, NodeRole, Program, RelationId, Role, Rule, Var};
use crate::id::IdVec;
use crate::ir::Interval;

/// The combinations may be this many times the rows of the tables that they come from.
const MOST_GROWTH: usize = 8;

/// How a rule gets the values of its consequent: from a table, from those of an antecedent, or from both.
struct Source {
    item: Option<usize>,
    table: Option<usize>,
    /// The variables of the antecedent's values, of the table, and of the consequent's values.
    given: Vec<Var>,
    read: Vec<Var>,
    wanted: Vec<Var>,
    /// The table's rows, by what they share with the antecedent.
    rows: HashMap<Vec<i32>, Vec<Vec<i32>>>,
    constants: IdVec<Var, i32>,
}

#[derive(Default)]
struct Combinations {
    all: Vec<Vec<i32>>,
    numbers: HashMap<Vec<i32>, i32>,
}

fn pick(args: &[Var], columns: &[usize]) -> Vec<Var> {
    columns.iter().map(|&column| args[column]).collect()
}

impl Source {
    /// The head of the rule starts with a variable for each column of the relation.
    fn of(program: &Program, rule: &Rule, id: RelationId, columns: &[usize]) -> Option<Self> {
        let wanted = pick(&rule.head.args, columns);
        let choices = |is_it: &dyn Fn(&Atom) -> bool| {
            let atoms = (0..rule.body.len()).filter(|&at| is_it(&rule.body[at]));
            [None].into_iter().chain(atoms.map(Some)).collect::<Vec<_>>()
        };
        for item in choices(&|atom| atom.relation == id) {
            for table in choices(&|atom| program.of(atom).facts().is_some()) {
                let given = item.map_or(Vec::new(), |at| pick(&rule.body[at].args, columns));
                let read = table.map_or(Vec::new(), |at| rule.body[at].args.clone());
                let is_found = |var: &Var| given.contains(var) || read.contains(var) || rule.constant(*var).is_some();
                let is_linked = item.is_none() || table.is_none() || read.iter().any(|var| given.contains(var));
                if is_linked && wanted.iter().all(is_found) {
                    let constants = rule.vars.map(|var| var.domain.range.lo as i32);
                    let mut source = Self { item, table, given, read, wanted, rows: HashMap::new(), constants };
                    source.read_table(program, rule);
                    return Some(source);
                }
            }
        }
        None
    }

    fn read_table(&mut self, program: &Program, rule: &Rule) {
        let mut add = |row: &[i32]| {
            let shared = self.read.iter().zip(row).filter(|(var, _)| self.given.contains(var));
            self.rows.entry(shared.map(|(_, &value)| value).collect()).or_default().push(row.to_vec());
        };
        match self.table.and_then(|at| program.of(&rule.body[at]).facts()) {
            Some(facts) => facts.for_each(add),
            None => add(&[]),
        }
    }

    /// Visits the values of the variables for each row that fits an antecedent with these values.
    fn instances(&self, antecedent: &[i32], mut visit: impl FnMut(&IdVec<Var, i32>)) {
        let mut values = self.constants.clone();
        let bind = |values: &mut IdVec<Var, i32>, vars: &[Var], row: &[i32]| {
            for (&var, &value) in vars.iter().zip(row) {
                values[var] = value;
            }
            // A variable may stand twice.
            vars.iter().zip(row).all(|(&var, &value)| values[var] == value)
        };
        if !bind(&mut values, &self.given, antecedent) {
            return;
        }
        let shared: Vec<i32> =
            self.read.iter().filter(|var| self.given.contains(var)).map(|&var| values[var]).collect();
        for row in self.rows.get(&shared).into_iter().flatten() {
            if bind(&mut values, &self.read, row) {
                visit(&values);
            }
        }
    }

    fn consequent(&self, values: &IdVec<Var, i32>) -> Vec<i32> {
        self.wanted.iter().map(|&var| values[var]).collect()
    }
}

impl Combinations {
    /// All that the rules can conclude, whatever the positions. Nothing if they are too many.
    fn reachable(sources: &[Source]) -> Option<Self> {
        let most = MOST_GROWTH * sources.iter().flat_map(|source| source.rows.values()).map(Vec::len).sum::<usize>();
        let mut found = Self::default();
        let add = |found: &mut Self, source: &Source, antecedent: &[i32]| {
            source.instances(antecedent, |values| {
                found.numbers.entry(source.consequent(values)).or_insert_with_key(|new| {
                    found.all.push(new.clone());
                    found.all.len() as i32 - 1
                });
            });
        };
        for source in sources.iter().filter(|source| source.item.is_none()) {
            add(&mut found, source, &[]);
        }
        let mut next = 0;
        while let Some(antecedent) = found.all.get(next).cloned() {
            for source in sources.iter().filter(|source| source.item.is_some()) {
                add(&mut found, source, &antecedent);
            }
            if found.all.len() > most {
                return None;
            }
            next += 1;
        }
        Some(found)
    }
}

pub(super) fn merge_columns(program: &mut Program) -> bool {
    let mut has_changed = false;
    for id in program.relations.ids() {
        has_changed |= try_relation(program, id).is_some();
    }
    has_changed
}

fn try_relation(program: &mut Program, id: RelationId) -> Option<()> {
    let relation = &program.relations[id];
    let Role::Item(shape) = relation.role else { return None };
    let varies = |column: &usize| !relation.columns[*column].is_position && relation.columns[*column].range.size() > 1;
    let columns: Vec<usize> = (0..relation.columns.len()).filter(varies).collect();
    let is_negated = program.rules.iter().flat_map(|rule| &rule.negated).any(|atom| atom.relation == id);
    if columns.len() < 2 || relation.position_count() < 2 || relation.is_ranked || relation.rank.is_some() || is_negated
    {
        return None;
    }
    let source = |rule: &Rule| Source::of(program, rule, id, &columns);
    let sources: Vec<Source> = program.rules_for(id).map(source).collect::<Option<_>>()?;
    if !sources.iter().any(|source| source.item.is_some() && source.table.is_some()) {
        return None;
    }
    let combinations = Combinations::reachable(&sources)?;
    let mut rows = Rows::new(1 + columns.len(), None);
    for (number, values) in (0..).zip(&combinations.all) {
        rows.push([number].iter().chain(values).copied());
    }
    let values = rows.finish();
    let space: f64 = (1..=columns.len()).map(|column| values.bounds()[column].size() as f64).product();
    if space <= (MOST_GROWTH * values.len()) as f64 || (1..=columns.len()).any(|column| values.is_key(column)) {
        return None;
    }

    let table = program.table("values", values.clone());
    let merging = Merging { id, columns: &columns, combinations, table, numbers: Domain::values(values.bounds()[0]) };
    for mut rule in std::mem::take(&mut program.rules) {
        let is_node = |edge: &EdgeShape| program.node_kinds[edge.source].role == NodeRole::Item(shape);
        let concludes = rule.head.relation == id || program.of(&rule.head).edge().is_some_and(is_node);
        let source = concludes.then(|| Source::of(program, &rule, id, &columns)).flatten();
        merging.rewrite(program, &mut rule, source);
        program.rules.push(rule);
    }
    let relation = &mut program.relations[id];
    for &column in &columns {
        relation.columns[column] = if column == columns[0] { merging.numbers } else { ZERO };
    }
    relation.merged = Some(Merged { columns: columns.clone(), values });
    Some(())
}

const ZERO: Domain = Domain::values(Interval { lo: 0, hi: 0 });

struct Merging<'a> {
    id: RelationId,
    columns: &'a [usize],
    combinations: Combinations,
    /// Has each number with its values.
    table: RelationId,
    numbers: Domain,
}

impl Merging<'_> {
    fn values_of(&self, number: Var, values: &[Var]) -> Atom {
        Atom { relation: self.table, args: [&[number], values].concat() }
    }

    fn rewrite(&self, program: &mut Program, rule: &mut Rule, source: Option<Source>) {
        // A node of the forest keeps its values, so only a rule that runs forwards can forget them.
        let is_forward = rule.head.relation == self.id;
        let source = source.filter(|source| is_forward || source.item.is_some());
        let zero = rule.new_var("", ZERO);
        let numbered = |args: &mut [Var], number: Var| {
            for &column in self.columns {
                args[column] = if column == self.columns[0] { number } else { zero };
            }
        };
        let mut antecedent = None;
        for at in 0..rule.body.len() {
            if rule.body[at].relation != self.id {
                continue;
            }
            let number = rule.new_var("values", self.numbers);
            let values = self.values_of(number, &pick(&rule.body[at].args, self.columns));
            numbered(&mut rule.body[at].args, number);
            let is_source = source.as_ref().is_some_and(|source| source.item == Some(at));
            if is_source {
                antecedent = Some(number);
            }
            if !(is_source && is_forward) {
                rule.body.push(values);
            }
        }
        let Some(source) = source else { return };
        let consequent = rule.new_var("values", self.numbers);
        let mut vars: Vec<Var> = source.given.iter().chain(&source.read).copied().collect();
        vars.sort();
        vars.dedup();
        if is_forward {
            numbered(&mut rule.head.args, consequent);
        } else {
            vars.retain(|var| !source.given.contains(var) && !source.wanted.contains(var));
            rule.body.push(self.values_of(consequent, &source.wanted));
        }
        let mut rows = Rows::new(usize::from(antecedent.is_some()) + vars.len() + 1, None);
        let antecedents = if antecedent.is_some() { &self.combinations.all[..] } else { &[Vec::new()] };
        for (number, given) in (0..).zip(antecedents) {
            source.instances(given, |values| {
                if let Some(&next) = self.combinations.numbers.get(&source.consequent(values)) {
                    let kept = vars.iter().map(|&var| values[var]);
                    rows.push(antecedent.map(|_| number).into_iter().chain(kept).chain([next]));
                }
            });
        }
        let args = antecedent.into_iter().chain(vars).chain([consequent]).collect();
        let step = Atom { relation: program.table("rules", rows.finish()), args };
        match source.table {
            Some(at) => rule.body[at] = step,
            None => rule.body.push(step),
        }
    }
}
