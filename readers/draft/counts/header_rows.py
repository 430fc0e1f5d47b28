"""Header rows as they are printed: out of line with their columns, spanning several, or only numbered."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, groupby, pairwise

import numpy as np

from roadstudy.readers.draft.counts.facets import Heading, heading_of
from roadstudy.readers.recipes.binding import slots
from roadstudy.readers.values.dates import as_clock, is_time
from roadstudy.readers.values.text import Texts, key
from roadstudy.schemas.calendars import DAY_S

_NUMBERED = re.compile(r"([^\W\d]*[ _#]*)(\d{1,4})(?: ?h)?")
_SLOTS_IN_A_DAY = (24, 48, 96, 144, 288)
_FHWA_COLUMNS = range(13, 16)
_DAYS_IN_A_MONTH = range(28, 32)
_MINUTES = re.compile(r"\d\d? ?- ?\d\d(?: ?min\w*)?", re.IGNORECASE)
_QUARTERS = [[(at + first, at + last) for at in range(0, 60, 15)] for first, last in ((0, 15), (0, 14), (1, 15))] + [
    [(0, 15), (15, 30), (30, 45), (45, 0)]
]
_STEMS = ("cls", "vbin")


def aligned(row: list[str], sample: Texts) -> list[str]:
    """Part two headers that lack a separator, and move headers that merged cells put beside their numbers."""
    used = np.flatnonzero((sample != "").any(axis=0))
    if len(used) and not row[used[-1]] and any('"' in text for text in row):
        return [part.strip() for text in row for part in (re.findall('[^"]+', text) or [""])][: len(row)]
    headed = [index for index, text in enumerate(row) if text]
    timed = sample[[is_time(next(filter(None, cells), "")) for cells in sample]] if len(headed) > 2 else sample[:0]
    columns = np.flatnonzero((timed != "").any(axis=0))[1:].tolist()
    if not columns or 2 * len(set(columns) - set(headed)) <= len(columns):
        return row
    moved = [""] * len(row)
    if len(columns) == len(headed):
        for source, target in zip(headed, columns, strict=True):
            moved[target] = row[source]
        return moved
    # Some columns are empty. Headers are centred over their numbers, so each lies at or after its column.
    for source, before in zip(headed, [-1, *headed], strict=False):
        moved[max((column for column in columns if before < column <= source), default=source)] = row[source]
    return moved


def numbers_its_stems(row: Sequence[str], below: Sequence[str]) -> bool:
    """MetroCount prints `Cls` over each class's number, and `Vbin` over the two ends of each speed bin."""
    stems = [index for index, text in enumerate(row) if text.partition(" ")[0].lower() in _STEMS]
    return len(stems) > 1 and not below[0] and any(below) and all(text.isdigit() for text in below if text)


