"""Any schema with scored facts as a differentiable layer of PyTorch.

>>> import schemajit, torch
>>> from schemajit.torch import log_partition
>>> scores = torch.zeros(2, 4, 4, requires_grad=True)
>>> log_partition(schemajit.Parser("eisner", None), [3, 2], Arc=scores).exp().round().tolist()
[12.0, 3.0]

Every function takes a parser, the length of each sentence, and a tensor for each `@input` of the schema, by its name.
A tensor has an axis for each argument of its relation, and before those one for the batch unless all sentences share
it. Axes of positions are padded to a common size, and the padding is ignored. Minus infinity forbids a fact.

In place of lengths there may be the sentences themselves, for a schema that reads words too. `labels` then names the
indices of the grammar's symbols. `jobs` is the number of threads, by default `torch.get_num_threads()`.
"""

from __future__ import annotations

from typing import Any, NoReturn

import torch
from torch import Tensor

from .._forest import checked_number
from .._parser import Parser
from .._sentence import Labels
from ._batch import Batch, Lengths

__all__ = ["best", "best_score", "log_partition", "marginals", "samples"]


class _Final(torch.autograd.Function):
    """Marginals that depend on the scores, but have no derivative. Without this, PyTorch would take that for zero."""

    @staticmethod
    def forward(context: Any, uses: Tensor, *_: Tensor) -> Tensor:
        return uses.clone()

    @staticmethod
    def backward(context: Any, *_: Tensor) -> NoReturn:
        raise NotImplementedError("log_partition has no second derivative; detach its gradient to use that as a number")


class _Total(torch.autograd.Function):
    """The sum or the maximum over all structures. Its gradient is the uses of the facts, found in the same pass."""

    @staticmethod
    def forward(context: Any, batch: Batch, job: str, *_: Tensor) -> Tensor:
        totals, uses = batch.run(job)
        context.batch = batch
        context.job = job
        context.save_for_backward(*uses)
        return totals

    @staticmethod
    def backward(context: Any, above: Tensor) -> tuple[Tensor | None, ...]:
        gradients: list[Tensor | None] = []
        wanted = context.needs_input_grad[2:]
        for given, uses, is_wanted in zip(context.batch.inputs, context.saved_tensors, wanted, strict=True):
            if torch.is_grad_enabled() and context.job == "marginals":
                uses = _Final.apply(uses, *(other.scores for other in context.batch.inputs))
            scaled = uses[:, 0] * above.reshape(-1, *[1] * (uses.dim() - 2)) if is_wanted else None
            gradients.append(None if scaled is None else given.like_scores(scaled))
        return None, None, *gradients


def _total(batch: Batch, job: str, job_without_gradient: str) -> Tensor:
    scores = [given.scores for given in batch.inputs]
    if torch.is_grad_enabled() and any(tensor.requires_grad for tensor in scores):
        total: Tensor = _Total.apply(batch, job, *scores)
        return total
    return batch.run(job_without_gradient)[0]


def _uses(batch: Batch, job: str) -> dict[str, Tensor]:
    found = zip(batch.inputs, batch.run(job)[1], strict=True)
    return {given.relation: given.like_scores(uses[:, 0]) for given, uses in found}


def log_partition(
    parser: Parser, lengths: Lengths, *, labels: Labels | None = None, jobs: int | None = None, **scores: Tensor
) -> Tensor:
    """For each sentence, the logarithm of the total weight of its structures. Its gradient is the marginals.

    A sentence without any structure has minus infinity, and a gradient of zero. A second derivative is an error.
    """
    return _total(Batch(parser, lengths, scores, labels, jobs), "marginals", "inside")


def best_score(
    parser: Parser, lengths: Lengths, *, labels: Labels | None = None, jobs: int | None = None, **scores: Tensor
) -> Tensor:
    """For each sentence, the score of its best structure. Its gradient is that structure, as margin losses need."""
    return _total(Batch(parser, lengths, scores, labels, jobs), "best", "best")


def marginals(
    parser: Parser, lengths: Lengths, *, labels: Labels | None = None, jobs: int | None = None, **scores: Tensor
) -> dict[str, Tensor]:
    """For each relation, the expected number of uses of each fact. For a shared tensor it is the sum over the batch."""
    return _uses(Batch(parser, lengths, scores, labels, jobs), "marginals")


def best(
    parser: Parser, lengths: Lengths, *, labels: Labels | None = None, jobs: int | None = None, **scores: Tensor
) -> dict[str, Tensor]:
    """For each relation, how often the best structure uses each fact. For a shared tensor it is the sum."""
    return _uses(Batch(parser, lengths, scores, labels, jobs), "best")


def samples(
    parser: Parser,
    lengths: Lengths,
    k: int = 1,
    *,
    seed: int | None = None,
    labels: Labels | None = None,
    jobs: int | None = None,
    **scores: Tensor,
) -> dict[str, Tensor]:
    """Like `best` for `k` structures drawn by their weight, along a new first axis.

    Without a seed it draws one from PyTorch, so that `torch.manual_seed` makes it repeat.
    """
    batch = Batch(parser, lengths, scores, labels, jobs)
    seed = int(torch.randint(2**62, ())) if seed is None else seed % 2**64
    found = zip(batch.inputs, batch.run("samples", checked_number(k, "k"), seed)[1], strict=True)
    return {given.relation: given.like_scores(uses.transpose(0, 1), batch_axis=1) for given, uses in found}
