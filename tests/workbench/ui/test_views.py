"""Each view, by keys and by mouse."""

import json
import re

from small_project import CUE_RULES, make_project, stories, write_conll
from textual import events
from ui_driver import workbench

from rulewright.workbench.project.config import Config
from rulewright.workbench.project.project import Project


def phrases(user):
    return [user.result.corpus.phrase(error.start, error.end) for error in user.rows]


async def test_filter_sort_and_search_the_errors(folder):
    async with workbench(folder) as user:
        everything = phrases(user)
        await user.press("o", "t", "enter")
        assert phrases(user) == sorted(everything) != everything
        await user.press("k", "w", "enter")
        assert {error.kind for error in user.rows} == {"wrong label"}
        await user.press("escape", "/")
        await user.type("envoy\n")
        assert 0 < len(phrases(user)) < len(everything)
        assert {error.gold_label for error in user.rows} == {"ORG"}
        await user.press("/", "x")
        assert "No error passes the filter" in user.text
        await user.press("escape")
        assert len(phrases(user)) == len(everything)

        await user.click(sorted(everything)[3])
        assert user.view.rows.cursor == 3
        assert re.search(r"gold .*╚═?(LOC|ORG)═?╝.*\n.*pred .*└─?(LOC|ORG)─?┘", user.text)


async def test_the_mouse_scrolls_and_chooses(folder):
    async with workbench(folder) as user:
        rows = user.view.rows
        user.app.post_message(events.MouseScrollDown(None, 5, 5, 0, 0, 0, False, False, False))
        await user.until(lambda: rows.top)
        await user.settle()
        assert rows.top == 3
        await user.pilot.click(rows, offset=(rows.line_width + 1, rows.page))
        assert (rows.top, rows.cursor) == (rows.length - rows.page, 0)
        await user.click(phrases(user)[-1], times=2)
        assert rows.cursor == len(rows.items) - 1 and "in all" in user.text
        await user.pilot.click(offset=(0, 0))
        await user.click("Kind")
        assert "Errors by kind" in user.text


async def test_clues_and_confusion_filter_the_errors(folder):
    async with workbench(folder) as user:
        await user.click("Clues")
        await user.press("g")
        assert "Preceding bigram" in user.text and "the old" in user.text
        await user.until(lambda: re.search(r"│ ORG +[\d·]", user.text))
        await user.press("enter")
        assert "preceding bigram 'the old'" in user.text and user.rows
        await user.press("escape", "f3", "tab", "tab", "tab", "right", "enter")
        assert {error.summary for error in user.rows} == {"LOC→ORG"}


async def test_the_concordance_sorts_and_explains_a_bad_pattern(folder):
    async with workbench(folder) as user:
        await user.press("f7")
        await user.type('"dr" <[cl=Capitol]>')
        assert "Capital?" in user.text
        await user.press("backspace", "backspace", "backspace", "backspace")
        await user.type("al]>\n")
        assert "180 hits, 180/180 PER" in user.text
        await user.press("o", "t", "enter", "end")
        words = [user.view.hits.hit(index).line.middle for index in range(180)]
        assert words == sorted(words) and user.text.count(words[-1]) >= 2
        await user.press("r")
        assert f"Read folds only · {len(user.result.sentences)} hits" in user.text


async def test_the_rules_table_measures_and_switches(tmp_path):
    rules = CUE_RULES.splitlines()[0] + '\nRule: R {\n  : [wc=Office] [] [] [] <[]>\n  : "zebra"\n}\n'
    folder = make_project(tmp_path / "p", rules).folder
    async with workbench(folder) as user:
        score = user.result.scores.f1
        await user.press("f6")
        assert "never matches in training" in user.text and re.search(r"(\d+)/\1 ORG \+\d", user.text)
        await user.press("W")
        assert re.search(r"Without it: -\d.*worse", user.text)
        await user.press("space")
        assert "Off: [wc=Office]" in (folder / "main.rules").read_text() and user.result.scores.f1 < score
        await user.press("space")
        assert user.editor.text == rules and user.result.scores.f1 == score
        await user.press("down", "enter")
        assert user.editor.has_focus and user.editor.cursor_location[0] == 3


async def test_the_history_compares_any_two_and_restores(folder):
    async with workbench(folder) as user:
        first = user.result.scores.f1
        await user.press("e")
        for line in CUE_RULES.splitlines(keepends=True):
            await user.type(line)
            await user.press("ctrl+s")
        await user.press("f10")
        assert "From 3 to 4" in user.text and "+Rule: Place" in user.text and "+WordClass" not in user.text
        assert re.search(rf"{user.result.pooled.scores.f1:.2f} .*●", user.text)
        await user.press("end", "space", "home")
        assert "From 1 to 4" in user.text and "+WordClass" in user.text
        await user.press("end", "r")
        assert user.editor.text == "" and user.result.scores.f1 == first and "History 5" in user.text


