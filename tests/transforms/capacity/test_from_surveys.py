"""Segments and signals through the whole pipeline, taking their inputs from invented surveys."""

from functools import cache

import pytest
from pytest import approx

from roadstudy import Workspace

QUARTERS = {"08:00": 500, "08:15": 600, "08:30": 500, "08:45": 400}
COUNTS = "site_id,direction,vehicle_class,start,vehicles\n" + "".join(
    f"{site},{direction},{name},2024-05-14 {time},{total * share * part:g}\n"
    for site, direction, part in (("A", "N", 1), ("A", "S", 0.5), ("R", "N", 0.2))
    for name, share in (("car", 0.9), ("truck", 0.1))
    for time, total in QUARTERS.items()
)
CROSSROADS = "site_id,direction,start,vehicles\n" + "".join(
    f"K,{direction},2024-05-14 {hour:02}:00,{vehicles}\n"
    for direction, vehicles in (("N", 300), ("S", 250), ("E", 160), ("W", 20))
    for hour in range(8, 17)
)
MOVES = [("N", "left", "car", 10), ("N", "through", "car", 100), ("N", "through", "bus", 4), ("N", "right", "car", 10)]
MOVES += [("S", "left", "car", 20), ("S", "through", "car", 50), ("E", "through", "car", 40), ("E", "left", "truck", 4)]
MOVES += [("N", "crossing", "pedestrian", 40)]
TURNING = "site_id,approach,movement,vehicle_class,start,vehicles\n" + "".join(
    f"J,{approach}B,{movement},{name},2024-05-14 {minute // 60:02}:{minute % 60:02},{vehicles}\n"
    for approach, movement, name, vehicles in MOVES
    for minute in (*range(450, 690, 15), *range(810, 1050, 15))
)
HEADWAYS = "site_id,lane,cycle,position,vehicle_class,headway_s\n" + "".join(
    f"JN,1,{cycle},{position},{'bus,6' if (cycle, position) == (9, 6) else 'car,2'}\n"
    for cycle in range(10)
    for position in range(1, 11)
)
SEGMENTS = """segment_id,method,type,facility,lanes,site_id,direction,ramp_site_id,truck_share,volume_vph,surprise
busiest,HCM 2010,freeway,,2,A,,,,,
south,hcm2010,basic,,2,A,Southbound,,0,,
east,hcm2010,basic,,2,A,E,,,,
both,,two-lane,,,A,,,,,
merge,hcm2010,merge,,2,A,N,R,,,
nowhere,hcm2010,basic,,2,Z,,,,,
g1,hcm2010,basic,g,2,,,,,3000,
g2,hcm2010,basic,g,2,,,,,3000,
f1,hcm2010,basic,f,2,,,,,3000,
f2,hcm2010,basic,f,2,,,,15,3000,
"""
SIGNALS = """site_id,phase,lane_group,lanes,width_m,survey_site_id,flow_pcuh,saturation_pcuh
J,1,NB,2,,JN,,
J,1,SB,1,3.5,,,
J,2,SB left,1,,,,
J,10,EB,1,4,,,
K,1,N,1,3.5,,,
K,2,E,1,3.5,,,
Y,1,N,,,,500,1600
Y,2,E,,,,400,1600
Z,1,N,,,,500,1600
Z,2,E,,,,400,1600
X,1,N,,,,500,1600
X,2,E,,,,many,1600
"""


@pytest.fixture(scope="module")
def one(tmp_path_factory):
    root = tmp_path_factory.mktemp("design")
    files = {"counts/a.csv": COUNTS, "counts/k.csv": CROSSROADS, "turning/j.csv": TURNING, "headways/j.csv": HEADWAYS}
    files |= {"segments/s.csv": SEGMENTS, "signals/s.csv": SIGNALS, "pavement/a.csv": "site_id,psr\nA,4\n"}
    files["speeds/a.csv"] = "site_id,direction,speed_kmh\n" + "A,N,96\n" * 120
    files["segments/rival.csv"] = "segment_id,facility,lanes,volume_vph\ng2,g,3,3000\n"
    for name, site in (("rival", "Y"), ("better", "Z")):
        files[f"signals/{name}.csv"] = f"site_id,phase,lane_group,flow_pcuh,saturation_pcuh\n{site},2,E,300,1600\n"
    files["signals/better.csv.toml"] = "priority = 1\n"
    files["sites/j.csv"] = "site_id,major_road,major_lanes\nJ,N-S,2\n"
    for name, text in files.items():
        (root / "raw" / name).parent.mkdir(parents=True, exist_ok=True)
        (root / "raw" / name).write_text(text, encoding="utf-8")
    (root / "roadstudy.toml").write_text("", encoding="utf-8")
    workspace = Workspace(root)
    assert not workspace.run(direct=True).failures
    read = cache(workspace.table)

    def row(table, **key):
        frame = read(table)
        for name, value in key.items():
            frame = frame[frame[name] == value]
        (found,) = frame.astype(object).where(frame.notna(), None).to_dict("records")
        return found

    return row


