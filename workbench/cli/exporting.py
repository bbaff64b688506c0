"""The `export` command."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...engine.corpus.dataset import Dataset
from ...grammar.loader.entity_ruler import imported_rules, is_entity_ruler
from ...grammar.support.decoding import read_text
from ...grammar.support.wording import counted
from ...grammar.syntax.nodes import RuleSet
from ..analysis.rule_table import rule_table
from ..analysis.searched_text import search_of
from ..export.rules import export_rules, measure_removals, patterns_to_csv, spacy_export, table_to_csv
from .commands import EXPORT_FORMATS
from .outputs import STANDARD, check_output, chosen_format, deliver
from .progress import reporting
from .request import Request
from .terminal import UsageError, note, warn


def _own_rules(request: Request, path: Path, has_corpus: bool) -> RuleSet:
    if not is_entity_ruler(path):
        return request.rules if has_corpus else request.rules_for(None)
    conversion = imported_rules(read_text(path).text, str(path))
    for diagnostic in conversion.left_out:
        note(str(diagnostic))
    return RuleSet({rule.name: rule for rule in conversion.rules})


def _as_rules(request: Request, own: RuleSet, output: str, only_helpful: bool, figures: bool) -> str:
    folder = Path.cwd() if output == STANDARD else Path(output).resolve().parent
    if not only_helpful and not figures:
        return export_rules(own, folder=folder)
    with reporting("reading") as progress:
        cv = request.cv(progress, encodes=False)
        return export_rules(
            own, request.base, cv, only_helpful=only_helpful, figures=figures, folder=folder, progress=progress
        )


def _as_spacy(request: Request, own: RuleSet, has_corpus: bool, attributes: Sequence[str]) -> str:
    if not all("=" in pair for pair in attributes):
        raise UsageError("--spacy-attribute takes COLUMN=NAME, such as pos=TAG")
    columns = {column.lower(): name.upper() for column, _, name in (pair.partition("=") for pair in attributes)}
    with reporting("matching"):
        export = spacy_export(
            own, request.base.with_rules(own), Dataset(request.corpus) if has_corpus else None, columns
        )
    for omission in export.omissions:
        warn(f"left out {omission}")
    if setting := sum(bool(pattern.assignments) for pattern in own.patterns):
        warn(f"spaCy's patterns hold no values, so the Set: of {counted(setting, 'pattern')} is left out")
    if export.omissions:
        warn(f"spaCy cannot express {len(export.omissions)} of {counted(len(own.patterns), 'pattern')}")
    if export.omissions or setting:
        note('To run them all: nlp.add_pipe("rulewright_rules", config={"rules": RULE_FILE})')
    return export.to_jsonl()


def _as_csv(request: Request, own: RuleSet, has_corpus: bool, figures: bool) -> str:
    if not has_corpus:
        note("Name a corpus after the rule file to get hits, labels and weights too.")
        return patterns_to_csv(own)
    with reporting("reading") as progress:
        recipe, cv = request.base.with_rules(own), request.cv(progress, encodes=False)
        result, removals = measure_removals(cv, recipe, own.patterns if figures else (), progress)
        tagger, search = cv.train(recipe, progress), search_of(cv.dataset, recipe, progress)
        return table_to_csv(rule_table(own, recipe, search, result, tagger, removals))


def export(
    request: Request, to: str | None, output: str, only_helpful: bool, figures: bool, attributes: Sequence[str]
) -> None:
    path = Path(request.rule_file)
    if is_entity_ruler(path):
        request = replace(request, rules_path=None)
    to = chosen_format(to, output, EXPORT_FORMATS) or "rules"
    if (only_helpful and to != "rules") or (figures and to == "spacy"):
        raise UsageError("--only-helpful goes with --to rules, and --figures with rules or csv")
    has_corpus = bool(request.named or request.project)
    if (only_helpful or figures) and not has_corpus:
        raise UsageError("measuring rules needs a corpus: name one after the rule file")
    check_output(output, [path, *request.files], to)
    own = _own_rules(request, path, has_corpus)
    if to == "rules":
        text = _as_rules(request, own, output, only_helpful, figures)
    elif to == "spacy":
        text = _as_spacy(request, own, has_corpus, attributes)
    else:
        text = _as_csv(request, own, has_corpus, figures)
    deliver(text, output)
