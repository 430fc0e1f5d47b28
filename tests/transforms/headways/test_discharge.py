import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from queue_simulation import estimates, queues, results, simulate

from roadstudy.transforms import pce

CARS = [3.0, 2.5, 2.0, 2.0, 2.0, 2.0, 2.0, 2.0]
TABLE_2_1 = queues(
    [2.83, 2.61, 2.34, 2.01, *[1.96] * 6], [("bus", 6.82), 2.8, 2.68, 2.33, 2.25, 2.15, 1.99, 1.97, 1.96, 1.96]
)
TABLE_4_5 = queues(
    [2.93, 2.39, 2.47, 2.36, 2.34, 2.09, 2.16, 1.93, 2.02, 1.89],
    [2.93, 2.39, ("bus", 3.99), 2.73, 2.06, 2.32, 2.05, 1.98, 2.15, 1.88],
)


def flow(log, settings=None, **facts):
    return results(log, settings, **facts)["saturation_flow"].iloc[0]


def test_table_2_1_of_the_thesis():
    found = results(TABLE_2_1, cycle_s=90, green_s=45, flow_vphpl=720)
    row, event = found["saturation_flow"].iloc[0], found["pce_events"].iloc[0]
    assert (row["saturation_headway_s"], row["startup_lost_time_s"]) == approx((1.96, 1.95))
    # The bus's queue takes 5.36 s longer, over twenty vehicles.
    mixed = 1800 / (1.96 + 5.36 / 20)
    assert list(row[["capacity_vphpl", "mixed_capacity_vphpl"]]) == approx([1800 / 1.96, mixed])
    assert row["degree_of_saturation"] == approx(720 / mixed)
    assert row["regime"] == "undersaturated"
    assert (event["extra_delay_s"], event["base_delay_s"], event["d_pce"]) == approx((49.41, 25.1613, 2.96373), 1e-5)
    bus = estimates(found)
    assert list(bus.loc[["headway_ratio", "molina", "d_pce"], "pce"]) == approx([3.03571, 3.73469, 2.96373], 1e-5)
    assert list(bus.loc["d_pce", ["f_hv", "f_hv_hcm"]]) == approx([1 / (1 + 0.05 * 1.96373), 1 / 1.05], 1e-5)
    assert bus["ci_low"].isna().all() and bus["note"].notna().all()


@pytest.mark.parametrize(
    ("facts", "extra"),
    [
        ({}, 14.18),
        ({"carryover_delay_s": 118, "residual_queue": 5}, 132.18),
        ({"residual_queue": 63}, 14.18 + 1.9 * 63),
    ],
)
def test_table_4_5_and_the_delay_in_later_cycles(facts, extra):
    found = results(TABLE_4_5, base_delay_s=99, **facts)
    assert found["pce_events"]["extra_delay_s"].item() == approx(extra)
    assert estimates(found).at["d_pce", "pce"] == approx(1 + extra / 99)


def test_a_cycles_own_residual_queue_goes_before_the_sites():
    log = TABLE_4_5.assign(residual_queue=[np.nan] * 19 + [10])
    assert results(log, residual_queue=63)["pce_events"]["carryover_delay_s"].item() == approx(19)


@pytest.mark.parametrize(
    ("demand", "facts", "regime", "bound"),
    [
        (500, {}, "undersaturated", False),
        (700, {}, "undersaturated", True),
        (840, {}, "saturated", True),
        (860, {}, "oversaturated", True),
        (1000, {"residual_queue": 4}, "oversaturated", False),
    ],
)
def test_regime_and_lower_bound(demand, facts, regime, bound):
    # Cars alone have a capacity of 900. With 2 s more in sixteen vehicles it is 847.
    found = results(queues(CARS, [("bus", 5), *CARS[1:]]), cycle_s=90, green_s=45, flow_vphpl=demand, **facts)
    assert found["saturation_flow"]["regime"].item() == regime
    assert found["pce_events"]["lower_bound"].item() == estimates(found).at["d_pce", "lower_bound"] == bound


