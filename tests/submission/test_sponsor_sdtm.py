"""The sponsor's SDTM in the package: passed on, converted, or faulty where no rule looks."""

import gzip
import io
import textwrap

import pandas as pd
import pyreadstat
import pytest

import adam
import submission
from adam.templates import init
from sdtm_in.messages import InputError

LB = """\
STUDYID,DOMAIN,USUBJID,LBSEQ,LBTESTCD,LBTEST,LBSTRESN,LBSTRESU,LBDTC
T1,LB,T1-03,1,HGB,Hemoglobin,135,g/L,2015-03-01
T1,LB,T1-01,2,CREAT,Creatinine,80,µmol/L,2015-03-01
T1,LB,T1-01,1,HGB,Hemoglobin,140,g/L,2015-03-01
"""
FAULTY = LB.replace(",80,", ",<80,").replace("T1-03", "T1-99").replace("01,1,HGB", "01,2,HGB")


def frame(text):
    return pd.read_csv(io.StringIO(text), keep_default_na=False)


def write_xpt(path, data, version=5):
    path.parent.mkdir(exist_ok=True)
    name = path.name.partition(".")[0].upper()
    pyreadstat.write_xport(data, path, table_name=name, file_format_version=version)
    return path.read_bytes()


def build(spec):
    package = submission.write(adam.build(spec), spec.parent / "out")
    (folder,) = package.folder.glob("m5/datasets/*/tabulations/sdtm")
    return package, {p.relative_to(folder).as_posix(): p for p in folder.rglob("*.xpt")}


def read(path):
    return pyreadstat.read_xport(path)[0]


def test_version_5_files_go_in_unchanged_and_the_rest_is_converted(small_study):
    spec = small_study("findings: {ADLB: {}}\n")
    sdtm, lb = spec.parent / "sdtm", frame(LB)
    dm = frame((sdtm / "dm.csv").read_text())  # SUBJID and SITEID as numbers
    ae = frame((sdtm / "ae.csv").read_text())
    (sdtm / "dm.csv").unlink()
    (sdtm / "ae.csv").rename(sdtm / "ae1.csv")
    sent = {
        "dm.xpt": write_xpt(sdtm / "DM.XPT", dm.assign(ARM=" " + dm["ARM"])),
        "ae2.xpt": write_xpt(sdtm / "ae2.xpt", ae.assign(AESEQ=2)),
        "lbhe.xpt": write_xpt(sdtm / "lbhe.xpt.gz", lb[lb["LBTESTCD"] == "HGB"]),
    }
    (sdtm / "lbhe.xpt.gz").write_bytes(gzip.compress(sent["lbhe.xpt"]))
    write_xpt(sdtm / "lbch.xpt", lb[lb["LBTESTCD"] != "HGB"], version=8)
    package, files = build(spec)
    assert {name: files[name].read_bytes() for name in sent} == sent
    assert set(files) - set(sent) == {"ae1.xpt", "ds.xpt", "ex.xpt", "lbch.xpt", "ts.xpt"}
    assert files["lbch.xpt"].read_bytes().startswith(b"HEADER RECORD*******LIBRARY")
    assert read(files["lbch.xpt"])["LBTESTCD"].tolist() == ["CREAT"]
    assert not package.failed


def test_replacing_rewrites_only_the_files_that_it_changes(small_study):
    spec = small_study("findings: {ADLB: {}}\noutput: {replace: {µ: u}}\n")
    sdtm, lb = spec.parent / "sdtm", frame(LB)
    write_xpt(sdtm / "lb.xpt", lb)
    plain = write_xpt(sdtm / "split/lb1.xpt", lb[:1])
    write_xpt(sdtm / "split/lb2.xpt", lb[1:])
    package, files = build(spec)
    assert files["split/lb1.xpt"].read_bytes() == plain
    assert read(files["split/lb2.xpt"])["LBSTRESU"].tolist() == ["umol/L", "g/L"]
    data, meta = pyreadstat.read_xport(files["lb.xpt"])
    assert data["LBSTRESU"].tolist() == ["g/L", "umol/L", "g/L"]  # in the sponsor's order
    assert meta.variable_storage_width["LBSTRESU"] == len("µmol/L".encode())
    assert [f.dataset for f in package.findings if f.code == "sdtm-rewritten"] == ["LB", "LB2"]
    assert len(read(next(package.folder.rglob("adlb.xpt")))) == 3


