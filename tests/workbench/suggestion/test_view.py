"""Pruning a suggestion's list in the Suggest view."""

from small_project import make_project, stories
from ui_driver import workbench

from rulewright.grammar.loader.loading import load_rules
from rulewright.workbench.suggestion import Suggestion


async def test_a_pruned_entry_stays_out_of_the_rules(tmp_path):
    folder = make_project(tmp_path / "p", documents=stories(12)).folder
    entries, contexts = ("envoy", "again", "hills"), ("3× the [envoy] of", "9× Bo [again] .", "2× the [hills] of")
    parts = {"rule": "R", "pattern": "[wc=L]", "word_class": "L", "entries": entries, "contexts": contexts}
    async with workbench(folder) as user:
        await user.press("f5")
        user.view.suggestions = [Suggestion("ORG", 9, 90, 3, 5, 2.0, (), (1,), **parts)]
        user.view.rows.show(user.view.suggestions)
        await user.press("p")
        assert "9× Bo [again] ." in user.text
        await user.press("down", "space", "enter", "y")
        assert load_rules(folder / "main.rules").word_classes["L"].entries == ("envoy", "hills")
