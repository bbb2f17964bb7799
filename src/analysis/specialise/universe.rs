//! Numbers every structured value that the grammar makes finite: symbols, sequences and dotted rules.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;

use crate::analysis::logic::Domain;
use crate::analysis::terms::{Atom, Column, Kind, Resolved, Sort, Step, Supplier, Term, VariableId};
use crate::element::{Body, ElementId};
use crate::formalism::cfg::{Cfg, RuleId, Symbol};
use crate::id::{Id, IdVec};
use crate::input::{Sentence, short_key};
use crate::ir::Interval;

const MOST_OWN_WORDS: usize = 1 << 16;

/// The symbols are the grammar's, then the words that only the schema quotes, then one terminal for all unknown
/// words, then `$`. A sequence of one symbol has that symbol's number, and the others follow, the empty one first.
#[derive(Debug)]
pub(crate) struct Universe {
    pub cfg: Arc<Cfg>,
    quoted_words: Vec<String>,
    /// How many symbols after those are kept for the words of each sentence, where no grammar has any.
    own_word_count: usize,
    short_words: HashMap<u128, Symbol>,
    nonterminals: OnceLock<HashMap<Arc<str>, Symbol>>,
    sequences: Vec<Arc<[Symbol]>>,
    sequence_numbers: HashMap<Arc<[Symbol]>, i32>,
    /// Beside `Cfg::right_sides`: the number of what ends there, from the start of its rule, once that is known.
    prefixes: Vec<i32>,
    /// For each number of dots in use, the number of each rule's first dotted form, and the total.
    first_dotted: Vec<(usize, IdVec<RuleId, i64>)>,
    constant_count: usize,
    /// Where the input can bring labels of its own, the value of the first. Those below it are the schema's constants.
    pub first_label: Option<i32>,
    /// Otherwise the sort `features` has just the value that says nothing.
    pub has_features: bool,
}

/// The results of functions are remembered from sentence to sentence, so those that take constants know no others.
/// A constructor of terms does not look at its parts.
fn first_label(schema: &Resolved) -> Option<i32> {
    let has_constants = |columns: &[Column]| columns.iter().any(|column| column.kind == Kind::Constant);
    let mut inputs = schema.predicates.values().filter(|it| it.is_supplied_by(Supplier::Sentence));
    let mut functions = schema.routines.values().filter(|routine| !matches!(routine.body, Body::Term(_)));
    if !inputs.any(|input| has_constants(&input.columns)) || functions.any(|function| has_constants(&function.args)) {
        return None;
    }
    let mut written = schema.steps.values().flat_map(Step::subterms);
    let names_constants = written.any(|it| matches!(it, Term::Constant(_) | Term::Call { .. }));
    Some(if names_constants { schema.constants.len() as i32 } else { 0 })
}

/// Whether some step has one word in two places, and the schema neither rules nor functions, which know no such words.
fn tells_words_apart(schema: &Resolved) -> bool {
    let repeats_a_word = |step: &Step| {
        let mut all: Vec<VariableId> = step.premises.iter().flat_map(|it| it.condition.variables()).collect();
        all.extend(step.conclusion().into_iter().flat_map(Atom::variables));
        let mut words = step.variables.iter().filter(|(_, variable)| variable.sort == Sort::Terminal);
        words.any(|(id, _)| all.iter().filter(|&&other| other == id).count() > 1)
    };
    !schema.roles.asks_for_rules() && schema.routines.len() == 0 && schema.steps.values().any(repeats_a_word)
}

