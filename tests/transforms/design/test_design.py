import pytest
from pytest import approx

from roadstudy.schemas.errors import UsageError
from roadstudy.transforms import capacity, design


def test_skid_and_its_inverse():
    road = {"friction": 0.5, "grade_percent": -10, "end_speed_kmh": 30}
    assert design.skid_distance_m(speed_kmh=80, **road) == approx(5500 / 101.6)
    assert design.speed_from_skid_kmh(skid_m=5500 / 101.6, **road) == approx(80)


@pytest.mark.parametrize(("speed", "braking"), [(30, 9), (60, 43), (80, 84), (110, 170), (130, 248)])
def test_stopping_distance_follows_table_2_2(speed, braking):
    assert design.stopping_distance_m(speed_kmh=speed) == approx(braking + 0.7 * speed, abs=0.5)


@pytest.mark.parametrize("arguments", [{"speed_kmh": 140}, {"speed_kmh": 50, "friction": 0.1, "grade_percent": -10}])
def test_no_stopping_distance(arguments):
    with pytest.raises(UsageError, match="friction"):
        design.stopping_distance_m(**arguments)


def test_walkways():
    assert design.walkway_width_m(people_per_min=60) == 3.75
    assert design.walkway_width_m(people_per_min=60, walls=1) == approx(4.2)
    assert [design.walkway_los(people_per_min=flow, width_m=2.9, walls=2) for flow in (26, 27, 136, 137)] == list(
        "ABEF"
    )


def test_pavement_and_rain():
    assert [capacity.pavement_factor(psr=psr) for psr in (4, 3, 2, 1)] == approx([0.911, 0.823, 0.734, 0.645], abs=5e-4)
    assert [capacity.rain_factor(rain_mmh=rain) for rain in (0, 0.25, 2.5)] == approx([1, 0.914, 0.86])
    assert capacity.resurfacing_gain_vph(capacity_vph=3200, pavement_factor=0.8) == approx(800)
    with pytest.raises(UsageError, match="beyond"):
        capacity.rain_factor(rain_mmh=40)
