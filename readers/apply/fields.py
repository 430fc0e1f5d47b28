"""Giving a block a column for each field that its recipe makes, and marking the rows that it turns away."""

import re
from dataclasses import replace
from functools import reduce
from pathlib import PurePosixPath

import numpy as np

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.row_roles import has_any, joined_cells
from roadstudy.readers.intake import Intake
from roadstudy.readers.recipes.plan import Origin
from roadstudy.readers.recipes.rules import misfit, rewriting
from roadstudy.readers.values.facts import SECTION
from roadstudy.readers.values.numbers import Floats, has_two_readings, is_placeholder, number
from roadstudy.readers.values.text import Texts, clean, fill_down, map_distinct, quoted
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import FieldRule


def with_fields(block: Block, intake: Intake) -> Block:
    block = _refusing_misshapen_lines(block)
    for action, column, cells in block.plan.filters:
        if action != "skip":
            listed = has_any(block.grid, block.codes[:, column], cells)
            reason = f"the recipe {action}s rows with {' or '.join(map(quoted, cells))} here"
            turned_away = ~listed if action == "keep" else listed
            block = block.refusing(turned_away, reason, block.plan.headers[column], block.codes[:, column])
    for name, origin in block.plan.fields.items():
        if origin.rule and not origin.plain:
            block = _with_field(block, name, origin, origin.rule, intake)
    return block


def _with_field(block: Block, name: str, origin: Origin, rule: FieldRule, intake: Intake) -> Block:
    rewrite, place = rewriting(rule, intake.jalali), block.codes.shape[1]
    if not origin.columns:
        written = _written_once(block, name, rule, intake)
        if (text := rewrite(written)) is None:
            raise UnreadableUpload(f"{block.place}: the text that gives {name} {misfit(rule)}. Correct the recipe.")
        block = block.with_column(place, np.full(len(block), text, object))
        return replace(block, keys=block.keys | {name: place})
    codes = block.codes[:, list(origin.columns)]
    cells = joined_cells(block.grid, fill_down(codes, codes != 0) if rule.fill_down else codes)
    texts = map_distinct(rewrite, cells)
    unfit = np.equal(texts, np.array(None))
    if unfit.any():
        block = block.with_column(place, cells)
        block = block.refusing(unfit, misfit(rule), block.header(name), block.codes[:, place])
    return replace(block.with_column(place, np.where(unfit, "", texts)), keys=block.keys | {name: place})


def _written_once(block: Block, name: str, rule: FieldRule, intake: Intake) -> str:
    grid = block.grid
    if rule.value is not None:
        return clean(rule.value)
    if rule.title:
        text, where = block.facts.after(rule.title), f"the title {quoted(rule.title)}"
    elif rule.cell:
        letters, line = re.split(r"(?<=\D)(?=\d)", rule.cell.upper())
        column = reduce(lambda count, letter: 26 * count + ord(letter) - ord("A") + 1, letters, 0) - grid.first_column
        rows = grid.codes[grid.lines == int(line), max(column, 0) : max(column + 1, 0)]
        text, where = "".join(grid.values[rows.ravel()]), f"cell {rule.cell}"
    else:
        file = clean(PurePosixPath((grid.member or intake.upload.path.name).removesuffix(".gz")).stem)
        names = {"sheet": grid.sheet, "file": file, "section": block.facts.get(SECTION)}
        text, where = names[rule.name_of or "file"], f"the name of the {rule.name_of}"
    if not text:
        raise UnreadableUpload(f"{block.place}: the recipe takes {name} from {where}, and there is none. Correct it.")
    return text


def _refusing_misshapen_lines(block: Block) -> Block:
    """Lines whose cells cannot be trusted to stand under their headers."""
    grid, plan = block.grid, block.plan
    if grid.lengths is None:
        return block
    named = [index + 1 for index, text in enumerate(plan.headers) if text]
    width = max(plan.header.width, *named, *(index + 1 for index in plan.taken))
    # With times across, the day on which the clocks went back has an hour more.
    if width < grid.codes.shape[1] and not ("start" in plan.labels and plan.layout.by_interval):
        slipped = np.asarray(grid.codes[:, width:].any(axis=1))[np.searchsorted(grid.lines, block.lines)]
        reason = "the line has more cells than the header; quote any text or number that holds the separator"
        block = block.refusing(slipped, reason)
    if grid.ends_mid_line:
        unclosed = any(text.startswith('"') and len(text) > 1 and text.count('"') == 1 for text in grid.row(-1))
        if unclosed or grid.lengths[-1] < grid.lengths[np.searchsorted(grid.lines, block.lines[-20:-1])].min(
            initial=width
        ):
            block = block.refusing(
                block.lines == grid.lines[-1], "the last line is cut short; the file may be half-written"
            )
    return block


def with_arithmetic(block: Block, intake: Intake) -> Block:
    """Scales, percentages of a total, and blanks that mean zero. It needs the block's decimal marks."""
    for name, origin in block.plan.fields.items():
        if origin.rule and origin.rule.scale != 1:
            block = _times(block, block.keys[name], name, origin.rule.scale, intake)
    for index, value in block.plan.values.items():
        if value.blank_is_zero:
            block = block.with_column(
                index, map_distinct(lambda text: "0" if is_placeholder(text) else text, block.column(index))
            )
        if value.percent_of is not None:
            whole = block.numbers(block.codes[:, value.percent_of], value.name)
            block = block.refusing(~(whole >= 0), "no total for the percentages", block.plan.headers[value.percent_of])
            block = _times(block, index, value.name, value.scale * whole / 100, intake)
        elif value.scale != 1:
            block = _times(block, index, value.name, value.scale, intake)
    return block


def _times(block: Block, index: int, name: str, factor: float | Floats, intake: Intake) -> Block:
    """What is no number stays as it is, to be quarantined."""
    cells, mark = block.column(index), block.formats.decimal(name) or "."

    def parse(text: str) -> float:
        return np.nan if intake.missing(text) else number(text.removesuffix("%").strip(), mark)

    products = map_distinct(parse, cells, float) * factor
    texts: Texts = map_distinct(_in_full, products)
    return block.with_column(index, np.where(np.isnan(products), cells, texts))


def _in_full(value: object) -> str:
    """So that 1.125 cannot be taken for 1,125."""
    text = f"{value:.12g}"
    return f"{text}0" if has_two_readings(text) else text
