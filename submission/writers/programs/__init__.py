"""analysis/adam/programs: programs that open every file, and the study's rules as text."""

import codecs
import posixpath
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePosixPath

from jinja2 import Environment, PackageLoader, StrictUndefined

from adam.study import Study
from submission import layout
from submission.layout import Entry

TAG = "analysis-program"
OPENERS = {"open-datasets.sas": "SAS", "open-datasets.r": "R"}
LIBRARIES = {
    layout.ADAM: "adam",
    layout.LEGACY: "legacy",
    layout.SDTM: "sdtm",
    layout.SDTM / "split": "split",
}
ESCAPES_NOTE = "# Characters outside ASCII are shown here as escapes: \\xb5 for the micro sign.\n"


def write_programs(study: Study, files: Sequence[Entry], folder: Path) -> list[Entry]:
    root = layout.study_folder(study.id)
    texts = _openers(root, files) | _sources(study, root / layout.PROGRAMS)
    for entry, text in texts.items():
        entry.under(folder).write_bytes(text.encode("ascii"))
    return list(texts)


def _openers(root: PurePosixPath, files: Sequence[Entry]) -> dict[Entry, str]:
    """Only names that are safe in code go in: the study's folder and transport member names."""
    libraries = [
        {
            "name": name,
            "folder": folder,
            "members": [file.path.stem for file in files if file.path.parent == root / folder],
        }
        for folder, name in LIBRARIES.items()
    ]
    templates = Environment(
        loader=PackageLoader(__name__, ""),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    return {
        Entry(
            root / layout.PROGRAMS / name,
            f"{language} program that opens every transport file.",
            TAG,
        ): templates.get_template(f"{name}.jinja").render(
            study=root,
            up=posixpath.join(*[".."] * len(layout.PROGRAMS.parts)),
            libraries=[library for library in libraries if library["members"]],
        )
        for name, language in OPENERS.items()
    }


def _sources(study: Study, programs: PurePosixPath) -> dict[Entry, str]:
    main, *included = study.spec_files
    sources = [(main, "The study file: the rules from which every analysis dataset was derived.")]
    sources += [(path, "Included by the study file.") for path in included]
    sources += [(path, "Python functions that the study file calls.") for path in study.hook_files]
    names = _distinct_names(path for path, _ in sources)
    return {
        Entry(programs / name, description, TAG): _as_ascii(path.read_bytes())
        for name, (path, description) in zip(names, sources, strict=True)
    }


def _distinct_names(paths: Iterable[Path]) -> list[str]:
    names: list[str] = []
    for number, path in enumerate(paths, 1):
        name = f"{layout.ectd_name(path.name) or 'source'}.txt"
        while name in names:
            name = f"{name.removesuffix('.txt')}-{number}.txt"
        names.append(name)
    return names


def _as_ascii(content: bytes) -> str:
    """Keep every line in its place, since findings cite line numbers."""
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if utf16 else "utf-8-sig", "backslashreplace")
    text = text.replace("\r\n", "\n").removesuffix("\n") + "\n"
    if text.isascii():
        return text
    return text.encode("ascii", "backslashreplace").decode() + ESCAPES_NOTE
