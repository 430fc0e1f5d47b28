"""The count columns of a wide sheet, from up to three rows of headings."""

import re
from typing import NamedTuple

from roadstudy.readers.draft.plain import Proposal
from roadstudy.readers.draft.turning.headings import Heading, class_named, heading_of
from roadstudy.readers.recipes.header import Header, fill_rightwards
from roadstudy.readers.values.text import key, shown
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.turning import CROSSING


class Columns(NamedTuple):
    counts: dict[int, Heading]
    totals: dict[int, Heading]


def count_columns(proposal: Proposal) -> Columns:
    classes = proposal.recipe.classes

    def heading(text: str) -> Heading:
        return Heading(label=text) if key(text) in set(map(key, classes)) else heading_of(text)

    lowest, *uppers = _heading_rows(proposal.plan.header)
    named = proposal.plan.taken
    filled = [fill_rightwards(["" if index in named else text for index, text in enumerate(row)]) for row in uppers]
    found = Columns({}, {})
    for index, text in enumerate(lowest):
        own = heading(text or next((row[index] for row in uppers[:1] if row[index]), ""))
        above = [heading(row[index]) for row in filled]
        approach = own.approach or next((part.approach for part in above if part.approach), "")
        if index in named:
            continue
        if own.total or (any(own) and any(part.total for part in above[:1]) and not own.approach):
            if own.total:
                whole = not text or key(text).startswith(("int", "grand")) or any(row[index] for row in uppers)
                found.totals[index] = Heading(own.approach if whole else approach, total=True)
        elif text and (own.movement or own.label):
            movement = own.movement or next((part.movement for part in above if part.movement), "")
            label = own.label or next((part.label for part in above if part.label), "")
            found.counts[index] = Heading(approach, movement, label)
        elif len(text) == 1 and any(part.movement == CROSSING for part in above):
            found.counts[index] = Heading(approach, CROSSING, f"pedestrians {text}")
    if "approach" not in proposal and "leg" not in proposal:
        _name_approaches(found.counts, uppers)
    _mark_crossings(found.counts)
    _refuse_twins(proposal.plan.header, found.counts, lowest)
    return found


def _heading_rows(header: Header) -> list[list[str]]:
    """The lowest first."""
    rows = list(header.written[:3])
    titles = next((place for place, row in enumerate(rows) if place and _is_title(row)), len(rows))
    return rows[:titles]


def _is_title(row: list[str]) -> bool:
    return not any(row) or any(re.search(r"\D ?:( |$)", text) or re.fullmatch(r"[\d.]+", text) for text in row)


def _name_approaches(counts: dict[int, Heading], uppers: list[list[str]]) -> None:
    """Approaches that are named by street or arm, or whose names stand over the middle of their columns."""
    if all(heading.approach for heading in counts.values()) or not uppers:
        return
    groups: list[list[int]] = []
    for index, heading in counts.items():
        if not groups or heading[1:] in [counts[other][1:] for other in groups[-1]]:
            groups.append([])
        groups[-1].append(index)
    for row in sorted(uppers, key=lambda row: not any(heading_of(text).approach for text in row)):
        names = {i: text for i, text in enumerate(row) if text and min(counts) <= i <= max(counts)}
        names = {index: text for index, text in names.items() if not any(heading_of(text)[1:])}
        if min(counts) in names and (len(names) > 1 or len(groups) == 1):
            owner = {index: names[max(at for at in names if at <= index)] for index in counts}
        elif len(names) == len(groups) > 1:
            owner = {index: name for name, group in zip(names.values(), groups, strict=True) for index in group}
        else:
            continue
        for index, name in owner.items():
            counts[index] = counts[index]._replace(approach=heading_of(name).approach or name)
        return


def _mark_crossings(counts: dict[int, Heading]) -> None:
    """Among movements, a column of pedestrians or bicycles is a crossing."""
    if any(heading.movement for heading in counts.values()):
        for index, heading in counts.items():
            if not heading.movement and class_named(heading.label) in ("pedestrian", "bicycle"):
                counts[index] = heading._replace(movement=CROSSING)


def _refuse_twins(header: Header, counts: dict[int, Heading], texts: list[str]) -> None:
    first: dict[Heading, int] = {}
    for index, heading in counts.items():
        if first.setdefault(heading, index) != index:
            raise UnreadableUpload(
                f"line {header.line}: columns {first[heading] + 1} and {index + 1} are both "
                f"{shown(texts[index])} of one approach. Write each approach, such as Northbound or From South, "
                "above its first column."
            )
