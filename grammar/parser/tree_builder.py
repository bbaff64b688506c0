"""The Lark transformer: builds syntax nodes as the productions of rules.lark are reduced."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from lark import Token, Transformer, Tree, v_args

from ..syntax import limits
from ..syntax import nodes as tree
from ..syntax.diagnostics import did_you_mean, refusal, shortened
from ..syntax.names import LISTED_VALUES, SENTENCE_MANNERS
from ..syntax.nodes import Location, Node, Test
from ..syntax.numbers import plain_number
from ..syntax.statements import Condition, Include, Listed, Nesting, Selection, Setting
from .lexer import ENTRY, TABLE_WORDS, unescaped, unquoted
from .strings import read_count, read_example, read_nesting, read_parts

_LENGTHS = 1, limits.ATTRIBUTE_LENGTH, "a length"
_OFFSETS = -limits.TEMPLATE_OFFSET, limits.TEMPLATE_OFFSET, "an offset"
_SPELLINGS = {name: {value.lower(): value for value in values} for name, values in LISTED_VALUES.items()}


class Leaf(Token):
    __slots__ = ("location",)
    location: Location


class BlockHead(Node):
    """What stands before a block's `{`. `manner` is a word class's strictness, or a template's kind."""

    name: str = ""
    verdict: tree.Verdict | None = None
    everywhere: bool = False
    manner: Any = None
    source: Path = Path()

    def pattern(self, read: tree.Pattern, number: int) -> tree.Pattern:
        """A pattern that was read on its own, as one of this block's."""
        element = tree.Everywhere(read.element, location=read.element.location) if self.everywhere else read.element
        return tree.Pattern(self.name, number, element, self.verdict, read.enabled, location=read.location)


class Option(Node):
    """`Cap: 1` or `Bins: 5`."""

    name: str
    value: float


def _span(*parts: Node | Leaf) -> Location:
    first, last = parts[0].location, parts[-1].location
    return Location(first.path, first.line, first.column, last.end_line, last.end_column)


def _keyword(word: Leaf, keywords: Sequence[str], hint: str) -> Any:
    """The word in lower case, if it is one of the keywords."""
    if word.lower() not in map(str.lower, keywords):
        message = f"expected {' or '.join(keywords)}, not '{shortened(word)}'"
        raise refusal(word, message, did_you_mean(word, keywords) or hint)
    return word.lower()


def _read(reader: Callable[[str], Any], text: str, string: Node | Leaf, hint: str) -> Any:
    try:
        return reader(text)
    except ValueError as error:
        raise refusal(string, str(error), hint) from None


def _text(string: Leaf) -> str:
    text = unquoted(str(string))
    if not text.strip():
        raise refusal(string, "this string is empty", "put something between the quotes; [] is any token")
    return text


def _source(keyword: Leaf, string: Leaf) -> str:
    _keyword(keyword, ["from"], 'a name is one word, and a file follows it as: from "file"')
    return _text(string)


def _strictness(words: Sequence[Leaf]) -> tree.Strictness:
    return _keyword(words[0], ("exact", "loose", "stem"), "a word class's name is one word") if words else "plain"


def _column(written: Leaf) -> str | int:
    if written.type == "STRING":
        return _text(written)
    if not (written.isascii() and written.isdigit()):
        raise refusal(written, "a column is a heading in quotes, or a number", f'write "{shortened(written)}"')
    return _whole(written, 1, limits.TABLE_COLUMNS, "a column's number")


def _number(number: Leaf) -> float:
    return float(number.replace("−", "-").replace("–", "-"))


def _whole(number: Leaf, least: int, most: int, what: str) -> int:
    value = _number(number)
    if not (least <= value <= most and value.is_integer()):
        raise refusal(number, f"{what} must be a whole number from {least} to {most:,}")
    return int(value)


def _regex(written: Leaf) -> str:
    body, _, flags = written[1:].rpartition("/")
    if flags not in ("", "i"):
        hint = r"the one flag is i, to ignore case; write a slash inside a regex as \/"
        raise refusal(written, f"unknown regex flag '{shortened(flags)}'", hint)
    return ("(?i)" if flags else "") + unescaped(body, "/")


