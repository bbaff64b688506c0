"""The Suggest view: patterns and words proposed from the errors of other folds."""

from dataclasses import replace
from functools import partial
from typing import ClassVar

from rich.cells import cell_len
from rich.text import Text
from textual.binding import BindingType

from ....engine.support.progress import Progress
from ....grammar.parser.printer import element_to_text, quote
from ...analysis.concordance import Concordance
from ...analysis.context import written
from ...evaluation.results import Change, Result
from ...evaluation.short_labels import label_names
from ...session.round import Round
from ...suggestion import Suggestion, harvests, source_folds, suggest
from ..cells import coloured, figure, fitted, named_folds, plain, title
from ..dialogs import Checklist
from ..jobs import describe
from ..keys import command
from ..preview import hits_to_show
from ..themes import BAD, GOOD, LABEL, MUTED, PLAIN
from ..widgets.hit_list import HitList
from ..widgets.row_list import RowList
from ..widgets.score_bar import change_text
from ..widgets.text_pane import TextPane
from .view import View

_MOST_NAMED = 20
_WIDTH_FOR_VERDICT = 100
_ENTRIES_SHOWN = 12


def _without_encoder(latest: Round, text: str, progress: Progress) -> Result:
    """What the text changes for a plain model. Harvested lists only repeat what the encoder knows."""
    new = latest.snapshot.rule_files.check(text).sound().recipe
    return latest.foreground(partial(latest.cv.compare, latest.rules.recipe, new, latest.result.folds), progress)


