"""A block's observations: one for each line, or for each of its value cells with the headings over it."""

import numpy as np

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.intake import Intake
from roadstudy.readers.values.text import as_texts


def by_line(block: Block, intake: Intake) -> Rows:
    """Without the values across."""
    return _with_fields(block, intake, np.arange(len(block)))


def value_groups(block: Block) -> list[dict[str, int]]:
    """The columns that make one observation together, by field: those under the same headings."""
    groups: dict[tuple[object, int], dict[str, int]] = {}
    for index, value in block.plan.values.items():
        labels, repeat = tuple(sorted(value.labels.items())), 0
        while value.name in groups.get((labels, repeat), {}):
            repeat += 1
        groups.setdefault((labels, repeat), {})[value.name] = index
    return list(groups.values())


def unfold(block: Block, intake: Intake) -> Rows:
    """Line by line; but sets of columns that repeat side by side are read down in turn, as they were filled in."""
    plan, groups = block.plan, value_groups(block)
    if not groups:
        return by_line(block, intake)
    line, group = np.divmod(np.arange(len(block) * len(groups)), len(groups))
    names = list(dict.fromkeys(value.name for value in plan.values.values()))
    codes = {
        name: np.column_stack(
            [block.codes[:, own[name]] if name in own else np.zeros(len(block), int) for own in groups]
        )
        for name in names
    }
    if len(names) > 1 or not plan.labels:
        filled = np.logical_or.reduce([cells != 0 for cells in codes.values()])
        group, line = np.nonzero(filled.T)
    rows = _with_fields(block, intake, line)
    for name in plan.labels:
        texts = as_texts([plan.values[min(own.values())].labels.get(name, "") for own in groups])[group]
        if name in ("start", "time") and name in rows and "date" not in rows:
            rows.texts["date"] = rows.texts[name]
        rows.texts[name] = np.where(texts == "", rows.texts.get(name, ""), texts)
        rows.headers.pop(name, None)
        rows.units.pop(name, None)
    rows.labels = plan.labels
    for name in names:
        rows.texts[name] = block.grid.values[codes[name][line, group]]
        first = next(index for index, value in plan.values.items() if value.name == name)
        if unit := plan.values[first].unit:
            rows.units[name] = unit
        if len({plan.headers[own[name]] for own in groups if name in own}) == 1:
            rows.headers[name] = plan.headers[first]
    return rows


def _with_fields(block: Block, intake: Intake, line: np.ndarray) -> Rows:
    values = block.grid.values
    texts = {name: values[block.codes[line, index]] for name, index in block.keys.items()}
    rows = Rows(intake, block, texts, block.lines[line])
    rows.headers = {name: block.header(name) for name in block.keys}
    rows.units = {name: origin.unit for name, origin in block.plan.fields.items() if origin.unit}
    for number, fault in enumerate(block.faults):
        # The cells at fault go along under a name of their own, for the quarantine to show.
        name = None if fault.cells is None else f"fault {number}"
        if name and fault.cells is not None:
            rows.texts[name] = values[fault.cells[line]]
            rows.headers[name] = fault.column or ""
        rows.refuse(fault.rows[line], name, fault.reason)
    return rows
