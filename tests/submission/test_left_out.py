"""What a build says of an analysis's mistakes and of the subjects that it leaves out."""

import submission
from submission.cli.account import show_account

LB = """
    USUBJID | LBTESTCD | LBTEST | LBSTRESN | VISITNUM | VISIT | LBDTC
    1       | X        | X      | 1        | 1        | Mid   | 2020-03-25
    1       | X        | X      | 2        | 2        | End   | 2020-03-30
    2       | X        | X      | 3        | 1        | Mid   | 2020-03-25
    3       | X        | X      |          | 1        | Mid   | 2020-03-25
"""
STUDY = "findings: {ADLB: {}}\nanalyses: {a: {kind: summary, dataset: ADLB, primary: true, %s}}"


def test_datasets_only_warns_of_a_wrong_name_in_an_analysis(make, tmp_path):
    study = make(STUDY % "timepoints: [Ende]", LB=LB)
    package = submission.write(study, tmp_path / "out", datasets_only=True)
    (finding,) = (f for f in package.findings if f.code == "analysis-unknown-name")
    assert (finding.severity, finding.remedy) == ("warning", "Did you mean End?")
    assert not package.failed


def test_the_closing_account_counts_who_is_left_out(make, tmp_path, capsys):
    study = make(STUDY % "", LB=LB)
    show_account(study, submission.write(study, tmp_path / "out"), datasets_only=False)
    counted = "Subjects selected: 3, with 2 analysed (1 of them in part only) and 1 left out."
    assert counted in capsys.readouterr().out
