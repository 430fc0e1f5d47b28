"""What is exported reads back the same."""

import pytest
from lake_checks import HEADER, rows, series

from roadstudy.cli import main

TMG = ["--state", "27", "--functional-class", "3U"]
COUNTS = HEADER + series(range(1, 121), "2024-05-14 12:00") + series([5, None, *[5] * 6], place="A,inbound")
SITES = "site_id,name,latitude,longitude,lanes\nA,=Mill | Lane,44.9,-93.25,2\n"
TURNS = "site_id,start,vehicle_class,NBL,NBT,EBR\n" + "".join(
    f"Mill Cross,2024-05-14 08:{minute:02},{name},{minute},{cars},1\n"
    for minute in range(0, 35, 5)
    for name, cars in (("car", 20), ("bicycle", 9))
)


def exported(workspace, *words):
    file = workspace.path / "out.txt"
    assert main(["export", *words, "-o", str(file), "-w", str(workspace.path)]) == 0
    return file.read_bytes()


def test_tmg_records(lake_of):
    workspace = lake_of({"counts/a.csv": COUNTS, "sites/s.csv": SITES})
    volumes, stations = (
        exported(workspace, name, *TMG, "--direction", "inbound=S") for name in ("tmg-volumes", "tmg-stations")
    )
    assert b"\n3|27|3U|A|1|0|2024|05|14|3|0|" + b"|" * 13 + b"10|26|" in volumes
    back = lake_of({"counts/a.vol": volumes, "sites/a.sta": stations})
    hours = "select direction, count(*), sum(vehicles), min(start_local)::text from counts group by 1 order by 1"
    assert rows(back, hours) == [("N", 30, 120 * 121 / 2, "2024-05-14 12:00:00"), ("S", 1, 20, "2024-05-14 09:00:00")]
    assert rows(back, "select name, latitude, longitude, lanes from sites") == [("Mill / Lane", 44.9, -93.25, 2)]


def test_utdf_volumes(lake_of):
    back = lake_of({"turning/v.csv": exported(lake_of({"turning/x.csv": TURNS}), "utdf", "--id", "Mill Cross=12")})
    found = "select site_id, interval_s, approach, movement, list(vehicles order by start_local) from turning_counts"
    assert rows(back, found + " group by all order by all") == [
        ("12", 900, "E", "right", [3, 3]),
        ("12", 900, "N", "left", [15, 60]),
        ("12", 900, "N", "through", [60, 60]),
    ]


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["tmg-volumes"], "--state"),
        (["tmg-volumes", *TMG], "--direction 'inbound="),
        (["tmg-volumes", *TMG, "--direction", "inbound=N"], "written as one"),
        (["utdf"], "--id 'Mill Cross="),
        (["utdf", "--year", "2020"], "no turning counts"),
    ],
)
def test_what_the_format_cannot_hold_is_refused(lake_of, capsys, words, remedy):
    workspace = lake_of({"counts/a.csv": COUNTS, "turning/x.csv": TURNS})
    assert main(["export", *words, "-o", str(workspace.path / "out"), "-w", str(workspace.path)]) == 2
    assert remedy in capsys.readouterr().err and not (workspace.path / "out").exists()
