"""A tiny generated corpus in which one rule is known to help, and projects around it.

The names are nonsense, and their label follows from a word four tokens before, which the default features
cannot see. So `CUE_RULES` fixes most errors.
"""

import random

from rulewright.engine.corpus import Column, Corpus, Document, Span, starts_of
from rulewright.workbench.project.config import Config, write_config
from rulewright.workbench.project.project import Project

CUE_RULES = """\
WordClass: Office { envoy director }
Rule: Employer { : [wc=Office] "of" "the" "old" < [cl=Capital]+ > }
Rule: Place { : ("shores" | "hills") "of" "the" "old" < [cl=Capital]+ > }
"""


def corpus_of(*documents):
    """Each document is a list of sentences such as "we met Ana/PER Lind/+ today"; `+` continues a span."""
    tokens, spans, lengths = [], [], []
    for sentence in (sentence for document in documents for sentence in document):
        lengths.append(len(sentence.split()))
        for word, _, label in (item.partition("/") for item in sentence.split()):
            if label == "+":
                spans[-1] = spans[-1]._replace(end=len(tokens) + 1)
            elif label:
                spans.append(Span(len(tokens), len(tokens) + 1, label))
            tokens.append(word)
    names = [Document(f"story {number}") for number in range(len(documents))]
    return Corpus(Column.of(tokens), starts_of(lengths), starts_of(list(map(len, documents))), names, spans=spans)


def stories(count=45, seed=0):
    generator = random.Random(seed)

    def name():
        return "".join(generator.choice("bdfklmnprst") + generator.choice("aeiou") for _ in range(3)).title()

    def sentence():
        cue, label = generator.choice([("envoy", "ORG"), ("director", "ORG"), ("shores", "LOC"), ("hills", "LOC")])
        second = f" {name()}/+" * (generator.random() < 0.3)
        return f"then Dr {name()}/PER saw the {cue} of the old {name()}/{label}{second} again ."

    return [[sentence() for _ in range(4)] for _ in range(count)]


def write_conll(path, documents):
    lines = []
    for document in documents:
        lines += ["-DOCSTART- O", ""]
        for sentence in document:
            label = ""
            for word, _, mark in (item.partition("/") for item in sentence.split()):
                label = label if mark == "+" else mark
                lines.append(f"{word} {'I-' if mark == '+' else 'B-' if mark else 'O'}{label}")
            lines.append("")
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def make_project(folder, rules="", documents=None, **settings):
    folder.mkdir(parents=True, exist_ok=True)
    corpus = write_conll(folder / "stories.conll", documents or stories())
    settings = {"folds": 3, "learner": {"recall_bias": 0}} | settings
    return Project.create(folder, Config((corpus,), **settings), rules)


def configured(project, **changes):
    """The project, with these settings written to its file."""
    write_config(project.config_path, project.with_settings(**changes).config)
    return Project.open(project.folder)
