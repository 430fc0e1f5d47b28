"""The second executor of a recipe: a large plain file, piece by piece in bounded memory.

The plan is drafted on the file's first rows. Each piece is then cut and applied by the code that reads a small file.
"""

import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow as pa

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.cutting import cut_block
from roadstudy.readers.apply.fields import with_arithmetic, with_fields
from roadstudy.readers.apply.row_roles import Roles, row_roles
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.draft.formats import date_order, decimal_marks, written_days
from roadstudy.readers.engine import Run, Survey
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.files.pieces import NotPlain, Pieces, is_large, open_pieces
from roadstudy.readers.intake import Intake
from roadstudy.readers.recipes.library import choose
from roadstudy.readers.recipes.plan import Formats, Part
from roadstudy.readers.values.date_order import order_shown
from roadstudy.readers.values.dates import Day, is_date
from roadstudy.schemas.recipe import Recipe

LEAST_BYTES = 4 << 20
BATCH_ROWS = 1_000_000
_TIMES = ("start", "end", "date", "end_date")

InBatches = Callable[[Intake, Iterable[Block], int], Iterator[None]]
"""Takes in every block, then adds about so many rows to the intake before each of its steps."""


def read_large(
    upload: Upload, survey: Survey, build: InBatches, least_bytes: int = LEAST_BYTES, rows: int = BATCH_ROWS
) -> Iterator[Reading] | None:
    """None for a file that is small or not plain. The whole file is taken in before this returns."""

    try:
        if not is_large(upload.path, least_bytes):
            return None
        chosen = choose(
            upload.recipe, upload.saved, survey.kind, lambda recipe: [open_pieces(upload.path, recipe).head]
        )
        pieces = open_pieces(upload.path, chosen.recipe)
        readings = _Table(Run(upload, survey, chosen), pieces, rows).readings(build)
        return chain([next(readings)], readings)
    except (NotPlain, pa.ArrowException, EOFError, zlib.error):
        return None
    except OSError as error:
        if error.errno:
            raise
        return None  # damaged: the forgiving path says how


class _Table:
    """One header, and rows that each have their own date."""

    def __init__(self, run: Run, pieces: Pieces, rows: int) -> None:
        self.run = run
        self.pieces = pieces
        self.rows = rows
        run.intake.how |= {"reading": "in pieces"} | pieces.head.how
        with run.refusing_with_draft():
            found = run.cut(pieces.head)
            if len(found) != 1 or not _is_plain(found[0], run.recipe):
                raise NotPlain
            self.head = run.complete(replace(found[0], partial=True))
        self.plan = self.head.plan
        self.times = [at for name in _TIMES if name in self.plan.fields for at in self.plan.fields[name].columns]
        if not self._is_dated() or not self.head.codes[:, list(self.plan.values)].any(axis=0).all():
            raise NotPlain

    def _is_dated(self) -> bool:
        head = self.head
        columns = (head.codes[:50, head.keys[name]] for name in _TIMES if name in head.keys)
        return "day_of_month" in head.keys or any(head.grid.test(codes, is_date).mean() > 0.9 for codes in columns)

    def readings(self, build: InBatches) -> Iterator[Reading]:
        run, held = self.run, None
        proof = run.proof([], [self.head])
        with run.refusing_with_draft():
            run.formats[-1] = formats = self._with_date_order()
            for _ in build(run.intake, self._blocks(formats), self.rows):
                if held:
                    yield held
                held = run.intake.take()
                proof.of_rows(held)
        yield run.concluded(proof, held or Reading())

    def _pieces(self, columns: Iterable[int]) -> Iterator[tuple[Grid, bool]]:
        wanted = {index: index in self.plan.values for index in sorted(columns)}
        counted = sum(value.name in ("vehicles", "axles") for value in self.plan.values.values())
        return self.pieces.after(self.plan.header.last + 1, wanted, max(1, self.rows // max(1, counted)))

    def _blocks(self, formats: Formats) -> Iterator[Block]:
        plan, intake = self.plan, self.run.intake
        # Row numbers differ on every row, so they are costly, and they tell nothing.
        unread = {*plan.ignored, *plan.totals, *(at for name, at in plan.keys.items() if name == "serial")}
        # Cells past the last header show a line that has slipped, or an hour that came twice.
        spare = [index for index, text in enumerate(plan.headers) if not text and index > max(plan.values, default=0)]
        for grid, more in self._pieces({*(plan.taken - unread), *spare, *(rule.column for rule in plan.filters)}):
            roles = row_roles(grid, grid.codes, plan, intake.jalali, more)
            if roles.title.any():
                raise NotPlain
            self._drop_repeated_headers(grid, roles)
            block = replace(cut_block(grid, slice(None), Part(plan, slice(None)), roles, self.head.facts), partial=True)
            if len(block):
                block = with_fields(block, intake)
                marks = {name: mark for name, (mark, _) in decimal_marks(block, intake)} | formats.decimals
                yield with_arithmetic(replace(block, formats=replace(formats, decimals=marks)), intake)

    def _drop_repeated_headers(self, grid: Grid, roles: Roles) -> None:
        """Files joined end to end repeat their header. Another header needs the forgiving path."""
        columns = [*self.times, *self.plan.values]
        own = [self.plan.header.written[0][index] for index in columns]
        wordy = np.flatnonzero(grid.test(grid.codes[:, columns[-1]], lambda text: text[0].isalpha()))
        for row in wordy[
            grid.test(grid.codes[wordy, columns[0]], lambda text: text == own[0] or self.run.drafter.knows(text))
        ]:
            texts = grid.values[grid.codes[row, columns]].tolist()
            if texts == own:
                roles.data[row] = roles.total[row] = False
            elif not any(text[:1].isdigit() for text in texts):
                raise NotPlain

    def _with_date_order(self) -> Formats:
        """Whether 03/04 is in March is settled once, on as much of the file as it takes."""
        head, intake = self.head, self.run.intake
        if intake.recipe.date_order or all("" in day.readings for day in written_days(head, intake) if day):
            return head.formats
        days: dict[object, Day] = {}
        weekdays = [at for name, at in self.plan.keys.items() if name == "weekday"]
        for grid, _ in self._pieces([*self.times, *weekdays]):
            piece = with_fields(
                replace(head, grid=grid, codes=grid.codes, lines=grid.lines, keys=self.plan.keys), intake
            )
            days |= {tuple(day.readings.items()): day for day in written_days(piece, intake) if day}
            shown = order_shown(list(days.values()), intake.jalali)
            if shown and shown[1] != "consecutive dates":
                break
        order, evidence = date_order(list(days.values()), head, intake, Formats()) or (None, "")
        return replace(head.formats, date_order=order, evidence=head.formats.evidence | {"date_order": evidence})


def _is_plain(block: Block, recipe: Recipe) -> bool:
    """Nothing in its recipe needs the rows before a piece, or those after it."""
    plan = block.plan
    carried = plan.has_sections or any(
        own.rule and (own.rule.fill_down or own.rule.cell) for own in plan.fields.values()
    )
    placed = recipe.tables or recipe.span or recipe.ends_at
    whole_width = len(plan.headers) == block.grid.codes.shape[1]
    return whole_width and not (carried or placed or plan.names & {"speed_bin", "low_kmh"})
