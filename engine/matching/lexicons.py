"""Lexicon keys that span several tokens."""

from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax.nodes import Attribute, Lexicon, RuleSet
from ..corpus import Column, Text
from ..corpus.attributes import attribute_column, phrase_keys
from .phrases import find, index_of
from .settling import without_overlaps
from .spelling import Spelling, spelling


@once_per_object
def divisible_keys(lexicon: Lexicon) -> dict[str, list[str]]:
    """By value, the keys that a tokenizer may cut apart, as `New Olm` and `ZX-6`."""
    keys: dict[str, list[str]] = {}
    for key, value in lexicon.values.items():
        if not (key.isascii() and key.isalpha()) and " " in spelling(key):
            keys.setdefault(value, []).append(key)
    return keys


def lexicon_column(corpus: Text, attribute: Attribute, rules: RuleSet) -> Column:
    """Each token's value: that of the longest phrase around it, or else its own."""
    lexicon, manner = rules.lexicons[attribute.name], Spelling.of(rules.language)
    own = attribute_column(corpus, attribute, rules.lexicons, rules.language)

    def with_phrases() -> Column:
        by_spelling = {spelling(key, manner): lexicon.values[key] for key in phrase_keys(lexicon)}
        values, codes = list(own.values), own.codes.copy()
        for start, end in without_overlaps(find(corpus, index_of(phrase_keys(lexicon), manner))).tolist():
            if value := by_spelling.get(spelling(corpus.phrase(start, end), manner), "")[: attribute.length]:
                codes[start:end] = len(values)
                values.append(value)
        return Column(values, codes).distinct()

    return corpus.memo.get(("phrase values", attribute, lexicon, manner), with_phrases) if phrase_keys(lexicon) else own
