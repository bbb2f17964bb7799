//! Loads the schema and the grammar that the arguments name, and compiles them.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use schemajit::{
    Diagnostic, Elements, Encoding, Grammar, GrammarFormat, InputFormat, Optimisation, Options, ParseError, Parser,
    Schema, ShippedSchema, Task, Tokenisation, Unification,
};

use super::allocator::while_loading;
use super::status::{Fault, tell};

pub const AUTO: &str = "auto";
/// In place of a grammar: the arcs come from the input.
const NO_GRAMMAR: &str = "none";

#[derive(clap::Args)]
#[command(next_help_heading = "Compiling and limits")]
pub struct Settings {
    /// The grammar's format, when its extension does not say: the usual extension, such as cfg, gr, fcfg or rules
    #[arg(long, value_name = "FORMAT", value_parser = parse_named::<GrammarFormat>)]
    grammar_format: Option<GrammarFormat>,
    /// The encoding of files that are not Unicode, such as windows-1251, gbk or shift_jis [default: a guess]
    #[arg(long, value_name = "NAME", value_parser = parse_named::<Encoding>)]
    pub encoding: Option<Encoding>,
    /// Read the rules' weights as odds: add up those of a repeated rule, and make each left side's sum to one
    #[arg(long, alias = "normalize")]
    normalise: bool,
    /// Load elements, functions and agendas from this dynamic library, whose code is run
    #[arg(long, value_name = "FILE")]
    plugin: Vec<PathBuf>,
    /// Let just one word depend on the root of a dependency tree
    #[arg(long)]
    single_root: bool,
    /// When to unify the grammar's features
    #[arg(long, value_name = "WHEN", default_value = "during")]
    unify: Unify,
    /// Let the predictors of a TAG schema pass features on, not discard them
    #[arg(long)]
    predict_features: bool,
    /// Do not unify the annotations of an LFG before parsing
    #[arg(long)]
    no_preunify: bool,
    /// Switch optimisations off: all, projection, position-scheduling, bit-parallel-joins, implicit-items, row-unions,
    /// long-input-layouts, compiled-weights, wide-vectors
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = parse_optimisations)]
    disable: Vec<Vec<Optimisation>>,
    /// Stop a sentence that has more items than this
    #[arg(long, value_name = "N", default_value_t = Options::DEFAULT_MAX_ITEMS)]
    pub max_items: u64,
    /// Stop a sentence that needs more memory than this: a number of MiB, or one with K, M or G after it
    #[arg(long, value_name = "SIZE", default_value = "1G", value_parser = parse_size)]
    max_memory: usize,
    /// Stop a sentence that takes longer than this
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = parse_seconds)]
    max_seconds: Duration,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Unify {
    /// In each step
    During,
    /// On the forest of a parse without features, with the same analyses
    After,
    /// Not at all
    #[value(alias = "none")]
    Never,
}

pub fn parse_named<T: std::str::FromStr<Err = schemajit::Error>>(name: &str) -> Result<T, String> {
    name.parse().map_err(|error: schemajit::Error| {
        format!("{}; {}", error.faults()[0].message(), error.faults()[0].hint().unwrap_or_default())
    })
}

fn parse_optimisations(name: &str) -> Result<Vec<Optimisation>, String> {
    if name == "all" {
        Ok(Optimisation::all().to_vec())
    } else {
        parse_named(name).map(|optimisation| vec![optimisation])
    }
}

fn parse_size(text: &str) -> Result<usize, String> {
    let (digits, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.trim().to_ascii_uppercase().as_str() {
        "K" | "KB" | "KIB" => Some(10),
        "" | "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        _ => None,
    };
    let bytes = digits.parse::<usize>().ok().zip(shift).and_then(|(number, shift)| number.checked_mul(1 << shift));
    bytes.ok_or_else(|| "write a size such as 500M or 4G".into())
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "write a number above 0, such as 0.5 or 3600".into())
}

pub struct Loaded {
    pub schema: Schema,
    pub grammar: Grammar,
    pub parser: Parser,
    pub load_time: Duration,
    pub compile_time: Duration,
    pub warning_count: usize,
}

pub fn warn(warnings: &[Diagnostic]) -> usize {
    for warning in warnings {
        tell(format_args!("{warning}\n"));
    }
    warnings.len()
}

/// All cores, unless `--jobs` says otherwise.
pub fn thread_count(jobs: Option<NonZeroUsize>) -> usize {
    const MOST_THREADS: usize = 512;
    jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(MOST_THREADS)
}

fn extension(name: &Path) -> &str {
    name.extension().and_then(|extension| extension.to_str()).unwrap_or_default()
}

fn is_grammar(name: &Path) -> bool {
    extension(name).parse::<GrammarFormat>().is_ok()
}

