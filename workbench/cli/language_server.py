"""The `lsp` command."""

import os
import sys
from contextlib import redirect_stdout
from importlib.util import find_spec
from typing import Annotated

from typer import Option

from ...grammar.support.errors import RulewrightError


def lsp(stdio: Annotated[bool, Option("--stdio", help="Changes nothing; some editors pass it.")] = False) -> None:
    """Serve rule files to your editor, as a language server on standard input and output."""
    if find_spec("pygls") is None:
        raise RulewrightError("the language server needs pygls: pip install pygls")
    from ..lsp.server import make_server

    # pygls closes the stream that it writes to, and nothing else may write there meanwhile.
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as replies, redirect_stdout(sys.stderr):
        make_server().start_io(stdout=replies)
