"""The entry points of the spaCy factories. Installed metadata names this module, so it stays where it is.

spaCy imports it for every pipeline on the machine, so the engine is imported only when a step is made.
"""

from typing import Any

from spacy.language import Language

_SETTINGS: dict[str, Any] = {
    "assigns": ["doc.ents", "doc.spans", "token.ent_type", "token.ent_iob"],
    "default_score_weights": {"ents_f": 1.0, "ents_p": 0.0, "ents_r": 0.0, "ents_per_type": None},
}


@Language.factory("rulewright", default_config={"model": None, "overwrite": False}, **_SETTINGS)
def make_component(nlp: Language, name: str, model: str | None, overwrite: bool) -> Any:
    from .serving.spacy_model import ModelStep

    return ModelStep(nlp, name, model, overwrite)


@Language.factory(
    "rulewright_rules", default_config={"rules": None, "labels": None, "pack": None, "overwrite": False}, **_SETTINGS
)
def make_ruler(
    nlp: Language, name: str, rules: str | None, labels: dict[str, str] | None, pack: str | None, overwrite: bool
) -> Any:
    from .serving.spacy_ruler import RulesStep

    return RulesStep(nlp, name, rules, labels, pack, overwrite)
