"""The score bar: the headline score, what the last edit did to it, and the same on the unread folds."""

from rich.text import Text
from textual.widget import Widget

from ....grammar.support.wording import counted
from ...evaluation.results import Result
from ...evaluation.significance import Difference
from ..cells import fitted, joined, plain
from ..state import Session
from ..themes import BAD, GOOD, KEY, MUTED, NOTABLE, PLAIN, STRONG

_BROKEN = plain("✗ broken rules: last good model", BAD)
_ALL_READ = (
    "no unread score: you see the errors of all folds, so rules written from them flatter this F1",
    "no unread score: rules written from these errors flatter this F1",
    "all folds read: rules flatter this F1",
)


def change_text(difference: Difference, interval: bool = True) -> Text:
    """Such as `▲0.42 better (95%: +0.10 to +0.81)`."""
    if difference.verdict == "no change":
        return plain("no change", MUTED)
    arrow = "▲" if difference.f1 > 0 else "▼" if difference.f1 < 0 else "±"
    style = {"better": GOOD + STRONG, "worse": BAD + STRONG}.get(difference.verdict, NOTABLE)
    bounds = f" (95%: {difference.low:+.2f} to {difference.high:+.2f})"
    return plain(f"{arrow}{abs(difference.f1):.2f} {difference.verdict}", style) + plain(bounds * interval, MUTED)


def headline(result: Result, detail: bool = True) -> Text:
    """F1 or, where each token has a label, accuracy."""
    if accuracy := result.accuracy:
        unknown = f"  on unknown words {accuracy.unknown:.1f}"
        return plain(f"accuracy {accuracy.overall:.2f}", STRONG) + plain(unknown * detail)
    scores = result.scores
    return plain(f"P {scores.precision:.1f}  R {scores.recall:.1f}  " * detail) + plain(f"F1 {scores.f1:.2f}", STRONG)


def _basis(result: Result, is_sample: bool) -> Text:
    mentions = counted(result.scores.overall.gold, "token" if result.accuracy else "mention")
    return plain(f"on {mentions}" + " of random sentences" * is_sample, MUTED)


def _duration(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 0.1 else "<0.1 s"


class ScoreBar(Widget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session

    def _state(self) -> Text:
        return plain(
            "training…" if self._session.jobs.busy("retrain", "pool") else "not trained: Ctrl+S trains", NOTABLE
        )

    def _no_score(self, level: int) -> Text:
        if self._session.judged and self._session.scored:
            return plain(f"before the new labels: {headline(self._session.judged, False)}", MUTED)
        if (shortfall := self._session.bench.labels.shortfall) and shortfall.sentences:
            return plain(shortfall.brief)
        if not shortfall and self._session.has_new_labels:
            return plain("scoring…")
        return plain("no scores yet" + ": too little is labelled completely" * (level < 2))

    def _first_line(self, level: int) -> Text:
        session, result = self._session, self._session.result
        bench = session.bench
        name = plain(bench.project.name if level < 1 else "", KEY)
        if not session.scored or session.has_new_labels:
            known = plain(session.estimate, STRONG) if session.estimate else self._no_score(level)
            if not session.is_current:
                return joined([name, known, self._state()], "  ")
            return joined([name, known, _BROKEN if session.round and session.round.problems else ""], "  ")
        pools, fold = bench.cv.pools, f"fold {bench.fold + 1}/{len(bench.cv.folds)}"
        where, shown = "all folds" if pools else fold, result and (result.pooled if pools else result)
        if result is None or shown is None or not session.is_current:
            known = plain(f"before: {headline(session.judged, False)}", MUTED) if session.judged else ""
            return joined([name, where, self._state(), known], "  ")
        verdict = change_text(shown.change.difference, level < 3) if shown.change else ""
        basis = _basis(shown, bench.cv.dataset.is_sample and (level < 2 or not verdict))
        line = joined([name, where, headline(shown, level < 2), basis, _BROKEN if result.problems else verdict], "  ")
        # One fold of a small corpus is mostly noise, so it comes last.
        is_open = pools and not (session.round and session.round.all_folds)
        return joined(
            [line, plain(f"{fold}  {headline(result, False)}" if level < 1 else fold, MUTED) if is_open else ""]
        )

    def _unread(self, level: int) -> Text:
        session, unread = self._session, self._session.unread
        if not session.is_current or not session.scored:
            return Text()
        if session.has_new_labels:
            return plain("the folds are scored again when you leave this view", MUTED)
        if not session.bench.snapshot.read_folds.unread:
            return plain(_ALL_READ[(0, 1, 1, 2)[level] if session.round and session.round.all_folds else 2], NOTABLE)
        if unread is None:
            return plain(f"unread folds: {'scoring…' if session.jobs.busy('unread', 'pool') else 'not scored'}", MUTED)
        parts = [plain(counted(len(unread.folds), "unread fold"), PLAIN), headline(unread, False)]
        return joined([*parts, change_text(unread.change.difference, level < 1) if unread.change else ""], "  ")

    def _second_line(self, level: int) -> Text:
        session, result = self._session, self._session.result
        parts = [self._unread(level)]
        if result and result.corrections:
            parts.append(plain(counted(result.corrections, "correction") + " in effect" * (level < 3), NOTABLE))
        if session.round and session.round.recipe.encoder:
            parts.append(plain("with " * (level < 2) + "encoder", MUTED))
        elif session.round and session.bench.project.config.encoder:
            parts.append(plain("plain model" + " until the text is encoded" * (level < 2), NOTABLE))
        if session.bench.read_only:
            parts.append(plain("read-only", NOTABLE))
        if result and session.is_current:
            parts.append(plain("trained in " * (level < 2) + _duration(result.seconds), MUTED))
        return joined(parts)

    def render(self) -> Text:
        width, lines = self.size.width, []
        for make in (self._first_line, self._second_line):
            # Each level leaves out more.
            fitting = (line for level in range(3) if (line := make(level)).cell_len <= width)
            lines.append(fitted(next(fitting, None) or make(3), width))
        return Text("\n", no_wrap=True).join(lines)