def _bounds(count: Leaf) -> tuple[int, int | None]:
    if (bounds := read_count(count)) is None:
        raise refusal(count, f"{count} is not a count", "write {2} for two, {1,3} for one to three, or {2,}")
    least, most = bounds
    if most is not None and most < least:
        raise refusal(count, f"in {count} the larger number comes first", f"write {{{most},{least}}}")
    if most == 0:
        raise refusal(count, f"{count} matches no token", 'for "any token but this", write [!...]')
    return least, most


def _lowered(attribute: tree.Attribute) -> tree.Attribute:
    return tree.Attribute(attribute.name.lower(), attribute.length, location=attribute.location)


# The productions that just give a node, which lies where all their parts do.
_PLAIN: dict[str, Callable[..., Node]] = {
    "pattern": lambda *parts: tree.Pattern("", 1, parts[-1], enabled=len(parts) == 2),
    "choice": lambda *parts: tree.Choice(parts[::2]),
    "sequence": lambda *elements: tree.Sequence(elements),
    "repeat": lambda element, count: tree.Repeat(element, *_bounds(count)),
    "capture": lambda element, _as, name: tree.Capture(element, str(name)),
    "group": lambda _opener, element, _closer: element,
    "target": lambda _opener, element, _closer: tree.Target(element),
    "empty_target": lambda _opener, _closer: tree.EmptyTarget(),
    "anchor": lambda sign: tree.Anchor("start" if sign == "^" else "end"),
    "phrase": lambda string: tree.Phrase(_text(string)),
    "regex": lambda written: tree.Regex(_regex(written)),
    "macro_use": lambda use: tree.MacroUse(use[1:]),
    "one_token": lambda *parts: tree.OneToken(parts[len(parts) // 2]),
    "any_token": lambda _opener, _closer: tree.AnyToken(),
    "either": lambda *parts: tree.Or(parts[::2]),
    "both": lambda *parts: tree.And(parts[::2]),
    "negated": lambda _sign, test: tree.Not(test),
    "in_phrase": lambda string: tree.InPhrase(_text(string)),
    "attribute": lambda name, *rest: tree.Attribute(str(name), _whole(rest[1], *_LENGTHS) if rest else None),
    "check": lambda _check, _colon, offset, _comma, subject: tree.Check(_whole(offset, *_OFFSETS), subject),
}
# Those that give what has no such place.
_UNPLACED: dict[str, Callable[..., Any]] = {
    "include": lambda _keyword, _colon, source: Include(_text(source), location=source.location),
    "statistic": lambda _keyword, _colon, name, *rest: BlockHead(str(name), source=Path(_source(*rest[:2]))),
    "pairs": lambda run: tuple(map(unquoted, ENTRY.findall(run))),  # words and their values, in turn
    "assignments": lambda *parts: [part for part in parts if isinstance(part, tree.Assignment)],
    "inner_test": lambda _opener, test, _closer: test,
}


@v_args(inline=True)
class Builder(Transformer[Leaf, Any]):
    """A method for each production that is not plain. One that finds a mistake raises `RuleError`."""

    def __default__(self, data: str, children: list[Any], meta: Any) -> Any:
        if data not in _PLAIN:
            return _UNPLACED[data](*children) if data in _UNPLACED else Tree(data, children)
        node = _PLAIN[data](*children)
        # No one else has the node yet, so it may still be changed.
        vars(node)["location"] = _span(*children)
        return node

    # Heads

    def token_setting(self, _keyword: Leaf, _equals: Leaf, value: Leaf) -> Setting:
        regex = _regex(value) if value.type == "REGEX" else unescaped(value[1:-1], '"')
        return Setting("token", regex, location=value.location)

    def setting(self, keyword: Leaf, _equals: Leaf, value: Leaf) -> Setting:
        if (text := _text(value).lower()) not in SENTENCE_MANNERS and keyword.type == "SENTENCES":
            hint = 'write Sentences = "lines" to make each line one sentence; the default is "prose"'
            raise refusal(value, f"unknown way of cutting sentences '{shortened(text)}'", hint)
        return Setting(keyword.type.lower(), text, location=value.location)

    def nesting(self, _keyword: Leaf, _equals: Leaf, value: Leaf) -> Nesting:
        hint = 'write Nesting = "LOC in ORG, PER in ORG"; * is any other label'
        return Nesting(_read(read_nesting, _text(value), value, hint), location=value.location)

    def block(self, *parts: Leaf) -> BlockHead:
        words = [part for part in parts if part.type == "NAME"]
        return BlockHead("".join(words[:1]), manner=_strictness(words[1:]) if parts[0].type == "WORDCLASS" else None)

    def listed(self, keyword: Leaf, *rest: Any) -> Listed:
        *words, word, string, selection = (part for part in rest if part != ":")
        kind, source = cast(Any, keyword.type.lower()), _source(word, string)
        if selection.value is not None and kind != "lexicon":
            raise refusal(keyword, "only a lexicon takes a value", "write Lexicon:, which also serves as a word class")
        return Listed(kind, "".join(words[:1]), source, _strictness(words[1:]), selection, location=string.location)

    def selection(self, *clauses: Any) -> Selection:
        chosen, where, hint = {}, [], 'write column "term", value "id", or where "label" = "Drug" and ...'
        for word, column, *test in (clause.children for clause in clauses):
            name = _keyword(word, TABLE_WORDS, hint)
            if bool(test) != (name in ("where", "and")):
                raise refusal(word, f"{name} {'takes no' if test else 'needs a'} comparison", hint)
            if name in chosen:
                raise refusal(word, f"{name} is given twice", "keep one; blocks of one name add up")
            if test and len(where) == limits.CONDITIONS:
                raise refusal(word, f"a list has at most {limits.CONDITIONS} conditions", "add a column to select by")
            if test:
                where.append(Condition(_column(column), unquoted(str(test[1])), test[0].type == "EQUAL"))
            else:
                chosen[name] = _column(column)
        return Selection(**chosen, where=tuple(where))

    def link(self, _link: Leaf, _colon: Leaf, label: Leaf, word: Leaf, lexicon: Leaf) -> tree.Link:
        _keyword(word, ["to"], "write Link: LABEL to Lexicon")
        return tree.Link(_text(label), str(lexicon), location=lexicon.location)

    def rule(self, _rule: Leaf, _colon: Leaf, name: Leaf, *rest: Leaf) -> BlockHead:
        words, head = list(rest[:-1]), BlockHead(str(name))
        while words:
            word, hint = words.pop(0), "a rule's name is one word, and so is a label without quotes"
            if (kind := _keyword(word, (*tree.VERDICT_KINDS, "everywhere"), hint)) == "everywhere":
                head = replace(head, everywhere=True)
            elif head.verdict:
                raise refusal(word, "a block has one always, prefer or never", "write another block for this one")
            elif not words:
                raise refusal(word, f"{kind} needs a label", f"write Rule: {shortened(name)} {kind} LABEL {{")
            else:
                label = words.pop(0)
                head = replace(head, verdict=tree.Verdict(kind, _text(label), location=_span(word, label)))
        return head

    def template(self, _template: Leaf, _colon: Leaf, word: Leaf, *brace: Leaf) -> BlockHead:
        hint = "a template has no name: FeatureTemplate: { ... }"
        return BlockHead(manner=_keyword(word, ("LogProb", "Document"), hint) if brace else "binary")

    # Lists

    def entries(self, run: Leaf) -> tuple[str, ...]:
        entries = tuple(map(unquoted, ENTRY.findall(run)))
        if not all(map(str.strip, entries)):
            empty = next(found for found in ENTRY.finditer(run) if not unquoted(found[0]).strip())
            column = run.location.column
            place = replace(run.location, column=column + empty.start(), end_column=column + empty.end())
            raise refusal(Node(location=place), "this string is empty", "remove it")
        return entries

    # Patterns

    def assignment(self, name: Leaf, _equals: Leaf, string: Leaf) -> tree.Assignment:
        if not (text := unquoted(str(string))):
            raise refusal(string, "this value is empty", "remove it")
        hint = "write {day}, {day:02}, {Value(day)} or {Lexicon(day)}; the braces themselves are {{ and }}"
        parts = _read(read_parts, text, string, hint)
        if len(text) + sum(part.width for part in parts if isinstance(part, tree.Slot)) > limits.VALUE_LENGTH:
            raise refusal(string, f"a value has at most {limits.VALUE_LENGTH:,} characters, padding included")
        return tree.Assignment(str(name), parts, location=string.location)

    def example(self, keyword: Leaf, _colon: Leaf, *parts: Any) -> tree.Example:
        lines = [part for part in parts if isinstance(part, Leaf)]
        asserted = [[x for x in each.children if x.type in ("NAME", "STRING")] for each in parts[len(lines) :]]
        string, hint = Node(location=_span(*lines)), r"put < > around each hit; the signs themselves are \< and \>"
        example = _read(read_example, "\n".join(line[1:-1] for line in lines), string, hint)
        if keyword.type == "YES" and not example.hits:
            raise refusal(string, "this example shows no hit", "put < > around each hit, or write No:")
        if keyword.type == "NO" and example.hits:
            raise refusal(string, "a No: example has no hits", r"remove the < >; the signs themselves are \< and \>")
        for name, *strings in asserted:
            if len(strings) != len(example.hits):
                message = f"{shortened(name)} needs one value for each hit, and the example has {len(example.hits)}"
                raise refusal(name, message, f'write {shortened(name)} = "first" "second", with "" for no value')
        values = tuple((str(name), tuple(unquoted(str(each)) for each in strings)) for name, *strings in asserted)
        return replace(example, values=values, location=_span(keyword, asserted[-1][-1] if asserted else string))

    def bare_test(self, test: Test) -> tree.OneToken:
        compared = test.test if isinstance(test, tree.Not) else test
        if isinstance(compared, tree.Equals) and compared.value[1:].endswith("$"):
            hint = "put the test in [ ], and the $ inside if it is part of the value"
            raise refusal(test, "this $ may be part of the value or the sentence's end", hint)
        return tree.OneToken(test, location=test.location)

    def comparison(self, written: tree.Attribute, sign: Leaf, value: Leaf) -> Test:
        attribute, place = _lowered(written), _span(written, value)
        if value.type == "REGEX":
            test = tree.Matches(attribute, _regex(value), location=place)
        elif attribute == tree.Attribute("wc"):
            test = tree.InClass(_text(value), location=place)
        else:
            text = _text(value)
            test = tree.Equals(attribute, _SPELLINGS.get(attribute.name, {}).get(text.lower(), text), location=place)
        return test if sign.type == "EQUAL" else tree.Not(test, location=place)

    def compares(self, written: tree.Attribute, sign: Leaf, value: Leaf) -> tree.Compares:
        if not (number := plain_number(value)):
            raise refusal(value, f"{sign} needs a number, not '{shortened(value)}'", "write it as 1200.5 or -3")
        return tree.Compares(_lowered(written), str(sign), number, location=_span(written, value))

    # Templates and statistics

    def reference(self, kind: Leaf, name: Leaf) -> tree.Reference:
        if (lowered := kind.lower()) not in ("rule", "wordclass", "statistic"):
            raise refusal(name, "a check looks at one thing", "give each its own Check: and offset")
        return tree.Reference(lowered, str(name), location=_span(kind, name))

    def term(self, keyword: Leaf, *rest: Any) -> tree.Term:
        argument = None if not rest else _text(rest[1]) if isinstance(rest[1], Leaf) else rest[1]
        if not isinstance(argument, str | tree.InClass | None):
            raise refusal(argument, "a statistic counts words only", 'write a "word" or wc=Name')
        return tree.Term(cast(Any, keyword.type.lower()), argument, location=_span(keyword, *rest))

    def option(self, keyword: Leaf, _colon: Leaf, number: Leaf) -> Option:
        if keyword.type == "BINS":
            value = _whole(number, 2, limits.STATISTIC_BINS, "the number of bins")
        elif not 0 < (value := _number(number)) < float("inf"):
            raise refusal(number, "a cap must be a number above 0")
        return Option(keyword.type.title(), value, location=_span(keyword, number))
