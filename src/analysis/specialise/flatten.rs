//! Turns a step over terms into a rule over integers. Each rule pattern becomes a table.

use super::pattern::{self, MAX_MATCHES, Output, Pattern};
use super::{FlatStep, RuleUse, Specialiser};
use crate::analysis::facts::Rows;
use crate::analysis::logic::{Atom, Constraint, Domain, Linear, RelationId, Role, Rule, Var};
use crate::analysis::roles::Roles;
use crate::analysis::terms::{
    self, Comparison, Condition, Form, Function, HYPOTHESIS, Kind, Piece, Premise, Skeleton, Sort, Step, StepId, Term,
    VariableId, find_stretch,
};
use crate::diagnostic::Diagnostic;
use crate::element::stacks::StackOperation;
use crate::element::{Body, RoutineId};
use crate::id::IdVec;
use crate::ir::{Interval, UNDEFINED};

pub(super) struct Flattener<'a, 's> {
    pub context: &'a mut Specialiser<'s>,
    pub step: &'s Step,
    pub rule: Rule,
    /// The variables that are used outside a pattern, or in more than one.
    vars: IdVec<VariableId, Option<Var>>,
    patterns: Vec<(Pattern, Vec<(Output, Var)>)>,
}

pub(super) fn step(context: &mut Specialiser, id: StepId) -> Result<FlatStep, Diagnostic> {
    let schema = context.schema;
    let step = &schema.steps[id];
    let roles = schema.roles.steps[id].clone();
    let mut flattener = Flattener::new(context, id);
    flattener.find_patterns(&step.premises, step.conclusion());
    let atoms = step.premises.iter().map(|premise| flattener.premise(premise)).collect::<Result<Vec<_>, _>>()?;
    let facts = roles.facts.iter().filter_map(|fact| atoms[fact.premise]).collect();
    let mut antecedents = vec![None; step.premises.len()];
    for (at, (atom, premise)) in atoms.into_iter().zip(&step.premises).enumerate() {
        if premise.positive_atom().is_some_and(|atom| schema.predicates[atom.predicate].is_item()) {
            antecedents[at] = atom;
        } else if let Some(lookahead) = atom.filter(|_| roles.constituents.iter().any(|it| it.premise == at)) {
            flattener.read_word(lookahead);
            antecedents[at] = atom;
        }
    }
    flattener.rule.head = match (step.conclusion(), step.goal()) {
        (Some(consequent), _) => {
            Atom { relation: flattener.context.relations[consequent.predicate], args: flattener.args(consequent) }
        }
        (None, goal) => flattener.goal_head(goal.expect("a goal begins with its item").predicate),
    };
    // A word that a step deduces again is a hypothesis all the same, and must not be counted as an item.
    flattener.context.copies_words |=
        step.conclusion().is_some_and(|head| head.predicate == HYPOTHESIS && step.may_be_terminal(&head.args[0]));
    let rule_uses = flattener.rule_uses(&roles);
    let (rule, first_table) = flattener.finish()?;
    let rule_uses = rule_uses
        .into_iter()
        .map(|used| used.map(|used| RuleUse { table: first_table + used.table, ..used }))
        .collect();
    Ok(FlatStep { rule, roles, antecedents, facts, rule_uses })
}

fn rule_pattern(skeleton: &Skeleton) -> Pattern {
    Pattern { lhs: Some(skeleton.lhs.clone()), rhs: skeleton.rhs.clone() }
}

/// A term that can be compared with an undefined position.
fn is_plain(schema: &terms::Resolved, step: &Step, term: &Term) -> bool {
    match term {
        Term::Variable(id) => step.variables[*id].sort != Sort::Integer,
        Term::Sum(_) | Term::Apply(Function::Min | Function::Max, _) => false,
        Term::Call { routine, .. } => schema.routines[*routine].result != Sort::Integer.column(),
        _ => true,
    }
}

