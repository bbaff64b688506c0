""" "Why this tag": a token's probabilities, and the features for and against."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...engine.corpus import Miscut, Span, Spans, Text
from ...engine.corpus.ids import ID
from ...engine.corpus.nesting import innermost
from ...engine.encoders import MentionIndex
from ...engine.linking import links_of
from ...engine.matching import marks
from ...engine.model.decoding import Prediction
from ...engine.model.explanation import Claim, claims_at, evidence
from ...engine.model.model import Model
from ...engine.model.scored_text import recut
from ...engine.support.memo import Memo
from ...engine.support.progress import Progress, silent
from ...engine.support.simd import IMPOSSIBLE
from ...grammar.parser.printer import element_to_text
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Pattern
from ..evaluation.cross_validation import CrossValidation, Fitted
from ..evaluation.errors import OUTSIDE, error_at, overlapping
from ..evaluation.fold import Fold
from ..evaluation.results import Result
from .context import written
from .plain_words import in_words
from .preferring import ALSO_A_CLUE, RuleRecord

# Pushes and probabilities below these are not worth a line.
_LEAST_PUSH = 0.005
_LEAST_PROBABILITY = 0.005
_MOST_SIMILAR = 3
_NEIGHBOURS = "the tags of the tokens beside this one"

# A fold's training mentions stay from one retrain to the next.
_indexes = WeakKeyDictionary[Fold, MentionIndex]()


class Push(NamedTuple):
    """A feature or pattern, and what it adds to the log-odds of one tag against the other.

    `description` is in rule syntax, and `words` says the same in plain words.
    """

    description: str
    amount: float
    pattern: Pattern | None = None
    words: str = ""
    from_encoder: bool = False

    def __str__(self) -> str:
        return f"{self.description} {self.amount:+.1f}"


class SimilarMention(NamedTuple):
    """A mention of the training text, at tokens `start` to `end` of the corpus. `similarity` is a cosine."""

    phrase: str
    label: str
    similarity: float
    start: int
    end: int


@dataclass(frozen=True)
class Reasons:
    """The contest between the gold tag and its `rival`: the predicted tag, or else the runner-up.

    Probabilities and pushes come largest first. `notes` say in words what each rule that fired here did.
    With an encoder, `similar` holds the training mentions that are nearest to this one.
    """

    token: int
    word: str
    gold: str
    predicted: str
    rival: str
    probabilities: Sequence[tuple[str, float]]
    for_gold: Sequence[Push]
    for_rival: Sequence[Push]
    notes: Sequence[str]
    similar: Sequence[SimilarMention] = ()

    @property
    def shares(self) -> dict[str, float]:
        """What "encoder", "rules" and "built-in features" add for the gold tag, if anything; below 0 for the rival."""
        sums = {"encoder": 0.0, "rules": 0.0, "built-in features": 0.0}
        for sign, pushes in ((1, self.for_gold), (-1, self.for_rival)):
            for push in pushes:
                source = "encoder" if push.from_encoder else "rules" if push.pattern else "built-in features"
                sums[source] += sign * push.amount
        return {source: amount for source, amount in sums.items() if amount}

    def lines(self, most: int = 4) -> list[str]:
        """All of it as plain text, with at most this many tags and pushes to a line."""
        tags = ", ".join(f"{tag} {probability:.2f}" for tag, probability in self.probabilities[:most])
        sides = ((self.gold, self.for_gold), (self.rival, self.for_rival))
        shares = ", ".join(f"{source} {amount:+.1f}" for source, amount in self.shares.items())
        similar = ", ".join(f"{mention.phrase} ({mention.label})" for mention in self.similar)
        return [
            f"'{self.word}' is {self.gold}, tagged {self.predicted}: {tags}",
            *self.notes,
            *([f"toward {self.gold}: {shares}"] if "encoder" in self.shares else []),
            *(f"for {tag}: {', '.join(map(str, pushes[:most]))}" for tag, pushes in sides if pushes),
            *([f"most like: {similar}"] if similar else []),
        ]


def _tag_at(tagger: Model, spans: Sequence[Span], token: int) -> tuple[str, str]:
    """The token's label, and the name of its tag. A label that the tagger never saw is its own tag."""
    for start, end, label in overlapping(spans, token, token + 1):
        if label not in tagger.tagset.labels:
            return label, label
        tags = tagger.tagset.encode(Spans.of([Span(0, end - start, label)]), end - start)
        return label, tagger.tags[int(tags[token - start])]
    return OUTSIDE, OUTSIDE


