"""Put the review page together: markup, style, script and data in one file."""

import base64
import hashlib
import posixpath
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from importlib import resources
from pathlib import Path
from urllib.parse import quote

from jinja2 import Environment, StrictUndefined

from adam.study import Study
from sdtm_in.messages import Finding, status
from submission import layout
from submission.layout import Entry

SCRIPTS = ("model.js", "widgets.js", "explanation.js", "subjects.js", "populations.js", "main.js")


def write_review_page(
    study: Study,
    content: str,
    findings: Sequence[Finding],
    files: Sequence[Entry],
    path: Path,
    created: datetime,
) -> None:
    """Write the page around its `page_content`, with links to the package's `files`."""
    script = "\n".join(map(_asset, SCRIPTS))
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"href": _href, "status": status}
    page = environment.from_string(_asset("page.html")).render(
        study=study,
        created=created,
        verdicts=sorted(study.results.verdicts, key=lambda verdict: not verdict.primary),
        findings=findings,
        tally=Counter(map(status, findings)),
        shelves=_shelves(files),
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        content=content.replace("<", r"\u003c"),  # or a text could end the element that holds it
    )
    path.write_bytes(page.encode(errors="backslashreplace"))


def _asset(name: str) -> str:
    return (resources.files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _href(entry: Entry) -> str:
    return quote(posixpath.relpath(f"/{entry.path}", f"/{layout.REVIEW}"))


def _shelves(files: Sequence[Entry]) -> dict[str, list[Entry]]:
    """Sort the files by what a reader wants them for; the first shelf is shown open."""
    titles = ("To read", "Tables for the report", "Analysis datasets", "Programs", "SDTM")
    reading, tables, datasets, programs, sdtm = titles
    shelves: dict[str, list[Entry]] = {title: [] for title in titles}
    for entry in files:
        if entry.path.parent.match(str(layout.SDTM)):
            shelves[sdtm].append(entry)
        elif entry.path.parent.match(str(layout.PROGRAMS)):
            shelves[programs].append(entry)
        elif entry.path.suffix in (".pdf", ".html", ".csv"):
            shelves[reading].append(entry)
        else:
            shelves[tables if entry.path.parent == layout.DISPLAYS else datasets].append(entry)
    return {title: entries for title, entries in shelves.items() if entries}
