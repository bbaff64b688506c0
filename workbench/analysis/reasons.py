"""Why this tag: a token's probabilities, and the features for and against."""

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
from ...grammar.syntax.nodes import Pattern, Verdict
from ..evaluation.cross_validation import CrossValidation, Fitted
from ..evaluation.errors import OUTSIDE, error_at
from ..evaluation.fold import Fold
from ..evaluation.results import Result
from .context import written
from .plain_words import in_words
from .preferring import ALSO_A_CLUE, RuleRecord

# Pushes and probabilities below these are not worth a line.
_LEAST_PUSH = _LEAST_PROBABILITY = 0.005
_MOST_SIMILAR = 3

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


class _Tag(NamedTuple):
    label: str
    name: str


def _tag_at(tagger: Model, spans: Spans, token: int) -> _Tag:
    """A label that the tagger never saw is its own tag."""
    for start, end, label in spans.overlapping(token, token + 1):
        if label not in tagger.tagset.labels:
            return _Tag(label, label)
        tags = tagger.tagset.encode(Spans.of([Span(0, end - start, label)]), end - start)
        return _Tag(label, tagger.tags[int(tags[token - start])])
    return _Tag(OUTSIDE, OUTSIDE)


def _contested(result: Result, start: int, end: int) -> list[Spans]:
    """The gold and the predicted spans here, flat. Of nested ones, those of the error, or else the innermost."""
    sides = [Spans.of(spans.overlapping(start, end)) for spans in (result.gold, result.predicted)]
    if not all(spans.is_flat for spans in sides) and (error := error_at(result.errors, start, end)):
        return [Spans.of(error.gold), Spans.of(error.predicted)]
    return list(map(innermost, sides))


