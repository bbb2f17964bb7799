//! Each reader of grammars, side files and treebanks takes the same encodings and line ends.

use super::encodings;
use crate::support::{Folder, run};

const RULES: &str = "S\tD\tN\t01\t1\n";
const LEXICON: &str = "un\tD 1\ncafé\tN 1\n";
const MAIN_LFG: &str = "A B CONFIG (1.0)\nROOTCAT S.\nFILES words.lfg.\nRULES (A B).\nLEXENTRIES (A B).\n----\n\
    A B RULES (1.0)\nS --> D N.\n----\n";
const TREES: &str = "( (S (D un)\n (N café)) )\n";

/// With the flags that each needs. Blanks that stand for tabs are left out, since some formats tell the two apart.
fn saved(text: &str) -> impl Iterator<Item = (&'static str, Vec<u8>, &'static [&'static str])> {
    let mac_roman = text.chars().map(|letter| if letter == 'é' { 0x8e } else { letter as u8 }).collect();
    let unmarked = encodings(text).into_iter().filter(|(name, _)| !name.starts_with("tabs"));
    let named = ("Mac Roman", mac_roman, &["--encoding", "macintosh"][..]);
    unmarked.map(|(name, bytes)| (name, bytes, &[][..])).chain([named])
}

#[test]
fn grammars_and_their_side_files() {
    let cases = [
        ("g.lt", "g.lt", "1 0 S --> un N\nN --> café\n"),
        ("g.bnf", "g.bnf", "<s> ::= un <n>\n<n> ::= café\n"),
        ("g.ebnf", "g.ebnf", "s = \"un\", { n } ;\nn = \"café\" ;\n"),
        ("g.pcfg", "g.pcfg", "S ; 1.0\nS -> un N ; 1.0\nN -> café ; 1.0\n"),
        ("g.ccg", "g.ccg", ":- S, N\nun => S/N\ncafé => N\n"),
        ("g.rules", "g.lex", LEXICON),
        ("g.lfg", "words.lfg", "A B LEXICON (1.0)\nun D * .\ncafé N * .\n----\n"),
    ];
    let folder = Folder::new();
    folder.write("g.rules", RULES);
    folder.write("g.lfg", MAIN_LFG);
    for (grammar, file, text) in cases {
        let grammar = folder.path(grammar).display().to_string();
        for (name, bytes, flags) in saved(text) {
            folder.write(file, bytes);
            let outcome = run(&[&["parse", "auto", &grammar, "--sentence", "un café", "--json"], flags].concat());
            assert!(outcome.stdout.contains(r#""accepted":true"#), "{file} as {name}: {}", outcome.stderr);
        }
    }
}

#[test]
fn treebanks() {
    let folder = Folder::new();
    let gold = folder.write("gold.mrg", TREES);
    let grammar = folder.path("g.gr").display().to_string();
    // In a treebank, a no-break space is part of its word.
    for (name, bytes, flags) in saved(TREES).filter(|(name, ..)| *name != "no-break spaces") {
        let trees = folder.write("trees.mrg", bytes);
        let score = run(&[&["score", &trees, &gold, "--json"], flags].concat());
        assert!(score.stdout.contains(r#""exact":100"#), "{name}: {}", score.stderr);
        assert_eq!(
            run(&[&["induce", &trees, "--rare", "0", "--output", &grammar], flags].concat()).status,
            0,
            "{name}"
        );
        assert!(std::fs::read_to_string(&grammar).unwrap().contains("\tN\tcafé"), "{name}");
    }
}
