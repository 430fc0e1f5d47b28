"""What every column under a header means: a field of its row, or numbers with their facets."""

from collections.abc import Sequence
from dataclasses import replace

from roadstudy.readers.apply.block import Block
from roadstudy.readers.draft.composed import composed
from roadstudy.readers.draft.counts.choice import Choice, Headings
from roadstudy.readers.draft.counts.facets import Heading, as_heading, as_value, heading_of
from roadstudy.readers.draft.counts.fields import COUNTED, INTERVALS, MEASURES, TIMES, VEHICLES
from roadstudy.readers.draft.counts.header_rows import numbered_runs, quarters, spread
from roadstudy.readers.draft.counts.headers import Words, header_at, refuse_turning_counts
from roadstudy.readers.draft.counts.keys import check_keys, find_by_neighbours, find_keys, find_labels, name_the_rows
from roadstudy.readers.draft.counts.shares import with_bins_as_shares
from roadstudy.readers.draft.counts.sites import with_site
from roadstudy.readers.draft.naming import Naming
from roadstudy.readers.draft.sample import Sample
from roadstudy.readers.draft.tables import Drafter, unknown_field
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.recipes.binding import in_layout
from roadstudy.readers.recipes.header import Header
from roadstudy.readers.recipes.plan import BY_CELLS, BY_HEADER, STATED, Meanings, Origin, Plan, Value
from roadstudy.readers.values.labels import is_aside, names_a_place, reads_as_a_name
from roadstudy.readers.values.numbers import is_number
from roadstudy.readers.values.text import words
from roadstudy.schemas.recipe import PER_HOUR, Recipe

_FLOWS = {"flow", "volume", "vph", "rate"}
_MEASURE_FIELDS = {column.name for column in MEASURES.values()}
_DATE_PARTS = ("year", "month", "day_of_month", "hour_of_day", "minute")


