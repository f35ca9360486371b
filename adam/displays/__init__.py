"""The study file's tables, listings and figures, laid out but not yet written."""

from adam.displays.assemble import build
from adam.displays.layout import Displays

__all__ = ["Displays", "build"]
