"""Accounted for: no column that could hold observations was left unread."""

from collections.abc import Iterator

import numpy as np

from roadstudy.readers.apply.block import Block
from roadstudy.readers.contract import Doubt
from roadstudy.readers.draft.counts.facets import heading_of
from roadstudy.readers.recipes.plan import Plan
from roadstudy.readers.recipes.writing import Hints, references, value_hint
from roadstudy.readers.values.dates import is_date
from roadstudy.readers.values.labels import compass_of, is_aside, is_total
from roadstudy.readers.values.numbers import Floats
from roadstudy.readers.values.text import quoted, words

CHECK = "Accounted for"
_ROWS = 5000
_ENOUGH_ROWS = 8
_OPEN_ENDED = ("site_id", "direction", "lane", "vehicle_class", "approach", "movement", "rater")
_FEWEST_BINS = 3
_ALIKE = 0.7
_NO_END = frozenset(
    {"created", "updated", "modified", "published", "update", "export", "exported", "extracted", "load"}
)


def unread_columns(block: Block, of_speeds: bool) -> Iterator[Doubt]:
    plan = block.plan
    unused = [index for index in plan.unused if block.codes[:_ROWS, index].any()]
    numbers = {index: block.numbers(block.codes[:_ROWS, index]) for index in unused}
    numeric = [at for at in unused if 2 * np.isfinite(numbers[at]).sum() > np.count_nonzero(block.codes[:_ROWS, at])]
    found = [index for index in numeric if plan.values and _could_be_observed(block, index, numbers[index])]
    if len(found) > 1 and _are_parts_of_a_value(block, np.nansum([numbers[index] for index in found], axis=0)):
        found = []
    found = found or _parts_of_a_bare_total(block, {at: numbers[at] for at in numeric})
    if found:
        name = next(iter(plan.values.values())).name
        remedy = "name them in the recipe's `values`, or under `ignore`"
        hints = Hints(values=(value_hint(plan, name, found),))
        yield Doubt(CHECK, f"{_listed(plan, found)} may hold observations too, and went unread: {remedy}.", hints)
    bins = [index for index in numeric if _says_speeds(plan.headers[index])]
    if (
        of_speeds
        and len(bins) >= _FEWEST_BINS
        and not plan.names & {"speed_bin", "low_kmh"}
        and "vehicles" in plan.names
    ):
        hint = f'{{ field = "vehicles", columns = {references(plan, bins)}, bins = [] }},'
        hint += "  # their edges; add percent_of for shares"
        yield Doubt(
            CHECK, f"{_listed(plan, bins)} may be speed bins, and went unread: give their edges.", Hints(values=(hint,))
        )
    yield from _numbered_twins(block, numeric)
    yield from _unread_ends(block, unused)
    yield from _table_beside(block, unused, numeric)
    yield from _sheet_of_another_measure(block)
    yield from _unread_directions(block, unused)


def _are_parts_of_a_value(block: Block, summed: Floats) -> bool:
    columns = block.plan.values.items()
    return any(_equal(summed, block.numbers(block.codes[:_ROWS, at], value.name)) for at, value in columns)


def _parts_of_a_bare_total(block: Block, numbers: dict[int, Floats]) -> list[int]:
    """If only `Total` was read, what it sums may be sites, which must not be added up."""
    plan = block.plan
    counted = [at for at, value in plan.values.items() if value.name == "vehicles"]
    if len(counted) != 1 or not plan.values[counted[0]].total or not is_total(plan.headers[counted[0]]):
        return []
    parts = [at for at in numbers if plan.headers[at] and not is_aside(plan.headers[at])]
    total = block.numbers(block.codes[:_ROWS, counted[0]], "vehicles")
    if len(parts) > 2:
        # Least squares finds which of the columns the total sums.
        columns = np.nan_to_num([numbers[at] for at in parts], posinf=0, neginf=0).T[np.isfinite(total)]
        weights = np.linalg.lstsq(columns, total[np.isfinite(total)])[0]
        parts = [at for at, weight in zip(parts, weights, strict=True) if weight > 0.5]
    return parts if len(parts) > 1 and _equal(np.nansum([numbers[at] for at in parts], axis=0), total) else []


