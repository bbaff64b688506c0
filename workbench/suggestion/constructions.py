"""Patterns that suit most fields and languages: abbreviations, repeats, short forms and lists, for any label."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...engine.corpus import Text
from ...engine.matching import hits, marks, reads_first_pass
from ...grammar.loader.loading import parse_pattern
from ...grammar.parser.printer import quote
from ...grammar.syntax.nodes import Element, Everywhere, RuleSet
from ..analysis.causes import list_links
from ..analysis.preferring import tally
from ..support.rule_text import label_to_text
from .candidates import Candidate, tokens_in
from .proposal import name_for
from .residuals import Residuals

_BRACKETS = ("()", "（）")
_QUOTES = ('""', "“”", "«»", "„“", "「」", "《》")


class Construction(NamedTuple):
    """`role` ends its rule's name, and `purpose` says in words what it marks. `templates` go with the pattern."""

    role: str
    purpose: str
    pattern: str
    everywhere: bool = False
    templates: tuple[str, ...] = ()

    def element(self, rules: RuleSet, corpus: Text) -> Element:
        element = parse_pattern(self.pattern, rules, corpus.columns).element
        return Everywhere(element) if self.everywhere else element


def ent(label: str, operator: str = "=") -> str:
    return f"ent{operator}{label_to_text(label)}"


def _usual_pair(corpus: Text, pairs: tuple[str, ...]) -> tuple[str, str]:
    counts = np.bincount(corpus.tokens.codes, minlength=len(corpus.tokens.values))
    pair = max(pairs, key=lambda pair: counts[[value == pair[0] for value in corpus.tokens.values]].sum())
    return quote(pair[0]), quote(pair[1])


def _link(links: list[str]) -> str:
    return f"({' | '.join(map(quote, links))})+" if links[1:] else quote(links[0])


def _templates(*checks: str, kind: str = "") -> tuple[str, ...]:
    """Each from its checks, as in "-1 Word, 0 shape"."""
    clauses = ("  ".join("Check: " + check.replace(" ", ", ") for check in each.split(", ")) for each in checks)
    return tuple(f"FeatureTemplate: {kind}{' ' * bool(kind)}{{ {each} }}" for each in clauses)


def label_constructions(corpus: Text, label: str, links: list[str]) -> Iterator[Construction]:
    """Patterns that carry a label from where the first pass finds it to where it does not. `links` join a list."""
    found, other = f"[{ent(label)}]", f"[{ent(label, '!=')}]"
    opening, closing = _usual_pair(corpus, _BRACKETS)
    short = '[cl!=Lower & cl!=Number & cl!=Punct] ("-"? [adj=True & cl!=Punct])*'
    yield Construction(
        "Abbreviation",
        f"an abbreviation in brackets after {label}, wherever its document uses it",
        f'{found} [cl=Lower]? {opening} < {short} > ({closing} | "," | ";")',
        True,
    )
    capital, part = f"[{ent(label)} & cl=Capital]", f"word of a longer name of {label}, wherever its document uses it"
    yield Construction("LastWord", f"the last {part}", f"{found} < {capital} > ({other} | $)", True)
    yield Construction("FirstWord", f"the first {part}", f"(^ | {other}) < {capital} > {found}", True)
    link = _link(links)
    for item in ("[cl=Capital]+", "[cl!=Capital & cl!=Punct & Length>=4]"):
        after, before = f"{found} {link} < {item} >", f"< {item} > {link} {found}"
        yield Construction("List", f"an item of a list, beside a mention of {label}", f"{after} | {before}")
        yield Construction(
            "List",
            f"an item of a list, beside two mentions of {label}",
            f"{found} {link} {found}+ {link} < {item} > | {before}+ {link} {found}",
        )


REPEAT = Construction(
    "Repeat",
    "what the first pass finds, wherever its document repeats it",
    "[ent!=O]+",
    True,
    _templates("-1 ent, 0 ent, 1 ent", "-2 Word", "2 Word", kind="Document"),
)
LONG_WORD = Construction(
    "LongWord",
    "technical terms, by their length and their endings",
    "[cl=Lower & Length>=9]",
    templates=_templates("0 Length") + _templates("0 Suffix(2), 0 Suffix(3), 0 Suffix(4)", kind="LogProb"),
)
_LEAST_SHARE_OF_TERMS = 0.2
# Names come back in a corpus if spreading them is right for this many tokens, and more often than not.
_LEAST_SPREAD = 8


