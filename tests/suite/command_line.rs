//! The names, fields and exit statuses that scripts depend on.

use std::io::{BufRead, BufReader, Write};

use serde_json::{Value, json};

use crate::support::{Folder, command, run, run_with_input};

const ENGLISH: &str = "examples/english.cfg";

fn parse(schema: &str, sentence: &str, flags: &[&str]) -> Value {
    let outcome = run(&[&["parse", schema, ENGLISH, "--json", "--sentence", sentence], flags].concat());
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    outcome.objects().remove(0)
}

#[test]
fn an_accepted_sentence_has_every_field_that_was_asked_for() {
    let tree = "(S (NP she) (VP (V barks)))";
    let expected = json!({
        "line": 1, "tokens": ["she", "barks"], "accepted": true, "goals": ["[S, 0, \
         2]"], "unknown_words": [], "items": 4,
        "count": "1", "inside": 0.0, "trees": [tree], "best": [{"logprob": 0.0, "tree": tree}],
        "chart": ["[NP, 0, 1]", "[VP, 1, 2]", "[V, 1, 2]", "[S, 0, 2]"],
    });
    assert_eq!(parse("cyk", "she barks", &["--items", "--count", "--inside", "--trees", "5", "--best", "5"]), expected);
}

#[test]
fn a_rejected_sentence_names_its_unknown_words_and_where_it_failed() {
    for schema in ["earley", "auto"] {
        let object = parse(schema, "she saw the zebra zebra", &["--why", "--count", "--inside", "--best", "1"]);
        assert_eq!(
            [&object["unknown_words"], &object["count"], &object["inside"], &object["best"]],
            [&json!(["zebra"]), &json!("0"), &Value::Null, &json!([])]
        );
        assert_eq!(
            object["failure"],
            json!({
                "position": 3, "word": "zebra",
                "expected_words": ["cat", "dog", "park", "telescope"], "expected_categories": ["N"],
            })
        );
        assert_eq!(object["constituents"][0], json!({"start": 0, "end": 2, "categories": ["S"]}));
    }
    assert_eq!(parse("cyk", "barks she", &["--why"])["failure"], Value::Null);
    assert_eq!(parse("earley", "", &[])["tokens"], json!([]));
}

#[test]
fn error_repair_reports_the_cost_and_the_repaired_sentence() {
    let object = parse("error-repair", "the dog zzz barks", &[]);
    assert_eq!((&object["cost"], &object["repaired"]), (&json!(1), &json!("the dog barks")));
}

#[test]
fn statistics_and_profiles_go_to_standard_error() {
    let outcome = run(&["parse", "auto", ENGLISH, "examples/english.txt", "--json", "--stats", "--profile"]);
    let [profile, totals] = outcome
        .stderr
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect::<Vec<Value>>()
        .try_into()
        .unwrap();
    assert_eq!((outcome.objects().len(), &totals["schema"]), (3, &json!("binary-left-corner")));
    assert!(["load_seconds", "compile_seconds", "parse_seconds"].iter().all(|field| totals[field].is_f64()));
    let own_items = profile["steps"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|row| row["step"] != "hypothesis" && ["span", "item"].contains(&row["relation"].as_str().unwrap()));
    assert_eq!(own_items.map(|row| row["new"].as_u64().unwrap()).sum::<u64>(), totals["items"]);
    assert!(
        profile["indexes"]
            .as_array()
            .unwrap()
            .iter()
            .any(|row| row["probes"].as_u64() > Some(0) && row["size"].as_u64() > Some(0))
    );
}