impl<'a, 's> Flattener<'a, 's> {
    pub fn new(context: &'a mut Specialiser<'s>, id: StepId) -> Self {
        let step = &context.schema.steps[id];
        Self {
            context,
            step,
            rule: Rule::new(id, RelationId::default()),
            vars: step.variables.map(|_| None),
            patterns: Vec::new(),
        }
    }

    /// Finds the rule patterns, then the sequences of antecedents that none of them contains.
    pub fn find_patterns(&mut self, premises: &[Premise], consequent: Option<&terms::Atom>) {
        let antecedents = || premises.iter().filter_map(Premise::positive_atom).flat_map(|atom| &atom.args);
        let tested =
            premises.iter().filter(|premise| !premise.is_negated).flat_map(|premise| premise.condition.terms());
        let terms = antecedents()
            .chain(consequent.into_iter().flat_map(|atom| &atom.args))
            .chain(tested)
            .flat_map(Term::subterms);
        let conditions = premises.iter().filter_map(|premise| match &premise.condition {
            Condition::Rule(skeleton) if !premise.is_negated => Some(skeleton),
            _ => None,
        });
        for skeleton in terms.filter_map(Term::skeleton).chain(conditions) {
            if self.pattern_of(skeleton).is_none() {
                self.patterns.push((rule_pattern(skeleton), Vec::new()));
            }
        }
        if self.context.schema.has_stacks() {
            return;
        }
        let mut sequences: Vec<&Vec<Piece>> = antecedents()
            .filter_map(|term| if let Term::Sequence(pieces) = term { Some(pieces) } else { None })
            .collect();
        sequences.sort_by_key(|pieces| std::cmp::Reverse(pieces.len()));
        for pieces in sequences {
            if pieces.len() > 1 && self.stretch_of(pieces).is_none() {
                self.patterns.push((Pattern { lhs: None, rhs: pieces.clone() }, Vec::new()));
            }
        }
    }

    fn pattern_of(&self, skeleton: &Skeleton) -> Option<usize> {
        self.patterns.iter().position(|(pattern, _)| *pattern == rule_pattern(skeleton))
    }

    fn stretch_of(&self, pieces: &[Piece]) -> Option<(usize, Output)> {
        self.patterns.iter().enumerate().find_map(|(at, (pattern, _))| {
            find_stretch(&pattern.rhs, pieces).map(|start| (at, Output::Stretch(start, start + pieces.len())))
        })
    }

    fn output(&mut self, pattern: usize, output: Output, name: &str, domain: Domain) -> Var {
        let outputs = &mut self.patterns[pattern].1;
        outputs.iter().find(|(known, _)| *known == output).map(|(_, var)| *var).unwrap_or_else(|| {
            outputs.push((output, self.rule.new_var(name, domain)));
            outputs[outputs.len() - 1].1
        })
    }

    pub fn variable(&mut self, id: VariableId) -> Var {
        let variable = &self.step.variables[id];
        *self.vars[id]
            .get_or_insert_with(|| self.rule.new_var(&variable.name, self.context.universe.domain(variable.sort)))
    }

    fn constant(&mut self, value: i64, domain: Domain) -> Var {
        self.rule.new_var("", domain.narrowed(Interval::point(value)))
    }

    fn require_defined(&mut self, var: Var) {
        if self.rule.is_position(var) {
            self.rule.restrict(var, Domain::POSITION.range);
        }
    }

