"""A rule file with no model, as a step of a spaCy pipeline: `nlp.add_pipe("rulewright_rules", config={"rules": path})`.

spaCy imports this file for every pipeline on the machine, so the engine is imported only on first use.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from spacy.language import Language
from spacy.scorer import get_ner_prf
from spacy.tokens import Doc, Span
from spacy.training import Example
from spacy.util import minibatch

from ...grammar.support.errors import InputError, RulewrightError
from ...grammar.syntax.diagnostics import did_you_mean
from ...grammar.syntax.names import FIRST_PASS
from ...grammar.syntax.nodes import Pattern, RuleSet
from ...grammar.syntax.traversal import attributes_used, lexicons_read, word_classes_used
from .spacy_component import declare_extensions, set_values

if TYPE_CHECKING:
    from ...engine.corpus import Corpus

_FILE_NAME = "main.rules"
# A span, the rank of its rule, and its values.
_Hit = tuple[Span, int, dict[str, str]]
# For each column, spaCy's attributes that may fill it: the first that the Doc has.
_COLUMNS = {
    "pos": ("TAG", "POS"), "xpos": ("TAG",), "upos": ("POS",), "lemma": ("LEMMA",),
    "dep": ("DEP",), "deprel": ("DEP",), "feats": ("MORPH",), "morph": ("MORPH",),
}  # fmt: skip


def _self_contained(path: str, pack: str | None) -> str:
    """The file's patterns, with just the lists that they use, as one rule text."""
    from ...engine.model.recipe import base_recipe
    from ...grammar.parser.printer import rules_to_text

    rules = base_recipe("none", pack).with_rule_file(path, _COLUMNS).rules
    blocks = (*rules.rules.values(), *rules.macros.values(), *rules.sections.values())
    classes = {name for block in blocks for name in word_classes_used(block)}
    attributes = {attribute.name for block in blocks for attribute in attributes_used(block)}
    attributes |= {name.lower() for name in (*classes, *(link.lexicon for link in rules.links.values()))}
    attributes |= lexicons_read(pattern for rule in rules.rules.values() for pattern in rule.patterns)
    return rules_to_text(
        replace(
            rules,
            word_classes={name: each for name, each in rules.word_classes.items() if name in classes},
            lexicons={name: each for name, each in rules.lexicons.items() if name in attributes},
            templates=(),
            statistics={},
        )
    )


def _values(doc: Doc, column: str) -> list[str]:
    """The column's value for each of spaCy's tokens."""
    if column == FIRST_PASS:
        return [token.ent_type_ or "O" for token in doc]
    attribute = next((name for name in _COLUMNS[column] if doc.has_annotation(name)), None)
    if attribute is None:
        raise RulewrightError(f"the rules test {column}: add them after a step that sets {_COLUMNS[column][0]}")
    return [str(token.morph) if attribute == "MORPH" else getattr(token, f"{attribute.lower()}_") for token in doc]


