"""Times the package beside torch-struct and NLTK: on one thread, from Python call to Python result.

    pip install . nltk && pip install --no-deps torch-struct==0.5
    python python/benches/peers.py [ROW...]

Parsers are compiled before the clock starts. A time is the least of several runs. The rows for NLTK need the folder
`../shared/data`.
"""

from __future__ import annotations

import math
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import schemajit  # noqa: E402

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
SECONDS = float(os.environ.get("SCHEMAJIT_BENCH_SECONDS", "2"))


def least_time(work: Callable[[], Any]) -> tuple[float, Any]:
    least = math.inf
    end = time.perf_counter() + SECONDS
    while True:
        start = time.perf_counter()
        result = work()
        least = min(least, time.perf_counter() - start)
        if time.perf_counter() > end:
            return least, result


def compare(name: str, ours: Callable[[], Any], theirs: Callable[[], Any], target: int) -> tuple[Any, Any]:
    ours()
    our_time, our_result = least_time(ours)
    their_time, their_result = least_time(theirs)
    ratio = their_time / our_time
    verdict = "met" if ratio >= target else "MISSED"
    print(f"{name}: {our_time * 1e3:.3f} ms against {their_time * 1e3:.1f} ms, {ratio:.1f} times ({target} {verdict})")
    return our_result, their_result


def compare_layers(name: str, ours: Callable[..., Any], theirs: Callable[..., Any], *scores: Any) -> None:
    """Each side gives its log partitions and their gradients."""
    import torch

    def with_gradient(layer: Callable[..., Any], leaves: list[Any]) -> Callable[[], Any]:
        def work() -> Any:
            total = layer(*leaves)
            return total.detach(), torch.autograd.grad(total.sum(), leaves)

        return work

    def leaves(layout: int) -> list[Any]:
        return [pair[layout].clone().requires_grad_() for pair in scores]

    found, expected = compare(name, with_gradient(ours, leaves(0)), with_gradient(theirs, leaves(1)), 10)
    differences = [found[0] - expected[0].flatten()]
    for gradient, their_gradient, (_, _, convert) in zip(found[1], expected[1], scores, strict=True):
        differences.append(gradient - convert(their_gradient, 0))
    largest = [difference.abs().max().item() for difference in differences]
    verdict = "met" if max(largest) <= 1e-4 else "MISSED"
    print(f"  log partitions differ by {largest[0]:.1e}, gradients by {max(largest[1:]):.1e} (1e-4 {verdict})")


def in_both_layouts(theirs: Any, convert: Callable[[Any, float], Any]) -> tuple[Any, Any, Any]:
    """`convert` lays out a tensor of torch-struct as the schema has it, with a value for the entries that it lacks."""
    return convert(theirs, -math.inf), theirs, convert


def eisner() -> None:
    import torch
    import torch_struct

    from schemajit.torch import log_partition

    def convert(arcs: Any, missing: float) -> Any:
        """Their diagonal has the arcs from the root."""
        ours = torch.nn.functional.pad(arcs, (1, 0, 1, 0), value=missing)
        ours[:, 0, 1:] = arcs.diagonal(dim1=1, dim2=2)
        ours.diagonal(dim1=1, dim2=2).fill_(missing)
        return ours

    parser = schemajit.Parser("eisner", None, single_root=True)
    lengths = torch.full((32,), 40)
    peer = torch_struct.DepTree()
    peer.multiroot = False
    compare_layers(
        "single-root Eisner, 32 x 40 words",
        lambda arcs: log_partition(parser, lengths, Arc=arcs),
        lambda arcs: peer.sum(arcs, lengths),
        in_both_layouts(torch.randn(32, 40, 40), convert),
    )


def span_cky() -> None:
    import torch
    import torch_struct

    from schemajit.torch import log_partition

    parser = schemajit.Parser("span-cky", None)
    lengths = torch.full((32,), 40)
    for labels in (1, 30):
        compare_layers(
            f"span CKY, 32 x 40 words, {labels} labels",
            lambda spans: log_partition(parser, lengths, Span=spans),
            lambda spans: torch_struct.CKY_CRF().sum(spans, lengths),
            in_both_layouts(
                torch.randn(32, 40, 40, labels),
                lambda spans, missing: torch.nn.functional.pad(spans, (0, 0, 1, 0, 0, 1), value=missing),
            ),
        )


def pcfg_scores() -> list[tuple[Any, Any, Any]]:
    import torch

    def behind_nonterminals(words: Any, missing: float) -> Any:
        return torch.nn.functional.pad(words, (30, 0), value=missing)

    return [
        in_both_layouts(torch.randn(4, 30, 60).log_softmax(-1), behind_nonterminals),
        in_both_layouts(torch.randn(4, 30, 8100).log_softmax(-1).view(4, 30, 90, 90), lambda rules, _: rules),
        in_both_layouts(torch.randn(4, 30).log_softmax(-1), lambda roots, _: roots),
    ]


