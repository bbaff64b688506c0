"""Recipes and presets: the rules and learner settings to train with."""

import difflib
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from ...grammar.loader.loading import load_rules, merge
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import RuleSet
from .settings import Settings

DEFAULT_PRESET = "default"
_PRESETS = Path(str(files("rulewright.samples"))) / "presets"


def given_labels(rules: RuleSet) -> list[str]:
    """The labels that `always` and `prefer` rules give, sorted."""
    return sorted({label for pattern in rules.patterns if (label := pattern.given_label)})


def given_values(rules: RuleSet) -> set[str]:
    """The names of the values that rules set and links give."""
    return {each.name for pattern in rules.patterns for each in pattern.assignments} | {"id" for _ in rules.links}


@dataclass(frozen=True, eq=False)
class Recipe:
    """`encoder` names a Hugging Face model or a folder.

    With `distil`, the model with the encoder labels the raw text, and a plain one is trained on that and the corpus.
    A `rough` model is not tuned on held-out text, which would take several more fits.
    """

    rules: RuleSet
    settings: Settings
    encoder: str | None = None
    distil: bool = False
    rough: bool = False

    @property
    def uses_raw(self) -> bool:
        """Whether a fit reads raw text: to distil, or to take labels from rules."""
        return self.distil or bool(given_labels(self.rules))

    def with_rules(self, rules: RuleSet) -> "Recipe":
        return replace(self, rules=merge(self.rules, rules))

    def with_rule_file(self, path: str | Path | None, columns: Iterable[str] | None = None) -> "Recipe":
        """This recipe with the file's rules, which may use the corpus's extra `columns`."""
        if path is None:
            return self
        return self.with_rules(load_rules(path, columns=None if columns is None else list(columns), base=self.rules))


def preset_names() -> list[str]:
    return sorted(path.stem for path in _PRESETS.glob("*.toml"))


@cache
def _preset(name: str) -> Recipe:
    if name not in preset_names():
        close = difflib.get_close_matches(name, preset_names(), 1)
        hint = f"did you mean '{close[0]}'?" if close else f"the presets are {', '.join(preset_names())}"
        raise RulewrightError(f"unknown preset '{name}': {hint}")
    preset = tomllib.loads((_PRESETS / f"{name}.toml").read_text(encoding="utf-8"))
    rules = load_rules(_PRESETS / preset["rules"]) if "rules" in preset else RuleSet()
    return Recipe(rules, Settings().updated(preset.get("learner", {})))


def base_recipe(
    preset: str = DEFAULT_PRESET, pack: str | None = None, settings: Mapping[str, Any] | None = None
) -> Recipe:
    """The preset, with a language pack's features and with these settings changed."""
    recipe = _preset(preset)
    if pack is not None:
        from ..packs import pack_rules

        recipe = recipe.with_rules(pack_rules(pack))
    return replace(recipe, settings=recipe.settings.updated(settings or {}))
