"""Reading errors: search, causes, reasons in words, and the room that each gets."""

import re

import pytest
from rich.console import Console
from small_project import corpus_of, make_project, stories
from ui_driver import workbench

from rulewright.workbench.analysis.causes import group_errors
from rulewright.workbench.analysis.doubts import Doubt
from rulewright.workbench.analysis.filters import ErrorFilter
from rulewright.workbench.analysis.reasons import Push, Reasons, SimilarMention
from rulewright.workbench.evaluation.errors import Error
from rulewright.workbench.ui.views.gold import proposal_name
from rulewright.workbench.ui.widgets.reasons_pane import in_brief, in_full


@pytest.mark.parametrize(
    ("search", "sentence", "found"),
    [
        ("ALD", "in urogenital development", False),
        ("ALD", "we met Gerald", False),
        ("therapist", "the rapist", False),
        ("ald", "X-linked ALD-related disease", True),
        ("*ald", "we met Gerald", True),
        ("uro* dev*", "in urogenital development", True),
        ("U.S.", "the U . S . army", True),
        ("u . s .", "the U.S. army", True),
        ("don't", "we do n't go", True),
        ("café", "a cafe\u0301 here", True),
        ("cafe", "a cafe\u0301s here", False),
        ("東京都", "私 は 東京 都 に", True),
        ("서울", "나는 서울에서 산다", True),
        ("(a", "f ( a )", True),
    ],
)
def test_a_search_finds_whole_words(search, sentence, found):
    errors = [Error("missed", 0, 1, (), (), 1.0)]
    assert bool(ErrorFilter(search=search).apply(errors, corpus_of([sentence]))) == found


@pytest.mark.parametrize(
    ("start", "end", "was", "label", "name"),
    [
        (0, 3, "Disease", "Disease", "widen Disease?"),
        (2, 3, "Disease", "Drug", "narrow Disease→Drug?"),
        (0, 2, "Disease", "Disease", "shift Disease?"),
        (1, 5, "Disease", "Disease", "join Disease?"),
        (1, 3, "Disease", "Drug", "Disease→Drug?"),
        (1, 3, "Disease", None, "drop Disease?"),
        (0, 1, "O", "Drug", "add Drug?"),
    ],
)
def test_a_doubt_says_what_it_would_change(start, end, was, label, name):
    corpus = corpus_of(["acute renal/Disease failure/+ with fever/Disease"])
    assert proposal_name(corpus, Doubt("confident disagreement", start, end, was, label, "", 1)) == name


def test_reasons_show_the_encoders_share_and_similar_mentions():
    for_gold = [Push("encoder", 2.0, None, "the encoder", True), Push("shape=Xx", 0.25, None, "capitalised")]
    for_rival = [Push("Word=the", 1.25, None, "the word “the”")]
    similar = [SimilarMention("Oasis", "band", 0.81, 3, 4)]
    reasons = Reasons(0, "The", "B-band", "O", "O", [("O", 0.6), ("B-band", 0.4)], for_gold, for_rival, [], similar)
    for lines in (in_brief(reasons, False, Console(), 76, 4), in_brief(reasons, False, Console(), 90, 12)):
        text = "\n".join(line.plain for line in lines)
        assert "encoder 2.0 for gold · built-in features 1.0 against" in text and "most like Oasis band" in text
        assert "capitalised" in text and "shape" not in text
    assert any("0.81 Oasis band" in line.plain for line in in_full(reasons, False))


async def test_a_small_screen_gives_its_room_to_what_is_read(tmp_path):
    pattern = '("envoy" | "hills") "of" "the" "older"? <[]>'
    documents = [[sentence.replace("/PER", "/musicalartist") for sentence in story] for story in stories()]
    project = make_project(tmp_path / "p", f"Rule: R {{ : {pattern} }}", documents)
    async with workbench(project.folder, size=(80, 24)) as user:
        view = user.view
        assert view.rows.page >= 10 and re.search(r"gold .*╚.*\n.*pred .*└", user.text)
        await user.press("tab")
        assert view.passage.page >= 10

        assert "(gold): " in user.text and not re.search(r"\w\]?=\S", "\n".join(user.lines[-5:-2]))
        await user.press("p")
        assert re.search(r"\w\]?=\S", "\n".join(user.lines[-5:-2]))
        await user.press("w")
        in_syntax = user.text
        await user.press("p")
        assert in_syntax.count("=") > 3 > user.text.count("=")

        await user.press("escape", "f6")
        assert '"older"? < [] >' in "".join(user.lines[4:8])
        await user.press("f8")
        assert "c Correct" in user.lines[-1]


async def test_errors_are_grouped_by_cause_and_become_examples(tmp_path):
    documents = stories()
    for story in documents[::2]:
        story[0] = story[0].replace("/PER", "")
    project = make_project(tmp_path / "p", 'Rule: Cue {\n  : "dr" <[]>\n}\n', documents)
    async with workbench(project.folder) as user:
        groups = group_errors(user.result)
        assert len(groups) > 1 and f"{len(groups[0].errors)} × {groups[0].cause}" in user.lines[4]
        await user.press("g", "down", "enter")
        title = next(y for y, line in enumerate(user.lines) if groups[1].cause in line)
        assert "▸" in user.lines[title + 2] and groups[1].advice[-20:] in user.lines[title + 1]
        assert user.session.selected[0] == groups[1].errors[0].start
        await user.press("up")
        assert user.session.selected[0] == groups[0].errors[-1].start

        phrase = user.result.corpus.phrase(*user.session.selected)
        await user.press("Y")
        assert re.search(rf'Yes: "then Dr <\w+> saw the \w+ of the old <{phrase}> again ?\."', user.editor.text)
        assert f"this example fails: Cue misses <{phrase}>" in " ".join(line[67:].strip("│┃ ") for line in user.lines)
        example = user.editor.get_line(2)
        assert any(span.style.underline for span in example.spans) and "1 warning" in user.text
        await user.press("ctrl+home", "end")
        await user.type(' : "old" <[cl=Capital]+>')
        assert "warning" not in user.text
