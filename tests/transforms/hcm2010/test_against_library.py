"""Seeded cases against transportations-library, which follows HCM 7. Flows are in pc/h, which both editions share.

Each known difference has a rule that says where it may occur; docs/capacity-2010.md explains them. Run with -s for
the counts.
"""

import random
from collections import Counter

import pytest

from roadstudy.transforms import hcm2010
from roadstudy.transforms.hcm2010.basic import curve_for
from roadstudy.transforms.hcm2010.weaving import NoWeave

library = pytest.importorskip("transportations_library")
CASES = 2000
SPEEDS = (55, 60, 65, 70, 75)


def close(ours, theirs):
    return ours == pytest.approx(theirs, rel=1e-9, abs=1e-9)


def ramp_pair(kind, draw):
    lanes, ramp_lanes = draw.choice((2, 3, 3, 4)), draw.choice((1, 1, 1, 2))
    freeway = draw.uniform(300, 2300) * lanes
    case = {
        "freeway_pch": freeway,
        "ramp_pch": draw.uniform(50, min(2100, 0.6 * freeway)),
        "lanes": lanes,
        "ffs_mph": draw.choice(SPEEDS),
        "ramp_ffs_mph": draw.choice((15, 20, 25, 30, 35, 40, 45, 50, 55)),
        "speed_change_lane_ft": draw.uniform(100, 1400),
        "second_lane_ft": draw.choice((0, 300)) if ramp_lanes == 2 else 0,
        "ramp_lanes": ramp_lanes,
        "ramp_side": draw.choice(("right", "right", "right", "left")),
    }
    lane = "accel" if kind == "merge" else "decel"
    theirs = {
        f"{lane}_lane_length": case["speed_change_lane_ft"],
        f"{lane}_lane_length2": case["second_lane_ft"] or None,
    }
    for side in ("upstream", "downstream"):
        if near := draw.choice((None, "on", "off")):
            case[side] = hcm2010.Neighbour(
                kind=near, distance_ft=draw.uniform(500, 4000), flow_pch=draw.uniform(100, 900)
            )
            theirs |= {f"adjacent_{side}": f"{near}_ramp", f"{side}_distance": case[side].distance_ft}
            theirs[f"{side}_ramp_flow"] = case[side].flow_pch
    other = library.RampSegment(
        ramp_type="on_ramp" if kind == "merge" else "off_ramp",
        ramp_side=case["ramp_side"],
        ramp_lanes=ramp_lanes,
        freeway_lanes=lanes,
        freeway_ffs=case["ffs_mph"],
        ramp_ffs=case["ramp_ffs_mph"],
        freeway_demand=freeway,
        ramp_demand=case["ramp_pch"],
        phf=1,
        heavy_vehicle_pct=0,
        **theirs,
    )
    other.run_analysis()
    return case, getattr(hcm2010, f"{kind}_segment")(**case), other


def ramp_difference(case, ours, theirs):
    assert close(ours.capacity_pch, theirs.capacity_freeway), case
    assert close(ours.ramp_capacity_pch, theirs.capacity_ramp), case
    assert (ours.los == "F") == (theirs.los == "F"), case
    if ours.los == "F":
        return "over capacity in both"
    if theirs.v12 > case["freeway_pch"] * (1 + 1e-9):
        assert ours.v12_pch == case["freeway_pch"], case
        return "v12 held to the freeway's flow"
    assert close(ours.v12_pch, theirs.v12), case
    assert close(ours.density_pc_mi_ln, max(0, theirs.density)), case
    assert ours.los == theirs.los, case
    assert close(ours.ramp_area_speed_mph, theirs.speed_ramp), case
    assert close(ours.speed_mph, theirs.speed_avg), case
    if theirs.density < 0:
        return "density held to 0"
    return "equal"


@pytest.mark.parametrize("kind", ["merge", "diverge"])
def test_ramps(kind):
    draw = random.Random(2010)
    outcomes = Counter(ramp_difference(*ramp_pair(kind, draw)) for _ in range(CASES))
    print(kind, dict(outcomes))
    assert outcomes["equal"] > 0.7 * CASES


def weave_difference(draw):
    lanes, weaving_lanes, speed = draw.choice((3, 4, 5)), draw.choice((0, 2, 2, 3)), draw.choice(SPEEDS)
    flows = [draw.uniform(300, 1600) * lanes, draw.uniform(50, 1300), draw.uniform(50, 1300), draw.uniform(20, 400)]
    length, density = draw.uniform(300, 5000), draw.uniform(0.2, 2.5)
    changes = [draw.choice((0, 1, 2)), draw.choice((0, 1)), draw.choice((2, 3))]
    road = draw.choice(("freeway", "multilane"))
    theirs = library.WeavingSegment(
        weaving_type="one_sided" if weaving_lanes else "two_sided",
        facility_type=road,
        length_short=length,
        num_lanes=lanes,
        num_weaving_lanes=weaving_lanes,
        ffs=speed,
        phf=1,
        heavy_vehicle_pct=0,
        interchange_density=density,
        basic_freeway_capacity=curve_for(speed).capacity_pch,
        **dict(zip(("v_ff", "v_rf", "v_fr", "v_rr", "lc_rf", "lc_fr", "lc_rr"), flows + changes, strict=True)),
    )
    theirs.run_analysis()
    movements = ("freeway_to_freeway", "ramp_to_freeway", "freeway_to_ramp", "ramp_to_ramp")
    try:
        ours = hcm2010.weaving_segment(
            lanes=lanes,
            weaving_lanes=weaving_lanes,
            short_length_ft=length,
            ffs_mph=speed,
            interchanges_per_mi=density,
            weaving_road=road,
            **{f"{name}_pch": flow for name, flow in zip(movements, flows, strict=True)},
            **{f"{name}_changes": count for name, count in zip(movements[1:], changes, strict=True)},
        )
    except NoWeave:
        assert not theirs.is_weaving
        return "too long in both"
    assert theirs.is_weaving
    assert close(ours.capacity_pch, theirs.capacity)
    if ours.los == "F":
        assert theirs.los == "F"
        return "over capacity in both"
    assert close(ours.speed_mph, theirs.speed_avg)
    assert close(ours.density_pc_mi_ln, theirs.density)
    if ours.density_pc_mi_ln > (43 if road == "freeway" else 40):
        assert (ours.los, theirs.los) == ("E", "F")
        return "F by density in HCM 7"
    assert ours.los == theirs.los
    return "equal"


def test_weaving():
    draw = random.Random(2010)
    outcomes = Counter(weave_difference(draw) for _ in range(CASES))
    print("weaving", dict(outcomes))
    assert outcomes["equal"] > 0.7 * CASES
