"""A command's paths, settings and rule file, with the project filling in what was left out."""

from __future__ import annotations

import tomllib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from ...engine.model.recipe import Recipe, base_recipe
from ...engine.model.settings import Settings
from ...engine.readers import ReadOptions
from ...engine.readers.files import FileIdentity, files_behind
from ...engine.text import Tokenizer
from ...grammar.loader.loading import check_rules
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.diagnostics import RuleError, errors_among
from ...grammar.syntax.nodes import RuleSet
from ..project.config import Config, encoder_named
from ..project.project import Project
from . import flags
from .terminal import UsageError, note, warn


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise UsageError(f"--set takes NAME=VALUE, such as prior_variance=2, not '{text}'")
    name = name.replace("-", "_")
    try:
        return name, float(value) if "." in value else tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return name, value


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def configured(
    config: Config, reading: flags.ReadingFlags, learning: flags.LearningFlags, folding: flags.Folding
) -> Config:
    """The configuration as the flags change it."""
    bias = [] if learning.recall_bias is None else [f"recall_bias={learning.recall_bias}"]
    settings = dict(map(_setting, [*(learning.settings or ()), *bias]))
    try:
        Settings().updated(settings)
        # Either flag takes the place of the project's choice.
        flat = {"outermost": False, "innermost": False} if reading.outermost or reading.innermost else {}
        read = replace(config.read, **flat | _given(asdict(reading)))
    except RulewrightError as error:
        raise UsageError(str(error)) from error
    changes = _given({"preset": learning.preset, "pack": learning.pack, **asdict(folding)})
    if learning.encoder is not None:
        if not learning.encoder.strip():
            raise UsageError("--encoder takes a model's name or a folder, or none")
        changes["encoder"] = None if learning.encoder == "none" else encoder_named(learning.encoder, Path.cwd())
        changes["distil"] = config.distil and bool(changes["encoder"])
    if learning.raw:
        if "" in learning.raw:
            raise UsageError("--raw takes a file or a folder")
        changes["raw"] = tuple(map(Path, learning.raw))
    return replace(config, read=read, learner={**config.learner, **settings}, **changes)


def shown_path(path: str | Path) -> str:
    """The path as seen from here, if it lies below here."""
    path = Path(path)
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


@dataclass(frozen=True, eq=False)
class Invocation:
    """`named` are the paths on the command line. `trains` says that the command takes the learning flags."""

    project: Project | None
    config: Config
    named: Sequence[str]
    rules_path: Path | None
    reading_flags: flags.ReadingFlags
    # A model's, for the texts that come without tokens.
    tokenizer: Tokenizer | None = None
    trains: bool = False

    @classmethod
    def of(
        cls,
        paths: Sequence[str] | None,
        reading: flags.ReadingFlags | None = None,
        learning: flags.LearningFlags | None = None,
        folding: flags.Folding | None = None,
        no_project: bool = False,
        distil: bool = False,
    ) -> Self:
        trains = learning is not None
        reading, learning = reading or flags.ReadingFlags(), learning or flags.LearningFlags()
        project = None if no_project else Project.find()
        config = configured(project.config if project else Config(()), reading, learning, folding or flags.Folding())
        if distil and not (config.encoder and config.raw):
            raise UsageError("--distil needs an --encoder to teach the model, and --raw text to teach it on")
        config = replace(config, distil=config.distil or distil)
        rules = learning.rules if learning.rules is not None else project and shown_path(project.rules_path)
        return cls(project, config, paths or (), None if rules is None else Path(rules), reading, trains=trains)

    @property
    def paths(self) -> Sequence[str]:
        """The corpus's files, which may be none if there is raw text."""
        if (paths := self.named or [shown_path(path) for path in self.config.corpus]) or self.config.raw:
            return paths
        raise UsageError("name a corpus, or run this inside a project")

    @cached_property
    def _own_files(self) -> set[FileIdentity]:
        return files_behind(self.config.corpus)

    @cached_property
    def _named_files(self) -> set[FileIdentity]:
        return files_behind(self.named) if self.named else self._own_files

    @property
    def touches_project_corpus(self) -> bool:
        """Whether any file of the project's corpus is read, by whatever name, link or folder."""
        return bool(self.project) and (not self.named or bool(self._own_files & self._named_files))

    @property
    def holds_project_corpus(self) -> bool:
        """Whether all its files are read, perhaps among others."""
        return self.touches_project_corpus and self._own_files <= self._named_files

    @property
    def is_project_corpus(self) -> bool:
        return self.touches_project_corpus and self._own_files == self._named_files

    @property
    def files(self) -> list[str | Path]:
        """All that an output must not replace."""
        files: list[str | Path] = [
            *self.named,
            *self.config.corpus,
            *self.config.test,
            *self.config.raw,
            *self.draft_rules.files,
        ]
        if self.project:
            files += [self.project.config_path, self.project.rules_path, self.project.corrections_path]
            files.append(self.project.labels_folder)
        return files

    # Rules

    @cached_property
    def base(self) -> Recipe:
        return base_recipe(self.config.preset, self.config.pack, self.config.learner)

    @cached_property
    def draft_rules(self) -> RuleSet:
        """The rules before the corpus's columns are known, for their `Token =` and their files."""
        return check_rules(self.rules_path)[0] if self.rules_path else RuleSet()

    def rules_for(self, columns: Sequence[str] | None) -> RuleSet:
        """The user's own rules, for a corpus with these extra columns."""
        base = self.base.rules
        if self.rules_path is None:
            return RuleSet()
        rules, diagnostics = check_rules(self.rules_path, columns=columns, base=base)
        if errors := errors_among(diagnostics):
            raise RuleError(errors)
        for diagnostic in diagnostics[:3]:
            note(str(diagnostic))
        if diagnostics[3:]:
            warn(f"{len(diagnostics) - 3} more about the rules; `rulewright check` lists them")
        return rules

    @cached_property
    def options(self) -> ReadOptions:
        options = self.config.read_options(self.draft_rules, self.reading_flags.token_regex)
        # That the project's corpus is labelled in part says nothing about other text.
        return options if self.touches_project_corpus else replace(options, partial=bool(self.reading_flags.partial))

    def announce(self) -> None:
        """Say so when a project shapes the work on files that are not its own."""
        if self.project and not self.is_project_corpus:
            note(f"Using the rules and settings of {self.project.folder}; --no-project does without.")
