"""The text layer of a PDF. A process of its own reads it, since a small file can exhaust or crash PDFium."""

import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from ..report import Source, shown

MAX_MEMORY = 1 << 30
SECONDS, SECONDS_PER_MEGABYTE = 20, 30


def pdf_text(data: bytes, source: Source) -> str:
    if find_spec("pypdfium2") is None:
        raise source.error("reading a PDF needs the extra 'pdf': pip install pypdfium2")
    seconds = SECONDS + (SECONDS_PER_MEGABYTE * len(data) >> 20)
    command = [sys.executable, "-P", str(Path(__file__).with_name("pdf_process.py")), str(MAX_MEMORY + len(data))]
    try:
        answer = json.loads(
            subprocess.run(command, input=data, capture_output=True, timeout=seconds, check=True).stdout
        )
    except subprocess.SubprocessError:
        limits = f"{MAX_MEMORY >> 30} GB of memory or {seconds} seconds"
        raise source.error(f"this PDF is damaged, or takes more than the limit of {limits} to read") from None
    if isinstance(answer, str):
        raise source.error(answer)
    unread = [str(number) for number, (_, is_whole) in enumerate(answer, 1) if not is_whole]
    text = "\n\f".join(text for text, _ in answer if text)
    advice = "add a text layer with an OCR program"
    if unread and not text:
        raise source.error(f"this PDF is scanned, or has no readable text for another reason; {advice}")
    if unread:
        pages = f"{len(unread)} of {len(answer)} pages ({shown(', '.join(unread), 100)[1:-1]})"
        source.assumed(None, f"text may be missing from {pages}, which are scanned or unreadable; {advice}")
    return text
