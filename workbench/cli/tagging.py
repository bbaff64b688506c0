"""`tag` and `rank`: a model at work on unlabelled text."""

import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from .flags import Force, Inputs, Json, Model, NoProject, Output, Reading, Scale, To, Tokens
from .matching import spaced
from .outputs import corpus_format, destination, to_screen
from .progress import reporting
from .terminal import counted, has_colour, note, one_line, say, say_json

if TYPE_CHECKING:
    from ...engine.corpus import Corpus
    from ...engine.tagger import Tagger
    from ...engine.text import Tokenizer
    from .notes import Notes
    from .request import Request


def flagged(tokenizer: "Tokenizer", reading: Reading) -> "Tokenizer":
    return replace(tokenizer, regex=reading.token_regex) if reading.token_regex else tokenizer


def _bare_batches(request: "Request", tagger: "Tagger", notes: "Notes") -> Iterator["Corpus"]:
    """Labels in the input have no say in how it is cut."""
    from ...engine.matching.whole_documents import in_whole_documents
    from ...engine.model.scored_text import bare

    tokenizer = flagged(tagger.tokenizer, request.reading_flags)
    batches = in_whole_documents(request.batches(tokenizer, notes), lambda _: tagger.recipe.rules, notes.add)
    return (bare(batch, tokenizer, tagger.recipe.rules) for batch in batches)


def tag(
    model: Model,
    inputs: Inputs = None,
    to: To = None,
    output: Output = None,
    tokens: Tokens = False,
    force: Force = False,
    no_project: NoProject = False,
    *,
    scale: Scale,
    reading: Reading,
) -> None:
    """Tag raw text or a corpus file, of any size.

    With no input it reads standard input.
    Without --to, the format is the one that the output's name suggests, else text.
    """
    from ...engine.writers import write_corpus
    from ..serving.portable_model import PortableModel
    from .notes import Notes
    from .request import Request, workers_for
    from .tasks import tag_batches

    request, workers = Request.of(inputs, reading, no_project=no_project), workers_for(scale)
    written = corpus_format(to, output, [model, *request.files], "text")
    portable, token_count, mentions = PortableModel.read(model), 0, 0
    notes = Notes()
    batches = tag_batches(portable, _bare_batches(request, portable.tagger, notes), workers)
    with reporting("tagging", printing=to_screen(output)) as progress, closing(batches):

        def counting() -> Iterator["Corpus"]:
            nonlocal token_count, mentions
            for batch in batches:
                token_count, mentions = token_count + len(batch), mentions + len(batch.spans)
                progress(f"tagging: {token_count:,} tokens", None)
                yield batch

        colour = to_screen(output) and has_colour(sys.stdout)
        write_corpus(counting(), written, destination(output), colour=colour, tokens=tokens, force=force)
    notes.warn()
    if not to_screen(output):
        note(f"Wrote {output}: {counted(mentions, 'mention')} in {counted(token_count, 'token')}")


def rank(
    model: Model,
    inputs: Inputs = None,
    top: Annotated[int, Option("--top", metavar="N", min=1, help="How many sentences.")] = 20,
    as_json: Json = False,
    no_project: NoProject = False,
    *,
    reading: Reading,
) -> None:
    """List the sentences to label next: those that the model is least sure of."""
    from ...engine.tagger import Tagger
    from ...engine.training.uncertainty import rank_sentences
    from .notes import Notes
    from .request import Request

    request, tagger = Request.of(inputs, reading, no_project=no_project), Tagger.load(model)
    # By text, because a sentence that recurs needs labelling only once.
    best: dict[str, dict[str, Any]] = {}
    earlier, notes = 0, Notes()
    with reporting("ranking") as progress:
        for batch in _bare_batches(request, tagger, notes):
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
    notes.warn()
    for row in best.values():
        if as_json:
            say_json(row)
        else:
            say(f"{row['divergence']:.3f}\t{one_line(row['text'])}")
