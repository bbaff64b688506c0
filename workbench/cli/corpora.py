"""The `inspect`, `convert`, `count` and `contexts` commands."""

import sys
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ...engine.corpus import Corpus
from ...engine.corpus.copy_labels import CopyLabels
from ...engine.readers import FileReport, Reading
from ...engine.writers import write_corpus
from ...engine.writers.losses import losses
from ...grammar.support.errors import RulewrightError
from ...grammar.support.wording import counted, listed
from ..analysis.context import written
from .notes import Notes, folded
from .outputs import STANDARD, check_output, corpus_format, default_statistics_output, destination
from .progress import reporting
from .request import Request
from .terminal import has_colour, note, say, say_json, say_table, warn

_MOST_NAMES = 20


def _unread(files: Sequence[FileReport]) -> str:
    return listed(sorted({name for file in files for name in file.unread}), _MOST_NAMES)


def _say_files(files: Sequence[FileReport]) -> None:
    alike: defaultdict[FileReport, list[FileReport]] = defaultdict(list)
    for file in files:
        alike[file._replace(path="", unread=())].append(file)
    for file, own in alike.items():
        say(own[0].path + (f" and {counted(len(own) - 1, 'more file')}" if own[1:] else ""))
        facts = {
            "format": file.format,
            "encoding": file.encoding,
            "columns": ", ".join(file.columns),
            "token column": file.token_column,
            "label column": file.label_column,
            "scheme": file.scheme,
            "not read": _unread(own),
        }
        say_table([(f"  {name}", fact) for name, fact in facts.items() if fact], "<<")
        say()


def _inspected(request: Request) -> tuple[Reading, dict[str, int]]:
    """The files uncorrected, then the sentences labelled in the workbench; and what else the project has."""
    if not request.touches_project_corpus:
        return request.reading, {}
    data = replace(request.data, corrections=())
    raw = data.text.read_raw() if request.is_project_corpus else None
    if isinstance(raw, RulewrightError):
        raise raw
    for warning in data.warnings:
        warn(warning)
    sizes = {"sentences_labelled_here": data.labelled.corpus.sentence_count, "raw_tokens": raw.total if raw else 0}
    reading = replace(request.reading, corpus=data.corpus, notes=[*request.reading.notes, *data.text.raw_notes])
    return reading, {name: size for name, size in sizes.items() if size}


def inspect(request: Request, as_json: bool, all_notes: bool) -> None:
    with reporting("reading"):
        read, extra_sizes = _inspected(request)
        text, copies = read.corpus, CopyLabels(read.corpus)
        repeats = copies.counts()
    labels = dict(sorted(Counter(span.label for span in text.spans).items()))
    sizes = {
        "documents": len(text.documents),
        "sentences": text.sentence_count,
        "tokens": len(text),
        "mentions": len(text.spans),
        "mentions_set_aside": read.mentions_set_aside,
        **extra_sizes,
    }
    known = {
        "tokens_known": int(text.known.sum()),
        "sentences_complete": int(text.complete.sum()),
        "spans_rejected": len(text.excluded),
    }
    if as_json:
        details = {"files": [f._asdict() for f in read.files], "notes": [n._asdict() for n in read.notes]}
        say_json({**sizes, **known, "labels": labels, "columns": list(text.columns), "copies": repeats, **details})
        return
    _say_files(read.files)
    say_table([(name.replace("_", " "), f"{size:,}") for name, size in sizes.items()], "<>")
    if not text.known.all() or text.excluded:
        say()
        say(_known(text))
    if labels:
        say()
        examples: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for start, end, label in text.spans:
            examples[label][written(text, start, end)] += 1
        rows = [(label, f"{number:,}", _commonest(examples[label])) for label, number in Counter(labels).most_common()]
        say_table([("label", "mentions", "commonest"), *rows], "<><")
    notes = [*map(str, read.notes)] if all_notes else folded(read.notes)
    hint = [f"--all lists all {len(read.notes):,} notes."] if len(notes) < len(read.notes) else []
    for lines in filter(None, ([f"copies: {line}" for line in copies.notes()], notes + hint)):
        say()
        for line in lines:
            say(line)


def _known(text: Corpus) -> str:
    tokens, sentences = int(text.known.sum()), int(text.complete.sum())
    rejected = f" {counted(len(text.excluded), 'span')} rejected." if text.excluded else ""
    return (
        f"Labels are known for {tokens:,} of {counted(len(text), 'token')} ({100 * tokens // len(text)}%).{rejected}\n"
        f"Complete, and so fit to be scored: {sentences:,} of {counted(text.sentence_count, 'sentence')}."
    )


def _commonest(phrases: Counter[str], room: int = 50) -> str:
    text = " | ".join(phrase for phrase, _ in phrases.most_common(3))
    return text if len(text) <= room else text[: room - 1] + "…"


def convert(request: Request, to: str | None, output: str, tokens: bool, force: bool) -> None:
    to = corpus_format(to, output, request.files, None)
    with reporting("converting", printing=output == STANDARD):
        text, colour = request.corpus, output == STANDARD and has_colour(sys.stdout)
        tokens = tokens or bool(text.columns)
        write_corpus([text], to, destination(output), colour=colour, tokens=tokens, force=force, on_loss=warn)
    for loss in losses(text, to):
        warn(loss)
    if unread := _unread(request.reading.files):
        warn(f"columns and keys that are not read, and so not written: {unread}")
    if request.corrections:
        note(f"With {counted(request.corrections, 'correction')} to the gold labels.")
    if output != STANDARD:
        note(f"Wrote {output}: {counted(len(text.spans), 'mention')} in {counted(len(text), 'token')}")


def count(request: Request, texts: Sequence[str], output: str | None, encoding: str | None) -> None:
    from ...engine.statistics import count_text

    output = output or default_statistics_output(texts[0])
    check_output(output, [*texts, *request.files], "statistics")
    notes, workers = Notes(), request.workers
    with reporting("counting") as progress:
        tokenizer = request.model_tokenizer
        found = count_text(
            texts, output, tokenizer=tokenizer, encoding=encoding, map=workers.map, progress=progress, on_note=notes.add
        )
    notes.warn()
    sizes = (found.tokens, "token"), (found.sentences, "sentence"), (found.words, "distinct word")
    say(f"Saved {output}: {', '.join(counted(*size) for size in sizes)}.")


def contexts(request: Request, label: Sequence[str], top: int, as_json: bool) -> None:
    from ...engine.statistics import context_words

    with reporting("reading"):
        text = request.labelled()
    rows = [
        (name, side, found)
        for name in label or text.labels
        for side in ("before", "after")
        for found in context_words(text, name, side, top)
    ]
    if as_json:
        for name, side, found in rows:
            say_json({"label": name, "side": side, **found._asdict(), "share": 100 * found.share})
    elif rows:
        cells = [
            (found.word, f"{side} {name}", f"{found.beside:,}", f"{found.occurrences:,}", f"{found.share:.0%}")
            for name, side, found in rows
        ]
        say_table([("word", "stands", "times", "of", "share"), *cells], "<<>>>")
    else:
        say("No word stands beside these labels much more often than by chance.")
