"""A schema compiled for a grammar."""

from __future__ import annotations

import functools
import os
import pickle
import threading
from collections import OrderedDict
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from . import _native
from ._chart import Chart, Constituent, Failure, Item, Rejection, Trace, TraceLine
from ._errors import Error, InputError, LimitError, warn_of
from ._files import StrPath
from ._forest import Forest, Task, checked_number
from ._grammar import Grammar, weight_vector
from ._result import Request, Result, result_of
from ._schema import Schema
from ._sentence import Facts, Sentence, SentenceLike, check_many, prepared
from ._surprisal import Surprisal
from ._tree import Tree

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# Another schema may need far more items than the one that gave the verdict.
MOST_EXPLAINING_ITEMS = 8_000_000
MOST_UNPICKLED_PARSERS = 8


class Settings(NamedTuple):
    """The native module reads these fields."""

    unify: str
    predict_features: bool
    preunify: bool
    disable: list[str]
    max_items: int
    max_memory: int
    max_seconds: float | None


def thread_count(jobs: int | None) -> int:
    """All cores that the process may use, unless `jobs` says otherwise."""
    if jobs is None:
        return _native.core_count()
    if jobs < 1:
        raise ValueError(f"jobs must be at least 1, not {jobs}")
    return jobs


def _grammar_of(grammar: Any) -> Grammar:
    if isinstance(grammar, Grammar):
        return grammar
    if grammar is None or grammar == "none":
        return Grammar.none()
    if isinstance(grammar, str) and "->" in grammar and not os.path.exists(grammar):
        raise TypeError("a string names a grammar's file; for its text, use Grammar.from_text(text, format)")
    return Grammar(grammar) if isinstance(grammar, str | os.PathLike) else Grammar.from_nltk(grammar)


