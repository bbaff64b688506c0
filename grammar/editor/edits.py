"""Small changes to rule text that leave the rest of it, comments and line ends included, as it is."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from ..loader.loading import read_pattern
from ..parser.clauses import parse_clause
from ..parser.lexer import ENTRY, NAME, composed, editor_lines, unquoted
from ..parser.outline import Clause, RawStatement, outline
from ..parser.printer import INDENT, WIDTH, comment_lines, entry_to_text
from ..parser.strings import example_to_text
from ..parser.tree_builder import BlockHead
from ..support.errors import RulewrightError
from ..syntax.diagnostics import RuleError, shortened
from ..syntax.nodes import Example, Location, Pattern, RuleSet

_LINE_END = re.compile(r"\r\n|\r|\n")


def _patterns(text: str) -> Iterator[tuple[RawStatement, int, Clause]]:
    """Each pattern of the text, sound or not, with its block and its number among those of its rule."""
    counts: Counter[tuple[str, str]] = Counter()
    for raw in outline(text).statements:
        for clause in raw.clauses() if raw.symbol == "pattern" else ():
            if raw.symbol_of(clause) == "pattern":
                counts[raw.kind, raw.name] += 1
                yield raw, counts[raw.kind, raw.name], clause


def _pattern_on(text: str, line: int, column: int) -> tuple[RawStatement, int, Clause] | None:
    on_line = [found for found in _patterns(text) if found[2][0].line <= line <= found[2][-1].line]
    begun = [found for found in on_line if (found[2][0].line, found[2][0].column) <= (line, column)]
    return begun[-1] if begun else on_line[0] if on_line else None


def _head(raw: RawStatement) -> BlockHead:
    head, _ = parse_clause("head", tuple(raw.head), "")
    return head if isinstance(head, BlockHead) else BlockHead(raw.name)


def pattern_at(
    text: str, line: int, column: int, rules: RuleSet, columns: Iterable[str] | None = None
) -> Pattern | None:
    """The pattern under an editor's cursor, if it is sound, whatever the state of the rest of the text.

    `line` and `column` count from 0. `rules` are those that the pattern will be matched with.
    """
    text = composed(text)
    found = _pattern_on(text, line + 1, column + 1)
    if found is None:
        return None
    raw, number, clause = found
    try:
        pattern = _head(raw).pattern(read_pattern(clause, editor_lines(text), [rules], columns), number)
    except RuleError:
        return None
    if raw.kind == "MACRO":
        return replace(pattern, rule=f"@{raw.name}")
    if raw.kind == "SECTION":
        return pattern
    # Included files may have patterns of the same rule, which shift the numbers.
    loaded = rules.rules[raw.name].patterns if raw.name in rules.rules else ()
    for twin in loaded:
        if twin.element == pattern.element and replace(twin.location, path="") == pattern.location:
            pattern = replace(pattern, number=twin.number, assignments=twin.assignments)
    return pattern


def _offset(text: str, line: int, column: int) -> int:
    return [0, *(end.end() for end in _LINE_END.finditer(text))][line - 1] + column - 1


def _spliced(text: str, start: int, end: int, addition: str) -> str:
    line_end = _LINE_END.search(text)
    return text[:start] + addition.replace("\n", line_end[0] if line_end else "\n") + text[end:]


def with_block(text: str, block: str) -> str:
    """The text with the block at its end, after a blank line."""
    last_lines = editor_lines(text[-4:])[-2:]
    gap = "" if not text else "\n\n" if last_lines[-1] else "\n" if last_lines[0] else ""
    return _spliced(text, len(text), len(text), f"{gap}{block}\n")


def _blocks(text: str, kind: str, name: str) -> list[RawStatement]:
    if not re.fullmatch(NAME, name):
        raise RulewrightError(f"'{shortened(name)}' cannot be a name: use one word of letters, digits, _ and -")
    statements = outline(text).statements
    return [raw for raw in statements if raw.kind == kind and raw.name == name and raw.is_block]


def add_to_word_class(text: str, name: str, entry: str) -> str:
    """Adds the entry, unless it is there, to the last block of that name or else to a new one."""
    text, name, entry = composed(text), composed(name), " ".join(composed(entry).split())
    if not entry:
        raise RulewrightError("a word class cannot have an empty entry")
    blocks, written = _blocks(text, "WORDCLASS", name), entry_to_text(entry)
    if not blocks:
        return with_block(text, f"WordClass: {name} {{ {written} }}")
    runs = [[lexeme for lexeme in block.body if lexeme.kind == "ENTRIES"] for block in blocks]
    for block, own in zip(blocks, runs, strict=True):
        form = str if _head(block).manner == "exact" else str.casefold
        if form(entry) in (form(unquoted(word)) for run in own for word in ENTRY.findall(run.text)):
            return text
    last, closer = runs[-1][-1] if runs[-1] else blocks[-1].head[-1], blocks[-1].closer
    line = editor_lines(text)[last.line - 1]
    closed_here = closer is not None and closer.line == last.line
    if closed_here or (runs[-1] and len(line) + len(written) < WIDTH and last.end_column > len(line.rstrip())):
        at = _offset(text, last.line, last.end_column)
        gap = " " if last.end_column + len(written) < WIDTH else f"\n{INDENT}"
        return _spliced(text, at, at, gap + written + (" " if text[at : at + 1] == "}" else ""))
    # A comment at the line's end stays with the entries that it is about.
    at = _offset(text, last.line, len(line) + 1)
    return _spliced(text, at, at, f"\n{INDENT}{written}")


def _with_lines(text: str, rule_name: str, block: RawStatement | None, lines: Iterable[str]) -> str:
    """The text with these lines at the end of the block, or else in a new one."""
    addition = "".join(f"{INDENT}{line}\n" for line in lines)
    if block is None or block.closer is None:
        return with_block(text, f"Rule: {rule_name} {{\n{addition}}}")
    end = _offset(text, block.closer.line, block.closer.column)
    start = len(text[:end].rstrip(" \t"))
    if start == _offset(text, block.closer.line, 1):
        return _spliced(text, start, start, addition)
    return _spliced(text, start, end, "\n" + addition)


def add_pattern(text: str, rule_name: str, pattern_text: str, comment: str | None = None) -> str:
    """Adds the pattern as the rule's last, so that no number changes. It joins only a plain block with no `Set:`."""
    text, rule_name = composed(text), composed(rule_name)
    first, *rest = editor_lines(pattern_text.strip().removeprefix(":").strip())
    lines = [*comment_lines(comment or ""), f": {first}", *(INDENT + line.strip() for line in rest)]
    blocks = _blocks(text, "RULE", rule_name)
    is_plain = blocks and _head(blocks[-1]) == BlockHead(rule_name) and all(x.kind != "SET" for x in blocks[-1].body)
    return _with_lines(text, rule_name, blocks[-1] if is_plain else None, lines)


