"""A list's file as tables, by its name and its content."""

import re
from collections.abc import Collection
from pathlib import Path

from ...support.decoding import suffix_of
from ...support.errors import InputError
from .delimited import text_table
from .records import json_table
from .table import TermTable, check_rows
from .vocabularies import RDF_SUFFIXES, obo_table, rdf_table

_OBO = re.compile(r"format-version: *1\.|\[Term\]\s+id:")
_RDF = re.compile(r'@prefix |@base |PREFIX \w*: *<|<\?xml |<rdf:RDF|\[?\s*+\{\s*"@context"')
_JSON = re.compile(r'\[?\s*+\{\s*"[^"\n]*"\s*:|\[\s*+"[^"\n]*"\s*,\s*"')
_MARKUP = re.compile(r"<!doctype html|<html|\{\\rtf|version https://git-lfs", re.IGNORECASE)


def table_in(path: Path, text: str, named: Collection[str] = ()) -> TermTable:
    """`named` are the headings that the rules name, in lower case. They show where unusual headings stand."""
    suffix, head = suffix_of(path), text[:100_000].lstrip()
    if _MARKUP.match(head):
        raise InputError(path, "this is a page or a placeholder, and no list: save the list itself as text")
    if suffix in (".yml", ".yaml") and re.search(r"(?m)^[\w -]+:(?:\s|$)", head):
        raise InputError(path, "YAML is not read as a list: save the terms one a line, or as CSV or JSON")
    if suffix == ".obo" or _OBO.match(head):
        table = obo_table(path, text)
    elif suffix in RDF_SUFFIXES or _RDF.match(head):
        table = rdf_table(path, text, ".jsonld" if head.startswith(("{", "[")) else suffix)
    elif suffix in (".json", ".jsonl", ".ndjson") or _JSON.match(head):
        try:
            table = json_table(path, text)
        except RecursionError:
            raise InputError(path, "this JSON is nested too deeply") from None
    else:
        table = text_table(path, text, suffix, named)
    check_rows(len(table.rows), path)
    return table
