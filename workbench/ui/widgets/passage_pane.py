"""A place in its document, with the gold and the predicted spans."""

from collections.abc import Iterable, Sequence
from pathlib import PurePath

from ....engine.corpus import Corpus, Span
from ...analysis.context import vicinity_of
from ...evaluation.results import Result
from ..cells import set_titles, title
from ..span_lines import DOTTED, DOUBLE, Underlining
from ..themes import GOLD, PREDICTED
from .span_pane import SpanPane


class PassagePane(SpanPane):
    def clear(self) -> None:
        set_titles(self, title("In context"), title())
        self.show_spans((), (), ())

    def show_place(
        self,
        source: Result | Corpus,
        start: int,
        end: int,
        proposed: Sequence[Span] | None = None,
        displaced: Sequence[Span] = (),
    ) -> None:
        """Predicted spans are shown only where a result has scored the text.

        With `proposed`, the second line shows the gold spans as they would be with these in place of the `displaced`.
        """
        if isinstance(source, Result) and source.part_at(start) is None:
            source = source.corpus
        vicinity = vicinity_of(source, start)

        def shifted(spans: Iterable[Span]) -> list[Span]:
            return [Span(span.start - vicinity.start, span.end - vicinity.start, span.label) for span in spans]

        layers = [Underlining("gold", shifted(vicinity.gold), GOLD, DOUBLE)]
        if proposed is not None:
            kept = (span for span in vicinity.gold if span not in displaced)
            layers.append(Underlining("new?", shifted(sorted([*kept, *proposed])), PREDICTED, DOTTED))
        elif isinstance(source, Result):
            layers.append(Underlining("pred", shifted(vicinity.predicted), PREDICTED))
        note = "" if layers[1:] else "no predictions for this text"
        set_titles(self, title("In context", PurePath(vicinity.document).name), title(note))
        self.show_spans(vicinity.words, vicinity.gaps, layers, (start - vicinity.start, end - vicinity.start))
