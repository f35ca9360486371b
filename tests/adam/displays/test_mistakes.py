"""Wrong declarations are errors at their line; what has nothing to show says so."""

import pytest

from adam.displays.layout import Remark

ANALYSES = """
analyses:
  few: {kind: incidence, dataset: ADAE, population: SAFFL, by: none, above: 0.9}
  held: {kind: anova, dataset: ADLB, parameters: [ALT], requires: few}
  ph: {kind: anova, dataset: ADLB, parameters: [PH]}
"""
KINDS = [
    "kind: populations",
    "kind: summary\nvariables: [AGE]",
    "kind: summary\ndataset: ADLB",
    "kind: shift\ndataset: ADLB",
    "kind: incidence\ntest: fisher\nat_least: 0.1",
    "kind: incidence\ngrades: [AESEV]",
    "kind: listing\ndataset: ADLB\nacross: PARAM",
    "kind: listing\ndataset: AE\ncolumns: [{value: AETERM, below: [AESEV]}]",
]


@pytest.mark.parametrize(
    ("declaration", "hint"),
    [
        ("kind: listing\ndataset: ADLV", "ADLB"),
        ("kind: listing\npopulation: SAFEFL", "SAFFL"),
        ("kind: listing\ncolumns: [AGEE]", "AGE"),
        ("kind: listing\nwhere: AGE", "is not a condition"),
        ("kind: summary\ndataset: ADLB\nparameters: [ALTT]", "ALT"),
        ("kind: summary\ndataset: ADLB\ntimepoints: [end]", "End"),
        ("kind: summary\ndataset: ADLB\ntime: [AVISTI]", "AVISIT"),
        ("kind: summary\ndataset: ADLB\nanalysis_flag: ANL1FL", "ANL01FL"),
        ("kind: summary\ndataset: ADLB\ntime: []\ntest: cmh", "several values"),
        ("kind: summary\ndataset: LB", "analysis datasets only"),
        ("kind: summary\nvariables: [count(AE)]", "analysis datasets only"),
        ("kind: summary\nvariables: [AGE]\ntest: cmh\nstrata: SITE", "SITEID"),
        ("kind: summary\nwide: true\nvariables: [SEX]", "is for numbers"),
        ("kind: incidence\nby: TRTT", "TRTP"),
        ("kind: incidence\ntest: fisher\ntest_groups: [a]", "Did you mean A?"),
        ("kind: incidence\ngrades: [AEREL]", "from the lowest to the highest"),
        ("kind: populations\npopulations: [SAFL]", "SAFFL"),
        ("kind: counts\nrows: [{label: X, total_only: true}]", "needs a total column"),
        ("kind: concentration\ndataset: ADLB", "does not hold concentrations"),
        ("kind: analysis\nanalyses: [feww]", "few"),
        ("kind: analysis\nanalyses: [ph]\nparameters: [P]", "PH"),
        ("kind: analysis\nanalyses: [few]\npopulation: ITTFL", "SAFFL"),
        ("kind: means\nanalyses: [few]", "kind anova or mixed"),
    ],
)
def test_a_mistake_is_located_and_has_a_remedy(error, small_rules, declaration, hint):
    rules = small_rules + ANALYSES.strip()
    message = error(declaration, rules)
    # After `spec`, the rules, `displays`, the number and the title; the mistake is the last line.
    line = 4 + len(rules.strip().splitlines()) + len(declaration.splitlines())
    assert message.startswith(f"study.yaml:{line}: ")
    assert hint in message


def test_the_mistakes_of_all_displays_come_together(make):
    import adam.displays

    study = make("""
        analyses:
          ages: {kind: summary, dataset: ADSL, variable: AGE}
        displays:
          T1.1: {title: T, kind: listing}
          t1-1: {title: T, kind: listing}
          ages: {title: T, kind: listing}
          ../..: {title: T, kind: listing}
    """)
    with pytest.raises(adam.InputError) as caught:
        adam.displays.build(study)
    assert [(f.code, f.file) for f in caught.value.findings] == [
        ("display-name-clash", f"study.yaml:{line}") for line in (6, 7, 8)
    ]


@pytest.mark.parametrize("declaration", KINDS)
def test_a_display_without_records_says_so(show, declaration):
    exhibit = show(f"{declaration}\nsubjects: AGE > 100").exhibits[0]
    assert exhibit.parts == (Remark("There are no records to show."),)


@pytest.mark.parametrize("dataset", ["AE", "ADAE"])
def test_a_domain_declared_empty_has_nothing_to_show(show, small_rules, dataset):
    rules = small_rules + "input: {empty: [AE]}"
    declaration = f"kind: listing\ndataset: {dataset}\ncolumns: [AETERM, AEOUT]"
    assert show(declaration, rules, AE=None).exhibits[0].parts[0].text.startswith("There are no")


def test_counts_of_an_empty_domain_are_zeros(lines, small_rules):
    declaration = """
        kind: counts
        dataset: ADAE
        rows: [{label: Any, each: AESEV}, {label: Serious, where: AESER == "Y"}]
    """
    rules = small_rules + "input: {empty: [AE]}"
    assert lines(declaration, rules, AE=None) == ["Any|0|0", "Serious|0|0"]


def test_records_that_a_display_cannot_place_or_judge_are_reported(show):
    displays = show('kind: counts\nrows: [{label: X, where: ADLB.ALT.BASE > 15 or ARM == ""}]')
    assert [f.code for f in displays.findings] == ["display-unknown-condition", "display-no-group"]
    assert "unknown for 4 of the records" in displays.exhibits[0].footnotes[0]


@pytest.mark.parametrize("kind", ["analysis", "interval", "means", "residuals"])
@pytest.mark.parametrize(
    ("name", "reason"), [("held", "Not run: few did not pass."), ("ph", "Not computed: ")]
)
def test_an_analysis_without_numbers_says_why(show, small_rules, kind, name, reason):
    rules = small_rules + ANALYSES.strip()
    exhibit = show(f"kind: {kind}\nanalyses: [{name}]", rules).exhibits[0]
    remarks = [part.text for part in exhibit.parts if isinstance(part, Remark)]
    assert reason in " ".join([*remarks, *exhibit.footnotes])
