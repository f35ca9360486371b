"""Metadata in, documents out: define.xml, the code PDF and the reviewer's guide."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from define.codes import write_codes
    from define.contents import write_contents
    from define.files import FileEntry
    from define.guide import write_guide
    from define.xml.html import write_html
    from define.xml.parsing import schema_errors
    from define.xml.reader import read_define
    from define.xml.writer import write_define

__all__ = [
    "FileEntry",
    "read_define",
    "schema_errors",
    "write_codes",
    "write_contents",
    "write_define",
    "write_guide",
    "write_html",
]

_HOMES = {
    "FileEntry": "files",
    "read_define": "xml.reader",
    "schema_errors": "xml.parsing",
    "write_codes": "codes",
    "write_contents": "contents",
    "write_define": "xml.writer",
    "write_guide": "guide",
    "write_html": "xml.html",
}


def __getattr__(name: str) -> Any:
    """Import lxml and reportlab only when a document is wanted."""
    if name not in _HOMES:
        raise AttributeError(f"module 'define' has no attribute {name!r}")
    return getattr(importlib.import_module(f"define.{_HOMES[name]}"), name)
