"""What the signal's timing and demand add to a log: base delay, saturation, and the delay in later cycles."""

import numpy as np
import pandas as pd
from pytest import approx
from queue_simulation import estimates, queues, results, simulate_signal

CARS = [2.0] * 10
SIGNAL = {"cycle_s": 90, "green_s": 45}


def with_bus(position, headway=4.0):
    return [*CARS[: position - 1], ("bus", headway), *CARS[position:]]


ONE_BUS = queues(CARS, with_bus(6))


def hcm_delay(flow, capacity):
    x = flow / capacity
    return 11.25 / (1 - 0.5 * min(x, 1)) + 225 * (x - 1 + np.sqrt((x - 1) ** 2 + 16 * x / capacity))


def test_overflow_delay_is_the_lane_groups_but_nassiris_is_a_lanes():
    found = results(ONE_BUS, **SIGNAL, flow_vphpl=810, lanes=3)
    delays = found["base_delays"].set_index("method")["base_delay_s"]
    assert delays["hcm2010"] == approx(20.455 + 5.361, abs=1e-3)
    assert delays["nassiri"] == approx(20.455 + 222.68 * (np.sqrt(0.01 + 3.6 / 900) - 0.1), abs=1e-3)
    assert estimates(found).at["d_pce", "pce"] == approx(1 + 10 / 25.816, 1e-4)


def test_without_the_fact_the_lanes_are_those_logged():
    log = pd.concat([ONE_BUS.assign(lane=lane) for lane in "12"])
    row = results(log, **SIGNAL, flow_vphpl=810)["saturation_flow"].iloc[0]
    assert row["base_delay_s"] == approx(hcm_delay(1620, 1800)) and "2 lane(s)" in row["note"]


def test_a_slow_car_behind_a_bus_stays_in_the_queue():
    bus = estimates(results(queues(CARS, [2, 2, ("bus", 3), 5.2, *CARS[4:]]), base_delay_s=30))
    assert list(bus.loc[["d_pce", "molina"], "pce"]) == approx([1 + (1 * 8 + 3.2 * 7) / 30, 1 + 4.2 / 2])
    assert "taken as queued" in bus.at["molina", "note"]


def test_a_platoon_behind_a_long_gap_is_remarked_unless_the_observer_marked_the_end():
    log = queues(CARS, [2, ("bus", 4), 2, 5.2, *CARS[4:]])
    assert "a platoon follows" in estimates(results(log, base_delay_s=30)).at["d_pce", "note"]
    marked = log.assign(queued=(log["cycle"] == 1) | (log["position"] < 4))
    assert "platoon" not in estimates(results(marked, base_delay_s=30)).at["d_pce", "note"]


def test_buses_tip_an_approach_over_capacity():
    found = results(queues(with_bus(6), with_bus(8), with_bus(7)), **SIGNAL, flow_vphpl=846)
    row, bus = found["saturation_flow"].iloc[0], estimates(found)
    assert (row["degree_of_saturation"], row["regime"]) == (approx(846 * 2.2 / 1800), "oversaturated")
    modelled = 1 + (hcm_delay(846, 900 / 1.1) / hcm_delay(846, 900) - 1) / 0.1
    assert bus.at["delay_model", "pce"] == approx(modelled)
    assert bus.at["d_pce", "lower_bound"] and f"The delay model gives {modelled:.2f}" in bus.at["d_pce", "note"]


def test_two_classes_share_the_modelled_delay_by_the_green_that_they_use():
    found = results(queues(CARS, [*with_bus(6)[:-1], ("truck", 8)]), **SIGNAL, flow_vphpl=700)
    added = 20 * (hcm_delay(700, 900 / 1.2) / hcm_delay(700, 900) - 1)
    found = [estimates(found, name).at["delay_model", "pce"] - 1 for name in ("bus", "truck")]
    assert found == approx([added / 4, 3 * added / 4])


def test_near_capacity_the_model_follows_paired_runs_and_the_cycles_own_delay_does_not():
    log, delays = simulate_signal(0.85 * 900 / 1.1, seed=1, hours=40)
    truth = 1 + (delays["mixed_s"] / delays["cars_s"] - 1) * delays["vehicles"] / delays["buses"]
    bus = estimates(results(log, {"analysis_period_h": 1}, **SIGNAL, flow_vphpl=0.85 * 900 / 1.1))
    assert bus.at["delay_model", "pce"] == approx(truth, rel=0.2)
    assert bus.at["d_pce", "pce"] < truth / 2 and bus.at["d_pce", "lower_bound"]


def test_queues_that_fill_the_green_outweigh_a_low_stated_demand():
    row = estimates(results(ONE_BUS, cycle_s=60, green_s=21, flow_vphpl=200)).loc["d_pce"]
    assert row["lower_bound"] and "2 of 2 queues use the whole green" in row["note"]
    row = estimates(results(ONE_BUS, cycle_s=60, green_s=8, flow_vphpl=100)).loc["d_pce"]
    assert "longer than the green_s" in row["note"]


def test_each_study_has_its_own_facts():
    before, after = ONE_BUS.assign(study="before"), ONE_BUS.assign(study="after", flow_vphpl=[600] + [None] * 19)
    found = results(pd.concat([before, after]), **SIGNAL, flow_vphpl=810, lanes=1)["saturation_flow"].set_index("study")
    expected = {"before": hcm_delay(810, 900), "after": hcm_delay(600, 900)}
    assert found["base_delay_s"].to_dict() == approx(expected)
    assert "cycle_s, green_s may not hold for each of its studies" in found.at["after", "note"]


def test_a_fact_that_varies_within_a_study_is_averaged_and_said_to_be():
    log = ONE_BUS.assign(green_s=[40] * 10 + [50] * 10)
    row = results(log, cycle_s=90, flow_vphpl=500)["saturation_flow"].iloc[0]
    assert row["capacity_vphpl"] == approx(900) and "green_s runs from 40 to 50" in row["note"]


def test_what_an_estimate_leaves_out_is_said():
    log = queues(CARS, CARS, CARS, with_bus(6), [("bus", np.nan), *with_bus(4)[1:]])
    row = estimates(results(log, base_delay_s=30)).loc["d_pce"]
    assert (row["n"], row["pce"]) == (2, approx(1 + (10 + 14) / 2 / 30))
    for words in ("Leaves out 1 queued bus", "Most queues end at position 10", "later cycles"):
        assert words in row["note"]
