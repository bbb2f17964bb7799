//! `schemajit parse`

mod analyse;
mod conllu;
mod human;
mod json;
mod marginals;
mod pipeline;
mod statistics;
mod surprisal;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Instant;

use schemajit::treebank::Predictor;
use schemajit::{InputFormat, Sentence, SentenceReader, Task};

use super::allocator::{keep_freed_memory, while_loading};
use super::output::{check_destination, write_file};
use super::reading::{self, Tokenising};
use super::setup::{Settings, parse_named, thread_count};
use super::status::{Fault, Status, print};
use analyse::Analyser;
use pipeline::Input;

/// Parse sentences
#[derive(clap::Args)]
#[command(after_help = "Examples:
  schemajit parse earley examples/english.cfg examples/english.txt
  schemajit parse auto examples/english.cfg examples/english.txt --count --json
  schemajit parse cyk examples/english.cfg --sentence 'the dog barks' --draw text
  schemajit parse scp examples/doctor.cfg examples/doctor.tsv --trees 2
  schemajit parse eisner none examples/arcs.jsonl --conllu")]
pub struct Args {
    /// A schema file, the name of a shipped schema, or `auto` for the fastest
    schema: String,
    /// The grammar file: .cfg, .pcfg, .gr, .lt, .bnf, .ebnf, .fcfg, .tag, .gram, .lfg, .ccg, .rules or .dep; or
    /// `none` where the input has the scores
    grammar: PathBuf,
    /// One sentence a line, words separated by blanks; or a .tagged, .tsv, .conllu or .jsonl file [default: standard
    /// input]
    input: Option<PathBuf>,
    /// The input's format, when its extension does not say: text, tagged, lattice, conllu or jsonl
    #[arg(long, value_name = "FORMAT", value_parser = parse_named::<InputFormat>)]
    input_format: Option<InputFormat>,
    /// Parse this text, which may be empty
    #[arg(long, value_name = "TEXT", conflicts_with = "input", allow_hyphen_values = true)]
    sentence: Vec<String>,
    #[command(flatten)]
    tokenising: Tokenising,
    /// Print one JSON object a line for each sentence, and nothing else
    #[arg(long)]
    json: bool,
    /// The number of threads; the output keeps the input's order [default: all cores]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    results: Results,
    #[command(flatten)]
    measuring: Measuring,
    #[command(flatten)]
    settings: Settings,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Results")]
struct Results {
    /// List the items in the schema's notation
    #[arg(long)]
    items: bool,
    /// The exact number of analyses
    #[arg(long)]
    count: bool,
    /// Up to K different trees, the smallest first
    #[arg(long, value_name = "K")]
    trees: Option<usize>,
    /// The K best trees, best first
    #[arg(long, value_name = "K")]
    best: Option<usize>,
    /// The total weight of all analyses, as a natural logarithm
    #[arg(long)]
    inside: bool,
    /// How often each rule, labelled span and fact of the input is expected to be used
    #[arg(long)]
    marginals: bool,
    /// K trees, each drawn by its weight
    #[arg(long, value_name = "K")]
    sample: Option<usize>,
    /// The same seed draws the same trees
    #[arg(long, value_name = "X", default_value_t = 0, requires = "sample")]
    seed: u64,
    /// Print dependency trees as CoNLL-U, and nothing else: the best, or those of --trees, --best or --sample
    #[arg(long, conflicts_with_all = ["json", "draw", "marginals"])]
    conllu: bool,
    /// Print the best tree in the labels of the treebank, one a line, and nothing else; a flat one without a parse
    #[arg(long, conflicts_with_all = [
        "json", "draw", "conllu", "trees", "best", "count", "inside", "items", "trace", "marginals", "sample",
    ])]
    brackets: bool,
    /// For each word its surprisal in bits, and the weight of all sentences that begin with the words up to it
    #[arg(long, conflicts_with_all = ["conllu", "brackets"])]
    surprisal: bool,
    /// The surprisal, and the K likeliest words after each prefix, the end of the sentence among them
    #[arg(long, value_name = "K", conflicts_with_all = ["conllu", "brackets"])]
    next: Option<NonZeroUsize>,
    /// Print the surprisal as CSV with a row for each word, and nothing else
    #[arg(long, conflicts_with_all = [
        "json", "draw", "conllu", "brackets", "trees", "best", "count", "inside", "items", "trace", "marginals",
        "sample",
    ])]
    csv: bool,
    /// Draw the trees (one, unless --trees or --best asks for more), or the whole forest
    #[arg(long, value_name = "FORMAT")]
    draw: Option<Drawing>,
    /// Write each sentence's picture to a file in this folder, named by its line
    #[arg(long, value_name = "DIR", requires = "draw")]
    draw_to: Option<PathBuf>,
    /// Write a page with the charts and the trees of the first sentences, or with plots of their surprisal
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Number the items, each with its step and antecedents: all, or with --trace=goal those that lead to a goal
    #[arg(long, value_name = "PART", num_args = 0..=1, require_equals = true, default_missing_value = "all")]
    trace: Option<TracePart>,
    /// With --json too, say how far a rejected sentence got
    #[arg(long)]
    why: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Measuring")]
