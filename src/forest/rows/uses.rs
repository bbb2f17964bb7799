//! Runs the outside pass over rows, and reads off how often each rule, fact and labelled span is used.

use super::prepared::StaticValues;
use super::scalars;
use super::solver::{Solution, Solver};
use super::statics::{Limited, Static, converted};
use crate::analysis::logic::NodeRole;
use crate::error::ParseError;
use crate::forest::flows::spread;
use crate::forest::graph::Graph;
use crate::forest::inside::Inside;
use crate::forest::tally::{SpanLabel, SpanMarginal, Tally};
use crate::id::{Id, IdVec};
use crate::ir::weighted::{ArrayId, Network, Place, PlaneId, StageId};
use crate::parser::Scratch;
use crate::runtime::activity::Phase;
use crate::runtime::weighted::Halt;

impl<'a> Solver<'a> {
    /// The sums are in the rows. False if the outside pass does not settle.
    pub fn tally(&mut self, graph: &Graph<'a, '_>, tally: &mut Tally) -> Result<bool, ParseError> {
        let Some((solution, root)) = self.solution.as_ref().and_then(|it| Some((it, it.grounding.root?))) else {
            return Ok(false);
        };
        let _busy = graph.parser.during(Phase::Weights);
        let Scratch { board, outside, inputs, .. } = &mut *self.scratch;
        let is_fact = |subject| matches!(solution.plan.role(subject), Some(NodeRole::Fact(_)));
        let facts =
            inputs.iter().filter(|input| is_fact(input.subject)).flat_map(|input| &input.links).map(|link| link.plane);
        // A fact without positions is part of the weights of feeds.
        let is_partial = tally.wants_only_facts && solution.grounding.scalars.is_empty();
        let skipped = if is_partial { stages_below(&solution.grounding.network, facts) } else { Vec::new() };
        match outside.run(board, solution.setup(), root, &skipped, &|| graph.scene().workspace.check_time()) {
            Ok(()) => {}
            Err(Halt::Failed(error)) => return Err(error),
            Err(_) => return Ok(false),
        }
        for input in inputs.iter() {
            let Some(NodeRole::Fact(predicate)) = solution.plan.role(input.subject) else { continue };
            let Some(uses) = tally.facts_mut(predicate) else { continue };
            if input.is_dense() {
                outside.add_uses(board, solution.setup(), &input.links, &input.loaded, uses);
                continue;
            }
            let mut sorted = vec![0.0; input.scores().len()];
            outside.add_uses(board, solution.setup(), &input.links, &input.loaded, &mut sorted);
            for (source, sorted) in sorted.into_iter().enumerate() {
                uses[input.place(source)] += sorted;
            }
        }
        if is_partial {
            return Ok(true);
        }
        tally_feeds(solution, self.scratch, graph, tally)?;
        tally_spans(solution, self.scratch, tally);
        Ok(true)
    }
}

/// The stages that no gradient passes on its way to these planes.
fn stages_below(network: &Network, planes: impl Iterator<Item = PlaneId>) -> Vec<StageId> {
    let mut above: Vec<ArrayId> = Vec::new();
    let add = |above: &mut Vec<ArrayId>, plane: PlaneId| {
        if !above.contains(&network.planes[plane].array) {
            above.push(network.planes[plane].array);
        }
    };
    for plane in planes {
        add(&mut above, plane);
    }
    let mut skipped = Vec::new();
    for (stage, range) in network.stages.iter() {
        let own = || range.clone().map(PlaneId);
        let is_above = |plane: &PlaneId| above.contains(&network.planes[*plane].array);
        let mut products = own().flat_map(|plane| network.planes[plane].products());
        if products.any(|product| network.products[product].operands.iter().any(is_above)) {
            for plane in own() {
                add(&mut above, plane);
            }
        } else if !own().any(|plane| is_above(&plane)) {
            skipped.push(stage);
        }
    }
    skipped
}

