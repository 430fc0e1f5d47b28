"""Which of a header's columns hold observations, among statistics, codes and other numbers."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from roadstudy.readers.draft.counts.facets import Heading, heading_of
from roadstudy.readers.draft.counts.fields import COUNTED
from roadstudy.readers.draft.sample import Sample
from roadstudy.readers.values import bins
from roadstudy.readers.values.labels import compass_of, is_aside, reads_as_a_name
from roadstudy.readers.values.numbers import is_number, is_placeholder, number
from roadstudy.readers.values.text import key, shown, words
from roadstudy.schemas.calendars import DAY_S

_SERIALS = ("number", "n", "nr", "num")
_DURATIONS = frozenset({"s", "sec", "secs", "seconds", "min", "mins", "minutes"})
_ROUNDING = 0.02
_CODE = re.compile(r"[\w-]*\d{3}[\w-]*")

Headings = dict[int, Heading]


class Choice:
    def __init__(self, row: list[str], sample: Sample, keys: dict[str, int], of_speeds: bool) -> None:
        self.row = row
        self.sample = sample
        self.keys = keys
        self.of_speeds = of_speeds
        self.notes: list[str] = []

    def among(self, headings: Headings, named: set[int]) -> Headings:
        """`named` are the columns whose whole header is one of our names, or is given in `[columns]`."""
        usable = {index: heading for index, heading in headings.items() if self._usable(index, heading)}
        values = self._sure(usable)
        doubtful = {index: heading for index, heading in usable.items() if not heading.sure}
        doubtful = {
            at: h for at, h in doubtful.items() if heading_of(self.row[at]).says_something or not is_aside(self.row[at])
        }
        doubtful = {at: h for at, h in doubtful.items() if not self._is_a_code_under_a_class(at, h)}
        doubtful = self._without_shares_of_classes(doubtful, values)
        values |= self._among_classes(doubtful, values) or self._by_other_evidence(doubtful, values)
        if not values and not self.of_speeds:
            values = self._sites_across(usable)
        values = self._without_vehicle_facts(values)
        if self.of_speeds and not any(heading.measure in ("speed", "trap_time") for heading in values.values()):
            values = self._as_speeds(values)
        elif self.of_speeds and self._has_elapsed_times():
            del self.keys["start"]
        values = {i: h if h.measure else replace(h, measure="vehicles") for i, h in sorted(values.items())}
        return _one_of_each(_mended(values, self.notes.append), named, self.row)

    def _is_a_code_under_a_class(self, index: int, heading: Heading) -> bool:
        text = self.row[index]
        return bool(heading.label) and not heading_of(text).says_something and not reads_as_a_name(text)

    def _usable(self, index: int, heading: Heading) -> bool:
        if index in self.keys.values() or heading.vetoed:
            return False
        if heading.direction and "direction" in self.keys and not (heading.measure or heading.label):
            return False  # beside a direction column, Wb is a wheelbase
        unfilled = all(map(is_placeholder, self.sample.texts(index)))
        return self.sample.numeric(index) or (heading.sure and (bool(heading.measure) or unfilled))

    def _sure(self, usable: Headings) -> Headings:
        """`n` is north only beside other directions, and `Number` counts vehicles unless it counts the rows."""
        values = {index: heading for index, heading in usable.items() if heading.sure}
        if [heading.direction for heading in values.values() if heading.direction] == ["N"]:
            values = {i: Heading("vehicles") if key(self.row[i]) == "n" else h for i, h in values.items()}
        serials = [index for index in values if key(self.row[index]) in _SERIALS and self.sample.counts_up(index)]
        return {index: heading for index, heading in values.items() if index not in serials} or values

    def _without_shares_of_classes(self, doubtful: Headings, sure: Headings) -> Headings:
        """`car_lft` and `car_rgt` beside `car` split it in a way that we do not know, and must not add to it."""
        for whole, heading in sure.items():
            parts = [index for index, own in doubtful.items() if own.label and key(own.label) == key(heading.label)]
            unused = len(parts) > 1 and not any(number(text) for at in parts for text in self.sample.texts(at))
            if unused or (len(parts) > 1 and self._sum_to(parts, whole)):
                doubtful = {index: own for index, own in doubtful.items() if index not in parts}
        return doubtful

    def _among_classes(self, doubtful: Headings, sure: Headings) -> Headings:
        """A name that we do not know is a class if it stands between classes, or between them and their total."""
        classes = [index for index, heading in sure.items() if heading.label and heading.measure != "speed"]
        # Half-known class names beside a half-known volume (Lkw_R1, KFZ_R1) may be only some of the traffic.
        volume_in_doubt = any(heading.measure in COUNTED and not heading.label for heading in doubtful.values())
        hinted = [index for index, heading in doubtful.items() if heading.label and heading.measure != "speed"]
        if len(hinted) > 1 and (classes or not volume_in_doubt):
            classes += hinted
        span = classes + _totals(sure)[:1]
        counted = [index for index in doubtful if self.sample.looks_counted(index)]
        totals = _totals(sure)[:1] if classes else []
        all_are_classes = any(self._sum_to(sorted({*classes, *counted}), total) for total in totals)
        none_is_lacking = any(self._sum_to(sorted(set(classes)), total) for total in totals)
        taken = {}
        for index, heading in doubtful.items() if classes else ():
            if heading.measure not in ("", *COUNTED) or heading.total or not self.sample.looks_counted(index):
                continue
            text = self.row[index]
            between = min(span) < index < max(span) and reads_as_a_name(text) and not none_is_lacking
            shown_by_total = all_are_classes and (reads_as_a_name(text) or not none_is_lacking)
            if heading.label or between or shown_by_total:
                taken[index] = replace(heading, measure="vehicles", label=text, bin=None, rest=())
                if not heading.label:
                    self.notes.append(f"the column '{text}' was read as a vehicle class; [classes] can say which")
        return taken

    def _by_other_evidence(self, doubtful: Headings, sure: Headings) -> Headings:
        """Unknown words will do in columns that differ in direction, that sum to a total, or that are the only one."""
        if any(any(h.stream) or h.bin or h.timed for h in sure.values() if h.measure in ("", *COUNTED)):
            return {}
        directed = {i: h for i, h in doubtful.items() if h.direction and h.measure != "speed" and len(self.row[i]) > 4}
        directed = {index: own for index, own in directed.items() if not _names_a_side(self.row[index], own)}
        if len({heading.direction for heading in directed.values()}) == len(directed) > 1:
            return {index: replace(heading, total=False, rest=()) for index, heading in directed.items()}
        totals = _totals(sure)
        parts = [at for at in doubtful if reads_as_a_name(self.row[at]) or any(map(number, self.sample.texts(at)))]
        if len(totals) == 1 and len(parts) > 1 and self._sum_to(parts, totals[0]):
            self.notes.append(
                f"the columns that add up to {shown(self.row[totals[0]])} were read as lanes of one site; "
                "a recipe can make them sites or classes"
            )
            return {index: Heading("vehicles", lane=self.row[index]) for index in parts}
        taken = {}
        for measure in ("vehicles", "speed"):
            alone = [index for index, heading in doubtful.items() if heading.measure == measure]
            if len(alone) == 1 and not sure:
                self.notes.append(f"the column '{self.row[alone[0]]}' was read as {measure}")
                taken[alone[0]] = replace(doubtful[alone[0]], rest=())
        return taken

    def _sum_to(self, parts: list[int], total: int) -> bool:
        rows = [[number(cells[index]) for index in (total, *parts)] for cells in self.sample.cells]
        agreeing = sum(values[0] > 0 and abs(values[0] - sum(values[1:])) < _ROUNDING for values in rows)
        return 2 * agreeing > sum(values[0] > 0 for values in rows)

    def _sites_across(self, columns: Headings) -> Headings:
        """Nothing but codes such as 400017 or S-101 over the numbers: a column for each site."""
        if len(columns) < 2 or not all(_CODE.fullmatch(self.row[i]) and self.sample.numeric(i) for i in columns):
            return {}
        self.notes.append("the headers are codes, so each column was read as a site")
        return {index: Heading("vehicles", site=self.row[index]) for index in columns}

    def _without_vehicle_facts(self, values: Headings) -> Headings:
        """In a log, `Axles` is how many that vehicle has, and a count of 1 on every row counts nothing."""
        sample = self.sample
        has_speed = any(heading.measure == "speed" and not heading.mean for heading in values.values())
        irregular = "start" in self.keys and sample.irregular(self.keys["start"])

        def of_one_vehicle(index: int, measure: str) -> bool:
            if measure == "axles":
                return (has_speed or irregular) and sample.mostly(index, lambda text: 2 <= number(text) <= 9)
            if not irregular or measure not in ("", "vehicles"):
                return False
            return set(sample.texts(index)) == {"1"} or not (measure or sample.looks_counted(index))

        return {index: heading for index, heading in values.items() if not of_one_vehicle(index, heading.measure)}

    def _has_elapsed_times(self) -> bool:
        """`Time (min)` over plain numbers counts from the start of a sample, and is no time of day."""
        index = self.keys.get("start")
        if index is None or _DURATIONS.isdisjoint(words(self.row[index])):
            return False
        return self.sample.mostly(index, lambda text: number(text) < DAY_S)

    def _as_speeds(self, values: Headings) -> Headings:
        """On a speed sheet, bare `Northbound` or `Cars` head speeds, and a `Time` of 2.4 is a trap time."""
        keys = self.keys
        if "entry" in keys and "exit" in keys:
            return {keys["exit"]: Heading("trap_time")}
        if not values and "start" in keys and self.sample.mostly(keys["start"], is_number):
            return {keys.pop("start"): Heading("trap_time")}
        if keys.keys() & {"speed_bin", "low_kmh"} or any(h.measure or h.bin or h.total for h in values.values()):
            return values
        regular = "start" in keys and self.sample.on_intervals(keys["start"])
        if regular or any(heading.clock for heading in values.values()):
            self.notes.append("the times are regular and no header says speed, so the numbers were read as counts")
            return values
        return {index: replace(heading, measure="speed") for index, heading in values.items() if any(heading.stream)}


def _names_a_side(text: str, heading: Heading) -> bool:
    """In `East Sidewalk` or `North Street`, the point describes the next word, and no travel."""
    return any(
        compass_of(word) and not word.endswith(("b", "bound")) and following in heading.rest
        for word, following in pairwise(words(text))
    )


def _totals(values: Headings) -> list[int]:
    return [index for index, heading in values.items() if heading.total and not any(heading.stream)]


def _mended(values: Headings, note: Callable[[str], None]) -> Headings:
    families: dict[object, dict[int, bins.Range]] = defaultdict(dict)
    for index, heading in values.items():
        if heading.bin:
            families[heading.stream, heading.when][index] = heading.bin
    for family in families.values():
        if len(family) < 2 or all(span.high is None for span in family.values()):
            # "Over 50 km/h" beside a volume counts speeders. It is no distribution.
            values = {index: heading for index, heading in values.items() if index not in family}
            continue
        for index, mended in zip(family, bins.mend(list(family.values()), note), strict=True):
            values[index] = replace(values[index], bin=mended)
    return values


def _one_of_each(values: Headings, named: set[int], row: list[str]) -> Headings:
    """Of columns that restate each other (mph and km/h, a count and its rate), keep the most direct.

    Columns with one header, as in a sheet of speeds typed in several columns, all stay.
    """
    best: dict[object, int] = {}
    kept = {}
    for index in sorted(values, key=lambda i: (values[i].per_hour, values[i].measure == "axles", i not in named, i)):
        heading = values[index]
        measure = {"axles": "vehicles", "trap_time": "speed"}.get(heading.measure, heading.measure)
        first = best.setdefault((measure, heading.stream, heading.when, heading.bin and heading.bin[:2]), index)
        if first == index or (row[first] == row[index] and not heading.total):
            kept[index] = heading
    return dict(sorted(kept.items()))
