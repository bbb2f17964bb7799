"""Treebanks: reading trees, drawing a grammar from them, and scoring."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from . import _native
from ._errors import FileError, warn_of
from ._files import StrPath
from ._grammar import Grammar
from ._tree import Tree

Trees: TypeAlias = StrPath | Iterable[StrPath | Tree | Any]
"""A file of trees, a text of them, or any number of such, of `Tree`s and of NLTK's trees."""


def _of_nltk(tree: Any) -> _native.Tree:
    """Node by node, since in its text a word's brackets and blanks would be misread."""
    labels: list[str] = []
    arities: list[int] = []
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if hasattr(node, "pformat"):
            labels.append(str(node.label()))
            arities.append(len(node))
            waiting.extend(reversed(node))
        else:
            labels.append("/".join(node) if isinstance(node, tuple) else str(node))
            arities.append(-1)
    return _native.Tree(labels, arities, [])


def _placed(trees: Trees, encoding: str | None) -> list[tuple[str, _native.Tree]]:
    """Each tree after the words by which a message names it."""
    is_single = isinstance(trees, str | os.PathLike | Tree) or hasattr(trees, "pformat")
    sources: Iterable[Any] = [trees] if is_single else trees  # type: ignore[assignment]
    placed: list[tuple[str, _native.Tree]] = []
    for source in sources:
        if isinstance(source, Tree):
            placed.append((f"tree {len(placed) + 1}", source._found))
            continue
        if hasattr(source, "pformat"):
            placed.append((f"tree {len(placed) + 1}", _of_nltk(source)))
            continue
        if isinstance(source, str) and source.lstrip().startswith("("):
            for _, tree in _native.trees_of_text(source)[0]:
                placed.append((f"tree {len(placed) + 1}", tree))
            continue
        found, warnings = _native.trees_of_file(source, encoding)
        warn_of(warnings)
        if not found:
            raise FileError(f"{source} has no trees", os.fspath(source))
        placed += [(f"{source}, line {line}", tree) for line, tree in found]
    return placed


def read_trees(trees: Trees, *, encoding: str | None = None) -> list[Tree]:
    """The trees of a file or a text in the brackets of the Penn Treebank."""
    return [Tree(tree) for _, tree in _placed(trees, encoding)]


def induce(
    trees: Trees,
    *,
    tags: bool = False,
    parents: int = 0,
    siblings: int | None = None,
    rare: int = 1,
    encoding: str | None = None,
) -> Grammar:
    """A weighted grammar from trees. The options are those of `schemajit induce`."""
    induced = _native.induce(_placed(trees, encoding), tags, parents, siblings, rare)
    return Grammar._of(induced, Grammar.from_text, induced.to_text("pcfg"), "pcfg")


@dataclass(frozen=True)
class BracketCounts:
    """Numbers of labelled brackets. The figures are in per cent."""

    gold: int
    parsed: int
    matched: int

    @property
    def recall(self) -> float:
        return 100 * self.matched / (self.gold or 1)

    @property
    def precision(self) -> float:
        return 100 * self.matched / (self.parsed or 1)

    @property
    def f1(self) -> float:
        return 200 * self.matched / (self.gold + self.parsed or 1)


@dataclass(frozen=True)
class Score(BracketCounts):
    """The brackets of all sentences together."""

    exact: float
    """The sentences whose brackets all match, in per cent."""
    tagging: float
    labels: dict[str, BracketCounts] = field(repr=False)

    def __str__(self) -> str:
        return f"recall {self.recall:.2f}, precision {self.precision:.2f}, F1 {self.f1:.2f}, exact {self.exact:.2f}"


def score(gold: Trees, parsed: Trees, *, encoding: str | None = None) -> Score:
    """Counts labelled brackets as EVALB does with Collins's parameters. The trees must have the same words."""
    right, found = _placed(gold, encoding), _placed(parsed, encoding)
    if len(right) != len(found):
        raise FileError(f"there are {len(right)} gold trees, but {len(found)} parsed ones")
    total, labels, exact, tagging = _native.score(right, found)
    return Score(*total, exact, tagging, {label: BracketCounts(*counts) for label, counts in labels})
