"""The syntax of a command line: how its words become values, and its help."""

import sys
import textwrap
from collections.abc import Iterable, Sequence
from contextlib import suppress
from optparse import OptionParser
from typing import Any, NamedTuple, NoReturn

from ...grammar.syntax.diagnostics import did_you_mean, shortened
from .terminal import UsageError, has_colour, say, width


class Flag(NamedTuple):
    """Spelt as in the help: `--json`, `-o --output PATH`, the repeatable `--fold N...`, `MODEL` or `[CORPUS]...`.

    It `takes` a type, a whole number in a range, or one of some words in any case. The command gets the value
    under the flag's own name, unless there is a `key`.
    """

    spelling: str
    help: str
    takes: type | range | tuple[str, ...] = str
    default: Any = None
    key: str = ""
    heading: str = "Options"

    @property
    def names(self) -> list[str]:
        """None for an argument."""
        return [word for word in self.spelling.split() if word.startswith("-")]

    @property
    def name(self) -> str:
        return self.names[-1] if self.names else self.spelling.strip("[].")

    @property
    def parameter(self) -> str:
        return self.key or self.name.lstrip("-").replace("-", "_").lower()

    @property
    def is_switch(self) -> bool:
        return self.spelling.split() == self.names

    @property
    def is_repeated(self) -> bool:
        return self.spelling.endswith("...")

    @property
    def absent(self) -> Any:
        return False if self.is_switch else () if self.is_repeated else self.default

    @property
    def wanted(self) -> str:
        if isinstance(takes := self.takes, tuple):
            return f"{', '.join(takes[:-1])} or {takes[-1]}"
        if isinstance(takes, range):
            return f"a whole number from {takes.start}" + f" to {takes[-1]}" * (takes.stop < sys.maxsize)
        return "a whole number" if takes is int else "a number"

    def value(self, word: str) -> Any:
        with suppress(ValueError):
            if isinstance(self.takes, type):
                return self.takes(word)
            if (value := int(word) if isinstance(self.takes, range) else word.lower()) in self.takes:
                return value
        raise UsageError(f"{self.name} takes {self.wanted}, not {shortened(word)!r}")


HELP = Flag("-h --help", "Show this help.")


class _Parser(OptionParser):
    """Not argparse, which refuses a value that starts with a dash, as a regex or a token may."""

    def error(self, msg: str) -> NoReturn:
        raise UsageError(msg)

    def _match_long_opt(self, opt: str) -> str:
        # optparse would take `--fold` for `--folds`.
        if not self.has_option(opt):
            self.error(f"no such option: {shortened(opt)}; {did_you_mean(opt, self._long_opt)}".rstrip("; "))
        return opt


def parse(words: Sequence[str], flags: Sequence[Flag]) -> dict[str, Any] | None:
    """The values that were given, by parameter; or None if help is asked for."""
    parser, given = _Parser(add_help_option=False), {}
    for flag in (HELP, *flags):
        if flag.names:
            parser.add_option(*flag.names, dest=flag.parameter, action="store_true" if flag.is_switch else "append")
    options, arguments = parser.parse_args(list(words))
    if options.help:
        return None
    for flag in flags:
        if flag.names:
            found = getattr(options, flag.parameter)
        else:
            found, arguments = (arguments, []) if flag.is_repeated else (arguments[:1], arguments[1:])
            if not found and not flag.spelling.startswith("["):
                raise UsageError(f"{flag.name} is missing")
        if found and flag.is_switch:
            given[flag.parameter] = True
        elif found:
            given[flag.parameter] = [*map(flag.value, found)] if flag.is_repeated else flag.value(found[-1])
    if arguments:
        raise UsageError(f"one argument too many: {shortened(arguments[0])!r}")
    return given


def help_row(flag: Flag) -> tuple[str, str, str]:
    choices = f"{flag.wanted}. " * isinstance(flag.takes, tuple)
    meaning = choices + flag.help + f" By default {flag.default}." * (flag.default not in (None, "-"))
    if not flag.names:
        return "Arguments", flag.spelling, meaning
    return flag.heading, flag.spelling.removesuffix("...").replace(" -", ", -"), meaning


def say_help(usage: str, description: str, rows: Iterable[tuple[str, str, str]]) -> None:
    """Each row is a heading, a name to list under it, and what that means."""
    sections: dict[str, dict[str, str]] = {}
    for heading, name, meaning in rows:
        sections.setdefault(heading, {})[name] = meaning
    paragraphs = (textwrap.fill(" ".join(each.split()), width()) for each in description.split("\n\n"))
    say("\n\n".join([f"Usage: rulewright {usage}", *paragraphs]))
    indent = 4 + max(len(name) for names in sections.values() for name in names)
    for heading, names in sections.items():
        sys.stdout.write(f"\n\x1b[1m{heading}\x1b[0m\n" if has_colour(sys.stdout) else f"\n{heading}\n")
        for name, meaning in names.items():
            first, later = f"  {name}".ljust(indent), " " * indent
            say(textwrap.fill(meaning, width(), initial_indent=first, subsequent_indent=later, break_on_hyphens=False))
