"""Expectation maximisation of a grammar's weights."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from . import _native
from ._forest import checked_number
from ._grammar import Grammar
from ._parser import Parser, thread_count
from ._sentence import SentenceLike, check_many


class _Plan(NamedTuple):
    """The native module reads these fields."""

    iterations: int
    tolerance: float
    pseudocount: float
    restarts: int
    seed: int
    jobs: int


@dataclass(frozen=True)
class Iteration:
    """One round of training: a grammar, and how well it fits the sentences."""

    run: int
    """0 for the run from the given weights, and then one for each restart."""
    iteration: int
    """How often this run has changed the weights."""
    log_likelihood: float
    """Of the sentences that have a parse."""
    unparsed: list[int]
    """The indices of those that have none."""
    has_converged: bool
    is_best: bool
    """Whether this is the grammar to keep, of all so far."""
    grammar: Grammar = field(repr=False)


def train(
    parser: Parser,
    sentences: Iterable[SentenceLike],
    iterations: int = 20,
    *,
    tolerance: float = 1e-7,
    pseudocount: float = 0.0,
    restarts: int = 0,
    seed: int = 0,
    jobs: int | None = None,
    on_iteration: Callable[[Iteration], object] | None = None,
) -> Iteration:
    """Trains the weights of the parser's grammar, and returns the last round of the best run.

    The options are those of `schemajit train`. `on_iteration` is called with each round from 0 on, for showing progress
    or for saving what Ctrl-C would otherwise lose. The parser's `max_items` and `max_memory` hold, but not its
    `max_seconds`.
    """
    import numpy as np

    check_many(sentences, "train")
    checked_number(iterations, "iterations")
    checked_number(restarts, "restarts")
    plan = _Plan(iterations, tolerance, pseudocount, restarts, seed % 2**64, thread_count(jobs))
    read = [parser._prepared(sentence, None) for sentence in sentences]
    best = None
    for fields in _native.Training(parser._for("inside"), read, plan):
        grammar = parser.grammar.with_log_weights(np.frombuffer(fields.pop("log_weights")))
        latest = Iteration(grammar=grammar, **fields)
        if latest.is_best:
            best = latest
        if on_iteration is not None:
            on_iteration(latest)
    assert best is not None, "the first round is the best so far"
    return best
