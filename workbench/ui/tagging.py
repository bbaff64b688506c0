"""A box that tags whatever is typed into it."""

from collections.abc import Sequence

from rich.text import Text
from textual.widgets import Input

from ...engine.corpus.spans import values_to_text
from ...engine.model.entity import Entity
from ...engine.support.progress import Progress
from ..session.round import Round
from .cells import figure, fitted, plain
from .dialogs import Dialog
from .flows import flow
from .jobs import describe
from .state import Session
from .themes import LABEL, MUTED, PREDICTED, STRONG
from .widgets.lines import TextPane


class Tagging(Dialog[None]):
    def __init__(self, session: Session) -> None:
        self._session, self._found = session, TextPane("tagged", classes="")
        box = Input(placeholder="Type or paste a sentence", compact=True)
        super().__init__("Tag a sentence" + " with the open fold's model" * session.scored, "", box, self._found)

    @flow
    async def on_input_changed(self, event: Input.Changed) -> None:
        def work(latest: Round, progress: Progress) -> list[Entity]:
            return latest.tag(event.value, progress) if event.value.strip() else []

        try:
            self._show(event.value, await self._session.ask("tag", work, "Tagging"))
        except Exception as error:
            self._found.note(describe(error))

    def _show(self, text: str, entities: Sequence[Entity]) -> None:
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
        self._found.show([line + plain(text[at:]), Text(), *(rows or nothing)])
