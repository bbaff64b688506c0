"""The project folder: where each file lies, and how one is made, found and locked."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from importlib.resources import files
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import BaseFileLock, FileLock, Timeout

from ...engine.corpus import Corpus
from ...engine.readers import Reading, ReadOptions, read_corpus
from ...engine.readers.mentions import NESTED_IN
from ...engine.support.storage import WriteError, write_text
from ...engine.text import Tokenizer
from ...engine.text.style import Style
from ...grammar.loader.loading import check_rules
from ...grammar.support.errors import InputError, RulewrightError
from ...grammar.syntax.nodes import RuleSet
from ..support.records import make_ignored_folder, read_if_sound, write_bytes, write_record
from ..support.shell import shell_word
from .config import PATH_KEYS, Config, config_text, encoder_named, parse_config, read_config
from .history import HISTORY, MAIN_RULES
from .read_folds import ReadFolds
from .relabellings import finish_relabelling

if TYPE_CHECKING:
    from ...engine.model.recipe import Recipe
    from ..evaluation.cross_validation import CrossValidation

CONFIG_NAME = "rulewright.toml"

_FIRST_RULES = "// Your rules. F1 has the rule language.\n"


def read_files(paths: Sequence[str | Path], options: ReadOptions, tokenizer: Tokenizer | None = None) -> Reading:
    """Corpus files, of which there are none where there is only raw text."""
    if not paths:
        return Reading(Corpus.from_sentences([]).select_documents(0, 0), (), ())
    return read_corpus(list(paths), options, tokenizer)


def read_as_first_cut(paths: Sequence[str | Path], options: ReadOptions) -> Corpus:
    """The corpus as earlier releases cut it. What they stored about it names its parts by those cuts."""
    return read_files(paths, options, Tokenizer(style=Style(edition=1), regex=options.token_regex)).corpus


class ProjectLockedError(RulewrightError):
    """Another workbench has the project open."""


def _demo_files(raw: bool) -> dict[str, bytes]:
    shipped = Path(str(files("rulewright.samples"))) / "demo"
    if not raw:
        return {name: (shipped / name).read_bytes() for name in ("news.sgml", MAIN_RULES, "README.md")}
    documents = read_corpus(shipped / "news.sgml").corpus.documents
    texts = {f"texts/{number:03}.txt": f"{(each.text or '').strip()}\n" for number, each in enumerate(documents, 1)}
    contents = {MAIN_RULES: (shipped / "raw.rules").read_bytes(), "README.md": (shipped / "README.md").read_bytes()}
    return contents | {name: text.encode() for name, text in texts.items()}


def _check_outside(folder: Path, config: Config) -> None:
    for path in (*config.corpus, *config.test, *config.raw):
        if folder.is_relative_to(path.resolve()):
            what = "raw text" if path in config.raw else "corpus"
            raise RulewrightError(
                f"the project's own files would be read as part of the {what} {path}: "
                "put the project outside that folder, or name the files one by one"
            )


@dataclass
class Project:
    """A project folder and its settings. All calls are quick, except those that read a corpus."""

    folder: Path
    config: Config

    def __post_init__(self) -> None:
        self.name = self.folder.name
        self.config_path = self.folder / CONFIG_NAME
        self.rules_path = self.folder / MAIN_RULES
        self.corrections_path = self.folder / "corrections.json"
        self.labels_folder = self.folder / "labelling"
        self.history_folder = self.folder / HISTORY
        #: For what belongs to one user on one machine: the lock, unsaved text, the place and the cache.
        self.local_folder = self.folder / ".rulewright"
        self.draft_path = self.local_folder / "draft.json"
        self.cache_folder = self.local_folder / "cache"

    @classmethod
    def open(cls, folder: str | Path) -> Project:
        """Read the project in this folder. The path of its `rulewright.toml` will do too."""
        folder = Path(folder).resolve()
        if folder.name == CONFIG_NAME and folder.is_file():
            folder = folder.parent
        if not (folder / CONFIG_NAME).is_file():
            raise InputError(folder, f"is not a project (it has no {CONFIG_NAME}): make one with 'rulewright init'")
        finish_relabelling(folder)
        return cls(folder, read_config(folder / CONFIG_NAME))

    @classmethod
    def find(cls, start: str | Path = ".") -> Project | None:
        """The project that this folder is, or lies in."""
        start = Path(start).resolve()
        found = next((folder for folder in (start, *start.parents) if (folder / CONFIG_NAME).is_file()), None)
        return cls.open(found) if found else None

    @classmethod
    def create(cls, folder: str | Path, config: Config, rules: str = _FIRST_RULES) -> Project:
        """Make a project, replacing no file: a `main.rules` that is already there becomes the project's."""
        folder = Path(folder).resolve()
        if (folder / CONFIG_NAME).exists():
            raise RulewrightError(f"{folder} is a project already: open it, or name another folder")
        for path in (*config.corpus, *config.test, *config.raw):
            if not Path(path).exists():
                raise InputError(path, "no such file or folder")
        paths = {key: tuple(Path(path).resolve() for path in getattr(config, key)) for key in PATH_KEYS}
        config = replace(config, **paths, encoder=config.encoder and encoder_named(str(config.encoder), Path.cwd()))
        _check_outside(folder, config)
        settings = config_text(folder / CONFIG_NAME, config)
        if not (folder / MAIN_RULES).exists():
            write_bytes(folder / MAIN_RULES, rules.encode())
        # Last, because it is what makes the folder a project.
        write_text(folder / CONFIG_NAME, settings)
        return cls.open(folder)

    @classmethod
    def create_demo(cls, folder: str | Path, raw: bool = False) -> Project:
        """Make the sample project, or open it as the user left it if it is there already. `raw` gives it no labels."""
        folder = Path(folder).resolve()
        config = Config(raw=(folder / "texts",)) if raw else Config((folder / "news.sgml",))
        if (folder / CONFIG_NAME).exists():
            project = cls.open(folder)
            if {*config.corpus} <= {*project.config.corpus} and {*config.raw} <= {*project.config.raw}:
                return project
        contents = _demo_files(raw)
        for name in (CONFIG_NAME, *contents):
            path = folder / name
            if path.exists() and (not path.is_file() or path.read_bytes() != contents.get(name)):
                raise RulewrightError(f"{path} is there already: name another folder for the demo")
        for name, data in contents.items():
            write_bytes(folder / name, data)
        return cls.create(folder, config)

    @property
    def training_note(self) -> str:
        """What an exported rule file must be trained with, to predict as it does here."""
        config = self.config
        flags = f"--preset {config.preset}" + (f" --pack {config.pack}" if config.pack else "")
        flags += f" --encoder {shell_word(config.encoder)}" if config.encoder else ""
        flags += " --distil" * config.distil
        flags += " --raw and the project's raw text" * bool(config.raw)
        settings = ", ".join(f"{name} = {json.dumps(value)}" for name, value in config.learner.items())
        return f"The rules of {self.name}. Train with {flags}" + (
            f" and the learner settings {settings}." if settings else "."
        )

    def with_settings(self, **changes: Any) -> Project:
        """The project as it would be with these fields of its `Config` changed. Nothing is written.

        Paths, and an encoder's folder, may be relative to the project.
        """
        if unknown := changes.keys() - {each.name for each in fields(Config)}:
            raise RulewrightError(f"unknown setting '{min(unknown)}'")
        for key in changes.keys() & PATH_KEYS:
            paths = [changes[key]] if isinstance(changes[key], str | Path) else changes[key] or ()
            changes[key] = tuple(self.folder / os.path.expanduser(path) for path in paths)  # noqa: PTH111
        if "encoder" in changes:
            changes["encoder"] = encoder_named(str(changes["encoder"]), self.folder) if changes["encoder"] else None
        config = replace(read_config(self.config_path), **changes)
        if "distil" not in changes and not (config.encoder and config.raw):
            config = replace(config, distil=False)
        _check_outside(self.folder, config)
        return replace(self, config=parse_config(self.config_path, config_text(self.config_path, config)))

    def lock(self) -> BaseFileLock:
        """Claim the right to write, until `release()` or the end of the process.

        Raises `ProjectLockedError`, or `WriteError` if the folder is read-only.
        """
        make_ignored_folder(self.local_folder, private=False)
        lock = FileLock(self.local_folder / "lock", thread_local=False)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise ProjectLockedError(f"{self.folder} is open in another workbench") from None
        except OSError as error:
            raise WriteError(f"{self.folder}: cannot write: {error.strerror}") from error
        return lock

    def sweep(self) -> None:
        """Remove what a killed process left half written. The files that it was replacing are whole."""
        own = [f".{file.name}" for file in (self.rules_path, self.config_path, self.corrections_path)]
        own += [f"{folder.name}/**/.*" for folder in (self.history_folder, self.local_folder)]
        for path in [path for start in own for path in self.folder.glob(f"{start}.????????.tmp")]:
            with suppress(OSError):
                # A newer one may belong to a command that is running.
                if time.time() - path.stat().st_mtime > 60:
                    path.unlink()

    def read_options(self, rules: RuleSet | None = None) -> ReadOptions:
        """How text is read for these rules, by default the saved ones."""
        return self.config.read_options(check_rules(self.rules_path)[0] if rules is None else rules)

    def read_test(self, rules: RuleSet | None = None) -> Reading:
        """The test set, cut like the corpus. Slow."""
        if not self.config.test:
            raise RulewrightError(f'this project has no test set: add test = ["FILE"] to {self.config_path}')
        for test, corpus in product(self.config.test, self.config.corpus):
            if test.resolve().is_relative_to(corpus.resolve()) or corpus.resolve().is_relative_to(test.resolve()):
                raise InputError(test, "the test set must be kept apart from the corpus that is trained on")
        reading = read_corpus(list(self.config.test), replace(self.read_options(rules), partial=False))
        if not reading.corpus.spans:
            raise InputError(self.config.test[0], "the test set has no labelled spans to score")
        return reading

    def base_recipe(self) -> Recipe:
        """The preset, pack, encoder and learner settings, without the user's rules and raw text. Slow with a pack."""
        from ...engine.model.recipe import base_recipe

        base = base_recipe(self.config.preset, self.config.pack, self.config.learner)
        # A model must cut raw text as its corpus was cut. The user's `Token =` overrides this.
        regex = self.config.read.token_regex or base.rules.token_regex
        return replace(base, rules=replace(base.rules, token_regex=regex), encoder=self.config.encoder)

    def read_folds(self, cv: CrossValidation) -> ReadFolds:
        """A command that shows errors or suggestions from the project's corpus should `mark` their folds."""
        return ReadFolds(self.history_folder / "read", cv.corpus, cv.folds, lambda: self._first_cut)

    @cached_property
    def _first_cut(self) -> Corpus:
        with suppress(RulewrightError):
            return read_as_first_cut(self.config.corpus, self.read_options())
        return Corpus.from_sentences([])

    def nesting_notices(self, reading: Reading) -> list[str]:
        """Once, if the project is older than nested mentions and its corpus has some: how to keep them."""
        told = self.local_folder / "told-of-nesting"
        if not self.config.was_flat or told.exists() or not any(NESTED_IN in note.message for note in reading.notes):
            return []
        with suppress(RulewrightError, OSError):
            make_ignored_folder(self.local_folder, private=False)
            write_text(told, "")
        return [
            "this project keeps only the outermost of nested mentions, so that its history compares; to learn and "
            f"score them all, write outermost = false under [read] in {CONFIG_NAME}"
        ]

    def place(self) -> dict[str, Any]:
        """Where the user was: all that `keep_place` was given."""
        return read_if_sound(self.local_folder / "place.json")

    def keep_place(self, values: Mapping[str, Any]) -> None:
        """Add JSON values to the place."""
        make_ignored_folder(self.local_folder, private=False)
        write_record(self.local_folder / "place.json", self.place() | dict(values))
