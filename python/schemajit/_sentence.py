"""Sentences with their tags, lattices and scored facts."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._errors import InputError, warn_of
from ._files import StrPath

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Facts: TypeAlias = "Mapping[str, ArrayLike | Mapping[Any, float] | list[tuple[Any, ...]]]"
"""For each relation an array whose indices are the arguments, a dictionary from arguments to scores, or a list of
tuples with the score last."""

Labels: TypeAlias = Sequence[str] | Mapping[str, Sequence[str]]
"""The names of the indices on the axes that are not numbers: the same for all relations, or for each its own."""

Edge: TypeAlias = tuple[str, str | None, int, int] | tuple[str, str | None, int, int, float]

NUMERIC_SORTS = ("position", "integer")


class Sentence:
    """What is parsed. Wherever one is expected, its first argument will do as well.

    `words` is a list of words, a string to split at blanks, or just their number where only `facts` matter. Scores are
    natural logarithms, and minus infinity leaves a fact out.
    """

    def __init__(
        self, words: str | int | Iterable[str], *, facts: Facts | None = None, labels: Labels | None = None
    ) -> None:
        self._read = _of_words(words)
        self._facts = dict(facts or {})
        self._labels = labels
        self._recipe: tuple[Any, ...] | None = (Sentence, (self._read.words,))

    @classmethod
    def _of(cls, read: _native.Sentence, recipe: tuple[Any, ...] | None = None) -> Sentence:
        sentence = cls(())
        sentence._read = read
        sentence._recipe = recipe
        return sentence

    @classmethod
    def from_lattice(cls, edges: Iterable[Edge]) -> Sentence:
        """Each edge has a word, its category or None, two positions, and perhaps a score."""
        scored = [(*edge, 0.0) if len(edge) == 4 else tuple(edge) for edge in edges]
        return cls._of(_native.Sentence.from_lattice(scored), (cls.from_lattice, (scored,)))

    @classmethod
    def from_tagged(cls, words: Iterable[tuple[str, str | Mapping[str, float]]]) -> Sentence:
        """Each word has a tag, or a dictionary from tags to scores."""
        scored = [(word, {tags: 0.0} if isinstance(tags, str) else dict(tags)) for word, tags in words]
        read = _native.Sentence.from_tagged([(word, list(tags.items())) for word, tags in scored])
        return cls._of(read, (cls.from_tagged, (scored,)))

    @property
    def words(self) -> list[str]:
        """Of a lattice, that of the shortest edge from each position."""
        return self._read.words

    def __len__(self) -> int:
        return len(self._read)

    def __repr__(self) -> str:
        return f"Sentence({' '.join(self.words)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        if self._recipe is None:
            raise TypeError("a sentence that was read from a file cannot be pickled; let the worker read the file")
        return *self._recipe, {"_facts": self._facts, "_labels": self._labels}


SentenceLike: TypeAlias = Sentence | str | int | Iterable[str]


def read_sentences(path: StrPath, format: str | None = None, *, encoding: str | None = None) -> Iterator[Sentence]:
    """The sentences of a file, as they are read. The format is text, tagged, lattice, conllu or jsonl."""
    reader = _native.SentenceReader(path, format, encoding)
    for read in reader:
        warn_of(filter(None, [reader.take_warning()]))
        yield Sentence._of(read)


def _of_words(words: str | int | Iterable[str]) -> _native.Sentence:
    try:
        if isinstance(words, list):
            return _native.Sentence(words)
        if isinstance(words, str):
            return _native.Sentence.from_text(words)
        if isinstance(words, Iterable):
            return _native.Sentence(list(words))
        return _native.Sentence.blank(words)
    except (TypeError, OverflowError, UnicodeError) as cause:
        raise InputError(f"a sentence is a list of strings, a string or a number of words: {cause}") from None


def check_many(sentences: Iterable[SentenceLike], caller: str) -> None:
    """Each letter of a string would be taken for a sentence."""
    if isinstance(sentences, str):
        raise TypeError(f"{caller} takes a list of sentences, not a string")


def prepared(sentence: SentenceLike, schema: _native.Schema, facts: Facts | None = None) -> _native.Sentence:
    """The sentence with all its facts. The schema says which axes have labels."""
    if not isinstance(sentence, Sentence):
        read, labels = _of_words(sentence), None
    else:
        read, labels = sentence._read, sentence._labels
        facts = {**sentence._facts, **(facts or {})}
    if labels is not None:
        check_labels(labels, dict(schema.inputs))
    for relation, scores in facts.items() if facts else ():
        try:
            read = _with_facts(read, relation, scores, schema, labels)
        except InputError:
            raise
        except (TypeError, ValueError, OverflowError) as cause:
            raise InputError(f"the facts `{relation}` are no array or dictionary of scores: {cause}") from None
    return read


def check_labels(labels: Labels | None, relations: Collection[str]) -> None:
    """Labels that were passed over would switch off each step that names one."""
    if labels is None:
        return
    for relation in labels if isinstance(labels, Mapping) else ():
        if relation not in relations:
            raise InputError(
                f"labels must be a list of names, or have such a list for each of {', '.join(relations)}, "
                f"but has the key {relation!r}"
            )
    for names in labels.values() if isinstance(labels, Mapping) else [labels]:
        if isinstance(names, str) or not isinstance(names, Iterable) or not all(isinstance(it, str) for it in names):
            raise InputError(f"labels must be lists of strings, not {names!r}")


def label_names(labels: Labels | None, relation: str) -> list[str] | None:
    """Those that hold for the relation."""
    names = labels.get(relation) if isinstance(labels, Mapping) else labels
    return None if names is None else list(names)


def _with_facts(
    sentence: _native.Sentence, relation: str, scores: Any, schema: _native.Schema, labels: Labels | None
) -> _native.Sentence:
    if isinstance(scores, Mapping):
        rows = [(key if isinstance(key, tuple) else (key,), score) for key, score in scores.items()]
        return sentence.with_rows(relation, rows)
    import numpy as np

    if isinstance(scores, list) and scores and isinstance(scores[0], tuple):
        return sentence.with_rows(relation, [(row[:-1], row[-1]) for row in scores])
    names = label_names(labels, relation)
    columns = dict(schema.inputs).get(relation, [])
    named = [(axis, names) for axis, (_, sort) in enumerate(columns) if names is not None and sort not in NUMERIC_SORTS]
    array = np.require(scores, np.float64, ["ALIGNED"])
    return (
        sentence.with_array(relation, array, named)
        if array.ndim
        else sentence.with_rows(relation, [((), float(array))])
    )
