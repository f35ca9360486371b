"""Ways to break the sample package's files, named as in breaks.py."""

import json
import os
import re
import shutil
from dataclasses import replace

import pandas as pd
import pyreadstat

from tests.submission.checks.sample import ADAM, DEFINE, LEGACY, PDF, PROGRAM, SDTM, STUDY

ADSL, ADLB, GUIDE = f"{ADAM}/adsl.xpt", f"{ADAM}/adlb.xpt", f"{ADAM}/adrg.pdf"
AGE = b'Name="AGE" DataType="float"'
AGE_REF = b'<ItemRef ItemOID="ADSL.AGE" Mandatory="No"/>'
AGEU_REF = b'<ItemRef ItemOID="ADSL.AGEU" Mandatory="No"/>'


def edit(path, old, new):
    return lambda sample: sample.replace(path, old, new)


def remove(path):
    return lambda sample: sample.file(path).unlink()


def copy(path, to):
    return lambda sample: shutil.copy(sample.file(path), sample.file(to))


def add(path, content=PDF):
    def change(sample):
        sample.file(path).parent.mkdir(parents=True, exist_ok=True)
        sample.file(path).write_bytes(content)

    return change


def column(dataset, name, **attributes):
    def change(sample):
        sample[dataset].info[name] = replace(sample[dataset].info[name], **attributes)

    return change


def foreign(values, version=5, **options):
    """Write what our own writer refuses."""
    return lambda sample: pyreadstat.write_xport(
        pd.DataFrame(values),
        sample.file(f"{ADAM}/adx.xpt"),
        table_name="ADX",
        file_format_version=version,
        **options,
    )


def manifest(**changes):
    def change(sample):
        path = sample.file("manifest.json")
        path.write_text(json.dumps(json.loads(path.read_text()) | changes))

    return change


def cut(count):
    return lambda s: s.file(ADLB).write_bytes(s.file(ADLB).read_bytes()[:-count])


def two_members(sample):
    content = sample.file(ADLB).read_bytes()
    sample.file(ADLB).write_bytes(content + content[240:])


def oversized(sample):
    os.truncate(sample.file(ADLB), 5_000_000_080)  # sparse, so it takes no room


def split(sample):
    add(f"{ADAM}/split/adlb1.xpt", sample.file(ADLB).read_bytes())(sample)
    oversized(sample)


def dictionary(sample):
    text = sample.file(DEFINE).read_text()
    external = '<ExternalCodeList Dictionary="MedDRA"/></CodeList>'
    sample.file(DEFINE).write_text(re.sub(r"(?s)<EnumeratedItem.*</CodeList>", external, text))


