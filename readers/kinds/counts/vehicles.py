"""Records of single vehicles: a spot speed each, and the counts that a full log implies."""

import re
from collections.abc import Callable

import numpy as np

from roadstudy.readers.draft.counts.fields import COUNTED
from roadstudy.readers.intake import Intake
from roadstudy.readers.kinds.counts import timing
from roadstudy.readers.kinds.counts.body import Body
from roadstudy.readers.kinds.counts.cells import CLOCK_CHANGE, NO_TIME, SECOND, Cells, join, tally
from roadstudy.readers.kinds.counts.clock_changes import Clock
from roadstudy.readers.kinds.counts.speed_values import read_speeds
from roadstudy.readers.kinds.counts.streams import classes_of
from roadstudy.readers.kinds.counts.unfold import across, refuse_cells
from roadstudy.readers.kinds.running import refuse_endless_streams
from roadstudy.readers.values.groups import Array, stable_order
from roadstudy.schemas.calendars import HOUR_S, year_and_month
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.source import Source

_MINUTE, _QUARTER, _HOUR = 60 * SECOND, 900 * SECOND, HOUR_S * SECOND
_FOOTER_ROWS = 6
_PRINTED_NUMBER = re.compile(r"(?:vehicles|véhicules|fahrzeuge|vehículos) ?[=:] *(\d{1,9})(?![\d.,])", re.IGNORECASE)
_MOST_IN_A_TALLY = 5_000_000
_LONGEST_LULL = 12 * _HOUR
"""A longer silence is a break between surveys, on any road."""
_SUDDEN_LULL, _BUSY_WINDOW, _BUSY_VEHICLES = 90 * _MINUTE, 30 * _MINUTE, 20
"""So is a shorter one, with steady traffic on both sides of it."""
_STREAM = ("site", "direction", "lane", "label", "vehicle_class")


def unfold_vehicles(body: Body, of_speeds: bool) -> Cells:
    """In a count, a vehicle needs its time and may lack a speed. In a speed sample it is the other way round."""
    has_clock = _read_times(body, of_speeds)
    _check_printed_number(body)
    columns = body.columns("speed", "trap_time")
    if not columns:
        body.base["vehicle_class"] = classes_of(body, body.base["label"])
        return body.base
    tallies = body.columns(*COUNTED)
    columns = columns * len(tallies) or columns
    read = [read_speeds(body, index) for index in columns]
    speeds, reasons = (np.column_stack(part).ravel() for part in zip(*read, strict=True))
    codes = body.block.codes[:, columns].ravel()
    cells = across(body, tallies or columns)
    cells["speed"] = speeds
    if of_speeds:
        no_speed = np.isnan(speeds) & ~has_clock.repeat(len(columns))
        refuse_cells(body, cells, codes, np.where(reasons != 0, reasons, no_speed * body.words.code("no speed")))
    else:
        tally(
            body.intake,
            "speeds are unreadable or out of range; their vehicles are kept without one",
            cells,
            reasons != 0,
        )
    if tallies:
        return _repeated(body, cells, tallies)
    return cells.take(codes != 0) if len(columns) > 1 else cells


def _check_printed_number(body: Body) -> None:
    """A log may end with the number of its vehicles."""
    grid = body.grid
    for row in np.flatnonzero(grid.lines[-_FOOTER_ROWS:] > body.block.lines[-1]) - min(len(grid.lines), _FOOTER_ROWS):
        printed = _PRINTED_NUMBER.search(" ".join(grid.row(int(row))))
        if printed and int(printed[1]) != len(body.base) and not body.block.partial:
            example = f"{printed[1]} printed, {len(body.base)} listed"
            body.intake.tally("printed numbers of vehicles differ from the log", 1, grid.name, grid.lines[row], example)


