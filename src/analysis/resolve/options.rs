//! The `@option`s of a schema.

use super::names::{spelling, stem};
use crate::analysis::terms::{Kind, Options, Resolved};
use crate::diagnostic::{Diagnostic, Place};
use crate::element::{Elements, SchemaOptions};
use crate::schema::ShippedSchema;
use crate::schema::ast::File;

const PRIORITY: &str = "priority";
const PACK_ABOVE: &str = "packAbove";
const EXPLAINER: &str = "explainWith";

type Switch = fn(&mut Options) -> &mut bool;

/// Each option with its values for off and for on.
const SWITCHES: [(&str, [&str; 2], Switch); 5] = [
    ("outputItems", ["goalItems", "allItems"], |options| &mut options.all_items),
    ("grammarClass", ["cfg", "cnf"], |options| &mut options.normal_form),
    ("agendaClass", ["agenda.QueueAgenda", "agenda.PriorityQueueAgenda"], |options| &mut options.priority_agenda),
    ("stopAtFirstGoal", ["false", "true"], |options| &mut options.stop_at_first_goal),
    ("wholeTrees", ["true", "false"], |options| &mut options.has_partial_trees),
];

/// A later option overrides an earlier one, so a file overrides those that it imports.
pub(super) fn apply(schema: &mut Resolved, files: &[File], faults: &mut Vec<Diagnostic>) {
    let written = || files.iter().flat_map(|file| &file.options);
    schema.options.written = SchemaOptions::new(written().map(|(key, value)| (key.text(), value.text())));
    for (key, value) in written().filter(|(key, _)| key.text() != PRIORITY) {
        faults.extend(set(&mut schema.options, &schema.elements, key, value).err());
    }
    let last = |name: &str| written().rfind(|(key, _)| key.text() == name);
    let named = last(PRIORITY);
    let stop =
        last("stopAtFirstGoal").filter(|_| schema.options.stop_at_first_goal && schema.options.own_agenda.is_none());
    if !schema.options.priority_agenda {
        faults.extend(named.into_iter().chain(stop).map(|(key, _)| {
            let hint = "add `@option agendaClass agenda.PriorityQueueAgenda`";
            key.error(format!("`{}` needs a priority agenda", key.text())).with_hint(hint)
        }));
    } else if let Some((_, name)) = named {
        faults.extend(order_by_variable(schema, name).err());
    } else {
        for predicate in schema.predicates.values_mut().filter(|predicate| predicate.is_item()) {
            predicate.priority =
                predicate.columns.iter().rposition(|column| column.kind == Kind::Number && !column.is_position);
        }
    }
}

fn set(options: &mut Options, elements: &Elements, key: &Place, value: &Place) -> Result<(), Diagnostic> {
    if key.text() == EXPLAINER {
        let names = || ShippedSchema::all().iter().map(ShippedSchema::name);
        options.explainer = Some(value.text().into());
        if names().any(|name| name == value.text()) {
            return Ok(());
        }
        let fault = value.error(format!("no shipped schema is called `{}`", value.text()));
        return Err(fault.with_nearest(value.text(), names(), "`schemajit schemata` lists them"));
    }
    if key.text() == "agendaClass" {
        options.priority_agenda = false;
        options.own_agenda = elements.agendas.iter().position(|(name, _)| name == value.text());
    }
    if elements.options.iter().any(|name| name == key.text())
        || key.text() == "agendaClass" && options.own_agenda.is_some()
    {
        return Ok(());
    }
    if key.text() == PACK_ABOVE {
        let fault = |_| {
            let fault = value.error(format!("`{}` is not a number of items", value.text()));
            fault.with_hint(format!("write `@option {PACK_ABOVE} 5000`, or 0 to pack every sentence"))
        };
        options.pack_above = Some(value.text().parse().map_err(fault)?).filter(|&items| items > 0);
        return Ok(());
    }
    let Some((name, values, switch)) = SWITCHES.iter().find(|(name, ..)| *name == key.text()) else {
        let names: Vec<&str> = SWITCHES
            .iter()
            .map(|(name, ..)| *name)
            .chain([PRIORITY, EXPLAINER, PACK_ABOVE])
            .chain(elements.options.iter().map(String::as_str))
            .collect();
        let fault = key.error(format!("unknown option `{}`", key.text()));
        return Err(fault.with_nearest(key.text(), names.clone(), format!("the options are {}", names.join(", "))));
    };
    if !values.contains(&value.text()) {
        let fault = value.error(format!("unknown value `{}` for the option `{name}`", value.text()));
        return Err(fault.with_nearest(value.text(), *values, format!("it takes `{}` or `{}`", values[0], values[1])));
    }
    *switch(options) = value.text() == values[1];
    Ok(())
}

/// Marks the column of each shape of item in which the named variable appears.
fn order_by_variable(schema: &mut Resolved, name: &Place) -> Result<(), Diagnostic> {
    let wanted = spelling(name.text());
    for step in schema.steps.values() {
        let is_wanted = |id| step.variables[id].name == wanted || stem(&step.variables[id].name) == wanted;
        for (atom, place) in step.atoms() {
            let predicate = &mut schema.predicates[atom.predicate];
            for at in (0..atom.args.len()).filter(|&at| atom.args[at].variables().into_iter().any(is_wanted)) {
                if !predicate.is_item() || predicate.columns[at].kind != Kind::Number {
                    continue;
                }
                if predicate.priority.replace(at).is_some_and(|earlier| earlier != at) {
                    let message = format!("the priority `{wanted}` stands in two places of one shape of item");
                    return Err(place.error(message).with_hint("give the other place a variable of its own"));
                }
            }
        }
    }
    if schema.predicates.values().all(|predicate| predicate.priority.is_none()) {
        let hint = format!("declare it with `@var {wanted} : integer` and put it in the items");
        return Err(name.error(format!("no item has a number called `{wanted}`")).with_hint(hint));
    }
    Ok(())
}
