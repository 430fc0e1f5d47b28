import math
import statistics

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from roadstudy.transforms.speeds import describe_speed_bins, describe_speeds, sample_size_needed


def test_textbook_speeds():
    figures = describe_speeds(speeds_kmh=[50, 40, 60, 54, 45], limit_kmh=50)
    assert (figures.n, figures.tms_kmh, figures.sms_kmh, figures.p50_kmh) == approx((5, 49.8, 48.825, 50), abs=5e-4)
    assert figures.over_limit_share == approx(0.4)
    assert (figures.pace_low_kmh, figures.pace_high_kmh, figures.pace_share) == approx((40, 55, 0.8))


def test_textbook_bins():
    vehicles = [5, 8, 12, 10, 15, 21, 16, 11, 10, 4, 5, 4, 5, 1, 3]
    figures = describe_speed_bins(edges_kmh=np.arange(39.5, 115, 5), vehicles=vehicles, limit_kmh=99.5)
    assert (figures.tms_kmh, figures.p50_kmh, figures.p85_kmh) == approx((69.885, 68.071, 87.625), abs=5e-4)
    assert (figures.mode_kmh, figures.pace_low_kmh, figures.pace_share) == approx((67, 59.5, 52 / 130))
    assert figures.over_limit_share == approx(9 / 130)


@pytest.mark.parametrize("n", [2, 3, 17, 400])
def test_single_speeds_agree_with_other_implementations(n):
    speeds = np.random.default_rng(n).normal(60, 9, n).round()
    figures = describe_speeds(speeds_kmh=speeds)
    assert figures.sms_kmh == approx(statistics.harmonic_mean(speeds.tolist()))
    assert figures.sd_kmh == approx(statistics.stdev(speeds.tolist()))
    assert figures.mode_kmh == min(statistics.multimode(speeds))
    assert (figures.p15_kmh, figures.p85_kmh, figures.p98_kmh) == approx(np.percentile(speeds, [15, 85, 98]))
    assert (figures.tms_ci_low_kmh, figures.tms_ci_high_kmh) == approx(
        stats.ttest_1samp(speeds, 0).confidence_interval()
    )
    assert figures.pace_share == approx(max(((speeds >= v) & (speeds < v + 15)).mean() for v in range(120)))
    assert figures.tms_kmh == approx(figures.sms_kmh + figures.space_sd_kmh**2 / figures.sms_kmh)


def test_percentiles_pass_over_empty_bins():
    figures = describe_speed_bins(edges_kmh=[0, 10, 20, 30, 40, 50], vehicles=[0, 10, 0, 10, 0])
    assert (figures.min_kmh, figures.p15_kmh, figures.p50_kmh, figures.p85_kmh, figures.max_kmh) == (10, 13, 20, 37, 40)


def test_an_open_top_bin_is_as_wide_as_the_one_below():
    figures = describe_speed_bins(edges_kmh=[40, 60, 65, math.inf], vehicles=[0, 1, 1], limit_kmh=80)
    assert figures.tms_kmh == 65
    assert math.isnan(figures.max_kmh) and math.isnan(figures.over_limit_share)


def test_sample_size():
    assert sample_size_needed(sd_kmh=8, tolerance_kmh=2) == math.ceil((1.96 * 8 / 2) ** 2) == 62


@pytest.mark.parametrize("speeds", [[], [math.nan], [50, 0], [math.inf]])
def test_impossible_speeds_are_refused(speeds):
    with pytest.raises(ValueError, match="speeds_kmh"):
        describe_speeds(speeds_kmh=speeds)
