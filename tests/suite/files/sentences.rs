//! Sentences as people type and save them, and what is said about them.

use schemajit::{Grammar, GrammarFormat, InputFormat, Sentence, SentenceReader, Tokenisation, Tokeniser};

use crate::shared_data::data;
use crate::support::{Folder, command, run, run_with_input};

/// Under a grammar that has these words.
fn split(tokenisation: Tokenisation, vocabulary: &str, text: &str) -> String {
    let rules: String = vocabulary.split(' ').map(|word| format!("1 S {word}\n")).collect();
    let tokeniser = Tokeniser::new(&Grammar::from_text(&rules, GrammarFormat::Gr).unwrap(), tokenisation);
    tokeniser.split(&text.into()).words().collect::<Vec<_>>().join(" ")
}

#[test]
fn words_are_split_as_the_grammar_has_them() {
    let cases = [
        ("the dog barks .", "The dog barks.", "the dog barks ."),
        ("The the Bill bill", "The Bill", "The Bill"),
        ("the bill", "the Bill", "the Bill"),
        ("is n't it ?", "Isn’t it?", "is n't it ?"),
        ("isn't it ?", "Isn't it?", "isn't it ?"),
        ("ca n't can not", "can't cannot", "ca n't can not"),
        ("can not", "can't", "can not"),
        ("Mr. U.S. , .", "Mr. Li's U.S., 3.14.", "Mr. Li 's U.S. , 3.14 ."),
        ("`` '' -LRB- -RRB- no", "(\"No\")", "-LRB- `` no '' -RRB-"),
        ("l' homme well - known", "L'homme well-known ill-fed", "l' homme well - known ill-fed"),
        ("she saw", "she—saw she--saw she,saw 1,000", "she — saw she -- saw she , saw 1,000"),
        ("dogs '", "dogs'... I'd've", "dogs ' ... I 'd 've"),
        ("שלום !", "\u{200f}שלום\u{200e}!", "שלום !"),
    ];
    for (vocabulary, text, words) in cases {
        assert_eq!(split(Tokenisation::Words, vocabulary, text), words);
    }
}

#[test]
fn characters_are_graphemes_or_the_words_of_the_grammar() {
    let cases = [
        ("a b", "aab b?", "a a b b ?"),
        ("x", "q\u{323}\u{307}👩‍🔬कि", "q\u{323}\u{307} 👩‍🔬 कि"),
        ("小猫 睡觉", "小猫睡觉了", "小猫 睡觉 了"),
        ("ab abc cd", "abcd", "ab cd"),
    ];
    for (vocabulary, text, words) in cases {
        assert_eq!(split(Tokenisation::Characters, vocabulary, text), words);
    }
}

#[test]
fn the_grammar_chooses_among_the_ways_to_split_a_text() {
    let folder = Folder::new();
    let grammar = folder.write("g.cfg", "S -> '研究' '生命' | '研究生' '来' | '命'");
    let args =
        ["parse", "auto", &grammar, "--sentence", "研究生命", "--tokenize", "characters", "--trees", "9", "--json"];
    assert_eq!(run(&args).objects()[0]["trees"], serde_json::json!(["(S 研究 生命)"]));
}

#[test]
fn a_rejection_names_the_option_that_cures_it() {
    let folder = Folder::new();
    let grammar = folder.write("g.cfg", "S -> 'a' S 'b' | 'it' '.' |");
    let outcome = run_with_input(&["parse", "auto", &grammar, "--json", "-j1"], b"aabb\nabb\nIt.\n");
    let hints: Vec<&str> = outcome.stderr.lines().filter(|line| line.contains("--tokenise")).collect();
    assert!(
        matches!(hints[..], [one, three] if one.contains("1: --tokenise characters") && three.contains("3: --tokenise \
            words"))
    );
}

#[test]
fn xtag_takes_clitics() {
    let Some(grammar) = data("xtag/english.gram") else { return };
    let outcome = run(&["parse", "auto", &grammar, "--sentence", "He isn't happy.", "--tokenise", "words", "--json"]);
    let object = &outcome.objects()[0];
    assert_eq!(
        (&object["tokens"], &object["accepted"]),
        (&serde_json::json!(["He", "is", "not", "happy", "."]), &true.into())
    );
}

