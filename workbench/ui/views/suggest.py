"""The Suggest view: patterns and words proposed from the errors of other folds."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType

from ....engine.support.progress import Progress
from ....grammar.parser.printer import quote
from ...analysis.concordance import Concordance
from ...evaluation.results import Change, Result
from ...session.round import Round
from ...suggestion import Suggestion, source_folds, suggest
from ..cells import coloured, figure, fit, label_cells, named_folds, plain, title
from ..editing import Editing
from ..jobs import describe
from ..keys import command
from ..state import Session
from ..themes import BAD, GOOD, LABEL, MUTED, PLAIN
from ..widgets.hit_list import HitList
from ..widgets.row_list import RowList
from ..widgets.score_bar import change_text
from ..widgets.text_pane import TextPane
from .view import View

_MOST_NAMED = 20
_WIDTH_FOR_VERDICT = 100


class SuggestView(View):
    HINT = "g gets suggestions. Enter tries one on this fold; y accepts it."
    BINDINGS: ClassVar[list[BindingType]] = [
        command("g", "suggest", "Get suggestions", "Suggest rules from the errors of other folds"),
        command("enter", "try", "Try", "Try the selected suggestion, and show the retrained change", first=True),
        command("y", "accept", "Accept", "Accept the selected suggestion: add it, save and retrain"),
    ]

    def __init__(self, name: str, session: Session, editing: Editing) -> None:
        super().__init__(name, session, editing)
        self.suggestions: list[Suggestion] = []
        self.rows, self.details, self.hits = RowList(self._row, self._heading), TextPane("details", hang=2), HitList()
        self._tried: dict[Suggestion, Change] = {}
        self._accepted: set[Suggestion] = set()
        #: The result that was on show when the suggestions were made.
        self._source: Result | None = None

    def compose(self) -> ComposeResult:
        yield from (self.rows, self.details, self.hits)

    def _laid_out(self, width: int, summary: Text, hits: str, precision: Text, errors: str, tried: Text) -> Text:
        label = label_cells((suggestion.label for suggestion in self.suggestions), width)
        figures = Text.assemble(figure(hits, 6), "  ", fit(precision, max(9, label + 5)), figure(errors, 7), "  ")
        figures += fit(tried, 19 if width >= _WIDTH_FOR_VERDICT else 10)
        return fit(summary, width - figures.cell_len) + figures

    def _heading(self, width: int) -> Text:
        return self._laid_out(width, plain("suggestion"), "hits", plain("precision"), "errors", plain("tried"))

    def _row(self, index: int, width: int) -> Text:
        suggestion = self.suggestions[index]
        change, accepted = self._tried.get(suggestion), suggestion in self._accepted
        tried = change_text(change.difference, interval=False) if change else Text()
        if change and change.difference.f1 and width < _WIDTH_FOR_VERDICT:
            tried = tried.split(" ")[0]
        return self._laid_out(
            width,
            plain(suggestion.summary, MUTED if accepted else PLAIN),
            f"{suggestion.hits:,}",
            plain(f"{suggestion.precision:3.0f}% ") + plain(suggestion.label, LABEL),
            str(suggestion.errors_touched),
            plain("✓ accepted", GOOD) if accepted else tried,
        )

    def _invitation(self) -> str:
        if self._source:
            return "No pattern stands out in those folds' errors."
        bench = self.bench
        folds = source_folds(len(bench.cv.folds), bench.fold, bench.snapshot.read_folds.unread)
        return (
            f"Press g for suggestions. They are induced from the errors of {named_folds(folds)}, which then "
            f"count as read. Fold {bench.fold + 1} is left out, so that it can judge them."
        )

    def fill(self) -> None:
        result = self.session.result
        # Another fold may be one that they came from, and could not judge them.
        made = self._source
        if not (result and made and result.folds == made.folds and result.corpus.tokens is made.corpus.tokens):
            self.suggestions, self._source = [], None
        self._tried = {}
        source = f"from {named_folds(self.suggestions[0].folds)}" if self.suggestions else ""
        self.rows.border_title = title("Suggestions", source)
        self.rows.show(len(self.suggestions), note=self._invitation() if result else self.waiting_note)

    @property
    def _selected(self) -> Suggestion | None:
        return self.suggestions[self.rows.cursor] if self.suggestions else None

    def entered(self) -> None:
        suggestion, text = self._selected, self.bench.file.text
        self.details.display = self.hits.display = suggestion is not None
        if suggestion is None:
            return
        self._describe(suggestion)

        def work(progress: Progress) -> Concordance:
            pattern = suggestion.pattern or " | ".join(map(quote, suggestion.entries))
            found = self.bench.concordance(pattern, self.bench.check(suggestion.apply(text)), only_read=True)
            _ = found.summary, found.errors
            return found

        self.session.jobs.start(
            "suggested hits",
            work,
            lambda found: self.hits.show_hits(found, "In the read folds"),
            "Matching",
            lambda error: self.hits.show_hits(None, "Hits", note=describe(error)),
        )

    def _describe(self, suggestion: Suggestion) -> None:
        blocks = (" ".join(block.split()) for block in suggestion.apply("").split("\n\n"))
        lines = [*coloured("\n".join(blocks)), plain(suggestion.figures, MUTED)]
        if change := self._tried.get(suggestion):
            outcome = [plain("On this fold: ") + change_text(change.difference)]
            for sign, errors, style in (("✓", change.fixed, GOOD), ("✗", change.introduced, BAD)):
                names = ", ".join(self.bench.corpus.phrase(e.start, e.end) for e in errors[:_MOST_NAMED])
                what = "fixed" if style is GOOD else "introduced"
                # One line each, so that on a small screen the good news cannot push out the bad.
                line = plain(f"{sign} {len(errors)} {what}: ", style) + plain(names)
                outcome += [fit(line, self.details.size.width - 3)] if errors else []
            lines = [*outcome, *lines]
        self.details.border_title = title("Suggestion")
        self.details.show(lines)

    def on_row_list_moved(self, message: RowList.Moved) -> None:
        if message.rows is self.rows:
            self.entered()

    def on_row_list_chosen(self) -> None:
        self.action_try()

    def action_suggest(self) -> None:
        def done(suggestions: list[Suggestion]) -> None:
            self.suggestions, self._source, self._accepted = suggestions, self.session.result, set()
            self.rows.cursor = 0
            self.fill()
            self.entered()
            # Fewer folds are unread now.
            self.session.score_unread()

        self.session.request("suggest", lambda _, progress: suggest(self.bench, progress=progress), done, "Suggesting")

    def action_try(self) -> None:
        suggestion, text = self._selected, self.bench.file.text
        if suggestion is None:
            self.action_suggest()
            return

        def work(latest: Round, progress: Progress) -> Change | None:
            return latest.try_text(suggestion.apply(text), progress).change

        def done(change: Change | None) -> None:
            if change and self._selected:
                self._tried[suggestion] = change
                self.rows.refresh()
                self._describe(self._selected)

        self.session.request("try", work, done, "Trying the suggestion")

    def action_accept(self) -> None:
        if (suggestion := self._selected) and self.editing.edit(suggestion.apply):
            self._accepted.add(suggestion)
            self.rows.refresh()
            self.editing.save()
        else:
            self.session.say("That is in the rules already." if suggestion else "Press g for suggestions first.")
