//! Specialises a schema to a grammar. Afterwards an item is a row of integers, and no sequence is matched again.

mod flatten;
mod growth;
mod negation;
mod nullable;
mod pattern;
mod queries;
mod simplified;
mod supplies;
mod universe;
mod words;

use std::sync::Arc;

use super::facts::{Facts, Rows};
use super::logic::{Atom, Domain, Program, Rank, RelationId, Role, Rule, Var};
use super::roles::Roles;
use super::terms::{Form, HYPOTHESIS, NULLABLE, PredicateId, Premise, Resolved, Sort, Step, StepId, Supplier};
use crate::diagnostic::{Diagnostic, brief_list, counted};
use crate::element::RoutineId;
use crate::formalism::cfg::{Cfg, RuleId};
use crate::id::IdVec;
use crate::ir::Interval;
use crate::{Grammar, Options};
pub(crate) use nullable::nullable_symbols;
pub(crate) use queries::{add_forest_queries, add_proof_queries};
pub(crate) use supplies::vocabulary;
pub(crate) use universe::Universe;
pub(crate) use words::{LatticeInputs, WordSource};

/// Where a rule of the grammar that a premise matches is found in the flat rule.
#[derive(Clone, Copy, Debug, PartialEq)]
struct RuleUse {
    /// The table that the pattern became, as an atom of the body.
    table: usize,
    rule: Var,
}

/// A step as one rule, with what is needed to run it backwards.
#[derive(Clone, Debug)]
pub(crate) struct FlatStep {
    pub rule: Rule,
    pub roles: Roles,
    /// For each premise that is an item, its atom in the body.
    antecedents: Vec<Option<usize>>,
    /// The atom of each of `Roles::facts`.
    facts: Vec<usize>,
    /// For each premise in which `roles` sees a rule finished or applied.
    rule_uses: Vec<Option<RuleUse>>,
}

#[derive(Debug)]
pub(crate) struct Specialised {
    pub universe: Arc<Universe>,
    /// For each routine of the formalism that has to be called, its number there.
    pub provided: IdVec<RoutineId, Option<usize>>,
    /// Each `@input`, with the relation that its rows are given to.
    pub inputs: Vec<(PredicateId, RelationId)>,
    /// Whether the schema needs what the formalism has to say about a sentence.
    pub asks_formalism: bool,
    /// Nothing when the words are those of a plain sentence.
    pub lattice: Option<LatticeInputs>,
    pub relations: IdVec<PredicateId, RelationId>,
    pub program: Program,
    /// Without the conditions that are implied.
    pub steps: IdVec<StepId, FlatStep>,
    /// With them, as a proof shows them.
    written_steps: IdVec<StepId, FlatStep>,
    /// The rule that lets an antecedent such as `[ X , i , j ]` match a hypothesis among the deduced items.
    pub word_copy: Option<Rule>,
    pub warnings: Vec<Diagnostic>,
}

struct Specialiser<'a> {
    schema: &'a Resolved,
    universe: Universe,
    provided: &'a IdVec<RoutineId, Option<usize>>,
    program: Program,
    relations: IdVec<PredicateId, RelationId>,
    words: RelationId,
    copies_words: bool,
    /// Whether the step at hand has an antecedent that nothing deduces with this grammar.
    is_idle: bool,
    is_matched: IdVec<RuleId, bool>,
}

