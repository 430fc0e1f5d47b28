"""`calc signal`, `calc warrants` and `calc pcu`."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roadstudy.cli.calc.options import Sections, add_flags, add_method, flag, given, number_for
from roadstudy.schemas.errors import UsageError
from roadstudy.schemas.sections import parse_section
from roadstudy.schemas.signals import SIGNAL_GROUPS, SITE_FACTS, SignalSettings
from roadstudy.schemas.vocabulary import CLASSES, UNCLASSIFIED
from roadstudy.transforms.handbook.inputs import Inputs

if TYPE_CHECKING:
    from roadstudy.cli.calc.options import Methods

_TIMES = ("intergreen_s", "amber_s", "all_red_s", "lost_s", "cycle_s", "speed_kmh", "crossing_m")
_CLASSES = tuple(name for name in CLASSES if name not in ("pedestrian", UNCLASSIFIED))
_flow = number_for(SIGNAL_GROUPS["flow_pcuh"])


def add_methods(methods: "Methods") -> None:
    parser = add_method(methods, "signal", "Webster's cycle and greens, with delay and LOS", _signal)
    parser.add_argument("file", nargs="?", type=Path, help="a sheet such as those of raw/signals")
    parser.add_argument(
        "--phase",
        action="append",
        nargs="+",
        type=flow_over_saturation,
        metavar="FLOW/SATURATION",
        help="the lane groups of one phase, in pcu/h; repeat it for each phase",
    )
    add_flags(parser, (SIGNAL_GROUPS[name] for name in _TIMES))
    for name, field in SignalSettings.model_fields.items():
        if name.endswith("_s"):
            meaning = f"{field.description}; default: {field.default}"
            parser.add_argument(flag(name), type=float, default=field.default, metavar="N", help=meaning)

    parser = add_method(methods, "warrants", "the six warrants for a signal", _warrants)
    hourly = {
        "--major-vph": "the major road both ways",
        "--minor-vph": "the heavier minor approach",
        "--pedestrians-per-h": "the busier crossing of the major road",
    }
    for name, meaning in hourly.items():
        parser.add_argument(name, nargs="+", type=_flow, default=(), metavar="N", help=f"{meaning}, hour by hour")
    parser.add_argument("--school-crossing", action="store_true", help="many pupils cross here")
    parser.add_argument("--signal-spacing-m", type=_flow, metavar="N", help="to the nearest signal on the main street")
    parser.add_argument("--right-angle-crashes", action="store_true", help="its crash record is of these")
    add_flags(parser, SITE_FACTS[1:])

    parser = add_method(methods, "pcu", "passenger-car units at a signal, from vehicles by class", _pcu)
    for name in _CLASSES:
        parser.add_argument(f"--{name}", type=_flow, metavar="N")
    parser.add_argument("--shared-left-turn", action="store_true", help="they turn left from a shared lane")


def flow_over_saturation(text: str) -> dict[str, float]:
    flow, saturation = text.split("/")
    return {"flow_pcuh": _flow(flow), "saturation_pcuh": number_for(SIGNAL_GROUPS["saturation_pcuh"])(saturation)}


def _signal(arguments: argparse.Namespace) -> Sections:
    from roadstudy.transforms.signals.plan import Group, plan_signal

    chosen = {name: getattr(arguments, name) for name in SignalSettings.model_fields if name.endswith("_s")}
    settings = parse_section(SignalSettings, chosen, "calc signal")
    rows = [row | given(arguments) for row in _signal_rows(arguments)]
    sites = list(dict.fromkeys(row.get("site_id") for row in rows))
    sections: Sections = {}
    for site in sites:
        tables = plan_signal([Group(Inputs(row)) for row in rows if row.get("site_id") == site], settings)
        if len(sites) == 1 and tables["signal_summary"][0]["status"] == "incomplete":
            raise UsageError(tables["signal_summary"][0]["note"])
        tables["signal_timing"] = [row | {"note": None} for row in tables["signal_timing"]]
        for name, results in tables.items():
            kept = [{k: v for k, v in row.items() if not k.startswith("inputs_")} for row in results]
            sections.setdefault(name, []).extend({"site_id": site} | row for row in kept)
    return sections


def _signal_rows(arguments: argparse.Namespace) -> list[dict[str, Any]]:
    if bool(arguments.file) == bool(arguments.phase):
        raise UsageError("Give a FILE, or --phase for each phase, as in --phase 500/1600 450/1350.")
    if arguments.file:
        from roadstudy.cli.calc.sheets import read_sheet

        return read_sheet(arguments.file, "signals")
    return [
        {"phase": str(phase), "lane_group": f"{phase}.{number}", **group}
        for phase, groups in enumerate(arguments.phase, 1)
        for number, group in enumerate(groups, 1)
    ]


def _warrants(arguments: argparse.Namespace) -> Sections:
    from roadstudy.transforms.signals import volume_warrants
    from roadstudy.transforms.signals.warrants import LEAST_SIGNAL_SPACING_M

    hourly = {name: getattr(arguments, name) for name in ("major_vph", "minor_vph", "pedestrians_per_h")}
    by_volume = volume_warrants(**hourly, **given(arguments)) if any(hourly.values()) else []
    rows = [
        asdict(own) | {"met": own.met, "note": "Needs eight hours." if own.met is None else None} for own in by_volume
    ]
    judged = "By your judgement: the source sets no figure."
    if arguments.school_crossing:
        rows.append({"name": "school_crossing", "met": True, "note": judged})
    if (spacing := arguments.signal_spacing_m) is not None:
        note = f"Signals at least {LEAST_SIGNAL_SPACING_M} m apart, on a main street of many junctions."
        rows.append({"name": "platoons", "met": spacing >= LEAST_SIGNAL_SPACING_M, "note": note})
    if arguments.right_angle_crashes:
        rows.append({"name": "crashes", "met": True, "note": judged})
    if not rows:
        raise UsageError("Give --major-vph with --minor-vph or --pedestrians-per-h, or the flag of another warrant.")
    return {"warrants": rows}


def _pcu(arguments: argparse.Namespace) -> Sections:
    from roadstudy.transforms.signals.flows import passenger_car_units, table_pcu

    vehicles = {name: getattr(arguments, name) for name in _CLASSES if getattr(arguments, name) is not None}
    if not vehicles:
        raise UsageError("Give the vehicles of at least one class, as in --car 360 --bus 10.")
    shared = arguments.shared_left_turn
    factors = {f"{name}_pce": table_pcu(name) for name in vehicles}
    factors["left_turn_factor"] = passenger_car_units(vehicles={"car": 1}, shared_left_turn=shared)
    return {
        "result": [{"pcu": passenger_car_units(vehicles=vehicles, shared_left_turn=shared)}],
        "factors": [{"name": name, "value": value, "source": "Zandi 6-7-2"} for name, value in factors.items()],
    }
