"""Steps: the stretches of a text that each test of a pattern can take. The automaton walks over them.

A step is a token, a piece of one, or a run of them: a string, a regex's match, or a whole occurrence.
"""

from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import NamedTuple

import numpy as np

from ...grammar.syntax import nodes as tree
from ...grammar.syntax.names import FIRST_PASS, VALUE
from ...grammar.syntax.nodes import And, InClass, InPhrase, Or, Phrase, RuleSet, Test
from ...grammar.syntax.traversal import walk
from ..corpus import Flags, Indexes, Text, ranges
from ..corpus.attributes import attribute_column, depends_on_token_alone
from ..corpus.nesting import column_layers
from ..support.keys import key_of
from . import marking
from .automaton import AT_END, AT_START, Automaton, Condition
from .columns import negatives
from .fingerprints import patterns_of
from .pieces import EDGE, Pieces, cut_by_us, pieces_of, whole_tokens
from .text_regexes import Surroundings, regex_occurrences
from .token_sets import NO_RUNS, NO_TOKENS, Bits, holds_at, pack_tokens, token_numbers, united, unpack, without_repeats
from .token_tests import ValueTest, basic_bits, cached, is_looked_up, occurrences_of, own_bits, passing_by_layer

_OUTSIDE = tree.Equals(tree.Attribute(FIRST_PASS), "O")


class _Steps(NamedTuple):
    """Of one test: single tokens, those of the `divided` pieces, and any others as rows of (start, end) in places."""

    tokens: Bits
    pieces: Flags
    runs: Indexes = NO_RUNS


class _Summary(NamedTuple):
    """A test's steps; the tokens in which one starts; and those in which it fits a part, and not the whole."""

    steps: _Steps
    starts: Bits
    opened: Indexes


@dataclass(frozen=True, eq=False)
class StepTable:
    """All the steps of one pattern. Only in the `sentences` can it match, and it starts only at the `openers`.

    `tokens` has a row of bits for each test. `runs` has the other steps as rows of (start, end, test), by start.
    """

    pieces: Pieces
    tokens: Bits
    runs: Indexes
    sentences: Indexes
    openers: Bits

    def rows_in(self, windows: Indexes) -> Indexes:
        """Rows of (start, end, test), by start: the runs, and the tokens that these rows of (start, end) touch."""
        starts, tokens = self.pieces.starts, np.unique(ranges(*self.pieces.tokens_around(windows).T))
        tests, held = np.nonzero([holds_at(bits, tokens) for bits in self.tokens] or np.zeros((0, 0)))
        rows = np.concatenate([np.column_stack([starts[tokens[held]], starts[tokens[held] + 1], tests]), self.runs])
        return rows[np.argsort(rows[:, 0], kind="stable")].astype(np.int32)


def other_sides(rows: Indexes) -> list[dict[tuple[int, int], list[int]]]:
    """For rows of (start, end, test), `[backwards][place, test]` has the places to which the steps lead."""
    sides = [dict[tuple[int, int], list[int]]() for _ in range(2)]
    for start, end, test in rows.tolist():
        sides[False].setdefault((start, test), []).append(end)
        sides[True].setdefault((end, test), []).append(start)
    return sides


def _is_entity(test: Test) -> bool:
    is_of_first_pass = isinstance(test, tree.Equals | tree.Matches) and test.attribute.name == FIRST_PASS
    return (is_of_first_pass and test != _OUTSIDE) or test == tree.Not(_OUTSIDE)


