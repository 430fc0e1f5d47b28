"""Whether the rows make sense: against the file's own weekdays and period, in their shape, and in physics."""

import re
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from roadstudy.readers.apply.block import Block
from roadstudy.readers.contract import Doubt
from roadstudy.readers.prove import printed
from roadstudy.readers.prove.keys import own_rows
from roadstudy.readers.recipes.writing import Hints
from roadstudy.readers.values.date_order import reading
from roadstudy.readers.values.dates import dates_within, parse_day, weekday_of
from roadstudy.readers.values.groups import group_numbers
from roadstudy.readers.values.text import key, map_distinct, words
from roadstudy.schemas.calendars import HOUR_S

SHAPE, PHYSICS = "Shape", "Physics"
SERIES = ("site_id", "study", "direction", "lane", "approach", "movement", "vehicle_class", "class_label")
_ORDER_HINT = Hints(('date_order = "dmy"  # or "mdy", "ymd"',))
_PERIOD_WORDS = frozenset({"period", "from", "to", "between", "dates", "zeitraum", "période", "periodo"})
_FEW_STEPS, _STEPS_OF_A_SERIES, _MANY_STEPS = 4, 8, 24
_A_MORNING_S = 6 * HOUR_S
_RUNNING_HINT = Hints(values=('add running = "total" (from zero) or "meter" to each entry above, if so',))
_RUNNING_WORDS = re.compile("cumulative(count|total|vol)|runningtotal|kumul|cumules|acumulad|تجمعی|تراکمی")
_MOST_VEHICLES_PER_HOUR = 100_000
_MOST_MET_PER_HOUR = 50_000
_WALKING_KMH, _RACING_KMH = 6, 200
_USUAL_HEADWAY_S = (0.3, 60)


def against_the_title(block: Block, frame: pd.DataFrame, times: pd.Series, jalali: bool) -> Iterator[Doubt]:
    periods = [value for label, value in block.facts.pairs if _PERIOD_WORDS.intersection(words(f"{label} {value}"))]
    if "weekday" not in block.keys and not periods:
        return
    own, rows = own_rows(block, frame)
    days = times.iloc[own].dt.normalize()
    if "weekday" in block.keys and len(own):
        named = map_distinct(
            lambda text: weekday_of(text) if len(text) > 1 else None, block.column(block.keys["weekday"])[rows], float
        )
        compared = ~np.isnan(named) & days.notna().to_numpy()
        if 2 * (named != days.dt.day_of_week)[compared].sum() > compared.sum() > 0:
            yield Doubt(
                printed.CHECK,
                f"the weekdays from {block.place} are not those of the dates as they were read.",
                _ORDER_HINT,
            )
    for text in periods if days.notna().any() else ():
        written = [parse_day(day, jalali) for day in dates_within(text)]
        ends = [reading(day, block.formats.date_order or "") for day in written if day]
        if len(ends) == 2 and all(ends):
            first, last = sorted(map(pd.Timestamp, ends))
            if days.between(first - pd.Timedelta(days=1), last + pd.Timedelta(days=1)).mean() < 0.5:
                yield Doubt(
                    printed.CHECK,
                    f"most rows from {block.place} lie outside the period that the title states.",
                    _ORDER_HINT,
                )


