"""The `redact` command."""

from functools import partial
from pathlib import Path

from ...engine.redaction.redaction import Redaction
from ...engine.redaction.replacing import Replacer
from ...engine.support.suffixes import format_suffix
from ...grammar.support.wording import counted
from .model_run import ModelRun
from .outputs import STANDARD, check_output
from .progress import reporting
from .request import Request
from .terminal import UsageError, note, one_line, say, say_file, say_json, warn


def _report(done: Redaction, output: str, as_json: bool) -> None:
    """Only the list of leaks quotes the text."""
    if output != STANDARD:
        note(f"Wrote {counted(done.files, 'file')} to {output}, hiding text in {counted(done.hidden, 'place')}.")
    (note if done.promise.reached else warn)(str(done.promise))
    for name in done.revealing_names:
        warn(f"a file's name holds text that is hidden in it, so rename the copy: {one_line(name)}")
    found = done.labelled
    if found.mentions:
        note(
            f"Of {counted(found.mentions, 'labelled mention')}, {len(found.leaks):,} leak "
            f"({len(found.leaks) / found.mentions:.1%}), in {found.leaking_documents:,} of "
            f"{counted(found.documents, 'document')}; {found.kept:.1f}% of other letters stay. "
            "Text that the model was trained on leaks less than new text."
        )
    if as_json:
        labelled = {name: getattr(found, name) for name in ("mentions", "documents", "leaking_documents", "kept")}
        labelled["leaks"] = [leak._asdict() for leak in found.leaks]
        counts = {"files": done.files, "hidden": done.hidden, "revealing_names": done.revealing_names}
        say_json({**counts, "promise": done.promise._asdict(), "labelled": labelled if found.mentions else None})
    elif output != STANDARD:
        for leak in found.leaks:
            # A document that has no name of its own is named after its file.
            place = f"{leak.file}:{leak.document}".replace(f":{Path(leak.file).name}", "", 1)
            say("\t".join(map(one_line, (f"{place}:{leak.start}", leak.label, leak.text, leak.visible))))


def redact(
    request: Request,
    model: str,
    output: str,
    recall: float,
    mask: bool,
    pseudonyms: bool,
    key: str | None,
    force: bool,
    as_json: bool,
) -> None:
    if not 1 < recall <= 100:
        raise UsageError(f"--recall takes a percentage above 1 and up to 100, such as 99.5, not {recall:g}")
    if mask and pseudonyms:
        raise UsageError("give --mask or --pseudonyms, not both")
    if key and not pseudonyms:
        raise UsageError("--key needs --pseudonyms")
    if (key or as_json) and output == STANDARD:
        raise UsageError("--key and --json need a folder for the copies: name it with -o")
    if format_suffix(output) and not Path(output).is_dir():
        raise UsageError(f"-o names the folder for the copies, and {output} is a file's name; for one file, use >")
    run = ModelRun(model, request)
    check_output(key, run.files, "json")
    with reporting("redacting", printing=output == STANDARD) as progress:
        redaction = Redaction(
            run.tagger, recall, Replacer(mask, pseudonyms), partial(run.tagged, progress), run.add_note
        )
        if output == STANDARD:
            for text in redaction.texts(run.paths, run.options):
                say_file(text)
        else:
            redaction.write(run.paths, Path(output), run.options, Path(key) if key else None, force)
    run.report()
    _report(redaction, output, as_json)
