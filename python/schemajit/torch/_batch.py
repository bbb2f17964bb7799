"""Checks a batch of tensors against the schema, and hands it to the native module."""

from __future__ import annotations

import operator
import weakref
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from .. import _native
from .._errors import Error, InputError
from .._parser import Parser, thread_count
from .._sentence import NUMERIC_SORTS, Labels, SentenceLike, check_labels, label_names

Lengths: TypeAlias = Tensor | Iterable[SentenceLike]


class Axis(NamedTuple):
    """One argument of a relation. The native module reads these fields."""

    variable: str
    sort: str
    size: int
    reads_end: bool
    """Whether the schema can use the position after the last word, as `Arc` does and `Emit` does not."""
    names: list[str] | None

    @property
    def is_position(self) -> bool:
        return self.sort == "position"


class Input(NamedTuple):
    """The scores of one relation."""

    relation: str
    scores: Tensor
    is_shared: bool
    axes: list[Axis]

    def like_scores(self, uses: Tensor, batch_axis: int = 0) -> Tensor:
        """Gives the values for each sentence the shape and the type of the scores."""
        return (uses.sum(batch_axis) if self.is_shared else uses).to(self.scores.dtype)

    def describe(self) -> str:
        """For messages."""
        return f"{self.relation}({'; '.join(axis.variable for axis in self.axes)}) of shape {tuple(self.scores.shape)}"


class Array(NamedTuple):
    """The native module reads these fields."""

    relation: str
    scores: NDArray[Any]
    is_shared: bool
    axes: list[Axis]
    uses: NDArray[Any] | None


Reach: TypeAlias = list[list[int]]
"""For each axis of each relation, how many indices a structure of the longest sentence can use."""

_reaches: weakref.WeakKeyDictionary[Parser, dict[object, Reach]] = weakref.WeakKeyDictionary()

_TRIAL_SCORES = (0.0, -10.0)
"""The second is for a schema with cycles, which diverge on the first."""


def _sentences(parser: Parser, lengths: Lengths) -> list[_native.Sentence]:
    if isinstance(lengths, Tensor | np.ndarray):
        if lengths.ndim != 1:
            raise InputError(f"lengths must have one axis, but its shape is {tuple(lengths.shape)}")
        lengths = lengths.tolist()
    if isinstance(lengths, str) or not isinstance(lengths, Iterable):
        raise InputError(f"lengths must have an entry for each sentence, but is {lengths!r}")
    given = [operator.index(length) if isinstance(length, Tensor) else length for length in lengths]
    for length in given:
        if isinstance(length, float) or (isinstance(length, int) and length < 0):
            raise InputError(f"a length must be an integer that is not negative, not {length}")
    return [parser._prepared(length, None) for length in given]


def _input(relation: str, columns: list[tuple[str, str]], scores: Tensor, labels: Labels | None, count: int) -> Input:
    if not isinstance(scores, Tensor):
        raise TypeError(f"{relation} must be a tensor, not {type(scores).__name__}")
    if scores.device.type != "cpu":
        raise InputError(f"{relation} is on the device {scores.device}, but parsing runs on the CPU; pass it .cpu()")
    if scores.dtype not in (torch.float32, torch.float64) or scores.layout != torch.strided:
        raise InputError(f"{relation} must be a dense tensor of float32 or float64, but has {scores.dtype}")
    variables = ", ".join(variable for variable, _ in columns)
    is_shared = scores.dim() == len(columns)
    if not is_shared and (scores.dim() != len(columns) + 1 or scores.shape[0] != count):
        raise InputError(
            f"{relation} has the shape {tuple(scores.shape)}, but needs ({count}, {variables}) for this batch of "
            f"{count}, or ({variables}) to be shared"
        )
    names = label_names(labels, relation)
    sizes = scores.shape[0 if is_shared else 1 :]
    axes = [
        Axis(variable, sort, size, False, None if sort in NUMERIC_SORTS else names)
        for (variable, sort), size in zip(columns, sizes, strict=True)
    ]
    return Input(relation, scores, is_shared, axes)