class _Explanation:
    """Of the first token from `start` to `end` whose label is wrong, or else whose tag is. The rest mostly follow."""

    def __init__(self, fitted: Fitted, result: Result, start: int, end: int) -> None:
        fold, tagger = fitted.fold, fitted.tagger
        self._fold, self._tagger, self._result = fold, tagger, result
        sides, last = _contested(result, start, end), min(end, result.corpus.sentence_bounds(start)[1])
        tags = {token: [_tag_at(tagger, spans, token) for spans in sides] for token in range(start, last)}
        token = max(tags, key=lambda token: (len({tag.label for tag in tags[token]}), len(set(tags[token]))))
        self._token, (self._gold, self._predicted) = token, tags[token]
        here = (span for spans in sides for span in spans.overlapping(token, token + 1))
        self._span = next(here, Span(token, token + 1, OUTSIDE))
        # The token's block is tagged again, as the tagger cuts it. No other bears on it.
        local, cut = int(fold.tokens.searchsorted(token)), recut(fold.validation, tagger.tokenizer, tagger.recipe.rules)
        bare, local = (cut.bare, int(cut.bare_tokens[local])) if cut and len(cut.bare) else (fold.validation, local)
        first, last = bare.block_starts[bare.block_of[local] :][:2].tolist()
        self._block = bare.memo.get("explained", lambda: Memo(1)).get(
            first, lambda: bare.select(np.arange(first, last))
        )
        self._local, self._is_recut = local - int(bare.sentence_starts[first]), bare is not fold.validation
        self._prediction = tagger.predict(self._block)

    def reasons(self, progress: Progress) -> Reasons:
        tagger, gold, predicted = self._tagger, self._gold.name, self._predicted.name
        layer, prediction, notes = self._answering_layer() if tagger.inner else (tagger, self._prediction, [])
        probabilities = prediction.probabilities[self._local].tolist()
        ranked = sorted(zip(tagger.tags, probabilities, strict=True), key=lambda pair: -pair[1])
        rival = predicted if predicted != gold else next(tag for tag, _ in ranked if tag != gold)
        pushes = self._pushes(layer, prediction, gold, rival) if {gold, rival} <= {*tagger.tags} else []
        reasons = Reasons(
            self._token,
            self._result.corpus.tokens[self._token],
            gold,
            predicted,
            rival,
            [(tag, share) for tag, share in ranked if share >= _LEAST_PROBABILITY or tag in (gold, rival)],
            [push for push in pushes if push.amount >= _LEAST_PUSH],
            [push._replace(amount=-push.amount) for push in pushes if push.amount <= -_LEAST_PUSH],
            notes,
            self._similar(progress),
        )
        notes += [*self._tagger_notes(), *self._link_notes(), *self._rule_notes(reasons)]
        return reasons

    def _answering_layer(self) -> tuple[Model, Prediction, list[str]]:
        """With its prediction and a note. Both answer for a span that is not nested: then the one that favours it."""
        tagger, result, span = self._tagger, self._result, self._span
        others = (result.gold if span in result.gold else result.predicted).overlapping(*span[:2])
        holds = any(span.start <= other.start and other.end <= span.end and other != span for other in others)
        numbers = [0] if holds else [1] if others[1:] else [0, 1]
        found = {number: tagger.layers[number].predict_in_full(self._block) for number in numbers}
        tag = _tag_at(tagger, Spans.of([span]), self._token).name
        column = tagger.tags.index(tag) if tag in tagger.tags else 0
        best = max(found, key=lambda number: found[number].probabilities[self._local, column])
        note = f"these are the reasons of the {'inner' if best else 'outer'} of two layers, which only propose spans"
        return tagger.layers[best], found[best], [note]

    def _pushes(self, layer: Model, prediction: Prediction, toward: str, away: str) -> list[Push]:
        """Features that read the same in words, such as `shape=Xx` and `cl=Capital`, count as one."""
        pushes: dict[str, Push] = {}
        for item in evidence(layer, self._block, prediction, self._local):
            amount = float(item.scores[layer.tags.index(toward)] - item.scores[layer.tags.index(away)])
            push = Push(item.description, amount, item.pattern, in_words(item), item.from_encoder)
            if same := pushes.get(push.words):
                push = same._replace(
                    description=f"{same.description} + {item.description}", amount=same.amount + amount
                )
            # Rules that bar tags are told of in the notes.
            if item.scores.min() > IMPOSSIBLE / 2:
                pushes[push.words] = push
        return sorted(pushes.values(), key=lambda push: -abs(push.amount))

    def _similar(self, progress: Progress) -> list[SimilarMention]:
        """The training mentions that the encoder finds most like the one here."""
        if self._tagger.probe is None:
            return []
        corpus, fold, encoder = self._result.corpus, self._fold, self._tagger.probe.open(progress)
        if (index := _indexes.get(fold)) is None or index.encoder is not encoder:
            training = (span for span in corpus.spans if fold.in_training[span.start])
            index = _indexes[fold] = MentionIndex(encoder, corpus, training, progress)
        found = index.nearest(corpus, *self._span[:2], _MOST_SIMILAR, progress)
        return [SimilarMention(written(corpus, *span[:2]), span.label, cosine, *span[:2]) for span, cosine in found]

    def _tagger_notes(self) -> Iterator[str]:
        tagger, token, gold, predicted = self._tagger, self._token, self._gold, self._predicted.name
        if (as_cut := self._block.tokens[self._local]) != self._result.corpus.tokens[token]:
            yield f"the tokenizer cuts this otherwise, and the tagger saw “{as_cut}”"
        for span in self._result.predicted.overlapping(token, token + 1):
            if isinstance(span, Miscut):
                yield f"the tagger marked “{span.text}”, which starts or ends inside a token"
        if gold.name not in tagger.tags:
            yield f"the training text has no {gold.label}, so only a `prefer` or `always` rule can give that label"
        is_comparable = predicted in tagger.tags and not (self._is_recut or tagger.inner or tagger.recipe.rules.nesting)
        if is_comparable and predicted != tagger.tags[self._prediction.tags[self._local]]:
            yield "a close call: trained again for this explanation, the tagger chose the other way"

    def _link_notes(self) -> Iterator[str]:
        """Which step gave the mention here its id."""
        rules, spans = self._tagger.recipe.rules, self._prediction.spans
        for number in np.flatnonzero((spans.starts <= self._local) & (self._local < spans.ends)).tolist():
            link, given = rules.links.get(spans.labels[number]), spans.values_of(number).get(ID)
            if link and given:
                linked = links_of(self._block, spans, rules, self._tagger.labelled_ids)[number]
                step = linked.step if linked and linked.id == given else "a rule that sets it"
                yield f"its id {given} is from {step}"
            elif link:
                yield f"it has no id: no term of {link.lexicon} is near enough"

    def _rule_notes(self, reasons: Reasons) -> Iterator[str]:
        """What each rule that fired here did."""
        rules, text = self._tagger.recipe.rules, self._tagger.with_columns(self._block)
        fired = [pattern for pattern in rules.patterns if self._local in marks(text, pattern, rules)]
        claims, claimants = claims_at(self._tagger, self._block, self._local), set[str]()
        decider = next((claim.pattern.name for claim in claims if claim.outcome == "stands"), "")
        for claim in claims:
            claimants.add(claim.pattern.name)
            yield _claim_note(claim, self._block, [*reasons.for_gold, *reasons.for_rival])
        here = self._result.predicted.overlapping(self._token, self._token + 1)
        for pattern in fired:
            if pattern.verdict in (Verdict("always", self._predicted.label), Verdict("never", self._gold.label)):
                decider = "a hard rule"
            if pattern.verdict and pattern.name not in claimants:
                yield _hard_note(pattern.name, pattern.verdict, self._predicted.label, here)
        yield from (_soft_note(pattern, reasons, decider) for pattern in fired if not pattern.verdict)
        for pattern in fired:
            if pattern.rule not in self._result.recipe.rules.rules:
                yield f"{pattern.name} is a leaf of the decision tree: {element_to_text(pattern.element)}"


