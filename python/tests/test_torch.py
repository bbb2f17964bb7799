"""The layer against finite differences, enumeration and the plain interface."""

import itertools
import math
from typing import Any

import pytest

import schemajit

pytest.importorskip("torch")
import torch
from torch import Tensor
from torch.autograd.gradcheck import gradcheck

from schemajit.torch import best, best_score, log_partition, marginals, samples

LENGTHS = [3, 1, 2]
SHAPES: dict[str, dict[str, tuple[int, ...]]] = {
    "eisner": {"Arc": (3, 4, 4)},
    "eisner-labelled": {"Arc": (3, 4, 4, 2)},
    "eisner-sibling": {"Arc": (3, 4, 4), "Sibling": (3, 4, 4, 4)},
    "linear-chain": {"Emit": (3, 3, 2), "Trans": (2, 2)},
    "semi-markov": {"Segment": (3, 4, 4, 2), "Trans": (3, 2, 2)},
    "span-cky": {"Span": (3, 5, 5, 2)},
    "dense-pcfg": {"Root": (2,), "Rule": (2, 3, 3), "Word": (3, 3, 3)},
}


def random_scores(schema: str) -> dict[str, Any]:
    torch.manual_seed(0)
    return {name: torch.randn(shape, dtype=torch.float64, requires_grad=True) for name, shape in SHAPES[schema].items()}


@pytest.mark.parametrize("schema", SHAPES)
def test_gradcheck(schema: str) -> None:
    parser, scores = schemajit.Parser(schema), random_scores(schema)
    for total in (log_partition, best_score):

        def layer(*tensors: Any, total: Any = total) -> Any:
            return total(parser, LENGTHS, **dict(zip(scores, tensors, strict=True)))

        assert layer(*scores.values()).isfinite().all()
        assert gradcheck(layer, tuple(scores.values()))


@pytest.mark.parametrize("schema", SHAPES)
def test_results_are_shaped_like_the_scores(schema: str) -> None:
    parser, scores = schemajit.Parser(schema), random_scores(schema)
    gradients = torch.autograd.grad(log_partition(parser, LENGTHS, **scores).sum(), list(scores.values()))
    for found, gradient in zip(marginals(parser, LENGTHS, **scores).values(), gradients, strict=True):
        assert torch.allclose(found, gradient)
    structure = best(parser, LENGTHS, **scores)
    score = sum((structure[name] * scores[name]).sum().item() for name in scores)
    assert score == pytest.approx(best_score(parser, LENGTHS, **scores).sum().item())
    drawn = samples(parser, LENGTHS, 2000, seed=1, **scores)
    for found, gradient in zip(drawn.values(), gradients, strict=True):
        assert found.shape == (2000, *gradient.shape)
        assert torch.allclose(found.mean(0), gradient, atol=0.1)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_a_chain_against_enumeration_with_nan_for_padding(dtype: torch.dtype) -> None:
    torch.manual_seed(1)
    emit, trans = torch.randn(4, 3, 5, dtype=dtype).transpose(1, 2), torch.randn(3, 3, dtype=dtype)
    lengths = [5, 2, 1, 4]
    expected = []
    for row, length in enumerate(lengths):
        emit[row, length:] = math.nan
        paths = [
            sum(emit[row, at, tag] for at, tag in enumerate(tags))
            + sum(map(trans.__getitem__, itertools.pairwise(tags)))
            for tags in itertools.product(range(3), repeat=length)
        ]
        expected.append(torch.tensor(paths).logsumexp(0))
    emit.requires_grad_()
    for jobs in (1, 3):
        found = log_partition(
            schemajit.Parser("linear-chain"), torch.tensor(lengths), jobs=jobs, Emit=emit, Trans=trans
        )
        assert found.dtype == dtype
        assert torch.allclose(found, torch.stack(expected), atol=1e-5)
    (gradient,) = torch.autograd.grad(found.sum(), emit)
    assert torch.allclose(gradient.sum(2), (~emit[:, :, 0].isnan()).to(dtype))


