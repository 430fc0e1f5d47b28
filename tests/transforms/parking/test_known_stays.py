import math

import numpy as np
import pytest
from pytest import approx
from surveying import survey

from roadstudy.transforms.parking import corrected_duration_min, exit_flow_needed_vph, kerb_spaces, share_of_stays_seen

MINUTES = 720


def simulate(lengths, interval_min, rng):
    """A patrol of vehicles that arrive at random, and the true number of stays in its hours."""
    arrivals = rng.uniform(-600, MINUTES, len(lengths))
    lines = ["time,plate"]
    for minute in range(0, MINUTES + 1, interval_min):
        parked = np.flatnonzero((arrivals <= minute) & (arrivals + lengths > minute))
        lines += [f"{7 + minute // 60}:{minute % 60:02d},ZZ{car:05d}" for car in parked]
    return "\n".join(lines) + "\n", (arrivals + lengths > 0).sum()


@pytest.mark.parametrize(("mean_min", "interval_min"), [(20, 15), (40, 30), (40, 60)])
def test_the_correction_recovers_known_stays(tmp_path, mean_min, interval_min):
    rng = np.random.default_rng(mean_min + interval_min)
    text, stays = simulate(rng.exponential(mean_min, 8000), interval_min, rng)
    row = survey(tmp_path, "parking", text, site_id="A", date="2024-05-14")["parking_summary"].iloc[0]
    assert row["corrected_duration_min"] == approx(mean_min, rel=0.06)
    assert row["corrected_stays"] == approx(stays, rel=0.06)
    assert row["mean_duration_min"] > 1.3 * mean_min
    assert row["stays"] < 0.8 * stays


def test_the_correction():
    assert corrected_duration_min(retention=math.exp(-0.5), interval_min=15) == approx(30)
    assert np.isnan(corrected_duration_min(retention=[0, 1], interval_min=15)).all()
    assert share_of_stays_seen(mean_duration_min=30, interval_min=30) == approx(1 - 1 / math.e)
    with pytest.raises(ValueError, match="retention"):
        corrected_duration_min(retention=1.2, interval_min=15)


def test_supply():
    assert kerb_spaces(kerb_length_m=[5, 60, 65]).tolist() == [0, 10, 10]
    assert exit_flow_needed_vph(spaces=400) == 400
