"""Commands as a user can paste them."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

PROGRAM = "adampack"
_PLAIN_ON_WINDOWS = re.compile(r"[\w./\\:-]+")


def command_lines(*arguments: object) -> list[str]:
    """Return one line, or on Windows two if cmd.exe and PowerShell cannot share one."""
    words = [_program(), *map(str, arguments)]
    if sys.platform != "win32":
        return [shlex.join(words)]
    for_cmd = " ".join(_quoted(word, '"') for word in words)
    if not re.search(r'[$`"]', "".join(words)):  # all else is literal between double quotes
        return [for_cmd]
    for_powershell = " ".join(_quoted(word, "'") for word in words)
    return [f"in cmd.exe: {for_cmd}", f"in PowerShell: {for_powershell}"]


def _quoted(word: str, quote: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    return f"{quote}{word.replace(quote, quote * 2)}{quote}"


def _program() -> str:
    """Name the program by its path if its environment is not activated, as in the README."""
    started = Path(sys.argv[0])
    if started.stem != PROGRAM or shutil.which(PROGRAM):
        return PROGRAM
    if started.is_relative_to(Path.cwd()):
        started = started.relative_to(Path.cwd())
    path = str(started) if started.parent.name else f"{os.curdir}{os.sep}{started}"
    # PowerShell would take a quoted program for mere text.
    return path if sys.platform != "win32" or _PLAIN_ON_WINDOWS.fullmatch(path) else PROGRAM