#[test]
fn other_encodings_are_guessed_with_a_warning_or_named() {
    let folder = Folder::new();
    let texts = [("windows-1251", ["кошка", "спит"]), ("gbk", ["小猫", "睡觉"]), ("shift_jis", ["猫が", "寝る"])];
    for (name, [noun, verb]) in texts {
        let encoding = encoding_rs::Encoding::for_label(name.as_bytes()).unwrap();
        let grammar = folder.write("g.cfg", encoding.encode(&format!("S -> N V\r\nN -> '{noun}'\r\nV -> '{verb}'")).0);
        let sentence = format!("{noun} {verb}\n");
        for input in [sentence.as_bytes(), &encoding.encode(&sentence).0] {
            let named = run_with_input(&["parse", "auto", &grammar, "--json", "--encoding", name], input);
            assert_eq!((&named.objects()[0]["accepted"], &*named.stderr), (&true.into(), ""), "{name}");
            let guessed = run_with_input(&["parse", "auto", &grammar, "--json"], input);
            assert!(guessed.stderr.contains("--encoding"), "{name}");
            assert!(guessed.objects()[0]["accepted"] == true, "{name}");
        }
    }
    let wrong = run_with_input(&["parse", "auto", "examples/english.cfg", "--encoding", "utf-8"], b"a\n\xff\n");
    assert!(wrong.status == 2 && wrong.stderr.contains("line 2: the text is not valid UTF-8"), "{}", wrong.stderr);
}

#[test]
fn conllu_comes_back_with_only_its_arcs_changed() {
    let whole = "# newdoc\n# text = Voy al e\u{301}.\n1\tVoy\tir\tVERB\t_\t_\t0\troot\t0:root\t_\n\
        2-3\tal\t_\t_\t_\t_\t_\t_\t_\t_
2\ta\ta\tADP\t_\t_\t4\tcase\t4:case\t_\n3\tel\tel\tDET\t_\t_\t4\tdet\t4:det\t_\n3.1\tx\t_\tNOUN\t_\t_\t_\t_\t1:obl\t_
4\te\u{301}\t1 0\tNUM\t_\t_\t1\tobl\t1:obl\tSpaceAfter=No\n5\t.\t.\tPUNCT\t_\t_\t1\tpunct\t1:punct\t_\n\n";
    let sentence = |comment: &str, arcs: [&str; 4]| {
        let rows = (1..).zip(arcs).map(|(id, arc)| format!("{id}\tw\tl\tX\tx\tA=B\t{arc}\t0:x\tG={id}\n"));
        format!("# sent_id = 2\n{comment}{}\n", rows.collect::<String>())
    };
    let input = whole.to_owned() + &sentence("", ["3\ta", "4\tb", "0\troot", "3\tc"]);
    let outcome =
        run_with_input(&["parse", "eisner", "none", "--input-format", "conllu", "--conllu"], input.as_bytes());
    let comment = "# fallback = no tree was found, so all words depend on one\n";
    assert_eq!(outcome.stdout, whole.to_owned() + &sentence(comment, ["0\troot", "1\tdep", "1\tdep", "1\tdep"]));
}

#[test]
fn a_header_says_which_column_of_a_lattice_is_which() {
    let read = |text: &str| -> Vec<Sentence> {
        SentenceReader::with_format("input", text.as_bytes(), InputFormat::Lattice)
            .map(|read| read.unwrap().1)
            .collect()
    };
    let plain = read("that is\tAdv\t0\t1\t-1\n\n\"\tQ\t0\t1");
    let others = [
        "Start\tEnd\tid\tscore\tPOS\tToken\n0\t1\t7\t-1\tAdv\t\"that is\"\n\n0\t1\t8\t\t\"Q\"\t\"\"\"\"",
        "\"that is\" Adv 0 1 -1\n\n\" Q 0 1",
        "from,to,word,tag,logprob\n0,1,\"that is\",Adv,-1\n\n0,1,\"\"\"\",Q,",
        "# from here to there\nunit kind fbp lbp\n\"that is\" Adv 0 1 -1\n\n\" Q 0 1",
    ];
    for text in others {
        assert_eq!(read(text), plain, "{text}");
    }
}

