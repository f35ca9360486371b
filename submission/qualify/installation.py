"""The copy of adampack that is running: its files, and the software around it."""

import base64
import csv
import hashlib
import platform
import re
import sys
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from submission.qualify.evidence import Evidence, Requirement
from submission.writers.software import DISTRIBUTIONS, version

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("adam", "define", "sdtm_in", "submission")


@dataclass(frozen=True)
class Installation:
    """SHA-256 checksums by path: as the files are, and as the wheel's RECORD has them."""

    root: Path
    checksums: dict[str, str]
    recorded: dict[str, str]  # empty for a checkout

    @property
    def fingerprint(self) -> str:
        """One checksum for all the files: that of their list as sha256sum prints it."""
        lines = "".join(f"{checksum}  {path}\n" for path, checksum in self.checksums.items())
        return hashlib.sha256(lines.encode(errors="replace")).hexdigest()

    def requirements(self) -> list[Requirement]:
        """That the files are the wheel's; without a RECORD there is nothing to test."""
        if not self.recorded:
            return []
        evidence = Evidence()
        for path in sorted({*self.checksums, *self.recorded}):
            if path not in self.checksums:
                problem = "is missing"
            else:
                problem = "has changed" if path in self.recorded else "is not in the wheel"
            evidence.expect(
                self.checksums.get(path) == self.recorded.get(path), f"{path} {problem}"
            )
        statement = "The installed files are those of the wheel: none changed, missing or added."
        test = "Compare each file's SHA-256 checksum with that in the wheel's RECORD."
        return [Requirement("installation/files", statement, test, evidence)]


def installed(root: Path = ROOT) -> Installation:
    files = {
        path.relative_to(root).as_posix(): path
        for package in PACKAGES
        for path in (root / package).rglob("*")
        if path.is_file()
    }
    checksums = {
        name: hashlib.sha256(files[name].read_bytes()).hexdigest()
        for name in sorted(filter(_is_ours, files))
    }
    return Installation(root, checksums, _recorded(root))


def machine() -> dict[str, str]:
    return {
        "Computer": platform.node(),
        "Operating system": platform.platform(),
        "Processor": platform.machine(),
        "Python": f"{platform.python_implementation()} {platform.python_version()}",
        "Python program": sys.executable,
    }


def libraries() -> list[tuple[str, str, str]]:
    """Return each direct dependency's name, the versions that it may have, and the one it has."""
    try:
        required = metadata.requires("adampack") or []
    except metadata.PackageNotFoundError:
        required = [name for name in DISTRIBUTIONS if name != "adampack"]
    parts = (re.fullmatch(r"([\w.-]+)([^;]*)", line) for line in required)  # ";" marks an extra
    return [(part[1], part[2].strip(), version(part[1])) for part in parts if part]


def _is_ours(path: str) -> bool:
    """Python compiles its caches on each machine, so they have no checksum in the wheel."""
    parts = path.split("/")
    return parts[0] in PACKAGES and "__pycache__" not in parts


def _recorded(root: Path) -> dict[str, str]:
    # Not Distribution.files, which from Python 3.12 leaves out the files that are missing.
    recorded = {}
    for record in sorted(root.glob("adampack-*.dist-info/RECORD")):
        for row in csv.reader(record.read_text("utf-8").splitlines()):
            if len(row) > 1 and _is_ours(row[0]):
                encoded = row[1].removeprefix("sha256=")
                recorded[row[0]] = base64.urlsafe_b64decode(f"{encoded}==").hex()
    return recorded
