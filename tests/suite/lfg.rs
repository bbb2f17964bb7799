//! Lexical-functional grammars.

mod annotations;
mod faults;
mod marks;
mod notation;
mod output;
mod packing;
mod real_grammars;
mod right_sides;
mod words;

use schemajit::{Chart, Error, Grammar, GrammarFormat, Options, Parser, Schema};

/// A whole grammar whose root is `S`.
fn text(rules: &str, templates: &str, lexicon: &str) -> String {
    format!(
        "T X CONFIG (1.0) ROOTCAT S. RULES (T X). TEMPLATES (T X). LEXENTRIES (T X). \
        GOVERNABLERELATIONS SUBJ OBJ COMP XCOMP OBL OBL-?+. SEMANTICFUNCTIONS ADJUNCT. NONDISTRIBUTIVES NUM CONJ. \
        OPTIMALITYORDER Bad NOGOOD Worse +Better. ----\n\
        T X RULES (1.0) {rules} ----\n\
        T X TEMPLATES (1.0) {templates} ----\n\
        T X LEXICON (1.0) {lexicon} ----\n"
    )
}

fn read(text: &str) -> Result<Grammar, Error> {
    Grammar::from_text(text, GrammarFormat::Lfg)
}

/// The shipped schema, but that it packs a small chart too, since the tests have no others.
fn always_packing() -> String {
    include_str!("../../schemata/lfg.sch").replace("@option packAbove 5000", "@option packAbove 0")
}

fn parser_with(text: &str, options: Options) -> Parser {
    let grammar = read(text).unwrap_or_else(|error| panic!("{error}"));
    Parser::with_options(&Schema::from_text(&always_packing()).unwrap(), &grammar, options).unwrap()
}

fn parser(text: &str) -> Parser {
    parser_with(text, Options::new())
}

/// The f-structure of each solution, as JSON.
fn f_structures(text: &str, sentence: &str) -> Vec<String> {
    let parser = parser(text);
    let mut chart = Chart::new();
    let mut forest = parser.forest(&mut chart, &sentence.into()).unwrap();
    forest.trees().map(|tree| tree.unwrap().structure().unwrap().to_json()).collect()
}

fn count(parser: &Parser, sentence: &str) -> String {
    parser.forest(&mut Chart::new(), &sentence.into()).unwrap().count().unwrap().to_string()
}

/// Holds the numbers of solutions with and without unifying in advance, and packed solutions against whole ones.
#[track_caller]
fn assert_counts(text: &str, cases: &[(&str, usize)]) {
    for in_advance in [true, false] {
        let parser = parser_with(text, Options::new().simplify_in_advance(in_advance));
        for (sentence, expected) in cases {
            assert_eq!(count(&parser, sentence), expected.to_string(), "{sentence} (in advance: {in_advance})");
        }
    }
    packing::compare_around(&read(text).unwrap(), &cases.iter().map(|case| case.0).collect::<Vec<_>>());
}
