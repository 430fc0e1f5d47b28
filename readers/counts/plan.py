"""What every column under a header means: a key of its row, or numbers with their facets."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from roadstudy.readers.counts import bins
from roadstudy.readers.counts.columns import LAYOUT, MEASURES, TIMES
from roadstudy.readers.counts.facets import Heading, heading_of
from roadstudy.readers.counts.header_rows import numbered_runs, spread
from roadstudy.readers.counts.keys import Sample, check_keys, find_keys, is_number
from roadstudy.readers.layout.naming import Namer
from roadstudy.readers.values.numbers import number
from roadstudy.readers.values.stamp_parts import stamp_parts
from roadstudy.readers.values.text import as_texts, key
from roadstudy.schemas.source import Source
from roadstudy.schemas.units import Unit

COUNTED = ("vehicles", "axles")
_SERIALS = ("number", "n", "nr", "num")


@dataclass(frozen=True)
class Plan:
    headers: tuple[str, ...]
    keys: dict[str, int]
    values: dict[int, Heading]
    units: dict[int, Unit]
    notes: tuple[str, ...] = field(default=(), compare=False)

    def columns(self, *measures: str) -> list[int]:
        return [index for index, heading in self.values.items() if heading.measure in measures]

    @property
    def timed(self) -> bool:
        across = any(heading.clock or heading.day for heading in self.values.values())
        return across or bool(self.keys.keys() & {"start", "end", "date", "day_of_month"})

    @property
    def binned(self) -> bool:
        return bool(self.keys.keys() & {"speed_bin", "low_kmh"}) or any(h.bin for h in self.values.values())

    @property
    def single(self) -> bool:
        """Each row is one vehicle."""
        return not self.columns(*COUNTED)


class Planner:
    def __init__(self, source: Source, of_speeds: bool) -> None:
        self.source, self.of_speeds = source, of_speeds
        self.namer = Namer(LAYOUT, source.columns)
        self._classes = {key(theirs) for theirs in source.classes}

    def knows(self, text: str) -> bool:
        return bool(self.namer.meanings(text)) or heading_of(text).says_something or key(text) in self._classes

    def of_vehicles(self, plan: Plan) -> bool:
        """Whether the rows are single vehicles, or a tally of how many had each speed."""
        speeds = [plan.values[index] for index in plan.columns("speed")]
        tally = self.of_speeds and len(speeds) == 1 and not speeds[0].mean
        return plan.single or (tally and not plan.binned and not plan.keys.keys() & {"start", "end"})

    def plan(self, row: list[str], uppers: list[list[str]], sample: Sample) -> Plan | None:
        """`uppers` are the header's other rows, nearest first. None if these columns hold no observations."""
        above = uppers[0] if uppers else [""] * len(row)
        header = self.namer.header(row, above if uppers else ())
        # A header merged over both rows stands in the upper.
        row = [text or (above[index] if sample.texts(index) else "") for index, text in enumerate(row)]
        keys = {name: indexes[0] for name, indexes in header.repeats.items()}
        check_keys(keys, header.headers, sample)
        named = {
            index: measure
            for measure, column in MEASURES.items()
            if keys.pop(column.name, None) is not None
            for index in header.repeats[column.name]
        }
        free = [index for index in range(len(row)) if index not in keys.values()]
        # A name that we know whole has no facets: the s of trap_time_s is not south.
        plain = ["value" if i in named and heading_of(text).rest else text for i, text in enumerate(row)]
        headings = self._headings(plain, uppers, [index for index in free if row[index]])
        for index, measure in named.items():
            own = headings.get(index, Heading())
            headings[index] = replace(own, measure=measure, unit=header.units.get(index) or own.unit, rest=())
        wordy = [index for index in free if sample.texts(index) and not sample.mostly(index, is_number)]
        find_keys(keys, wordy, sample, any(heading.clock for heading in headings.values()))
        usable = {
            index: heading
            for index, heading in headings.items()
            if index not in keys.values() and not heading.vetoed
            if sample.numeric(index) or (heading.sure and not (sample.texts(index) and heading.total))
        }
        notes: list[str] = []
        values = self._choose(usable, row, sample, keys, named, notes.append)
        if any(heading.clock or heading.day for heading in values.values()):
            self._row_names(keys, wordy, sample)
        names = tuple(text or top for text, top in zip(header.headers, above, strict=True))
        plan = Plan(names, keys, values, header.units, tuple(notes))
        return plan if self._holds_observations(plan, sample) else None

    def _headings(self, row: list[str], uppers: list[list[str]], columns: list[int]) -> dict[int, Heading]:
        above = uppers[0] if uppers else [""] * len(row)
        headings = {index: self._heading(row[index]) for index in columns} | numbered_runs(row, above, columns)
        whole = {index for index in columns if above[index] == row[index]}
        for index in columns:
            if above[index] not in ("", row[index]) and not (headings[index].sure and heading_of(above[index]).sure):
                # One name may be wrapped over two rows, or a bin's two ends stand over each other.
                mark = "-" if above[index].isdigit() and row[index].isdigit() else " "
                joined = self._heading(f"{above[index]}{mark}{row[index]}".strip())
                if joined.sure:
                    headings[index] = joined
                    whole.add(index)
        for depth, upper in enumerate(uppers if columns else ()):
            for index, text in spread(upper, row, columns).items():
                over = self._heading(text)
                if depth or index not in whole:
                    own = Heading() if over.clock and not headings[index].says_something else headings[index]
                    own = replace(own, clock="") if over.clock else own
                    headings[index] = replace(own, rest=over.rest) if over.rest and over.vetoed else own.under(over)
        return headings

    def _heading(self, text: str) -> Heading:
        return Heading(label=text) if text and key(text) in self._classes else heading_of(text)

    def _choose(
        self,
        usable: dict[int, Heading],
        row: list[str],
        sample: Sample,
        keys: dict[str, int],
        named: dict[int, str],
        note: Callable[[str], None],
    ) -> dict[int, Heading]:
        # Beside a direction column, Wb is a wheelbase.
        usable = {i: h for i, h in usable.items() if h.measure or h.label or not (h.direction and "direction" in keys)}
        values = {index: heading for index, heading in usable.items() if heading.sure}
        if [heading.direction for heading in values.values() if heading.direction] == ["N"]:
            values = {i: Heading("vehicles") if key(row[i]) == "n" else heading for i, heading in values.items()}
        for index in [index for index in values if key(row[index]) in _SERIALS]:
            if len(values) > 1 and sample.counts_up(index):
                del values[index]
        values |= _doubtful({i: h for i, h in usable.items() if not h.sure}, values, row, sample, note)
        if not values and not self.of_speeds:
            values = _sites_across(usable, row, sample, note)
        if "start" in keys and _irregular(sample.texts(keys["start"])):
            values = _of_a_log(values, sample)
        if self.of_speeds and not any(h.measure == "speed" or h.measure == "trap_time" for h in values.values()):
            values = self._as_speeds(values, keys, sample)
        values = {i: h if h.measure else replace(h, measure="vehicles") for i, h in sorted(values.items())}
        if any(heading.measure == "speed" for heading in values.values()) and _is_log(values, sample):
            values = {index: heading for index, heading in values.items() if heading.measure != "axles"}
        return _one_of_each(_mended(values, note), named, row)

    def _as_speeds(self, values: dict[int, Heading], keys: dict[str, int], sample: Sample) -> dict[int, Heading]:
        """On a speed sheet, bare `Northbound` or `Cars` head speeds, and a `Time` of 2.4 is a trap time."""
        if "entry" in keys and "exit" in keys:
            return {keys["exit"]: Heading("trap_time")}
        if not values and "start" in keys and sample.mostly(keys["start"], is_number):
            return {keys.pop("start"): Heading("trap_time")}
        if keys.keys() & {"speed_bin", "low_kmh"} or any(h.measure or h.bin or h.total for h in values.values()):
            return values
        return {index: replace(heading, measure="speed") for index, heading in values.items() if any(heading.stream)}

    def _row_names(self, keys: dict[str, int], wordy: Sequence[int], sample: Sample) -> None:
        """With times across, a first column of names holds directions, classes, or else the sites."""
        first = next((index for index in wordy if index not in keys.values()), None)
        if first is None or first > min(keys.values(), default=first):
            return
        if sample.mostly(first, lambda text: heading_of(text).sure and heading_of(text).direction):
            keys.setdefault("direction", first)
        elif sample.mostly(first, lambda text: heading_of(text).sure and heading_of(text).label):
            keys.setdefault("vehicle_class", first)
        elif sample.mostly(first, lambda text: key(text).startswith("lane")):
            keys.setdefault("lane", first)
        elif not keys.keys() & {"site_id", "place", "detector"}:
            keys["row_name"] = first

    def _holds_observations(self, plan: Plan, sample: Sample) -> bool:
        if not sample.opens_with(list(plan.values), [plan.keys[name] for name in TIMES if name in plan.keys]):
            return False
        if not plan.single:
            return plan.timed or plan.binned or self.of_vehicles(plan)
        speeds = plan.columns("speed", "trap_time")
        if self.of_speeds:
            return bool(speeds)
        # A log is known by its stamps, which keep to no interval.
        stamps = sample.texts(plan.keys["start"]) if "start" in plan.keys else []
        if speeds:
            return not any(plan.values[index].mean for index in speeds) and not _on_intervals(stamps)
        return ("vehicle_class" in plan.keys or len(plan.headers) < 4) and _irregular(stamps)


