"""Times the same 100 patterns in our matcher and in spaCy's Matcher, and patterns as they are typed.

    python benchmarks/matching.py CORPUS

Times are processor seconds. Ours start from a corpus and rules with nothing cached, so they include every
attribute, index and automaton; only the compiled loop is warm. spaCy's include adding the patterns, but not
making the Docs, which is when it computes its attributes. Each pattern is one pattern for spaCy too, run on
a Doc for each sentence, so the 100 have no context, phrases or groups. The typed ones have them.

It also times rules that build on rules, with ten times the text and with ten times the rules; and, on the corpus
written out as raw text, the 100 as `always` rules and a list of its mentions, with ten times the text and the list.
Each of `CONSTRUCTS` is timed from rule text and raw text to mentions, with ten times the text and ten times itself.
"""

import argparse
import json
import statistics
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import numpy as np
import spacy
from spacy.matcher import Matcher
from spacy.tokens import Doc

from rulewright.engine.corpus import Column, Corpus, Spans, concatenate
from rulewright.engine.corpus.attributes import has_class
from rulewright.engine.corpus.phrases import written
from rulewright.engine.linking import with_ids
from rulewright.engine.matching import claims, fitted_to_rules, hits, marks, with_values
from rulewright.engine.readers import read_corpus
from rulewright.engine.text import Tokenizer
from rulewright.grammar.loader.loading import load_rules, parse_pattern
from rulewright.grammar.parser.printer import quote
from rulewright.grammar.syntax.nodes import RuleSet
from rulewright.workbench.export.spacy_patterns import export_patterns

T = TypeVar("T")

OUR_RUNS = 5
TOWERS = 4
WORD_CLASSES = """
WordClass: Title { mr mrs ms dr sir president minister chairman coach captain general senator judge }
WordClass: Firm { inc corp ltd plc co group bank holdings airlines motors industries }
WordClass: Body { party council ministry union commission university court agency committee }
WordClass: Place { river lake island valley bay street county province city port }
WordClass: Country { france germany italy spain china japan india brazil russia canada egypt kenya peru }
WordClass: Nation { french german italian spanish chinese japanese indian russian british american }
WordClass: Month { january february march april may june july august september october november december }
WordClass: Day { monday tuesday wednesday thursday friday saturday sunday }
WordClass: Speech { said says told added announced reported denied warned }
WordClass: Amount { million billion thousand percent tonnes dollars points }
WordClass: Compass { north south east west northern southern eastern western central }
WordClass: Office { "prime minister" "vice president" "chief executive" "secretary of state" spokesman }
"""
_NAME_CUES = ("Title", "Firm", "Body", "Place", "Country", "Nation", "Month", "Day", "Speech", "Compass")
_SMALL_WORDS = ("in", "at", "from", "of", "to", "by", "with", "against", "near", "for")
# Elements are parted by spaces, and each is one token.
PATTERNS = [
    *(f"[wc={name}]" for name in _NAME_CUES),
    *(f"[wc={name}] [cl=Capital]+" for name in _NAME_CUES),
    *(f"[cl=Capital]{{1,3}} [wc={name}&cl=Capital]" for name in _NAME_CUES),
    *(f'"{word}" "the"? [cl=Capital]{{1,3}}' for word in _SMALL_WORDS),
    *(f'"{word}" [wc=Country|wc=Month|wc=Day]' for word in _SMALL_WORDS),
    *(f'[cl=Capital] []{{0,2}} "{word}" [cl=Number]' for word in _SMALL_WORDS),
    *(f'"{a}" "{b}"' for a, b in zip(_SMALL_WORDS, ("the", "a", "his", "its", "an") * 2, strict=True)),
    *(f"[cl=Capital&Suffix(3)={end}]" for end in ("son", "ish", "ian", "ese", "ton", "and", "ova", "ski")),
    "[cl=Capital]+",
    "[cl=Upper]{2,}",
    "[cl=Initial] [cl=Capital]",
    "[cl=Number] [wc=Amount]+",
    '[wc=Month] [cl=Number] [Token=","]? [cl=YearFour]?',
    "[cl=Number] [wc=Month] [cl=YearFour]?",
    '"(" [cl=Capital]+ ")"',
    '"(" [!")"]* ")"',
    '[cl=Capital] "," [cl=Number] ","',
    '[cl=Capital]+ "and" [cl=Capital]+',
    '"the" [cl=Lower]* [wc=Body]',
    '"$" [cl=Number] [wc=Amount]?',
    "[cl=Capital] [cl=Number] [cl=Capital] [cl=Number]",
    "[wc=Nation] [cl=Lower]{1,2} [cl=Capital]{2}",
    '[cl=Capital] ["van"|"von"|"de"|"da"|"bin"]+ [cl=Capital]',
    "[cl=Alphanumeric]",
    "[cl=Mixed&!cl=Upper]",
    r"[Token=/\d+-\d+/]+",
    r"[Token=/([A-Z]\.){2,}/]",
    "[Word=/.+-(based|led|born)/] [cl=Capital]*",
    "[Token=US] [!cl=Punct]?",
    '[wc=Speech] []* "."',
]
TYPED = [
    "[]",
    "[]* <>",
    "[cl=Capital]",
    '[wc=Office]+ "of" "the"? <>',
    '[wc=Country & cl=Capital] "\'s" < [cl=Capital]+ >',
    '"," < [cl=Capital]{1,3} > ","',
    '^ < [cl=Upper]+ > [cl=Number] $',
    '("U.S." | "United States") < [cl=Lower]{1,2} >',
    "[Stem=visit] < [cl=Capital] >",
    "< [shape=Xx-Xx] > [wc=Speech]",
    r"[Token=/[A-Z]{2,}\d*/] <>",
    '(<[cl=Capital]+> ",")+ "and" <[cl=Capital]+>',
    "[cl=Lower]{2,} []? < [cl=Capital | cl=Number]+ > [!cl=Punct]*",
    '[wc=Day] []{0,10} < [wc=Office] >',
    '[cl=Number] ["-" & adj=True] <> [cl=Lower]',
]  # fmt: skip
RULES = WORD_CLASSES + "Rule: R {\n" + "".join(f": {pattern}\n" for pattern in PATTERNS) + "}"

