"""`read_corpus`: files and folders of any format as one corpus."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, count, groupby

import numpy as np

from ..corpus import Corpus, concatenate, starts_of
from ..text import Tokenizer
from .alignment import aligned_files
from .contents import Content, as_corpus, content_of, opened, read_each
from .files import Input, Paths, find_inputs
from .options import RAW_FORMATS, ReadOptions
from .report import Note, Reading, Source, empty_corpus, shown

_FILES_IN_A_RUN = 100


def read_corpus(paths: Paths, options: ReadOptions | None = None, tokenizer: Tokenizer | None = None) -> Reading:
    """Read files and folders as one corpus, with what was decided and repaired on the way.

    `tokenizer` cuts the texts that come without tokens; give a model's own to score that model.
    """
    options = options or ReadOptions()
    tokenizer = tokenizer or Tokenizer().under(options.cutting)
    notes: list[Note] = []
    inputs = find_inputs(paths, options, notes.append)

    def read(found: Input) -> Iterator[tuple[Source, Content]]:
        source = Source(found.annotations or found.path, options, tokenizer)
        yield source, content_of(opened(found, source, is_whole=True), source)

    contents = list(read_each(inputs, read, notes.append))
    corpora = [(source, options.applied_to(corpus)) for source, corpus in _corpora(contents)]
    # The names in an unlabelled file would be learned as O.
    needs_labels = not options.partial and any(corpus.spans for _, corpus in corpora)
    in_folders = {found.path for found in inputs if found.in_folder}
    skipped, kept = set[str](), list[tuple[Source, Corpus]]()
    for source, corpus in corpora:
        has_no_labels = source.format in RAW_FORMATS or (source.format == "conll" and source.label_column is None)
        if has_no_labels and needs_labels and source.path in in_folders:
            notes.append(Note(source.path, None, "assumed", "skipped: it has no labels, unlike the files beside it"))
            skipped.add(source.path)
            continue
        if len(corpus) == 0:
            source.assumed(None, "the file holds no tokens")
        elif source.format == "text":
            source.assumed(None, "read as raw text, which has no labels; if it has some, give its --format")
        kept.append((source, corpus))
    kept = [(source, corpus) for source, corpus in _without_annotators_copies(kept) if len(corpus)]
    sources = [source for source, _ in contents if source.path not in skipped]
    _note_chosen_labels(sources, options)
    _check_agreement(kept)
    notes += [note for source in sources for note in sorted(source.notes, key=lambda note: note.line or 0)]
    corpus = concatenate([corpus for _, corpus in kept] or [empty_corpus()])
    return Reading(corpus, [source.report() for source in sources], notes)


def _corpora(files: Iterable[tuple[Source, Content]]) -> Iterator[tuple[Source, Corpus]]:
    """A run of alike files, with mentions in each document, is one corpus under the name of the first."""
    labels, numbers = set[str](), count()

    def kind(file: tuple[Source, Content]) -> object:
        source, content = file
        if isinstance(content, Corpus) or not content or not all(each.mentions for each in content):
            return object()
        # A new label starts a run, so that a note on it names its file.
        labels.update(mention.label for each in content for mention in each.mentions)
        return next(numbers) // _FILES_IN_A_RUN, source.format, len(labels), {tuple(each.columns) for each in content}

    for _, alike in groupby(files, kind):
        source, content = (run := list(alike))[0]
        texts = [(own, each) for each, own in run if isinstance(own, list)]
        yield source, aligned_files(texts) if len(run) > 1 else as_corpus(content, source)


def _note_chosen_labels(sources: Sequence[Source], options: ReadOptions) -> None:
    for source in sources:
        for label, number in source.dropped.items():
            source.set_aside(None, f"--labels drops the mentions of {shown(label)}: {number}", number)
    met = set().union(*(source.labels_met for source in sources))
    if met and (unused := [label for label in options.renaming() if label not in met and label != "*"]):
        there = f"the labels are {shown(', '.join(sorted(met)), 200)[1:-1]}"
        sources[0].assumed(None, f"--labels names {', '.join(map(shown, unused))}, which no mention has; {there}")


def _check_agreement(parts: Sequence[tuple[Source, Corpus]]) -> None:
    """Files of one corpus must have one kind of labels, and lose the columns that not all of them have."""
    by_kind = {corpus.token_labels: source for source, corpus in parts if corpus.spans}
    if len(by_kind) > 1:
        raise by_kind[True].error(
            f"every token has a label of its own here, but {by_kind[False].path} marks mentions; "
            "read them apart, or choose with --label-column and --scheme"
        )
    spellings: dict[str, str] = {}
    for source, corpus in parts:
        for label in () if corpus.token_labels else corpus.labels:
            first = spellings.setdefault(unicodedata.normalize("NFKC", label).casefold().rstrip(".,"), label)
            if first != label:
                source.assumed(None, f"{shown(first)} and {shown(label)} are two labels, though they look alike")
    everywhere = set.intersection(*(set(corpus.columns) for _, corpus in parts)) if parts else set()
    for source, corpus in parts:
        if lost := [name for name in corpus.columns if name not in everywhere]:
            source.set_aside(None, f"not all files have the column {', '.join(lost)}, so rules cannot use it", 0)


def _without_annotators_copies(parts: Sequence[tuple[Source, Corpus]]) -> list[tuple[Source, Corpus]]:
    """The files without their unlabelled copies of each other's documents.

    doccano exports a file for each annotator, with every text in it, and no labels where that one did no work.
    """
    counts = [np.bincount(own.document_of[own.spans.starts], minlength=len(own.documents)) for _, own in parts]
    if len(parts) < 2 or all(each.all() for each in counts) or not any(each.any() for each in counts):
        return list(parts)
    contents = [_contents(corpus) for _, corpus in parts]
    labelled = [{own[number] for number in np.flatnonzero(each)} for own, each in zip(contents, counts, strict=True)]
    anywhere = set().union(*labelled)
    copied = [anywhere.intersection(own) - here for own, here in zip(contents, labelled, strict=True)]
    if not any(copied):
        return list(parts)
    earlier: set[str] = set()
    result = []
    for (source, corpus), own, elsewhere in zip(parts, contents, copied, strict=True):
        # In such an export, a text in which nobody found an entity is still one text.
        left_out = np.array([text in elsewhere or text in earlier for text in own], bool)
        earlier.update(set(own) - anywhere - {""})
        if left_out.all():
            source.notes[:] = [note for note in source.notes if note.kind != "assumed"]
        if left_out.any():
            share = f"{left_out.sum():,} of {len(own):,}"
            source.assumed(None, f"documents that have no labels here and are in another file are left out: {share}")
            sizes, documents = np.diff(corpus.document_starts), list(compress(corpus.documents, ~left_out))
            corpus = corpus.select(np.flatnonzero(np.repeat(~left_out, sizes)))
            corpus = replace(corpus, document_starts=starts_of(sizes[~left_out]), documents=documents, origin=None)
        result.append((source, corpus))
    return result


def _contents(corpus: Corpus) -> list[str]:
    """Each document's characters, without the spaces, which depend on how it was cut."""
    bounds = corpus.sentence_starts[corpus.document_starts].tolist()
    return [
        "".join((corpus.phrase(first, last) if document.text is None else document.text).split())
        for document, first, last in zip(corpus.documents, bounds, bounds[1:], strict=False)
    ]
