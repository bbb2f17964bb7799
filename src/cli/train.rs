//! `schemajit train`

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;

use schemajit::treebank::{Iteration, Training};
use schemajit::{InputFormat, ParseError, Sentence, Task};

use super::output::{check_destination, grammar_format_for, progress_bar, rounded, write_file};
use super::reading::{self, Tokenising};
use super::setup::{Loaded, Settings, describe, parse_named, thread_count, warn};
use super::status::{Fault, Status, print, tell};

const MOST_LINES_NAMED: usize = 10;

/// Fit a grammar's weights to sentences, by expectation maximisation
#[derive(clap::Args)]
#[command(after_help = "Example:
  schemajit train auto examples/english.cfg examples/english.txt --iterations 5 --output english.pcfg")]
pub struct Args {
    /// A schema file, the name of a shipped schema, or `auto` for the fastest
    schema: String,
    /// A context-free grammar, with the weights to start from
    grammar: PathBuf,
    /// The sentences, in any format that `parse` reads; `-` is standard input
    input: PathBuf,
    /// The grammar file to write after each iteration: .pcfg, .gr or .lt
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// How often to change the weights at most
    #[arg(long, value_name = "N", default_value_t = 20)]
    iterations: usize,
    /// Stop when the log likelihood changes by less than this share of itself
    #[arg(long, value_name = "SHARE", default_value = "1e-7", value_parser = parse_amount)]
    tolerance: f64,
    /// Add this to the expected count of each rule
    #[arg(long, value_name = "COUNT", default_value_t = 0.0, value_parser = parse_amount)]
    pseudocount: f64,
    /// Make this many more runs, from the weights times random factors, and keep the best
    #[arg(long, value_name = "N", default_value_t = 0)]
    restarts: usize,
    /// The seed of the restarts
    #[arg(long, value_name = "X", default_value_t = 0)]
    seed: u64,
    /// The input's format, when its extension does not say
    #[arg(long, value_name = "FORMAT", value_parser = parse_named::<InputFormat>)]
    input_format: Option<InputFormat>,
    #[command(flatten)]
    tokenising: Tokenising,
    /// Print one JSON object a line for each iteration
    #[arg(long)]
    json: bool,
    /// The number of threads, which changes no result [default: all cores]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    settings: Settings,
}

impl Args {
    fn input_file(&self) -> Option<&Path> {
        Some(self.input.as_path()).filter(|path| path.as_os_str() != "-")
    }

    fn input_name(&self) -> String {
        self.input_file().map_or("standard input".into(), |path| path.display().to_string())
    }
}

#[derive(serde::Serialize)]
struct Line {
    iteration: usize,
    log_likelihood: f64,
    run: usize,
    parsed: usize,
    unparsed: usize,
    converged: bool,
    /// With writing the grammar.
    seconds: f64,
}

fn parse_amount(text: &str) -> Result<f64, String> {
    let amount = text.parse().ok().filter(|&amount: &f64| amount >= 0.0 && amount.is_finite());
    amount.ok_or_else(|| "write a number that is not negative, such as 0.01".into())
}

/// The sentences, and the line of each.
fn read(args: &Args, format: InputFormat, loaded: &Loaded) -> Result<(Vec<Sentence>, Vec<usize>), Fault> {
    let (mut stream, _) = reading::open(args.input_file(), format, args.settings.encoding)?;
    let tokeniser = args.tokenising.tokeniser(&loaded.grammar, format)?;
    let (lines, mut sentences): (Vec<usize>, Vec<Sentence>) = stream.by_ref().collect::<Result<_, _>>()?;
    warn(stream.take_warning().as_slice());
    if let Some(tokeniser) = tokeniser {
        sentences = sentences.iter().map(|sentence| tokeniser.split(sentence)).collect();
    }
    if sentences.is_empty() {
        return Err(Fault::Other(format!("{} has no sentences", args.input_name())));
    }
    Ok((sentences, lines))
}