struct Measuring {
    /// Print totals and times on standard error at the end
    #[arg(long)]
    stats: bool,
    /// Count attempts, new items and duplicates for each step, and size and probes for each index
    #[arg(long)]
    profile: bool,
    /// Name the generated code by its steps in the map file that Linux `perf` reads
    #[arg(long)]
    perf_map: bool,
    /// Write the generated code and its lines in the schema into this folder, for `perf inject --jit` and `perf
    /// annotate`
    #[arg(long, value_name = "FOLDER", conflicts_with = "perf_map")]
    jitdump: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Drawing {
    /// Trees, in the terminal
    Text,
    /// Trees, as an SVG document
    Svg,
    /// Trees, as a LaTeX document
    Latex,
    /// The forest, for Graphviz
    Dot,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum TracePart {
    All,
    Goal,
}

impl Results {
    fn predicts(&self) -> bool {
        self.surprisal || self.next.is_some() || self.csv
    }

    /// How many of the best trees are wanted. The formats that have only trees take one, unless others are asked for.
    fn best_count(&self) -> Option<usize> {
        let has_others = self.trees.is_some() || self.sample.is_some();
        self.best.or(((self.brackets || self.conllu) && !has_others).then_some(1))
    }

    /// What the first result takes.
    fn task(&self) -> Task {
        if self.inside || self.marginals || self.sample.is_some() {
            Task::Inside
        } else if self.best_count().is_some() {
            Task::Best
        } else if self.count || self.trees.is_some() || self.draw.is_some() {
            Task::Forest
        } else {
            Task::Recognise
        }
    }
}

impl Args {
    fn input_file(&self) -> Option<&PathBuf> {
        self.input.as_ref().filter(|path| path.as_os_str() != "-")
    }

    fn format(&self) -> InputFormat {
        self.input_format.or(self.input_file().map(InputFormat::of_file)).unwrap_or_default()
    }

    fn input_name(&self) -> String {
        let stream = if self.sentence.is_empty() { "standard input" } else { "--sentence" };
        self.input_file().map_or(stream.into(), |path| path.display().to_string())
    }
}

fn given_sentences(args: &Args, format: InputFormat) -> Result<Vec<Sentence>, Fault> {
    let mut sentences = Vec::new();
    for text in &args.sentence {
        if format == InputFormat::Text || text.trim().is_empty() {
            sentences.push(Sentence::from(text.as_str()));
            continue;
        }
        for read in SentenceReader::with_format(&args.input_name(), text.as_bytes(), format) {
            sentences.push(read?.1);
        }
    }
    Ok(sentences)
}

fn open_input(args: &Args) -> Result<Input, Fault> {
    if !args.sentence.is_empty() {
        return given_sentences(args, args.format()).map(Input::given);
    }
    let path = args.input_file().map(PathBuf::as_path);
    let (stream, size) = reading::open(path, args.format(), args.settings.encoding).map_err(|fault| match fault {
        Fault::Other(cause) if args.input_name().contains(' ') => {
            Fault::Other(format!("{cause}; to parse a sentence, put --sentence before it"))
        }
        fault => fault,
    })?;
    Ok(Input::stream(stream, size))
}

pub fn run(args: &Args) -> Result<Status, Fault> {
    args.settings.check_order(&args.grammar, args.input.as_deref())?;
    if let Some(path) = &args.results.html {
        check_destination(path)?;
    }
    let options = args.settings.options().profile(args.measuring.profile).perf_map(args.measuring.perf_map);
    let options = args.measuring.jitdump.iter().fold(options, schemajit::Options::jitdump);
    let task = args.results.task();
    let reading = (args.format(), args.tokenising.tokenisation());
    let mut loaded = args.settings.load_for(reading, &args.schema, &args.grammar, options, task)?;
    let started = Instant::now();
    let compile = || while_loading(|| Predictor::new(&loaded.grammar, args.settings.options()));
    let predictor = args.results.predicts().then(compile).transpose()?;
    loaded.compile_time += started.elapsed();
    let input = open_input(args)?;
    if let Some(folder) = &args.results.draw_to {
        std::fs::create_dir_all(folder)
            .map_err(|cause| Fault::Other(format!("cannot create {}: {cause}", folder.display())))?;
    }
    let analyser = Analyser::new(args, &loaded, predictor)?;
    if args.results.csv {
        print(surprisal::csv_header(args.results.next.is_some()))?;
    }
    if args.results.marginals {
        keep_freed_memory();
    }
    let totals = pipeline::run(input, thread_count(args.jobs), &analyser)?;
    if args.measuring.profile {
        statistics::print_profile(&loaded.parser.profile(), args.json);
    }
    if args.measuring.stats {
        statistics::print_totals(&loaded, &totals, args.json);
    }
    if let Some(path) = &args.results.html {
        write_file(path, &analyser.into_page())?;
    }
    Ok(if totals.iter().any(|totals| totals.stopped > 0) { Status::LimitReached } else { Status::Done })
}
