"""Metadata in, documents out: define.xml, the code PDF and the reviewer's guide."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from define.files import FileEntry
    from define.reader import read_define
    from define.xmlfile import schema_errors

__all__ = ["FileEntry", "read_define", "schema_errors"]

_HOMES = {"FileEntry": "files", "read_define": "reader", "schema_errors": "xmlfile"}


def __getattr__(name: str) -> Any:
    """Import lxml and reportlab only when a document is wanted."""
    if name not in _HOMES:
        raise AttributeError(f"module 'define' has no attribute {name!r}")
    return getattr(importlib.import_module(f"define.{_HOMES[name]}"), name)
