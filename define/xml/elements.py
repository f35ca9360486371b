"""Making Define-XML's elements. All text passes through here, so all of it is fit for XML."""

import functools

from lxml import etree

from define.text import printable
from define.xml.parsing import ARM, DEF, ODM, XLINK, XML, Element

NAMESPACES = {None: ODM, "def": DEF, "xlink": XLINK, "arm": ARM}
_PREFIXES = {**NAMESPACES, "xml": XML}


@functools.cache
def _qualified(name: str, default: str) -> str:
    prefix, _, local = name.replace("_", ":").rpartition(":")
    namespace = _PREFIXES[prefix] if prefix else default
    return f"{{{namespace}}}{local}" if namespace else local


def element(tag: str, *content: Element | str | None, **attributes: str | int | None) -> Element:
    """Make an element such as "def:leaf"; the attribute `def_Structure` is def:Structure.

    Content and attributes that are None, and empty attributes, are left out.
    """
    made = etree.Element(_qualified(tag, ODM), nsmap=NAMESPACES)
    for name, value in attributes.items():
        if value not in (None, ""):
            made.set(_qualified(name, ""), printable(str(value)))
    for part in content:
        if isinstance(part, str):
            made.text = printable(part)
        elif part is not None:
            made.append(part)
    return made


def translated(text: str, tag: str = "Description") -> Element:
    return element(tag, element("TranslatedText", text, xml_lang="en"))


def leaf_id(file: str) -> str:
    return f"LF.{file}"


def leaf(file: str, title: str) -> Element:
    return element("def:leaf", element("def:title", title), ID=leaf_id(file), xlink_href=file)


def document_ref(file: str, destination: str = "") -> Element:
    """Link to a PDF file, or to a heading in it by its key."""
    place = element("def:PDFPageRef", PageRefs=destination, Type="NamedDestination")
    return element("def:DocumentRef", place if destination else None, leafID=leaf_id(file))


def item_oid(dataset: str, variable: str) -> str:
    return f"IT.{dataset}.{variable}"


def yes(condition: bool) -> str | None:
    """The value of an attribute that is either "Yes" or absent."""
    return "Yes" if condition else None
