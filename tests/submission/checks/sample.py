"""A small two-period study, written out by hand, whose package breaks no rule."""

import hashlib
import json
from datetime import datetime
from xml.sax.saxutils import escape

import pandas as pd

from sdtm_in import ColumnInfo, Table
from submission.writers.transport import write_xpt

STUDY = "m5/datasets/s1"
ADAM = f"{STUDY}/analysis/adam/datasets"
SDTM = f"{STUDY}/tabulations/sdtm"
LEGACY = f"{STUDY}/analysis/legacy/datasets"
PROGRAM = f"{STUDY}/analysis/adam/programs/adsl.sas"
DEFINE = f"{ADAM}/define.xml"
PDF = b"%PDF-1.4\n%%EOF\n"

# For each dataset: its label, class and keys, then a variable a line: name, label | values.
# Numbers are marked by #, and a dot is a missing value.
DATASETS = {
    f"{ADAM}/adsl": """Subject-Level Analysis Dataset | SUBJECT LEVEL ANALYSIS DATASET | USUBJID
        STUDYID  Study Identifier                      | S1 S1
        USUBJID  Unique Subject Identifier             | A B
        SUBJID   Subject Identifier for the Study      | 1 2
        SITEID   Study Site Identifier                 | 01 01
        #AGE     Age                                   | 50 70
        AGEU     Age Units                             | YEARS YEARS
        SEX      Sex                                   | F M
        RACE     Race                                  | WHITE ASIAN
        ARM      Description of Planned Arm            | TR RT
        TRT01P   Planned Treatment for Period 01       | T R
        TRT02P   Planned Treatment for Period 02       | R T
        TRT01A   Actual Treatment for Period 01        | T R
        SAFFL    Safety Population Flag                | Y Y
        RANDFL   Randomized Population Flag            | Y Y
        #RANDDT  Date of Randomization                 | 20454 20454
        #TRTSDT  Date of First Exposure to Treatment   | 20454 20454
        #TRTEDT  Date of Last Exposure to Treatment    | 20461 20462
        #TR01SDT Date of First Exposure in Period 01   | 20454 20454
        #TR01EDT Date of Last Exposure in Period 01    | 20454 20454
        #TR02SDT Date of First Exposure in Period 02   | 20461 20462
        #TR02EDT Date of Last Exposure in Period 02    | 20461 20462""",
    f"{ADAM}/adlb": """Laboratory | BASIC DATA STRUCTURE | USUBJID PARAMCD AVISIT
        STUDYID  Study Identifier                      | S1 S1 S1 S1
        USUBJID  Unique Subject Identifier             | A A B B
        #AGE     Age                                   | 50 50 70 70
        TRTP     Planned Treatment                     | T T R R
        #APERIOD Period                                | 1 1 1 1
        PARAM    Parameter                             | pH pH pH pH
        PARAMCD  Parameter Code                        | PH PH PH PH
        AVISIT   Analysis Visit                        | Day1 Day2 Day1 Day2
        #ADT     Analysis Date                         | 20454 20455 20454 20455
        #AVAL    Analysis Value                        | 5 4 8 10
        #BASE    Baseline Value                        | 5 5 8 8
        #CHG     Change from Baseline                  | . -1 . 2
        #PCHG    Percent Change from Baseline          | . -20 . 25
        ABLFL    Baseline Record Flag                  | Y . Y .""",
    f"{ADAM}/adae": """Adverse Events | OCCURRENCE DATA STRUCTURE | USUBJID AESEQ
        STUDYID  Study Identifier                      | S1 S1
        USUBJID  Unique Subject Identifier             | A B
        #AESEQ   Sequence Number                       | 1 1
        AETERM   Reported Term for the Adverse Event   | RASH COUGH
        AEDECOD  Dictionary-Derived Term               | Rash Cough
        AEBODSYS Body System or Organ Class            | Skin Lung
        AELLT    Lowest Level Term                     | Rash Cough
        AEHLT    High Level Term                       | Rash Cough
        AEHLGT   High Level Group Term                 | Rash Cough
        AESOC    Primary System Organ Class            | Skin Lung
        #AELLTCD Lowest Level Term Code                | 1 2
        #AEPTCD  Preferred Term Code                   | 1 2
        #AEHLTCD High Level Term Code                  | 1 2
        #AEHLGTCD High Level Group Term Code           | 1 2
        #AEBDSYCD Body System or Organ Class Code      | 1 2
        #AESOCCD Primary System Organ Class Code       | 1 2
        AESEV    Severity/Intensity                    | MILD SEVERE
        AESER    Serious Event                         | N N
        AEREL    Causality                             | NONE NONE
        AESTDTC  Start Date/Time of Adverse Event      | 2016-01-02 2016-01-02
        AEENDTC  End Date/Time of Adverse Event        | 2016-01-03 .
        #ASTDT   Analysis Start Date                   | 20455 20455
        #AENDT   Analysis End Date                     | 20456 .
        #ASTDY   Analysis Start Relative Day           | 2 2
        #AENDY   Analysis End Relative Day             | 3 .
        TRTEMFL  Treatment Emergent Analysis Flag      | Y Y""",
    f"{SDTM}/dm": """Demographics | SPECIAL PURPOSE | USUBJID
        STUDYID  Study Identifier                      | S1 S1
        USUBJID  Unique Subject Identifier             | A B
        #AGE     Age                                   | 50 70
        SEX      Sex                                   | F M
        RACE     Race                                  | WHITE ASIAN
        ARM      Description of Planned Arm            | TR RT""",
    f"{SDTM}/ae": """Adverse Events | EVENTS | USUBJID AESEQ
        USUBJID  Unique Subject Identifier             | A B
        #AESEQ   Sequence Number                       | 1 1
        AETERM   Reported Term for the Adverse Event   | RASH COUGH""",
    f"{SDTM}/ex": """Exposure | INTERVENTIONS | USUBJID
        USUBJID  Unique Subject Identifier             | A B""",
    f"{SDTM}/ts": """Trial Summary | TRIAL DESIGN | TSPARMCD
        STUDYID  Study Identifier                      | S1
        TSPARMCD Trial Summary Parameter Short Name    | SSTDTC
        TSVAL    Parameter Value                       | 2016-01-01""",
    f"{LEGACY}/summary": """Summary | |
        RACE     Race, as OGD codes it                 | 1 3
        PP_RS    Reason for Exclusion                  | A .
        PPFL     Per Protocol                          | No Yes""",
}
TAGS = {
    (ADAM, "xpt"): "analysis-dataset-adam",
    (ADAM, "xml"): "analysis-data-definition",
    (SDTM, "xpt"): "data-tabulation-dataset-sdtm",
    (SDTM, "xml"): "data-tabulation-data-definition",
    (LEGACY, "xpt"): "analysis-dataset-legacy",
}
FORMATS = {"DTM": "DATETIME20.", "DT": "DATE9.", "TM": "TIME8."}
XML = """<?xml version="1.0" encoding="UTF-8"?>
<?xml-stylesheet type="text/xsl" href="define.xsl"?>
<ODM xmlns="http://www.cdisc.org/ns/odm/v1.3" xmlns:def="http://www.cdisc.org/ns/def/v2.1"
 xmlns:xlink="http://www.w3.org/1999/xlink" ODMVersion="1.3.2" FileType="Snapshot" FileOID="F"
 CreationDateTime="2020-01-01T00:00:00" def:Context="Submission">
<Study OID="S"><GlobalVariables><StudyName>S1</StudyName><StudyDescription>S1</StudyDescription>
<ProtocolName>S1</ProtocolName></GlobalVariables>
<MetaDataVersion OID="M" Name="M" def:DefineVersion="2.1.0"><def:Standards>
<def:Standard OID="IG" Name="ADaMIG" Type="IG" Version="1.3" Status="Final"/></def:Standards>
{}
</MetaDataVersion></Study></ODM>
"""
VALUE_LEVEL = """<def:ValueListDef OID="VL"><ItemRef ItemOID="PH" OrderNumber="1" Mandatory="Yes">
<def:WhereClauseRef WhereClauseOID="WC"/></ItemRef></def:ValueListDef>
<def:WhereClauseDef OID="WC"><RangeCheck Comparator="EQ" SoftHard="Soft"
 def:ItemOID="ADLB.PARAMCD"><CheckValue>PH</CheckValue></RangeCheck></def:WhereClauseDef>"""