class _Reader:
    """Finds the steps of tests in one text. Where a pattern `gives_spans`, tests take whole occurrences."""

    def __init__(self, corpus: Text, rules: RuleSet, gives_spans: bool) -> None:
        self.corpus, self.rules, self.gives_spans = corpus, rules, gives_spans
        has_pieces = gives_spans or (rules.soft_pieces and cut_by_us(corpus).any())
        self.pieces = pieces_of(corpus) if has_pieces else whole_tokens(corpus)
        self.divided = self.pieces.divided if self.pieces.text is not corpus else NO_TOKENS

    @cached_property
    def holders(self) -> Indexes:
        """The token of each divided piece."""
        return self.pieces.owners[self.divided]

    def may_fit(self, test: Condition) -> bool:
        """False if the text lacks the words that the test needs, which is quick to tell."""
        match test:
            case And(tests) | Or(tests):
                return (all if isinstance(test, And) else any)(map(self.may_fit, tests))
            case Phrase() | InPhrase() | InClass():
                return any(len(occurrences_of(text, test, self.rules)) for text in (self.corpus, self.pieces.text))
        return True

    def steps(self, test: Test | Phrase) -> _Summary:
        kind = "steps", self.gives_spans
        return cached(self.corpus, test, self.rules, kind, lambda: self._summary(self._signed(test, self._steps(test))))

    def _signed(self, test: Test | Phrase, steps: _Steps) -> _Steps:
        """A test of `Value` takes a number with its minus too."""
        if not (self.rules.soft_pieces and tree.Attribute(VALUE) in walk(test)):
            return steps
        tokens, places = negatives(self.corpus), self.divided[steps.pieces]
        bounds = self.pieces.starts[tokens[holds_at(steps.tokens, tokens), None] + [0, 1]]
        in_pieces = places[np.isin(places, negatives(self.pieces.text)), None] + [0, 1]
        runs = (np.concatenate([bounds, in_pieces]) - [1, 0]).astype(np.int32)
        return steps._replace(runs=united([steps.runs, runs]))

    def _token_bits(self, test: Test) -> Bits:
        return marking.bits_of(self.corpus, test, self.rules)

    def _piece_flags(self, test: Test) -> Flags:
        """A piece has its own spelling, and its token's other attributes. What `!` bars in a token it bars in each."""
        if not len(self.divided):
            return np.zeros(0, bool)
        match test:
            case And(tests):
                return reduce(np.logical_and, map(self._piece_flags, tests))
            case Or(tests):
                return reduce(np.logical_or, map(self._piece_flags, tests))
            case tree.Not(inner):
                return ~(self._piece_flags(inner) | holds_at(self._token_bits(inner), self.holders))
        if isinstance(test, ValueTest) and depends_on_token_alone(test.attribute, {}):
            return unpack(own_bits(self.pieces.parts, test, self.rules), len(self.divided))
        if isinstance(test, InClass | InPhrase) or (isinstance(test, ValueTest) and self._reads_neighbours(test)):
            return holds_at(basic_bits(self.pieces.text, test, self.rules), self.divided)
        return holds_at(self._token_bits(test), self.holders)

    def _reads_neighbours(self, test: ValueTest) -> bool:
        return test.attribute.name in (*self.rules.lexicons, "adj", VALUE)

    def _occurrence_rank(self, test: Test) -> int:
        """2 if the test takes only whole occurrences, 1 if it may, and 0 if it takes one token."""
        match test:
            case And(tests):
                return max(map(self._occurrence_rank, tests))
            case Or(tests):
                ranks = set(map(self._occurrence_rank, tests))
                return ranks.pop() if len(ranks) == 1 else 1
        is_occurrence = isinstance(test, InClass | InPhrase | tree.InRule) or _is_entity(test)
        return 2 if is_occurrence else int(is_looked_up(test, self.rules))

    def _steps(self, test: Test | Phrase) -> _Steps:
        if isinstance(test, Phrase):
            return self._of_runs(self._occurrences(test))
        if not (self.gives_spans and self._occurrence_rank(test)):
            return _Steps(self._token_bits(test), self._piece_flags(test))
        match test:
            case Or(tests):
                tokens, pieces, runs = zip(*map(self._steps, tests), strict=True)
                return _Steps(reduce(np.bitwise_or, tokens), reduce(np.logical_or, pieces), united(runs))
            case And(tests):
                leading = max(tests, key=self._occurrence_rank)
                others = And((tree.AnyToken(), *(each for each in tests if each is not leading)))
                return self._starting_with(self._steps(leading), others)
            case tree.InRule(name):
                patterns = patterns_of(name, self.rules)
                return self._of_runs(united([marking.spans_of(self.corpus, p.element, self.rules) for p in patterns]))
            case InClass() | InPhrase():
                return self._of_runs(self._occurrences(test))
        if is_looked_up(test, self.rules):
            pieces = holds_at(own_bits(self.pieces.text, test, self.rules), self.divided)
            return _Steps(own_bits(self.corpus, test, self.rules), pieces, self._occurrences(test))
        return self._entities(test)

    def _occurrences(self, test: Phrase | InPhrase | InClass | ValueTest) -> Indexes:
        found = self.pieces.starts[occurrences_of(self.corpus, test, self.rules)]
        return united([found, occurrences_of(self.pieces.text, test, self.rules)]) if len(self.divided) else found

    def _entities(self, test: Test) -> _Steps:
        """An entity of the first pass is a run of one code in a layer of its column."""
        corpus, column, found = self.corpus, attribute_column(self.corpus, _OUTSIDE.attribute), []
        wanted = passing_by_layer(corpus, column, test if isinstance(test, ValueTest) else _OUTSIDE, self.rules)
        for layer, passing in zip(column_layers(column), wanted, strict=True):
            is_outside = layer.where(lambda value: value == "O")
            opens = is_outside | (np.diff(layer.codes, prepend=-1) != 0)
            opens[corpus.sentence_starts[:-1]] = True
            edges = np.flatnonzero(np.append(opens, True))
            bounds = np.column_stack([edges[:-1], edges[1:]])
            found.append(bounds[(passing if isinstance(test, ValueTest) else ~is_outside)[bounds[:, 0]]])
        return self._of_runs(united([self.pieces.starts[bounds] for bounds in found]))

    def _starting_with(self, steps: _Steps, test: Test) -> _Steps:
        """The steps whose first token passes the test, or their first piece if they hold only part of that token."""
        tokens, pieces, (starts, ends) = self._token_bits(test), self._piece_flags(test), steps.runs.T
        passes = holds_at(tokens, self.pieces.owners[starts])
        is_part = (self.pieces.kinds[starts] != EDGE) | (self.pieces.owners[starts] == self.pieces.owners[ends])
        passes[is_part] = pieces[np.searchsorted(self.divided, starts[is_part])]
        return _Steps(steps.tokens & tokens, steps.pieces & pieces, steps.runs[passes])

    def _of_runs(self, runs: Indexes) -> _Steps:
        starts, ends = runs.T
        tokens = self.pieces.owners[starts]
        is_token = (self.pieces.starts[tokens] == starts) & (self.pieces.starts[tokens + 1] == ends)
        return _Steps(
            pack_tokens(tokens[is_token], len(self.corpus)), np.zeros(len(self.divided), bool), runs[~is_token]
        )

    def regex_steps(self, automaton: Automaton, number: int, sentences: Indexes) -> _Summary:
        test, taking = automaton.tests[number], [edge for edge in automaton.edges if edge.condition >= 0]
        assert isinstance(test, tree.Regex)
        anchored = [edge.target for edge in automaton.edges if edge.condition == AT_START]
        after_any = automaton.next_conditions([*anchored, *(edge.target for edge in taking)])[0]
        after_it = automaton.next_conditions(edge.target for edge in taking if edge.condition == number)[0]
        surroundings = Surroundings(number in after_any, any(condition >= AT_END for condition in after_it))
        search = partial(regex_occurrences, self.pieces, test.regex, surroundings, sentences)
        kind = surroundings, len(self.divided), key_of(sentences)
        return self._summary(self._of_runs(cached(self.corpus, test, self.rules, kind, search)))

    def _summary(self, steps: _Steps) -> _Summary:
        pieces, runs = self.pieces, steps.runs
        if not len(runs) and not steps.pieces.any():
            return _Summary(steps, steps.tokens, NO_TOKENS)
        fitting, is_inside = self.holders[steps.pieces], pieces.kinds[runs] != EDGE
        opened = np.concatenate([fitting[~holds_at(steps.tokens, fitting)], pieces.owners[runs[is_inside]]])
        if not self.gives_spans and not (is_ours := cut_by_us(self.corpus))[opened].all():
            # A soft rule takes tokens that a file gave as they are.
            is_inside[is_inside] = ~is_ours[pieces.owners[runs[is_inside]]]
            opened, runs = opened[is_ours[opened]], runs[~is_inside.any(axis=1)]
        starts = pack_tokens(np.concatenate([fitting, pieces.owners[runs[:, 0]]]), len(self.corpus))
        return _Summary(steps._replace(runs=runs), steps.tokens | starts, opened)

    def runs_of(self, summaries: list[_Summary]) -> Indexes:
        """A token is read in pieces only if a test fits one of them and not the whole, so `[] []` cuts none."""
        tokens = without_repeats(np.sort(np.concatenate([NO_TOKENS, *(own.opened for own in summaries)])))
        places = ranges(self.pieces.starts[tokens], self.pieces.starts[tokens + 1]) if len(tokens) else tokens
        numbers, rows = self.divided.searchsorted(places), [np.zeros((0, 3), np.int32)]
        for test, (steps, _, _) in enumerate(summaries):
            for runs in (steps.runs, places[steps.pieces[numbers], None] + [0, 1] if len(places) else NO_RUNS):
                if len(runs):
                    rows.append(np.column_stack([runs, np.full(len(runs), test)]))
        table = np.concatenate(rows, dtype=np.int32)
        return table[np.argsort(table[:, 0], kind="stable")]


