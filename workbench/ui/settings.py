"""Changing a project's pack, encoder, preset and raw text from the screen."""

import tomllib
from functools import partial
from pathlib import Path
from typing import Any

from ...engine.model.recipe import DEFAULT_PRESET, preset_names
from ...engine.packs import LANGUAGES
from ...grammar.loader.includes import LIBRARY
from ..project.config import portable_path
from .dialogs import choose, decide, prompt
from .state import Session

_ENCODERS = {
    "FacebookAI/roberta-base": "English",
    "FacebookAI/xlm-roberta-base": "about 100 languages",
    "sentence-transformers/all-MiniLM-L6-v2": "English; small and quick",
}


def _description(preset: str) -> str:
    return tomllib.loads((LIBRARY / "presets" / f"{preset}.toml").read_text(encoding="utf-8")).get("description", "")


class SettingsMenu:
    """Each change is tried before it is written to `rulewright.toml`, so one that fails changes nothing."""

    def __init__(self, session: Session) -> None:
        self._app, self._session, self._config = session.app, session, session.bench.project.config

    def _set(self, key: str, value: Any, shown: str = "") -> None:
        session, name = self._session, "raw text" if key == "raw" else key

        def done(_: None) -> None:
            session.encoding_paused = False
            session.start_over(f"The {name} is now {shown or value}." if value else f"The project now has no {name}.")

        def failed(error: Exception) -> None:
            session.say(f"The {name} was not changed.")
            session.complain(error)

        if value != getattr(self._config, key):
            session.jobs.start(
                "reload",
                lambda report: session.bench.configure(report, **{key: value}),
                done,
                f"Setting the {name}",
                failed,
            )
        elif key == "encoder":
            session.encode(resume=True)

    def choose(self) -> None:
        config, session = self._config, self._session
        options = {
            f"Pack      {config.pack or 'none'}": self.pack,
            f"Encoder   {config.encoder or 'none'}": self.encoder,
            f"Preset    {config.preset}": self.preset,
            f"Raw text  {', '.join(path.name for path in config.raw) or 'none'}": self.raw,
        }
        if session.encoding_paused and session.bench.needs_encoding:
            options = {"Go on encoding": lambda: session.encode(resume=True)} | options
        decide(self._app, "The project's settings", options)

    def pack(self) -> None:
        options: dict[str, str | None] = {"none": None, **{language: language for language in LANGUAGES}}
        heading = "Pack: word clusters and place names of a language"
        choose(self._app, heading, options, lambda pack: self._set("pack", pack), self._config.pack)

    def preset(self) -> None:
        names = sorted(preset_names(), key=lambda name: name != DEFAULT_PRESET)
        width = max(map(len, names))
        options = {f"{name:{width}} {_description(name)}": name for name in names}
        heading = "Preset: the built-in features"
        choose(self._app, heading, options, lambda preset: self._set("preset", preset), self._config.preset)

    def encoder(self) -> None:
        current = self._config.encoder
        known = ({current: ""} if current else {}) | _ENCODERS
        width = max(map(len, _ENCODERS))
        options: dict[str, str | None] = {f"{name:{width}}  {use}": name for name, use in known.items()}
        options = {"none": None, **options, "another model, or a folder…": ""}

        def chosen(name: str | None) -> None:
            if name == "":
                prompt(self._app, "A Hugging Face model, or a folder", lambda typed: self._set("encoder", typed))
            else:
                self._set("encoder", name)

        choose(self._app, "Encoder: downloaded once, if it is not here yet", options, chosen, current)

    def _use_raw(self, paths: list[Path]) -> None:
        self._set("raw", tuple(dict.fromkeys(paths)), ", ".join(path.name for path in paths))

    def add_raw(self) -> None:
        # What has moved is forgotten: this may be its new place.
        kept = list(filter(Path.exists, self._config.raw))
        self._session.ask_for_path("A file or folder of unlabelled text", lambda path: self._use_raw([*kept, path]))

    def raw(self) -> None:
        paths, folder = self._config.raw, self._session.bench.project.folder
        removals = {
            f"Stop using {portable_path(path, folder)}": partial(self._use_raw, [p for p in paths if p != path])
            for path in paths
        }
        decide(self._app, "Raw text", {"Add a file or folder…": self.add_raw, **removals}) if paths else self.add_raw()
