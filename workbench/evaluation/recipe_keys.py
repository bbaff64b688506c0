"""Cache keys for recipes: equal for recipes that must predict the same."""

from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path

from ... import engine
from ...engine.matching import fingerprint
from ...engine.model.recipe import Recipe
from ...grammar.support.errors import InputError
from ...grammar.syntax.nodes import Attribute, Check, Equals, InClass, OneToken, Pattern, Reference, RuleSet
from ..support.digests import digest


@cache
def engine_digest() -> str:
    """Another version of the engine may predict otherwise."""
    sources = sorted(Path(engine.__file__ or "").parent.rglob("*.py"))
    return digest(*(source.read_bytes() for source in sources))


@lru_cache(16)
def _content_digest(path: Path, size: int, modified: int) -> str:
    return digest(path.read_bytes())


def _file_digest(path: Path) -> str:
    try:
        status = path.stat()
        return _content_digest(path, status.st_size, status.st_mtime_ns)
    except OSError as error:
        raise InputError(path, f"cannot read: {error.strerror}") from error


def _class_key(name: str, rules: RuleSet) -> str:
    return fingerprint(InClass(name), rules)


def _check_key(check: Check, rules: RuleSet) -> str:
    """What the check's subject means, beyond its name."""
    match check.subject:
        case Attribute() as attribute:
            return fingerprint(Equals(attribute, ""), rules)
        case OneToken() as element:
            return fingerprint(element, rules)
        case Reference("wordclass", name):
            return _class_key(name, rules)
        case Reference("rule", name):
            return str([(p.number, fingerprint(p, rules)) for p in rules.rules[name].patterns if p.enabled])
        case Reference(_, name):
            statistic = rules.statistics[name]
            classes = [_class_key(t.argument.name, rules) for t in statistic.terms if isinstance(t.argument, InClass)]
            return str([_file_digest(statistic.source), statistic.terms, statistic.cap, statistic.bins, classes])


def checked_rules(rules: RuleSet) -> set[str]:
    """The rules that a template checks. There the numbers of their patterns count."""
    subjects = (check.subject for template in rules.templates for check in template.checks)
    return {subject.name for subject in subjects if isinstance(subject, Reference) and subject.kind == "rule"}


def recipe_key(recipe: Recipe, is_learned: Callable[[Pattern], bool] = lambda pattern: True) -> str:
    """Comments, layout, the order and names of rules, and patterns that are not learned do not count."""
    rules = recipe.rules
    patterns = [f"{p.verdict} {fingerprint(p, rules)}" for p in rules.patterns if p.verdict or is_learned(p)]
    templates = [f"{t} {[_check_key(check, rules) for check in t.checks]}" for t in rules.templates]
    return digest(engine_digest(), str(recipe.settings), *sorted(templates), *sorted(patterns))
