import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize

from roadstudy.schemas.errors import UsageError
from roadstudy.schemas.settings import Settings
from roadstudy.transforms import pce
from roadstudy.transforms.pce.from_speeds import compute

# Table 4-5 of Kharrazian (2019), with a bus third.
BASE = [2.93, 2.39, 2.47, 2.36, 2.34, 2.09, 2.16, 1.93, 2.02, 1.89]
MIXED = [2.93, 2.39, 3.99, 2.73, 2.06, 2.32, 2.05, 1.98, 2.15, 1.88]


def test_extra_delay_and_d_pce_of_the_thesis():
    assert pce.extra_delay_s(mixed_headways_s=MIXED, base_headways_s=BASE, position=3) == approx(14.18)
    assert pce.d_pce(extra_delay_s=132, base_delay_s=[161, 99]) == approx([1.82, 2.33], abs=0.005)


def test_d_pce_from_totals_and_from_means():
    assert pce.d_pce_from_totals(mixed_total_delay_s=70, base_total_delay_s=50, vehicles=10, heavy_vehicles=2) == 3
    assert pce.d_pce_from_means(mixed_delay_s=7, base_delay_s=5, heavy_share=0.2) == approx(3)


def test_heavy_vehicle_factor():
    assert pce.heavy_vehicle_factor(share=0.01) == approx(0.990, abs=5e-4)
    both = pce.heavy_vehicle_factor(share={"bus": 0.1, "truck": 0.05}, pce={"truck": 3, "bus": 2.5})
    assert both == approx(0.8)


def test_table_2_1():
    ratio = pce.headway_ratio_pce(heavy_headway_s=6.82, saturation_headway_s=1.96, startup_loss_s=0.87)
    molina = pce.molina_pce(mixed_discharge_s=26.91, base_discharge_s=21.55, saturation_headway_s=1.96)
    assert (ratio, molina) == approx((3.04, 3.73), abs=0.005)


