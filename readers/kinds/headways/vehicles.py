"""Rows of vehicles to the `headways` table: which queue each stood in, where, and how far behind the one ahead."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.draft.headways import CLASS_LETTERS
from roadstudy.readers.kinds.field_notes import fingerprints, is_stopwatch
from roadstudy.readers.kinds.headways import gaps, timing
from roadstudy.readers.kinds.headways.coded_events import AFTER_GREEN, GREEN
from roadstudy.readers.kinds.headways.facts import signal_facts
from roadstudy.readers.values.groups import group_numbers
from roadstudy.readers.values.numbers import Floats
from roadstudy.readers.values.text import Mask, Texts, key, keys, map_distinct, shown
from roadstudy.schemas.headways import HEADWAYS
from roadstudy.schemas.vocabulary import ALL, CLASSES, UNKNOWN

_ANY_VEHICLE = keys("vehicle, veh, cross, crossing, crosses, pass, passing, passage, departure, discharge, stop line")
Groups = NDArray[np.int64]


def add_vehicles(rows: Rows) -> None:
    if not len(rows):
        return
    for name in ("lane", "cycle", "green_start_s", "green_frame"):
        if name in rows:
            rows.texts[name] = _filled_down(rows, name)
    timed = _by_crossings(rows)
    times, green = timing.crossings_s(rows) if timed else (timing.given_headways_s(rows), np.full(len(rows), np.nan))
    given = rows.value("position")
    markers = ((given == 0) | _is_among(rows, GREEN)) & timed
    endings = _is_among(rows, AFTER_GREEN) & timed
    dates = _dates(rows) if timed else rows.dates()
    site, study, direction, lane = rows.sites(), rows.studies(dates), rows.directions(), rows.lanes()
    classes, labels = _classes(rows, markers | endings)
    cycle = _cycles(rows, markers, timed)
    cycles = group_numbers(site, study, direction, dates, rows.text("recording"), cycle)
    queues = group_numbers(cycles, lane)
    if timed:
        starts = pd.Series(np.where(markers, times, green))
        green = starts.groupby(queues).transform("first").fillna(starts.groupby(cycles).transform("first")).to_numpy()
        times = timing.past_midnight(times, cycles)

    unfilled = np.isnan(times) & rows.ok & (rows.text("vehicle_class") == "")
    no_vehicle = markers | endings | unfilled | (classes == ALL) | (lane == ALL)
    rows.drop(no_vehicle)
    method, unqueued = None, np.zeros(len(rows), bool)
    if "position" in rows and not np.isnan(given).all():
        rows.refuse(np.isnan(given), "position", "no position in the queue")
        positions = np.where(no_vehicle, np.nan, given)
        queues = _split_at_restarts(queues, positions, times, always=cycle[0] is None)
    elif cycle[0] is not None:
        positions = _count_positions(queues, times if timed else np.arange(len(rows)), no_vehicle & ~unfilled)
        unqueued = times > pd.Series(times).where(endings).groupby(cycles).transform("min").to_numpy()
    elif timed:
        method = "gaps"
        queues, positions, unqueued = gaps.find_queues(rows, queues, times, classes)
    else:
        raise gaps.no_queues(rows)
    if cycle[0] is None:
        lanes = group_numbers(site, study, direction, dates, lane)
        cycle = pd.Series(queues).groupby(lanes).rank(method="dense").astype(int).astype("str").to_numpy()
    if timed and method is None:
        green = timing.green_starts_s(rows, times, green, positions)
    headways = timing.headways_s(rows, times, green, queues, positions) if timed else times
    rows.add(
        HEADWAYS,
        site_id=site,
        study=study,
        direction=direction,
        lane=lane,
        cycle=cycle,
        queue_id=fingerprints(queues, positions, classes, np.round(headways, 4) + 0.0, dates),
        position=positions,
        vehicle_class=classes,
        class_label=labels,
        date=dates,
        headway_s=headways,
        queued=_queued(rows, queues, positions, unqueued),
        residual_queue=rows.value("residual_queue"),
        method=method,
        **signal_facts(rows, queues),
    )


def _by_crossings(rows: Rows) -> bool:
    """A tracker may print headways beside its crossing times, but only the times show its queues."""
    in_queues = any(name in rows for name in ("cycle", "position", "green_start_s", "green_frame"))
    return bool(rows.blank("headway_s").all()) or ("crossing_s" in rows and not in_queues)


def _is_among(rows: Rows, labels: Collection[str]) -> Mask:
    return map_distinct(lambda text: key(text) in labels, rows.text("vehicle_class"), bool)


def _filled_down(rows: Rows, name: str) -> Texts:
    """Crews write the cycle once, on its first vehicle. A lane is carried down only if it is written that way."""
    cells = pd.Series(rows.texts[name], dtype=object)
    if name == "lane" and (cells != "").mean() > 0.5:
        return rows.texts[name]
    return np.asarray(cells.mask(cells == "").ffill().fillna(""), object)


def _classes(rows: Rows, markers: Mask) -> tuple[Texts, Texts]:
    """Any class that is not known to be light is studied as heavy, so the user hears of each guess."""
    classes, labels = rows.classes()
    unclassed = rows.blank("vehicle_class") | _is_among(rows, _ANY_VEHICLE)
    classes = np.where(unclassed & (classes == labels), UNKNOWN, classes)
    strange = sorted(set(pd.unique(classes[(classes == labels) & ~markers])) - {*CLASSES, ALL, *rows.recipe.classes})
    meant = {label: CLASS_LETTERS.get(key(label), label) for label in strange}
    remedy = "[classes] in source.toml can say otherwise"
    if letters := [f"{label} as {name}" for label, name in meant.items() if name != label]:
        rows.intake.note(f"read {', '.join(letters)}; {remedy}")
    if own := [shown(label) for label, name in meant.items() if name == label]:
        rows.intake.note(f"took {', '.join(own[:10])} for classes of their own, heavy unless listed as light; {remedy}")
    return map_distinct(lambda name: meant.get(name, name), classes), labels


def _dates(rows: Rows) -> Any:
    if "date" in rows or "crossing_s" not in rows or is_stopwatch(rows, "crossing_s"):
        return rows.dates()
    stamps = rows.stamps("crossing_s", need_date=False)
    days = pd.Series(stamps.local if stamps.dated else rows.dates()).dt.floor("D")
    # A queue that discharges over midnight stays whole: it keeps the date of the vehicle before.
    running_on = pd.Series(stamps.local).diff().abs() < pd.Timedelta(seconds=30)
    return days.mask(running_on).ffill().to_numpy()


def _cycles(rows: Rows, markers: Mask, timed: bool) -> Texts:
    """Labels from the cycle column, else from the starts of green. All None if the log has neither."""
    for name in ("cycle", "green_start_s", "green_frame"):
        if not rows.blank(name).all():
            rows.refuse(rows.blank(name), name, "no cycle")
            return map_distinct(lambda text: text.removesuffix(".0"), rows.text(name))
    if timed and markers.any():
        numbers = np.cumsum(markers)
        begun = pd.Series(markers).groupby(rows.text("recording")).cummax().to_numpy()
        rows.refuse(~begun, "vehicle_class", "it crosses before the first start of green")
        return numbers.astype(str).astype(object)
    return rows.constant(None)


def _count_positions(queues: Groups, order: Any, skipped: Mask) -> Floats:
    """In order of crossing. A vehicle without a time stays behind the one logged before it."""
    order = pd.Series(order, dtype=float).groupby(queues).ffill().fillna(-np.inf).mask(skipped)
    return np.asarray(order.groupby(queues).rank(method="first"))


def _split_at_restarts(queues: Groups, positions: Floats, times: Floats, always: bool) -> Groups:
    """Where a lane and cycle hold a position twice, each fall in the positions starts another queue."""
    log = pd.DataFrame({"queue": queues, "position": positions, "time": times}).dropna(subset="position")
    before = log.groupby("queue").shift()
    another_first = (log["position"] == 1) & (before["position"] == 1) & (log["time"] != before["time"])
    falls = (log["position"] < before["position"]) | another_first
    if not always:
        repeats = log.drop_duplicates().duplicated(["queue", "position"]).reindex(log.index, fill_value=False)
        falls &= repeats.groupby(log["queue"]).transform("any")
    part = falls.groupby(log["queue"]).cumsum().reindex(range(len(queues)))
    return group_numbers(queues, part.groupby(queues).ffill().fillna(0).to_numpy())


def _queued(rows: Rows, queues: Groups, positions: Floats, unqueued: Mask) -> Any:
    last = np.where(rows.value("last_queued") == 1, positions, rows.value("queue_length"))
    last = pd.Series(last).groupby(queues).transform("max").to_numpy()
    marks = np.where(np.isnan(last), rows.value("queued"), positions <= last)
    return pd.array(np.where(np.isnan(marks) & unqueued, 0, marks), dtype="boolean")
