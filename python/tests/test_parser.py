"""The results of the plain interface, many of them against the command line."""

import json
import math
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pytest

import schemajit
from schemajit import Grammar, Parser, Schema, Sentence

PAIRS = "S -> S S [0.4] | 'a' [0.6]"


def command(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.executable, "-m", "schemajit", *arguments], capture_output=True, text=True, check=False)


def pairs(schema: str = "auto", **options: Any) -> Parser:
    return Parser(schema, Grammar.from_text(PAIRS, "pcfg"), **options)


@pytest.mark.parametrize(
    ("schema", "grammar", "text"),
    [
        ("earley", "examples/english.cfg", "the dog saw a cat in the park"),
        ("auto", "examples/agreement.fcfg", "every dog sees her"),
        ("auto", "examples/abcd.tag", "a a b b c c d d"),
        ("auto", "examples/english.lfg", "she tries to bark"),
        ("auto", "examples/questions.rules", "is the dog hungry ?"),
        ("auto", "examples/english.ccg", "she baked a pie"),
        ("eisner", "none", "one two three"),
    ],
)
def test_results_are_those_of_the_command(schema: str, grammar: str, text: str) -> None:
    asked = ["--json", "--count", "--inside", "--trees", "3", "--best", "2", "--items", "--trace", "--marginals"]
    expected = json.loads(command("parse", schema, grammar, "--sentence", text, *asked).stdout)
    parser = Parser(schema, grammar)
    forest = parser.forest(text.split())
    assert forest.accepted
    assert [str(goal) for goal in forest.goals] == expected["goals"]
    assert forest.count() == int(expected["count"])
    assert forest.inside() == pytest.approx(expected["inside"])
    assert [str(tree) for tree in forest.trees(3)] == expected["trees"]
    assert [str(pickle.loads(pickle.dumps(tree))) for tree in forest.trees(3)] == expected["trees"]
    for found, best in zip(forest.best(2), expected["best"], strict=True):
        assert found.logprob == pytest.approx(best["logprob"])
        assert str(found.tree) == best["tree"]
        if structure := found.tree.structure:
            assert structure.value == best[structure.name]
    assert [str(item) for item in parser.chart(text)] == expected["chart"]
    lines = [(str(line.item), line.step, line.antecedents) for line in parser.trace(text)]
    assert lines == [(line["item"], line["step"], line["antecedents"]) for line in expected["trace"]]
    marginals = forest.marginals()
    assert marginals is not None
    assert marginals.spans == pytest.approx({tuple(row[:3]): row[3] for row in expected["marginals"]["spans"] or []})


def test_the_command_has_its_exit_status() -> None:
    assert command("--version").stdout.split() == ["schemajit", schemajit.__version__]
    wrong = command("parse")
    assert (wrong.returncode, "Usage: schemajit parse" in wrong.stderr) == (2, True)


def test_counts_are_integers_of_any_size() -> None:
    assert pairs().forest(["a"] * 101).count() == math.comb(200, 100) // 101
    doubling = Grammar.from_text("S -> S A | A\nA -> B | C\nB -> 'a'\nC -> 'a'")
    assert Parser("auto", doubling).forest(["a"] * 20_000).count() == 2**20_000
    assert Parser("auto", Grammar.from_text("S -> S | 'a'"), warn=False).forest("a").count() == math.inf


def test_trees_are_lazy_and_can_be_walked() -> None:
    forest = pairs().forest(["a"] * 80)
    first, second = forest.trees(), forest.best_trees()
    tree = next(first)
    assert next(second).logprob == pytest.approx(79 * math.log(0.4) + 80 * math.log(0.6))
    assert forest.count() > 10**40
    assert next(first) != tree
    small = next(Parser("auto", "examples/english.cfg").forest("the dog barks").trees())
    subject, _ = small.children
    assert isinstance(subject, schemajit.Tree)
    assert (subject.label, subject.words, str(subject[1])) == ("NP", ["the", "dog"], "(N dog)")


