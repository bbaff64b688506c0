"""From the key that saves a rule to the new scores and errors on the real screen: loop.py CORPUS [--encoder MODEL]

The rule library is loaded. Each edit is made half a second after the one before is shown, while the workbench is
still scoring the unread folds in the background. With an encoder, the first edit waits until the text is encoded.
With --turns it suspends itself after each edit, so that a peer can be timed in between. Prints JSON.
"""

import argparse
import asyncio
import json
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from measuring import LIBRARY, RULEWRIGHT, run_process
from textual import events

from rulewright.workbench.support.interpreter import tune_interpreter
from rulewright.workbench.ui.app import WorkbenchApp

# Each is added to what went before, except that a pair replaces its first text by its second.
EDITS: list[str | tuple[str, str]] = [
    'Rule: A { : <[cl=Capital]+> "told" }',
    'Rule: B { : "near" <[cl=Capital]+> }',
    'WordClass: Verb { beat lost drew }\nRule: C { : [wc=Verb] "to"? <> }',
    ("beat lost drew", "beat lost drew won defeated played"),
    'Rule: D { : "(" <[cl=Capital]{1,3}> ")" }',
    "Rule: E { : ^ [cl=Number] <[cl=Capital]+> }",
    "Rule: F { : [Token=/.*(ov|ova|ski|sen)/ & cl=Capital] }",
    "Rule: G { : [cl=Upper]+ }",
    'Rule: H { : [cl=Capital]+ "and" <[cl=Capital]+> }',
    ('"near" <', '("near" | "outside" | "across") <'),
    "Rule: I { : [Suffix(3)=ing] <[cl=Capital]+> }",
    "FeatureTemplate: { Check: -1, Word  Check: 0, H }",
    'Rule: J { : "the" <[cl=Capital]+> [cl=Lower] }',
    "Rule: K { : [Stem=visit] []{0,3} <[cl=Capital]+> }",
    ("Rule: G { : [cl=Upper]+ }", ""),
    "Rule: L { : [pos=NNP]{2,} }",
    'Rule: M { : [cl=Capital]+ "," <[cl=Capital]+> "," }',
    "FeatureTemplate: { Check: 0, Suffix(5) }",
    "Rule: N { : [cl=Capital]+ }",
    'Rule: O { : <[cl=Capital]+> "\'s" [cl=Lower] }',
]
PAUSE_SECONDS = 0.5


async def measure(folder: Path, encoder: str | None, turns: bool = False) -> dict[str, object]:
    tune_interpreter()  # as `rulewright open` does
    app, began, seconds = WorkbenchApp(folder), time.perf_counter(), []

    def is_shown(earlier: object) -> bool:
        """Whether the bar has painted a new result of the editor's text. Digits alone could be the last one's."""
        session = app.main and app.main.session
        if not session or not session.is_current or session.result in (None, earlier):
            return False
        if session.result.problems:
            raise RuntimeError(f"the rules are broken: {session.result.problems}")
        if session.bench.round.rules.text != app.main.panel.editor.text or (
            encoder and not session.result.recipe.encoder
        ):
            return False
        screen = "".join(strip.text for strip in app.screen._compositor.render_strips())
        return app.main.score_bar.render().plain.splitlines()[0].rstrip() in screen

    async def shown_after(earlier: object) -> None:
        while not is_shown(earlier):
            await asyncio.sleep(0.005)
        painted = asyncio.Event()
        app.main.call_after_refresh(painted.set)
        await painted.wait()

    try:
        async with app.run_test(size=(120, 36)):
            await shown_after(None)
            opening = time.perf_counter() - began
            for edit in EDITS:
                if isinstance(edit, str) and "pos" not in app.main.session.bench.corpus.columns:
                    edit = edit.replace("pos=NNP", "cl=Capital")
                editor, earlier = app.main.panel.editor, app.main.session.result
                editor.text = editor.text.replace(*edit) if isinstance(edit, tuple) else f"{editor.text}{edit}\n"
                await asyncio.sleep(PAUSE_SECONDS)
                began = time.perf_counter()
                app.post_message(events.Key("ctrl+s", None))
                await shown_after(earlier)
                seconds.append(time.perf_counter() - began)
                if turns:
                    psutil.Process().suspend()
            # So that the memory of the background work is counted.
            while app.jobs.busy("unread"):
                await asyncio.sleep(0.1)
    finally:
        app.close()
    return {"opening": opening, "edits": seconds}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("--encoder")
    parser.add_argument("--outermost", action="store_true")
    parser.add_argument("--turns", action="store_true")
    asked = parser.parse_args()
    with TemporaryDirectory() as scratch:
        project = Path(scratch) / "project"
        flags = ["--encoder", asked.encoder] * bool(asked.encoder) + ["--outermost"] * asked.outermost
        run_process(*RULEWRIGHT, "init", project, asked.corpus, *flags)
        (project / "main.rules").write_text(LIBRARY, encoding="utf-8")
        print(json.dumps(asyncio.run(measure(project, asked.encoder, asked.turns))))
