"""From trees to a grammar, a score, trained weights and surprisal."""

import json
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import nltk
import pytest

import schemajit
from schemajit import Grammar, Parser

TRAIN, TEST = "examples/kitchen-train.mrg", "examples/kitchen-test.mrg"


def command(*arguments: str | Path) -> str:
    return subprocess.run(
        [sys.executable, "-m", "schemajit", *arguments], capture_output=True, check=True
    ).stdout.decode()


def test_induce_parse_and_score_as_the_command_does(tmp_path: Path) -> None:
    grammar = schemajit.induce(TRAIN, parents=1, siblings=1)
    command("induce", TRAIN, "--parents", "1", "--siblings", "1", "--output", tmp_path / "theirs.pcfg")
    grammar.save(tmp_path / "ours.pcfg")
    assert (tmp_path / "ours.pcfg").read_text() == (tmp_path / "theirs.pcfg").read_text()

    sentences = [sentence.words for sentence in schemajit.read_sentences("examples/kitchen-test.txt")]
    parsed = pickle.loads(pickle.dumps(Parser("auto", grammar))).brackets(sentences)
    (tmp_path / "words.txt").write_text("\n".join(map(" ".join, sentences)))
    printed = command("parse", "auto", tmp_path / "theirs.pcfg", tmp_path / "words.txt", "--brackets")
    assert list(map(str, parsed)) == printed.splitlines()

    (tmp_path / "parsed.mrg").write_text(printed)
    expected = json.loads(command("score", TEST, tmp_path / "parsed.mrg", "--json"))
    found = schemajit.score(schemajit.read_trees(TEST), parsed)
    for figure in ("recall", "precision", "f1", "exact"):
        assert getattr(found, figure) == pytest.approx(expected[figure])
    assert found.labels["NP"].matched == expected["labels"]["NP"]["matched"] > 0


def test_trees_may_be_texts_or_those_of_nltk() -> None:
    gold = "(S (NP (D the) (N dog)) (VP (V barks)))"
    other = nltk.Tree.fromstring("(S (D the) (NP (N dog)) (VP (V barks)))")
    assert str(schemajit.score(gold, other)) == "recall 66.67, precision 66.67, F1 66.67, exact 0.00"
    grammar = schemajit.induce([gold, other], tags=True)
    assert grammar.log_weights[grammar.rules.index("NP -> 'N'")] == pytest.approx(math.log(0.5))
    assert str(Parser("auto", grammar).brackets(["V V"])[0]).endswith(" (V V) (V V))")
    with pytest.raises(schemajit.FileError, match=r"tree 1 against tree 1: .*cat"):
        schemajit.score(gold, gold.replace("dog", "cat"))
    with pytest.raises(schemajit.FileError, match="1 gold trees, but 2 parsed"):
        schemajit.score(gold, [gold, gold])


def test_training_finds_the_relative_frequencies() -> None:
    parser = Parser("auto", Grammar.from_text("S -> 'a' S | 'a'"))
    rounds: list[schemajit.Iteration] = []
    best = schemajit.train(parser, ["a a a a", "b"], on_iteration=rounds.append)
    assert [it.log_likelihood for it in rounds[:2]] == pytest.approx([math.log(1 / 16), math.log(27 / 256)])
    assert (best, best.has_converged, best.unparsed) == (rounds[-1], True, [1])
    assert pickle.loads(pickle.dumps(best.grammar)).to_text("gr") == "0.75\tS\ta S\n0.25\tS\ta\n"


def test_ctrl_c_stops_training() -> None:
    parser = Parser("cyk", Grammar.from_text("S -> S S | 'a'"))
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        schemajit.train(parser, [["a"] * 1000] * 20_000, 1)


def test_surprisal_and_next_words() -> None:
    parser = Parser("auto", Grammar.from_text("S -> S 'a' [0.25] | 'b' [0.75]", "pcfg"))
    found = parser.surprisal("b a b", next=2)
    assert found.surprisal == pytest.approx([0, 2, math.inf])
    assert found.prefix == pytest.approx([0, math.log(0.25), -math.inf])
    assert dict(found.next[1]) == pytest.approx({None: math.log(0.75), "a": math.log(0.25)})
    assert "&lt;svg" in str(found._repr_html_())
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


def test_a_limit_in_training_is_a_limit_error() -> None:
    parser = Parser("earley", Grammar.from_text("S -> 'a' S | 'a'"), max_items=50)
    with pytest.raises(schemajit.LimitError, match="sentence 2: stopped at the limit of 50 items; max_items raises it"):
        schemajit.train(parser, ["a", ["a"] * 100], seed=-1)


def test_a_string_is_no_list_of_sentences() -> None:
    with pytest.raises(TypeError, match="brackets takes a list of sentences"):
        Parser("earley", Grammar.from_text("S -> 'a'")).brackets("a a")


def test_the_words_of_an_nltk_tree_may_hold_brackets_and_blanks() -> None:
    nltk = pytest.importorskip("nltk")
    tree = nltk.Tree("S", [nltk.Tree("P", ["("]), nltk.Tree("N", ["New York"]), nltk.Tree("P", [":)"])])
    (read,) = schemajit.read_trees(tree)
    assert read.words == ["(", "New York", ":)"]
    assert "S -> P N P" in schemajit.induce(tree, rare=0).rules
