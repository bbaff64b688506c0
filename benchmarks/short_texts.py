"""Many short texts against the same text in one piece: through the commands, the API and spaCy."""

import shutil
import time
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

import spacy
from measuring import LIBRARY, RULEWRIGHT, print_table, run_process

from rulewright.engine import Tagger
from rulewright.engine.text import Tokenizer
from rulewright.grammar.support.decoding import read_text

COUNT = 5000
LABELLING = 'Rule: Firm prefer ORG { : [cl=Capital]+ ("Inc" | "Corp" | "Co" | "Ltd") }\n'


def _lines(corpora: Path) -> list[str]:
    text = read_text(corpora / "raw" / "wikinews.txt.gz").text
    cut = Tokenizer().corpus([text])
    assert cut.offsets is not None
    bounds = [(cut.offsets[a, 0], cut.offsets[b - 1, 1]) for a, b in pairwise(cut.sentence_starts) if 8 < b - a < 50]
    return [" ".join(text[start:end].split()) for start, end in bounds[:COUNT]]


def _row(what: str, many: Callable[[], float], one: Callable[[], float]) -> tuple[str, ...]:
    """The better of two turns each. The first may compile."""
    apart, together = map(min, zip(*((many(), one()) for _ in range(2)), strict=True))
    return what, f"{apart:.2f} s", f"{together:.2f} s", f"{apart / together:.1f}×"


def _timed(work: Callable[[], object]) -> Callable[[], float]:
    def seconds() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return seconds


def _command_rows(lines: list[str], model: Path, rules: Path, scratch: Path) -> Iterator[tuple[str, ...]]:
    many, one, out = scratch / "many", scratch / "one.txt", scratch / "out"
    many.mkdir()
    for number, line in enumerate(lines):
        (many / f"{number}.txt").write_text(line + "\n", encoding="utf-8")
    one.write_text("\n\n".join(lines), encoding="utf-8")

    def on(command: tuple[object, ...], text: Path) -> Callable[[], float]:
        def seconds() -> float:
            shutil.rmtree(out, ignore_errors=True)
            out.mkdir()
            return run_process(*RULEWRIGHT, *command, text).seconds

        return seconds

    for name, command in {
        "tag": ("tag", model, "-o", out / "x.jsonl"),
        "entities": ("entities", model, "-o", out / "x.csv"),
        "redact": ("redact", model, "-o", out),
        "match": ("match", rules),
        "count": ("count", "-o", out / "x.stats"),
        "train --raw": ("train", "--rules", rules, "-o", out / "x.model", "--raw"),
    }.items():
        yield _row(f"`{name}`", on(command, many), on(command, one))


def _library_rows(lines: list[str], models: dict[str, Path], rules: Path) -> Iterator[tuple[str, ...]]:
    whole = "\n\n".join(lines)

    def in_spacy(what: str, factory: str, **config: str) -> tuple[str, ...]:
        nlp = spacy.blank("en")
        nlp.max_length = len(whole)
        nlp.add_pipe(factory, config=config)
        return _row(f"`nlp.pipe`, {what}", _timed(lambda: list(nlp.pipe(lines))), _timed(lambda: nlp(whole)))

    def in_python(what: str, tagger: Tagger) -> tuple[str, ...]:
        many, one = _timed(lambda: list(tagger.tag_many(lines))), _timed(lambda: tagger.tag(whole))
        return _row(f"`Tagger.tag_many`, {what}", many, one)

    for what, model in models.items():
        yield in_python(what, Tagger.load(model))
        yield in_spacy(what, "rulewright", model=str(model))
    yield in_spacy("a rule file", "rulewright_rules", rules=str(rules))


def report(corpora: Path, scratch: Path) -> None:
    lines, library, rules = _lines(corpora), scratch / "library.rules", scratch / "firms.rules"
    library.write_text(LIBRARY, encoding="utf-8")
    rules.write_text(LABELLING, encoding="utf-8")
    models = {"no rules": scratch / "plain.model", "the rule library": scratch / "library.model"}
    for model, flags in zip(models.values(), ([], ["--rules", library]), strict=True):
        run_process(*RULEWRIGHT, "train", corpora / "conll2003" / "eng.train", *flags, "-o", model)
    rows = [*_command_rows(lines, models["no rules"], rules, scratch), *_library_rows(lines, models, library)]
    print_table(f"{len(lines):,} short texts", ("what", "apart", "as one text", "ratio"), rows)

    def one_call(tagger: Tagger) -> str:
        seconds = _timed(lambda: [tagger.tag(line) for line in lines[:100]])
        return f"{10 * min(seconds(), seconds()):.1f} ms"

    calls = [(what, one_call(Tagger.load(model))) for what, model in models.items()]
    print_table("One call of `Tagger.tag`", ("model", "a sentence"), calls)
