"""`rulewright.toml`: which corpus a project uses, and how it is read and learned."""

from __future__ import annotations

import errno
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import tomlkit
from tomlkit.exceptions import ParseError, TOMLKitError

from ...engine.model.settings import Settings
from ...engine.readers import ReadOptions
from ...engine.support.storage import write_text
from ...grammar.support.decoding import read_text
from ...grammar.support.errors import InputError, RulewrightError
from ...grammar.syntax.nodes import RuleSet
from ..support.records import check_version
from .label_map import LabelChanges

T = TypeVar("T")
VERSION = 3
# Before this version, nested mentions were not read.
_NESTING_VERSION = 3
PATH_KEYS = ("corpus", "test", "raw")
# For each key: the type of its value, that in words, and the comment that a new file gives it.
_KEYS = {
    "corpus": (list, "a path in quotes, or a list of them", "labelled files or folders, relative to this file"),
    "raw": (list, "a path in quotes, or a list of them", "unlabelled text: files or folders"),
    "test": (list, "a path in quotes, or a list of them", "scored only on request"),
    "preset": (str, "a name in quotes", "the built-in features and learner settings"),
    "pack": (str, 'a language in quotes, such as "en"', "outside word knowledge"),
    "encoder": (str, "a model's name or a folder, in quotes", "a Hugging Face model, or a folder"),
    "distil": (bool, "true or false", "save models that need no encoder"),
    "folds": (int, "a whole number", "for cross-validation"),
    "seed": (int, "a whole number", "deals the documents into folds"),
    "read": (dict, "a table", ""),
    "learner": (dict, "a table", ""),
}


@dataclass(frozen=True)
class Config:
    """A project's settings. Paths are absolute; `learner` holds values for the engine's `Settings`.

    With `raw` text the corpus may be left out. `encoder` is a model's name, or the absolute path of its folder.
    """

    corpus: tuple[Path, ...] = ()
    test: tuple[Path, ...] = ()
    preset: str = "default"
    pack: str | None = None
    folds: int = 5
    seed: int = 0
    read: ReadOptions = field(default_factory=ReadOptions)
    learner: Mapping[str, Any] = field(default_factory=dict)
    encoder: str | None = None
    raw: tuple[Path, ...] = ()
    distil: bool = False
    #: Whether `read.outermost` is set only because the file is older than nested mentions. It is no setting.
    was_flat: bool = field(default=False, compare=False)

    def read_options(self, rules: RuleSet, token_regex: str | None = None) -> ReadOptions:
        """How to read text. It is cut by a flag's `token_regex`, else by the rules' `Token =`, else by `[read]`."""
        regex = token_regex or rules.token_regex or self.read.token_regex
        return replace(self.read, token_regex=regex, cutting=rules.cutting)

    def raw_options(self, options: ReadOptions) -> ReadOptions:
        """How to read the raw text, given how the corpus is read. A corpus's layout says nothing about it."""
        return ReadOptions(cutting=options.cutting) if self.corpus else options

    def with_labels(self, labels: LabelChanges | None) -> Config:
        """With the corpus read through this mapping."""
        return replace(self, read=replace(self.read, labels=labels))


def _path_from(folder: Path, name: str) -> Path:
    return Path(os.path.normpath(folder / os.path.expanduser(name)))  # noqa: PTH111 (never raises)


def encoder_named(name: str, folder: Path) -> str:
    """The absolute path if the name is that of a folder, as seen from this one. Else it is a model's name."""
    path = _path_from(folder.absolute(), name)
    return str(path) if name.startswith((".", "~")) or os.path.isdir(path) else name  # noqa: PTH112 (never raises)


class _BadSetting(Exception):
    """Its arguments are the key at fault, and the cause."""


def _keys_of(kind: type[ReadOptions | Settings]) -> list[str]:
    return [each.name for each in fields(kind) if each.name != "cutting"]


def _check_keys(table: Mapping[str, Any], section: str) -> None:
    homes = {"": list(_KEYS), "read": _keys_of(ReadOptions), "learner": _keys_of(Settings)}
    for key in (key for key in table if key not in homes[section]):
        close = get_close_matches(key.lower(), homes[section], 1)
        hint = f"did you mean '{close[0]}'?" if close else f"there are {', '.join(homes[section])}"
        if (home := next((home for home, keys in homes.items() if key in keys), None)) is not None:
            hint = f"move it under [{home}]" if home else "move it up, above the first line in [brackets]"
        raise _BadSetting(key, f"unknown setting '{key}'{f' in [{section}]' * bool(section)}: {hint}")


def _section(table: Mapping[str, Any], name: str, make: Callable[[Mapping[str, Any]], T]) -> T:
    """Its keys are tried one more at a time, to find the one that is at fault."""
    _check_keys(table, name)
    for count, key in enumerate(table, 1):
        try:
            make(dict(islice(table.items(), count)))
        except RulewrightError as error:
            raise _BadSetting(key, str(error)) from error
    return make(table)


