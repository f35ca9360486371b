"""Text for a person at a terminal, and the same text, plain and unwrapped, for a log."""

import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from rich.console import Console, RenderableType
from rich.live import Live
from rich.text import Text

from define.text import counted
from sdtm_in.messages import SEVERITIES, Finding, status

STYLES = {"error": "bold red", "warning": "bold yellow", "note": "bold", "accepted": "dim"}
UNWRAPPED = 100_000
CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def plain(text: object, style: str = "") -> Text:
    """Make text that can neither be read as markup nor steer the terminal."""
    return Text(CONTROLS.sub(lambda match: ascii(match[0])[1:-1], str(text)), style)


def show(*items: RenderableType, stderr: bool = False) -> None:
    """Print each on its own line. A terminal wraps text itself, so that a path can be copied."""
    stream = sys.stderr if stderr else sys.stdout
    console = Console(file=stream, width=None if stream.isatty() else UNWRAPPED)
    with console.capture() as captured:  # rich would end the process on a closed pipe
        for item in items:
            item = plain(item) if isinstance(item, str) else item
            console.print(item, soft_wrap=isinstance(item, Text))
    stream.write(captured.get())


def show_findings(findings: Iterable[Finding], stderr: bool = False) -> None:
    show(*map(describe, findings), stderr=stderr)


def describe(finding: Finding, brief: bool = False) -> Text:
    if brief:
        file = "" if finding.dataset else finding.file.rpartition("/")[2]
        finding = replace(finding, file=file, records=(), remedy="")
    word = status(finding)
    reason = f"\n  Accepted because: {finding.accepted}" if finding.accepted else ""
    return Text.assemble((f"{word}: ", STYLES[word]), plain(f"{finding}{reason}"))


def tally(findings: Iterable[Finding]) -> str:
    """Return, say, "0 errors, 1 warning, 2 notes, 1 accepted"."""
    counts = Counter(map(status, findings))
    parts = [counted(counts[severity], severity) for severity in SEVERITIES]
    if counts["accepted"]:
        parts.append(f"{counts['accepted']} accepted")
    return ", ".join(parts)


@contextmanager
def progress(activity: str) -> Iterator[Callable[[str], None]]:
    """Show the current activity on a terminal, and nothing elsewhere."""
    if not sys.stderr.isatty():
        yield lambda activity: None
        return
    # No spinner: its thread would keep the build from forking.
    with Live(console=Console(stderr=True), auto_refresh=False, transient=True) as line:
        line.console.show_cursor()  # a kill would leave it hidden

        def report(activity: str) -> None:
            line.update(plain(f"{activity}...", "dim"), refresh=True)

        report(activity)
        yield report
