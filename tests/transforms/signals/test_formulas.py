import pytest
from pytest import approx

from roadstudy.schemas.errors import UsageError
from roadstudy.transforms import signals
from roadstudy.transforms.signals import Phase, webster_timing


def phases(*ratios, intergreen_s=4):
    return [Phase(flow_ratio=ratio, intergreen_s=intergreen_s) for ratio in ratios]


def test_two_phase_example():
    timing = webster_timing(phases(450 / 1350, 350 / 1250, intergreen_s=7))
    assert (timing.lost_time_s, timing.optimum_cycle_s, timing.cycle_s) == (12, approx(59.5, abs=0.05), 60)
    assert timing.effective_greens_s + timing.greens_s == approx((26, 22, 25, 21), abs=0.1)


def test_three_phase_example():
    left = signals.passenger_car_units(vehicles={"car": 50, "truck": 40}, shared_left_turn=True)
    assert left + signals.passenger_car_units(vehicles={"car": 380, "truck": 55, "bus": 30}) == approx(754, abs=0.5)
    timing = webster_timing(phases(528 / 1875, 893 / 3675, 526 / 1600))
    assert (timing.optimum_cycle_s, timing.cycle_s) == (approx(126.2, abs=0.06), 120)
    assert timing.effective_greens_s == approx((36.6, 31.6, 42.8), abs=0.05)


@pytest.mark.parametrize("ratios", [(0.5, 0.5), (0.1, 0.2, 0.7), (0.9, 0.4)])
def test_no_cycle_serves_a_y_of_one(ratios):
    timing = webster_timing(phases(*ratios))
    assert (timing.optimum_cycle_s, timing.cycle_s, timing.greens_s) == (None, None, ())


@pytest.mark.parametrize(("ratios", "least"), [((0, 0), 0), ((0.6, 0), 0), ((0.6, 0.01, 0.05), 7), ((0.01, 0.01), 20)])
def test_greens_and_intergreens_fill_the_cycle(ratios, least):
    timing = webster_timing(phases(*ratios), min_green_s=least)
    assert sum(timing.greens_s) + 4 * len(ratios) == approx(timing.cycle_s)
    assert min(timing.greens_s) >= least
    assert timing.cycle_s >= 25


def test_impossible_times():
    with pytest.raises(UsageError, match="amber"):
        Phase(flow_ratio=0.2, intergreen_s=2)
    with pytest.raises(UsageError, match="too short"):
        webster_timing(phases(0.2, 0.2), cycle_s=6)


def test_saturation_flow():
    assert [signals.saturation_flow_pcuh(width_m=w) for w in (3, 4.25, 5.5, 7)] == approx([1850, 2075, 2900, 3675])
    assert [signals.saturation_flow_pcuh(width_m=7, grade_percent=g) for g in (2, -2)] == approx([3454.5, 3895.5])
    turns = [signals.turning_saturation_flow_pcuh(turn_radius_m=r, lanes=n) for r in (10, 20) for n in (1, 2)]
    assert turns == approx([1600, 2700, 1800 / 1.076, 3000 / 1.076])
    with pytest.raises(UsageError, match=r"3 to 5\.5"):
        signals.saturation_flow_pcuh(width_m=2.5)


def test_amber():
    assert signals.amber_s(speed_kmh=54, crossing_m=20) == approx(1 + 15 / 9.2 + 26.1 / 15)
    assert signals.amber_s(speed_kmh=30, crossing_m=1) == 3


def test_los():
    assert [signals.signal_los(delay_s=delay) for delay in (10, 10.1, 35, 55, 80, 81)] == list("ABCDEF")
    assert signals.signal_los(delay_s=30, vc_ratio=1.01) == "F"


def test_warrants_need_both_thresholds_in_the_same_eight_hours():
    def met(major, minor, **more):
        return [warrant.met for warrant in signals.volume_warrants(major_vph=major, minor_vph=minor, **more)]

    assert met([500] * 8, [150] * 8) == [True, False, None]
    assert met([500] * 8, [150] * 8, minor_lanes=2) == [False, False, None]
    assert met([750] * 8 + [100], [10] + [75] * 8) == [False, False, None]
    assert met([900] * 7, [300] * 7) == [None, None, None]
    assert met([900] * 8, [75] * 8, major_lanes=2, pedestrians_per_h=[150] * 8) == [False, True, True]
    assert met([900] * 8, [], median_width_m=1.2, pedestrians_per_h=[150] * 8) == [None, None, False]