@pytest.mark.parametrize("schema", SHAPES)
def test_the_gradient_of_a_long_sentence_is_its_slope(schema: str) -> None:
    """Vectors fill only on long rows, for which `gradcheck` is too slow. So this takes one random direction."""
    torch.manual_seed(2)
    parser, length = schemajit.Parser(schema), 40
    sorts = {name: [sort for _, sort in columns] for name, columns in parser.schema._loaded.inputs}
    shapes = {name: [length + 1 if sort == "position" else 3 for sort in sorts[name]] for name in sorts}
    scores = {name: torch.randn(shape, dtype=torch.float64) for name, shape in shapes.items()}
    direction = {name: torch.rand(shape, dtype=torch.float64) for name, shape in shapes.items()}

    def total(step: float) -> float:
        moved: dict[str, Any] = {name: scores[name] + step * direction[name] for name in scores}
        return log_partition(parser, [length], **moved).item()

    gradients = marginals(parser, [length], labels=None, jobs=None, **scores)
    slope = sum((gradients[name] * direction[name]).sum().item() for name in scores)
    assert slope == pytest.approx((total(1e-5) - total(-1e-5)) / 2e-5, rel=1e-6)


def test_a_sentence_without_a_structure_and_an_empty_batch() -> None:
    parser = schemajit.Parser("eisner")
    scores = torch.zeros(2, 3, 3)
    scores[1] = -math.inf
    total = log_partition(parser, [2, 2], Arc=scores.requires_grad_())
    assert total.tolist() == pytest.approx([math.log(3), -math.inf])
    assert torch.autograd.grad(total.sum(), scores)[0][1].abs().sum() == 0
    assert log_partition(parser, [], Arc=torch.zeros(0, 3, 3)).shape == (0,)


def test_a_schema_with_a_grammar() -> None:
    parser = schemajit.Parser("examples/spans.sch", schemajit.Grammar.from_text("S -> S S | 'a'"))
    scores = torch.zeros(2, 1, 4, 4)
    scores[0, 0, 0, 2] = 1
    assert log_partition(parser, ["a a a", "a b"], labels=["S"], Span=scores).exp().tolist() == pytest.approx(
        [1 + math.e, 0]
    )
    assert best(parser, ["a a a", "a b"], labels=["S"], Span=scores)["Span"][0, 0, :, 2].tolist()[:2] == [1, 0]


def with_nan() -> Tensor:
    scores = torch.zeros(2, 4, 4)
    scores[1, 0, 2] = math.nan
    return scores


@pytest.mark.parametrize(
    ("schema", "lengths", "scores", "message"),
    [
        ("eisner", [3, 2], {"Arc": torch.zeros(2, 3, 3)}, "its axis needs 4 entries"),
        ("eisner", [3, 9], {"Arc": torch.zeros(2, 4, 4)}, "too short for a sentence of 9 words"),
        ("eisner", [3, 2], {"Arc": torch.zeros(3, 4, 4)}, r"needs \(2, h, i\)"),
        ("eisner", [3, 2], {"Arc": torch.zeros(2, 4, 4, 1)}, r"has the shape \(2, 4, 4, 1\)"),
        ("eisner", [3, 2], {"Arc": with_nan()}, r"in sentence 1 of the batch: `NaN`, for .*\[0, 2\]"),
        ("eisner", [3, 2], {"Arc": torch.zeros(2, 4, 4, device="meta")}, "runs on the CPU"),
        ("eisner", [3, 2], {"Arc": torch.zeros(2, 4, 4, dtype=torch.float16)}, "float32 or float64"),
        ("eisner", [3, 2], {"arc": torch.zeros(2, 4, 4)}, "are Arc, but the tensors given are arc"),
        ("eisner", [3, -1], {"Arc": torch.zeros(2, 4, 4)}, "not negative"),
        ("eisner", torch.ones(2), {"Arc": torch.zeros(2, 4, 4)}, "must be an integer"),
        ("linear-chain", [3], {"Emit": torch.zeros(1, 3, 5), "Trans": torch.zeros(4, 4)}, "has 5 values"),
        ("linear-chain", [3], {"Emit": torch.zeros(1, 3, 4), "Trans": torch.zeros(3, 4)}, "has 4 values"),
        (
            "dense-pcfg",
            [4],
            {"Root": torch.zeros(2), "Rule": torch.zeros(2, 5, 5), "Word": torch.zeros(1, 4, 3)},
            "5 values in Rule",
        ),
    ],
)
def test_bad_input_gets_a_clear_error(schema: str, lengths: Any, scores: dict[str, Any], message: str) -> None:
    with pytest.raises(schemajit.InputError, match=message):
        log_partition(schemajit.Parser(schema), lengths, **scores)


