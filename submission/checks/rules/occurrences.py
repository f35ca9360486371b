"""Adverse events and other occurrences, and their agreement with the source domain."""

import numpy as np

from submission.checks.data import AdamData, Findings

_SEVERITIES = ("MILD", "MODERATE", "SEVERE")


def no_parameters(data: AdamData) -> Findings:
    if data.subclass == "ADVERSE EVENT":
        for name in data.named("PARAM AVAL AVALC"):
            message = "The variable belongs to the Basic Data Structure."
            yield data.finding("occurrence-has-parameter", message, name)


def traces_to_ae(data: AdamData) -> Findings:
    if data.subclass != "ADVERSE EVENT" or (ae := data.sdtm("AE")) is None:
        return
    sources = data.positions_in(ae, "USUBJID", "AESEQ")
    copies = ae.positions_in(data, "USUBJID", "AESEQ")
    if sources is None or copies is None:
        message = "The dataset was not compared with AE: USUBJID or AESEQ does not allow it."
        yield data.finding("sdtm-unmatched", message)
        return
    yield from data.flag("event-not-in-ae", sources < 0, "Records are not in AE.", "AESEQ")
    if data.name != "ADAE":  # a further dataset of events may be a selection
        return
    analysed = ae.holds("USUBJID", *data["USUBJID"].unique())
    if (adsl := data.adsl) is not None and adsl.has("USUBJID"):
        safety = adsl.holds("SAFFL", "Y") if adsl.has("SAFFL") else np.ones(len(adsl), dtype=bool)
        analysed = analysed | ae.holds("USUBJID", *adsl["USUBJID"][safety])
    for lost in ae.flag("event-not-in-adae", analysed & (copies < 0), "", "AESEQ", "AETERM"):
        records = [f"AE {record}" for record in lost.records]
        yield data.finding(lost.code, "Records of AE are missing.", "", records, lost.count)


def copies_source(data: AdamData) -> Findings:
    for match in data.matching("--SEQ") if data.structure == "OCCDS" else ():
        source = data.sdtm(match["domain"])
        if source is None or source.repeated("USUBJID", match[0]).any():
            continue
        if (positions := data.positions_in(source, "USUBJID", match[0])) is not None:
            for name in filter(source.has, data.named(match["domain"] + "*")):
                yield from data.flag_copy("differs-from-source", name, source, positions)


def severity(data: AdamData) -> Findings:
    for name in data.named("AESEVN ASEVN"):
        text = name[:-1]
        wrong = data.filled(name) & ~data.holds(name, 1, 2, 3)
        own_scale = data.filled(text) & ~data.holds(
            text, *_SEVERITIES, *map(str.title, _SEVERITIES)
        )
        message = "Values are not 1, 2 or 3."
        yield from data.flag("severity-range", wrong & ~own_scale, message, name, text)
        yield from data.flag("severity-range", wrong & own_scale, message, name, text, mild=True)


RULES = (no_parameters, traces_to_ae, copies_source, severity)
