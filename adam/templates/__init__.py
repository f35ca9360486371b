"""Study files to start from, most with simulated example data."""

import gzip
from pathlib import Path

from sdtm_in.messages import Finding, InputError, nearest

_FOLDER = Path(__file__).parent
_NOTICE = "data.txt"


def names() -> list[str]:
    return sorted(path.parent.name for path in _FOLDER.glob("*/study.yaml"))


def data_notice(name: str) -> str:
    """Say where to get the data of a template that comes without any."""
    notice = _FOLDER / name / _NOTICE
    return notice.read_text(encoding="utf-8").strip() if notice.is_file() else ""


def init(folder: str | Path, name: str) -> Path:
    """Copy a template into `folder` and return its study file. No file that differs is replaced."""
    if name not in names():
        similar = nearest(name, names(), 1)
        remedy = f"Did you mean {similar[0]}?" if similar else f"Choose from {', '.join(names())}."
        raise InputError(Finding("template", "error", f"There is no template {name}.", remedy))
    target, template = Path(folder), _FOLDER / name
    files = {target / path.name: path.read_bytes() for path in sorted(template.glob("*.yaml"))}
    for path in sorted(template.glob("sdtm/*.gz")):
        files[target / "sdtm" / path.stem] = gzip.decompress(path.read_bytes())
    for path, content in files.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            message = "This file exists and is not the template's, so nothing was written."
            raise InputError(
                Finding("template", "error", message, "Choose another folder.", str(path))
            )
    (target / "sdtm").mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        path.write_bytes(content)
    return target / "study.yaml"