# For each construct: what is written once, and what is written n times, with its number for the #.
_MONTHS = "Lexicon: Month { march = 3  may = 5  june = 6  july = 7  august = 8 }"
_CAPITALS = "Rule: R prefer L { : [cl=Capital] }"
CONSTRUCTS = {
    "prefer": ("", "Rule: R# prefer L# { : [cl=Capital & Length<1#]+ }"),
    "bare regex": ("", r"Rule: R prefer L { : /\d+-\d{1,2#}/ }"),
    "pieces": ("", 'Rule: R prefer L { : [cl=Number] "-" [Value<1#] }'),
    "loose": ("", 'WordClass: C# loose { "new york" "são #" } Rule: R prefer L { : [wc=C#] }'),
    "stem": ("", 'WordClass: C# stem { "peace talk" "win #" } Rule: R prefer L { : [wc=C#] }'),
    "Abbreviations": (_CAPITALS, "Abbreviations { Ab#. Cd#. }"),
    "Sentences and line": ('Sentences = "lines"', "Rule: R prefer L { : [line=First & Length<1#] []* [line=Last] }"),
    "Section": ("Rule: R prefer L { : [section=S1 & cl=Number] }", 'Section: S# { : [line=First] "(" | "#" }'),
    "phrase lexicon": ("", 'Lexicon: X# { "new york" = a  "hong kong" = b# } Rule: R prefer L { : [X#=a] }'),
    "where": ("", 'WordClass: C# from "terms.csv" column "term" where "label" = "k#" Rule: R prefer L { : [wc=C#] }'),
    "captures": (_MONTHS, 'Rule: R# prefer L { : [Value<3#] as d []{0,2} < [wc=Month] >  Set: v# = "{d}" }'),
    "Set": (_MONTHS, 'Rule: R# prefer L { : [wc=Month] as m  Set: v# = "#-{Month(m):02}" }'),
    "Link": ("", 'Lexicon: X# { "new york" = a# } Rule: R# prefer L# { : [wc=X#] | "#" } Link: L# to X#'),
    "Nesting": (_CAPITALS, 'Nesting = "L in M#" Rule: R# prefer M# { : [cl=Capital]{2} [Length<1#] }'),
    "Language": ('Language = "spanish"', "Rule: R prefer L { : [Value>1#] [Stem=puntos] }"),
}


