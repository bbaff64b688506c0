"""The commands that export the rules, save a model, and write what it finds."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from ...engine.redaction.replacing import Replacer
from ...engine.support.progress import Cancelled, Progress
from ...engine.support.storage import write_text
from ...engine.support.suffixes import check_suffix, implied_format
from ...engine.writers import OUTPUT_FORMATS
from ...grammar.support.errors import RulewrightError
from ...grammar.support.wording import counted
from ..export.entity_index import INDEX_FORMATS
from ..export.rules import spacy_export, table_to_csv
from ..session.redacting import write_copies
from ..session.results import TaggedFiles
from ..session.round import Round
from .cells import plain
from .dialogs import Menu, Page, choose, confirm, decide, prompt
from .state import Session

T = TypeVar("T")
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
_REPLACERS = {
    "Its label: [PER]": Replacer,
    "A pseudonym: [PER-1]": partial(Replacer, pseudonyms=True),
    "A mask of its length: ****": partial(Replacer, mask=True),
}


class Outputs:
    """Whatever a model writes here, it is one that is trained on everything."""

    def __init__(self, session: Session) -> None:
        self._session, self._bench = session, session.bench
        #: The names of the files and folders that are being written.
        self.unwritten: list[str] = []

    def _path_for(self, answer: str) -> Path:
        """What a typed name stands for, if anything may be written there."""
        project, config = self._bench.project, self._bench.project.config
        try:
            path = (project.folder / Path(answer).expanduser()).resolve()
            # It raises for a name that the system refuses.
            path.exists()
        except (OSError, RuntimeError, ValueError) as error:
            raise RulewrightError(f"Cannot write {answer}: {error}") from None
        sources = [project.config_path, project.rules_path, project.corrections_path, project.history_folder]
        sources += [
            project.labels_folder,
            *config.corpus,
            *config.test,
            *config.raw,
            *self._bench.round.rules.own.files,
        ]
        if any(path.is_relative_to(source.resolve()) for source in sources):
            raise RulewrightError(f"{answer} is one of the project's own files: choose another name.")
        return path

    async def _produce(self, doing: str, path: Path, write: Callable[[Round, Path, Progress], T]) -> T:
        """Each path has a job of its own, whose outcome is told even if the rules have changed meanwhile."""
        session = self._session
        session.need_training()
        session.say("")
        self.unwritten.append(path.name)
        try:
            return await session.jobs.run(str(path), partial(write, self._bench.round, path), doing)
        except Cancelled:
            # A save stops it too, and then the status line tells of the retrain.
            session.warn(f"{doing} was stopped, so {path.name} was not written.")
            raise
        finally:
            self.unwritten.remove(path.name)

    async def _write(self, doing: str, name: str, format: str, write: Writer, others: tuple[str, ...] = ()) -> None:
        """Ask for a file name, then write there in the background. The name may ask for one of the `others`."""
        self._session.need_training()
        answer = await prompt("Write to this file, from the project's folder", name)
        path = self._path_for(answer)
        check_suffix(answer, implied_format(answer, (format, *others)) or format if others else format)
        if not path.exists() or await confirm(f"{answer} exists", "Keep it", "Replace it"):
            warning = await self._produce(doing, path, write)
            self._session.say(f"Wrote {answer}.")
            if warning:
                self._session.warn(warning)

    async def save_model(self) -> None:
        def write(latest: Round, path: Path, progress: Progress) -> None:
            tagger = latest.train_all(progress)
            progress("writing the model", None)
            tagger.save(path)

        await self._write("Training on everything", f"{self._bench.project.name}.model", "model", write)

    async def results(self, kind: str) -> None:
        """Tag the raw text, or else the corpus. `kind` is a key of `_RESULTS`."""
        project, (_, name, format, others) = self._bench.project, _RESULTS[kind]

        def write(latest: Round, path: Path, progress: Progress) -> str:
            paths, losses = project.config.raw or project.config.corpus, list[str]()
            files = TaggedFiles(latest.train_all(progress), paths, project, latest.options_for(paths))
            to = implied_format(path, (format, *others)) or format
            if kind in ("entities", "by document"):
                files.entities(progress).write(path, to, kind == "by document", losses.append)
            else:
                files.write(path, to, losses.append, progress)
            return "; ".join(losses)

        await self._write("Tagging", name, format, write, others)

    async def redact(self) -> None:
        session, config = self._session, self._bench.project.config
        session.need_training()
        own = {
            name: texts for name, texts in {"The raw text": config.raw, "The corpus": config.corpus}.items() if texts
        }
        texts = await choose("Redact", {**own, "Another file or folder…": ()})
        texts = texts or [await session.ask_for_path("The file or folder to redact")]
        replacer = await choose("Replace each mention with", _REPLACERS)
        folder = await prompt("Write the copies to this folder, from the project's", "redacted")
        redaction = await self._produce("Redacting", self._path_for(folder), partial(write_copies, texts, replacer()))
        names = (f"Rename this copy, whose name holds hidden text: {name}" for name in redaction.revealing_names)
        lines = f"Wrote {counted(redaction.files, 'file')} to {folder}.", redaction.promise, *names, *redaction.notes
        session.screen.app.push_screen(Page("Redacted copies", map(plain, lines)))

    async def export(self) -> None:
        bench = self._bench
        self._session.need_training()

        def rules(only_helpful: bool = False, figures: bool = False) -> Callable[[], object]:
            def write(_: Round, path: Path, progress: Progress) -> None:
                write_text(path, bench.export(only_helpful, figures, path.parent, progress))

            return partial(self._write, "Exporting", "exported.rules", "rules", write)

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
        options: Menu = {
            "All the rules, as one self-contained file": rules(),
            **(measured if self._session.scored else {}),
            "Redacted copies of the text": self.redact,
            **{title: partial(self.results, kind) for kind, (title, *_) in _RESULTS.items()},
            "Patterns for spaCy's EntityRuler": partial(self._write, "Exporting", "patterns.jsonl", "spacy", spacy),
            "The table of rules, as CSV": partial(self._write, "Exporting", "rules.csv", "csv", table),
        }
        await decide("Export the saved rules, or what they find", options)