def _on_intervals(stamps: list[str]) -> bool:
    seconds = stamp_parts(as_texts(stamps)).start
    return len(stamps) > 5 and np.diff(seconds).all() and not (seconds % 300).any()


def _irregular(stamps: list[str]) -> bool:
    seconds = {text.split(":")[2][:2] for text in stamps if text.count(":") > 1}
    return len(seconds) > 2 or (len(seconds) == 2 and len(stamps) < 5)


def _of_a_log(values: dict[int, Heading], sample: Sample) -> dict[int, Heading]:
    """Among stamps that keep to no interval, a count of 1 on each row, or a fraction, counts nothing."""
    return {
        index: heading
        for index, heading in values.items()
        if heading.measure not in ("", "vehicles")
        or (set(sample.texts(index)) != {"1"} and (heading.measure or sample.looks_counted(index)))
    }


def _is_log(values: dict[int, Heading], sample: Sample) -> bool:
    """Beside a single vehicle's speed, `Axles` is how many that vehicle has."""
    axles = [index for index, heading in values.items() if heading.measure == "axles"]
    return all(sample.mostly(index, lambda text: 2 <= number(text) <= 9) for index in axles)


def _doubtful(
    doubtful: dict[int, Heading], sure: dict[int, Heading], row: list[str], sample: Sample, note: Callable[[str], None]
) -> dict[int, Heading]:
    """Columns with words that we do not know, where their place or a total shows what they are."""
    taken = {}
    classes = [index for index, heading in sure.items() if heading.label and heading.measure != "speed"]
    if len(hinted := [index for index, heading in doubtful.items() if heading.label]) > 1:
        classes += hinted
    totals = [index for index, heading in sure.items() if heading.total and not any(heading.stream)]
    for index, heading in doubtful.items() if classes else ():
        if heading.measure not in ("", *COUNTED) or heading.total or not sample.looks_counted(index):
            continue
        span = [*classes, *totals[:1]]
        if heading.label or min(span) < index < max(span):
            taken[index] = replace(heading, measure="vehicles", label=row[index], bin=None, rest=())
            if not heading.label:
                note(f"the column '{row[index]}' was read as a vehicle class; [classes] can say which")
        elif index in (min(classes) - 1, max(classes) + 1):
            note(f"the column '{row[index]}' was left out; if it is a vehicle class, name it under [classes]")
    counted = [heading for heading in sure.values() if heading.measure in ("", *COUNTED)]
    if taken or any(any(heading.stream) or heading.bin or heading.timed for heading in counted):
        return taken
    directed = {i: h for i, h in doubtful.items() if h.direction and h.measure != "speed" and len(row[i]) > 4}
    if len({heading.direction for heading in directed.values()}) == len(directed) > 1:
        return {index: replace(heading, total=False, rest=()) for index, heading in directed.items()}
    if len(totals) == 1 and len(doubtful) > 1 and _sum_to(list(doubtful), totals[0], sample):
        return {index: Heading("vehicles", lane=row[index]) for index in doubtful}
    for measure in ("vehicles", "speed"):
        alone = [index for index, heading in doubtful.items() if heading.measure == measure]
        if len(alone) == 1 and not sure:
            note(f"the column '{row[alone[0]]}' was read as {measure}")
            taken[alone[0]] = replace(doubtful[alone[0]], rest=())
    return taken


