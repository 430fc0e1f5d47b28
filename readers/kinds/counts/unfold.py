"""A block to cells: one entry for each count in it, with the facets of its row and of its column."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from roadstudy.readers.draft.counts.facets import Heading
from roadstudy.readers.draft.counts.fields import COUNTED
from roadstudy.readers.kinds.counts import timing
from roadstudy.readers.kinds.counts.body import Body
from roadstudy.readers.kinds.counts.cells import IMPUTED, METER, NO_TIME, RESTRICTED, TOTAL, Cells, tally
from roadstudy.readers.kinds.counts.short_days import fit_changed_days
from roadstudy.readers.kinds.counts.speed_values import bin_edges, read_speeds
from roadstudy.readers.kinds.counts.streams import classes_of, lane_of
from roadstudy.readers.kinds.counts.times_across import starts_across
from roadstudy.readers.values.groups import Array, constant, is_constant
from roadstudy.readers.values.labels import direction_of
from roadstudy.readers.values.numbers import NO_DATA_CODES, number, truth
from roadstudy.readers.values.text import key, keys
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.vocabulary import BOTH

_OUR_SPELLING: dict[str, Callable[[str], str]] = {"direction": direction_of, "lane": lane_of}
MISSING = "no value"
_RUNNING = {None: 0, "total": TOTAL, "meter": METER}
_IMPUTED = keys("imputed, estimated, interpolated, patched, filled")


def unfold_counts(body: Body) -> Cells:
    plan = body.plan
    times = timing.read_row_times(body) if body.timed else None
    timing.read_lengths(body, times)
    unobserved = _read_flags(body)
    columns = body.columns(*COUNTED)
    codes = body.block.codes[:, columns]
    values, reasons = body.numbers(plan.values[columns[0]].name, codes, plan.headers[columns[0]])
    used = _used_columns(body, columns, codes, values)
    if not used.all():
        columns, codes, values, reasons = (
            np.array(columns)[used].tolist(),
            codes[:, used],
            values[:, used],
            reasons[:, used],
        )
    if not columns:
        return Cells(body.words, 0)
    headings = [body.headings[index] for index in columns]
    cells = across(body, columns)
    cells["value"], codes = values.ravel(), codes.ravel()
    cells["per_hour"] = by_column(body, [heading.per_hour for heading in headings])
    if any(heading.timed for heading in headings):
        starts, lengths, ends = starts_across(body, headings)
        cells["start"] = starts.ravel()
        if any(heading.minute is not None for heading in headings):
            cells["length"] = np.nan  # a row's 7:00-8:00 spans all of its columns
        if any(heading.clock for heading in headings):
            cells["ends"] = ends
            cells.put("length", ~np.isnan(by_column(body, lengths)), by_column(body, lengths))
    if any(running := [_RUNNING[plan.values[index].running] for index in columns]):
        cells["running"] = by_column(body, running)
        cells.put("ends", (cells["running"] == METER) & (body.recipe.interval_label != "start"), True)
    _read_axle_factor(body, cells, headings)
    _attach(body, cells, headings, "speed")
    _attach(body, cells, headings, "occupancy")
    if any(heading.bin for heading in headings) or "speed_bin" in body or "low_kmh" in body:
        cells["low"], cells["high"] = bin_edges(body, headings, values, cells["speed"])
        cells.refuse(np.isnan(cells["low"]) & ("speed_bin" in body), "not a range of speeds")
    refuse_cells(body, cells, codes, reasons.ravel())
    if unobserved.any():
        # A publisher's estimate for such a row is kept, flagged. Zeros throughout stand for no estimate.
        empty = np.repeat(unobserved & ~(values > 0).any(axis=1), len(columns))
        cells.refuse(empty, "0% observed, so the zero is no count", text=body.texts(codes, empty))
    if (unread := ~(cells["value"] >= 0)).any():
        blank, negative = (body.words.code(reason) for reason in (MISSING, "negative"))
        refuse_cells(body, cells, codes, np.where(unread, np.where(cells["value"] < 0, negative, blank), 0))
    if body.days_of_month:
        # A form has 31 days in every month.
        dayless = (cells["start"] == NO_TIME) & np.repeat(body.base.ok, len(columns))
        cells.refuse(dayless, "the month has no such day", text=body.texts(codes, dayless))
        return cells.take(~dayless | (cells["value"] > 0))
    if any(heading.clock for heading in headings):
        cells = fit_changed_days(body, cells, columns)
    return cells


def across(body: Body, columns: list[int]) -> Cells:
    """The rows' facts, once for each column, under the columns' own facets."""
    base, width = body.base, len(columns)
    cells = Cells(body.words, len(base) * width)
    for name, values in base.fields.items():
        cells[name] = values[0] if is_constant(values) else values if width == 1 else np.repeat(values, width)
    headings = [body.headings[index] for index in columns]
    if len({heading.direction for heading in body.headings.values()} - {"", BOTH}) > 1:
        headings = [heading if heading.direction else replace(heading, direction=BOTH) for heading in headings]
    for facet in ("site", "direction", "lane", "label"):
        texts = [getattr(heading, facet) for heading in headings]
        if any(texts) and not (facet == "site" and body.recipe.site_id):
            own = by_column(body, body.words.codes(text and _OUR_SPELLING.get(facet, str)(text) for text in texts))
            cells.put(facet, own != 0, own)
    cells["vehicle_class"] = classes_of(body, cells["label"])
    headers = _headers(body, columns)
    cells["column"] = np.where(cells.ok, headers, cells["column"]) if "reason" in cells else headers
    return cells


def by_column(body: Body, values: object) -> Array:
    """A value for each column, as one for each cell."""
    array = np.asarray(values)
    if (array == array[0]).all() or (array != array).all():
        return constant(array[0], len(body.base) * len(array))
    return np.tile(array, len(body.base))


def _headers(body: Body, columns: list[int]) -> Array:
    headings = (body.headings[index] for index in columns)
    names = [
        " ".join(dict.fromkeys(filter(None, (heading.day, body.plan.headers[index]))))
        for index, heading in zip(columns, headings, strict=True)
    ]
    return by_column(body, body.words.codes(names))


def refuse_cells(body: Body, cells: Cells, codes: Array, reasons: Array) -> None:
    if not is_constant(reasons) or reasons[0]:
        fresh = (reasons != 0) & cells.ok
        cells.put("text", fresh, body.texts(codes, fresh))
        cells.put("reason", fresh, reasons)


def _used_columns(body: Body, columns: list[int], codes: Array, values: Array) -> Array:
    """Without subtotals of classes, and the days, classes and bins of a form that nobody filled in."""
    headings = [body.headings[index] for index in columns]
    if len(columns) == 1:
        return np.ones(1, bool)
    filled = np.asarray(codes.any(axis=0) | body.block.partial)
    days = {heading.when[:2] for heading, used in zip(headings, filled, strict=True) if used}
    bins = any(used and heading.bin for heading, used in zip(headings, filled, strict=True))
    used = np.array(
        [
            own or (heading.when[:2] in days and not heading.label and (bins or not heading.bin))
            for heading, own in zip(headings, filled, strict=True)
        ]
    )
    if body.grid.typed and (values > 0).any():
        # A formula that no spreadsheet has worked out yet holds 0.
        totals = np.array([h.total and not (h.timed or h.bin or set(h.stream) - {"", BOTH}) for h in headings])
        used &= ~(totals & (values == 0).all(axis=0))
    return used if body.plan.recipe.values else np.asarray(used & ~_subtotal_columns(body, columns, values))


def _read_flags(body: Body) -> Array:
    """Flags the rows, and returns which of them the file marks as wholly unobserved."""
    unobserved = np.zeros(len(body.base), bool)
    if "percent_observed" in body:
        share = body.numbers("percent_observed", body.codes("percent_observed"), "% observed")[0]
        body.base.flag(share < (1 if np.nanmax(share, initial=0) == 1 else 100), IMPUTED)
        unobserved = share == 0
    for name, flag in (("imputed", IMPUTED), ("restricted", RESTRICTED)):
        if name in body:
            body.base.flag(body.grid.test(body.codes(name), _says_yes), flag)
    return unobserved


def _says_yes(text: str) -> bool:
    return truth(text) == 1 or key(text) in _IMPUTED


def _read_axle_factor(body: Body, cells: Cells, headings: list[Heading]) -> None:
    of_axles = by_column(body, [heading.measure == "axles" for heading in headings])
    if not of_axles.any():
        return
    titled = number(body.facts.get("axle factor", "axle correction factor") or "")
    factor: Array | float = body.recipe.axle_factor or titled
    if "axle_factor" in body and not body.recipe.axle_factor:
        factor = np.repeat(body.numbers("axle_factor", body.codes("axle_factor"), "axle factor")[0], len(headings))
    elif np.isnan(factor):
        raise UnreadableUpload(
            "the file counts axles, not vehicles. Give the vehicles per axle in source.toml, as axle_factor = 0.48, "
            "or in an axle_factor column.",
            "axle_factor = 0.48\n",
        )
    cells.put("axle_factor", of_axles, factor)
    usable = (cells["axle_factor"] > 0) & (cells["axle_factor"] <= 1)
    cells.refuse(of_axles & ~usable, "needs an axle factor above 0 and at most 1", body.words.code("axle_factor"))


def _attach(body: Body, cells: Cells, headings: list[Heading], measure: str) -> None:
    """Put a row's mean speed or occupancy on each count that it covers; the closest column wins."""
    columns = body.columns(measure)
    if not columns:
        return
    found = np.full((len(body.base), len(headings)), np.nan)
    for index in sorted(columns, key=lambda index: sum(map(bool, body.headings[index].stream))):
        own = body.headings[index]
        covered = [
            own.when in (heading.when, Heading().when)
            and all(part in ("", BOTH, theirs) for part, theirs in zip(own.stream, heading.stream, strict=True))
            for heading in headings
        ]
        values, unusable = read_speeds(body, index) if measure == "speed" else _occupancies(body, index)
        tally(
            body.intake, f"values of {measure} are unreadable or out of range, and left null", body.base, unusable != 0
        )
        found[:, covered] = values[:, None]
    cells[measure] = found.ravel()


