"""manifest.json: what went in, what came out, and with which software."""

import hashlib
import json
import os
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from adam.study import Study
from define.terms import terminology_files
from submission.layout import MANIFEST, Entry
from submission.writers.software import versions
from submission.writers.sponsor_documents import user_documents

VERSION = 1


def checksum(path: Path, algorithm: str = "sha256") -> str:
    with path.open("rb") as file:
        # MD5 is what the eCTD backbone asks for; FIPS systems allow it only when told so.
        digest = hashlib.file_digest(file, lambda: hashlib.new(algorithm, usedforsecurity=False))
    return digest.hexdigest()


def recorded_outputs(folder: Path) -> dict[str, str] | None:
    """Return the SHA-256 of each output by its path, or None if no manifest of ours is there."""
    try:
        content = json.loads((folder / MANIFEST).read_bytes())
        if content["manifest"] != VERSION or "adampack" not in content["software"]:
            return None
        return {output["path"]: output["sha256"] for output in content["outputs"]}
    except (FileNotFoundError, IsADirectoryError, ValueError, LookupError, TypeError):
        return None


class Manifest:
    """The manifest of a package under construction; each file is read when it is added."""

    def __init__(self, study: Study, folder: Path, created: datetime) -> None:
        self._folder = folder
        self._outputs: dict[str, dict[str, Any]] = {}
        self._head = {
            "manifest": VERSION,
            "study": study.id,
            "created": f"{created:%Y-%m-%dT%H:%M:%S}Z",
            "software": versions(),
            "inputs": _inputs(study),
            "accepted": [acceptance.model_dump() for acceptance in study.spec.accept],
        }

    def add(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            path = self._folder / entry.path
            self._outputs[str(entry.path)] = {
                "path": str(entry.path),
                "sha256": checksum(path),
                "md5": checksum(path, "md5"),
                "bytes": path.stat().st_size,
                "tag": entry.tag,
                "description": entry.description,
            }

    def write(self, kept: Sequence[str]) -> None:
        content = self._head | {
            "outputs": [self._outputs[path] for path in sorted(self._outputs)],
            "kept": [{"path": path} for path in kept],
        }
        (self._folder / MANIFEST).write_bytes(json.dumps(content, indent=2).encode() + b"\n")


def _inputs(study: Study) -> list[dict[str, Any]]:
    """Name the inputs without saying where they lie, so that any machine gives the same bytes."""
    home = study.spec_files[0].parent
    named = [(_seen_from(home, path), path) for path in study.spec_files]
    named += [(f"hooks/{path.name}", path) for path in study.hook_files]
    named += [(f"terminology/{path.name}", path) for path in terminology_files(study)]
    sdtm = sorted({*study.sdtm.files, *user_documents(study).values()}, key=lambda path: path.name)
    named += [(f"sdtm/{path.relative_to(study.sdtm.folder).as_posix()}", path) for path in sdtm]
    return [
        {"path": name, "sha256": checksum(path), "bytes": path.stat().st_size}
        for name, path in named
    ]


def _seen_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on Windows, no relative path leads to another drive
        return f"elsewhere/{path.name}"
