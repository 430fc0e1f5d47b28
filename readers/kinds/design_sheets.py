"""What the sheets of segments and of signals share: their rows are inputs of a design, and belong together."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.apply.unfolding import unfold
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.draft.plain import Form
from roadstudy.readers.intake import Intake
from roadstudy.readers.kinds.plain import read_forms, table_columns
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.values.text import key, shown
from roadstudy.schemas.columns import Column, Table
from roadstudy.schemas.design import INCOMPLETE
from roadstudy.schemas.frames import conform
from roadstudy.schemas.validation import faulty_rows

_REMARKS = {"name", "note", "notes", "comment", "comments", "remark", "remarks", "description", "توضیحات"}
_VEHICLES, _CARS = ("vph", "veh h", "veh hr"), ("pcuh", "pch", "pcph", "pcu hr")
_LANE_ENDINGS = {"vph": "vphpl", "veh h": "veh h ln", "pch": "pc h ln", "pcph": "pcphpl"}
_PER_LANE = re.compile(r"hpl|per[ _]?lane|h(r|our)?[/_ ]+(ln|lane)\b", re.IGNORECASE)
_OF_ALL_LANES = ("volume_vph", "capacity_vph", "flow_pcuh", "saturation_pcuh")
_NONE_AT_0 = ("grade_length_km", "turn_radius_m", "upstream_distance_m", "downstream_distance_m")
"""A 0 here is the usual way to say that there is no grade, turn or neighbouring ramp."""


def layout_of(table: Table, *required: str | tuple[str, ...]) -> Layout:
    layout = Layout.of(table, required)
    return replace(layout, columns=tuple(_as_read(c, table) for c in layout.columns if c != INCOMPLETE))


def _as_read(column: Column, table: Table) -> Column:
    """Any fraction may come as a percentage, and each name of an hourly flow with any spelling of its unit."""
    if column.type == "float" and column.maximum == 1:
        return replace(column, minimum=0)
    if column.unit not in ("veh/h", "pcu/h"):
        return column
    stems, endings = [column.name.rpartition("_")[0], *column.aka], [*_VEHICLES, *_CARS]
    # A signal's demand has a column for each unit, so there the unit decides between them.
    if column.name in ("flow_pcuh", "volume_vph") and "flow_pcuh" in table.names:
        stems = ["flow", "volume", "demand", "flow rate"]
        endings = list(_CARS if column.name == "flow_pcuh" else _VEHICLES)
    if column.name in _OF_ALL_LANES:
        endings += [_LANE_ENDINGS[ending] for ending in endings if ending in _LANE_ENDINGS]
    return replace(column, aka=(*column.aka, *(f"{stem} {ending}" for stem in stems for ending in endings)))


def read_design(
    upload: Upload, kind: str, table: Table, layout: Layout, derive: Callable[[Rows], dict[str, Any]], whole: str
) -> Iterator[Reading]:
    """Rows that share `whole` are analysed together, so each is marked if one of the others is refused."""

    def build(intake: Intake, blocks: Sequence[Block]) -> None:
        for block in blocks:
            # A default would silently take the place of a column that was not recognised.
            unused = (block.plan.headers[index] for index in block.plan.unused)
            if ignored := [shown(text) for text in unused if key(text) not in {"", *_REMARKS}]:
                intake.note(f"columns not used: {', '.join(ignored[:10])}. `roadstudy tables {table.name}` lists ours")
            rows = unfold(block, intake)
            columns = table_columns(rows, table, derive(rows))
            _to_all_lanes(rows, columns)
            for name in columns.keys() & set(_NONE_AT_0):
                columns[name] = np.where(columns[name] == 0, np.nan, columns[name])
            if whole in columns:
                columns[INCOMPLETE.name] = _beside_a_fault(rows, table, columns, whole)
            rows.add(table, **columns)

    return read_forms(upload, kind, [Form(layout)], build)


def _to_all_lanes(rows: Rows, columns: dict[str, Any]) -> None:
    for name in _OF_ALL_LANES:
        if name in columns and _PER_LANE.search(header := rows.headers.get(name, "")):
            lanes = columns.get("lanes", np.full(len(rows), np.nan))
            if (lacking := np.isnan(lanes) & ~np.isnan(columns[name])).any():
                rows.intake.note(f"{shown(header)} is per lane; a row without lanes was taken to have one")
                columns["lanes"] = lanes = np.where(lacking, 1, lanes)
            columns[name] = columns[name] * lanes


def _beside_a_fault(rows: Rows, table: Table, columns: Mapping[str, Any], whole: str) -> Any:
    """Counts as faults both the rows refused here and those that the pipeline's schema check will refuse."""
    frame = pd.DataFrame(columns)
    read = np.flatnonzero(rows.ok)
    checked = conform(frame.iloc[read].assign(path="", line=rows.lines[read]), table)
    bad = ~rows.ok
    bad[read[faulty_rows(checked, table)["row"]]] = True
    return (frame[whole].isin(frame[whole][bad]) & frame[whole].notna()).to_numpy()
