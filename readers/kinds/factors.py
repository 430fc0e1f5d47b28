"""An agency's factors: a row for each, or a table with months or weekdays across."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.apply.unfolding import unfold
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.draft.plain import Form, Proposal
from roadstudy.readers.intake import Intake
from roadstudy.readers.kinds.factor_checks import refuse_impossible
from roadstudy.readers.kinds.plain import read_forms, table_columns
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.recipes.plan import Value
from roadstudy.readers.values.dates import parse_clock, parse_day, weekday_of
from roadstudy.readers.values.numbers import Floats, number
from roadstudy.readers.values.text import Texts, key, keys, map_distinct
from roadstudy.schemas.calendars import to_jalali
from roadstudy.schemas.columns import Column
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.expansion import AGENCY_FACTORS
from roadstudy.schemas.vocabulary import ALL, WEEKDAYS

_CONVENTIONS = {
    **dict.fromkeys(keys("multiply, multiplier, multiplicative, times, ضرب"), "multiply"),
    **dict.fromkeys(keys("divide, divisor, divider, تقسیم, قسمة"), "divide"),
}
_KINDS = {
    **dict.fromkeys(keys("axle, axles, axle correction, محور"), "axle"),
    **dict.fromkeys(keys("growth, annual growth, رشد, نمو"), "growth"),
}
_BY_PERIOD = keys(
    "month, monthly, seasonal, weekday, day of week, daily, month_weekday, combined, hour, hourly, hour of day, flat"
)
_WEEKEND = keys("weekend, weekends, آخر هفته")


def _month_named(text: str, jalali: bool) -> int | None:
    day = parse_day(f"1 {text} {1400 if jalali else 2021}") if text[:1].isalpha() else None
    if day is None:
        return None
    date = next(iter(day.readings.values()))
    return to_jalali(date)[1] if jalali else date.month


def _is_month(text: str) -> bool:
    return bool(_month_named(text, False) or _month_named(text, True))


_LAYOUT = Layout(
    (
        AGENCY_FACTORS["site_id"],
        AGENCY_FACTORS["factor_group"],
        replace(AGENCY_FACTORS["year"], minimum=1300, aka=("سال", "السنة")),
        Column("kind", "text", "axle or growth; others follow from the columns", aka=("type", "factor type", "نوع")),
        Column("month", "text", "Number or name", aka=("ماه", "الشهر")),
        Column("weekday", "text", "Name"),
        Column("hour", "text", "0 to 23, or a time", aka=("hour of day", "ساعت", "الساعة")),
        replace(AGENCY_FACTORS["factor"], aka=("value", "seasonal factor", "adjustment factor", "ضریب", "المعامل")),
        Column("convention", "text", "multiply or divide", aka=("apply", "operation", "use", "عمل")),
    ),
    required=("factor",),
)


def read(upload: Upload) -> Iterator[Reading]:
    return read_forms(upload, "factors", [Form(_LAYOUT), Form(_LAYOUT, _periods_across)], _build, "factor")


def _periods_across(proposal: Proposal) -> Proposal | None:
    headers = proposal.headers
    months = proposal.spread(_is_month)
    days = proposal.spread(lambda text: weekday_of(text) is not None or key(text) in _WEEKEND)
    if months and days:
        raise UnreadableUpload("both months and weekdays stand across one table. Put them in two sheets or files.")
    if months:
        return proposal.across({index: Value("factor", {"month": headers[index]}) for index in months})
    if days and "weekday" in proposal:
        days.append(proposal.plan.keys["weekday"])
    values = {index: Value("factor", {"weekday": headers[index]}) for index in days}
    return proposal.across(values, without=["weekday"]) if days else None


def _build(intake: Intake, blocks: Sequence[Block]) -> None:
    for block in blocks:
        rows = unfold(block, intake)
        if "weekday" in rows.labels:
            rows = _for_each_weekday(rows, intake.upload.settings.weekend)
        rows.drop(rows.blank("factor") & bool(rows.labels))
        columns = _columns(rows)
        refuse_impossible(rows, pd.DataFrame(columns))
        rows.add(AGENCY_FACTORS, **table_columns(rows, AGENCY_FACTORS, columns))


def _for_each_weekday(rows: Rows, weekend: Collection[str]) -> Rows:
    """Columns headed Weekday and Weekend serve the days that have none of their own."""
    headings = rows.text("weekday")
    own = {WEEKDAYS[day] for text in set(headings) if (day := weekday_of(text)) is not None}

    def days_of(text: str) -> list[str]:
        if weekday_of(text) is not None:
            return [text]
        return [name for name in WEEKDAYS if name not in own and (name in weekend) == (key(text) in _WEEKEND)]

    days = [days_of(text) for text in headings]
    rows = rows.take(np.repeat(np.arange(len(rows)), list(map(len, days))))
    rows.texts["weekday"] = np.array([name for names in days for name in names], object)
    return rows


def _columns(rows: Rows) -> dict[str, Any]:
    jalali = rows.settings.calendar == "jalali"
    month = _numbers(rows, "month", lambda text: _month_named(text, jalali), range(1, 13))
    day = _numbers(rows, "weekday", weekday_of, range(0))
    hour = _numbers(rows, "hour", _hour_written, range(24))
    if (rows.text("hour") == "24").any() and not (hour == 0).any():
        raise UnreadableUpload("the hours run from 1 to 24. Number them by their start, from 0 to 23.")
    kind, convention, factor, year = (
        _kinds(rows, month, day, hour),
        _conventions(rows),
        rows.value("factor"),
        rows.value("year"),
    )
    rows.refuse(np.abs(year - (1400 if jalali else 2020)) > 150, "year", f"not a {rows.settings.calendar} year")

    weekday = np.array([*WEEKDAYS, None], object)[np.nan_to_num(day, nan=7).astype(int)]
    period = _label(year, "{:.0f}") + _label(month, " {:02.0f}") + _label(weekday, " {}") + _label(hour, " {:02.0f}:00")
    site = rows.constant(rows.recipe.site_id) if rows.recipe.site_id else rows.value("site_id")
    return {
        "site_id": np.where(pd.isna(site), ALL, site),
        "factor_group": map_distinct(lambda text: text or ALL, _groups(rows)),
        "kind": kind,
        "applies_to": map_distinct(lambda text: text.strip() or "any", period),
        "year": year,
        "month": month,
        "weekday": weekday,
        "hour": hour,
        "factor": factor,
        "convention": convention,
    }


def _groups(rows: Rows) -> Texts:
    groups = rows.value("factor_group")
    return np.where(pd.isna(groups), "", groups)


def _label(values: Any, template: str) -> Texts:
    return np.array(["" if pd.isna(value) else template.format(value) for value in values], object)


def _hour_written(text: str) -> float | None:
    clock = parse_clock(text)
    return clock.start / 3600 if clock and clock.start % 3600 == 0 and clock.start < 86400 else None


def _numbers(rows: Rows, name: str, named: Callable[[str], float | None], allowed: range) -> Floats:
    """From a name, or a number that is allowed. Weekdays have none, since agencies number them differently."""

    def parse(text: str) -> float:
        value = number(text) if number(text) in allowed else named(text)
        return np.nan if value is None else value

    values = map_distinct(parse, rows.text(name), float)
    reason = {
        "month": f"not a {rows.settings.calendar} month",
        "weekday": "not a weekday's name",
        "hour": "not an hour",
    }
    rows.refuse(np.isnan(values) & ~rows.blank(name), name, reason[name])
    return values


def _kinds(rows: Rows, month: Floats, day: Floats, hour: Floats) -> Texts:
    by_month, by_day, by_hour = (~np.isnan(values) for values in (month, day, hour))
    choices = [by_hour, by_month & by_day, by_month, by_day]
    implied = np.select(choices, ["hour", "month_weekday", "month", "weekday"], "flat").astype(object)
    stated = map_distinct(lambda text: _KINDS.get(key(text), ""), rows.text("kind"))
    of_period = map_distinct(lambda text: key(text) in _BY_PERIOD, rows.text("kind"), bool)
    rows.refuse((stated == "") & ~of_period & ~rows.blank("kind"), "kind", "not month, weekday, hour, axle or growth")
    rows.refuse((stated != "") & (implied != "flat"), "kind", "an axle or growth factor is for a whole year")
    return np.where(stated != "", stated, implied)


def _conventions(rows: Rows) -> Texts:
    """From the column, or a title line such as `Convention: divide`."""
    title = rows.facts.get("convention") or ""
    if "convention" not in rows and key(title) not in _CONVENTIONS:
        raise UnreadableUpload(
            "some agencies multiply by their factors and some divide, and the file does not say which. "
            "Add a column `convention` that holds multiply or divide."
        )
    found = map_distinct(lambda text: _CONVENTIONS.get(key(text or title)), rows.filled_down("convention"))
    rows.refuse(~found.astype(bool), "convention", "neither multiply nor divide")
    return found