def test_a_deep_tree_needs_no_recursion() -> None:
    tree = next(Parser("auto", Grammar.from_text("S -> S 'a' | 'a'")).forest(["a"] * 30_000).trees())
    node: schemajit.Tree | str = tree
    depth = 0
    while isinstance(node, schemajit.Tree):
        node = node[0]
        depth += 1
    assert depth == len(tree.words) == 30_000


def test_marginals_and_samples() -> None:
    parser = pairs()
    forest = parser.forest("a a a")
    marginals = forest.marginals()
    assert marginals is not None
    assert dict(zip(parser.grammar.rules, marginals.rules, strict=True)) == pytest.approx(
        {"S -> S S": 2, "S -> 'a'": 3}
    )
    assert marginals.spans["S", 0, 2] == pytest.approx(0.5)
    drawn = forest.samples(400, seed=1)
    assert drawn == forest.samples(400, seed=1) != forest.samples(400, seed=2)
    assert 150 < sum(sample.tree == drawn[0].tree for sample in drawn) < 250


def test_new_weights() -> None:
    parser = pairs()
    other = parser.with_log_weights([0, -1])
    assert other.forest("a a").inside() == pytest.approx(-2)
    assert other.grammar.log_weights.tolist() == [0, -1]
    assert parser.grammar.log_weights == pytest.approx(np.log([0.4, 0.6]))
    with pytest.raises(ValueError, match="2 rules"):
        parser.with_log_weights([0])


def test_scores_go_in_and_come_out_as_arrays() -> None:
    scores = np.random.default_rng(0).normal(size=(3, 3)).astype(np.float32).T
    trees = [[(0, 1), (0, 2)], [(0, 1), (1, 2)], [(0, 2), (2, 1)]]
    weights = np.exp([sum(float(scores[arc]) for arc in tree) for tree in trees])
    expected = np.zeros((3, 3))
    for tree, weight in zip(trees, weights, strict=True):
        expected[tuple(zip(*tree, strict=True))] += weight / weights.sum()
    forest = Parser("eisner", None).forest(["a", "b"], facts={"Arc": scores})
    marginals = forest.marginals()
    assert marginals is not None
    assert forest.inside() == pytest.approx(math.log(weights.sum()))
    assert marginals.facts["Arc"] == pytest.approx(expected)
    assert sorted(forest.best()[0].facts) == [("Arc", *arc) for arc in trees[weights.argmax()]]
    assert Parser("eisner", None, single_root=True).forest(2, {"Arc": scores}).count() == 2


def test_facts_with_labels() -> None:
    parser = Parser("linear-chain")
    emit = [[0.0, 1.0], [2.0, 0.0]]
    sentence = Sentence("dogs bark", facts={"Emit": emit, "Trans": np.zeros((2, 2))}, labels=["V", "N"])
    assert {("Emit", 0, "N"), ("Trans", "N", "V"), ("Emit", 1, "V")} == set(parser.forest(sentence).best()[0].facts)
    rows: dict[str, Any] = {"Emit": {(0, "N"): -1.0, (1, "V"): -2.0}, "Trans": [("N", "V", -4.0), ("V", "N", -8.0)]}
    marginals = parser.forest("dogs bark", rows).marginals()
    assert marginals is not None
    assert marginals.facts["Trans"] == pytest.approx([1, 0])


def test_tags_lattices_and_files() -> None:
    parser = Parser("earley", "examples/english.cfg")
    tagged = Sentence.from_tagged([("Fido", "NP"), ("naps", {"V": -0.5, "N": -2.0})])
    assert parser.forest(tagged).inside() == pytest.approx(-0.5)
    lattice = Sentence.from_lattice([("New York", "NP", 0, 2), ("New", None, 0, 1), ("barks", None, 2, 3, -1.0)])
    assert parser.forest(lattice).best()[0].tree.words == ["New York", "barks"]
    (arcs,) = schemajit.read_sentences("examples/arcs.jsonl")
    assert Parser("eisner").forest(arcs).best()[0].logprob == pytest.approx(-0.6)


