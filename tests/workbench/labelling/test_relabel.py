"""Relabelling changes all of a project together, and can be undone."""

import itertools
import os
import shutil
from pathlib import Path

import pytest
from command_line import cli, refused
from small_project import configured, make_project, stories, write_conll

from rulewright.engine.corpus import Span
from rulewright.engine.support.storage import WriteError
from rulewright.grammar import load_rules
from rulewright.grammar.support.errors import RulewrightError
from rulewright.workbench import Project, Workbench
from rulewright.workbench.labelling.answers import Answer, Check, Rejection
from rulewright.workbench.labelling.sentences import Sentence
from rulewright.workbench.project import relabellings
from rulewright.workbench.project.label_map import LabelMap
from rulewright.workbench.project.rule_labels import RuleLabels

RULES = """\
// PER is for people.
Include: "more.rules"
WordClass: Firms from "terms.csv" where "label" = "ORG"
Rule: PER   always  PER { : "dr" < [cl=Capital] > }  // mine
Rule: Firm prefer ORG {
  : [wc=Firms]
  Yes: "The <Olm Bank> is no ORG."
}
"""
MORE = 'Rule: Day never LOC { : "monday" }\r\nRule: Near { Off: [ent=LOC] "and" <[]> }\r\n'
SENTENCE = Sentence("Ada left Olm for Acme.")
MENTIONS = (Span(0, 3, "PER"), Span(9, 12, "LOC"), Span(17, 21, "ORG"))


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "project"
    folder.mkdir()
    (folder / "more.rules").write_bytes(MORE.encode("utf-16"))
    (folder / "terms.csv").write_text("term,label\nOlm Bank,ORG\nOlm,LOC\n")
    project = make_project(folder, RULES, stories(9), test=(write_conll(tmp_path / "test.conll", stories(2, seed=1)),))
    with Workbench(project) as bench:
        bench.labels.put(Answer(SENTENCE, "finished", MENTIONS))
        bench.labels.reject(Rejection("monday", "LOC"))
        bench.labels.check(Check(Sentence("Bo ran."), 0, 2, "PER"))
        first, second = [span for span in bench.corpus.spans if span.label == "LOC"][:2]
        bench.correct(*first[:2], "ORG")
        bench.correct(*second[:2], None)
    return project


def state(folder):
    """Everything that bears a label, as a workbench reads it."""
    with Workbench(Project.open(folder), read_only=True) as bench:
        rules, stored = bench.check(bench.file.text).sound().own, bench.labels.stored()
        assert not bench.snapshot.corrected.set_aside and not stored.warnings
        return {
            "corpus": sorted(bench.corpus.spans),
            "test": sorted(bench.project.read_test().corpus.spans),
            "rules": sorted((each.rule, each.kind, each.verdict.label) for each in rules.patterns if each.verdict),
            "terms": [(entry, "-") for entry in rules.word_classes["Firms"].entries],
            "rejected": sorted(stored.rejected),
            "checks": sorted(check.span for check in stored.checks),
            "names": sorted((name,) for name in bench.labels.names),
        }


def renamed(state, **names):
    return {
        part: sorted({(*item[:-1], new) for item in items if (new := names.get(item[-1], item[-1]))})
        for part, items in state.items()
    }


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def relabel(project, changes=None):
    with Workbench(project) as bench:
        return bench.relabel(changes) if changes else bench.undo_relabel()


@pytest.mark.parametrize(
    "names", [{"PER": "Name of a person"}, {"PER": "LOC", "LOC": "PER"}, {"ORG": "PER"}, {"ORG": "", "LOC": "ORG"}]
)
def test_everything_changes_but_the_corpus_and_comes_back_exactly(project, names):
    before, files = state(project.folder), contents(project.folder)
    relabel(project, names)
    assert state(project.folder) == renamed(before, **names)
    assert all(contents(project.folder)[name] == files[name] for name in ("stories.conll", "terms.csv"))
    relabel(project)
    assert state(project.folder) == before and contents(project.folder) == files
    with pytest.raises(RulewrightError, match="no relabelling to undo"):
        relabel(project)


