"""From the cells of whole sites to intervals: their lengths, times and values, with each vehicle in one of them."""

from collections import Counter

import numpy as np

from roadstudy.readers.apply.stamps import overnight_days
from roadstudy.readers.intake import Intake
from roadstudy.readers.kinds.counts.cells import METER, NO_TIME, OFFSET, SECOND, TOTAL, Cells, join, tally
from roadstudy.readers.kinds.counts.clock_changes import Clock
from roadstudy.readers.kinds.counts.intervals import close_at_midnight, infer_lengths, move_last_minute_labels
from roadstudy.readers.kinds.counts.totals import settle_totals
from roadstudy.readers.kinds.running import FOLLOWS_A_GAP, absent_intervals, differences
from roadstudy.readers.values.groups import Array, group_sum
from roadstudy.readers.values.numbers import NO_DATA_CODES
from roadstudy.schemas.calendars import DAY_S, HOUR_S
from roadstudy.schemas.errors import UnreadableUpload

_DAY = DAY_S * SECOND
_SERIES = ("site", "study", "direction", "lane", "label", "low")
_MOST_VEHICLES_PER_HOUR = 20_000
_PERCENT_SHARE = 0.05
"""Occupancies are percentages if more than this share of a site's are above 1."""


class Counting:
    def __init__(self, intake: Intake) -> None:
        self.intake = intake
        self.days_across = False
        """The cells are then not in the order of their times."""
        self.clock = Clock(intake.recipe, intake.upload.settings)
        self.lengths_seen: Counter[int] = Counter()

    def settle(self, cells: Cells) -> tuple[Cells, Cells]:
        """The counts and the speed bins. Refused entries stay among them."""
        dated = cells["start"] != NO_TIME
        if dated.any():
            cells = join([self._intervals(cells.take(dated)), cells.take(~dated)])
        binned = ~np.isnan(cells["low"])
        counts = cells.take(~binned)
        counts = counts.take((counts["start"] != NO_TIME) | ~counts.ok)
        bins = cells.take(binned)
        if len(bins):
            bins = settle_totals(bins, self.intake)
            counts = _with_sums_of_bins(counts, bins, self.intake)
        return settle_totals(counts, self.intake), bins

    def carry_overnight(self, cells: Cells) -> None:
        starts = cells["start"]
        # Most files never step back by most of a day and land on the same date.
        back = np.flatnonzero(starts[1:] < starts[:-1] - _DAY // 2)
        if not self.days_across and (starts[back] // _DAY == starts[back + 1] // _DAY).any():
            series = cells.groups("sheet", *_SERIES)
            days = overnight_days(starts, series, self.intake)
            cells.put("start", (days > 0) & (starts != NO_TIME), starts + days * _DAY)

    def _intervals(self, cells: Cells) -> Cells:
        self.carry_overnight(cells)
        if np.isnan(cells["length"]).any():
            self._find_lengths(cells)
        elif self.intake.recipe.interval_s:
            self._find_ends(cells, cells["length"])
        if cells["ends"].any():
            self.clock.start_from_ends(cells)
        if self.intake.recipe.absent == "zero":
            cells = _with_absent_as_zero(cells)
        skipped = self.clock.place(cells)
        length = cells["length"]
        cells.refuse(length < 1, "the interval does not end after its start")
        cells.refuse(cells["observed"] > 2 * length + HOUR_S, "observed for far longer than the interval lasts")
        self._refuse_codes(cells)
        first_readings = _turn_totals_into_steps(cells) if cells["running"].any() else False
        if cells["per_hour"].any():
            cells.put("value", cells["per_hour"], cells["value"] * length / HOUR_S)
        cells.flag((length <= HOUR_S) & (cells["start"] % (HOUR_S * SECOND) > (HOUR_S - length) * SECOND), OFFSET)
        if "occupancy" in cells:
            self._scale_occupancy(cells)
        # A form has a place for the hour that the clocks skipped; left blank, it is no observation.
        empty = first_readings | (skipped.any() and skipped & (np.isnan(cells["value"]) | cells["derived"]))
        return cells.take(~np.asarray(empty)) if np.any(empty) else cells

    def _find_lengths(self, cells: Cells) -> None:
        lacking = np.isnan(cells["length"])
        usual, own = infer_lengths(cells, self.lengths_seen)
        if lacking.all() and self._find_ends(cells, usual):
            usual, own = infer_lengths(cells, self.lengths_seen)
        if self.intake.recipe.interval_label != "start":
            moved = move_last_minute_labels(cells, np.where(lacking, usual, np.nan) if not lacking.all() else usual)
            if moved.any():
                own = np.where(moved, usual, own)
                self.intake.how["times mark"] = "the last minute of each interval"
        if (unknown := np.isnan(own)).any():
            own = np.where(unknown, cells["likely_length"], own)
        cells["length"] = own if lacking.all() else np.where(lacking, own, cells["length"])
        unknown = np.isnan(cells["length"])
        if unknown.all() and not self.lengths_seen:
            raise UnreadableUpload(
                f"line {cells['line'][0]}: the times do not show how long each count lasted. "
                "Add an end column, or give the length in source.toml, as interval_s = 900.",
                "interval_s = 900\n",
            )
        cells.refuse(unknown, "the times do not show how long the count lasted; give interval_s in source.toml")
        cells.put("length", unknown, 1)
        tally(
            self.intake,
            "intervals are uneven, and were taken to last until the next time",
            cells,
            lacking & (own != usual) & ~unknown & ~np.isnan(usual),
        )
        self.intake.how["interval"] = f"{', '.join(map(str, sorted(self.lengths_seen)))} s, from the times"

    def _find_ends(self, cells: Cells, usual: Array) -> bool:
        if self.intake.recipe.interval_label or cells["ends"].any() or not close_at_midnight(cells, usual):
            return False
        cells["ends"] = True
        self.intake.how["times mark"] = "the end of each interval"
        self.intake.note(
            "the times run from one interval after midnight to midnight, so they were read as ends; "
            'if they are starts, set interval_label = "start"'
        )
        return True

    def _refuse_codes(self, cells: Cells) -> None:
        """99999 is no count. On a busy road 9999 may be one, unless the site has it again and again."""
        values = cells["value"]
        if not (values >= NO_DATA_CODES[0]).any():
            return
        sites = cells.groups("site")
        for code in NO_DATA_CODES:
            if (found := values == code).any():
                length = np.where(cells["per_hour"], HOUR_S, cells["length"])
                impossible = code * HOUR_S > _MOST_VEHICLES_PER_HOUR * length
                often = group_sum(sites, found) > 2 + 3 * group_sum(sites, abs(values - code) < 0.01 * code) // 4
                alone = group_sum(sites, (values > code / 3) & ~found) == 0
                cells.refuse(
                    found & (impossible | often | alone), "a code for no data", text=cells.words.code(str(code))
                )

    def _scale_occupancy(self, cells: Cells) -> None:
        values, sites = cells["occupancy"], cells.groups("site")
        if (values > 1).any():
            percent = group_sum(sites, values > 1) > _PERCENT_SHARE * group_sum(sites, values > 0)
            values = np.where(percent, values / 100, values)
            tally(self.intake, "values of occupancy are unreadable or out of range, and left null", cells, values > 1)
            cells["occupancy"] = np.where(values > 1, np.nan, values)
            self.intake.how["unit of occupancy"] = "percent" if percent.any() else "share"


def _with_absent_as_zero(cells: Cells) -> Cells:
    named = cells.take(cells["site"] != 0)
    copied, starts = absent_intervals(named["site"], named.groups(*_SERIES), named["start"], named["length"])
    shared = (*_SERIES, "high", "vehicle_class", "length", "offset", "sheet", "line")
    fields = {name: named[name][copied] for name in shared if name in named}
    return join([cells, Cells(cells.words, len(copied), **fields, start=starts, value=0, derived=True)])


def _turn_totals_into_steps(cells: Cells) -> Array:
    """Gives the first readings of meters, which count nothing."""
    values = np.where(cells.ok, cells["value"], np.nan)
    for running in (TOTAL, METER):
        own = cells["running"] == running
        steps, lost = differences(np.where(own, values, np.nan), cells.groups(*_SERIES), cells["utc"], running == METER)
        cells.refuse(lost, FOLLOWS_A_GAP)
        cells.put("value", own & cells.ok, steps)
    return np.asarray(cells.ok & np.isnan(cells["value"]))


def _with_sums_of_bins(counts: Cells, bins: Cells, intake: Intake) -> Cells:
    """Bins by interval are a count too. Where the file has that count as well, the two check each other."""
    bins = bins.take(bins["start"] != NO_TIME)
    if not len(bins):
        return counts
    sums = _sum_bins(bins)
    if not len(sums):
        return counts
    both = join([counts, sums])
    is_sum = np.arange(len(both)) >= len(counts)
    moment = both.groups("site", "direction", "lane", "utc", "start", "length")
    whole = ~is_sum & both.ok & (both["label"] == 0)
    printed = group_sum(moment, np.where(whole, both["value"], 0))
    summed = group_sum(moment, np.where(is_sum, both["value"], 0))
    has_sum = group_sum(moment, is_sum) > 0
    differs = whole & has_sum & (abs(printed - summed) > 0.5)
    first = differs.argmax()
    example = f"{printed[first]:.10g} printed, {summed[first]:.10g} summed"
    tally(
        intake,
        "printed totals differ from the sum of their speed bins; the larger is the count",
        both,
        differs,
        example,
    )
    # A total that the bins account for is no observation of its own, and a blank one is no loss.
    restated = ~is_sum & has_sum & (both["label"] == 0) & ~(both.ok & (printed > summed + 0.5))
    counted = group_sum(moment, ~is_sum & both.ok & ~restated) > 0
    total_kept = restated & both.ok & counted
    return both.take(np.where(is_sum, ~counted, ~restated | total_kept))


def _sum_bins(bins: Cells) -> Cells:
    """One entry for each line's interval whose bins are all readable. A bin entered twice counts once."""
    stream = ("site", "direction", "lane", "label", "utc", "start", "length")
    bins = bins.take(_firsts(bins.groups(*stream, "low", "value", "reason")))
    moment = bins.groups(*stream)
    clash = bins.groups(*stream, "low")
    faulty = group_sum(moment, ~bins.ok | (np.bincount(clash)[clash] > 1)) > 0
    bins["value"] = group_sum(moment, np.nan_to_num(bins["value"]))
    sums = bins.take(~faulty)
    sums = sums.take(_firsts(sums.groups(*stream)))
    sums["derived"], sums["low"], sums["high"] = True, np.nan, np.nan
    return sums


def _firsts(ids: Array) -> Array:
    return np.sort(np.unique(ids, return_index=True)[1])
