//! The notations that context-free grammars come in.

use fastrand::Rng;
use schemajit::{Chart, Grammar, GrammarFormat, Parser, Schema};

use crate::support::seeds;

fn read(format: &str, text: &str) -> Grammar {
    Grammar::from_text(text, format.parse().unwrap()).unwrap_or_else(|error| panic!("{error}"))
}

fn parser(grammar: &Grammar) -> Parser {
    Parser::new(&Schema::shipped("earley").unwrap(), grammar).unwrap()
}

/// The one analysis, with its weight.
fn only_tree(grammar: &Grammar, sentence: &str) -> String {
    let parser = parser(grammar);
    let mut chart = Chart::new();
    let mut forest = parser.forest(&mut chart, &sentence.into()).unwrap();
    assert_eq!(forest.count().unwrap().to_u128(), Some(1), "{sentence}");
    let best = forest.best_trees().next().unwrap().unwrap();
    format!("{:.3} {}", best.log_weight.exp(), best.tree)
}

fn messages(grammar: &Grammar) -> Vec<&str> {
    grammar.warnings().iter().map(|warning| warning.message()).collect()
}

#[test]
fn each_notation_gives_the_same_grammar_without_a_warning() {
    let files = [
        ("gr", "0.5 S --> N V\n1 N -> owls\n1 V → hoot"),
        ("gr", "%start S\n1\tN\towls\n0.5\tS\tN V\n1\tV\thoot"),
        ("gr", "0.5 2 S --> N V\nN --> owls\n1 0 V --> hoot"),
        ("lt", "0.5 0.1 S --> N V\nN --> owls\n1 V --> hoot"),
        ("pcfg", "0.5 0.1 S --> N V\nN --> owls\n1 V --> hoot"),
        ("pcfg", "N -> owls ; 1.0\nS ; 1.0\n# comment\nS -> N V ; 0.5\nV -> hoot ; 1"),
        ("pcfg", "S->[N V] : 0.5\nN->[_owls] : 1.0\nV->[_hoot] : 1.0"),
        (
            "cfg",
            "Grammar with 3 productions (start state = S)\n  N -> 'owls' [1.0]\n  S -> N V [0.5]\n  V -> 'hoot' [1.0]",
        ),
        ("pcfg", "%start \\\n S\nN -> 'owls' [1]\nS -> N V+ [0.5]\nV -> 'hoot' [1]"),
    ];
    for (format, text) in files {
        let grammar = read(format, text);
        assert_eq!(only_tree(&grammar, "owls hoot"), "0.500 (S (N owls) (V hoot))", "{text}");
        assert_eq!(messages(&grammar), [""; 0], "{text}");
    }
}

#[test]
fn the_names_that_nltk_prints_are_names() {
    let rules = r#"S -> `` S|<#-''> [1.0]
        S|<#-''> -> # CD '' [0.5]
        `` -> '``' [1.0]
        # -> '#' [1.0]
        # S -> CD [1.0]
        CD -> '5' [1.0] # CD
        '' -> "''" [1.0]"#;
    assert_eq!(only_tree(&read("pcfg", rules), "`` # 5 ''"), "0.500 (S (`` ``) (S|<#-''> (# #) (CD 5) ('' '')))");
    let tags = read("gr", "1 ROOT CD # CD\n1 ROOT # CD # a price\n1 ROOT CD");
    assert_eq!([only_tree(&tags, "CD # CD"), only_tree(&tags, "# CD")], ["1.000 (ROOT CD # CD)", "1.000 (ROOT # CD)"]);
}

#[test]
fn what_may_be_misread_gets_a_warning() {
    let files = [
        ("pcfg", "S -> 'a' # 0.5\nS -> 'b' # 0.5", "a", "0.500 (S a)", "read as weights"),
        ("cfg", "S -> 'a' # 0.5\nS -> 'b'", "a", "1.000 (S a)", "looks like a weight"),
        ("cfg", "S -> 'a' # CD", "a", "1.000 (S a)", "looks like a tag"),
        ("cfg", "S -> (A) 'b'\nA -> 'a'", "a b", "1.000 (S (A a) b)", "not optional"),
        ("gr", "1 ROOT a .\n0.5 . .\n0.5 . ?", "a .", "0.500 (ROOT a (. .))", "a tag equals its word"),
        ("bnf", "<s> ::= { a }", "{ a }", "1.000 (<s> { a })", "read as a word"),
    ];
    for (format, text, sentence, tree, warning) in files {
        let grammar = read(format, text);
        assert_eq!(only_tree(&grammar, sentence), tree);
        assert!(matches!(messages(&grammar)[..], [only] if only.contains(warning)), "{:?}", messages(&grammar));
    }
}

