//! Runs the `schemajit` commands that the documentation shows, and compares the output where that is shown too.
//!
//! - A command must exit with 0, unless `$ echo $?` follows it and shows another status.
//! - A shown line `...` stands for any lines. Times that `compare` measures are not compared.
//! - Files that a command writes go to a temporary folder, where later commands of the page find them.
//! - `$ cat FILE` must show the file as it is.

use std::path::Path;
use std::process::Command;

use crate::shared_data::data;
use crate::support::{Folder, root, run};

const OUTPUT_FLAGS: [&str; 4] = ["--output", "--html", "--plot", "--draw-to"];
const SHARED_DATA: &str = "../shared/data/";

/// Splits at blanks, keeping quoted text together, and stops at a pipe.
fn words(command: &str) -> Vec<&str> {
    let parts = command.split('\'').enumerate();
    let words = parts.flat_map(|(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
    words.take_while(|word| *word != "|").collect()
}

/// Each command of the page's `console` blocks, with the output that is shown for it.
fn commands(page: &str) -> Vec<(String, String)> {
    let blocks = page.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap().replace(" \\\n", " "));
    let split = |run: &str| {
        run.split_once('\n').map_or((run.into(), String::new()), |(line, shown)| (line.into(), shown.into()))
    };
    blocks.flat_map(|block| block.split("\n$ ").skip(1).map(split).collect::<Vec<_>>()).collect()
}

/// Without times, fitted exponents, and the padding that depends on them.
fn without_timing(line: &str) -> String {
    let words: Vec<&str> = line.split_whitespace().collect();
    let is_unit = |at: usize| words.get(at).is_some_and(|word| ["ns", "µs", "ms", "s"].contains(word));
    let kept = (0..words.len()).filter(|&at| !is_unit(at) && !is_unit(at + 1) && !words[at].starts_with("n^"));
    kept.map(|at| words[at]).collect::<Vec<_>>().join(" ")
}

fn is_shown_by(printed: &[String], shown: &[String]) -> bool {
    match shown {
        [] => printed.is_empty(),
        [gap, rest @ ..] if gap.trim() == "..." => {
            (0..=printed.len()).any(|skipped| is_shown_by(&printed[skipped..], rest))
        }
        [line, rest @ ..] => printed.first() == Some(line) && is_shown_by(&printed[1..], rest),
    }
}

/// The commands of one page, which share a folder.
struct Session {
    folder: Folder,
    written: Vec<String>,
}

impl Session {
    fn path(&self, name: &str) -> String {
        self.folder.path(&name.replace('/', "-")).display().to_string()
    }

    /// Runs the C compiler, whose last argument is the file that it writes.
    fn compile(&mut self, arguments: &str) {
        let (flags, output) = arguments.rsplit_once(' ').unwrap();
        self.written.push(output.to_owned());
        let status = Command::new("cc").args(words(flags)).arg(self.path(output)).current_dir(root()).status();
        assert!(status.unwrap().success(), "cc {arguments}");
    }

    /// The status and the output; nothing if the command needs data that is absent.
    fn run(&mut self, command: &str) -> Option<(i32, String)> {
        let words = words(command);
        let outputs: Vec<&str> = words
            .windows(2)
            .filter(|pair| pair[0] == ">" || OUTPUT_FLAGS.contains(&pair[0]))
            .map(|pair| pair[1])
            .collect();
        self.written.extend(outputs.iter().map(|name| name.to_string()));
        let located = |word: &&str| match word.strip_prefix(SHARED_DATA) {
            Some(file) => data(file).map(|_| word.to_string()),
            None if self.written.iter().any(|name| name == word) => Some(self.path(word)),
            None => Some(word.to_string()),
        };
        let located: Vec<String> = words.iter().map(located).collect::<Option<_>>()?;
        let (args, redirection) = located.split_at(words.iter().position(|word| *word == ">").unwrap_or(words.len()));
        let mut outcome = run(&args.iter().map(String::as_str).collect::<Vec<_>>());
        if let [_, file, ..] = redirection {
            std::fs::write(file, std::mem::take(&mut outcome.stdout)).unwrap();
        }
        let is_written = |name: &&str| Path::new(&self.path(name)).exists();
        assert!(outcome.status > 1 || outputs.iter().all(is_written), "{command} writes its files");
        Some((outcome.status, (outcome.stdout + &outcome.stderr).replace(&self.path(""), "")))
    }
}

/// Returns how many commands it has run.
fn check_page(page: &Path) -> usize {
    let commands = commands(&std::fs::read_to_string(page).unwrap());
    let mut session = Session { folder: Folder::new(), written: Vec::new() };
    let mut checked = 0;
    for (at, (command, shown)) in commands.iter().enumerate() {
        let place = format!("{}: {command}", page.display());
        if let Some(file) = command.strip_prefix("cat ") {
            assert_eq!(std::fs::read_to_string(root().join(file)).unwrap().trim_end(), shown.trim_end(), "{place}");
        }
        if let Some(arguments) = command.strip_prefix("cc ") {
            session.compile(arguments);
        }
        let arguments = command.strip_prefix("schemajit ").or(command.strip_prefix("cargo run --release -- "));
        let Some((status, printed)) = arguments.and_then(|arguments| session.run(arguments)) else { continue };
        let shown_status = commands.get(at + 1).filter(|(next, _)| next == "echo $?").map(|(_, status)| status.trim());
        assert_eq!(status.to_string(), shown_status.unwrap_or("0"), "{place}\n{printed}");
        let is_timed = arguments.is_some_and(|arguments| arguments.starts_with("compare "));
        let lines = |text: &str| {
            Vec::from_iter(text.trim_end().lines().map(if is_timed { without_timing } else { str::to_owned }))
        };
        assert!(shown.trim().is_empty() || is_shown_by(&lines(&printed), &lines(shown)), "{place} prints\n{printed}");
        checked += 1;
    }
    checked
}

#[test]
fn documented_commands_work_as_shown() {
    let pages = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.chain([root().join("README.md")]).filter(|page| page.extension().is_some_and(|it| it == "md"));
    assert!(pages.map(|page| check_page(&page)).sum::<usize>() >= 20);
}

#[test]
fn shown_output_may_leave_out_lines_and_times_but_nothing_else() {
    let lines = |text: &str| Vec::from_iter(text.split('/').map(without_timing));
    let fits = |shown| is_shown_by(&lines("cyk 12 µs 40 n^1.50/earley 3 ms 70 n^2.00/ok"), &lines(shown));
    assert!(fits("cyk 1.1 ms 40 n^0.90/.../ok") && fits(".../earley 1 s 70/..."));
    assert!(!fits("cyk 12 µs 41 n^1.50/.../ok") && !fits("cyk 12 µs 40 n^1.50/ok") && !fits(".../earley 3 ms 70"));
}
