"""Patterns that suit most fields and languages: abbreviations, repeats, short forms, lists and a label's own word."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...engine.corpus import Text
from ...engine.corpus.withholding import withheld_tokens
from ...grammar.parser.printer import label_to_text, quote
from ...grammar.syntax.names import FIRST_PASS
from ...grammar.syntax.nodes import Verdict
from ..analysis.causes import list_links
from ..analysis.preferring import tally
from .gaps import CONTENT_LENGTH
from .proposal import OWN_CLASS, Proposal, name_for
from .ranking import Candidate
from .residuals import NAME, Residuals, tokens_in

_BRACKETS = ("()", "（）")
_QUOTES = ('""', "“”", "«»", "„“", "「」", "《》")
_SHORT_WORD = "[cl=Lower & Length<=3]"
# A habit of the corpus shows in this many mentions or tokens.
_LEAST_COUNT = 8
_LEAST_SHARE_OF_TERMS, _LEAST_SHARE_OF_TOPIC, _LEAST_SHARE_TO_PREFER = 0.2, 0.15, 0.6
_MOST_ORDINARY_WORDS = 5000


def ent(label: str, operator: str = "=") -> str:
    return f"ent{operator}{label_to_text(label)}"


def _usual_pair(corpus: Text, pairs: tuple[str, ...]) -> tuple[str, str]:
    counts = np.bincount(corpus.tokens.codes, minlength=len(corpus.tokens.values))
    pair = max(pairs, key=lambda pair: counts[[value == pair[0] for value in corpus.tokens.values]].sum())
    return quote(pair[0]), quote(pair[1])


def _link(links: list[str]) -> str:
    return f"({' | '.join(map(quote, links))})+" if links[1:] else quote(links[0])


def _joiner(links: list[str]) -> str:
    """A short word that joins the parts of a name, and not the items of a list."""
    return " & ".join([_SHORT_WORD[:-1], *(f"Word!={quote(word)}" for word in links[1:])]) + "]"


def _templates(*checks: str, kind: str = "") -> tuple[str, ...]:
    """Each from its checks, as in "-1 Word, 0 shape"."""
    clauses = ("  ".join("Check: " + check.replace(" ", ", ") for check in each.split(", ")) for each in checks)
    return tuple(f"FeatureTemplate: {kind}{' ' * bool(kind)}{{ {each} }}" for each in clauses)


def _form(rule: str, purpose: str, pattern: str, *templates: str, everywhere: bool = False) -> Proposal:
    return Proposal(rule=rule, purpose=purpose, pattern=pattern, templates=templates, everywhere=everywhere)


def label_constructions(corpus: Text, label: str, links: list[str]) -> Iterator[Proposal]:
    """Patterns that carry a label from where the first pass finds it to where it does not. `links` join a list."""
    found, other, name, link = f"[{ent(label)}]", f"[{ent(label, '!=')}]", name_for(label), _link(links)
    opening, closing = _usual_pair(corpus, _BRACKETS)
    short = '[cl!=Lower & cl!=Number & cl!=Punct] ("-"? [adj=True & cl!=Punct])*'
    defined, capital = f'{opening} < {short} > ({closing} | "," | ";")', f"< [{ent(label)} & cl=Capital] >"
    for role, what, pattern in (
        ("Abbreviation", "an abbreviation in brackets after", f"{found} [cl=Lower]? {defined}"),
        ("LastWord", "the last word of a longer name of", f"{found} {capital} ({other} | $)"),
        ("FirstWord", "the first word of a longer name of", f"(^ | {other}) {capital} {found}"),
    ):
        yield _form(name + role, f"{what} {label}, wherever its document uses it", pattern, everywhere=True)
    for item in (NAME, f"[cl!=Capital & cl!=Punct & Length>={CONTENT_LENGTH}]"):
        after, before = f"{found} {link} < {item} >", f"< {item} > {link} {found}"
        yield _form(name + "List", f"an item of a list, beside a mention of {label}", f"{after} | {before}")
        pattern = f"{found} {link} {found}+ {link} < {item} > | {before}+ {link} {found}"
        yield _form(name + "List", f"an item of a list, beside two mentions of {label}", pattern)


def _names_label(word: str, label: str) -> bool:
    """Whether the word, less an ending, is in the label's name: "albums" in album, "parties" in PoliticalParty."""
    return word.isalpha() and len(word) >= CONTENT_LENGTH and word[: max(CONTENT_LENGTH, len(word) - 3)] in label