class RulesComponent:
    """Puts every hit in `doc.spans[name]`, with its pattern's name as its id, and the best in `doc.ents`.

    A rule gives its label, or else its name; `labels` names, with a label each, the only soft rules to use. `always`
    goes before `prefer`, and that before soft; then the longest, then the leftmost. Earlier entities stay, unless
    `overwrite`; `ent=` tests them. The text is cut as `rulewright match` cuts it, and a hit grows to whole tokens.
    """

    def __init__(
        self, name: str, path: str | None, labels: Mapping[str, str] | None, pack: str | None, overwrite: bool
    ) -> None:
        self.name, self.overwrite, self._path, self._labels = name, overwrite, path, labels
        # A saved pipeline still names the file that it was made from, and has a copy of its own.
        self._text = _self_contained(path, pack) if path and Path(path).is_file() else None
        declare_extensions()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_rules"}

    @property
    def _loaded(self) -> str:
        if self._text is not None:
            return self._text
        if self._path:
            raise InputError(self._path, "there is no such rule file")
        raise RulewrightError('name a rule file: nlp.add_pipe("rulewright_rules", config={"rules": "main.rules"})')

    @cached_property
    def _rules(self) -> RuleSet:
        from ...grammar.loader.loading import load_rules

        rules = load_rules(text=self._loaded, columns=_COLUMNS, read_files=False)
        for name in self._labels or ():
            if name not in rules.rules:
                raise RulewrightError(
                    f"labels: there is no rule {name}; {did_you_mean(name, rules.rules)}".rstrip("; ")
                )
        return rules

    def _label(self, pattern: Pattern) -> str | None:
        if pattern.verdict:
            return pattern.given_label
        return pattern.rule if self._labels is None else self._labels.get(pattern.rule)

    @property
    def labels(self) -> tuple[str, ...]:
        return () if self._text is None else tuple(sorted(set(filter(None, map(self._label, self._rules.patterns)))))

    def __call__(self, doc: Doc) -> Doc:
        self._annotate([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], batch_size: int = 256) -> Iterator[Doc]:
        for batch in minibatch(docs, batch_size):
            self._annotate(batch)
            yield from batch

    def _corpus(self, docs: Sequence[Doc]) -> "Corpus":
        """Each of our tokens takes its columns from the token of spaCy's in which it starts."""
        from ...engine.corpus import Column
        from ...engine.matching import fitted_to_rules
        from ...engine.text import Tokenizer

        corpus = Tokenizer().under(self._rules.cutting).corpus([doc.text for doc in docs])
        corpus = fitted_to_rules(corpus, self._rules)
        assert corpus.offsets is not None
        names = {attribute.name for attribute in attributes_used(self._rules)} & {*_COLUMNS, FIRST_PASS}
        columns: dict[str, list[str]] = {name: [] for name in names - self._rules.lexicons.keys()}
        bounds = corpus.sentence_starts[corpus.document_starts]
        for doc, starts in zip(docs, np.split(corpus.offsets[:, 0], bounds[1:-1]), strict=True):
            if columns and len(starts):
                owners = (np.searchsorted([token.idx for token in doc], starts, "right") - 1).tolist()
                for name, strings in columns.items():
                    strings += map(_values(doc, name).__getitem__, owners)
        return corpus.with_columns({name: Column.of(own) for name, own in columns.items()}) if columns else corpus

    def _annotate(self, docs: Sequence[Doc]) -> None:
        from ...engine.corpus import Span as TokenSpan
        from ...engine.corpus import Spans
        from ...engine.linking import with_ids
        from ...engine.matching import claims, hits, marks, with_values

        declare_extensions()
        corpus, rules = self._corpus(docs), self._rules
        assert corpus.offsets is not None
        hard = claims(corpus, rules)
        given = [
            (hard.patterns[source], label, start, end)
            for source, (start, end, label), ban in zip(hard.sources.tolist(), hard.spans, hard.bans, strict=True)
            if ban < 0
        ]
        barred: dict[str, set[int]] = {}
        for pattern in hard.patterns:
            if pattern.verdict and pattern.verdict.kind == "never":
                barred.setdefault(pattern.verdict.label, set()).update(marks(corpus, pattern, rules).tolist())
        for pattern, label in ((p, label) for p in rules.patterns if not p.verdict and (label := self._label(p))):
            for start, end in hits(corpus, pattern, rules).tolist():
                if barred.get(label, set()).isdisjoint(range(start, end)):
                    given.append((pattern, label, start, end))
        valued = with_values(corpus, Spans.of(TokenSpan(start, end, label) for _, label, start, end in given), rules)
        valued = with_ids(corpus, valued, rules, {})
        found: list[list[_Hit]] = [[] for _ in docs]
        for index, (pattern, label, start, end) in enumerate(given):
            number, first, last = int(corpus.document_of[start]), corpus.offsets[start, 0], corpus.offsets[end - 1, 1]
            values = valued.values_of(index)
            if span := docs[number].char_span(
                first, last, label, values.get("id", ""), alignment_mode="expand", span_id=pattern.name
            ):
                found[number].append((span, ("always", "prefer", "soft").index(pattern.kind), values))
        for doc, own in zip(docs, found, strict=True):
            doc.spans[self.name] = sorted((span for span, *_ in own), key=lambda span: (span.start, span.end))
            self._set_entities(doc, sorted(own, key=lambda hit: hit[0].label_))

    def _set_entities(self, doc: Doc, found: Sequence[_Hit]) -> None:
        from ...engine.matching import settle

        # Entities that stay go before all hits.
        ranked = [*(hit[:2] for hit in found), *((old, -1) for old in doc.ents if not self.overwrite)]
        bounds = np.array([(span.start, span.end) for span, _ in ranked], np.int32).reshape(-1, 2)
        winners = settle(bounds, ranks=np.array([rank for _, rank in ranked], np.int32)).tolist()
        new = [span for number, (span, *_) in enumerate(found) if winners[number] == number]
        # Of the hits with one extent, the entity's values are set last. An entity that stays keeps its own.
        staying = {(span.start, span.end) for span, rank in ranked if rank < 0}
        for _, (span, _, values) in sorted(enumerate(found), key=lambda pair: winners[pair[0]] == pair[0]):
            if (span.start, span.end) not in staying:
                set_values(span, values)
        taken = np.zeros(len(doc), bool)
        for span in new:
            taken[span.start : span.end] = True
        if self.overwrite and (replaced := [old for old in doc.ents if taken[old.start : old.end].any()]):
            doc.set_ents([], missing=replaced, default="unmodified")
        # Other tokens are left undecided, so that a later `ner` may still label them.
        doc.set_ents(new, default="unmodified")

    def score(self, examples: Iterable[Example], **settings: Any) -> dict[str, Any]:
        return get_ner_prf(examples)

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        return self._loaded.encode()

    def from_bytes(self, content: bytes, *, exclude: Iterable[str] = ()) -> Self:
        self._text = content.decode()
        vars(self).pop("_rules", None)
        return self

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        from ...engine.support.storage import make_folder, write_text

        make_folder(Path(path))
        write_text(Path(path) / _FILE_NAME, self._loaded)

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> Self:
        from ...grammar.support.decoding import read_text

        return self.from_bytes(read_text(Path(path) / _FILE_NAME).text.encode())


@Language.factory(
    "rulewright_rules",
    default_config={"rules": None, "labels": None, "pack": None, "overwrite": False},
    assigns=["doc.ents", "doc.spans", "token.ent_type", "token.ent_iob"],
    default_score_weights={"ents_f": 1.0, "ents_p": 0.0, "ents_r": 0.0, "ents_per_type": None},
)
def make_ruler(
    nlp: Language, name: str, rules: str | None, labels: dict[str, str] | None, pack: str | None, overwrite: bool
) -> RulesComponent:
    return RulesComponent(name, rules, labels, pack, overwrite)