def test_relabellings_add_up_and_are_undone_one_by_one(project):
    configured(project, read=type(project.config.read)(labels="PER=Human,*=Thing"))
    relabel(project, "ORG=Thing,LOC=Thing,PER=Human")
    states = [state(project.folder)]
    for names in {"Human": "Thing", "Thing": "Human"}, {"Thing": "Body"}:
        relabel(project, names)
        assert state(project.folder) == renamed(states[-1], **names)
        states.append(state(project.folder))
    for earlier in states[-2::-1]:
        relabel(project)
        assert state(project.folder) == earlier


def test_undoing_keeps_the_work_done_since(project):
    before = state(project.folder)
    relabel(project, "PER=Person,LOC=Place,ORG=Place")
    with Workbench(project) as bench:
        assert bench.corpus.labels == ["Person", "Place"]
        bench.save(bench.file.text + 'Rule: Sir always Person { : "sir" }\n')
        bench.labels.put(Answer(SENTENCE, "finished", (Span(4, 8, "Person"), Span(17, 21, "Place"))))
        bench.correct(0, 1, "Person")
        bench.configure(folds=2)
    relabel(project)
    assert project.rules_path.read_text() == RULES + 'Rule: Sir always PER { : "sir" }\n'
    with Workbench(Project.open(project.folder)) as bench:
        assert bench.labels.finished[0].mentions == (Span(4, 8, "PER"), Span(17, 21, "ORG"))
        assert bench.project.config.folds == 2 and not bench.project.config.read.labels
        assert [*bench.snapshot.corrected.corpus.spans] == [Span(0, 1, "PER"), *before["corpus"][:-3]]


@pytest.mark.parametrize("changes", ["ORG=LOC", "ORG=Place,LOC=Place", "ORG="])
def test_a_correction_of_a_merged_or_dropped_mention_outlasts_the_undoing(project, changes):
    before = state(project.folder)["corpus"]
    firm = [span for span in before if span.label == "ORG"][-1]
    relabel(project, changes)
    with Workbench(project) as bench:
        bench.correct(firm.start, firm.end, "PER")
    relabel(project)
    assert state(project.folder)["corpus"] == sorted({*before, firm._replace(label="PER")} - {firm})


@pytest.mark.parametrize("changes", ["PER=LOC,LOC=PER", "LOC=Place,ORG=LOC", "PER=Person"])
def test_other_files_are_read_under_the_new_names_whichever_they_have(project, monkeypatch, changes):
    monkeypatch.chdir(project.folder)
    cli("convert", "stories.conll", "-o", "../old.conll")
    cli("relabel", changes)
    cli("convert", "stories.conll", "-o", "../new.conll")
    # A copy or a checkout gives a file any time.
    shutil.copyfile("../old.conll", "../late.conll")
    os.utime(shutil.copyfile("../new.conll", "../early.conll"), (1, 1))
    for other in "../old.conll", "../new.conll", "../late.conll", "../early.conll":
        assert cli("score", "stories.conll", other, "--json").json["disagreements"] == []
    assert "warning" not in cli("convert", "../new.conll", "--to", "conll").err


