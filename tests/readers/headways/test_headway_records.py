"""Headways from stopwatch forms, video coding, trackers and Vissim."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from roadstudy.pipelines.inspection.in_memory import results
from roadstudy.pipelines.kinds.headways import KIND
from roadstudy.readers.contract import Upload
from roadstudy.readers.kinds.headways import read
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import Recipe
from roadstudy.schemas.settings import Settings

DISCHARGE = (Path(__file__).parents[1] / "files" / "samples" / "vissim.a00").read_text("utf-8")


@pytest.fixture
def reading(tmp_path):
    def of(text, **source):
        path = tmp_path / "log.csv"
        path.write_text(text, encoding="utf-8")
        (found,) = read(Upload(path, Recipe(**source)))
        return found

    return of


def flow_of(found):
    (row,) = results(KIND, [found], Settings(), ["saturation_flow"])["saturation_flow"].to_dict("records")
    return row


def rows_of(found, *columns):
    log = found.tables["headways"].sort_values("line", kind="stable")[list(columns)].astype(object)
    return list(log.where(log.notna(), None).itertuples(index=False, name=None))


@pytest.mark.parametrize(
    ("text", "lost_s"),
    [
        ("Cycle,Time of 4th vehicle (s),Time of last queued vehicle (s),Position of last vehicle\n"
         "1,10,22,10\n2,11,18,6\n3,,,\n", 10.5 - 4 * 19 / 8),
        ("T4,Tn,n\n10,22,10\n11,18,6\n9,9,4\n", 10.5 - 4 * 19 / 8),
        ("green start,t4,tn,n\n1:00,1:10,1:22,10\n2:30,2:41,2:48,6\n", 10.5 - 4 * 19 / 8),
        ("t4,tn,n,heavy vehicles\n0,12,10,0\n0,7,6,\n0,30,10,2\n", np.nan),
        ("cycle,T4 (s),T12 (s)\n1,10.5,29.5\n", 10.5 - 4 * 19 / 8),
    ],
)  # fmt: skip
def test_the_stopwatch_form_weighs_each_queue_by_its_vehicles(reading, text, lost_s):
    row = flow_of(reading(text))
    assert (row["n"], row["saturation_headway_s"]) == (8, approx(19 / 8))
    assert row["startup_lost_time_s"] == approx(lost_s, nan_ok=True)


BORIS = {
    "tabular": "Observation id,Subject,Behavior,Behavior type,Time\n"
    + "".join(
        f"north,No focal subject,{event}\n"
        for event in ("green,POINT,10", "car,POINT,13", "bus,POINT,17", "red,POINT,18", "car,POINT,19.5")
    ),
    "states, under a title": "Observation id,north\n\nTime,FPS,Subject,Behavior,Status\n"
    "10,25,,green,START\n13,25,,car,START\n14,25,,car,STOP\n17,25,,bus,POINT\n18,25,,green,STOP\n19.5,25,,car,POINT\n",
    "aggregated, by subject": "Observation id,Subject,Behavior,Behavior type,Start (s),Stop (s)\n"
    "north,bus,cross,POINT,17,17\nnorth,car,cross,POINT,13,13\nnorth,car,cross,POINT,19.5,19.5\n"
    "north,No focal subject,green,POINT,10,10\nnorth,No focal subject,amber,POINT,18,18\n",
}


@pytest.mark.parametrize("export", BORIS)
def test_coded_events_are_vehicles_and_signal_changes(reading, export):
    found = reading(BORIS[export])
    vehicles = sorted(rows_of(found, "position", "vehicle_class", "headway_s", "queued"))
    assert vehicles == [(1, "car", 3, None), (2, "bus", 4, None), (3, "car", 2.5, False)]


def test_recordings_and_subjects_are_kept_apart(reading):
    text = "Observation id,Subject,Behavior,Time\na,,green,10\na,left,car,13\na,right,car,14\n"
    text += "b,left,car,2\nb,,green,11\nb,left,car,15\n"
    assert rows_of(reading(text), "site_id", "lane", "headway_s") == [
        ("a", "left", 3),
        ("a", "right", 4),
        ("b", "left", 4),
    ]
    at_one_site = reading(text, site_id="A")
    assert rows_of(at_one_site, "position", "headway_s") == [(1, 3), (1, 4), (1, 4)]
    assert at_one_site.quarantine["line"].tolist() == [5]


def test_without_signal_times_queues_follow_long_gaps_and_are_flagged(reading):
    times = [2, 5, 8, 11, 14, 60, 63, 65.5, 67.7, 69.7, 71.7, 80]
    text = "Gate ID;Track ID;Track Type;Time [s];Time headway [s]\n1;0;Pedestrian;50;9\n"
    found = reading(text + "".join(f"1;{track};Car;{time};9\n" for track, time in enumerate(times, 1)))
    assert rows_of(found, "position", "headway_s")[4:7] == [(5, 3), (1, None), (2, 3)]
    row = flow_of(found)
    assert (row["n"], row["saturation_headway_s"]) == (2, 2) and np.isnan(row["startup_lost_time_s"])
    assert "gaps" in row["note"] and any("no signal times" in note for note in found.notes)


@pytest.mark.parametrize("times", [[3, 5, 7, 9, 11], [3, 5, 7, 25, 2, 4, 6, 30, 3, 6]])
def test_times_that_show_no_queues_are_refused(reading, times):
    with pytest.raises(UnreadableUpload, match="where each queue begins"):
        reading("class,time\n" + "".join(f"car,{time}\n" for time in times))


def test_vissims_vehicles_outside_a_whole_green_are_not_queued(reading):
    found = reading(DISCHARGE)
    assert rows_of(found, "cycle", "position", "queued") == [
        *[("0", place, False) for place in (1, 2)],
        *[("90", place, None) for place in range(1, 7)],
        ("90", 7, False),
        *[("270", place, None) for place in (1, 2)],
    ]
    row = flow_of(found)
    assert (row["site_id"], row["study"], row["saturation_headway_s"]) == ("SC 3 group 2", "simulated", approx(1.95))


@pytest.mark.parametrize("damage", ["2.90", "", "2.6x"])
def test_a_discharge_line_must_agree_with_its_bracket(reading, damage):
    with pytest.raises(UnreadableUpload, match="line 9"):
        reading(DISCHARGE.replace("2.60", damage))


def test_a_log_carries_the_signal_facts_of_its_study(reading):
    found = reading("Cycle length (s): 90\nLanes: 2\ncycle,position,headway,green time\n1,1,3,40\n1,2,2,40\n2,1,3,35\n")
    assert rows_of(found, "cycle_s", "lanes", "green_s") == [(90, 2, 40), (90, 2, 40), (90, 2, 35)]
    clock = reading("cycle,position,headway,green time\n1,1,3,3\n1,2,2,5\n")
    assert "green_s" not in clock.tables["headways"] and "green_s" in clock.notes[0]