class CountsDrafter(Drafter):
    layouts = (INTERVALS, VEHICLES)
    reads_covers = True

    def __init__(self, of_speeds: bool, recipe: Recipe, jalali: bool) -> None:
        super().__init__(recipe, jalali)
        self.of_speeds = of_speeds
        self.words = Words(recipe, of_speeds)
        self.usual_value = "speed_kmh" if of_speeds else "vehicles"
        self.needs = [("speed_kmh",)] if of_speeds else [("start", "date", "end"), ("vehicles",)]

    def fields_meant(self, text: str) -> set[str]:
        return self.words.fields_meant(text)

    def knows(self, text: str) -> bool:
        return self.words.knows(text)

    def header_at(self, grid: Grid, index: int, floor: int) -> Header | None:
        return header_at(grid, self.words, index, floor)

    def settle(self, block: Block) -> Block:
        return with_site(block, self.recipe)

    def plan(self, header: Header, sample: Sample, stated: Meanings, layout: str | None) -> Plan | None:
        ours = in_layout(stated, INTERVALS)
        if ours is None or layout not in (None, INTERVALS.name, VEHICLES.name):
            raise unknown_field(stated.names, self.layouts, layout)
        if not ours.values and header.in_file:
            refuse_turning_counts(header)
        above = header.uppers[0] if header.uppers else [""] * len(header.row)
        naming = self.words.namer.name(header.row, above if header.uppers else (), ours)
        joined = composed(naming, INTERVALS, sample, ours)
        sample = sample.rewritten(joined, self.jalali)
        fixed = replace(ours, fields=_without_parts(ours.fields, joined) | joined)
        # A header merged over both rows stands in the upper.
        row = [text or (above[index] if sample.texts(index) else "") for index, text in enumerate(header.row)]
        keys, headings, notes = self._columns(row, header, naming, sample, fixed)
        fields = {name: self._origin(name, index, naming, header) for name, index in keys.items()}
        fields |= {name: origin for name, origin in fixed.fields.items() if name not in _MEASURE_FIELDS}
        stated_values = _stated_values(fixed)
        values = {
            index: stated_values.get(index) or as_value(heading, self.words.evidence(row[index], header))
            for index, heading in headings.items()
        }
        if self.of_speeds and not stated_values:
            values, headings = with_bins_as_shares(row, sample, values, headings)
        values, totals = _totals_apart(values, headings)
        headers = tuple(text or top for text, top in zip(naming.headers, above, strict=True))
        plan = Plan(
            fields,
            values,
            totals | ours.totals,
            ours.ignored,
            ours.filters,
            layout=INTERVALS,
            headers=headers,
            header=header,
            notes=notes,
        )
        of_vehicles = self._of_vehicles(plan, headings) if layout is None else layout == VEHICLES.name
        plan = replace(plan, layout=VEHICLES) if of_vehicles else plan
        return (
            plan
            if self._holds_observations(plan, headings, sample, bool(stated_values) or layout is not None)
            else None
        )

    def _origin(self, name: str, index: int, naming: Naming, header: Header) -> Origin:
        by_name = any(index in found for found in naming.repeats.values()) or name == "place"
        evidence = self.words.evidence(naming.headers[index], header) if by_name else BY_CELLS
        return Origin((index,), None, naming.units.get(index) if name in naming.repeats else None, evidence)

    def _columns(
        self, row: list[str], header: Header, naming: Naming, sample: Sample, fixed: Meanings
    ) -> tuple[dict[str, int], Headings, tuple[str, ...]]:
        taken, stated = fixed.taken, _stated_values(fixed)
        keys = {
            name: found[0]
            for name, found in naming.repeats.items()
            if found[0] not in taken and name not in fixed.fields
        }
        check_keys(keys, naming.headers, sample, fixed.keys)
        named = {
            index: measure
            for measure, column in MEASURES.items()
            if keys.pop(column.name, None) is not None
            for index in naming.repeats[column.name]
        }
        keys |= {name: index for name, index in fixed.keys.items() if name not in _MEASURE_FIELDS}
        find_by_neighbours(keys, ["" if index in taken else text for index, text in enumerate(row)], sample)
        free = [index for index in range(len(row)) if index not in keys.values() and index not in taken]
        own = {index: replace(as_heading(value), mean=heading_of(row[index]).mean) for index, value in stated.items()}
        headings = {} if fixed.values else self._headings(row, header.uppers, free, named, naming)
        if not (self.of_speeds or fixed.values) and "start" in keys and sample.on_the_hour(keys["start"]):
            headings |= quarters(row, header.uppers, free)
        wordy = [index for index in free if sample.texts(index) and not sample.mostly(index, is_number)]
        find_keys(keys, row, wordy, sample, any(heading.clock for heading in (headings | own).values()))
        find_labels(keys, wordy, sample.with_numbers() if wordy else sample)
        choice = Choice(row, sample, keys, self.of_speeds)
        drafted = {} if fixed.values or (own and not headings) else choice.among(headings, set(named))
        values = {
            at: h for at, h in drafted.items() if not any(h.measure == other.measure for other in own.values())
        } | own
        if any(heading.clock or heading.day for heading in values.values()):
            name_the_rows(keys, [at for at in wordy if _may_head_names(row[at])], sample)
        for name in fixed.names - fixed.keys.keys() - set(TIMES):
            keys.pop(name, None)
        return keys, dict(sorted(values.items())), tuple(choice.notes)

    def _headings(
        self, row: list[str], uppers: Sequence[list[str]], free: list[int], named: dict[int, str], naming: Naming
    ) -> Headings:
        # A name that we know whole has no facets: the s of trap_time_s is not south.
        row = ["value" if index in named and heading_of(text).rest else text for index, text in enumerate(row)]
        columns = [index for index in free if row[index]]
        above = uppers[0] if uppers else [""] * len(row)
        headings = {index: self.words.heading(row[index]) for index in columns} | numbered_runs(row, above, columns)
        whole = {index for index in columns if above[index] == row[index]}
        for index in columns:
            if above[index] not in ("", row[index]) and not (headings[index].sure and heading_of(above[index]).sure):
                # One name may be wrapped over two rows, or a bin's two ends stand over each other.
                mark = "-" if above[index].isdigit() and row[index].isdigit() else " "
                joined = self.words.heading(f"{above[index]}{mark}{row[index]}".strip())
                if joined.sure:
                    headings[index] = joined
                    whole.add(index)
        for depth, upper in enumerate(uppers if columns else ()):
            for index, text in spread(upper, row, columns).items():
                over = self.words.heading(text)
                if depth or index not in whole:
                    own = Heading() if over.clock and not headings[index].says_something else headings[index]
                    own = replace(own, clock="") if over.clock else own
                    headings[index] = replace(own, rest=over.rest) if over.rest and over.vetoed else own.under(over)
        for index, measure in named.items():
            own = headings.get(index, Heading())
            headings[index] = replace(own, measure=measure, unit=naming.units.get(index) or own.unit, rest=())
        return headings

    def _of_vehicles(self, plan: Plan, headings: Headings) -> bool:
        """Whether the rows are single vehicles, or a tally of how many had each speed."""
        counted = [index for index, heading in headings.items() if heading.measure in COUNTED]
        speeds = [heading for heading in headings.values() if heading.measure == "speed"]
        tally = self.of_speeds and len(speeds) == 1 and not speeds[0].mean
        tally = tally and not any(_FLOWS.intersection(words(plan.headers[index])) for index in counted)
        return not counted or (
            tally and not plan.names & {"speed_bin", "low_kmh"} and not plan.fields.keys() & {"start", "end"}
        )

    def _holds_observations(self, plan: Plan, headings: Headings, sample: Sample, stated: bool) -> bool:
        keys = plan.keys
        if not stated and not sample.opens_with(list(plan.values), [keys[name] for name in TIMES if name in keys]):
            return False
        if plan.layout is INTERVALS:
            placed = plan.names & {"start", "end", "date", "day_of_month", "speed_bin", "low_kmh"}
            return any(heading.measure in COUNTED for heading in headings.values()) and bool(placed or stated)
        speeds = [heading for heading in headings.values() if heading.measure in ("speed", "trap_time")]
        if self.of_speeds:
            return bool(speeds)
        # A log is known by its stamps, which keep to no interval.
        start = keys.get("start", keys.get("end"))
        if stated:
            return start is not None
        if speeds:
            return not any(heading.mean for heading in speeds) and (start is None or not sample.on_intervals(start))
        return ("vehicle_class" in keys or len(plan.headers) < 4) and start is not None and sample.irregular(start)