PH = '<ItemDef OID="PH" Name="AVAL" DataType="float"><def:Origin Type="Assigned"/></ItemDef>'
SEX = """<CodeList OID="SEX" Name="Sex" DataType="text">
<EnumeratedItem CodedValue="F"><Alias Context="nci:ExtCodeID" Name="C16576"/></EnumeratedItem>
<EnumeratedItem CodedValue="M"><Alias Context="nci:ExtCodeID" Name="C20197"/></EnumeratedItem>
<Alias Context="nci:ExtCodeID" Name="C66731"/></CodeList>"""


def _description(text):
    return f"<Description><TranslatedText>{escape(text)}</TranslatedText></Description>"


class Dataset:
    def __init__(self, path, text):
        heading, *lines = text.splitlines()
        self.path, self.name = f"{path}.xpt", path.rpartition("/")[2].upper()
        self.label, self.kind, self.keys = (part.strip() for part in heading.split("|"))
        self.values, self.info = {}, {}
        self.put(*lines)

    def put(self, *lines):
        """Add or replace variables. Without a label, a variable keeps the one it has."""
        for line in lines:
            head, values = line.split("|")
            marked, _, label = head.strip().partition(" ")
            name, words = marked.lstrip("#"), values.split()
            if marked.startswith("#"):
                self.values[name] = [float(word if word != "." else "nan") for word in words]
                form = next((f for end, f in FORMATS.items() if name.endswith(end)), "")
            else:
                self.values[name], form = [word if word != "." else "" for word in words], ""
            kept = self.info[name].label if name in self.info else name
            self.info[name] = ColumnInfo(label.strip() or kept, form)

    def drop(self, names):
        for name in names.split():
            del self.values[name], self.info[name]

    def keep(self, *rows):
        self.values = dict(pd.DataFrame(self.values).iloc[list(rows)].items())

    def table(self):
        return Table(self.name, pd.DataFrame(self.values), self.label, self.info)

    def group(self):
        keys = {key: f' KeySequence="{n}"' for n, key in enumerate(self.keys.split(), 1)}
        refs = "".join(
            f'<ItemRef ItemOID="{self.name}.{name}" Mandatory="No"{keys.get(name, "")}/>'
            for name in self.values
        )
        return (
            f'<ItemGroupDef OID="{self.name}" Name="{self.name}" Repeating="Yes" def:Structure="x"'
            f' def:ArchiveLocationID="L.{self.name}">{_description(self.label)}{refs}'
            f'<def:Class Name="{self.kind}"/><def:leaf ID="L.{self.name}" xlink:href='
            f'"{self.name.lower()}.xpt"><def:title>x</def:title></def:leaf></ItemGroupDef>'
        )

    def items(self):
        for name, values in self.values.items():
            texts = [len(value.encode()) for value in values if isinstance(value, str)]
            kind = f'"text" Length="{max(1, *texts)}"' if texts else '"float"'
            yield (
                f'<ItemDef OID="{self.name}.{name}" Name="{name}" DataType={kind}>'
                + _description(self.info[name].label)
                + '<CodeListRef CodeListOID="SEX"/>' * (name == "SEX")
                + '<def:Origin Type="Assigned"/>'
                + '<def:ValueListRef ValueListOID="VL"/>' * (name == "AVAL")
                + "</ItemDef>"
            )


