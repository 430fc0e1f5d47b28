"""The pages in headless Chromium, opened as files."""

import re

import pytest

from roadstudy.reports.filenames import file_stem

FIGURES = """() => [...document.querySelectorAll("figure")].map((figure) => ({
    title: figure.querySelector("h3").textContent,
    caption: figure.querySelector("figcaption").textContent,
    marks: [...figure.querySelectorAll("path.mark, a circle")].filter((mark) => {
        const box = mark.getBoundingClientRect(), frame = figure.getBoundingClientRect();
        return box.width + box.height > 0 && box.right > frame.left && box.left < frame.right;
    }).length,
    smallest: Math.min(...[...figure.querySelectorAll("text")].map((text) => {
        const box = text.getBoundingClientRect();
        return Math.max(box.width, box.height);
    })),
}))"""
OVERFLOW = "document.documentElement.scrollWidth - innerWidth"
KINDS = {
    "index": ["Positions"],
    "sites/ST2": ["Daily volume", "Coverage", "Weekday profiles", "Ranked hours", "Peak hour of"],
    "sites/TUBE1": ["Hourly volume", "Class mix"],
    "sites/synthetic_crossroads": ["AM peak hour", "PM peak hour", "Entering traffic"],
    "sites/school_road": ["Speeds", "Cumulative speeds"],
    "sites/demo-gps": ["Runs", "Time and distance"],
    "sites/demo-signal": ["Headway by position", "D-PCE by position", "PCE methods"],
    "sites/market_street": ["Accumulation", "Durations"],
    "sites/panel_section_1": ["Panel ratings"],
    "sites/zandi-three-phase": ["Phase diagram"],
    "facilities/ring-road": ["LOS along the facility", "LOS by period"],
    "models/psr_speed-all": ["Linear: data and curve", "Linear: residuals", "Linear: normal plot", "F_D"],
    "models/bus_pce-all": ["observed against fitted", "fHV"],
    "models/speed_density-all": ["Greenshields: data and curve"],
    "planning/2024": ["Error by month", "Error by first weekday"],
    "panels/2024": ["Rater bias"],
}


@pytest.fixture(scope="module")
def visit(browser):
    """Opens a file, and fails on any console message, script error or request for something else."""
    page, trouble, requests = browser.new_page(), [], []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))

    def open_file(path, width=1200):
        trouble.clear()
        requests.clear()
        page.emulate_media(media="screen")
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.as_uri())
        assert (trouble, requests) == ([], [path.as_uri()])
        return page

    return open_file


def page_of(workspace, name):
    folder, _, key = name.partition("/")
    return workspace.path / "reports" / (f"{folder}/{file_stem(key)}.html" if key else f"{folder}.html")


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_of_page_draws_its_charts_and_fits_a_phone_and_paper(demo, visit, name):
    page = visit(page_of(demo, name), width=360)
    figures = page.evaluate(FIGURES)
    assert [title for title in KINDS[name] if not any(title in figure["title"] for figure in figures)] == []
    for figure in figures:
        assert figure["marks"] and figure["smallest"] >= 9, figure
        assert re.search(r"\d.*\. [A-Z1]", figure["caption"]), "a sample size, then a method"
    assert page.evaluate(OVERFLOW) == 0

    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 800})  # A4 within the margins.
    assert page.evaluate(OVERFLOW) == 0
    assert not page.is_visible("nav")


def test_marks_stand_where_the_axis_says(awkward, visit):
    page = visit(page_of(awkward, "sites/a"))
    figure = page.locator("#speeds figure").first
    limit, tick = (
        figure.locator(s).evaluate("e => e.getBoundingClientRect().toJSON()")
        for s in ("path.bad", "text:text-is('30')")
    )
    assert limit["x"] + limit["width"] / 2 == pytest.approx(tick["x"] + tick["width"] / 2, abs=1.5)


def test_uploaded_markup_stays_text(awkward, awkward_ids, visit):
    markup = awkward_ids[-1]
    for name in ("index", "sites/a", f"sites/{markup}", "facilities/../y"):
        page = visit(page_of(awkward, name), width=360)
        assert markup in page.inner_text("body")
        assert page.locator("img, b:text-is('city')").count() == 0
        assert page.locator("script").count() == (name == "index")
        assert page.evaluate(OVERFLOW) == 0


@pytest.mark.parametrize(
    ("typed", "found"),
    [("TEHRAN", []), ("a/b", ["A/B"]), ("سعيدي 2", ["جاده ساوه"]), ("جاده speeds", ["جاده ساوه", "جاده قم"])],
)
def test_search_folds_case_and_arabic_letters_and_digits(awkward, visit, typed, found):
    page = visit(page_of(awkward, "index"))
    page.fill("#search", typed)
    assert page.locator("#site-list tbody tr:visible td:first-child").all_inner_texts() == found


def test_a_point_of_the_map_opens_its_site(awkward, visit):
    page = visit(page_of(awkward, "index"))
    page.locator(".map a", has_text="جاده ساوه").locator("circle").click()
    page.wait_for_url("**/sites/*")
    assert page.inner_text("h1").startswith("بزرگراه")
    assert page.locator("h1 bdi").evaluate("e => getComputedStyle(e).direction") == "rtl"
