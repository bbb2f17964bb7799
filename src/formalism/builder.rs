//! Collects rules as a reader finds them, and numbers their symbols.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use super::cfg::{Cfg, HELPER_MARK, Production, RuleId, Symbol};
use crate::diagnostic::{Diagnostic, Error, Place, Source, Topic, brief_list, counted};
use crate::id::{Id, IdVec};
use crate::text::span;

/// Tables have a row for each place in a rule, and some have one for each pair of places.
const MAX_RULE_LENGTH: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Name<'a> {
    Nonterminal(&'a str),
    Terminal(Cow<'a, str>),
    /// A part of a regular right side of this nonterminal, with a number of its own.
    Helper(&'a str, usize),
}

/// The weight of each copy of a rule but the first.
pub(super) type Repeats = Vec<(RuleId, f64)>;

pub(super) struct Builder<'a> {
    source: &'a Arc<Source>,
    /// Until `finish`, symbols are numbered in the order of their first use.
    names: IdVec<Symbol, Name<'a>>,
    numbers: HashMap<Name<'a>, Symbol>,
    rules: Vec<Production>,
    right_sides: Vec<Symbol>,
    heads: HashMap<RuleId, usize>,
    helper_counts: HashMap<&'a str, usize>,
    /// Empty when the first rule gives the start symbol.
    pub starts: Vec<&'a str>,
    pub faults: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Builder<'a> {
    pub fn new(source: &'a Arc<Source>) -> Self {
        Self {
            source,
            names: IdVec::new(),
            numbers: HashMap::new(),
            rules: Vec::new(),
            right_sides: Vec::new(),
            heads: HashMap::new(),
            helper_counts: HashMap::new(),
            starts: Vec::new(),
            faults: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Where `part`, a slice of the source's text, stands in it.
    pub fn place(&self, part: &str) -> Place {
        Place::of_part(self.source, part)
    }

    fn number(&mut self, name: Name<'a>) -> Symbol {
        *self.numbers.entry(name).or_insert_with_key(|name| self.names.push(name.clone()))
    }

    /// The natural logarithm of a weight as it is written.
    pub fn log_weight(&self, written: &str) -> Result<f64, Diagnostic> {
        let (digits, exponent) = written.trim().split_once(['e', 'E']).unwrap_or((written.trim(), "0"));
        match (written.trim().parse::<f64>(), digits.parse::<f64>(), exponent.parse::<i32>()) {
            (Ok(weight), _, _) if weight.is_normal() && weight > 0.0 => Ok(weight.ln()),
            // The weight may be outside the range of a float although its logarithm is not.
            (_, Ok(digits), Ok(exponent)) if digits.is_finite() && digits >= 0.0 => {
                Ok(digits.ln() + f64::from(exponent) * std::f64::consts::LN_10)
            }
            _ => Err(self
                .place(written)
                .error(format!("`{written}` is not a weight"))
                .with_hint("a weight is a number that is not negative, such as 0.25 or 1e-05")),
        }
    }

    pub fn add_rule(&mut self, lhs: &'a str, rhs: impl Iterator<Item = Name<'a>>, log_weight: f64, written: &str) {
        self.add_rule_for(Name::Nonterminal(lhs), rhs, log_weight, written);
    }

    pub fn new_helper(&mut self, owner: &'a str) -> Name<'a> {
        // The first rule may be a helper's, and its owner is the start symbol then.
        self.number(Name::Nonterminal(owner));
        let count = self.helper_counts.entry(owner).or_default();
        *count += 1;
        Name::Helper(owner, *count)
    }

    pub fn add_rule_for(&mut self, lhs: Name<'a>, rhs: impl Iterator<Item = Name<'a>>, log_weight: f64, written: &str) {
        let lhs = self.number(lhs);
        let start = self.right_sides.len();
        for name in rhs {
            let symbol = self.number(name);
            self.right_sides.push(symbol);
        }
        if self.right_sides.len() - start > MAX_RULE_LENGTH {
            let fault = self.place(written).error(format!("a rule is over the limit of {MAX_RULE_LENGTH} symbols"));
            self.faults.push(fault.with_hint("split it into several rules"));
        }
        let narrow = |range: Range<usize>| range.start as u32..range.end as u32;
        let rhs = narrow(start..self.right_sides.len());
        let span = narrow(span(&self.source.text, written));
        self.rules.push(Production { lhs, rhs, log_weight, span });
    }

    /// Gives the latest rule its head, by the number of symbols before that.
    pub fn mark_head(&mut self, place: usize) {
        self.heads.insert(RuleId::new(self.rules.len() - 1), place);
    }

    pub fn finish(self) -> Result<(Cfg, Vec<Diagnostic>), Error> {
        self.finish_with_repeats().map(|(cfg, warnings, _)| (cfg, warnings))
    }

    pub fn finish_with_repeats(mut self) -> Result<(Cfg, Vec<Diagnostic>, Repeats), Error> {
        if self.rules.is_empty() && self.faults.is_empty() {
            let fault = Place::new(self.source, 0..0).error("the grammar has no rules");
            self.faults.push(fault.with_hint("a rule looks like this: S -> NP VP | 'word'"));
        }
        let starts = self.start_symbols();
        Error::check(std::mem::take(&mut self.faults))?;

        let mut order: Vec<Symbol> = self.names.ids().collect();
        order.sort_by_key(|&symbol| matches!(self.names[symbol], Name::Terminal(_)));
        let mut renumbered = self.names.map(|_| Symbol::default());
        let mut names = IdVec::<Symbol, Arc<str>>::new();
        let mut terminals = HashMap::new();
        for symbol in order {
            renumbered[symbol] = Symbol::new(names.len());
            match &self.names[symbol] {
                Name::Nonterminal(name) => names.push(Arc::from(*name)),
                Name::Helper(owner, number) => names.push(format!("{owner}{HELPER_MARK}{number}").into()),
                Name::Terminal(word) => {
                    let word = Arc::<str>::from(&**word);
                    terminals.insert(Arc::clone(&word), renumbered[symbol]);
                    names.push(word)
                }
            };
        }
        let mut cfg = Cfg {
            source: Arc::clone(self.source),
            heads: self.heads,
            nonterminal_count: names.len() - terminals.len(),
            names,
            terminals,
            starts: starts.into_iter().map(|start| renumbered[start]).collect(),
            rules: self.rules.into_iter().map(|rule| Production { lhs: renumbered[rule.lhs], ..rule }).collect(),
            right_sides: self.right_sides.into_iter().map(|symbol| renumbered[symbol]).collect(),
        };
        let repeats = remove_repeated_rules(&mut cfg, &mut self.warnings);
        Ok((cfg, self.warnings, repeats))
    }

    fn start_symbols(&mut self) -> Vec<Symbol> {
        if self.starts.is_empty() {
            return self.names.ids().take(1).collect();
        }
        let mut starts = Vec::new();
        for &name in &self.starts {
            let defined = |symbol: &&Symbol| self.rules.iter().any(|rule| rule.lhs == **symbol);
            match self.numbers.get(&Name::Nonterminal(name)).filter(defined) {
                Some(start) if starts.contains(start) => {}
                Some(&start) => starts.push(start),
                None => {
                    let left_sides = self.rules.iter().filter_map(|rule| match self.names[rule.lhs] {
                        Name::Nonterminal(name) => Some(name),
                        Name::Terminal(_) | Name::Helper(..) => None,
                    });
                    let fault = self.place(name).error(format!("the start symbol `{name}` has no rule"));
                    self.faults.push(fault.with_nearest(name, left_sides, "name the left side of a rule"));
                }
            }
        }
        starts
    }
}

fn remove_repeated_rules(cfg: &mut Cfg, warnings: &mut Vec<Diagnostic>) -> Repeats {
    let mut numbers = HashMap::with_capacity(cfg.rules.len());
    let mut kept = Vec::new();
    let mut repeated = Vec::new();
    let mut repeats = Vec::new();
    for (id, rule) in cfg.rules.iter() {
        let number = *numbers.entry((rule.lhs, cfg.rhs(id))).or_insert(RuleId::new(kept.len()));
        if number.index() == kept.len() {
            kept.push(id);
        } else {
            repeated.push(id);
            repeats.push((number, rule.log_weight));
        }
    }
    drop(numbers);
    let Some(&first) = repeated.first() else { return repeats };
    let list = brief_list(repeated.iter().map(|&rule| cfg.show_rule(rule)));
    let warning = cfg.place(first).warning(format!("{}: {list}", counted(repeated.len(), "repeated rule")));
    let hint = "a grammar is a set of rules: only the first copy and its weight count";
    let is_weighted = cfg.rules.values().any(|rule| rule.log_weight != 0.0);
    let remedy = if is_weighted { ", unless --normalise adds them up" } else { "" };
    warnings.push(warning.with_hint(format!("{hint}{remedy}")).about(Topic::RepeatedRules));
    cfg.heads = (0..).map(RuleId).zip(&kept).filter_map(|(new, old)| Some((new, *cfg.heads.get(old)?))).collect();
    cfg.rules = kept.into_iter().map(|rule| cfg.rules[rule].clone()).collect();
    repeats
}