class Sample:
    """Change the datasets, `write` the package, then change its files."""

    def __init__(self, folder):
        self.folder = folder
        datasets = (Dataset(path, text) for path, text in DATASETS.items())
        self.datasets = {dataset.name: dataset for dataset in datasets}
        self.changed = []
        self._written = False

    def __getitem__(self, name):
        self.changed.append(self.datasets[name].path)
        return self.datasets[name]

    def file(self, path):
        """Return a path in the written package."""
        self.write()
        return self.folder / path

    def replace(self, path, old, new):
        content = self.file(path).read_bytes()
        assert old in content
        self.file(path).write_bytes(content.replace(old, new, 1))

    def write(self):
        if self._written:
            return self.folder
        self._written = True
        files = {
            DEFINE: self._define(ADAM, VALUE_LEVEL, PH),
            f"{SDTM}/define.xml": self._define(SDTM),
            f"{ADAM}/define.xsl": b"<xsl/>",
            f"{SDTM}/define.xsl": b"<xsl/>",
            f"{ADAM}/adrg.pdf": PDF,
            f"{LEGACY}/define.pdf": PDF,
            PROGRAM: b"run;\n",
            "review/results.csv": b"value\n",
        }
        for path, content in files.items():
            (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / path).write_bytes(content)
        for dataset in self.datasets.values():
            write_xpt(self.folder / dataset.path, dataset.table(), datetime(2020, 1, 1))
            files[dataset.path] = (self.folder / dataset.path).read_bytes()
        outputs = [
            {
                "path": path,
                "sha256": hashlib.sha256(content).hexdigest(),
                "md5": hashlib.md5(content).hexdigest(),
                "bytes": len(content),
                "tag": TAGS.get((path.rpartition("/")[0], path[-3:]), ""),
            }
            for path, content in files.items()
        ]
        manifest = {"manifest": 1, "study": "S1", "outputs": outputs, "accepted": []}
        (self.folder / "manifest.json").write_text(json.dumps(manifest))
        return self.folder

    def _define(self, place, before="", item=""):
        datasets = [each for each in self.datasets.values() if each.path.startswith(place)]
        groups = [dataset.group() for dataset in datasets]
        items = [item for dataset in datasets for item in dataset.items()]
        return XML.format("\n".join([before, *groups, *items, item, SEX])).encode()
