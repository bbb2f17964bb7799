//! Takes a term apart once, when its item is deduced, so that a join can look the item up by a part.
//!
//! ```text
//! item(t, i, j), item(Y, j, k), t = /(X; Y) |- item(X, i, k)      becomes
//! item(t, i, j), t = /(X; Y) |- parts(t, i, j, X, Y)
//! parts(t, i, j, X, Y), item(Y, j, k) |- item(X, i, k)
//! ```

use super::helpers::Helpers;
use super::narrowing::Group;
use crate::analysis::logic::{Atom, Constraint, Program, Rule, Var};

/// A row of a relation is passed to the runtime as a whole in some layouts.
const MOST_COLUMNS: usize = 32;

/// The calls that take the atom's values apart, and those that take the parts apart in turn.
fn matches(program: &Program, rule: &Rule, atom: &Atom) -> Vec<usize> {
    let mut known: Vec<Var> = atom.args.clone();
    let mut found = Vec::new();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (at, constraint) in rule.constraints.iter().enumerate() {
            if let Constraint::Call { routine, args, result } = constraint
                && !program.callees[*routine].picks.is_empty()
                && known.contains(result)
                && !found.contains(&at)
            {
                found.push(at);
                known.extend(args);
                has_grown = true;
            }
        }
    }
    if known.len() > MOST_COLUMNS { Vec::new() } else { found }
}

pub(super) fn index_by_parts(program: &mut Program) {
    let mut helpers = Helpers::named("parts");
    for number in 0..program.rules.len() {
        let mut rule = program.rules[number].clone();
        let is_joined = rule.body.iter().filter(|atom| program.of(atom).is_derived()).count() > 1;
        for at in (0..rule.body.len()).filter(|_| is_joined) {
            let calls = matches(program, &rule, &rule.body[at]);
            if calls.is_empty() || !program.of(&rule.body[at]).is_derived() {
                continue;
            }
            helpers.extract(program, &mut rule, &Group { constraints: calls, ..Group::of(vec![at]) });
        }
        program.rules[number] = rule;
    }
    program.rules.extend(helpers.rules);
}
