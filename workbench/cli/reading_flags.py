"""The flags that say how files are read, and in which format they are written."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any

from typer import Option


def grouped_option(panel: str, name: str, metavar: str, help: str, **more: Any) -> Any:
    return Option(name, metavar=metavar, help=help, rich_help_panel=panel, show_default=False, **more)


def _reading(name: str, metavar: str, help: str) -> Any:
    return grouped_option("Reading (found out if left out)", name, metavar, help)


class WrittenFormat(StrEnum):
    CONLL = "conll"
    JSONL = "jsonl"
    MUC = "muc"
    BRAT = "brat"
    PUBTATOR = "pubtator"
    XMI = "xmi"
    DOCBIN = "docbin"
    TEXT = "text"
    HTML = "html"


To = Annotated[
    WrittenFormat | None,
    Option("--to", metavar="FORMAT", help=f"{', '.join(WrittenFormat)}.", case_sensitive=False),
]
Encoding = Annotated[str | None, _reading("--encoding", "NAME", "Such as utf-8 or cp1252.")]
TokenRegex = Annotated[str | None, _reading("--token-regex", "REGEX", "Its matches are a raw text's tokens.")]


@dataclass(frozen=True)
class Reading:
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
    innermost: Annotated[bool | None, _reading("--innermost", "", "Of nested mentions, keep the inner ones.")] = None
    partial: Annotated[bool | None, _reading("--partial", "", "Unmarked tokens are unknown, and not O.")] = None
