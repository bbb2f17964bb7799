//! Reads NLTK's `.cfg` and `.pcfg`. A line that NLTK reads keeps NLTK's meaning. Others get a second, lenient reading,
//! and then one as EBNF.

pub(super) mod ebnf;
mod line;

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::builder::{Builder, Name};
use super::nltk::{QUOTES, Reading, logical_lines_with, printed_start, read_directive};
use super::{gr, stored};
use crate::diagnostic::{Diagnostic, Source, counted};
use ebnf::Expression;
use line::{Alternative, Context, HAS_FEATURES, plain_length, spaced_head, split_name};

const CLOSING_QUOTES_TAG: &str = "''";

struct Rule<'a> {
    lhs: &'a str,
    /// Without a right side, if that is regular.
    plain: Alternative<'a>,
    regular: Option<Expression<'a>>,
}

/// Whether a line that starts with `#` is a rule of the treebank's tag, such as `# -> '#'`.
fn is_rule_of_hash(text: &str, is_printed: bool) -> bool {
    let Some((lhs, rhs)) = text.lines().next().and_then(spaced_head) else { return false };
    let is_tag = lhs == "#" || lhs.starts_with("#^");
    is_printed && stored::is_name_with_hash(lhs) || is_tag && rhs.trim_start().starts_with(QUOTES)
}

fn context<'a>(builder: &Builder, lines: &[&'a str], is_printed: bool) -> Context<'a> {
    let mut context = Context { defined: HashSet::new(), odd_names: HashSet::new(), is_printed };
    let mut previous = None;
    for &line in lines.iter().filter(|line| !line.starts_with(['%', '|'])) {
        if previous.and_then(|lhs| line.strip_prefix(lhs)).is_some_and(|rest| rest.starts_with(" -> ")) {
            continue;
        }
        match spaced_head(line) {
            Some((lhs, _)) if split_name(lhs, Reading::Nltk).1.is_empty() => {
                previous = Some(*context.defined.get_or_insert(lhs))
            }
            Some((lhs, _)) => {
                let is_word = lhs.starts_with(QUOTES) && !lhs.starts_with(CLOSING_QUOTES_TAG);
                if is_printed || !is_word && !lhs.contains(['[', '\\']) {
                    context.defined.insert(lhs);
                    context.odd_names.insert(lhs);
                }
            }
            None => context.defined.extend(context.split_head(builder, line).ok().map(|(lhs, _)| lhs)),
        }
    }
    // A grammar over the treebank's tags has no rule for them.
    if lines.iter().any(|line| line.as_bytes().contains(&b'`') && line.contains(" `` ")) {
        context.odd_names.insert(CLOSING_QUOTES_TAG);
    }
    context
}

pub(super) fn read(source: &Arc<Source>) -> Builder<'_> {
    let is_stored = stored::has_header(&source.text);
    if let Some(notation) = gr::Notation::of(&source.text) {
        return gr::read(source, notation);
    }
    let mut builder = Builder::new(source);
    let is_printed = is_stored || source.text.trim_start().lines().next().and_then(printed_start).is_some();
    let lines: Vec<&str> = logical_lines_with(&source.text, |text| is_rule_of_hash(text, is_printed)).collect();
    let context = context(&builder, &lines, is_printed);
    let mut rules: Vec<Rule> = Vec::with_capacity(lines.len());
    for line in lines {
        if let Some(start) = printed_start(line) {
            builder.starts = vec![start];
            continue;
        }
        let outcome = match line.strip_prefix('%') {
            Some(directive) => read_directive(&mut builder, directive),
            None => read_rules(&mut builder, &context, line, &mut rules),
        };
        let Err(fault) = outcome else { continue };
        // The other lines would only repeat it.
        if fault.message().ends_with(HAS_FEATURES) && builder.faults.iter().any(|known| known.hint() == fault.hint()) {
            continue;
        }
        builder.faults.push(fault);
    }
    read_comments(&mut builder, &mut rules);
    add_rules(&mut builder, &context, rules);
    builder
}

