//! Gets the results that were asked for from one sentence.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

use schemajit::treebank::{Brackets, Prediction, Predictor};
use schemajit::{
    Chart, Constituent, Count, Failure, Forest, Item, ParseError, Parser, Picture, Recognition, Schema, Sentence, Task,
    Tokeniser, Trace, Tree, WeightedTree,
};

use super::marginals::Uses;
use super::statistics::Totals;
use super::{Args, Drawing, TracePart, conllu, human, json, surprisal};
use crate::cli::allocator::while_loading;
use crate::cli::output::write_file;
use crate::cli::setup::{AUTO, Loaded, describe};
use crate::cli::slips::Slips;
use crate::cli::status::{Fault, tell};

/// Another schema may need far more items than the one that gave the verdict.
const MOST_EXPLAINING_ITEMS: u64 = 8_000_000;

/// More than a page has room for, so that it can tell when some are left out.
const SENTENCES_KEPT: usize = 101;

/// A field is empty when it was not asked for, or when an error came first.
#[derive(Default)]
pub struct Report<'a> {
    pub accepted: Option<bool>,
    pub goals: Vec<String>,
    pub item_count: Option<u64>,
    pub cost: Option<i32>,
    pub repaired: Option<Vec<String>>,
    pub unknown_words: Vec<&'a str>,
    pub chart: Option<Vec<String>>,
    pub count: Option<Count>,
    pub unoptimal: Option<Count>,
    pub trees: Option<Vec<Tree>>,
    pub best: Option<Vec<WeightedTree>>,
    pub inside: Option<Option<f64>>,
    pub prediction: Option<Prediction>,
    pub marginals: Option<Option<Uses>>,
    pub samples: Option<Vec<WeightedTree>>,
    pub picture: Option<String>,
    pub trace: Option<Trace<'a>>,
    pub rejection: Option<Rejection>,
    pub objections: Vec<String>,
    pub error: Option<ParseError>,
}

/// How far a rejected sentence got.
pub struct Rejection {
    pub constituents: Vec<(std::ops::Range<usize>, Vec<String>)>,
    /// The position, and the words and the categories that were expected there.
    pub failure: Option<(usize, Vec<String>, Vec<String>)>,
}

pub struct Analyser<'a> {
    args: &'a Args,
    loaded: &'a Loaded,
    /// A schema that looks ahead drops the very items that would explain a rejection, so another one is asked.
    explainer: OnceLock<Option<Parser>>,
    /// By their lines, for `--html`.
    first_sentences: Mutex<BTreeMap<usize, (Sentence, Option<Prediction>)>>,
    rule_texts: Arc<[String]>,
    slips: Slips,
    tokeniser: Option<Tokeniser>,
    predictor: Option<Predictor>,
    /// How many pictures have gone to standard output as documents.
    documents: AtomicUsize,
}

/// Adds the time that a piece of work takes to a total.
fn timed<T>(total: &mut std::time::Duration, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *total += started.elapsed();
    result
}

fn owned(names: Vec<&str>) -> Vec<String> {
    names.into_iter().map(str::to_owned).collect()
}

impl Report<'_> {
    fn record(&mut self, recognition: &Recognition) {
        self.accepted = Some(recognition.accepted());
        self.goals = recognition.goals().iter().map(Item::to_string).collect();
        self.item_count = Some(recognition.item_count());
        self.cost = recognition.cost();
    }
}

impl<'a> Analyser<'a> {
    pub fn new(args: &'a Args, loaded: &'a Loaded, predictor: Option<Predictor>) -> Result<Self, Fault> {
        let tokeniser = args.tokenising.tokeniser(&loaded.grammar, args.format())?;
        Ok(Self {
            args,
            loaded,
            explainer: OnceLock::new(),
            first_sentences: Mutex::default(),
            rule_texts: if args.results.marginals { loaded.grammar.rule_texts().collect() } else { Arc::default() },
            slips: Slips::default(),
            tokeniser,
            predictor,
            documents: AtomicUsize::new(0),
        })
    }

    pub fn into_page(self) -> String {
        let kept = self.first_sentences.into_inner().unwrap_or_else(PoisonError::into_inner).into_values();
        if self.predictor.is_none() {
            return schemajit::lab::chart_page(
                &self.loaded.parser,
                &mut Chart::new(),
                kept.map(|(sentence, _)| sentence),
            );
        }
        let predicted: Vec<_> = kept.filter_map(|(sentence, prediction)| Some((sentence, prediction?))).collect();
        schemajit::lab::surprisal_page(&format!("Surprisal under {}", self.args.grammar.display()), &predicted)
    }