/// `cfg` is the grammar's own, or its normal form.
pub(crate) fn specialise(
    schema: &Resolved,
    grammar: &Grammar,
    cfg: &Arc<Cfg>,
    options: &Options,
    source: WordSource,
) -> Result<Specialised, Diagnostic> {
    let mismatch = supplies::check(schema, grammar)?;
    let formalism = grammar.formalism.as_deref();
    let provided = supplies::provided(schema, formalism, options)?;
    let has_features = provided.values().any(Option::is_some);
    let universe = Universe::new(schema, Arc::clone(cfg), has_features).ok_or_else(|| too_many_dotted_rules(cfg))?;
    let mut program =
        Program { callees: schema.routines.map(|routine| supplies::callee(routine, &universe)), ..Program::default() };
    let terminals = universe.domain(Sort::Terminal);
    let words = program.add_relation("word", Role::Words, vec![terminals, Domain::POSITION, Domain::POSITION]);
    let lattice = (source == WordSource::Lattice).then(|| LatticeInputs::add(&mut program, schema, terminals));
    let words = lattice.as_ref().map_or(words, |lattice| lattice.words);
    let mut relations = IdVec::new();
    let mut inputs = Vec::new();
    for (id, predicate) in schema.predicates.iter() {
        relations.push(match &predicate.supply {
            None if let (Form::Lookahead, Some(lattice)) = (&predicate.form, &lattice) => lattice.lookahead,
            None => add_predicate(&mut program, schema, &universe, id),
            Some((Supplier::Grammar, sorts)) => {
                program.table(predicate.name(), supplies::facts(predicate.name(), sorts, &universe, grammar)?)
            }
            Some((Supplier::Sentence, sorts)) => {
                let domain =
                    |&sort: &Sort| if sort == Sort::Position { Domain::POSITION } else { universe.domain(sort) };
                let (stored, given) =
                    program.add_input(predicate.name(), schema.hypothesis_step(), sorts.iter().map(domain).collect());
                inputs.push((id, given));
                stored
            }
        });
    }
    let is_matched = cfg.rules.map(|_| false);
    let mut specialiser = Specialiser {
        schema,
        universe,
        provided: &provided,
        program,
        relations,
        words,
        copies_words: false,
        is_idle: false,
        is_matched,
    };
    let written_steps = specialiser.flatten_steps()?;

    let word_copy = specialiser.copies_words.then(|| specialiser.word_copy());
    let asks_for_rules = schema.roles.asks_for_rules();
    // Such a schema can find its way through the facts or the words alone.
    let has_facts = schema.has_grammar_facts()
        || (!inputs.is_empty() || !asks_for_rules) && !specialiser.is_matched.values().any(|&is_matched| is_matched);
    let mut warnings: Vec<Diagnostic> =
        mismatch.into_iter().chain(specialiser.unusable_rules().filter(|_| !has_facts)).collect();
    let Specialiser { mut universe, mut program, relations, .. } = specialiser;
    warnings.extend(lost_weights(schema, cfg));
    warnings.extend(growth::warnings(schema, &mut universe));
    if schema.steps.values().flat_map(Step::atoms).any(|(atom, _)| atom.predicate == NULLABLE) {
        // Only now do all sequences have their numbers.
        let facts = nullable::table(&universe);
        let relation = &mut program.relations[relations[NULLABLE]];
        relation.columns[0].range = facts.bounds()[0];
        relation.role = Role::Table(facts);
    }
    let first_step = program.rules.len();
    program.rules.extend(written_steps.values().map(|step| &step.rule).chain(&word_copy).cloned());
    let steps = simplified::simplified(&program, &written_steps);
    for (rule, step) in program.rules[first_step..].iter_mut().zip(steps.values()) {
        rule.clone_from(&step.rule);
    }
    Ok(Specialised {
        universe: Arc::new(universe),
        provided,
        inputs,
        asks_formalism: formalism.is_some_and(|formalism| formalism.is_asked_by(&supplies::vocabulary(schema))),
        lattice,
        relations,
        program,
        steps,
        written_steps,
        word_copy,
        warnings,
    })
}

fn lost_weights(schema: &Resolved, cfg: &Cfg) -> Option<Diagnostic> {
    let step = schema.roles.uncounted_rules.filter(|_| cfg.rules.values().any(|rule| rule.log_weight != 0.0))?;
    let message = format!("no step counts a rule, so the weights of {} are left out", cfg.source.name);
    let hint = "with `wholeTrees false`, a rule in a condition counts only if the consequent names its left side";
    Some(schema.steps[step].place().warning(message).with_hint(hint))
}

fn too_many_dotted_rules(cfg: &Cfg) -> Diagnostic {
    let message = format!("the rules of {} can be dotted in more than {} ways", cfg.source.name, i32::MAX);
    Diagnostic::error(message).with_hint("use fewer dots, or split the longest rules")
}

fn members(universe: &Universe, sort: Sort) -> Arc<Facts> {
    let mut rows = Rows::new(1, None);
    let Interval { lo, hi } = universe.domain(sort).range;
    match sort {
        Sort::Start => {
            for start in &universe.cfg.starts {
                rows.push([start.0 as i32]);
            }
        }
        _ => {
            for symbol in lo..=hi.min(universe.cfg.names.len() as i64 - 1) {
                rows.push([symbol as i32]);
            }
        }
    }
    rows.finish()
}

/// Each rule that is not empty, with a dot before its head. Few schemata ask for it.
fn heads(schema: &Resolved, universe: &Universe, head: PredicateId) -> Arc<Facts> {
    let cfg = &universe.cfg;
    let mut rows = Rows::new(1, None);
    if schema.steps.values().flat_map(Step::atoms).any(|(atom, _)| atom.predicate == head) {
        for rule in cfg.rules.ids().filter(|&rule| !cfg.rhs(rule).is_empty()) {
            let place = cfg.heads.get(&rule).copied().unwrap_or(0);
            rows.push([universe.dotted_rule(rule, cfg.rhs(rule).len(), [place].into_iter())]);
        }
    }
    rows.finish()
}