#[cfg(target_os = "linux")]
#[test]
fn the_perf_map_has_one_range_for_each_step() {
    let mut command = command(&["parse", "earley", ENGLISH, "--count", "--json", "--perf-map"]);
    // `perf record` sets this, and Cranelift then writes to the map too.
    let mut child = command.env("PERF_BUILDID_DIR", "unused").spawn().unwrap();
    // The second sentence gets code of its own.
    let input = format!("she barks\n{}\n", "she ".repeat(70));
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let path = format!("/tmp/perf-{}.map", child.id());
    let output = child.wait_with_output().unwrap();
    let map = std::fs::read_to_string(&path).unwrap();
    std::fs::remove_file(path).unwrap();
    assert!(String::from_utf8(output.stdout).unwrap().contains(r#""count":"1""#));
    let mut names: Vec<&str> = map.lines().map(|line| line.rsplit([' ', ':']).next().unwrap()).collect();
    names.sort_unstable();
    assert_eq!(names, ["(agenda)", "Complete", "Init", "Predict", "Scan", "goal"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_jitdump_has_the_code_of_each_step_with_its_lines() {
    let folder = Folder::new();
    let target = folder.path("").display().to_string();
    let child =
        command(&["parse", "earley", ENGLISH, "--sentence", "she barks", "--jitdump", &target]).spawn().unwrap();
    let id = child.id();
    assert!(child.wait_with_output().unwrap().status.success());
    let dump = std::fs::read(folder.path(&format!("jit-{id}.dump"))).unwrap();
    let schema = std::fs::read_to_string(folder.path(&format!("jit-{id}-schema-1/earley.sch"))).unwrap();
    let word = |at: usize| u32::from_ne_bytes(dump[at..at + 4].try_into().unwrap()) as usize;
    let text = |at: usize| std::ffi::CStr::from_bytes_until_nul(&dump[at..]).unwrap().to_str().unwrap();
    let mut records =
        std::iter::successors(Some(word(8)), |&at| Some(at + word(at + 4)).filter(|&next| next < dump.len()));
    let mut lines_record = None;
    // The record with a function's lines comes just before that with its code.
    while let Some(at) = records.next().filter(|&at| word(at) != 0 || text(at + 56) != "schemajit::Complete") {
        lines_record = Some(at);
    }
    let record = lines_record.unwrap();
    let entries =
        std::iter::successors(Some(record + 32), |&at| Some(at + 17 + text(at + 16).len())).take(word(record + 24));
    let lines: Vec<&str> = entries.map(|at| schema.lines().nth(word(at + 8) - 1).unwrap()).collect();
    assert!(
        lines.contains(&"[ B -> gamma . , j , k ]") && lines.contains(&"[ A -> alpha B . beta , i , k ]"),
        "{lines:?}"
    );
}

#[test]
fn a_profile_shares_the_time_out_among_the_steps() {
    let folder = Folder::new();
    let grammar = folder.write("brackets.cfg", "S -> S S | 'a'");
    let outcome =
        run(&["parse", "earley", &grammar, "--sentence", &"a ".repeat(120), "--count", "--json", "--profile"]);
    let profile: Value = serde_json::from_str(&outcome.stderr).unwrap();
    let times = profile["times"].as_array().unwrap();
    assert!((times.iter().map(|row| row["share"].as_f64().unwrap()).sum::<f64>() - 1.0).abs() < 1e-9);
    assert!(times.iter().any(|row| row["forest"].as_f64() > Some(0.0)), "{times:?}");
}

#[test]
fn results_appear_while_the_input_is_still_open() {
    for jobs in ["1", "3"] {
        let mut child = command(&["parse", "earley", ENGLISH, "--json", "--jobs", jobs]).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
        for line in [1, 3, 5] {
            input.write_all(b"she barks\n\n").unwrap();
            assert!(output.next().unwrap().unwrap().starts_with(&format!("{{\"line\":{line},")));
        }
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn many_threads_print_what_one_prints() {
    let input: String =
        (0..2000).map(|number| format!("she saw a cat{}\n", " in the park".repeat(number * 7 % 9))).collect();
    let [one, many] = ["1", "5"].map(|jobs| {
        run_with_input(&["parse", "earley", ENGLISH, "-", "--count", "--jobs", jobs], input.as_bytes()).stdout
    });
    assert_eq!(one.matches("accepted").count(), 2000);
    assert!(one == many);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    let mut child =
        command(&["parse", "earley", ENGLISH, &folder.write("in.txt", "she barks\n".repeat(50_000))]).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let parse = ["parse", "earley", ENGLISH, "examples/english.txt"];
    for args in [&parse[..], &["schemata"], &["--help"], &["generate", ENGLISH, "--length", "5"]] {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let output = command(args).stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{args:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write the output"), "{args:?}");
    }
}

#[test]
fn bad_usage_and_bad_files_exit_with_2() {
    let folder = Folder::new();
    let cases: [(&[&str], &str); 9] = [
        (&["parse", "earley", "examples/english.txt", ENGLISH], "swapped"),
        (&["test", "earley", "examples/english-suite.txt", ENGLISH], "swapped"),
        (&["parse", "early", ENGLISH], "did you mean `earley`?"),
        (&["parse", ENGLISH, "earley"], "swapped"),
        (&["parse", "earley", "missing.cfg"], "cannot read missing.cfg"),
        (&["parse", "earley", ENGLISH, "missing.txt"], "cannot read missing.txt"),
        (&["parse", "earley", ENGLISH, &folder.write("binary.txt", b"she barks\n\0\x01")], "line 2"),
        (&["parse", "earley", "README.md"], "--grammar-format"),
        (&["test", "earley", ENGLISH, &folder.write("suite.txt", "-1 : she barks")], "suite.txt:1"),
    ];
    for (args, message) in cases {
        let outcome = run(args);
        assert!(outcome.status == 2 && outcome.stderr.contains(message), "{args:?}: {}", outcome.stderr);
    }
}

#[test]
fn a_suite_that_disagrees_exits_with_1() {
    let folder = Folder::new();
    let outcome =
        run(&["test", "auto", ENGLISH, &folder.write("s.txt", "2 : she barks\n*she barks\n0 : zzz\n* barks\n")]);
    assert_eq!(outcome.status, 1);
    assert!(
        outcome.stdout.contains(":1: expected 2, found 1")
            && outcome.stdout.contains(":2: expected rejected, found accepted")
    );
    assert!(outcome.stdout.ends_with("2 passed, 2 failed\n"));
}

#[test]
fn the_help_names_each_optimisation() {
    let help = run(&["parse", "--help"]).stdout;
    assert!(schemajit::Optimisation::all().iter().all(|optimisation| help.contains(optimisation.name())), "{help}");
}

#[test]
fn generate_reads_a_grammar_in_a_named_encoding() {
    let folder = Folder::new();
    let grammar = folder.write("russian.cfg", b"S -> '\xe4\xe0'\n");
    assert_eq!(run(&["generate", &grammar, "--length", "1", "--encoding", "windows-1251"]).stdout, "да\n");
}

#[test]
fn a_word_that_is_certain_has_a_surprisal_of_plain_zero() {
    let folder = Folder::new();
    let grammar = folder.write("g.pcfg", "S -> 'a' S [0.5] | 'a' [0.5]");
    let rows = run(&["parse", "auto", &grammar, "--sentence", "a a", "--csv"]).stdout;
    assert_eq!(rows.lines().nth(1), Some("1,,1,a,0.000000000,0.000000000"));
}

#[test]
fn a_second_document_on_standard_output_gets_one_warning() {
    let warnings = |sentences: usize| {
        let args = ["parse", "earley", "examples/english.cfg", "--draw", "svg"];
        let outcome = run_with_input(&args, "the dog barks\n".repeat(sentences).as_bytes());
        outcome.stderr.matches("--draw-to").count()
    };
    assert_eq!([warnings(1), warnings(3)], [0, 1]);
}

#[test]
fn explain_shows_each_stage() {
    let explain = |flags: &[&str]| run(&[&["explain", "earley"], flags].concat()).stdout;
    let summary = explain(&[]);
    assert!(
        ["step Complete: O(n^3)", "filter       [ A -> alpha . B beta , i , j ] (inferred", "implicit-items: applied"]
            .iter()
            .all(|line| summary.contains(line)),
        "{summary}"
    );
    assert!(explain(&["--disable", "implicit-items"]).contains("implicit-items: switched off"));
    assert!(explain(&["--length", "100000"]).contains("long-input-layouts: applied"));
    for (stage, sign) in [("ir", "# Complete"), ("clif", "brif"), ("asm", "block1:")] {
        assert!(explain(&["--emit", stage]).contains(sign), "{stage}");
    }
}

#[test]
fn pictures_can_go_to_one_file_for_each_sentence() {
    let folder = Folder::new();
    run(&[
        "parse",
        "earley",
        ENGLISH,
        "examples/english.txt",
        "--draw",
        "svg",
        "--draw-to",
        folder.path("out").to_str().unwrap(),
    ]);
    let mut names: Vec<_> =
        std::fs::read_dir(folder.path("out")).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(names, ["1.svg", "2.svg"]);
}

#[test]
fn a_given_text_without_a_sentence_ends_the_run() {
    let outcome = run(&["parse", "earley", ENGLISH, "--input-format", "conllu", "--sentence", "# a comment"]);
    assert_eq!((outcome.status, outcome.stdout.as_str()), (0, ""));
}

#[test]
fn conllu_has_the_samples_that_were_asked_for() {
    let arcs = ["parse", "eisner", "none", "examples/arcs.jsonl", "--sample", "3"];
    let drawn = run(&[&arcs[..], &["--json"]].concat()).objects().remove(0);
    let samples = drawn["samples"].as_array().unwrap();
    let expected: Vec<String> =
        samples.iter().map(|sample| format!("# logprob = {:.6}", sample["logprob"].as_f64().unwrap())).collect();
    let printed = run(&[&arcs[..], &["--conllu"]].concat()).stdout;
    assert_eq!(printed.lines().filter(|line| line.starts_with("# logprob")).collect::<Vec<_>>(), expected);
}

#[cfg(unix)]
#[test]
fn a_file_that_is_written_again_keeps_its_permissions() {
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::new();
    let output = folder.write("kitchen.pcfg", "");
    std::fs::set_permissions(&output, std::fs::Permissions::from_mode(0o600)).unwrap();
    assert_eq!(run(&["induce", "examples/kitchen-train.mrg", "--output", &output]).status, 0);
    assert_eq!(std::fs::metadata(&output).unwrap().permissions().mode() & 0o777, 0o600);
}
