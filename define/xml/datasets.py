"""A dataset, its variables and their value-level metadata as Define-XML elements."""

from collections.abc import Mapping

import pandas as pd

from adam.metadata import Dataset, Variable
from adam.selection.clauses import Check
from define import describe
from define.xml.datatypes import count_filled, storage
from define.xml.elements import Element, element, item_oid, leaf, leaf_id, translated, yes
from define.xml.shared import Shared

_IDENTIFIERS = ("STUDYID", "USUBJID", "PARAMCD", "PARAM")


def guide_oid(guide: describe.ImplementationGuide) -> str:
    return f"STD.{guide.name}"


def group_oid(dataset: str) -> str:
    return f"IG.{dataset}"


class Datasets:
    """Collects the elements of each dataset added, by the section of the file they go in."""

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self.value_lists: list[Element] = []
        self.groups: list[Element] = []
        self.items: list[Element] = []

    def add(self, dataset: Dataset, widths: Mapping[str, int]) -> None:
        name, empty, file = dataset.name, dataset.frame.empty, describe.transport_file(dataset)
        references = [
            self._variable(dataset, variable, order, widths.get(variable.name))
            for order, variable in enumerate(dataset.variables.values(), 1)
        ]
        subclass = element("def:SubClass", Name=dataset.subclass) if dataset.subclass else None
        about = describe.sentence(dataset.description or dataset.label)
        comment = f"{about} {describe.NO_RECORDS}" if empty else about
        links = ((describe.CODES_FILE, name), (describe.GUIDE_FILE, name))
        self.groups.append(
            element(
                "ItemGroupDef",
                translated(dataset.label),
                *references,
                element("def:Class", subclass, Name=describe.CLASSES[dataset.structure]),
                None if empty else leaf(file, file),
                OID=group_oid(name),
                Name=name,
                SASDatasetName=name,
                Repeating="No" if dataset.structure == "ADSL" else "Yes",
                IsReferenceData="No",
                Purpose="Analysis",
                def_Structure=dataset.grain,
                def_StandardOID=guide_oid(describe.implementation_guide(dataset)),
                def_ArchiveLocationID=None if empty else leaf_id(file),
                def_HasNoData=yes(empty),
                def_CommentOID=self._shared.comment(name, comment, *links),
            )
        )

    def _variable(
        self, dataset: Dataset, variable: Variable, order: int, width: int | None
    ) -> Element:
        name, owner = variable.name, f"{dataset.name}.{variable.name}"
        values = dataset.frame[name]
        filled = count_filled(variable, values)
        unused = filled == 0 < len(values)
        item = self._item(owner, variable, values, width, unused)
        if variable.by_parameter:
            item.append(element("def:ValueListRef", ValueListOID=f"VL.{owner}"))
            self.value_lists.append(self._value_list(dataset, variable))
        identifies = name in dataset.keys or name in _IDENTIFIERS
        return element(
            "ItemRef",
            ItemOID=item_oid(dataset.name, name),
            OrderNumber=order,
            Mandatory="Yes" if identifies and filled == len(values) else "No",
            KeySequence=dataset.keys.index(name) + 1 if name in dataset.keys else None,
            MethodOID=self._method(owner, variable),
            def_HasNoData=yes(unused),
        )

    def _value_list(self, dataset: Dataset, variable: Variable) -> Element:
        value_list = element("def:ValueListDef", OID=f"VL.{dataset.name}.{variable.name}")
        column = dataset.frame[variable.name]
        rows = dataset.frame.groupby("PARAMCD").indices
        for order, level in enumerate(describe.value_levels(variable), 1):
            codes = level.parameters
            owner = f"{dataset.name}.{variable.name}.{codes[0]}"
            values = column.take([row for code in codes for row in rows.get(code, ())])
            self._item(owner, level.variable, values)
            check = Check(dataset.name, "PARAMCD", "IN" if len(codes) > 1 else "EQ", codes)
            value_list.append(
                element(
                    "ItemRef",
                    self._shared.where_clause(owner, [check]),
                    ItemOID=f"IT.{owner}",
                    OrderNumber=order,
                    Mandatory="No",
                    MethodOID=self._method(owner, level.variable),
                )
            )
        return value_list

    def _item(
        self,
        owner: str,
        variable: Variable,
        values: pd.Series,
        width: int | None = None,
        unused: bool = False,
    ) -> Element:
        data_type, length, decimals = storage(variable, values, width)
        if variable.origin == "Predecessor":
            origin = element("def:Origin", translated(variable.sources[0]), Type="Predecessor")
            remarks = [describe.copy_note(variable)]
        else:
            origin = element("def:Origin", Type=variable.origin, Source="Sponsor")
            remarks = [variable.method if variable.origin == "Assigned" else ""]
        comment = "\n".join(filter(None, [*remarks, describe.NO_VALUES if unused else ""]))
        item = element(
            "ItemDef",
            translated(variable.label),
            self._shared.codelist(owner, variable, data_type),
            origin,
            OID=f"IT.{owner}",
            Name=variable.name,
            SASFieldName=variable.name,
            DataType=data_type,
            Length=length,
            SignificantDigits=decimals,
            def_DisplayFormat=variable.format,
            def_CommentOID=self._shared.comment(owner, comment),
        )
        self.items.append(item)
        return item

    def _method(self, owner: str, variable: Variable) -> str | None:
        return self._shared.method(owner, variable) if variable.origin == "Derived" else None
