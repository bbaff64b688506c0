"""The `check` command. It reads the corpus, and loads the matcher, only for rules that need them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...engine.corpus import Corpus
from ...grammar.loader.includes import is_builtin
from ...grammar.loader.literals import depends_on_cuts
from ...grammar.loader.loading import check_rules, examples_of
from ...grammar.parser.lexer import editor_lines
from ...grammar.parser.parsing import with_source
from ...grammar.support.decoding import read_text
from ...grammar.support.wording import counted
from ...grammar.syntax.diagnostics import Diagnostic, errors_among
from ...grammar.syntax.nodes import RuleSet
from ..support.rule_text import listed_names, listing
from .progress import reporting
from .request import Request
from .terminal import note, say

if TYPE_CHECKING:
    from ...engine.matching.examples import ExampleReport


def _needs_text(request: Request, own: RuleSet, built_in: bool) -> bool:
    return bool(examples_of(own, built_in) or depends_on_cuts(own, request.base.rules.token_regex))


def _tried_on_text(request: Request, own: RuleSet, built_in: bool) -> "tuple[list[Diagnostic], ExampleReport]":
    """Warnings of what can never match, and how the examples did. In a project, text is cut as its corpus is."""
    from ...engine.matching.checking import literal_warnings
    from ...engine.matching.examples import run_examples

    data = request.project_data
    corpus = data.corpus if data else Corpus.from_sentences([])
    tokenizer, recipe = request.model_tokenizer, request.base.with_rules(own)
    with reporting("running the examples") as progress:
        report = run_examples(own, recipe.rules, tokenizer, None, built_in)
        if report.not_run and corpus.spans:
            from ...engine.training.learner import fit

            # Only a trained tagger can give an example its first pass, or its parts of speech.
            model = fit(request.dataset, replace(recipe, encoder=request.config.encoder), progress)
            report = run_examples(own, recipe.rules, tokenizer, model.with_columns, built_in)
    return literal_warnings(own, recipe.rules, tokenizer, corpus), report


def _say_with_sources(diagnostics: Sequence[Diagnostic]) -> None:
    paths = {diagnostic.location.path for diagnostic in diagnostics}
    lines = {path: editor_lines(read_text(Path(path).absolute()).text) for path in paths}
    for diagnostic in diagnostics:
        say(with_source(diagnostic, lines[diagnostic.location.path]).render())


def _check_file(request: Request, path: str, columns: list[str] | None) -> bool:
    """Says what is wrong with a rule file. Returns whether it has no error and no failing example."""
    from_corpus, base = columns is None and request.project is not None, request.base.rules
    built_in = is_builtin(path)
    own, diagnostics = check_rules(path, columns=[] if from_corpus else columns, base=base)
    if from_corpus and (diagnostics or _needs_text(request, own, built_in)):
        own, diagnostics = check_rules(path, columns=list(request.reading.corpus.columns), base=base)
    for diagnostic in diagnostics:
        say(diagnostic.render())
    if errors := errors_among(diagnostics):
        note(f"{counted(len(errors), 'error')} in {path}")
        return False
    for name in listed_names(own):
        say(f"{name}: {listing(name, own)}")
    sizes = {"rule": own.rules, "pattern": own.patterns, "word class": own.word_classes}
    sizes |= {noun: items for noun, items in (("macro", own.macros), ("template", own.templates)) if items}
    summary = [counted(len(items), noun) for noun, items in sizes.items()]
    if _needs_text(request, own, built_in):
        request = request if request.project else replace(request, rules_path=Path(path))
        warnings, report = _tried_on_text(request, own, built_in)
        _say_with_sources([*warnings, *report.not_run, *(replace(each, severity="error") for each in report.failures)])
        if report.failures:
            note(f"{counted(len(report.failures), 'failing example')} in {path}")
            return False
        summary += [f"{counted(report.passed, 'example')} passed"] if report.passed else []
        summary += [f"{counted(len(report.not_run), 'example')} not run"] if report.not_run else []
    say(f"{path}: ok ({', '.join(summary)})")
    return True


def check(request: Request, rules: Sequence[str], columns: str | None) -> int:
    names = None if columns is None else [name.strip().lower() for name in columns.split(",") if name.strip()]
    passed = [_check_file(request, path, names) for path in rules or [request.rule_file]]
    return 0 if all(passed) else 1
