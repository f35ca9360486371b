"""Cells of each kind of table, against counts made by hand from the study in conftest.py."""

from dataclasses import replace

import pytest
from scipy import stats

import adam.displays

CROSSOVER = """
treatments: [A, B]
periods:
  - {where: VISITNUM == 1, planned: 'part(ARM, "-", 1)'}
  - {where: VISITNUM == 2, planned: 'part(ARM, "-", 2)'}
occurrences:
  ADAE: {}
"""
CROSSED = {
    "DM": "USUBJID|ARM\n1|A-B\n2|B-A\n3|A-B",
    "EX": """
        USUBJID | EXTRT | VISITNUM | EXSTDTC
        1       | A     | 1        | 2020-03-01
        1       | B     | 2        | 2020-03-10
        2       | B     | 1        | 2020-03-01
        2       | A     | 2        | 2020-03-10
        3       | A     | 1        | 2020-03-01
    """,
    "AE": """
        USUBJID | AETERM | AEDECOD | AEBODSYS | AESTDTC
        1       | x      | X       | S        | 2020-03-02
        1       | x      | X       | S        | 2020-03-11
        2       | x      | X       | S        | 2020-02-01
    """,
    "LB": None,
}


def value(displays, parameter, group, statistic):
    rows = displays.results.set_index(["parameter", "group", "statistic"])
    return rows["value"][parameter, group, statistic]


def test_counts_nest_and_take_percentages_of_the_line_above(lines):
    assert lines("""
        kind: counts
        total: All
        percent: parent
        rows:
          - {label: Screened, total_only: true}
          - label: Randomized
            where: known(ARM)
            rows:
              - {label: Treated, where: SAFFL == "Y", each: SEX}
    """) == [
        "Screened|||8",
        "Randomized|4|3|7",
        "Treated|4 (100.0%)|2 (66.7%)|6 (85.7%)",
        "Female|3 (75.0%)|0|3 (50.0%)",
        "Male|1 (25.0%)|2 (100.0%)|3 (50.0%)",
    ]


def test_counts_go_on_in_another_dataset_with_the_subjects_above(show):
    displays = show("""
        kind: counts
        population: SAFFL
        count: both
        rows:
          - label: Women
            where: SEX == "F"
            heading: true
            rows: [{label: With an event, dataset: ADAE}]
    """)
    grid = displays.exhibits[0].parts[0]
    assert [column.heading for column in grid.columns] == ["", "A\n(N = 4)", "B\n(N = 2)"]
    assert [tuple(line) for line in grid.lines] == [
        (("Women", "", ""), 0),
        (("With an event", "2 (50.0%) [4]", "0"), 1),
    ]
    assert value(displays, "Women / With an event", "A", "events") == 4
    assert set(displays.results["population"]) == {"SAFFL"}


def test_a_crossover_counts_a_subject_under_each_treatment_and_an_event_under_its_own(show):
    declaration = "kind: counts\ndataset: ADAE\nby: TRTA\ntotal: All\nrows: [{label: Any}]"
    exhibit = show(declaration, CROSSOVER, **CROSSED).exhibits[0]
    assert exhibit.parts[0].lines[0].cells == ("Any", "1 (33.3%)", "1 (50.0%)", "2 (66.7%)")
    assert "without a value of TRTA count under All only" in exhibit.footnotes[0]


def test_lines_repeat_for_each_period_or_pool_them(lines):
    declaration = """
        kind: counts
        percent: none
        rows:
          - {label: Period xx, periods: each, where: known(TRTxxA)}
          - {label: Missed, periods: pooled, where: missing(TRTxxA) and xx == 2}
    """
    assert lines(declaration, CROSSOVER, **CROSSED) == [
        "Period 1|2|1",
        "Period 2|1|1",
        "Missed|0|1",
    ]


def test_populations_by_site(lines):
    assert lines("kind: populations\ntotal: All") == ["01|3|2|1|3", "02|5|2|1|3", "Total|8|4|2|6"]
    assert lines("kind: populations\nby: none\nrows: [SITEID, SEX]\npercent: population")[:2] == [
        "01|Female|2 (25.0%)|2 (33.3%)",
        "01|Male|1 (12.5%)|1 (16.7%)",
    ]


