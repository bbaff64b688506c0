"""The arguments and flags that several commands share."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, is_dataclass
from functools import wraps
from inspect import Parameter
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from ...grammar.syntax.diagnostics import shortened
from .terminal import UsageError

if TYPE_CHECKING:
    from ..serving.parallel import Workers
    from .request import Request


def choice(name: str, metavar: str, choices: Sequence[str], remark: str = "") -> Any:
    """A flag that takes one of these words, in any case."""
    listed = f"{', '.join(choices[:-1])} or {choices[-1]}"

    def chosen(word: str | None) -> str | None:
        if word is not None and word.lower() not in choices:
            raise UsageError(f"{name} takes {listed}, not {shortened(word)!r}")
        return word and word.lower()

    return Option(name, metavar=metavar, help=f"{listed}{remark}.", callback=chosen)


def _grouped(panel: str, name: str, metavar: str, help: str, **more: Any) -> Any:
    return Option(name, metavar=metavar, help=help, rich_help_panel=panel, show_default=False, **more)


def _reading(name: str, metavar: str, help: str) -> Any:
    return _grouped("Reading (found out if left out)", name, metavar, help)


def _learning(name: str, metavar: str, help: str) -> Any:
    return _grouped("Learning", name, metavar, help)


# Paths stay strings, because "-" and "./-" differ.
Corpora = Annotated[list[str] | None, Argument(metavar="CORPUS", help="Labelled files or folders.", show_default=False)]
Inputs = Annotated[
    list[str] | None,
    Argument(metavar="INPUT", help="Raw text or corpus files, or folders; - is standard input."),
]
Model = Annotated[
    str, Argument(metavar="MODEL", help="A file that `train` made, or a .rules file.", show_default=False)
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Output = Annotated[str | None, Option("--output", "-o", metavar="PATH", help="Write here, not to the screen.")]
Tokens = Annotated[bool, Option("--tokens", help="In jsonl and json, write the tokens and sentences too.")]
Force = Annotated[bool, Option("--force", help="In a folder, replace even files that a person wrote or changed.")]
Fold = Annotated[list[str] | None, Option("--fold", metavar="N", help="A fold from 1, or all; may be repeated.")]
NoProject = Annotated[bool, Option("--no-project", help="Ignore the project that this folder lies in.")]
Preset = Annotated[str | None, _learning("--preset", "NAME", "Built-in features; `presets` lists them.")]
Pack = Annotated[str | None, _learning("--pack", "LANGUAGE", "Outside word knowledge: en, es or de.")]
Distil = Annotated[
    bool,
    Option("--distil", help="Teach a plain model on --raw text with the --encoder.", rich_help_panel="Learning"),
]
# The engine's, which take too long to import.
OUTPUT_FORMATS = ("conll", "jsonl", "json", "muc", "brat", "pubtator", "xmi", "docbin", "text", "html", "csv", "xlsx")
OUTPUT_FORMATS += ("label-studio", "doccano")
To = Annotated[str | None, choice("--to", "FORMAT", OUTPUT_FORMATS)]
Encoding = Annotated[str | None, _reading("--encoding", "NAME", "Such as utf-8 or cp1252.")]
TokenRegex = Annotated[str | None, _reading("--token-regex", "REGEX", "Its matches are a raw text's tokens.")]


@dataclass(frozen=True)
class ReadingFlags:
    """The fields of the engine's `ReadOptions`."""

    format: Annotated[
        str | None,
        _reading("--format", "NAME", "Such as conll, csv, json, brat, pubtator, xmi, tei or text."),
    ] = None
    encoding: Encoding = None
    token_column: Annotated[str | None, _reading("--token-column", "COLUMN", "By name, or by number from 1.")] = None
    label_column: Annotated[str | None, _reading("--label-column", "COLUMN", "By name or number, or none.")] = None
    columns: Annotated[str | None, _reading("--columns", "A,B,C", "The columns' names; _ leaves one out.")] = None
    scheme: Annotated[
        str | None, _reading("--scheme", "NAME", "io, iob1, iob2, bioes, bilou, bmes, bare or token.")
    ] = None
    tag_names: Annotated[str | None, _reading("--tag-names", "A,B,C", "The names of integer tags, from 0.")] = None
    token_regex: TokenRegex = None
    offsets: Annotated[
        str | None, _reading("--offsets", "UNIT", "What standoff spans count: characters, utf-16 or utf-8.")
    ] = None
    labels: Annotated[
        str | None, _reading("--labels", "a=B,c=B,d=", "Rename, merge and drop labels; * is all others.")
    ] = None
    outermost: Annotated[bool | None, _reading("--outermost", "", "Of nested mentions, keep the outer ones.")] = None
    innermost: Annotated[bool | None, _reading("--innermost", "", "Of nested mentions, keep the inner ones.")] = None
    partial: Annotated[bool | None, _reading("--partial", "", "Unmarked tokens are unknown, and not O.")] = None


