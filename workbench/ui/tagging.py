"""A box that tags whatever is typed into it."""

from collections.abc import Sequence

from rich.text import Text
from textual.app import ComposeResult
from textual.widgets import Input

from ...engine.corpus.spans import values_to_text
from ...engine.model.entity import Entity
from .cells import figure, fitted, plain
from .dialogs import Dialog
from .jobs import describe
from .state import Session
from .themes import LABEL, MUTED, PREDICTED, STRONG
from .widgets.text_pane import TextPane


class Tagging(Dialog[None]):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._answer = session, TextPane("tagged", classes="")

    def compose(self) -> ComposeResult:
        box = Input(placeholder="Type or paste a sentence", compact=True)
        yield self.frame("Tag a sentence" + " with the open fold's model" * self._session.scored, "", box, self._answer)

    def on_input_changed(self, event: Input.Changed) -> None:
        text, session = event.value, self._session
        session.ask(
            "tag",
            lambda latest, progress: latest.tag(text, progress) if text.strip() else [],
            lambda entities: self._show(text, entities),
            "Tagging",
            lambda error: self._answer.note(describe(error)),
        )

    def _show(self, text: str, entities: Sequence[Entity]) -> None:
        if not self.is_attached:
            return
        line, at = Text(), 0
        for entity in entities:
            line += plain(text[at : entity.start]) + plain("{", PREDICTED) + plain(entity.text, STRONG)
            line += plain("}" + entity.label, PREDICTED)
            at = entity.end
        width = max((len(entity.label) for entity in entities), default=0)
        rows = [
            Text(" ").join([fitted(e.label, width, LABEL), figure(f"{e.confidence:.0%}", 4, MUTED), plain(e.text)])
            + plain(f"  {values_to_text(e.values)}".rstrip(), LABEL)
            for e in entities
        ]
        nothing = [plain("Nothing found.", MUTED)] if text.strip() else []
        self._answer.show([line + plain(text[at:]), Text(), *(rows or nothing)])
