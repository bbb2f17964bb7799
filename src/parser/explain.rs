//! Describes what the compiler made of a schema.

use std::fmt::Write;

use super::{CompiledParser, Task, Variant};
use crate::analysis::logic::{RelationId, Role};
use crate::analysis::packing::Reason;
use crate::analysis::rewrite::exponent;
use crate::analysis::roles::Proof;
use crate::analysis::schedule::{Agenda, Direction};
use crate::analysis::terms::{Mark, Sort, StepId};
use crate::analysis::weighted::{Obstacle, explain};
use crate::diagnostic::counted;
use crate::error::ParseError;
use crate::ir::Layout;
use crate::jit::Record;
use crate::options::Optimisation;

/// A stage of the compiler that can be printed. The texts are for people, and change between releases.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emit {
    /// Sorts, filters, complexity, join orders, indexes and optimisations.
    Summary,
    /// The loops and look-ups that the steps became.
    Ir,
    /// Cranelift's IR.
    Clif,
    /// The machine's instructions.
    Assembly,
}

impl CompiledParser {
    /// Prints the code that does a task for sentences of the given length.
    pub fn explain(&self, emit: Emit, task: Task, length: usize) -> Result<String, ParseError> {
        let record = match emit {
            Emit::Summary => return Ok(Summary::of(self, self.variant(task, length)?)),
            Emit::Ir => return Ok(self.variant(task, length)?.executable.program().to_string()),
            Emit::Clif => Record::Clif,
            Emit::Assembly => Record::Assembly,
        };
        let variant =
            Variant::new(self.program_for(task), &self.schema, &self.options, self.class_for(length)?, record)?;
        Ok(variant.executable.listing().to_owned())
    }
}

struct Summary<'a> {
    parser: &'a CompiledParser,
    variant: &'a Variant,
    text: String,
}