impl Universe {
    /// Nothing when the dotted rules are too many to number.
    pub fn new(schema: &Resolved, cfg: Arc<Cfg>, has_features: bool) -> Option<Self> {
        let mut quoted_words: Vec<String> =
            schema.words.iter().filter(|word| cfg.terminal(word).is_none()).cloned().collect();
        quoted_words.sort();
        quoted_words.dedup();
        let keyed =
            cfg.terminals.iter().filter_map(|(word, &symbol)| Some((short_key(word.as_bytes(), word.len())?, symbol)));
        let mut universe = Self {
            own_word_count: if cfg.names.len() == 1 && tells_words_apart(schema) { MOST_OWN_WORDS } else { 0 },
            short_words: keyed.collect(),
            prefixes: vec![0; cfg.right_sides.len()],
            cfg,
            quoted_words,
            nonterminals: OnceLock::new(),
            sequences: Vec::new(),
            sequence_numbers: HashMap::new(),
            first_dotted: Vec::new(),
            constant_count: schema.constants.len(),
            first_label: first_label(schema),
            has_features,
        };
        universe.sequence(&[]);
        let arguments = schema.routines.values().flat_map(|routine| &routine.args);
        for column in schema.predicates.values().flat_map(|predicate| &predicate.columns).chain(arguments) {
            if let Kind::Rule { dots } = column.kind {
                universe.number_dotted_rules(dots)?;
            }
        }
        Some(universe)
    }

    fn number_dotted_rules(&mut self, dots: usize) -> Option<()> {
        if self.first_dotted.iter().all(|(known, _)| *known != dots) {
            let mut total = 0;
            let mut first: IdVec<RuleId, i64> = IdVec::new();
            for rule in self.cfg.rules.ids() {
                first.push(total);
                total = (self.cfg.rhs(rule).len() as i64 + 1).saturating_pow(dots as u32).saturating_add(total);
            }
            first.push(total);
            i32::try_from(total).ok()?;
            self.first_dotted.push((dots, first));
        }
        Some(())
    }

    #[inline]
    fn first_dotted(&self, dots: usize) -> &IdVec<RuleId, i64> {
        let numbered = self.first_dotted.iter().find(|(known, _)| *known == dots);
        &numbered.expect("dotted rules are numbered before their first use").1
    }

    #[inline]
    pub fn dotted_rule(&self, rule: RuleId, length: usize, dots: impl ExactSizeIterator<Item = usize>) -> i32 {
        let first = self.first_dotted(dots.len())[rule];
        let places = length + 1;
        (first + dots.fold(0, |number, dot| number * places + dot) as i64) as i32
    }

    /// The rule, and the number of symbols before each dot.
    pub fn dots(&self, dot_count: usize, value: i32) -> (RuleId, Vec<usize>) {
        let first = self.first_dotted(dot_count);
        let rule = RuleId::new(first.values().as_slice().partition_point(|&first| first <= value.into()) - 1);
        let number = (i64::from(value) - first[rule]) as usize;
        let places = self.cfg.rhs(rule).len() + 1;
        (rule, (0..dot_count).rev().map(|digit| number / places.pow(digit as u32) % places).collect())
    }

    pub fn unknown_word(&self) -> Symbol {
        Symbol(self.own_words().end as u32)
    }

    pub fn own_words(&self) -> Range<i32> {
        let first = self.cfg.names.len() + self.quoted_words.len();
        first as i32..(first + self.own_word_count) as i32
    }

    pub fn end(&self) -> Symbol {
        Symbol(self.unknown_word().0 + 1)
    }

    pub fn word(&self, word: &str) -> Symbol {
        let quoted =
            || Some(Symbol::new(self.cfg.names.len() + self.quoted_words.iter().position(|quoted| quoted == word)?));
        self.cfg.terminal(word).or_else(quoted).unwrap_or(self.unknown_word())
    }

    pub fn nonterminal(&self, name: &str) -> Option<Symbol> {
        let named = || self.cfg.nonterminals().map(|symbol| (Arc::clone(&self.cfg.names[symbol]), symbol)).collect();
        self.nonterminals.get_or_init(named).get(name).copied()
    }

    /// For a word of a sentence, which a grammar from a treebank may know by its class.
    pub fn word_or_class(&self, word: &str) -> Symbol {
        let own = self.word(word);
        if own == self.unknown_word() { self.cfg.stand_in(word).unwrap_or(own) } else { own }
    }

