from types import SimpleNamespace

import numpy as np
import pytest

from rulewright.engine.corpus import Span, Spans
from rulewright.engine.corpus.dataset import Dataset
from rulewright.engine.model.decoder.constraints import Constraints
from rulewright.engine.tagger import Tagger
from rulewright.engine.text import Tokenizer
from rulewright.grammar.loader.loading import load_rules
from rulewright.grammar.support.errors import RulewrightError
from rulewright.workbench.analysis.searched_text import Search
from rulewright.workbench.labelling.coverage import coverage
from rulewright.workbench.labelling.found import found_phrases, with_rejections
from rulewright.workbench.labelling.lists import ListFile, with_phrase
from rulewright.workbench.labelling.store import Rejection

RULES = """
Rule: Town always LOC { : "olm" | "port royal" }
Rule: Firm always ORG { : "olm bank" | "port royal" }
Rule: Day never LOC { : < "olm" > "day" }
Rule: Unused always PER { : "nobody" }
"""


def labelled(rule_text, text, path=None):
    rules, corpus = load_rules(path) if path else load_rules(text=rule_text), Tokenizer().corpus([text])
    return [
        (corpus.phrase(*span), *labels) for span, labels in sorted(Constraints.of(corpus, rules, False).forced.items())
    ]


def test_coverage_and_each_kind_of_conflict():
    corpus = Tokenizer().corpus(["Olm Bank is in Olm. It rains. Olm Day is at Port Royal, as is the Olm bank."])
    covered = coverage(Search(corpus), load_rules(text=RULES))
    assert covered.labels == {"LOC": (2, 3), "ORG": (3, 6), "PER": (0, 0)}
    assert (covered.sentences_hit, covered.sentences) == (2, 3)
    assert [conflict[:4] for conflict in covered.conflicts] == [
        ("Olm", ("Town", "Firm"), "LOC loses to 'olm bank', ORG", 2),
        ("Olm", ("Town", "Day"), "never LOC cancels it", 1),
        ("Port Royal", ("Town", "Firm"), "both LOC and ORG: the model chooses", 1),
    ]


def test_found_phrases_leave_out_hits_and_rejections_and_come_commonest_first():
    raw = Tokenizer(regex=r"[\w-]+|\S").corpus(
        ["Olm saw May and Bo-Lin, and BO-LIN saw Bo-Lin. We may see Ada, Rex and Ada."]
    )
    names = "Olm", "May", "Bo-Lin", "BO-LIN", "Ada", "Rex"
    spans = [Span(n, n + 1, "PER") for n, word in enumerate(raw.tokens.strings()) if word in names][:-1]
    model = SimpleNamespace(
        predict=lambda *_, **__: SimpleNamespace(spans=Spans.of(spans), confidences=np.linspace(0.9, 0.5, len(spans))),
        with_columns=lambda corpus: corpus,
        recipe=SimpleNamespace(rules=load_rules(text='Rule: Known always PER { : "olm" }')),
        token_labels=False,
    )
    found = found_phrases([(model, Dataset(raw, raw))], Search(raw), {Rejection("rex", "PER"), Rejection("Ada", "LOC")})
    assert [(item.phrase, len(item.places), item.occurrences, item.cased) for item in found] == [
        ("Bo-Lin", 3, 3, False),
        ("May", 1, 2, True),
        ("Ada", 1, 2, False),
    ]
    excluded = with_rejections(raw, {found[2].rejection}).excluded
    assert [(raw.phrase(start, end), label) for start, end, label in excluded] == [("Ada", "PER")] * 2


@pytest.mark.parametrize("label", ["LOC", "Place name", "지명", "always", "2nd"])
def test_phrases_join_one_list_for_each_label_and_case(label):
    text = "// Mine.\r\n"
    for phrase, cased in ("Port Olm", False), ("May", True), ('a "b"', False), ("US", True):
        text = with_phrase(text, load_rules(text=text), phrase, label, cased)
    assert [pattern.kind for pattern in load_rules(text=text).patterns] == ["prefer"] * 2
    assert text.count("WordClass") == 2 and "\n" not in text.replace("\r\n", "")
    found = labelled(text, 'In May we may leave port olm for a "b" or the US with us.')
    assert found == [(phrase, label) for phrase in ("May", "port olm", 'a " b "', "US")]