def test_every_base_delay_is_given_and_the_setting_chooses():
    found = results(queues(CARS), {"delay_method": "akcelik"}, cycle_s=90, green_s=45, flow_vphpl=990)
    delays = found["base_delays"].set_index("method")
    assert list(delays.loc[["hcm2010", "canadian"], "base_delay_s"]) == approx([83.681] * 2, 1e-4)
    assert found["saturation_flow"]["base_delay_s"].item() == approx(84.573, 1e-4)
    assert "X = 1.10" in delays.at["webster", "note"]


def test_missing_or_impossible_facts_are_named():
    assert "green_s, flow_vphpl" in estimates(results(TABLE_2_1, cycle_s=90)).at["d_pce", "note"]
    assert "below its cycle_s" in flow(TABLE_2_1, cycle_s=40, green_s=60, flow_vphpl=500)["note"]


def test_each_heavy_vehicle_owns_the_delay_that_it_caused():
    found = results(queues(CARS, [3, ("bus", 4.5), 2, 2, ("truck", 5), 2]), base_delay_s=10)
    # The bus holds up five vehicles by 2 s, and the truck two by 3 s.
    assert list(found["pce_events"]["extra_delay_s"]) == approx([10, 6])
    assert [estimates(found, name).at["d_pce", "pce"] for name in ("bus", "truck")] == approx([2.0, 1.6])
    assert estimates(found, "all").at["d_pce", "pce"] == approx(1.8)
    assert list(found["pce_by_position"].query("vehicle_class == 'all'")["position"]) == [2, 5]


def test_any_class_can_be_studied():
    log = queues(CARS, [3, ("van", 3.5), 2], [3, ("tram", 6.5), ("motorcycle", 0.5)])
    assert results(log)["pce_events"].set_index("vehicle_class")["extra_delay_s"].to_dict() == {"tram": 8}
    assert set(results(log, {"light_classes": ["motorcycle"]})["pce_events"]["vehicle_class"]) == {"van", "tram"}


def test_an_unmarked_queue_ends_at_the_first_long_gap():
    row = flow(queues([12.0, *CARS[1:], 5.1, 3, 3], [*CARS, ("bus", 9), ("bus", 11), 2]))
    assert (row["queued"], row["saturation_headway_s"]) == (8 + 9, 2)


def test_a_first_vehicle_that_met_an_empty_lane_adds_no_lost_time():
    log = queues([36.0, *CARS[1:]], CARS)
    row = flow(log)
    assert (row["startup_lost_time_s"], row["n"]) == (1.5, 8) and "max_first_headway_s" in row["note"]
    assert flow(log, {"max_first_headway_s": 60})["startup_lost_time_s"] == 18


def test_the_observers_mark_overrides_the_gap_rule():
    log = queues([3, 2.5, 2, 2, 6, 2, 1, 1]).assign(queued=[None] * 5 + [True, False, None])
    assert tuple(flow(log)[["queued", "saturation_headway_s"]]) == (6, 4)


def test_cars_behind_a_heavy_vehicle_are_no_part_of_the_base():
    row = flow(queues(CARS, [*CARS[:5], ("bus", 4), 3, 3]))
    assert (row["n"], row["saturation_headway_s"]) == (5, 2)


def test_what_cannot_be_compared_is_null_with_the_reason():
    alone = results(queues([("bus", 5), *CARS[1:]]), base_delay_s=20)
    assert alone["pce_estimates"]["pce"].isna().all() and "No all-car headway" in alone["pce_events"]["note"].item()
    untimed = results(queues(CARS, [3, ("bus", np.nan), 2]))["pce_events"]
    assert np.isnan(untimed["extra_delay_s"].item()) and "not timed" in untimed["note"].item()


def test_queues_that_share_a_label_stay_apart():
    one = queues(CARS, [("bus", 5), 2.5]).assign(queue_id=0)
    events = results(pd.concat([one, one.assign(queue_id=1, headway_s=one["headway_s"] + 0.1)]))["pce_events"]
    assert list(events["cycle"]) == ["2", "2 #2"]


