"""Python functions for the rule that a study file cannot say."""

import inspect
import runpy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sdtm_in.messages import Finding, InputError


@dataclass(frozen=True)
class Hook:
    """A function with what the documents must say about it."""

    function: Callable[..., Any]
    label: str
    sources: tuple[str, ...]
    method: str

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def file(self) -> Path | None:
        path = Path(inspect.getfile(self.function))
        return path.resolve() if path.is_file() else None


def hook(
    *, label: str, sources: Sequence[str], method: str
) -> Callable[[Callable[..., Any]], Hook]:
    """Make a function usable as a variable's `hook`.

    The function gets a DataFrame with a row for each row of the dataset and a column for each
    plain name in `sources`. For sources written TABLE.VARIABLE it also gets, as a keyword
    argument named TABLE, that table's USUBJID and those variables. It returns one value a row.
    """
    return lambda function: Hook(function, label, tuple(sources), method)


def load_hooks(path: str | Path) -> list[Hook]:
    """Run a Python file and return the hooks that it defines."""
    try:
        names = runpy.run_path(str(path))
    except Exception as error:
        message = f"The file of hooks cannot be run: {type(error).__name__}: {error}."
        raise InputError(
            Finding("hook", "error", message, "Correct it.", Path(path).name)
        ) from error
    return [value for value in names.values() if isinstance(value, Hook)]
