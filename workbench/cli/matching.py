"""The `match` command."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Argument, Option

from .flags import Inputs, Json, LearningFlags, NoProject, Pack, Preset, ReadingFlags
from .progress import reporting
from .terminal import UsageError, counted, note, say_in_context, say_json

if TYPE_CHECKING:
    from ...engine.corpus import Column, Corpus
    from ...engine.model.model import Model
    from ...engine.model.recipe import Recipe
    from ...engine.support.progress import Progress
    from ...grammar.syntax.nodes import Pattern, RuleSet
    from .notes import Notes
    from .request import Request

_LONGEST_HEADING = 28


def _patterns(
    request: "Request", columns: Sequence[str] | None, typed: str | None, only: Sequence[str]
) -> tuple["RuleSet", Sequence["Pattern"]]:
    from ...grammar.loader.loading import parse_pattern
    from ...grammar.support.errors import RulewrightError
    from ...grammar.syntax.diagnostics import did_you_mean

    own = request.rules_for(columns)
    rules = request.base.with_rules(own).rules
    if typed is not None:
        return rules, [parse_pattern(typed, rules, columns)]
    known = [*own.rules, *(pattern.name for pattern in own.patterns)]
    for name in only:
        if name not in known:
            raise RulewrightError(f"{request.rules_path} has no rule {name}; {did_you_mean(name, known)}".rstrip("; "))
    return rules, [p for p in own.patterns if not only or p.rule in only or p.name in only]


class _Batches:
    """Text as the project's model would get it: cut alike, and with the column that `ent` reads."""

    def __init__(self, request: "Request", progress: "Progress") -> None:
        self._request, self._progress, self._tokenizer = request, progress, request.model_tokenizer
        self._is_own = bool(request.project) and request.is_project_corpus

    def read(self, notes: "Notes") -> Iterable["Corpus"]:
        return [self._request.corpus] if self._is_own else self._request.batches(self._tokenizer, notes)

    @cached_property
    def _recipe(self) -> "Recipe":
        own = self._request.draft_rules
        return replace(self._request.base.with_rules(own), encoder=self._request.config.encoder)

    @cached_property
    def _first_pass(self) -> "Model | None":
        from ...engine.training.learner import Learner

        data = self._request.project_data
        assert data
        return Learner(data.dataset.without_needless_copies).first_pass_model(self._recipe, self._progress)

    def _labels(self, batch: "Corpus") -> "Column":
        """From the project's corpus if the batch is other text, else from itself."""
        from ...engine.corpus.dataset import Dataset
        from ...engine.model.model import first_pass_labels
        from ...engine.training.learner import Learner
        from ...grammar.support.errors import RulewrightError

        if self._request.project and not self._is_own:
            return first_pass_labels(self._first_pass, batch)
        if found := Learner(Dataset(batch)).first_pass(self._recipe, self._progress):
            return found.labels
        raise RulewrightError("the rules test ent, which takes a tagger: match labelled text, or work in a project")

    def prepared(self, batch: "Corpus", rules: "RuleSet", patterns: Sequence["Pattern"]) -> "Corpus":
        from ...engine.matching import reads_first_pass
        from ...engine.model.scored_text import recut

        asks = any(reads_first_pass(pattern, rules) for pattern in patterns)
        labels, cut = self._labels(batch) if asks else None, recut(batch, self._tokenizer, rules, patterns)
        if cut:
            batch, labels = cut.labelled_like(batch), labels and labels.take(cut.read_tokens)
        return batch.with_first_pass(labels) if labels else batch


class _Hit(NamedTuple):
    start: int
    end: int
    pattern: "Pattern"
    values: Mapping[str, str]


def _hits(batch: "Corpus", rules: "RuleSet", patterns: Sequence["Pattern"]) -> Iterator[_Hit]:
    """In the order of the text, then of the patterns."""
    import numpy as np

    from ...engine.matching import hit_values, hits

    found = [hits(batch, pattern, rules) for pattern in patterns]
    bounds = np.concatenate([np.zeros((0, 2), np.int32), *found])
    numbers = np.repeat(np.arange(len(found)), [len(each) for each in found])
    values = [each for pair in zip(patterns, found, strict=True) for each in hit_values(batch, pair[0], rules, pair[1])]
    for row in np.argsort(bounds[:, 0], kind="stable"):
        yield _Hit(int(bounds[row, 0]), int(bounds[row, 1]), patterns[int(numbers[row])], values[row])


