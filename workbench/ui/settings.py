"""Changing a project from the screen: its pack, encoder, preset, raw text and labels."""

import asyncio
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from textual.widgets import Static

from ...engine.model.recipe import DEFAULT_PRESET, preset_names
from ...engine.packs import LANGUAGES
from ...grammar.loader.includes import LIBRARY
from ..analysis.filters import ErrorFilter
from ..project.config import Config, portable_path
from ..project.relabellings import Relabelling, relabellings_since
from .dialogs import Dialog, Menu, choose, decide, prompt
from .editing import Editing
from .flows import needed, reporting

_ENCODERS = {
    "FacebookAI/roberta-base": "English",
    "FacebookAI/xlm-roberta-base": "about 100 languages",
    "sentence-transformers/all-MiniLM-L6-v2": "English; small and quick",
}


def _description(preset: str) -> str:
    return tomllib.loads((LIBRARY / "presets" / f"{preset}.toml").read_text(encoding="utf-8")).get("description", "")


class _Relabelling(Dialog[None]):
    """It takes every key, since whatever was typed or labelled meanwhile would have the old labels."""

    def __init__(self, ended: asyncio.Event) -> None:
        super().__init__("Relabelling", "", Static("The labels, corrections, rules and settings are being changed."))
        self.frame.border_subtitle, self._ended = "", ended

    def finish(self, answer: None) -> None:
        if self._ended.is_set():
            super().finish(answer)

    def on_screen_resume(self) -> None:
        """The work may have ended under another dialog."""
        self.finish(None)


class Settings:
    """Each change is tried before it is written to `rulewright.toml`, so one that fails changes nothing."""

    def __init__(self, editing: Editing) -> None:
        self._editing, self._session, self._bench = editing, editing.session, editing.session.bench
        #: Set, but for while labels are being changed.
        self.relabelled = asyncio.Event()
        self.relabelled.set()

    @property
    def _config(self) -> Config:
        return self._bench.project.config

    def _need_turn(self) -> None:
        """A second change would drop the first, unseen."""
        needed(not self._session.jobs.busy("reload"), "Not changed: the project is being read. Wait, or press Ctrl+C.")

    async def _set(self, key: str, value: Any, shown: str = "") -> None:
        session, name = self._session, "raw text" if key == "raw" else key
        self._need_turn()
        if value != getattr(self._config, key):
            try:
                await session.jobs.run("reload", partial(self._bench.configure, **{key: value}), f"Setting the {name}")
            except Exception:
                session.say(f"The {name} was not changed.")
                raise
            session.encoding_paused = False
            session.start_over(f"The {name} is now {shown or value}." if value else f"The project now has no {name}.")
        elif key == "encoder":
            session.encode(resume=True)

    async def choose(self) -> None:
        config, session = self._config, self._session
        options: Menu = {
            f"Pack      {config.pack or 'none'}": self.pack,
            f"Encoder   {config.encoder or 'none'}": self.encoder,
            f"Preset    {config.preset}": self.preset,
            f"Raw text  {', '.join(path.name for path in config.raw) or 'none'}": self.raw,
        }
        if session.encoding_paused and self._bench.needs_encoding:
            options = {"Go on encoding": partial(session.encode, resume=True), **options}
        await decide("The project's settings", options)

    async def pack(self) -> None:
        options = {"none": None, **{language: language for language in LANGUAGES}}
        heading = "Pack: word clusters and place names of a language"
        await self._set("pack", await choose(heading, options, self._config.pack))

    async def preset(self) -> None:
        names = sorted(preset_names(), key=lambda name: name != DEFAULT_PRESET)
        options = {f"{name:{max(map(len, names))}} {_description(name)}": name for name in names}
        await self._set("preset", await choose("Preset: the built-in features", options, self._config.preset))

    async def encoder(self) -> None:
        current = self._config.encoder
        known = ({current: ""} if current else {}) | _ENCODERS
        models = {f"{name:{max(map(len, _ENCODERS))}}  {use}": name for name, use in known.items()}
        options = {"none": None, **models, "another model, or a folder…": ""}
        name = await choose("Encoder: downloaded once, if it is not here yet", options, current)
        await self._set("encoder", await prompt("A Hugging Face model, or a folder") if name == "" else name)

    async def _use_raw(self, paths: list[Path]) -> None:
        await self._set("raw", tuple(dict.fromkeys(paths)), ", ".join(path.name for path in paths))

    async def add_raw(self) -> None:
        path = await self._session.ask_for_path("A file or folder of unlabelled text")
        # What has moved is forgotten: this may be its new place.
        await self._use_raw([*filter(Path.exists, self._config.raw), path])

    async def raw(self) -> None:
        paths, folder = self._config.raw, self._bench.project.folder
        removals = {
            f"Stop using {portable_path(path, folder)}": partial(self._use_raw, [p for p in paths if p != path])
            for path in paths
        }
        await (decide("Raw text", {"Add a file or folder…": self.add_raw, **removals}) if paths else self.add_raw())

    async def _relabel(self, work: Callable[[], Relabelling]) -> None:
        session = self._session
        self._need_turn()
        self._editing.save_unsaved()
        self.relabelled.clear()
        session.screen.app.push_screen(waiting := _Relabelling(self.relabelled))
        # A look at the disk that is under way would take our changes for another program's.
        session.jobs.drop("watch")
        with reporting():
            made = await session.jobs.run("reload", lambda _: work(), "Relabelling")
            session.forget_result()
            session.set_filter(ErrorFilter())
            self._editing.take_files()
            session.say(f"{made}{' The same command undoes it.' * (not made.undoes)}")
            if made.retired:
                session.warn(str(made))
        self.relabelled.set()
        waiting.finish(None)

    async def relabel(self) -> None:
        bench = self._bench

        async def rename(old: str) -> None:
            new = await prompt("Its new name; another label's name to merge; - to drop it", old)
            await self._relabel(partial(bench.relabel, {old: None if new == "-" else new}))

        async def rename_several() -> None:
            pairs = await prompt("All at once, such as: PER=Person, GPE=LOC, MISC=")
            await self._relabel(partial(bench.relabel, pairs))

        options: Menu = {"Several, or a swap…": rename_several}
        for latest in [each for each in relabellings_since(bench.project.folder) if not each.undoes][-1:]:
            options[f"Undo {latest.labels}"] = partial(self._relabel, bench.undo_relabel)
        options |= {label: partial(rename, label) for label in bench.known_labels()}
        await decide("Rename, merge or drop which label?", options)
