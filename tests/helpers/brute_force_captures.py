"""Lists every match of a pattern, step by step, and picks the captures that the manual promises."""

from dataclasses import replace

from brute_force_matcher import parts_of
from brute_force_spans import PiecedSentence

from rulewright.grammar.syntax import nodes as tree
from rulewright.grammar.syntax.traversal import inlined, rewritten, walk

_TAKERS = (tree.OneToken, tree.Phrase, tree.Regex)


def with_random_captures(random, element, names="xyz"):
    def captured(node):
        return tree.Capture(node, random.choice(names)) if random.random() < 0.3 and has_takers(node) else node

    def has_takers(node):
        return isinstance(node, tree.Element) and any(isinstance(part, _TAKERS) for part in walk(node))

    return rewritten(element, lambda node: replace(captured(node)))


def _is_open(test):
    return all(map(_is_open, test.tests)) if isinstance(test, tree.And) else isinstance(test, tree.AnyToken | tree.Not)


def _gaps(element):
    if isinstance(element, tree.Repeat) and isinstance(element.element, tree.OneToken):
        return [id(element.element)] * (element.least != element.most and _is_open(element.element.test))
    return [] if isinstance(element, tree.Capture) else [gap for part in parts_of(element) for gap in _gaps(part)]


class Matches:
    """Of a pattern whose one target is written, and is not repeated. An event is (node, start, end)."""

    def __init__(self, sentence: PiecedSentence, element):
        self.sentence, self.element = sentence, element
        self.steps, self.gaps = sentence.usable_steps(inlined(element)), _gaps(element)
        self.takers = [part for part in walk(element) if isinstance(part, _TAKERS)]

    def ways(self, element, place):
        match element:
            case tree.OneToken() | tree.Phrase() | tree.Regex():
                return [(end, [(element, start, end)]) for start, end in self.steps[element] if start == place]
            case tree.Anchor(side):
                return [(place, [])] * (place == (0 if side == "start" else len(self.sentence.texts)))
            case tree.Target(inner) | tree.Capture(inner):
                return [(end, [*events, (element, place, end)]) for end, events in self.ways(inner, place)]
            case tree.Choice(branches):
                return [way for branch in branches for way in self.ways(branch, place)]
            case tree.Sequence(parts):
                ways = [(place, [])]
                for part in parts:
                    ways = [(end, before + more) for at, before in ways for end, more in self.ways(part, at)]
                return ways
        ways, result, done = [(place, [])], [], 0
        while True:
            result += ways * (done >= element.least)
            if not ways or done == element.most:
                return result
            onward = [(at, end, before + more) for at, before in ways for end, more in self.ways(element.element, at)]
            ways = [(end, events) for at, end, events in onward if end > at or done < element.least]
            done += 1

    def _rank(self, events):
        taken = [sum(end - start for node, start, end in events if node is taker) for taker in self.takers]
        captures = sum(isinstance(node, tree.Capture) and end > start for node, start, end in events)
        in_gaps = sum(own for own, taker in zip(taken, self.takers, strict=True) if id(taker) in self.gaps)
        return captures * bool(self.gaps), -in_gaps, sum(taken), taken

    def best(self, span):
        """The captures of each match that no other outranks."""
        edges, ends = self.sentence.edges, {*self.sentence.edges, *self.sentence.final_dots}
        matches = [
            events
            for start in edges[:-1]
            for end, events in self.ways(self.element, start)
            if end in ends and span in [(a, b) for node, a, b in events if isinstance(node, tree.Target)]
        ]
        top = max(map(self._rank, matches))
        return [_captured(events, span) for events in matches if self._rank(events) == top]


def _captured(events, span):
    """The last that touches the span, or else the nearest, and of two the one after it."""

    def distance(event):
        _, start, end = event
        return (-1, 0) if start < span[1] and end > span[0] else (max(start - span[1], span[0] - end), start < span[0])

    own = [event for event in events if isinstance(event[0], tree.Capture) and event[2] > event[1]]
    # Events stand in the order in which they end, so of two that are as near, the outer one is last.
    return {node.name: (start, end) for node, start, end in sorted(own, key=distance, reverse=True)}