def pcfg_layer() -> Callable[..., Any]:
    from schemajit.torch import log_partition

    parser = schemajit.Parser("dense-pcfg", None)
    return lambda words, rules, roots: log_partition(parser, [30] * 4, Word=words, Rule=rules, Root=roots)


def dense_pcfg() -> None:
    import torch_struct

    name = "dense PCFG, 4 x 30 words"
    compare_layers(name, pcfg_layer(), lambda *scores: torch_struct.CKY().sum(scores), *pcfg_scores())


def dense_pcfg_memory() -> None:
    """The peak is that of the whole process, so this needs one of its own."""
    if sys.argv[1:] != ["dense_pcfg_memory"]:
        subprocess.run([sys.executable, __file__, "dense_pcfg_memory"], check=True)
        return
    import torch  # noqa: F401

    before = int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()
    pcfg_layer()(*(ours.requires_grad_() for ours, _, _ in pcfg_scores())).sum().backward()
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    megabytes = (int(peak.split()[1]) * 1024 - before) / 1e6
    print(f"dense PCFG: {megabytes:.0f} MB above the import of PyTorch (200 {'met' if megabytes < 200 else 'MISSED'})")


def sentences(name: str, grammar: Any, step: int, longest: int) -> list[list[str]]:
    """NLTK would take hours for all of them."""
    known = {word for rule in grammar.productions() for word in rule.rhs()}
    lines = [line.split() for line in (DATA / name / "sentences.txt").read_text().splitlines()]
    return [words for words in lines if known.issuperset(words) and len(words) <= longest][::step]


def atis() -> None:
    import nltk

    from schemajit.nltk import ChartParser

    grammar = nltk.CFG.fromstring((DATA / "atis" / "atis.cfg").read_text(encoding="latin-1"))
    ours, theirs = ChartParser(grammar), nltk.ChartParser(grammar, max_time=None)
    corpus = sentences("atis", grammar, 8, 100)
    found, expected = compare(
        f"first tree on ATIS, {len(corpus)} sentences",
        lambda: [ours.parse_one(words) for words in corpus],
        lambda: [theirs.parse_one(words) for words in corpus],
        100,
    )
    assert [tree and tree.leaves() for tree in found] == [tree and tree.leaves() for tree in expected]


def wallstreet() -> None:
    import nltk

    from schemajit.nltk import ViterbiParser

    rules = [line.split() for line in (DATA / "wallstreet" / "wallstreet.gr").read_text().splitlines()]
    symbols = {lhs: nltk.Nonterminal(lhs) for _, lhs, *_ in rules}
    productions = [
        nltk.ProbabilisticProduction(symbols[lhs], [symbols.get(name, name) for name in rhs], prob=float(weight))
        for weight, lhs, *rhs in rules
    ]
    grammar = nltk.PCFG(symbols["ROOT"], productions)
    ours, theirs = ViterbiParser(grammar), nltk.ViterbiParser(grammar, max_time=None)
    corpus = sentences("wallstreet", grammar, 1, 11)
    found, expected = compare(
        f"best tree on wallstreet, {len(corpus)} sentences",
        lambda: [ours.parse_one(words) for words in corpus],
        lambda: [theirs.parse_one(words) for words in corpus],
        100,
    )
    assert all(math.isclose(a.prob(), b.prob()) for a, b in zip(found, expected, strict=True))


def short_sentence() -> None:
    """The whole call, parsing included, which bounds what it costs above the call in Rust."""
    import nltk

    from schemajit.nltk import ChartParser, ViterbiParser

    rules = "S -> NP VP [1]\nNP -> Det N [1]\nVP -> V [1]\nDet -> 'the' [1]\nN -> 'dog' [1]\nV -> 'barks' [1]"
    words = ["the", "dog", "barks"]
    for kind in (ChartParser, ViterbiParser):
        parse = kind(nltk.PCFG.fromstring(rules)).parse_one
        seconds, _ = least_time(lambda parse=parse: [parse(words) for _ in range(100)])  # type: ignore[misc]
        micros = seconds * 1e4
        print(f"three words, {kind.__name__}: {micros:.1f} µs in all (20 {'met' if micros < 20 else 'not shown'})")


ROWS = [eisner, span_cky, dense_pcfg, dense_pcfg_memory, atis, wallstreet, short_sentence]

if __name__ == "__main__":
    for row in ROWS:
        if row in (atis, wallstreet) and not DATA.is_dir():
            print(f"{row.__name__}: skipped, since {DATA} is missing")
        elif row.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            row()
