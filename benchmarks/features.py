"""Every feature, through each interface that users call, on a small input and on one ten times its size.

The inputs are ones that nothing was tuned to: Swahili news, NEREL, and raw speeches under a model of WikiGold.
Times are CPU seconds, of all processes. A command's include its start.
"""

import gzip
import json
import os
import re
import shutil
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import chdir
from functools import partial
from pathlib import Path

import psutil
from measuring import LIBRARY, RULEWRIGHT, print_table, run_process

from rulewright.engine import Tagger, read_corpus
from rulewright.grammar import format_rules, load_rules
from rulewright.workbench import (
    Project,
    TaggedFiles,
    Workbench,
    clue_table,
    draft_rules,
    find_doubts,
    score_model,
    suggest,
)

# The small sizes.
SENTENCES, DOCUMENTS, RAW_WORDS, RULES, TERMS = 200, 10, 50_000, 50, 500

COMMANDS = [
    "inspect swahili.conll",
    "convert swahili.conll -o swahili.jsonl",
    "score swahili.conll swahili.jsonl",
    "init project swahili.conll --rules swahili.rules",
    "train swahili.conll --rules swahili.rules -o swahili.model",
    "eval swahili.model swahili.conll",
    "cv swahili.conll --rules swahili.rules",
    "errors swahili.conll --fold 1",
    "errors swahili.conll --fold 1 --html errors.html",
    "suggest swahili.conll --fold 1",
    "trees swahili.conll --leaves 50",
    "contexts swahili.conll",
    "export swahili.rules swahili.conll --to csv --folds 2",
    "inspect nerel",
    "convert nerel -o nerel.jsonl",
    "convert nerel --to xmi -o xmi",
    "train nerel -o nerel.model",
    "eval nerel.model nerel",
    "redact nerel.model nerel -o hidden",
    "tag ../english.model speeches -o tagged.jsonl",
    "tag ../english.model speeches -o tagged.csv",
    "tag ../english.model speeches -o tagged.xlsx",
    "tag ../english.model speeches -o tagged.html",
    "tag ../english.model speeches --to label-studio -o tasks.json",
    "tag linked.rules speeches -o linked.csv",
    "entities ../english.model speeches -o index.csv",
    "entities ../english.model speeches -o index.html",
    "redact ../english.model speeches -o safe --pseudonyms --key key.json",
    "rank ../english.model speeches",
    "match ../library.rules speeches",
    "count speeches",
    "init unlabelled --raw speeches --rules linked.rules",
    "train --raw speeches --rules linked.rules -o raw.model",
    "check many.rules",
    "format many.rules",
    "export many.rules",
    "export many.rules --to spacy",
]

#: An interface, a feature, and the work. What a generator does between two of these is not timed.
Step = tuple[str, str, Callable[[], object]]


def _write_inputs(corpora: Path, factor: int) -> None:
    sentences = (corpora / "masakhaner" / "swa.train").read_text(encoding="utf-8").split("\n\n")
    Path("swahili.conll").write_text("\n\n".join(sentences[: factor * SENTENCES]), encoding="utf-8")
    Path("swahili.rules").write_text('Rule: In { : ("nchini" | "jijini") <[cl=Capital]+> }\n', encoding="utf-8")
    for folder in ("nerel", "speeches"):
        Path(folder).mkdir()
    for path in sorted((corpora / "nerel" / "train").iterdir())[: 2 * factor * DOCUMENTS]:
        shutil.copyfile(path, Path("nerel", path.name))
    speeches = gzip.decompress((corpora / "raw" / "state-of-the-union.txt.gz").read_bytes()).decode()
    words = speeches.split(" ")[-factor * RAW_WORDS :]
    for first in range(0, len(words), 5000):
        Path(f"speeches/{first}.txt").write_text(" ".join(words[first : first + 5000]), encoding="utf-8")
    plain, capitalised = set(speeches.split()), re.findall(r"(?<=[a-z] )[A-Z][a-z]+(?: [A-Z][a-z]+)*", speeches)
    names = Counter(name for name in capitalised if name.lower() not in plain).most_common(factor * TERMS)
    Path("terms.csv").write_text("term,id\n" + "".join(f"{name},N{n}\n" for n, (name, _) in enumerate(names)))
    linked = 'Lexicon: Known from "terms.csv"\nLink: NAME to Known\nRule: Listed prefer NAME { : [wc=Known] }\n'
    Path("linked.rules").write_text(linked + 'Rule: Act always NAME { : "the" <[cl=Capital]+ "Act"> }\n')
    cues = [word for word, _ in Counter(filter(str.isalpha, words)).most_common(factor * RULES)]
    rules = (
        f'Rule: R{n} always X {{ : "{cue}" ([wc=Known] | [cl=Number]) [cl=Capital]? }}\n' for n, cue in enumerate(cues)
    )
    Path("many.rules").write_text("WordClass: Known { one two three }\n" + "".join(rules), encoding="utf-8")