def test_events_agree_with_the_double_sum_and_with_the_estimate():
    log, _ = simulate(60, seed=3, heavy=(("bus", 0.06, 4.0), ("truck", 0.04, 5.0)))
    found = results(log, base_delay_s=30, residual_queue=4)
    base = found["headway_positions"].query("vehicle_class == 'car'").set_index("position")["headway_s"]
    base = base.reindex(range(1, 20)).fillna(found["saturation_flow"]["saturation_headway_s"].item())
    for cycle, events in found["pce_events"].groupby("cycle"):
        mixed = log.loc[log["cycle"] == int(cycle), "headway_s"]
        whole = pce.extra_delay_s(mixed_headways_s=mixed, base_headways_s=base, position=events["position"].min())
        assert events["queue_delay_s"].sum() == approx(whole)
    for name, mean in found["pce_events"].groupby("vehicle_class")["d_pce"].mean().items():
        assert estimates(found, name).at["d_pce", "pce"] == approx(mean)


def test_simulated_queues_give_back_their_truth():
    log, extra_delay = simulate(3000, seed=0, heavy=(("bus", 0.08, 5.0),))
    found = results(log, {"widths_m": {"bus": 1.44}}, base_delay_s=30)
    row, bus = found["saturation_flow"].iloc[0], estimates(found).drop("delay_model")
    assert (row["saturation_headway_s"], row["startup_lost_time_s"]) == approx((2.0, 2.0), abs=0.03)
    assert bus.at["d_pce", "pce"] == approx(1 + extra_delay / 30, rel=0.01)
    assert list(bus.drop("d_pce")["pce"]) == approx([2.5] * 7, rel=0.04)
    assert ((bus["ci_low"] < bus["pce"]) & (bus["pce"] < bus["ci_high"])).all()


def test_two_heavy_classes_are_told_apart():
    log, _ = simulate(2000, seed=1, heavy=(("bus", 0.06, 4.0), ("truck", 0.05, 6.0)))
    found, methods = results(log), ["headway_ratio", "hcm", "branston", "radhakrishnan"]
    assert list(estimates(found, "bus").loc[methods, "pce"]) == approx([2] * 4, rel=0.04)
    assert list(estimates(found, "truck").loc[methods, "pce"]) == approx([3] * 4, rel=0.04)


@pytest.mark.parametrize("cycles", [200, 4000])
def test_the_interval_has_the_width_that_theory_gives(cycles):
    row = flow(simulate(cycles, seed=2)[0])
    standard_error = 1800 * (0.3 / 2.0) / np.sqrt(row["n"])
    assert row["ci_high_vphpl"] - row["ci_low_vphpl"] == approx(2 * 1.96 * standard_error, rel=0.2)


def test_the_bootstrap_is_seeded_and_ignores_row_order_and_other_sites():
    log, _ = simulate(30, seed=4)
    first = results(log)["pce_estimates"]
    crowd = pd.concat([log.assign(site_id="X"), simulate(9, seed=5)[0].assign(site_id="A")]).sample(
        frac=1, random_state=0
    )
    pd.testing.assert_frame_equal(results(crowd)["pce_estimates"].query("site_id == 'X'").reset_index(drop=True), first)
    assert not results(log, {"seed": 1})["pce_estimates"]["ci_low"].equals(first["ci_low"])


VEHICLES = st.tuples(st.sampled_from(["car", "car", "bus", "van", "cart"]), st.sampled_from([0, 2, 2.2, 4, 30, np.nan]))


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, max_examples=10, deadline=None, database=None)
@given(st.lists(st.lists(VEHICLES, min_size=1, max_size=9), min_size=1, max_size=8), st.sampled_from([0, 2000, np.nan]))
def test_any_log_gives_numbers_or_reasons(cycles, demand):
    found = results(queues(*cycles), {"saturated_from": 2}, cycle_s=90, green_s=40, flow_vphpl=demand)
    for name, column in (("pce_estimates", "pce"), ("pce_events", "d_pce"), ("saturation_flow", "base_delay_s")):
        if name in found:
            assert (found[name][column].notna() | found[name]["note"].notna()).all()
