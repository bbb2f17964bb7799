//! The first line names a format, the second is a sentence, and the rest is a grammar.

#![no_main]

use schemajit::treebank::Predictor;
use schemajit::{Chart, Grammar, GrammarFormat, Tokenisation, Tokeniser};
use schemajit_fuzz::{exercise_grammar, options, shown};

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    schemajit_fuzz::mutate(data, size, max_size, seed)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let [format, sentence, rules] = text.splitn(3, '\n').collect::<Vec<_>>()[..] else { return };
    let Some(grammar) = format.parse().ok().and_then(|format| shown(Grammar::from_text(rules, format))) else { return };
    for tokenisation in [Tokenisation::Words, Tokenisation::Characters] {
        Tokeniser::new(&grammar, tokenisation).split(&sentence.into());
    }
    for format in [GrammarFormat::Pcfg, GrammarFormat::Gr, GrammarFormat::Lt] {
        shown(grammar.normalised().to_text(format));
    }
    // Compiling takes a thousand times as long as reading, so only a share of the grammars gets that far.
    if bytes.len().is_multiple_of(16) {
        exercise_grammar(&grammar, &[sentence.into()]);
    }
    if bytes.len().is_multiple_of(64)
        && let Some(predictor) = shown(Predictor::new(&grammar, options()))
    {
        let _ = predictor.predict(&mut Chart::new(), &sentence.into(), 2);
    }
});
