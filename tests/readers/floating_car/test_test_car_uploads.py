import zipfile

import numpy as np
import pandas as pd
import pytest
from drive_simulation import drive, gpx, latitude_at
from pytest import approx

from roadstudy.pipelines.kinds.floating_car import KIND
from roadstudy.readers.contract import Upload
from roadstudy.readers.kinds.floating_car import read
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import Recipe

RUN_SHEETS = {
    "m:ss": "length_km,run,direction,travel_time,overtaking,overtaken,opposing\n2,1,N,3:30,4,1,90\n2,2,S,4:00,0,2,70\n",
    "seconds": "Length (m),Dir,Travel time,O,P,M\n2000,NB,210,4,1,90\n2000,SB,240,0,2,70\nTotal,,450,4,3,160\n",
    "minutes": "Length: 2 km\nRun,Travel time (min),Overtaking,Passed,Met\n1N,3.5,4,1,90\nAverage,3.5,4,1,90\n"
    "1S,4,0,2,70\nAverage,4,0,2,70\n",
    "clock": "length,direction,start,end,overtaking,overtaken,opposing\n2,N,23:50:00,23:53:30,4,1,90\n"
    ",S,23:58:00,00:02:00,0,2,70\n",
    "headings": "Length (km):,2\nRun,Travel time,Overtaking,Overtaken,Opposing\nNorthbound\n1,3:30,4,1,90\n"
    "Southbound\n1,4:00,0,2,70\n",
    "persian": "طول مسیر,جهت,زمان سفر,سبقت گرفته,سبقت گرفته شده,جهت مخالف\n۲,شمال,۳:۳۰,۴,۱,۹۰\n۲,جنوب,۴:۰۰,۰,۲,۷۰\n",
}
CHECKPOINT_SHEETS = {
    "stopwatch": "run,checkpoint,distance_km,elapsed\n1,A,0,0:00\n1,B,1,2:00\n1,C,2.5,5:00\n",
    "start left blank": "Run,Control point,Distance (m),Cumulative time\n1,A,,\n,B,1000,120\n,C,2500,300\n",
    "clock and chainage": "Location,Chainage,Time\nA,14.5,23:58:10\nB,13.5,00:00:10\nC,12,00:03:10\n",
    "hours and minutes": "checkpoint,km,time\nA,0,07:30\nB,1,07:32\nC,2.5,07:35\n",
    "stamps": "checkpoint,km,time\nA,0,2024-05-14 07:30:05\nB,1,2024-05-14 07:32:05\nC,2.5,2024-05-14 07:35:05\n",
    "stretches": "run,from,to,length_km,travel_time\n1,A,B,1,2:00\n1,B,C,1.5,3:00\n",
    "runs across": "Intersection,Distance (km),Run 1,Run 2\nA,0,0:00,\nB,1,2:00,\nC,2.5,5:00,\n",
    "driven upwards": "Checkpoint,Distance (km),Run 1\nC,0,5:00\nB,1.5,2:00\nA,2.5,0:00\n",
}


@pytest.fixture
def reading(tmp_path):
    def of(content, name="upload.csv", **source):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        (found,) = read(Upload(path, Recipe(**source)))
        return found

    return of


@pytest.mark.parametrize("sheet", RUN_SHEETS)
def test_run_sheets(reading, sheet):
    found = reading(RUN_SHEETS[sheet])
    columns = ["direction", "length_km", "travel_time_s", "overtaking", "overtaken", "opposing"]
    runs = found.tables["floating_car_runs"][columns]
    assert runs.to_numpy().tolist() == [["N", 2, 210, 4, 1, 90], ["S", 2, 240, 0, 2, 70]]
    assert found.quarantine.empty


def test_a_round_trip_on_one_row_is_two_runs(reading):
    runs = reading("ma,mo,mp,ta (min),tw (min)\n107,10,74,1.5,2\n", direction="E").tables["floating_car_runs"]
    assert runs[["direction", "travel_time_s", "derived"]].to_numpy().tolist() == [["E", 120, False], ["W", 90, True]]
    assert list(runs["opposing"]) == approx([np.nan, 107], nan_ok=True)


def test_impossible_runs_are_quarantined_and_a_wrong_total_is_noted(reading):
    found = reading(
        "run,length_km,travel_time,stopped_time,opposing\n1,2,200,20,50\n2,2,6,0,50\n3,2,200,300,50\n4,2,,0,50\n"
        "5,2,210,0,60\nTotal,,,,111\n"
    )
    assert list(found.quarantine["line"]) == [3, 4, 5]
    assert "111" in found.notes[0]


def test_minutes_and_seconds_that_a_spreadsheet_took_for_hours(reading):
    runs = reading("length,direction,time\n2,N,03:32:00\n2,S,04:00:00\n").tables["floating_car_runs"]
    assert list(runs["travel_time_s"]) == [212, 240]
    with pytest.raises(UnreadableUpload, match="slower than 1 km/h"):
        reading("length,direction,time\n2,N,03:30:00\n2,S,04:00:00\n")


def test_minutes_are_never_taken_for_seconds(reading):
    with pytest.raises(UnreadableUpload, match=r"travel time \(min\)"):
        reading("direction,travel_time,opposing\nN,6.5,100\nS,7.2,90\n")


@pytest.mark.parametrize("sheet", CHECKPOINT_SHEETS)
def test_checkpoint_sheets(reading, sheet):
    found = reading(CHECKPOINT_SHEETS[sheet])
    passes = found.tables["checkpoint_times"][["sequence", "checkpoint", "distance_km", "elapsed_s"]]
    assert passes.to_numpy().tolist() == [[1, "A", 0, 0], [2, "B", 1, 120], [3, "C", 2.5, 300]]
    assert found.quarantine.empty