def test_a_summary_rounds_halves_away_from_zero_and_tests_the_groups(lines):
    anova = stats.f_oneway([40, 41, 42, 46], [50, 53]).pvalue
    cmh = stats.chi2.sf(3 * 5 / 6, 1)  # Pearson's 3 for [[3, 1], [0, 2]], times (n - 1) / n
    assert lines("kind: summary\npopulation: SAFFL\ntest: cmh\nvariables: [AGE, SEX]") == [
        f"Age|n|4|2|{anova:.4f}",
        "Age|Mean ± SD|42.3 ± 2.63|51.5 ± 2.12|",  # 42.25, which Python prints as 42.2
        "Age|Median|41.5|51.5|",
        "Age|Range|40 to 46|50 to 53|",
        f"Sex|Female|3 (75.0%)|0|{cmh:.4f}",
        "Sex|Male|1 (25.0%)|2 (100.0%)|",
    ]


def test_strata_enter_the_cmh_test(show):
    displays = show("kind: summary\npopulation: SAFFL\ntest: cmh\nstrata: SITEID\nvariables: [SEX]")
    # Women on A: 2 against 4/3 expected at site 01, 1 against 2/3 at 02; each variance is 2/9.
    expected = stats.chi2.sf((2 / 3 + 1 / 3) ** 2 / (4 / 9), 1)
    assert value(displays, "Sex / test", "Overall", "p") == pytest.approx(expected)


def test_an_analysis_of_frequencies_is_laid_out_by_treatment(lines, small_rules):
    analysis = "{kind: frequencies, dataset: ADSL, population: SAFFL, variable: SEX, test: fisher}"
    found = lines("kind: analysis\nanalyses: [sex]", f"{small_rules}analyses: {{sex: {analysis}}}")
    assert found == [
        "sex|n|4|2",
        "sex|F|3 (75.0%)|0",
        "sex|M|1 (25.0%)|2 (100.0%)",
        "sex|P-value across All Groups|0.4000|",
    ]


def test_a_parallel_comparison_shows_geometric_means(lines, small_rules):
    analysis = (
        "{kind: bioequivalence, design: parallel, dataset: ADSL, population: SAFFL, variable: AGE}"
    )
    (line,) = lines("kind: analysis\nanalyses: [be]", f"{small_rules}analyses: {{be: {analysis}}}")
    first, second = (40 * 41 * 42 * 46) ** (1 / 4), (50 * 53) ** (1 / 2)
    assert line.startswith(f"be|A / B|6|{first:.2f}|{second:.2f}|{100 * first / second:.2f}|")


def test_a_test_that_cannot_be_computed_says_why(show):
    displays = show("kind: summary\npopulation: SAFFL\ntest: cmh\nvariables: [RACE]")
    assert displays.exhibits[0].parts[0].lines[0].cells[-1] == "-"
    assert any(note.startswith("No p-value for Race: ") for note in displays.exhibits[0].footnotes)
    assert "p" not in set(displays.results["statistic"])


def test_categories_follow_the_codes_which_may_join_values_and_name_absent_ones(lines):
    declaration = """
        kind: summary
        population: SAFFL
        by: none
        variables:
          - {value: AGE if AGE < 50 else None, label: X, codes: {46: Top, 40: Low, 41: Low, 9: No}}
    """
    assert lines(declaration) == [
        "X|Top|1 (25.0%)",
        "X|Low|2 (50.0%)",
        "X|No|0",
        "X|42|1 (25.0%)",
        "X|Missing|2",
    ]


def test_a_summary_by_visit_gives_each_parameter_its_own_decimals(lines):
    assert lines("""
        kind: summary
        dataset: ADLB
        parameters: [PH, ALT]
        variables: [{value: AVAL, label: V}, {value: CHG, label: C}]
        statistics: [mean]
    """) == [
        "pH|Start|V|Mean|7.250|-",
        "Alt|Start|V|Mean|15.0|35.0",
        "Alt|End|V|Mean|30.5|4.0",
        "Alt|End|C|Mean|15.5|-31.0",
    ]


def test_a_wide_summary_has_a_line_for_each_group(lines):
    declaration = "kind: summary\ndataset: ADLB\ntimepoints: [End]\nwide: true"
    assert lines(f"{declaration}\nstatistics: [n, nmiss, max]") == [
        "Alt|End|A|2|2|40",
        "Alt|End|B|1|2|4",
    ]


def test_shifts(lines):
    assert lines("kind: shift\ndataset: ADLB\ntimepoints: [End]\nby: none") == [
        "Alt|End|All Subjects|Normal|0|1 (33.3%)|1 (33.3%)|2 (66.7%)",
        "Alt|End|All Subjects|High|1 (33.3%)|0|0|1 (33.3%)",
        "Alt|End|All Subjects|Total|1 (33.3%)|1 (33.3%)|1 (33.3%)|3 (100.0%)",
    ]


