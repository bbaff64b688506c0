"""Checks of rules that need a tokenizer: examples, and regexes that no token can match."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

from ...grammar.loader.loading import token_regexes
from ...grammar.parser.printer import element_to_text, quote
from ...grammar.parser.regex_samples import Sample, samples_of
from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax.diagnostics import Diagnostic, shortened
from ...grammar.syntax.nodes import Matches, OneToken, RuleSet
from ..corpus import Corpus
from ..text import Tokenizer
from .examples import run_examples
from .regexes import matching_values

# A sample is cut in the middle of a sentence, where an abbreviation keeps its stop.
_BEFORE, _AFTER = "so ", " is"


def _tokens_to_write(test: Matches, sample: Sample, cuts: Sequence[int]) -> str:
    """The regex as several elements, if the tokens, which start at `cuts`, part it between its pieces."""
    starts = list(accumulate((len(text) for _, text in sample), initial=0))
    if not {*cuts} <= {*starts}:
        return ""
    flags, elements = "(?i)" * test.regex.startswith("(?i)"), []
    for first, last in pairwise([*map(starts.index, cuts), len(sample)]):
        pieces = [(source, text) for source, text in sample[first:last] if not text.isspace()]
        source, text = map("".join, zip(*pieces, strict=True))
        is_string = source.replace("\\", "") == text and (test.attribute.name == "word" or text.lower() == text.upper())
        part = OneToken(Matches(test.attribute, flags + source))
        elements.append(quote(text) if is_string else element_to_text(part))
    return " ".join(elements)


def _advice(test: Matches, tokenizer: Tokenizer) -> str:
    """What to write instead, if each sample of the regex is cut into several tokens. Else it is empty."""
    samples = samples_of(test.regex)
    texts = ["".join(text for _, text in sample) for sample in samples]
    corpus = tokenizer.corpus([_BEFORE + text + _AFTER for text in texts])
    assert corpus.offsets is not None
    bounds, advice = corpus.sentence_starts[corpus.document_starts].tolist(), []
    for sample, text, (first, last) in zip(samples, texts, pairwise(bounds), strict=True):
        spans = (corpus.offsets[first:last] - len(_BEFORE)).tolist()
        spans = [(start, end) for start, end in spans if start < len(text) and end > 0]
        if len(spans) < 2:
            return ""
        written = _tokens_to_write(test, sample, [start for start, _ in spans])
        cut = f"{quote(text)} is cut into {' '.join(quote(text[start:end]) for start, end in spans)}"
        advice.append((not written, f"{cut}; write {written or 'a test for each of these tokens'}"))
    return min(advice, key=lambda each: each[0], default=(False, ""))[1]


@once_per_object
def _advice_given(_tokenizer: Tokenizer) -> dict[Matches, str]:
    return {}


def unmatchable_regexes(own: RuleSet, tokenizer: Tokenizer, known: Sequence[str] = ()) -> list[Diagnostic]:
    """Warnings of regexes that ask for more than the tokenizer leaves in one token, and match no `known` token."""
    given, warnings = _advice_given(tokenizer), []
    for test in token_regexes(own):
        if test not in given:
            given[test] = _advice(test, tokenizer)
        if given[test] and not (known and matching_values(test.regex, known, test.attribute.name == "word")):
            message = f"no token can match /{shortened(test.regex)}/, as the tokenizer cuts such text apart"
            warnings.append(Diagnostic(test.location, message, given[test], "warning"))
    return warnings


def text_diagnostics(
    own: RuleSet,
    rules: RuleSet,
    tokenizer: Tokenizer,
    with_columns: Callable[[Corpus], Corpus] | None = None,
    known: Sequence[str] = (),
) -> list[Diagnostic]:
    """All these warnings for an editor. See `run_examples` and `unmatchable_regexes` for the arguments."""
    return run_examples(own, rules, tokenizer, with_columns).failures + unmatchable_regexes(own, tokenizer, known)
