"""A rule file with no model, as a step of a spaCy pipeline."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc

from ...engine.corpus import Column, Corpus, Span
from ...engine.linking import with_ids
from ...engine.matching import claims, fitted_to_rules, hits, marks, with_values
from ...engine.model.recipe import base_recipe
from ...engine.text import Tokenizer
from ...grammar.loader.loading import load_rules
from ...grammar.parser.printer import rules_to_text
from ...grammar.support.decoding import read_text
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.diagnostics import did_you_mean
from ...grammar.syntax.names import FIRST_PASS
from ...grammar.syntax.nodes import Pattern, RuleSet
from ...grammar.syntax.traversal import attributes_used, lexicons_read, word_classes_used
from .spacy_step import Step, in_docs, texts_of

_Labels = dict[str, str] | None
_KINDS = ("always", "prefer", "soft")
# For each column, spaCy's attributes that may fill it: the first that the Doc has.
_COLUMNS = {
    "pos": ("TAG", "POS"), "xpos": ("TAG",), "upos": ("POS",), "lemma": ("LEMMA",),
    "dep": ("DEP",), "deprel": ("DEP",), "feats": ("MORPH",), "morph": ("MORPH",),
}  # fmt: skip


def _self_contained(path: str | Path, pack: str | None) -> str:
    """The file's patterns, with just the lists that they use, as one rule text."""
    rules = base_recipe("none", pack).with_rule_file(path, _COLUMNS).rules
    blocks = (*rules.rules.values(), *rules.macros.values(), *rules.sections.values())
    classes = {name for block in blocks for name in word_classes_used(block)}
    attributes = {attribute.name for block in blocks for attribute in attributes_used(block)}
    attributes |= {name.lower() for name in (*classes, *(link.lexicon for link in rules.links.values()))}
    attributes |= lexicons_read(pattern for rule in rules.rules.values() for pattern in rule.patterns)
    word_classes = {name: each for name, each in rules.word_classes.items() if name in classes}
    lexicons = {name: each for name, each in rules.lexicons.items() if name in attributes}
    return rules_to_text(replace(rules, word_classes=word_classes, lexicons=lexicons, templates=(), statistics={}))


def _values(doc: Doc, column: str) -> list[str]:
    """The column's value for each of spaCy's tokens."""
    if column == FIRST_PASS:
        return [token.ent_type_ or "O" for token in doc]
    attribute = next((name for name in _COLUMNS[column] if doc.has_annotation(name)), None)
    if attribute is None:
        raise RulewrightError(f"the rules test {column}: add them after a step that sets {_COLUMNS[column][0]}")
    return [str(token.morph) if attribute == "MORPH" else getattr(token, f"{attribute.lower()}_") for token in doc]


class RulesStep(Step[RuleSet]):
    """Puts every hit in `doc.spans[name]`, with its pattern's name as its id, and the best in `doc.ents`.

    A rule gives its label, or else its name; `labels` names, with a label each, the only soft rules to use. `always`
    goes before `prefer`, and that before soft; then the longest, then the leftmost. `ent=` tests earlier entities.
    The text is cut as `rulewright match` cuts it, and a hit grows to whole tokens.
    """

    file_name, kind, usage = "main.rules", "rule file", '"rulewright_rules", config={"rules": "main.rules"}'

    def __init__(
        self, nlp: Language, name: str, rules: str | None, labels: _Labels, pack: str | None, overwrite: bool
    ) -> None:
        self._labels, self._pack = labels, pack
        super().__init__(nlp, name, rules, overwrite)

    def _read(self, path: str | Path, is_copy: bool = False) -> bytes:
        return (read_text(path).text if is_copy else _self_contained(path, self._pack)).encode()

    def _load(self, content: bytes) -> RuleSet:
        rules = load_rules(text=content.decode(), columns=_COLUMNS, read_files=False)
        for name in self._labels or ():
            if name not in rules.rules:
                hint = did_you_mean(name, rules.rules)
                raise RulewrightError(f"labels: there is no rule {name}; {hint}".rstrip("; "))
        return rules

    def _label(self, pattern: Pattern) -> str | None:
        if pattern.verdict:
            return pattern.given_label
        return pattern.rule if self._labels is None else self._labels.get(pattern.rule)

    @property
    def labels(self) -> tuple[str, ...]:
        patterns = () if self._content is None else self._loaded.patterns
        return tuple(sorted(set(filter(None, map(self._label, patterns)))))

    def _corpus(self, docs: Sequence[Doc]) -> Corpus:
        """Each of our tokens takes its columns from the token of spaCy's in which it starts."""
        corpus = Tokenizer().under(self._loaded.cutting).corpus([*texts_of(docs)])
        corpus = fitted_to_rules(corpus, self._loaded)
        assert corpus.offsets is not None
        names = {attribute.name for attribute in attributes_used(self._loaded)} & {*_COLUMNS, FIRST_PASS}
        columns: dict[str, list[str]] = {name: [] for name in names - self._loaded.lexicons.keys()}
        bounds = corpus.sentence_starts[corpus.document_starts]
        for doc, starts in zip(docs, np.split(corpus.offsets[:, 0], bounds[1:-1]), strict=True):
            if columns and len(starts):
                owners = (np.searchsorted([token.idx for token in doc], starts, "right") - 1).tolist()
                for name, strings in columns.items():
                    strings += map(_values(doc, name).__getitem__, owners)
        return corpus.with_columns({name: Column.of(own) for name, own in columns.items()}) if columns else corpus

    def _annotate(self, docs: Sequence[Doc]) -> None:
        corpus, rules = self._corpus(docs), self._loaded
        hard = claims(corpus, rules)
        patterns = [hard.patterns[source] for source in hard.sources[hard.bans < 0].tolist()]
        soft = []
        barred: dict[str, set[int]] = {}
        for pattern in hard.patterns:
            if pattern.verdict and pattern.verdict.kind == "never":
                barred.setdefault(pattern.verdict.label, set()).update(marks(corpus, pattern, rules).tolist())
        for pattern, label in ((p, label) for p in rules.patterns if not p.verdict and (label := self._label(p))):
            for start, end in hits(corpus, pattern, rules).tolist():
                if barred.get(label, set()).isdisjoint(range(start, end)):
                    patterns.append(pattern)
                    soft.append(Span(start, end, label))
        valued = with_ids(corpus, with_values(corpus, hard.spans.take(hard.bans < 0) + soft, rules), rules, {})
        ranks = [_KINDS.index(pattern.kind) for pattern in patterns]
        for doc, found in zip(docs, in_docs(docs, corpus, valued, [each.name for each in patterns]), strict=True):
            doc.spans[self.name] = sorted((each.span for each in found), key=lambda span: (span.start, span.end))
            found.sort(key=lambda each: (ranks[each.number], -len(each.span), each.span.start, each.span.label_))
            self._set_entities(doc, found)