HAIRPINS = """@input Pair(i; j)
@step Empty ----- [ i , i ]
@step Unpaired [ i , j ] ----- [ i , j+1 ]
@step Paired [ i , k ] [ k+1 , j ] ----- Pair(k; j+1) , k+3 < j [ i , j+1 ]
@goal [ 0 , length ]"""


def test_the_checks_do_not_depend_on_earlier_batches() -> None:
    parser = schemajit.Parser(HAIRPINS)
    log_partition(parser, [4], Pair=torch.zeros(5, 5))
    with pytest.raises(schemajit.InputError, match="needs 9 entries"):
        log_partition(parser, [8], Pair=torch.zeros(8, 8))
    assert log_partition(parser, [8], Pair=torch.zeros(9, 9)).exp().item() == pytest.approx(16)


def test_an_integer_axis_may_be_wider_than_the_sentence() -> None:
    steps = "".join(f"@step Take{width} [ i ] ----- Seg(i; {width - 1}; t) [ i+{width} ]\n" for width in range(1, 6))
    schema = f"@var t : label\n@var w : integer\n@input Seg(i; w; t)\n@step Start ----- [ 0 ]\n{steps}@goal [ length ]"
    total = log_partition(schemajit.Parser(schema), [4], labels=list("abcd"), Seg=torch.zeros(4, 5, 4))
    assert total.exp().item() == pytest.approx(4 * 5**3)


def test_a_second_derivative_is_an_error() -> None:
    scores = torch.zeros(1, 4, 4, requires_grad=True)
    total = log_partition(schemajit.Parser("eisner"), [3], Arc=scores).sum()
    (gradient,) = torch.autograd.grad(total, scores, create_graph=True)
    assert gradient.sum().item() == pytest.approx(3)
    with pytest.raises(NotImplementedError, match="second derivative"):
        torch.autograd.grad(total - (gradient * scores).sum(), scores)


def test_a_relation_without_arguments() -> None:
    parser = schemajit.Parser(
        "@input Gap()\n@step Start ----- [ 0 ]\n@step Next [ i ] ----- Gap() [ i+1 ]\n@goal [ length ]"
    )
    assert log_partition(parser, [2, 3], Gap=torch.tensor([-1.0, -2.0])).tolist() == pytest.approx([-2, -6])
    assert marginals(parser, [2, 3], Gap=torch.tensor(-1.0))["Gap"].item() == pytest.approx(5)
    assert parser.forest(2, facts={"Gap": torch.tensor(-1.0).numpy()}).inside() == pytest.approx(-2)


def test_slips_that_would_change_the_numbers_are_errors() -> None:
    chain = schemajit.Parser("linear-chain")
    emit, trans = torch.zeros(3, 2), torch.zeros(2, 2)
    with pytest.raises(schemajit.InputError, match="without Trans"):
        log_partition(chain, [3], Emit=emit)
    slips: list[tuple[Any, str]] = [({"N": 0, "V": 1}, "has the key 'N'"), ([0, 1], "lists of strings")]
    for labels, message in slips:
        with pytest.raises(schemajit.InputError, match=message):
            log_partition(chain, [3], labels=labels, Emit=emit, Trans=trans)
    with pytest.raises(schemajit.ParseError, match="forbid facts with minus infinity"):
        marginals(chain, [3], Emit=torch.full((3, 2), -1e20), Trans=trans)
