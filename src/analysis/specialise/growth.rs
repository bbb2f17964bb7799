//! Warns where the grammar lets a stack grow without end at one position.
//!
//! A step that changes only the top of a stack, by a rule of the grammar, is a move of a pushdown automaton that reads
//! nothing. The stack is unbounded if a move pops nothing, or if moves lead from a symbol to itself on top of others.

use hashbrown::{HashMap, HashSet};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::pattern::{self, Output, Pattern};
use super::universe::Universe;
use crate::analysis::terms::{Condition, Piece, Resolved, Skeleton, Sort, Step, Term};
use crate::diagnostic::{Diagnostic, brief_list};
use crate::element::stacks::Top;
use crate::formalism::cfg::{Cfg, RuleId, Symbol};

/// Both lists start at the top.
struct Move<'a> {
    step: &'a Step,
    rule: RuleId,
    popped: Vec<Symbol>,
    pushed: Vec<Symbol>,
}

fn pieces(term: &Term, top: Top) -> Option<Vec<Piece>> {
    let mut pieces = term.pieces()?;
    if top == Top::Last {
        pieces.reverse();
    }
    Some(pieces)
}

/// The step's rule and the pieces that it pops and pushes, if it does nothing else. Relations may restrict it.
fn as_move<'a>(schema: &Resolved, step: &'a Step, top: Top) -> Option<(&'a Skeleton, [Vec<Piece>; 2])> {
    let head = step.conclusion()?;
    let mut rules = Vec::new();
    let mut sources = Vec::new();
    for premise in &step.premises {
        match &premise.condition {
            _ if premise.is_negated => return None,
            Condition::Rule(rule) => rules.push(rule),
            Condition::Holds(atom) if atom.predicate == head.predicate => sources.push(atom),
            Condition::Holds(atom) if !schema.predicates[atom.predicate].is_item() => {}
            _ => return None,
        }
    }
    let ([rule], [source]) = (&rules[..], &sources[..]) else { return None };
    let changed: Vec<(&Term, &Term)> = source.args.iter().zip(&head.args).filter(|(old, new)| old != new).collect();
    let [(old, new)] = changed[..] else { return None };
    let mut popped = pieces(old, top)?;
    let mut pushed = pieces(new, top)?;
    let rest = popped.pop()?;
    let is_stack = step.variables[rest.variable()?].sort == Sort::Sequence && !rule.rhs.contains(&rest);
    (is_stack && pushed.pop() == Some(rest)).then_some((rule, [popped, pushed]))
}

fn moves<'a>(schema: &Resolved, universe: &mut Universe, step: &'a Step, top: Top) -> Option<Vec<Move<'a>>> {
    let (rule, [popped, pushed]) = as_move(schema, step, top)?;
    let mut outputs = vec![Output::Rule];
    for piece in popped.iter().chain(&pushed) {
        outputs.push(match rule.rhs.iter().position(|known| known == piece) {
            Some(at) => Output::Stretch(at, at + 1),
            None if *piece == rule.lhs => Output::Lhs,
            None => return None,
        });
    }
    let pattern = Pattern { lhs: Some(rule.lhs.clone()), rhs: rule.rhs.clone() };
    let table = pattern::table(universe, &step.variables, &pattern, &outputs, None, |_| {})?;
    let symbols = |values: &[i32]| {
        let mut symbols = Vec::new();
        for &value in values {
            let mut stretch = universe.symbols(value);
            if top == Top::Last {
                stretch.reverse();
            }
            symbols.extend(stretch);
        }
        symbols
    };
    let of_row = |row: &[i32]| {
        let (old, new) = row[1..].split_at(popped.len());
        Move { step, rule: RuleId(row[0] as u32), popped: symbols(old), pushed: symbols(new) }
    };
    Some((0..table.row_count()).map(|at| of_row(table.row(at))).collect())
}

fn reachable(cfg: &Cfg) -> HashSet<Symbol> {
    let by_lhs = cfg.rules_by_lhs();
    let mut waiting = cfg.starts.clone();
    let mut reached: HashSet<Symbol> = waiting.iter().copied().collect();
    while let Some(symbol) = waiting.pop() {
        let below = by_lhs[symbol].iter().flat_map(|&rule| cfg.rhs(rule));
        waiting.extend(below.filter(|&&next| cfg.is_nonterminal(next) && reached.insert(next)));
    }
    reached
}

/// The moves that bring a symbol back to the top with more below it. Each pops one symbol.
fn recursive_moves<'m, 'a>(moves: &[&'m Move<'a>]) -> Vec<&'m Move<'a>> {
    let removable = super::nullable::vanishing(moves.iter().map(|it| (it.popped[0], &it.pushed[..])));
    let uncovered = |it: &Move| {
        let vanishing = it.pushed.iter().take_while(|symbol| removable.contains(*symbol)).count();
        it.pushed.len().min(vanishing + 1)
    };
    let mut leads = DiGraphMap::<Symbol, ()>::new();
    for it in moves {
        leads.extend(it.pushed[..uncovered(it)].iter().map(|&next| (it.popped[0], next)));
    }
    let mut cycle_of = HashMap::new();
    for (number, cycle) in kosaraju_scc(&leads).into_iter().enumerate() {
        cycle_of.extend(cycle.into_iter().map(|symbol| (symbol, number)));
    }
    let grows = |it: &&Move| {
        let on_others = &it.pushed[..uncovered(it).min(it.pushed.len().saturating_sub(1))];
        on_others.iter().any(|next| cycle_of[next] == cycle_of[&it.popped[0]])
    };
    moves.iter().copied().filter(grows).collect()
}

fn warning(cfg: &Cfg, moves: &[&Move], cause: &str, hint: &str) -> Option<Diagnostic> {
    let first = moves.first()?;
    let rules = brief_list(moves.iter().map(|it| cfg.show_rule(it.rule)));
    let message = format!(
        "the schema can run without end: with {cause}, `{}` makes the stack ever deeper and reads no word: {rules}",
        first.step.name
    );
    let hint =
        format!("{hint}, or use a schema without a stack, such as `earley`; otherwise only a limit stops a parse");
    Some(cfg.place(first.rule).warning(message).with_hint(hint))
}

pub(super) fn warnings(schema: &Resolved, universe: &mut Universe) -> Vec<Diagnostic> {
    let Some(top) = schema.stack_top else { return Vec::new() };
    let moves: Vec<Move> =
        schema.steps.values().filter_map(|step| moves(schema, universe, step, top)).flatten().collect();
    let cfg = &universe.cfg;
    let from_nothing: Vec<&Move> = moves.iter().filter(|it| it.popped.is_empty() && !it.pushed.is_empty()).collect();
    let reached = reachable(cfg);
    let replacing: Vec<&Move> =
        moves.iter().filter(|it| it.popped.len() == 1 && reached.contains(&it.popped[0])).collect();
    let are_empty = from_nothing.iter().all(|it| cfg.rhs(it.rule).is_empty());
    let needing_nothing = if are_empty { "empty rules" } else { "rules that need nothing on the stack" };
    let recursion = if top == Top::First { "left recursion" } else { "right recursion" };
    let warnings = [
        warning(cfg, &from_nothing, needing_nothing, "remove these rules"),
        warning(cfg, &recursive_moves(&replacing), recursion, &format!("remove the {recursion}")),
    ];
    warnings.into_iter().flatten().collect()
}
