"""The package's transport files: what each holds and where it goes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from adam.metadata import Dataset
from adam.study import Study
from sdtm_in.messages import Finding, InputError
from sdtm_in.table import ColumnInfo, Table
from submission import layout
from submission.layout import Entry
from submission.writers.transport import write_xpt


@dataclass(frozen=True)
class TransportFile:
    entry: Entry
    table: Table


def analysis_files(study: Study) -> list[TransportFile]:
    """Return the ADaM and summary datasets. One without a record has no file."""
    root = layout.study_folder(study.id)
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
        files.append(TransportFile(entry, _table(dataset)))
    return files


def file_name(dataset: str) -> str:
    # The transport writer refuses a name that this changes; it must not get a path to do so.
    return f"{Path(dataset).name.lower()}.xpt"


def write_transport_files(
    files: Iterable[TransportFile], folder: Path, created: datetime, progress: Callable[[str], None]
) -> None:
    """Write them all; whatever does not fit is reported at once."""
    errors: list[Finding] = []
    for file in files:
        progress(f"Writing {file.entry.path.name}")
        try:
            write_xpt(file.entry.under(folder), file.table, created)
        except InputError as error:
            errors += error.findings
    if errors:
        raise InputError(*errors)


def _table(dataset: Dataset) -> Table:
    columns = {name: ColumnInfo(v.label, v.format) for name, v in dataset.variables.items()}
    return Table(dataset.name, dataset.data, dataset.label, columns)