def test_after_a_swap_shared_words_show_the_names_of_another_text(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    with Workbench(project) as bench:
        person = next(bench.corpus.phrase(*span[:2]) for span in bench.corpus.spans if span.label == "PER")
    cli("relabel", "PER=LOC,LOC=PER")
    for word, written, taken in (person, "PER", "old"), (person, "LOC", "new"), ("Unheard", "PER", "old"):
        Path("../other.conll").write_text(f"Only O\n{word} B-{written}\nslept O\n")
        run = cli("convert", "../other.conll", "--to", "conll")
        assert "B-LOC" in run.out and f"Taking {written} for the project's {taken} labels" in run.err


def test_a_model_from_before_a_relabelling_is_warned_of(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    Path("a.txt").write_text(SENTENCE.text)
    cli("train", "-o", "old.model")
    cli("relabel", "PER=Person")
    assert "has relabelled PER" in cli("entities", "old.model", "a.txt").err
    assert "relabelled" not in cli("entities", "main.rules", "a.txt").err


def test_rules_from_before_a_relabelling_are_restored_under_the_new_names(project):
    with Workbench(project) as bench:
        bench.retrain()
        bench.save("")
        bench.relabel("PER=LOC,LOC=PER")
        bench.retrain()
        bench.restore(bench.history.entries[0])
        assert bench.file.text == RULES.replace("always  PER", "always  LOC")
        assert "Day never PER" in (project.folder / "more.rules").read_text()
        bench.retrain()
        bench.undo_relabel()
        for entry in bench.history.entries[0], bench.history.entries[-1]:
            bench.restore(entry)
            assert bench.file.text == RULES


def test_what_was_no_mention_of_one_label_does_not_bar_the_label_it_is_merged_with(project):
    project.rules_path.write_text(RULES + 'Rule: Named never LOC { : "dr" <[]> }\n')
    assert "Named never LOC" in str(relabel(project, "LOC=PER"))
    after = state(project.folder)
    assert [rule for rule, kind, _ in after["rules"] if kind == "never"] == ["Day"] and not after["rejected"]


class Killed(BaseException):
    pass


@pytest.mark.parametrize("undo", [False, True])
def test_a_kill_at_any_write_leaves_all_old_or_all_new(project, tmp_path, monkeypatch, undo):
    old = state(project.folder)
    new, outcomes = renamed(old, PER="LOC", LOC="PER"), []
    if undo:
        relabel(project, "PER=LOC,LOC=PER")
        old, new = new, old
    for survived in itertools.count():
        copy, calls = Project.open(shutil.copytree(project.folder, tmp_path / str(survived))), itertools.count()

        def dying(real, calls=calls, survived=survived):
            def call(*arguments, **keywords):
                if next(calls) >= survived:
                    raise Killed
                return real(*arguments, **keywords)

            return call

        with Workbench(copy) as bench, monkeypatch.context() as patch:
            for name in ("replace", "rename", "fsync", "unlink"):
                patch.setattr(os, name, dying(getattr(os, name)))
            try:
                bench.undo_relabel() if undo else bench.relabel("PER=LOC,LOC=PER")
                break
            except Killed:
                patch.undo()
        outcomes.append([old, new].index(state(copy.folder)))
    assert outcomes == sorted(outcomes) and outcomes.count(0) > 3 and outcomes.count(1) > 10


def test_a_file_that_cannot_be_written_leaves_all_old(project, monkeypatch):
    before, write = state(project.folder), relabellings.write_bytes

    def failing(path, data, edit):
        if path.suffix == ".jsonl":
            raise WriteError("no space")
        write(path, data, edit)

    monkeypatch.setattr(relabellings, "write_bytes", failing)
    with pytest.raises(WriteError):
        relabel(project, "PER=LOC,LOC=PER")
    assert state(project.folder) == before


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ("per=X", "no label 'per': did you mean PER?"),
        ("Zebra=X", "it has LOC, ORG, PER"),
        ("PER", "takes OLD=NEW"),
        ("PER=loc", "differ only in case"),
        ("PER=A,PER=B", "two names"),
        ("PER=PER", "no label would change"),
        ("PER=*", "cannot be a label"),
        ("PER=a\x1b", "cannot be a label"),
        ("PER=" + "x" * 101, "at most 100"),
        ("*=", "no mention would be left"),
    ],
)
def test_bad_changes_are_refused(project, monkeypatch, changes, cause):
    files = contents(project.folder)
    monkeypatch.chdir(project.folder)
    assert cause in refused("relabel", changes) and contents(project.folder) == files


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ('Include: "../outside.rules"', "outside the project"),
        ('Include: "builtin:english-values.rules"', "is built in"),
        ("Lexicon: A { a = 1 }\nLexicon: B { b = 2 }\nLink: PER to A\nLink: DATE to B", "linked to A already"),
        ("Rule: Broken always DATE { : ( }", "main.rules:1"),
    ],
)
def test_rules_that_cannot_follow_stop_it(project, rules, cause):
    (project.folder.parent / "outside.rules").write_text('Rule: Day always DATE { : "monday" }')
    project.rules_path.write_text(rules)
    files = contents(project.folder)
    with pytest.raises(RulewrightError, match=cause):
        relabel(project, "DATE=PER")
    assert contents(project.folder) == files


