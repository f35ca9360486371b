"""Build beside the target, and swap at the end."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from sdtm_in.messages import Finding, InputError
from submission.publish.lock import locked
from submission.publish.ownership import added_files, list_files, refusal


class Staging:
    """The folder in which the next package is written, and the user's files that go with it."""

    def __init__(self, out: Path, folder: Path) -> None:
        self.folder = folder
        self.kept: list[str] = []
        self._out = out
        self._seen = list_files(out)
        self._added = added_files(out, self._seen)

    def keep_added_files(self, below: str = "") -> None:
        """Bring along the files that a user added to the earlier package.

        Call it only once all the build's own files `below` that path exist.
        """
        present = list_files(self._out)
        if changed := present != self._seen:
            self._seen, self._added = present, added_files(self._out, present)
        wanted = [name for name in self._added if name.startswith(below)]
        if wanted == self.kept and not changed:
            return
        for name in self.kept:
            (self.folder / name).unlink()
        self.kept = []
        if taken := [name for name in wanted if os.path.lexists(self.folder / name)]:
            raise refusal(
                self._out,
                "output-in-the-way",
                "files that adampack did not write stand where the package needs its own",
                "Move or delete them; then build again.",
                taken,
            )
        for name in wanted:
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            # A copy, not a link: nothing written here later can reach the user's file.
            shutil.copy2(self._out / name, self.folder / name, follow_symlinks=False)
        self.kept = wanted


@contextmanager
def staged(out: Path, input_folder: Path, input_files: Iterable[Path]) -> Iterator[Staging]:
    """Give an empty folder to write in, which becomes `out` if the block ends without an error."""
    out = Path(os.path.realpath(out))
    _check_target(out, input_folder.resolve(), [path.resolve() for path in input_files])
    work = out.with_name(f".{out.name}.adampack-work")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with locked(out):
            _clear(work, out)
            try:
                staging = Staging(out, work / "new")
                staging.folder.mkdir(parents=True)
                yield staging
                staging.keep_added_files()
                if out.exists():
                    shutil.copymode(out, staging.folder)
                    out.rename(work / "old")
                staging.folder.rename(out)
            finally:
                _clear(work, out)
    except OSError as error:
        message = f"the package could not be written: {error.strerror or error}"
        remedy = "Check the free space and permissions, and close any of its files that are open."
        where = (str(error.filename),) if error.filename else ()
        finding = Finding("output-failed", "error", message, remedy, str(out), records=where)
        raise InputError(finding) from error


def _clear(work: Path, out: Path) -> None:
    """Remove the work folder, first undoing a swap that was stopped between its two renames."""
    if (work / "old").exists() and (work / "new").exists():
        if list_files(out):
            message = "an interrupted build left the earlier package here"
            remedy = f"Take what you need from it, then delete {work}."
            raise InputError(
                Finding("output-stranded", "error", message, remedy, str(work / "old"))
            )
        (work / "old").replace(out)
    if work.exists():
        shutil.rmtree(work)


def _check_target(out: Path, input_folder: Path, input_files: list[Path]) -> None:
    if out.is_relative_to(input_folder):
        problem = "lies in the SDTM folder"
    elif any(path.is_relative_to(out) for path in (input_folder, *input_files)):
        problem = "holds the study file or its data"
    elif Path.cwd().is_relative_to(out):
        problem = "holds the current directory, which a build would replace"
    elif os.path.ismount(out):
        problem = "is a mount point, which cannot be swapped"
    elif os.path.lexists(out) and not out.is_dir():
        problem = "is not a folder"
    else:
        return
    remedy = "Give the package a folder of its own with --out, and run the build from outside it."
    raise InputError(Finding("output-unusable", "error", f"the target {problem}", remedy, str(out)))
