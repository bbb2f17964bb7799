//! Stores items implicitly when they are only a small relation joined with the grammar.
//!
//! Values that the same rules always deduce together form a class, and one row stands for the class:
//!
//! ```text
//! wanted(B, j), rules(B, d) |- item(d, j, j)      becomes      wanted(B, j), classes(B, c) |- implicit(c, j)
//! ```
//!
//! Every rule that reads `item` gets a second form that reads `implicit(c, j), members(c, d)` instead.

use std::sync::Arc;

use bumpalo::Bump;
use hashbrown::HashMap;

use crate::analysis::facts::{Facts, Rows};
use crate::analysis::logic::{Atom, Domain, EdgeShape, Implicit, NodeRole, Program, RelationId, Role, Rule, Unfolded};
use crate::analysis::schedule::gaps;
use crate::analysis::terms::StepId;
use crate::groups::group;
use crate::ir::Interval;

/// A rule is doubled for each of its atoms that may be implicit.
const MOST_UNFOLDED_ATOMS: usize = 3;

/// A rule whose consequent takes one value from a table alone.
struct Producer {
    rule: usize,
    table: usize,
    column: usize,
}

/// `tidy` drops the rules that cannot fire.
pub(super) fn make_implicit(program: &mut Program, tidy: fn(&mut Program)) -> bool {
    let relations: Vec<RelationId> = program.relations.ids().collect();
    let mut has_changed = false;
    for relation in relations {
        let mut columns = 0..program.relations[relation].columns.len();
        has_changed |= columns.any(|column| try_column(program, relation, column, Overlap::Refused).is_some())
            || try_apart_by_positions(program, relation, tidy).is_some();
    }
    has_changed
}

/// Whether other rules may conclude values that implicit items have too.
#[derive(PartialEq)]
enum Overlap {
    Refused,
    Allowed,
}

/// Merged values are often concluded both ways. No item is then stored twice if two positions are equal in all implicit
/// items, and in no other.
fn try_apart_by_positions(program: &mut Program, relation: RelationId, tidy: fn(&mut Program)) -> Option<()> {
    let column = program.relations[relation].merged.as_ref()?.columns[0];
    let mut tried = program.clone();
    let layout = try_column(&mut tried, relation, column, Overlap::Allowed)?;
    tidy(&mut tried);
    let gaps = gaps(&tried);
    let mut pairs = (0..layout.len()).flat_map(|x| (0..layout.len()).map(move |y| (x, y)));
    if !pairs.any(|(x, y)| layout[x] == layout[y] && gaps.is_always_before(relation, x, y)) {
        return None;
    }
    *program = tried;
    Some(())
}

fn producer(program: &Program, at: usize, column: usize) -> Option<Producer> {
    let rule = &program.rules[at];
    let value = rule.head.args[column];
    let table = rule.body.iter().position(|atom| atom.args.contains(&value) && program.of(atom).facts().is_some())?;
    let mut positions: Vec<_> =
        rule.head.args.iter().filter(|&&var| rule.is_position(var) && rule.constant(var).is_none()).collect();
    positions.sort();
    positions.dedup();
    let only_passes_through = Rule { head: Atom { args: Vec::new(), ..rule.head }, ..rule.clone() };
    let is_small = positions.len() <= 1 && rule.head.args.iter().filter(|&&var| var == value).count() == 1;
    let column = rule.body[table].column_of(value)?;
    (is_small && !only_passes_through.uses_outside(value, &[table], &[]) && rule.constant(value).is_none())
        .then_some(Producer { rule: at, table, column })
}

/// Whether the rule can give the column one of the values that have a class.
fn may_overlap(program: &Program, rule: &Rule, column: usize, classes: &Classes) -> bool {
    let value = rule.head.args[column];
    let excludes = |atom: &Atom| {
        let Some((facts, at)) = program.of(atom).facts().zip(atom.column_of(value)) else { return false };
        let mut is_disjoint = true;
        facts.for_each(|tuple| is_disjoint &= classes.of(tuple[at]).is_none());
        is_disjoint
    };
    !rule.body.iter().any(excludes)
}

struct Classes {
    range: Interval,
    class_of: Vec<Option<i32>>,
    sizes: Vec<i32>,
}

