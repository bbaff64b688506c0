"""Model serialisation and validation. docs/methods.md describes the format.

The kernels do not check their indexes, so everything that they rely on is checked here.
"""

import io
import os
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...grammar.loader.loading import load_rules, merge
from ...grammar.parser.printer import rules_to_text
from ...grammar.syntax.names import TURKISH, TURKISH_STEMS
from ...grammar.syntax.nodes import Lexicon, Nest, RuleSet, WordClass
from ...grammar.syntax.traversal import attributes_used
from ..corpus.attributes import uses_first_pass
from ..corpus.hashing import HISTORY_MASK, TAG_BITS, Vocabulary, hash_strings
from ..corpus.tagset import TagSet
from ..features.extraction import TrainingWords
from ..features.sources import checks_attribute, sources_of
from ..statistics import WordTable
from ..support.banded import widened
from ..support.simd import Floats
from ..support.storage import replacing
from ..support.suffixes import check_suffix
from ..text import Tokenizer
from .calibration import Calibration
from .layers import FEATURES, Chooser, Layer, WordWeights
from .limits import MOST_LABELS, MOST_SECOND_ORDER_TAGS
from .maxent import Maxent
from .model import Model
from .model_archive import MOST_UNPACKED_BYTES, Archive, model_content, open_archive, write_archive
from .probe import Probe, Stacker
from .promise import LeakCounts
from .recipe import Recipe
from .rounding import Steps
from .settings import Settings
from .tables import WeightTable
from .trust import CUES, Record, Trust, preferring

Json = dict[str, Any]
T = TypeVar("T")

_LARGEST_WEIGHT = 1e6
# Names the encoder where it no longer lies at the place that the model records. The digest is still checked.
_ENCODER_VARIABLE = "RULEWRIGHT_ENCODER"


def content_of(tagger: Model) -> bytes:
    writer, file = _Writer(), io.BytesIO()
    write_archive(file, {"tagger": writer.tagger(tagger)}, writer.arrays)
    return file.getvalue()


def write_model(tagger: Model, path: str | Path) -> None:
    check_suffix(path, "model")
    content = content_of(tagger)
    with replacing(path) as file:
        file.write(content)


def read_model(path: str | Path, content: bytes | None = None) -> Model:
    """With its `content` at hand, the path is only for messages."""
    with open_archive(model_content(path) if content is None else content, path) as archive:
        return _Reader(archive).tagger(archive.header["tagger"])


