"""Occupancy counts and in-out counts."""

import numpy as np
import pandas as pd

from roadstudy.readers.block import Block
from roadstudy.readers.parking import layouts
from roadstudy.readers.parking.elapsed import on_the_clock
from roadstudy.readers.parking.places import labels
from roadstudy.readers.parking.plates import hasher
from roadstudy.readers.printed_sums import compare_totals
from roadstudy.readers.rows import Rows
from roadstudy.readers.side_facts import add_site_facts, side_fact
from roadstudy.readers.values.clock import Times
from roadstudy.readers.values.numbers import Floats
from roadstudy.readers.values.text import Texts, key, keys, words
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.parking import COUNTED, INITIAL, KERB_LENGTH, PARKING_COUNTS, SPACES

_MOST_CONTRADICTED = 0.3
_OPENING = keys("start, opening, before, شروع, البدایة")


def holds_counts(block: Block) -> bool:
    """Numbers under times, with one line for each site or block, are counts: plates would take many lines."""
    places = [block.named[name] for name in ("site_id", "block", "date") if name in block.named]
    if block.layout is not layouts.TIMES_ACROSS or "bay" in block.named or not places or not block.across:
        return False
    cells = [cell for cell in set(block.column(block.across["plate"])) if not block.intake.placeholder(cell)]
    lines = pd.DataFrame(block.cells[:, places])
    one_each = not lines.duplicated().any() and (lines.iloc[:, 0] != "").all()
    return bool(one_each and 2 * sum(map(str.isdigit, cells)) > len(cells))


def add_counts(rows: Rows) -> None:
    place = rows.grid.place(rows.lines[0])
    if {"%", "percent", "pct", "rate", "درصد"}.intersection(words(rows.headers.get("parked", ""))):
        raise UnreadableUpload(f"{place}: occupancy is a percentage here. Give the number of vehicles, as parked.")
    if ("entered" in rows) != ("exited" in rows):
        raise UnreadableUpload(f"{place}: an in-out count needs both an entered and an exited column.")
    rows = _opening_line(on_the_clock(rows))
    rows.drop(rows.blank("parked") & bool(rows.labels))
    sites, blocks = rows.sites(), labels(rows.filled_down("block"), hasher(rows.intake.upload.secret))
    times = _times(rows, blocks)
    values = {column.name: rows.value(column.name) for column in COUNTED if column.name in rows}
    for column in (SPACES, INITIAL):
        if column.name not in rows and (stated := side_fact(rows, column)) is not None and len(set(blocks)) == 1:
            values[column.name] = stated
    if "free" in rows and "parked" not in rows:
        values["parked"] = values.get("spaces", np.nan) - rows.value("free")
        rows.refuse(np.isnan(values["parked"]), "free", "free spaces need the number of spaces beside them")
    counted = pd.DataFrame(values).reindex(columns=["parked", "entered", "exited"])
    rows.refuse(counted["parked"].isna() & counted[["entered", "exited"]].isna().any(axis=1), None, "no count")
    flows: dict[str, Floats] = {name: counts for name, counts in values.items() if name in {"entered", "exited"}}
    compare_totals(rows, flows, sites, blocks, times.astype("datetime64[D]"))
    told = counted.assign(site=sites, block=blocks, time=times)[rows.ok].drop_duplicates()
    if told.duplicated(["site", "block", "time"]).sum() > max(2, _MOST_CONTRADICTED * len(told)):
        raise UnreadableUpload(
            f"{place}: many rows give different counts for one site and time. If they are plates, head that column "
            "plate; if they are parts of the site, add a block column."
        )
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
        label = rows.source.interval_label or ("start" if said_start else "end")
        rows.intake.how["times"] = f"the {label} of each interval"
        if label == "end":
            return times
    gaps = pd.Series(times).groupby([rows.text("site_id"), blocks]).diff().abs()
    usual = gaps[gaps > pd.Timedelta(0)].quantile(0.5, interpolation="lower")
    usual = pd.Timedelta(seconds=rows.source.interval_s) if rows.source.interval_s else usual
    ends = (times + pd.Series(length).fillna(usual)).to_numpy("datetime64[us]")
    rows.refuse(np.isnat(ends), name, "the interval's length is unknown; give interval_s in source.toml")
    return np.asarray(ends)
