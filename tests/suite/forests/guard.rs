//! What would be a wrong number is an error or a warning that names the step.

use std::time::Duration;

use schemajit::{Chart, LatticeEdge, Options, ParseError, Parser, Schema, ScoredFacts, Sentence, ShippedSchema};

use crate::support::{Folder, grammar, run, schema};

const WORD: &str = "@step Word [ a , i , j ] ----- A -> a [ A , i , j ] @goal [ S , 0 , length ]\n";
const COMBINE: &str = "@step Combine [ B , i , j ] [ C , j , k ] ----- A -> B C [ A , i , k ]\n";
const RULES: &str = "S -> S S [0.4] | 'a' [0.6]";

/// The count, after seeing that the weights fail just when it does.
fn count(text: &str, rules: &str, sentence: impl Into<Sentence>) -> Result<u128, String> {
    let parser = Parser::new(&schema(text), &grammar(rules)).unwrap();
    let mut chart = Chart::new();
    let mut forest = parser.forest(&mut chart, &sentence.into()).unwrap();
    let count = forest.count();
    assert_eq!(forest.inside().err(), count.clone().err());
    assert_eq!(forest.best_trees().next().unwrap().err(), count.clone().err());
    count.map(|count| count.to_u128().unwrap()).map_err(|error| error.to_string())
}

#[test]
fn a_faulty_derivation_is_blamed_on_its_step() {
    let words = "skips or repeats a word";
    let tree = "do not spell one tree";
    let faults = [
        ("[ A , i , j ] ----- [ A , i , j+1 ]", words),
        ("[ B , i , j+1 ] [ C , j , k ] ----- A -> B C , i < j , j+1 < k [ A , i , k ]", words),
        ("?[ B , i , j ] [ C , j , k ] ----- A -> B C [ A , i , k ]", words),
        ("[ A , i , j ] [ B , j , k ] ----- [ A , i , k ]", tree),
        ("[ a , i , j ] [ C , j , k ] ----- A -> B C , B -> a [ A , i , k ]", tree),
        ("[ a , i , j ] ----- Nonterminal(A) [ A , i , j ]", tree),
    ];
    for (step, what) in faults {
        let message = count(&format!("{WORD}{COMBINE}@step Odd {step}"), RULES, "a a a").unwrap_err();
        assert!(["`Odd`", what, "?[", "!["].iter().all(|part| message.contains(part)), "{step}: {message}");
    }
}

#[test]
fn a_faulty_step_does_no_harm_where_no_derivation_has_it() {
    let skipping = "@import earley\n@import lib/nullable
        @step Skip [ A -> alpha . B beta , i , j ] ----- Nullable(B) [ A -> alpha B . beta , i , j ]";
    assert_eq!(count(skipping, RULES, "a a a a"), Ok(5));
    assert!(count(skipping, "S -> E 'a'\nE -> ε", "a").unwrap_err().contains("`Skip`"));
}

#[test]
fn rules_that_only_a_relation_has_must_not_have_weights() {
    let text = "@step Lexical ----- A -> a Lexical(A; a) @step Binary ----- A -> B C Binary(A; B; C)
        @step Word [ a , i , j ] ----- Lexical(A; a) [ A , i , j ] @goal [ S , 0 , length ]
        @step Combine [ B , i , j ] [ C , j , k ] ----- Binary(A; B; C) [ A , i , k ]";
    assert_eq!(count(text, "S -> S S | 'a'", "a a a"), Ok(2));
    assert!(count(text, RULES, "a a a").unwrap_err().contains("`Lexical`"));
}

#[test]
fn a_schema_can_say_that_it_builds_no_whole_trees() {
    let chunks = "@step Word [ a , i , j ] ----- A -> a [ A , i , j ] @step Start ----- [ Chunks , 0 ]
        @step Chunk [ Chunks , i ] [ A , i , j ] ----- [ Chunks , j ] @goal [ Chunks , length ]\n";
    assert!(count(&format!("{chunks}{COMBINE}"), RULES, "a a a").is_err());
    assert_eq!(count(&format!("@option wholeTrees false\n{chunks}{COMBINE}"), RULES, "a a a"), Ok(5));
}

#[test]
fn a_separator_is_no_word_of_the_tree_and_a_supertag_is_a_leaf() {
    let itg = "@step Words [ a , i , i+1 ] [ b , k , k+1 ] [ '#' , h , h+1 ] ----- A -> a b , i < h , h < k [ A , i , \
        i+1 , k , k+1 ]
        @step Straight [ B , i , j , l , m ] [ C , j , k , m , n ] ----- A -> B C [ A , i , k , l , n ]
        @goal [ S , 0 , h , h+1 , length ]";
    assert_eq!(count(itg, "S -> S S | 'a' 'x'", "a a a # x x x"), Ok(2));
    let tagged =
        format!("@input Tag(A; i)\n@step Leaf ----- Tag(A; i) [ A , i , i+1 ] {COMBINE} @goal [ S , 0 , length ]");
    let tags = ScoredFacts::dense("Tag", &[1, 3], [0.0; 3]).unwrap().with_labels(0, ["S"]).unwrap();
    assert_eq!(count(&tagged, RULES, Sentence::blank(3).with_facts(tags).unwrap()), Ok(2));
}

