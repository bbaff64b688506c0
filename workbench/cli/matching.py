"""The `match` command."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

from ...engine.corpus import Column, Corpus
from ...engine.corpus.dataset import Dataset
from ...engine.corpus.spans import values_to_text
from ...engine.matching import hit_values, hits, reads_first_pass
from ...engine.matching.whole_documents import in_whole_documents
from ...engine.model.scored_text import recut
from ...engine.readers import stream_inputs
from ...engine.support.progress import Progress
from ...grammar.loader.loading import parse_pattern
from ...grammar.support.errors import RulewrightError
from ...grammar.support.wording import counted
from ...grammar.syntax.diagnostics import did_you_mean
from ...grammar.syntax.nodes import Pattern, Rule, RuleSet
from ..analysis.context import line_around, written
from ..evaluation.errors import OUTSIDE
from .notes import Notes
from .progress import reporting
from .request import Request
from .terminal import UsageError, note, say_in_context, say_json

_LONGEST_HEADING = 28
# Its start and end, and what the pattern sets there.
_Hit = tuple[int, int, Pattern, Mapping[str, str]]


def _patterns(
    request: Request, columns: Sequence[str] | None, typed: str | None, only: Sequence[str]
) -> tuple[RuleSet, Sequence[Pattern]]:
    own = request.rules_for(columns)
    rules = request.base.with_rules(own).rules
    if typed is not None:
        return rules, [parse_pattern(typed, rules, columns)]
    known = [*own.rules, *(pattern.name for pattern in own.patterns)]
    for name in only:
        if name not in known:
            raise RulewrightError(f"{request.rules_path} has no rule {name}; {did_you_mean(name, known)}".rstrip("; "))
    return rules, [p for p in own.patterns if not only or p.rule in only or p.name in only]


def _first_pass(request: Request, progress: Progress) -> Callable[[Corpus], Column]:
    """What `ent` reads in a batch. It is learned from the project's corpus if the batch is other text."""
    from ...engine.model.model import first_pass_labels
    from ...engine.training.learner import Learner

    recipe = replace(request.base.with_rules(request.draft_rules), encoder=request.config.encoder)
    if not request.is_project_corpus and (data := request.project_data):
        model = Learner(data.dataset.without_needless_copies).first_pass_model(recipe, progress)
        return partial(first_pass_labels, model)

    def out_of_fold(batch: Corpus) -> Column:
        if found := Learner(Dataset(batch)).first_pass(recipe, progress):
            return found.labels
        raise RulewrightError("the rules test ent, which takes a tagger: match labelled text, or work in a project")

    return out_of_fold


def _hits(batch: Corpus, rules: RuleSet, patterns: Sequence[Pattern]) -> list[_Hit]:
    """In the order of the text, then of the patterns."""
    found: list[_Hit] = []
    for pattern in patterns:
        bounds = hits(batch, pattern, rules)
        for (start, end), values in zip(bounds.tolist(), hit_values(batch, pattern, rules, bounds), strict=True):
            found.append((start, end, pattern, values))
    return sorted(found, key=lambda hit: hit[0])


def _say_record(batch: Corpus, hit: _Hit, earlier_sentences: int) -> None:
    start, end, pattern, values = hit
    first = batch.sentence_bounds(start)[0]
    say_json(
        {
            "rule": pattern.rule,
            "pattern": pattern.number,
            "sentence": earlier_sentences + int(batch.sentence_of[start]),
            "start": start - first,
            "end": end - first,
            "text": written(batch, start, end, line_break=" "),
            "document": batch.documents[batch.document_of[start]].name,
            **({"values": values} if values else {}),
        }
    )


def _say_line(batch: Corpus, hit: _Hit, name_width: int) -> None:
    start, end, pattern, values = hit
    heading, width = pattern.name, name_width
    if batch.spans:
        labels = dict.fromkeys(span.label for span in batch.spans.overlapping(start, end))
        heading = f"{pattern.name:{name_width}} {'+'.join(labels) or OUTSIDE}"
        width += 1 + max(map(len, batch.labels))
    left, middle, right = line_around(batch, start, end, 20)
    say_in_context(heading, min(width, _LONGEST_HEADING), left, f"[{middle}] {values_to_text(values)}".rstrip(), right)


def _say_hits(request: Request, typed: str | None, only: Sequence[str], as_json: bool) -> None:
    """In text that is cut as the project's model would cut it."""
    chosen = cache(lambda columns: _patterns(request, columns, typed, only))
    notes, total, sentences = Notes(), 0, 0

    def rules_for(batch: Corpus) -> RuleSet:
        rules, patterns = chosen(tuple(batch.columns))
        return replace(rules, rules={**rules.rules, "": Rule("", tuple(patterns))})

    with reporting("matching", printing=True) as progress:
        tokenizer, first_pass = request.model_tokenizer, cache(lambda: _first_pass(request, progress))
        is_own = request.is_project_corpus
        batches = [request.corpus] if is_own else stream_inputs(*request.streamed(), tokenizer, notes.add)
        for batch in in_whole_documents(batches, rules_for, notes.add):
            rules, patterns = chosen(tuple(batch.columns))
            labels = first_pass()(batch) if any(reads_first_pass(each, rules) for each in patterns) else None
            if cut := recut(batch, tokenizer, rules, patterns):
                batch, labels = cut.labelled_like(batch), labels and labels.take(cut.read_tokens)
            name_width = max((len(each.name) for each in patterns), default=0)
            for hit in _hits(batch.with_first_pass(labels) if labels else batch, rules, patterns):
                total += 1
                if as_json:
                    _say_record(batch, hit, sentences)
                else:
                    _say_line(batch, hit, name_width)
            sentences += batch.sentence_count
            progress(f"matching: {counted(sentences, 'sentence')}", None)
    notes.warn()
    if not chosen.cache_info().currsize:
        # Broken rules are a mistake even where there is no text.
        chosen(None)
    if not as_json:
        note(f"{counted(total, 'hit')} in {counted(sentences, 'sentence')}")


def match(
    rules: str | None, paths: Sequence[str], pattern: str | None, only: Sequence[str], as_json: bool, **flags: Any
) -> None:
    if rules is not None and not rules.endswith(".rules") and (pattern is not None or not paths):
        rules, paths = None, [rules, *paths]
    request = Request.of(paths, rules, **flags)
    if request.rules_path is None and pattern is None:
        raise UsageError("name a rule file and an input, or give --pattern")
    if pattern is not None and only:
        raise UsageError("give --pattern or --only, not both")
    _say_hits(request, pattern, only, as_json)
