"""What every column under a header means: a key of its row, or numbers with their facets."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from roadstudy.readers.counts.choice import Choice
from roadstudy.readers.counts.columns import COUNTED, LAYOUT, MEASURES, TIMES
from roadstudy.readers.counts.facets import Heading, heading_of
from roadstudy.readers.counts.header_rows import numbered_runs, quarters, spread
from roadstudy.readers.counts.keys import Sample, check_keys, find_by_neighbours, find_keys, find_labels, is_number
from roadstudy.readers.layout.naming import Namer
from roadstudy.readers.values.text import key, words
from roadstudy.schemas.source import Source
from roadstudy.schemas.units import Unit

_FLOWS = {"flow", "volume", "vph", "rate"}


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
    def days_of_month(self) -> bool:
        return any(heading.day.isdigit() and len(heading.day) < 3 for heading in self.values.values())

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
        self._given = {key(theirs): Heading(label=theirs) for theirs in source.classes}
        for ours, theirs in source.columns.items():
            # Our name may be any header that we can read: "lane 2", "direction A", "veh/h".
            if not self.namer.vocabulary.meanings(ours) and heading_of(ours).sure:
                self._given[key(theirs)] = heading_of(ours)

    def knows(self, text: str) -> bool:
        return bool(self.namer.meanings(text)) or heading_of(text).says_something or key(text) in self._given

    def of_vehicles(self, plan: Plan) -> bool:
        """Whether the rows are single vehicles, or a tally of how many had each speed."""
        speeds = [plan.values[index] for index in plan.columns("speed")]
        tally = self.of_speeds and len(speeds) == 1 and not speeds[0].mean
        tally = tally and not any(_FLOWS.intersection(words(plan.headers[index])) for index in plan.columns(*COUNTED))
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
        find_by_neighbours(keys, row, sample)
        free = [index for index in range(len(row)) if index not in keys.values()]
        # A name that we know whole has no facets: the s of trap_time_s is not south.
        plain = ["value" if i in named and heading_of(text).rest else text for i, text in enumerate(row)]
        headings = self._headings(plain, uppers, [index for index in free if row[index]])
        if not self.of_speeds and "start" in keys and sample.on_the_hour(keys["start"]):
            headings |= quarters(row, uppers, free)
        for index, measure in named.items():
            own = headings.get(index, Heading())
            headings[index] = replace(own, measure=measure, unit=header.units.get(index) or own.unit, rest=())
        wordy = [index for index in free if sample.texts(index) and not sample.mostly(index, is_number)]
        find_keys(keys, wordy, sample, any(heading.clock for heading in headings.values()))
        find_labels(keys, wordy, sample)
        choice = Choice(row, sample, keys, self.of_speeds)
        values = choice.among(headings, set(named))
        if any(heading.clock or heading.day for heading in values.values()):
            self._row_names(keys, wordy, sample)
        names = tuple(text or top for text, top in zip(header.headers, above, strict=True))
        plan = Plan(names, keys, values, header.units, tuple(choice.notes))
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
        given = self._given.get(key(text)) if text else None
        if given and key(given.label) == key(text):
            return replace(given, label=text)
        return given or heading_of(text)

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
        start = plan.keys.get("start")
        if speeds:
            means = any(plan.values[index].mean for index in speeds)
            return not means and (start is None or not sample.on_intervals(start))
        return ("vehicle_class" in plan.keys or len(plan.headers) < 4) and start is not None and sample.irregular(start)