def add_example(
    text: str,
    rule_name: str,
    tokens: Sequence[str],
    hits: Iterable[tuple[int, int]] = (),
    attached: Sequence[bool] = (),
) -> str:
    """Adds a sentence to the rule's examples, unless it is there: as `Yes:` with these hits, or with none as `No:`.

    A hit is a first token and an exclusive last one. Hits that overlap are joined.
    `attached` flags the tokens that no space precedes.
    """
    text, rule_name, words = composed(text), composed(rule_name), [composed(token) for token in tokens]
    spaced = [
        word if place == 0 or (len(attached) and attached[place]) else f" {word}" for place, word in enumerate(words)
    ]
    ends = list(accumulate(map(len, spaced)))
    spans: list[tuple[int, int]] = []
    for first, last in sorted(hits):
        start, end = ends[first] - len(words[first]), ends[last - 1]
        if spans and start < spans[-1][1]:
            start, end = spans[-1][0], max(end, spans.pop()[1])
        spans.append((start, end))
    example, blocks = Example("".join(spaced), tuple(spans)), _blocks(text, "RULE", rule_name)
    written = (clause for block in blocks for clause in block.clauses() if block.symbol_of(clause) == "example")
    if any(parse_clause("example", clause, "")[0] == example for clause in written):
        return text
    return _with_lines(text, rule_name, blocks[-1] if blocks else None, [example_to_text(example)])


def set_preferred(text: str, location: Location, label_text: str) -> tuple[str, Location]:
    """Makes the pattern at `location` prefer a label. Returns the text and the pattern's new place.

    A soft pattern gets a block of its own, unless its block sets values. No pattern's number changes.
    """
    text = composed(text)
    found = _pattern_on(text, location.line, location.column)
    if found is None or found[0].kind != "RULE":
        raise RulewrightError(f"{location.path or 'the rule text'} has no rule's pattern on line {location.line}")
    raw, number, clause = found
    (head, errors), clauses = parse_clause("head", tuple(raw.head), location.path), list(raw.clauses())
    if head is None:
        raise RuleError(errors)
    old, new = (f"{raw.name}{verdict}{' everywhere' * head.everywhere}" for verdict in ("", f" prefer {label_text}"))

    def with_break(text: str, before: Clause, words: str) -> str:
        last, first = clauses[clauses.index(before) - 1][-1], before[0]
        # A comment at a line's end stays with that line, and one on a line of its own with what follows.
        if first.line > last.line:
            at = _offset(text, last.line + 1, 1)
            return _spliced(text, at, at, f"}}\nRule: {words} {{\n")
        at = _offset(text, first.line, first.column)
        return _spliced(text, at, at, f"}}\nRule: {words} {{ ")

    others = [] if head.verdict or any(x.kind == "SET" for x in raw.body) else clauses
    patterns = [each for each in others if raw.symbol_of(each) == "pattern"] or [clause]
    if later := patterns[patterns.index(clause) + 1 :]:
        text = with_break(text, later[0], old)
    if clause != patterns[0]:
        text = with_break(text, clause, new)
    else:
        name, brace = raw.head[2], raw.head[-1]
        start, end = _offset(text, name.line, name.column), _offset(text, brace.line, brace.column)
        text = _spliced(text, start, end, f"{new} ")
    moved = (each for block, n, each in _patterns(text) if (block.kind, block.name, n) == ("RULE", raw.name, number))
    return text, next(moved)[0].location(location.path)


def set_enabled(text: str, location: Location, enabled: bool) -> str:
    """Switches the pattern at `location` on or off."""
    text = composed(text)
    found = _pattern_on(text, location.line, location.column)
    if found is None or found[2][0].kind not in ("COLON", "OFF"):
        raise RulewrightError(f"{location.path or 'the rule text'} has no pattern on line {location.line} to switch")
    clause = found[2]
    start = _offset(text, clause[0].line, clause[0].column)
    if clause[0].kind == "OFF":
        return text[:start] + text[text.index(":", start) :] if enabled else text
    apart = start == 0 or text[start - 1].isspace()
    return text if enabled else _spliced(text, start, start, "Off" if apart else " Off")