/// Whether a plain reading has names without a rule that look like operators of EBNF.
fn has_operators(context: &Context, alternative: &Alternative) -> bool {
    let mut depth = 0;
    for name in &alternative.rhs {
        match *name {
            Name::Nonterminal(name) if plain_length(name) == name.len() => {}
            Name::Nonterminal(name) if context.defined.contains(name) || context.odd_names.contains(name) => {}
            // On their own and in pairs, these are tags.
            Name::Nonterminal("(") => depth += 1,
            Name::Nonterminal(")") => depth -= 1,
            Name::Nonterminal(name) => {
                let is_one_bracketed_name = name.starts_with('<') && name.find('>') == Some(name.len() - 1);
                let is_tight = name.contains("><") || name.starts_with('<') && name.len() > 1 && !is_one_bracketed_name;
                if is_tight || name.contains(['(', ')', '{', '}']) || name.ends_with(['?', '*', '+']) {
                    return true;
                }
            }
            _ => {}
        }
    }
    depth != 0
}

fn read_rules<'a>(
    builder: &mut Builder,
    context: &Context<'a>,
    line: &'a str,
    rules: &mut Vec<Rule<'a>>,
) -> Result<(), Diagnostic> {
    let (lhs, rest) = match (line.strip_prefix('|'), rules.last()) {
        (Some(rest), Some(previous)) => (previous.lhs, rest),
        _ => context.split_head(builder, line)?,
    };
    let mut readings = [Reading::Nltk, Reading::Lenient];
    if context.is_printed && rest.contains('\\') {
        readings.reverse();
    }
    let read = |reading| context.alternatives(builder, line, rest, reading);
    let plain = read(readings[0]).or_else(|fault| read(readings[1]).map_err(|_| fault));
    let may_be_regular = match &plain {
        Ok(alternatives) => alternatives.iter().any(|alternative| has_operators(context, alternative)),
        Err(fault) => !fault.message().ends_with(HAS_FEATURES),
    };
    let regular = if may_be_regular && !context.is_printed { ebnf::right_side(rest, &context.defined) } else { None };
    let Some((alternatives, findings)) = regular.filter(|(_, found)| plain.is_ok() || !found.has_undefined_names)
    else {
        rules.extend(plain?.into_iter().map(|plain| Rule { lhs, plain, regular: None }));
        return Ok(());
    };
    if let Some(group) = findings.idle_group.filter(|_| builder.warnings.is_empty()) {
        let warning = builder.place(group).warning("parentheses only group, so this part is not optional");
        builder.warnings.push(warning.with_hint(format!("for an optional part, write `{group}?`")));
    }
    for (expression, weight) in alternatives {
        let log_weight = weight.map(|weight| builder.log_weight(weight)).transpose()?;
        let plain = Alternative { rhs: Vec::new(), starred: Vec::new(), log_weight, written: line, comment: None };
        rules.push(Rule { lhs, plain, regular: Some(expression) });
    }
    Ok(())
}

/// Takes the numbers in comments for weights if every rule has one, and warns where a comment may be no comment.
fn read_comments(builder: &mut Builder, rules: &mut [Rule]) {
    fn number<'a>(rule: &Rule<'a>) -> Option<&'a str> {
        let comment = rule.plain.comment.filter(|_| rule.plain.log_weight.is_none())?;
        let number = comment.trim_matches(['[', ']']);
        number.parse().is_ok_and(|number: f64| number.is_finite() && number >= 0.0).then_some(number)
    }
    if let Some(fraction) = rules.iter().filter_map(number).find(|number| number.contains(['.', 'e'])) {
        let mut message = "this looks like a weight, but is a comment";
        if rules.iter().all(|rule| number(rule).is_some()) {
            message = "every rule ends in a comment that is a number, so these are read as weights";
            for rule in rules.iter_mut() {
                rule.plain.log_weight = number(rule).and_then(|number| builder.log_weight(number).ok());
            }
        }
        let warning = builder.place(fraction).warning(message);
        builder.warnings.push(warning.with_hint(format!("a weight is written as [{fraction}]")));
    }
    // In the Penn Treebank, the tag `#` stands before a number.
    let follows_tag = |comment: &&str| comment.split(' ').all(|name| ["CD", "QP"].contains(&name));
    if let Some(comment) = rules.iter().filter_map(|rule| rule.plain.comment).find(follows_tag) {
        let warning = builder.place(comment).warning("`#` starts a comment here, though it looks like a tag");
        builder.warnings.push(warning.with_hint("to make it a tag, give it a rule such as `# -> '#'`"));
    }
}