def spaced(batch: "Corpus", start: int, end: int) -> str:
    """These tokens on one line, with the spacing of their text if the corpus has one."""
    has_spacing = batch.documents[batch.document_of[start]].text is not None
    gaps = ["" if has_spacing and attached else " " for attached in batch.attached[start + 1 : end]]
    return "".join(gap + word for gap, word in zip(["", *gaps], batch.tokens.strings(start, end), strict=True))


def _say_record(batch: "Corpus", hit: _Hit, earlier_sentences: int) -> None:
    start, end, pattern, values = hit
    first = batch.sentence_bounds(start)[0]
    say_json(
        {
            "rule": pattern.rule,
            "pattern": pattern.number,
            "sentence": earlier_sentences + int(batch.sentence_of[start]),
            "start": start - first,
            "end": end - first,
            "text": spaced(batch, start, end),
            "document": batch.documents[batch.document_of[start]].name,
            **({"values": values} if values else {}),
        }
    )


def _say_line(batch: "Corpus", hit: _Hit, name_width: int) -> None:
    from ...engine.corpus.spans import values_to_text
    from ..analysis.context import line_around
    from ..evaluation.errors import OUTSIDE, overlapping

    start, end, pattern, values = hit
    heading, width = pattern.name, name_width
    if batch.spans:
        labels = dict.fromkeys(span.label for span in overlapping(batch.spans, start, end))
        heading = f"{pattern.name:{name_width}} {'+'.join(labels) or OUTSIDE}"
        width += 1 + max(map(len, batch.labels))
    left, middle, right = line_around(batch, start, end, 20)
    say_in_context(heading, min(width, _LONGEST_HEADING), left, f"[{middle}] {values_to_text(values)}".rstrip(), right)


def match(
    rules: Annotated[str | None, Argument(metavar="RULES", help="A rule file.", show_default=False)] = None,
    inputs: Inputs = None,
    pattern: Annotated[
        str | None, Option("--pattern", metavar="TEXT", help="Match this pattern, not those of the rules.")
    ] = None,
    only: Annotated[
        list[str] | None, Option("--only", metavar="NAME", help="Just this rule, or Rule#2; may be repeated.")
    ] = None,
    as_json: Json = False,
    no_project: NoProject = False,
    preset: Preset = None,
    pack: Pack = None,
    *,
    reading: ReadingFlags,
) -> None:
    """Show the hits of patterns in context.

    In a project, or with --pattern, RULES may be left out.
    With no input it reads the project's corpus, else standard input.
    """
    from ...engine.matching.whole_documents import in_whole_documents
    from ...grammar.syntax.nodes import Rule
    from .notes import Notes
    from .request import Request

    inputs = inputs or []
    if rules is not None and not rules.endswith(".rules") and (pattern is not None or not inputs):
        rules, inputs = None, [rules, *inputs]
    request = Request.of(inputs, reading, LearningFlags(rules, preset, pack), None, no_project)
    if request.rules_path is None and pattern is None:
        raise UsageError("name a rule file and an input, or give --pattern")
    if pattern is not None and only:
        raise UsageError("give --pattern or --only, not both")
    chosen: dict[tuple[str, ...], tuple[RuleSet, Sequence[Pattern]]] = {}
    total = sentences = 0
    notes = Notes()

    def rules_for(batch: "Corpus") -> "RuleSet":
        if (columns := tuple(batch.columns)) not in chosen:
            chosen[columns] = _patterns(request, columns, pattern, only or ())
        own, patterns = chosen[columns]
        return replace(own, rules={**own.rules, "": Rule("", tuple(patterns))})

    with reporting("matching", printing=True) as progress:
        batches = _Batches(request, progress)
        for read in in_whole_documents(batches.read(notes), rules_for, notes.add):
            columns = tuple(read.columns)
            name_width = max((len(each.name) for each in chosen[columns][1]), default=0)
            batch = batches.prepared(read, *chosen[columns])
            for hit in _hits(batch, *chosen[columns]):
                total += 1
                if as_json:
                    _say_record(batch, hit, sentences)
                else:
                    _say_line(batch, hit, name_width)
            sentences += batch.sentence_count
            progress(f"matching: {counted(sentences, 'sentence')}", None)
    notes.warn()
    if not chosen:
        # Broken rules are a mistake even where there is no text.
        _patterns(request, None, pattern, only or ())
    if not as_json:
        note(f"{counted(total, 'hit')} in {counted(sentences, 'sentence')}")
