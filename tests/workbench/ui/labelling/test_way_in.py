"""From unlabelled text to a model, by keys and mouse."""

from textual.events import MouseMove
from ui_driver import workbench

from rulewright.engine import Tagger
from rulewright.engine.text import Tokenizer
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


def voyages():
    return [
        " ".join(f"On day {10 * n + d} we sailed to {port} with salt." for d, port in enumerate(PORTS))
        for n in range(6)
    ]


def stored(project):
    answers = LabelStore(project.labels_folder).finished
    return [[(answer.sentence.text[start:end], label) for start, end, label in answer.mentions] for answer in answers]


async def open_label_view(ui):
    await ui.press("L")
    await ui.until(lambda: ui.view.marking)
    await ui.settle()


async def test_a_list_then_found_phrases_then_a_model(tmp_path):
    project = make_project(tmp_path, voyages())
    (tmp_path / "ports.txt").write_text("\n".join(PORTS[:5]))
    async with workbench(project.folder, SMALL, wait=False) as ui:
        await ui.sees("Name the labels")
        await ui.settle()
        await ui.press("enter")
        await ui.type("Port, Cargo\n")
        await ui.press("a")
        await ui.type("nowhere.txt\n")
        assert "no such file" in ui.notifications
        await ui.press("a")
        await ui.type("../ports.txt\n\n")
        await ui.sees("30 hits")
        assert "30 of 48 sentences" in ui.text

        await open_label_view(ui)
        for _ in range(12):
            text = ui.view.marking.offer.text
            await ui.send("home", *["right"] * 6, "p", "enter")
            assert stored(project)[-1] == [(text.split()[6], "Port")]
        await ui.press("O")
        await ui.until(lambda: len(ui.view.found) == 3 and ui.session.is_current)
        await ui.settle()
        assert {item.phrase for item in ui.view.found} == set(PORTS[5:])
        first, second, _ = (item.phrase for item in ui.view.found)
        await ui.press("r")
        assert LabelStore(project.labels_folder).rejected == {Rejection(first, "Port")}
        await ui.press("y")
        assert second in project.rules_path.read_text() and second not in [item.phrase for item in ui.view.found]
        await ui.press("u", "u")
        assert second not in project.rules_path.read_text() and not LabelStore(project.labels_folder).rejected

        await ui.press("m", "enter")
        await ui.sees("Wrote")
    found = Tagger.load(project.folder / "project.model").tag("On day 99 we sailed to Vlieter with salt.")
    assert [(entity.text, entity.label) for entity in found] == [("Vlieter", "Port")]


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
        await ui.press("enter", ">", "<", "<", "tab", "delete", "tab", "space", "u", "}", "enter")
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
    texts = [*voyages()[:1], "On day 100 we sailed to Aldersea with salt."]
    project = make_project(tmp_path, texts, "\n\n".join(map("\n".join, rows)) + "\n")
    async with workbench(project.folder, SMALL) as ui:
        await open_label_view(ui)
        assert len(ui.view.learning.labeller.pool) == 8 and "the model's guess" in ui.text
        port = ui.view.marking.offer.text.split()[6]
        await ui.press("enter", "C")
        assert stored(project) == [[(port, "Port")]] and "A score needs" in ui.text
        await ui.press("2")
        await ui.until(lambda: len(ui.session.bench.cv.corpus.spans) == 13)