def _form_constructions(corpus: Text) -> Iterator[Construction]:
    (opening, closing), (left, right) = _usual_pair(corpus, _BRACKETS), _usual_pair(corpus, _QUOTES)
    title = "[cl=Capital]+ ([cl=Lower & Length<=3]{1,2} [cl=Capital]+)*"
    yield Construction("Dated", "a title before a year in brackets", f"< {title} > {opening} [cl=YearFour]")
    yield Construction("Quoted", "a title in quotation marks", f"{left} < [cl=Capital] [cl!=Punct]{{,6}} > {right}")
    yield Construction("SpeltOut", "a name before its abbreviation", f"< {title} > {opening} [cl=Upper] {closing}")


def _habits(residuals: Residuals, links: list[str], rules: RuleSet) -> Iterator[Construction]:
    """Ways to write names of any label that many of the corpus's mentions follow. Their templates learn the details."""
    corpus, name, link = residuals.corpus, "[cl=Capital]+", _link(links)
    joiner = " & ".join(["cl=Lower", "Length<=3", *(f"Word!={quote(word)}" for word in links[1:])])
    in_lists = _templates("-2 ent, -1 Word", "1 Word, 2 ent", "-1 ent", "1 ent", "-3 ent", "3 ent")
    in_tables = _templates("-1 FullShape", "1 FullShape", "-2 shape, -1 shape, 0 shape", "0 shape, 1 shape, 2 shape")
    in_tables += _templates("1 FullShape, 2 FullShape", kind="Document")
    for least, each in (
        (0.02, Construction("Joined", "a name with short words inside", f"{name} ([{joiner}]{{1,2}} {name})+")),
        (0.12, Construction("Listed", "a name in a list", f"[ent!=O] {link} < {name} >", templates=in_lists)),
        (0.1, Construction("Tabled", "a name before a figure", f"< {name} > [shape=/d.*/]", templates=in_tables)),
    ):
        whole = (tally(corpus, hits(corpus, each.element(rules, corpus), rules), label) for label in corpus.labels)
        count = sum(own.right for own in whole)
        if count >= max(_LEAST_SPREAD, least * len(corpus.spans)):
            yield each


def _is_basic(each: Construction, label: int, residuals: Residuals, rules: RuleSet) -> bool:
    """Whether it is of a kind that gains even where a small corpus cannot show it. Label 0 stands for any."""
    corpus = residuals.corpus
    if each is LONG_WORD:
        gold = residuals.gold[marks(corpus, each.element(rules, corpus), rules)]
        return bool(np.count_nonzero(gold) >= max(_LEAST_SPREAD, _LEAST_SHARE_OF_TERMS * len(gold)))
    if each.role not in ("LastWord", "Repeat"):
        return each.role == "Abbreviation"
    wide, narrow = (marks(corpus, own.element(rules, corpus), rules) for own in (each, each._replace(everywhere=False)))
    gold = residuals.gold[np.setdiff1d(wide, narrow)]
    return bool(np.count_nonzero(gold == label if label else gold) >= max(_LEAST_SPREAD, len(gold) / 2))


def construction_candidates(residuals: Residuals, rules: RuleSet) -> Iterator[Candidate]:
    corpus, links = residuals.corpus, list_links(residuals.corpus, residuals.corpus.spans)
    habits = list(_habits(residuals, links, rules))
    pairs = [(each, 0) for each in (REPEAT, LONG_WORD, *habits, *_form_constructions(corpus))]
    for label, name in enumerate(residuals.labels[1:], 1):
        pairs += [(each, label) for each in label_constructions(corpus, name, links)]
    for each, label in pairs:
        element = each.element(rules, corpus)
        marked = hits(corpus, element, rules)
        tokens = tokens_in(marked)
        if reads_first_pass(element, rules) and each not in habits:
            # Where the first pass gives the label already, the pattern only repeats it.
            tokens = tokens[(residuals.first_pass[tokens] != label) if label else (residuals.first_pass[tokens] == 0)]
        usual = label or int(np.bincount(residuals.gold[tokens], minlength=2)[1:].argmax()) + 1
        rule = name_for(residuals.labels[label]) * bool(label) + each.role
        basic = each in habits or _is_basic(each, label, residuals, rules)
        candidate = Candidate(marked, tokens, usual, 0, element, None, rule, each.purpose, basic)
        yield replace(candidate, any_label=each in (REPEAT, LONG_WORD, *habits), templates=each.templates)
