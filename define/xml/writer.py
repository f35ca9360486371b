"""Writing define.xml 2.1."""

import shutil
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from lxml import etree

from adam.study import Study
from define import describe
from define.terms import terminology_versions, with_terms_in_use
from define.xml.datasets import Datasets, guide_oid
from define.xml.elements import Element, document_ref, element, leaf
from define.xml.parsing import STYLESHEET, cdisc_file, schema_errors
from define.xml.results import result_displays
from define.xml.shared import Shared, terminology_oid
from sdtm_in.messages import EXAMPLES_SHOWN, Finding, InputError

_DOCUMENTS = {
    describe.GUIDE_FILE: describe.GUIDE_TITLE,
    describe.CODES_FILE: describe.CODES_TITLE,
    describe.CONTENTS_FILE: describe.CONTENTS_TITLE,
}


def write_define(
    study: Study, folder: Path, widths: describe.Widths, created: datetime
) -> list[Path]:
    """Write define.xml for the ADaM datasets, and its stylesheet; return the two paths.

    A file that CDISC's schema rejects raises InputError.
    """
    stylesheet = cdisc_file(STYLESHEET)
    root = element(
        "ODM",
        element(
            "Study",
            element(
                "GlobalVariables",
                element("StudyName", study.id),
                element("StudyDescription", study.title),
                element("ProtocolName", study.id),
            ),
            _metadata(study, widths),
            OID=f"STUDY.{study.id}",
        ),
        ODMVersion="1.3.2",
        FileType="Snapshot",
        FileOID=f"DEFINE.{study.id}.ADaM",
        CreationDateTime=created.strftime("%Y-%m-%dT%H:%M:%S"),
        Originator=study.spec.study.sponsor,
        SourceSystem="adampack",
        def_Context="Submission",
    )
    prolog = (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<?xml-stylesheet type="text/xsl" href="{stylesheet.name}"?>\n'
    )
    path = folder / "define.xml"
    path.write_bytes(prolog.encode() + etree.tostring(root, encoding="utf-8", pretty_print=True))
    if errors := schema_errors(path):
        raise InputError(_invalid(path, errors))
    return [path, shutil.copyfile(stylesheet, folder / stylesheet.name)]


def _metadata(study: Study, widths: describe.Widths) -> Element:
    shared = Shared()
    datasets = Datasets(shared)
    for dataset in with_terms_in_use(study, describe.adam_datasets(study)):
        datasets.add(dataset, widths.get(dataset.name, {}))
    results = result_displays(study, shared)
    return element(
        "MetaDataVersion",
        element("def:Standards", *_standards(study, shared)),
        element("def:SupplementalDoc", *map(document_ref, _DOCUMENTS)),
        *datasets.value_lists,
        *shared.where_clauses.values(),
        *datasets.groups,
        *datasets.items,
        *shared.codelists.values(),
        *shared.methods.values(),
        *shared.comments.values(),
        *(leaf(file, title) for file, title in _DOCUMENTS.items()),
        results,
        OID=f"MDV.{study.id}.ADaM",
        Name=f"Study {study.id}, analysis datasets",
        def_DefineVersion=f"{describe.DEFINE_VERSION}.0",
    )


def _standards(study: Study, shared: Shared) -> Iterator[Element]:
    for guide in dict.fromkeys(map(describe.implementation_guide, describe.adam_datasets(study))):
        yield element(
            "def:Standard",
            OID=guide_oid(guide),
            Name=guide.name,
            Type="IG",
            Version=guide.version,
            Status="Final",
        )
    for publishing_set in sorted({codelist.standard for codelist, _ in shared.codelists} - {""}):
        yield element(
            "def:Standard",
            OID=terminology_oid(publishing_set),
            Name="CDISC/NCI",
            Type="CT",
            PublishingSet=publishing_set,
            Version=terminology_versions(study)[publishing_set],
            Status="Final",
        )


def _invalid(path: Path, errors: list[str]) -> Finding:
    return Finding(
        "define-invalid",
        "error",
        "The define.xml that this study gives is not valid against CDISC's schema.",
        "Correct the name or code that a message quotes. If the study file is not its source, "
        "this is a fault in adampack: please report it.",
        file=path.name,
        records=tuple(errors[:EXAMPLES_SHOWN]),
        count=len(errors),
    )