def test_methods_for_uninterrupted_flow():
    # 1,500 vehicles, a tenth of them worth 3 cars, are 1,800 cars.
    assert pce.flow_ratio_pce(base_flow_vph=1800, mixed_flow_vph=1500, heavy_share=0.1) == approx(3)
    assert pce.walker_pce(overtakings_per_heavy=6, overtakings_per_car=1.5) == 4
    # 100 trucks an hour, each 2 cars more than a car, cost 0.0125 * 200 km/h.
    given = {"mixed_speed_kmh": 77.5, "car_speed_kmh": 80, "flow_vph": 900, "heavy_share": 0.1, "grade_factor": 0.9}
    assert pce.speed_difference_pce(**given) == approx(3)
    found = pce.afandizadeh_pce(car_sms_kmh=8.343, sms_kmh=6.830, car_area_m2=5.39, area_m2=12.81)
    assert found == approx(2.903, abs=5e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pce.heavy_vehicle_factor(share=5), "5% is 0.05"),
        (lambda: pce.heavy_vehicle_factor(share={"bus": 0.1}, pce={"truck": 2}), "same classes"),
        (lambda: pce.d_pce(extra_delay_s=1, base_delay_s=0), "base_delay_s"),
        (lambda: pce.extra_delay_s(mixed_headways_s=MIXED, base_headways_s=BASE[:3]), "each position"),
        (lambda: pce.extra_delay_s(mixed_headways_s=MIXED, base_headways_s=BASE, position=0), "from 1 to 10"),
        (lambda: pce.webster_pce(cars=[1, 2], others={"bus": [1]}), "one number per green"),
        (lambda: pce.queue_clearance_pce(cars=[1], others={"bus": [1]}, duration_s=9, widths_m={}), "bus, car"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises(UsageError, match=message):
        call()


@pytest.fixture
def greens():
    random = np.random.default_rng(1)
    cars, buses, trucks = random.integers(5, 15, 40), random.integers(0, 3, 40), random.integers(0, 4, 40)
    exact = 2.0 * (cars + 2.25 * buses + 1.75 * trucks)
    return {"cars": cars, "others": {"bus": buses, "truck": trucks}}, exact, exact + random.normal(0, 3, 40)


def test_regressions_recover_exact_counts(greens):
    counts, exact, _ = greens
    truth = approx({"bus": 2.25, "truck": 1.75})
    assert pce.branston_pce(**counts, duration_s=exact) == truth
    assert pce.radhakrishnan_pce(**counts, duration_s=exact, base_flow_vph=1800) == truth
    assert pce.queue_clearance_pce(**counts, duration_s=exact, widths_m={"car": 2, "bus": 2, "truck": 2}) == truth
    assert pce.webster_pce(cars=[20, 17.75, 15.5], others={"bus": [0, 1, 2]}) == approx({"bus": 2.25})


@pytest.mark.parametrize("lowest", [0.1, 2.0])
def test_optimised_methods_agree_with_a_general_optimiser(greens, lowest):
    counts, _, duration = greens
    others = np.column_stack(list(counts["others"].values()))

    def theil(values):
        flow = 3600 * (counts["cars"] + others @ values) / duration
        return np.sqrt(np.mean((1750 - flow) ** 2)) / (1750 + np.sqrt(np.mean(flow**2)))

    def variation(values):
        rate = (counts["cars"] + others @ (values * 1.6 / np.array([2.4, 1.7]))) / duration
        return rate.std() / rate.mean()

    given = {**counts, "duration_s": duration, "lowest_pce": lowest}
    for objective, found in (
        (theil, pce.radhakrishnan_pce(**given, base_flow_vph=1750)),
        (variation, pce.queue_clearance_pce(**given, widths_m={"car": 1.6, "bus": 2.4, "truck": 1.7})),
    ):
        best = minimize(objective, [2.5, 2.5], bounds=[(lowest, 15)] * 2, tol=1e-14).x
        assert list(found.values()) == approx(best, rel=1e-4)


def test_a_class_that_never_varies_or_appears_has_no_estimate():
    assert np.isnan(pce.webster_pce(cars=[10, 12, 11], others={"bus": [1, 1, 1]})["bus"])
    found = pce.webster_pce(cars=[10, 8, 6], others={"bus": [0, 1, 2], "truck": [0, 0, 0]})
    assert found == approx({"bus": 2, "truck": np.nan}, nan_ok=True)


def from_speeds(speeds, **settings):
    rows = [("A", "2024", name, speed) for name, values in speeds.items() for speed in values]
    frame = pd.DataFrame(rows, columns=["site_id", "study", "vehicle_class", "speed_kmh"])
    found = compute(frame, Settings(headways=settings))
    return found["pce_estimates"].set_index("vehicle_class") if found else None


def test_spot_speeds_give_afandizadehs_estimate():
    found = from_speeds({"car": [60, 90], "taxi": [72], "bus": [40, 60, np.nan], "tractor": [20]})
    bus = found.loc["bus"]
    assert (bus["pce"], bus["n"], bus["share"]) == approx((72 / 48 * 24.74 / 5.39, 2, 3 / 7))
    assert bus["ci_low"] < bus["pce"] < bus["ci_high"]
    assert np.isnan(found.at["tractor", "pce"]) and "areas_m2" in found.at["tractor", "note"]


def test_areas_can_be_set_and_heavy_classes_pool():
    found = from_speeds({"car": [60], "bus": [60], "tractor": [30] * 3}, areas_m2={"car": 6, "bus": 24, "tractor": 9})
    assert found["pce"].to_dict() == approx({"bus": 4, "tractor": 3, "all": 3.25})


def test_speeds_without_classes_or_without_cars():
    assert from_speeds({"unknown": [50, 60]}) is None
    assert "speeds of cars" in from_speeds({"bus": [50]}).at["bus", "note"]
