"""The whole way in Chromium, on synthetic files."""

import pytest
from lake_checks import rows, sheet
from playwright.sync_api import expect

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.runners.lock import exclusive

expect.set_options(timeout=90_000)
CLEAN = sheet([20 + (hour * 7) % 30 for hour in range(23)] + ["broken"], "2024-05-14 00:00", 60)
SPEEDS = "Site: خیابان آزادی\nspeed_kmh\n" + "".join(f"{40 + 2 * n}\n" for n in range(10))


def bridges(day):
    lines = (f"2024-05-{day},{hour:02}:00,{200 + hour * 37 % 90},{100 + hour * 11 % 50}\n" for hour in range(24))
    return "Date,Hour,Mill Bridge,Abbey Bridge\n" + "".join(lines)


def drop(page, **files):
    given = [{"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()} for name, text in files.items()]
    page.set_input_files("#drop input", given)


def press(page, name):
    page.get_by_role("button", name=name).click()


def done(page):
    expect(page.locator("h1")).to_have_text("Done")


def home(page):
    page.get_by_role("link", name="Files", exact=True).click()


def answer(page, label, choice):
    page.get_by_label(label).select_option(label=choice)
    expect(page.locator("main[aria-busy]")).to_have_count(0)


def stored(workspace):
    return sorted(path.relative_to(workspace.path).as_posix() for path in workspace.path.rglob("*") if path.is_file())


def test_a_clean_file_from_the_drop_to_the_report_and_out_again(page, workspace):
    drop(page, a=CLEAN)
    expect(page.locator(".verdict")).to_contain_text("Ready: counts. 23 observations, and 1 that would be left out")
    expect(page.get_by_label("Meaning of column D").locator("option:checked")).to_have_text("Vehicles")
    expect(page.locator("figure path.mark").first).to_be_attached()
    assert stored(workspace) == ["roadstudy.toml"]
    press(page, "Accept")
    done(page)
    assert rows(workspace, "select count(*) from counts") == [(23,)]
    page.get_by_role("link", name="Open the report").click()
    expect(page.locator("#site-list")).to_contain_text("counts")
    page.go_back()
    for button, left in (("Withdraw its rows", 0), ("Restore its rows", 23)):
        home(page)
        page.get_by_role("link", name="counts/a.csv").click()
        if not left:
            expect(page.locator(".listing")).to_contain_text("broken")
        press(page, button)
        done(page)
        assert rows(workspace, "select count(*) from counts") == [(left,)]


def test_a_refusal_is_mended_once(page, workspace):
    drop(page, first=bridges(14))
    expect(page.locator(".verdict")).to_contain_text("needs mending")
    answer(page, "Survey", "Counts")
    for letter in "CD":
        answer(page, f"Meaning of column {letter}", "Vehicles; the heading is the site")
    expect(page.locator(".verdict")).to_contain_text("48 observations")
    page.get_by_label("Remember this layout as").fill("bridges")
    press(page, "Save as a recipe")
    expect(page.get_by_role("alert")).to_contain_text("recipes/bridges.toml")
    home(page)
    drop(page, second=bridges(15), third=bridges(16))
    press(page, "Accept the 3 that are ready")
    done(page)
    assert rows(workspace, "select site_id, count(*), max(vehicles) from counts group by 1 order by 1") == [
        ("Abbey Bridge", 72, max(100 + hour * 11 % 50 for hour in range(24))),
        ("Mill Bridge", 72, max(200 + hour * 37 % 90 for hour in range(24))),
    ]


def test_the_order_of_dates_by_keyboard(page, workspace):
    drop(page, a="date,time,vehicles\n03/04/2024,08:00,5\n03/04/2024,08:15,3\n")
    expect(page.locator(".verdict")).to_contain_text("needs mending")
    page.get_by_label("Order of dates").focus()
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".verdict")).to_contain_text("Ready")
    expect(page.get_by_label("Order of dates")).to_be_focused()
    page.get_by_role("button", name="Accept").press("Enter")
    done(page)
    assert rows(workspace, "select min(start_local)::text from counts") == [("2024-03-04 08:00:00",)]


def test_a_site_fact_on_a_phone_in_persian(page, workspace):
    page.set_viewport_size({"width": 360, "height": 700})
    drop(page, radar=SPEEDS)
    expect(page.locator("h2", has_text="خیابان آزادی")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth - innerWidth") <= 0
    press(page, "Accept")
    done(page)
    page.get_by_role("link", name="Site facts").click()
    page.get_by_label("Speed limit (km/h)").fill("51")
    press(page, "Store")
    done(page)
    assert rows(workspace, "select distinct over_limit_share from speed_summary") == [(0.4,)]


def test_a_run_in_progress_is_waited_for_and_no_upload_is_overwritten(page, workspace):
    (workspace.path / "raw/counts").mkdir()
    (workspace.path / "raw/counts/a.csv").write_text(sheet([1, 2], place="B,N"))
    with exclusive(Folders(workspace.path), 0):
        drop(page, a=CLEAN)
        press(page, "Accept")
        expect(page.locator(".verdict")).to_contain_text("Waiting for another run")
    done(page)
    assert rows(workspace, "select distinct site_id, path from counts order by 1") == [
        ("A", "raw/counts/delivery-2/a.csv"),
        ("B", "raw/counts/a.csv"),
    ]


@pytest.mark.parametrize("kind", ["Parking", "Counts", "Sites"])
def test_plates_are_masked_and_a_discarded_file_leaves_nothing(page, workspace, kind):
    drop(page, patrol="Date: 2024-05-14\nbay,09:00,09:15\n1,ZQX 1456,ZQX 9813\n2,ZQX 1945,=\n3,ZQX 7710,-\n")
    expect(page.locator(".verdict")).to_contain_text("Ready: parking")
    assert "ZQX" not in page.content()
    answer(page, "Survey", kind)
    assert "ZQX" not in page.content()
    press(page, "Discard")
    expect(page.locator("#drop")).to_be_visible()
    assert stored(workspace) == ["roadstudy.toml"]


def test_cells_are_shown_as_text(page):
    markup = "<img src=x onerror=alert(1)><b id=made>"
    drop(page, a=sheet([5, 3], place=f"{markup},N"))
    expect(page.locator(".sheet")).to_contain_text(markup)
    expect(page.locator("#made, img")).to_have_count(0)


def test_a_file_over_the_limit_is_not_sent(page):
    page.locator("#drop input").evaluate("box => box.dataset.most = 10")
    drop(page, a=CLEAN)
    expect(page.locator("#refused")).to_contain_text("a.csv: The page takes files of up to 100 MB")


def test_a_browser_without_the_token_or_from_another_origin_is_turned_away(browser, server):
    stranger, link = browser.new_page(), server.keys.link
    assert stranger.goto(f"http://127.0.0.1:{server.keys.port}/").status == 403
    stranger.goto("about:blank")
    stranger.set_content(f'<form method="post" action="{link}run"><button>Go</button></form>')
    stranger.click("button")
    expect(stranger.locator("body")).to_contain_text("no requests from other sites")
    assert server.session.runs.started == []
    stranger.close()
