//! Draws the forest in Graphviz's language: a box for each item, and a point for each of several ways to derive it.

use std::fmt::Write;

use super::graph::{Graph, NodeId, ROOT};
use crate::analysis::logic::NodeRole;
use crate::error::ParseError;
use crate::id::Id;

fn escaped(label: &str) -> String {
    label.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

pub(super) fn draw(graph: &mut Graph) -> Result<String, ParseError> {
    let mut text = String::from(
        "digraph forest {\n  ordering=out;\n  node [shape=box, style=rounded, fontname=\"sans-serif\", fontsize=11, \
         height=0.3];\n  edge [arrowhead=none];\n",
    );
    let mut waiting = vec![ROOT];
    let mut is_seen = vec![true];
    let mut rows = Vec::new();
    while let Some(node) = waiting.pop() {
        rows.clear();
        graph.expand(node, &mut rows)?;
        is_seen.resize(graph.node_count(), false);
        let cfg = &graph.parser.specialised.universe.cfg;
        let (label, style) = match (graph.item(node), graph.role(node)) {
            (Some(word), Some(NodeRole::Word)) => (word.to_string(), ", shape=plaintext"),
            (Some(item), _) => (item.to_string(), ""),
            (None, Some(NodeRole::Finished)) => {
                let rule = graph.edges(&rows).next().map(|edge| crate::formalism::cfg::RuleId(edge.row()[1]));
                (
                    rule.map_or_else(String::new, |rule| cfg.names[cfg.rules[rule].lhs].to_string()),
                    ", shape=ellipse, style=bold",
                )
            }
            (None, Some(NodeRole::Fact(predicate))) => {
                let names = graph.parser.names();
                let (relation, args) = graph.fact(node).unwrap_or_default();
                let args = names.schema.predicates[predicate]
                    .columns
                    .iter()
                    .zip(args)
                    .filter_map(|(&column, &arg)| graph.value(column, arg));
                (
                    format!("{relation}({})", args.map(|arg| arg.to_string()).collect::<Vec<_>>().join("; ")),
                    ", shape=plaintext",
                )
            }
            (None, Some(NodeRole::Alike)) => ("any of".into(), ", shape=ellipse"),
            (None, _) => ("goal".into(), ", shape=doubleoctagon, style=solid"),
        };
        let _ = writeln!(text, "  n{} [label=\"{}\"{style}];", node.0, escaped(&label));
        for (number, edge) in graph.edges(&rows).enumerate() {
            let mut from = format!("n{}", node.0);
            if rows.len() > graph.edge_width {
                let _ = writeln!(
                    text,
                    "  {from}_{number} [shape=point, height=0.08];\n  {from} -> {from}_{number} [style=dashed];"
                );
                from = format!("{from}_{number}");
            }
            // What a converted rule was made from is no item.
            for tail in edge.tails().filter(|&tail: &NodeId| graph.role(tail).is_some()) {
                let _ = writeln!(text, "  {from} -> n{};", tail.0);
                if !is_seen[tail.index()] {
                    is_seen[tail.index()] = true;
                    waiting.push(tail);
                }
            }
        }
        graph.afford(2 * text.len())?;
    }
    Ok(text + "}\n")
}