    pub fn words(&self, sentence: &Sentence) -> impl ExactSizeIterator<Item = Symbol> {
        sentence.keyed_words().map(|(word, key)| {
            key.and_then(|key| self.short_words.get(&key).copied()).unwrap_or_else(|| self.word_or_class(word))
        })
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        match symbol.index().checked_sub(self.cfg.names.len()) {
            None => &self.cfg.names[symbol],
            Some(_) if symbol == self.end() => "$",
            Some(extra) => self.quoted_words.get(extra).map_or("<unknown>", String::as_str),
        }
    }

    pub fn sequence(&mut self, symbols: &[Symbol]) -> i32 {
        if let [only] = symbols {
            return only.0 as i32;
        }
        self.sequence_numbers.get(symbols).copied().unwrap_or_else(|| {
            let number = self.sequence_count() as i32;
            self.sequences.push(symbols.into());
            self.sequence_numbers.insert(Arc::clone(&self.sequences[self.sequences.len() - 1]), number);
            number
        })
    }

    /// How many symbols and sequences have a number. A greater number is a stack that a parse has built.
    pub fn sequence_count(&self) -> usize {
        self.end().index() + 1 + self.sequences.len()
    }

    /// The sequence of the first symbols of a right side, of which there are none or several.
    #[inline]
    pub fn prefix(&mut self, rule: RuleId, length: usize) -> i32 {
        if length == 0 {
            return self.end().0 as i32 + 1;
        }
        let last = self.cfg.rules[rule].rhs.start as usize + length - 1;
        if self.prefixes[last] == 0 {
            let cfg = Arc::clone(&self.cfg);
            self.prefixes[last] = self.sequence(&cfg.rhs(rule)[..length]);
        }
        self.prefixes[last]
    }

    pub fn symbols(&self, value: i32) -> Vec<Symbol> {
        match (value as usize).checked_sub(self.end().index() + 1) {
            None => vec![Symbol(value as u32)],
            Some(sequence) => self.sequences[sequence].to_vec(),
        }
    }

    pub fn domain(&self, sort: Sort) -> Domain {
        let terminals = self.cfg.nonterminal_count as i64;
        let end = i64::from(self.end().0);
        let (lo, hi) = match sort {
            Sort::Start | Sort::Nonterminal => (0, terminals - 1),
            Sort::NewStart => (terminals - 1, terminals - 1),
            Sort::Terminal => (terminals, end),
            Sort::Symbol => (0, end),
            // More are numbered as patterns are matched; the tables that bind such a variable bound it.
            Sort::Sequence => (0, Interval::INTEGER.hi),
            Sort::Position => return Domain::MAYBE_POSITION,
            Sort::Integer => return Domain::INTEGER,
            Sort::Boolean => (0, 1),
            Sort::Element(ElementId::FEATURES) if !self.has_features => (0, 0),
            Sort::Element(sort) => {
                return Domain { is_features: sort == ElementId::FEATURES, ..self.domain(Sort::Sequence) };
            }
            Sort::Constant | Sort::Label if self.first_label.is_some() => (0, Interval::INTEGER.hi),
            Sort::Constant | Sort::Label => (0, self.constant_count as i64 - 1),
        };
        Domain::values(Interval { lo, hi })
    }

    pub fn kind_domain(&self, kind: Kind) -> Domain {
        match kind {
            Kind::Symbols => self.domain(Sort::Sequence),
            Kind::Rule { dots } => Domain::values(Interval {
                lo: 0,
                hi: self.first_dotted(dots).values().last().map_or(-1, |total| total - 1),
            }),
            Kind::Number => Domain::INTEGER,
            Kind::Boolean => self.domain(Sort::Boolean),
            Kind::Constant => self.domain(Sort::Constant),
            Kind::Element(sort) => self.domain(Sort::Element(sort)),
        }
    }

    pub fn column_domain(&self, column: Column) -> Domain {
        if column.is_position { Domain::MAYBE_POSITION } else { self.kind_domain(column.kind) }
    }
}
