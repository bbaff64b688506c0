"""`read_corpus`: files and folders of any format as one corpus."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, count, groupby

import numpy as np

from ...grammar.support.decoding import BinaryFileError, read_text
from ..corpus import Corpus, concatenate, starts_of
from ..text import Tokenizer
from .alignment import aligned_corpus, aligned_files
from .binary import BINARY_FORMATS, read_binary
from .detection import HEAD_CHARACTERS, detect_format
from .documents.html import html_text
from .files import Input, Paths, find_inputs
from .inline.brackets import read_brackets
from .inline.muc import read_muc
from .inline.opennlp import read_opennlp
from .inline.rasa import read_rasa
from .json.records import read_json
from .mentions import AnnotatedText
from .options import DOCUMENT_FORMATS, NO_LABELS, ReadOptions
from .report import NotACorpusError, Note, Reading, Source, empty_corpus, shown
from .sheets.spreadsheet import read_spreadsheet
from .standoff.brat import read_brat
from .standoff.pubtator import read_pubtator
from .tables.columns import read_columns, read_slashes
from .tables.conllu import read_conllu
from .tables.webanno import read_webanno
from .xml.bioc import read_bioc
from .xml.cas import CAS_JSON, read_cas_json, read_xmi
from .xml.gate import read_gate
from .xml.i2b2 import read_i2b2
from .xml.tei import read_tei

# A reader of tokens gives a corpus, and one of texts gives their mentions by character.
Content = Corpus | list[AnnotatedText]
Reader = Callable[[str, Source], Content]
_FILES_IN_A_RUN = 100


def _read_raw(text: str, source: Source) -> Corpus:
    return source.tokenizer.corpus([text], [source.name])


def _read_any_json(text: str, source: Source) -> Content:
    return (read_cas_json if CAS_JSON.search(text, 0, HEAD_CHARACTERS) else read_json)(text, source)


def _xml_or_json(read_xml: Reader) -> Reader:
    return lambda text, source: (_read_any_json if text.lstrip().startswith(("{", "[")) else read_xml)(text, source)


_READERS: dict[str, Reader] = {
    "conll": read_columns,
    "conllu": read_conllu,
    "csv": read_spreadsheet,
    "webanno": read_webanno,
    "muc": read_muc,
    "opennlp": read_opennlp,
    "slash": read_slashes,
    "pubtator": read_pubtator,
    "brackets": read_brackets,
    "rasa": read_rasa,
    "bioc": _xml_or_json(read_bioc),
    "xmi": _xml_or_json(read_xmi),
    "i2b2": read_i2b2,
    "gate": read_gate,
    "tei": read_tei,
    "json": _read_any_json,
    "text": _read_raw,
    "html": lambda text, source: _read_raw(html_text(text, source), source),
}


def read_corpus(paths: Paths, options: ReadOptions | None = None, tokenizer: Tokenizer | None = None) -> Reading:
    """Read files and folders as one corpus, with what was decided and repaired on the way.

    `tokenizer` cuts the texts that come without tokens; give a model's own to score that model.
    """
    options = options or ReadOptions()
    tokenizer = tokenizer or Tokenizer().under(options.cutting)
    notes: list[Note] = []
    files: list[tuple[Input, Source, Content]] = []
    strays = []
    for found in find_inputs(paths, options, notes):
        source = Source(found.annotations or found.path, options, tokenizer)
        try:
            files.append((found, source, _content(found, source)))
        except (BinaryFileError, NotACorpusError) as error:
            if not found.in_folder:
                raise
            strays.append(error)
            notes.append(Note(error.path, None, "assumed", f"skipped: {error.cause}"))
    if strays and not files:
        raise strays[0]
    read = [(found, source, as_asked(corpus, options)) for found, source, corpus in _corpora(files)]
    sources = {id(source): source for _, source, _ in files}
    any_labelled = any(source.format != "text" and corpus.spans for _, source, corpus in read)
    kept: list[tuple[Source, Corpus]] = []
    for found, source, corpus in read:
        is_raw = source.format in ("text", *DOCUMENT_FORMATS)
        has_no_labels = is_raw or (source.format == "conll" and source.label_column is None)
        if has_no_labels and found.in_folder and any_labelled and not options.partial:
            # The names in an unlabelled file would be learned as O.
            notes.append(Note(source.path, None, "assumed", "skipped: it has no labels, unlike the files beside it"))
            del sources[id(source)]
            continue
        if len(corpus) == 0:
            source.assumed(None, "the file holds no tokens")
        elif source.format == "text":
            source.assumed(None, "read as raw text, which has no labels; if it has some, give its --format")
        kept.append((source, corpus))
    kept = _without_annotators_copies(kept)
    _note_chosen_labels(list(sources.values()), options)
    _check_agreement([(source, corpus) for source, corpus in kept if len(corpus)])
    notes += [note for source in sources.values() for note in sorted(source.notes, key=lambda note: note.line or 0)]
    parts = [corpus for _, corpus in kept if len(corpus)] or [empty_corpus()]
    return Reading(concatenate(parts), [source.report() for source in sources.values()], notes)


def _corpora(files: Iterable[tuple[Input, Source, Content]]) -> Iterator[tuple[Input, Source, Corpus]]:
    """A run of alike files, with mentions in each document, is one corpus under the name of the first."""
    labels, numbers = set[str](), count()

    def kind(file: tuple[Input, Source, Content]) -> object:
        _, source, content = file
        if isinstance(content, Corpus) or not content or not all(each.mentions for each in content):
            return object()
        # A new label starts a run, so that a note on it names its file.
        labels.update(mention.label for each in content for mention in each.mentions)
        return next(numbers) // _FILES_IN_A_RUN, source.format, len(labels), {tuple(each.columns) for each in content}

    for _, alike in groupby(files, kind):
        found, source, content = (run := list(alike))[0]
        texts = [(own, each) for _, each, own in run if isinstance(own, list)]
        yield found, source, aligned_files(texts) if len(run) > 1 else _corpus(content, source)


def _corpus(content: Content, source: Source) -> Corpus:
    return content if isinstance(content, Corpus) else aligned_corpus(content, source)


def read_input(found: Input, source: Source) -> Corpus:
    """One whole file, or one brat text with its annotations."""
    return _corpus(_content(found, source), source)


def read_as_format(text: str, source: Source) -> Corpus:
    return _corpus(_parsed(text, source), source)


def _content(found: Input, source: Source) -> Content:
    try:
        decoded = read_text(found.path, source.options.encoding)
    except BinaryFileError as refusal:
        if found.annotations is not None:
            raise
        read = read_binary(refusal, source)
        return _read_raw(read, source) if isinstance(read, str) else read
    text_source = replace(source, path=found.path)  # shares the list of notes
    text_source.decoded_as(decoded.encoding, decoded.guessed)
    source.encoding = decoded.encoding
    if found.annotations is None:
        source.format = detect_format(decoded.text, source)
        return _parsed(decoded.text, source)
    source.format = "brat"
    annotations = read_text(found.annotations, source.options.encoding)
    if annotations.guessed and decoded.guessed:
        # The text is the better sample of the two.
        annotations = read_text(found.annotations, decoded.encoding)
    elif annotations.guessed:
        source.decoded_as(annotations.encoding, True)
    return read_brat(annotations.text, decoded.text, text_source.name, source)


def _parsed(text: str, source: Source) -> Content:
    if source.format in BINARY_FORMATS:
        raise NotACorpusError(source.path, f"this is a text file, and so not {source.format}; leave out --format")
    if source.format == "brat":
        source.format = "text"
        source.assumed(None, "no .ann file stands beside it")
    return _READERS[source.format](text, source)


def as_asked(corpus: Corpus, options: ReadOptions) -> Corpus:
    """Apply the options that hold for every format alike."""
    if options.label_column == NO_LABELS:
        corpus = replace(corpus, spans=[], token_labels=False, unknown=None, excluded=())
    corpus = replace(corpus, flat=options.flat) if options.flat else corpus
    return corpus.partial() if options.partial else corpus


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