def test_the_command_waits_for_the_workbench_and_its_unsaved_text(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    with Workbench(project) as bench:
        assert "relabel there" in refused("relabel", "PER=P")
        bench.file.keep_draft("// unsaved")
    assert "unsaved text" in refused("relabel", "PER=P")
    project.draft_path.unlink()
    assert "ORG dropped, PER→P" in cli("relabel", "PER=P", "ORG=").out
    assert set(cli("cv", "--json").json["labels"]) == {"P", "LOC"}
    cli("relabel", "--undo")
    assert set(cli("cv", "--json").json["labels"]) == {"PER", "LOC", "ORG"}


def test_guesses_from_before_a_relabelling_are_not_stored(tmp_path):
    with Workbench(Project.create_demo(tmp_path, raw=True)) as bench:
        labeller = bench.labeller()
        offer = labeller.next()
        bench.relabel({"PER": "Person"})
        with pytest.raises(RulewrightError, match="other names"):
            labeller.accept(offer, [(*offer.tokens[0], "PER")])
        bench.labeller().accept(offer, [])
        assert not bench.project.config.read.labels, "there is no corpus to read through a mapping"


@pytest.mark.parametrize(
    ("changes", "old", "new"),
    [
        ("A=B,B=A", ': [ent=A] [ENT != "B" & ent=O] "ent=A"', ': [ent=B] [ENT != A & ent=O] "ent=A"'),
        ("A=x/y z", ": [ent=/a|B/i] [ent=/.*/] [ent=A]", r': [ent=/B|x\/y\ z/] [ent=/.*/] [ent="x/y z"]'),
        ("A=Bee", ": [ent=/B.*/] [ent(1)=A]", ": [ent=B] [ent=Bee]"),
        ("A=,B=A", ": [ent!=A] ent=B", ": [ent!=/(?!)/] ent=A"),
        ("A=B", ': []  Set: ent = "A"', ': []  Set: ent = "A"'),
    ],
)
def test_a_test_of_ent_holds_for_the_same_mentions(changes, old, new):
    text = rewritten(f"Rule: R {{ {old} }}", changes)
    assert text == f"Rule: R {{ {new} }}" and load_rules(text=text)


def rewritten(text, changes):
    main = Path("main.rules").resolve()
    return RuleLabels(main, {main: text}).relabelled(text, LabelMap.of(changes, ["A", "B", "é"]))


@pytest.mark.parametrize(
    ("changes", "old", "new"),
    [
        ("A=never", "Rule: A everywhere always A { : [] }", "Rule: A everywhere always never { : [] }"),
        ("é=E", 'Rule: Re\u0301 prefer "e\u0301" { : [] }', "Rule: Re\u0301 prefer E { : [] }"),
        ("A=C", "Lexicon: A { a = 1 }\rLink: A to A", "Lexicon: A { a = 1 }\rLink: C to A"),
        ("A=C", 'Nesting = "A in B,* in A" // x', 'Nesting = "C in B, * in C" // x'),
        ("A=", 'Nesting = "A in B, B in B"\nNesting = "A in *"', 'Nesting = "B in B"\n// Nesting = "A in *"'),
        (
            "A=",
            "Rule: R never A {\r\n : [] } Rule: S { : [] }",
            "// Rule: R never A {\r\n//  : [] }\r\n Rule: S { : [] }",
        ),
        ("A=", "Rule: R always A { : [] }\nRule: S { : [rule=R] }", "Rule: R   { : [] }\nRule: S { : [rule=R] }"),
        ("A=C", "FeatureTemplate: { Check: 0, [ent=A] }", "FeatureTemplate: { Check: 0, [ent=C] }"),
        ("A=C", "Lexicon: Ent { a = A }\nRule: R { : [ent=A] }", "Lexicon: Ent { a = A }\nRule: R { : [ent=A] }"),
    ],
)
def test_each_statement_that_names_a_label(changes, old, new):
    assert rewritten(old, changes) == new and load_rules(text=new)
