//! Values in feature grammars. The expected ones are NLTK's, up to the names of variables.

use schemajit::{Chart, Grammar, GrammarFormat, Parser, Schema};

/// The root's category in each analysis, which both schemata must agree on.
fn roots(rules: &str, sentence: &str) -> Vec<String> {
    let grammar = Grammar::from_text(rules, GrammarFormat::Fcfg).unwrap_or_else(|error| panic!("{error}"));
    let [one, other] = ["feature-earley", "feature-left-corner"].map(|schema| {
        let parser = Parser::new(&Schema::shipped(schema).unwrap(), &grammar).unwrap();
        let mut chart = Chart::new();
        let mut forest = parser.forest(&mut chart, &sentence.into()).unwrap();
        forest.trees().map(|tree| tree.unwrap().root().label().to_owned()).collect::<Vec<_>>()
    });
    assert_eq!(one, other);
    one
}

fn unify(wanted: &str, given: &str) -> bool {
    !roots(&format!("S -> A[{wanted}]\nA[{given}] -> 'a'"), "a").is_empty()
}

#[test]
fn a_term_with_a_variable_is_reduced_on_its_way_up() {
    let rules = r"%start S
        S[SEM=<?np(?vp)>] -> NP[SEM=?np] VP[SEM=?vp]
        VP[SEM=<?v(?o)>] -> V[SEM=?v] NP[SEM=?o]
        NP[SEM=<\P.P(ann)>] -> 'Ann'
        NP -> 'it'
        V[SEM=<\y x.mend(x,y)>] -> 'mends'";
    assert_eq!(roots(rules, "Ann mends it"), ["S[SEM=<mend(ann,?x1)>]"]);
    assert_eq!(roots(rules, "it mends it"), [r"S[SEM=<?x1(\x.mend(x,?x2))>]"]);
    let later = "%start S\nS[SEM=?s] -> Q[SEM=?s, GAP=?g] N[SEM=?g]\nQ[SEM=<ask(?q)>, GAP=?g] -> W[SEM=?q, GAP=?g]
        W[SEM=<town(?t)>, GAP=?t] -> 'where'\nN[SEM=<york>] -> 'York'";
    assert_eq!(roots(later, "where York"), ["S[SEM=<ask(town(york))>]"]);
}

#[test]
fn tuples_and_sets_keep_their_open_members_and_structures() {
    let rules = "%start S\nS[T=(?a + ?b), U={?c + ?d}] -> A[T=?a, U=?c] A[T=?b, U=?d]
        A[T=(x, ?v), U={p}] -> 'a'\nA[U={p, q}] -> 'b'\nA[T=(?s), U={}] -> B[F=?s]\nB[F=[G=1]] -> 'c'";
    assert_eq!(roots(rules, "a a"), ["S[T=(x, ?x1, x, ?x2),U={p}]"]);
    assert_eq!(roots(rules, "a b"), ["S[T=((x, ?x1) + ?x2),U={p, q}]"]);
    assert_eq!(roots(rules, "c a"), ["S[T=([G=1], x, ?x1),U={p}]"]);
}

#[test]
fn each_use_of_a_rule_has_markers_of_its_own() {
    let rules = r"%start S
        S[CORE=<?v(?a,?b)>, STORE=(?s + ?t)] -> NP[CORE=?a, STORE=?s] V[CORE=?v] NP[CORE=?b, STORE=?t]
        S -> NP[CORE=?a] 'is' NP[CORE=?a]
        NP[CORE=<@x>, STORE=(<bo(\P.exists y.P(y), @x)>)] -> 'someone'
        V[CORE=<\x y.call(x,y)>] -> 'calls'";
    let store = r"(<bo(\P.exists y.P(y),@x)>, <bo(\P.exists y.P(y),@x2)>)";
    assert_eq!(roots(rules, "someone calls someone"), [format!("S[CORE=<call(@x,@x2)>,STORE={store}]")]);
    assert_eq!(roots(rules, "someone is someone"), [""; 0]);
    let free = "%start S\nS[F=<(?p & ?q)>] -> A[F=?p] A[F=?q]\nA[F=<rain(e)>] -> 'a'";
    assert_eq!(roots(free, "a a"), ["S[F=<(rain(e) & rain(e2))>]"]);
}

#[test]
fn values_are_equal_as_in_python() {
    let equal = [
        ("F=1", "+F"),
        ("F=0", "F=False"),
        ("F=(1, a)", "F=(True, 'a')"),
        (r"F='\u00e9\x41\101'", "F='éAA'"),
        (r"F=r'\d'", r"F='\d'"),
        (r"F=u'a\'b'", "F='''a'b'''"),
        ("F=[]", "F=[G=a]"),
        (r"F=<\P Q -exists x (P(x) & Q(x))>", r"F=<\A.\B.-exists y.(A(y) & B(y))>"),
        (
            r"F=<all x exists y.see(x, \
            y)>",
            "F=<all x.exists y.see(x,y)>",
        ),
    ];
    for (wanted, given) in equal {
        assert!(unify(wanted, given), "{wanted} and {given}");
    }
    let different = [("F=1", "F='1'"), ("F=2", "+F"), (r"F='\d'", "F=d"), ("F=[]", "F=[a]"), ("F=[G=a]", "F=[a]")];
    for (wanted, given) in different {
        assert!(!unify(wanted, given), "{wanted} and {given}");
    }
}

#[test]
fn one_and_true_are_shown_as_they_were_written() {
    let rules = "%start S\nS[A=?a, P=?p] -> V[AUX=?a, PER=?p]\nV[+AUX, PER=1] -> 'am'";
    assert_eq!(roots(rules, "am"), ["S[+A,P=1]"]);
}

#[test]
fn a_type_may_be_a_feature_and_a_start_may_be_continued_or_printed() {
    for start in ["%start \\\n S", "Grammar with 2 productions (start state = S[])"] {
        assert_eq!(roots(&format!("{start}\n[*type*=NP] -> 'a'\nS[] -> NP[]"), "a"), ["S"]);
    }
}

#[test]
fn drs_terms_are_refused_by_name() {
    for term in [r"\x.DRS([],[dog(x)])", "([x],[])", r"\P.(DRS([x], []) + P(x))"] {
        let error = Grammar::from_text(&format!("S[SEM=<{term}>] -> 'a'"), GrammarFormat::Fcfg).unwrap_err();
        assert!(error.faults()[0].message().contains("DRS terms are not supported"), "{error}");
    }
}

#[test]
fn a_nul_in_a_value_is_shown_as_its_escape() {
    assert_eq!(roots(r"S[A=('\x000\x00', ?x)] -> 'a'", "a"), [r"S[A=('\x000\x00', ?x1)]"]);
}
