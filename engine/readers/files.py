"""Input discovery: the files behind the paths that a user names."""

import errno
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import filterfalse
from pathlib import Path
from typing import NamedTuple

from ...grammar.support.decoding import STANDARD_INPUT, TextStream, suffix_of
from ...grammar.support.errors import InputError, RulewrightError
from .inline.rasa import RASA_YAML
from .lines import with_plain_line_ends
from .options import ReadOptions
from .report import Note

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
FileIdentity = tuple[int, int] | str

_NO_CORPUS = "not a corpus file; skipped"
_BRAT_SUFFIXES = (".ann", ".a1")
# Files about a corpus. Notices, citations and licences can be its documents too, so only the customary names count.
_ABOUT = re.compile(
    r"""(?: readme (?: [._-] (?: [a-z]+ | v[0-9.]+ ) )*?
          | (?: licen[cs]e | copying )
            (?: [._-] (?: mit | apache | [al]?gpl | bsd | cc-by | lesser ) (?: -\d(?:\.\d)? )? )?
          | changelog | makefile | (?-i: NOTICE | CITATION )
        ) (?: \. (?: txt | html? | cff | pdf ) )?
        | notice | citation""",
    re.IGNORECASE | re.VERBOSE,
)
_NOT_CORPORA = frozenset({
    ".conf", ".md", ".rst", ".py", ".pyc", ".ipynb", ".sh", ".pl", ".toml", ".yml", ".yaml", ".cfg", ".ini", ".log",
    ".bak", ".swp", ".tmp", ".dtd", ".rules", ".stats", ".a2", ".bib", ".js", ".css",
})  # fmt: skip
_CORPORA = (*_BRAT_SUFFIXES, ".conll", ".conllu", ".iob", ".bio", ".jsonl", ".sgml", ".xmi", ".pubtator", ".spacy")
# What systems leave in a folder, and the settings that brat and UIMA keep beside their documents.
_CLUTTER = frozenset({
    "__macosx", "__pycache__", "thumbs.db", "desktop.ini",
    "annotation.conf", "visual.conf", "tools.conf", "kb_shortcuts.conf", "typesystem.xml",
})  # fmt: skip


class Input(NamedTuple):
    """`annotations` is the brat file that goes with a text. `in_folder` says that the user did not name it."""

    path: str
    annotations: str | None = None
    in_folder: bool = False