def test_faults_where_no_rule_looks_are_warnings_and_no_record_is_lost(small_study):
    spec = small_study()
    (spec.parent / "sdtm/lb.csv").write_text(FAULTY, "utf-8")
    (spec.parent / "sdtm/mh.xpt").write_text("cut short")
    (spec.parent / "sdtm/co.csv").write_text(f"STUDYID,COSEQ,COVAL\nT1,1,{'a' * 201}\n")
    package, files = build(spec)
    assert not package.failed
    assert {f.code for f in package.findings if "No rule reads" in f.message} == {
        *("input-not-a-number", "input-repeated-key", "input-unknown-subject"),
        *("input-format", "transport-value"),
    }
    assert sorted(read(files["lb.xpt"])["LBSTRESN"]) == ["135", "140", "<80"]
    assert not {"mh.xpt", "co.xpt"} & set(files)


@pytest.mark.parametrize(
    "reader",
    [
        "findings: {ADLB: {}}",
        "adsl: {variables: {NLAB: count(LB)}}",
        "displays: {L1: {kind: listing, title: Lab, dataset: LB, columns: [{value: LBTEST}]}}",
    ],
)
@pytest.mark.parametrize(
    ("name", "content", "code"),
    [("lb.csv", FAULTY, "input-repeated-key"), ("lbhe.xpt", "cut short", "input-format")],
)
def test_the_same_faults_stop_whatever_reads_the_domain(small_study, reader, name, content, code):
    spec = small_study(f"{reader}\n")
    (spec.parent / "sdtm/lbch.csv").write_text(LB.partition("\n")[0])
    (spec.parent / "sdtm" / name).write_text(content, "utf-8")
    with pytest.raises(InputError, match=code):
        build(spec)


def test_an_absent_domain_s_error_names_the_files_that_were_left_out(small_study):
    spec = small_study()
    (spec.parent / "sdtm/ae.csv").rename(spec.parent / "sdtm/ae.rds")
    with pytest.raises(InputError, match="no domain or dataset AE.*ae.rds"):
        adam.build(spec)


def test_a_text_variable_has_one_width_in_all_adam_datasets(packaged):
    widths, longest = {}, {}
    for path in packaged("estradiol").rglob("adam/datasets/*.xpt"):
        data, meta = pyreadstat.read_xport(path)
        for name in data:
            if meta.readstat_variable_types[name] == "string":
                widths.setdefault(name, set()).add(meta.variable_storage_width[name])
                longest[name] = max(longest.get(name, 1), data[name].str.len().max())
    assert widths == {name: {size} for name, size in longest.items()}


def test_cdisc_s_sample_study_goes_in_unchanged_and_agrees_with_its_define_xml(shared, tmp_path):
    sdtm = shared / "reference/sdtm-msg"
    spec = init(tmp_path, "minimal")
    more = """
        findings: {ADLB: {}, ADVS: {}, ADOE: {}}
        occurrences: {ADCM: {}}
    """
    (tmp_path / "more.yaml").write_text(textwrap.dedent(more))
    spec.write_text(f"{spec.read_text()}\ninclude: [more.yaml]\n")
    package = submission.write(adam.build(spec, sdtm), tmp_path / "out")
    (folder,) = package.folder.glob("m5/datasets/*/tabulations/sdtm")
    sent = {path.name: path.read_bytes() for path in sdtm.glob("*.x*")}
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == sent
    mismatches = ("define-datasets", "define-variables", "define-length", "define-type")
    assert [f.dataset for f in package.findings if f.code in mismatches] == ["FT"]


TS = "STUDYID,DOMAIN,TSSEQ,TSPARMCD,TSVAL\nT1,TS,1,SSTDTC,2015-01-05\nT1,TS,1,TITLE,Creams\n"


