"""From rows to results, without files."""

import random

import pandas as pd
import pytest
from pytest import approx

from roadstudy.schemas import capacity as schema
from roadstudy.schemas.frames import conform
from roadstudy.schemas.signals import (
    SIGNAL_FACTORS,
    SIGNAL_GROUPS,
    SIGNAL_LOS,
    SIGNAL_SUMMARY,
    SIGNAL_TIMING,
    SignalSettings,
)
from roadstudy.schemas.validation import faulty_rows
from roadstudy.transforms.capacity.results import Context, segment_results
from roadstudy.transforms.handbook.inputs import Found, Inputs
from roadstudy.transforms.handbook.working import Factor
from roadstudy.transforms.signals.plan import Group, plan_signal

MILE, FOOT = 1.609344, 0.3048
FREEWAY = {"lanes": 2, "ffs_kmh": 60 * MILE}
WEAVE = {"type": "weaving", "volume_vph": 4300, "ramp_to_freeway_vph": 600, "freeway_to_ramp_vph": 300}
WEAVE |= {"ramp_to_ramp_vph": 100, "lanes": 4}


def results(*rows, survey=lambda *_: {}, **settings):
    named = [{"segment_id": f"s{n}"} | row for n, row in enumerate(rows, 1)]
    return segment_results(named, Context(schema.CapacitySettings(**settings), survey))


def alone(row, **more):
    tables = results(row, **more)
    return tables["segment_los"][0], {level["los"]: level for level in tables["service_volumes"]}


def test_a_volume_from_aadt():
    road = {"aadt": 40000.0, "k_factor": 0.1, "d_factor": 0.6}
    counted = {"survey": lambda *_: {"volume_vph": Found(100, "a count")}}
    assert alone(FREEWAY | road, **counted)[0]["volume_vph"] == approx(2400)
    assert alone(road | {"type": "two_lane"})[0]["volume_vph"] == approx(4000)
    assert "needs k_factor and d_factor" in alone(FREEWAY | {"aadt": 40000.0})[0]["note"]


def test_a_ramp_without_a_mainline_is_its_junction():
    ramp = FREEWAY | {"type": "on_ramp", "volume_vph": 2918, "speed_change_lane_m": 740 * FOOT}
    row, _ = alone(ramp | {"ramp_volume_vph": 625})
    assert (row["type"], row["density_pc_km_ln"] * MILE) == ("merge", approx(28.2, abs=0.05))
    assert "needs a mainline" in alone(ramp)[0]["note"]


def test_a_two_lane_roads_clearance_serves_as_its_shoulder():
    capacities = [alone({"type": "two_lane", name: 0.0})[0]["capacity_vph"] for name in ("clearance_m", "shoulder_m")]
    assert capacities == approx([2800 * 0.88] * 2)


def test_a_fitted_pavement_factor_far_from_the_published_one_is_noted():
    def note(factor):
        context = Context(
            schema.CapacitySettings(), pavement=lambda _: lambda _: Factor("pavement_factor", factor, "measured")
        )
        return segment_results([FREEWAY | {"segment_id": "s", "psr": 3, "volume_vph": 900}], context)["segment_los"][0][
            "note"
        ]

    assert "0.996 where the published line gives 0.823" in note(0.996)
    assert note(0.85) is None


def test_amber_and_all_red_make_the_intergreen():
    phases = [
        {"phase": str(n), "flow_pcuh": flow, "saturation_pcuh": most}
        for n, flow, most in ((1, 350, 1250), (2, 450, 1350))
    ]
    groups = [Group(Inputs(phase | {"lane_group": "all", "all_red_s": 4})) for phase in phases]
    (summary,) = plan_signal(groups, SignalSettings())["signal_summary"]
    assert (summary["lost_time_s"], summary["cycle_s"], summary["note"]) == (12, 60, None)


def test_design_example_finds_its_lanes():
    road = {"ramps_per_km": 3 / MILE, "volume_vph": 4000, "truck_share": 0.15, "rv_share": 0.03, "phf": 0.85}
    row, levels = alone(road | {"k_factor": 0.1, "d_factor": 0.6})
    assert (row["lanes"], row["lanes_needed"], row["los"]) == (3, 3, "D")
    assert (row["ffs_kmh"] / MILE, row["speed_kmh"] / MILE) == approx((67.3, 63.8), abs=0.05)
    assert row["density_pc_km_ln"] * MILE == approx(26.6, abs=0.05)
    assert row["flow_rate_vph"] / (levels["D"]["service_flow_vph"] / 3) == approx(2.51, abs=0.005)
    assert levels["E"]["daily_service_volume_vpd"] == approx(3 * 2350 / 1.081 * 0.85 / 0.06)
    assert [levels[level]["lanes_needed"] for level in "ABCDE"] == [8, 5, 4, 3, 3]


