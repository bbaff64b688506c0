"""A list's file as tables, by its name and its content."""

import re
from collections.abc import Collection
from pathlib import Path

from ...support.errors import InputError
from ...syntax import limits
from .delimited import text_table
from .records import json_table
from .table import TermTable
from .vocabularies import RDF_SUFFIXES, obo_table, rdf_table

_OBO = re.compile(r"\s*(?:format-version: *1\.|\[Term\]\s+id:)")
_RDF = re.compile(r'\s*(?:@prefix |@base |PREFIX \w*: *<|<\?xml |<rdf:RDF|\[?\s*\{\s*"@context")')
_JSON = re.compile(r'\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:')
_MARKUP = re.compile(r"\s*(?:<!doctype html|<html|\{\\rtf|version https://git-lfs)", re.IGNORECASE)


def suffix_of(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def table_in(path: Path, text: str, named: Collection[str] = ()) -> TermTable:
    """`named` are the headings that the rules name, in lower case. They show where unusual headings stand."""
    suffix = suffix_of(path)
    if _MARKUP.match(text):
        raise InputError(path, "this is a page or a placeholder, and no list: save the list itself as text")
    if suffix == ".obo" or _OBO.match(text):
        table = obo_table(path, text)
    elif suffix in RDF_SUFFIXES or _RDF.match(text):
        table = rdf_table(path, text, ".jsonld" if text.lstrip().startswith(("{", "[")) else suffix)
    elif suffix in (".json", ".jsonl", ".ndjson") or _JSON.match(text):
        try:
            table = json_table(path, text)
        except RecursionError:
            raise InputError(path, "this JSON is nested too deeply") from None
    else:
        table = text_table(path, text, suffix, named)
    if len(table.rows) > limits.TABLE_ROWS:
        raise InputError(path, f"a table has at most {limits.TABLE_ROWS:,} rows; leave out those that you do not need")
    return table