def _can_be_path(path: Path) -> bool:
    try:
        path.stat()
    except OSError as error:
        return error.errno != errno.ENAMETOOLONG
    except ValueError:
        return False
    return True


def _value(key: str, value: Any, folder: Path) -> Any:
    """What a `Config` has for this value of the file."""
    value = [value] if key in PATH_KEYS and isinstance(value, str) else value
    kind, wanted, _ = _KEYS[key]
    if type(value) is not kind or (key in PATH_KEYS and not all(name and type(name) is str for name in value)):
        raise _BadSetting(key, f"'{key}' must be {wanted}, not {value!r}")
    if key in PATH_KEYS:
        if not all(_can_be_path(folder / name) for name in value):
            raise _BadSetting(key, f"'{key}' has a path that is too long, or holds a null character")
        return tuple(_path_from(folder, name) for name in value)
    if key == "read":
        return _section(value, key, lambda given: ReadOptions(**given))
    if key == "learner":
        _section(value, key, Settings().updated)
    if key == "encoder" and not value.strip():
        raise _BadSetting(key, "'encoder' is empty: name a model or a folder, or remove the line")
    return encoder_named(value, folder) if key == "encoder" else value


def _config(table: Mapping[str, Any], folder: Path) -> Config:
    _check_keys(table, "")
    config = Config(**{key: _value(key, value, folder) for key, value in table.items()})
    if not config.corpus and not config.raw:
        raise _BadSetting("corpus", 'no corpus is named: add corpus = ["FILE"], or raw = ["FOLDER"] for bare text')
    if config.distil and not (config.encoder and config.raw):
        raise _BadSetting("distil", "'distil' needs both an 'encoder' and 'raw' text")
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
    return parse_config(path, read_text(path).text)


def parse_config(path: Path, text: str) -> Config:
    table = _parse(path, text).unwrap()
    check_version(path, version := table.pop("version", 1), VERSION)
    try:
        config = _config(table, path.parent)
        if version >= _NESTING_VERSION or config.read.innermost or "outermost" in table.get("read", ()):
            return config
        # So that its scores still compare with its history.
        return replace(config, read=replace(config.read, outermost=True), was_flat=True)
    except _BadSetting as mistake:
        key, cause = mistake.args
        keys = [line.partition("=")[0].strip(" \t[]\"'") for line in text.splitlines()]
        raise InputError(path, cause, keys.index(key) + 1 if key in keys else None) from None


def portable_path(path: Path, folder: Path) -> str:
    """The path as seen from the folder, unless the two share nothing but the root."""
    path, folder = Path(os.path.normpath(path.absolute())), Path(os.path.normpath(folder.absolute()))
    if path.parts[:2] != folder.parts[:2]:
        return path.as_posix()
    return Path(os.path.relpath(path, folder)).as_posix()


def _table(config: Config, folder: Path) -> dict[str, Any]:
    """The settings as TOML values. None stands for a setting that is left out."""
    read = {name: getattr(config.read, name) for name in _keys_of(ReadOptions)}
    encoder = config.encoder
    if encoder and Path(encoder).is_absolute():
        encoder = portable_path(Path(encoder), folder)
        # So that it is never taken for a model's name.
        encoder = encoder if encoder.startswith(".") or Path(encoder).is_absolute() else f"./{encoder}"
    return {key: getattr(config, key) for key in _KEYS} | {
        **{key: [portable_path(path, folder) for path in getattr(config, key)] or None for key in PATH_KEYS},
        "encoder": encoder,
        "distil": config.distil or None,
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
        elif key in _KEYS and key not in document:
            *_, comment = _KEYS[key]
            document[key] = tomlkit.item(value).comment(comment)
        else:
            document[key] = value


def config_text(path: Path, config: Config) -> str:
    """The file's text with these settings, and with the comments that it has."""
    if path.exists():
        earlier = read_config(path)
        document, old = _parse(path, read_text(path).text), _table(earlier, path.parent)
        if earlier.was_flat:
            # The new version must say it.
            del old["read"]["outermost"]
    else:
        document, old = tomlkit.parse(f"# A Rulewright project.\nversion = {VERSION}\n"), {}
    _update(document, old, _table(config, path.parent))
    document["version"] = VERSION
    try:
        # A file that could not be read back would lock the user out of the project.
        parse_config(path, text := tomlkit.dumps(document))
    except InputError as error:
        raise RulewrightError(error.cause) from None
    return text


def write_config(path: Path, config: Config) -> None:
    if (text := config_text(path, config)) != read_text(path).text:
        write_text(path, text, edit=True)
