"""The patterns that are tried as drafts for an error."""

from collections.abc import Callable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
import regex

from ...engine.corpus import Corpus
from ...engine.corpus.attributes import attribute_column, has_class
from ...engine.corpus.identifiers import identifier_tokens
from ...engine.corpus.withholding import may_be_listed
from ...engine.matching import truth
from ...grammar.parser.printer import quote, test_to_text
from ...grammar.syntax.nodes import Attribute, InClass, RuleSet
from ..analysis.causes import list_links
from ..evaluation.errors import Error
from ..evaluation.results import Result
from .constructions import ent, label_constructions
from .gaps import CONTENT, CONTENT_LENGTH, distant_pattern, fragment_gap, fragments_of, word_gaps
from .proposal import Proposal, name_for
from .residuals import NAME, Labelled

# A word that passes both is taken for a function word.
_COMMON_SHARE, _COMMON_COUNT = 0.004, 20
# What is left of a pattern's promise if it mostly restates the built-in features, if it rests on function words,
# and for each further token that it spells out.
_RESTATED, _VAGUE, _FARTHER = 0.5, 0.1, 0.6
_FARTHEST_CUE = 4
_MOST_ENTRIES = 12


class Form(NamedTuple):
    """A proposal or a soft pattern, and the `worth` of its kind as a start for a rule."""

    sought: Proposal | str
    worth: float = 1


def _kind_of(corpus: Corpus, token: int) -> str:
    """A test for tokens like this one or, for a short word or a sign, the token itself."""
    for name in ("Capital", "YearFour", "Number", "Alphanumeric"):
        if has_class(corpus, name)[token]:
            return f"[cl={name}]"
    word = corpus.tokens[token]
    if has_class(corpus, "Lower")[token]:
        return CONTENT if len(word) >= CONTENT_LENGTH else quote(word)
    return quote(word) if has_class(corpus, "Punct")[token] else "[cl!=Punct]"


def _generalised(corpus: Corpus, start: int, end: int) -> str:
    def repeated(kind: str, length: int) -> str:
        return NAME if kind == "[cl=Capital]" else kind + f"{{{length}}}" * (length > 1)

    kinds = (_kind_of(corpus, token) for token in range(start, end))
    return " ".join(repeated(kind, len(list(run))) for kind, run in groupby(kinds))


def _by_shape(corpus: Corpus, token: int) -> str:
    shape = attribute_column(corpus, Attribute("fullshape"))[token]
    return f"[FullShape={quote(shape)} & Length={len(corpus.tokens[token])}]"


def asking_for(corpus: Corpus, start: int, end: int, spelt: Callable[[str], str]) -> str:
    """A pattern for these tokens. A model keeps its rules in clear, so identifiers are asked for by their shape."""
    hidden = identifier_tokens(corpus)
    if not hidden[start:end].any():
        return spelt(corpus.phrase(start, end))
    return " ".join(
        _by_shape(corpus, token) if hidden[token] else spelt(word)
        for token, word in enumerate(corpus.tokens.strings(start, end), start)
    )


def _in_any_case(corpus: Corpus, start: int, end: int) -> str:
    return asking_for(corpus, start, end, lambda words: quote(words.lower()))


def _spellings(corpus: Corpus, token: int, rules: RuleSet) -> list[str]:
    """Ways to ask for this token: by its word classes, and by its word."""
    classes = [InClass(name) for name in rules.word_classes if truth(corpus, InClass(name), rules)[token]]
    return [*(f"[{test_to_text(test)}]" for test in classes[:2]), _in_any_case(corpus, token, token + 1)]


def _is_vague(corpus: Corpus, word: str) -> bool:
    """Punctuation and the commonest words stand beside names of every kind."""
    tokens = corpus.tokens
    count = np.count_nonzero(tokens.codes == tokens.values.index(word)) if word in tokens.values else 0
    is_common = count > max(_COMMON_SHARE * len(corpus), _COMMON_COUNT)
    return not any(map(str.isalnum, word)) or bool(is_common and len(word) <= CONTENT_LENGTH)


def _is_telling(corpus: Corpus, token: int, rules: RuleSet) -> bool:
    return not _is_vague(corpus, corpus.tokens[token]) or len(_spellings(corpus, token, rules)) > 1


def _contexts(corpus: Corpus, tokens: range, rules: RuleSet) -> Iterator[tuple[list[str], float]]:
    """Ever longer contexts, from the target outward, and the worth of each. None is of punctuation alone."""
    nearer, telling = list[str](), False
    for token in tokens[:_FARTHEST_CUE]:
        if telling and len(nearer) > 1:
            return
        spellings, telling = _spellings(corpus, token, rules), telling or _is_telling(corpus, token, rules)
        if telling or corpus.tokens[token].isalpha():
            worth = (1 if telling else _VAGUE) * _FARTHER ** len(nearer)
            yield from (([*nearer, spelling], worth) for spelling in spellings)
        nearer.append(spellings[-1])


