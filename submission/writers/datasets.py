"""The package's transport files: what each holds and where it goes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from adam.metadata import Dataset
from adam.study import Study
from sdtm_in.formats import contents
from sdtm_in.messages import Finding, InputError
from sdtm_in.table import ColumnInfo, Table
from submission import layout
from submission.layout import Entry
from submission.writers.transport import MAX_TEXT_BYTES, text_widths, write_xpt


@dataclass(frozen=True)
class TransportFile:
    entry: Entry
    table: Table | None  # None if `source` is submitted as it is
    source: Path | None = None
    dispensable: bool = False  # nothing was derived from it, so a fault need not stop the build


def study_widths(study: Study) -> dict[str, dict[str, int]]:
    """Return the width of each dataset's text variables.

    FDA asks for one width in all datasets, so that none is cut when they are merged. A summary is
    recoded and lies apart, so it keeps its own.
    """
    widths = {name: text_widths(dataset.data) for name, dataset in study.datasets.items()}
    adam = [widths[name] for name, each in study.datasets.items() if each.structure != "SUMMARY"]
    for own in adam:
        for variable in own:
            # A value that is too long is to be reported for its own dataset alone.
            own[variable] = min(max(each.get(variable, 0) for each in adam), MAX_TEXT_BYTES)
    return widths


def analysis_files(study: Study) -> list[TransportFile]:
    """Return the ADaM and summary datasets. One without a record has no file."""
    root = layout.study_folder(study.id)
    widths = study_widths(study)
    files = []
    for dataset in study.datasets.values():
        if dataset.data.empty:
            continue
        if dataset.structure == "SUMMARY":
            folder, tag = layout.LEGACY, "analysis-dataset-legacy"
        else:
            folder, tag = layout.ADAM, "analysis-dataset-adam"
        description = f"{dataset.label}. {dataset.grain.rstrip('.')}."
        entry = Entry(root / folder / file_name(dataset.name), description, tag)
        files.append(TransportFile(entry, _table(dataset, widths[dataset.name])))
    return files


def file_name(dataset: str) -> str:
    # The transport writer refuses a name that this changes; it must not get a path to do so.
    return f"{Path(dataset).name.lower()}.xpt"


def write_transport_files(
    files: Iterable[TransportFile], folder: Path, created: datetime, progress: Callable[[str], None]
) -> tuple[list[Entry], list[Finding]]:
    """Return the files written, and why any was left out; what does not fit is reported at once."""
    written: list[Entry] = []
    warnings: list[Finding] = []
    errors: list[Finding] = []
    for file in files:
        progress(f"Writing {file.entry.path.name}")
        try:
            _write(file, file.entry.under(folder), created)
            written.append(file.entry)
        except InputError as error:
            if file.dispensable:
                warnings += map(_left_out, error.findings)
            else:
                errors += error.findings
    if errors:
        raise InputError(*errors)
    return written, warnings


def _write(file: TransportFile, path: Path, created: datetime) -> None:
    if file.table is not None:
        write_xpt(path, file.table, created)
    elif file.source is not None:
        path.write_bytes(contents(file.source))


def _left_out(fault: Finding) -> Finding:
    message = f"{fault.message} No rule reads this dataset, so it was left out of the package."
    return replace(fault, severity="warning", message=message)


def _table(dataset: Dataset, widths: dict[str, int]) -> Table:
    columns = {
        name: ColumnInfo(variable.label, variable.format, widths.get(name))
        for name, variable in dataset.variables.items()
    }
    return Table(dataset.name, dataset.data, dataset.label, columns)
