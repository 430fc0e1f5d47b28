import pytest
from pytest import approx

from roadstudy.transforms import hcm2010
from roadstudy.transforms.hcm2010 import Neighbour, OutOfRange


def test_four_lane_freeway_in_rolling_terrain():
    speed = hcm2010.free_flow_speed_mph(lanes=2, lane_width_ft=11, clearance_ft=2, ramps_per_mi=4)
    cars = hcm2010.passenger_cars_per_vehicle(truck_share=0.05, terrain="rolling")
    result = hcm2010.basic_segment(flow_pch=2000 / 0.92 * cars, lanes=2, ffs_mph=speed)
    assert (speed, 1 / cars) == (approx(60.8, abs=0.05), approx(0.930, abs=5e-4))
    assert result.working.value("flow_pc_h_ln") == approx(1168.5, abs=0.05)
    assert (result.speed_mph, result.density_pc_mi_ln, result.los) == (60, approx(19.5, abs=0.05), "C")


@pytest.mark.parametrize(
    ("volume", "flow", "speed", "density"), [(5000, 1842.1, 65.2, 28.2), (5600, 2063.2, 61.4, 33.6)]
)
def test_six_lane_freeway(volume, flow, speed, density):
    cars = hcm2010.passenger_cars_per_vehicle(truck_share=0.1)
    result = hcm2010.basic_segment(flow_pch=volume / 0.95 * cars, lanes=3, ffs_mph=70)
    found = (result.working.value("flow_pc_h_ln"), result.speed_mph, result.density_pc_mi_ln)
    assert found == approx((flow, speed, density), abs=0.05)
    assert result.los == "D"


@pytest.mark.parametrize(("speed", "capacity"), [(52.5, 2250), (60, 2300), (67.4, 2350), (70, 2400), (72.5, 2400)])
def test_capacity_is_the_last_flow_at_e(speed, capacity):
    full, over = (hcm2010.basic_segment(flow_pch=2 * capacity + more, lanes=2, ffs_mph=speed) for more in (0, 1))
    assert (full.los, full.density_pc_mi_ln) == ("E", approx(45, abs=0.01))
    assert (over.los, over.speed_mph, over.density_pc_mi_ln) == ("F", None, None)


@pytest.mark.parametrize(
    ("lanes", "clearance", "loss"), [(2, 0, 3.6), (3, 2.5, 1.4), (4, 5, 0.2), (6, 1, 0.5), (2, 9, 0)]
)
def test_clearance(lanes, clearance, loss):
    assert hcm2010.free_flow_speed_mph(lanes=lanes, clearance_ft=clearance) == approx(75.4 - loss)


@pytest.mark.parametrize("change", [{"ffs_mph": 52}, {"ffs_mph": 77.5}, {"lanes": 1}, {"flow_pch": float("nan")}])
def test_outside_the_method(change):
    with pytest.raises(OutOfRange):
        hcm2010.basic_segment(**{"flow_pch": 1000, "lanes": 2, "ffs_mph": 60} | change)


def ramp(method, lanes, ffs, ramp_ffs, length, freeway, flow, **more):
    road = {"lanes": lanes, "ffs_mph": ffs, "ramp_ffs_mph": ramp_ffs, "speed_change_lane_ft": length}
    return method(freeway_pch=freeway, ramp_pch=flow, **road, **more)


def test_published_merges():
    two = ramp(hcm2010.merge_segment, 2, 60, 45, 740, 2918, 625)
    assert (two.density_pc_mi_ln, two.ramp_area_speed_mph) == approx((28.2, 53.0), abs=0.1)
    four = ramp(hcm2010.merge_segment, 4, 65, 30, 260, 6425, 458)
    assert four.working.value("near_lanes_share") == approx(0.160, abs=0.001)
    found = (four.v12_pch, four.density_pc_mi_ln, four.ramp_area_speed_mph, four.outer_speed_mph)
    assert found == approx((2570, 27.2, 56.2, 59.9), abs=0.1)
    assert (two.los, four.los) == ("D", "C")


def test_published_diverges():
    next_exit = Neighbour(kind="off", distance_ft=750, flow_pch=566)
    first = ramp(hcm2010.diverge_segment, 3, 60, 40, 500, 5093, 340, downstream=next_exit)
    second = ramp(hcm2010.diverge_segment, 3, 60, 25, 300, 4753, 566)
    assert first.working.value("downstream_reach_ft") == approx(657, abs=1)
    published = (
        (first, 0.617, 3273, "C", (27.9, 52.9, 62.6, 56.0)),
        (second, 0.615, 3141, "D", (28.6, 49.0, 63.4, 53.1)),
    )
    for result, share, v12, los, figures in published:
        assert result.working.value("near_lanes_share") == approx(share, abs=5e-4)
        assert (result.v12_pch, result.los) == (approx(v12, abs=1), los)
        found = (result.density_pc_mi_ln, result.ramp_area_speed_mph, result.outer_speed_mph, result.speed_mph)
        assert found == approx(figures, abs=0.1)


def test_a_full_ramp_fails_a_quiet_freeway():
    result = ramp(hcm2010.diverge_segment, 3, 60, 25, 300, 3000, 1901)
    assert (result.los, result.ramp_capacity_pch, result.vc_ratio) == ("F", 1900, approx(3000 / 6900))


@pytest.mark.parametrize(
    ("road", "flows", "changes", "rates", "speeds", "los"),
    [
        (
            (1500, 4, 3, 65, 0.8),
            (3591, 1197, 798, 0),
            (0, 1),
            (798, 4639, 2110, 1144, 782),
            (54.2, 52.5, 53.1, 26.3),
            "C",
        ),
        (
            (1000, 4, 2, 75, 1.0),
            (4000, 600, 300, 100),
            (1, 1),
            (900, 4333, 2145, 1187, 616),
            (59.1, 62.5, 61.9, 20.2),
            "C",
        ),
        (
            (750, 3, 0, 60, 2.0),
            (4595, 200, 200, 389),
            (1, 1),
            (778, 6405, 1867, 960, 861),
            (45.9, 45.8, 45.8, 39.2),
            "E",
        ),
    ],
)
def test_published_weaves(road, flows, changes, rates, speeds, los):
    names = "short_length_ft lanes weaving_lanes ffs_mph interchanges_per_mi freeway_to_freeway_pch ramp_to_freeway_pch"
    names += " freeway_to_ramp_pch ramp_to_ramp_pch ramp_to_freeway_changes freeway_to_ramp_changes"
    result = hcm2010.weaving_segment(**dict(zip(names.split(), road + flows + changes, strict=True)))
    value = result.working.value
    steps = "least_changes_per_h longest_weave_ft weaving_lane_capacity_pch weaving_changes_per_h other_changes_per_h"
    assert tuple(map(value, steps.split())) == approx(rates, abs=4)
    found = (value("weaving_speed_mph"), value("non_weaving_speed_mph"), result.speed_mph, result.density_pc_mi_ln)
    assert found == approx(speeds, abs=0.1)
    assert result.los == los


def test_daily_service_volume():
    assert hcm2010.daily_service_volume_vpd(service_flow_vph=4000, phf=0.9, k_factor=0.1, d_factor=0.6) == approx(60000)
