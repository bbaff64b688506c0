"""Values in the workbench."""

from small_project import make_project
from ui_driver import workbench

from rulewright.engine.training.learner import Learner
from rulewright.workbench.session.workbench import Workbench

RULE = 'Rule: Doctor { : [] as title < [cl=Capital] > "saw" Set: title = "the {title}" }'


async def test_live_hits_and_the_tag_dialog_show_values(folder):
    async with workbench(folder, size=(160, 36)) as user:
        await user.press("n")
        await user.type(RULE)
        await user.press("home", *["right"] * 18)
        await user.sees("title=the Dr")
        await user.press("ctrl+s", "escape", "t")
        await user.type("then Dr Bodaka saw the hills")
        await user.sees("Bodaka  title=the Dr")


def test_editing_a_value_trains_nothing_and_leaves_nothing_stale(tmp_path, monkeypatch):
    with Workbench(make_project(tmp_path / "p", RULE)) as bench:
        bench.retrain()
        bench.save(RULE.replace("the {title}", "a {title}").replace('"saw"', '"saw" as verb'))
        with monkeypatch.context() as patch:
            patch.setattr(Learner, "fit", None)
            result = bench.retrain()
        assert "title" not in result.parts[0].guess.spans.values
        assert bench.round.tag("then Dr Bodaka saw it")[0].values == {"title": "a Dr"}
        assert bench.concordance(bench.round.rules.own.patterns[0]).lines(0, 1)[0].values == {"title": "a Dr"}
