"""`tag`, `entities` and `rank`: a model at work on unlabelled text."""

import sys
from contextlib import closing
from functools import partial
from typing import Any

from ...engine.writers import write_corpus
from ...grammar.support.wording import counted
from ..analysis.context import written
from ..export.entity_index import INDEX_FORMATS, EntityIndex
from .model_run import ModelRun
from .outputs import STANDARD, check_output, chosen_format, corpus_format, destination
from .progress import reporting
from .request import Request
from .terminal import UsageError, has_colour, note, one_line, say, say_json, say_table


def tag(request: Request, model: str, to: str | None, output: str, tokens: bool, force: bool) -> None:
    run, printing = ModelRun(model, request), output == STANDARD
    to = corpus_format(to, output, run.files, "text")
    write = partial(write_corpus, tokens=tokens, force=force, labels=run.tagger.labels, value_names=run.value_names)
    with reporting("tagging", printing) as progress, closing(run.batches(progress)) as batches:
        write(batches, to, destination(output), colour=printing and has_colour(sys.stdout))
    run.report()
    if not printing:
        note(f"Wrote {output}: {counted(run.mentions, 'mention')} in {counted(run.tokens, 'token')}")


def entities(request: Request, model: str, to: str | None, output: str, by_document: bool) -> None:
    run = ModelRun(model, request)
    to = chosen_format(to, output, INDEX_FORMATS) or ("text" if output == STANDARD else "csv")
    if to == "text" and output != STANDARD:
        raise UsageError("text is for the screen: leave out -o, or give another --to")
    check_output(output, run.files, to)
    with reporting("tagging") as progress, closing(run.batches(progress)) as batches:
        index = EntityIndex(batches, run.tagger.recipe.rules, contexts=to == "html")
    if to == "text":
        heading, rows = index.table(by_document)
        shown = [name for name in ("document", "mentions", "documents", "label", "id", "name") if name in heading]
        records = [dict(zip(heading, row, strict=True)) for row in rows]
        for record in records:
            record["name"] = " | ".join(dict.fromkeys([record["name"], *record["variants"]]))
        cells = [[str(record[name]) for name in shown] for record in records]
        say_table([shown, *cells], "".join("<>"[name in ("mentions", "documents")] for name in shown))
    else:
        index.write(destination(output), to, by_document)
    run.report()
    if output != STANDARD:
        count = len(index.entries)
        note(f"Wrote {output}: {counted(count, 'entity')}, {counted(run.mentions, 'mention')}")


def rank(request: Request, model: str, top: int, as_json: bool) -> None:
    from ...engine.training.uncertainty import rank_sentences, with_doubts

    run = ModelRun(model, request)
    # By text, because a sentence that recurs needs labelling only once.
    best: dict[str, dict[str, Any]] = {}
    earlier = 0
    with reporting("ranking") as progress:
        tagger, batches = with_doubts(run.tagger, run.bare(), progress)
        for batch in batches:
            found: dict[str, dict[str, Any]] = {}
            for sentence, divergence, token in rank_sentences(tagger, batch):
                text = written(batch, *batch.sentence_bounds(token), line_break=" ")
                place = {"document": batch.documents[batch.document_of[token]].name, "sentence": earlier + sentence}
                found.setdefault(text, {**place, "divergence": divergence, "token": batch.tokens[token], "text": text})
                if len(found) == top:
                    break
            rows, best = sorted([*best.values(), *found.values()], key=lambda row: row["divergence"]), {}
            for row in rows:
                if len(best) < top:
                    best.setdefault(row["text"], row)
            earlier += batch.sentence_count
            progress(f"ranking: {counted(earlier, 'sentence')}", None)
    run.report()
    for row in best.values():
        if as_json:
            say_json(row)
        else:
            say(f"{row['divergence']:.3f}\t{one_line(row['text'])}")