def _listed(plan: Plan, indexes: list[int]) -> str:
    more = f" and {len(indexes) - 6} more" if len(indexes) > 6 else ""
    return ", ".join(map(plan.named, indexes[:6])) + more


def _says_speeds(header: str) -> bool:
    heading = heading_of(header)
    return bool(heading.bin) or (
        heading.measure == "speed" and any(map(str.isdigit, heading.rest)) and not heading.vetoed
    )


def _could_be_observed(block: Block, index: int, own: Floats) -> bool:
    """Its numbers are like those of the value columns, and neither its header nor a total rules it out."""
    plan, header = block.plan, block.plan.headers[index]
    name = next(iter(plan.values.values())).name
    column = plan.layout.by_name[name]
    alike = [at for at, value in plan.values.items() if value.name == name]
    read, known = block.numbers(block.codes[:_ROWS, alike], name), own[np.isfinite(own)]
    if {"date", "start"} & set(plan.labels) and heading_of(header).timed and heading_of(header).sure:
        return True
    if column.type not in ("int", "float") or is_aside(header) or is_total(header) or _describes_rows(known):
        return False
    whole = (np.nan_to_num(read) % 1 == 0).all()
    if np.median(known) < 0 or (whole and (known % 1).any()) or np.median(known) > (column.maximum or np.inf):
        return False
    if _equal(own, np.nansum(read, axis=1)) or (np.ptp(known) and any(_equal(own, other) for other in read.T)):
        return False
    if (not header and not min(alike) < index <= max(alike) + 1) or _in_another_unit(own, read, header):
        return False
    sums = [at for at in alike if not any(name in plan.values[at].labels for name in (*_OPEN_ENDED, "speed_bin"))]
    if "speed_bin" in plan.labels or not set(plan.labels) & set(_OPEN_ENDED):
        if len(alike) > 1:
            return min(alike) < index < max(alike) and bool(header)
        sums = alike
    if plan.totals and not sums:
        return not any(
            _equal(block.numbers(block.codes[:_ROWS, at], name), np.nansum(read, axis=1)) for at in plan.totals
        )
    if sums and not (any(heading_of(header).stream) and any(heading_of(plan.headers[sums[0]]).stream)):
        return _rivals(own, read[:, alike.index(sums[0])], header, stated_total=plan.values[sums[0]].total)
    return True


def _describes_rows(known: Floats) -> bool:
    """It numbers the rows, or keeps one value for long stretches, as a fact of a site or of a day does."""
    steps = np.diff(known)
    if not known.any() or (len(known) > 2 and (steps == 1).all()):
        return True
    return bool(len(known) >= _ENOUGH_ROWS and 4 * np.count_nonzero(steps) < len(known) and np.median(known) > 0)


def _equal(one: Floats, other: Floats) -> bool:
    both = np.isfinite(one) & np.isfinite(other)
    return bool(both.any() and (abs(one - other)[both] < 0.01).mean() > 0.9)


def _in_another_unit(own: Floats, read: Floats, header: str) -> bool:
    if not (heading_of(header).unit or heading_of(header).per_hour):
        return False
    for other in read.T:
        both = (own > 0) & (other > 0)
        if both.any() and np.std(ratios := own[both] / other[both]) < 0.05 * np.mean(ratios):
            return True
    return False


def _rivals(own: Floats, counted: Floats, header: str, stated_total: bool) -> bool:
    """Beside a count of everything, a column matters if it is another such count, and no part of that one."""
    both = np.isfinite(own) & np.isfinite(counted)
    if stated_total or not both.any() or (own <= counted)[both].mean() > 0.95:
        return False
    if heading_of(header).measure == "vehicles" or heading_of(header).direction:
        return True
    if both.sum() < _ENOUGH_ROWS or not (own[both].std() and counted[both].std()):
        return False
    return bool(np.corrcoef(own[both], counted[both])[0, 1] > _ALIKE)


