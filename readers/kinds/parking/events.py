"""Tickets, and the events of barriers and bay sensors."""

import numpy as np
import pandas as pd

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.apply.stamps import read_stamps
from roadstudy.readers.draft.parking import way_of
from roadstudy.readers.kinds.parking.places import labels, refuse_plates_as_sites
from roadstudy.readers.kinds.parking.plates import hasher, plate_key
from roadstudy.readers.kinds.side_facts import add_site_facts
from roadstudy.readers.values import clock
from roadstudy.readers.values.dates import is_time
from roadstudy.readers.values.numbers import is_placeholder
from roadstudy.readers.values.text import Texts, map_distinct
from roadstudy.schemas.parking import CAME, INITIAL, KERB_LENGTH, PARKING_EVENTS, SPACES, TIME_LIMIT

_DAY = np.timedelta64(1, "D")
_LONGEST_STAY = 366 * _DAY


def add_tickets(rows: Rows) -> None:
    came = _moments(rows, "entry_time", "date")
    left: clock.Times = np.full(len(rows), np.datetime64("NaT", "us"))
    closed = np.flatnonzero(~rows.blank("exit_time"))
    if len(closed):
        exits = rows.take(closed)
        left[closed] = _moments(exits, "exit_time", "exit_date" if "exit_date" in rows else "date")
        rows.refuse(np.isnat(left) & ~rows.blank("exit_time"), "exit_time", "not a time")
    if "exit_date" not in rows:
        left = _on_the_day_of_entry(left, came, map_distinct(is_time, rows.text("exit_time"), bool))
    rows.refuse(left < came, "exit_time", "the vehicle left before it came")
    rows.refuse(left - came > _LONGEST_STAY, "exit_time", "a stay of over a year")
    _add(rows, event=CAME, time_local=came, until_local=left)


def add_events(rows: Rows) -> None:
    ways = map_distinct(way_of, rows.text("event"))
    rows.refuse(ways == "", "event", "neither in nor out; give its meaning with `labels` in a recipe")
    _add(rows, event=ways, time_local=_moments(rows, "time", "date"))


def _moments(rows: Rows, time: str, date: str) -> clock.Times:
    """Tickets come in any order, so a time never runs on from the row above."""
    stamps = read_stamps(rows, time, date, True, (), overnight=False)
    placed = clock.place(
        stamps.local, rows.settings.timezone, file_zone=rows.recipe.timezone, offsets_s=stamps.offset_s, events=True
    )
    return placed.local


def _on_the_day_of_entry(left: clock.Times, came: clock.Times, bare: np.ndarray) -> clock.Times:
    """A bare exit time that is earlier than the entry is the next morning's."""
    return np.asarray(np.where(bare & (left < came), left + _DAY, left))


def _add(rows: Rows, **columns: object) -> None:
    digest = hasher(rows.intake.upload.secret)
    sites, plates = rows.sites(), map_distinct(plate_key, rows.text("plate"))
    known = set(plates) - {""}
    if known:
        refuse_plates_as_sites(rows, sites, rows.text("plate"), known)
    names = _names(rows, plates)
    hashes = pd.array(map_distinct(lambda name: digest(name) if name else None, names), "str")
    block, bay = (labels(rows.text(name), digest, known) for name in ("block", "bay"))
    rows.add(PARKING_EVENTS, site_id=sites, block=block, bay=bay, vehicle_hash=hashes, **columns)
    add_site_facts(rows, sites, (SPACES, INITIAL, KERB_LENGTH, TIME_LIMIT))


def _names(rows: Rows, plates: Texts) -> Texts:
    """What ties a vehicle's way out to its way in: its ticket, else its plate."""
    names = rows.text("ticket") if "ticket" in rows else plates
    return map_distinct(lambda name: "" if is_placeholder(name) else name, names)