impl Classes {
    /// Values are in one class when they stand in the same rows of the same tables.
    fn new(tables: &[(Arc<Facts>, usize)], range: Interval) -> Self {
        let slot = |value: i32| (i64::from(value) - range.lo) as usize;
        let grouped: Vec<_> = tables
            .iter()
            .map(|(facts, at)| group(facts.row_count(), range.size() as usize, |row| slot(facts.row(row)[*at])))
            .collect();
        let arena = Bump::new();
        let mut known: HashMap<&[i32], i32> = HashMap::new();
        let mut classes = Self { range, class_of: vec![None; range.size() as usize], sizes: Vec::new() };
        let mut signature = Vec::new();
        for value in 0..classes.class_of.len() {
            signature.clear();
            for (table, ((facts, at), groups)) in tables.iter().zip(&grouped).enumerate() {
                for row in groups.of(value).iter().map(|&row| facts.row(row as usize)) {
                    signature.extend([table as i32].iter().chain(&row[..*at]).chain(&row[at + 1..]));
                }
            }
            if !signature.is_empty() {
                let class = known.get(&signature[..]).copied().unwrap_or_else(|| {
                    known.insert(arena.alloc_slice_copy(&signature), classes.sizes.len() as i32);
                    classes.sizes.push(0);
                    classes.sizes.len() as i32 - 1
                });
                classes.sizes[class as usize] += 1;
                classes.class_of[value] = Some(class);
            }
        }
        classes
    }

    fn of(&self, value: i32) -> Option<i32> {
        *self.class_of.get(usize::try_from(i64::from(value) - self.range.lo).ok()?)?
    }

    fn members(&self) -> Arc<Facts> {
        let mut rows = Rows::new(2, None);
        for (value, class) in (self.range.lo..).zip(&self.class_of) {
            if let Some(class) = *class {
                rows.push([class, value as i32]);
            }
        }
        rows.finish()
    }

    fn sizes(&self) -> Arc<Facts> {
        let mut rows = Rows::new(2, None);
        for (class, &size) in (0..).zip(&self.sizes) {
            rows.push([class, size]);
        }
        rows.finish()
    }
}

/// Where each column of the item comes from. Columns that are equal in every producer are stored once.
fn layout(program: &Program, producers: &[Producer], member: usize) -> Vec<Unfolded> {
    let rules = || producers.iter().map(|producer| &program.rules[producer.rule]);
    let constant = |rule: &Rule, column: usize| rule.constant(rule.head.args[column]);
    let are_equal = |x: usize, y: usize| {
        rules().all(|rule| {
            rule.head.args[x] == rule.head.args[y]
                || constant(rule, x).is_some() && constant(rule, x) == constant(rule, y)
        })
    };
    let first = &program.rules[producers[0].rule];
    let is_position = |column: usize| program.of(&first.head).columns[column].is_position;
    let mut layout = Vec::new();
    let mut stored = 0;
    for column in 0..first.head.args.len() {
        // A position other than these is a constant only in sentences that are long enough.
        let shared = constant(first, column).filter(|&value| {
            (value <= 0 || !is_position(column)) && rules().all(|rule| constant(rule, column) == Some(value))
        });
        let twin = (0..column).find(|&earlier| {
            earlier != member && is_position(earlier) == is_position(column) && are_equal(earlier, column)
        });
        layout.push(match (shared, twin) {
            _ if column == member => Unfolded::Member,
            (Some(value), _) => Unfolded::Constant(value),
            (None, Some(earlier)) => layout[earlier],
            (None, None) => {
                stored += 1;
                Unfolded::Column(stored)
            }
        });
    }
    layout
}

/// If the steps' edges in the forest are all without tails, an implicit item has that one edge just by being there, and
/// its filters need not be searched again.
fn shorten_bare_edges(program: &mut Program, steps: &[StepId], item: RelationId, column: usize, members: RelationId) {
    let edges: Vec<usize> = (0..program.rules.len())
        .filter(|&at| steps.contains(&program.rules[at].step) && program.of(&program.rules[at].head).edge().is_some())
        .collect();
    let is_bare = |&at: &usize| program.of(&program.rules[at].head).edge().is_some_and(EdgeShape::is_bare);
    // A proof, unlike a forest, tells the steps apart.
    let is_forest = program.node_kinds.values().all(|kind| kind.role != NodeRole::Everything);
    let Some(&first) = edges.first().filter(|_| is_forest && edges.iter().all(is_bare)) else { return };
    let mut rule = Rule::new(program.rules[first].step, program.rules[first].head.relation);
    rule.head.args = program.relations[item].columns.iter().map(|&domain| rule.new_var("", domain)).collect();
    let class = rule.new_var("class", program.relations[members].columns[0]);
    rule.body = vec![
        Atom { relation: item, args: rule.head.args.clone() },
        Atom { relation: members, args: vec![class, rule.head.args[column]] },
    ];
    program.rules[first] = rule;
    // The others become copies, which are dropped later, so that the rules keep their numbers.
    for &at in &edges[1..] {
        program.rules[at] = program.rules[first].clone();
    }
}