fn add_predicate(program: &mut Program, schema: &Resolved, universe: &Universe, id: PredicateId) -> RelationId {
    let predicate = &schema.predicates[id];
    let columns = predicate.columns.iter().map(|&column| universe.column_domain(column)).collect();
    let relation = match &predicate.form {
        Form::Members(sort) => return program.table(sort.name(), members(universe, *sort)),
        Form::Head => return program.table("Head", heads(schema, universe, id)),
        Form::Lookahead => {
            program.add_relation("Lookahead", Role::Lookahead, vec![universe.domain(Sort::Terminal), Domain::POSITION])
        }
        Form::Nullable => program.add_relation("nullable", Role::Helper, columns),
        Form::Relation(name) => program.add_relation(name, Role::Helper, columns),
        Form::Item(_) => program.add_relation(if id == HYPOTHESIS { "span" } else { "item" }, Role::Item(id), columns),
    };
    program.relations[relation].rank = predicate.stratum.map(|stratum| Rank {
        columns: stratum.measure.columns(),
        length: 0,
        constant: 0,
        level: stratum.level,
    });
    program.relations[relation].priority = predicate.priority;
    program.relations[relation].is_ranked =
        predicate.priority.is_some() || predicate.is_item() && schema.options.own_agenda.is_some();
    relation
}

impl Specialiser<'_> {
    /// Takes the steps in an order in which they can fire, so that those which cannot need no tables.
    fn flatten_steps(&mut self) -> Result<IdVec<StepId, FlatStep>, Diagnostic> {
        let schema = self.schema;
        let mut may_hold: IdVec<PredicateId, bool> =
            schema.predicates.iter().map(|(id, predicate)| id == HYPOTHESIS || predicate.is_built_in()).collect();
        let mut waiting: Vec<StepId> = schema.steps.ids().collect();
        let mut flattened: Vec<FlatStep> = Vec::new();
        while !waiting.is_empty() {
            let can_fire = |&id: &StepId| {
                schema.steps[id].premises.iter().filter_map(Premise::positive_atom).all(|atom| may_hold[atom.predicate])
            };
            let next = waiting.iter().position(can_fire);
            let id = waiting.remove(next.unwrap_or(0));
            self.is_idle = next.is_none();
            let flat = flatten::step(self, id)?;
            let has_rows =
                flat.rule.body.iter().filter_map(|atom| self.program.of(atom).facts()).all(|facts| facts.len() > 0);
            if let Some(head) = schema.steps[id].conclusion().filter(|_| has_rows && !self.is_idle) {
                may_hold[head.predicate] = true;
            }
            flattened.push(flat);
        }
        flattened.sort_by_key(|flat| flat.rule.step);
        Ok(flattened.into_iter().collect())
    }

    fn word_copy(&self) -> Rule {
        let mut rule = Rule::new(self.schema.hypothesis_step(), self.relations[HYPOTHESIS]);
        let columns = ["a", "i", "j"].into_iter().zip(&self.program.relations[self.words].columns);
        rule.head.args = columns.map(|(name, &domain)| rule.new_var(name, domain)).collect();
        let word = Atom { relation: self.words, args: rule.head.args.clone() };
        self.exclude_end_marker(&mut rule, &word);
        rule.body.push(word);
        rule
    }

    /// The generated code sees the end marker as a last word `$`, but it is no hypothesis.
    fn exclude_end_marker(&self, rule: &mut Rule, atom: &Atom) {
        if self.schema.has_end_marker && atom.relation == self.words {
            rule.restrict(atom.args[0], Interval { lo: 0, hi: self.universe.unknown_word().0.into() });
        }
    }

    fn unusable_rules(&self) -> Option<Diagnostic> {
        let cfg = &self.universe.cfg;
        let unusable: Vec<RuleId> = cfg.rules.ids().filter(|&rule| !self.is_matched[rule]).collect();
        let list = brief_list(unusable.iter().map(|&rule| cfg.show_rule(rule)));
        let message =
            format!("no step of the schema can use {} of the grammar: {list}", counted(unusable.len(), "rule"));
        let hint = if self.schema.options.normal_form {
            "sentences that need such a rule will be rejected; add a step \
            for it"
        } else {
            "sentences that need such a rule will be rejected; if the schema expects Chomsky normal form, add \
                 `@option grammarClass cnf` to it"
        };
        Some(cfg.place(*unusable.first()?).warning(message).with_hint(hint))
    }
}