def _contested(result: Result, start: int, end: int) -> tuple[Spans, Spans]:
    """The gold and the predicted spans here, flat. Of nested ones, those of the error, or else the innermost."""
    gold, predicted = (Spans.of(overlapping(spans, start, end)) for spans in (result.gold, result.predicted))
    if not (gold.is_flat and predicted.is_flat) and (error := error_at(result.errors, start, end)):
        return Spans.of(error.gold), Spans.of(error.predicted)
    return innermost(gold), innermost(predicted)


def _layer_for(
    tagger: Model, result: Result, span: Span, text: Text, token: int, local: int
) -> tuple[Model, Prediction, str]:
    """The layer that answers for the span, its prediction for the text, and a note that says so.

    Both answer for one that is not nested, and then it is the layer that favours it more.
    """
    others = overlapping(result.gold if span in result.gold else result.predicted, *span[:2])
    holds = any(span.start <= other.start and other.end <= span.end and other != span for other in others)
    names = ["outer"] if holds else ["inner"] if others[1:] else ["outer", "inner"]
    layers, tag = (
        dict[str, Model](zip(("outer", "inner"), tagger.layers, strict=True)),
        _tag_at(tagger, [span], token)[1],
    )
    found = {name: layers[name].predict_in_full(text) for name in names}
    number = tagger.tags.index(tag) if tag in tagger.tags else 0
    name = max(names, key=lambda name: found[name].probabilities[local, number])
    return layers[name], found[name], f"these are the reasons of the {name} of two layers, which only propose spans"


def _first_wrong(tagger: Model, result: Result, sides: tuple[Spans, Spans], start: int, end: int) -> int:
    """The first token whose label is wrong, or else whose tag is. Later ones mostly just follow from it."""

    def badness(token: int) -> tuple[bool, bool]:
        gold, predicted = (_tag_at(tagger, spans, token) for spans in sides)
        return gold[0] != predicted[0], gold != predicted

    return max(range(start, min(end, result.corpus.sentence_bounds(start)[1])), key=badness)


def _fired(tagger: Model, corpus: Text, token: int) -> list[Pattern]:
    rules, corpus = tagger.recipe.rules, tagger.with_columns(corpus)
    return [pattern for pattern in rules.patterns if token in marks(corpus, pattern, rules)]


def _as_tagged(fitted: Fitted, token: int) -> tuple[Text, Prediction, int]:
    """Held-out text as the tagger cut it, its prediction there, and this token of the corpus in it."""
    fold, tagger, prediction = fitted
    local, cut = int(np.searchsorted(fold.tokens, token)), recut(fold.validation, tagger.tokenizer, tagger.recipe.rules)
    if cut and not len(cut.bare):
        cut = None
    if cut is None and not tagger.inner:
        return fold.validation, prediction, local
    # The fold's prediction is in the corpus's tokens, so the token's block is tagged again. No other bears on it.
    bare, local = (cut.bare, int(cut.bare_tokens[local])) if cut else (fold.validation, local)
    first, last = bare.block_starts[bare.block_of[local] :][:2].tolist()
    block = bare.memo.get("explained", lambda: Memo(1)).get(first, lambda: bare.select(np.arange(first, last)))
    return block, tagger.predict(block), local - int(bare.sentence_starts[first])


def _cutting_notes(result: Result, token: int, as_cut: str) -> Iterator[str]:
    if as_cut != result.corpus.tokens[token]:
        yield f"the tokenizer cuts this otherwise, and the tagger saw “{as_cut}”"
    for span in overlapping(result.predicted, token, token + 1):
        if isinstance(span, Miscut):
            yield f"the tagger marked “{span.text}”, which starts or ends inside a token"