/// Returns where the columns of the implicit items come from.
fn try_column(program: &mut Program, relation: RelationId, column: usize, overlap: Overlap) -> Option<Vec<Unfolded>> {
    let item = program.relations[relation].clone();
    let (Role::Item(predicate), false) = (&item.role, item.is_ranked) else { return None };
    let reads = |atoms: &[Atom]| atoms.iter().filter(|atom| atom.relation == relation).count();
    let is_unfoldable =
        program.rules.iter().all(|rule| reads(&rule.negated) == 0 && reads(&rule.body) <= MOST_UNFOLDED_ATOMS);
    let range = item.columns[column].range;
    if !is_unfoldable || item.position_count() <= 1 || item.columns[column].is_position || range.size() > 1 << 24 {
        return None;
    }

    let own_rules: Vec<usize> =
        (0..program.rules.len()).filter(|&at| program.rules[at].head.relation == relation).collect();
    let producers: Vec<Producer> = own_rules.iter().filter_map(|&at| producer(program, at, column)).collect();
    let varies = |rule: &Rule| rule.head.args.iter().any(|&var| rule.is_position(var) && rule.constant(var).is_none());
    if !producers.iter().any(|producer| varies(&program.rules[producer.rule])) {
        return None;
    }
    let table_of = |producer: &Producer| {
        Some((program.of(&program.rules[producer.rule].body[producer.table]).facts()?.packed_on(None), producer.column))
    };
    let tables: Vec<(Arc<Facts>, usize)> = producers.iter().map(table_of).collect::<Option<_>>()?;
    if !tables.iter().all(|(facts, at)| range.contains(facts.bounds()[*at])) {
        return None;
    }
    let classes = Classes::new(&tables, range);
    let mut others = own_rules.iter().filter(|&&at| producers.iter().all(|producer| producer.rule != at));
    if classes.sizes.iter().all(|&size| size <= 1)
        || overlap == Overlap::Refused && others.any(|&at| may_overlap(program, &program.rules[at], column, &classes))
    {
        return None;
    }

    let layout = layout(program, &producers, column);
    let stored: Vec<usize> =
        (1..).map_while(|stored| layout.iter().position(|from| *from == Unfolded::Column(stored))).collect();
    let class_domain = Domain::values(Interval { lo: 0, hi: classes.sizes.len() as i64 - 1 });
    let columns = [class_domain].into_iter().chain(stored.iter().map(|&at| item.columns[at])).collect();
    let members = classes.members();
    let role = Role::Implicit(Implicit {
        predicate: *predicate,
        columns: layout.clone(),
        members: Arc::clone(&members),
        sizes: classes.sizes(),
    });
    let implicit = program.add_relation("implicit", role, columns);
    let members = program.table("members", members);

    let steps: Vec<StepId> = producers.iter().map(|producer| program.rules[producer.rule].step).collect();
    if item.merged.is_none() {
        shorten_bare_edges(program, &steps, relation, column, members);
    }
    for (producer, (facts, _)) in producers.iter().zip(&tables) {
        let mut rows = Rows::new(facts.bounds().len(), None);
        let cell = |(at, &value): (usize, &i32)| {
            if at == producer.column { classes.of(value).unwrap_or_default() } else { value }
        };
        facts.for_each(|tuple| rows.push(tuple.iter().enumerate().map(cell)));
        let table = program.table("classes", rows.finish());
        let rule = &mut program.rules[producer.rule];
        let class = rule.new_var("class", class_domain);
        rule.body[producer.table].relation = table;
        rule.body[producer.table].args[producer.column] = class;
        rule.head = Atom {
            relation: implicit,
            args: [class].into_iter().chain(stored.iter().map(|&at| rule.head.args[at])).collect(),
        };
    }
    for rule in std::mem::take(&mut program.rules) {
        let mut forms = vec![rule];
        for at in (0..forms[0].body.len()).filter(|&at| forms[0].body[at].relation == relation).collect::<Vec<_>>() {
            for mut form in forms.clone() {
                let class = form.new_var("class", class_domain);
                for (column, from) in layout.iter().enumerate() {
                    let args = &form.body[at].args;
                    match *from {
                        Unfolded::Member => form.body.push(Atom { relation: members, args: vec![class, args[column]] }),
                        Unfolded::Constant(value) => form.restrict(args[column], Interval::point(value)),
                        Unfolded::Column(first) => form.merge(args[stored[first - 1]], args[column]),
                    }
                }
                let args = [class].into_iter().chain(stored.iter().map(|&column| form.body[at].args[column])).collect();
                form.body[at] = Atom { relation: implicit, args };
                forms.push(form);
            }
        }
        program.rules.extend(forms);
    }
    Some(layout)
}