    /// A variable that holds the term's value. `domain` is that of the place where the term stands.
    fn value(&mut self, term: &Term, domain: Domain) -> Var {
        let universe = &mut self.context.universe;
        let value = match term {
            Term::Variable(id) => return self.variable(*id),
            Term::Wildcard => return self.rule.new_var("", domain),
            Term::Number(number) => *number,
            Term::Undefined => UNDEFINED,
            Term::Boolean(value) => i64::from(*value),
            Term::Constant(id) => id.0.into(),
            Term::Sequence(pieces) => match &pieces[..] {
                [] => universe.sequence(&[]).into(),
                [Piece::Word(word)] => universe.word(word).0.into(),
                [Piece::End] => universe.end().0.into(),
                _ => {
                    let Some((pattern, output)) = self.stretch_of(pieces) else { return self.stack(pieces) };
                    return self.output(pattern, output, "sequence", domain);
                }
            },
            Term::Rule { skeleton, dots } => {
                let pattern = self.pattern_of(skeleton).expect("every rule pattern has been found");
                return self.output(pattern, Output::Dotted(dots.clone()), "dotted", domain);
            }
            Term::Apply(function, args) => {
                let is_union = *function == Function::Union;
                let args: Vec<Var> = args
                    .iter()
                    .map(|arg| self.value(arg, if is_union { Domain::MAYBE_POSITION } else { Domain::INTEGER }))
                    .collect();
                let result = self.rule.new_var("", if is_union { Domain::MAYBE_POSITION } else { domain });
                if !is_union {
                    for &var in args.iter().chain([&result]) {
                        self.require_defined(var);
                    }
                }
                self.rule.constraints.push(Constraint::Apply { function: *function, args, result });
                return result;
            }
            Term::Call { routine, args, .. } => return self.call(*routine, args),
            Term::Length | Term::Sum(_) => {
                let mut sum = Linear::default();
                self.add_to(&mut sum, 1, term, true);
                let result = self.rule.new_var("", domain);
                self.require_defined(result);
                sum.add(-1, result);
                self.rule.constraints.push(Constraint::Compare(sum, Comparison::Equal));
                return result;
            }
        };
        self.constant(value, domain)
    }

    fn stack(&mut self, pieces: &[Piece]) -> Var {
        let join = Body::Stack(StackOperation::Join(self.step.stack_pattern(pieces)));
        let routine = self.context.schema.routines.find(|routine| routine.body == join);
        let lone = |piece: &Piece| piece.variable().map_or_else(|| Term::Sequence(vec![piece.clone()]), Term::Variable);
        let args: Vec<Term> = pieces.iter().map(lone).collect();
        self.call(routine.expect("checked: a sequence that no pattern contains is a stack"), &args)
    }

    fn call(&mut self, routine: RoutineId, args: &[Term]) -> Var {
        let called = &self.context.schema.routines[routine];
        let domain = self.context.universe.column_domain(called.result);
        let domains = self.context.program.callees[routine].args.clone();
        let args: Vec<Var> = args.iter().zip(domains).map(|(arg, domain)| self.value(arg, domain)).collect();
        if matches!(called.body, Body::Formalism(_)) && self.context.provided[routine].is_none() {
            return self.constant((called.result.kind == Kind::Boolean).into(), domain);
        }
        let is_same = |known: &Constraint| match known {
            Constraint::Call { routine: other, args: others, result } if (*other, others) == (routine, &args) => {
                Some(*result)
            }
            _ => None,
        };
        self.rule.constraints.iter().find_map(is_same).unwrap_or_else(|| {
            let result = self.rule.new_var("", domain);
            self.rule.constraints.push(Constraint::Call { routine, args, result });
            result
        })
    }

    /// Arithmetic has no result for an undefined position.
    pub fn add_to(&mut self, sum: &mut Linear, sign: i64, term: &Term, is_arithmetic: bool) {
        match term {
            Term::Number(number) => sum.constant += sign * number,
            Term::Length => sum.length += sign,
            Term::Sum(operands) => {
                for (inner, operand) in operands {
                    self.add_to(sum, sign * inner, operand, true);
                }
            }
            _ => {
                let domain = match term {
                    Term::Undefined => Domain::MAYBE_POSITION,
                    _ => Domain::INTEGER,
                };
                let var = self.value(term, domain);
                if is_arithmetic {
                    self.require_defined(var);
                }
                sum.add(sign, var);
            }
        }
    }

