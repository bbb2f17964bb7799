//! A grammar that has been read: its symbols, its context-free rules if it has any, and what its formalism adds.

use std::borrow::Cow;
use std::sync::Arc;

use super::builder::{Builder, Repeats};
use super::cfg::Cfg;
use super::extension::{Analyses, Formalism, Lattices};
use super::tokeniser::Tokenisation;
use super::{categories, lint};
use crate::diagnostic::{Diagnostic, Error, Topic};
use crate::input::{InputFormat, Sentence};

/// A loaded grammar. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Grammar {
    pub(crate) cfg: Arc<Cfg>,
    pub(crate) formalism: Option<Arc<dyn Formalism>>,
    pub(super) warnings: Arc<[Diagnostic]>,
    pub(super) repeats: Arc<Repeats>,
}

impl Grammar {
    pub(super) fn new(cfg: Arc<Cfg>, formalism: impl Formalism + 'static, warnings: Vec<Diagnostic>) -> Self {
        Self { cfg, formalism: Some(Arc::new(formalism)), warnings: warnings.into(), repeats: Arc::default() }
    }

    /// A grammar that is its rules and nothing more.
    pub(super) fn context_free(written: Builder) -> Result<Self, Error> {
        let (cfg, mut warnings, repeats) = written.finish_with_repeats()?;
        warnings.extend(lint::warnings(&cfg));
        Ok(Self { cfg: Arc::new(cfg), formalism: None, warnings: warnings.into(), repeats: Arc::new(repeats) })
    }

    pub(crate) fn with_rules_for_categories(&self) -> Self {
        Self { cfg: Arc::new(categories::with_rules_for_categories(&self.cfg)), ..self.clone() }
    }

    pub(crate) fn analyses(&self) -> Analyses {
        self.formalism.as_ref().map_or(Analyses::Rules, |formalism| formalism.analyses())
    }

    /// The same grammar with this nonterminal as its only start symbol.
    pub fn with_start(&self, category: &str) -> Result<Self, Error> {
        let cfg = &*self.cfg;
        let start = cfg.nonterminals().find(|&symbol| *cfg.names[symbol] == *category).ok_or_else(|| {
            let fault = Diagnostic::error(format!("{} has no category `{category}`", cfg.source.name));
            let known = cfg.nonterminals().map(|symbol| &*cfg.names[symbol]);
            fault.with_nearest(category, known, "name the left side of a rule")
        })?;
        Ok(Self { cfg: Arc::new(Cfg { starts: vec![start], ..cfg.clone() }), ..self.clone() })
    }

    /// Likely slips in the grammar, such as nonterminals without a rule.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Those of the warnings that hold for such input. Where it has tags, a nonterminal needs no rule.
    pub fn warnings_for(&self, format: InputFormat, tokenisation: Option<Tokenisation>) -> Vec<Diagnostic> {
        let is_plain = matches!(format, InputFormat::Text | InputFormat::Conllu);
        let splits_at_blanks = matches!(format, InputFormat::Text | InputFormat::Tagged);
        let holds = |warning: &&Diagnostic| match warning.topic {
            Some(Topic::UndefinedNonterminals) => is_plain || self.formalism.is_some(),
            Some(Topic::WordsWithBlanks) => splits_at_blanks && tokenisation != Some(Tokenisation::Characters),
            _ => true,
        };
        self.warnings.iter().filter(holds).cloned().collect()
    }

    /// The grammar whose weights are read as odds: those of a repeated rule add up, and those of each left side are
    /// divided by their sum.
    ///
    /// ```
    /// use schemajit::{Grammar, GrammarFormat};
    ///
    /// let odds = Grammar::from_text("1 S a\n2 S b\n5 S a", GrammarFormat::Gr)?;
    /// assert_eq!(odds.normalised().to_text(GrammarFormat::Gr)?, "0.75\tS\ta\n0.25\tS\tb\n");
    /// # Ok::<(), schemajit::Error>(())
    /// ```
    pub fn normalised(&self) -> Self {
        let add = |one: f64, other: f64| match one.max(other) {
            f64::NEG_INFINITY => one,
            greater => greater + (one.min(other) - greater).exp().ln_1p(),
        };
        let mut cfg = Cfg::clone(&self.cfg);
        for &(rule, log_weight) in &*self.repeats {
            cfg.rules[rule].log_weight = add(cfg.rules[rule].log_weight, log_weight);
        }
        let mut totals = cfg.names.map(|_| f64::NEG_INFINITY);
        for rule in cfg.rules.values() {
            totals[rule.lhs] = add(totals[rule.lhs], rule.log_weight);
        }
        for rule in cfg.rules.ids() {
            let total = totals[cfg.rules[rule].lhs];
            if total.is_finite() {
                cfg.rules[rule].log_weight -= total;
            }
        }
        let warnings = self.warnings.iter().filter(|warning| warning.topic != Some(Topic::RepeatedRules));
        Self { cfg: Arc::new(cfg), warnings: warnings.cloned().collect(), repeats: Arc::default(), ..self.clone() }
    }

    /// Whether the edges of a lattice can be its words.
    pub(super) fn takes_lattices(&self) -> bool {
        self.formalism.as_ref().is_none_or(|formalism| formalism.lattices() == Lattices::AsHypotheses)
    }

    /// The sentence as a parser will read it. Only an LFG changes it: as XLE does, it splits off punctuation and tries
    /// a small initial, unless its lexicon has the word as it stands.
    pub fn tokenise<'s>(&self, sentence: &'s Sentence) -> Cow<'s, Sentence> {
        let split = self.formalism.as_ref().and_then(|formalism| formalism.tokenise(sentence));
        split.map_or(Cow::Borrowed(sentence), |split| Cow::Owned(split.with_id_of(sentence)))
    }

    /// How many different rules the grammar has.
    pub fn rule_count(&self) -> usize {
        self.cfg.rules.len()
    }

    /// Whether the word is one of the grammar's terminals.
    pub fn knows(&self, word: &str) -> bool {
        let own = self.formalism.as_ref().and_then(|formalism| formalism.knows(word));
        own.unwrap_or_else(|| self.cfg.terminal(word).is_some())
    }

    /// A word of the grammar that differs from this one only in case, or by the punctuation at this one's ends.
    pub fn similar_word(&self, word: &str) -> Option<String> {
        // Such a word is no slip where it has a class.
        if self.cfg.stand_in(word).is_some() {
            return None;
        }
        let is_punctuation =
            |letter: char| !letter.is_alphanumeric() && !unicode_normalization::char::is_combining_mark(letter);
        let forms = [word, word.trim_end_matches(is_punctuation), word.trim_matches(is_punctuation)];
        forms.into_iter().filter(|form| !form.is_empty()).find_map(|form| {
            let lower = crate::text::normalise(form).to_lowercase();
            let is_other = |known: &&str| *known != word;
            let is_alike = |known: &&str| known.chars().flat_map(char::to_lowercase).eq(lower.chars());
            let likely = [form, &lower].into_iter().filter(is_other).find(|form| self.knows(form));
            let terminals = self.cfg.terminals.keys().map(|known| &**known);
            likely.or_else(|| terminals.filter(is_other).filter(is_alike).min()).map(str::to_owned)
        })
    }
}