def test_incidence_counts_a_subject_once_in_each_line(lines):
    # Headache is 3 of 4 against 0 of 2. Of the 20 ways to choose 3, 4 give that and 4 its mirror.
    assert lines("kind: incidence\npopulation: SAFFL\ncount: both\ntest: fisher") == [
        "Any event|Total|5|3 (75.0%)|1|1 (50.0%)|1.0000",
        "Gut|Total|2|1 (25.0%)|0|0|1.0000",
        "Gut|Nausea|2|1 (25.0%)|0|0|1.0000",
        "Nerves|Total|3|3 (75.0%)|0|0|0.4000",
        "Nerves|Headache|3|3 (75.0%)|0|0|0.4000",
        "Not coded|Total|0|0|1|1 (50.0%)|0.3333",
        "Not coded|Not coded|0|0|1|1 (50.0%)|0.3333",
    ]


def test_a_threshold_includes_its_bound_and_a_test_threshold_does_not(lines):
    assert lines("""
        kind: incidence
        population: SAFFL
        terms: [AEDECOD]
        at_least: 0.5
        test: fisher
        test_above: 0.5
    """) == [
        "Any event|3 (75.0%)|1 (50.0%)|1.0000",
        "Headache|3 (75.0%)|0|0.4000",
        "Not coded|0|1 (50.0%)|",
    ]


def test_terms_in_order_of_frequency(lines):
    found = lines("kind: incidence\nterms: [AETERM]\norder: frequency\ncount: events\nby: none")
    assert found == ["Any event|7", "ache|4", "<b>&|1", "odd|1", "sick|1"]


@pytest.mark.parametrize(
    ("count", "expected"),
    [  # mild, moderate, severe and missing
        ("subjects", "0|1 (25.0%)|1 (25.0%)|1 (25.0%)|1 (50.0%)|0|0|0"),
        ("events", "2 (40.0%)|1 (20.0%)|1 (20.0%)|1 (20.0%)|1 (100.0%)|0|0|0"),
    ],
)
def test_a_subject_counts_under_the_highest_grade_and_an_event_under_its_own(
    lines, count, expected
):
    found = lines(f"kind: incidence\npopulation: SAFFL\ngrades: [AESEV]\ncount: {count}")
    assert found[0] == f"Any event|Total|{expected}"


def test_a_listing_sorts_by_its_keys_and_stacks_values(lines):
    assert lines("""
        kind: listing
        dataset: AE
        where: AGE in (40, 42)
        keys: [{value: SEX, codes: [M, F]}, USUBJID]
        sort: [AESEV]
        columns: [{value: AESEV, below: [AETERM, {value: AESEQ, label: No.}]}]
    """) == [
        "M|3|- /\nache\nNo.: 1",
        "F|1|Mild /\nsick\nNo.: 2",
        "F|1|Mild /\nache\nNo.: 3",
        "F|1|Severe /\n<b>&\nNo.: 1",
    ]


def test_a_listing_across_keeps_every_value(lines):
    assert lines("kind: listing\ndataset: ADLB\nacross: PARAM") == [
        "1|10; 40|7.25",
        "2|20; 21|",
        "5|35; 4|",
    ]


def test_a_listing_across_does_not_join_subjects_who_read_alike(lines):
    declaration = "kind: listing\ndataset: ADLB\nkeys: [TRTP]\ntimepoints: [End]\nacross: PARAM"
    assert lines(declaration) == ["A|40", "A|21", "B|4"]


def test_a_listing_across_needs_no_other_column(lines):
    declaration = "kind: listing\ndataset: ADLB\nkeys: []\ntimepoints: [End]\nacross: PARAM"
    assert lines(declaration) == ["40", "21", "4"]


@pytest.mark.parametrize(("dataset", "variable"), [("LB", "LBSTRESN"), ("ADLB", "AVAL")])
def test_a_listing_keeps_every_recorded_digit(lines, dataset, variable):
    values = ["0.04", "1.234567", "150.5", "260.1", "310.8"]
    rows = (f"{n}|TSH|TSH|{value}|1|Start|2020-03-19" for n, value in enumerate(values, 1))
    lb = "\n".join(["USUBJID|LBTESTCD|LBTEST|LBSTRESN|VISITNUM|VISIT|LBDTC", *rows])
    declaration = f"kind: listing\ndataset: {dataset}\nkeys: []\ncolumns: [{variable}]"
    assert lines(declaration, LB=lb) == values