@pytest.mark.parametrize("name", ["ae2.csv", "ae_2.csv", "suppae1.csv"])
def test_a_numbered_part_that_cannot_be_read_stops_its_reader(small_study, name):
    spec = small_study()
    (spec.parent / "sdtm" / name).write_bytes(bytes(300))
    with pytest.raises(InputError, match=name):
        adam.build(spec)


def test_pieces_that_do_not_repeat_their_whole_are_named(small_study):
    spec = small_study("findings: {ADLB: {}}\n")
    sdtm, lb = spec.parent / "sdtm", frame(LB)
    write_xpt(sdtm / "lb.xpt", lb[:2])
    write_xpt(sdtm / "split/lb1.xpt", lb[:1])
    write_xpt(sdtm / "split/lb2.xpt", lb[1:])
    (sdtm / "split/lb3.xpt").write_bytes((sdtm / "lb.xpt").read_bytes()[:700])
    package, files = build(spec)
    named = [f.file for f in package.findings if f.code == "input-not-read"]
    assert named == ["split/lb2.xpt", "split/lb3.xpt"]
    assert {name for name in files if "/" in name} == {"split/lb1.xpt", "split/lb2.xpt"}
    assert not package.failed


def test_a_file_padded_with_end_of_file_marks_is_converted(small_study):
    spec = small_study()
    sent = write_xpt(spec.parent / "sdtm/lb.xpt", frame(LB))
    (spec.parent / "sdtm/lb.xpt").write_bytes(sent[:-1] + b"\x1a")
    package, files = build(spec)
    assert not package.failed
    assert len(read(files["lb.xpt"])) == 3


def test_another_studys_trial_summary_stops_the_build(small_study):
    spec = small_study()
    (spec.parent / "sdtm/ts.csv").write_text(TS.replace("T1", "T2"))
    with pytest.raises(InputError, match="input-study"):
        adam.build(spec)


def test_the_documents_see_every_record_of_a_faulty_domain_that_is_not_read(small_study):
    spec = small_study()
    (spec.parent / "sdtm/lb.csv").write_text(FAULTY, "utf-8")
    assert len(adam.build(spec).sdtm.domains["LB"].frame) == 3


@pytest.mark.parametrize("stated", [4711, " 4711"])
def test_the_right_study_held_untidily_in_ts_is_a_warning(small_study, stated):
    spec = small_study(replace={"T1,": "4711,"})
    write_xpt(spec.parent / "sdtm/ts.xpt", frame(TS).assign(STUDYID=stated))
    package, _ = build(spec)
    assert [f.severity for f in package.findings if f.code == "study-id"] == ["warning"]


HAEMATOLOGY = LB.replace(",LB,", ",LBHE,").replace("HGB,Hemoglobin", "HCT,Hematocrit")


def test_a_dataset_that_cannot_join_its_domain_must_be_read_by_its_own_name(small_study):
    def built(datasets):
        spec = small_study(f"findings: {datasets}\n")
        (spec.parent / "sdtm/lb.csv").write_text(LB, "utf-8")
        (spec.parent / "sdtm/lbhe.csv").write_text(HAEMATOLOGY, "utf-8")
        return adam.build(spec)

    study = built("{ADLB: {}, ADHE: {from: LBHE}}")
    assert sorted(study["ADLB"]["PARAMCD"]) == ["CREAT", "HGB", "HGB"]
    assert sorted(study["ADHE"]["PARAMCD"]) == ["CREAT", "HCT", "HCT"]
    assert study.evaluate("ADSL", "count(LB)").tolist() == [2, 0, 1]
    with pytest.raises(InputError, match="input-same-records"):
        built("{ADLB: {}}")


def test_unreadable_qualifiers_stop_the_reader_of_their_piece(small_study):
    spec = small_study("findings: {ADHE: {from: LBHE}}\n")
    (spec.parent / "sdtm/lbhe.csv").write_text(HAEMATOLOGY, "utf-8")
    (spec.parent / "sdtm/supplbhe.xpt").write_text("cut short")
    with pytest.raises(InputError) as raised:
        adam.build(spec)
    assert [finding.file for finding in raised.value.findings] == ["supplbhe.xpt"]
