"""Printed figures: the totals beside and under a table, and a last value that may have been cut off."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from roadstudy.readers.apply.block import Block
from roadstudy.readers.contract import Doubt
from roadstudy.readers.intake import Intake
from roadstudy.readers.values.groups import Array, group_ids
from roadstudy.readers.values.labels import known_class
from roadstudy.readers.values.numbers import NO_DATA_CODES, Floats, is_number
from roadstudy.schemas.vocabulary import BOTH, NON_MOTOR_CLASSES

CHECK = "Printed figures"
_FINDING = "printed totals differ from the sum of their counts, which are kept"
_FEWEST_TO_DOUBT = 3
_EARLIER_TOTALS = 40
_SLIP = 0.02
_CONFIRMING_SHARE = 0.9
_GROUPED_BY = ("site_id", "direction", "date", "block")


class Comparison(NamedTuple):
    block: Block
    printed: Floats
    summed: Floats
    lines: Array


def comparisons(block: Block) -> Iterator[Comparison]:
    plan = block.plan
    names = {index: name for name, index in block.keys.items()} | {at: value.name for at, value in plan.values.items()}
    counted = [
        index for index, name in names.items() if plan.layout.by_name[name].unit == "veh" and name != "initial_parked"
    ]
    if not counted or not (plan.totals or len(block.totals)) or block.partial:
        return
    values = block.numbers(block.codes[:, counted], names[counted[0]])
    values = np.where((values > 0) & ~np.isin(values, NO_DATA_CODES), values, 0)
    for index, labels in plan.totals.items():
        printed = block.numbers(block.codes[:, index], names[counted[0]])
        yield _closest(block, printed, _row_sums(block, counted, values, labels), block.lines)
    summable = [
        at
        for at, index in enumerate(counted)
        if index < block.totals.shape[1] and not (index in plan.values and plan.values[index].running)
    ]
    if len(block.totals) and summable:
        printed = block.numbers(block.totals[:, [counted[at] for at in summable]], names[counted[0]])
        yield from _total_rows(block, printed, values[:, summable])


def _row_sums(block: Block, counted: list[int], values: Floats, labels: dict[str, str]) -> list[Floats]:
    """Of the columns with the total's labels, or of all. Some sheets count pedestrians in their totals."""
    own = [block.plan.values[index].labels if index in block.plan.values else {} for index in counted]
    motor = np.array(
        [
            known_class(each.get("vehicle_class", "")) not in NON_MOTOR_CLASSES and each.get("movement") != "crossing"
            for each in own
        ]
    )
    scope = np.array([labels.items() <= each.items() for each in own])
    scopes = [scope, scope & motor] if scope.any() else []
    return [values[:, kept].sum(axis=1) for kept in (*scopes, np.ones(len(own), bool), motor)]


def _closest(block: Block, printed: Floats, sums: list[Floats], lines: Array) -> Comparison:
    if block.grid.typed and not (printed > 0).any():
        printed = printed * np.nan  # formulas that no spreadsheet has worked out yet
    return Comparison(block, printed, max(sums, key=lambda own: int((abs(own - printed) < 0.5).sum())), lines)


def _total_rows(block: Block, printed: Floats, values: Floats) -> Iterator[Comparison]:
    """A total row may sum the rows since any earlier one, the last hour, or those of one site or direction."""
    running = np.vstack([np.zeros(values.shape[1]), np.cumsum(values, axis=0)])
    ends = np.searchsorted(block.lines, block.total_lines)
    grouped = []
    for name in filter(block.keys.__contains__, _GROUPED_BY):
        groups = np.unique(group_ids(len(block), block.codes[:, block.keys[name]]), return_inverse=True)[1]
        if 0 < groups.max() < _EARLIER_TOTALS:
            grouped += [values[groups == group].sum(axis=0) for group in range(groups.max() + 1)]
    for at, (row, end, line) in enumerate(zip(printed, ends, block.total_lines, strict=True)):
        starts = [start for start in (*ends[max(0, at - _EARLIER_TOTALS) : at][::-1], 0, end - 4) if 0 <= start < end]
        sums = [*(running[end] - running[start] for start in starts), running[-1], *grouped]
        if np.isfinite(row).sum() == 1:
            sums += [np.full(len(row), own.sum()) for own in sums]
        yield _closest(block, row, sums, np.full(len(row), line))


