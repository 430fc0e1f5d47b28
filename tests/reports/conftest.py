import csv
import io
import os

import pytest

from roadstudy import Workspace
from roadstudy.cli import main

MARKUP = """</script></svg><img src=x onerror="window.hit=1">&amp;'"""
IDS = ["../x", "A/B", "con", "a", "A", "جاده ساوه", "جاده قم", "=1+1", MARKUP]


def sheet(*rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def reported(root, files, settings=""):
    for name, text in {"../roadstudy.toml": settings, **files}.items():
        path = (root / "raw" / name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        os.utime(path, (0, 0))
    assert not Workspace(root).run(direct=True).failures
    assert main(["report", "-w", str(root)]) == 0
    return Workspace(root)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    root = tmp_path_factory.mktemp("demo")
    assert main(["demo", "--direct", "-w", str(root)]) == 0
    assert main(["report", "-w", str(root)]) == 0
    return Workspace(root)


@pytest.fixture(scope="session")
def awkward_ids():
    return IDS


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """Markup, formulas and paths wherever a file may hold text; the least data of each kind; Jalali and US units."""
    hours = [(f"2024-05-14 {hour:02}:00", 100 + hour) for hour in range(24)]
    files = {
        "sites/sites.csv": sheet(
            ("site_id", "name", "city", "latitude", "longitude", "speed_limit_mph"),
            ("a", MARKUP, "<b>city</b>", 35.7, 51.4, 30),
            ("A", "=HYPERLINK(1)", "", "", "", ""),
            ("con", "<r><t>rich</t></r>", "", "", "", ""),
            ("جاده ساوه", "بزرگراه آیت‌الله سعیدی ۲", "تهران", 35.6, 51.3, ""),
        ),
        "counts/day.csv": sheet(
            ("site_id", "direction", "start", "vehicles"),
            *(("a", way, *hour) for way in ("N", MARKUP) for hour in hours),
        ),
        "counts/one.csv": sheet(("site_id", "start", "interval_s", "vehicles"), ("con", "2024-05-14 08:00", 900, 0)),
        "counts/<i>&.csv" if os.name != "nt" else "counts/&.csv": "no table here\n",
        "speeds/radar.csv": sheet(
            ("site_id", "study", "speed_mph"),
            *((site, "2024", 31) for site in IDS if site != "a"),
            *(("a", MARKUP, speed) for speed in range(20, 41)),
        ),
        "turning/one.csv": sheet(
            ("site_id", "approach", "movement", "start", "vehicles"),
            *(("a", MARKUP, turn, hour, 5) for turn in ("left", MARKUP) for hour, _ in hours[7:9]),
        ),
        "parking/one.csv": sheet(("site_id", "bay", "time", "plate"), ("A", 1, "2024-05-14 09:00", "ZQX1456")),
        "pavement/one.csv": sheet(("site_id", "rater", "rating"), ("a", MARKUP, 3)),
        "floating_car/one.csv": sheet(("site_id", "direction", "run", "travel_time_s"), ("a", MARKUP, MARKUP, 60)),
        "headways/one.csv": sheet(("site_id", "cycle", "position", "headway_s"), ("A", 1, 1, 2.5)),
        "signals/one.csv": sheet(
            ("site_id", "phase", "lane_group", "flow_pcuh", "saturation_pcuh"),
            ("a", 1, MARKUP, 500, 1800),
            ("a", 2, "b", 400, 1800),
        ),
        "segments/one.csv": sheet(("segment_id", "facility", "lanes", "volume_vph"), (MARKUP, "../y", 2, 2000)),
    }
    settings = 'timezone = "Asia/Tehran"\ncalendar = "jalali"\nunits = "us"\n'
    return reported(tmp_path_factory.mktemp("awkward"), files, settings)


@pytest.fixture(scope="session")
def by_hand(tmp_path_factory):
    """Counts and speeds simple enough to work out on paper.

    K: 6 to 9 May in quarter hours, N 10 and S 20 vehicles plus 0, 1, 2, 3 within each hour; so 1,104 and 2,064 a day.
    N has 100, 200, 150, 50 from 08:15 on the 6th, and 60 each from 12:00 on the 7th. The 9th lacks S from noon.
    """
    busy = {(6, 33): 100, (6, 34): 200, (6, 35): 150, (6, 36): 50, **{(7, slot): 60 for slot in range(48, 52)}}
    rows = [
        ("K", way, f"2024-05-{day:02} {slot // 4:02}:{slot % 4 * 15:02}", vehicles)
        for way, level in (("N", 10), ("S", 20))
        for day in range(6, 10)
        for slot in range(96)
        if not (way == "S" and day == 9 and slot >= 48)
        for vehicles in [busy.get((day, slot), level + slot % 4) if way == "N" else level + slot % 4]
    ]
    header = ("site_id", "direction", "start", "vehicles")
    lanes = [
        ("L", "N", lane, f"2024-05-06 {minute // 60:02}:{minute % 60:02}", 15 if minute < 540 else 90)
        for lane in (1, 2)
        for minute in range(435, 600, 5)
        if lane == 1 or minute < 540
    ]
    files = {
        "counts/main.csv": sheet(header, *rows),
        "counts/more.csv": sheet(
            (*header, "interval_s"),
            (*rows[0], 900),
            ("K", "S", "2024-05-10 00:00", 7, 900),
            ("K", "S", "2024-05-10 00:00", 8, 900),
            ("K", "S", "2024-05-10 00:15", "lots", 900),
            ("other", "S", "2024-05-10 00:00", 1, 900),
            ("other", "S", "2024-05-10 00:00", 2, 900),
            *(("offset", "E", f"2024-05-10 {hour:02}:30", hour, 3600) for hour in range(6, 10)),
        ),
        "counts/lanes.csv": sheet(("site_id", "direction", "lane", "start", "vehicles"), *lanes),
        "reviews/reviews.csv": sheet(
            ("site_id", "direction", "start", "end", "action"),
            ("K", "N", "2024-05-08 10:00", "2024-05-08 14:00", "exclude"),
        ),
        "speeds/radar.csv": sheet(
            ("site_id", "direction", "time", "vehicle_class", "speed_kmh"),
            *(("P", "NS"[n % 2], f"2024-05-06 08:{n:02}", "car", 40 + n * n % 17) for n in range(30)),
            *(("Q", "N", f"2024-05-06 09:{n:02}", "car", 70 + n) for n in range(11)),
            ("Q", "N", "2024-05-06 09:30", "bicycle", 15),
            *(("twice", "N", f"2024-05-06 08:{n:02}", "car", 41 + n) for n in range(4)),
        ),
        "speeds/bins.csv": sheet(
            ("site_id", "direction", "start", "interval_s", "low_kmh", "high_kmh", "vehicles"),
            *(("B", "N", "2024-05-06 08:00", 3600, *bar) for bar in ((40, 50, 20), (50, 60, 60), (60, "", 20))),
            ("twice", "N", "2024-05-06 08:00", 3600, 40, 50, 4),
        ),
        "segments/link.csv": sheet(("segment_id", "site_id", "direction", "lanes"), ("link", "K", "N", 2)),
    }
    return reported(tmp_path_factory.mktemp("by_hand"), files, "[screening]\nenabled = false\n")
