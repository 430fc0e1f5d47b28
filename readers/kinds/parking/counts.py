"""Occupancy counts and in-out counts."""

import numpy as np
import pandas as pd

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.kinds.parking.elapsed import on_the_clock
from roadstudy.readers.kinds.parking.places import labels
from roadstudy.readers.kinds.parking.plates import hasher
from roadstudy.readers.kinds.running import FOLLOWS_A_GAP, differences
from roadstudy.readers.kinds.side_facts import add_site_facts, side_fact
from roadstudy.readers.values.clock import Times
from roadstudy.readers.values.groups import group_numbers
from roadstudy.readers.values.text import Texts, key, keys, words
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.parking import COUNTED, INITIAL, KERB_LENGTH, PARKING_COUNTS, SPACES

_OPENING = keys("start, opening, before, شروع, البدایة")


def add_counts(rows: Rows) -> None:
    place = rows.grid.place(rows.lines[0])
    if {"%", "percent", "pct", "rate", "درصد"}.intersection(words(rows.headers.get("parked", ""))):
        raise UnreadableUpload(f"{place}: occupancy is a percentage here. Give the number of vehicles, as parked.")
    if ("entered" in rows) != ("exited" in rows):
        raise UnreadableUpload(f"{place}: an in-out count needs both an entered and an exited column.")
    rows = _opening_line(on_the_clock(rows))
    rows.drop(np.logical_and.reduce([rows.blank(name) for name in ("parked", "entered", "free")]) & bool(rows.labels))
    sites, blocks = rows.sites(), labels(rows.filled_down("block"), hasher(rows.intake.upload.secret))
    times = _times(rows, blocks)
    values = {column.name: rows.value(column.name) for column in COUNTED if column.name in rows}
    for column in (SPACES, INITIAL):
        if column.name not in rows and (stated := side_fact(rows, column)) is not None and len(set(blocks)) == 1:
            values[column.name] = stated
    if "free" in rows and "parked" not in rows:
        free, spaces = rows.value("free"), values.get("spaces", np.full(len(rows), np.nan))
        values["parked"] = spaces - free
        if np.isnan(spaces).any():
            values["free"] = np.where(np.isnan(spaces), free, np.nan)
    for name, running in {
        value.name: value.running for value in rows.block.plan.values.values() if value.running
    }.items():
        series = group_numbers(sites, blocks)
        values[name], lost = differences(values[name], series, times.view(np.int64), running == "meter")
        rows.refuse(lost, name, FOLLOWS_A_GAP)
        rows.drop(np.isnan(values[name]) & ~lost & ~rows.blank(name))
    counted = pd.DataFrame(values).reindex(columns=["parked", "entered", "exited", "free"])
    flows_lacking = counted[["entered", "exited"]].isna().any(axis=1)
    rows.refuse(counted["parked"].isna() & counted["free"].isna() & flows_lacking, None, "no count")
    rows.add(PARKING_COUNTS, site_id=sites, block=blocks, time_local=times, **values)
    add_site_facts(rows, sites, (KERB_LENGTH,))


def _opening_line(rows: Rows) -> Rows:
    """A first line such as "Initial, 25", with one figure wherever it stands, gives those inside at the start."""
    label = next((rows.texts[name][0] for name in ("time", "start", "end") if name in rows), "")
    opening = key(label) in _OPENING or any(m.name == INITIAL.name for m in rows.layout.vocabulary.meanings(label))
    figures = [rows.text(name)[0] for name in ("parked", "entered", "exited") if not rows.blank(name)[0]]
    alone = all(len(set(rows.text(name)) - {""}) <= 1 for name in ("site_id", "block", "date"))
    if not (opening and alone and len(figures) == 1 and len(rows) > 1 and "entered" in rows) or INITIAL.name in rows:
        return rows
    for name in rows.texts.keys() & {"site_id", "block", "date"}:
        rows.texts[name] = rows.constant(max(rows.texts[name]))
    rows.texts[INITIAL.name] = rows.constant(figures[0])
    return rows.take(np.arange(1, len(rows)))


def _times(rows: Rows, blocks: Texts) -> Times:
    """When each count held. For vehicles in and out, that is the end of their interval."""
    if "entered" not in rows:
        name = next((name for name in ("time", "end", "start") if name in rows), None)
        return rows.instants(name or "date", series=[blocks], events=True).local
    if "end" in rows:
        ends = rows.instants("end", series=[blocks], events=True).local
        # The last interval of a dated day may end at 00:00.
        wrapped = ends < rows.stamps("start", series=[blocks]).local if "start" in rows else False
        return np.asarray(ends + np.where(wrapped, np.timedelta64(1, "D"), np.timedelta64(0, "D")))
    name = next((name for name in ("time", "start") if name in rows), "date")
    stamps, times = rows.stamps(name, series=[blocks]), rows.instants(name, series=[blocks], events=True).local
    length = stamps.end - stamps.local
    said_start = name == "start" or {"start", "from", "شروع"}.intersection(words(rows.headers.get(name, "")))
    if np.isnat(length).all():
        label = rows.recipe.interval_label or ("start" if said_start else "end")
        rows.intake.how["times"] = f"the {label} of each interval"
        if label == "end":
            return times
    gaps = pd.Series(times).groupby([rows.text("site_id"), blocks]).diff().abs()
    usual = gaps[gaps > pd.Timedelta(0)].quantile(0.5, interpolation="lower")
    usual = pd.Timedelta(seconds=rows.recipe.interval_s) if rows.recipe.interval_s else usual
    ends = (times + pd.Series(length).fillna(usual)).to_numpy("datetime64[us]")
    rows.refuse(np.isnat(ends), name, "the interval's length is unknown; give interval_s in source.toml")
    return np.asarray(ends)
