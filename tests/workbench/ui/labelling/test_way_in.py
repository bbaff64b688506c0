"""From unlabelled text to a model, by keys and mouse."""

import re

from textual.events import MouseMove
from ui_driver import workbench

from rulewright.engine import Tagger
from rulewright.engine.corpus.scoring import Counts
from rulewright.engine.text import Tokenizer
from rulewright.workbench.labelling.answers import Answer
from rulewright.workbench.labelling.estimate import Estimate
from rulewright.workbench.labelling.sentences import Sentence
from rulewright.workbench.labelling.store import LabelStore, Rejection
from rulewright.workbench.project.config import Config
from rulewright.workbench.project.project import Project

PORTS = ["Aldersea", "Kestwick", "Dunmarrow", "Skarrow", "Brayford", "Wexcombe", "Orsay", "Harlow"]
SMALL = (80, 24)


def make_project(tmp_path, texts, corpus=None):
    (folder := tmp_path / "texts").mkdir()
    for number, text in enumerate(texts):
        (folder / f"{number}.txt").write_text(text, encoding="utf-8")
    if corpus:
        (tmp_path / "train.conll").write_text(corpus)
    config = Config(corpus=(tmp_path / "train.conll",) * bool(corpus), raw=(folder,), learner={"recall_bias": 0})
    return Project.create(tmp_path / "project", config, "")


def stored(project):
    answers = LabelStore(project.labels_folder).finished
    return [[(answer.sentence.text[start:end], label) for start, end, label in answer.mentions] for answer in answers]


async def open_label_view(ui):
    await ui.press("L")
    await ui.until(lambda: ui.view.marking)
    await ui.settle()


async def test_a_list_then_found_phrases_then_a_model(tmp_path):
    project = Project.create_demo(tmp_path / "project", raw=True)
    (tmp_path / "ships.txt").write_text("trawler\nferry\n")
    async with workbench(project.folder, SMALL, wait=False) as ui:
        await ui.sees("have a hit")
        await ui.press("+")
        await ui.type("Ship, Cargo\n")
        await ui.press("a")
        await ui.type("nowhere.txt\n")
        assert "no such file" in ui.notifications and "Ship Cargo" in ui.text
        await ui.press("a")
        await ui.type("../ships.txt\n")
        await ui.press("enter")
        assert re.search(r"Ship +\d+ hits", ui.text)

        await ui.press("O")
        assert "sure  label  phrase" in ui.text
        counts = [len(item.places) for item in ui.view.found]
        assert counts == sorted(counts, reverse=True) and counts[0] > 1
        assert not any(item.phrase.endswith("day") for item in ui.view.found[:10]), "the demo's first offers are names"
        first, second = ui.view.found[:2]
        before = project.rules_path.read_text()
        await ui.press("r")
        assert LabelStore(project.labels_folder).stored().rejected == {Rejection(first.phrase, first.label)}
        await ui.press("u", "down", "y")
        assert not LabelStore(project.labels_folder).stored().rejected
        assert second.phrase in project.rules_path.read_text() and second.phrase not in before
        assert second.rejection not in [item.rejection for item in ui.view.found]
        await ui.press("m", "enter")
        await ui.press("u")
        assert project.rules_path.read_text() == before
    (path,) = project.folder.glob("*.model")
    found = {(entity.text, entity.label) for entity in Tagger.load(path).tag(f"A ferry, and {second.phrase} too.")}
    assert found >= {("ferry", "Ship"), (second.phrase, second.label)}


async def test_marking_by_keys_and_mouse_with_back_and_undo(tmp_path):
    project = make_project(
        tmp_path, [f"Ada Lin left Port Olm for Seoulward {word}." for word in ("now", "then", "too")]
    )
    async with workbench(project.folder, SMALL, wait=False) as ui:
        await ui.sees("Name the labels")
        await open_label_view(ui)
        first = ui.view.marking.offer.text
        await ui.press("]", "+")
        await ui.type("PER\n")
        await ui.press("right", "right", "right", "[", "+")
        await ui.type("LOC\n")
        await ui.press("right", "right", "/", *"}}}}", "l")
        assert stored(project) == []
        await ui.press("enter")
        assert stored(project) == [[("Ada Lin", "PER"), ("Port Olm", "LOC"), ("Seoul", "LOC")]]

        await ui.press("u")
        assert stored(project) == [] and ui.view.marking.offer.text == first and len(ui.view.marking.mentions) == 3
        await ui.press("enter", ">", "<", "<", "delete", "tab", "space", "u", "}", "enter")
        assert stored(project) == [[("Port", "LOC"), ("Seoul", "LOC")]]
        assert "1 back" in ui.text

        await ui.press("<", "home")
        y, line = next((y, line) for y, line in enumerate(ui.lines) if "Ada Lin" in line)
        for start, end in ("Ada", "Lin"), ("Port", "Olm"):
            await ui.pilot.mouse_down(offset=(line.index(start), y))
            await ui.pilot._post_mouse_events([MouseMove], offset=(line.index(end), y), button=1)
            await ui.pilot.mouse_up(offset=(line.index(end), y))
            await ui.settle()
            if start == "Ada":
                await ui.click("p PER")
        await ui.press("enter", ">", ">")
        assert stored(project) == [[("Ada Lin", "PER"), ("Port Olm", "LOC"), ("Seoul", "LOC")]]
        assert "Every sentence has been answered" in ui.text


