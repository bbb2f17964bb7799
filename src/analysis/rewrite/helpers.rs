//! Moves a group of a rule's parts into a helper relation, which rules with equal groups share.

use super::narrowing::Group;
use crate::analysis::logic::{Atom, Program, Role, Rule, Var};

pub(super) struct Helpers {
    name: &'static str,
    /// One for each relation. The caller adds them to the program.
    pub rules: Vec<Rule>,
}

impl Helpers {
    pub fn named(name: &'static str) -> Self {
        Self { name, rules: Vec::new() }
    }

    /// The helper takes the place of the group's first atom.
    pub fn extract(&mut self, program: &mut Program, rule: &mut Rule, group: &Group) {
        let (mut helper, args) = as_rule(group, rule);
        let relation = match self.rules.iter().find(|known| known.concludes_as(&helper)) {
            Some(known) => known.head.relation,
            None => {
                let relation = program.add_relation(self.name, Role::Helper, helper.head_domains());
                helper.head.relation = relation;
                self.rules.push(helper);
                relation
            }
        };
        rule.body[group.atoms[0]] = Atom { relation, args };
        rule.body = without(std::mem::take(&mut rule.body), &group.atoms[1..]);
        rule.negated = without(std::mem::take(&mut rule.negated), &group.negated);
        rule.constraints = without(std::mem::take(&mut rule.constraints), &group.constraints);
        rule.compact();
    }
}

/// A rule of its own that concludes what the rest uses. Also returns those variables as `rule` calls them.
fn as_rule(group: &Group, rule: &Rule) -> (Rule, Vec<Var>) {
    let mut own = Rule {
        vars: rule.vars.clone(),
        body: group.atoms.iter().map(|&at| rule.body[at].clone()).collect(),
        negated: group.negated.iter().map(|&at| rule.negated[at].clone()).collect(),
        constraints: group.constraints.iter().map(|&at| rule.constraints[at].clone()).collect(),
        ..Rule::new(rule.step, rule.head.relation)
    };
    let old = own.compact();
    own.head.args = old.ids().filter(|&var| group.keeps(rule, old[var])).collect();
    let outer = own.head.args.iter().map(|&var| old[var]).collect();
    (own, outer)
}

fn without<T>(all: Vec<T>, removed: &[usize]) -> Vec<T> {
    all.into_iter().enumerate().filter(|(at, _)| !removed.contains(at)).map(|(_, kept)| kept).collect()
}