@dataclass(frozen=True)
class LearningFlags:
    rules: Annotated[str | None, _learning("--rules", "FILE", "Your rule file.")] = None
    preset: Preset = None
    pack: Pack = None
    recall_bias: Annotated[
        str | None, _learning("--recall-bias", "NUMBER", "Above 0 finds more, below 0 errs less; or auto.")
    ] = None
    settings: Annotated[list[str] | None, _learning("--set", "NAME=VALUE", "A learner setting; may be repeated.")] = (
        None
    )
    encoder: Annotated[
        str | None, _learning("--encoder", "MODEL", "A Hugging Face model or a folder, as features; or none.")
    ] = None
    raw: Annotated[list[str] | None, _learning("--raw", "PATH", "Unlabelled text; may be repeated.")] = None


@dataclass(frozen=True)
class Folding:
    folds: Annotated[int | None, _grouped("Learning", "--folds", "N", "How many folds; 5 by default.", min=2)] = None
    seed: Annotated[int | None, _learning("--seed", "N", "Deals the documents into folds; 0 by default.")] = None


@dataclass(frozen=True)
class Scale:
    jobs: Annotated[int, _grouped("Scale", "--jobs", "N", "Work in N processes.", min=1, max=256)] = 1
    scheduler: Annotated[str | None, _grouped("Scale", "--scheduler", "ADDRESS", "Work on a Dask cluster.")] = None

    def workers(self) -> "Workers":
        from ..serving.parallel import Workers

        if self.jobs > 1 and self.scheduler is not None:
            raise UsageError("give --jobs or --scheduler, not both")
        return Workers(self.jobs, self.scheduler)


# A command's `request` is made of these arguments of `Request.of`, each with the flags that give it.
_ON_CORPUS = {"paths": Corpora, "no_project": NoProject, "reading": ReadingFlags}
_ON_FOLDS = {"learning": LearningFlags, "folding": Folding, **_ON_CORPUS}
OnCorpus = Annotated["Request", _ON_CORPUS]
OnInputs = Annotated["Request", {**_ON_CORPUS, "paths": Inputs}]
OnFolds = Annotated["Request", {"folding": Folding, **_ON_CORPUS}]
OnErrors = Annotated["Request", _ON_FOLDS]
ToValidate = Annotated["Request", {"distil": Distil, **_ON_FOLDS}]
ToTrain = Annotated["Request", {"distil": Distil, "learning": LearningFlags, **_ON_CORPUS}]


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command with its `request` and each dataclass parameter spread out into flags, which typer can read."""
    own = dict(inspect.signature(command).parameters)
    requested: dict[str, Any] = own.pop("request").annotation.__metadata__[0] if "request" in own else {}
    for name, flag in requested.items():
        own[name] = Parameter(name, Parameter.KEYWORD_ONLY, default=None if name == "paths" else False, annotation=flag)
    groups: dict[str, Any] = {name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)}
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}
    spread = [
        parameter.replace(kind=Parameter.KEYWORD_ONLY)
        for name in own
        for parameter in (fields[name].values() if name in groups else [own[name]])
    ]

    @wraps(command)
    def spread_out(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field: values.pop(field) for field in fields[name]})
        if requested:
            from .request import Request

            values["request"] = Request.of(**{name: values.pop(name) for name in requested})
        try:
            command(**values)
        except BrokenPipeError:
            # The reader has seen enough, as `head` does. Typer would call that a failure.
            raise typer.Exit from None

    vars(spread_out)["__signature__"] = inspect.Signature(spread)
    spread_out.__annotations__ = {parameter.name: parameter.annotation for parameter in spread}
    return spread_out
