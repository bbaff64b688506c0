"""The loop by keys: read, write, save, judge."""

import re
import subprocess
import sys
import threading

from small_project import CUE_RULES
from ui_driver import workbench

from rulewright.engine.tagger import Tagger
from rulewright.grammar.loader.loading import load_rules
from rulewright.workbench.session.round import Round
from rulewright.workbench.session.workbench import Workbench
from rulewright.workbench.ui.widgets.score_bar import ScoreBar
from rulewright.workbench.ui.widgets.tab_line import TabLine


async def test_round_the_whole_loop(folder):
    async with workbench(folder) as user:
        before = user.result
        for title in (f"Errors {len(before.errors)}", "In context", "Why this tag", "main.rules", "(gold)"):
            assert title in user.text
        assert f"F1 {before.pooled.scores.f1:.2f}" in user.lines[0].partition("fold 1/3")[0]

        await user.press("n")
        await user.type(CUE_RULES.strip())
        assert re.search(r"Place#1 · (\d+) hits, \1/\1 LOC", user.text)
        assert "unsaved" in user.text
        await user.press("ctrl+s")
        after = user.result
        assert (folder / "main.rules").read_text() == CUE_RULES.strip()
        assert after.scores.f1 > before.scores.f1 + 10
        assert f"▲{after.pooled.scores.f1 - before.pooled.scores.f1:.2f} better (95%: +" in user.lines[0]
        await user.until(lambda: re.search(r"2 unread folds +F1 [\d.]+ +▲", user.lines[1]))

        await user.press("f4")
        assert f"{len(after.change.fixed)} fixed" in user.text and "✓ fixed" in user.text

        await user.press("f", "2", "enter")
        assert user.result.folds == (1,) and "fold 2/3" in user.lines[0] and "▲" not in user.lines[0]
        await user.sees("1 unread fold ")

        await user.press("f9", "v")
        assert "All folds" in user.text and "overlapping" in user.text

        await user.press("m", "enter", "x", "enter", "enter")
        assert "Wrote exported.rules" in user.text
    assert list(load_rules(folder / "exported.rules").rules) == ["Employer", "Place"]
    found = Tagger.load(folder / "stories.model").tag("then Dr Bobo saw the hills of the old Kuku again .")
    assert [(entity.text, entity.label) for entity in found] == [("Bobo", "PER"), ("Kuku", "LOC")]


async def test_a_new_result_is_painted_before_other_work_and_only_where_it_shows(ruled, monkeypatch):
    seen, bar, unread, record = [], ScoreBar.render, Round.score_unread, Workbench.record

    def painted(widget):
        seen.append("scores" if widget.screen.session.is_current else "training")
        return bar(widget)

    async with workbench(ruled) as user:
        await user.press("n")
        await user.type("// a note")
        await user.until(lambda: user.session.unread)
        monkeypatch.setattr(ScoreBar, "render", painted)
        monkeypatch.setattr(Round, "score_unread", lambda *given: seen.append("unread") or unread(*given))
        monkeypatch.setattr(Workbench, "record", lambda bench: seen.append("history") or record(bench))
        monkeypatch.setattr(TabLine, "refresh", lambda _: seen.append("tabs"))
        await user.send("ctrl+s")
        await user.until(lambda: {"unread", "history"} <= set(seen))
        assert "scores" in seen[: min(seen.index("unread"), seen.index("history"))] and "tabs" not in seen
        assert not user.app.screen_stack[0].query("StatusLine"), "though hidden, it has all drawn again"


async def test_keys_typed_ahead_take_effect_in_order(folder):
    async with workbench(folder) as user:
        rule = 'Rule: Quick { : "old" <> }'
        await user.send("e", *rule, "ctrl+s", "escape", "k", "down", "enter")
        await user.settle()
        assert (folder / "main.rules").read_text() == rule
        assert user.session.filter.kind == "missed"


async def test_broken_rules_keep_the_model_and_the_text(ruled):
    async with workbench(ruled) as user:
        score = user.result.scores.f1
        await user.press("n")
        await user.type("Rule: Bad { : [wc=Ofice] }")
        assert "line 5: " in user.text and "Office?" in user.text and "1 error" in user.text
        line = user.editor.get_line(4)
        assert any("Ofice" in line.plain[s.start : s.end] and s.style.reverse for s in line.spans)
        await user.press("ctrl+s")
        assert user.result.scores.f1 == score and "broken rules" in user.lines[0]
        assert "Ofice" in (ruled / "main.rules").read_text()
        await user.press("ctrl+home", "escape", "N")
        assert user.editor.cursor_location[0] == 4


async def test_completion_and_undo_of_an_added_pattern(ruled):
    async with workbench(ruled) as user:
        await user.press("n")
        await user.type("Rule: New { : [wc=")
        assert "Tab: Office" in user.text
        await user.press("tab")
        await user.type("] [cl=Y")
        await user.press("tab", "tab")
        await user.type("] }")
        assert user.editor.text.endswith("[wc=Office] [cl=YearFour] }")

        await user.press("escape", "f7")
        await user.type('"dr" <>')
        await user.press("enter", "d")
        await user.type("Doctor\n")
        assert 'Rule: Doctor {\n  : "dr" <>\n}' in user.editor.text
        await user.press("ctrl+z")
        assert user.editor.text.endswith("[cl=YearFour] }")


async def test_drafting_adding_a_word_and_why_a_pattern_misses(folder):
    async with workbench(folder) as user:
        await user.press("d")
        assert "Marks the selected" in user.text and user.editor.has_focus
        await user.type(' "nowhere"')
        assert "Misses" in user.text and '"nowhere"' in user.text and "cl=" in user.text
        await user.press("escape", "a", "left", "left", "plus", "down", "enter")
        await user.type("Cue\n")
        assert 'WordClass: Cue { "the old" }' in user.editor.text
        assert "[wc=Cue] · 180 hits" in user.text


async def test_while_training_the_screen_answers_and_shows_no_stale_score(folder, monkeypatch):
    release, retrain = threading.Event(), Workbench.retrain

    def held(bench, progress, waits):
        while not release.wait(0.01):
            progress("held up", 0.5)
        return retrain(bench, progress, waits)

    async with workbench(folder) as user:
        monkeypatch.setattr(Workbench, "retrain", held)
        await user.send("e", *'Rule: A { : "old" <> }', "ctrl+s")
        await user.sees("Training: held up")
        assert "training…" in user.lines[0] and "before: F1" in user.lines[0]
        await user.send("ctrl+c")
        await user.sees("Training was stopped")

        await user.send("ctrl+s", "enter", *CUE_RULES.replace("\n", " "), "ctrl+s")
        release.set()
        await user.settle()
        assert set(user.result.recipe.rules.rules) >= {"A", "Employer"}
        assert len(user.app.bench.history.entries) == 2


async def test_an_exception_in_a_worker_becomes_a_message(folder, monkeypatch):
    def broken(*arguments, **options):
        raise ZeroDivisionError("[/oops] \x1b[2J")

    async with workbench(folder, expected=[ZeroDivisionError]) as user:
        monkeypatch.setattr(Round, "cross_validate", broken)
        await user.press("f9", "v")
        await user.sees("unexpected ZeroDivisionError: [/oops] \\x1b[2J")
        await user.press("T")
        assert "no test set" in user.notifications
        await user.press("f2")
        assert "Why this tag" in user.text


def test_the_first_screen_needs_no_compiler():
    code = "import sys, rulewright.workbench.ui.app; sys.exit('numba' in sys.modules or 'scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