def _sites_across(
    columns: dict[int, Heading], row: list[str], sample: Sample, note: Callable[[str], None]
) -> dict[int, Heading]:
    """Nothing but codes such as 400017 or S-101 over the numbers: a column for each site."""
    if len(columns) < 2 or not all(re.fullmatch(r"[\w-]*\d{3}[\w-]*", row[i]) and sample.numeric(i) for i in columns):
        return {}
    note("the headers are codes, so each column was read as a site")
    return {index: Heading("vehicles", site=row[index]) for index in columns}


def _sum_to(parts: list[int], total: int, sample: Sample) -> bool:
    rows = [[number(cells[index]) for index in (total, *parts)] for cells in sample.cells]
    return 2 * sum(values[0] == sum(values[1:]) > 0 for values in rows) > sum(values[0] > 0 for values in rows)


def _mended(values: dict[int, Heading], note: Callable[[str], None]) -> dict[int, Heading]:
    families = defaultdict(dict)  # type: dict[object, dict[int, bins.Range]]
    for index, heading in values.items():
        if heading.bin:
            families[heading.stream, heading.when][index] = heading.bin
    for family in families.values():
        for index, mended in zip(family, bins.mend(list(family.values()), note), strict=True):
            values[index] = replace(values[index], bin=mended)
    return values


def _one_of_each(values: dict[int, Heading], named: dict[int, str], row: list[str]) -> dict[int, Heading]:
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
