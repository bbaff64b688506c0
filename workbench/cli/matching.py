"""The `match` command."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .flags import Inputs, Json, Learning, NoProject, Pack, Preset, Reading
from .progress import reporting
from .terminal import UsageError, counted, note, say_in_context, say_json

if TYPE_CHECKING:
    from ...engine.corpus import Corpus
    from ...engine.model.model import Model
    from ...engine.support.progress import Progress
    from ...grammar.syntax.nodes import Pattern, RuleSet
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


class _FirstPass:
    """Gives a text the column that `ent` reads: from the project's corpus if it is other text, else from itself."""

    def __init__(self, request: "Request") -> None:
        self._request = request
        self._model: Model | None = None

    def added(self, batch: "Corpus", rules: "RuleSet", patterns: Sequence["Pattern"], progress: "Progress") -> "Corpus":
        from ...engine.matching import reads_first_pass
        from ...engine.training.learner import Learner
        from ...grammar.support.errors import RulewrightError
        from ...grammar.syntax.nodes import Rule

        request, asking = self._request, tuple(each for each in patterns if reads_first_pass(each, rules))
        if not asking:
            return batch
        # A typed pattern is no part of the rules, and a recipe has a first pass only if a rule asks for one.
        rules = replace(rules, rules={**rules.rules, "": Rule("", asking)})
        recipe = replace(request.base, rules=rules, encoder=request.config.encoder)
        if request.project and not request.is_project_corpus:
            self._model = self._model or Learner(replace(request, named=()).labelled(progress)).fit(recipe, progress)
            return self._model.with_columns(batch)
        if not batch.spans:
            raise RulewrightError("the rules test ent, which takes a tagger: match labelled text, or work in a project")
        return Learner(batch).with_first_pass(recipe, progress)


def _hits(batch: "Corpus", rules: "RuleSet", patterns: Sequence["Pattern"]) -> Iterator[tuple[int, int, "Pattern"]]:
    """In the order of the text, then of the patterns."""
    import numpy as np

    from ...engine.matching import hits

    found = [hits(batch, pattern, rules) for pattern in patterns]
    bounds = np.concatenate([np.zeros((0, 2), np.int32), *found])
    numbers = np.repeat(np.arange(len(found)), [len(each) for each in found])
    for row in np.argsort(bounds[:, 0], kind="stable"):
        yield int(bounds[row, 0]), int(bounds[row, 1]), patterns[int(numbers[row])]


def spaced(batch: "Corpus", start: int, end: int) -> str:
    """These tokens on one line, with the spacing of their text if the corpus has one."""
    has_spacing = batch.documents[batch.document_of[start]].text is not None
    gaps = ["" if has_spacing and attached else " " for attached in batch.attached[start + 1 : end]]
    return "".join(gap + word for gap, word in zip(["", *gaps], batch.tokens.strings(start, end), strict=True))


def _say_record(batch: "Corpus", start: int, end: int, pattern: "Pattern", earlier_sentences: int) -> None:
    first = batch.sentence_bounds(start)[0]
    say_json(
        {
            "rule": pattern.rule,
            "pattern": pattern.number,
            "sentence": earlier_sentences + int(batch.sentence_of[start]),
            "start": start - first,
            "end": end - first,
            "text": spaced(batch, start, end),
        }
    )


def _say_line(batch: "Corpus", start: int, end: int, pattern: "Pattern", name_width: int) -> None:
    from ..analysis.context import line_around
    from ..evaluation.errors import OUTSIDE, overlapping

    heading, width = pattern.name, name_width
    if batch.spans:
        labels = dict.fromkeys(span.label for span in overlapping(batch.spans, start, end))
        heading = f"{pattern.name:{name_width}} {'+'.join(labels) or OUTSIDE}"
        width += 1 + max(map(len, batch.labels))
    left, middle, right = line_around(batch, start, end, 20)
    say_in_context(heading, min(width, _LONGEST_HEADING), left, f"[{middle}]", right)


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
    reading: Reading,
) -> None:
    """Show the hits of patterns in context.

    In a project, or with --pattern, RULES may be left out.
    With no input it reads the project's corpus, else standard input.
    """
    from ...engine.text import Tokenizer
    from .notes import Notes
    from .request import Request

    inputs = inputs or []
    if rules is not None and not rules.endswith(".rules") and (pattern is not None or not inputs):
        rules, inputs = None, [rules, *inputs]
    request = Request.of(inputs, reading, Learning(rules, preset, pack), None, no_project)
    if request.rules_path is None and pattern is None:
        raise UsageError("name a rule file and an input, or give --pattern")
    if pattern is not None and only:
        raise UsageError("give --pattern or --only, not both")
    whole = request.project and request.is_project_corpus
    chosen: dict[tuple[str, ...], tuple[RuleSet, Sequence[Pattern]]] = {}
    first_pass = _FirstPass(request)
    total = sentences = 0
    tokenizer, notes = Tokenizer(regex=request.options.token_regex), Notes()
    with reporting("matching", printing=True) as progress:
        for batch in [request.corpus] if whole else request.batches(tokenizer, notes):
            if (columns := tuple(batch.columns)) not in chosen:
                chosen[columns] = _patterns(request, columns, pattern, only or ())
            name_width = max((len(each.name) for each in chosen[columns][1]), default=0)
            for start, end, found in _hits(first_pass.added(batch, *chosen[columns], progress), *chosen[columns]):
                total += 1
                if as_json:
                    _say_record(batch, start, end, found, sentences)
                else:
                    _say_line(batch, start, end, found, name_width)
            sentences += batch.sentence_count
            progress(f"matching: {counted(sentences, 'sentence')}", None)
    notes.warn()
    if not chosen:
        # Broken rules are a mistake even where there is no text.
        _patterns(request, None, pattern, only or ())
    if not as_json:
        note(f"{counted(total, 'hit')} in {counted(sentences, 'sentence')}")
