//! The `schemajit` command, for a program that brings it along, as the Python package does.

// There is one file for each subcommand. They name the library `schemajit`, and use only what is public.

mod allocator;
mod check;
mod compare;
mod explain;
mod generate;
mod induce;
mod output;
mod parse;
mod reading;
mod relations;
mod schemata;
mod score;
mod setup;
mod slips;
mod status;
mod test;
mod train;

use std::ffi::OsString;
use std::io::ErrorKind;

use clap::{CommandFactory, Parser, Subcommand};

#[doc(hidden)]
pub use allocator::Allocator;
use status::{BAD_USAGE_OR_FILE, Fault, Status, print, tell};

/// A JIT compiler for parsing schemata.
#[derive(Parser)]
#[command(
    version,
    max_term_width = 120,
    after_help = "Example:\n  schemajit parse earley examples/english.cfg --sentence 'the dog saw a cat' --trees 1"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Parse(parse::Args),
    Test(test::Args),
    Induce(induce::Args),
    Train(train::Args),
    Score(score::Args),
    Check(check::Args),
    Explain(explain::Args),
    Generate(generate::Args),
    Compare(compare::Args),
    Relations(relations::Args),
    Schemata(schemata::Args),
    /// Print a script that completes this command in a shell
    #[command(after_help = "Example:\n  schemajit completions bash")]
    Completions {
        shell: clap_complete::Shell,
    },
}

fn dispatch(arguments: impl IntoIterator<Item = OsString>) -> Result<Status, Fault> {
    let command = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli.command,
        Err(fault) if fault.use_stderr() => return Err(Fault::Usage(fault)),
        // Clap's own exit would ignore that the help could not be written.
        Err(help) => return Ok(help.print().map(|()| Status::Done)?),
    };
    match command {
        Command::Parse(args) => parse::run(&args),
        Command::Test(args) => test::run(&args),
        Command::Induce(args) => induce::run(&args),
        Command::Train(args) => train::run(&args),
        Command::Score(args) => score::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Generate(args) => generate::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Relations(args) => relations::run(&args),
        Command::Schemata(args) => schemata::run(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "schemajit", &mut script);
            print(script).map(|()| Status::Done).map_err(Fault::from)
        }
    }
}

/// Runs the command on the standard streams, and returns its exit status. The first argument is the program's name.
///
/// The process should end afterwards: a thread may still wait for standard input.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    match dispatch(arguments) {
        Ok(status) => status as u8,
        Err(Fault::Output(cause)) if cause.kind() == ErrorKind::BrokenPipe => Status::Done as u8,
        Err(Fault::Usage(fault)) => {
            // Only clap knows whether to use colours.
            let _ = fault.print();
            BAD_USAGE_OR_FILE
        }
        Err(fault) => {
            tell(fault);
            BAD_USAGE_OR_FILE
        }
    }
}