    /// Appends what is to be printed for the sentence.
    pub fn process(
        &self,
        line: usize,
        sentence: &Sentence,
        chart: &mut Chart,
        totals: &mut Totals,
        out: &mut String,
    ) -> Result<(), Fault> {
        let sentence = &*self.loaded.grammar.tokenise(sentence);
        let split = self.tokeniser.as_ref().map(|tokeniser| tokeniser.split(sentence));
        let sentence = split.as_ref().unwrap_or(sentence);
        let mut report = Report::default();
        report.error = self.analyse(line, sentence, chart, totals, &mut report).err();
        if self.args.results.html.is_some() {
            let mut kept = self.first_sentences.lock().unwrap_or_else(PoisonError::into_inner);
            kept.insert(line, (sentence.clone(), report.prediction.clone()));
            if kept.len() > SENTENCES_KEPT {
                kept.pop_last();
            }
        }

        if let Some(ParseError::Input(cause)) = &report.error {
            return Err(Fault::Other(format!("{}, line {line}: {cause}", self.args.input_name())));
        }
        report.unknown_words = self.loaded.parser.unknown_words(sentence);
        self.slips.warn(&self.loaded.grammar, || self.args.input_name(), line, &report.unknown_words);
        if report.accepted == Some(false) {
            self.suggest_cure(line, sentence, chart);
        }
        totals.add(sentence, &report);

        let results = &self.args.results;
        if let Some((folder, drawing)) = results.draw_to.as_ref().zip(results.draw)
            && let Some(picture) = report.picture.take()
        {
            save_picture(folder, line, drawing, &picture)?;
        }
        let is_document = results.draw_to.is_none() && results.draw.is_some_and(|drawing| drawing != Drawing::Text);
        if self.args.json {
            json::write(line, sentence, &report, self.loaded.schema.has_priority_agenda(), out);
        } else if results.csv {
            surprisal::write_csv(line, sentence, report.prediction.as_ref(), results.next.is_some(), out);
        } else if results.brackets {
            self.write_brackets(line, sentence, &report, out);
        } else if results.conllu {
            conllu::write(line, sentence, &report, out)?;
        } else if is_document {
            if report.picture.is_some() && self.documents.fetch_add(1, Ordering::Relaxed) == 1 {
                tell(
                    "warning: several documents follow each other in the output; --draw-to DIR writes a file for each",
                );
            }
            // Standard output is the document, so the rest goes beside it.
            out.push_str(&report.picture.take().unwrap_or_default());
            let mut text = String::new();
            human::write(line, sentence, &report, &mut text);
            tell(text.trim_end());
        } else {
            human::write(line, sentence, &report, out);
        }
        if let Some(error) = report.error.as_ref().filter(|_| self.args.json || results.csv) {
            tell(format_args!("error: line {line}: {}", describe(error)));
        }
        Ok(())
    }

    fn suggest_cure(&self, line: usize, sentence: &Sentence, chart: &mut Chart) {
        let Loaded { grammar, parser, .. } = self.loaded;
        let units = self.tokeniser.is_none().then(|| self.slips.cure(grammar, parser, chart, sentence)).flatten();
        let split = units.map(|units| format!("--tokenise {units} would get this sentence accepted"));
        if let Some(advice) = split.or_else(|| parser.missing_scores(sentence)) {
            tell(format_args!("warning: {}, line {line}: {advice}", self.args.input_name()));
        }
    }

    fn write_brackets(&self, line: usize, sentence: &Sentence, report: &Report, out: &mut String) {
        let brackets = Brackets::new(&self.loaded.grammar);
        let tree = report.best.iter().flatten().next().map(|best| brackets.restore(&best.tree, sentence));
        if tree.is_none() {
            let cause = report.error.as_ref().map_or("no parse".into(), describe);
            tell(format_args!("warning: {}, line {line}: {cause}, so its tree is flat", self.args.input_name()));
        }
        *out += &format!("{}\n", tree.unwrap_or_else(|| brackets.flat(sentence)));
    }

    fn analyse(
        &self,
        line: usize,
        sentence: &Sentence,
        chart: &mut Chart,
        totals: &mut Totals,
        report: &mut Report<'a>,
    ) -> Result<(), ParseError> {
        let parser = &self.loaded.parser;
        let results = &self.args.results;
        let prepare = |totals: &mut Totals, task| {
            timed(&mut totals.compile_time, || while_loading(|| parser.prepare_for(task, sentence)))
        };
        if let Some(predictor) = &self.predictor {
            let next = results.next.map_or(0, usize::from);
            report.prediction = Some(timed(&mut totals.parse_time, || predictor.predict(chart, sentence, next))?);
        }
        let has_weight = report.prediction.as_ref().is_some_and(|prediction| prediction.log_weight().is_finite());
        let needs_forest = results.task() != Task::Recognise || self.loaded.schema.has_priority_agenda();
        if results.items || self.loaded.schema.asks_for_all_items() {
            prepare(totals, Task::Recognise)?;
            let parse = timed(&mut totals.parse_time, || parser.parse(chart, sentence))?;
            report.record(&parse);
            let mut items: Vec<Item> = parse.items().collect();
            items.sort_unstable();
            report.chart = Some(items.iter().map(Item::to_string).collect());
        } else if !needs_forest && has_weight && self.args.schema == AUTO {
            report.accepted = Some(true);
        } else if !needs_forest {
            prepare(totals, Task::Recognise)?;
            report.record(&timed(&mut totals.parse_time, || parser.recognise(chart, sentence))?);
        }
        if needs_forest {
            let task = if results.task() == Task::Recognise { Task::Forest } else { results.task() };
            prepare(totals, task)?;
            let mut forest = timed(&mut totals.parse_time, || parser.forest_for(task, chart, sentence))?;
            report.record(&forest);
            let outcome = timed(&mut totals.parse_time, || self.read_forest(line, &mut forest, report));
            self.draw_trees(report);
            outcome?;
        }
        if let Some(part) = results.trace {
            prepare(totals, Task::Trace)?;
            let trace = timed(&mut totals.parse_time, || parser.trace(chart, sentence))?;
            report.trace = Some(if part == TracePart::Goal { trace.to_goals() } else { trace });
        }
        if report.accepted == Some(false) && (results.why || !self.args.json) && !results.brackets && !results.csv {
            report.objections = parser.objections(chart, sentence);
            report.rejection = report.objections.is_empty().then(|| self.explain_rejection(sentence, chart)).flatten();
        }
        Ok(())
    }

