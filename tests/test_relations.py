"""Changes to a template's input, each with the little that it may change in the output."""

import random
import re

import pandas as pd
import pytest

import adam
from adam import templates

SIMULATED = ["estradiol", "nepafenac", "dentifrice", "estradiol-pk", "nestorone"]


@pytest.fixture
def rebuilt(tmp_path):
    """Return a function that builds a template after `change` has altered its domains in place."""

    def build(template, change, reword=str):
        spec = templates.init(tmp_path, template)
        paths = {path.stem.upper(): path for path in (tmp_path / "sdtm").iterdir()}
        domains = {
            name: pd.read_csv(path, dtype=str, keep_default_na=False)
            for name, path in paths.items()
        }
        change(domains)
        for name, frame in domains.items():
            frame.to_csv(paths[name], index=False)
        for path in tmp_path.glob("*.yaml"):
            path.write_text(reword(path.read_text("utf-8")), "utf-8")
        return adam.build(spec)

    return build


def frames(study):
    return {name: study[name].copy() for name in study.datasets}


def collected_dates(frame):
    return [name for name in frame if name.endswith("DTC")]


def shift_years(frame, years):
    for name in collected_dates(frame):
        frame[name] = [text and f"{int(text[:4]) + years}{text[4:]}" for text in frame[name]]


def assert_same_records(found, expected):
    def in_order(frame):
        return frame.sort_values(list(frame.columns)).reset_index(drop=True)

    assert list(found) == list(expected)
    for name, frame in expected.items():
        assert set(found[name].columns) == set(frame.columns), name
        # The order in which readings are summed can move a mean's last digit.
        pd.testing.assert_frame_equal(
            in_order(found[name][frame.columns]), in_order(frame), rtol=1e-12, atol=0, obj=name
        )


def assert_same_results(found, expected):
    pd.testing.assert_frame_equal(found.results.frame, expected.results.frame, rtol=1e-9)


@pytest.mark.parametrize("template", SIMULATED)
def test_renumbering_changes_only_the_sequence_numbers(built, rebuilt, template):
    former_numbers = {}

    def renumber(domains):
        for name, frame in domains.items():
            sequence = f"{name}SEQ"
            if sequence not in frame or "USUBJID" not in frame:
                continue
            numbers = _shuffled_numbers(frame, name)
            former_numbers[name] = dict(zip(numbers, frame[sequence].astype(float), strict=True))
            keys = zip(frame["USUBJID"], frame[sequence], strict=True)
            new_numbers = dict(zip(keys, map(str, numbers), strict=True))
            frame[sequence] = numbers
            if (qualifiers := domains.get(f"SUPP{name}")) is not None:
                linked = qualifiers[qualifiers["IDVAR"] == sequence]
                keys = zip(linked["USUBJID"], linked["IDVARVAL"], strict=True)
                qualifiers.loc[linked.index, "IDVARVAL"] = [new_numbers[key] for key in keys]

    study = rebuilt(template, renumber)
    found, expected = frames(study), frames(built(template))
    for frame in found.values():
        for domain, numbers in former_numbers.items():
            if f"{domain}SEQ" in frame:
                frame[f"{domain}SEQ"] = frame[f"{domain}SEQ"].map(numbers)
            if "SRCSEQ" in frame:
                rows = frame["SRCDOM"] == domain
                frame.loc[rows, "SRCSEQ"] = frame.loc[rows, "SRCSEQ"].map(numbers)
    assert_same_records(found, expected)
    assert_same_results(study, built(template))


def _shuffled_numbers(frame, domain):
    """Events whose dates leave their order open keep it, since the manual lets it decide."""
    numbers = pd.Series(random.Random(7).sample(range(1, len(frame) + 1), len(frame)))
    if domain == "AE":
        subject, day = frame["USUBJID"], frame["AESTDTC"].str[:10]
        in_doubt = subject.isin(subject[day.str.len() < 10])
        for _, tied in frame["AESEQ"].astype(int).groupby([subject, day.mask(in_doubt, "")]):
            numbers[tied.sort_values().index] = sorted(numbers[tied.index])
    return numbers


# Variables that the study files define and qualifiers that they read, which other rules then use.
# Some new names sort first and some last, and none has a standard meaning.
RENAMED = {
    "estradiol": {
        "LOEFL": "ZLACKFL",
        "NDOSES": "AANUMBER",
        "MBSBL": "ZWORST",
        "CMPROHFL": "CMBANFL",
    },
    "nepafenac": {"SURGDT": "AAOPDT", "STUDYEYE": "ZEYE", "MAXGAP": "AAGAP", "DVCLASS": "DVGRADE"},
    "dentifrice": {"ATT01FL": "ZCAMEFL", "NONEVAL": "UNUSABLE", "PPEXCL": "LEFTOUT"},
}