def composed_rules(towers: int) -> RuleSet:
    """Each tower is five rules, each of which builds on those before. No two towers share a result."""
    tower = """
    Macro: Name# { : [cl=Capital & Length<1#]{1,3} }
    Rule: A# { : [wc=Title] < @Name# > : < @Name# > [wc=Speech] }
    Rule: B# everywhere { : [rule=A#]+ }
    Rule: C# { : [rule=B#] ("," | "and") < @Name# > : [ent!=O & !rule=A#]+ }
    Rule: D# everywhere { : [rule=C# | rule=B#]+ [Value>=#]? }
    Rule: E# { : [rule=D#] []* < [rule=A# & !rule=C#] > }
    """
    return load_rules(text=WORD_CLASSES + "".join(tower.replace("#", str(number)) for number in range(towers)))


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def fresh(corpus: Corpus) -> Corpus:
    return replace(corpus)


@cache
def spacy_token(element: str) -> dict[str, Any]:
    test = element[: max(element.rfind("]"), element.rfind('"')) + 1]
    (line,) = export_patterns(load_rules(text=f"{WORD_CLASSES} Rule: R {{ : {test} }}")).patterns
    (token,) = line["pattern"]
    return token | {"OP": element.removeprefix(test)} if test != element else token


def time_ours(corpus: Corpus) -> tuple[float, list[list[int]]]:
    corpus, rules = fresh(corpus), load_rules(text=RULES)
    seconds, _ = timed(lambda: [hits(corpus, pattern, rules) for pattern in rules.patterns])
    return seconds, [marks(corpus, pattern, rules).tolist() for pattern in rules.patterns]


def time_spacy(corpus: Corpus) -> tuple[float, list[list[int]]]:
    vocab, bounds = spacy.blank("xx").vocab, corpus.sentence_starts.tolist()
    docs = [Doc(vocab, words=corpus.tokens.strings(*each)) for each in pairwise(bounds)]
    patterns = [[spacy_token(element) for element in pattern.split()] for pattern in PATTERNS]

    def match() -> list[Any]:
        matcher = Matcher(vocab)
        for number, pattern in enumerate(patterns):
            matcher.add(f"pattern {number}", [pattern])
        return [matcher(doc) for doc in docs]

    seconds, matches = timed(match)
    marked: dict[int, set[int]] = {vocab.strings[f"pattern {number}"]: set() for number in range(len(patterns))}
    for first, found in zip(bounds, matches, strict=False):
        for key, start, end in found:
            marked[key].update(range(first + start, first + end))
    return seconds, [sorted(tokens) for tokens in marked.values()]


def time_typing(corpus: Corpus) -> list[float]:
    """From text to hits for each new pattern, with the 100 already matched, as in an open workbench."""
    corpus, rules = fresh(corpus), load_rules(text=RULES)
    for pattern in rules.patterns:
        marks(corpus, pattern, rules)
    return [timed(lambda text=text: hits(corpus, parse_pattern(text, rules), rules))[0] for text in TYPED]


def time_composed(corpus: Corpus, towers: int) -> float:
    """From rule text to hits. Capitals stand in for a first pass, whose training is no part of matching."""
    first_pass = Column(["O", "X"], has_class(corpus, "Capital").astype(np.int32))

    def match() -> None:
        text, rules = fresh(corpus).with_first_pass(first_pass), composed_rules(towers)
        for pattern in rules.patterns:
            hits(text, pattern, rules)

    return statistics.median(timed(match)[0] for _ in range(3))


def growth(corpus: Corpus) -> dict[str, float]:
    """How many times as long rules that build on rules take at ten times the size. Linear growth gives 10."""
    seconds = time_composed(corpus, TOWERS)
    return {
        "composed_rules": len(composed_rules(TOWERS).rules),
        "composed_seconds": seconds,
        "growth_with_ten_times_the_text": time_composed(concatenate([corpus] * 10), TOWERS) / seconds,
        "growth_with_ten_times_the_rules": time_composed(corpus, 10 * TOWERS) / seconds,
    }


def time_claims(text: str, rules: str) -> float:
    """From tokens to settled spans, with the text fitted to the rules."""

    def seconds() -> float:
        corpus, loaded = Tokenizer().corpus([text]), load_rules(text=rules)
        return timed(lambda: claims(fitted_to_rules(corpus, loaded), loaded))[0]

    return statistics.median(seconds() for _ in range(3))