@pytest.mark.parametrize(("width_m", "loss"), [(3.65, 0), (3.6, 0), (3.5, 1.9), (11 * FOOT, 1.9), (3.0, 6.6)])
def test_metric_lanes_fall_in_their_nominal_class(width_m, loss):
    assert alone({"lanes": 2, "lane_width_m": width_m})[0]["ffs_kmh"] == approx((75.4 - loss) * MILE)


@pytest.mark.parametrize(
    "row",
    [
        FREEWAY | {"type": "merge", "volume_vph": 2500, "ramp_volume_vph": 500},
        FREEWAY | {"type": "diverge", "volume_vph": 2500, "ramp_volume_vph": 1500, "phf": 0.9},
        FREEWAY | WEAVE | {"short_length_m": 400},
        WEAVE | {"method": "hcm1985", "short_length_m": 400, "minimum_length_m": 300},
        {
            "method": "hcm1985",
            "type": "merge",
            "lanes": 3,
            "volume_vph": 3000,
            "ramp_volume_vph": 700,
            "truck_share": 0.1,
        },
    ],
)
def test_each_service_flow_is_where_its_level_ends(row):
    summary, levels = alone(row)
    for level, found in levels.items():
        growth = found["service_flow_vph"] / summary["flow_rate_vph"]
        assert alone(row | {"growth_factor": growth * 0.9999})[0]["los"] <= level
        assert alone(row | {"growth_factor": growth * 1.0001})[0]["los"] > level


def test_published_examples_from_metric_rows():
    weave = WEAVE | {"ffs_kmh": 75 * MILE, "short_length_m": 1000 * FOOT, "interchanges_per_km": 1 / MILE}
    merge = FREEWAY | {"type": "merge", "ramp_ffs_kmh": 45 * MILE, "speed_change_lane_m": 740 * FOOT}
    merge |= {"volume_vph": 2918 * 0.9 / 1.05, "ramp_volume_vph": 625 * 0.9 / 1.05, "phf": 0.9, "truck_share": 0.1}
    assert [alone(row)[0]["density_pc_km_ln"] * MILE for row in (weave, merge)] == approx([20.2, 28.2], abs=0.1)


def test_a_full_right_lane_is_an_old_junctions_capacity():
    row, _ = alone({"method": "hcm1985", "type": "merge", "lanes": 4, "volume_vph": 2500, "ramp_volume_vph": 2300})
    assert (row["los"], row["vc_ratio"]) == ("F", approx((0.08 * 2500 + 2300) / 2000, rel=1e-5))


def test_a_long_weave_is_a_merge_and_a_diverge():
    row, _ = alone(FREEWAY | WEAVE | {"short_length_m": 2500})
    assert row["los"]
    assert "a merge and a diverge" in row["note"]


@pytest.mark.parametrize(("method", "ideal"), [("hcm2010", 2 * 2300), ("hcm1985", 2 * 2000)])
def test_pavement_and_rain(method, ideal):
    row, _ = alone(FREEWAY | {"method": method, "psr": 3, "rain_mmh": 2.5, "volume_vph": 1000})
    assert row["capacity_vph"] == approx(ideal * 0.8227 * 0.86, rel=1e-4)
    assert row["resurfacing_gain_vph"] == approx(ideal * 0.86 - row["capacity_vph"])


def test_a_measured_speed_is_not_charged_twice_for_the_pavement():
    row, _ = alone(
        {"lanes": 2, "pavement_factor": 0.8, "volume_vph": 500}, survey=lambda *_: {"ffs_kmh": Found(56 * MILE, "")}
    )
    assert (row["speed_kmh"], row["capacity_vph"]) == approx((56 * MILE, 2 * 2400 * 0.8))


def test_a_row_outside_a_table_costs_only_itself():
    rows = ({"method": "hcm1985", "lanes": 2, "lane_width_m": 2, "volume_vph": 9}, FREEWAY | {"volume_vph": 9})
    bad, good = results(*rows)["segment_los"]
    assert "los" not in bad
    assert "outside Zandi table 4-2" in bad["note"]
    assert good["los"] == "A"


