//! How a sentence is split into words, and the entries for words that are not listed.

use schemajit::Chart;

use super::{assert_counts, count, f_structures, parser, read, text};
use crate::support::{Folder, run};

const LEXICON: &str = "the W *. école W *. Kim W *. kim W *. etc`. W *. l' W *. 's W *. -s W *. 3.5 W *. New` York W *.
    . W *. , W *. `.`.`. W *. ? W *. ¿ W *. `\" W *.";

#[test]
fn punctuation_is_split_off_unless_the_lexicon_has_the_word_as_it_stands() {
    let grammar = read(&text("S --> W+.", "", LEXICON)).unwrap();
    let cases = [
        ("The école, etc.", "the école , etc."),
        ("École etc.?", "école etc. ?"),
        ("Kim's l'école...", "Kim 's l' école ..."),
        ("\"¿The 3.5?\" The -s.", "\" ¿ the 3.5 ? \" the -s ."),
        ("kim The, The", "kim The , The"),
        ("New York.", "New York ."),
        ("(Lee's) x-ray 4.5!", "( Lee's ) x-ray 4.5 !"),
    ];
    for (typed, expected) in cases {
        let sentence = typed.into();
        assert_eq!(grammar.tokenise(&sentence).words().collect::<Vec<_>>().join(" "), expected);
    }
}

#[test]
fn the_library_and_the_command_line_split_without_being_asked() {
    let written = text("S --> W+.", "", LEXICON);
    assert_counts(&written, &[("The école, etc.", 1), ("the École", 0)]);
    let folder = Folder::new();
    let grammar = folder.write("words.lfg", written);
    let outcome = run(&["parse", "lfg", &grammar, "--sentence", "The cat.", "--json"]);
    let object = &outcome.objects()[0];
    assert_eq!(object["tokens"], serde_json::json!(["the", "cat", "."]));
    assert_eq!(object["unknown_words"], serde_json::json!(["cat"]));
    let suite = folder.write("suite.lfg", "The école. (1 0.01 3)\n\nThe cat. (1 0.01 3)\n");
    assert!(run(&["test", "lfg", &grammar, &suite]).stdout.contains("the cat . (unknown words: cat)\n1 passed"));
}

#[test]
fn general_entries_take_any_word() {
    let rules = "S --> {V | N | T}: (^ FIRST)=!; (S: (^ REST)=!).";
    let lexicon = "go V *. New` York V *. -token T * (^ TOKEN)=%stem. -unknown N * (^ PRED)='%stem'.";
    let grammar = text(rules, "", lexicon);
    let parser = parser(&grammar);
    assert_eq!(["go", "blick", "go blick blork", "New York"].map(|own| count(&parser, own)), ["2", "2", "8", "5"]);
    let found = f_structures(&grammar, "blick blork");
    assert!(
        found.contains(&r#"{"FIRST":{"PRED":"'blick'"},"REST":{"FIRST":{"TOKEN":"blork"}}}"#.to_owned()),
        "{found:?}"
    );
    let tree = parser.forest(&mut Chart::new(), &"go blick".into()).unwrap().trees().next().unwrap().unwrap();
    assert_eq!(tree.words().collect::<Vec<_>>(), ["go", "blick"]);
    assert!(parser.unknown_words(&"blick".into()).is_empty());
    let without_use = super::parser(&text("S --> V. PIECES --> T+.", "", "go V *. -token T *."));
    assert_eq!(without_use.unknown_words(&"Go blick!".into()), ["blick", "!"]);
}

#[test]
fn a_sentence_keeps_its_id_when_it_is_split() {
    let folder = Folder::new();
    let grammar = folder.write("words.lfg", text("S --> W+.", "", LEXICON));
    let input = folder.write("in.jsonl", r#"{"id": 7, "tokens": ["The", "école."]}"#);
    let outcome = run(&["parse", "lfg", &grammar, &input, "--json"]);
    let object = &outcome.objects()[0];
    assert_eq!(object["tokens"], serde_json::json!(["the", "école", "."]));
    assert_eq!(object["id"], 7);
}

#[test]
fn a_grammar_may_declare_the_encoding_that_the_user_names() {
    let written = text("S --> W.", "", "# W *.").replace("ROOTCAT S.", "ROOTCAT S. CHARACTERENCODING koi8-r.");
    let bytes: Vec<u8> = written.bytes().map(|byte| if byte == b'#' { 0xd1 } else { byte }).collect();
    let folder = Folder::new();
    let grammar = folder.write("russian.lfg", bytes);
    let outcome = run(&["parse", "lfg", &grammar, "--sentence", "я", "--encoding", "koi8-r", "--json"]);
    assert_eq!(outcome.objects()[0]["accepted"], true, "{}", outcome.stderr);
}