def growth_of_spans(corpus: Corpus) -> dict[str, float]:
    """The list grows by variants of its entries that start as they do, and are not in the text."""
    text = "\n".join(written(corpus, *bounds) for bounds in pairwise(corpus.sentence_starts.tolist()))
    mentions = sorted({written(corpus, start, end) for start, end, _ in corpus.spans})

    def listed(times: int) -> str:
        entries = (quote(mention + " zz" * variant) for mention in mentions for variant in range(times))
        return f"WordClass: C {{\n{chr(10).join(entries)}\n}} Rule: R always L {{ : [wc=C] }}"

    time_claims("Mr. Warm said", listed(1))
    seconds = time_claims(text, listed(1))
    return {
        "always_rules_seconds": time_claims(text, RULES.replace("Rule: R", "Rule: R always L")),
        "list_entries": len(mentions),
        "list_seconds": seconds,
        "list_growth_with_ten_times_the_text": time_claims("\n".join([text] * 10), listed(1)) / seconds,
        "list_growth_with_ten_times_the_list": time_claims(text, listed(10)) / seconds,
    }


def growth_of_constructs(corpus: Corpus) -> dict[str, dict[str, float]]:
    """On a tenth of the corpus, written out as raw text. Linear growth gives at most 10."""
    bounds = list(pairwise(corpus.sentence_starts.tolist()))
    lines = [written(corpus, *each) for each in bounds[: len(bounds) // 10 + 1]]
    found = {}
    with TemporaryDirectory() as folder:
        rows = (f"{word},k{number % 50}\n" for number, word in enumerate(filter(str.isalpha, corpus.tokens.values)))
        Path(folder, "terms.csv").write_text("term,label\n" + "".join(rows), encoding="utf-8")

        def seconds(once: str, each: str, count: int, times: int) -> float:
            def tag() -> Spans:
                text = "\n".join([once, *(each.replace("#", str(number)) for number in range(count))])
                rules = load_rules(Path(folder, "a.rules"), text=text)
                cut = fitted_to_rules(Tokenizer().under(rules.cutting).corpus(["\n".join(lines * times)]), rules)
                claimed = claims(cut, rules)
                return with_ids(cut, with_values(cut, claimed.spans.take(claimed.won), rules), rules, {})

            return statistics.median(timed(tag)[0] for _ in range(3))

        for name, written_as in CONSTRUCTS.items():
            base, more_text, more_rules = (seconds(*written_as, *size) for size in ((5, 1), (5, 10), (50, 1)))
            found[name] = {
                "seconds": base,
                "ten_times_the_text": more_text / base,
                "ten_times_as_many": more_rules / base,
            }
    return found


def run(corpus: Corpus) -> dict[str, float]:
    """Raises if the two matchers disagree."""
    time_ours(Corpus.from_sentences([["Mr", "Warm", "said"]]))
    runs = [time_ours(corpus) for _ in range(OUR_RUNS)]
    our_seconds, our_marks = statistics.median(seconds for seconds, _ in runs), runs[0][1]
    spacy_seconds, spacy_marks = time_spacy(corpus)
    compared = zip(PATTERNS, our_marks, spacy_marks, strict=True)
    different = [text for text, ours, theirs in compared if ours != theirs]
    if different:
        raise RuntimeError(f"spaCy marks other tokens for: {'; '.join(different)}")
    typing = time_typing(corpus)
    return {
        "tokens": len(corpus),
        "patterns": len(PATTERNS),
        "marked_tokens": sum(map(len, our_marks)),
        "rulewright_seconds": our_seconds,
        "spacy_seconds": spacy_seconds,
        "speedup": spacy_seconds / our_seconds,
        "typed_median_seconds": statistics.median(typing),
        "typed_slowest_seconds": max(typing),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Time pattern matching beside spaCy's Matcher.")
    parser.add_argument("corpus", help="a CoNLL file, or any other that Rulewright reads")
    corpus = read_corpus([parser.parse_args().corpus]).corpus
    figures = run(corpus) | growth(corpus) | growth_of_spans(corpus)
    print(json.dumps(figures | growth_of_constructs(corpus), indent=2))


if __name__ == "__main__":
    main()
