"""The shipped word lists, as classes that a suggestion may bring along."""

from ...grammar.loader.includes import BUILTIN, LIBRARY
from ...grammar.loader.word_lists import read_word_class
from ...grammar.syntax.nodes import RuleSet, WordClass
from ..support.rule_text import free_name, names_in
from .proposal import name_for

_FOLDER = "lists"


def shipped_lists(rules: RuleSet) -> dict[str, WordClass]:
    """The shipped lists that the rules lack, under free names, keyed by their `builtin:` paths."""
    taken, found = names_in(rules), {}
    for path in sorted((LIBRARY / _FOLDER).glob("*.txt")):
        listed = read_word_class(free_name(name_for(path.stem), taken), path).content
        entries = set(listed.entries)
        if not any(entries.issubset(c.entries) for c in rules.word_classes.values() if len(c.entries) >= len(entries)):
            found[f"{BUILTIN}{_FOLDER}/{path.name}"] = listed
    return found