#[test]
fn an_id_comes_back() {
    let input = br#"{"id": "s1", "tokens": ["a"]}
        {"id": 7, "tokens": ["a"]}
        {"tokens": ["a"]}"#;
    let objects =
        run_with_input(&["parse", "auto", "examples/english.cfg", "--input-format", "jsonl", "--json"], input)
            .objects();
    assert_eq!(
        objects.iter().map(|object| object.get("id")).collect::<Vec<_>>(),
        [Some(&"s1".into()), Some(&7.into()), None]
    );
}

#[test]
fn tags_need_no_rules_where_the_input_has_them() {
    let folder = Folder::new();
    let grammar = folder.write("g.cfg", "S -> DT NN");
    let stderr = |format| run(&["parse", "auto", &grammar, "--sentence", "a/DT b/NN", "--input-format", format]).stderr;
    assert_eq!(stderr("tagged"), "");
    assert!(stderr("text").contains("2 undefined nonterminals"));
}

#[test]
fn a_file_that_hides_a_shipped_schema_is_named() {
    let folder = Folder::new();
    folder.write("earley", "the dog barks");
    let grammar = folder.write("g.cfg", "S -> 'a'");
    let output =
        command(&["parse", "earley", &grammar, "--sentence", "a"]).current_dir(folder.path("")).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("hides the shipped `earley`"));
}

#[test]
fn a_suite_runs_on_several_threads_and_warns_of_failures_that_test_nothing() {
    let folder = Folder::new();
    let grammar = folder.write("g.cfg", "S -> S S | 'a'");
    let suite = folder.write("suite.txt", "* a b\n".to_owned() + &"2 : a a a\n3 : a a\n".repeat(50));
    let [one, four] = ["1", "4"].map(|jobs| run(&["test", "earley", &grammar, &suite, "--jobs", jobs]));
    assert_eq!((one.status, &one.stdout), (1, &four.stdout));
    assert!(one.stdout.ends_with("51 passed, 50 failed\n"));
    assert!(four.stderr.contains("suite.txt:1: this sentence tests no rule") && four.stderr.lines().count() == 1);
}

#[test]
fn normalise_reads_weights_as_odds() {
    let file = Folder::new();
    let odds = file.write("odds.gr", "1 ROOT A\n1 ROOT B\n1 A x\n1 A y\n10 B x\n90 B y\n2 ROOT A");
    for flag in ["--normalise", "--normalize"] {
        let outcome = run(&["parse", "auto", &odds, "--sentence", "x", "--best", "1", "--inside", "--json", flag]);
        let object = &outcome.objects()[0];
        assert_eq!((object["best"][0]["tree"].as_str(), &*outcome.stderr), (Some("(ROOT (A x))"), ""));
        assert!((object["inside"].as_f64().unwrap() - 0.4f64.ln()).abs() < 1e-9);
    }
}

#[test]
fn scores_that_are_a_row_short_are_named() {
    let stderr = |schema, facts: &str| {
        let input = format!(r#"{{"tokens": ["a", "b"], "facts": {facts}}}"#);
        run_with_input(&["parse", schema, "none", "--input-format", "jsonl"], input.as_bytes()).stderr
    };
    assert!(stderr("eisner", r#"{"Arc": {"scores": [[0, 0, 0], [0, 0, 0]]}}"#).contains("2 by 3, but must be 3 by 3"));
    let spans = r#"{"Span": {"scores": [[[0], [0]], [[0], [0]]]}}"#;
    assert!(stderr("span-cky", spans).contains("2 by 2 by 1, but 2 words need 3"));
}

#[test]
fn a_schema_that_reads_no_rule_is_not_warned_of_them() {
    let words_alone = "@step One [ a , i , j ] ----- [ Seen , j ] @goal [ Seen , length ]";
    let parser = schemajit::Parser::new(&crate::support::schema(words_alone), &crate::support::grammar("S -> 'a'"));
    assert!(parser.unwrap().warnings().is_empty());
}

#[test]
fn a_line_with_only_a_mark_of_direction_is_blank() {
    let sentences: Vec<_> = SentenceReader::new("input", "a\n\u{200f}\nb\n".as_bytes()).map(Result::unwrap).collect();
    assert_eq!(sentences, [(1, "a".into()), (3, "b".into())]);
}