async def test_labels_are_added_to_a_corpus_whose_model_guesses(tmp_path):
    sentences = [Tokenizer().corpus([f"On day {n} we sailed to {PORTS[n % 4]} with salt."]) for n in range(100, 112)]
    rows = [[f"{word} {'B-Port' if word in PORTS else 'O'}" for word in part.tokens.strings()] for part in sentences]
    texts = [f"On day {day} we sailed to {port} with salt." for day, port in enumerate(PORTS)]
    texts += ["On day 100 we sailed to Aldersea with salt."]
    project = make_project(tmp_path, texts, "\n\n".join(map("\n".join, rows)) + "\n")
    async with workbench(project.folder, SMALL) as ui:
        await open_label_view(ui)
        assert len(ui.view.learning.labeller.pool) == 8 and "the model's guess" in ui.text
        port = ui.view.marking.offer.text.split()[6]
        await ui.press("enter", "C")
        assert stored(project) == [[(port, "Port")]] and "A score needs" in ui.text
        assert "before the new labels: F1" in ui.lines[0] and "unread" not in ui.lines[1]
        ui.view.learning._scored(Estimate(50, 10, Counts(8, 10, 10), 70, 90))
        await ui.until(lambda: "F1 80 (70 to 90) on 10 random sentences" in ui.lines[0])
        await ui.press("2")
        assert re.search(r"all folds .* F1 \d", ui.lines[0])
        await ui.until(lambda: len(ui.session.bench.cv.corpus.spans) == 13)


async def test_every_label_is_reached_by_a_key_that_a_small_screen_shows(tmp_path):
    project = make_project(tmp_path, ["Whole elephants slept. " * 40 + "Ada left. " + "Whole elephants slept. " * 40])
    labels = [f"NAME_OF_THE_{kind}_{part}" for kind in ("PATIENT", "DOCTOR", "CLINIC") for part in "ABCDEFG"]
    store = LabelStore(project.labels_folder)
    store.put(Answer(Sentence("Whole elephants slept."), "skipped"))
    for label in labels:
        store.add_name(label)
    async with workbench(project.folder, SMALL, wait=False) as ui:
        await ui.sees("Name the labels")
        await open_label_view(ui)
        pane = " ".join(line.text.plain for line in ui.view.pane.lines if line.text.plain.strip()).split()
        assert pane[0] == pane[-1] == "…" and {*pane[1:-1]} == {"Whole", "elephants", "slept.", "Ada", "left."}
        given = []
        for key in re.findall(r" (\w) N\w+", "\n".join(ui.lines[-9:-2]).replace("+ New", "")):
            await ui.press(key)
            given.append(ui.view.marking.mentions[0].label)
        assert given == labels
        for number in range(20):
            ui.session.bench.labels.add_name(f"MORE_{number}")
        await ui.press("right", "left")
        await ui.click("= All labels")
        await ui.press("end", "enter")
        assert ui.view.marking.mentions[0].label == "MORE_19"


async def test_a_check_of_precision_then_a_relabelling_and_its_undoing(tmp_path):
    project = make_project(tmp_path, [f"On day {day} we sailed to {port}." for day, port in enumerate(PORTS)])
    project.rules_path.write_text(rules := 'Rule: To prefer Port { : "to" < [cl=Capital] > }\n')
    async with workbench(project.folder, SMALL) as ui:
        await ui.press("O", "c", "down", "enter", *"yyryuy")
        assert "Precision 75% (30 to 95): 3 of 4 right · 4 hits left" in ui.text and "we sailed to" in ui.text
        await ui.press("escape")
        assert "Rule To, Port: precision 75%" in ui.text
        await open_label_view(ui)
        await ui.press("enter", "ctrl+p")
        await ui.type("relabel\n")
        await ui.press("p", "enter")
        await ui.type("Harbour\n")
        await ui.sees("h Harbour")
        assert ui.editor.text == project.rules_path.read_text() == rules.replace("Port", "Harbour")
        await ui.press("enter")
        assert [label for answer in stored(project) for _, label in answer] == ["Harbour"] * 2
        await ui.press("1", "r", "u", "enter")
        assert ui.editor.text == rules and not ui.main.editing.unsaved and not ui.notifications
        assert [label for answer in stored(project) for _, label in answer] == ["Port"] * 2
        assert {check.label for check in LabelStore(project.labels_folder).stored().checks} == {"Port"}
