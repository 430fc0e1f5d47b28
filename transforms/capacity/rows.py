"""From the rows of `segments` to the segments of each period: changes applied, freeways cut, traffic carried on."""

from collections.abc import Sequence
from itertools import pairwise

from roadstudy.schemas.capacity import LAYOUT_TYPES
from roadstudy.transforms.capacity.cutting import cut
from roadstudy.transforms.capacity.piece import CARRIED, MIX, Piece, Survey, surveyed
from roadstudy.transforms.handbook.checks import OutOfRange
from roadstudy.transforms.handbook.inputs import Found
from roadstudy.transforms.handbook.working import Row

MISSING_ROW = "A row of this facility was quarantined, so its results would mislead. Mend that row."
_JUNCTIONS = {"on_ramp": "merge", "off_ramp": "diverge"}
FLOW_RATES = {"phf": 1.0}
"""Volumes by period are flow rates already."""


def versions(rows: Sequence[Row]) -> dict[int | None, Row]:
    """A segment by period, and under None on its own: the row without a period, else the busiest period."""
    by_period = {row.get("time_step"): row for row in rows}
    base = by_period.get(None) or by_period[min(period for period in by_period if period)]
    merged = {period: base | row for period, row in by_period.items()}
    merged.setdefault(None, max(merged.values(), key=lambda row: row.get("volume_vph", 0)) | FLOW_RATES)
    return merged


def with_junctions(rows: Sequence[Row]) -> list[Row]:
    """With no mainline to cut, an `on_ramp` that gives `ramp_volume_vph` is a merge; an `off_ramp`, a diverge."""
    to_cut = {row["facility"] for row in rows if row.get("type") == "mainline" and "facility" in row}
    junctions = {row["segment_id"] for row in rows if "ramp_volume_vph" in row or "ramp_site_id" in row}
    junctions -= {row["segment_id"] for row in rows if row.get("facility") in to_cut}
    return [
        row | {"type": _JUNCTIONS[row["type"]]}
        if row["segment_id"] in junctions and row.get("type") in _JUNCTIONS
        else row
        for row in rows
    ]


def pieces_of(rows: Sequence[Row], survey: Survey) -> list[Piece]:
    """The segments of one facility, or one lone segment, in the direction of travel."""
    broken = any(row.get("incomplete") for row in rows)
    if any(row.get("type") in LAYOUT_TYPES for row in rows):
        if broken:
            return [Piece(row, fault=MISSING_ROW) for row in rows]
        try:
            pieces = list(cut(rows, survey))
        except OutOfRange as error:
            return [Piece(row, fault=str(error)) for row in rows]
    else:
        in_order = sorted(rows, key=lambda row: row["position_km"]) if all("position_km" in r for r in rows) else rows
        pieces = [surveyed(row, survey) for row in in_order]
    for before, piece in pairwise(() if broken else pieces):
        _carry(before, piece)
    return pieces


def _carry(before: Piece, piece: Piece) -> None:
    """A blank takes what the segment upstream sends on."""
    source = f"carried from {before.given['segment_id']}"
    own_mix = any(piece.value(name) is not None for name in MIX)
    for name in CARRIED if own_mix else CARRIED + MIX:
        if before.value(name) is not None:
            origin = "given" if name in before.given else before.found[name].origin
            piece.found.setdefault(name, Found(before.value(name), source, origin))
    arriving, kind = before.value("volume_vph"), before.given.get("type")
    joining, leaving = before.value("ramp_to_freeway_vph"), before.value("freeway_to_ramp_vph")
    if kind == "weaving" and (through := before.value("freeway_to_freeway_vph")) is not None:
        arriving, leaving = through, 0
    if kind != "weaving":
        ramp = before.value("ramp_volume_vph")
        joining, leaving = {"merge": (ramp, 0), "diverge": (0, ramp)}.get(kind or "", (0, 0))
    if None not in (arriving, joining, leaving) and arriving + joining >= leaving:
        piece.found.setdefault("volume_vph", Found(arriving + joining - leaving, source, "computed"))
