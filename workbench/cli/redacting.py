"""The `redact` command."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ...engine.support.suffixes import format_suffix
from .flags import Force, Json, Model, OnInputs, Scale
from .outputs import check_output, to_screen
from .progress import reporting
from .terminal import UsageError, counted, note, one_line, say, say_file, say_json, warn

if TYPE_CHECKING:
    from ...engine.redaction.redaction import Redaction


def _report(done: "Redaction", output: str | None, as_json: bool) -> None:
    """Only the list of leaks quotes the text."""
    if not to_screen(output):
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
    elif not to_screen(output):
        for leak in found.leaks:
            # A document that has no name of its own is named after its file.
            place = f"{leak.file}:{leak.document}".replace(f":{Path(leak.file).name}", "", 1)
            say("\t".join(map(one_line, (f"{place}:{leak.start}", leak.label, leak.text, leak.visible))))


def redact(
    model: Model,
    request: OnInputs,
    scale: Scale,
    output: Annotated[str | None, Option("--output", "-o", metavar="FOLDER", help="Write the copies here.")] = None,
    recall: Annotated[float, Option("--recall", metavar="PERCENT", help="The share of mentions to hide.")] = 99,
    mask: Annotated[bool, Option("--mask", help="Write * for each character, not the label.")] = False,
    pseudonyms: Annotated[bool, Option("--pseudonyms", help="Number each distinct name.")] = False,
    key: Annotated[str | None, Option("--key", metavar="FILE", help="Write what the pseudonyms stand for.")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write copies in which whatever might be a mention is hidden.

    It says what share it may miss. On labelled text it lists the mentions that leak.
    """
    from ...engine.redaction.redaction import Redaction
    from ...engine.redaction.replacing import Replacer
    from .model_run import ModelRun

    if not 1 < recall <= 100:
        raise UsageError(f"--recall takes a percentage above 1 and up to 100, such as 99.5, not {recall:g}")
    if mask and pseudonyms:
        raise UsageError("give --mask or --pseudonyms, not both")
    if key and not pseudonyms:
        raise UsageError("--key needs --pseudonyms")
    if (key or as_json) and to_screen(output):
        raise UsageError("--key and --json need a folder for the copies: name it with -o")
    if output and format_suffix(output) and not Path(output).is_dir():
        raise UsageError(f"-o names the folder for the copies, and {output} is a file's name; for one file, use >")
    run = ModelRun(model, request)
    run.workers = scale.workers()
    check_output(key, run.files, "json")
    with reporting("redacting", printing=to_screen(output)) as progress:
        redaction = Redaction(
            run.tagger, recall, Replacer(mask, pseudonyms), partial(run.tagged, progress), run.add_note
        )
        paths, options = run.paths, run.options
        if output is None or to_screen(output):
            for text in redaction.texts(paths, options):
                say_file(text)
        else:
            redaction.write(paths, Path(output), options, Path(key) if key else None, force)
    run.report()
    _report(redaction, output, as_json)
