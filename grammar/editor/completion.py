"""Completion: the keywords and names that may be typed at a place in rule text."""

from collections.abc import Iterable, Sequence
from itertools import pairwise, takewhile
from unicodedata import category

import Stemmer

from ..parser.lexer import LIST_KINDS, SETTING_KEYWORDS, STATEMENT_KEYWORDS, TERM_KEYWORDS, editor_lines
from ..parser.outline import RawStatement, outline, uncached_outline
from ..syntax import names
from ..syntax.nodes import VERDICT_KINDS, RuleSet
from ..syntax.traversal import captures_of

_SIGNS = {**dict.fromkeys(SETTING_KEYWORDS, " ="), "Abbreviations": " {"}
_STATEMENTS = [keyword + _SIGNS.get(keyword, ":") for keyword in STATEMENT_KEYWORDS]
_TERMS = [keyword + ("" if keyword == "LowerCase" else ":") for keyword in TERM_KEYWORDS]
_LONGEST_NAME = 200
_ENDS_AN_ELEMENT = ("STRING", "REGEX", "MACRO_USE", "RSQB", "RPAR", "MORETHAN", "STAR", "PLUS", "QMARK", "COUNT")


class _Names:
    """The names in the loaded rules, and those in the text, which may not have been loaded yet."""

    def __init__(self, text: str, rules: RuleSet, columns: Iterable[str] | None, labels: Sequence[str]) -> None:
        given = {kind: [each.name for each in blocks.values()] for kind, blocks in rules.named.items()}
        for raw in outline(text).statements:
            given.get(raw.kind.lower(), []).extend(filter(None, [raw.name]))
        self.defined, self.lexicons = {kind: sorted(own) for kind, own in given.items()}, given["lexicon"]
        self.macro_captures = {f"@{name}": sorted(captures_of(macro.body)) for name, macro in rules.macros.items()}
        self.attributes = [*names.ATTRIBUTES, *(columns or ()), *self.lexicons]
        taken = set(map(str.lower, self.attributes))
        self.attributes += [name for name in names.YIELDING_ATTRIBUTES if name.lower() not in taken]
        self.values = {"wc": [*self.defined["wordclass"], *self.lexicons], **names.LISTED_VALUES}
        yielding = {
            "rule": self.defined["rule"],
            "ent": [*labels, "O"],
            "line": names.LISTED_VALUES[names.LINE],
            "section": [*self.defined["section"], names.NO_SECTION],
        }
        self.values |= {name: values for name, values in yielding.items() if name not in taken}
        self.labels = list(labels)


def _in_head(raw: RawStatement, known: _Names, starts_line: bool) -> list[str]:
    kinds = [lexeme.kind for lexeme in raw.head]
    match kinds:
        case ["LANGUAGE", "EQUAL"] | ["LANGUAGE", "EQUAL", "OPEN_STRING"]:
            return list(Stemmer.algorithms())
        case ["SENTENCES", "EQUAL"] | ["SENTENCES", "EQUAL", "OPEN_STRING"]:
            return list(names.SENTENCE_MANNERS)
        case ["RULE" | "MACRO" | "SECTION" | "WORDCLASS" as kind, "COLON"]:
            return known.defined[kind.lower()]
        case ["RULE", "COLON", "NAME", *_]:
            words = [lexeme.text.lower() for lexeme in raw.head[3:]]
            if words and words[-1] in VERDICT_KINDS:
                return known.labels
            verdicts = [] if {*VERDICT_KINDS} & {*words} else [*VERDICT_KINDS]
            return verdicts + ["everywhere"] * ("everywhere" not in words)
        case ["WORDCLASS", "COLON", "NAME"]:
            return ["from", "exact", "loose", "stem"]
        case ["WORDCLASS", "COLON", "NAME", "NAME"] if raw.head[-1].text.lower() != "from":
            return ["from"]
        case ["LEXICON" | "STATISTIC", "COLON", "NAME"] | ["ABBREVIATIONS"]:
            return ["from"]
        case ["FEATURETEMPLATE", "COLON"]:
            return ["LogProb", "Document"]
        case ["LINK", "COLON", *rest]:
            return [known.labels, ["to"], known.lexicons, _STATEMENTS][min(len(rest), 3)]
        case [kind, *_] if kind in LIST_KINDS and "STRING" in kinds:
            words = [lexeme.text.lower() for lexeme in raw.head[kinds.index("STRING") :]]
            if not (words[-1].isdigit() or kinds[-1] == "STRING") or {"where", "and"} & {*words[-2:]}:
                return []
            unused = [word for word in ("column", "value")[: 1 + (kind == "LEXICON")] if word not in words]
            return [*_STATEMENTS * starts_line, *unused, "and" if "where" in words else "where"]
    return _STATEMENTS if kinds[-1] in ("STRING", "VALUE", "REGEX") and raw.kind != "STATISTIC" else []