def _by_own_word(residuals: Residuals, label: str, links: list[str]) -> Iterator[Proposal]:
    """A text often says what kind of thing it names. No label chooses these words, so a few hits can vouch for them."""
    name, number = name_for(label), residuals.labels.index(label, 1)
    words = sorted({quote(word) for word in residuals.words.values if _names_label(word, label.casefold())})
    if not words:
        return
    test, joiner = f"({' | '.join(words)})" if words[1:] else words[0], _joiner(links)
    pattern = f"{test} []* < {NAME} > | < {NAME} > []* {test}"
    gold = residuals.gold[tokens_in(residuals.hits(pattern))]
    if np.count_nonzero(gold == number) >= _LEAST_SHARE_OF_TOPIC * len(gold):
        yield _form(name + "Topic", f"the names in a sentence with the word for {label}", pattern)
    lower, capital, title = f"[{test} & cl=Lower]", f"[{test} & cl=Capital]", f"{NAME} ({joiner}{{1,2}} {NAME})*"
    for role, what, pattern in (
        ("Announced", "a name or a list right after", f"{lower} [cl=Punct]* ({title} {_link(links)})* < {title} >"),
        ("Named", "a name that holds", f"({NAME} {joiner}?)? {capital} {joiner}{{,2}} {NAME} | {NAME} {capital}"),
    ):
        each = replace(_form(name + role, f"{what} the word for {label}", pattern), verdict=Verdict("prefer", label))
        if tally(residuals.corpus, residuals.hits(each), label).reaches(_LEAST_SHARE_TO_PREFER):
            yield each


def _ordinary_words(residuals: Residuals, raw: Text | None) -> tuple[str, ...]:
    """Those that the text writes in lower case more than once, the commonest first. None is from a known mention."""
    counts, texts = Counter[str](), [(residuals.corpus, residuals.gold == 0)]
    for text, kept in texts + ([(raw, np.ones(len(raw), bool))] if raw else []):
        counts.update(text.tokens.take(np.flatnonzero(kept & ~withheld_tokens(text))).strings())
    words = [word for word, count in counts.most_common() if count > 1 and word.isalpha() and word.islower()]
    return tuple(words[:_MOST_ORDINARY_WORDS])


