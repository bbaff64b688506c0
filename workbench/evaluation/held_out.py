"""Results on a test set: labelled text outside the corpus."""

from dataclasses import replace

from ...engine.corpus import Corpus
from ...engine.corpus.copy_labels import scored_sentences
from ...engine.model.model import Model
from ...engine.model.scored_text import bare, predict_scored
from ...engine.readers import ReadOptions
from ...engine.support.progress import Progress, silent
from .results import Part, Result, StoredPrediction

# A test set with this percentage of its text in the training text deserves a warning. Stock phrases give less.
FLATTERING_SHARE = 5


def score_model(
    model: Model,
    corpus: Corpus,
    against: Model | None = None,
    progress: Progress = silent,
    options: ReadOptions | None = None,
) -> Result:
    """The model's result on a labelled corpus, with its `change` from that of the model it is set `against`.

    If the corpus was read flat, by these `options`, the model's spans are made flat in the same way.
    """
    sentences = scored_sentences(corpus)

    def result_of(tagger: Model) -> Result:
        if tagger.probe:
            # Ahead of the prediction, which reports no progress.
            tagger.probe.scores(bare(corpus, tagger.tokenizer, tagger.recipe.rules), progress)
        progress("tagging", None)
        found = predict_scored(tagger, corpus)
        guess = StoredPrediction.of(replace(found, spans=options.kept(found.spans)) if options else found)
        known = tagger.words.knows(corpus) if corpus.token_labels else None
        return Result(corpus, tagger.recipe, (Part.of(None, corpus, sentences, guess, known),))

    return result_of(model).compared_with(against and result_of(against))