def spread(upper: Sequence[str], row: Sequence[str], columns: Sequence[int]) -> dict[int, str]:
    """The text of `upper` that stands over each of the columns."""
    named = [index for index in columns if row[index] != upper[index]]
    texts = [key(row[index]) for index in named]
    heads = [
        index for index, text in enumerate(upper) if text not in ("", row[index]) and heading_of(text).says_something
    ]
    size = len(named) // len(heads) if heads else 0
    # Where the lower row repeats once for each upper cell, those may be centred over their groups.
    if len(heads) > 1 and size > 1 and texts == texts[:size] * len(heads):
        return {index: upper[heads[place // size]] for place, index in enumerate(named)}
    over, last = {}, ""
    for index, text in enumerate(upper):
        last = text or last
        over[index] = last
    last_column = columns[-1]
    closing = heading_of(row[last_column])
    if (
        len(heads) > 1
        and not upper[last_column]
        and (closing.total or closing.mean)
        and texts.count(key(row[last_column])) == 1
    ):
        over[last_column] = ""  # the total of all groups, not of the last
    return {index: over[index] for index in columns}


def numbered_runs(row: Sequence[str], upper: Sequence[str], columns: Sequence[int]) -> dict[int, Heading]:
    """Headers that count up: hours (1 to 24, V00 to V95, 0-1 to 23-24), a month's days, or FHWA's classes 1 to 13."""
    found: dict[int, Heading] = {}
    hours = [index for index in columns if as_clock(row[index]) != row[index]]
    if len(hours) > 1 and all(_is_one_hour(row[index]) for index in hours):
        found |= {index: Heading(clock=as_clock(row[index])) for index in hours}
    matches = [(index, match) for index in columns if (match := _NUMBERED.fullmatch(row[index]))]
    for prefix, members in groupby(matches, key=lambda member: key(member[1][1])):
        run = [(index, int(match[2])) for index, match in members]
        for piece in _rising(run):
            above = next((upper[at] for at in range(piece[0][0], -1, -1) if upper[at]), "")
            headings = _run([number for _, number in piece], prefix, above)
            found |= dict(zip((index for index, _ in piece), headings, strict=False))
    return found


def quarters(row: Sequence[str], uppers: Sequence[Sequence[str]], columns: Sequence[int]) -> dict[int, Heading]:
    """00-15 to 45-60 beside hours are minutes, unless a header says speed or more bins follow."""
    ranges = [index for index in columns if _MINUTES.fullmatch(row[index])]
    if [tuple(map(int, re.findall(r"\d+", row[index]))) for index in ranges] not in _QUARTERS:
        return {}
    others = [*(row[index] for index in columns if index not in ranges), *chain(*uppers)]
    if any(heading.bin or heading.measure == "speed" for heading in map(heading_of, others)):
        return {}
    return {index: Heading(minute=15 * place) for place, index in enumerate(ranges)}


def _is_one_hour(text: str) -> bool:
    first, last = map(int, re.findall(r"\d+", text))
    return (last - first) % 12 == 1


def _rising(run: list[tuple[int, int]]) -> list[list[tuple[int, int]]]:
    cuts = [0, *(at + 1 for at, (left, right) in enumerate(pairwise(run)) if right[1] <= left[1]), len(run)]
    return [run[start:end] for start, end in pairwise(cuts)]


def _run(numbers: list[int], prefix: str, above: str) -> list[Heading]:
    if len(numbers) < 2 or heading_of(f"{prefix} 1").sure:
        return []
    if not prefix and any(heading_of(f"{above} 1").stream) and heading_of(f"{above} 1").sure:
        return [replace(heading_of(f"{above} {number}"), measure="vehicles") for number in numbers]
    steps = {after - before for before, after in pairwise(numbers)}
    if steps == {1} and len(numbers) in _SLOTS_IN_A_DAY and numbers[0] in (0, 1):
        return [Heading(clock=clock) for clock in slots(0, DAY_S // len(numbers), len(numbers))]
    if steps == {1} and numbers[-1] <= 24 and (prefix or key(above)) in ("h", "hr", "hour", "hours", "ساعت"):
        return [Heading(clock=f"{number}:00") for number in numbers]
    if steps == {1} and numbers[0] == 1 and len(numbers) in _DAYS_IN_A_MONTH and prefix in ("", "d", "day", "روز"):
        return [Heading(day=str(number)) for number in numbers]
    if steps == {1} and not prefix and numbers[0] == 1 and len(numbers) in _FHWA_COLUMNS:
        return [Heading(label=f"class {number}") for number in numbers]
    if not prefix and numbers == list(range(0, 60, max(steps))) and max(steps) > 1:
        return [Heading(minute=number) for number in numbers]
    minutes = {after - before for before, after in pairwise(n // 100 * 60 + n % 100 for n in numbers)}
    if len(numbers) > 3 and 100 <= numbers[-1] <= 2400 and minutes in ({15}, {30}, {60}):
        return [Heading(clock=f"{number // 100}:{number % 100:02}") for number in numbers]
    return []
