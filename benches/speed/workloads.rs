//! The grammars and inputs, and those that are made from them. One of public data is `None` where that is absent.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub struct Workload {
    pub name: &'static str,
    pub grammar: PathBuf,
    /// The same grammar in the notation that Earley's yardstick and the peers read.
    pub plain_grammar: PathBuf,
    pub input: PathBuf,
}

/// A workload that is looked for only when a row needs it.
pub type Source = fn() -> Option<Workload>;

pub fn project_file(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub fn scratch() -> &'static Path {
    Path::new(env!("CARGO_TARGET_TMPDIR"))
}

pub fn read(path: &Path) -> String {
    String::from_utf8_lossy(&std::fs::read(path).expect("cannot read the data")).into_owned()
}

pub fn write(name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
    std::fs::write(scratch().join(name), contents).expect("cannot write to the target folder");
    scratch().join(name)
}

/// A file of the public data.
pub fn data(path: &str) -> Option<PathBuf> {
    Some(PathBuf::from(project_file("../shared/data")).join(path)).filter(|path| path.exists())
}

/// A grammar of the public data, with an input beside it.
pub fn given(name: &'static str, grammar: &str, input: &str) -> Option<Workload> {
    let grammar = data(grammar)?;
    let input = grammar.with_file_name(input);
    Some(Workload::new(name, grammar, input))
}

pub fn atis() -> Option<Workload> {
    given("ATIS", "atis/atis.cfg", "sentences.txt")
}

pub fn commandtalk() -> Option<Workload> {
    given("CommandTalk", "commandtalk/commandtalk.cfg", "sentences.txt")
}

pub fn c99() -> Option<Workload> {
    given("C", "c99/c99.cfg", "tokens.txt")
}

pub fn wallstreet() -> Option<Workload> {
    let workload = given("wallstreet", "wallstreet/wallstreet.gr", "sentences.txt")?;
    Some(Workload { plain_grammar: write("wallstreet.cfg", plain_from_gr(&read(&workload.grammar))), ..workload })
}

/// Every bracketing of 512 words.
pub fn dense() -> Option<Workload> {
    Some(Workload::written("dense", "S -> S S | 'a'\n", &"a ".repeat(512)))
}

fn plain_from_gr(text: &str) -> String {
    let rules: Vec<Vec<&str>> = text.lines().map(|line| line.split_whitespace().skip(1).collect()).collect();
    let names: HashMap<&str, String> =
        rules.iter().enumerate().filter_map(|(at, rule)| Some((*rule.first()?, format!("N{at}")))).collect();
    let symbol = |symbol: &&str| names.get(symbol).cloned().unwrap_or_else(|| format!("\"{symbol}\""));
    let mut plain = format!("%start {}\n", names["ROOT"]);
    for (lhs, rhs) in rules.iter().filter_map(|rule| rule.split_first()) {
        plain += &format!("{} -> {}\n", symbol(lhs), rhs.iter().map(symbol).collect::<Vec<_>>().join(" "));
    }
    plain
}

impl Workload {
    pub fn new(name: &'static str, grammar: PathBuf, input: PathBuf) -> Self {
        Self { name, plain_grammar: grammar.clone(), grammar, input }
    }

    /// From the texts of a context-free grammar and its input.
    pub fn written(name: &'static str, grammar: &str, input: &str) -> Self {
        let input = write(&format!("{name} {}.txt", input.len()), input);
        Self::new(name, write(&format!("{name}.cfg"), grammar), input)
    }

    /// Each rule and each sentence from right to left.
    pub fn mirrored(&self) -> Self {
        let reversed = |words: &str| words.split_whitespace().rev().collect::<Vec<_>>().join(" ");
        let rule = |line: &str| {
            line.split_once("->").map_or(line.to_owned(), |(lhs, rhs)| format!("{lhs} -> {}", reversed(rhs))) + "\n"
        };
        let grammar: String = read(&self.grammar).lines().map(rule).collect();
        let input: String = read(&self.input).lines().map(|line| reversed(line) + "\n").collect();
        Self::written("mirrored", &grammar, &input)
    }

    pub fn first(&self, sentences: usize) -> Self {
        let lines: String = read(&self.input).split_inclusive('\n').take(sentences).collect();
        let extension = self.input.extension().unwrap_or_default().display();
        Self { input: write(&format!("{} first {sentences}.{extension}", self.name), lines), ..self.clone() }
    }

    pub fn each_sentence(&self) -> Vec<Self> {
        let own = |(at, line)| Self { input: write(&format!("{} line {at}.txt", self.name), line), ..self.clone() };
        read(&self.input).lines().enumerate().map(own).collect()
    }

    /// Copies of the grammar with nonterminals of their own, under a start symbol that allows each.
    pub fn multiplied(&self, times: usize) -> Self {
        let text = read(&self.grammar);
        let start =
            text.lines().find_map(|line| line.strip_prefix("%start")).expect("the grammar names its start").trim();
        let mut copies = String::new();
        for copy in 0..times {
            let renamed = |word: &str| {
                if word.starts_with(['"', '\'', '-', '|']) { word.to_owned() } else { format!("{word}_{copy}") }
            };
            copies += &format!("ALL -> {}\n", renamed(start));
            for line in text.lines().filter(|line| line.contains("->") && !line.starts_with('#')) {
                copies += &(line.split_whitespace().map(renamed).collect::<Vec<_>>().join(" ") + "\n");
            }
        }
        Self::new(self.name, write("multiplied.cfg", copies), self.input.clone())
    }

    /// The input several times over: as one sentence with a blank as the separator, or as a corpus with a line end.
    pub fn repeated(&self, times: usize, separator: &str) -> Self {
        let text = vec![read(&self.input).trim(); times].join(separator);
        Self { input: write(&format!("{} x{times}.txt", self.name), text), ..self.clone() }
    }
}
