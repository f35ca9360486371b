"""Additions to the sample package that keep a rule, and the change that then breaks it.

A line with a bar puts a variable, as in sample.py; one without drops variables. In ADLB, AVAL is
5 4 8 10 and BASE is 5 5 8 8, on two subjects' baseline and later records.
"""

from typing import NamedTuple


class Break(NamedTuple):
    ids: str
    code: str
    dataset: str
    good: tuple[str, ...]
    changes: tuple[str, ...]


def family(dataset, good, *breaks):
    return [Break(ids, code, dataset, tuple(good), tuple(rest)) for ids, code, *rest in breaks]


def limit_ratio(end, number, absent):
    return family(
        "ADLB",
        [f"#A1{end} | 2 2 0 4", f"#R2A1{end} | 2.5 2 . 2.5"],
        (f"AD0{number}", "ratio", f"#R2A1{end} | 2.5 2 . 0.4"),
        (f"AD0{number}A", "ratio-inputs", "AVAL"),
        (f"AD0{number}B", "ratio-inputs", f"#A1{end} | 2 . 0 4"),
        (f"AD0{number}C", "ratio", f"#R2A1{end} | 2.5 2 0 2.5"),
        (absent, "ratio-inputs", f"A1{end}"),
    )


def baseline_class(analysis, baseline, ids):
    return family(
        "ADLB",
        [f"{analysis} | LOW HIGH HIGH LOW", f"{baseline} | LOW LOW HIGH HIGH"],
        (ids[0], "baseline-class-inputs", analysis),
        (ids[1], "baseline-class-inputs", "ABLFL"),
        (ids[2], "baseline-class", f"{baseline} | HIGH HIGH HIGH HIGH"),
    )


def limit_text(name, *ids):
    return family(
        "ADLB",
        [f"#{name} | 1 1 2 2", f"{name}C | 1 1 2 2"],
        (ids[0], "limit-text", f"{name}C | 1 1.0 2 2"),
        (ids[1], "limit-text", f"{name}C | 1 1 1 1"),
    )


def toxicity(side, filled, single):
    return family(
        "ADLB",
        [f"ATOXDSC{side} | a a b .", f"ATOXGR{side} | 0 1 0 ."],
        (filled, "toxicity-description", f"ATOXGR{side} | 0 . 0 ."),
        (single, "toxicity-description", f"ATOXDSC{side} | a b b ."),
    )


def phase(number, part):
    good = ["#APHASEN | 1 2 1 .", f"ADSL: #PH1{part} | 1 3", f"ADSL: #PH2{part} | 2 4"]
    wrong = (f"AD0{number}", "phase-timing", f"#PH{part} | 1 1 3 .")
    return family("ADLB", [*good, f"#PH{part} | 1 2 3 ."], wrong)


