"""Labelled files besides a project's own. After a relabelling they may have the old names or the new."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ...engine.corpus import Corpus
from ...engine.readers import Reading, ReadOptions
from ...engine.readers.files import files_behind
from ...engine.readers.options import renamed_by
from ...engine.text import Tokenizer
from ...grammar.syntax.nodes import ANY_LABEL
from .project import Project, read_files
from .relabellings import relabellings_since


def _labelled_words(corpus: Corpus) -> Counter[tuple[str, str]]:
    phrases = zip(corpus.phrases(corpus.spans.bounds), corpus.spans.labels.tolist(), strict=True)
    return Counter((word, label) for phrase, label in phrases for word in phrase.casefold().split())


def _has_new_names(other: Corpus, own: Corpus, renaming: Mapping[str, str]) -> bool:
    """Whether it has a label that is only new, or else labels more words as `own` does under the new names."""
    if {*other.labels}.intersection(renaming.values()).difference(own.labels):
        return True
    words, old, new = _labelled_words(other), _labelled_words(own), Counter[tuple[str, str]]()
    for (word, label), times in old.items():
        new[word, renamed_by(renaming, label)] += times
    return sum((new[each] > old[each]) - (new[each] < old[each]) for each in words) > 0


def read_in_project(
    project: Project,
    paths: Sequence[str],
    options: ReadOptions,
    tokenizer: Tokenizer | None,
    tell: Callable[[str], None],
) -> Reading:
    """The files through the project's `labels`, unless their content shows that they have the new names already."""
    renaming, own = options.renaming(), [*project.config.corpus, *project.config.test]

    def as_written(files: Sequence[str | Path], options: ReadOptions) -> Reading:
        kept = {label: label for label in renaming if label != ANY_LABEL}
        return read_files(files, replace(options, labels=kept or None), tokenizer)

    # A pipe can be read only once.
    are_other_files = all(Path(path).is_file() or Path(path).is_dir() for path in paths)
    are_other_files = are_other_files and files_behind(own).isdisjoint(files_behind(paths))
    if renaming and paths and are_other_files and relabellings_since(project.folder):
        reading = as_written(paths, options)
        changing = [label for label in reading.corpus.labels if renamed_by(renaming, label) != label]
        is_new = reading.corpus.labels and not changing
        if changing and {*changing} <= {*renaming.values()}:
            is_new = _has_new_names(reading.corpus, as_written(own, project.read_options()).corpus, renaming)
            taken, flag = ("new", "--labels") if is_new else ("old", "--no-project")
            tell(f"Taking {', '.join(changing)} for the project's {taken} labels; if they are not, give {flag}.")
        if is_new:
            return replace(reading, notes=[each for each in reading.notes if "--labels" not in each.message])
    return read_files(paths, options, tokenizer)