@pytest.mark.parametrize("template", RENAMED)
def test_renaming_a_variable_changes_only_its_name(built, rebuilt, template):
    names = RENAMED[template]

    def reword(text):
        return re.sub(rf"\b({'|'.join(names)})\b", lambda match: names[match[0]], text)

    def rename_qualifiers(domains):
        for frame in domains.values():
            if "QNAM" in frame:
                frame["QNAM"] = frame["QNAM"].replace(names)

    study = rebuilt(template, rename_qualifiers, reword)
    assert set(names.values()) & set(study["ADSL"].columns)
    expected = {name: f.rename(columns=names) for name, f in frames(built(template)).items()}
    assert_same_records(frames(study), expected)
    pd.testing.assert_series_equal(
        study.results.frame["value"], built(template).results.frame["value"]
    )


@pytest.mark.parametrize("template", SIMULATED)
def test_shifting_by_four_years_changes_only_the_dates(built, rebuilt, template):
    def shift(domains):
        for frame in domains.values():
            shift_years(frame, 4)

    study = rebuilt(template, shift)
    expected = frames(built(template))
    for frame in expected.values():
        shift_years(frame, 4)
        for name in frame.select_dtypes("datetime"):
            frame[name] += pd.DateOffset(years=4)
    assert_same_records(frames(study), expected)
    assert_same_results(study, built(template))


@pytest.mark.parametrize("template", SIMULATED)
def test_a_further_subject_changes_nobody_elses_records(built, rebuilt, template):
    """The newcomer sorts first, and has a completer's records, four years earlier."""
    adsl = built(template)["ADSL"]
    model = adsl[(adsl["EOSSTT"] == "COMPLETED") & (adsl["SAFFL"] == "Y")]
    # In the nestorone study only a man has doses of his own.
    model = model.sort_values("SEX", kind="stable")["USUBJID"].iloc[-1]

    def add_subject(domains):
        for name, frame in domains.items():
            if "USUBJID" not in frame or name == "RELSUB":
                continue
            rows = frame[frame["USUBJID"] == model].assign(USUBJID="0-NEW")
            if "SUBJID" in rows:
                rows["SUBJID"] = "0-NEW"
            shift_years(rows, -4)
            domains[name] = pd.concat([rows, frame])

    found = frames(rebuilt(template, add_subject))
    assert len(found["ADSL"]) == len(adsl) + 1
    for name, frame in found.items():
        found[name] = frame[frame["USUBJID" if "USUBJID" in frame else "SUBJID"] != "0-NEW"]
    assert_same_records(found, frames(built(template)))


@pytest.mark.parametrize("template", SIMULATED)
def test_a_time_on_a_day_without_a_dose_changes_only_times(built, rebuilt, template):
    """Such dates lose their time. Only the PK studies have any, so in the others they gain one."""
    time = "" if template in ("estradiol-pk", "nestorone") else "T13:00"
    changed = []

    def change_times(domains):
        doses = domains["EX"]
        dosing_days = set(doses["USUBJID"] + doses["EXSTDTC"].str[:10])
        if (related := domains.get("RELSUB")) is not None:
            partners = doses["USUBJID"].map(related.set_index("USUBJID")["RSUBJID"])
            dosing_days |= set(partners + doses["EXSTDTC"].str[:10])
        for name, frame in domains.items():
            # A dose's time, and a PK sample's, are data of the analysis.
            if name in ("EX", "PC") or "USUBJID" not in frame:
                continue
            for column in collected_dates(frame):
                day = frame[column].str[:10]
                far = (day.str.len() == 10) & ~(frame["USUBJID"] + day).isin(dosing_days)
                changed.append((far & (frame[column] != day + time)).sum())
                frame.loc[far, column] = day[far] + time

    def without_times(study):
        return {
            name: frame.drop(columns=frame.filter(regex="^(A(ST|EN)?(DTM|TM|TMF)|.*DTC)$").columns)
            for name, frame in frames(study).items()
        }

    study = rebuilt(template, change_times)
    assert sum(changed) > 0
    assert_same_records(without_times(study), without_times(built(template)))
    assert_same_results(study, built(template))