def may_match(corpus: Text, automaton: Automaton, rules: RuleSet, gives_spans: bool) -> bool:
    """False if the text lacks a word that every match needs. A short text rules out most patterns so."""
    may_fit, tests = _Reader(corpus, rules, gives_spans).may_fit, automaton.tests
    return all(any(may_fit(tests[number]) for number in numbers) for numbers in automaton.requirements)


def step_table(
    corpus: Text, automaton: Automaton, rules: RuleSet, gives_spans: bool, sentence: int | None = None
) -> StepTable:
    """With a `sentence`, it has all the steps in that one, whether or not the pattern can match there."""
    reader, anything = _Reader(corpus, rules, gives_spans), tree.AnyToken()
    # A regex is costly, so it reads only the sentences that the other tests leave.
    all_steps = [reader.steps(anything if isinstance(test, tree.Regex) else test) for test in automaton.tests]
    starts, everywhere = [own.starts for own in all_steps], marking.bits_of(corpus, anything, rules)

    def any_of(numbers: list[int]) -> Bits:
        return reduce(np.bitwise_or, (starts[number] for number in numbers))

    rarest = min(map(any_of, automaton.requirements), key=lambda bits: int(np.count_nonzero(bits)), default=everywhere)
    holding = corpus.sentence_of[token_numbers(rarest, len(corpus))]
    sentences = without_repeats(holding) if sentence is None else np.array([sentence], np.int32)
    for number, test in enumerate(automaton.tests):
        if isinstance(test, tree.Regex):
            all_steps[number] = reader.regex_steps(automaton, number, sentences)
    tokens = np.array([own.steps.tokens for own in all_steps], np.uint8).reshape(len(all_steps), len(everywhere))
    openers = any_of(automaton.openers) if automaton.openers else everywhere
    return StepTable(reader.pieces, tokens, reader.runs_of(all_steps), sentences, openers)
