"""SDTM and a study file in, analysis datasets and results out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from adam.builder import build
    from adam.hooks import hook, load_hooks
    from adam.study import Study
    from sdtm_in.messages import Finding, InputError

__all__ = ["Finding", "InputError", "Study", "build", "hook", "load_hooks"]

_HOMES = {
    "Finding": "sdtm_in.messages",
    "InputError": "sdtm_in.messages",
    "Study": "adam.study",
    "build": "adam.builder",
    "hook": "adam.hooks",
    "load_hooks": "adam.hooks",
}


def __getattr__(name: str) -> Any:
    # Deriving needs pandas, which `adampack --help` should not wait for.
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
