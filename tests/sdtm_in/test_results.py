"""Results held as text in a file whose numbers have decimal commas."""

import pytest

NAMES = "USUBJID;LBSEQ;LBORRES;LBORNRLO;LBSTRESC;LBSTRESN\n"


@pytest.mark.parametrize(
    ("sent", "expected", "doubted"),
    [
        (  # R's write.csv2 on an American laboratory's text
            ["75.4;3.5;75.4;75,4", "250,000;150,000;250;250", "1,250;;1,250;1250"],
            ["75.4;3.5;75.4", "250,000;150,000;250", "1250;;1250"],
            [],
        ),
        (
            ["75,4;3,5;75,4;75,4", "1,250;1,005;1250;1250", "1.250,5;<,5;1.250,5;1.250,5"],
            ["75.4;3.5;75.4", "1.250;1.005;1250", "1250.5;<.5;1250.5"],
            [],
        ),
        (
            ["75,4;3,5;75,4;75,4", "250.000;150.000;250.000;250000", "1.015;;1.015;1,015"],
            ["75.4;3.5;75.4", "250000;150.000;250000", "1.015;;1.015"],
            ["LBORNRLO"],
        ),
        (
            ["75,4;;75.4;75,4", "75.4;;75.4;75,4", "1,250;;1.25;1,25"],
            ["75.4;;75.4", "75.4;;75.4", "1.250;;1.25"],
            ["LBORRES"],
        ),
        (["1,250;;1.25;1,25"], ["1,250;;1.25"], ["LBORRES"]),
        (["250,000;;250;250", ";;;0,5"], ["250.000;;250", ";;"], ["LBORRES"]),
        (["250.000;;250;250", ";;;0,5"], ["250.000;;250", ";;"], ["LBORRES"]),
        (["1,015;1,005;1,015;1,015", ";;;0,5"], ["1.015;1.005;1.015", ";;"], []),
    ],
)
def test_a_thousands_separator_does_not_become_a_decimal_point(read, sent, expected, doubted):
    lines = "".join(f"S-1;{number};{line}\n" for number, line in enumerate(sent, 1))
    sdtm = read({"lb.csv": NAMES + lines})
    results = sdtm.domains["LB"].frame[["LBORRES", "LBORNRLO", "LBSTRESC"]]
    assert [";".join(row) for row in results.to_numpy()] == expected
    assert [f.variable for f in sdtm.findings if f.severity != "note"] == doubted
