"""`tag` and `rank`: a model at work on unlabelled text."""

import sys
from collections.abc import Iterator
from contextlib import closing

from .flags import Inputs, Model, NoProject, Output, Reading, Scale, To, Tokens
from .outputs import corpus_format, destination, to_screen
from .progress import reporting
from .terminal import counted, has_colour, note


def tag(
    model: Model,
    inputs: Inputs = None,
    to: To = None,
    output: Output = None,
    tokens: Tokens = False,
    no_project: NoProject = False,
    *,
    scale: Scale,
    reading: Reading,
) -> None:
    """Tag raw text or a corpus file, of any size.

    With no input it reads standard input.
    Without --to, the format is the one that the output's name suggests, else text.
    """
    from ...engine.writers import Tagged, write_corpus
    from ..portable_model import PortableModel
    from .request import Request, workers_for
    from .tasks import tag_batches

    request, workers = Request.of(inputs, reading, no_project=no_project), workers_for(scale)
    written = corpus_format(to, output, [model, *request.files], "text")
    portable, token_count, mentions = PortableModel.read(model), 0, 0
    batches = tag_batches(portable, request.batches(portable.tagger.tokenizer), workers)
    with reporting("tagging", printing=to_screen(output)) as progress, closing(batches):

        def counting() -> Iterator[Tagged]:
            nonlocal token_count, mentions
            for batch in batches:
                token_count, mentions = token_count + len(batch.corpus), mentions + len(batch.spans)
                progress(f"tagging: {token_count:,} tokens", None)
                yield batch

        colour = to_screen(output) and has_colour(sys.stdout)
        write_corpus(counting(), written, destination(output), colour=colour, tokens=tokens)
    if not to_screen(output):
        note(f"Wrote {output}: {counted(mentions, 'mention')} in {counted(token_count, 'token')}")
