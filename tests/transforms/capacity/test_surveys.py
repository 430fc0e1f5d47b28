import pandas as pd
from pytest import approx

from roadstudy.pipelines.kinds.segments import STEPS
from roadstudy.schemas.capacity import CapacitySettings
from roadstudy.schemas.frames import empty
from roadstudy.transforms.capacity.surveys import Surveys
from roadstudy.transforms.handbook.inputs import Inputs
from roadstudy.transforms.handbook.working import Working
from roadstudy.transforms.signals.groups import design_flow_pcuh


def surveys(**rows):
    tables = {table.name: empty(table) for table in STEPS[0].lookups}
    tables["sites"] = pd.DataFrame({"site_id": ["A", "B"], "city": ["Yazd", "Qom"], "lanes": [3, None]})
    return Surveys(
        tables | {name: pd.DataFrame(columns) for name, columns in rows.items()}, CapacitySettings().pce_methods
    )


def peaks(direction, vehicles, phf):
    days = pd.date_range("2024-05-01", periods=len(vehicles))
    return {"site_id": "A", "direction": direction, "period": "day", "date": days, "start_local": days} | {
        "vehicles": vehicles,
        "phf": phf,
    }


def test_the_latest_design_hour_wins_over_the_highest_peak():
    years = {"site_id": "A", "direction": ["N", "N", "N", "all"], "year": [2023, 2024, 2025, 2024]}
    years |= {"dhv": [1500, 1800, None, 3000], "k_factor": [0.2, 0.2, None, 0.1], "d_factor": [None, None, None, 0.6]}
    site = surveys(volume_summary=years, peak_hours=peaks("N", [2500, 1790, 900], [0.99, 0.9, 0.7]))
    found = {name: item.value for name, item in site.for_segment({"site_id": "A"}, Working()).items()}
    assert found == {"volume_vph": 1800, "phf": 0.9, "k_factor": 0.1, "d_factor": 0.6, "lanes": 3}


def test_one_way_and_two_way_counts_do_not_stand_for_each_other():
    for counted, kind, words in (("N", "two_lane", "one direction only"), ("both", "basic", "only both")):
        site, working = surveys(peak_hours=peaks([counted, "all"], [900, 900], 0.9)), Working()
        assert "volume_vph" not in site.for_segment({"site_id": "A", "type": kind}, working)
        assert words in working.notes[0]


def test_the_pavement_curve_is_the_citys_else_the_pooled_else_the_published():
    curves = {"city": ["YAZD."] * 2 + ["all"] * 2 + ["Qom"] * 2, "form": "linear", "psr": [0, 5] * 3}
    curves |= {"f_d": [0.5, 1, 0.8, 1, 0.1, 1], "chosen": [True] * 4 + [False] * 2}
    fitted = surveys(pavement_factors=curves)
    factors = [fitted.pavement_curve("A")(3), fitted.pavement_curve("B")(3), surveys().pavement_curve("A")(3)]
    assert [factor.value for factor in factors] == approx([0.8, 0.92, 0.823], abs=5e-4)
    assert [factor.origin for factor in factors] == ["measured", "measured", "default"]


def test_a_signal_counts_a_bus_by_its_green_time_and_not_by_its_delay():
    estimates = {"site_id": "A", "study": "2024", "vehicle_class": ["bus", "bus", "heavy"], "n": [3, 3, 40]}
    estimates |= {"method": ["d_pce", "molina", "molina"], "pce": [4.25, 2.0, 3.0]}
    pces = surveys(pce_estimates=estimates).pces("A")
    buses = Inputs({"volume_vph": 700, "bus_share": 0.1}, pces)
    trucks = Inputs({"volume_vph": 700, "truck_share": 0.1}, pces)
    assert [design_flow_pcuh(inputs, None) for inputs in (buses, trucks)] == approx([770, 840])
    assert (buses.working.notes, trucks.working.notes) == (["The measured bus PCE of 2.00 rests on 3 vehicle(s)."], [])
