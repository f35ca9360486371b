"""A study of three subjects, small enough to build again and again."""

import pytest

SPEC = """\
spec: 1
populations:
  SAFFL:
    exclude:
      - {code: A, reason: Never treated, when: not any(EX)}
occurrences:
  ADAE: {}
"""

SDTM = {
    "dm": """\
STUDYID,DOMAIN,USUBJID,SUBJID,SITEID,RFICDTC,AGE,AGEU,SEX,RACE,ARM,ACTARM
T1,DM,T1-01,01,1,2015-01-07,50,YEARS,F,WHITE,Test,Test
T1,DM,T1-02,02,1,2015-01-05T09:30,61,YEARS,F,ASIAN,Test,
T1,DM,T1-03,03,2,2015-02,72,YEARS,F,WHITE,Reference,Reference
""",
    "ex": """\
STUDYID,DOMAIN,USUBJID,EXSEQ,EXTRT,EXDOSE,EXDOSFRQ,EXSTDTC,EXENDTC
T1,EX,T1-01,1,CREAM,2,QD,2015-03-01,2015-03-07
T1,EX,T1-03,1,CREAM,2,QD,2015-03-02,2015-03-08
""",
    "ds": """\
STUDYID,DOMAIN,USUBJID,DSSEQ,DSTERM,DSDECOD,DSCAT,DSSTDTC
T1,DS,T1-01,1,COMPLETED,COMPLETED,DISPOSITION EVENT,2015-03-08
T1,DS,T1-02,1,LOST,LOST TO FOLLOW-UP,DISPOSITION EVENT,2015-03-08
T1,DS,T1-03,1,COMPLETED,COMPLETED,DISPOSITION EVENT,2015-03-09
""",
    "ae": """\
STUDYID,DOMAIN,USUBJID,AESEQ,AETERM,AEDECOD,AEBODSYS,AESEV,AESER,AEREL,AESTDTC,AEENDTC
T1,AE,T1-01,1,HEADACHE,Headache,Nervous system disorders,MILD,N,POSSIBLE,2015-03-02,2015-03-03
""",
}


@pytest.fixture(scope="session")
def small_study(tmp_path_factory):
    """Return a function that writes the study to a new folder, with additions or changes."""

    def write(more="", replace=None):
        folder = tmp_path_factory.mktemp("small")
        (folder / "sdtm").mkdir()
        files = {"study.yaml": SPEC + more} | {f"sdtm/{name}.csv": SDTM[name] for name in SDTM}
        for name, text in files.items():
            for old, new in (replace or {}).items():
                text = text.replace(old, new)
            (folder / name).write_text(text, encoding="utf-8")
        return folder / "study.yaml"

    return write