    pub fn args(&mut self, atom: &terms::Atom) -> Vec<Var> {
        let columns = &self.context.schema.predicates[atom.predicate].columns;
        atom.args
            .iter()
            .zip(columns)
            .map(|(term, &column)| self.value(term, self.context.universe.column_domain(column)))
            .collect()
    }

    pub fn relation_for(&mut self, atom: &terms::Atom) -> RelationId {
        if self.context.schema.matches_only_words(self.step, atom) {
            return self.context.words;
        }
        self.context.copies_words |= atom.predicate == HYPOTHESIS && self.step.may_be_terminal(&atom.args[0]);
        self.context.relations[atom.predicate]
    }

    /// Returns the place in the body of a premise that is an item or a relation.
    pub fn premise(&mut self, premise: &Premise) -> Result<Option<usize>, Diagnostic> {
        match &premise.condition {
            _ if premise.is_negated => {
                let negated = self.negation(premise)?;
                self.rule.negated.push(negated);
            }
            Condition::Holds(atom) => {
                let flat = Atom { relation: self.relation_for(atom), args: self.args(atom) };
                self.context.exclude_end_marker(&mut self.rule, &flat);
                self.rule.body.push(flat);
                return Ok(Some(self.rule.body.len() - 1));
            }
            Condition::Compare(left, comparison, right) => {
                let is_arithmetic = comparison.is_ordering()
                    || [left, right].into_iter().any(|side| !is_plain(self.context.schema, self.step, side));
                let mut sum = Linear::default();
                self.add_to(&mut sum, 1, left, is_arithmetic);
                self.add_to(&mut sum, -1, right, is_arithmetic);
                self.rule.constraints.push(Constraint::Compare(sum, *comparison));
            }
            Condition::Rule(_) => {}
        }
        Ok(None)
    }

    /// Puts the hypothesis in the place of a `Lookahead` that uses up its word.
    fn read_word(&mut self, lookahead: usize) {
        let end = self.rule.new_var("", Domain::POSITION);
        let atom = &mut self.rule.body[lookahead];
        atom.relation = self.context.words;
        atom.args.push(end);
    }

    fn goal_head(&mut self, predicate: terms::PredicateId) -> Atom {
        let program = &mut self.context.program;
        let known = program.relations.find(|relation| matches!(relation.role, Role::Goal(known) if known == predicate));
        let columns = program.relations[self.context.relations[predicate]].columns.clone();
        let relation = known.unwrap_or_else(|| program.add_relation("goal", Role::Goal(predicate), columns));
        Atom { relation, args: self.rule.body[0].args.clone() }
    }

    /// Here `RuleUse::table` counts the patterns, whose tables are not in the body yet.
    fn rule_uses(&mut self, roles: &Roles) -> Vec<Option<RuleUse>> {
        let step = self.step;
        let finished = roles.constituents.iter().filter_map(|constituent| {
            Some((
                constituent.premise,
                step.premises[constituent.premise].positive_atom()?.args[constituent.finished_rule?].skeleton()?,
            ))
        });
        let applied = roles.applied_rule.iter().map(|applied| (applied.premise, &applied.rule));
        let rules = Domain::values(Interval { lo: 0, hi: self.context.universe.cfg.rules.len() as i64 - 1 });
        let mut uses = vec![None; step.premises.len()];
        for (premise, skeleton) in finished.chain(applied) {
            let table = self.pattern_of(skeleton).expect("every rule pattern has been found");
            uses[premise] = Some(RuleUse { table, rule: self.output(table, Output::Rule, "rule", rules) });
        }
        uses
    }