/// The logarithm of the weight of a rule that has none.
fn missing_weight(builder: &mut Builder, rules: &[Rule]) -> f64 {
    let missing: Vec<&Rule> = rules.iter().filter(|rule| rule.plain.log_weight.is_none()).collect();
    match missing.first() {
        Some(first) if missing.len() < rules.len() => {
            let message = format!("a weight is missing on {}", counted(missing.len(), "alternative"));
            let hint = "such a rule has weight 0, as in NLTK; write a weight such as [0.5] after each alternative";
            builder.warnings.push(builder.place(first.plain.written).warning(message).with_hint(hint));
            f64::NEG_INFINITY
        }
        _ => 0.0,
    }
}

/// The right side without its marks, and the places that they mark as the head.
fn symbols<'a>(context: &Context, alternative: &mut Alternative<'a>) -> (Vec<Name<'a>>, Vec<usize>) {
    let mut rhs = std::mem::take(&mut alternative.rhs);
    let mut heads = Vec::new();
    let mut written = 0;
    let mut kept = 0;
    rhs.retain_mut(|name| {
        written += 1;
        match name {
            // To NLTK these are names like any other, so they have a meaning of their own only without a rule.
            Name::Nonterminal("ε") if !context.defined.contains("ε") => return false,
            Name::Nonterminal(name) if name.len() > 1 && name.starts_with('*') && !context.defined.contains(name) => {
                *name = &name[1..];
                heads.push(kept);
            }
            _ if alternative.starred.contains(&(written - 1)) => heads.push(kept),
            _ => {}
        }
        kept += 1;
        true
    });
    (rhs, heads)
}

fn add_rules<'a>(builder: &mut Builder<'a>, context: &Context, mut rules: Vec<Rule<'a>>) {
    let default_weight = missing_weight(builder, &rules);
    // Without weights, the alternatives of a symbol make one automaton, so that a tree that two allow counts once.
    let is_unweighted = rules.iter().all(|rule| rule.plain.log_weight.is_none());
    let regular = rules.iter().filter(|rule| is_unweighted && rule.regular.is_some());
    let mut merged: HashMap<&str, Vec<Expression>> = regular.map(|rule| (rule.lhs, Vec::new())).collect();
    for rule in &mut rules {
        if let Some(choices) = merged.get_mut(rule.lhs) {
            let plain = symbols(context, &mut rule.plain).0.into_iter().map(Expression::Symbol);
            choices.push(rule.regular.take().unwrap_or_else(|| Expression::Sequence(plain.collect())));
        }
    }
    for Rule { lhs, mut plain, regular } in rules {
        let log_weight = plain.log_weight.unwrap_or(default_weight);
        let regular = match merged.get_mut(lhs) {
            Some(choices) if choices.is_empty() => continue,
            Some(choices) => Some(Expression::Choice(std::mem::take(choices))),
            None => regular,
        };
        if let Some(expression) = regular {
            ebnf::add_rules(builder, lhs, &expression, log_weight, plain.written);
            continue;
        }
        let (rhs, heads) = symbols(context, &mut plain);
        builder.add_rule(lhs, rhs.into_iter(), log_weight, plain.written);
        match heads[..] {
            [] => {}
            [head] => builder.mark_head(head),
            _ => {
                let fault = builder.place(plain.written).error("a rule has one head");
                builder.faults.push(fault.with_hint("keep one `*`"));
            }
        }
    }
}