def _link_notes(tagger: Model, text: Text, spans: Spans, token: int) -> Iterator[str]:
    """Which step gave the mention at this token its id."""
    rules, block = tagger.recipe.rules, text.block_of[token]
    spans = spans.take(text.block_of[spans.starts] == block)
    for number in np.flatnonzero((spans.starts <= token) & (token < spans.ends)).tolist():
        if link := rules.links.get(spans.labels[number]):
            given, linked = spans.values_of(number).get(ID), links_of(text, spans, rules, tagger.labelled_ids)[number]
            if not given:
                yield f"it has no id: no term of {link.lexicon} is near enough"
            else:
                step = linked.step if linked and linked.id == given else "a rule that sets it"
                yield f"its id {given} is from {step}"


def _similar(fitted: Fitted, result: Result, token: int, progress: Progress) -> list[SimilarMention]:
    """The training mentions that the encoder finds most like the gold or predicted one at this token."""
    fold, tagger, _ = fitted
    if tagger.probe is None:
        return []
    corpus, here = result.corpus, (overlapping(spans, token, token + 1) for spans in (result.gold, result.predicted))
    start, end = next((spans[0][:2] for spans in here if spans), (token, token + 1))
    encoder = tagger.probe.open(progress)
    if (index := _indexes.get(fold)) is None or index.encoder is not encoder:
        training = (span for span in corpus.spans if fold.in_training[span.start])
        index = _indexes[fold] = MentionIndex(encoder, corpus, training, progress)
    found = index.nearest(corpus, start, end, _MOST_SIMILAR, progress)
    return [SimilarMention(written(corpus, *span[:2]), span.label, cosine, *span[:2]) for span, cosine in found]


def _claim_note(claim: Claim, text: Text, pushes: Sequence[Push]) -> str:
    right, wrong, _ = claim.record
    record = f"{RuleRecord(right, wrong)} right in training" if right or wrong else "no labelled hit in training"
    outcome = {
        "stands": f"and was {'believed' if wrong else 'obeyed'}",
        "doubted": "but was doubted and left to the tagger",
        "beaten": "but a longer or likelier claim won",
    }[claim.outcome]
    claimed = f"{claim.pattern.name} (prefer {claim.span.label}) claimed “{written(text, *claim.span[:2])}”"
    said = f"{claimed}, {outcome}: {record}" + f", and {claim.chance:.0%} likely here" * bool(wrong)
    return said + f"; {ALSO_A_CLUE}" * any(push.pattern == claim.pattern for push in pushes)


def _hard_note(pattern: Pattern, label: str, here: Sequence[Span]) -> str:
    assert pattern.verdict
    name = f"{pattern.name} ({pattern.verdict.kind} {pattern.verdict.label})"
    if pattern.kind == "prefer":
        return f"{name} fired, but a hard rule overruled it"
    if pattern.verdict.kind == "never":
        return f"the hard rule {name} ruled out {pattern.verdict.label} here"
    if pattern.verdict.label == label:
        return f"the hard rule {name} decided this"
    if any(span.label == pattern.verdict.label for span in here):
        return f"the hard rule {name} gave a span that nests with this one"
    return f"the hard rule {name} fired, but another hard rule overruled it"


def _soft_notes(patterns: Sequence[Pattern], reasons: Reasons, decider: str) -> Iterator[str]:
    wrong = reasons.gold != reasons.predicted
    for pattern in patterns:
        helped, hindered = (
            next((push.amount for push in pushes if push.pattern and push.pattern.element == pattern.element), 0)
            for pushes in (reasons.for_gold, reasons.for_rival)
        )
        # Which side lost, and what beat it.
        lost, winners = (helped, reasons.for_rival) if wrong else (hindered, reasons.for_gold)
        tag = reasons.gold if helped else reasons.rival
        said = f"{pattern.name} fired ({helped or hindered:+.1f} for {tag})"
        if not helped and not hindered:
            yield f"{pattern.name} fired, but the training text taught it nothing about these two tags"
        elif not lost:
            yield f"{said}, toward the wrong tag" if wrong else said
        elif decider:
            yield f"{said}, but {decider} decided"
        elif sum(push.amount for push in reasons.for_gold) > sum(p.amount for p in reasons.for_rival) and wrong:
            yield f"{said}, but was outweighed by {_NEIGHBOURS}"
        else:
            named = "; ".join(f"{push.words} ({push.amount:+.1f})" for push in winners[:3])
            yield f"{said}, but was outweighed by {named or _NEIGHBOURS}"