RELATION_BREAKS = [
    *family(
        "ADLB",
        ["#BASE | 5 5 0 0", "#R2BASE | 1 0.8 . ."],
        ("AD0132", "ratio", "#R2BASE | 1 1.25 . ."),
        ("AD0132A", "ratio", "#R2BASE | 1 0.8 . 0"),
    ),
    *limit_ratio("LO", 133, "AD0346"),
    *limit_ratio("HI", 134, "AD0349"),
    *family(
        "ADLB",
        ["#AVAL | 5 4 8 0", "#BCHG | . 1 . 8", "#PBCHG | . 25 . ."],
        ("AD0582", "reverse-change", "#BCHG | . -1 . 8"),
        ("AD0586", "reverse-change", "#PBCHG | . 20 . ."),
    ),
    *baseline_class("ATOXGR", "BTOXGR", ["AD0163", "AD0164", "AD0165"]),
    *baseline_class("ANRIND", "BNRIND", ["AD0166", "AD0167", "AD0168"]),
    *family(
        "ADLB",
        ["A2IND | L H H L", "B2IND | L L H H", "A2HIC | 9 9 9 9", "#A1LO | 1 1 1 1"],
        ("AD0353", "baseline-class", "B2IND | L L L L"),
        ("AD0352", "range-indicator-inputs", "A2HIC"),
    ),
    *limit_text("ANRLO", "AD0342", "AD0343"),
    *limit_text("ANRHI", "AD0344", "AD0345"),
    *limit_text("A1LO", "AD0347", "AD0348"),
    *limit_text("A1HI", "AD0350", "AD0351"),
    *toxicity("L", "AD0401", "AD0403"),
    *toxicity("H", "AD0402", "AD0405"),
    *family(
        "ADLB",
        ["BASE", "SHIFT1 | . a . b", "BASECAT2 | x x y y", "AVALCAT2 | x x y y"],
        ("AD0492", "shift-inputs", "AVALCAT2", "AVALCAT1 | x x y y"),
    ),
    *family(
        "ADLB",
        ["PARAMTYP | DERIVED DERIVED DERIVED DERIVED", "AWU | d d d d", "#AWHI | 1 9 1 9"],
        ("AD0123", "parameter-type", "PARAMTYP | DERIVED . DERIVED DERIVED"),
        ("AD0160", "window-unit", "AWHI"),
    ),
    *family(
        "ADLB",
        ["MCRIT1 | . size . size", "MCRIT1ML | . big . ."],
        ("AD0337", "multi-criterion", "MCRIT1ML"),
        ("AD0338", "multi-criterion", "MCRIT1"),
        ("AD0339", "multi-criterion", "MCRIT1ML | big big . ."),
    ),
    *family(
        "ADLB",
        ["#CNSR | 0 1 2 .", "#STARTDT | 1 1 1 .", "EVNTDESC | a b c .", "CNSDTDSC | . b c ."],
        ("AD0169", "censor-value", "#CNSR | 0 0.5 -1 ."),
        ("AD0245", "censor-inputs", "STARTDT"),
        ("AD0246", "censor-inputs", "#ADT | 1 . 1 1"),
        ("AD0247", "censor-inputs", "#AVAL | 5 . 8 10"),
        ("AD0250", "censor-missing", "CNSR CNSDTDSC"),
        ("AD0251", "censor-missing", "CNSR EVNTDESC"),
    ),
    *family(
        "ADSL",
        ["TRT01P | T T", "TRT01A | R R", "TR01PG1 | a a", "TR01AG1 | b b", "TR02PG1 | a b"],
        ("AD0231", "pooled-treatment", "TR01PG1 | a b"),
        ("AD0234", "pooled-treatment", "TR01AG1 | a b"),
        ("AD0239A", "pooled-actual-missing", "TR01AG1"),
    ),
    *family(
        "ADLB",
        ["TRTPG1 | a a b b"],
        ("AD0239", "pooled-actual-missing", "TRTA | T T R R"),
        ("AD0322", "pooled-treatment", "TRTPG1 | a b b b"),
    ),
    *family(
        "ADSL",
        ["#TRCMP | 90 .", "TRCMPG1 | high .", "#AP01SDT | 1 1", "#P02S1SDT | 1 1"],
        ("AD0618", "compliance-group", "TRCMPG1 | high low"),
        ("AD1019", "index-range", "#AP1SDT | 1 1"),
        ("AD0570", "subperiod", "#P03S1SDT | 1 1"),
    ),
    *family(
        "ADLB",
        ["#ASPER | 1 2 1 ."],
        ("AD0499", "subperiod", "APERIOD"),
        ("AD0501", "subperiod", "#APERIOD | 1 . 1 1"),
    ),
    *phase(605, "SDT"),
    *phase(607, "STM"),
    *phase(609, "SDTM"),
    *phase(611, "EDT"),
    *phase(613, "ETM"),
    *phase(615, "EDTM"),
    *family(
        "ADAE",
        ["SMQ01NAM | a .", "#SMQ01CD | 1 .", "SMQ01SC | BROAD .", "#SMQ01SCN | 1 ."],
        ("AD0273", "index-range", "AOCC1FL | Y Y"),
        ("AD0299", "index-range", "SMQ00NAM | a ."),
        ("AD0303", "index-range", "CQ1NAM | a ."),
        ("AD0304", "query-incomplete", "#SMQ01CD | . ."),
        ("AD0312", "query-scope", "SMQ01SC | WIDE ."),
        ("AD0313", "query-scope", "#SMQ01SCN | 3 ."),
    ),
    *family("ADAE", ["#DOSEON | 1 1", "DOSEU | g g"], ("AD0364", "dose-unit", "DOSEU")),
    *family(
        "ADAE",
        ["TRTEMFL | Y .", "ONTRTFL | Y .", "TREM01FL | Y .", "ONTR01FL | Y .", "ONTRT1FL | . ."],
        ("AD0647", "overall-flag", "TREM01FL | Y Y"),
        ("AD0648", "overall-flag", "TRTEM1FL | . Y"),
        ("AD0649", "overall-flag", "ONTR01FL | Y Y"),
        ("AD0650", "overall-flag", "ONTRT1FL | . Y"),
        ("AD0651", "on-treatment-missing", "ONTRTFL ONTRT1FL"),
        ("AD0652", "on-treatment-missing", "ONTRTFL ONTR01FL"),
    ),
    *family(
        "ADLB",
        [
            *("#ADOSEDUR | 1 1 1 1", "#NDOSEDUR | 1 1 1 1", "DOSEDURU | h h h h"),
            *("COHORT | a a b b", "#COHORTN | 1 1 2 2", "#DOSPCTDF | 0 0 . .", "TRTA | T T . ."),
        ],
        ("AD0661", "nca-companion", "DOSEDURU"),
        ("AD0665", "nca-companion", "COHORT"),
        ("AD0667", "nca-companion", "#DOSPCTDF | 0 0 0 0"),
    ),
]