def test_a_segment_takes_its_inputs_from_its_site(one):
    row = one("segment_los", segment_id="busiest")
    assert (row["volume_vph"], row["flow_rate_vph"], row["ffs_kmh"]) == approx((2000, 2400, 96))
    # 96 km/h at F_D 0.9113 is 65.5 mi/h on a good pavement.
    assert row["capacity_vph"] == approx(2 * 2350 / 1.05 * 0.9113, rel=1e-4)
    assert set(row["inputs_measured"].split(", ")) >= {"volume_vph", "phf", "truck_share", "ffs_kmh", "psr"}
    assert row["inputs_given"] == "lanes"
    assert "pavement_factor" in row["inputs_default"]
    assert "direction N" in one("segment_factors", segment_id="busiest", name="volume_vph")["source"]


def test_directions_and_given_values(one):
    south = one("segment_los", segment_id="south")
    assert (south["volume_vph"], south["inputs_given"]) == (1000, "lanes, truck_share")
    assert [one("segment_los", segment_id=name)["volume_vph"] for name in ("both", "merge")] == [3000, 2400]
    for name, words in (("east", "no count for E"), ("nowhere", "no surveys")):
        row = one("segment_los", segment_id=name)
        assert row["los"] is None
        assert words in row["note"]


def test_a_quarantined_row_stops_only_what_it_is_part_of(one):
    assert one("segment_los", segment_id="f1")["los"] == "C"
    assert "quarantined" in one("facility_los", facility="f")["note"]
    assert one("signal_summary", site_id="X")["status"] == "incomplete"
    assert "surprise" in one("uploads", path="raw/segments/s.csv")["message"]


def test_so_does_a_conflict_between_uploads_unless_one_wins(one):
    assert "quarantined" in one("facility_los", facility="g")["note"]
    assert one("signal_summary", site_id="Y")["status"] == "incomplete"
    assert one("signal_summary", site_id="Z")["flow_ratio_sum"] == approx(800 / 1600)


def test_a_signal_takes_its_flows_from_turning_counts(one):
    north, south, left, east = (
        one("signal_los", site_id="J", lane_group=name) for name in ("NB", "SB", "SB left", "EB")
    )
    # The bus's 6 s against a car's 2 s make it 3 cars.
    assert (north["flow_pcuh"], north["saturation_pcuh"]) == approx((40 * 1.75 + 440 + 16 * 3, 3600))
    assert north["inputs_measured"] == "bus_pce, phf, saturation_per_lane_pcuh, volume_vph"
    assert [(row["flow_pcuh"], row["saturation_pcuh"]) for row in (south, left)] == [(200, 1875), (80, 1600)]
    assert (east["flow_pcuh"], east["saturation_pcuh"]) == approx((160 + 16 * 1.75 * 1.75, 1975))
    assert one("signal_timing", site_id="J", phase="10")["sequence"] == 3


def test_a_signal_takes_its_flows_from_plain_counts(one):
    assert one("signal_los", site_id="K", lane_group="E")["flow_pcuh"] == 160


def test_warrants(one):
    def tested(site):
        rows = [
            one("signal_warrants", site_id=site, warrant=w) for w in ("minimum_volume", "interruption", "pedestrians")
        ]
        return [(row["met"], row["hours_counted"], row["major_threshold_vph"]) for row in rows]

    assert tested("J") == [(True, 8, 600), (False, 8, 900), (True, 8, 600)]
    assert tested("K") == [(True, 9, 500), (False, 9, 750), (None, 0, 600)]