def test_marks_of_distance_serve_as_checkpoints(reading):
    passes = reading("run,distance_km,elapsed\n1,0,0\n1,0.5,60\n1,1,100\n").tables["checkpoint_times"]
    assert list(passes["checkpoint"]) == ["0", "0.5", "1"]


def test_a_slip_or_a_missed_checkpoint_costs_only_itself(reading):
    found = reading("checkpoint,elapsed,stopped_time\nA,0,\nB,9:00,5\nC,,10\nD,3:00,20\nE,4:00,0\n")
    passes = found.tables["checkpoint_times"]
    assert list(passes["checkpoint"]) == ["A", "D", "E"] and list(passes["stopped_time_s"][1:]) == [35, 0]
    assert list(found.quarantine["line"]) == [3]


def test_runs_without_labels_or_directions_are_told_apart(reading):
    passes = reading("checkpoint,elapsed\nA,0\nB,60\nC,90\nC,0\nB,40\nA,95\n").tables["checkpoint_times"]
    assert passes.groupby("run")["direction"].first().to_dict() == {"1": "A to C", "2": "C to A"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("checkpoint,time\nA,7:30\nB,7:42\n", "time of day or minutes"),
        ("checkpoint,run 1\nA,0\nB,80\nC,45\nD,70\nE,30\nF,20\n", "segment_time"),
        ("lat,lon\n36,59\n36.001,59\n", "no times"),
        (gpx(drive([(9, 10)]))[:400], "half-written"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "entities"),
        ("<gpx></gpx>", "no track points"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_remedy(reading, text, message):
    with pytest.raises(UnreadableUpload, match=message):
        reading(text)


@pytest.mark.parametrize("form", ["gpx", "utf-16", "csv", "unix", "unix ms", "zip"])
def test_tracks_in_every_form(reading, form, tmp_path):
    fixes = drive([(10, 10)])
    unix = pd.to_datetime(fixes["time"]).map(pd.Timestamp.timestamp)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.gpx", gpx(fixes))
    content = {
        "gpx": gpx(fixes),
        "utf-16": gpx(fixes).replace("UTF-8", "UTF-16").encode("utf-16"),
        "csv": fixes.to_csv(index=False),
        "unix": fixes.assign(time=unix).to_csv(index=False),
        "unix ms": fixes.assign(time=(unix * 1000).astype(int)).to_csv(index=False),
        "zip": (tmp_path / "a.zip").read_bytes(),
    }
    points = reading(content[form]).tables["track_points"]
    assert list(points["elapsed_s"]) == list(range(11)) and list(points["latitude"]) == list(fixes["latitude"])
    assert (points["time_local"][0], points["study"][0]) == (pd.Timestamp("2024-05-14 07:00"), "2024")


@pytest.mark.parametrize(("written", "kmh"), [(10, 36), (36, 36), (22.37, 36), (19.44, 36), (60, np.nan)])
def test_the_positions_show_the_unit_of_speed(reading, written, kmh):
    points = reading(drive([(20, 10)]).assign(speed=written).to_csv(index=False)).tables["track_points"]
    assert points["speed_kmh"][0] == approx(kmh, abs=0.01, nan_ok=True)


def test_wild_fixes_are_quarantined_by_line(reading):
    fixes = drive([(30, 10)])
    fixes.loc[[0, 10, 11], "latitude"] += 0.05
    fixes.loc[20, ["latitude", "longitude"]] = 0
    found = reading(gpx(fixes))
    assert list(found.quarantine["line"]) == [4, 14, 15, 24] and len(found.tables["track_points"]) == 27


def test_the_whole_pipeline_cuts_a_track_at_waypoints_and_counts_a_copy_once(lake_of):
    fixes = drive([(120, 10), (20, 0), (150, -8)])
    waypoints = "".join(f'<wpt lat="{latitude_at(m)}" lon="59.5"><name>{m}</name></wpt>' for m in (100, 1100))
    lake = lake_of(
        {
            "floating_car/source.toml": 'site_id = "A"',
            "floating_car/drive.gpx": gpx(fixes),
            "floating_car/drive.csv": fixes.assign(run="copy").to_csv(index=False),
            "floating_car/route.gpx": f"<gpx>{waypoints}</gpx>",
        }
    )
    summary = lake.table("floating_car_summary").set_index("direction")
    assert summary["runs"].to_dict() == {"N": 1, "S": 1, "all": 2}
    assert list(summary.loc[["N", "S"], "sms_kmh"]) == approx([36, 28.8], rel=1e-3)


def test_a_real_track(corpus):
    points = next(read(Upload(corpus / "gps-run" / "40-mph_2.csv"))).tables["track_points"]
    assert len(points) == 658 and points["speed_kmh"][0] == approx(3.6 * 17.6043)


def test_the_field_sheets_can_be_filled_in(reading):
    filled = {
        "floating_car_runs": "A,2024-05-14,2,1,N,3:30,0:20,1,4,1,90\n",
        "checkpoint_times": "A,2024-05-14,1,N,Gate,0,0:00,,\nA,2024-05-14,1,N,Bridge,1,1:30,0:10,1\n",
        "route_checkpoints": "A,Gate,36,59.5\n",
    }
    for header, (table, lines) in zip(KIND.field_sheets.values(), filled.items(), strict=True):
        assert len(reading(header + lines).tables[table]) == lines.count("\n")