async def test_a_wrong_gold_label_is_found_corrected_and_taken_back(tmp_path):
    documents = stories()
    for number in range(0, 45, 3):
        documents[number].append(f"then Dr Moreau/{'LOC' if number == 21 else 'PER'} saw nothing .")
    project = make_project(tmp_path / "p", CUE_RULES, documents)
    corpus_file = (project.folder / "stories.conll").read_bytes()
    async with workbench(project.folder) as user:
        bench = user.app.bench
        token = next(
            s.start for s in bench.corpus.spans if (bench.corpus.tokens[s.start], s.label) == ("Moreau", "LOC")
        )
        fold = next(n for n, f in enumerate(bench.cv.folds) if bench.corpus.sentence_of[token] in f)
        await user.press("f", "home", *["down"] * fold, "enter", "f8")
        score = user.result.scores.f1
        assert re.search(r"LOC→PER\?.*Moreau", user.text) and "PER 14×" in user.text
        await user.press("y")
        assert "1 correction in effect" in user.lines[1] and user.result.scores.f1 > score
        await user.press("u")
        assert "correction" not in user.lines[1] and user.result.scores.f1 == score
        await user.press("c", "left", "plus", "enter")
        assert "'Dr Moreau' LOC→PER" in user.text
        await user.press("U", "enter")
        assert bench.snapshot.corrections == ()
    assert (project.folder / "stories.conll").read_bytes() == corpus_file


async def test_suggestions_are_asked_for_tried_and_accepted(tmp_path):
    # Four folds, so that one stays unread.
    folder = make_project(tmp_path / "p", documents=stories(80), folds=4).folder
    async with workbench(folder) as user:
        before, read_folds = user.result, user.app.bench.snapshot.read_folds
        await user.press("f5")
        assert "Press g" in user.text and read_folds.read == (0,)
        await user.press("g")
        assert "Suggestions · from folds 2, 3" in user.text and read_folds.unread == (3,)
        await user.press("enter")
        gain = re.search(r"On this fold: (▲[\d.]+)", user.text)[1]
        assert user.result is before and (folder / "main.rules").read_text() == ""
        await user.press("y")
        assert "✓ accepted" in user.text and gain == f"▲{user.result.change.difference.f1:.2f}"
        assert user.view.suggestions[0].pattern in (folder / "main.rules").read_text()
        await user.press("f", "2", "enter")
        assert user.view.suggestions == []


async def test_a_word_class_grows_from_word_clusters(tmp_path):
    rules = "WordClass: Office { envoy }\nLexicon: Cluster { envoy = 01  director = 01  hills = 10 }\n"
    async with workbench(make_project(tmp_path / "p", rules).folder) as user:
        await user.press("G", "enter")
        assert "[ ] director" in user.text
        await user.press("space", "enter")
        assert "Office { envoy director }" in user.editor.text


async def test_the_test_set_is_scored_only_on_request(tmp_path):
    test = write_conll(tmp_path / "test.conll", stories(count=5, seed=9))
    async with workbench(make_project(tmp_path / "p", CUE_RULES, test=(test,)).folder) as user:
        await user.press("f9")
        assert "Test set ·" not in user.text
        await user.press("T")
        assert "Test set ·" in user.text and user.session.requested["Test set"].scores.overall.gold == 40


async def test_a_corpus_of_parts_of_speech_shows_accuracy(tmp_path):
    tags = {"then": "RB", "saw": "VBD", "the": "DT", "of": "IN", "old": "JJ", "again": "RB", ".": "."}
    words = [[item.partition("/") for item in sentence.split()] for story in stories() for sentence in story]
    rows = ["".join(f"{w} {tags.get(w) or ('NNPS' if mark == 'ORG' else 'NN')}\n" for w, _, mark in s) for s in words]
    (tmp_path / "pos.conll").write_text("\n".join(rows))
    project = Project.create(tmp_path / "p", Config((tmp_path / "pos.conll",), preset="pos", folds=3))
    async with workbench(project.folder) as user:
        accuracy = user.result.pooled.accuracy
        assert f"accuracy {accuracy.overall:.2f}  on unknown words {accuracy.unknown:.1f}" in user.lines[0]
        assert "└─┘VBD" in user.text
        await user.press("f9")
        assert "unknown word" in user.text and "overlapping" not in user.text


async def test_rules_are_exported_as_spacy_patterns_with_their_usual_labels(ruled):
    async with workbench(ruled) as user:
        await user.press("x", "end", "up", "enter", "enter")
        assert "Wrote patterns.jsonl" in user.text
        assert "spaCy cannot express 2 of 2 patterns" in user.notifications
        await user.press("n")
        await user.type('Rule: Doctor { : "dr" [cl=Capital] }\nRule: Title always PER { : "dr" }')
        await user.press("ctrl+s", "escape", "x", "end", "up", "enter", "enter", "down", "enter")
    lines = map(json.loads, (ruled / "patterns.jsonl").read_text().splitlines())
    assert {line["id"]: line["label"] for line in lines} == {"Doctor#1": "PER", "Title#1": "PER"}