class _Writer:
    def __init__(self) -> None:
        self.arrays: dict[str, NDArray[Any]] = {}
        self._written: dict[int, tuple[object, Any]] = {}

    def _once(self, shared: object, write: Callable[[], T]) -> T:
        """The two models share their keys and their log-probabilities. Each is kept, so that its id stays its own."""
        if id(shared) not in self._written:
            self._written[id(shared)] = shared, write()
        return self._written[id(shared)][1]

    def _array(self, array: NDArray[Any]) -> str:
        self.arrays[name := f"arrays/{len(self.arrays)}"] = array
        return name

    def _order(self, vocabulary: Vocabulary) -> NDArray[np.intp]:
        """Keys are stored sorted: in the order of their first occurrences, they would spell out the training text."""
        return self._once(vocabulary, lambda: np.argsort(vocabulary.keys))

    def _keys(self, vocabulary: Vocabulary) -> str:
        return self._once(order := self._order(vocabulary), lambda: self._array(vocabulary.keys[order]))

    def _weights(self, table: WeightTable, columns: int) -> Json:
        steps = Steps.of(rows := table.weights[self._order(table.vocabulary), :columns])
        if steps.values.dtype == np.int16 and np.array_equal(steps.weights()[:, :columns], rows):
            return {"weights": self._array(steps.values), "nonzero": self._array(steps.nonzero)}
        return {"weights": self._array(rows)}

    def _statistic(self, table: WordTable) -> Json:
        keys, values = self._keys(table.words), self._array(table.values[self._order(table.words)])
        return {"keys": keys, "values": values, "default": table.default, "suffixes": table.suffixes, "cap": table.cap}

    def _probe(self, probe: Probe) -> Json:
        *stacker, weights = map(self._array, (*probe.stacker, probe.weights))
        return {"encoder": probe.encoder, "digest": probe.digest, "weights": weights, "stacker": stacker}

    def tagger(self, tagger: Model) -> Json:
        rules, (*chooser, words) = tagger.recipe.rules, tagger.chooser
        # Only the files' names: where they lay is nobody else's business.
        statistics = {name: replace(s, source=Path(s.source.name)) for name, s in rules.statistics.items()}
        # Examples may be sentences of the corpus, and a model has no use for them.
        bare = {name: replace(rule, examples=()) for name, rule in rules.rules.items()}
        # What is switched off or unused must load too.
        written = (rules, *rules.rules.values(), *rules.macros.values(), *rules.sections.values())
        numbers = {source.origin: number for number, source in enumerate(sources_of(rules, preferring(rules)))}

        def table(table: WeightTable) -> Json:
            return {
                "source": numbers[table.source.origin],
                "per_tag": table.source.per_tag,
                "level": table.level,
                "scale": table.scale,
                "keys": self._keys(table.vocabulary),
                **self._once(table.weights, lambda: self._weights(table, len(tagger.tags))),
            }

        def layer(maxent: Maxent, probe: Probe | None) -> Json:
            markov, free = ([table(each) for each in own] for own in (maxent.markov, maxent.free))
            return {"markov": markov, "free": free, "probe": probe and self._probe(probe)}

        return {
            "labels": tagger.tagset.labels,
            "scheme": tagger.tagset.scheme,
            "settings": asdict(tagger.recipe.settings),
            "recall_bias": tagger.recall_bias,
            "new_word_bias": tagger.new_word_bias,
            "tokenizer": tagger.tokenizer.to_dict(),
            "rules": rules_to_text(
                replace(rules, rules=bare, word_classes={}, lexicons={}, nesting=(), statistics=statistics)
            ),
            "attributes": sorted({attribute.name for part in written for attribute in attributes_used(part)}),
            "word_classes": {name: word_class.entries for name, word_class in rules.word_classes.items()},
            "strictness": {name: [*map(sorted, (c.exact, c.loose, c.stem))] for name, c in rules.word_classes.items()},
            "lexicons": {lexicon.name: dict(lexicon.values) for lexicon in rules.lexicons.values()},
            "statistics": {name: self._statistic(found) for name, found in tagger.statistics.items()},
            "words": [self._keys(tagger.words.seen), self._keys(tagger.words.repeated)],
            **layer(tagger.maxent, tagger.probe),
            "inner": tagger.inner and layer(*tagger.inner),
            "chooser": [*chooser, words and [self._array(words.vocabulary.keys), self._array(words.weights)]],
            "nesting": rules.nesting,
            "calibration": tagger.calibration,
            "labelled_ids": {
                label: [self._array(np.array(list(ids), np.uint64)), list(ids.values())]
                for label, ids in tagger.labelled_ids.items()
            },
            "trust": [tagger.trust.records, tagger.trust.weights],
            "leak_counts": tagger.leak_counts,
            "first_pass": tagger.first_pass and self.tagger(tagger.first_pass),
            "column_taggers": {name: self.tagger(get()) for name, get in tagger.column_taggers.items()},
        }


def _require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(f"bad {what}")


def _strings(values: Any, what: str) -> tuple[str, ...]:
    _require(not isinstance(values, str) and set(map(type, values)) <= {str}, what)
    return tuple(values)


def _number(value: Any, what: str) -> float:
    _require(abs(value) <= _LARGEST_WEIGHT, what)
    return float(value)


def _numbers(values: Any, what: str) -> tuple[float, ...]:
    return tuple(_number(value, what) for value in values)