def _merged(pushes: Sequence[Push]) -> list[Push]:
    """Features that read the same in words, such as `shape=Xx` and `cl=Capital`, count as one."""
    merged: dict[str, Push] = {}
    for push in pushes:
        if same := merged.get(push.words):
            push = same._replace(
                description=f"{same.description} + {push.description}", amount=same.amount + push.amount
            )
        merged[push.words] = push
    return list(merged.values())


def why_tag(
    cv: CrossValidation, result: Result, start: int, end: int | None = None, progress: Progress = silent
) -> Reasons:
    """Explain a token that the result scored or, given an error's bounds, where it first went wrong."""
    part = result.part_at(start) if 0 <= start < len(result.corpus) else None
    if part is None or part.fold is None:
        raise RulewrightError("only tokens of the fold that was scored can be explained")
    fitted = cv.fitted(result.recipe, part.fold, progress)
    tagger = fitted.tagger
    sides = _contested(result, start, end := max(end or 0, start + 1))
    token = _first_wrong(tagger, result, sides, start, end)
    text, prediction, local = _as_tagged(fitted, token)
    (gold_label, gold), (label, predicted) = (_tag_at(tagger, spans, token) for spans in sides)
    pushes, notes, found = [], list(_cutting_notes(result, token, text.tokens[local])), prediction.spans
    layer = tagger.layers[0]
    if tagger.inner:
        span = next(
            (each for spans in sides for each in overlapping(spans, token, token + 1)), Span(token, token + 1, OUTSIDE)
        )
        layer, prediction, said = _layer_for(tagger, result, span, text, token, local)
        notes.append(said)
    ranked = sorted(zip(tagger.tags, prediction.probabilities[local].tolist(), strict=True), key=lambda p: -p[1])
    rival = predicted if predicted != gold else next(tag for tag, _ in ranked if tag != gold)

    if gold not in tagger.tags:
        notes.append(f"the training text has no {gold_label}, so only a `prefer` or `always` rule can give that label")
    elif rival in tagger.tags:
        toward, away = tagger.tags.index(gold), tagger.tags.index(rival)
        pushes = [
            Push(
                item.description,
                float(item.scores[toward] - item.scores[away]),
                item.pattern,
                in_words(item),
                item.from_encoder,
            )
            for item in evidence(layer, text, prediction, local)
            # Rules that bar tags are told of in the notes.
            if item.scores.min() > IMPOSSIBLE / 2
        ]
    pushes = sorted((p for p in _merged(pushes) if abs(p.amount) >= _LEAST_PUSH), key=lambda push: -abs(push.amount))
    reasons = Reasons(
        token,
        result.corpus.tokens[token],
        gold,
        predicted,
        rival,
        [(tag, share) for tag, share in ranked if share >= _LEAST_PROBABILITY or tag in (gold, rival)],
        [push for push in pushes if push.amount > 0],
        [push._replace(amount=-push.amount) for push in pushes if push.amount < 0],
        notes,
        _similar(fitted, result, token, progress),
    )
    notes += _link_notes(tagger, text, found, local)
    fired = _fired(tagger, text, local)
    verdicts = [(pattern.verdict.kind, pattern.verdict.label) for pattern in fired if pattern.verdict]
    claims = claims_at(tagger, text, local)
    standing = next((claim.pattern.name for claim in claims if claim.outcome == "stands"), "")
    decider = "a hard rule" if ("always", label) in verdicts or ("never", gold_label) in verdicts else standing
    notes += [_claim_note(claim, text, pushes) for claim in claims]
    claimants = {claim.pattern.name for claim in claims}
    here = overlapping(result.predicted, token, token + 1)
    notes += [
        _hard_note(pattern, label, here) for pattern in fired if pattern.verdict and pattern.name not in claimants
    ]
    notes += _soft_notes([pattern for pattern in fired if not pattern.verdict], reasons, decider)
    grown = (pattern for pattern in fired if pattern.rule not in result.recipe.rules.rules)
    notes += [f"{pattern.name} is a leaf of the decision tree: {element_to_text(pattern.element)}" for pattern in grown]
    is_comparable = text is fitted.fold.validation and not tagger.recipe.rules.nesting
    if is_comparable and predicted in tagger.tags and predicted != tagger.tags[prediction.tags[local]]:
        notes.append("a close call: trained again for this explanation, the tagger chose the other way")
    return reasons
