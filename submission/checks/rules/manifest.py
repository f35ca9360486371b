"""The files against what manifest.json recorded of them."""

import os
from pathlib import Path, PurePosixPath

from pydantic import BaseModel, ValidationError

from adam.spec.package import Acceptance
from submission import layout
from submission.checks.catalog import finding
from submission.checks.data import Findings
from submission.checks.folders import walk
from submission.writers.manifest import checksum

_TAGS = {
    f"{layout.ADAM}/*.xpt": "analysis-dataset-adam",
    f"{layout.ADAM}/define.xml": "analysis-data-definition",
    f"{layout.LEGACY}/*.xpt": "analysis-dataset-legacy",
    f"{layout.SDTM}/*.xpt": "data-tabulation-dataset-sdtm",
    f"{layout.SDTM}/define.xml": "data-tabulation-data-definition",
}


class _Output(BaseModel):
    path: str
    sha256: str
    md5: str = ""
    bytes: int
    tag: str = ""


class _Manifest(BaseModel):
    study: str
    outputs: list[_Output]
    accepted: list[Acceptance] = []


class Record:
    """A package's manifest. A package without one, or not wholly under `base`, gives nothing."""

    def __init__(self, package: Path | None, base: Path) -> None:
        self._base = base
        self._package = package or base
        self._problem = ""
        self._content: _Manifest | None = None
        path = self._package / layout.MANIFEST
        if package and package.is_relative_to(base) and path.exists():
            try:
                self._content = _Manifest.model_validate_json(path.read_bytes())
            except OSError as error:
                self._problem = str(error.strerror)
            except ValidationError as error:
                first = error.errors()[0]
                self._problem = " ".join([*map(str, first["loc"]), first["msg"].lower()])
        self.study = self._content.study if self._content else ""
        self.accepted = self._content.accepted if self._content else []

    def check(self) -> Findings:
        if self._problem:
            message = f"The manifest cannot be used: {self._problem}."
            yield finding("manifest-unreadable", message, file=self._file(layout.MANIFEST))
        if self._content is None:
            return
        for output in self._content.outputs:
            yield from self._check_output(output)
        listed = {output.path for output in self._content.outputs}
        for path in walk(self._package / "m5"):
            inner = path.relative_to(self._package).as_posix()
            if not path.is_dir() and inner not in listed:
                message = "The manifest does not list the file, so it has no tag or checksum."
                yield finding("file-unlisted", message, file=self._file(inner))

    def _check_output(self, output: _Output) -> Findings:
        inner = PurePosixPath(output.path)
        if inner.is_absolute() or {"..", "\\", "\0"} & {*inner.parts, *output.path}:
            message = f"The path {output.path!a} is not one inside the package."
            yield finding("manifest-unreadable", message, file=self._file(layout.MANIFEST))
            return
        path, file = self._package / inner, self._file(inner)
        unsubmitted = not inner.is_relative_to("m5")
        tag = next((tag for pattern, tag in _TAGS.items() if inner.match(pattern)), output.tag)
        if output.tag != tag:
            yield finding("file-tag", f"The tag is {output.tag!a}, not {tag!a}.", file=file)
        try:
            intact = (
                path.stat().st_size == output.bytes
                and path.is_file()
                and checksum(path) == output.sha256
                and (not output.md5 or checksum(path, "md5") == output.md5)
            )
        except OSError as error:
            message = f"The manifest lists the file, but it cannot be opened: {error.strerror}."
            yield finding("file-missing", message, file=file, mild=unsubmitted)
            return
        if not intact:
            message = "The file has changed since the package was built."
            yield finding("checksum", message, file=file, mild=unsubmitted)

    def _file(self, inner: PurePosixPath | str) -> str:
        return Path(os.path.relpath(self._package / inner, self._base)).as_posix()