def _of_context(corpus: Corpus, start: int, end: int, rules: RuleSet) -> Iterator[Form]:
    (first, last), target = corpus.sentence_bounds(start), f"< {_generalised(corpus, start, end)} >"
    for left, worth in _contexts(corpus, range(start - 1, first - 1, -1), rules):
        yield Form(" ".join([*reversed(left), target]), worth)
    for right, worth in _contexts(corpus, range(end, last), rules):
        yield Form(" ".join([target, *right]), worth)
    lower = has_class(corpus, "Lower")
    cues = [at for at in range(first, start - 1) if lower[at] and len(corpus.tokens[at]) >= CONTENT_LENGTH]
    if cues and has_class(corpus, "Capital")[start]:
        yield from (Form(distant_pattern(cue), _FARTHER) for cue in _spellings(corpus, cues[-1], rules))


def _of_words(corpus: Corpus, start: int, end: int, rules: RuleSet) -> Iterator[Form]:
    if end - start == 1:
        yield from map(Form, _spellings(corpus, start, rules)[:-1])
        return
    if _is_telling(corpus, end - 1, rules):
        rest = _generalised(corpus, start, end - 1)
        yield from (Form(f"< {rest} {head} >") for head in _spellings(corpus, end - 1, rules))
    if _is_telling(corpus, start, rules):
        rest = _generalised(corpus, start + 1, end)
        yield from (Form(f"< {modifier} {rest} >") for modifier in _spellings(corpus, start, rules))


def _escaped(sign: str) -> str:
    return regex.escape(sign).replace("/", "\\/")


def _of_form(corpus: Corpus, start: int, end: int) -> Iterator[Form]:
    """A word by a sign inside it, as an address; a mention with digits, as a date, by its tokens' kinds and shapes."""
    for sign in sorted(set(regex.findall(r"[^\w\s.'’-]", corpus.tokens[start][1:-1]))) if end - start == 1 else ():
        yield Form(f"[Word=/.+{_escaped(sign)}.+/]")
    has_digit = [any(map(str.isdigit, word)) for word in corpus.tokens.strings(start, end)]
    if any(has_digit):
        yield Form(_generalised(corpus, start, end), _RESTATED)
        tests = ((_by_shape if digits else _kind_of)(corpus, token) for token, digits in enumerate(has_digit, start))
        yield Form(" ".join(tests), _RESTATED)


def _of_first_pass(result: Result, error: Error) -> Iterator[Form]:
    """Those that carry the label from what the tagger finds, nearby or elsewhere in the document."""
    corpus, (start, end, label) = result.corpus, error.gold[0]
    yield from map(Form, label_constructions(corpus, label, list_links(corpus, result.gold)))
    yield Form(Proposal(rule=name_for(label) + "Repeat", pattern=f"[{ent(label)}]+", everywhere=True), _RESTATED)
    for found in error.predicted[:1]:
        if start < found.start:
            yield Form(f"< {_in_any_case(corpus, start, found.start)} > [{ent(label)}]")
        if found.end < end:
            yield Form(f"[{ent(label)}] < {_in_any_case(corpus, found.end, end)} >")


def _of_parts(result: Result, error: Error) -> Iterator[Form]:
    """This mention's head, modifier, suffix or cue word, with others that do the same work in the result's text."""
    corpus, (start, end, label) = result.corpus, error.gold[0]
    scored = Labelled(corpus.select(result.sentences), ["O", *corpus.labels])
    number = scored.labels.index(label, 1)

    def with_own(own: str, others: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(filter(may_be_listed(corpus), dict.fromkeys([own, *others])))[:_MOST_ENTRIES]

    first, is_name = np.searchsorted(result.tokens, start), has_class(corpus, "Capital")[start:end].all()
    for gap in word_gaps(scored):
        is_within = (gap.hits[:, 0] >= first) & (gap.hits[:, 1] <= first + end - start)
        owns = [gap.fillers[at] for at in np.flatnonzero(is_within).tolist()]
        # Heads and modifiers are for mentions that no capitals give away, and the other gaps for names.
        if not owns or is_name != (NAME in gap.pattern) or _is_vague(corpus, own := owns[-(gap.role == "Head")]):
            continue
        if (entries := with_own(own, gap.entries(number)))[1:]:
            yield Form(gap.filled(label, entries), _FARTHER if is_name else 1)
    suffixes = fragments_of(corpus.tokens[end - 1].casefold(), "Suffix")
    if suffixes := [suffix for suffix in suffixes if len(suffix) > 2 or not suffix.islower()]:
        others = (gap := fragment_gap(scored, "Suffix")).entries(number)
        # How a name ends is chance, unless other names of the label end so.
        for own in (each for each in suffixes if each in others or not has_class(corpus, "Capital")[end - 1]):
            yield from (Form(gap.filled(label, entries), _RESTATED) for entries in ([own], with_own(own, others)))


def draft_forms(result: Result, error: Error) -> Iterator[Form]:
    """They are drawn from no label but those of the result's own text."""
    corpus, rules, (start, end, _) = result.corpus, result.recipe.rules, (error.gold or error.predicted)[0]
    yield from _of_context(corpus, start, end, rules)
    yield from _of_words(corpus, start, end, rules)
    if error.gold:
        yield from _of_form(corpus, start, end)
        yield from _of_first_pass(result, error)
        yield from _of_parts(result, error)
