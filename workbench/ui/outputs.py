"""The commands that export the rules, save a model, and write what it finds."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from ...engine.redaction.redaction import Redaction
from ...engine.redaction.replacing import Replacer
from ...engine.support.progress import Progress
from ...engine.support.storage import write_text
from ...engine.support.suffixes import check_suffix, implied_format
from ...engine.writers import OUTPUT_FORMATS
from ...grammar.support.errors import RulewrightError
from ..export.entity_index import INDEX_FORMATS
from ..export.rules import spacy_export, table_to_csv
from ..session.redacting import write_copies
from ..session.results import TaggedFiles
from ..session.round import Round
from .cells import counted, plain
from .dialogs import Page, choose, decide, prompt
from .state import Session

#: It may return a warning about what it wrote.
Writer = Callable[[Round, Path, Progress], str | None]
# For each, its line in the menu, a file's name, its format, and the formats that another name may ask for.
_RESULTS = {
    "mentions": ("The mentions in the text: .xlsx, .csv, .html…", "mentions.xlsx", "csv", OUTPUT_FORMATS),
    "entities": ("An index of the entities: .html, .xlsx, .csv, .json", "entities.html", "csv", INDEX_FORMATS),
    "by document": ("The entities of each document: .xlsx, .csv, .json", "by-document.xlsx", "csv", INDEX_FORMATS),
    "label-studio": ("The mentions, as tasks for Label Studio", "label-studio.json", "label-studio", ()),
    "doccano": ("The mentions, as a file for doccano", "doccano.jsonl", "doccano", ()),
}


def _is_source(session: Session, path: Path) -> bool:
    project, config = session.bench.project, session.bench.project.config
    sources = [project.config_path, project.rules_path, project.corrections_path, project.history_folder]
    sources += [project.labels_folder, *config.corpus, *config.test, *config.raw, *session.bench.round.rules.own.files]
    return any(path.is_relative_to(source.resolve()) for source in sources)


def _path_for(session: Session, answer: str) -> Path | None:
    """What a typed name stands for. If nothing may be written there, the user is told."""
    try:
        path = (session.bench.project.folder / Path(answer).expanduser()).resolve()
        # It raises for a name that the system refuses.
        path.exists()
    except (OSError, RuntimeError, ValueError) as error:
        session.warn(f"Cannot write {answer}: {error}")
        return None
    if _is_source(session, path):
        session.warn(f"{answer} is one of the project's own files: choose another name.")
        return None
    return path


def _write(session: Session, doing: str, name: str, format: str, write: Writer, others: tuple[str, ...] = ()) -> None:
    """Ask for a file name, then write there in the background. The name may ask for one of the `others`."""

    def named(answer: str) -> None:
        if (path := _path_for(session, answer)) is None:
            return

        def start() -> None:
            session.request(doing, lambda latest, progress: write(latest, path, progress), done, doing)

        def done(warning: str | None) -> None:
            session.say(f"Wrote {answer}.")
            if warning:
                session.warn(warning)

        try:
            check_suffix(answer, implied_format(answer, (format, *others)) or format if others else format)
        except RulewrightError as error:
            session.warn(f"{error}.")
            return
        if path.exists():
            decide(session.app, f"{answer} exists", {"Keep it": lambda: None, "Replace it": start})
        else:
            start()

    prompt(session.app, "Write to this file, from the project's folder", named, name)


def save_model(session: Session) -> None:
    def write(latest: Round, path: Path, progress: Progress) -> None:
        tagger = latest.train_all(progress)
        progress("writing the model", None)
        tagger.save(path)

    _write(session, "Training on everything", f"{session.bench.project.name}.model", "model", write)


def write_results(session: Session, kind: str) -> None:
    """Tag the raw text, or else the corpus, with a model trained on everything. `kind` is a key of `_RESULTS`."""
    project, (_, name, format, others) = session.bench.project, _RESULTS[kind]

    def write(latest: Round, path: Path, progress: Progress) -> str:
        paths, tagger, losses = project.config.raw or project.config.corpus, latest.train_all(progress), list[str]()
        files = TaggedFiles(tagger, paths, project, latest.options_for(paths))
        to = implied_format(path, (format, *others)) or format
        if kind in ("entities", "by document"):
            files.entities(progress).write(path, to, kind == "by document", losses.append)
        else:
            files.write(path, to, losses.append, progress)
        return "; ".join(losses)

    _write(session, "Tagging", name, format, write, others)


def redact(session: Session) -> None:
    """Ask which text, what stands for a mention, and where the copies go. The model is trained on everything."""
    config = session.bench.project.config
    replacers = {
        "Its label: [PER]": Replacer,
        "A pseudonym: [PER-1]": partial(Replacer, pseudonyms=True),
        "A mask of its length: ****": partial(Replacer, mask=True),
    }

    def done(answer: str, redaction: Redaction) -> None:
        names = (f"Rename this copy, whose name holds hidden text: {name}" for name in redaction.revealing_names)
        lines = f"Wrote {counted(redaction.files, 'file')} to {answer}.", redaction.promise, *names, *redaction.notes
        session.app.push_screen(Page("Redacted copies", [plain(str(line)) for line in lines]))

    def write(texts: Sequence[Path], replacer: Callable[[], Replacer], answer: str) -> None:
        if folder := _path_for(session, answer):
            work = partial(write_copies, texts, folder, replacer())
            session.request("Redacting", work, partial(done, answer), "Redacting")

    def ask_where(texts: Sequence[Path], replacer: Callable[[], Replacer]) -> None:
        heading = "Write the copies to this folder, from the project's"
        prompt(session.app, heading, partial(write, texts, replacer), "redacted")

    def ask_how(*texts: Path) -> None:
        choose(session.app, "Replace each mention with", replacers, partial(ask_where, texts))

    own = {"The raw text": config.raw, "The corpus": config.corpus}
    options = {name: partial(ask_how, *texts) for name, texts in own.items() if texts}
    other = partial(session.ask_for_path, "The file or folder to redact", ask_how)
    decide(session.app, "Redact", {**options, "Another file or folder…": other})


def export(session: Session) -> None:
    bench = session.bench

    def as_file(name: str, format: str, write: Writer) -> Callable[[], None]:
        return partial(_write, session, "Exporting", name, format, write)

    def rules(only_helpful: bool = False, figures: bool = False) -> Callable[[], None]:
        def write(_: Round, path: Path, progress: Progress) -> None:
            write_text(path, bench.export(only_helpful, figures, path.parent, progress))

        return as_file("exported.rules", "rules", write)

    def table(latest: Round, path: Path, progress: Progress) -> None:
        write_text(path, table_to_csv(latest.rule_table(progress)))

    def spacy(latest: Round, path: Path, progress: Progress) -> str | None:
        rules = bench.check(bench.file.text).sound()
        patterns = spacy_export(rules.own, rules.recipe, latest.cv.dataset)
        write_text(path, patterns.to_jsonl())
        if not patterns.omissions:
            return None
        counts = f"{len(patterns.omissions)} of {counted(len(rules.own.patterns), 'pattern')}"
        return f"spaCy cannot express {counts}. 'rulewright export --to spacy' says why."

    measured = {
        "The same, with each pattern's figures (slow)": rules(figures=True),
        "Only the patterns that help in cross-validation (slow)": rules(only_helpful=True, figures=True),
    }
    options = {
        "All the rules, as one self-contained file": rules(),
        **(measured if session.scored else {}),
        "Redacted copies of the text": partial(redact, session),
        **{title: partial(write_results, session, kind) for kind, (title, *_) in _RESULTS.items()},
        "Patterns for spaCy's EntityRuler": as_file("patterns.jsonl", "spacy", spacy),
        "The table of rules, as CSV": as_file("rules.csv", "csv", table),
    }
    decide(session.app, "Export the saved rules, or what they find", options)
