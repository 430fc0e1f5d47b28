"""What a recipe states of a table, bound to the columns under one header."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Literal

from roadstudy.readers.recipes.header import Header
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.recipes.plan import STATED, Meanings, Origin, RowFilter, Value
from roadstudy.readers.recipes.rules import misfit, rewriting
from roadstudy.readers.values.dates import time_range
from roadstudy.readers.values.text import clean, quoted
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import PER_HOUR, FieldRule, Recipe, Span, TableRecipe, ValueRule
from roadstudy.schemas.units import UNITS

Reference = int | str | Span
_ACTIONS: tuple[Literal["keep", "drop", "skip"], ...] = ("keep", "drop", "skip")


def needed_names(recipe: TableRecipe) -> list[str]:
    """The headers of the columns that are read, by which the table is found."""
    rules: list[FieldRule | ValueRule] = [*recipe.fields.values(), *recipe.values]
    return [name for name in _ends(ref for rule in rules for ref in rule.columns) if isinstance(name, str)]


def lacking(recipe: TableRecipe, header: Header) -> list[str | int]:
    """The columns that the recipe names and the header has not. A wildcard may ignore nothing."""
    rules: list[FieldRule | ValueRule] = [*recipe.fields.values(), *recipe.values]
    references: list[Reference] = [reference for rule in rules for reference in rule.columns]
    references += [rule.percent_of for rule in recipe.values if rule.percent_of]
    references += [*recipe.keep, *recipe.drop, *recipe.skip]
    references += [reference for reference in (*recipe.totals, *recipe.ignore) if "*" not in str(reference)]
    return list(dict.fromkeys(name for name in _ends(references) if not _found(name, header)))


def _ends(references: Iterable[Reference]) -> Iterator[str | int]:
    for reference in references:
        if isinstance(reference, Span):
            yield from filter(None, (reference.first, reference.last))
        else:
            yield reference


def _found(reference: Reference, header: Header) -> list[int]:
    width = len(header.row)
    if isinstance(reference, str):
        return header.find(reference)
    if isinstance(reference, int):
        return [reference - 1] if reference <= width else []
    first = _found(reference.first, header)[0]
    if reference.last is None:
        return [index for index in range(first, width) if header.heading(index, 1)]
    return list(range(first, _found(reference.last, header)[-1] + 1))


def bind(recipe: TableRecipe, header: Header, jalali: bool) -> Meanings:
    """For a header that lacks none of the recipe's columns."""

    def every(references: Iterable[Reference]) -> list[int]:
        return list(dict.fromkeys(index for reference in references for index in _found(reference, header)))

    fields = {}
    for name, rule in recipe.fields.items():
        if rule.heading is None:
            fields[name] = Origin(_first_of_each(rule.columns, header), rule, UNITS.get(rule.unit or ""), STATED)
    filters = tuple(
        RowFilter(action, _found(name, header)[0], tuple(map(clean, cells)))
        for action in _ACTIONS
        for name, cells in getattr(recipe, action).items()
    )
    totals: dict[int, dict[str, str]] = {index: {} for index in every(recipe.totals)}
    # A column that is named in full is read, whatever a wildcard of `ignore` covers.
    by_name = [name for entry in recipe.values for name in entry.columns if isinstance(name, str) and "*" not in name]
    if isinstance(recipe, Recipe):
        by_name += recipe.columns.values()
    ignored = set(every(recipe.ignore)) - set(every(by_name)) - Meanings(fields).taken
    stated = Meanings(fields, {}, totals, frozenset(ignored), filters)
    headed = {name: rule for name, rule in recipe.fields.items() if rule.heading}
    for name, rule in headed.items() if not recipe.values else ():
        fields[name] = _from_heading(name, rule, header, max(stated.taken - ignored, default=0))
    taken = stated.taken | {rule.column for rule in filters}
    taken |= set(every(rule.percent_of for rule in recipe.values if rule.percent_of))
    values: dict[int, Value] = {}
    for entry in recipe.values:
        columns = [index for index in every(entry.columns) if index not in taken and index not in values]
        values |= _values(entry, headed, columns, header, jalali)
    return replace(stated, values=dict(sorted(values.items())))


