"""The `eval` and `score` commands: a model, or another labelling, against gold labels."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...engine.corpus import Corpus
from ...engine.corpus.copies import share_found_in
from ...engine.corpus.copy_labels import CopyLabels
from ...engine.tagger import Tagger
from ...grammar.support.errors import RulewrightError
from ...grammar.support.wording import counted, listed
from ..evaluation.held_out import FLATTERING_SHARE, score_model
from ..evaluation.labellings import score_labels
from ..labelling.precedence import SOURCE
from .error_lines import error_record, say_errors
from .model_run import load_tagger
from .notes import Notes
from .progress import reporting
from .request import Request, shown_path
from .scores import say_scores, scores_record
from .terminal import UsageError, note, say, say_json, warn


def _check_model(name: str, tagger: Tagger, text: Corpus) -> None:
    if unknown := [label for label in text.labels if label not in tagger.labels]:
        hint = "; is --label-column needed?" * (len(unknown) == len(text.labels))
        warn(f"{name} {'was not trained on' if tagger.tagset.labels else 'has no rule for'} {listed(unknown)}{hint}")


def _share_in_project(request: Request, text: Corpus) -> float | None:
    """The percentage of the text that the project trains on. A model cannot tell, as it keeps no text."""
    try:
        training = data.corpus if (data := request.project_data) else None
    except RulewrightError as error:
        warn(f"cannot tell how much of this text the project trains on: {error}")
        return None
    share = share_found_in(text, training) if training else None
    if share and share >= FLATTERING_SHARE:
        seen = f"{share:.0f}% of this text is in the project's training text (of {len(text):,} tokens)"
        warn(f"{seen}, which flatters a model trained on that")
    return share


def eval_(request: Request, model: str, against: str | None, as_json: bool) -> None:
    paths = request.named or [shown_path(path) for path in request.config.test]
    if not paths:
        raise UsageError("name a corpus to score" + ", or give the project a test set" * bool(request.project))
    with reporting("loading the model") as progress:
        tagger, other = load_tagger(model, request), None if against is None else load_tagger(against, request)
        # The model, not the project's rules as they are now, says how raw text is cut.
        request = replace(request, named=paths, rules_path=None, tokenizer=tagger.tokenizer)
        text = request.labelled(progress)
        result = replace(score_model(tagger, text, other, progress, request.options), corrections=request.corrections)
    copies = CopyLabels(text)
    if notes := copies.notes():
        warn("; ".join(notes))
    _check_model(model if other else "the model", tagger, text)
    if other and against:
        _check_model(against, other, text)
    result = replace(result, in_training=_share_in_project(request, text))
    say_scores(result, as_json, copies, against)


def score(gold: str, other: str | None, other_column: str | None, top: int, as_json: bool, **flags: Any) -> None:
    if other is None and other_column is None:
        raise UsageError("name the OTHER labelling after GOLD, or its column in GOLD with --other-column")
    other = gold if other is None else other
    if gold == other == "-":
        raise UsageError("standard input can be read only once: save it as a file")
    request = Request.of([gold], **flags)
    if Path(other).suffix != Path(gold).suffix:
        # How one file is laid out says nothing about a file of another kind.
        own = request.config.read
        flags = {
            "no_project": True,
            "labels": flags.get("labels"),
            "outermost": own.outermost,
            "innermost": own.innermost,
        }
    flags |= {} if other_column is None else {"label_column": other_column}
    with reporting("reading") as progress:
        text, read = request.labelled(progress), Request.of([other], **flags).reading
    Notes(read.notes).warn()
    theirs = read.corpus
    if any(value in theirs.spans.values.get(name, ()) for name, value in SOURCE.items()):
        warn(f"{other} has mentions that were labelled in the workbench; to score a model, tag with --no-project")
    result = replace(score_labels(text, theirs), corrections=request.corrections)
    if not set(theirs.labels) & set(text.labels):
        warn("the two have no label in common; --labels renames them" if theirs.spans else f"{other} has no labels")
    if as_json:
        records = [error_record(result, error) for error in result.errors]
        for record in records:
            del record["fold"], record["confidence"]
        say_json(scores_record(result) | {"disagreements": records})
        return
    say_scores(result, False)
    say(f"\n{counted(len(result.errors), 'disagreement')}" + ", as [gold] and {other}:" * bool(result.errors and top))
    say_errors(text, result.errors[:top])
    if top and result.errors[top:]:
        note(f"{len(result.errors) - top:,} more: raise --top, or use --json.")
