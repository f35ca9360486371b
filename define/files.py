"""The files of a package, as its documents list them."""

from typing import NamedTuple


class FileEntry(NamedTuple):
    """A file, by its path under m5/datasets/<study>, with what it holds."""

    path: str
    description: str
