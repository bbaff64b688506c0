"""`rulewright.toml`: which corpus a project uses, and how it is read and learned."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import ParseError, TOMLKitError

from ...engine.model.settings import Settings
from ...engine.readers import ReadOptions
from ...engine.support.storage import write_text
from ...grammar.support.decoding import read_text
from ...grammar.support.errors import InputError, RulewrightError
from ...grammar.syntax.nodes import RuleSet
from ..support.records import VERSION, check_version

_COMMENTS = {
    "corpus": "labelled files or folders, relative to this file",
    "test": "scored only on request",
    "preset": "the built-in features and learner settings",
    "pack": "outside word knowledge",
    "folds": "for cross-validation",
    "seed": "deals the documents into folds",
}


@dataclass(frozen=True)
class Config:
    """A project's settings. Paths are absolute; `learner` holds values for the engine's `Settings`."""

    corpus: tuple[Path, ...]
    test: tuple[Path, ...] = ()
    preset: str = "default"
    pack: str | None = None
    folds: int = 5
    seed: int = 0
    read: ReadOptions = field(default_factory=ReadOptions)
    learner: Mapping[str, Any] = field(default_factory=dict)

    def read_options(self, rules: RuleSet, token_regex: str | None = None) -> ReadOptions:
        """How to read text. It is cut by a flag's `token_regex`, else by the rules' `Token =`, else by `[read]`."""
        return replace(self.read, token_regex=token_regex or rules.token_regex or self.read.token_regex)


class _BadSetting(Exception):
    def __init__(self, key: str, cause: str) -> None:
        self.key, self.cause = key, cause


def _check_keys(table: Mapping[str, Any], known: Collection[str], where: str = "") -> None:
    for key in table:
        if key not in known:
            close = get_close_matches(key.lower(), known, 1)
            hint = f"did you mean '{close[0]}'?" if close else f"there are {', '.join(known)}"
            raise _BadSetting(key, f"unknown setting '{key}'{where}: {hint}")


def _typed(table: Mapping[str, Any], key: str, kind: type, wanted: str, default: Any) -> Any:
    if key in table and type(table[key]) is not kind:
        raise _BadSetting(key, f"'{key}' must be {wanted}, not {table[key]!r}")
    return table.get(key, default)


def _paths(table: Mapping[str, Any], key: str, folder: Path) -> tuple[Path, ...]:
    value = table.get(key, [])
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list) or not all(isinstance(name, str) and name for name in names):
        raise _BadSetting(key, f"'{key}' must be a path in quotes, or a list of them")
    return tuple(Path(os.path.normpath(folder / Path(name).expanduser())) for name in names)


def _read_options(table: Mapping[str, Any]) -> ReadOptions:
    _check_keys(table, [option.name for option in fields(ReadOptions)], " in [read]")
    for key, value in table.items():
        try:
            ReadOptions(**{key: value})
        except RulewrightError as error:
            raise _BadSetting(key, str(error)) from error
    return ReadOptions(**table)


def _learner_settings(table: Mapping[str, Any]) -> Mapping[str, Any]:
    _check_keys(table, [setting.name for setting in fields(Settings)], " in [learner]")
    for key, value in table.items():
        try:
            Settings().updated({key: value})
        except RulewrightError as error:
            raise _BadSetting(key, str(error)) from error
    return table


def _config(table: Mapping[str, Any], folder: Path) -> Config:
    _check_keys(table, [setting.name for setting in fields(Config)])
    config = Config(
        _paths(table, "corpus", folder),
        _paths(table, "test", folder),
        _typed(table, "preset", str, "a name in quotes", "default"),
        _typed(table, "pack", str, 'a language in quotes, such as "en"', None),
        _typed(table, "folds", int, "a whole number", 5),
        _typed(table, "seed", int, "a whole number", 0),
        _read_options(_typed(table, "read", dict, "a table", {})),
        _learner_settings(_typed(table, "learner", dict, "a table", {})),
    )
    if not config.corpus:
        raise _BadSetting("corpus", 'no corpus is named: add corpus = ["FILE"]')
    if config.folds < 2:
        raise _BadSetting("folds", f"'folds' must be at least 2, not {config.folds}")
    return config


def _parse(path: Path, text: str) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(text)
    except TOMLKitError as error:
        line = error.line if isinstance(error, ParseError) else None
        raise InputError(path, f"is not valid TOML: {error}", line) from error


def read_config(path: Path) -> Config:
    text = read_text(path).text
    table = _parse(path, text).unwrap()
    check_version(path, table.pop("version", VERSION))
    try:
        return _config(table, path.parent)
    except _BadSetting as mistake:
        keys = [line.partition("=")[0].strip(" \t[]\"'") for line in text.splitlines()]
        line = keys.index(mistake.key) + 1 if mistake.key in keys else None
        raise InputError(path, mistake.cause, line) from None


def portable_path(path: Path, folder: Path) -> str:
    """The path as seen from the folder, unless the two share nothing but the root."""
    path, folder = Path(os.path.normpath(path.absolute())), Path(os.path.normpath(folder.absolute()))
    if path.parts[:2] != folder.parts[:2]:
        return path.as_posix()
    return Path(os.path.relpath(path, folder)).as_posix()


def _table(config: Config, folder: Path) -> dict[str, Any]:
    """The settings as TOML values. None stands for a setting that is left out."""
    read = {option.name: getattr(config.read, option.name) for option in fields(ReadOptions)}
    return {
        "corpus": [portable_path(path, folder) for path in config.corpus],
        "test": [portable_path(path, folder) for path in config.test] or None,
        "preset": config.preset,
        "pack": config.pack,
        "folds": config.folds,
        "seed": config.seed,
        "read": {key: value for key, value in read.items() if value != getattr(ReadOptions(), key)},
        "learner": dict(config.learner),
    }


def _update(document: Any, old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    """Touch only what differs, so that the user's comments and layout stay."""
    for key in {**old, **new}:
        value = new.get(key)
        if value == old.get(key):
            continue
        if value is None:
            document.pop(key, None)
        elif isinstance(value, dict):
            _update(document.setdefault(key, tomlkit.table()), old.get(key, {}), value)
        elif key in _COMMENTS and key not in document:
            document[key] = tomlkit.item(value).comment(_COMMENTS[key])
        else:
            document[key] = value


def write_config(path: Path, config: Config) -> None:
    """Write the settings, keeping the comments of a file that is already there."""
    if path.exists():
        document, old = _parse(path, read_text(path).text), _table(read_config(path), path.parent)
    else:
        document, old = tomlkit.parse(f"# A Rulewright project.\nversion = {VERSION}\n"), {}
    _update(document, old, _table(config, path.parent))
    write_text(path, tomlkit.dumps(document))
