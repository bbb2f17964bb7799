//! How the subcommands that take sentences read them.

use std::io::Read;
use std::path::Path;

use schemajit::{Encoding, Grammar, InputFormat, SentenceReader, Tokenisation, Tokeniser};

use super::status::Fault;

#[derive(clap::Args)]
pub struct Tokenising {
    /// Split running text, guided by the words that the grammar has [default: at blanks alone]
    #[arg(long, alias = "tokenize", value_name = "INTO")]
    tokenise: Option<Units>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Units {
    /// Punctuation and English clitics stand apart, and the first word may lose its capital
    Words,
    /// Graphemes, and longer words where the grammar has them
    #[value(alias = "chars")]
    Characters,
}

impl Tokenising {
    pub fn tokenisation(&self) -> Option<Tokenisation> {
        self.tokenise.map(|units| match units {
            Units::Words => Tokenisation::Words,
            Units::Characters => Tokenisation::Characters,
        })
    }

    pub fn tokeniser(&self, grammar: &Grammar, format: InputFormat) -> Result<Option<Tokeniser>, Fault> {
        if self.tokenise.is_some() && !matches!(format, InputFormat::Text | InputFormat::JsonLines) {
            return Err(Fault::Other("--tokenise is for running text, and this input has its words already".into()));
        }
        Ok(self.tokenisation().map(|tokenisation| Tokeniser::new(grammar, tokenisation)))
    }
}

pub type Stream = SentenceReader<Box<dyn Read + Send>>;

/// The sentences of a file, or else of standard input, and the file's size.
pub fn open(
    path: Option<&Path>,
    format: InputFormat,
    encoding: Option<Encoding>,
) -> Result<(Stream, Option<u64>), Fault> {
    let stream = |name: &str, bytes| SentenceReader::with_format(name, bytes, format).encoding(encoding);
    let Some(path) = path else {
        return Ok((stream("standard input", Box::new(std::io::stdin()) as Box<dyn Read + Send>), None));
    };
    let name = path.display().to_string();
    let file = std::fs::File::open(path).map_err(|cause| Fault::Other(format!("cannot read {name}: {cause}")))?;
    let size = file.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len());
    Ok((stream(&name, Box::new(file)), size))
}