    fn read_forest(&self, line: usize, forest: &mut Forest, report: &mut Report) -> Result<(), ParseError> {
        let results = &self.args.results;
        if forest.cost().is_some() {
            report.repaired = match forest.trees().next().transpose() {
                Err(ParseError::NoTree | ParseError::Derivation(_)) => None,
                tree => tree?.filter(|tree| !tree.is_derivation()).map(|tree| owned(tree.words().collect())),
            };
        }
        report.count = results.count.then(|| forest.count()).transpose()?;
        report.unoptimal = if results.count { forest.count_unoptimal()? } else { None };
        report.inside = results.inside.then(|| forest.inside()).transpose()?;
        // Without a distribution there may still be a best tree, so that error waits.
        let mut distribution = Ok(());
        if results.marginals {
            let rule_texts = Arc::clone(&self.rule_texts);
            match forest.marginals() {
                Err(error @ ParseError::NoDistribution) => distribution = Err(error),
                found => report.marginals = Some(found?.map(|marginals| Uses { marginals, rule_texts })),
            }
        }
        // Each line has a seed of its own, so that two like sentences get different trees on any number of threads.
        let seed = results.seed ^ (line as u64).wrapping_sub(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        match results.sample.map(|count| forest.samples(count, seed)).transpose() {
            Err(error @ ParseError::NoDistribution) => distribution = Err(error),
            found => report.samples = found?,
        }
        let draws_a_tree =
            results.best.or(results.sample).is_none() && results.draw.is_some_and(|drawing| drawing != Drawing::Dot);
        report.trees =
            results.trees.or(draws_a_tree.then_some(1)).map(|most| forest.trees().take(most).collect()).transpose()?;
        report.picture =
            (results.draw == Some(Drawing::Dot) && forest.accepted()).then(|| forest.to_graphviz()).transpose()?;
        report.best = results.best_count().map(|most| forest.best_trees().take(most).collect()).transpose()?;
        distribution
    }

    fn draw_trees(&self, report: &mut Report) {
        let picture = match self.args.results.draw {
            Some(Drawing::Text) => Picture::Text,
            Some(Drawing::Svg) => Picture::Svg,
            Some(Drawing::Latex) => Picture::Latex,
            Some(Drawing::Dot) | None => return,
        };
        let trees: Vec<&Tree> = report
            .trees
            .iter()
            .flatten()
            .chain(report.best.iter().chain(&report.samples).flatten().map(|best| &best.tree))
            .collect();
        report.picture = (!trees.is_empty()).then(|| picture.draw(trees));
    }

    /// Nothing if keeping all the items passes a limit: the verdict stands without it.
    fn explain_rejection(&self, sentence: &Sentence, chart: &mut Chart) -> Option<Rejection> {
        let compile = |name| {
            let options =
                self.args.settings.options().max_items(self.args.settings.max_items.min(MOST_EXPLAINING_ITEMS));
            Parser::with_options(&Schema::shipped(name).ok()?, &self.loaded.grammar, options).ok()
        };
        let parser = match self.loaded.parser.explainer().or((self.args.schema == AUTO).then_some("earley")) {
            Some(name) => self.explainer.get_or_init(|| while_loading(|| compile(name))).as_ref()?,
            None => &self.loaded.parser,
        };
        while_loading(|| parser.prepare_for(Task::Recognise, sentence)).ok()?;
        let parse = parser.parse(chart, sentence).ok()?;
        let constituent = |Constituent { span, categories, .. }: Constituent| (span, owned(categories));
        let failure = |Failure { position, expected_words, expected_categories, .. }: Failure| {
            (position, owned(expected_words), owned(expected_categories))
        };
        Some(Rejection {
            constituents: parse.longest_constituents().into_iter().map(constituent).collect(),
            failure: parse.failure().map(failure),
        })
    }
}

fn save_picture(folder: &Path, line: usize, drawing: Drawing, picture: &str) -> Result<(), Fault> {
    let extension = match drawing {
        Drawing::Text => "txt",
        Drawing::Svg => "svg",
        Drawing::Latex => "tex",
        Drawing::Dot => "dot",
    };
    write_file(&folder.join(format!("{line}.{extension}")), picture)
}
