"""The review page, used in Chromium as a reader would use it."""

import re
import shutil
from datetime import datetime
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest

import adam
from sdtm_in.messages import Finding
from submission.review import page_content, write_review_page

playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
expect = playwright.expect

OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
SUBJECT_ROWS = "#subject-table tbody tr"


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("needs chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture
def visit(browser):
    """Open a page, and fail the test on any error, dialog or request for another file."""
    page = browser.new_page(offline=True)
    trouble, requests = [], set()
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda request: requests.add(request.url.partition("#")[0]))

    def open_page(path, fragment=""):
        page.goto(path.as_uri() + fragment)
        return page

    yield open_page
    page.close()
    assert (trouble, len(requests)) == ([], 1)


@pytest.fixture
def page(visit, packaged):
    return visit(packaged("estradiol") / "review/index.html")


@pytest.fixture
def adsl(built):
    return built("estradiol")["ADSL"]


def listed(page):
    return page.locator(f"{SUBJECT_ROWS} td:first-child").all_inner_texts()


def alone(spec, findings=()):
    path = spec.parent / "index.html"
    study = adam.build(spec)
    write_review_page(study, page_content(study), findings, [], path, datetime(2020, 1, 1))
    return path


def test_the_flow_counts_each_population_by_planned_or_actual_arm(page, adsl):
    for choice, variable in (("planned treatment", "TRT01P"), ("actual treatment", "TRT01A")):
        page.select_option("#arms-by", choice)
        for flag in ("SAFFL", "ITTFL", "PPROTFL"):
            arms = adsl.loc[adsl[flag] == "Y", variable].tolist()
            counts = [len(arms), *map(arms.count, ("Test", "Reference", "Placebo", ""))]
            card = page.locator(".stage", has_text=flag)
            shown = card.locator(".total, .arms li > :last-child").all_inner_texts()
            assert shown == list(map(str, counts))


def test_exclusions_are_the_dataset_s_and_a_count_lists_its_subjects(page, adsl):
    card = page.locator(".reasons", has=page.locator("thead", has_text="PPROTFL"))
    for code, excluded in adsl[adsl["PPROTFL"] == "N"].groupby("PPROTRC"):
        row = card.locator("tr", has=page.locator(f"summary code:text-is('{code}')"))
        arms = excluded["TRT01P"].tolist()
        counts = [*map(arms.count, ("Test", "Reference", "Placebo", "")), len(arms)]
        assert row.locator("td").all_inner_texts()[:5] == list(map(str, counts))
    card.get_by_title("Out of Per-Protocol · Noncompliant", exact=True).click()
    assert listed(page) == adsl.loc[adsl["PPROTRC"] == "D", "USUBJID"].tolist()


def test_filters_combine_and_clear(page, adsl):
    page.select_option("#arm", "Reference")
    page.select_option("#site", "02")
    page.select_option("#membership", "Out of Per-Protocol")
    wanted = adsl.query("TRT01P == 'Reference' and SITEID == '02' and PPROTFL == 'N'")
    assert listed(page) == wanted["USUBJID"].tolist() != []
    page.click("#clear")
    page.get_by_role("button", name="Age", exact=True).dblclick()
    assert int(page.locator(f"{SUBJECT_ROWS} td").nth(3).inner_text()) == adsl["AGE"].max()


def test_a_flag_is_explained_down_to_its_record_by_keyboard_alone(page, built, adsl):
    first, second, *_ = adsl.loc[adsl["PPROTRC"] == "G", "USUBJID"]
    cm = built("estradiol").sdtm.domains["CM"].frame
    drug = cm.loc[(cm["USUBJID"] == first) & (cm["CMPROHFL"] == "Y"), "CMTRT"].iloc[0]
    page.keyboard.press("/")
    page.keyboard.type("prohibited")
    while page.evaluate("document.activeElement.textContent") != first:
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator(".outcome")).to_contain_text("PPROTFL = N")
    reason = page.locator(".rules > li", has=page.locator("summary .decisive:text-is('reason')"))
    expect(reason.get_by_text(drug).first).to_be_visible()
    page.keyboard.press("ArrowRight")
    expect(page.locator("#panel-title")).to_have_text(second)
    page.keyboard.press("Escape")
    expect(page.locator("#panel")).to_be_hidden()
    assert page.evaluate("document.activeElement.textContent") == first
    page.fill("#search", drug)
    assert first in listed(page)


def test_an_address_opens_a_subject_s_flag_with_her_carried_rows(visit, packaged, built):
    carried = built("estradiol")["ADEFFLCF"].query("DTYPE == 'LOCF'")
    subject = carried["USUBJID"].iloc[0]
    page = visit(packaged("estradiol") / "review/index.html", f"#subject={subject}&flag=ITTFL")
    expect(page.locator(".outcome")).to_contain_text("ITTFL = Y")
    expect(page.locator("#panel tbody tr")).to_have_count(sum(carried["USUBJID"] == subject))
    expect(page.locator("#locf [role=status]")).to_contain_text(f"of {len(carried)} rows")
    page.get_by_role("button", name="Open all").click()
    expect(page.locator("#panel details:not([open])")).to_have_count(0)


def test_verdicts_are_shown_and_every_link_leads_to_a_file(page, built):
    expect(page.locator(".verdict")).to_have_count(len(built("estradiol").results.verdicts))
    links = page.eval_on_selector_all("#documents a", "links => links.map(link => link.href)")
    paths = [Path(url2pathname(urlparse(link).path)) for link in links]
    assert {"adrg.pdf", "codes.pdf", "define.html", "adsl.xpt"} <= {path.name for path in paths}
    assert [path for path in paths if not path.is_file()] == []


def test_markup_in_data_stays_text(visit, small_study):
    text = "</script><!--<img src=x onerror=alert(1)>&amp;"
    changes = {"T1-02": text, "Never treated": f"'{text}'", "Reference": text, "CREAM": text}
    spec = small_study(f"study: {{title: '{text}'}}\n", changes)
    page = visit(alone(spec, [Finding(text, "error", text, text, text, records=(text,))]))
    expect(page.locator("h1")).to_have_text(text)
    expect(page.locator("#findings dd").last).to_have_text(text)
    page.locator(SUBJECT_ROWS).get_by_role("button", name=text, exact=True).click()
    expect(page.locator("#panel-title")).to_have_text(text)
    expect(page.locator(".outcome")).to_contain_text(text)
    expect(page.locator("img")).to_have_count(0)


def test_a_study_without_findings_or_carried_rows_says_so(visit, small_study):
    page = visit(alone(small_study()))
    expect(page.locator("#locf")).to_contain_text("No value was carried forward.")
    expect(page.locator("#findings")).to_contain_text("nothing to report")


def test_size_grows_linearly_and_a_thousand_subjects_are_drawn_a_page_at_a_time(visit, small_study):
    def cloned(copies):
        spec = small_study()
        for path in (spec.parent / "sdtm").iterdir():
            header, body = path.read_text().split("\n", 1)
            clones = (re.sub(r"T1-(\d+)", rf"T1-\1-{n:03}", body) for n in range(copies))
            path.write_text(f"{header}\n{''.join(clones)}")
        return alone(spec)

    small, large = cloned(34), cloned(340)
    assert large.stat().st_size - small.stat().st_size < 100 * (1020 - 102)
    page = visit(large)
    page.locator("#subject-table").get_by_role("button", name="Next").click()
    expect(page.locator("#subjects [role=status]")).to_have_text("21–40 of 1,020 subjects")
    page.fill("#search", "t1-03-339")
    assert listed(page) == ["T1-03-339"]