    /// Adds the tables to the body, and returns where the first stands.
    pub fn finish(mut self) -> Result<(Rule, usize), Diagnostic> {
        let mentions =
            |pattern: &Pattern, id| pattern.lhs.iter().chain(&pattern.rhs).any(|piece| piece.variable() == Some(id));
        for (id, variable) in self.step.variables.iter() {
            let users = self.patterns.iter().filter(|(pattern, _)| mentions(pattern, id)).count();
            if users > 1 || users == 1 && matches!(variable.sort, Sort::Start | Sort::NewStart) {
                self.variable(id);
            }
        }
        let first_table = self.rule.body.len();
        for (pattern, outputs) in std::mem::take(&mut self.patterns) {
            let table = self.table(&pattern, outputs)?;
            self.rule.body.push(table);
        }
        let predicates = &self.context.schema.predicates;
        let starts =
            predicates.find(|predicate| predicate.form == Form::Members(Sort::Start)).expect("it is predefined");
        for (id, _) in self.step.variables.iter().filter(|(_, variable)| variable.sort == Sort::Start) {
            self.rule
                .body
                .extend(self.vars[id].map(|var| Atom { relation: self.context.relations[starts], args: vec![var] }));
        }
        self.define_free_positions();
        Ok((self.rule, first_table))
    }

    fn table(&mut self, pattern: &Pattern, mut outputs: Vec<(Output, Var)>) -> Result<Atom, Diagnostic> {
        let pieces = pattern.rhs.iter().enumerate().map(|(at, piece)| (Output::Stretch(at, at + 1), piece));
        for (output, piece) in pattern.lhs.iter().map(|lhs| (Output::Lhs, lhs)).chain(pieces) {
            if let Some(var) = piece
                .variable()
                .and_then(|id| self.vars[id])
                .filter(|var| outputs.iter().all(|(_, known)| known != var))
            {
                outputs.push((output, var));
            }
        }
        // With a dotted rule first, the rows come out sorted.
        outputs.sort_by_key(|(output, _)| (!matches!(output, Output::Dotted(_)), *output == Output::Rule));
        let (outputs, args): (Vec<Output>, Vec<Var>) = outputs.into_iter().unzip();
        let Specialiser { universe, is_matched, program, is_idle, .. } = &mut *self.context;
        if *is_idle {
            return Ok(Atom { relation: program.table("rules", Rows::new(args.len(), None).finish()), args });
        }
        let only_rules = self.step.only_rules.as_ref().filter(|(skeleton, _)| rule_pattern(skeleton) == *pattern);
        let only_rules = only_rules.map(|(_, rules)| &**rules);
        let facts = pattern::table(universe, &self.step.variables, pattern, &outputs, only_rules, |rule| {
            is_matched[rule] = true
        })
        .ok_or_else(|| {
            let message =
                format!("a pattern of `{}` matches the grammar in more than {MAX_MATCHES} ways", self.step.name);
            self.step.place().error(message).with_hint("use fewer sequences in one rule")
        })?;
        Ok(Atom { relation: program.table("rules", facts), args })
    }

    /// A position is undefined only when an antecedent, a `Union` or an equation with such a position makes it so.
    fn define_free_positions(&mut self) {
        let rule = &mut self.rule;
        let may_be_undefined = |rule: &Rule, var: Var| rule.vars[var].domain.range.lo < 0 && rule.is_position(var);
        let mut given: Vec<Var> = rule.body.iter().flat_map(|atom| atom.args.iter().copied()).collect();
        given.extend(rule.vars.ids().filter(|&var| rule.constant(var).is_some()));
        for _ in 0..rule.constraints.len() {
            for constraint in &rule.constraints {
                let vars = constraint.vars();
                let is_source = |var: &Var| given.contains(var) && may_be_undefined(rule, *var);
                match constraint {
                    Constraint::Apply { args, result, .. } if args.iter().all(is_source) => given.push(*result),
                    Constraint::Compare(_, Comparison::Equal) if vars.iter().any(is_source) => given.extend(vars),
                    Constraint::Call { .. } => given.extend(vars),
                    _ => {}
                }
            }
        }
        for var in rule.vars.ids().filter(|var| !given.contains(var)) {
            self.require_defined(var);
        }
    }
}