def shape_of_counts(frame: pd.DataFrame, note: Callable[[str], None]) -> Iterator[Doubt]:
    series = group_numbers(*(frame[name] for name in SERIES if name in frame))
    start = frame["start_local"].to_numpy("datetime64[s]").view(np.int64)
    length = frame["interval_s"].to_numpy(float)
    order = np.lexsort((start, length, series))
    series, start, length, vehicles = (
        series[order],
        start[order],
        length[order],
        frame["vehicles"].to_numpy(float)[order],
    )
    follows = (np.diff(series) == 0) & (np.diff(length) == 0) & (np.diff(start) > 0)
    overlapping = follows & (np.diff(start) < 0.9 * length[:-1])
    if 2 * overlapping.sum() > follows.sum() > 1:
        yield Doubt(
            SHAPE,
            f"its intervals of {np.median(length[:-1][overlapping]):g} s are longer than the steps between their "
            "times.",
            Hints((f"interval_s = {np.median(np.diff(start)[overlapping]):g}",)),
        )
    steps = np.diff(vehicles)
    # A running total may start again with each day.
    same_day = np.diff(start // (24 * HOUR_S)) == 0
    judged = follows & (same_day | (steps >= 0) | (length[:-1] > 12 * HOUR_S))
    rises = steps[judged & (steps > 0)]
    if (
        len(rises) < _FEW_STEPS
        or len(set(rises)) < 3
        or (steps[judged] < 0).mean() > 0.02
        or 2 * len(rises) < judged.sum()
    ):
        return
    per_series = judged.sum() / len(set(series[1:][judged]))
    enough_steps = per_series >= _STEPS_OF_A_SERIES or len(rises) >= _MANY_STEPS
    from_zero = vehicles.min() <= 3 * rises.max()
    if enough_steps and (from_zero or per_series * np.median(length) > _A_MORNING_S):
        yield Doubt(SHAPE, "its counts only ever rise, so they may be running totals.", _RUNNING_HINT)
    elif len(rises) > _FEW_STEPS:
        note("the counts only ever rise; if they are running totals, say so with `running` in a recipe")


def titled_as_running(block: Block) -> Iterator[Doubt]:
    plan = block.plan
    if plan.layout.name != "intervals" or any(value.running for value in plan.values.values()):
        return
    above = (text for row in plan.header.written[1:2] for text in row if row.count("") >= len(row) - 1)
    if _RUNNING_WORDS.search(key(" ".join([block.grid.sheet, block.facts.text, *above]))):
        yield Doubt(SHAPE, f"the title over {block.place} speaks of running totals.", _RUNNING_HINT)


def shape_of_bins(frame: pd.DataFrame) -> Iterator[Doubt]:
    together = group_numbers(*(frame[name] for name in (*SERIES, "sheet", "start_local") if name in frame))
    edges = frame.loc[together == 0, ["low_kmh", "high_kmh"]].drop_duplicates().sort_values("low_kmh")
    low, high = edges["low_kmh"].to_numpy(), edges["high_kmh"].fillna(np.inf).to_numpy()
    if (high <= low).any() or (low[1:] < high[:-1] - 0.01).any():
        yield Doubt(
            SHAPE,
            "its speed bins overlap, or do not ascend.",
            Hints(values=("give the edges of their entry as bins = [0, 10, 20]",)),
        )


def physics(table: str, frame: pd.DataFrame) -> Iterator[Doubt]:
    if table in ("counts", "turning_counts"):
        rate = (frame["vehicles"] * HOUR_S / frame["interval_s"]).median()
        if rate > _MOST_VEHICLES_PER_HOUR:
            sentence = f"its counts come to {rate:,.0f} vehicles an hour, which no road carries."
            sentence += " Check the column and the interval."
            yield Doubt(PHYSICS, sentence, Hints(("interval_s = 86400",)), final=True)
    elif table == "floating_car_runs" and "opposing" in frame:
        rate = (frame["opposing"] * HOUR_S / frame["travel_time_s"]).median()
        if rate > _MOST_MET_PER_HOUR:
            sentence = (
                f"its runs meet {rate:,.0f} vehicles an hour, which no road carries. Give the unit of their times."
            )
            yield Doubt(PHYSICS, sentence, Hints(fields=('travel_time_s = { columns = "", unit = "h" }',)), final=True)
    elif table == "spot_speeds":
        usual = frame.loc[~frame["vehicle_class"].isin(("pedestrian", "bicycle")), "speed_kmh"].median()
        if usual < _WALKING_KMH or usual > _RACING_KMH:
            sentence = (
                f"its usual speed is {usual:.3g} km/h, which is not that of traffic. Check the column and its unit."
            )
            yield Doubt(PHYSICS, sentence, Hints(('speed_unit = "ms"  # or "kmh", "mph"',)))
    elif table == "headways":
        usual = frame["headway_s"].median()
        if usual < _USUAL_HEADWAY_S[0] or usual > _USUAL_HEADWAY_S[1]:
            yield Doubt(
                PHYSICS,
                f"its usual headway is {usual:,.2f} s, which is not that of a queue. Check the column and its unit.",
            )