def test_an_input_that_the_method_ignores_is_reported():
    assert "not used here: shoulder_m" in alone(FREEWAY | {"volume_vph": 9, "shoulder_m": 1})[0]["note"]
    assert "specific grades" in alone(FREEWAY | {"truck_share": 0.1, "grade_percent": 5})[0]["note"]


def test_a_cut_freeway_carries_its_volume_and_its_queue():
    road = {"facility": "f"}
    tables = results(
        road | FREEWAY | {"type": "mainline", "length_km": 5, "volume_vph": 4000, "phf": 0.8},
        road | {"type": "off_ramp", "position_km": 1, "volume_vph": 400},
        road | {"type": "on_ramp", "position_km": 3, "volume_vph": 1200, "meter_vph": 900},
        road | {"segment_id": "s1", "time_step": 2, "volume_vph": 3000},
        growth=(),
    )
    found = [(row["segment_id"], row["volume_vph"]) for row in tables["segment_los"]]
    assert found == [("s1.1", 4000), ("s2", 4000), ("s1.3", 3600), ("s3", 4800), ("s1.5", 4800)]
    found = [(row["metered"], row["period"], row["queue_veh"], row["ramp_queue_veh"]) for row in tables["facility_los"]]
    assert found == [(False, 1, approx(50), 0), (False, 2, 0, 0), (True, 1, 0, 75), (True, 2, 0, 150)]
    first = tables["facility_los"][0]
    assert (first["critical_segment_id"], first["queue_reaches"], first["los"]) == ("s3", "s1.3", "F")


def odd_value(column, draw):
    if column.allowed:
        return draw.choice(column.allowed)
    if column.type == "int":
        return draw.randint(int(column.minimum), min(int(column.maximum), 4))
    usual = {"veh/h": 3000, "pcu/h": 2000, "pc/h": 2400, "km/h": 200, "m": 8, "s": 8}.get(column.unit, 3)
    usual = 900 if any(word in column.name for word in ("length_m", "distance")) else usual
    low, high = column.minimum or 0, column.maximum or usual
    value = draw.choice((low, high, *(draw.uniform(low, high) for _ in range(6)), draw.uniform(low, high) / 10))
    return max(value, low, 1e-6 if column.above is not None else low)


def odd_row(table, draw, always):
    columns = [c for c in table.columns if c.nullable and (c.allowed or c.type in ("int", "float"))]
    return {c.name: odd_value(c, draw) for c in columns if draw.random() < (0.9 if c.name in always else 0.1)}


def assert_valid(rows, table):
    frame = conform(pd.DataFrame(rows), table)
    assert faulty_rows(frame, table).to_dict("records") == []
    assert not frame.duplicated(list(table.key)).any()


def test_any_valid_segments_give_valid_tables(cases=240):
    draw = random.Random(7)
    always = ("type", "method", "lanes", "volume_vph", "ramp_volume_vph", "short_length_m", "length_km", "position_km")
    always += ("ramp_to_freeway_vph", "freeway_to_ramp_vph")
    rows = [odd_row(schema.SEGMENTS, draw, always) for _ in range(cases)]
    for n in range(0, cases, 12):
        for row, kind in zip(rows[n : n + 3], ("mainline", "on_ramp", "off_ramp"), strict=True):
            row |= {"facility": str(n), "type": kind, "method": "hcm2010", "lanes": 2}
    tables = results(*rows, added_vph=(500,))
    assert sum(bool(row.get("los")) for row in tables["segment_los"]) > cases / 10
    for table in (
        schema.SEGMENT_LOS,
        schema.SERVICE_VOLUMES,
        schema.SEGMENT_FACTORS,
        schema.FACILITY_LOS,
        schema.FACILITY_SEGMENTS,
    ):
        assert_valid(tables[table.name], table)


def test_any_valid_signal_gives_valid_tables(cases=300):
    draw, tables = random.Random(7), {}
    for site in range(cases):
        rows = [odd_row(SIGNAL_GROUPS, draw, ("volume_vph", "lanes")) for _ in range(draw.randint(1, 3))]
        groups = [Group(Inputs(row | {"phase": draw.choice("12"), "lane_group": str(n)})) for n, row in enumerate(rows)]
        for name, found in plan_signal(groups, SignalSettings()).items():
            tables.setdefault(name, []).extend({"site_id": str(site)} | row for row in found)
    assert {row["status"] for row in tables["signal_summary"]} == {"ok", "over_capacity", "no_solution", "incomplete"}
    for table in (SIGNAL_SUMMARY, SIGNAL_TIMING, SIGNAL_LOS, SIGNAL_FACTORS):
        assert_valid(tables[table.name], table)
