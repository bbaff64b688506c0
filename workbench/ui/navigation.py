"""Moving among the rule files: opening one, going to a definition or a fault, and going back."""

from pathlib import Path

from ...engine.support.progress import Cancelled
from ...grammar.editor.navigation import NameIndex
from ...grammar.loader.includes import is_builtin
from ...grammar.syntax.nodes import Location
from ..project.config import portable_path
from .dialogs import choose, confirm
from .editing import Editing
from .flows import needed
from .widgets.editor_panel import TooLongError


class Navigation:
    def __init__(self, editing: Editing) -> None:
        self._session, self._editing, self._panel = editing.session, editing, editing.panel
        self._trail: list[tuple[Path, tuple[int, int]]] = []

    def _name(self, path: Path) -> str:
        folder = self._session.bench.project.folder
        return f"{path.name} (built in)" if is_builtin(path) else portable_path(path, folder)

    async def _show(self, path: Path, cursor: tuple[int, int] | None = None) -> None:
        try:
            buffer = self._panel.open(path)
        except TooLongError as error:
            if await confirm(str(error), "Leave it", "Open it in $EDITOR"):
                self._editing.edit_outside(path)
            raise Cancelled from None
        self._panel.show(buffer)
        buffer.editor.go_to(*cursor or buffer.editor.cursor_location)
        self._session.screen.action_edit()

    async def go_to(self, place: Location | Path) -> None:
        """Show a place in the editor, or a file as it was left. `go_back` returns from there."""
        here = self._panel.current.path, self._panel.editor.cursor_location
        if isinstance(place, Path):
            await self._show(place)
        else:
            await self._show(Path(place.path or self._panel.main.path), (place.line - 1, place.column - 1))
        if here != (self._panel.current.path, self._panel.editor.cursor_location):
            self._trail.append(here)

    async def go_back(self) -> None:
        needed(self._trail or self._panel.current is not self._panel.main, "There is no place to go back to.")
        await (self._show(*self._trail.pop()) if self._trail else self._show(self._panel.main.path))

    async def choose_file(self) -> None:
        panel, rules = self._panel, self._panel.rules
        included = self._session.bench.snapshot.rule_files.included(rules) if rules else []
        paths = dict.fromkeys([panel.main.path, *sorted(included, key=is_builtin), *(b.path for b in panel.buffers)])
        unsaved = {buffer.path for buffer in self._editing.unsaved}
        options = {self._name(path) + "  ● unsaved" * (path in unsaved): path for path in paths}
        needed(len(paths) > 1, 'The rules name no other file. Write Include: "x.rules", or WordClass: X from "x.txt".')
        await self.go_to(await choose("Open a rule file or word list", options, panel.current.path))

    async def go_to_definition(self) -> None:
        panel, rule_files = self._panel, self._session.bench.snapshot.rule_files
        texts = {buffer.path: buffer.editor.text for buffer in panel.buffers}
        index = NameIndex(panel.main.path, texts, rule_files.base.rules, rule_files.columns)
        name = index.at(panel.current.path, *panel.editor.cursor_location)
        name = needed(name, "Put the cursor on the name of a word class, rule, macro or file.")

        def listed(place: Location) -> Location:
            """For a class that is read from a list, the list is its definition."""
            on_line = (n for n in index.names if (n.location.path, n.location.line) == (place.path, place.line))
            files = [found for other in on_line if other.kind == "FILE" for found in index.definitions(other)]
            return files[0] if files and name.kind in ("WORDCLASS", "LEXICON") else place

        places = needed(list(map(listed, index.definitions(name))), f"{name.text} is not defined in any file.")
        options = {f"{self._name(Path(place.path))}, line {place.line}": place for place in places}
        heading = f"{name.text} is defined in {len(options)} places"
        await self.go_to(await choose(heading, options) if len(options) > 1 else places[0])

    async def go_to_fault(self) -> None:
        """Put the cursor on the next error or warning, going round all the files."""
        panel, rules = self._panel, self._panel.rules

        def order(path: str | Path, line: int, column: int) -> tuple[bool, str, int, int]:
            path = Path(path or panel.main.path).resolve()
            return path != panel.main.path, str(path), max(0, line), max(0, column)

        faults = (
            fault.location for fault in needed(rules and rules.diagnostics, "The rules have no error or warning.")
        )
        places = {order(place.path, place.line - 1, place.column - 1): place for place in faults}
        here = order(panel.current.path, *panel.editor.cursor_location)
        await self.go_to(places[min(places, key=lambda place: (place <= here, place))])
