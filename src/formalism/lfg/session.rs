//! Serves the functions that a schema calls, and reads a derivation as a c-structure with its f-structure.

use std::any::Any;
use std::sync::Arc;

use super::super::cfg::RuleId;
use super::super::extension::{Attempt, Derivation, FeaturesId, InputFact, Ranking, Session, Signature, Slot, Yield};
use super::backbone::Origin;
use super::constituent::{Mode, ViewId};
use super::program::Program;
use super::replay;
use super::values::Values;
use crate::error::ParseError;
use crate::id::Id;
use crate::input::Sentence;
use crate::tree::{Sprout, Tree};

const fn function(name: &'static str, args: &'static [Slot], yields: Yield) -> Signature {
    Signature { name, args, yields, reads_sentence: false }
}

pub(crate) const FUNCTIONS: &[Signature] = &[
    function("EnterRule", &[Slot::Rule], Yield::AtMostOne),
    function("Attach", &[Slot::Features, Slot::Features], Yield::Several),
    function("LeaveRule", &[Slot::Rule, Slot::Features], Yield::Several),
    function("Solve", &[Slot::Features], Yield::Several),
    // Its result has the view that the sentence is parsed with.
    Signature { name: "EnterPacked", args: &[Slot::Rule], yields: Yield::AtMostOne, reads_sentence: true },
];
/// Places in `FUNCTIONS`.
pub(super) const ENTER_RULE: usize = 0;
const ATTACH: usize = 1;
const LEAVE_RULE: usize = 2;
pub(super) const ENTER_PACKED: usize = 4;

pub(super) struct LfgSession {
    program: Arc<Program>,
    values: Values,
    /// Nothing while the f-structures are kept whole.
    view: Option<ViewId>,
    /// Those of the sentence, if the grammar takes words that it does not list.
    words: Vec<Arc<str>>,
}

impl LfgSession {
    pub fn new(program: Arc<Program>, mode: Mode) -> Self {
        Self { program, values: Values::new(mode), view: None, words: Vec::new() }
    }

    /// The tree without the hidden nonterminals. A headword is one leaf, even if it has blanks.
    fn c_structure(&self, rules: impl Iterator<Item = RuleId>) -> Tree {
        let cfg = &self.program.cfg;
        let mut nodes = Vec::<Sprout>::new();
        // For each daughter that is still to come, the node that it belongs to.
        let mut mothers: Vec<usize> = Vec::new();
        let mut typed = self.words.iter();
        for rule in rules {
            let origin = self.program.origins[rule];
            let mut node = mothers.pop();
            if !matches!(origin, Origin::Prefix(_)) {
                if let Some(daughters) = node.and_then(|mother| nodes[mother].children.as_mut()) {
                    *daughters += 1;
                }
                node = Some(nodes.len());
                let words = usize::from(matches!(origin, Origin::Entry(_)));
                nodes.push(Sprout { label: Arc::clone(&cfg.names[cfg.rules[rule].lhs]), children: Some(words) });
            }
            if let Origin::Entry(_) = origin {
                let words: Vec<&str> =
                    cfg.rhs(rule).iter().map(|&word| &**typed.next().unwrap_or(&cfg.names[word])).collect();
                nodes.push(Sprout { label: words.join(" ").into(), children: None });
            } else {
                mothers.extend(cfg.rhs(rule).iter().filter_map(|_| node));
            }
        }
        Tree::from_preorder(nodes)
    }
}

impl Session for LfgSession {
    fn begin(&mut self, sentence: &Sentence) -> Result<Vec<InputFact>, ParseError> {
        let fault = sentence.words().find_map(|word| self.program.faulty_words.get(word));
        fault.map_or(Ok(Vec::new()), |fault| Err(ParseError::Element(fault.clone())))
    }

    fn attempt(&mut self, sentence: &Sentence, attempt: Attempt) {
        self.view = match attempt {
            Attempt::Unpacked => None,
            Attempt::AsWritten(lesson) => {
                let view = lesson.and_then(|lesson| lesson.downcast_ref());
                Some(view.map_or(ViewId::default(), |view| self.values.view_number(view)))
            }
        };
        self.values.wider_view = None;
        if self.program.takes_any_word {
            self.words = sentence.words().map(Arc::from).collect();
        }
    }

    fn take_lesson(&mut self) -> Option<Box<dyn Any>> {
        Some(Box::new(self.values.wider_view.take()?))
    }

    fn call(&mut self, function: usize, args: &[i32], results: &mut Vec<FeaturesId>) -> Result<(), ParseError> {
        let value = |at: usize| FeaturesId::new(args[at] as usize);
        let rule = || RuleId::new(args[0] as usize);
        match function {
            ENTER_RULE | ENTER_PACKED => {
                let view = self.view.filter(|_| function == ENTER_PACKED);
                results.push(self.values.enter(&self.program, rule(), view));
                Ok(())
            }
            ATTACH => self.values.attach(&self.program, [value(0), value(1)], results),
            LEAVE_RULE => self.values.leave(&self.program, rule(), value(1), results),
            _ => self.values.solve(&self.program, value(0), results),
        }
    }

    fn rank(&self, goals: &[FeaturesId]) -> Option<Ranking> {
        if !self.program.tables.uses.marks {
            return None;
        }
        let mut ranking = Ranking::default();
        let Some(best) = goals.iter().map(|&goal| self.values.marks(goal)).min() else { return Some(ranking) };
        for &goal in goals {
            let marks = self.values.marks(goal);
            if marks == best {
                ranking.optimal.insert(goal);
            } else if marks.pass == best.pass {
                ranking.others.insert(goal);
            }
        }
        Some(ranking)
    }

    fn show(&self, features: FeaturesId) -> String {
        let matrix = match replay::shown(&self.program, self.values.constituent(features)) {
            None => "[]".to_owned(),
            Some(matrix) => matrix.map_or("[...]".to_owned(), |matrix| matrix.on_one_line()),
        };
        match self.values.repetition(features) {
            0 => matrix,
            repetition => format!("{matrix} ({})", repetition + 1),
        }
    }

    fn bytes(&self) -> usize {
        self.values.bytes()
    }

    fn tree(&mut self, derivation: &Derivation) -> Result<Tree, ParseError> {
        let tree = self.c_structure(derivation.rules.iter().map(|&(rule, _)| rule));
        Ok(match replay::matrix(&self.program, &self.values, derivation, &self.words)? {
            Some(matrix) => tree.with_structure(matrix),
            None => tree,
        })
    }

    fn objections(&mut self, trees: &[Vec<RuleId>]) -> Vec<String> {
        super::objections::objections(&self.program, trees)
    }
}