def _rules(content: Json) -> RuleSet:
    classes = {
        name: WordClass(name, _strings(entries, "word class")) for name, entries in content["word_classes"].items()
    }
    for name, groups in content.get("strictness", {}).items():
        exact, loose, *stem = (frozenset(_strings(entries, "word class")) for entries in groups)
        classes[name] = replace(classes[name], exact=exact, loose=loose, stem=frozenset[str]().union(*stem))
    for values in content["lexicons"].values():
        _strings(values.values(), "lexicon")
    lists = RuleSet(
        word_classes=classes,
        lexicons={name.lower(): Lexicon(name, values) for name, values in content["lexicons"].items()},
    )
    _require(isinstance(content["rules"], str), "rules")
    columns = _strings(content["attributes"], "attributes")
    rules = merge(lists, load_rules(text=content["rules"], columns=columns, base=lists, read_files=False))
    # Format 1 has no "strictness", and its Turkish features were made without Turkish case.
    is_old_turkish = rules.language == TURKISH and "strictness" not in content
    return replace(rules, language=TURKISH_STEMS) if is_old_turkish else rules


def _trust(content: Json, rules: RuleSet) -> Trust:
    records, weights = content.get("trust", ((), ()))
    _require(len(records) in (0, len(preferring(rules))) and len(weights) <= CUES, "trust")
    checked = (Record(int(right), int(wrong), _number(score, "trust")) for right, wrong, score in records)
    return Trust(tuple(checked), _numbers(weights, "trust"))


def _leak_counts(row: list[Any]) -> LeakCounts:
    counts = LeakCounts(*map(abs, row))
    _require(0 < counts.threshold <= 1 < counts.documents <= counts.mentions, "leak counts")
    _require(counts.leaks <= counts.mentions and counts.letters_kept <= counts.letters, "leak counts")
    _require(all(count < 1e15 for count in counts), "leak counts")
    return counts


