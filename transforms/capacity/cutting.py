"""A freeway described by its mainline and ramps, cut into segments by their influence areas."""

from collections.abc import Iterator, Sequence

from roadstudy.schemas.capacity import LAYOUT_TYPES
from roadstudy.schemas.units import KM_PER_MILE, M_PER_FOOT
from roadstudy.transforms.capacity.piece import CARRIED, MIX, Piece, Survey, surveyed
from roadstudy.transforms.handbook.checks import OutOfRange
from roadstudy.transforms.handbook.inputs import Found
from roadstudy.transforms.handbook.working import Row, Working
from roadstudy.transforms.hcm2010 import Ramp, cut_freeway, ramp_density_per_mi
from roadstudy.transforms.hcm2010.layout import DENSITY_REACH_FT, Stretch

_FT_PER_KM = 1000 / M_PER_FOOT
_RAMP_NAMES = {
    "volume_vph": "ramp_volume_vph",
    "site_id": "ramp_site_id",
    "lanes": "ramp_lanes",
    "ffs_kmh": "ramp_ffs_kmh",
}
_OWN = ("segment_id", "time_step", "type", "position_km", "length_km", "auxiliary_lane", "direction", "facility")


def cut(rows: Sequence[Row], survey: Survey) -> Iterator[Piece]:
    mainlines = [row for row in rows if row.get("type") == "mainline"]
    ramps = [row for row in rows if row.get("type") in LAYOUT_TYPES[1:]]
    if not mainlines:
        raise OutOfRange(
            "A ramp's row needs a mainline row in its facility. For a junction alone, give ramp_volume_vph and the "
            "mainline's volume_vph; for the ramp's own roadway, use the type ramp."
        )
    if len(mainlines) != 1 or len(ramps) + 1 != len(rows):
        raise OutOfRange(
            "A freeway to be cut needs one mainline row, and only on_ramp and off_ramp rows in its facility."
        )
    (mainline,) = mainlines
    if "length_km" not in mainline or any("position_km" not in ramp for ramp in ramps):
        raise OutOfRange("Give the mainline's length_km and each ramp's position_km.")
    origin = mainline.get("position_km", 0)
    layout = [
        Ramp(
            kind=ramp["type"].removesuffix("_ramp"),
            position_ft=round((ramp["position_km"] - origin) * _FT_PER_KM, 6),
            auxiliary_lane=ramp.get("auxiliary_lane") == "yes",
        )
        for ramp in ramps
    ]
    length_ft = round(mainline["length_km"] * _FT_PER_KM, 6)
    flows = [_ramp_volume(ramp, survey) for ramp in ramps]
    for number, stretch in enumerate(cut_freeway(length_ft=length_ft, ramps=layout), 1):
        piece = surveyed(mainline | {"segment_id": f"{mainline['segment_id']}.{number}"}, survey)
        piece.given |= {
            "type": stretch.type,
            "position_km": origin + stretch.start_ft / _FT_PER_KM,
            "length_km": (stretch.end_ft - stretch.start_ft) / _FT_PER_KM,
        }
        if number > 1:
            piece.given.pop("volume_vph", None)
            piece.found.pop("volume_vph", None)
        _add_ramps(piece, stretch, ramps, flows, layout)
        _add_ramp_density(piece, stretch, layout)
        yield piece


def _ramp_volume(ramp: Row, survey: Survey) -> Found | None:
    for name in ("ramp_volume_vph", "volume_vph"):
        if name in ramp:
            return Found(ramp[name], f"ramp {ramp['segment_id']}", "given")
    return survey({"ramp_site_id": ramp.get("ramp_site_id", ramp.get("site_id"))}, Working()).get("ramp_volume_vph")


def _add_ramps(
    piece: Piece, stretch: Stretch, ramps: Sequence[Row], flows: Sequence[Found | None], layout: Sequence[Ramp]
) -> None:
    if not stretch.ramps:
        return
    first = stretch.ramps[0]
    own = {_RAMP_NAMES.get(name, name): value for name, value in ramps[first].items() if name not in _OWN}
    own.pop("ramp_volume_vph", None)
    if shared := [name for name in (*CARRIED, *MIX) if own.pop(name, None) is not None]:
        piece.working.note(f"A ramp has the mainline's traffic, so its own {', '.join(shared)} is not used.")
    piece.given |= own | {"segment_id": "+".join(ramps[n]["segment_id"] for n in stretch.ramps)}
    if stretch.overlap_ft:
        metres = stretch.overlap_ft * M_PER_FOOT
        piece.working.note(f"Its influence area overlaps a neighbour's for {metres:.0f} m, where the worse LOS holds.")
    known = [flow for n in stretch.ramps if (flow := flows[n])]
    if len(known) < len(stretch.ramps):
        piece.fault = "Give the ramp's volume_vph, or a site_id with counts."
    elif stretch.type == "weaving":
        _add_weave(piece, known, layout[stretch.ramps[1]].position_ft - layout[first].position_ft)
    else:
        piece.found["ramp_volume_vph"] = known[0]
        _add_neighbours(piece, layout[first], list(zip(layout, flows, strict=True)))


def _add_weave(piece: Piece, flows: Sequence[Found], length_ft: float) -> None:
    crossing = piece.given.get("ramp_to_ramp_vph", 0)
    for name, flow in zip(("ramp_to_freeway_vph", "freeway_to_ramp_vph"), flows, strict=True):
        piece.found[name] = Found(flow.value - crossing, flow.source, flow.origin)
        if flow.value < crossing:
            piece.fault = "ramp_to_ramp_vph is above the volume of one of its ramps."
    piece.found["short_length_m"] = Found(length_ft * M_PER_FOOT, "between the ramps", "computed")
    if (lanes := piece.value("lanes")) is not None:
        piece.given.pop("lanes", None)
        piece.found["lanes"] = Found(lanes + 1, "the mainline's and the auxiliary lane", "computed")


def _add_neighbours(piece: Piece, ramp: Ramp, others: Sequence[tuple[Ramp, Found | None]]) -> None:
    for side, sign in (("upstream", -1), ("downstream", 1)):
        beyond = [(sign * (other.position_ft - ramp.position_ft), other, flow) for other, flow in others]
        nearest = min((entry for entry in beyond if entry[0] > 0), key=lambda entry: entry[0], default=None)
        if nearest and nearest[2]:
            facts = {"ramp": nearest[1].kind, "distance_m": nearest[0] * M_PER_FOOT, "volume_vph": nearest[2].value}
            piece.found |= {f"{side}_{name}": Found(fact, "the next ramp", "computed") for name, fact in facts.items()}


def _add_ramp_density(piece: Piece, stretch: Stretch, layout: Sequence[Ramp]) -> None:
    middle = (stretch.start_ft + stretch.end_ft) / 2
    density = ramp_density_per_mi(positions_ft=(ramp.position_ft for ramp in layout), at_ft=middle)
    source = f"{density * 6:.0f} ramps listed within {DENSITY_REACH_FT / 5280:g} mi each way"
    piece.found["ramps_per_km"] = Found(density / KM_PER_MILE, source, "computed")
