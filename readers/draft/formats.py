"""Settling what a table writes in a way that has two readings: 03/04/2024, 1,250 and 06:32:00."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from roadstudy.readers.apply.block import Block
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.intake import Intake
from roadstudy.readers.recipes.plan import Formats
from roadstudy.readers.values import numbers
from roadstudy.readers.values.date_order import order_shown, reads_one_way, unswapped
from roadstudy.readers.values.dates import Day, dates_within, is_date, parse_day, weekday_of, with_year
from roadstudy.readers.values.numbers import duration_s, figures_of, has_two_readings, number
from roadstudy.readers.values.stamp_parts import stamp_parts
from roadstudy.readers.values.text import as_texts, clean
from roadstudy.readers.values.units import stored_unit
from roadstudy.schemas.columns import Column

_CELLS_SEARCHED = 3000
_TIME_OF_DAY = r"(^|[ T_,]+)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?( ?Z| ?[-+]\d\d:?\d\d)?"
_WHOLE_MINUTES = re.compile(r"\d+:\d\d:00")
_IN_A_TITLE = Column("", "float", "A number in the title")

Evidence = tuple[str, str]
"""A choice, and what shows it."""


def with_formats(block: Block, intake: Intake, earlier: Formats) -> Block:
    """What stays unsettled refuses the upload only if Apply meets a cell that depends on it."""
    days = written_days(block, intake)
    mended = unswapped(days) if block.grid.typed else None
    order = date_order([day for day in mended or days if day], block, intake, earlier)
    marks = dict(decimal_marks(block, intake))
    evidence = {"date_order": order[1]} if order else {}
    if marks:
        evidence["decimal"] = next(shown for _, shown in marks.values())
    decimals = {name: mark for name, (mark, _) in marks.items()}
    formats = Formats(order[0] if order else None, bool(mended), decimals, _minutes_typed_as_hours(block), evidence)
    return replace(block, formats=formats)


def _distinct(block: Block, columns: list[int]) -> list[str]:
    present = np.zeros(len(block.grid.values), bool)
    for index in columns:
        present[block.codes[:, index]] = True
    return list(block.grid.values[1:][present[1:]])


def written_days(block: Block, intake: Intake) -> list[Day | None]:
    """The dates of a block's rows and of its headings, each once."""
    texts: list[str] = []
    for name, index in block.keys.items():
        kind = block.plan.layout.by_name[name].type
        if kind in ("date", "local") or (name.endswith("_s") and is_date(block.grid.values[block.codes[0, index]])):
            cells = _distinct(block, [index])
            if len(cells) > 100:
                cells = pc.unique(
                    pc.replace_substring_regex(pa.array(cells, pa.string()), _TIME_OF_DAY, "")
                ).to_pylist()
            texts += stamp_parts(as_texts(cells), dates_only=kind == "date").day.tolist()
    headings = [
        text for value in block.plan.values.values() for name, text in value.labels.items() if name in ("date", "time")
    ]
    if headings:
        titled = next((day for text in block.facts.dates if (day := parse_day(text, intake.jalali))), None)
        year = (intake.recipe.date or (next(iter(titled.readings.values())) if titled else datetime.date.min)).year
        texts += stamp_parts(as_texts([with_year(text, year) for text in headings])).day.tolist()
    weekdays = _weekdays(block)
    days = {text: parse_day(text, intake.jalali) for text in texts if text}
    return [day and _on_weekday(day, weekdays.get(text, "")) for text, day in days.items()]


def _weekdays(block: Block) -> dict[str, str]:
    dated = next((block.keys[name] for name in ("date", "start", "time") if name in block.keys), None)
    if "weekday" not in block.keys or dated is None:
        return {}
    cells = block.grid.values[block.codes[:_CELLS_SEARCHED, [dated, block.keys["weekday"]]]]
    return dict(zip(stamp_parts(cells[::-1, 0], dates_only=True).day, cells[::-1, 1], strict=True))


def _on_weekday(day: Day, name: str) -> Day:
    return day if day.weekday is not None else day._replace(weekday=weekday_of(name))


def date_order(days: Sequence[Day], block: Block, intake: Intake, earlier: Formats) -> Evidence | None:
    """Of the rows' dates; if they have none, of the title's."""
    if intake.recipe.date_order:
        return intake.recipe.date_order, "the recipe"
    file_name = clean(block.grid.member or intake.upload.path.name)
    if not days:
        titled = [*block.facts.dates, *dates_within(block.grid.sheet), *dates_within(file_name)][:1]
        weekday = block.facts.get("day", "weekday", "day of week", "روز") or ""
        days = [_on_weekday(day, weekday) for text in titled if (day := parse_day(text, intake.jalali))]
    if all(map(reads_one_way, days)):
        return None
    if shown := order_shown(days, intake.jalali):
        return shown
    if any(len({"dmy", "mdy"} & day.readings.keys()) == 1 for day in days):
        return None  # the dates contradict each other
    if any(day.run_together for day in days):
        return None  # 240514 follows no custom
    if earlier.date_order:
        return earlier.date_order, "earlier rows"
    shown = _shown_elsewhere(days, block.grid, file_name, intake)
    return shown or (("mdy", 'units = "us"') if intake.upload.settings.units == "us" else None)


