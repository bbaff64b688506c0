"""`tag`, `entities` and `rank`: a model at work on unlabelled text."""

import sys
from contextlib import closing
from typing import Annotated, Any

from typer import Option

from .flags import Force, Json, Model, OnInputs, Output, Scale, To, Tokens, choice
from .outputs import check_output, chosen_format, corpus_format, destination, to_screen
from .progress import reporting
from .terminal import UsageError, counted, has_colour, note, one_line, say, say_json, say_table


def tag(
    model: Model,
    request: OnInputs,
    scale: Scale,
    to: To = None,
    output: Output = None,
    tokens: Tokens = False,
    force: Force = False,
) -> None:
    """Tag raw text or a corpus file, of any size.

    With no input it reads standard input.
    Without --to, the format is the one that the output's name suggests, else text.
    """
    from ...engine.writers import write_corpus
    from .model_run import ModelRun

    run = ModelRun(model, request)
    run.workers = scale.workers()
    written = corpus_format(to, output, run.files, "text")
    colour = to_screen(output) and has_colour(sys.stdout)
    with (
        reporting("tagging", printing=to_screen(output)) as progress,
        closing(run.batches(progress)) as batches,
    ):
        write_corpus(
            batches,
            written,
            destination(output),
            colour=colour,
            tokens=tokens,
            force=force,
            labels=run.tagger.labels,
            value_names=run.value_names,
        )
    run.report()
    if not to_screen(output):
        note(f"Wrote {output}: {counted(run.mentions, 'mention')} in {counted(run.tokens, 'token')}")


def entities(
    model: Model,
    request: OnInputs,
    scale: Scale,
    to: Annotated[str | None, choice("--to", "FORMAT", ("text", "csv", "xlsx", "json", "jsonl", "html"))] = None,
    output: Output = None,
    by_document: Annotated[bool, Option("--by-document", help="Give the counts for each document.")] = False,
) -> None:
    """List the entities of a text of any size, commonest first, with their spellings and counts.

    Without --to, the format is the one that the output's name suggests, else csv; on the screen, text.
    """
    from ..export.entity_index import INDEX_FORMATS, EntityIndex
    from .model_run import ModelRun

    run = ModelRun(model, request)
    run.workers = scale.workers()
    written = chosen_format(to, output, INDEX_FORMATS) or ("text" if to_screen(output) else "csv")
    if written == ("xlsx" if to_screen(output) else "text"):
        raise UsageError("text is for the screen, and xlsx for a file that -o names")
    check_output(output, run.files, written)
    with reporting("tagging") as progress, closing(run.batches(progress)) as batches:
        index = EntityIndex(batches, run.tagger.recipe.rules, contexts=written == "html")
    if written == "text":
        heading, rows = index.table(by_document)
        shown = [name for name in ("document", "mentions", "documents", "label", "id", "name") if name in heading]
        records = [dict(zip(heading, row, strict=True)) for row in rows]
        for record in records:
            record["name"] = " | ".join(dict.fromkeys([record["name"], *record["variants"]]))
        cells = [[str(record[name]) for name in shown] for record in records]
        say_table([shown, *cells], "".join("<>"[name in ("mentions", "documents")] for name in shown))
    else:
        index.write(destination(output), written, by_document)
    run.report()
    if not to_screen(output):
        count = len(index.entries)
        note(f"Wrote {output}: {count:,} {'entity' if count == 1 else 'entities'}, {counted(run.mentions, 'mention')}")


def rank(
    model: Model,
    request: OnInputs,
    top: Annotated[int, Option("--top", metavar="N", min=1, help="How many sentences.")] = 20,
    as_json: Json = False,
) -> None:
    """List the sentences to label next: those that the model is least sure of."""
    from ...engine.training.uncertainty import rank_sentences, with_doubts
    from .matching import spaced
    from .model_run import ModelRun

    run = ModelRun(model, request)
    # By text, because a sentence that recurs needs labelling only once.
    best: dict[str, dict[str, Any]] = {}
    earlier = 0
    with reporting("ranking") as progress:
        tagger, batches = with_doubts(run.tagger, run.bare(), progress)
        for batch in batches:
            found: dict[str, dict[str, Any]] = {}
            for sentence, divergence, token in rank_sentences(tagger, batch):
                text = spaced(batch, *batch.sentence_bounds(token))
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