FILE_BREAKS = {
    "2 error variable-name 1AGE": edit(ADLB, b"AGE     ", b"1AGE    "),
    "3 error label-length X": foreign({"X": [1.0]}, 8, column_labels=["\u00b5" * 21]),
    "3 error label-length AGE": edit(DEFINE, b">Age<", b">" + b"A" * 41 + b"<"),
    "4 error text-length X": foreign({"X": ["a" * 199 + "\u2019"]}),
    "8 warning text-width": column("ADSL", "SEX", length=8),
    "9 error file-size": oversized,
    "9 warning file-size": split,
    "87 error define-datasets": remove(ADLB),
    "87 error define-datasets; undeclared": foreign({"X": [1.0]}),
    "88 error define-variables AGE": edit(DEFINE, AGE_REF, b""),
    "88 error define-variables YEARS": edit(DEFINE, b'Name="AGE"', b'Name="YEARS"'),
    "88 warning define-variables": edit(DEFINE, AGE_REF + AGEU_REF, AGEU_REF + AGE_REF),
    "89 error define-type AGE": edit(DEFINE, AGE, b'Name="AGE" DataType="text"'),
    "90 error define-label AGE": edit(DEFINE, b">Age<", b">Years<"),
    "90 error define-label": edit(DEFINE, b">Laboratory<", b">Labs<"),
    "92 error define-value-level AVAL; not whole": lambda s: (
        s["ADLB"].put("#AVAL | 5 4.5 8 10"),
        s.replace(
            DEFINE, b'"PH" Name="AVAL" DataType="float"', b'"PH" Name="AVAL" DataType="integer"'
        ),
    ),
    "- error define-length AGEU": edit(DEFINE, b'Length="5"', b'Length="4"'),
    "- warning define-length AGEU": edit(DEFINE, b'Length="5"', b'Length="6"'),
    "- error define-mandatory CHG": edit(DEFINE, b'.CHG" Mandatory="No"', b'.CHG" Mandatory="Yes"'),
    "- error define-unreadable": edit(DEFINE, b"</ODM>", b""),
    "- error define-declaration": edit(DEFINE, b'<?xml version="1.0" encoding="UTF-8"?>', b""),
    "- error define-schema": edit(DEFINE, b'FileType="Snapshot"', b'FileType="Photo"'),
    "- warning define-schema": edit(f"{SDTM}/define.xml", b'"Snapshot"', b'"Photo"'),
    "- note define-schema-skipped": edit(DEFINE, b"def/v2.1", b"def/v2.0"),
    "- error define-reference": edit(DEFINE, b'CodeListOID="SEX"', b'CodeListOID="NONE"'),
    "- warning define-unused": edit(DEFINE, b'<CodeListRef CodeListOID="SEX"/>', b""),
    "- error define-link": edit(
        DEFINE, b"</MetaData", b'<def:leaf ID="G" xlink:href="sap.pdf"/></MetaData'
    ),
    "- warning define-link": remove(f"{ADAM}/define.xsl"),
    "- warning define-origin": edit(DEFINE, b'Type="Assigned"', b'Type="Derived"'),
    "- error define-nci-code SEX": edit(DEFINE, b"C16576", b"C20197"),
    "- warning define-term-uncoded SEX": edit(
        DEFINE, b'"nci:ExtCodeID" Name="C20197"', b'"x" Name="x"'
    ),
    "- warning dictionary-version": dictionary,
    "- error define-missing": remove(DEFINE),
    "- warning sdtm-define-missing": remove(f"{SDTM}/define.xml"),
    "- note sdtm-absent": lambda s: shutil.rmtree(s.file(SDTM)),
    "- warning dataset-repeated": copy(ADSL, f"{LEGACY}/adsl.xpt"),
    "- warning adam-name": copy(ADLB, f"{ADAM}/labs.xpt"),
    "- error dataset-name": copy(ADLB, f"{ADAM}/advs.xpt"),
    "- error file-unreadable": cut(80),
    "- error transport-version": foreign({"X": [1.0]}, 8),
    "- error transport-version; CPORT": add(ADLB, b"**COMPRESSED** " * 20),
    "- error several-datasets": two_members,
    "- warning text-with-date-format AESTDTC": column("ADAE", "AESTDTC", format="DATE9."),
    "- warning custom-format SEX": column("ADSL", "SEX", format="$GENDER."),
    "- error file-tag": edit("manifest.json", b"analysis-dataset-adam", b"analysis-program"),
    "- warning file-unlisted": add(f"{SDTM}/acrf.pdf"),
    "- error file-missing": remove(GUIDE),
    "- error checksum": edit(PROGRAM, b"run", b"RUN"),
    "- warning checksum": edit("review/results.csv", b"value", b"VALUE"),
    "- error manifest-unreadable": add("manifest.json", b"{"),
    "- error manifest-unreadable; outside path": manifest(
        outputs=[{"path": "../x", "sha256": "", "bytes": 0}]
    ),
    "- error file-name": add(f"{SDTM}/aCRF.pdf"),
    "- error file-name; long": add(f"{SDTM}/{'a' * 61}.pdf"),
    "- warning file-name": add(f"{SDTM}/a_crf.pdf"),
    "- warning path-length": add(f"{STUDY}/misc/{'a' * 62}/{'b' * 60}.pdf"),
    "- error path-length": add(f"{STUDY}/misc/{'a' * 60}/{'a' * 60}/{'a' * 60}/{'b' * 30}.pdf"),
    "- error file-empty": add(PROGRAM, b""),
    "- warning file-type": add(f"{ADAM}/data.zip"),
    "- warning folder-empty": lambda s: s.file(f"{STUDY}/misc").mkdir(),
    "- warning folder-unknown": add(f"{STUDY}/analysis/notes/plan.pdf"),
    "- warning document-missing": remove(f"{LEGACY}/define.pdf"),
    "- error pdf-format": edit(GUIDE, b"%%EOF", b"/Encrypt 5 0 R %%EOF"),
    "- warning pdf-format": edit(GUIDE, b"1.4", b"2.0"),
    "- warning non-ascii-text": edit(PROGRAM, b"run;", b"* \xb5g;"),
}
