import pytest
from pytest import approx

from roadstudy.transforms import hcm1985
from roadstudy.transforms.handbook.tables import table
from roadstudy.transforms.hcm1985 import HeavyVehicles, OutOfRange
from roadstudy.transforms.hcm1985.rural import grade_factors

CLIMB = {
    "heavy": HeavyVehicles(truck_share=0.1, bus_share=0.08, grade_percent=6, grade_length_km=1.5),
    "no_passing_share": 0.6,
    "upgrade_share": 0.7,
}


def test_freeway_example():
    heavy = HeavyVehicles(truck_share=0.15, bus_share=0.05, grade_percent=3, grade_length_km=1.5)
    road = hcm1985.freeway(lanes=2, clearance_m=1, obstruction_sides=2, heavy=heavy, driver_factor=0.85)
    names = ("width_factor", "truck_pce", "bus_pce", "heavy_vehicle_factor")
    assert [road.working.value(name) for name in names] == approx([0.97, 5, 1.6, 0.61350], abs=5e-6)
    assert road.flows_vph["B"] == approx(1112.82, abs=0.005)
    assert road.flows_vph["B"] * 0.61 / road.working.value("heavy_vehicle_factor") / 2 == approx(553.24, abs=0.005)
    assert [road.los(flow) for flow in (0, 1112, 1113, 2023, 2024)] == ["A", "B", "C", "E", "F"]


def test_two_lane_grade_example_with_its_stated_inputs():
    road = hcm1985.two_lane_grade(**CLIMB, shoulder_m=1)
    names = ("vc_limit", "width_factor", "grade_pce", "car_grade_factor", "heavy_vehicle_factor")
    assert [road.working.value(name, "E") for name in names] == approx([0.88, 0.9567, 3.6, 0.96365, 0.72622], abs=5e-5)
    assert [road.working.value(name, "C") for name in names] == approx([0.68, 0.8833, 4.3, 0.95460, 0.67636], abs=5e-5)
    assert (road.flows_vph["E"], road.flows_vph["C"]) == approx((1286.71, 847.00), abs=0.005)
    assert hcm1985.two_lane_grade(**CLIMB, shoulder_m=1, slow_widths=True).flows_vph["C"] == approx(917.32, abs=0.005)


def test_two_lane_grade_example_with_its_own_look_ups():
    """It reads the width factor midway between 1.2 and 1.85 m, and its E at 65 km/h, the speed of D."""
    road = hcm1985.two_lane_grade(**CLIMB, shoulder_m=1.525)
    assert road.flows_vph["C"] == approx(920.52, abs=0.005)
    assert hcm1985.two_lane_grade(**CLIMB, shoulder_m=1.525, slow_widths=True).flows_vph["D"] == approx(
        1205.22, abs=0.005
    )
    assert grade_factors(truck_share=0.1, bus_share=0.08, pce=3.8, level_pce=1.3) == approx(
        (0.96061, 0.71124), abs=5e-6
    )
    value = road.working.value
    at_65 = 2800 * value("vc_limit", "D") * value("directional_factor") * 0.96 * 0.7
    assert (at_65 * value("width_factor", "E"), at_65 * 0.98) == approx((1185.42, 1179.40), abs=0.005)
    at_70 = 2800 * value("vc_limit", "C") * value("directional_factor") * value("width_factor", "C")
    assert at_70 * 0.95 * 0.67 == approx(907.47, abs=0.005)


def test_two_lane_in_terrain():
    heavy = HeavyVehicles(truck_share=0.1, bus_share=0.05, terrain="rolling")
    road = hcm1985.two_lane(no_passing_share=0.3, d_factor=0.6, shoulder_m=1.2, design_speed_kmh=80, heavy=heavy)
    assert road.flows_vph["C"] == approx(2800 * 0.37 * 0.94 * 0.92 / (1 + 0.1 * 4 + 0.05 * 2.4))
    assert road.flows_vph["E"] == approx(2800 * 0.93 * 0.94 * 0.97 / (1 + 0.1 * 4 + 0.05 * 1.9))
    assert road.working.value("min_average_speed_kmh", "C") == 82 - 8


def test_a_level_that_the_grade_rules_out():
    road = hcm1985.two_lane_grade(heavy=HeavyVehicles(truck_share=0.1, grade_percent=6.2, grade_length_km=5))
    assert [road.flows_vph[level] is None for level in "ABCDE"] == [True, True, False, False, False]
    assert road.los(1) == "C"