class SuggestView(View):
    HINT = "g gets suggestions. Enter tries one, p prunes its list, and y accepts it."
    BINDINGS: ClassVar[list[BindingType]] = [
        command("g", "suggest", "Get suggestions", "Suggest rules from the errors of other folds"),
        command("enter", "try", "Try", "Try the selected suggestion, and show the retrained change", first=True),
        command("p", "prune", "Prune", "Read the selected suggestion's entries in context, and drop some"),
        command("y", "accept", "Accept", "Accept the selected suggestion: add it, save and retrain"),
    ]

    def build(self) -> None:
        self.suggestions: list[Suggestion] = []
        self.rows, self.details, self.hits = RowList(self._row, self._heading), TextPane("details", hang=2), HitList()
        self._tried: dict[Suggestion, Change] = {}
        self._accepted: set[Suggestion] = set()
        #: The result that was on show when the suggestions were made.
        self._source: Result | None = None
        self.panes = [self.rows, self.details, self.hits]

    def _laid_out(self, width: int, summary: Text, hits: str, precision: Text, errors: str, tried: Text) -> Text:
        cells = max(cell_len(self._share(each, width).plain) for each in self.suggestions)
        figures = Text.assemble(figure(hits, 6), "  ", fitted(precision, max(9, cells)), figure(errors, 7), "  ")
        figures += fitted(tried, 19 if width >= _WIDTH_FOR_VERDICT else 10)
        return fitted(summary, width - figures.cell_len) + figures

    def _share(self, suggestion: Suggestion, width: int) -> Text:
        names = label_names((each.label for each in self.suggestions), width)
        return plain(f"{suggestion.share} ") + plain(names[suggestion.label], LABEL)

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
            self._share(suggestion, width),
            str(suggestion.errors_touched),
            plain("✓ accepted", GOOD) if accepted else tried,
        )

    def _invitation(self) -> str:
        if self._source:
            return "No pattern stands out in those folds' errors."
        bench = self.bench
        folds = source_folds(len(bench.cv.folds), bench.fold, bench.snapshot.read_folds.unread)
        is_harvest = self.session.result and harvests(bench.cv.dataset, self.session.result.recipe)
        more = " The encoder harvests lists from the raw text, for a model without it." if is_harvest else ""
        return (
            f"Press g for suggestions. They are induced from the errors of {named_folds(folds)}, which then "
            f"count as read. Fold {bench.fold + 1} is left out, so that it can judge them.{more}"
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

    @property
    def _is_harvest(self) -> bool:
        return self._source is not None and harvests(self.bench.cv.dataset, self._source.recipe)

    def entered(self) -> None:
        suggestion, text = self._selected, self.bench.file.text
        self.details.display = self.hits.display = suggestion is not None
        if suggestion is None:
            return
        self._describe(suggestion)

        def work(progress: Progress) -> Concordance:
            rules = self.bench.check(suggestion.apply(text))
            # The pattern as loaded, which knows whether its rule says `everywhere`.
            loaded = (each for each in rules.own.patterns if element_to_text(each.element) == suggestion.pattern)
            pattern = next(loaded, suggestion.pattern or " | ".join(map(quote, suggestion.entries)))
            return hits_to_show(self.bench, pattern, rules, only_read=True)

        self.session.jobs.start(
            "suggested hits",
            work,
            lambda found: self.hits.show_hits(found, "In the read folds"),
            "Matching",
            lambda error: self.hits.show_hits(None, "Hits", note=describe(error)),
        )

    def _describe(self, suggestion: Suggestion) -> None:
        entries = suggestion.entries
        brief = replace(suggestion, entries=entries[:_ENTRIES_SHOWN])
        blocks = (" ".join(block.split()) for block in brief.apply("").split("\n\n"))
        more = f"; p shows all {len(entries):,} entries" * (len(entries) > _ENTRIES_SHOWN)
        lines = [plain(suggestion.purpose)] if suggestion.purpose else []
        lines += [plain(suggestion.figures + more, MUTED), *coloured("\n".join(blocks))]
        if change := self._tried.get(suggestion):
            outcome = [
                plain(f"On this fold{', with no encoder' * self._is_harvest}: ") + change_text(change.difference)
            ]
            for sign, errors, style in (("✓", change.fixed, GOOD), ("✗", change.introduced, BAD)):
                names = ", ".join(written(self.bench.corpus, e.start, e.end) for e in errors[:_MOST_NAMED])
                what = "fixed" if style is GOOD else "introduced"
                # One line each, so that on a small screen the good news cannot push out the bad.
                line = plain(f"{sign} {len(errors)} {what}: ", style) + plain(names)
                outcome += [fitted(line, self.details.size.width - 3)] if errors else []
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

        if self.session.has_scores():
            self.session.request(
                "suggest", lambda _, progress: suggest(self.bench, progress=progress), done, "Suggesting"
            )

    def action_try(self) -> None:
        suggestion, text = self._selected, self.bench.file.text
        if suggestion is None:
            self.action_suggest()
            return

        attempt = _without_encoder if self._is_harvest else Round.try_text

        def work(latest: Round, progress: Progress) -> Change | None:
            return attempt(latest, suggestion.apply(text), progress).change

        def done(change: Change | None) -> None:
            if change and self._selected:
                self._tried[suggestion] = change
                self.rows.refresh()
                self._describe(self._selected)

        self.session.request("try", work, done, "Trying the suggestion")

    def action_prune(self) -> None:
        suggestion = self._selected
        if suggestion is None or not suggestion.entries:
            self.session.say("Select a suggestion with a list of words.")
            return
        if suggestion in self._accepted:
            self.session.say(f"That is in the rules already: edit {suggestion.word_class} there.")
            return

        def pruned(kept: list[str]) -> None:
            if suggestion in self.suggestions:
                self.suggestions[self.suggestions.index(suggestion)] = suggestion.keeping(set(kept))
                self.rows.refresh()
                self.entered()

        Checklist(f"Prune {suggestion.word_class}", suggestion.entries, suggestion.contexts, True).ask(self.app, pruned)

    def action_accept(self) -> None:
        if (suggestion := self._selected) and self.editing.edit(suggestion.apply):
            self._accepted.add(suggestion)
            self.rows.refresh()
            self.editing.save()
        else:
            self.session.say("That is in the rules already." if suggestion else "Press g for suggestions first.")