def _numbered_twins(block: Block, numeric: list[int]) -> Iterator[Doubt]:
    """`headway 2` beside `headway`, in a table that has no columns across."""
    plan = block.plan
    for name in (name for choice in plan.layout.choices for name in choice if name in plan.keys and not plan.values):
        own = words(plan.headers[plan.keys[name]])
        others = {at: words(plan.headers[at]) for at in numeric}
        twins = [at for at, other in others.items() if own and other[:-1] == own and other[-1].isdigit()]
        if twins:
            hints = Hints(values=(value_hint(plan, name, [plan.keys[name], *twins]),))
            sentence = f"{_listed(plan, twins)} may hold {name} too, and went unread: name it in `values` or `ignore`."
            yield Doubt(CHECK, sentence, hints)


def _unread_directions(block: Block, unused: list[int]) -> Iterator[Doubt]:
    plan = block.plan
    if "direction" not in plan.layout.by_name or plan.names & {"direction", "approach"} or block.facts.direction:
        return
    for index in unused if not plan.layout.by_interval or plan.layout.name == "vehicles" else ():
        texts = set(block.column(index)[:_ROWS]) - {""}
        if len(texts) > 1 and all(map(compass_of, texts)) and not is_aside(plan.headers[index]):
            hints = Hints(fields=(f"direction = {references(plan, [index])}",))
            yield Doubt(CHECK, f"{plan.named(index)} went unread, and may be the direction of travel.", hints)


def _table_beside(block: Block, unused: list[int], numeric: list[int]) -> Iterator[Doubt]:
    """The table's times come again, and counts follow them."""
    plan = block.plan
    if "start" not in plan.keys:
        return
    times = block.codes[:_ROWS, plan.keys["start"]]
    again = [at for at in unused if at > max(plan.values, default=len(plan.headers))]
    for index in (at for at in again if (block.codes[:_ROWS, at] == times).mean() > 0.5):
        if any(at > index and plan.headers[at] and not is_aside(plan.headers[at]) for at in numeric):
            yield Doubt(
                CHECK,
                f"another table seems to start in column {index + 1}, and went unread: describe each in [[tables]].",
                Hints((f"span = [1, {index}]  # to read the first alone",)),
            )
            return


def _sheet_of_another_measure(block: Block) -> Iterator[Doubt]:
    """Under bare dates or times, only the sheet's name says what the numbers are."""
    plan, named = block.plan, heading_of(block.grid.sheet)
    bare = [value for at, value in plan.values.items() if not heading_of(plan.headers[at]).measure]
    timed = bare and all(value.name == "vehicles" and value.labels.keys() & {"date", "start"} for value in bare)
    if timed and named.measure in ("speed", "occupancy") and "speed_bin" not in plan.names:
        yield Doubt(
            CHECK,
            f"the sheet {quoted(block.grid.sheet)} may hold no counts, by its name: say which sheets to read.",
            Hints(('sheets = ["the sheets of counts"]',)),
        )


def _unread_ends(block: Block, unused: list[int]) -> Iterator[Doubt]:
    """A count with a date and no time is taken for one day's."""
    plan = block.plan
    if not plan.layout.by_interval or "date" not in block.keys or plan.names & {"start", "end", "end_date"}:
        return
    days = block.grid.values[block.codes[:20, block.keys["date"]]]
    for index in unused:
        cells = block.grid.values[block.codes[:20, index]]
        later = [text for text, day in zip(cells, days, strict=True) if text[:10] != day[:10]]
        if 2 * sum(map(is_date, later)) > len(cells) and _NO_END.isdisjoint(words(plan.headers[index])):
            yield Doubt(
                CHECK,
                f"the dates in {plan.named(index)} went unread, and may be where each count ends.",
                Hints(fields=(f"end = {references(plan, [index])}",)),
            )
