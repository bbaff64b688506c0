"""The Scores view: by label, on this fold, the unread folds, all folds and the test set."""

from collections.abc import Callable, Iterator

from rich.cells import cell_len
from rich.text import Text
from textual.app import ComposeResult

from ....engine.corpus.scoring import Counts
from ....engine.support.progress import Progress
from ....grammar.support.wording import counted, named_folds
from ...evaluation.held_out import FLATTERING_SHARE
from ...evaluation.results import Result
from ...evaluation.short_labels import short_labels
from ...session.round import Round
from ..cells import figure, fitted, joined, plain, title
from ..keys import command
from ..themes import BAD, GOOD, KEY, LABEL, MUTED, NOTABLE, PLAIN, STRONG
from ..widgets.lines import TextPane
from ..widgets.score_bar import change_text
from .view import View

_LEAST_LABEL_CELLS = 9
_HEADINGS = "   gold      P      R     F1  change"
_OVERLAP_HEADINGS = "       P      R     F1"


def _ratios(counts: Counts) -> Text:
    return plain(f"{counts.precision:7.1f}{counts.recall:7.1f}") + plain(f"{counts.f1:7.2f}", STRONG)


def _change(now: Counts, before: Counts | None) -> Text:
    gain = now.f1 - before.f1 if before else 0
    return figure(f"{'▲' if gain > 0 else '▼'}{abs(gain):.2f}" * (abs(gain) >= 0.005), 8, GOOD if gain > 0 else BAD)


def score_table(heading: str, result: Result, room: int) -> Iterator[Text]:
    scores, before = result.scores, result.change.before if result.change else None
    facts = [plain(heading, KEY), plain(counted(len(result.tokens), "token"), MUTED)]
    yield joined([*facts, change_text(result.change.difference) if result.change else ""])
    if (share := result.in_training) is not None:
        flatters = share >= FLATTERING_SHARE
        text = f"{share:.0f}% of its {len(result.tokens):,} tokens were in the training text"
        yield plain(text + ", which flatters the scores" * flatters, BAD if flatters else MUTED)
    if accuracy := result.accuracy:
        unknown = f"{accuracy.unknown:.2f} on {counted(accuracy.unknown_tokens, 'unknown word')}"
        yield joined([plain(f"accuracy {accuracy.overall:.2f}", STRONG), unknown])
    if remark := result.on_lacking_labels:
        yield plain(remark, MUTED)
    if len(result.parts) > 1:
        yield plain("F1 by fold: ", MUTED) + joined(f"{(p.fold or 0) + 1}: {p.scores.f1:.2f}" for p in result.parts)
    names = short_labels(tuple(scores.labels), max(_LEAST_LABEL_CELLS, room - len(_HEADINGS + _OVERLAP_HEADINGS) - 2))
    width = max(map(cell_len, ["label", *names.values()]))
    # With a label for each token, to overlap is to match exactly.
    overlap = None if accuracy else result.overlapping_scores
    if overlap:
        yield plain(f"{'':{width + 10}}{' exact ':─^26}   {' overlapping ':─^19}", MUTED)
    yield plain(f"{'label':{width}}{_HEADINGS}{_OVERLAP_HEADINGS * bool(overlap)}", MUTED)
    for label, counts in [("all", scores.overall), *scores.labels.items()]:
        total = counts is not scores.labels.get(label)
        was = before and (before.overall if total else before.labels.get(label))
        row = fitted(names.get(label, label), width, STRONG if total else LABEL) + plain(f"{counts.gold:7,}", PLAIN)
        row += _ratios(counts) + _change(counts, was)
        yield row + " " + _ratios(overlap.overall if total else overlap.labels[label]) if overlap else row
    yield Text()


class ScoresView(View):
    HINT = "Rules flatter the fold you wrote them from. Unread folds judge more fairly."

    def compose(self) -> ComposeResult:
        self.pane = TextPane()
        self.pane.border_title = title("Scores by label")
        return [self.pane]

    def fill(self) -> None:
        session, result = self.session, self.session.result
        if result is None or not session.is_current:
            self.pane.note(self.waiting_note)
            return
        tables = dict(reversed(session.requested.items()))
        if result.pooled:
            tables["All folds"] = result.pooled
        tables[f"Fold {self.bench.fold + 1}"] = result
        if session.unread:
            tables[f"Unread: {named_folds(session.unread.folds)}"] = session.unread
        corrections = f"{counted(result.corrections, 'correction')} to the gold labels in effect"
        lines = [plain(corrections, NOTABLE)] if result.corrections else []
        lines += [line for pair in tables.items() for line in score_table(*pair, self.app.size.width - 3)]
        self.pane.show(lines)

    async def _request(self, heading: str, score: Callable[[Round, Progress], Result], doing: str) -> None:
        def work(latest: Round, progress: Progress) -> Result:
            result = score(latest, progress)
            # Found here, so that the screen need not.
            _ = result.scores, result.overlapping_scores, result.accuracy, result.tokens, result.change
            return result

        self.session.requested[heading] = result = await self.session.request(heading, work, doing)
        self.main.outdate("scores")
        share = result.in_training or 0
        caveat = f", but {share:.0f}% of its {len(result.tokens):,} tokens were trained on"
        self.session.say(
            f"{heading}: F1 {result.scores.f1:.2f}{caveat * (share >= FLATTERING_SHARE)}. F9 has the table."
        )

    @command("v", "All folds", "Cross-validate on all folds")
    async def action_all_folds(self) -> None:
        def score(latest: Round, progress: Progress) -> Result:
            return latest.cross_validate(None, progress, with_change=True)

        await self._request("All folds", score, "Running all folds")

    @command("T", "Test set", "Train on everything and score the project's test set")
    async def action_test_set(self) -> None:
        await self._request("Test set", Round.score_test, "Scoring the test set")
