"""Files in, clean and typed SDTM domains out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sdtm_in.table import ColumnInfo, ReadOptions, Sdtm, Table

if TYPE_CHECKING:
    from sdtm_in.read import list_data_files, read_sdtm, read_table

__all__ = [
    "ColumnInfo",
    "ReadOptions",
    "Sdtm",
    "Table",
    "list_data_files",
    "read_sdtm",
    "read_table",
]


def __getattr__(name: str) -> Any:
    # The readers need pandas, which `adampack --help` should not wait for.
    if name in __all__:
        return getattr(import_module("sdtm_in.read"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
