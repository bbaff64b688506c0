import pytest
from command_line import cli

from rulewright.engine.corpus import Span
from rulewright.workbench.evaluation.shortfall import Shortfall
from rulewright.workbench.labelling.answers import Answer
from rulewright.workbench.labelling.sentences import Sentence
from rulewright.workbench.labelling.store import LabelStore
from rulewright.workbench.project.project import Project


@pytest.mark.parametrize(
    ("sentences", "mentions", "said"),
    [
        (40, 1, "1 of 10 mentions, about 1,800 more answers"),
        (33, 7, "7 of 10 mentions, about 71 more answers"),
        (20, 0, "0 of 10 mentions, 1,000+ more answers"),
        (6, 14, "about 20 more answers"),
    ],
)
def test_the_answers_to_go_follow_from_the_rate_so_far(sentences, mentions, said):
    assert Shortfall(sentences, mentions).brief == f"no score yet: {said}"
    assert Shortfall(sentences, mentions) and not Shortfall(max(sentences, 10), max(mentions, 10))


def test_commands_say_how_far_off_a_score_is_even_before_the_first_mention(tmp_path, monkeypatch):
    store = LabelStore(Project.create_demo(tmp_path, raw=True).labels_folder)
    monkeypatch.chdir(tmp_path)
    for number in range(19):
        store.put(Answer(Sentence(f"It rained {number} days."), "finished", random=True))
    assert "19 with 0 mentions: 1,000+ more answers" in cli("cv", code=1).err
    store.put(Answer(Sentence("Ada left."), "finished", (Span(0, 3, "PER"),), random=True))
    store.put(Answer(Sentence("Bo left."), "finished", (Span(0, 2, "PER"),), random=False))
    assert "20 with 1 mention: about 900 more answers" in cli("errors").err
