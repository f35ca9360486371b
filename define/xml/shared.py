"""The definitions that variables share: each is written once, however many refer to it."""

from collections.abc import Sequence

from adam.metadata import Codelist, Variable
from adam.selection.clauses import Check
from define.describe import is_decoded
from define.xml.elements import Element, document_ref, element, item_oid, translated, yes

_NO_VERSION = "The version of the dictionary is not stated."


def terminology_oid(publishing_set: str) -> str:
    return f"STD.CT.{publishing_set}"


class Shared:
    """Hands out the OID of a definition, making the definition when it is first asked for.

    `owner` names the asker, such as ADSL.AGE; a new definition is named after it.
    """

    def __init__(self) -> None:
        self.where_clauses: dict[tuple[Check, ...], Element] = {}
        self.codelists: dict[tuple[Codelist, str], Element] = {}
        self.methods: dict[tuple[str, bool], Element] = {}
        self.comments: dict[tuple[str, tuple[tuple[str, str], ...]], Element] = {}
        self._codelist_names: set[str] = set()

    def where_clause(self, owner: str, checks: Sequence[Check]) -> Element:
        """Return a reference to the clause that holds where all the checks do."""
        key = tuple(checks)
        if key not in self.where_clauses:
            ranges = map(_range_check, checks)
            self.where_clauses[key] = element("def:WhereClauseDef", *ranges, OID=f"WC.{owner}")
        return element("def:WhereClauseRef", WhereClauseOID=self.where_clauses[key].get("OID"))

    def method(self, owner: str, variable: Variable) -> str:
        key = (variable.method, variable.imputes)
        if key not in self.methods:
            self.methods[key] = element(
                "MethodDef",
                translated(variable.method),
                OID=f"MT.{owner}",
                Name=f"Derivation of {owner}",
                Type="Imputation" if variable.imputes else "Computation",
            )
        return str(self.methods[key].get("OID"))

    def comment(self, owner: str, text: str, *links: tuple[str, str]) -> str | None:
        """`links` are pairs of a PDF file and the key of a heading in it."""
        if not text:
            return None
        if (text, links) not in self.comments:
            references = (document_ref(*link) for link in links)
            self.comments[text, links] = element(
                "def:CommentDef", translated(text), *references, OID=f"COM.{owner}"
            )
        return str(self.comments[text, links].get("OID"))

    def codelist(self, owner: str, variable: Variable, data_type: str) -> Element | None:
        """Return a reference to the variable's codelist, if it has one with anything in it."""
        codelist = variable.codelist
        if codelist is None or not (codelist.terms or codelist.dictionary):
            return None
        key = (codelist, data_type)
        if key not in self.codelists:
            unversioned = codelist.dictionary and not codelist.version
            self.codelists[key] = element(
                "CodeList",
                *_items(codelist),
                _nci_alias(codelist.nci),
                OID=f"CL.{owner}",
                Name=self._unique_name(codelist.name, owner),
                DataType=data_type,
                def_StandardOID=codelist.standard and terminology_oid(codelist.standard),
                def_IsNonStandard=yes(not codelist.standard),
                def_CommentOID=self.comment("DICTIONARY", _NO_VERSION if unversioned else ""),
            )
        return element("CodeListRef", CodeListOID=self.codelists[key].get("OID"))

    def _unique_name(self, name: str, owner: str) -> str:
        if not name or name in self._codelist_names:
            name = f"{name} ({owner})".strip()
        self._codelist_names.add(name)
        return name


def _range_check(check: Check) -> Element:
    return element(
        "RangeCheck",
        *(element("CheckValue", value) for value in check.values),
        Comparator=check.comparator,
        SoftHard="Soft",
        def_ItemOID=item_oid(check.dataset, check.variable),
    )


def _items(codelist: Codelist) -> list[Element]:
    if codelist.dictionary:
        return [
            element("ExternalCodeList", Dictionary=codelist.dictionary, Version=codelist.version)
        ]
    decoded = is_decoded(codelist)
    return [
        element(
            "CodeListItem" if decoded else "EnumeratedItem",
            translated(term.meaning or term.code, "Decode") if decoded else None,
            _nci_alias(term.nci),
            CodedValue=term.code,
            OrderNumber=order,
            def_ExtendedValue=yes(codelist.extensible and bool(codelist.standard) and not term.nci),
        )
        for order, term in enumerate((term for term in codelist.terms if term.code), 1)
    ]


def _nci_alias(code: str) -> Element | None:
    return element("Alias", Context="nci:ExtCodeID", Name=code) if code else None