def _read_times(body: Body, of_speeds: bool) -> Array:
    """Without a time of day a vehicle has no time, but its date still gives the study's year."""
    base = body.base
    titled = bool(body.facts.dates) and "start" in body
    times = timing.read_row_times(body, need_date=not of_speeds or titled)
    base["length"], base["ends"] = np.nan, False
    timed = times.has_clock
    has_clock = (base["start"] != NO_TIME) & timed
    if not of_speeds:
        if not timed:
            raise UnreadableUpload(
                "the file has no column for vehicles, nor a time of day for each vehicle. Name the count's column "
                "under [columns] in source.toml; a sample of speeds belongs in raw/speeds.",
                '[columns]\nvehicles = ""\n',
            )
        body.refuse(~has_clock, "start", "no time")
    dated = (base["start"] != NO_TIME) & times.has_date
    if not timed and dated.any():
        years = year_and_month(base["start"][dated].view("datetime64[us]"), body.settings.calendar)[0]
        names, which = np.unique(years, return_inverse=True)
        studies = np.array(base["study"])
        studies[dated] = np.where(studies[dated] == 0, body.words.codes(map(str, names))[which], studies[dated])
        base["study"] = studies
    base.put("start", ~(has_clock & dated), NO_TIME)
    return np.asarray(has_clock)


def _repeated(body: Body, cells: Cells, columns: list[int]) -> Cells:
    """A tally of speeds (52 km/h: 7) stands for that many vehicles. A speed with no marks had none."""
    codes = body.block.codes[:, columns].ravel()
    counts = body.numbers("vehicles", body.block.codes[:, columns], body.plan.headers[columns[0]])[0].ravel()
    wrong = (codes != 0) & ~((counts >= 0) & (counts % 1 == 0))
    refuse_cells(body, cells, codes, wrong * body.words.code("not a whole number of vehicles"))
    repeats = np.where(cells.ok, np.nan_to_num(counts), 1)
    if repeats.sum() > _MOST_IN_A_TALLY:
        raise UnreadableUpload(f"the tally is over the limit of {_MOST_IN_A_TALLY:,} vehicles. Write it as speed bins.")
    return cells.take(np.repeat(np.arange(len(cells)), repeats.astype(np.int64)))


def without_combined_sheet(cells: Cells, note: Callable[[str], None]) -> Cells:
    """Single vehicles have no key, so a sheet that lists those of all the others again must go here."""
    sheets, sizes = np.unique(cells["sheet"][cells["single"]], return_counts=True)
    for sheet in sheets[2 * sizes == sizes.sum()][::-1]:
        own = cells["single"] & (cells["sheet"] == sheet)
        one, rest = cells.take(own), cells.take(cells["single"] & ~own)
        names = ("site", "speed", "start")
        if all(np.array_equal(np.sort(one[name]), np.sort(rest[name]), equal_nan=True) for name in names):
            note(f"the sheet '{cells.words.texts[sheet]}' lists the vehicles of the others again, and was left out")
            return cells.take(~own)
    return cells


def count_vehicles(vehicles: Cells, settings: Settings, intake: Intake) -> Cells:
    """Quarter-hour counts for each site. Inside a survey an empty interval is zero; its first and last are partial."""
    vehicles = vehicles.take(vehicles.ok)
    if not len(vehicles):
        return vehicles
    clock = Clock(Source(), settings)  # by now the times are on the workspace's clock
    order = stable_order(vehicles["site"])
    sites = np.split(order, np.flatnonzero(np.diff(vehicles["site"][order])) + 1)
    return join(
        [
            _count_site(vehicles.take(rows[np.argsort(vehicles["start"][rows], kind="stable")]), clock, intake)
            for rows in sites
        ]
    )


