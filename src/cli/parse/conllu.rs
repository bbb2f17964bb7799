//! One sentence's dependency trees as CoNLL-U. A sentence that came in that format is given back with new arcs.

use std::fmt::Write;

use schemajit::Sentence;

use super::analyse::Report;
use super::human;
use crate::cli::status::{Fault, tell};

const TAG: usize = 3;
const HEAD: usize = 6;
const LABEL: usize = 7;
const PUNCTUATION: &str = "PUNCT";

fn cells(line: &str) -> Vec<&str> {
    line.split('\t').collect()
}

/// Not a comment, a multi-word token or an empty node.
fn is_word(line: &str) -> bool {
    line.split('\t').next().is_some_and(|id| id.parse::<usize>().is_ok())
}

/// The input with a head and a label for each word, and `comment` after its own comments.
fn with_arcs<'a>(input: &str, comment: &str, mut arcs: impl Iterator<Item = (&'a str, &'a str)>, out: &mut String) {
    let mut comment = Some(comment);
    for line in input.lines() {
        if !line.starts_with('#') {
            out.push_str(comment.take().unwrap_or_default());
        }
        let mut cells = cells(line);
        if let Some((head, label)) = is_word(line).then(|| arcs.next()).flatten() {
            // Universal Dependencies allows punctuation no other label.
            let is_vague = label == "dep" && cells[TAG] == PUNCTUATION && (cells[HEAD], cells[LABEL]) != (head, label);
            cells[LABEL] = if is_vague { "punct" } else { label };
            cells[HEAD] = head;
        }
        let _ = writeln!(out, "{}", cells.join("\t"));
    }
    out.push('\n');
}

/// All words depend on one, so that the tools of Universal Dependencies take the sentence.
fn write_fallback(input: &str, out: &mut String) {
    let words: Vec<Vec<&str>> = input.lines().filter(|line| is_word(line)).map(cells).collect();
    let root = words.iter().position(|word| word[TAG] != PUNCTUATION).unwrap_or(0);
    let head = (root + 1).to_string();
    let arcs = (0..words.len()).map(|at| if at == root { ("0", "root") } else { (head.as_str(), "dep") });
    with_arcs(input, "# fallback = no tree was found, so all words depend on one\n", arcs, out);
}

/// The sentence without arcs, if it did not come as CoNLL-U.
fn bare(line: usize, sentence: &Sentence) -> String {
    let words: Vec<String> = sentence.words().map(|word| word.replace(['\t', '\n', '\r'], " ")).collect();
    let id = sentence.id().map_or(String::new(), |id| format!("# sent_id = {}\n", id.to_string().trim_matches('"')));
    let mut text = format!("{id}# line = {line}\n# text = {}\n", words.join(" "));
    for (id, word) in (1..).zip(&words) {
        let _ = writeln!(text, "{id}\t{word}{}", "\t_".repeat(8));
    }
    text
}

pub fn write(line: usize, sentence: &Sentence, report: &Report, out: &mut String) -> Result<(), Fault> {
    let plain = report.trees.iter().flatten().map(|tree| (tree, None));
    let weighted = report.best.iter().chain(&report.samples).flatten();
    let trees: Vec<_> = plain.chain(weighted.map(|found| (&found.tree, Some(found.log_weight)))).collect();
    for &(tree, log_weight) in &trees {
        let arcs = tree.structure().filter(|structure| structure.name() == "conllu").ok_or_else(|| {
            Fault::Other(
                "--conllu needs dependency trees: use a schema such as `eisner`, with a .dep grammar or `none`".into(),
            )
        })?;
        let score = log_weight.map_or(String::new(), |log_weight| format!("# logprob = {log_weight:.6}\n"));
        let arcs = arcs.to_string();
        if let Some(input) = sentence.conllu() {
            let arcs = arcs.lines().map(cells).map(|cells| (cells[HEAD], cells[LABEL]));
            with_arcs(input, if trees.len() > 1 { &score } else { "" }, arcs, out);
        } else {
            out.extend(bare(line, sentence).split_inclusive('\n').take_while(|line| line.starts_with('#')));
            let _ = writeln!(out, "{score}{arcs}");
        }
    }
    if trees.is_empty() {
        write_fallback(&sentence.conllu().map_or_else(|| bare(line, sentence), str::to_owned), out);
        let mut text = String::new();
        human::write(line, sentence, report, &mut text);
        tell(text.trim_end());
    }
    Ok(())
}