def _occupancies(body: Body, index: int) -> tuple[Array, Array]:
    """As written, or as a fraction where the header says percent. `counting.scale_occupancy` settles the rest."""
    codes = body.block.codes[:, index]
    values, reasons = body.numbers("occupancy", codes, body.plan.headers[index])
    unusable = (reasons != 0) | (values > 100) | (values < 0)
    # A workbook cell that shows 15% holds 0.15.
    shown_as_percent = body.grid.typed and np.nanmax(values, initial=0) <= 1 and bool(body.grid.percentages())
    signed = body.grid.test(codes[:100], lambda text: "%" in text).any()
    if signed or (body.headings[index].percent and not shown_as_percent):
        values = values / 100
    return np.where(unusable, np.nan, values), unusable & (values != -1)


def _subtotal_columns(body: Body, columns: list[int], values: Array) -> Array:
    """Class columns that sum a run of other classes on every row, as `Total trucks` or `Heavy` may."""
    headings = [body.headings[index] for index in columns]
    found = np.zeros(len(columns), bool)
    counts = _counted(values[:500])
    for column, heading in enumerate(headings):
        if not heading.label or heading.label.startswith("class ") or not counts[:, column].any():
            continue
        kin = [
            at
            for at, other in enumerate(headings)
            if at != column and other.label and (other.stream[:3], other.when) == (heading.stream[:3], heading.when)
        ]
        enough = len(np.unique(counts[:, column])) > (0 if heading.total else 3)
        runs = (kin[first:after] for first in range(len(kin)) for after in range(first + 2, len(kin) + 1))
        total = counts.sum(axis=0)
        for run in runs if enough else ():
            if total[run].sum() == total[column] and np.count_nonzero(total[run]) > 1:
                found[column] |= (counts[:, run].sum(axis=1) == counts[:, column]).all()
        if found[column]:
            body.intake.note(f"the column '{body.plan.headers[columns[column]]}' sums other classes and was left out")
    return found


def _counted(values: Array) -> Array:
    return np.where((values > 0) & ~np.isin(values, NO_DATA_CODES), values, 0)
