"""The Suggest view: patterns and words proposed from the errors of other folds."""

from dataclasses import replace
from functools import partial

from rich.cells import cell_len
from rich.text import Text
from textual.app import ComposeResult

from ....engine.support.progress import Progress
from ....grammar.parser.printer import element_to_text, quote
from ....grammar.support.wording import named_folds
from ...analysis.concordance import Concordance
from ...analysis.context import written
from ...evaluation.results import Change, Result
from ...evaluation.short_labels import label_names
from ...session.round import Round
from ...suggestion import Suggestion, harvests, source_folds, suggest
from ..cells import coloured, figure, fitted, plain, title
from ..dialogs import Checklist
from ..flows import Refusal, flow, needed
from ..jobs import describe
from ..keys import command
from ..preview import hits_to_show
from ..themes import BAD, GOOD, LABEL, MUTED, PLAIN
from ..widgets.hit_list import HitList
from ..widgets.lines import TextPane
from ..widgets.row_list import RowList
from ..widgets.score_bar import change_text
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

    def compose(self) -> ComposeResult:
        self.suggestions: list[Suggestion] = []
        self.rows = RowList(self._row, self._heading, self.entered, lambda _: self.action_try())
        self.details, self.hits = TextPane("details", hang=2), HitList()
        self._tried: dict[Suggestion, Change] = {}
        self._accepted: set[Suggestion] = set()
        #: The result that was on show when the suggestions were made.
        self._source: Result | None = None
        return [self.rows, self.details, self.hits]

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

    def _row(self, suggestion: Suggestion, width: int) -> Text:
        change, accepted = self._tried.get(suggestion), suggestion in self._accepted
        tried = change_text(change.difference, interval=False) if change else Text()
        if change and change.difference.f1 and width < _WIDTH_FOR_VERDICT:
            tried = tried.split(" ")[0]
        summary, share = plain(suggestion.summary, MUTED if accepted else PLAIN), self._share(suggestion, width)
        outcome = plain("✓ accepted", GOOD) if accepted else tried
        return self._laid_out(width, summary, f"{suggestion.hits:,}", share, str(suggestion.errors_touched), outcome)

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
        self.rows.show(self.suggestions, note=self._invitation() if result else self.waiting_note)

    @property
    def _is_harvest(self) -> bool:
        return self._source is not None and harvests(self.bench.cv.dataset, self._source.recipe)

    @flow
    async def entered(self) -> None:
        suggestion, text = self.rows.selected, self.bench.file.text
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

        try:
            self.hits.show_hits(await self.jobs.run("suggested hits", work, "Matching"), "In the read folds")
        except Exception as error:
            self.hits.show_hits(None, "Hits", note=describe(error))

    def _describe(self, suggestion: Suggestion) -> None:
        entries = suggestion.entries
        brief = replace(suggestion, entries=entries[:_ENTRIES_SHOWN])
        blocks = (" ".join(block.split()) for block in brief.apply("").split("\n\n"))
        more = f"; p shows all {len(entries):,} entries" * (len(entries) > _ENTRIES_SHOWN)
        lines = [plain(suggestion.purpose)] if suggestion.purpose else []
        lines += [plain(suggestion.figures + more, MUTED), *coloured("\n".join(blocks))]
        if change := self._tried.get(suggestion):
            where = f"On this fold{', with no encoder' * self._is_harvest}: "
            outcome = [plain(where) + change_text(change.difference)]
            for sign, errors, style in (("✓", change.fixed, GOOD), ("✗", change.introduced, BAD)):
                names = ", ".join(written(self.bench.corpus, e.start, e.end) for e in errors[:_MOST_NAMED])
                what = "fixed" if style is GOOD else "introduced"
                # One line each, so that on a small screen the good news cannot push out the bad.
                line = plain(f"{sign} {len(errors)} {what}: ", style) + plain(names)
                outcome += [fitted(line, self.details.size.width - 3)] if errors else []
            lines = [*outcome, *lines]
        self.details.border_title = title("Suggestion")
        self.details.show(lines)

    @command("g", "Get suggestions", "Suggest rules from the errors of other folds")
    async def action_suggest(self) -> None:
        self.session.need_scores()
        found = await self.session.request("suggest", lambda _, to: suggest(self.bench, progress=to), "Suggesting")
        self.suggestions, self._source, self._accepted, self.rows.cursor = found, self.session.result, set(), 0
        self.main.outdate("suggest")
        # Fewer folds are unread now.
        self.session.score_unread()

    @command("enter", "Try", "Try the selected suggestion, and show the retrained change", first=True)
    async def action_try(self) -> None:
        suggestion, text = self.rows.selected, self.bench.file.text
        if suggestion is None:
            self.action_suggest()
            return
        attempt = _without_encoder if self._is_harvest else Round.try_text

        def work(latest: Round, progress: Progress) -> Change | None:
            return attempt(latest, suggestion.apply(text), progress).change

        self._tried[suggestion] = needed(await self.session.request("try", work, "Trying the suggestion"))
        self.rows.refresh()
        self._describe(needed(self.rows.selected))

    @command("p", "Prune", "Read the selected suggestion's entries in context, and drop some")
    async def action_prune(self) -> None:
        suggestion = self.rows.selected
        if suggestion is None or not suggestion.entries:
            raise Refusal("Select a suggestion with a list of words.")
        needed(suggestion not in self._accepted, f"That is in the rules already: edit {suggestion.word_class} there.")
        kept = await Checklist(f"Prune {suggestion.word_class}", suggestion.entries, suggestion.contexts, True).ask()
        if suggestion in self.suggestions:
            self.suggestions[self.suggestions.index(suggestion)] = suggestion.keeping(set(kept))
            self.rows.refresh()
            self.entered()

    @command("y", "Accept", "Accept the selected suggestion: add it, save and retrain")
    def action_accept(self) -> None:
        suggestion = needed(self.rows.selected, "Press g for suggestions first.")
        needed(self.editing.edit(suggestion.apply), "That is in the rules already.")
        self._accepted.add(suggestion)
        self.rows.refresh()
        self.editing.save()
