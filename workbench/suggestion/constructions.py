"""Patterns that suit most fields and languages: abbreviations, repeats, short forms and lists, for any label."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...engine.corpus import Corpus
from ...engine.matching import hits
from ...grammar.loader.loading import parse_pattern
from ...grammar.parser.printer import entry_to_text, quote
from ...grammar.syntax.nodes import Element, Everywhere, RuleSet
from ..analysis.causes import list_links
from .candidates import Candidate, tokens_in
from .residuals import Residuals

_BRACKETS = ("()", "（）")
_QUOTES = ('""', "“”", "«»", "„“", "「」", "《》")


class Construction(NamedTuple):
    """`role` ends its rule's name, and `purpose` says in words what it marks."""

    role: str
    purpose: str
    pattern: str
    everywhere: bool = False

    def element(self, rules: RuleSet, corpus: Corpus) -> Element:
        element = parse_pattern(self.pattern, rules, corpus.columns).element
        return Everywhere(element) if self.everywhere else element


def ent(label: str, operator: str = "=") -> str:
    return f"ent{operator}{quote(label) if not label.isalnum() else entry_to_text(label)}"


def _usual_pair(corpus: Corpus, pairs: tuple[str, ...]) -> tuple[str, str]:
    counts = np.bincount(corpus.tokens.codes, minlength=len(corpus.tokens.values))
    pair = max(pairs, key=lambda pair: counts[[value == pair[0] for value in corpus.tokens.values]].sum())
    return quote(pair[0]), quote(pair[1])


def label_constructions(corpus: Corpus, label: str, links: list[str]) -> Iterator[Construction]:
    """Those that carry a label from where the first pass finds it to where it does not. `links` join a list."""
    found, other = f"[{ent(label)}]", f"[{ent(label, '!=')}]"
    opening, closing = _usual_pair(corpus, _BRACKETS)
    short = '[cl!=Lower & cl!=Number & cl!=Punct] ("-"? [adj=True & cl!=Punct])*'
    yield Construction(
        "Abbreviation",
        f"an abbreviation in brackets after a {label}, wherever its document uses it",
        f'{found} [cl=Lower]? {opening} < {short} > ({closing} | "," | ";")',
        True,
    )
    repeat = f"the words of a {label} that the first pass finds, wherever their document repeats them"
    yield Construction("Repeat", repeat, f"[cl=Lower] < {found}+ >", True)
    yield Construction("Repeat", repeat, f"{found}+", True)
    part = f"word of a longer {label}, wherever its document uses it"
    yield Construction("ShortForm", f"the last {part}", f"{found} < {found} > ({other} | $)", True)
    yield Construction("ShortForm", f"the first {part}", f"(^ | {other}) < {found} > {found}", True)
    link = f"({' | '.join(map(quote, links))})+" if links[1:] else quote(links[0])
    for item in ("[cl=Capital]+", "[cl!=Capital & cl!=Punct & Length>=4]"):
        after, before = f"{found} {link} < {item} >", f"< {item} > {link} {found}"
        yield Construction("List", f"an item of a list, beside a {label}", f"{after} | {before}")
        yield Construction(
            "List",
            f"an item of a list, beside two of {label}",
            f"{found} {link} {found}+ {link} < {item} > | {before}+ {link} {found}",
        )


def _form_constructions(corpus: Corpus) -> Iterator[Construction]:
    (opening, closing), (left, right) = _usual_pair(corpus, _BRACKETS), _usual_pair(corpus, _QUOTES)
    title = "[cl=Capital]+ ([cl=Lower & Length<=3]{1,2} [cl=Capital]+)*"
    yield Construction("Dated", "a title before a year in brackets", f"< {title} > {opening} [cl=YearFour]")
    yield Construction("Quoted", "a title in quotation marks", f"{left} < [cl=Capital] [cl!=Punct]{{,6}} > {right}")
    yield Construction("SpeltOut", "a name before its abbreviation", f"< {title} > {opening} [cl=Upper] {closing}")
    yield Construction("LongWord", "a long word", "[Length>=10]")


def construction_candidates(residuals: Residuals, rules: RuleSet) -> Iterator[Candidate]:
    corpus = residuals.corpus
    first_pass, links = residuals.first_pass, list_links(corpus, corpus.spans)
    for label, name in enumerate(residuals.labels[1:], 1):
        for each in label_constructions(corpus, name, links):
            element = each.element(rules, corpus)
            marked = hits(corpus, element, rules)
            # Where the first pass gives the label already, the pattern only repeats it.
            new = (tokens := tokens_in(marked))[first_pass[tokens] != label]
            yield Candidate(marked, new, label, 0, element, role=each.role, purpose=each.purpose)
    for each in _form_constructions(corpus):
        element = each.element(rules, corpus)
        marked = hits(corpus, element, rules)
        counts = np.bincount(residuals.gold[tokens_in(marked)], minlength=2)
        label = int(counts[1:].argmax()) + 1
        yield Candidate(marked, tokens_in(marked), label, 0, element, role=each.role, purpose=each.purpose)
