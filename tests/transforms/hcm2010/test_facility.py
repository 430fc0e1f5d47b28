import random
from itertools import pairwise

import pytest
from pytest import approx

from roadstudy.transforms.hcm2010 import (
    FacilitySegment,
    OutOfRange,
    Ramp,
    analyse_facility,
    cut_freeway,
    facility_density,
    ramp_density_per_mi,
)


def chain(demands, capacities, **more):
    pairs = enumerate(zip(demands, capacities, strict=True), 1)
    return [FacilitySegment(segment_id=str(n), demand_vph=d, capacity_vph=c, **more) for n, (d, c) in pairs]


@pytest.mark.parametrize(
    ("demands", "ratios", "served", "failed"),
    [
        ((3400, 3500, 3400, 4200, 4400), (0.933, 0.978), (4200, 4400), ""),
        ((3600, 3700, 3600, 4400, 4600), (0.978, 1.022), (4400, 4500), "5"),
        ((3740, 3850, 3740, 4840, 5060), (1.076, 1.124), (4500, 4500), "45"),
    ],
)
def test_exhibit_10_4(demands, ratios, served, failed):
    (state,) = analyse_facility([chain(demands, (4000, 4000, 4500, 4500, 4500))])
    assert [part.demand_ratio for part in state.segments[3:]] == approx(ratios, abs=5e-4)
    assert [part.served_vph for part in state.segments] == approx([*demands[:3], *served])
    assert "".join(part.segment.segment_id for part in state.segments if part.los == "F") == failed
    assert (state.critical.segment.segment_id, state.los) == ("5", "F" if failed else None)


def test_a_queue_grows_starves_what_follows_and_clears():
    road = {"length_mi": 0.5, "lanes": 2, "operate": lambda mainline, _: (mainline / 2 / 60, "D")}
    periods = [chain([flow] * 4, (4800, 4800, 4000, 4800), **road) for flow in (4200, 4200, 3800, 3000)]
    states = analyse_facility(periods)
    heads = [state.segments[2] for state in states]
    assert [head.queue_veh for head in heads] == approx([50, 100, 50, 0])
    assert [state.segments[3].served_vph for state in states] == approx([4000, 4000, 4000, 3200])
    # 190 - 145 * 4000/4800 = 69.17 pc/mi/ln in the queue, against 35 that would be there anyway.
    assert [head.queue_mi for head in heads[:2]] == approx([50 / 2 / 34.1667, 1.0], rel=1e-4)
    assert heads[0].queue_reaches == ["2", "1"]
    assert states[1].spilled_veh == approx(100 - 2 * 34.1667, rel=1e-4)
    assert [part.los for part in states[0].segments] == ["F", "F", "F", "D"]


def test_a_meter_moves_the_queue_to_the_ramp():
    merge = {"segment_id": "m", "demand_vph": 3600, "on_ramp_vph": 800, "capacity_vph": 4000}
    free, metered = (analyse_facility([[FacilitySegment(**merge, meter_vph=rate)]] * 2)[1] for rate in (9999, 400))
    assert (free.segments[0].queue_veh, free.segments[0].ramp_queue_veh, free.los) == (200, 0, "F")
    assert (metered.segments[0].queue_veh, metered.segments[0].ramp_queue_veh, metered.los) == (0, 200, None)


def test_no_vehicle_is_lost():
    draw = random.Random(1)
    for _ in range(50):
        periods, entered = [], 0
        for _ in range(4):
            flow, period = draw.uniform(1000, 5000), []
            for n in range(5):
                ramp, meter, most = draw.uniform(0, 600), draw.uniform(200, 900), draw.uniform(3000, 6000)
                period.append(
                    FacilitySegment(
                        segment_id=str(n), demand_vph=flow, on_ramp_vph=ramp, meter_vph=meter, capacity_vph=most
                    )
                )
                flow += ramp
            periods.append(period)
            entered += flow / 4
        states = analyse_facility(periods)
        waiting = sum(part.queue_veh + part.ramp_queue_veh for part in states[-1].segments)
        assert sum(state.segments[-1].served_vph / 4 for state in states) + waiting == approx(entered)


def test_density_is_weighted_by_length_and_lanes():
    assert facility_density(densities=(20, 40), lengths=(3000, 1000), lanes=(2, 4)) == approx(28)


def test_ramp_density_counts_three_miles_each_way():
    assert ramp_density_per_mi(positions_ft=(0, 4000, 9000, 20000, 31680, 31700), at_ft=15840) == approx(5 / 6)


def test_cutting():
    places = (
        ("off", 3000, False),
        ("on", 5000, True),
        ("off", 6500, False),
        ("on", 9000, False),
        ("off", 11000, False),
    )
    ramps = [Ramp(kind=kind, position_ft=at, auxiliary_lane=joined) for kind, at, joined in places]
    found = [(s.type, s.start_ft, s.end_ft, s.overlap_ft) for s in cut_freeway(length_ft=12000, ramps=ramps[::-1])]
    assert found == [
        ("basic", 0, 1500, 0),
        ("diverge", 1500, 3000, 0),
        ("basic", 3000, 4500, 0),
        ("weaving", 4500, 7000, 0),
        ("basic", 7000, 9000, 0),
        ("merge", 9000, 10000, 1000),
        ("diverge", 10000, 11000, 1000),
        ("basic", 11000, 12000, 0),
    ]


def test_segments_tile_the_freeway():
    draw = random.Random(2)
    for _ in range(100):
        ramps = [Ramp(kind=draw.choice(("on", "off")), position_ft=draw.uniform(-500, 9500)) for _ in range(6)]
        cut = cut_freeway(length_ft=9000, ramps=ramps)
        assert (cut[0].start_ft, cut[-1].end_ft) == (0, 9000)
        assert all(a.end_ft == b.start_ft for a, b in pairwise(cut))


def test_an_auxiliary_lane_needs_its_exit():
    with pytest.raises(OutOfRange, match="off-ramp"):
        cut_freeway(length_ft=5000, ramps=[Ramp(kind="on", position_ft=100, auxiliary_lane=True)])
