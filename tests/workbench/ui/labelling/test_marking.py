import random
from itertools import pairwise

from rulewright.engine.corpus import Span
from rulewright.engine.corpus.scoring import Counts
from rulewright.engine.text import Tokenizer
from rulewright.workbench.labelling.answers import checked_mentions
from rulewright.workbench.labelling.estimate import Estimate
from rulewright.workbench.labelling.labeller import Offer
from rulewright.workbench.labelling.sentences import Sentence
from rulewright.workbench.ui.labelling.curve_page import curve_page
from rulewright.workbench.ui.labelling.marking import Marking
from rulewright.workbench.ui.layouts import label_keys


def marking_of(text, *mentions):
    tokens = [tuple(bounds) for bounds in Tokenizer().corpus([text]).offsets.tolist()]
    return Marking(Offer(Sentence(text), tokens, [Span(*mention) for mention in mentions], False))


def marked(marking):
    return [(marking.offer.text[start:end], label) for start, end, label in marking.mentions]


def test_a_mention_is_one_stop_and_takes_in_what_it_grows_over():
    marking = marking_of("Ask Ada Lin of Olm now", (4, 11, "PER"), (15, 18, "LOC"))
    assert marking.selected == (1, 3)
    marking.move(1)
    marking.move(-1)
    marking.resize(1, 5)
    assert marked(marking) == [("Ada Lin of Olm", "PER")]
    assert marking.undo() and not marking.changed and not marking.undo()


def test_a_name_can_end_inside_a_word_but_not_inside_a_letter():
    marking = marking_of("서울에서 cafe\u0301s")
    marking.cut_selection()
    marking.resize(0, 2)
    marking.label("LOC")
    marking.point_at(4)
    marking.cut_selection()
    marking.resize(4, 8)
    marking.label("X")
    assert marked(marking) == [("서울", "LOC"), ("cafe\u0301", "X")]


def test_any_keys_leave_mentions_that_can_be_stored_and_undone():
    for seed in range(40):
        draw, marking = random.Random(seed), marking_of("Dr. Ada-Lin met  東京 (U.S.) staff.", (4, 7, "PER"))
        for _ in range(40):
            (first, last), step = marking.selected, draw.choice((-1, 1))
            action, *arguments = draw.choice(
                [
                    (marking.move, step),
                    (marking.next_mention, step),
                    (marking.resize, first + step, last),
                    (marking.resize, first, last + step),
                    (marking.label, draw.choice(["A", "B", None])),
                    (marking.cut_selection,),
                ]
            )
            action(*arguments)
            assert checked_mentions(marking.offer.text, marking.mentions) == marking.mentions
            assert all(left[1] <= right[0] for left, right in pairwise(marking.pieces))
        while marking.undo():
            pass
        assert marked(marking) == [("Ada", "PER")]


def test_the_curve_draws_each_score_at_its_place():
    points = [Estimate(20, 30, Counts(10, 40, 40), 0, 50), Estimate(40, 30, Counts(40, 40, 40), 100, 100)]
    heading, first, second, *rest = (line.plain for line in curve_page(points, skipped=3))
    left, right = heading.index(" 0") + 1, len(heading) - 1
    assert (first.index("─"), first.index("●"), second.index("●")) == (left, left + (right - left) // 4, right)
    assert "3 random sentences were skipped" in rest[-1]


def test_labels_get_free_letters_and_keep_them():
    labels = ["PER", "Place", "ORG", "지명", "MISC"]
    keys = label_keys(labels, "em")
    assert keys == {"p": "PER", "l": "Place", "o": "ORG", "z": "지명", "i": "MISC"}
    many = label_keys([*labels, *map(str, range(40))], "em")
    assert len(many) == 45 and all(map(str.islower, [*many][:24])) and keys.items() <= many.items()


def test_while_it_nests_a_mention_can_be_marked_in_and_around_another():
    marking = marking_of("the Olm Bank staff", (4, 12, "ORG"))
    marking.nests = True
    marking.point_at(1)
    marking.label("LOC")
    marking.point_at(1)
    for end in (3, 4):
        marking.resize(1, end)
    marking.label("PER")
    assert marked(marking) == [("Olm", "LOC"), ("Olm Bank", "ORG"), ("Olm Bank staff", "PER")]
    assert checked_mentions(marking.offer.text, marking.mentions) == marking.mentions
    marking.next_mention(-1)
    marking.label(None)
    assert marked(marking) == [("Olm", "LOC"), ("Olm Bank staff", "PER")]