def _in_value(written: str, raw: RawStatement, known: _Names) -> list[str]:
    """After the start of a `Set:` clause's string."""
    captures = [name.text for word, name in pairwise(raw.body) if word.kind == "AS"]
    captures += (name for use in raw.body for name in known.macro_captures.get(use.text, ()))
    return {"{": [*captures, "Value", *known.lexicons], "(": captures}.get(written[-1], []) if "{" in written else []


def _in_body(raw: RawStatement, known: _Names, starts_line: bool) -> list[str]:
    clause = [(), *raw.clauses()][-1]
    kinds = [lexeme.kind for lexeme in clause]
    last = kinds[-1] if kinds else ""
    if kinds[:1] == ["SET"] and last == "OPEN_STRING":
        return _in_value(clause[-1].text, raw, known)
    if raw.kind in LIST_KINDS or last in ("OPEN_STRING", "OPEN_REGEX", "COMPARE", "AS"):
        return []
    if raw.symbol == "pattern" and clause and clause[-1].text == "@":
        return known.defined["macro"]
    if last in ("EQUAL", "UNEQUAL"):
        attribute = clause[-2].text.lower() if len(clause) > 1 else ""
        return list(known.values.get(attribute, ()))
    if raw.kind == "STATISTIC":
        return _TERMS if last != "COLON" else ["wc"] if kinds[0] in ("AFTER", "BEFORE") else []
    if kinds.count("LSQB") > kinds.count("RSQB"):
        return known.attributes
    if raw.symbol == "pattern":
        others = ["Yes:", "No:", "Set:"] if raw.kind == "RULE" and starts_line else []
        captures = ["as"] if last in _ENDS_AN_ELEMENT and not starts_line else []
        return [*known.attributes, *captures, *others] if clause and raw.symbol_of(clause) == "pattern" else others
    if last == "COMMA":
        attributes = [name for name in (*known.attributes, *names.TEMPLATE_ATTRIBUTES) if name not in ("wc", "rule")]
        return [*attributes, *(name for kind in ("rule", "wordclass", "statistic") for name in known.defined[kind])]
    return [] if last in ("CHECK", "COLON", "NUMBER") else ["Check:"]


def _is_name_part(character: str) -> bool:
    return character in "_-" or category(character)[0] in "LMN"


def complete(
    text: str, offset: int, rules: RuleSet, columns: Iterable[str] | None = None, labels: Sequence[str] = ()
) -> tuple[int, list[str]]:
    """Where the word before `offset` starts, and what may replace it: those that begin with it come first.

    `labels` are offered after `ent=`, `always`, `prefer` and `never`.
    """
    typed = len(list(takewhile(_is_name_part, reversed(text[max(0, offset - _LONGEST_NAME) : offset]))))
    start = offset - typed
    word, before = text[start:offset].casefold(), uncached_outline(text[:start])
    if before.comments and before.comments[-1].line == len(editor_lines(text[:start])):
        return start, []
    raw = before.statements[-1] if before.statements else None
    if raw is None or raw.closer is not None:
        candidates = _STATEMENTS
    else:
        known, starts_line = _Names(text, rules, columns, labels), not editor_lines(text[:start])[-1].strip()
        candidates = (_in_body if raw.is_block else _in_head)(raw, known, starts_line)
    fitting = [candidate for candidate in dict.fromkeys(candidates) if word in candidate.casefold()]
    beginning = [candidate for candidate in fitting if candidate.casefold().startswith(word)]
    return start, beginning + [candidate for candidate in fitting if len(word) > 2 and candidate not in beginning]