def _claim_note(claim: Claim, text: Text, pushes: Sequence[Push]) -> str:
    right, wrong, _ = claim.record
    outcome = {
        "stands": f"and was {'believed' if wrong else 'obeyed'}",
        "doubted": "but was doubted and left to the tagger",
        "beaten": "but a longer or likelier claim won",
    }[claim.outcome]
    claimed = f"{claim.pattern.name} (prefer {claim.span.label}) claimed “{written(text, *claim.span[:2])}”"
    said = f"{claimed}, {outcome}: {RuleRecord(right, wrong).in_training}"
    said += f", and {claim.chance:.0%} likely here" * bool(wrong)
    return said + f"; {ALSO_A_CLUE}" * any(push.pattern == claim.pattern for push in pushes)


def _hard_note(name: str, verdict: Verdict, label: str, here: Sequence[Span]) -> str:
    name += f" ({verdict.kind} {verdict.label})"
    if verdict.kind == "prefer":
        return f"{name} fired, but a hard rule overruled it"
    if verdict.kind == "never":
        return f"the hard rule {name} ruled out {verdict.label} here"
    if verdict.label == label:
        return f"the hard rule {name} decided this"
    if any(span.label == verdict.label for span in here):
        return f"the hard rule {name} gave a span that nests with this one"
    return f"the hard rule {name} fired, but another hard rule overruled it"


def _soft_note(pattern: Pattern, reasons: Reasons, decider: str) -> str:
    helped, hindered = (
        next((push.amount for push in pushes if push.pattern and push.pattern.element == pattern.element), 0)
        for pushes in (reasons.for_gold, reasons.for_rival)
    )
    if not helped and not hindered:
        return f"{pattern.name} fired, but the training text taught it nothing about these two tags"
    said = f"{pattern.name} fired ({helped or hindered:+.1f} for {reasons.gold if helped else reasons.rival})"
    is_wrong = reasons.gold != reasons.predicted
    if not (helped if is_wrong else hindered):
        return f"{said}, toward the wrong tag" if is_wrong else said
    if decider:
        return f"{said}, but {decider} decided"
    # Where the features favour the gold tag in all, it lost to none of them.
    winners = reasons.for_gold if not is_wrong else reasons.for_rival if sum(reasons.shares.values()) <= 0 else ()
    named = "; ".join(f"{push.words} ({push.amount:+.1f})" for push in winners[:3])
    return f"{said}, but was outweighed by {named or 'the tags of the tokens beside this one'}"


def why_tag(
    cv: CrossValidation, result: Result, start: int, end: int | None = None, progress: Progress = silent
) -> Reasons:
    """Explain a token that the result scored or, given an error's bounds, where it first went wrong."""
    part = result.part_at(start) if 0 <= start < len(result.corpus) else None
    if part is None or part.fold is None:
        raise RulewrightError("only tokens of the fold that was scored can be explained")
    fitted = cv.fitted(result.recipe, part.fold, progress)
    return _Explanation(fitted, result, start, max(end or 0, start + 1)).reasons(progress)
