"""What a file's name promises: a suffix that names a format gets that format, or a refusal."""

from pathlib import Path

from ...grammar.support.errors import RulewrightError

# The suffixes that fit each format that is written, the usual one first. "spacy" is EntityRuler patterns.
_SUFFIXES = {
    "conll": (".conll", ".iob", ".iob2", ".bio", ".txt"),
    "jsonl": (".jsonl", ".ndjson", ".txt"),
    "json": (".json", ".txt"),
    "muc": (".sgml", ".sgm", ".muc", ".txt"),
    "pubtator": (".pubtator", ".txt"),
    "xmi": (".xmi", ".xml"),
    "docbin": (".spacy", ".docbin"),
    "text": (".txt",),
    "html": (".html", ".htm", ".txt"),
    "label-studio": (".json", ".txt"),
    "doccano": (".jsonl", ".txt"),
    "xlsx": (".xlsx",),
    "brat": (),
    "rules": (".rules", ".txt"),
    "spacy": (".jsonl", ".ndjson", ".txt"),
    "csv": (".csv", ".txt"),
    "model": (".model", ".zip"),
    "statistics": (".stats", ".zip"),
}
# These are read where they lie, so they cannot be packed.
_NEVER_PACKED = ("brat", "xlsx", "model", "statistics")
_NEVER_WRITTEN = """
    .tsv .tab .psv .xls .xlsm .xlsb .ods .numbers .parquet .pq .arrow .feather .orc .avro
    .db .sqlite .sqlite3 .sql .sav .dta .rds .rdata .mat
    .doc .docx .odt .rtf .pages .pdf .epub .ppt .pptx .odp .md .markdown .rst .tex .xhtml .eml
    .yaml .yml .toml .ini .json5 .jsonld .geojson .bson .msgpack .rdf .ttl .owl .py .ipynb .js .css
    .ann .a1 .a2 .conllu .conllup .tei .naf .bioc .xcas .vrt .folia
    .pkl .pickle .joblib .npy .npz .h5 .hdf5 .pt .pth .ckpt .onnx .safetensors .gguf .pb .keras .crfsuite
    .png .jpg .jpeg .gif .svg .tif .tiff .bmp .webp .tar .tgz .bz2 .xz .lzma .zst .lz4 .7z .rar .gzip
"""
_KNOWN = {*_NEVER_WRITTEN.split(), *(suffix for suffixes in _SUFFIXES.values() for suffix in suffixes)}
# Too many formats are plain text, or XML, for these to choose one.
_VAGUE = (".txt", ".xml")


def format_suffix(path: str | Path) -> str:
    """The suffix before any .gz, in lower case, if it names a format. Else nothing."""
    _, dot, last = Path(path).name.lower().removesuffix(".gz").rpartition(".")
    return dot + last if dot + last in _KNOWN else ""


def implied_format(path: str | Path, formats: tuple[str, ...]) -> str | None:
    """The one of `formats` that the name asks for, if any. Refuses a name that fits none of them."""
    suffix = format_suffix(path)
    fitting = [format for format in formats if suffix in _SUFFIXES[format]]
    if suffix and not fitting:
        usual = ", ".join(dict.fromkeys(_SUFFIXES[format][0] for format in formats if _SUFFIXES[format]))
        raise RulewrightError(f"{path}: this cannot be written as {suffix}; end the name in one of {usual}")
    return fitting[0] if fitting and suffix not in _VAGUE else None


def check_suffix(path: str | Path, format: str) -> None:
    """Refuse a name that promises anything but `format`."""
    suffix, own = format_suffix(path), _SUFFIXES[format]
    if format in _NEVER_PACKED and Path(path).name.lower().endswith(".gz"):
        suffix = ".gz"
    if suffix and suffix not in own:
        advice = f"end the name in {own[0]}" if own else "it needs a folder"
        raise RulewrightError(f"{path}: the name says {suffix}, but the format is {format}; {advice}")