fn big_o(exponent: usize) -> String {
    match exponent {
        0 => "O(1)".into(),
        1 => "O(n)".into(),
        _ => format!("O(n^{exponent})"),
    }
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

impl<'a> Summary<'a> {
    fn of(parser: &'a CompiledParser, variant: &'a Variant) -> String {
        let mut summary = Self { parser, variant, text: String::new() };
        let steps = &parser.schema.steps;
        let worst = steps.ids().map(|step| summary.exponent(step)).max().unwrap_or(0);
        let bound = if parser.schema.has_stacks() {
            "no polynomial bound, since its steps build sequences freely".to_owned()
        } else if parser.schema.constructors.is_empty() {
            format!("{} in the sentence's length", big_o(worst))
        } else {
            format!("{} in the sentence's length for each choice of terms, whose number has no bound", big_o(worst))
        };
        summary.line(0, format!("schema {}: {bound}", parser.schema.name));
        summary.proof("each word is used once", &parser.schema.roles.words);
        summary.proof("the rules spell one tree", &parser.schema.roles.tree);
        for step in steps.ids() {
            summary.step(step);
        }
        let code = variant.executable.program();
        summary.line(0, format!("\nindexes and sets, for sentences of up to {} words", code.max_length));
        for map in code.maps.values() {
            summary.line(1, map);
        }
        summary.line(0, "\noptimisations");
        for &optimisation in Optimisation::all() {
            let (verdict, reasons) =
                match (parser.options.optimisations.has(optimisation), summary.reasons(optimisation)) {
                    (false, _) => ("switched off", Vec::new()),
                    (true, Ok(reasons)) => ("applied", reasons),
                    (true, Err(reason)) => ("not applied", vec![reason]),
                };
            summary.line(1, format!("{}: {verdict}", optimisation.name()));
            for reason in reasons {
                summary.line(2, reason);
            }
        }
        summary.text
    }

    fn proof(&mut self, claim: &str, proof: &Proof) {
        match proof {
            Proof::NotNeeded => {}
            Proof::Given => self.line(1, format!("{claim}: proved")),
            Proof::Lacking(steps) => {
                let names: Vec<&str> = steps.iter().map(|&step| self.parser.schema.steps[step].name.as_str()).collect();
                self.line(
                    1,
                    format!("{claim}: checked in each forest, since it is not proved for {}", names.join(", ")),
                );
            }
        }
    }

    fn line(&mut self, depth: usize, line: impl std::fmt::Display) {
        let _ = writeln!(self.text, "{}{line}", "  ".repeat(depth));
    }

    fn exponent(&self, step: StepId) -> usize {
        let program = &self.parser.specialised.program;
        program.rules.iter().filter(|rule| rule.step == step).map(|rule| exponent(program, rule)).max().unwrap_or(0)
    }

    fn step(&mut self, id: StepId) {
        let parser = self.parser;
        let variant = self.variant;
        let step = &parser.schema.steps[id];
        let flat = &parser.specialised.steps[id];
        let is_fixed = parser.program.rules_for(flat.rule.head.relation).next().is_none();
        let cost = if is_fixed {
            "a grammar relation, computed once".into()
        } else if parser.schema.has_stacks() {
            "no bound".into()
        } else {
            big_o(self.exponent(id))
        };
        self.line(0, format!("\n{}{}: {cost}", if step.goal().is_some() { "" } else { "step " }, step.name));
        let elements = &parser.schema.elements;
        let sorts = Sort::ALL.into_iter().chain(elements.sorts.ids().skip(1).map(Sort::Element)).filter_map(|sort| {
            let names: Vec<&str> = step
                .variables
                .values()
                .filter(|variable| variable.sort == sort)
                .map(|variable| variable.name.as_str())
                .collect();
            (!names.is_empty()).then(|| format!("{}: {}", names.join(" "), elements.sort_name(sort)))
        });
        self.line(1, format!("sorts        {}", sorts.collect::<Vec<_>>().join("; ")));
        for (at, premise) in step
            .premises
            .iter()
            .enumerate()
            .filter(|_| !matches!(parser.program.of(&flat.rule.head).role, Role::Helper | Role::Table(_)))
        {
            let is_item =
                premise.positive_atom().is_some_and(|atom| parser.schema.predicates[atom.predicate].is_item());
            let (role, remark) =
                match (flat.roles.constituents.iter().find(|constituent| constituent.premise == at), premise.mark) {
                    (Some(constituent), _) => (
                        "constituent",
                        if constituent.finished_rule.is_some() { " (its rule becomes a node of the tree)" } else { "" },
                    ),
                    _ if flat.roles.facts.iter().any(|fact| fact.premise == at) => ("fact", " (part of the analysis)"),
                    (None, Some(Mark::Filter)) => ("filter", " (marked)"),
                    (None, _) if is_item => ("filter", " (inferred: the consequent takes over nothing of it)"),
                    _ if flat.roles.applied_rule.as_ref().is_some_and(|applied| applied.premise == at) => {
                        ("rule", " (becomes a node of the tree)")
                    }
                    _ => continue,
                };
            self.line(1, format!("{role:<12} {}{remark}", one_line(premise.place.text())));
        }
        let rules = variant
            .program
            .rules
            .iter()
            .enumerate()
            .filter(|(_, rule)| rule.step == id && variant.program.of(&rule.head).is_derived());
        for (at, rule) in rules.clone() {
            self.line(1, format!("runs as      {}", variant.program.show_rule(rule)));
            for note in variant.plan.notes.iter().filter(|note| note.rule == at) {
                let order = if note.order.is_empty() { "nothing to search".into() } else { note.order.join(", then ") };
                self.line(2, format!("join order {}: {order}", note.trigger));
            }
        }
        if rules.count() == 0 && !is_fixed {
            self.line(1, "has no code of its own with this grammar");
        }
    }

    fn name(&self, relation: RelationId) -> &str {
        &self.variant.program.relations[relation].name
    }

    fn packed(&self, wanted: Reason, why: &str) -> Vec<String> {
        let packed = self.variant.plan.packing.iter().filter_map(|(relation, packing)| {
            packing.filter(|(_, reason)| *reason == wanted).map(|(column, _)| (relation, column))
        });
        packed
            .map(|(relation, column)| format!("column {} of {} is a bit set: {why}", column + 1, self.name(relation)))
            .collect()
    }

    fn weights(&self) -> Result<Vec<String>, String> {
        let parser = self.parser;
        let schema = &self.parser.schema;
        let edge_by_edge =
            |obstacle: &Obstacle| format!("{}, so weights are found edge by edge", obstacle.describe(schema));
        let plan = parser.weighted_plan().map_err(edge_by_edge)?;
        let grounding = plan.open_columns.is_empty().then(|| parser.grounding(plan, &[])).transpose();
        let mut lines = explain(plan, grounding.map_err(|obstacle| edge_by_edge(&obstacle))?.as_deref(), schema);
        lines.push(match plan.gates.len() {
            0 => {
                "no step has a filter, so the rows also tell the items; a sparse chart is searched edge by edge".into()
            }
            _ => "recognition finds where the filters hold; a small forest is searched edge by edge".into(),
        });
        Ok(lines)
    }

    /// Where the optimisation applies, or why it does not.
    fn reasons(&self, optimisation: Optimisation) -> Result<Vec<String>, String> {
        let program = &self.variant.program;
        let plan = &self.variant.plan;
        let code = self.variant.executable.program();
        let (reasons, otherwise): (Vec<String>, _) = match optimisation {
            Optimisation::Projection => {
                let added = program.relations.ids().skip(self.parser.program.relations.len());
                let helpers = added.filter(|&id| {
                    matches!(program.relations[id].role, Role::Helper) && program.rules_for(id).next().is_some()
                });
                (
                    helpers
                        .map(|id| format!("{} holds only the values that the rest of its step needs", self.name(id)))
                        .collect(),
                    "no step has a variable to drop before a join",
                )
            }
            Optimisation::PositionScheduling => {
                let timed = plan.schedule.stages.iter().filter_map(|stage| {
                    if let Agenda::ByPosition(direction) = stage.agenda { Some((stage, direction)) } else { None }
                });
                let describe = |(stage, direction): (&crate::analysis::schedule::Stage, Direction)| {
                    let clock = |&id: &RelationId| {
                        Some(format!("column {} of {}", plan.schedule.clock(id)? + 1, self.name(id)))
                    };
                    let (way, never) = if direction == Direction::LeftToRight {
                        ("left to right", "decreases")
                    } else {
                        ("right to left", "increases")
                    };
                    format!(
                        "{way}: no step {never} {}",
                        stage.relations.iter().filter_map(clock).collect::<Vec<_>>().join(", ")
                    )
                };
                (
                    timed.map(describe).collect(),
                    "the agenda goes by priority, or no position keeps to one direction in all steps",
                )
            }
            Optimisation::BitParallelJoins => (
                self.packed(Reason::Join, "a join passes it on unchanged"),
                "no join passes on a value that is dense enough",
            ),
            Optimisation::RowUnions => (
                self.packed(Reason::RowUnion, "it is filled from precomputed rows"),
                "no step fills a small relation from dense rows of a table",
            ),
            Optimisation::ImplicitItems => {
                let implicit = program.relations.values().filter_map(|relation| {
                    if let Role::Implicit(implicit) = &relation.role { Some((relation, implicit)) } else { None }
                });
                let describe =
                    |(relation, implicit): (&crate::analysis::logic::Relation, &crate::analysis::logic::Implicit)| {
                        format!(
                            "{} stands for {} in {} that are always deduced together",
                            relation.name,
                            counted(implicit.members.len(), "value"),
                            counted(implicit.sizes.len(), "group")
                        )
                    };
                (implicit.map(describe).collect(), "no items are just a small relation joined with the grammar")
            }
            Optimisation::CompiledWeights => return self.weights(),
            Optimisation::WideVectors => {
                self.parser.weighted_plan().map_err(|_| "the weights are not compiled")?;
                (vec![format!("rows of weights are worked on with {}", self.parser.vectors().name())], "")
            }
            Optimisation::LongInputLayouts => {
                let growing = code
                    .maps
                    .values()
                    .filter(|map| map.layout == Layout::ByPosition && code.max_length == crate::limits::MAX_LENGTH);
                (
                    growing.map(|map| format!("{} takes a few bytes for each word", map.name)).collect(),
                    "it is for sentences of more than 8191 words, and for indexes on one position",
                )
            }
        };
        if reasons.is_empty() { Err(otherwise.into()) } else { Ok(reasons) }
    }
}