def find_inputs(
    paths: Paths, options: ReadOptions, on_note: Callable[[Note], None] = lambda note: None, pair_texts: bool = True
) -> list[Input]:
    """Each file once, in order. With `pair_texts`, naming a text is enough to bring in its brat annotations."""
    named = [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    if not named:
        raise RulewrightError("no file or folder to read was given")
    inputs: dict[object, Input] = {}
    real_folder = cache(_real_path)
    for path in named:
        in_folder = path != STANDARD_INPUT and Path(path).is_dir()
        files = list(_files_in(Path(path), on_note)) if in_folder else [path]
        if not files:
            raise InputError(path, "the folder holds no corpus files")
        pairs = any(suffix_of(file) in _BRAT_SUFFIXES for file in files) if in_folder else pair_texts
        for file in files:
            if len(named) > 1 and Path(file).name.lower() in _CLUTTER:
                continue
            if len(named) > 1 and suffix_of(file) == ".conf":
                on_note(Note(file, None, "assumed", _NO_CORPUS))
            elif found := _paired(Input(file, None, in_folder), options, pairs):
                folder, name = os.path.split(_real_path(found.path) if os.path.islink(found.path) else found.path)  # noqa: PTH114
                if (key := (real_folder(folder), name)) not in inputs or found.annotations:
                    inputs[key] = found
    return list(inputs.values())


def _real_path(path: str) -> str:
    return path if "\0" in path else os.path.realpath(path)


def files_behind(paths: Iterable[str | os.PathLike[str]]) -> set[FileIdentity]:
    """The files that reading these paths would read, alike under every spelling and link."""
    files: set[FileIdentity] = set()
    for path in paths:
        # What is wrong with a path is told when it is read.
        with suppress(RulewrightError):
            files.update(file_identity(found.annotations or found.path) for found in find_inputs(path, ReadOptions()))
    return files


def brat_files(path: str) -> list[str]:
    """The text and the annotations, if the path is one of such a pair."""
    with suppress(RulewrightError):
        if (found := _paired(Input(path), ReadOptions(), True)) and found.annotations:
            return [found.path, found.annotations]
    return []


def file_identity(path: str) -> FileIdentity:
    with suppress(OSError, ValueError):
        # Some file systems number no files.
        if path != STANDARD_INPUT and (status := Path(path).stat()).st_ino:
            return status.st_dev, status.st_ino
    return _real_path(path)


def _natural_order(path: Path) -> list[str | int]:
    return [int(part) if n % 2 else part for n, part in enumerate(re.split(r"([0-9]+)", path.name))]


def files_under(folder: Path, on_error: Callable[[Path, OSError], None]) -> Iterator[Path]:
    """All but folders, hidden files and backups, at any depth, in natural order. A linked folder is entered once."""
    waiting, entered = [folder], set[FileIdentity]()
    while waiting:
        path = waiting.pop()
        try:
            if not path.is_dir():
                yield path
            elif (identity := file_identity(str(path.absolute()))) not in entered:
                entered.add(identity)
                waiting += sorted(filterfalse(_is_clutter, path.iterdir()), key=_natural_order, reverse=True)
        except OSError as error:
            on_error(path, error)


def _is_clutter(path: Path) -> bool:
    return (name := path.name).startswith((".", "~$")) or name.endswith("~") or name.lower() in _CLUTTER


def _files_in(folder: Path, on_note: Callable[[Note], None]) -> Iterator[str]:
    def refuse(path: Path, error: OSError) -> None:
        if error.errno == errno.ENAMETOOLONG:
            raise InputError(folder, "its folders are nested too deeply for this system to open their files")
        raise InputError(path, f"cannot be read: {error.strerror}")

    for path in files_under(folder, refuse):
        if not path.is_file() or _is_about(path) or (suffix_of(path) in _NOT_CORPORA and not _is_rasa(path)):
            on_note(Note(str(path), None, "assumed", _NO_CORPUS))
        else:
            yield str(path)


def _is_about(path: Path) -> bool:
    name = path.name.removesuffix(".gz")
    # `readme.conll` fits the pattern, as `readme.de` does.
    return bool(_ABOUT.fullmatch(name)) and suffix_of(name) not in _CORPORA and not _sibling(str(path), _BRAT_SUFFIXES)


def _is_rasa(path: Path) -> bool:
    with suppress(RulewrightError):
        head = next(iter(TextStream(path)), "") if suffix_of(path) in (".yml", ".yaml") else ""
        return RASA_YAML.search(with_plain_line_ends(head)) is not None
    return False


def _sibling(path: str, suffixes: Iterable[str]) -> str | None:
    bare = Path(path.removesuffix(".gz"))
    stems = (bare.with_suffix(""), bare)
    names = (f"{stem}{case}{gz}" for s in suffixes for stem in stems for case in (s, s.upper()) for gz in ("", ".gz"))
    return next((name for name in names if os.path.isfile(name)), None)  # noqa: PTH113 (never raises)


def _paired(given: Input, options: ReadOptions, pair_texts: bool) -> Input | None:
    suffix = suffix_of(given.path)
    if options.format not in (None, "brat"):
        return None if given.in_folder and suffix in _BRAT_SUFFIXES else given
    if suffix in _BRAT_SUFFIXES and Path(given.path).exists():
        text = _sibling(given.path, [".txt"]) or _sibling(given.path, [""])
        if text is None or text == given.path:
            expected = Path(given.path.removesuffix(".gz")).with_suffix(".txt").name
            raise InputError(given.path, f"brat annotations need their text, {expected}, beside them")
        return given._replace(path=text, annotations=given.path)
    if suffix == ".txt" and (pair_texts or options.format == "brat"):
        return given._replace(annotations=_sibling(given.path, _BRAT_SUFFIXES))
    return given