def test_a_rejection_is_a_result_with_reasons() -> None:
    parser = Parser("auto", "examples/english.cfg")
    forest = parser.forest("the dog the yak")
    assert (forest.accepted, forest.count(), forest.inside(), forest.marginals()) == (False, 0, None, None)
    assert forest.best(2) == forest.samples(2) == list(forest.trees()) == []
    why = forest.why()
    assert why is not None
    assert why.failure is not None
    assert (why.unknown_words, why.failure[:2], why.constituents[0]) == (["yak"], (2, "the"), (0, 2, ["NP"]))
    assert "stuck at word 3" in str(why)
    assert parser.why("the dog barks") is None
    assert "ruled out" in str(Parser("auto", "examples/agreement.fcfg").why("every dogs bark"))


def test_a_repair_has_its_cost() -> None:
    forest = Parser("error-repair", "examples/english.cfg").forest("the the dog barks")
    assert forest.cost == 1
    assert Parser("auto", "examples/english.cfg").accepts(next(forest.trees()).words)


def test_a_schema_is_a_name_a_path_or_a_text() -> None:
    path = Path("schemata/cyk.sch")
    for source in ("cyk", path, str(path), path.read_text(), Schema("cyk")):
        assert Parser(source, Grammar.from_rules([("S", ["S", "S"], 0), ("S", ["a"], 0)])).forest("a a a").count() == 2
    assert "earley" in schemajit.shipped_schemata()


def test_faults_are_exceptions_with_our_messages(tmp_path: Path) -> None:
    broken = tmp_path / "broken.cfg"
    broken.write_text("S -> 'a'\nS 'b'\n")
    with pytest.raises(schemajit.FileError, match="expected `->`") as caught:
        Parser("auto", broken)
    assert (caught.value.file, caught.value.line) == (str(broken), 2)
    with pytest.raises(schemajit.FileError, match="did you mean `earley`"):
        Parser("early", "examples/english.cfg")
    with pytest.raises(schemajit.FileError, match="`NaN` is not the logarithm of a weight"):
        Grammar.from_rules([("S", ["a"], math.nan)])
    with pytest.raises(schemajit.LimitError, match="limit of 10 items; max_items raises it"):
        pairs(max_items=10).forest(["a"] * 30).count()
    with pytest.raises(schemajit.InputError, match="NaN"):
        Parser("eisner").forest(1, {"Arc": np.full((2, 2), np.nan)})
    with pytest.raises(schemajit.InputError, match="no `@input Ark`"):
        Parser("eisner").forest(1, {"Ark": np.zeros((2, 2))})
    with pytest.raises(schemajit.InputError, match="a sentence is a list of strings"):
        pairs().forest([1, 2])  # type: ignore[list-item]
    with pytest.warns(schemajit.SlipWarning, match="Missing"):
        Parser("auto", Grammar.from_text("S -> 'a' | Missing"))


def test_things_draw_themselves_in_a_notebook() -> None:
    parser = Parser("auto", "examples/english.lfg")
    best = parser.forest("she tries to bark").best()[0]
    assert best.tree.structure is not None
    tree, structure = (ElementTree.fromstring(str(it._repr_svg_())) for it in (best.tree, best.tree.structure))
    assert "VP" in set(tree.itertext()) - set(structure.itertext())
    assert "SUBJ" in "".join(structure.itertext())
    assert "[S, 0, 2]" in pairs("cyk").chart("a a")._repr_html_()
    rules = Schema("cyk")._repr_latex_()
    assert rules.startswith(r"$$\begin{array}")
    assert r"\text{Combine} & \dfrac" in rules


def test_neighbouring_seeds_share_no_draws() -> None:
    parser = Parser("earley", Grammar.from_text(PAIRS, "pcfg"))
    one, next_one = (parser.parse_many([["a"] * 12] * 2, samples=5, seed=seed) for seed in (1, 2))
    assert one[1].samples != next_one[0].samples
