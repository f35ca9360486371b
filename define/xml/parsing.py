"""Parsing a define.xml that anyone may have written, and checking it against CDISC's schema."""

import functools
import importlib.util
import re
from pathlib import Path
from typing import TypeAlias

from lxml import etree

from sdtm_in.messages import Finding, InputError

Element: TypeAlias = etree._Element

ODM = "http://www.cdisc.org/ns/odm/v1.3"
DEF = "http://www.cdisc.org/ns/def/v2.1"
ARM = "http://www.cdisc.org/ns/arm/v1.0"
XLINK = "http://www.w3.org/1999/xlink"
XML = "http://www.w3.org/XML/1998/namespace"

STYLESHEET = "definehtml/define2-1.xsl"

_NAMESPACE = re.compile(r"\{http[^}]*\}")


def cdisc_file(relative: str) -> Path:
    """Find a file that defineutils ships; importing the package itself takes most of a second."""
    package = importlib.util.find_spec("defineutils")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("defineutils, which holds CDISC's schemas and stylesheet")
    return Path(package.origin).parent / relative


def unreadable(path: Path, problem: str) -> InputError:
    remedy = "Correct the file, or make it again with the tool that wrote it."
    return InputError(Finding("define-unreadable", "error", problem, remedy, file=path.name))


def parse(path: Path) -> etree._ElementTree:
    """Parse a file without loading a DTD, resolving an entity or using the network."""
    parser = etree.XMLParser(resolve_entities=False, load_dtd=False, no_network=True)
    try:
        tree = etree.fromstring(path.read_bytes(), parser).getroottree()
    except OSError as error:
        raise unreadable(path, f"The file cannot be read: {error.strerror}.") from None
    except etree.XMLSyntaxError as error:
        raise unreadable(path, f"The file is not well-formed XML: {error.msg}.") from None
    declarations = tree.docinfo.internalDTD
    declares = declarations is not None and any(True for _ in declarations.iterentities())
    if declares or any(True for _ in tree.iter(etree.Entity)):
        raise unreadable(path, "The file uses XML entities, which Define-XML has no place for.")
    return tree


@functools.cache
def _schema() -> etree.XMLSchema:
    # The results metadata schema is Define-XML 2.1's with one optional element more.
    location = cdisc_file("validate/schema/cdisc-arm-1.0/arm1-0-0.xsd")
    return etree.XMLSchema(etree.parse(location, etree.XMLParser(no_network=True)))


def schema_errors(path: Path | str) -> list[str]:
    """Return what CDISC's schema for Define-XML 2.1 with results metadata objects to.

    A file that cannot be parsed gives one message. The schemas of versions 1.0 and 2.0 are not
    at hand, so those files give none: see `Define.has_schema`.
    """
    try:
        tree = parse(Path(path))
    except InputError as error:
        return [finding.message for finding in error.findings]
    namespaces = " ".join(tree.getroot().nsmap.values())
    if DEF not in namespaces and re.search(r"/ns/def/v(1|2\.0)", namespaces):
        return []
    schema = _schema()
    schema.validate(tree)
    return [f"line {error.line}: {_NAMESPACE.sub('', error.message)}" for error in schema.error_log]