#[test]
fn a_guess_is_a_warning_until_it_is_marked() {
    let spans = "@input Span(i; j)\n@step Word ----- Span(i; i+1) [ i , i+1 ] @goal [ 0 , length ]
        @step Join [ i , j ] [ j , k ] ----- [ i , k ]\n";
    let doubts = [
        "@step Odd [ i , j ] [ j , k ] ^[ i , k ] ----- [ Both , i , k ] @step Back [ Both , i , k ] ----- [ i , k ]",
        "@step Odd [ i , j ] ----- ^Span(i; j+1) [ j , j+1 ]",
        "@step Keep ?[ h , i ] [ i , j ] ----- [ After , h , i , j ] @step Odd [ After , ^h , i , j ] ----- [ i , j ]",
        "@input Keep(i)\n@step Odd ----- ^Keep(i) Kept(i)",
    ];
    for steps in doubts {
        let warnings = |mark| schema(&format!("{spans}{}", steps.replace('^', mark))).warnings().to_vec();
        let text = warnings("").first().map(ToString::to_string).unwrap_or_default();
        assert!(text.contains("`Odd`") && text.contains("`?") && text.contains("`!["), "{steps}: {text}");
        assert!(warnings("?").is_empty(), "{steps}");
    }
}

#[test]
fn two_ways_to_begin_a_rule_are_a_warning_unless_they_count_once() {
    let corner = ShippedSchema::named("left-corner").unwrap().text();
    let split = corner.replace("[ B -> gamma . , j , k ]", "[ Found , B , j , k ]")
        + "@step Finish [ B -> gamma . , j , k ] ----- [ Found , B , j , k ]";
    assert!(schema(&split).warnings()[0].message().contains("`Complete` and `CornerNonterminal`"));
}

#[test]
fn a_second_pass_over_the_sentence_is_a_guess_too() {
    let text = "@input Emit(i)\n@step Last ----- [ Rest , length ] @step Back [ Rest , i+1 ] ----- Emit(i) [ Rest , i ]
        @step First ----- [ 0 ] @step Odd [ i ] [ Rest , i+1 ] ----- Emit(i) [ i+1 ] @goal [ length ]";
    assert!(schema(text).warnings()[0].to_string().contains("`Odd`"));
}

#[test]
fn the_scores_of_words_that_only_a_relation_reads_are_not_lost_in_silence() {
    let text = format!(
        "@step Copy [ a , i , j ] ----- Word(a; i; j) @goal [ S , 0 , length ]
        @step Word ----- A -> a , Word(a; i; j) [ A , i , j ] {COMBINE}"
    );
    let scored = |score| Sentence::from_lattice([LatticeEdge::new("a", 0, 1).with_log_weight(score)]).unwrap();
    assert_eq!(count(&text, RULES, scored(0.0)), Ok(1));
    assert!(count(&text, RULES, scored(-1.0)).unwrap_err().contains("`Copy`"));
}

#[test]
fn the_time_limit_stops_the_solving_of_a_cycle() {
    const SIZE: usize = 4000;
    let rule = |at: usize| {
        let onward: Vec<String> = [1, 7, 1201].map(|step| format!("N{} [0.333]", (at * step + step) % SIZE)).into();
        format!("N{at} -> {} | 'a' [0.001]\n", onward.join(" | "))
    };
    let limit = Duration::from_millis(500);
    let grammar = grammar(&(0..SIZE).map(rule).collect::<String>());
    let parser = Parser::with_options(&Schema::shipped("earley").unwrap(), &grammar, Options::new().max_time(limit));
    let inside = parser.unwrap().forest(&mut Chart::new(), &"a".into()).and_then(|mut forest| forest.inside());
    assert_eq!(inside, Err(ParseError::TimeLimit(limit)));
}

#[test]
fn check_finds_a_weight_that_differs() {
    let folder = Folder::new();
    let check = |text: &str, reference: &str, flags: &[&str]| {
        let outcome =
            run(&[&["check", &folder.write("own.sch", text), "--against", reference, "--grammars", "12"], flags]
                .concat());
        (outcome.status, outcome.stdout)
    };
    let doubled = format!(
        "{WORD}{COMBINE}@step Again [ a , i , j ] ----- A -> a [ Twin , A , i , j ]
        @step Back [ Twin , A , i , j ] ----- [ A , i , j ]"
    );
    assert_eq!(check(&doubled, "earley", &["--class", "cnf"]).0, 0);
    let (status, report) = check(&doubled, "earley", &["--class", "cnf", "--weights"]);
    assert!(status == 1 && report.contains("its inside weight") && report.contains("[0.097]"), "{report}");
    assert!(check("@import cyk", "earley", &["--weights"]).1.contains("on acceptance and weights"));
    let chain = ShippedSchema::named("linear-chain").unwrap().text();
    assert!(check(chain, "linear-chain", &["--weights"]).1.starts_with("ok"));
    let (status, report) = check(&chain.replace("- Trans(s; t)", "- ?Trans(s; t)"), "linear-chain", &["--weights"]);
    assert!(status == 1 && report.contains("wrong weight") && report.contains(r#""Trans":[["#), "{report}");
}

#[test]
fn weights_that_no_step_of_a_partial_schema_counts_get_a_warning() {
    let text = "@option wholeTrees false\n@step Start ----- [ . S , 0 ]\n\
        @step Scan [ . a beta , j ] [ a , j , k ] ----- [ . beta , k ]\n\
        @step Predict [ . B beta , j ] ----- B -> gamma [ . gamma beta , j ]\n@goal [ . , length ]";
    let warnings = |rules| Parser::new(&schema(text), &grammar(rules)).unwrap().warnings().to_vec();
    assert!(warnings("S -> 'a' [0.5]")[0].message().contains("no step counts a rule"));
    assert!(warnings("S -> 'a'").is_empty());
}