fn tally_feeds(solution: &Solution, scratch: &Scratch, graph: &Graph, tally: &mut Tally) -> Result<(), ParseError> {
    let grounding = &solution.grounding;
    let statics = &solution.prepared.statics;
    let mut flows = vec![0.0; statics.node_count()];
    let mut constants = scalars::constants(grounding, 0.0);
    let mut add = |node: Static, uses: f64| {
        if let Some(node) = statics.node(node) {
            flows[node.index()] += uses;
        }
    };
    for (coefficient, uses) in grounding.coefficients.values().zip(scratch.outside.feed_uses(solution.setup())) {
        if uses > 0.0 {
            match (converted(coefficient, graph.parser.origins.as_ref()), coefficient.rule) {
                (Some(node), _) => add(node, uses),
                (None, Some(rule)) => tally.rules[rule.index()] += uses,
                (None, None) => {}
            }
            for &key in grounding.constants(coefficient) {
                constants[key] += uses;
            }
        }
    }
    for &(head, _) in &grounding.static_edges {
        add(Static::Item(head), std::mem::take(&mut constants[head]));
    }
    scalars::for_each_fact(solution.plan, grounding, &graph.supplied, |fact| {
        if let Some(uses) = tally.facts_mut(fact.relation) {
            uses[fact.place] += constants[fact.key];
        }
    });
    let StaticValues::Sums(values) = &solution.prepared.values else { return Ok(()) };
    let afford = |bytes| graph.afford(bytes);
    spread(&mut Limited(statics, &afford), Inside(graph.cfg), values, &mut flows, |_, edge, flow| {
        if let Some(rule) = edge.rule() {
            tally.rules[rule.index()] += flow;
        }
    })
}

/// Visits the cells of a kept plane that have a flow.
fn for_each_flow(solution: &Solution, scratch: &Scratch, plane: PlaneId, mut visit: impl FnMut(Place, f64)) {
    for level in scratch.board.levels(plane) {
        for (offset, flow) in (0..).zip(scratch.outside.flows(&scratch.board, solution.setup(), plane, level)) {
            if flow > 0.0 {
                visit(Place { level: level as u32, offset }, flow);
            }
        }
    }
}

fn tally_spans(solution: &Solution, scratch: &Scratch, tally: &mut Tally) {
    let plan = solution.plan;
    let grounding = &solution.grounding;
    if let Some(shape) = tally.labelled_items {
        let mut finder = solution.finder();
        for plane in
            grounding.network.planes.ids().filter(|&it| solution.grounding.roles[it] == Some(NodeRole::Item(shape)))
        {
            for_each_flow(solution, scratch, plane, |place, flow| {
                tally.items.extend(finder.key(plane, place).and_then(|key| Some((key.try_into().ok()?, flow))));
            });
        }
    }
    let Some((labels, covers)) = grounding.span_labels.as_ref().zip(plan.covers.as_ref()) else {
        tally.spans = None;
        return;
    };
    let Some(spans) = &mut tally.spans else { return };
    // For each array and level, the words of each cell.
    let mut covered: IdVec<ArrayId, Vec<Vec<(u32, u32)>>> = plan.contents.map(|_| Vec::new());
    let mut values = Vec::new();
    for &(plane, label) in labels {
        let array = grounding.network.planes[plane].array;
        let levels = &mut covered[array];
        for level in levels.len()..solution.layout.level_count(array) {
            let cover = |offset| {
                solution.layout.values_of(&plan.geometry, array, Place { level: level as u32, offset }, &mut values);
                (covers[array][0].at(&values) as u32, covers[array][1].at(&values) as u32)
            };
            levels.push((0..solution.layout.row_length(array, level) as u32).map(cover).collect());
        }
        for_each_flow(solution, scratch, plane, |place, uses| {
            let (start, end) = levels[place.level as usize][place.offset as usize];
            if start < end {
                spans.push(SpanMarginal { label: SpanLabel(label.0), start, end, uses });
            }
        });
    }
}
