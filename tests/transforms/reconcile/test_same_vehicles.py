"""One workspace with a site per way in which uploads can repeat each other."""

import pytest
from lake_checks import HEADER, put, rows, series, sheet

from roadstudy import Workspace

HOUR = [10, 20, 30, 40]
TIMED = "site_id,direction,start,end,vehicles\n"
MINUTES = "site_id,direction,start,end,vehicles,observed_s\n"
CLASSES = "site_id,direction,start,end,vehicle_class,vehicles\n"
EIGHT = "2024-05-14 08:00,2024-05-14 09:00"
WHOLE_DAY = "2024-05-14 00:00,2024-05-15 00:00"
SPEEDS = "site_id,speed_kmh\ncopy,50\ncopy,50\ncopy,60\n"


def log(site, minutes, speed=lambda minute: 40 + minute % 7):
    return "site_id,time,speed_kmh\n" + "".join(f"{site},2024-05-14 08:{m:02d},{speed(m)}\n" * 2 for m in minutes)


FILES = {
    "speeds/monday.csv": log("export", range(40)),
    "speeds/tuesday.csv": log("export", range(10, 60)),
    "speeds/kerb.csv": log("observers", range(60)),
    "speeds/median.csv": log("observers", range(60), lambda minute: 40 + minute % 7 + minute % 2),
    "counts/same1.csv": sheet(HOUR, place="same,N"),
    "counts/same2.csv": sheet([*HOUR, 5], place="same,N"),
    "counts/tie1.csv": sheet(HOUR, place="tie,N"),
    "counts/tie2.csv": sheet([10, 20, 30, 41], place="tie,N"),
    "counts/rank1.csv": sheet(HOUR, place="rank,N"),
    "counts/better/rank2.csv": sheet([10, 20, 30, 41], place="rank,N"),
    "counts/better/source.toml": "priority = 1",
    "counts/longer1.csv": MINUTES + f"longer,N,{EIGHT},70,2400\n",
    "counts/longer2.csv": MINUTES + f"longer,N,{EIGHT},100,3600\n",
    "counts/ways1.csv": HEADER + series(HOUR, place="ways,N") + series(HOUR, place="ways,S"),
    "counts/ways2.csv": "site_id,start,vehicles\n" + series([20, 40, 60, 80], place="ways"),
    "counts/half1.csv": sheet(HOUR, place="half,N"),
    "counts/half2.csv": "site_id,start,vehicles\n" + series([20, 40, 60, 80], place="half"),
    "counts/lanes1.csv": "site_id,direction,lane,start,vehicles\n"
    + series(HOUR, place="lanes,N,1")
    + series(HOUR, place="lanes,N,2"),
    "counts/lanes2.csv": TIMED + f"lanes,N,{EIGHT},200\n",
    "counts/day1.csv": sheet(list(range(30, 54)), "2024-05-14", 60, "day,N"),
    "counts/day2.csv": TIMED + f"day,N,{WHOLE_DAY},996\n",
    "counts/part1.csv": sheet(HOUR, place="part,N"),
    "counts/part2.csv": TIMED + f"part,N,{WHOLE_DAY},996\n",
    "counts/classes1.csv": sheet(HOUR, place="classes,N"),
    "counts/classes2.csv": CLASSES + f"classes,N,{EIGHT},car,90\nclasses,N,{EIGHT},truck,10\n",
    "counts/labels/a.csv": CLASSES
    + f"labels,N,{EIGHT},rigid,3\n" * 2
    + f"labels,N,{EIGHT},artic,4\nlabels,N,{EIGHT},car,50\n",
    "counts/labels/source.toml": '[classes]\nrigid = "truck"\nartic = "truck"',
    "counts/cars.csv": CLASSES + f"split,N,{EIGHT},car,90\n",
    "counts/trucks.csv": CLASSES + f"split,N,{EIGHT},truck,10\n",
    "counts/shift1.csv": sheet([10, 20, 30], minutes=60, place="shift,N"),
    "counts/shift2.csv": sheet([15, 25], "2024-05-14 08:30", 60, "shift,N"),
    "speeds/first.csv": SPEEDS,
    "speeds/first (copy).csv": SPEEDS,
    "speeds/other.csv": "site_id,speed_kmh\ncopy,50\n",
    "sites/a.csv": "site_id,city,lanes\nfacts,Here,\nclash,Here,2\n",
    "sites/b.csv": "site_id,city,lanes\nfacts,Here,3\nclash,There,2\n",
}


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("reconcile"))
    for name, text in FILES.items():
        put(workspace, name, text)
    assert workspace.run(direct=True).exit_status == 0
    return workspace


@pytest.mark.parametrize(
    ("site", "vehicles", "kept", "duplicate", "quarantined"),
    [
        ("same", 105, 5, 4, 0),
        ("tie", 60, 3, 3, 2),
        ("rank", 101, 4, 3, 1),
        ("longer", 100, 1, 0, 1),
        ("ways", 200, 8, 4, 0),
        ("half", 200, 4, 4, 0),
        ("lanes", 200, 8, 1, 0),
        ("day", 996, 24, 1, 0),
        ("part", 996, 1, 4, 0),
        ("classes", 100, 4, 2, 0),
        ("labels", 57, 2, 1, 0),
        ("shift", 60, 3, 0, 2),
    ],
)
def test_each_vehicle_is_counted_once(lake, site, vehicles, kept, duplicate, quarantined):
    assert rows(lake, f"select sum(vehicles), count(*) from counts where site_id = '{site}'") == [(vehicles, kept)]
    ledger = f"select sum(rows_duplicate), sum(rows_quarantined) from uploads where path like 'raw/counts/%{site}%'"
    assert rows(lake, ledger) == [(duplicate, quarantined)]


def test_a_conflict_names_the_other_line_and_the_remedy(lake):
    ((line, value, reason),) = rows(lake, "select line, value, reason from quarantine where path like '%tie1.csv'")
    assert (line, value) == (5, "40")
    assert "raw/counts/tie2.csv line 5" in reason
    assert "priority" in reason


def test_files_of_different_classes_add_up(lake):
    assert rows(lake, "select sum(vehicles) from counts where site_id = 'split'") == [(100,)]


def test_a_class_file_behind_a_finer_count_still_gives_the_mix(lake):
    sql = "select share from class_mix where site_id = 'classes' and direction = 'all' and vehicle_class = 'truck'"
    assert rows(lake, sql) == [(0.1,)]


def test_labels_of_one_class_share_a_row_and_stay_apart_by_day(lake):
    trucks = "where site_id = 'labels' and direction = 'N' and vehicle_class = 'truck' order by all"
    assert rows(lake, f"select class_label, vehicles from counts {trucks}") == [("artic + rigid", 7)]
    assert rows(lake, f"select class_label, vehicles from class_daily {trucks}") == [("artic", 4), ("rigid", 3)]


def test_equal_speeds_are_different_cars_unless_the_file_came_twice(lake):
    assert rows(lake, "select count(*) from spot_speeds where site_id = 'copy'") == [(4,)]


def test_overlapping_exports_repeat_but_chance_matches_do_not(lake):
    sql = "select site_id, count(*) from spot_speeds where site_id in ('export', 'observers') group by 1 order by 1"
    assert rows(lake, sql) == [("export", 120), ("observers", 240)]


def test_site_facts_merge_unless_they_contradict(lake):
    assert rows(lake, "select site_id, city, lanes from sites") == [("facts", "Here", 3)]
    assert rows(lake, "select count(*) from quarantine where reason like '%different city%'") == [(2,)]
