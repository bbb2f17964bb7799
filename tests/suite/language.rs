//! Stacks, terms, several consequents, `S'`, `⇒* ε`, `length+1` and negation in a cycle.

use fastrand::Rng;
use schemajit::{
    Chart, Emit, FactArg, Options, ParseError, Parser, Schema, ScoredFacts, Sentence, ShippedSchema, Task,
};

use crate::charts::hold_against_evaluator;
use crate::forests::check_forest;
use crate::oracle::trees::BruteForce;
use crate::random;
use crate::support::{chart_of, configurations, grammar, parser, schema, seeds, some_configurations};

const NEW_START_EARLEY: &str = "@step Axiom\n-----\n[ S' -> . S , 0 , 0 ]
@step Predict\n[ A -> alpha . B beta , i , j ]\n----- B -> gamma\n[ B -> . gamma , j , j ]
@step Scan\n[ A -> alpha . a beta , i , j ]\n[ a , j , k ]\n-----\n[ A -> alpha a . beta , i , k ]
@step Complete\n[ A -> alpha . B beta , i , j ]\n[ B -> gamma . , j , k ]\n-----\n[ A -> alpha B . beta , i , k ]
@goal [ S' -> S . , 0 , length ]";

fn items(text: &str, grammar_text: &str, sentence: &str) -> Vec<String> {
    let parser = Parser::new(&schema(text), &grammar(grammar_text)).unwrap();
    chart_of(&parser, &mut Chart::new(), sentence).0.into_iter().collect()
}

fn summary(parser: &Parser) -> String {
    parser.explain(Emit::Summary, Task::Recognise, 0).unwrap()
}

/// Returns the schemata that deduced more than their start.
fn hold_random_schemata(count: u64, longest: usize, make: fn(&mut Rng) -> String) -> Vec<String> {
    let mut fruitful = Vec::new();
    for seed in seeds(count) {
        let rng = &mut Rng::with_seed(seed);
        let text = make(rng);
        let rules = random::grammar(rng);
        let sentences = random::sentences(rng, &rules, longest);
        let start = text.split("@step Random").next().unwrap();
        if Schema::from_text(&text).is_ok()
            && hold_against_evaluator(&text, &rules, &sentences, some_configurations(seed))
                > hold_against_evaluator(start, &rules, &sentences, Vec::new())
        {
            fruitful.push(text);
        }
    }
    assert!(fruitful.len() as u64 > seeds(count).end / 3, "only {} schemata show anything", fruitful.len());
    fruitful
}

#[test]
fn random_schemata_with_stacks_agree_with_the_evaluator() {
    assert!(hold_random_schemata(40, 2, random::schema_with_stacks).iter().all(|text| schema(text).has_stacks()));
}

#[test]
fn random_schemata_with_terms_agree_with_the_evaluator() {
    hold_random_schemata(40, 2, random::schema_with_terms);
}

#[test]
fn random_schemata_with_negation_in_a_cycle_agree_with_the_evaluator() {
    let mut held = [0, 0];
    for text in hold_random_schemata(80, 5, random::schema_with_negation_in_a_cycle) {
        let summary = summary(&Parser::new(&schema(&text), &grammar("S -> 'a' S S | 'a'")).unwrap());
        held[usize::from(summary.contains("rank"))] += usize::from(summary.contains("held("));
    }
    assert!(held[0] > 0 && held[1] > 0, "by the clock and by priority: {held:?}");
}

#[test]
fn stack_schemata_agree_with_the_evaluator_unless_they_warn_and_then_a_limit_stops_them() {
    for name in ["top-down", "shift-reduce"] {
        let text = ShippedSchema::named(name).unwrap().text();
        let mut outcomes = [0, 0];
        for seed in seeds(60) {
            let rng = &mut Rng::with_seed(seed);
            let rules = random::grammar(rng);
            let sentences = random::sentences(rng, &rules, 4);
            let parser = Parser::with_options(&schema(text), &grammar(&rules.text()), Options::new().max_items(20_000));
            let parser = parser.unwrap();
            let is_stopped = |sentence: &String| {
                let outcome = parser.recognise(&mut Chart::new(), &sentence.as_str().into());
                outcome.is_err_and(|error| matches!(error, ParseError::ItemLimit(_)))
            };
            if parser.warnings().is_empty() {
                assert!(!sentences.iter().any(is_stopped), "{name} gives no warning for\n{}", rules.text());
                outcomes[0] += hold_against_evaluator(text, &rules, &sentences, some_configurations(seed)).min(1);
            } else {
                outcomes[1] += usize::from(sentences.iter().any(is_stopped));
            }
        }
        assert!(outcomes.iter().all(|&count| count >= 5), "{name}: {outcomes:?}");
    }
}

#[test]
fn stack_schemata_give_the_trees_and_weights_of_brute_force() {
    let mirrored = "@step Axiom ----- [ S . , length ]\n@step Scan [ beta a . , k ] [ a , j , k ] ----- [ beta . , j ]
        @step Predict [ beta B . , j ] ----- B -> gamma [ beta gamma . , j ]\n@goal [ . , 0 ]";
    let shipped = ["top-down", "shift-reduce"].map(|name| ShippedSchema::named(name).unwrap().text());
    for text in shipped.into_iter().chain([mirrored]) {
        let mut ambiguous = 0;
        for seed in seeds(60) {
            let rng = &mut Rng::with_seed(seed);
            let rules = random::grammar(rng);
            let parser = Parser::new(&schema(text), &grammar(&rules.text())).unwrap();
            for sentence in random::sentences(rng, &rules, 5).iter().filter(|_| parser.warnings().is_empty()) {
                let mut oracle = BruteForce::new(&rules, sentence);
                let Some(expected) = oracle.enumerate() else { continue };
                println!("{text}\n{}`{sentence}`", rules.text());
                let mut chart = Chart::new();
                let mut forest = parser.forest(&mut chart, &sentence.as_str().into()).unwrap();
                check_forest(&mut forest, &rules, sentence, &expected, oracle.inside());
                ambiguous += usize::from(expected.trees.len() > 1);
            }
        }
        assert!(ambiguous > 0, "{text}");
    }
}

#[test]
fn a_warning_says_why_a_stack_grows_without_end() {
    let warnings = |name: &str, rules: &str| {
        parser(name, rules).warnings().iter().map(|warning| warning.message().to_owned()).collect::<String>()
    };
    let hidden = warnings("top-down", "S -> E A | 'a'\nA -> S 'b'\nE ->");
    assert!(hidden.contains("left recursion, `Predict`") && hidden.ends_with(": `A -> S 'b'`"), "{hidden}");
    assert!(warnings("shift-reduce", "S -> 'a' S |").contains("empty rules, `Reduce`"));
    assert_eq!(warnings("top-down", "S -> E S | 'a' S | A\nA -> S\nE ->\nU -> U 'a'"), "");
    assert_eq!(warnings("shift-reduce", "S -> S 'a' | A\nA -> S | 'a'"), "");
}

#[test]
fn stacks_show_as_papers_print_them_and_have_no_polynomial_bound() {
    let text = ShippedSchema::named("top-down").unwrap().text();
    assert_eq!(
        items(text, "S -> A 'b'\nA -> 'a'", "a b"),
        ["[. 'a' 'b', 0]", "[. 'b', 1]", "[. A 'b', 0]", "[. S, 0]", "[., 2]"]
    );
    let summary = summary(&parser("shift-reduce", "S -> 'a'"));
    assert!(summary.contains("no polynomial bound") && !summary.contains("O(n"), "{summary}");
}

#[test]
fn a_stack_as_deep_as_the_sentence_takes_linear_room() {
    let sentence = format!("{}c{}", "a ".repeat(30_000), " b".repeat(30_000));
    let options = Options::new().max_memory(200 << 20);
    let parser = Parser::with_options(&Schema::shipped("top-down").unwrap(), &grammar("S -> 'a' S 'b' | 'c'"), options);
    assert!(parser.unwrap().recognise(&mut Chart::new(), &sentence.as_str().into()).unwrap().accepted());
}

#[test]
fn terms_have_parts_of_any_sort_and_are_joined_by_them() {
    let text = "@term Tree = Node(Tree; Forest) | Leaf(terminal; position)\n@term Forest ::= Nil | Tree :: Forest
        @var t u : Tree\n@var f : Forest
        @step Word [ a , i , j ] ----- [ Leaf(a; i) , i , j ]
        @step Pair [ t , i , j ] [ Leaf(_; j) , j , k ] ----- f = t::Nil [ Node(t; f) , i , k ]
        @goal [ Node(_; _) , 0 , length ]";
    let pair = "[Node(Leaf('a'; 0); Leaf('a'; 0)::Nil), 0, 2]";
    assert_eq!(items(text, "S -> 'a' 'b'", "a b"), ["[Leaf('a'; 0), 0, 1]", "[Leaf('b'; 1), 1, 2]", pair]);

    let text = "@term C = S | NP | C/C | C\\C\n@var X Y Z : C
        @step Name [ 'a' , i , j ] ----- [ NP , i , j ]
        @step Verb [ 'b' , i , j ] ----- Z = (S\\NP)/NP / i < j [ Z , i , j ]
        @step Forward [ X/Y , i , j ] [ Y , j , k ] ----- [ X , i , k ]
        @step Backward [ Y , i , j ] [ X\\Y , j , k ] ----- [ X , i , k ]
        @goal [ S , 0 , length ]";
    assert_eq!(items(text, "S -> 'a' 'b'", "a b a")[3..], ["[S, 0, 3]", "[S\\NP, 1, 3]"]);
    let summary = summary(&Parser::new(&schema(text), &grammar("S -> 'a' 'b'")).unwrap());
    assert!(summary.contains("parts(i, j, X, Y) by j, Y"), "{summary}");
}

#[test]
fn facts_of_the_input_can_hold_terms() {
    let text = "@term T = Nil | Leaf(terminal; integer) | T :: T\n@var x y : T\n@var e : integer\n@input Given(x; i)
        @step Take ----- Given(x::Leaf(a; e); i) [ x , a , e+1 , i ]\n@goal [ x , a , e , length ]";
    let parser = Parser::new(&schema(text), &grammar("S -> 'a'")).unwrap();
    let goals = |term: &str| {
        let facts = ScoredFacts::rows("Given", [([FactArg::from(term), 1.into()], 0.0)]).unwrap();
        let outcome = parser.recognise(&mut Chart::new(), &Sentence::from("a").with_facts(facts).unwrap());
        outcome.map(|outcome| format!("{:?}", outcome.goals())).map_err(|error| error.to_string())
    };
    assert_eq!(goals("Nil :: (other) :: Leaf('a'; -3)").unwrap(), "[[Nil::other, 'a', -2, 1]]");
    for faulty in ["Nil::", "Leaf(a)", "Leaf(b; 1)", "(Nil", &"(".repeat(500)] {
        assert!(goals(faulty).is_err_and(|error| error.contains("is no T")), "{faulty}");
    }
}

#[test]
fn a_term_as_deep_as_the_sentence_is_shown_and_dropped() {
    let text = "@term Count = Zero | Next(Count)\n@var x : Count\n@step Start ----- [ Zero , 0 ]
        @step Read [ x , i ] [ a , i , j ] ----- [ Next(x) , j ]\n@goal [ x , length ]";
    let parser = Parser::new(&schema(text), &grammar("S -> 'a'")).unwrap();
    let outcome = parser.recognise(&mut Chart::new(), &"a ".repeat(100_000).as_str().into()).unwrap();
    assert!(outcome.goals()[0].to_string().ends_with("…, 100000]"));
}

#[test]
fn a_step_has_several_consequents_however_they_are_laid_out() {
    for consequents in
        ["[ i , A ] , [ A , j ] , Seen(A)", "[ i , A ]\n[ A , j ] , Seen(A)", "Seen(A) , [ i , A ] [ A , j ]"]
    {
        let text = format!(
            "@step Word\n[ a , i , j ] , [ a , j , k ]\n----- A -> a\n{consequents}\n\
            @step Show ----- Seen(A) [ A ]\n@goal [ S ]"
        );
        assert_eq!(items(&text, "S -> 'a'", "a a"), ["[0, S]", "[S, 1]", "[S]"], "{consequents}");
    }
    let text = "@step Both ----- [ A -> . B , 0 ] , [ B , 0 ]\n@goal [ S , 0 ]";
    assert_eq!(items(text, "S -> A\nA -> 'a'", ""), ["[A, 0]", "[S -> . A, 0]"]);
}

#[test]
fn a_new_start_symbol_shows_in_the_items_and_not_in_the_trees() {
    for seed in seeds(12) {
        let rng = &mut Rng::with_seed(seed);
        let rules = random::grammar(rng);
        let sentences = random::sentences(rng, &rules, 4);
        hold_against_evaluator(NEW_START_EARLEY, &rules, &sentences, some_configurations(seed));
        let with_normal_form = format!("@option grammarClass cnf\n{NEW_START_EARLEY}");
        for sentence in &sentences {
            let results =
                [ShippedSchema::named("earley").unwrap().text(), NEW_START_EARLEY, &with_normal_form].map(|text| {
                    let parser = Parser::new(&schema(text), &grammar(&rules.text())).unwrap();
                    let mut chart = Chart::new();
                    let mut forest = parser.forest(&mut chart, &sentence.as_str().into()).unwrap();
                    let best = forest.best_trees().next().map(Result::unwrap);
                    let best = best.map(|best| format!("{} {:.6}", best.tree.root().label(), best.log_weight));
                    (forest.count().unwrap(), format!("{:.5?}", forest.inside().unwrap()), best)
                });
            assert!(results.iter().all(|other| *other == results[0]), "{results:?}\n{}{sentence}", rules.text());
        }
    }
}

#[test]
fn a_primed_start_symbol_without_that_rule_is_any_start_symbol() {
    let text = "@step Both ----- S' -> a [ S' , S ]\n@goal [ S , S ]";
    assert_eq!(items(text, "S -> 'a'", ""), ["[S, S]"]);
    let with_end = schema("@step Axiom ----- [ S' -> . S $ ]\n@goal [ S' -> S $ . ]");
    assert!(with_end.warnings().iter().any(|warning| warning.message().contains("no rule has `$`")));
}

#[test]
fn a_goal_past_the_end_adds_a_position_but_no_word() {
    let text = "@step Start\n-----\n[ 0 ]\n@step Next\n[ i ]\n-----\n[ i+1 ]\n@step Word\n[ X , i , j ]\n-----\n\
        [ j , X ]
        @step Last\n[ length ]\n----- not [ a , length , length+1 ] , Lookahead(a; length)\n[ a , length+1 ]\n\
            @goal [ length+1 ]";
    assert_eq!(items(text, "S -> 'a'", "a"), ["['$', 2]", "[0]", "[1, 'a']", "[1]", "[2]"].map(|item| item.to_owned()));
    // The marker takes this sentence into the next class of lengths.
    assert_eq!(items(text, "S -> 'a'", &"a ".repeat(63)).len(), 65 + 63 + 1);
}

#[test]
fn negation_by_width_finds_the_spans_that_no_split_explains() {
    let text = "@step Odd ----- i < k , not [ Split , i , k ] [ Prime , i , k ]
        @step Join [ Prime , i , j ] [ Prime , j , k ] ----- j-i = k-j [ Split , i , k ]\n@goal [ Prime , 0 , length ]";
    for options in configurations() {
        let parser = Parser::with_options(&schema(text), &grammar("S -> 'a'"), options).unwrap();
        let is_accepted = |&length: &usize| {
            parser.recognise(&mut Chart::new(), &"a ".repeat(length).as_str().into()).unwrap().accepted()
        };
        assert_eq!(Vec::from_iter((1..=16).filter(is_accepted)), [1, 3, 4, 5, 7, 9, 11, 12, 13, 15, 16]);
    }
}

#[test]
fn leo_has_linearly_many_items_under_right_recursion() {
    for rules in ["S -> 'a' S | 'a'", "S -> 'a' S |", "S -> 'a' A\nA -> B |\nB -> S"] {
        let parser = parser("leo", rules);
        let [short, middle, long] = [100, 200, 300].map(|length| {
            let outcome = parser.recognise(&mut Chart::new(), &"a ".repeat(length).as_str().into()).unwrap();
            assert!(outcome.accepted());
            outcome.item_count()
        });
        assert_eq!(long - middle, middle - short, "{rules}");
    }
}

#[test]
fn faults_of_the_notation_name_their_cause() {
    let cases = [
        ("@step A [ X/Y , i ] ----- [ X , i ]", "`/` is no constructor"),
        ("@term T = nonterminal | T/T", "`nonterminal` is a sort"),
        ("@term T = Pair(T; Tee)", "unknown sort `Tee`"),
        ("@term T = T/T\n@term U = U/U", "`/` has a meaning already"),
        ("@term symbol = Nil", "cannot be the name of a new sort"),
        ("@term T = Leaf(symbol)\n@step A ----- [ Leaf(i) ]", "clash of sorts"),
        ("@term T = T/T\n@var x : T\n@step A [ x ] ----- [ x/_ ]", "unbound variable `_`"),
        ("@step A [ A , i ] ----- A =>* B [ B , i ]", "only `ε` can follow"),
        ("@step A ----- beta =>* ε [ beta ]", "unbound variable `beta`"),
        ("@step A ----- not beta =>* ε [ 0 ]", "unbound variable `beta`"),
        ("@step A ----- A -> B C , not B C =>* ε [ A ]", "only one symbol or sequence"),
        ("@step A ----- i <= j , not [ i ] [ j ]", "negation in a cycle"),
        (
            "@option agendaClass agenda.PriorityQueueAgenda\n@step A ----- i < j , not [ i ] [ j ]",
            "negation in a cycle",
        ),
    ];
    for (text, cause) in cases {
        let message = Schema::from_text(&format!("{text}\n@goal [ 0 ]")).expect_err(text).to_string();
        assert!(message.contains(cause), "{text}\n{message}");
    }
}

#[test]
fn a_sequence_may_stand_within_a_negated_term() {
    let text = "@term T = Of(sequence)\n@step Hold ----- S -> A B [ Of(A B) , 0 ]
        @step Same ----- S -> A B , not [ Of(A B) , 0 ] [ Same ]
        @step Swapped ----- S -> A B , not [ Of(B A) , 0 ] [ Swapped ]\n@goal [ Swapped ]";
    assert_eq!(items(text, "S -> A B\nA -> 'a'\nB -> 'b'", "a"), ["[Of(A B), 0]", "[Swapped]"]);
}

#[test]
fn a_term_of_the_input_passes_through_steps_that_name_no_constructor() {
    let text = "@term T = Nil | Leaf(integer)\n@var x : T\n@input Given(x; i)
        @step Take ----- Given(x; i) [ x , i ]\n@goal [ x , length ]";
    let parser = Parser::new(&schema(text), &grammar("S -> 'a'")).unwrap();
    let facts = ScoredFacts::rows("Given", [([FactArg::from("Leaf(3)"), 1.into()], 0.0)]).unwrap();
    let outcome = parser.recognise(&mut Chart::new(), &Sentence::from("a").with_facts(facts).unwrap()).unwrap();
    assert_eq!(format!("{:?}", outcome.goals()), "[[Leaf(3), 1]]");
}

#[test]
fn items_show_the_words_that_are_told_apart_under_a_grammar_without_any() {
    let text = "@step Repeat [ a , i , j ] [ a , j , k ] ----- [ Twice , a , i , k ]\n@goal [ Twice , a , 0 , length ]";
    assert_eq!(items(text, "S ->", "x x y"), ["[Twice, x, 0, 2]"]);
}