fn report_unparsed(args: &Args, round: &Iteration, lines: &[usize]) {
    let named: Vec<String> = round.unparsed.iter().take(MOST_LINES_NAMED).map(|&at| lines[at].to_string()).collect();
    tell(format_args!(
        "warning: {}: no parse for {} of {} sentences, which are left out: line {}{}",
        args.input_name(),
        round.unparsed.len(),
        lines.len(),
        named.join(", "),
        if named.len() < round.unparsed.len() { " and more" } else { "" }
    ));
}

fn report_failure(args: &Args, line: usize, cause: &ParseError) -> Result<Status, Fault> {
    let fault = Fault::Other(format!("{}, line {line}: {}", args.input_name(), describe(cause)));
    if matches!(cause, ParseError::Input(_)) {
        return Err(fault);
    }
    tell(fault);
    Ok(Status::LimitReached)
}

fn show(args: &Args, line: &Line) -> String {
    if args.json {
        return serde_json::to_string(line).expect("it has only numbers") + "\n";
    }
    let run = if args.restarts > 0 { format!("run {}, ", line.run) } else { String::new() };
    let end = if line.converged { ", converged" } else { "" };
    format!("{run}iteration {}: log likelihood {}{end}\n", line.iteration, rounded(line.log_likelihood, 3))
}

pub fn run(args: &Args) -> Result<Status, Fault> {
    args.settings.check_order(&args.grammar, Some(&args.input))?;
    check_destination(&args.output)?;
    let output_format = grammar_format_for(&args.output)?;
    let format = args.input_format.unwrap_or_else(|| InputFormat::of_file(&args.input));
    let reading = (format, args.tokenising.tokenisation());
    let loaded = args.settings.load_for(reading, &args.schema, &args.grammar, args.settings.options(), Task::Forest)?;
    // A grammar that cannot be written is refused before the work.
    loaded.grammar.to_text(output_format)?;
    let (sentences, lines) = read(args, format, &loaded)?;

    let rounds = (args.iterations as u64).saturating_add(1);
    let per_run = rounds.saturating_mul(sentences.len() as u64);
    let bar = progress_bar(per_run.saturating_mul((args.restarts as u64).saturating_add(1)));
    bar.set_message("iteration 0");
    let mut training = Training::new(&loaded.parser, &sentences)
        .iterations(args.iterations)
        .tolerance(args.tolerance)
        .pseudocount(args.pseudocount)
        .restarts(args.restarts, args.seed)
        .jobs(thread_count(args.jobs))
        .on_sentence(|| bar.inc(1));
    let mut started = Instant::now();
    let mut unparsed = 0;
    let mut kept = (0, 0.0);
    while let Some(round) = training.next() {
        if let Some((at, cause)) = training.failure() {
            return bar.suspend(|| report_failure(args, lines[at], cause));
        }
        let round = round?;
        if round.is_best {
            write_file(&args.output, &round.grammar.to_text(output_format)?)?;
            kept = (round.run, round.log_likelihood);
        }
        if round.unparsed.len() > unparsed {
            bar.suspend(|| report_unparsed(args, &round, &lines));
        }
        unparsed = round.unparsed.len();
        let line = Line {
            iteration: round.iteration,
            log_likelihood: round.log_likelihood,
            run: round.run,
            parsed: sentences.len() - unparsed,
            unparsed,
            converged: round.has_converged,
            seconds: std::mem::replace(&mut started, Instant::now()).elapsed().as_secs_f64(),
        };
        bar.suspend(|| print(show(args, &line)))?;
        bar.set_message(format!("iteration {}", round.iteration + 1));
        if round.has_converged {
            bar.set_position(per_run.saturating_mul(round.run as u64 + 1));
        }
    }
    if args.restarts > 0 && !args.json {
        bar.suspend(|| print(format!("kept run {}: log likelihood {}\n", kept.0, rounded(kept.1, 3))))?;
    }
    Ok(Status::Done)
}