class _Reader:
    def __init__(self, archive: Archive) -> None:
        self._archive, self._unpacked = archive, 0
        # Tables that share their keys or their weights in the file share them in memory.
        self._vocabulary = cache(lambda name: Vocabulary(archive.array(name, np.uint64)))
        self._rows = cache(self._read_rows)
        self._probes: dict[tuple[str, int], list[Probe]] = {}

    def _read_rows(self, weights: str, nonzero: str | None, rows: int, count: int) -> Floats:
        self._unpacked += rows * count * 4
        _require(rows > 0 and self._unpacked <= MOST_UNPACKED_BYTES, "table size")
        if nonzero is None:
            return widened(self._floats(weights, rows, count), 0)
        bits, values = self._archive.array(nonzero, np.uint8), self._archive.array(weights, np.int16)
        _require(len(values) == np.bitwise_count(bits).sum(), "table size")
        return Steps((rows, count), bits, values).weights()

    def _tables(self, contents: list[Json], rules: RuleSet, count: int) -> list[WeightTable]:
        sources, tables = sources_of(rules, preferring(rules)), []
        for content in contents:
            source = replace(sources[content["source"]], per_tag=bool(content["per_tag"]))
            vocabulary = self._vocabulary(content["keys"])
            weights = self._rows(content["weights"], content.get("nonzero"), len(vocabulary), count)
            table = WeightTable(source, vocabulary, weights, _number(content["scale"], "scale"), content["level"])
            if history := table.keyed_by.history:
                keys = vocabulary.keys
                before, previous = np.divmod(keys & HISTORY_MASK, 1 << TAG_BITS)
                _require((keys[1:] > keys[:-1]).all() and previous.max() <= count, "tag history")
                _require(before.max() <= (count if 2 in history else 0), "tag history")
            _require(2 not in source.history or count <= MOST_SECOND_ORDER_TAGS, "number of tags")
            tables.append(table)
        return tables

    def _floats(self, name: str, *shape: int) -> Floats:
        stored = self._archive.array(name, np.float32).reshape(shape)
        _number(np.abs(stored).max(initial=0), "weights")
        return stored

    def _statistic(self, content: Json | list[Any]) -> WordTable:
        if isinstance(content, list):
            # Versions 1 and 2 have the words in clear.
            default, by_word = content
            values = np.array(_numbers(by_word.values(), "statistic"), np.float32)
            return WordTable(Vocabulary(hash_strings(list(by_word))), values, _number(default, "statistic"))
        words, cap = self._vocabulary(content["keys"]), content["cap"]
        return WordTable(
            words,
            self._floats(content["values"], len(words)),
            _number(content["default"], "statistic"),
            _strings(content["suffixes"], "statistic"),
            None if cap is None else _number(cap, "statistic"),
        )

    def _labelled_ids(self, keys: str, ids: Any) -> dict[int, str]:
        return dict(zip(self._archive.array(keys, np.uint64).tolist(), _strings(ids, "ids"), strict=True))

    def _probe(self, content: Json, tagset: TagSet) -> Probe:
        name, digest = _strings([content["encoder"], content["digest"]], "encoder")
        labels = len(tagset.labels)
        places = (len(tagset) - 1) // labels
        parts = zip(content["stacker"], Stacker.shapes(labels, places), strict=True)
        stacker = Stacker(*(self._floats(part, *shape) for part, shape in parts))
        weights = self._floats(content["weights"], -1, 2 * labels + places)
        siblings = self._probes.setdefault((digest, len(weights)), [])
        siblings.append(Probe(os.environ.get(_ENCODER_VARIABLE) or name, digest, weights, stacker, siblings))
        return siblings[-1]

    def _chooser(self, weights: list[float], threshold: float, words: Any) -> Chooser:
        _require(len(weights) == FEATURES, "chooser")
        if words:
            _require(len(keys := self._vocabulary(words[0])), "chooser")
            words = WordWeights(keys, self._floats(words[1], len(keys)))
        return Chooser(_numbers(weights, "chooser"), _number(threshold, "chooser"), words or None)

    def _layer(self, content: Json, rules: RuleSet, tagset: TagSet) -> Layer:
        markov, free = (self._tables(content[model], rules, len(tagset)) for model in ("markov", "free"))
        probe = self._probe(content["probe"], tagset) if content.get("probe") else None
        return Layer(Maxent(tagset, markov, free), probe)

    def tagger(self, content: Json) -> Model:
        labels = _strings(content["labels"], "labels")
        _require(len(set(labels)) == len(labels) <= MOST_LABELS, "labels")
        tagset, tokenizer = TagSet(labels, content["scheme"]), Tokenizer.from_dict(content["tokenizer"])
        rules = replace(_rules(content), soft_pieces=tokenizer.style.edition > 1)
        rules = replace(rules, nesting=tuple(Nest(*_strings(each, "nesting")) for each in content.get("nesting", ())))
        maxent, probe = self._layer(content, rules, tagset)
        inner = self._layer(content["inner"], rules, tagset) if content.get("inner") else None
        _require(not inner or (rules.nesting and tagset.scheme == "bilou"), "layers")
        statistics = {name: self._statistic(each) for name, each in content["statistics"].items()}
        _require(statistics.keys() == rules.statistics.keys(), "statistics")
        first_pass = self.tagger(content["first_pass"]) if content["first_pass"] else None
        if first_pass or (labels and uses_first_pass(rules)) or checks_attribute(sources_of(rules), "documenttag"):
            _require(first_pass and {*first_pass.tagset.labels} <= {*labels}, "first pass")
        seen, repeated = map(self._vocabulary, content["words"])
        columns = {name: self.tagger(inner) for name, inner in content["column_taggers"].items()}
        # Version 1 has no probe, calibration or bias for new words. Version 2's "sketch" is left unread.
        return Model(
            Recipe(rules, Settings().updated(content["settings"]), probe and probe.encoder),
            maxent,
            TrainingWords(seen, repeated),
            tokenizer,
            _number(content["recall_bias"], "recall bias"),
            statistics,
            first_pass,
            {name: partial(columns.__getitem__, name) for name in columns},
            Calibration(*_numbers(content.get("calibration", ()), "calibration")),
            probe,
            _number(content.get("new_word_bias", 0), "recall bias"),
            _trust(content, rules),
            {label: self._labelled_ids(*each) for label, each in content.get("labelled_ids", {}).items()},
            tuple(map(_leak_counts, content.get("leak_counts", ()))),
            inner=inner,
            chooser=self._chooser(*content.get("chooser", Chooser())),
        )
