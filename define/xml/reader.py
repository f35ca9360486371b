"""Reading Define-XML 1.0, 2.0 and 2.1, whose differences are mostly of namespace."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from lxml import etree

from define.xml.model import (
    Condition,
    Define,
    DefinedCodelist,
    DefinedDataset,
    DefinedTerm,
    DefinedVariable,
)
from define.xml.parsing import Element, parse, unreadable

# The kind of definition that each referring attribute names.
_REFERENCES = {
    "ItemOID": "ItemDef",
    "ParameterOID": "ItemDef",
    "ItemGroupOID": "ItemGroupDef",
    "CodeListOID": "CodeList",
    "RoleCodeListOID": "CodeList",
    "MethodOID": "MethodDef",
    "ComputationMethodOID": "ComputationMethod",
    "CommentOID": "CommentDef",
    "ValueListOID": "ValueListDef",
    "WhereClauseOID": "WhereClauseDef",
    "StandardOID": "Standard",
    "ArchiveLocationID": "leaf",
    "leafID": "leaf",
}
_DEFINITIONS = frozenset(_REFERENCES.values())
_NEED_NO_REFERENCE = ("ItemGroupDef", "Standard")
_NO_ELEMENT = etree.Element("none")


def read_define(path: Path | str) -> Define:
    """Read a define.xml; one that cannot be read raises InputError."""
    path = Path(path)
    root = parse(path).getroot()
    metadata = root.find("{*}Study/{*}MetaDataVersion")
    if metadata is None:
        raise unreadable(path, "The file is not Define-XML: it has no Study/MetaDataVersion.")
    version = re.search(r"/ns/def/v(\d\.\d)", " ".join(metadata.nsmap.values()))
    stylesheets = root.xpath("preceding-sibling::processing-instruction('xml-stylesheet')")
    _drop_namespaces(root)
    reader = _Reader(metadata)
    datasets = [reader.dataset(group) for group in metadata.iterfind("ItemGroupDef")]
    links = (_href(leaf) for leaf in metadata.iter("leaf"))
    return Define(
        version=version[1] if version else metadata.get("DefineVersion", "")[:3],
        study=root.findtext("Study/GlobalVariables/StudyName", "").strip(),
        standards=tuple(_standards(metadata)),
        datasets={dataset.name: dataset for dataset in datasets},
        codelists=tuple(reader.codelists.values()),
        files=tuple(dict.fromkeys(filter(None, links))),
        stylesheet=stylesheets[0].get("href", "") if stylesheets else "",
        has_declaration=_has_declaration(path),
        dangling=reader.dangling(),
        unused=reader.unused(),
    )


class _Reader:
    def __init__(self, metadata: Element) -> None:
        self._defined = {
            (element.tag, element.get("OID") or element.get("ID", "")): element
            for element in metadata.iter(*_DEFINITIONS)
        }
        self._references = [
            (element, _REFERENCES[name], oid)
            for element in metadata.iter(etree.Element)
            for name, oid in element.items()
            if name in _REFERENCES
        ]
        self._owners: dict[str, list[str]] = {}
        for group in metadata.iterfind("ItemGroupDef"):
            for ref in group.iterfind("ItemRef"):
                self._owners.setdefault(ref.get("ItemOID", ""), []).append(_name(group))
        self.codelists = {
            element.get("OID"): _codelist(element) for element in metadata.iterfind("CodeList")
        }

    def dangling(self) -> tuple[str, ...]:
        return tuple(
            f"line {element.sourceline}: {element.tag} refers to {kind} {oid}, which is not defined"
            for element, kind, oid in self._references
            if (kind, oid) not in self._defined
        )

    def unused(self) -> tuple[str, ...]:
        used = {(kind, oid) for _, kind, oid in self._references}
        return tuple(
            f"{kind} {oid}"
            for kind, oid in self._defined
            if (kind, oid) not in used and kind not in _NEED_NO_REFERENCE
        )

    def dataset(self, group: Element) -> DefinedDataset:
        name = _name(group)
        items = self._items(group)
        variables = [
            replace(self._variable(ref, item), values=tuple(self._values(item, name)))
            for ref, item in items
        ]
        keyed = [(_integer(ref.get("KeySequence")), _name(item)) for ref, item in items]
        keys = [key for _, key in sorted(pair for pair in keyed if pair[0] is not None)]
        leaf = self._defined.get(("leaf", group.get("ArchiveLocationID")), _child(group, "leaf"))
        return DefinedDataset(
            name=name,
            label=_description(group) or group.get("Label", ""),
            dataset_class=(group.get("Class") or _child(group, "Class").get("Name", "")).upper(),
            subclass=_child(group, "Class/SubClass").get("Name", ""),
            structure=group.get("Structure", ""),
            file=_href(leaf),
            has_no_data=group.get("HasNoData") == "Yes",
            keys=tuple(keys or group.get("DomainKeys", "").upper().replace(",", " ").split()),
            variables={variable.name: variable for variable in variables},
        )

    def _find(self, kind: str, oid: str | None) -> Element:
        return self._defined.get((kind, oid), _NO_ELEMENT)

    def _items(self, parent: Element) -> list[tuple[Element, Element]]:
        refs = parent.findall("ItemRef")
        if all(_integer(ref.get("OrderNumber")) is not None for ref in refs):
            refs.sort(key=lambda ref: int(ref.get("OrderNumber")))
        pairs = ((ref, self._find("ItemDef", ref.get("ItemOID"))) for ref in refs)
        return [(ref, item) for ref, item in pairs if item is not _NO_ELEMENT]

    def _variable(self, ref: Element, item: Element) -> DefinedVariable:
        origin = _child(item, "Origin")
        computation = self._find("ComputationMethod", item.get("ComputationMethodOID"))
        comment = self._find("CommentDef", item.get("CommentOID"))
        return DefinedVariable(
            name=_name(item),
            label=_description(item) or item.get("Label", ""),
            type=item.get("DataType", ""),
            length=_integer(item.get("Length")),
            format=item.get("DisplayFormat", ""),
            mandatory=ref.get("Mandatory") == "Yes",
            has_no_data=ref.get("HasNoData") == "Yes",
            origin=origin.get("Type") or item.get("Origin", ""),
            source=_description(origin),
            method=_description(self._find("MethodDef", ref.get("MethodOID")))
            or (computation.text or "").strip(),
            comment=_description(comment) or item.get("Comment", "").strip(),
            codelist=self.codelists.get(_child(item, "CodeListRef").get("CodeListOID", "")),
        )

    def _values(self, item: Element, dataset: str) -> Iterator[DefinedVariable]:
        value_list = self._find("ValueListDef", _child(item, "ValueListRef").get("ValueListOID"))
        for ref, entry in self._items(value_list):
            clauses = (
                self._find("WhereClauseDef", clause.get("WhereClauseOID"))
                for clause in ref.iterfind("WhereClauseRef")
            )
            where = (
                tuple(self._condition(check, dataset) for check in clause.iterfind("RangeCheck"))
                for clause in clauses
            )
            # Version 1.0 has no where clauses: its entries apply to no rows that can be named.
            yield replace(self._variable(ref, entry), where=tuple(filter(None, where)))

    def _condition(self, check: Element, dataset: str) -> Condition:
        oid = check.get("ItemOID", "")
        owners = self._owners.get(oid, [dataset])
        return Condition(
            variable=_name(self._find("ItemDef", oid)),
            comparator=check.get("Comparator", ""),
            values=tuple(value.text or "" for value in check.iterfind("CheckValue")),
            dataset="" if dataset in owners else owners[0],
        )


def _drop_namespaces(root: Element) -> None:
    for element in root.iter(etree.Element):
        element.tag = element.tag.rpartition("}")[2]
        for name, value in element.items():
            if name.startswith("{"):
                del element.attrib[name]
                element.set(name.rpartition("}")[2], value)


def _has_declaration(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(16)
    utf16 = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return start.decode("utf-16" if utf16 else "utf-8-sig", "replace").startswith("<?xml")


def _standards(metadata: Element) -> Iterator[str]:
    if metadata.get("StandardName"):
        yield f"{metadata.get('StandardName')} {metadata.get('StandardVersion', '')}".strip()
    for standard in metadata.iterfind("Standards/Standard"):
        yield " ".join(filter(None, map(standard.get, ("Name", "PublishingSet", "Version"))))


def _codelist(element: Element) -> DefinedCodelist:
    external = _child(element, "ExternalCodeList")
    terms = (
        DefinedTerm(
            code=term.get("CodedValue", ""),
            meaning=term.findtext("Decode/TranslatedText", "").strip(),
            nci=_nci(term),
            extended=term.get("ExtendedValue") == "Yes",
        )
        for term in element.iter("CodeListItem", "EnumeratedItem")
    )
    return DefinedCodelist(
        oid=element.get("OID", ""),
        name=element.get("Name", ""),
        type=element.get("DataType", ""),
        terms=tuple(terms),
        nci=_nci(element),
        dictionary=external.get("Dictionary", ""),
        version=external.get("Version", ""),
    )


def _child(element: Element, path: str) -> Element:
    found = element.find(path)
    return _NO_ELEMENT if found is None else found


def _name(element: Element) -> str:
    return str(element.get("Name", "")).strip().upper()


def _description(element: Element) -> str:
    return str(element.findtext("Description/TranslatedText", "")).strip()


def _nci(element: Element) -> str:
    return str(_child(element, "Alias[@Context='nci:ExtCodeID']").get("Name", ""))


def _href(leaf: Element) -> str:
    return unquote(leaf.get("href", "").partition("#")[0].strip())


def _integer(text: str | None) -> int | None:
    return int(text) if text and re.fullmatch(r"\s*[0-9]{1,9}\s*", text) else None