def test_a_listing_rounds_computed_values_but_not_to_nothing(lines):
    declaration = "kind: listing\nkeys: []\nwhere: AGE < 43\ncolumns: [(AGE - 39.9999) * 1000 / 7]"
    assert lines(declaration) == ["0.014", "142.9", "285.7"]


def test_a_listing_writes_times_as_times(lines, small_rules):
    rules = (
        small_rules
        + "adsl: {variables: {DOSETM: {value: 'min(EX, datetime(EXSTDTC))', label: Time}}}"
    )
    ex = "USUBJID|EXTRT|EXSTDTC\n1|A|2020-03-20T08:30"
    declaration = "kind: listing\nwhere: AGE == 40\ncolumns: [DOSETM, DOSETM if True else None]"
    assert lines(declaration, rules, EX=ex) == ["1|08:30|08:30"]


def test_two_analyses_that_read_alike_keep_all_their_lines(lines, small_rules):
    analysis = "{kind: anova, dataset: ADSL, population: SAFFL, variable: AGE, better: lower}"
    rules = f"{small_rules}analyses: {{one: {analysis}, two: {analysis}}}"
    found = [line.split("|", 1) for line in lines("kind: analysis\nanalyses: [one, two]", rules)]
    one, two = ([cells for block, cells in found if block == name] for name in ("one", "two"))
    assert one == two
    assert (one[0], one[-1]) == ("n|4|2", "vs B: Criterion|Met|")


def test_parameters_with_one_name_have_a_block_each(make):
    lb = """
        USUBJID | LBTESTCD | LBTEST | LBSTRESN | VISITNUM | VISIT | LBDTC
        1       | ONE      | One    | 20       | 1        | Start | 2020-03-19
        1       | TWO      | Two    | 7.25     | 1        | Start | 2020-03-19
    """
    table = "displays: {1: {title: T, kind: summary, dataset: ADLB, statistics: [max]}}"
    study = make(f"treatments: [A, B]\nfindings: {{ADLB: {{}}}}\n{table}", LB=lb)
    adlb = study.datasets["ADLB"]
    study.datasets["ADLB"] = replace(adlb, data=adlb.frame.assign(PARAM="Same"))
    assert [line.cells for line in adam.displays.build(study).exhibits[0].parts[0].lines] == [
        ("Same (ONE)", "Start", "Maximum", "20", "-"),
        ("Same (TWO)", "Start", "Maximum", "7.25", "-"),
    ]


def test_a_line_on_adsl_counts_the_subjects_without_a_selected_record_too(lines):
    assert lines("""
        kind: counts
        dataset: ADAE
        population: SAFFL
        where: AESEV == "MILD"
        percent: none
        rows: [{label: Dosed, dataset: ADSL}, {label: Mild}, {label: Tested, dataset: ADLB}]
    """) == ["Dosed|4|2", "Mild|1|1", "Tested|1|1"]


def test_a_summary_warns_when_a_subject_counts_twice(show):
    findings = show("kind: summary\ndataset: ADLB\npopulation: SAFFL\ntime: []").findings
    (warning,) = (finding for finding in findings if finding.severity == "warning")
    assert warning.records == ("1, ALT", "2, ALT", "5, ALT")


def test_a_condition_on_subjects_narrows_n_and_says_so(show):
    declaration = 'kind: incidence\npopulation: SAFFL\nwhere: SEX == "F" and AESEV == "MILD"'
    exhibit = show(declaration).exhibits[0]
    assert [column.span for column in exhibit.parts[0].columns[2:]] == ["A\n(N = 3)", "B\n(N = 0)"]
    assert "N counts only the subjects for whom (SEX == 'F')." in exhibit.footnotes


WITH_TEXT = """
    USUBJID | LBTESTCD | LBSTRESC | LBSTRESN | VISITNUM | VISIT | LBDTC
    1       | ALT      | 10       | 10       | 1        | Start | 2020-03-19
    1       | PROT     | TRACE    |          | 1        | Start | 2020-03-19
"""


def test_a_listing_across_keeps_results_that_are_text(lines):
    assert lines("kind: listing\ndataset: ADLB\nacross: PARAMCD", LB=WITH_TEXT) == ["1|10|TRACE"]


def test_a_summary_names_the_parameters_that_it_cannot_show(show):
    (exhibit,) = show("kind: summary\ndataset: ADLB", LB=WITH_TEXT).exhibits
    assert "Not shown, for lack of any AVAL: PROT." in exhibit.footnotes


def test_a_threshold_is_not_rounded_in_its_footnote(show):
    (exhibit,) = show("kind: incidence\nat_least: 0.0025").exhibits
    assert "at least 0.25% of some group" in exhibit.footnotes[0]