def _shown_elsewhere(days: Sequence[Day], grid: Grid, file_name: str, intake: Intake) -> Evidence | None:
    texts = [*grid.values[:_CELLS_SEARCHED], grid.sheet, file_name]
    written = dict.fromkeys(day for text in texts if len(text) > 5 for day in dates_within(text))
    others = [day for text in written if (day := parse_day(text, intake.jalali))]
    # A date that is also spelled out, or that the recipe gives, shows how its figures are to be read.
    plain = {day.readings.get("") for day in others} | {intake.recipe.date}
    open_days = [day for day in days if not reads_one_way(day)]
    matched = [order for order in ("dmy", "mdy") if any(day.readings.get(order, "") in plain for day in open_days)]
    if len(matched) == 1:
        return matched[0], "the same date written in full"
    found = order_shown([*days, *others], intake.jalali)
    return found and (found[0], f"{found[1]} elsewhere in the file")


def decimal_marks(block: Block, intake: Intake) -> Iterator[tuple[str, Evidence]]:
    columns = {name: [index] for name, index in block.keys.items()}
    for index, value in block.plan.values.items():
        columns.setdefault(value.name, []).append(index)
    for name, indexes in columns.items():
        column = block.plan.layout.by_name[name]
        if column.type in ("int", "float") and (
            mark := _decimal_mark(_distinct(block, indexes), column, block.grid, intake)
        ):
            yield name, mark
    if mark := _decimal_mark([value for _, value in block.facts.pairs], _IN_A_TITLE, block.grid, intake):
        yield "", mark


def _decimal_mark(cells: list[str], column: Column, grid: Grid, intake: Intake) -> Evidence | None:
    """The recipe, then the column's evidence, then the sheet's, then custom. None if no cell needs one."""
    texts = [figures_of(text) for text in cells]
    doubtful = [text for text in texts if has_two_readings(text)]
    if not doubtful:
        return None
    written = doubtful[0][-4]
    counted = column.type == "int" or (column.unit.startswith(("veh", "pc")) and stored_unit(column) is None)
    # A workbook's own numbers come with a point and no zeros at the end; the rest was typed as text.
    if grid.typed and not counted and all(text[-4] == "." and text[-1] != "0" for text in doubtful):
        return ".", "the workbook's own numbers"
    if mark := intake.recipe.decimal or grid.decimal:
        return mark, "the recipe" if intake.recipe.decimal else "the Persian decimal mark"
    if mark := numbers.decimal_mark_shown(texts):
        return mark, "the column's other numbers"
    if (written, grid.delimiter, counted) == (".", ",", False):
        return ".", "the commas between cells"
    if mark := numbers.decimal_mark_by_size(texts, column.maximum):
        return mark, "the size of the numbers"
    if mark := numbers.decimal_mark_shown(text for text in grid.values[:20_000] if "," in text or not grid.typed):
        return mark, "the sheet's other numbers"
    return _customary_mark(doubtful, column, counted, grid.delimiter), "custom"


def _customary_mark(doubtful: list[str], column: Column, counted: bool, delimiter: str) -> str:
    """Vehicles are not counted in thousandths, and a point is a decimal point unless semicolons hint otherwise."""
    written = doubtful[0][-4]
    if not counted:
        return "." if written == "." and delimiter != ";" else ""
    if all(text.endswith("000") for text in doubtful):
        return "." if delimiter == "," else ""
    if written == "," or delimiter == ";" or column.type == "int":
        return ".,".replace(written, "")
    return "." if max(map(number, doubtful)) >= 10 and delimiter not in ("\t", "|") else ""


def _minutes_typed_as_hours(block: Block) -> bool:
    units = block.plan.layout.vocabulary.units
    named = [*block.keys.items(), *((value.name, index) for index, value in block.plan.values.items())]
    columns = [index for name, index in named if name in units and units[name].name == "s"]
    clocks = [text for text in set(block.grid.values[block.codes[:1000, columns]].ravel()) if ":" in text]
    return all(map(_WHOLE_MINUTES.fullmatch, clocks)) and any(
        span > 3600 and span % 900 for span in map(duration_s, clocks)
    )
