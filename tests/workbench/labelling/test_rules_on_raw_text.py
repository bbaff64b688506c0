from types import SimpleNamespace

import numpy as np
import pytest

from rulewright.engine.corpus import Span
from rulewright.engine.corpus.dataset import Dataset
from rulewright.engine.model.decoder.constraints import Constraints
from rulewright.engine.text import Tokenizer
from rulewright.grammar.loader.loading import load_rules
from rulewright.grammar.support.errors import RulewrightError
from rulewright.workbench.analysis.searched_text import Search
from rulewright.workbench.labelling.coverage import coverage
from rulewright.workbench.labelling.found import found_phrases, with_rejections
from rulewright.workbench.labelling.lists import terms_by_label, with_list_file, with_phrase, with_terms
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
        predict=lambda _: SimpleNamespace(spans=spans, confidences=np.linspace(0.9, 0.5, len(spans))),
        with_columns=lambda corpus: corpus,
        recipe=SimpleNamespace(rules=load_rules(text='Rule: Known always PER { : "olm" }')),
        token_labels=False,
    )
    found = found_phrases([(model, Dataset(raw, raw))], raw, {Rejection("rex", "PER"), Rejection("Ada", "LOC")})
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
    assert text.count("WordClass") == 2 and "\n" not in text.replace("\r\n", "")
    found = labelled(text, 'In May we may leave port olm for a "b" or the US with us.')
    assert found == [(phrase, label) for phrase in ("May", "port olm", 'a " b "', "US")]


def test_a_phrase_joins_the_users_own_list_but_never_one_with_another_job():
    text = "WordClass: Towns { olm }\nRule: Town always LOC { : [wc=Towns] }\nWordClass: PERNames { mr }\n"
    rules = load_rules(text=text)
    assert with_phrase(text, rules, "Aldersea", "LOC") == text.replace("olm", "olm Aldersea")
    assert labelled(with_phrase(text, rules, "Ada", "PER"), "Mr Ada") == [("Ada", "PER")]


def test_a_term_list_with_labels_becomes_a_list_for_each(tmp_path):
    rows = [("Drug", "aspirin"), ("Drug", "vitamin c"), ("Ill", "gout"), ("ILL", "flu")]
    for name, step in ("a.tsv", 1), ("b.tsv", -1):
        (tmp_path / name).write_text("".join("\t".join(row[::step]) + "\n" for row in rows))
        terms = terms_by_label(tmp_path / name)
        assert terms == {"Drug": ["aspirin", "vitamin c"], "Ill": ["gout", "flu"]}
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists" / "Ill.txt").write_text("mine\n")
    (tmp_path / "main.rules").write_text(with_terms("", load_rules(text=""), terms, tmp_path))
    assert labelled("", "Vitamin C for flu, mine", tmp_path / "main.rules") == [("Vitamin C", "Drug"), ("flu", "Ill")]
    assert (tmp_path / "lists" / "Ill.txt").read_text() == "mine\n"


def test_a_term_list_from_a_spreadsheet(tmp_path):
    (path := tmp_path / "terms.csv").write_text(
        'My terms;;\nTerm;Type;Id\n"a; b";Drug;1\n;;\ngout ;Ill;2\n', "utf-8-sig"
    )
    assert terms_by_label(path) == {"Drug": ["a; b"], "Ill": ["gout"]}
    path.write_text("Drug,aspirin\nDrug,opium\nqat\n")
    with pytest.raises(RulewrightError, match=r"terms\.csv:3: the other lines"):
        terms_by_label(path)


@pytest.mark.parametrize("content", ["olm\nrome\n", "olm\t1\nrome\t1\n", "olm\tkind=town\nrome\tkind=town\n"])
def test_any_other_list_is_used_where_it_lies(tmp_path, content):
    (path := tmp_path / "towns.lst").write_text(content)
    assert terms_by_label(path) == {}
    (tmp_path / "main.rules").write_text(with_list_file("", load_rules(text=""), path, "LOC", tmp_path))
    assert labelled("", "To Rome", tmp_path / "main.rules") == [("Rome", "LOC")]
    path.write_text("\n")
    with pytest.raises(RulewrightError, match="no entries"):
        with_list_file("", load_rules(text=""), path, "LOC", tmp_path)


def test_a_table_s_terms_all_reach_their_list_and_a_refusal_writes_none(tmp_path):
    empty, terms = load_rules(text=""), ("// Records", "## 1", '"Weird Al"', "#metoo")
    with pytest.raises(RulewrightError, match="'O' cannot be a label"):
        with_terms("", empty, {"A": ["a"], "O": ["b"]}, tmp_path)
    assert not any(tmp_path.iterdir())
    (tmp_path / "main.rules").write_text(with_terms("", empty, {"Name" * 80: list(terms)}, tmp_path))
    [listed] = load_rules(tmp_path / "main.rules").word_classes.values()
    assert listed.entries == terms
