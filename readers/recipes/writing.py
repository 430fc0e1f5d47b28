"""The recipe that read an upload, written as TOML with its evidence in comments."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from roadstudy.readers.recipes.binding import slots
from roadstudy.readers.recipes.library import is_wording
from roadstudy.readers.recipes.plan import STATED, Formats, Origin, Plan, Value
from roadstudy.readers.values.dates import is_date, time_range
from roadstudy.readers.values.labels import direction_of, is_aside
from roadstudy.readers.values.text import quoted
from roadstudy.schemas.recipe import PER_HOUR, Recipe, TableRecipe

_OF_ONE_FILE = ("site_id", "direction", "study", "date", "priority")
_WRITTEN_ANEW = ("kind", "match", "draft", "tables", "columns", *TableRecipe.model_fields)
_WIDEST = 116
_LABELS_LISTED = 3


@dataclass(frozen=True)
class Hints:
    """Lines that would settle a doubt. They are written as comments, each in its place."""

    top: tuple[str, ...] = ()
    values: tuple[str, ...] = ()
    fields: tuple[str, ...] = ()
    no_table: bool = False
    """The plan is only the nearest guess, so it settles neither the layout nor what to ignore."""


@dataclass(frozen=True)
class DraftedRecipe:
    kind: str
    stated: Recipe
    plans: Sequence[Plan] = ()
    formats: Sequence[Formats] = ()
    hints: Hints | None = None
    """Given for a file that was refused."""

    def toml(self, for_other_files: bool = False) -> str:
        hints = self.hints or Hints()
        lines = [_pair("kind", self.kind)]
        if match := self.match:
            lines.append(_pair("match", match))
        if self.hints is not None:
            lines.append("draft = true  # Delete this line to have the last word: a doubt is then only a note.")
        lines += [f"# {line}" for line in hints.top]
        left_out = (*_WRITTEN_ANEW, *(_OF_ONE_FILE if for_other_files else ()))
        lines += [_pair(name, value) for name, value in self.stated.stated().items() if name not in left_out]
        lines += self._formats()
        tables = self._tables(hints, for_other_files)
        for table in tables:
            if len(tables) > 1:
                table = ["", "[[tables]]", *(line.replace("[fields]", "[tables.fields]", 1) for line in table)]
            lines += table
        return "\n".join(lines) + "\n"

    @property
    def match(self) -> list[str]:
        if self.stated.match:
            return list(self.stated.match)
        plan = next((plan for plan in self.plans if plan.header.in_file), None)
        if plan is None:
            return []
        names = dict.fromkeys(plan.header.heading(index, 1) for index in range(len(plan.headers)))
        dated = {plan.header.heading(at, 1) for at, value in plan.values.items() if "date" in value.labels}
        return [name for name in names if is_wording(name) and plan.may_show(name) and not _varies(name, dated)]

    def _formats(self) -> Iterator[str]:
        orders = {own.date_order: own.evidence.get("date_order") for own in self.formats if own.date_order}
        marks = {mark: own.evidence.get("decimal") for own in self.formats for mark in own.decimals.values() if mark}
        for name, found in (("date_order", orders), ("decimal", marks)):
            if len(found) == 1 and getattr(self.stated, name) is None:
                yield from (f"{_pair(name, value)}  # from {evidence}" for value, evidence in found.items())

    def _tables(self, hints: Hints, for_other_files: bool) -> list[list[str]]:
        """Tables with the same columns share a recipe, which leaves open what differs between them."""
        alike: dict[object, list[Plan]] = {}
        for plan in self.plans:
            names = tuple(plan.reference(index) for index in plan.keys.values())
            across = () if "date" in plan.labels else tuple(plan.reference(index) for index in plan.values)
            alike.setdefault((id(plan.recipe), names, across), []).append(plan)
        tables: list[list[str]] = []
        for plans in alike.values():
            entries = [_entries(plan) for plan in plans]
            settled = all(own == entries[0] for own in entries) and not _has_own_dates(entries[0])
            # The next file may have more days across.
            settled &= not (for_other_files and "date" in plans[0].labels and not plans[0].recipe.values)
            tables.append(list(_table(plans[0], entries[0] if settled else None, hints if not tables else Hints())))
        return tables


def _varies(name: str, dated: set[str]) -> bool:
    """A date in the header is another in the next file."""
    return bool(re.search(r"\d", name)) and (name in dated or is_date(name) or is_date(name.rpartition(": ")[2]))


def _has_own_dates(entries: list[tuple[dict[str, Any], str]]) -> bool:
    return any(isinstance(entry.get("date"), str) and evidence != STATED for entry, evidence in entries)


def _table(plan: Plan, entries: list[tuple[dict[str, Any], str]] | None, hints: Hints) -> Iterator[str]:
    stated = plan.recipe.model_dump(exclude_unset=True, by_alias=True, include=set(TableRecipe.model_fields))
    if plan.layout.name and not hints.values and not hints.no_table:
        stated["layout"] = plan.layout.name
    if entries is not None and not hints.no_table:
        # Any other column stays open, so that the proof asks about it if it comes to matter.
        named = " ".join((*hints.values, *hints.fields, *hints.top))
        asides = [at for at in plan.unused if is_aside(plan.headers[at]) and isinstance(plan.reference(at), str)]
        unused = [at for at in asides if _inline(plan.reference(at)) not in named]
        for name, indexes in (("ignore", unused), ("totals", [] if plan.recipe.totals else list(plan.totals))):
            if indexes:
                stated[name] = [*stated.get(name, ()), *map(plan.reference, indexes)]
    yield from (_pair(name, value) for name, value in stated.items() if name not in ("fields", "values"))
    if entries is None:
        yield "# The columns across differ from one table or file to the next, so `values` is drafted for each."
    elif entries or hints.values:
        yield "values = ["
        yield from (f"  {_inline(entry)},{_because(evidence)}" for entry, evidence in entries)
        yield from (f"  # {line}" for line in hints.values)
        yield "]"
    yield from ("", "[fields]")
    headed = {name: rule for name, rule in plan.recipe.fields.items() if rule.heading}
    for name, origin in plan.fields.items():
        if name not in headed:
            yield f"{_pair(name, _field(plan, origin))}{_because(origin.evidence)}"
    yield from (_pair(name, rule.model_dump(exclude_unset=True)) for name, rule in headed.items())
    yield from (f"# {line}" for line in hints.fields)


def _because(evidence: str) -> str:
    return "" if evidence == STATED else f"  # {evidence}"


def _field(plan: Plan, origin: Origin) -> Any:
    rule = origin.rule.model_dump(exclude_defaults=True) if origin.rule else {}
    if origin.columns:
        rule = {**rule, "columns": _columns(plan, list(origin.columns))}
    if origin.unit:
        rule["unit"] = origin.unit.name
    return rule["columns"] if rule.keys() == {"columns"} else rule


def _columns(plan: Plan, indexes: list[int], spans: bool = False) -> Any:
    if len(indexes) == 1:
        return plan.reference(indexes[0])
    if spans and len(indexes) > _LABELS_LISTED and indexes == list(range(indexes[0], indexes[-1] + 1)):
        return {"from": plan.reference(indexes[0]), "to": plan.reference(indexes[-1])}
    return [plan.reference(index) for index in indexes]


def _entries(plan: Plan) -> list[tuple[dict[str, Any], str]]:
    """The entries of `values`, each with its evidence."""
    if plan.recipe.values:
        return [
            (_as_stated(entry.model_dump(exclude_unset=True, by_alias=True)), STATED) for entry in plan.recipe.values
        ]
    runs: list[tuple[Value, list[int]]] = []
    for index, value in plan.values.items():
        if index in plan.keys.values():
            continue  # the end of a speed trap
        bare = replace(value, labels=dict.fromkeys(value.labels, ""))
        own = next((indexes for other, indexes in runs if other == bare), None)
        if own is None:
            runs.append((bare, [index]))
        else:
            own.append(index)
    return [entry for _, indexes in runs for entry in _alike(plan, indexes)]


def _as_stated(entry: dict[str, Any]) -> dict[str, Any]:
    plain = {name: own["value"] for name, own in entry.items() if isinstance(own, dict) and own.keys() == {"value"}}
    columns = entry["columns"]
    return entry | plain | {"columns": columns[0] if len(columns) == 1 else columns}


def _alike(plan: Plan, indexes: list[int]) -> Iterator[tuple[dict[str, Any], str]]:
    """Columns that differ only in their labels: one entry where the header has the labels word for word."""
    first = plan.values[indexes[0]]
    shared: dict[str, Any] = {}
    for name in first.labels:
        texts = [plan.values[index].labels[name] for index in indexes]
        ours = direction_of if name == "direction" else str
        for height in (1, 2, 3):
            if [ours(plan.header.heading(index, height)) for index in indexes] == list(map(ours, texts)):
                shared.setdefault(name, {"heading": height})
        if name == "start" and name not in shared and len(texts) > 1 and (span := time_range(texts[0])):
            start, length = int(span[0]), span[1] - span[0]
            if length > 0 and texts == slots(start, int(length), len(texts)):
                shared |= {"start": texts[0].partition("-")[0], "every_s": int(length)}
    groups: dict[tuple[tuple[str, str], ...], list[int]] = {}
    for index in indexes:
        own = tuple(label for label in plan.values[index].labels.items() if label[0] not in shared)
        groups.setdefault(own, []).append(index)
    options: dict[str, Any] = {
        "unit": PER_HOUR if first.per_hour else first.unit and first.unit.name,
        "total": first.total,
    }
    options |= {"scale": first.scale != 1 and first.scale, "running": first.running}
    options["percent_of"] = first.percent_of is not None and plan.reference(first.percent_of)
    for own, members in groups.items():
        columns = _columns(plan, members, spans=True)
        if "date" in shared and isinstance(columns, dict | str | list):
            columns = {"from": members[0] + 1, "to": members[-1] + 1} if members == _run(members) else columns
        entry = {"field": first.name, "columns": columns, **shared, **dict(own)}
        yield entry | {name: option for name, option in options.items() if option}, first.evidence


def _run(indexes: list[int]) -> list[int]:
    return list(range(indexes[0], indexes[-1] + 1))


def _pair(name: str, value: Any) -> str:
    line = f"{_key(name)} = {_inline(value)}"
    if len(line) <= _WIDEST or not isinstance(value, list | tuple):
        return line
    rows = [""]
    for item in map(_inline, value):
        if rows[-1] and len(rows[-1]) + len(item) > _WIDEST:
            rows.append("")
        rows[-1] += f" {item},"
    return "\n".join([f"{_key(name)} = [", *(f" {row}" for row in rows), "]"])


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else quoted(name)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(name)} = {_inline(own)}" for name, own in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | float | datetime.date) else quoted(value)


def as_toml(stated: dict[str, Any]) -> str:
    """The keys of a recipe just as they were stated, with nothing drafted."""
    return "".join(f"{_pair(name, value)}\n" for name, value in stated.items())


def references(plan: Plan, indexes: list[int]) -> str:
    """Some columns, as a recipe would name them."""
    return _inline(_columns(plan, indexes))


def value_hint(plan: Plan, field: str, indexes: list[int]) -> str:
    """An entry of `values` for columns whose headers name what they count."""
    across = [
        name
        for name in ("site_id", "rater", "movement", "vehicle_class", "direction", "lane")
        if name in plan.layout.by_name
    ]
    label = next((name for name in (*plan.labels[-1:], *across) if name in across and name not in plan.fields), "lane")
    others = " or ".join(name for name in across if name != label)
    entry = _inline({"field": field, "columns": _columns(plan, indexes), label: {"heading": 1}})
    return f"{entry},  # or {others} for {label}" if others else f"{entry},"
