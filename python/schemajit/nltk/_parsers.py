"""The three parsers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import nltk.parse
from nltk.grammar import FeatureGrammar
from nltk.parse import chart, featurechart
from nltk.tree import ProbabilisticTree, Tree

from .. import _native
from .._forest import Task
from .._grammar import Grammar, logarithm
from .._parser import Parser
from ._backbone import Backbone, Rule, has_cycle
from ._features import FeatureRules, has_plain_types

# These all find the same trees.
STRATEGIES = [chart.TD_STRATEGY, chart.BU_STRATEGY, chart.BU_LC_STRATEGY, chart.LC_STRATEGY]
FEATURE_STRATEGIES = [
    featurechart.TD_FEATURE_STRATEGY,
    featurechart.BU_FEATURE_STRATEGY,
    featurechart.BU_LC_FEATURE_STRATEGY,
]


class _Compiled:
    """What the parsers share: the numbered grammar, compiled unless its start symbol has no rule."""

    _grammar: Any
    _backbone: Backbone
    _parser: Parser | None

    def _compile(self, grammar: Grammar | None) -> None:
        seconds = getattr(self, "_max_time", None)
        self._parser = None if grammar is None else Parser("auto", grammar, max_seconds=seconds, warn=False)

    def _compile_rules(self, rules: list[tuple[Rule, float]]) -> None:
        start = self._backbone.category(self._grammar.start().symbol())
        weighted = [(lhs, rhs, log_weight) for (lhs, rhs), log_weight in rules]
        has_start = any(lhs == start for lhs, _, _ in weighted)
        self._compile(Grammar._from_symbols([start], weighted) if has_start else None)

    def _forest(self, tokens: list[Any], task: Task) -> _native.Forest | None:
        known = self._backbone.words
        try:
            words = [known[token] for token in tokens]
        except KeyError:
            self._grammar.check_coverage(tokens)
            return None
        return None if self._parser is None else self._parser._for(task).forest(_native.Sentence(words), task)


class _AllTrees(_Compiled, nltk.parse.ChartParser):  # type: ignore[misc]
    """Takes the trees from the compiled forest, and leaves to NLTK what only its own chart can give."""

    _is_standard: bool
    _has_cycle: bool

    def parse(self, tokens: Iterable[Any], tree_class: Any = Tree) -> Iterator[Any]:
        """The trees. Where a cycle allows endlessly many, they are the few that NLTK's own search picks."""
        tokens = list(tokens)
        if self._is_standard and not self._trace:
            forest = self._forest(tokens, "forest")
            if forest is None:
                return iter(())
            if not self._has_cycle or forest.count() != "inf":
                return self._trees(forest, tokens, tree_class)
        return iter(super().parse(tokens, tree_class))

    def _trees(self, forest: _native.Forest, tokens: list[Any], tree_class: Any) -> Iterator[Any]:
        raise NotImplementedError


class ChartParser(_AllTrees):
    """All trees of a sentence under a `CFG`, the smallest first, each built when it is asked for."""

    def __init__(self, grammar: Any, *args: Any, **kwargs: Any) -> None:
        super().__init__(grammar, *args, **kwargs)
        self._is_standard = (
            self._strategy in STRATEGIES
            and self._chart_class is chart.Chart
            and not isinstance(grammar, FeatureGrammar)
        )
        self._backbone = Backbone()
        rules = [self._backbone.rule(production) for production in grammar.productions()]
        self._has_cycle = has_cycle(rules)
        self._compile_rules([(rule, 0.0) for rule in rules])

    def _trees(self, forest: _native.Forest, tokens: list[Any], tree_class: Any) -> Iterator[Any]:
        labels = self._backbone.labels
        for _, found in forest.trees():
            words = reversed(tokens)
            stack: list[Any] = []
            names, arities = found.preorder()
            for at in range(len(names) - 1, -1, -1):
                arity = arities[at]
                if arity < 0:
                    stack.append(next(words))
                else:
                    children = stack[: -arity - 1 : -1]
                    stack[len(stack) - arity :] = [tree_class(labels[names[at]], children)]
            yield stack[0]


class FeatureChartParser(_AllTrees, nltk.parse.FeatureChartParser):  # type: ignore[misc]
    """All trees of a sentence under a `FeatureGrammar`, labelled with NLTK's feature structures."""

    def __init__(self, grammar: Any, *args: Any, **kwargs: Any) -> None:
        super().__init__(grammar, *args, **kwargs)
        self._is_standard = (
            self._strategy in FEATURE_STRATEGIES
            and self._chart_class is featurechart.FeatureChart
            and has_plain_types(grammar)
        )
        if not self._is_standard:
            return
        self._backbone = Backbone()
        self._rules = FeatureRules(grammar, self._backbone)
        self._has_cycle = has_cycle(self._rules.rules)
        has_start = bool(grammar.productions(lhs=grammar.start()))
        self._compile(Grammar.from_text(self._rules.text, "fcfg") if has_start else None)

    def _trees(self, forest: _native.Forest, tokens: list[Any], tree_class: Any) -> Iterator[Any]:
        seen = set()
        for _, found in forest.trees():
            labels, arities = found.preorder()
            names = tuple(label.partition("[")[0] for label in labels)
            shape = (names, tuple(arities))
            if shape not in seen:
                seen.add(shape)
                yield from self._rules.trees(names, arities, tokens, tree_class)


class ViterbiParser(_Compiled, nltk.parse.ViterbiParser):  # type: ignore[misc]
    """The likeliest tree of a sentence under a `PCFG`, with a probability at each node."""

    def __init__(self, grammar: Any, *args: Any, **kwargs: Any) -> None:
        super().__init__(grammar, *args, **kwargs)
        self._backbone = Backbone()
        rules: dict[tuple[str, ...], Rule] = {}
        self._probabilities: dict[tuple[str, ...], float] = {}
        for production in grammar.productions():
            lhs, rhs = rule = self._backbone.rule(production)
            # NLTK's Viterbi parser builds nothing over an empty span.
            if rhs:
                key = (lhs, *(name for name, _ in rhs))
                rules[key] = rule
                self._probabilities[key] = max(production.prob(), self._probabilities.get(key, 0.0))
        self._compile_rules([(rule, logarithm(self._probabilities[key])) for key, rule in rules.items()])

    def parse(self, tokens: Iterable[Any]) -> Iterator[Any]:
        """The likeliest tree, if there is any."""
        tokens = list(tokens)
        if self._trace:
            yield from super().parse(tokens)
            return
        forest = self._forest(tokens, "best")
        if forest is not None:
            for _, found in forest.best(1):
                yield self._tree(found, tokens)

    def _tree(self, found: _native.Tree, tokens: list[Any]) -> Any:
        labels = self._backbone.labels
        words = reversed(tokens)
        names, arities = found.preorder()
        stack: list[tuple[Any, str, float]] = []
        for at in range(len(names) - 1, -1, -1):
            name = names[at]
            if arities[at] < 0:
                stack.append((next(words), name, 1.0))
                continue
            # The constructor would take longer than parsing a short sentence does.
            tree = list.__new__(ProbabilisticTree)
            rule = [name]
            below = 1.0
            for _ in range(arities[at]):
                child, child_name, probability = stack.pop()
                list.append(tree, child)
                rule.append(child_name)
                below *= probability
            probability = self._probabilities[tuple(rule)] * below
            tree.set_label(labels[name])
            tree.set_prob(probability)
            stack.append((tree, name, probability))
        return stack[0][0]