class Batch:
    """Sentences with scores that fit them."""

    def __init__(
        self, parser: Parser, lengths: Lengths, scores: dict[str, Tensor], labels: Labels | None, jobs: int | None
    ) -> None:
        declared = dict(parser.schema._loaded.inputs)
        if not scores or not scores.keys() <= declared.keys():
            wanted, given = (", ".join(names) or "none" for names in (declared, scores))
            raise InputError(f"the schema's scored facts (`@input`) are {wanted}, but the tensors given are {given}")
        check_labels(labels, declared)
        self._parser = parser
        self._missing = [name for name in declared if name not in scores]
        self._jobs = torch.get_num_threads() if jobs is None else thread_count(jobs)
        self._sentences = _sentences(parser, lengths)
        self.inputs = [_input(name, declared[name], scores[name], labels, len(self._sentences)) for name in scores]
        self._dtype = max((given.scores.dtype for given in self.inputs), key=lambda dtype: dtype == torch.float64)
        self._check_same_variables()
        if self._sentences:
            self._check_reach(max(self._sentences, key=len))

    def _label_axes(self) -> list[tuple[Input, Axis]]:
        return [(given, axis) for given in self.inputs for axis in given.axes if not axis.is_position]

    def _check_same_variables(self) -> None:
        first: dict[str, tuple[Input, Axis]] = {}
        for given, axis in self._label_axes():
            other, its_axis = first.setdefault(axis.variable, (given, axis))
            if its_axis.size != axis.size:
                raise InputError(
                    f"`{axis.variable}` has {its_axis.size} values in {other.describe()}, "
                    f"but {axis.size} in {given.describe()}"
                )

    def _check_reach(self, longest: _native.Sentence) -> None:
        """An array that is too small would just lack some facts, and give a wrong number without a word."""
        length = len(longest)
        for given in self.inputs:
            if any(axis.is_position and axis.size < length for axis in given.axes):
                raise InputError(
                    f"{given.describe()} is too short for a sentence of {length} words; pad it with minus infinity, "
                    "or give a variable that is no position the sort `integer`"
                )
        reach = self._reach(longest)
        label_sizes = {axis.size: given for given, axis in self._label_axes() if axis.sort != "integer"}
        for given, used in zip(self.inputs, reach, strict=True):
            for at, (axis, count) in enumerate(zip(given.axes, used, strict=True)):
                if axis.is_position and count > length:
                    given.axes[at] = axis._replace(reads_end=True)
                    if axis.size <= length:
                        raise InputError(
                            f"{given.describe()} is too short for a sentence of {length} words: "
                            f"`{axis.variable}` goes from 0 to {length}, so its axis needs {length + 1} entries"
                        )
                elif (
                    axis.sort not in NUMERIC_SORTS and count < axis.size and label_sizes.get(count, given) is not given
                ):
                    raise InputError(
                        f"`{axis.variable}` has {axis.size} values in {given.describe()}, but only {count} can be "
                        f"used with {label_sizes[count].describe()}; pad that with minus infinity"
                    )

    def _reach(self, sentence: _native.Sentence) -> Reach:
        """Finds what the schema can use by trying it on equal scores, once for each length."""
        known = _reaches.setdefault(self._parser, {})
        sizes = [axis.size for _, axis in self._label_axes()]
        key = (len(sentence), *(given.relation for given in self.inputs), *sizes)
        if key in known:
            return known[key]
        for score in _TRIAL_SCORES:
            total, reach = self._try(sentence, score)
            if not isinstance(total, Error):
                break
        if total == -np.inf and self._missing and len(sentence) > 1 and not self._parser.grammar.rules:
            raise InputError(f"no sentence of {len(sentence)} words has a structure without {', '.join(self._missing)}")
        has_structure = not isinstance(total, Error) and total > -np.inf
        if not has_structure or len(sentence) < 3:
            # So short a sentence tells nothing about labels: it may have no two neighbours.
            reach = [
                [count if axis.is_position else axis.size for axis, count in zip(given.axes, used, strict=True)]
                for given, used in zip(self.inputs, reach, strict=True)
            ]
        if has_structure:
            known[key] = reach
        return reach

    def _try(self, sentence: _native.Sentence, score: float) -> tuple[float | Error, Reach]:
        arrays = []
        for given in self.inputs:
            axes = [axis._replace(size=len(sentence) + 1) if axis.is_position else axis for axis in given.axes]
            shape = [axis.size for axis in axes]
            scores = np.full(shape, score).reshape(-1)
            arrays.append(Array(given.relation, scores, True, axes, np.zeros([1, 1, *shape])))
        (total,) = self._parser._compiled.weigh([sentence], arrays, ("marginals", 1, 0), 1)
        return total, [_used_indices(array.uses[0, 0]) for array in arrays if array.uses is not None]

    def run(self, job: str, draws: int = 1, seed: int = 0) -> tuple[Tensor, list[Tensor]]:
        """The total of each sentence, and unless the job is `inside` the uses of facts by sentence and draw."""
        arrays = []
        for given in self.inputs:
            scores = given.scores.detach().to(self._dtype).contiguous().numpy().reshape(-1)
            shape = [len(self._sentences), draws, *(axis.size for axis in given.axes)]
            uses = None if job == "inside" else np.zeros(shape, scores.dtype)
            arrays.append(Array(given.relation, scores, given.is_shared, given.axes, uses))
        totals = self._parser._compiled.weigh(self._sentences, arrays, (job, draws, seed), self._jobs)
        for row, total in enumerate(totals):
            if isinstance(total, Error):
                raise type(total)(f"in sentence {row} of the batch: {total}")
        found = [torch.from_numpy(array.uses) for array in arrays if array.uses is not None]
        return torch.tensor(totals, dtype=self._dtype), found


def _used_indices(uses: NDArray[Any]) -> list[int]:
    """For each axis, one more than the highest index with any use."""
    others = [tuple(other for other in range(uses.ndim) if other != axis) for axis in range(uses.ndim)]
    return [int(np.flatnonzero(uses.any(axis=axes)).max(initial=-1)) + 1 for axes in others]
