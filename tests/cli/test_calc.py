import json
from importlib.resources import files

import pytest
from pytest import approx

from roadstudy.cli import main
from roadstudy.cli.calc.roads import TYPES


@pytest.fixture
def calc(capsys):
    def run(line, *more):
        assert main(["calc", *line.split(), *map(str, more), "--format", "json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    ("line", "name", "expected"),
    [
        ("free-flow-speed --lanes 2 --lane-width-ft 11 --clearance-ft 2 --ramps-per-mi 4", "ffs_mph", 60.78),
        ("ramp-density --ramps-mi -2.9 -1 0.5 2 3 3.1", "ramps_per_mi", 5 / 6),
        (
            "daily-volume --service-flow-vph 4000 --phf 0.9 --k-factor 0.1 --d-factor 0.6",
            "daily_service_volume_vpd",
            60000,
        ),
        ("surface --psr 3 --capacity-vph 4000", "resurfacing_gain_vph", 709.3),
        ("saturation-flow --width-m 7 --grade-percent 2", "saturation_pcuh", 3454.5),
        ("turning-flow --turn-radius-m 20", "saturation_pcuh", 1672.9),
        ("pcu --car 50 --truck 40 --shared-left-turn", "pcu", 210),
        ("amber --speed-kmh 54 --crossing-m 20", "amber_s", 4.370),
        ("stopping-distance --speed-kmh 80", "stopping_distance_m", 140),
        ("skid-distance --speed-kmh 80 --friction 0.3", "skid_m", 84),
        ("skid-speed --skid-m 84 --friction 0.3", "speed_kmh", 80),
        ("walkway-los --people-per-min 60 --width-m 4.2 --walls 1", "los", "B"),
        ("walkway-width --people-per-min 60 --walls 1", "width_m", 4.2),
        ("kerb-spaces --kerb-length-m 100", "spaces", 16),
        # The first stall takes 7.5 sin 45° = 5.3 m of kerb, and each further one 2.5 / sin 45° = 3.54 m.
        ("angled-spaces --kerb-length-m 100 --angle-deg 45", "spaces", 27),
        # Two outer rows of 20, and two inner ones of 14 between the cross aisles.
        ("car-park --length-m 50 --width-m 35", "spaces", 68),
        ("walkway-space --space-m2 2.6", "los", "C"),
        ("walkway-speed --speed-m-per-min 39", "los", "F"),
        ("surface --psr 4", "like_lanes_narrower_by_m", 3.65 - (3 + 0.25 * (86.891 / 95.345 - 0.9) / 0.06)),
        ("pce-walker --overtakings-per-heavy 6 --overtakings-per-car 2", "pce", 3),
        ("pce-speed --mixed-speed-kmh 75 --car-speed-kmh 76 --flow-vph 800 --heavy-share 10%", "pce", 2),
        ("pce-huber --base-flow-vph 1800 --mixed-flow-vph 1500 --heavy-share 0.1", "pce", 3),
        ("pce-sumner --base-flow-vph 1800 --mixed-flow-vph 1500 --heavy-share 0.2", "pce", 2),
        ("pce-delay --extra-delay-s 132 --base-delay-s 99", "pce", 7 / 3),
        ("fhv --heavy-share 0.25", "f_hv", 0.8),
        ("base-delay --cycle-s 90 --green-s 45 --flow-vph 720 --saturation-flow-vph 1800", "uniform_s", 18.75),
        ("base-delay --cycle-s 90 --green-s 45 --flow-vph 990 --saturation-flow-vph 1800", "uniform_s", 22.5),
        ("car-park-exit --spaces 200 --share 25% -w anywhere", "exit_vph", 100),
        ("car-park-exit --spaces 200", "exit_vph", 200),
        (
            "hcm2010 basic --lanes 3 --ffs-mph 70 --volume-vph 5000 --phf 0.95 --truck-share 0.1",
            "density_pc_mi_ln",
            28.25,
        ),
        ("hcm1985 two-lane --volume-vph 1300", "los", "D"),
        ("hcm1985 weaving --weaving-speed-kmh 56 --non-weaving-speed-kmh 75", "los", "B"),
    ],
)
def test_a_method_alone(calc, line, name, expected):
    assert calc(line)["result"][0][name] == (expected if name == "los" else approx(expected, rel=1e-3))


@pytest.mark.parametrize(("method", "kind"), [(method, kind) for method, kinds in TYPES.items() for kind in kinds])
def test_every_type_has_the_flags_that_it_needs(calc, method, kind):
    values = {"volume_vph": 1200, "ramp_volume_vph": 300, "design_speed_kmh": 100, "lanes": 2, "short_length_m": 400}
    values |= {"minimum_length_m": 200, "ramp_to_freeway_vph": 200, "freeway_to_ramp_vph": 100}
    names = {"volume_vph", *TYPES[method][kind][1].split()}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in values.items() if name in names]
    found = calc(f"{method} {kind.replace('_', '-')}", *flags)
    assert found["result"][0]["los"] in "ABCD"
    assert {factor["origin"] for factor in found["factors"]} >= {"given", "default"}


def test_signal_and_facility_from_flags(calc):
    found = calc("signal --phase 350/1250 300/1300 --phase 500/1600 450/1350 --intergreen-s 7")
    assert [row["green_s"] for row in found["signal_timing"]] == approx([21, 25], abs=0.1)
    assert calc("signal --phase 900/1600 --phase 900/1800")["signal_summary"][0]["status"] == "no_solution"
    found = calc("facility --demand-vph 3400 4400 --capacity-vph 4000 4500 --added-vph 200")
    assert [(row["scenario"], row["queue_veh"]) for row in found["facility_los"]] == [("base", 0), ("+200 veh/h", 25)]
    found = calc("warrants --major-vph", *[500] * 8, "--minor-vph", *[150] * 8)
    assert [row["met"] for row in found["warrants"]] == [True, False, None]


def test_from_the_shipped_sheets(calc):
    found = calc("signal", files("roadstudy.raw") / "signals" / "worked_examples.csv")
    assert [row["cycle_s"] for row in found["signal_summary"]] == [60, 120]
    found = calc("facility", files("roadstudy.raw") / "segments" / "synthetic_ring_road.csv")
    assert {row["critical_segment_id"] for row in found["facility_los"]} == {"airport-entry"}


def test_the_table_shows_the_factors(capsys):
    assert main(["calc", "hcm1985", "basic", "--lanes", "2", "--lane-width-m", "2.75"]) == 0
    line = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("width_factor"))
    assert line.split() == ["width_factor", "0.82", "table", "Zandi", "table", "4-2", "True"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("hcm1985 basic --lanes 2 --lane-width-m 2", "outside Zandi table 4-2"),
        ("hcm2010 merge --lanes 2 --volume-vph 100", "Give --ramp-volume-vph"),
        ("facility --demand-vph 1 2 --capacity-vph 3", "each segment"),
        ("signal nowhere.csv", "not a file"),
    ],
)
def test_misuse(capsys, line, words):
    assert main(["calc", *line.split()]) == 2
    assert words in capsys.readouterr().err


def test_the_warrants_that_need_no_counts(calc):
    found = calc("warrants --school-crossing --signal-spacing-m 299 --right-angle-crashes")["warrants"]
    assert [(row["name"], row["met"]) for row in found] == [
        ("school_crossing", True),
        ("platoons", False),
        ("crashes", True),
    ]