def _of_any_label(residuals: Residuals, links: list[str], raw: Text | None) -> Iterator[Proposal]:
    """Ways to write names that many of the corpus's mentions follow. Their templates learn the details."""
    corpus, link = residuals.corpus, _link(links)
    in_lists = _templates("-2 ent, -1 Word", "1 Word, 2 ent", "-1 ent", "1 ent", "-3 ent", "3 ent")
    in_tables = _templates("-1 FullShape", "1 FullShape", "-2 shape, -1 shape, 0 shape", "0 shape, 1 shape, 2 shape")
    in_tables += _templates("1 FullShape, 2 FullShape", kind="Document")
    pattern = f"[cl=Capital]* [{OWN_CLASS} & cl=Capital] [cl=Capital]*"
    ordinary = _form("Ordinary", "a name with a word that is also written in lower case", pattern)
    ordinary = replace(ordinary, entries=_ordinary_words(residuals, raw))
    for least, each in (
        (0.02, _form("Joined", "a name with short words inside", f"{NAME} ({_joiner(links)}{{1,2}} {NAME})+")),
        (0.12, _form("Listed", "a name in a list", f"[ent!=O] {link} < {NAME} >", *in_lists)),
        (0.1, _form("Tabled", "a name before a figure", f"< {NAME} > [shape=/d.*/]", *in_tables)),
        *[(0.02, ordinary)] * bool(ordinary.entries),
    ):
        marked = residuals.hits(each)
        count = sum(tally(corpus, marked, label).right for label in corpus.labels)
        if count >= max(_LEAST_COUNT, least * len(corpus.spans)):
            yield each
    pattern, templates = "[cl=Lower & Length>=9]", _templates("0 Length")
    templates += _templates("0 Suffix(2), 0 Suffix(3), 0 Suffix(4)", kind="LogProb")
    gold = residuals.gold[tokens_in(residuals.hits(pattern))]
    if np.count_nonzero(gold) >= max(_LEAST_COUNT, _LEAST_SHARE_OF_TERMS * len(gold)):
        yield _form("LongWord", "technical terms, by their length and their endings", pattern, *templates)
    templates = _templates("-1 ent, 0 ent, 1 ent", "-2 Word", "2 Word", kind="Document")
    purpose = "what the first pass finds, wherever its document repeats it"
    if _spreads(each := _form("Repeat", purpose, "[ent!=O]+", *templates, everywhere=True), 0, residuals):
        yield each


def _titles(corpus: Text) -> Iterator[Proposal]:
    (opening, closing), (left, right) = _usual_pair(corpus, _BRACKETS), _usual_pair(corpus, _QUOTES)
    title = f"{NAME} ({_SHORT_WORD}{{1,2}} {NAME})*"
    yield _form("Dated", "a title before a year in brackets", f"< {title} > {opening} [cl=YearFour]")
    yield _form("Quoted", "a title in quotation marks", f"{left} < [cl=Capital] [cl!=Punct]{{,6}} > {right}")
    yield _form("SpeltOut", "a name before its abbreviation", f"< {title} > {opening} [cl=Upper] {closing}")


def _spreads(proposal: Proposal, label: int, residuals: Residuals) -> bool:
    """Whether what `everywhere` adds to its hits mostly has the label. Label 0 stands for any."""
    wide, narrow = (tokens_in(residuals.hits(each)) for each in (proposal, replace(proposal, everywhere=False)))
    gold = residuals.gold[np.setdiff1d(wide, narrow)]
    return bool(np.count_nonzero(gold == label if label else gold) >= max(_LEAST_COUNT, len(gold) / 2))


def construction_candidates(residuals: Residuals, raw: Text | None) -> Iterator[Candidate]:
    corpus, links = residuals.corpus, list_links(residuals.corpus, residuals.corpus.spans)

    def candidate(each: Proposal, label: int, basic: bool, any_label: bool = False) -> Candidate:
        tokens = tokens_in(marked := residuals.hits(each))
        if label and "[ent" in (each.pattern or ""):
            # Where the first pass gives the label already, the pattern only repeats it.
            tokens = tokens[corpus.columns[FIRST_PASS].codes[tokens] != label]
        usual = label or int(np.bincount(residuals.gold[tokens], minlength=2)[1:].argmax()) + 1
        return Candidate(each, marked, tokens, usual, "basic" if basic else "known", 0, any_label)

    yield from (candidate(each, 0, True, True) for each in _of_any_label(residuals, links, raw))
    yield from (candidate(each, 0, False) for each in _titles(corpus))
    for label, name in enumerate(residuals.labels[1:], 1):
        for each in label_constructions(corpus, name, links):
            role = (each.rule or "").removeprefix(name_for(name))
            basic = role == "Abbreviation" or (role == "LastWord" and _spreads(each, label, residuals))
            yield candidate(each, label, basic)
        yield from (candidate(each, label, True) for each in _by_own_word(residuals, name, links))