class Parser:
    """A schema compiled to native code for one grammar. It never changes, and threads may share it.

    `schema` is "auto", the name of a shipped schema, a path, a schema's text or a `Schema`. `grammar` is a path, a
    `Grammar`, a grammar of NLTK, or None where the input has the scores. The other arguments are the options of
    `schemajit parse`; `max_memory` is in bytes, and `max_seconds` holds for each call and each sentence of a batch.
    """

    def __init__(
        self,
        schema: Schema | StrPath,
        grammar: Grammar | StrPath | Any | None = None,
        *,
        single_root: bool = False,
        unify: Literal["during", "after", "never"] = "during",
        predict_features: bool = False,
        preunify: bool = True,
        disable: Iterable[str] = (),
        max_items: int = 1_000_000_000,
        max_memory: int = 1 << 30,
        max_seconds: float | None = None,
        warn: bool = True,
    ) -> None:
        self._grammar = _grammar_of(grammar)
        self._is_auto = schema == "auto"
        if self._is_auto:
            schema = Schema._chosen(self._grammar)
        elif not isinstance(schema, Schema):
            schema = Schema(schema)
        self._schema = schema.single_root() if single_root else schema
        self._settings = Settings(unify, predict_features, preunify, list(disable), max_items, max_memory, max_seconds)
        self._compiled = _native.Parser(self._schema._loaded, self._grammar._loaded, self._settings)
        self._by_schema = {self._schema.name: self._compiled}
        self._chosen: dict[Task, Schema] = {}
        self._identity = os.urandom(16)
        if warn:
            warn_of(self._schema._loaded.warnings + self._grammar._loaded.warnings + self._compiled.warnings)

    @property
    def schema(self) -> Schema:
        """For "auto", the one that was chosen for items and counts."""
        return self._schema

    @property
    def grammar(self) -> Grammar:
        """The grammar, with the weights that this parser uses."""
        return self._grammar

    def with_log_weights(self, log_weights: ArrayLike) -> Parser:
        """The same code with other weights for the grammar's rules. Nothing is compiled."""
        weights = weight_vector(log_weights)
        other = Parser.__new__(Parser)
        other._by_schema = {name: parser.with_log_weights(weights) for name, parser in list(self._by_schema.items())}
        other._compiled = other._by_schema[self._schema.name]
        other._chosen = self._chosen
        other._grammar = self._grammar.with_log_weights(weights)
        other._is_auto = self._is_auto
        other._schema = self._schema
        other._settings = self._settings
        other._identity = os.urandom(16)
        return other

    def _for(self, task: Task) -> _native.Parser:
        """For "auto" the fastest schema depends on the task. Another one is compiled when it is first needed."""
        if not self._is_auto:
            return self._compiled
        if task not in self._chosen:
            self._chosen[task] = Schema._chosen(self._grammar, task)
        schema = self._chosen[task]
        name = schema._loaded.name
        if name not in self._by_schema:
            schema = schema.single_root() if self._schema._is_single_root else schema
            self._by_schema[name] = _native.Parser(schema._loaded, self._grammar._loaded, self._settings)
        return self._by_schema[name]

    def _prepared(self, sentence: SentenceLike, facts: Facts | None) -> _native.Sentence:
        return prepared(sentence, self._schema._loaded, facts)

    def accepts(self, sentence: SentenceLike, facts: Facts | None = None) -> bool:
        """Whether the sentence has an analysis. This is quicker than a forest."""
        return self._for("recognise").accepts(self._prepared(sentence, facts))

    def forest(self, sentence: SentenceLike, facts: Facts | None = None) -> Forest:
        """Parses for counts, trees and weights. `facts` has the scores for a schema with `@input`."""
        return Forest(self, self._prepared(sentence, facts))

    def chart(self, sentence: SentenceLike, facts: Facts | None = None) -> Chart:
        """Parses for all the items."""
        read = self._prepared(sentence, facts)
        (goals, _, _), items = self._compiled.items(read)
        page = functools.partial(self._compiled.page, read)
        return Chart([Item(*item) for item in items], [Item(*goal) for goal in goals], page)

    def trace(self, sentence: SentenceLike, facts: Facts | None = None, *, goals_only: bool = False) -> Trace:
        """Parses for a numbered list of the deductions: all of them, or those that the goals rest on."""
        lines, text = self._compiled.trace(self._prepared(sentence, facts), goals_only)
        numbered = [
            TraceLine(number, Item(*item), step, antecedents, is_goal)
            for number, (item, step, antecedents, is_goal) in enumerate(lines, 1)
        ]
        return Trace(numbered, text)

    def why(self, sentence: SentenceLike, facts: Facts | None = None) -> Rejection | None:
        """Why the sentence has no analysis. None if it has one."""
        read = self._prepared(sentence, facts)
        return None if self._compiled.accepts(read) else self._rejection(read)

    @functools.cached_property
    def _explainer(self) -> _native.Parser:
        """A schema that looks ahead drops the very items that would explain a rejection."""
        name = self._compiled.explainer or ("earley" if self._is_auto else None)
        if name is None:
            return self._compiled
        settings = self._settings._replace(max_items=min(self._settings.max_items, MOST_EXPLAINING_ITEMS))
        try:
            return _native.Parser(_native.Schema.shipped(name), self._grammar._loaded, settings)
        except Error:
            return self._compiled

    def _rejection(self, sentence: _native.Sentence) -> Rejection:
        sentence = self._compiled.as_read(sentence)
        unknown = self._compiled.unknown_words(sentence)
        objections = self._compiled.objections(sentence)
        if objections:
            return Rejection(unknown, objections, [], None)
        try:
            found, stop = (self._compiled if self._schema._loaded.inputs else self._explainer).rejection(sentence)
        except LimitError:
            return Rejection(unknown, [], [], None)
        failure = None
        if stop is not None:
            position, words, categories = stop
            failure = Failure(position, [*sentence.words, None][position], words, categories)
        return Rejection(unknown, [], [Constituent(*constituent) for constituent in found], failure)

    @functools.cached_property
    def _predictor(self) -> _native.Predictor:
        return _native.Predictor(self._grammar._loaded, self._settings)

    def surprisal(self, sentence: SentenceLike, *, next: int = 0) -> Surprisal:
        """Prefix weights, surprisal, and the `next` likeliest words at each place, under a context-free grammar."""
        read = self._prepared(sentence, None)
        return Surprisal._of(read.words, self._predictor.predict(read, checked_number(next, "next")))

    def parse_many(
        self,
        sentences: Iterable[SentenceLike],
        *,
        count: bool = False,
        inside: bool = False,
        marginals: bool = False,
        trees: int = 0,
        best: int = 0,
        samples: int = 0,
        seed: int | None = None,
        jobs: int | None = None,
    ) -> list[Result]:
        """A result for each sentence, in their order, from `jobs` threads or from all cores.

        A sentence that is malformed or passes a limit has that exception as its `error`, and the others go on.
        """
        check_many(sentences, "parse_many")
        request = Request.of(count, inside, marginals, trees, best, samples, seed)
        rows: list[_native.Sentence | InputError] = []
        for sentence in sentences:
            try:
                rows.append(self._prepared(sentence, None))
            except InputError as error:
                rows.append(error)
        sound = [row for row in rows if not isinstance(row, InputError)]
        reports = iter(self._for(request.task).reports(sound, request, thread_count(jobs)))
        return [result_of(row if isinstance(row, InputError) else next(reports)) for row in rows]

    def brackets(self, sentences: Iterable[SentenceLike], *, jobs: int | None = None) -> list[Tree]:
        """For scoring: the best tree of each sentence in the treebank's own labels, or a flat one if it has none."""
        check_many(sentences, "brackets")
        read = [self._prepared(sentence, None) for sentence in sentences]
        rows: list[tuple[_native.Sentence, _native.Tree | None]] = []
        for sentence, result in zip(read, self.parse_many(map(Sentence._of, read), best=1, jobs=jobs), strict=True):
            if result.error is not None:
                warn_of([f"sentence {len(rows) + 1} gets a flat tree: {result.error}"])
            rows.append((sentence, result.best[0].tree._found if result.best else None))
        return [Tree(tree) for tree in _native.treebank_trees(self._grammar._loaded, rows)]

    def __repr__(self) -> str:
        return f"<Parser of {self._schema!r} for {self._grammar!r}>"

    @functools.cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps((self._schema, self._grammar, self._settings._asdict(), self._is_auto))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._identity, self._pickled)

    def __copy__(self) -> Parser:
        return self

    def __deepcopy__(self, memo: object) -> Parser:
        return self


_unpickled: OrderedDict[bytes, Parser] = OrderedDict()
_unpickling = threading.Lock()


def _unlock_in_child() -> None:
    global _unpickling
    _unpickling = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unlock_in_child)


def _restore(identity: bytes, pickled: bytes) -> Parser:
    """A worker gets the parser anew with each task, and compiles it the first time."""
    with _unpickling:
        if identity not in _unpickled:
            schema, grammar, settings, is_auto = pickle.loads(pickled)
            parser = Parser(schema, grammar, warn=False, **settings)
            vars(parser).update(_identity=identity, _pickled=pickled, _is_auto=is_auto)
            _unpickled[identity] = parser
        _unpickled.move_to_end(identity)
        if len(_unpickled) > MOST_UNPICKLED_PARSERS:
            _unpickled.popitem(last=False)
        return _unpickled[identity]
