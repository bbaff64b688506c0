"""Commands that are printed for the user to run."""

import re
import shlex
import sys


def shell_word(path: str) -> str:
    """A path or a name as one argument, in quotes if the user's shell needs them."""
    path = "./" * path.startswith("-") + path
    if sys.platform != "win32":
        return shlex.quote(path)
    # cmd, PowerShell and Git Bash all take double quotes and forward slashes.
    path = path.replace("\\", "/")
    return f'"{path}"' if re.search(r"[^\w.:/-]", path) else path
