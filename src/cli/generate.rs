//! `schemajit generate`

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use schemajit::lab::Generator;
use schemajit::{Encoding, Grammar, GrammarFormat};

use super::setup::{parse_named, warn};
use super::status::{Fault, Status};

/// How far on either side of a length without sentences to look for one that has some.
const NEARBY: usize = 16;

/// Print random sentences of an exact length, one a line
#[derive(clap::Args)]
#[command(after_help = "Examples:
  schemajit generate examples/english.cfg --length 8 --number 5 --seed 1
  schemajit generate examples/english.cfg --length 20 | schemajit parse auto examples/english.cfg")]
pub struct Args {
    /// A context-free grammar
    grammar: PathBuf,
    /// The number of words in each sentence
    #[arg(long, value_name = "N")]
    length: usize,
    /// How many sentences; each is drawn independently, so they may repeat
    #[arg(long, value_name = "K", default_value_t = 1)]
    number: usize,
    /// The same seed gives the same sentences
    #[arg(long, value_name = "X", default_value_t = 0)]
    seed: u64,
    /// The grammar's format, when its extension does not say: the usual extension, such as cfg, gr or ebnf
    #[arg(long, value_name = "FORMAT", value_parser = parse_named::<GrammarFormat>)]
    grammar_format: Option<GrammarFormat>,
    /// The grammar's encoding if it is not Unicode, such as windows-1251, gbk or shift_jis [default: a guess]
    #[arg(long, value_name = "NAME", value_parser = parse_named::<Encoding>)]
    encoding: Option<Encoding>,
}

/// Says that the language has no sentence of a length, and which lengths close to it have some.
pub fn no_sentence(generator: &mut Generator, grammar: &std::path::Path, length: usize) -> String {
    let mut exists = |length: &usize| generator.sentences(*length, 0).is_ok_and(|mut drawn| drawn.next().is_some());
    let shorter = (length.saturating_sub(NEARBY)..length).rev().find(&mut exists);
    let longer = (length..=length.saturating_add(NEARBY)).find(&mut exists);
    let nearest = match (shorter, longer) {
        (Some(shorter), Some(longer)) => format!("; the nearest lengths with one are {shorter} and {longer}"),
        (Some(only), None) | (None, Some(only)) => format!("; the nearest length with one is {only}"),
        (None, None) => String::new(),
    };
    format!("{} has no sentence of length {length}{nearest}", grammar.display())
}

pub fn run(args: &Args) -> Result<Status, Fault> {
    let grammar = Grammar::from_file_with(&args.grammar, args.grammar_format, args.encoding)?;
    warn(grammar.warnings());
    let mut generator = Generator::new(&grammar)?;
    if generator.sentences(args.length, args.seed)?.next().is_none() {
        return Err(Fault::Other(no_sentence(&mut generator, &args.grammar, args.length)));
    }
    let mut out = BufWriter::new(std::io::stdout().lock());
    for sentence in generator.sentences(args.length, args.seed)?.take(args.number) {
        writeln!(out, "{}", sentence.words().collect::<Vec<_>>().join(" "))?;
    }
    out.flush()?;
    Ok(Status::Done)
}
