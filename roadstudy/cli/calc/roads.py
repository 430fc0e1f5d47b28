"""`calc hcm1985`, `calc hcm2010` and `calc facility`."""

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roadstudy.cli.calc.options import Sections, add_flags, add_method, factor_rows, given, number_for
from roadstudy.schemas.capacity import SEGMENTS, CapacitySettings
from roadstudy.schemas.errors import UsageError
from roadstudy.schemas.sections import parse_section
from roadstudy.schemas.units import KM_PER_MILE
from roadstudy.transforms.handbook.inputs import Inputs

if TYPE_CHECKING:
    from roadstudy.cli.calc.options import Methods

_COMMON = (
    "volume_vph phf growth_factor truck_share bus_share rv_share terrain truck_pce bus_pce psr pavement_factor "
    "rain_mmh k_factor d_factor"
)
_GRADE = "grade_percent grade_length_km"
_OLD = f"lanes target_los design_speed_kmh lane_width_m clearance_m obstruction_sides {_GRADE} driver_factor"
_NEW = "lanes target_los ffs_kmh lane_width_m clearance_m ramps_per_km rv_pce driver_factor capacity_vph"
_JUNCTION = "ramp_volume_vph " + " ".join(
    f"{side}_{name}" for side in ("upstream", "downstream") for name in ("ramp", "distance_m", "volume_vph")
)
_NEW_JUNCTION = f"{_NEW} {_JUNCTION} ramp_lanes ramp_side ramp_ffs_kmh speed_change_lane_m second_lane_m"
_WEAVE = "short_length_m freeway_to_freeway_vph ramp_to_freeway_vph freeway_to_ramp_vph ramp_to_ramp_vph"
TYPES = {
    "hcm1985": {
        "basic": ("a basic freeway segment, in general terrain or on a grade", _OLD),
        "multilane": ("a multilane road", f"{_OLD} median environment"),
        "two_lane": (
            "a two-lane road, in general terrain or on a grade",
            f"lane_width_m shoulder_m no_passing_share design_speed_kmh {_GRADE} upgrade_share",
        ),
        "ramp": ("a ramp's own roadway", _OLD),
        "merge": ("the junction of an on-ramp", f"{_OLD} {_JUNCTION} right_lane_heavy_share"),
        "diverge": ("the junction of an off-ramp", f"{_OLD} {_JUNCTION} right_lane_heavy_share"),
        "weaving": ("a weaving section", f"{_OLD} {_WEAVE} minimum_length_m weaving_speed_kmh non_weaving_speed_kmh"),
    },
    "hcm2010": {
        "basic": ("a basic freeway segment", _NEW),
        "merge": ("a merge segment", _NEW_JUNCTION),
        "diverge": ("a diverge segment", _NEW_JUNCTION),
        "weaving": (
            "a weaving segment",
            f"{_NEW} {_WEAVE} weaving_lanes ramp_to_freeway_changes freeway_to_ramp_changes ramp_to_ramp_changes "
            "interchanges_per_km weaving_road lane_capacity_pch",
        ),
    },
}


def add_methods(methods: "Methods") -> None:
    for method, types in TYPES.items():
        summary = f"LOS, service flows and lanes needed by HCM {method[3:]}: {', '.join(types).replace('_', '-')}"
        kinds = methods.add_parser(method, help=summary, description=summary).add_subparsers(
            required=True, metavar="TYPE"
        )
        for kind, (meaning, names) in types.items():
            parser = add_method(kinds, kind.replace("_", "-"), meaning, partial(_segment, method, kind))
            add_flags(parser, (SEGMENTS[name] for name in f"{names} {_COMMON}".split()))
    parser = add_method(methods, "facility", "a freeway facility: its segments, bottleneck and queues", _facility)
    parser.add_argument("file", nargs="?", type=Path, help="a sheet such as those of raw/segments")
    for name, column in (("demand", "volume_vph"), ("capacity", "capacity_vph")):
        meaning = f"each segment's {name}, in place of a file"
        parser.add_argument(f"--{name}-vph", nargs="+", type=number_for(SEGMENTS[column]), metavar="N", help=meaning)
    parser.add_argument("--growth", nargs="+", type=float, default=(), metavar="SHARE", help="scenarios, such as 0.1")
    parser.add_argument("--added-vph", nargs="+", type=float, default=(), metavar="N", help="scenarios, such as 200")
    parser.add_argument("--period-min", type=float, default=15, metavar="N", help="default: 15")


def _segment(method: str, kind: str, arguments: argparse.Namespace) -> Sections:
    from roadstudy.transforms.capacity.segment import analyse

    analysis = analyse(Inputs(given(arguments) | {"method": method, "type": kind}), CapacitySettings())
    result = {name: value for name, value in analysis.summary.items() if not name.startswith("inputs_")}
    if method == "hcm2010" and (density := result.get("density_pc_km_ln")) is not None:
        result = {"los": result["los"], "density_pc_mi_ln": density * KM_PER_MILE} | result
    levels = [row | {"note": None} if "service_flow_vph" in row else row for row in analysis.levels]
    return {"result": [{"los": None} | result], "levels": levels, "factors": factor_rows(analysis.working)}


def _facility(arguments: argparse.Namespace) -> Sections:
    from roadstudy.transforms.capacity.results import Context, segment_results

    chosen = {name: getattr(arguments, name) for name in ("growth", "added_vph", "period_min")}
    tables = segment_results(
        _facility_rows(arguments), Context(parse_section(CapacitySettings, chosen, "calc facility"))
    )
    shown = ("segment_id", "type", "start_km", "length_km", "lanes", "vc_ratio", "los", "inputs_default", "note")
    return {
        "facility_los": tables.get("facility_los", []),
        "facility_segments": tables.get("facility_segments", []),
        "segment_los": [{name: row.get(name) for name in shown} for row in tables["segment_los"] if arguments.file],
    }


def _facility_rows(arguments: argparse.Namespace) -> list[dict[str, Any]]:
    demands, capacities = arguments.demand_vph or (), arguments.capacity_vph or ()
    if bool(arguments.file) == bool(demands) or len(demands) != len(capacities):
        raise UsageError("Give a FILE, or --demand-vph and --capacity-vph with a number for each segment.")
    if arguments.file:
        from roadstudy.cli.calc.sheets import read_sheet

        rows = read_sheet(arguments.file, "segments")
    else:
        pairs = enumerate(zip(demands, capacities, strict=True), 1)
        rows = [{"segment_id": str(n), "volume_vph": flow, "capacity_vph": capacity} for n, (flow, capacity) in pairs]
    return rows if any("facility" in row for row in rows) else [row | {"facility": "1"} for row in rows]