def _commands() -> Iterator[Step]:
    for line in COMMANDS:
        yield "command", f"`{line}`", partial(run_process, *RULEWRIGHT, *line.split())
    with chdir("project"):
        yield "command", "`relabel`, Swahili", partial(run_process, *RULEWRIGHT, "relabel", "ORG=Firm")


def _speeches() -> list[str]:
    return [path.read_text(encoding="utf-8") for path in sorted(Path("speeches").iterdir())]


def _python() -> Iterator[Step]:
    texts, rules = _speeches(), Path("many.rules").read_text(encoding="utf-8")
    corpus, tagger = read_corpus("swahili.conll").corpus, Tagger.load("../english.model")
    yield "API", "`read_corpus`, NEREL", lambda: read_corpus("nerel")
    yield "API", "`Tagger.train`, Swahili", lambda: Tagger.train(corpus)
    yield "API", "`Tagger.load`, NEREL", lambda: Tagger.load("nerel.model")
    yield "API", "`score_model`, Swahili", lambda: score_model(Tagger.load("swahili.model"), corpus).errors
    yield "API", "`Tagger.tag`, speeches", lambda: [*map(tagger.tag, texts)]
    yield "API", "`Tagger.redact`, speeches", lambda: [*map(tagger.redact, texts)]
    yield "API", "`TaggedFiles.entities`, speeches", lambda: TaggedFiles(tagger, "speeches").entities().entries
    yield "API", "`load_rules`", lambda: load_rules(text=rules)
    yield "API", "`format_rules`", lambda: format_rules(rules)


def _spacy() -> Iterator[Step]:
    import spacy

    texts = _speeches()
    pipes = {"rulewright": {"model": "../english.model"}, "rulewright_rules": {"rules": "linked.rules"}}
    for name, config in {"its tokenizer alone": None, **pipes}.items():
        nlp = spacy.blank("en")
        if config:
            nlp.add_pipe(name, config=config)
        nlp("It is loaded on first use.")
        yield "spaCy", f"{f'`{name}`' if config else name}, speeches", lambda nlp=nlp: [*nlp.pipe(texts)]


