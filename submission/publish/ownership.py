"""Tell the files that a build wrote from those that somebody else put there."""

import os
import re
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from sdtm_in.messages import EXAMPLES_SHOWN, Finding, InputError
from submission.layout import ADAM, LEGACY, MANIFEST, STUDIES
from submission.writers.manifest import checksum, recorded_outputs

# What Finder and Explorer leave in the folders that they show
LITTER = re.compile(r"\.DS_Store|\._.+|(eh)?thumbs\.db|desktop\.ini", re.IGNORECASE)
PLACEHOLDERS = (".gitkeep", ".gitignore")  # with only these and litter, a folder looks empty

# Fields of a transport file's header
WRITER, CREATED, MEMBER = slice(112, 120), slice(144, 160), slice(408, 416)


def list_files(folder: Path) -> dict[str, tuple[int, int]]:
    """Return the size and time of everything below `folder` but real folders, by relative path."""
    found = {}
    pending = [folder] if folder.exists() else []
    while pending:
        with os.scandir(pending.pop()) as entries:
            for entry in entries:
                if entry.is_dir(follow_symlinks=False):
                    pending.append(Path(entry))
                    continue
                stat = entry.stat(follow_symlinks=False)
                found[Path(entry).relative_to(folder).as_posix()] = stat.st_size, stat.st_mtime_ns
    return dict(sorted(found.items()))


def added_files(out: Path, files: Iterable[str]) -> list[str]:
    """Return those of `files` that no build wrote; refuse a folder that is not ours to replace."""
    files = list(files)
    recorded = recorded_outputs(out)
    if recorded is None:
        ours = _marked_datasets(out)
    else:
        ours = {*recorded, str(MANIFEST)}
        edited = [
            name
            for name in files
            if name in recorded and not _is_unchanged(out / name, recorded[name])
        ]
        if edited:
            raise refusal(
                out,
                "output-edited",
                "files of the earlier package were changed after it was built",
                "Move them elsewhere to keep the changes, or delete them; then build again.",
                edited,
            )
    if not ours and not all(name in PLACEHOLDERS or _is_litter(name) for name in files):
        raise refusal(
            out,
            "output-foreign",
            "this folder is not empty and was not made by adampack",
            "Give an --out that is new or empty.",
            files,
        )
    added = (name for name in files if name not in ours)
    return [name for name in added if not (name.startswith("m5/") and _is_litter(name))]


def _is_litter(name: str) -> bool:
    return bool(LITTER.fullmatch(PurePosixPath(name).name))


def refusal(out: Path, code: str, message: str, remedy: str, files: list[str]) -> InputError:
    shown = tuple(files[:EXAMPLES_SHOWN])
    return InputError(
        Finding(code, "error", message, remedy, file=str(out), records=shown, count=len(files))
    )


def _is_unchanged(path: Path, sha256: str) -> bool:
    return path.is_file() and not path.is_symlink() and checksum(path) == sha256


def _marked_datasets(out: Path) -> set[str]:
    """Recognise a datasets-only build, which has no manifest, by its transport headers.

    Other software rewrites the writer's mark, a copy has the wrong member name, and a file from
    another build has another time than ADSL.
    """
    studies = sorted(out.glob(f"{STUDIES}/*/{ADAM}/adsl.xpt"))
    if len(studies) != 1 or (built := _built_at(studies[0])) is None:
        return set()
    study = studies[0].parents[len(ADAM.parts)]
    return {
        str(PurePosixPath(path.relative_to(out)))
        for folder in (ADAM, LEGACY)
        for path in (study / folder).glob("*.xpt")
        if _built_at(path) == built
    }


def _built_at(path: Path) -> bytes | None:
    if path.is_symlink() or not path.is_file():
        return None
    with path.open("rb") as file:
        header = file.read(MEMBER.stop)
    member = header[MEMBER].decode("latin-1").rstrip().lower()
    return header[CREATED] if header[WRITER] == b"adampack" and member == path.stem else None