#[test]
fn bnf_and_ebnf_give_flat_trees() {
    let list = "(list [ (item a) , (item b) , (item a) ])";
    let files = [
        ("ebnf", "(* ISO *) list = '[', [ item, { ',', item } ], ']';\nitem = 'a' | 'b';", "[ a , b , a ]", list),
        ("ebnf", "list ::= '[' (item (',' item)*)? ']' /* W3C */\nitem ::= [a-c#x41]", "[ a , b , a ]", list),
        ("bnf", "list : \"[\" item\n  (\",\" item)+ \"]\" .\nitem : 'a'..'c' .", "[ a , b , a ]", list),
        ("cfg", "list -> '[' [item] {',' item} ']'\nitem -> 'a' | 'b'", "[ a , b , a ]", list),
        ("ebnf", "whole part = digit one, '';\ndigit one = '1';", "1", "(whole_part (digit_one 1))"),
        (
            "bnf",
            "<e> ::= <t>+<t> | (<e>)\n<t> ::= x\n  | = | <empty>",
            "( x + )",
            "(<e> -LRB- (<e> (<t> x) + (<t> )) -RRB-)",
        ),
        (
            "cfg",
            "<s> ::= <noun phrase><v>\n<noun phrase> ::= 'a'\n<v> ::= 'b'",
            "a b",
            "(<s> (<noun_phrase> a) (<v> b))",
        ),
        ("cfg", "S -> 'a' | 'a'* 'a'? 'a'*", "a", "(S a)"),
        (
            "cfg",
            "S -> A+ ( B )\nA+ -> 'a'\n( -> 'l'\n) -> 'r'\nB -> 'b'",
            "a l b r",
            "(S (A+ a) (-LRB- l) (B b) (-RRB- r))",
        ),
    ];
    for (format, text, sentence, tree) in files {
        let grammar = read(format, text);
        assert_eq!(only_tree(&grammar, sentence), format!("1.000 {tree}"));
        assert_eq!(messages(&grammar), [""; 0], "{text}");
    }
}