def _language_server() -> Iterator[Step]:
    path = Path("many.rules").resolve()
    text, document = path.read_text(encoding="utf-8"), {"uri": path.as_uri()}
    with subprocess.Popen([*RULEWRIGHT, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:

        def exchange(method: str, params: dict, is_request: bool = True) -> None:
            """Wait for a request's answer, or for the diagnostics that a change brings."""
            body = json.dumps(
                {"jsonrpc": "2.0", "method": method, "params": params} | ({"id": 1} if is_request else {})
            )
            server.stdin.write(f"Content-Length: {len(body)}\r\n\r\n{body}".encode())
            server.stdin.flush()
            reply = {}
            while not ("id" in reply if is_request else "diagnostics" in reply.get("params", ())):
                headers = b"".join(iter(lambda: server.stdout.readline().strip(), b""))
                reply = json.loads(server.stdout.read(int(re.search(rb"Length: (\d+)", headers)[1])))
            if "error" in reply:
                sys.exit(f"{method}: {reply['error']}")

        exchange("initialize", {"capabilities": {}})
        opened = {"textDocument": {**document, "languageId": "rulewright", "version": 1, "text": text}}
        yield "language server", "opening a file", lambda: exchange("textDocument/didOpen", opened, False)
        changed = {
            "textDocument": {**document, "version": 2},
            "contentChanges": [{"text": text + "Rule: New { : [] }"}],
        }
        yield "language server", "an edit", lambda: exchange("textDocument/didChange", changed, False)
        place = {"position": {"line": 1, "character": text.splitlines()[1].index("Known") + 1}}
        requests = {
            **dict.fromkeys(("completion", "hover", "definition"), place),
            "references": {**place, "context": {"includeDeclaration": True}},
            "rename": {**place, "newName": "Other"},
            "documentSymbol": {},
            "semanticTokens/full": {},
            "formatting": {"options": {"tabSize": 2, "insertSpaces": True}},
        }
        for name, params in requests.items():
            asked = f"textDocument/{name}", {"textDocument": document, **params}
            yield "language server", f"`{name}`", lambda asked=asked: exchange(*asked)
        server.kill()


def _workbench() -> Iterator[Step]:
    opened: list[Workbench] = []

    def open_(folder: str) -> None:
        opened.append(Workbench(Project.open(folder)))
        opened[-1].retrain()

    def saved(rule: str) -> None:
        bench.save(bench.file.text + rule)
        bench.retrain()

    def corrected() -> None:
        bench.correct(0, 1, "PER")
        bench.retrain()

    def labelled() -> None:
        for _ in range(20):
            labeller.accept(labeller.next())

    yield "workbench", "opening, Swahili", lambda: open_("project")
    with opened[-1] as bench:
        actions = {
            "saving a rule": lambda: saved('Rule: Said { : <[cl=Capital]+> "alisema" }'),
            "concordance": lambda: bench.concordance('"wa" <[cl=Capital]+>').lines(0, 50),
            "why this tag": lambda: bench.round.explain(bench.result.errors[0].start).lines(),
            "clues": lambda: clue_table(bench.result, bench.result.errors, "preceding", "word"),
            "drafting a rule": lambda: draft_rules(bench.result, bench.result.errors[0]),
            "the table of rules": lambda: bench.round.rule_table(),
            "scoring unread folds": lambda: bench.round.score_unread(),
            "suggestions": lambda: suggest(bench),
            "doubtful labels": lambda: find_doubts(bench.result),
            "correcting a label": corrected,
            "training on all": lambda: bench.round.train_all(),
        }
        yield from (("workbench", f"{name}, Swahili", work) for name, work in actions.items())
    yield "workbench", "opening, speeches", lambda: open_("unlabelled")
    with opened[-1] as bench:
        yield "workbench", "saving a rule, speeches", lambda: saved('Rule: Mr prefer NAME { : "Mr." <[cl=Capital]> }')
        yield "workbench", "coverage, speeches", lambda: bench.round.coverage()
        yield "workbench", "found phrases, speeches", lambda: bench.round.found_phrases()
        yield "workbench", "the first sentence to label, speeches", lambda: bench.labeller().next()
        labeller = bench.labeller()
        yield "workbench", "labelling 20 sentences, speeches", labelled
        yield "workbench", "learning from them, speeches", labeller.learn


def _seconds() -> float:
    running = (sum(child.cpu_times()[:2]) for child in psutil.Process().children())
    return time.process_time() + sum(os.times()[2:4]) + sum(running)


def _timed(corpora: Path, folder: Path, factor: int) -> Iterator[tuple[str, str, float]]:
    folder.mkdir()
    with chdir(folder):
        _write_inputs(corpora, factor)
        for steps in (_commands, _python, _spacy, _language_server, _workbench):
            for interface, feature, work in steps():
                began = _seconds()
                work()
                yield interface, feature, _seconds() - began


def _rows(corpora: Path, scratch: Path) -> Iterator[tuple[str, ...]]:
    # In this process too, so that the first step does not pay for loading the compiled code.
    Tagger.train(read_corpus(corpora / "wikigold" / "wikigold.conll.txt").corpus).save(scratch / "english.model")
    (scratch / "library.rules").write_text(LIBRARY, encoding="utf-8")
    small = [seconds for *_, seconds in _timed(corpora, scratch / "small", 1)]
    for before, (interface, feature, after) in zip(small, _timed(corpora, scratch / "large", 10), strict=True):
        yield interface, feature, f"{before:.2f}", f"{after:.2f}", f"{after / before:.1f}×" if before >= 0.01 else ""


def report(corpora: Path, scratch: Path) -> None:
    sizes = f"{SENTENCES} sentences, {DOCUMENTS} documents, {RAW_WORDS:,} raw words, {TERMS} terms or {RULES} rules"
    header = "interface", "feature", "small", "ten times the size", "growth"
    print_table(f"CPU seconds for each feature; small is {sizes}", header, _rows(corpora, scratch))