def _may_head_names(header: str) -> bool:
    """A corner cell may hold a title. A status or a reference names no row."""
    return (
        ":" in header
        or "name" in words(header)
        or names_a_place(header)
        or (reads_as_a_name(header) and not is_aside(header))
    )


def _without_parts(fields: dict[str, Origin], joined: dict[str, Origin]) -> dict[str, Origin]:
    used = {index for origin in joined.values() for index in origin.columns}
    return {name: own for name, own in fields.items() if name not in _DATE_PARTS or not used.intersection(own.columns)}


def _stated_values(stated: Meanings) -> dict[int, Value]:
    """A measure that is named in [fields] is a column of values like any other."""
    found = {}
    for name, origin in stated.fields.items():
        if name in _MEASURE_FIELDS and origin.rule:
            for index in origin.columns:
                per_hour = origin.rule.unit == PER_HOUR
                found[index] = Value(name, {}, origin.unit, per_hour, scale=origin.rule.scale, evidence=STATED)
    return found | stated.values


def _totals_apart(values: dict[int, Value], headings: Headings) -> tuple[dict[int, Value], dict[int, dict[str, str]]]:
    """Beside times, days or sites across, a count without one is the total of its row."""
    counted = {index: headings[index] for index in values if headings[index].measure in COUNTED}
    totals = {}
    if any(heading.timed for heading in counted.values()):
        totals = {index: values[index].labels for index, heading in counted.items() if not heading.timed}
    elif any(heading.site for heading in counted.values()):
        totals = {index: values[index].labels for index, heading in counted.items() if not heading.site}
    totals = {index: labels for index, labels in totals.items() if values[index].evidence == BY_HEADER}
    return {index: value for index, value in values.items() if index not in totals}, totals