def test_a_phrase_joins_the_users_own_list_but_never_one_with_another_job():
    text = "WordClass: Towns { olm }\nRule: Town always LOC { : [wc=Towns] }\nWordClass: PERNames { mr }\n"
    rules = load_rules(text=text)
    assert with_phrase(text, rules, "Aldersea", "LOC") == text.replace("olm", "olm Aldersea")
    assert labelled(with_phrase(text, rules, "Ada", "PER"), "Mr Ada") == [("Ada", "PER")]


def added(path, text, label=None, **choices):
    """What the rules label once the list is added. Nothing but they is written."""
    before, main = {*path.parent.iterdir()}, path.with_name("main.rules")
    main.write_text(ListFile(path, **choices).added_to("", load_rules(text=""), path.parent, label))
    assert {*path.parent.iterdir()} == {*before, main}
    return [(entity.text, entity.label) for entity in Tagger.train(None, main).tag(text)]


@pytest.mark.parametrize("step", [1, -1])
def test_a_table_gives_each_term_its_own_label(tmp_path, step):
    rows = [("Drug", "aspirin"), ("Drug", "vitamin c"), ("Ill", "gout"), ("ILL", "flu")]
    (path := tmp_path / "a.tsv").write_text("".join("\t".join(row[::step]) + "\n" for row in rows))
    assert ListFile(path).terms == {"Drug": ["aspirin", "vitamin c"], "Ill": ["gout", "flu"]}
    assert added(path, "Vitamin C for flu, Drug") == [("Vitamin C", "Drug"), ("flu", "Ill")]


def test_a_term_list_from_a_spreadsheet(tmp_path):
    (path := tmp_path / "terms.csv").write_text(
        'My terms;;\nTerm;Type;Id\n"a; b";Drug;1\n;;\ngout ;Ill;2\nqat;;3\n', "utf-8-sig"
    )
    assert ListFile(path).terms == {"Drug": ["a; b"], "Ill": ["gout"], "": ["qat"]}
    assert added(path, "gout, qat and 2") == [("gout", "Ill")]
    assert added(path, "gout, qat and 2", "N", column=3) == [("2", "N")]


def test_terms_in_capitals_respect_case(tmp_path):
    (path := tmp_path / "a.csv").write_text("PACT,SALT\nBODY,WHO\nBODY,Olm Board\n")
    text = "Ask who put salt in SALT, the WHO or the olm board."
    assert added(path, text) == [("SALT", "PACT"), ("WHO", "BODY"), ("olm board", "BODY")]
    assert [found for found, _ in added(path, text, any_case=True)] == ["who", "salt", "SALT", "WHO", "olm board"]


def test_a_table_may_have_many_labels_but_none_that_is_barred(tmp_path):
    (path := tmp_path / "a.csv").write_text("label,term\n" + "".join(f"K{n},t{n}x\n" for n in range(70)))
    assert added(path, "t69x or t0x") == [("t69x", "K69"), ("t0x", "K0")]
    path.write_text("label,term\nA,a\nO,b\n")
    with pytest.raises(RulewrightError, match="'O' cannot be a label"):
        added(path, "")


@pytest.mark.parametrize("content", ["olm\nrome\n", "olm\t1\nrome\t1\n", "olm\tkind=town\nrome\tkind=town\n"])
def test_a_list_without_labels_gets_the_one_that_is_chosen(tmp_path, content):
    (path := tmp_path / "towns.lst").write_text(content)
    assert ListFile(path).labels == []
    assert added(path, "To Rome", "LOC") == [("Rome", "LOC")]
    path.write_text("\n")
    with pytest.raises(RulewrightError, match="no entries"):
        added(path, "", "LOC")