def test_multilane():
    heavy = HeavyVehicles(truck_share=0.1, terrain="rolling")
    road = hcm1985.multilane(
        lanes=2,
        design_speed_kmh=80,
        median="undivided",
        environment="suburban",
        lane_width_m=3.25,
        clearance_m=0.6,
        heavy=heavy,
    )
    assert road.flows_vph["A"] is None
    assert road.flows_vph["C"] == approx(1150 * 0.91 * 0.8 / 1.3 * 2)


@pytest.mark.parametrize(
    ("speed", "lanes", "flows"), [(30, 1, (None, 1250)), (50, 2, (2160, 2610)), (81, 1, (1600, 1700))]
)
def test_ramp_roadway(speed, lanes, flows):
    road = hcm1985.ramp(design_speed_kmh=speed, lanes=lanes)
    assert (road.flows_vph["D"], road.flows_vph["E"]) == approx(flows)


def test_ramp_junctions():
    merge = hcm1985.ramp_junction(junction="merge", lanes=2, freeway_pch=2200, ramp_pch=500)
    assert (merge.right_lane_pch, merge.los) == (approx(0.3 * 2200 + 500), "C")
    near = {"upstream_on_pch": 400, "upstream_distance_m": 350}
    diverge = hcm1985.ramp_junction(junction="diverge", lanes=3, freeway_pch=4500, ramp_pch=500, **near)
    assert (diverge.right_lane_pch, diverge.los) == (approx(500 + 400 * 0.485 + 3600 * 0.10), "C")
    # 2000 vehicles, 200 of them trucks at 2 pc: 600 are in the right lane, with 160 of the trucks.
    trucks = {"heavy_share": 0.1, "heavy_pce": 2, "right_lane_heavy_share": 0.8}
    laden = hcm1985.ramp_junction(junction="merge", lanes=2, freeway_pch=2200, ramp_pch=0, **trucks)
    assert laden.right_lane_pch == approx(760)


def test_weaving():
    section = {"lane_flow_pch": 1500, "length_m": 600, "minimum_length_m": 300}
    assert hcm1985.weaving_lanes_needed(through_pch=3000, weaving_pch=(400, 700), **section) == approx(3)
    speeds = ((66, 70), (66, 65), (50, 80), (47, 50), (60, 44))
    assert [hcm1985.weaving_los(weaving_speed_kmh=a, non_weaving_speed_kmh=b) for a, b in speeds] == list("ABCEF")


def test_a_stand_in_is_marked_only_where_it_is_used():
    narrow, legible = (hcm1985.freeway(lanes=2, lane_width_m=width).working for width in (2.9, 3.0))
    assert narrow.uses_stand_in()
    assert "illegible" in narrow.notes[0]
    assert not legible.uses_stand_in()
    climb = hcm1985.two_lane_grade(**CLIMB | {"no_passing_share": 1}).working
    assert [climb.uses_stand_in(level) for level in "DE"] == [False, True]


def test_a_doubtful_cell_is_used_as_printed_with_a_note():
    road = hcm1985.two_lane(no_passing_share=0.8)
    assert road.flows_vph["C"] == approx(2800 * 0.34)
    assert "may be 0.33" in road.working.notes[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"lane_width_m": 2.5}, "table 4-2, which covers 2.75 to 3.65"),
        ({"design_speed_kmh": 50}, "table 4-1"),
        ({"lanes": 5}, "2, 3, 4"),
        ({"heavy": HeavyVehicles(truck_share=0.3, grade_percent=4, grade_length_km=2)}, "Give truck_pce"),
        ({"heavy": HeavyVehicles(truck_share=0.1, grade_percent=4)}, "grade_length_km"),
    ],
)
def test_outside_a_table(change, words):
    with pytest.raises(OutOfRange, match=words):
        hcm1985.freeway(**{"lanes": 2} | change)


def test_every_illegible_cell_has_a_stand_in():
    stems = ("t4_02_freeway_width_clearance_factor", "t4_18_two_lane_width_shoulder_factor", "t4_20_two_lane_grade_vc")
    lost = [cell for stem in stems for cell in table(stem).cells if cell.status == "illegible"]
    assert len(lost) == 23
    assert all(cell.value is None and cell.suggested for cell in lost)