fn load_schema_with(name: &str, elements: &Elements) -> Result<Option<Schema>, Fault> {
    let path = Path::new(name);
    let is_shipped = ShippedSchema::all().iter().any(|shipped| shipped.name() == name);
    match name {
        _ if is_grammar(path) => Err(Fault::Other(format!(
            "{name} looks like a grammar; are the arguments swapped? The schema comes first, then the grammar"
        ))),
        _ if path.is_file() || !is_shipped && name.contains(['/', '\\', '.']) => {
            if is_shipped || name == AUTO {
                tell(format_args!(
                    "warning: the file ./{name} is read as the schema, and hides the shipped `{name}`; rename it to \
                     get that one\n"
                ));
            }
            Ok(Some(Schema::from_file_with(path, elements)?))
        }
        AUTO => Ok(None),
        _ => Ok(Some(Schema::shipped(name)?)),
    }
}

impl Settings {
    pub fn options(&self) -> Options {
        let unification = match self.unify {
            Unify::During => Unification::During,
            Unify::After => Unification::After,
            Unify::Never => Unification::Never,
        };
        let unifying = Options::new()
            .unification(unification)
            .predict_features(self.predict_features)
            .simplify_in_advance(!self.no_preunify);
        let limited = unifying.max_items(self.max_items).max_memory(self.max_memory).max_time(self.max_seconds);
        self.disable.iter().flatten().copied().fold(limited, Options::disable)
    }

    /// Nothing for `auto`, which needs the grammar first.
    pub fn load_schema(&self, name: &str) -> Result<Option<Schema>, Fault> {
        let mut elements = Elements::new();
        for plugin in &self.plugin {
            // SAFETY: whoever names a library on the command line vouches for it, as for any program that they run.
            #[allow(unsafe_code)]
            unsafe { elements.load_trusted_plugin(plugin) }?;
        }
        load_schema_with(name, &elements)?.map(|schema| self.rooted(schema)).transpose()
    }

    fn rooted(&self, schema: Schema) -> Result<Schema, Fault> {
        Ok(if self.single_root { schema.single_root()? } else { schema })
    }

    pub fn load_grammar(&self, path: &Path) -> Result<Grammar, Fault> {
        match (self.grammar_format, extension(path)) {
            _ if path.as_os_str() == NO_GRAMMAR => Ok(Grammar::none()),
            (None, "sch") => Err(Fault::Other(format!(
                "{} looks like a schema; are the arguments swapped? The order is SCHEMA GRAMMAR INPUT",
                path.display()
            ))),
            (format, _) => {
                let grammar = while_loading(|| Grammar::from_file_with(path, format, self.encoding))?;
                Ok(if self.normalise { grammar.normalised() } else { grammar })
            }
        }
    }

    /// Refuses sentences where the grammar belongs, followed by a grammar.
    pub fn check_order(&self, grammar: &Path, input: Option<&Path>) -> Result<(), Fault> {
        let has_format = self.grammar_format.is_some() || grammar.as_os_str() == NO_GRAMMAR || is_grammar(grammar);
        match input.filter(|input| !has_format && is_grammar(input)) {
            Some(input) => Err(Fault::Other(format!(
                "{} looks like the grammar; are the arguments swapped? The grammar comes before the sentences",
                input.display()
            ))),
            None => Ok(()),
        }
    }

    /// Prints the warnings. If both files have faults, it reports them together.
    pub fn load(&self, schema: &str, grammar: &Path, options: Options, task: Task) -> Result<Loaded, Fault> {
        self.load_for((InputFormat::Text, None), schema, grammar, options, task)
    }

    /// The same, without the warnings that are false for input in this format, and split like this.
    pub fn load_for(
        &self,
        (format, tokenisation): (InputFormat, Option<Tokenisation>),
        schema: &str,
        grammar: &Path,
        options: Options,
        task: Task,
    ) -> Result<Loaded, Fault> {
        let started = Instant::now();
        let (schema, grammar) = match (self.load_schema(schema), self.load_grammar(grammar)) {
            (Err(first @ Fault::File(_)), Err(second)) => {
                tell(format_args!("{first}\n"));
                return Err(second);
            }
            (schema, grammar) => (schema?, grammar?),
        };
        let load_time = started.elapsed();
        let schema = schema.map_or_else(|| self.rooted(Schema::auto(&grammar, task)?), Ok)?;
        let parser = while_loading(|| Parser::with_options(&schema, &grammar, options))?;
        let compile_time = started.elapsed() - load_time;
        let warning_count =
            warn(schema.warnings()) + warn(&grammar.warnings_for(format, tokenisation)) + warn(parser.warnings());
        Ok(Loaded { schema, grammar, parser, load_time, compile_time, warning_count })
    }
}

/// The error, with the flag that raises its limit.
pub fn describe(error: &ParseError) -> String {
    match error {
        ParseError::ItemLimit(_) => format!("{error}; --max-items raises it"),
        ParseError::MemoryLimit(_) => format!("{error}; --max-memory raises it"),
        ParseError::TimeLimit(_) => format!("{error}; --max-seconds raises it"),
        _ => error.to_string(),
    }
}
