"""Name resolution: checks that the names in patterns and templates exist, and are used as they can be."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from ..parser.lexer import KEYWORDS, KIND_WORDS
from ..parser.regexes import regex_error
from ..syntax import limits, names
from ..syntax import nodes as tree
from ..syntax.diagnostics import Diagnostic, did_you_mean, shortened
from ..syntax.nodes import Attribute, Check, Location, Node, Reference, Rule, RuleSet, Template
from ..syntax.numbers import plain_number
from ..syntax.traversal import captures_of, rewritten

_Node = TypeVar("_Node", bound=Node)
# What a bare name in a `Check:` may be, in the order in which it is looked up.
_CHECKED = ("rule", "wordclass", "statistic")
# How a pattern uses each kind of name.
_USES = {"rule": "[rule={}]+", "wordclass": "[wc={}]+", "section": "[section={}]", "macro": "@{}, outside [ ]"}
_TEMPLATE_ONLY = frozenset(name.lower() for name in names.TEMPLATE_ATTRIBUTES)
_NEVER_NUMBERS = frozenset(
    {*names.LISTED_VALUES, "wc", "shape", "fullshape", names.RULE, names.FIRST_PASS, names.SECTION}
)
_STARTS_WITH_A_SPACE = re.compile(r"(?:\(\?i\))? (?![?*{|])")
_MEANT_AS_SEVERAL = re.compile(r"[^\W\d][,|][^\W\d]|.\.[*+]|\.[*+].")


def _listing(what: str, known: Iterable[str]) -> str:
    return f"{what}: {shortened(', '.join(known), 200)}"


def _pack_hint(name: str) -> str:
    hint = '{} comes with a pack: give --pack en, or in a project set pack = "en" (or es, de)'
    return next((hint.format(known) for known in names.PACK_NAMES if known.lower() == name.lower()), "")


class Resolver:
    """Judges nodes against the names that the rule sets define. `sources` holds each file's lines."""

    def __init__(
        self, rule_sets: Collection[RuleSet], columns: Iterable[str] | None, sources: Mapping[str, list[str]]
    ) -> None:
        self.defined = {kind: dict[str, Any]() for kind in RuleSet().named}
        for kind, blocks in (each for rules in rule_sets for each in rules.named.items()):
            self.defined[kind] |= blocks
        self.lexicons = {name: lexicon.name for name, lexicon in self.defined["lexicon"].items()}
        self.attributes = {
            **{name.lower(): name for name in (names.USUAL_COLUMNS if columns is None else columns)},
            **self.lexicons,
            **names.SPELLINGS,
        }
        yielding = zip(map(str.lower, names.YIELDING_ATTRIBUTES), names.RESERVED, strict=True)
        self._reserved = {name: reserved for name, reserved in yielding if name not in self.attributes}
        self.sources = sources
        self.diagnostics: list[Diagnostic] = []
        self._error_count = 0

    def _error(self, place: Location, message: str, hint: str = "") -> None:
        self._error_count += 1
        if self._error_count <= limits.ERRORS:
            self.diagnostics.append(Diagnostic(place, message, hint))

    def _warn(self, place: Location, message: str, hint: str = "") -> None:
        self.diagnostics.append(Diagnostic(place, message, hint, "warning"))

    def _near(self, name: str, known: Iterable[str]) -> str:
        return did_you_mean(name, known) if self._error_count < limits.ERRORS else ""

    def _line(self, place: Location) -> str:
        return self.sources[place.path][place.line - 1]

    def _value_place(self, test: Node) -> Location:
        """The part of a comparison that follows its `=`."""
        place = test.location
        if place.line != place.end_line:
            return place
        value = self._line(place)[place.column - 1 : place.end_column - 1].partition("=")[2].lstrip()
        return replace(place, column=place.end_column - len(value))

    def resolved(self, node: _Node) -> _Node | None:
        """The node with its names resolved, or None if it is unsound."""
        before, node = self._error_count, rewritten(node, lambda part: self._checked(self._with_reserved_name(part)))
        return node if self._error_count == before else None

    def _with_reserved_name(self, node: Node) -> Node:
        match node:
            case Attribute(name) if name in self._reserved:
                return replace(node, name=self._reserved[name])
            case tree.Equals(Attribute(names.RULE, None), name):
                return tree.InRule(name, location=node.location)
            case tree.Equals(Attribute(names.VALUE | names.LENGTH), value):
                return replace(node, value=plain_number(value) or value)
            case tree.Equals(Attribute(names.LINE), value) if value.title() in names.LISTED_VALUES[names.LINE]:
                return replace(node, value=value.title())
        return node

    def _checked(self, part: Node) -> Node:
        match part:
            case tree.Equals() | tree.Matches() | tree.Compares():
                self._comparison(part)
            case tree.InClass(name) | tree.InRule(name):
                self._look_up("rule" if isinstance(part, tree.InRule) else "wordclass", name, self._value_place(part))
            case tree.Link(_, name) | tree.MacroUse(name):
                self._look_up("lexicon" if isinstance(part, tree.Link) else "macro", name, part.location)
            case tree.Regex(regex) if fault := regex_error(regex):
                self._error(part.location, *fault)
            case tree.Regex(regex) if _STARTS_WITH_A_SPACE.match(regex):
                hint = 'it starts where a token does; the slash as a token is "/"'
                self._error(part.location, "a regex cannot start with a space", hint)
            case tree.Phrase(text) | tree.InPhrase(text) if "|" in text[1:-1] and text.strip("| "):
                hint = 'for alternatives, write "a" | "b"'
                self._warn(part.location, "this string is matched just as it is written, with its |", hint)
        return part

    def _look_up(self, kind: str, name: str, place: Location, uses: Mapping[str, str] = _USES) -> None:
        """Reports a name that is not defined as this kind. A lexicon also serves as a word class."""
        lexicons = self.lexicons if kind in ("wordclass", "lexicon") else {}
        if name in self.defined[kind] or name.lower() in lexicons:
            return
        what = KIND_WORDS[kind.upper()]
        message = f"unknown {what} '{shortened(name)}'"
        if kind == "lexicon" and name in self.defined["wordclass"]:
            message, hint = f"{name} is a word class, which has no ids", "write Lexicon: in place of WordClass:"
        elif kind == "wordclass" and name in names.CHARACTER_CLASSES:
            hint = f"did you mean cl={name}?"
        elif other := next((other for other in uses if name in self.defined[other]), None):
            hint = f"{name} is a {KIND_WORDS[other.upper()]}: write {uses[other].format(name)}"
        else:
            definition = f"define it: {KEYWORDS[kind.upper()]}: {shortened(name)} {{ ... }}"
            hint = _pack_hint(name) or self._near(name, [*self.defined[kind], *lexicons.values()]) or definition
        self._error(place, message, hint)

    def _attribute(self, attribute: Attribute, others: Iterable[str] = (), what: str = "attribute") -> bool:
        name, place = attribute.name.lower(), attribute.location
        spelling = self.attributes.get(name)
        if spelling is None:
            written = self._line(place)[place.column - 1 :][: len(name)]
            usable = [usual for key, usual in self.attributes.items() if key not in _TEMPLATE_ONLY]
            hint = f"the corpus has no {name} column" if name in names.USUAL_COLUMNS else _pack_hint(name)
            hint = hint or self._near(name, [*usable, *others])
            hint = hint or _listing("the attributes are", sorted(usable, key=str.lower))
            self._error(place, f"unknown {what} '{shortened(written)}'", hint)
        elif attribute.length is None and name in names.NEED_LENGTH:
            self._error(place, f"{spelling} needs a length", f"write {spelling}(3) for three characters")
        elif attribute.length is not None and name in names.TAKE_NO_LENGTH:
            self._error(place, f"{spelling} takes no length", f"write {spelling} alone")
        else:
            return True
        return False

    def _comparison(self, test: tree.Equals | tree.Matches | tree.Compares) -> None:
        attribute, name = test.attribute, test.attribute.name
        if name in _TEMPLATE_ONLY:
            hint = "it depends on training, so only a template can use it, by name: Check: -1, " + names.SPELLINGS[name]
            if name == "tag":
                hint += "; a part of speech is pos"
            self._error(attribute.location, f"{names.SPELLINGS[name]} cannot be tested", hint)
        elif not self._attribute(attribute):
            return
        elif isinstance(test, tree.Equals):
            self._value(test)
        elif isinstance(test, tree.Compares):
            if name in _NEVER_NUMBERS:
                hint = "compare Value, Length, or a column or lexicon of numbers"
                self._error(attribute.location, f"{names.SPELLINGS[name]} is not a number", hint)
        elif name in ("wc", "cl", names.RULE, names.LINE):
            hint = "to match the token's text, write Token=/.../"
            self._error(self._value_place(test), f"{names.SPELLINGS[name]} takes a name, not a regex", hint)
        elif fault := regex_error(test.regex):
            self._error(self._value_place(test), *fault)

    def _value(self, test: tree.Equals) -> None:
        name, length, value = test.attribute.name, test.attribute.length, test.value
        known = names.LISTED_VALUES.get(name)
        if known is not None and value not in known:
            what = "character class" if name == "cl" else f"{names.SPELLINGS[name]} value"
            hint = f"did you mean wc={value}?" if value in self.defined["wordclass"] else self._near(value, known)
            hint = hint or _listing("the values are", known)
            self._error(self._value_place(test), f"unknown {what} '{shortened(value)}'", hint)
        elif name == names.SECTION:
            if value != names.NO_SECTION:
                self._look_up("section", value, self._value_place(test))
        elif name in (names.VALUE, names.LENGTH) and not plain_number(value):
            message = f"{names.SPELLINGS[name]} is a number, not '{shortened(value)}'"
            self._error(self._value_place(test), message, "to match the token's text, test Token or Word")
        elif length is not None and len(value) > length:
            message = f"this never holds: the value has more than {length} characters"
            self._warn(self._value_place(test), message, f"write {self.attributes[name]}({len(value)})")
        elif _MEANT_AS_SEVERAL.search(value) and name not in ("shape", "fullshape", "feats", "morph"):
            hint = "for several values, repeat the test with | between; a regex stands between slashes"
            self._warn(self._value_place(test), f"'{shortened(value)}' is compared just as it is written", hint)
        elif name in ("token", "word", "stem") and " " in value:
            hint = "a string on its own matches several tokens"
            self._warn(self._value_place(test), "this holds only for one token with a space in it", hint)

    def assigned(self, rule: Rule, written: Rule) -> Rule:
        """The linked rule. Each pattern keeps the assignments that it can fill, so that it can be written alone."""
        serving: dict[tuple[Location, tree.Assignment], list[frozenset[str]]] = {}
        for pattern in rule.patterns:
            for each in pattern.assignments:
                serving.setdefault((each.location, each), []).append(captures_of(pattern.element))
        sound = {each for _, each in serving if self._reads_known_lexicons(each)}
        # A capture may stand in a pattern that was left out as unsound.
        for (_, each), captured in serving.items() if len(rule.patterns) == len(written.patterns) else ():
            self._check_captures(each, captured)

        def trimmed(pattern: tree.Pattern) -> tree.Pattern:
            usable = tuple(a for a in pattern.assignments if a in sound and a.captures <= captures_of(pattern.element))
            return pattern if usable == pattern.assignments else replace(pattern, assignments=usable)

        return replace(rule, patterns=tuple(map(trimmed, rule.patterns))) if serving else rule

    def _reads_known_lexicons(self, assignment: tree.Assignment) -> bool:
        unknown = [s.function for s in assignment.slots if s.function.lower() not in ("", "value", *self.lexicons)]
        for name in unknown:
            hint = self._near(name, [*self.lexicons.values(), "Value"])
            hint = hint or f"define it: Lexicon: {shortened(name)} {{ word = value }}; a word class has no values"
            self._error(assignment.location, f"unknown lexicon '{shortened(name)}'", hint)
        return not unknown

    def _check_captures(self, assignment: tree.Assignment, captured: list[frozenset[str]]) -> None:
        known = frozenset[str]().union(*captured)
        for name in sorted(assignment.captures - known):
            hint = self._near(name, known) or f"capture a part of the pattern: [cl=Number] as {shortened(name)}"
            self._error(assignment.location, f"unknown capture '{shortened(name)}'", hint)
        if assignment.captures <= known and not any(assignment.captures <= own for own in captured):
            hint = "write a Set: for each pattern; the first that can be filled is taken"
            self._error(assignment.location, "no one pattern has all of these captures", hint)

    def template(self, template: Template) -> Template | None:
        """The template with its names resolved, or None if it is unsound."""
        before = self._error_count
        if len(template.checks) > limits.TEMPLATE_CHECKS:
            message = f"a template has at most {limits.TEMPLATE_CHECKS} checks"
            self._error(template.location, message, "its checks are combined into one feature; split it")
            return None
        checks = tuple(replace(check, subject=self._subject(check.subject)) for check in template.checks)
        for check in checks:
            self._fits(check, template)
        if sum(self._is_number(check) for check in checks) > 1:
            self._error(template.location, "a template can have one statistic without bins", "give the others Bins:")
        if template.kind == "document" and not checks:
            self._error(template.location, "a Document template needs a check", "add one, such as Check: -1, Word")
        return replace(template, checks=checks) if self._error_count == before else None

    def _subject(self, subject: Attribute | Reference | tree.OneToken) -> Attribute | Reference | tree.OneToken:
        if isinstance(subject, tree.OneToken):
            return self.resolved(subject) or subject
        name, place = subject.name, subject.location
        if isinstance(subject, Reference):
            self._look_up(subject.kind, name, place, uses={})
            return subject
        meanings = [Reference(kind, name, location=place) for kind in _CHECKED if name in self.defined[kind]]
        if meanings and subject.length is None:
            if len(meanings) > 1:
                taken, other = (KIND_WORDS[meaning.kind.upper()] for meaning in meanings[:2])
                hint = f"[wc={name}] checks the class" if name in self.defined["wordclass"] else "rename one"
                self._warn(place, f"{name} is both a {taken} and a {other}; the {taken} is checked", hint)
            return meanings[0]
        reserved = self._reserved.get(name.lower())
        subject = replace(subject, name=reserved or name)
        is_attribute = subject.name.lower() in self.attributes
        if meanings and not is_attribute:
            self._error(place, f"a {KIND_WORDS[meanings[0].kind.upper()]} takes no length", f"write {name} alone")
        elif name.lower() == "wc":
            self._error(place, "wc needs a word class", "write the class's name, or [wc=Name]")
        elif reserved == names.RULE:
            self._error(place, "rule needs a rule's name", "write the name, or [rule=Name]")
        elif name in self.defined["macro"] and not is_attribute:
            self._error(place, f"{name} is a macro, which marks nothing", f"check a rule whose pattern is @{name}")
        elif name in self.defined["section"] and not is_attribute:
            self._error(place, f"{name} is a section", f"write [section={name}], or section for any section's name")
        elif name in names.CHARACTER_CLASSES and not is_attribute:
            self._error(place, f"{name} is a character class", f"write [cl={name}]")
        else:
            others = [*names.TEMPLATE_ATTRIBUTES, *(other for kind in _CHECKED for other in self.defined[kind])]
            self._attribute(subject, others, "attribute, rule or word class")
        return replace(subject, name=subject.name.lower())

    def _is_number(self, check: Check) -> bool:
        if not (isinstance(check.subject, Reference) and check.subject.kind == "statistic"):
            return False
        statistic = self.defined["statistic"].get(check.subject.name)
        return isinstance(statistic, tree.Statistic) and statistic.bins is None

    def _fits(self, check: Check, template: Template) -> None:
        subject = check.subject
        is_tag = subject == Attribute("tag")
        is_statistic = isinstance(subject, Reference) and subject.kind == "statistic"
        if is_tag and check.offset not in (-1, -2):
            hint = "every feature is already paired with the current tag, and later tags are not yet known"
            self._error(check.location, "Tag can be checked only at -1 or -2", hint)
        elif template.kind == "document" and (is_tag or is_statistic):
            what = "Tag" if is_tag else "a statistic"
            self._error(subject.location, f"a Document template cannot check {what}", "use a plain template")
        elif template.kind == "logprob" and self._is_number(check):
            self._error(subject.location, "a LogProb template needs a statistic with bins", "add Bins: 5 to it")
