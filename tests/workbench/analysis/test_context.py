"""Context is shown as it is written, and long labels leave it room."""

import json

import pytest
from command_line import cli

from rulewright.engine import read_corpus
from rulewright.workbench.analysis.context import line_around, vicinity_of
from rulewright.workbench.evaluation.short_labels import label_names

NOTE = "Domicilio: c/del Olmo, 4 (bajo). Vino de Uganda.\nLa vio la doctora que\nla trata en Soria."


@pytest.fixture(params=["\n", "\r\n"])
def path(tmp_path, request):
    (path := tmp_path / "note.jsonl").write_text(json.dumps({"text": NOTE.replace("\n", request.param), "label": []}))
    return path


def test_every_line_is_a_stretch_of_the_text_and_the_vicinity_is_all_of_it(path):
    corpus = read_corpus(path).corpus
    lines = [line_around(corpus, token, token + 1) for token in range(len(corpus))]
    assert [line.middle for line in lines] == corpus.tokens.strings()
    assert all("".join(line).replace(" ↵ ", "\n") in NOTE for line in lines)
    assert "".join(lines[-1]) == "La vio la doctora que ↵ la trata en Soria."
    vicinity = vicinity_of(corpus, 0)
    assert "".join(map(str.__add__, vicinity.gaps, vicinity.words)) == NOTE


def test_match_prints_the_text_as_written(path):
    assert "Vino de [Uganda]." in cli("match", "--pattern", '"uganda"', path).out


def test_long_labels_get_short_names_that_differ():
    labels = "PER", "NOMBRE_PERSONAL_SANITARIO", "ID_CONTACTO_ASISTENCIAL", "ID_CONTACTO_ASISTENTE", "musicalinstrument"
    names = label_names((*labels, "医療機関の名前と住所"), 60)
    assert [names[label] for label in labels[:2]] == ["PER", "NomPerSan"] and names[labels[4]] == "musicali…"
    assert len(set(names.values())) == len(names) and all(len(name) <= len(label) for label, name in names.items())
