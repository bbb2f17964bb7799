//! The first line names a kind of input, suite or treebank by its extension, and the rest is such a file.

#![no_main]

use std::sync::LazyLock;

use schemajit::treebank::{Induction, Score, TreeReader};
use schemajit::{Grammar, GrammarFormat, InputFormat, Parser, Schema, SentenceReader, read_suite};
use schemajit_fuzz::{exercise, options, scratch, shown};

static PARSERS: LazyLock<Vec<Parser>> = LazyLock::new(|| {
    let grammar = |text, format| Grammar::from_text(text, format).unwrap();
    let pairs = [
        ("scp", grammar("S -> S S | 'a' | n v\nn -> 'b'", GrammarFormat::Cfg)),
        ("eisner", grammar("'a' -> 'a' | 'b'", GrammarFormat::Dependency)),
        ("eisner", Grammar::none()),
        ("linear-chain", Grammar::none()),
        ("span-cky", Grammar::none()),
        ("ccg-application", Grammar::none()),
    ];
    let compile = |(name, grammar): &(&str, Grammar)| Parser::with_options(&Schema::shipped(name)?, grammar, options());
    pairs.iter().map(|pair| compile(pair).unwrap()).collect()
});

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    schemajit_fuzz::mutate(data, size, max_size, seed)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [kind, contents] = bytes.splitn(2, |&byte| byte == b'\n').collect::<Vec<_>>()[..] else { return };
    let kind = String::from_utf8_lossy(kind);
    if let Ok(format) = kind.parse::<InputFormat>() {
        let sentences = SentenceReader::with_format("input", contents, format).take(4).filter_map(shown);
        for (_, sentence) in sentences {
            for parser in PARSERS.iter() {
                exercise(parser, &sentence);
            }
        }
    } else if kind == "mrg" {
        let trees = || TreeReader::from_text("trees", &String::from_utf8_lossy(contents));
        let mut induction = Induction::new().parents(contents.len() % 3).siblings(contents.len() % 2);
        for (_, tree) in trees().filter_map(shown) {
            shown(induction.add(&tree));
        }
        shown(induction.grammar());
        shown(Score::of(trees(), trees()));
    } else if ["txt", "lfg"].contains(&&*kind) {
        let path = scratch().join(format!("suite.{kind}"));
        std::fs::write(&path, contents).expect("cannot write a temporary file");
        shown(read_suite(path));
    }
});