#[test]
fn faults_name_their_cause_and_line() {
    let files = [
        ("cfg", "S -> NP[NUM=?n] VP\nNP[NUM=pl] -> 'a'", 1, ".fcfg"),
        ("ebnf", "a = 'x';\nb = ( a | 'y' ;", 2, "`(` is not closed"),
        ("ebnf", "a = 'x' - 'y';", 1, "exception"),
        ("bnf", "<a> ::= 'x' + <a>", 1, "needs quotes"),
        ("ebnf", &format!("a = ('x' | 'y')* 'x' {};", "('x' | 'y')".repeat(20)), 1, "over the limit"),
        ("ebnf", &format!("a = {};", "(".repeat(1000)), 1, "over the limit"),
        ("lt", "1 S --> a\n1 S a", 2, "expected `-->`"),
        ("lt", "1 -2 S --> a", 1, "not a pseudocount"),
        ("pcfg", "S -> a ; 1\nS -> b ; 1\nS -> c", 3, "expected `;`"),
        ("gr", "# schemajit grammar 2\n1 S a", 1, "version 2"),
    ];
    for (format, text, line, cause) in files {
        let error = Grammar::from_text(text, format.parse().unwrap()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
        assert_eq!(error.faults().iter().map(|fault| fault.line()).collect::<Vec<_>>(), [Some(line)], "{error}");
    }
}

/// As EBNF, and as a regular expression.
fn random_expression(rng: &mut Rng, depth: usize) -> [String; 2] {
    if depth == 0 {
        let word = rng.choice(["a", "b"]).unwrap();
        return [format!("'{word}'"), word.into()];
    }
    let [[one, first], [other, second]] = [(); 2].map(|()| {
        let depth = rng.usize(..depth);
        random_expression(rng, depth)
    });
    match rng.usize(..6) {
        0 => [format!("({one} | {other})"), format!("({first}|{second})")],
        1 => [format!("[{one} {other}]"), format!("({first}{second})?")],
        2 => [format!("{{{one} | {other}}}"), format!("({first}|{second})*")],
        3 => [format!("({one} {other})+"), format!("({first}{second})+")],
        _ => [format!("{one} {other}"), format!("{first}{second}")],
    }
}

#[test]
fn a_regular_right_side_has_one_tree_for_each_string_of_its_language() {
    let mut chart = Chart::new();
    for seed in seeds(25) {
        let [written, pattern] = random_expression(&mut Rng::with_seed(seed), 5);
        let parser = parser(&read("ebnf", &format!("S = {written};")));
        let pattern = regex_lite::Regex::new(&format!("^({pattern})$")).unwrap();
        for bits in 1..128u32 {
            let words: Vec<&str> = (0..bits.ilog2()).map(|at| ["a", "b"][bits as usize >> at & 1]).collect();
            let mut forest = parser.forest(&mut chart, &words.iter().collect()).unwrap();
            let count = forest.count().unwrap().to_u128();
            assert_eq!(count, Some(pattern.is_match(&words.concat()).into()), "{written} on {words:?}");
            assert!(forest.trees().all(|tree| tree.unwrap().nodes().len() == 1 + words.len()));
        }
    }
}

#[test]
fn a_written_grammar_reads_back_as_it_was() {
    let rules = r#"%start T
        S -> 'S' '#' '->' "'" 'a\'"b' [0.25] | [1e-400]
        T -> S . '' ('x' | 'y')* [0.5]
        . -> '.' [1]
        '' -> "''" [1]"#;
    let grammar = read("pcfg", rules);
    let sentence = r#"S # -> ' a'"b . '' x y"#;
    for format in [GrammarFormat::Pcfg, GrammarFormat::Gr, GrammarFormat::Lt] {
        let text = grammar.to_text(format).unwrap();
        let again = Grammar::from_text(&text, format).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(only_tree(&again, sentence), only_tree(&grammar, sentence), "{text}");
        assert_eq!((again.to_text(format).unwrap(), messages(&again)), (text, vec![]));
    }
}

#[test]
fn a_backslash_in_ebnf_escapes_only_a_quote_or_itself() {
    let grammar = read("ebnf", r#"s = "\n" '\alpha' "\\" 'it\'s' "\" ;"#);
    assert_eq!(grammar.rule_texts().collect::<Vec<_>>(), [r#"s -> '\n' '\alpha' '\' "it's" '\'"#]);
}

#[test]
fn an_option_may_start_with_a_class() {
    let grammar = read("ebnf", "s = 'a' [[0-9]];");
    assert_eq!([only_tree(&grammar, "a"), only_tree(&grammar, "a 7")], ["1.000 (s a)", "1.000 (s a 7)"]);
}

#[test]
fn a_long_sequence_is_one_flat_tree() {
    let words = ["x"; 1200].join(" ");
    assert_eq!(only_tree(&read("bnf", &format!("<s> ::= {words}")), &words), format!("1.000 (<s> {words})"));
}

#[test]
fn what_would_be_read_back_as_something_else_is_marked_or_refused() {
    for name in ["#x", "|x", "::=x", "|", "[1]"] {
        let grammar = read("lt", &format!("1 0 S --> {name}\n1 0 {name} --> a"));
        let error = grammar.to_text(GrammarFormat::Pcfg).unwrap_err();
        assert!(error.to_string().contains(&format!("cannot hold the nonterminal `{name}`")), "{error}");
    }
    let cyclic = read("cfg", "S -> 'a' | Y\nY -> Y");
    for format in [GrammarFormat::Gr, GrammarFormat::Lt] {
        let again = Grammar::from_text(&cyclic.to_text(format).unwrap(), format).unwrap();
        assert_eq!(again.rule_texts().collect::<Vec<_>>(), ["S -> 'a'", "S -> Y", "Y -> Y"]);
    }
}
