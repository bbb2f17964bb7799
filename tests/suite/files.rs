//! Grammars and sentences as people save and type them.

mod notations;
mod saved;
mod semantics;
mod sentences;

use schemajit::{Chart, Grammar, GrammarFormat, Parser, Schema, SentenceReader};

use crate::support::{Folder, parser, run};

fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let wide = |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect();
    vec![
        ("UTF-8", text.into()),
        ("UTF-8 with a mark", format!("\u{feff}{text}").into()),
        ("Latin-1", text.chars().map(|c| c as u8).collect()),
        ("UTF-16LE", wide(u16::to_le_bytes)),
        ("UTF-16BE", wide(u16::to_be_bytes)),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs, no final newline", text.trim_end().replace(' ', "\t").into()),
        ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ("decomposed", text.replace('é', "e\u{301}").into()),
    ]
}

#[test]
fn any_encoding_of_a_grammar_reads_any_encoding_of_its_sentences() {
    let folder = Folder::new();
    let sentences = encodings("un café\n\ncafé un\n");
    for (number, (name, rules)) in encodings("S -> 'un' N\nN -> 'café'\n").into_iter().enumerate() {
        let (other, input) = &sentences[(number + 3) % sentences.len()];
        let objects =
            run(&["parse", "earley", &folder.write("g.cfg", rules), &folder.write("in.txt", input), "--json"])
                .objects();
        let found: Vec<_> = objects
            .iter()
            .map(|object| (object["line"].as_u64(), object["accepted"].as_bool(), object["tokens"][0].as_str()))
            .collect();
        assert_eq!(
            found,
            [(Some(1), Some(true), Some("un")), (Some(3), Some(false), Some("café"))],
            "{name} and {other}"
        );
    }
}

#[test]
fn sentences_may_arrive_one_byte_at_a_time() {
    struct Trickle<'a>(&'a [u8]);
    impl std::io::Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }
    for (name, bytes) in encodings("un café\n\nx\n") {
        let sentences: Vec<_> = SentenceReader::new("input", Trickle(&bytes)).map(Result::unwrap).collect();
        assert_eq!(sentences, [(1, "un café".into()), (3, "x".into())], "{name}");
    }
}

#[test]
fn the_ways_to_type_a_rule_give_the_same_tree() {
    let cases = [
        ("S->A\nA→'x' # comment", "x", "(S (A x))"),
        ("S ::= 'y'\n  | 'x' \\\n 'x'", "x x", "(S x x)"),
        ("S -> 'it\\'s' “so” ‘isn’t’", "it's so isn’t", "(S it's so isn’t)"),
        ("S -> PRP$ -LRB- E\nPRP$ -> 'my'\n-LRB- -> '#'\nE -> ε", "my #", "(S (PRP$ my) (-LRB- #) (E ))"),
        ("S' -> S\nS -> 'x'", "x", "(S' (S x))"),
        ("% start B\nA -> 'y'\nB -> A'x'", "y x", "(B (A y) x)"),
        ("S -> ε\nε -> 'x'", "x", "(S (ε x))"),
    ];
    for (rules, sentence, tree) in cases {
        let found = parser("earley", rules).forest(&mut Chart::new(), &sentence.into()).unwrap().trees().next();
        assert_eq!(found.expect(rules).unwrap().to_string(), tree);
    }
}

#[test]
fn in_a_gr_file_a_symbol_without_a_rule_is_a_word_and_root_is_the_start() {
    let grammar = Grammar::from_text("# comment\n1\tN\t#\n0.5\tROOT\tN . # a sentence\n", GrammarFormat::Gr).unwrap();
    let parser = Parser::new(&Schema::shipped("earley").unwrap(), &grammar).unwrap();
    let best = parser.forest(&mut Chart::new(), &"# .".into()).unwrap().best_trees().next().unwrap().unwrap();
    assert_eq!((best.tree.to_string().as_str(), best.log_weight), ("(ROOT (N #) .)", 0.5f64.ln()));
}

#[test]
fn imports_are_found_beside_the_file_and_read_once() {
    let folder = Folder::new();
    folder.write("words.sch", "@import main.sch\n@step Word [ a , i , j ] ----- A -> a [ A , i , j ]");
    let schema =
        Schema::from_file(folder.write("main.sch", "@import words\n@import \"words.sch\"\n@goal [ S , 0 , length ]"))
            .unwrap();
    let parser = Parser::new(&schema, &crate::support::grammar("S -> 'a'")).unwrap();
    assert!(parser.recognise(&mut Chart::new(), &"a".into()).unwrap().accepted());
}

#[test]
fn element_classes_override_the_conventions() {
    let text = "@begin_elements\nelement.StringPosition:nonGroundFromString:[u-w]|from|to\n\
        element.Symbol:nonGroundFromString:k\n@end_elements\n\
        @step Word [ k , from , to ] ----- A -> k [ A , from , to ] @goal [ S , 0 , w ]";
    let parser = Parser::new(&crate::support::schema(text), &crate::support::grammar("S -> B\nB -> 'a'")).unwrap();
    assert_eq!(parser.recognise(&mut Chart::new(), &"a a".into()).unwrap().goals()[0].to_string(), "[S, 0, 1]");
}

#[test]
fn an_unknown_word_that_is_all_but_known_gets_a_warning() {
    let folder = Folder::new();
    let grammar = folder.write("g.cfg", "S -> 'the' 'dog' | 'McCoy'");
    let input = b"The dog.\nmccoy\nthe cat ?\nThe dog\n";
    let outcome = crate::support::run_with_input(&["parse", "cyk", &grammar, "--json", "-j1"], input);
    let expected = [
        "line 1: the grammar has 'the' but not 'The'; upper and lower case differ",
        "line 1: the grammar has 'dog' but not 'dog.'; only blanks separate words, so punctuation must stand apart",
        "line 2: the grammar has 'McCoy' but not 'mccoy'; upper and lower case differ",
        "line 4: --tokenise words would get this sentence accepted",
    ];
    assert_eq!(
        outcome.stderr.lines().collect::<Vec<_>>(),
        expected.map(|text| format!("warning: standard input, {text}"))
    );
}
