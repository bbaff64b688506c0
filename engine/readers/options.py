"""Reading options, which override what the readers detect."""

import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import NOTHING_STATED, Cutting
from ..corpus import Corpus, Spans
from ..corpus.nesting import Flat, flattened
from ..corpus.schemes import OUTSIDE, SCHEMES, scheme_named

FORMATS = (
    "conll", "conllu", "csv", "webanno", "muc", "opennlp", "slash", "brackets", "rasa", "brat", "pubtator", "bioc",
    "xmi", "i2b2", "gate", "tei", "json", "docbin", "parquet", "xlsx", "text", "html", "docx", "pdf",
)  # fmt: skip
# These have no labels. A document's offsets count in its extracted text, and not in the file.
RAW_FORMATS = ("text", "html", "docx", "pdf")
_SYNONYMS = {
    "conll": "columns iob bio",
    "conllu": "conll-u conllup",
    "csv": "tsv spreadsheet",
    "webanno": "inception tsv3",
    "muc": "ieer sgml xml",
    "json": "jsonl doccano label-studio prodigy spacy huggingface",
    "xmi": "uima cas",
    "i2b2": "n2c2 mae",
    "xlsx": "excel",
    "text": "raw txt",
}
_FORMAT_NAMED = {"auto": None} | {name: own for own in FORMATS for name in [own, *_SYNONYMS.get(own, "").split()]}

# Beside the schemes of prefixed tags: runs of one label, taken whole; and a label for every token.
BARE, PER_TOKEN = "bare", "token"
NO_LABELS = "none"
OFFSET_UNITS = ("characters", "utf-16", "utf-8")
_SWITCHES = ("innermost", "outermost", "partial")


@dataclass(frozen=True)
class ReadOptions:
    """Each field but `cutting` is also a flag and a key of rulewright.toml. None leaves the choice to the reader.

    A column is given by name or by its number from 1; `label_column="none"` reads a file without its labels.
    `columns` names a file's columns in order, with `_` for one to leave out. `tag_names` gives integer tags
    their names, from 0. Both take a list, or one string with commas. `offsets` names what a standoff file
    counts in.

    `labels` renames, merges and drops labels: `"a=B,c=B,d="`, a list of such pairs, or a mapping; `*` stands for
    all others. `outermost` and `innermost` keep flat spans. `partial` makes every unmarked token unknown.
    `cutting` is a rule set's, so that text is cut as those rules say. `token_regex` outranks their `Token =`.
    """

    format: str | None = None
    encoding: str | None = None
    token_column: str | int | None = None
    label_column: str | int | None = None
    columns: Sequence[str] | None = None
    scheme: str | None = None
    tag_names: Sequence[str] | None = None
    token_regex: str | None = None
    offsets: str | None = None
    labels: str | Sequence[str] | Mapping[str, str | None] | None = None
    innermost: bool = False
    partial: bool = False
    cutting: Cutting = NOTHING_STATED
    outermost: bool = False

    def __post_init__(self) -> None:
        for name, value in vars(self).copy().items():
            if name != "cutting" and (value is not None or name in _SWITCHES):
                object.__setattr__(self, name, _normalized(name, value))
        if self.outermost and self.innermost:
            raise RulewrightError("choose the outermost or the innermost mentions; with neither, all are kept")
        if self.token_regex:
            object.__setattr__(self, "cutting", replace(self.cutting, token_regex=self.token_regex))

    @property
    def describes_columns(self) -> bool:
        """Whether the user has said, by some option, that the file holds more than text."""
        names = ("format", "token_column", "label_column", "columns", "scheme", "tag_names", "labels")
        return any(getattr(self, name) for name in names)

    @property
    def flat(self) -> Flat:
        return "outermost" if self.outermost else "innermost" if self.innermost else None

    def kept(self, spans: Spans) -> Spans:
        """All of a model's spans, or the flat ones that are asked for."""
        return flattened(spans, self.flat)

    def applied_to(self, corpus: Corpus) -> Corpus:
        """The corpus under the options that hold for every format alike."""
        if self.label_column == NO_LABELS:
            corpus = replace(corpus, spans=[], token_labels=False, unknown=None, excluded=())
        corpus = replace(corpus, flat=self.flat) if self.flat else corpus
        return corpus.partial() if self.partial else corpus

    def renaming(self) -> dict[str, str]:
        """The new name of each label in `labels`, which is empty for one to drop."""
        pairs = (pair.rpartition("=") for pair in self.labels or ())
        return {old: "" if new == OUTSIDE else new for old, _, new in pairs}


def _normalized(name: str, value: object) -> object:
    flag = "--" + name.replace("_", "-")
    if name in _SWITCHES:
        if not isinstance(value, bool | None):
            raise RulewrightError(f"{name} is true or false, not {value!r}")
        return bool(value)
    if name == "labels":
        return _label_pairs(value)
    if name in ("columns", "tag_names"):
        items = value.split(",") if isinstance(value, str) else value
        if not isinstance(items, list | tuple) or not all(isinstance(item, str) for item in items):
            raise RulewrightError(f"{flag} takes a list of names, not {value!r}")
        return tuple(item.strip() for item in items) or None
    if name.endswith("_column"):
        if isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 10:
            value = int(value)
        if isinstance(value, str) and value.lower() == NO_LABELS:
            return NO_LABELS
        if isinstance(value, str) or (type(value) is int and value >= 1):
            return value
        raise RulewrightError(f"{flag} takes a name or a number from 1, not {value!r}")
    if not isinstance(value, str):
        raise RulewrightError(f"{flag} takes a string, not {value!r}")
    if name == "format":
        if value.lower() not in _FORMAT_NAMED:
            raise RulewrightError(f"unknown format {value.lower()!r}; --format takes {', '.join(FORMATS)}")
        return _FORMAT_NAMED[value.lower()]
    if name == "scheme":
        with suppress(RulewrightError):
            return value.lower() if value.lower() in (BARE, PER_TOKEN) else scheme_named(value.lower())
        known = ", ".join([*SCHEMES, BARE, PER_TOKEN])
        raise RulewrightError(f"unknown tag scheme {value.lower()!r}; --scheme takes {known}")
    if name == "offsets" and value not in OFFSET_UNITS:
        raise RulewrightError(f"--offsets takes {', '.join(OFFSET_UNITS)}, not {value!r}")
    return value


def _label_pairs(value: object) -> tuple[str, ...] | None:
    if isinstance(value, Mapping):
        value = [f"{old}={new or ''}" if isinstance(new, str | None) else new for old, new in value.items()]
    items = [item for item in value.split(",") if item.strip()] if isinstance(value, str) else value
    renaming: dict[str, str] = {}
    for item in items if isinstance(items, list | tuple) else [None]:
        old, _, new = unicodedata.normalize("NFC", item if isinstance(item, str) else "").rpartition("=")
        old, new = " ".join(old.split()), " ".join(new.split())
        if not old:
            raise RulewrightError(f"--labels takes OLD=NEW to rename and OLD= to drop, not {item or value!r}")
        if renaming.setdefault(old, new) != new:
            raise RulewrightError(f"--labels gives {old!r} two names: {renaming[old]!r} and {new!r}")
    return tuple(f"{old}={new}" for old, new in renaming.items()) or None


def renamed_by(renaming: Mapping[str, str], label: str) -> str:
    """Its name under a `ReadOptions.renaming`, in which `*` stands for all other labels."""
    return renaming.get(label, renaming.get("*", label))