def judge(found: list[Comparison], intake: Intake) -> tuple[int, list[Doubt]]:
    """How many totals agree. One that differs is a slip; most of them, by more than a little, a misreading."""
    compared = far = agreeing = 0
    example = ""
    for block, printed, summed, lines in found:
        known = (printed >= 0) & ~np.isin(printed, NO_DATA_CODES)
        wrong = known & (abs(printed - summed) >= 0.5)
        compared += int(known.sum())
        agreeing += int((known & ~wrong).sum())
        if wrong.any():
            first = int(wrong.argmax())
            # On a parking sheet, any figure may be a plate.
            figures = "" if block.plan.layout.private else f"{printed[first]:.10g} printed, {summed[first]:.10g} summed"
            intake.tally(_FINDING, int(wrong.sum()), block.grid.name, int(lines[first]), figures)
            far += int((wrong & (abs(printed - summed) > _SLIP * printed)).sum())
            example = example or f"{block.grid.place(lines[first])}: {figures}".strip(": ")
    if far >= _FEWEST_TO_DOUBT and 2 * far > compared:
        sentence = f"{far:,} of its {compared:,} printed totals are not the sums of what was read, as on {example}."
        return agreeing, [Doubt(CHECK, f"{sentence} A column may be unread, or read twice.")]
    return agreeing, []


def unconfirmed_pages(blocks: Sequence[Block], found: list[Comparison]) -> Iterator[Doubt]:
    """A PDF's columns are told only by where its words stand, so each of its tables needs totals that agree."""
    for block in blocks:
        if not block.grid.by_position:
            continue
        own = [comparison for comparison in found if comparison.block is block]
        own += _total_columns(block)
        printed = np.concatenate([[], *(comparison.printed for comparison in own)])
        summed = np.concatenate([[], *(comparison.summed for comparison in own)])
        agreeing = abs(printed - summed)[printed > 0] < 0.5
        if not len(agreeing) or agreeing.mean() < _CONFIRMING_SHARE:
            yield Doubt(
                CHECK,
                f"no printed totals confirm the rows of {block.grid.title}, whose columns are told only by where its "
                "words stand. Compare them with the page and name every column in a recipe, or ask for a spreadsheet.",
            )


def _total_columns(block: Block) -> Iterator[Comparison]:
    """A count's total over directions or classes is among its values, since it may be all that there is."""
    counted = {index: value for index, value in block.plan.values.items() if value.name == "vehicles"}
    parts = [index for index, value in counted.items() if not value.total]
    for index in counted.keys() - parts if parts else ():
        labels = {name: text for name, text in counted[index].labels.items() if text != BOTH}
        values = np.nan_to_num(block.numbers(block.codes[:, parts], "vehicles"))
        printed = block.numbers(block.codes[:, index], "vehicles")
        yield _closest(block, printed, _row_sums(block, parts, values, labels), block.lines)


def note_cut_value(block: Block, intake: Intake) -> None:
    """With no line end after it, a last value that is shorter than those above it may have lost its end."""
    grid = block.grid
    if not grid.ends_mid_line or grid.lengths is None or block.lines[-1] != grid.lines[-1] or len(block) < 2:
        return
    last = int(grid.lengths[-1]) - 1
    if last in block.plan.taken - block.plan.ignored and last < block.codes.shape[1]:
        *above, own = grid.values[block.codes[-6:, last]]
        if is_number(own) and len(own) < np.median([len(text) for text in above]):
            intake.note(
                f"the file has no final line end, and its last value, on {grid.place(grid.lines[-1])}, is shorter than "
                "those above it: it may be cut off"
            )