def _from_heading(name: str, rule: FieldRule, header: Header, column: int) -> Origin:
    """Without columns across, a heading holds for the whole table, as over one of several side by side."""
    text = header.heading(column, rule.heading or 1)
    if not text:
        raise UnreadableUpload(f"its recipe takes {name} from a heading, and column {column + 1} has none. Correct it.")
    return Origin((), rule.model_copy(update={"heading": None, "value": text}), evidence=STATED)


def _first_of_each(references: Iterable[Reference], header: Header) -> tuple[int, ...]:
    """A header that stands twice means its first column; a span means all of its own."""
    columns: list[int] = []
    for reference in references:
        found = _found(reference, header)
        columns += found if isinstance(reference, Span) else found[:1]
    return tuple(columns)


def _values(
    entry: ValueRule, headed: Mapping[str, FieldRule], columns: list[int], header: Header, jalali: bool
) -> dict[int, Value]:
    if not columns:
        raise UnreadableUpload(f"its recipe leaves no column for a `values` entry of {entry.field}. Name others.")
    labels: list[dict[str, str]] = [{} for _ in columns]
    for name, rule in {**headed, **entry.labels}.items():
        if rule.value is None and rule.heading is None:
            raise UnreadableUpload(
                f"in its recipe's `values`, {name} must be a text or a heading. Move it to [fields]."
            )
        rewrite = rewriting(rule, jalali)
        for index, own in zip(columns, labels, strict=True):
            text = rewrite(header.heading(index, rule.heading) if rule.heading else clean(rule.value or ""))
            if text is None:
                raise UnreadableUpload(f"the heading of column {index + 1} {misfit(rule)}. Correct the recipe.")
            own[name] = text
    for name, texts in (("speed_bin", _bins(entry, len(columns))), ("start", _slots(entry, len(columns)))):
        for own, text in zip(labels, texts, strict=False):
            own[name] = text
    value = Value(
        entry.field,
        unit=UNITS.get(entry.unit or ""),
        per_hour=entry.unit == PER_HOUR,
        total=entry.total,
        scale=entry.scale,
        blank_is_zero=entry.blank == "zero",
        percent_of=_found(entry.percent_of, header)[0] if entry.percent_of else None,
        running=entry.running,
        evidence=STATED,
    )
    return {
        index: replace(value, labels={name: text for name, text in own.items() if text})
        for index, own in zip(columns, labels, strict=True)
    }


def _bins(entry: ValueRule, count: int) -> list[str]:
    edges = entry.bins
    if edges and (len(edges) - count not in (0, 1) or list(edges) != sorted(set(edges))):
        raise UnreadableUpload(
            f"its recipe has {len(edges)} edges in `bins` for {count} columns. Give {count + 1} rising edges, "
            f"or {count} if the top bin is open."
        )
    closed = [f"{low:g}-{high:g}" for low, high in pairwise(edges)]
    return [*closed, *(f">={top:g}" for top in edges[-1:])][:count]


def _slots(entry: ValueRule, count: int) -> list[str]:
    if not entry.every_s:
        return []
    written = entry.labels["start"].value if "start" in entry.labels else "0:00"
    first = (time_range(written or "") or (math.nan,))[0]
    if math.isnan(first):
        raise UnreadableUpload(f"its recipe starts `every_s` at {quoted(written or '')}. Write a time, such as 07:00.")
    return slots(int(first), entry.every_s, count)


def slots(first_s: int, length_s: int, count: int) -> list[str]:
    """Successive intervals, as ranges of times."""
    edges = (first_s + place * length_s for place in range(count + 1))
    clocks = [f"{edge // 3600}:{edge // 60 % 60:02}" for edge in edges]
    return [f"{start}-{end}" for start, end in pairwise(clocks)]


def in_layout(stated: Meanings, layout: Layout) -> Meanings | None:
    """With our own names, so that `time` may stand for `start` and `speed_mph` for a speed in mph.

    None if the layout lacks one of the fields.
    """
    found = {name: layout.meaning_of(name) for name in stated.names}
    ours = {name: meaning for name, meaning in found.items() if meaning}
    if len(ours) < len(found):
        return None
    fields = {
        ours[name].name: replace(origin, unit=origin.unit or ours[name].unit) for name, origin in stated.fields.items()
    }
    values = {
        index: replace(
            value,
            name=ours[value.name].name,
            unit=value.unit or ours[value.name].unit,
            labels={ours[name].name: text for name, text in value.labels.items()},
        )
        for index, value in stated.values.items()
    }
    return replace(stated, fields=fields, values=values)
