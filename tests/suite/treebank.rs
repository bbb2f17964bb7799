//! From trees to a grammar, and from its parses to a score.

mod prediction;
mod training;

use schemajit::treebank::{Brackets, Induction, Score, TreeReader};
use schemajit::{Chart, Grammar, GrammarFormat, Parser, Schema, Tree};

use crate::shared_data::data;
use crate::support::{Folder, run, run_with_input};

const KITCHEN: &str = "examples/kitchen-train.mrg";

fn trees(text: &str) -> Vec<Tree> {
    TreeReader::from_text("trees", text).map(|read| read.unwrap().1).collect()
}

fn induced(mut induction: Induction, text: &str) -> Grammar {
    for tree in trees(text) {
        induction.add(&tree).unwrap();
    }
    induction.grammar().unwrap()
}

#[test]
fn a_grammar_has_the_relative_frequencies_without_function_tags_and_traces() {
    let text = "*x* a licence\n( (S (NP-SBJ-1 (-NONE- *))\n (VP=2 (VB go) (-LRB- -LRB-))) )
        (ROOT (S (NP (DT a) (JJ b) (NN c) (# d)) (VP (VB go) (S (NP (-NONE- *T*-1))))))\n(S (VP (VB go)))";
    let rules = |induction| induced(induction, text).to_text(GrammarFormat::Gr).unwrap().replace('\t', " ");
    let plain = "# schemajit grammar 1\n# treebank: terminals=tags parents=0\n1 ROOT S\n1 NP DT JJ NN \\#
0.333333333333333 S NP VP\n0.666666666666667 S VP\n0.666666666666667 VP VB\n0.333333333333333 VP VB -LRB-\n";
    assert_eq!(rules(Induction::new().tags(true)), plain);
    let marked = rules(Induction::new().tags(true).parents(2).siblings(1));
    for rule in ["1 NP^<S-ROOT> DT NP^<S-ROOT>|<DT>\n", "1 NP^<S-ROOT>|<DT> JJ NP^<S-ROOT>|<JJ>\n", "1 ROOT S^<ROOT>\n"]
    {
        assert!(marked.contains(rule), "{marked}");
    }
}

#[test]
fn a_stored_grammar_gives_its_one_tree_back_under_any_settings() {
    let tree = concat!(
        r"(TOP (S (`` ``) (NP ($ $) (CD 1\/2) (# #) (NN NP) (NN ->)) ",
        r#"(ADVP|PRT (RB it's)) (VP (TO TO) (VB a'"b)) ('' '') (. .)))"#
    );
    let gold = &trees(tree)[0];
    for (parents, siblings) in [(0, 9), (1, 2), (3, 3)] {
        for format in [GrammarFormat::Pcfg, GrammarFormat::Gr, GrammarFormat::Lt] {
            let induction = Induction::new().rare(0).parents(parents).siblings(siblings);
            let text = induced(induction, tree).to_text(format).unwrap();
            let grammar = Grammar::from_text(&text, format).unwrap_or_else(|error| panic!("{error}"));
            assert!(grammar.warnings().is_empty(), "{}", grammar.warnings()[0]);
            let parser = Parser::new(&Schema::shipped("earley").unwrap(), &grammar).unwrap();
            let sentence = gold.words().collect();
            let found = parser.forest(&mut Chart::new(), &sentence).unwrap().trees().next().expect(&text).unwrap();
            assert_eq!(Brackets::new(&grammar).restore(&found, &sentence).to_string(), tree);
        }
    }
}

#[test]
fn brackets_have_the_words_and_a_line_for_each_sentence() {
    let folder = Folder::new();
    let grammar = folder.path("g.pcfg").display().to_string();
    let brackets = |settings: &[&str], format: &str, input: &str| {
        assert_eq!(run(&[&["induce", KITCHEN, "--output", &grammar, "--parents", "1"], settings].concat()).status, 0);
        run_with_input(&["parse", "auto", &grammar, "--brackets", "--input-format", format], input.as_bytes()).stdout
    };
    let tree = "(ROOT (S (NP (DT the) (NN Zork)) (VP (VBD boiled)) (. .)))\n";
    assert_eq!(brackets(&[], "text", "the Zork boiled .\n. the"), format!("{tree}(ROOT (X .) (X the))\n"));
    assert_eq!(brackets(&[], "tagged", "the/DT Zork boiled/VBD ./."), tree);
    let tagged = "the/DT Zork/NN boiled/VBD ./.\n(/-LRB-";
    assert_eq!(brackets(&["--tags"], "tagged", tagged), format!("{tree}(ROOT (-LRB- -LRB-))\n"));
    assert_eq!(brackets(&["--tags"], "text", "PRP VBD ."), "(ROOT (S (NP (PRP PRP)) (VP (VBD VBD)) (. .)))\n");
}

#[test]
fn rare_words_teach_the_tags_of_their_shape() {
    let word = |number: u8| format!("{}{}", char::from(b'a' + number % 26), char::from(b'a' + number / 26));
    let text: String = (0..30).map(word).map(|it| format!("(S (V {it}ing)) (S (N X{it})) (S (C {it}7))")).collect();
    let parser = Parser::new(&Schema::shipped("earley").unwrap(), &induced(Induction::new(), &text)).unwrap();
    for (word, tag) in [("walking", "V"), ("Paris", "N"), ("b52", "C")] {
        let best = parser.forest(&mut Chart::new(), &word.into()).unwrap().best_trees().next().unwrap().unwrap();
        assert_eq!(best.tree.to_string(), format!("(ROOT (S ({tag} {word})))"));
    }
    assert!(parser.recognise(&mut Chart::new(), &"§".into()).unwrap().accepted());
}

#[test]
fn an_unbalanced_tree_is_an_error_with_its_line() {
    let texts =
        ["(S a)\n( (S (NP a)\n (VP b) )\n( (S a) )", "(S a)\n(S (NP a)))", "(S a)\n(S\n(NP a)", "(S a)\n(S a) b"];
    for text in texts {
        let error = TreeReader::from_text("trees", text).find_map(Result::err).expect(text);
        assert_eq!(error.faults()[0].line(), Some(2), "{error}");
    }
}

#[test]
fn a_tree_may_be_as_deep_as_it_is_long() {
    let text = "(S (A a) ".repeat(50_000) + &")".repeat(50_000);
    assert_eq!(induced(Induction::new().tags(true).parents(1), &text).rule_count(), 4);
    let [gold, parsed] = [(); 2].map(|()| TreeReader::from_text("trees", &text));
    assert_eq!(Score::of(gold, parsed).unwrap().total().matched, 50_000);
}

#[test]
fn brackets_are_counted_as_evalb_does() {
    let gold = "( (S (NP-SBJ (NP (N a))) (VP (V b) (PRT (R c)) (NP (-NONE- *))) (PRN (, ,)) (. .)) )\n(S (N a))";
    let parsed = "(ROOT (S (NP (N a)) (VP (N b) (ADVP (R c) (, ,))) (X (. .))))\n(TOP (S (N a)))";
    let score = Score::of(TreeReader::from_text("gold", gold), TreeReader::from_text("parsed", parsed)).unwrap();
    let total = score.total();
    assert_eq!((total.gold, total.parsed, total.matched, score.exact(), score.tagging()), (6, 5, 5, 50.0, 75.0));
    assert_eq!(score.labels().find(|(label, _)| *label == "NP").unwrap().1.recall(), 50.0);
    let faults = [("(S a)\n\n(S (N c))", "parsed, line 3: word 1 is `c`"), ("(S a)", "gold, line 2: this tree has no")];
    for (parsed, message) in faults {
        let error = Score::of(TreeReader::from_text("gold", "(S a)\n(S b)"), TreeReader::from_text("parsed", parsed));
        assert!(error.unwrap_err().to_string().contains(message));
    }
}

#[test]
fn craft_gives_the_known_grammar_and_the_figures_of_evalb() {
    let Some(craft) = data("craft") else { return };
    let grammar = induced(Induction::new().tags(true), &std::fs::read_to_string(format!("{craft}/train.mrg")).unwrap());
    let rules = |grammar: &Grammar| {
        grammar.rule_texts().zip(grammar.log_weights()).collect::<std::collections::BTreeMap<_, _>>()
    };
    let [own, known] = [&grammar, &Grammar::from_file(format!("{craft}/craft.gr")).unwrap()].map(rules);
    assert!(own.keys().eq(known.keys()));
    assert!(own.values().zip(known.values()).all(|(own, known)| (own - known).abs() < 1e-9));

    let score = &run(&["score", &format!("{craft}/gold.mrg"), &format!("{craft}/parsed.mrg"), "--json"]).objects()[0];
    let figures = ["recall", "precision", "f1", "exact"].map(|name| format!("{:.2}", score[name].as_f64().unwrap()));
    assert_eq!(figures, ["70.41", "76.57", "73.36", "19.25"]);
}

#[test]
fn a_label_that_reads_as_an_arrow_is_refused() {
    for label in ["->", "-->", "→"] {
        let error = Induction::new().add(&trees(&format!("(S ({label} a))"))[0]).unwrap_err();
        assert_eq!(error.faults()[0].message(), format!("`{label}` cannot be a label"));
    }
}

#[test]
fn trees_whose_words_have_positions_are_refused() {
    let both = trees("(S (VP (VB 0=is) (JJ 2=rich)) (NN 1=John))\n(S (SYM 1=2) (SYM 0=0) (JJ false))");
    for error in [Induction::new().add(&both[0]).unwrap_err(), Score::new().add(&both[0], &both[0]).unwrap_err()] {
        assert!(error.to_string().contains("the words have positions"), "{error}");
    }
    assert!(Induction::new().add(&both[1]).is_ok());
}
