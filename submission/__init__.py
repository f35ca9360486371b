"""Datasets and documents in, the submission folder out."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from submission.package.build import Package, write

__all__ = ["Package", "write"]


def __getattr__(name: str) -> Any:
    # Loaded on first use: the command line lives here, and --help must not wait for pandas.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from submission.package import build

    return getattr(build, name)
