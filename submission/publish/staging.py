"""Build beside the target, and swap at the end."""

import os
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from sdtm_in.messages import Finding, InputError
from submission.publish.lock import locked
from submission.publish.ownership import added_files, list_files, refusal


class Staging:
    """The folder in which the next package is written, and the user's files that go with it."""

    def __init__(self, out: Path, folder: Path) -> None:
        self.folder = folder
        self.kept: list[str] = []
        self.findings: list[Finding] = []  # about the swap, so too late for the package itself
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
            _make_writable(self.folder / name)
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
            findings = _clear(work, out)
            work.mkdir()  # fails if it could be neither removed nor moved
            try:
                staging = Staging(out, work / "new")
                staging.folder.mkdir()
                yield staging
                staging.keep_added_files()
                if out.exists():
                    _move_away(out, work / "old", staging.folder)
                staging.folder.rename(out)
            finally:
                findings += _clear(work, out)
            staging.findings = findings
    except OSError as error:
        message = f"the package could not be written: {error.strerror or error}"
        remedy = "Check the free space and permissions, and close any of its files that are open."
        where = (str(error.filename),) if error.filename else ()
        finding = Finding("output-failed", "error", message, remedy, str(out), records=where)
        raise InputError(finding) from error


def _move_away(out: Path, old: Path, new: Path) -> None:
    """Move the earlier package, even a read-only one, and give its permissions to the new."""
    mode = out.stat().st_mode
    _make_writable(out)  # a folder that moves has its link to its parent rewritten
    try:
        shutil.copymode(out, new)
        out.rename(old)
    except OSError:
        with suppress(OSError):
            out.chmod(mode)
        raise


def _make_writable(path: Path) -> None:
    with suppress(OSError):  # if it is another user's, what needs this will say so
        if not path.is_symlink():
            path.chmod(path.stat().st_mode | (stat.S_IRWXU if path.is_dir() else stat.S_IWUSR))


def _remove(folder: Path) -> None:
    """Remove as much as can be, whether or not it is read-only."""
    shutil.rmtree(folder, ignore_errors=True)
    _make_writable(folder)
    for parent, folders, files in os.walk(folder):
        # Only Windows keeps a read-only file; elsewhere it could be a hard link to the user's own.
        for name in (*folders, *files) if sys.platform == "win32" else folders:
            _make_writable(Path(parent, name))
    shutil.rmtree(folder, ignore_errors=True)


def _clear(work: Path, out: Path) -> list[Finding]:
    """Remove the work folder, first undoing a swap that was stopped between its two renames."""
    if (work / "old").exists() and (work / "new").exists():
        if list_files(out):
            message = "an interrupted build left the earlier package here"
            remedy = f"Take what you need from it, then delete {work}."
            raise InputError(
                Finding("output-stranded", "error", message, remedy, str(work / "old"))
            )
        (work / "old").replace(out)
    _remove(work)
    if not work.exists():
        return []
    # Out of the way, it holds up neither this build nor the next.
    names = (out.with_name(f".{out.name}.adampack-old{number}") for number in count(1))
    remains = next(path for path in names if not path.exists())
    try:
        work.rename(remains)
    except OSError:
        remains = work
    message = "what is left of an earlier package could not be removed"
    remedy = "Close any of its files that are open, and delete the folder."
    return [Finding("output-leftover", "warning", message, remedy, str(remains))]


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