def _count_site(vehicles: Cells, clock: Clock, intake: Intake) -> Cells:
    times = vehicles["start"]
    # A log of hours alone gives hourly counts, and a vehicle stamped 08:14 passed within that minute.
    grain = _HOUR if not (times % _HOUR).any() else _MINUTE if not (times % _MINUTE).any() else SECOND
    length = max(grain, _QUARTER)
    resumes = _resumptions(times)
    tally(intake, "breaks in the log were taken for times without a survey, not for zeros", vehicles, resumes)
    firsts = np.append(0, np.flatnonzero(resumes))
    opened, closed = times[firsts], times[np.append(firsts[1:], len(times)) - 1] // grain * grain + grain
    slots = np.concatenate([np.arange(a // length * length, b, length) for a, b in zip(opened, closed, strict=True)])
    survey = np.searchsorted(closed, slots, side="right")
    observed = np.minimum(slots + length, closed[survey]) - np.maximum(slots, opened[survey])

    own_slot = np.searchsorted(slots, times // length * length)
    utc, (skipped, repeated) = clock.utc(slots), clock.oddities(slots)
    later = repeated[own_slot] & (vehicles["utc"] - times != (utc - slots)[own_slot])
    again = np.flatnonzero(repeated & later.any())
    own_slot[later] = len(slots) + np.searchsorted(again, own_slot[later])
    every = np.append(np.arange(len(slots)), again)
    real = ~skipped[every] | skipped[own_slot[~later]].any()

    streams, examples = _streams(vehicles)
    refuse_endless_streams(len(examples))
    counts = examples.take(np.repeat(np.arange(len(examples)), len(every)))
    cell = streams * len(every) + own_slot
    timed = ~np.isnan(vehicles["speed"])
    speeds = (
        np.bincount(cell[timed], vehicles["speed"][timed], len(counts)),
        np.bincount(cell[timed], None, len(counts)),
    )
    counts["value"] = np.bincount(cell, minlength=len(counts))
    counts["speed"] = np.divide(*speeds, out=np.full(len(counts), np.nan), where=speeds[1] > 0)
    # An empty interval points to the line of the next vehicle.
    lines = vehicles["line"][np.minimum(np.searchsorted(times, slots), len(times) - 1)]
    for name, values in (
        ("start", slots),
        ("observed", observed / SECOND),
        ("log_from", np.maximum(opened[survey] - slots, 0) / SECOND),
        ("line", lines),
        ("flags", skipped * CLOCK_CHANGE),
    ):
        counts[name] = np.tile(values[every], len(examples))
    counts["line"][cell[::-1]] = vehicles["line"][::-1]
    counts["utc"] = np.tile(np.append(utc, utc[again] + _HOUR), len(examples))
    counts["length"], counts["derived"] = length // SECOND, True
    return counts.take(np.tile(real, len(examples)))


def _resumptions(times: Array) -> Array:
    gaps = np.diff(times, prepend=times[0])
    position = np.arange(len(times))
    after = np.searchsorted(times, times + _BUSY_WINDOW) - position
    before = position - np.searchsorted(times, times - gaps - _BUSY_WINDOW)
    return np.asarray((gaps > _LONGEST_LULL) | ((gaps > _SUDDEN_LULL) & (np.minimum(before, after) >= _BUSY_VEHICLES)))


def _streams(vehicles: Cells) -> tuple[Array, Cells]:
    """Each vehicle's stream, and an entry for each stream. A vehicle without a class is unclassified."""
    if vehicles["label"].any():
        for name in ("label", "vehicle_class"):
            vehicles.put(name, vehicles[name] == 0, vehicles.words.code("unclassified"))
    if vehicles["lane"].any():
        vehicles.put("lane", vehicles["lane"] == 0, vehicles.words.code("unassigned"))
    if vehicles["direction"].any():
        vehicles.put("direction", vehicles["direction"] == 0, vehicles.words.code("unassigned"))
    _, first, streams = np.unique(vehicles.groups(*_STREAM), return_index=True, return_inverse=True)
    return streams, Cells(vehicles.words, len(first), **{name: vehicles[name][first] for name in (*_STREAM, "sheet")})
