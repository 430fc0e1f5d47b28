import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roadstudy.transforms.volume import PeakHour, density_from_occupancy, peak_hour
from roadstudy.transforms.volume.peak_windows import peak_windows


def test_zandis_example():
    assert peak_hour([800, 800, 0, 0]) == PeakHour(0, 1600, 3200, 0.5)


def test_hourly_data_has_no_factor():
    assert peak_hour([5, 9, 9], interval_s=3600) == PeakHour(1, 9, None, None)


def test_five_minute_counts_are_summed_to_quarter_hours():
    assert peak_hour([1, 1, 1, 2, 2, 2, 3, 3, 3, 1, 1, 1], interval_s=300) == PeakHour(0, 21, 36, 21 / 36)


def test_an_interval_must_divide_the_hour():
    with pytest.raises(ValueError, match="divide an hour"):
        peak_hour([1], interval_s=420)


def test_density():
    assert density_from_occupancy(0.14, vehicle_length_m=5.0, loop_length_m=2.0) == pytest.approx(20)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.one_of(st.integers(0, 6), st.integers(0, 6), st.none()), max_size=30))
def test_against_trying_every_window(volumes):
    windows = [(start, volumes[start : start + 4]) for start in range(len(volumes) - 3)]
    whole = [(sum(window), -start, 4 * max(window)) for start, window in windows if None not in window]
    found = peak_hour(volumes)
    if not whole:
        assert found is None
    else:
        assert (found.vehicles, -found.start_index, found.flow_rate_vph) == max(whole)


def test_uneven_intervals_and_series_in_any_order():
    minutes = np.array([10, 20, 30, 30, 25])
    start = pd.Timestamp("2024-05-14 11:30") + pd.to_timedelta(np.cumsum(minutes) - minutes, "min")
    one = pd.DataFrame({"start_local": start, "start_utc": start.tz_localize("UTC"), "interval_s": minutes * 60})
    both = pd.concat([one.assign(leg="a", vehicles=[1, 2, 3, 4, 99]), one.assign(leg="b", vehicles=[9, 9, 1, 1, 99])])
    peaks = peak_windows(both.iloc[::-1], ["leg"]).set_index(["leg", "period"])["vehicles"]
    assert peaks.to_dict() == {
        ("a", "am"): 6,
        ("a", "pm"): 7,
        ("a", "day"): 7,
        ("b", "am"): 19,
        ("b", "pm"): 2,
        ("b", "day"): 19,
    }
