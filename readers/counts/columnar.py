"""Large plain files in bounded memory: piece by piece through the stages that read a small one."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow as pa

from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.counts.blocks import Block, cut_block, headed, title_facts
from roadstudy.readers.counts.cells import Cells, distinct_codes
from roadstudy.readers.counts.columns import COUNTED, TIMES
from roadstudy.readers.counts.headers import first_header
from roadstudy.readers.counts.pieces import NotPlain, Pieces, open_pieces
from roadstudy.readers.counts.plan import Planner
from roadstudy.readers.counts.reader import CountReader
from roadstudy.readers.counts.row_roles import Roles, row_roles, test
from roadstudy.readers.counts.splitters import unread_splitters
from roadstudy.readers.counts.spool import by_site
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.intake import Intake
from roadstudy.readers.values.date_order import order_shown
from roadstudy.readers.values.dates import is_date, parse_day
from roadstudy.readers.values.stamp_parts import stamp_parts
from roadstudy.readers.values.text import as_texts

LEAST_BYTES = 4 << 20
BATCH_ROWS = 1_000_000


def read_large(
    upload: Upload, of_speeds: bool, least_bytes: int = LEAST_BYTES, rows: int = BATCH_ROWS
) -> Iterator[Reading] | None:
    """None for a file that is small or not plain. The whole file is taken in before this returns."""
    try:
        pieces = open_pieces(upload.path, upload.source, least_bytes)
        if pieces is None:
            return None
        readings = _Table(upload, of_speeds, pieces, rows).readings()
        return chain([next(readings)], readings)
    except (NotPlain, pa.ArrowException, EOFError, zlib.error):
        return None
    except OSError as error:
        if error.errno:
            raise
        return None  # damaged: the forgiving path says how


class _Table:
    """One header, and rows that each have their own date."""

    def __init__(self, upload: Upload, of_speeds: bool, pieces: Pieces, rows: int) -> None:
        self.upload, self.of_speeds, self.pieces, self.rows = upload, of_speeds, pieces, rows
        self.planner, head = Planner(upload.source, of_speeds), pieces.head
        header = first_header(head, self.planner)
        if header is None or header.parts[0][1] != slice(None):
            raise NotPlain
        self.header, self.plan = header, header.parts[0][0]
        self.facts = title_facts(head, range(header.top), header)
        self.times = [self.plan.keys[name] for name in TIMES if name in self.plan.keys]
        sample = head.codes[header.row + 1 :]
        sample = sample[row_roles(head, sample, self.plan, more_follows=True).data]
        dated = (
            any(test(head, sample[:50, index], is_date).mean() > 0.9 for index in self.times) if len(sample) else False
        )
        every_column_used = sample[:, list(self.plan.values)].any(axis=0).all()
        if not (dated or "day_of_month" in self.plan.keys) or self.plan.binned or not every_column_used:
            raise NotPlain
        self.splitters = unread_splitters(self.plan, sample)

    def readings(self) -> Iterator[Reading]:
        how = {"reading": "in pieces"} | self.pieces.head.how
        reader = CountReader(self._with_date_order(how), self.of_speeds)
        if self.splitters:
            reader.intake.note(self.splitters)
        ends = False

        def unfolded() -> Iterator[Cells]:
            nonlocal ends
            for block in self._blocks():
                cells = reader.unfold(block)
                ends = ends or bool(cells["ends"].any())
                yield cells

        def batches() -> Iterator[Cells]:
            for cells in by_site(unfolded(), self.rows):
                # Not every piece need hold the 24:00 that shows end labels.
                cells["ends"] = ends
                yield cells
                reader.intake.how |= how

        return reader.readings(batches())

    def _pieces(self, columns: list[int]) -> Iterator[tuple[Grid, bool]]:
        wanted = {index: index in self.plan.values for index in sorted(columns)}
        return self.pieces.after(
            self.header.row + 1, wanted, max(1, self.rows // max(1, len(self.plan.columns(*COUNTED))))
        )

    def _blocks(self) -> Iterator[Block]:
        used = [index for name, index in self.plan.keys.items() if name not in self._row_numbers()] + list(
            self.plan.values
        )
        for grid, more in self._pieces([*used, *self._spare_columns()]):
            roles = row_roles(grid, grid.codes, self.plan, more)
            if roles.title.any():
                raise NotPlain
            self._drop_repeated_headers(grid, roles)
            block = cut_block(grid, slice(None), slice(None), roles, self.plan, self.facts)
            if len(block):
                yield replace(headed(block, self.pieces.head, self.header), partial=True)

    def _row_numbers(self) -> tuple[str, ...]:
        """Columns that differ on every row are costly, and tell nothing."""
        return ("serial", "id") if self.plan.keys.keys() & {"site_id", "detector"} else ("serial",)

    def _spare_columns(self) -> list[int]:
        """Cells past the last header show a line that has slipped, or an hour that came twice."""
        return [index for index, text in enumerate(self.plan.headers) if not text and index > max(self.plan.values)]

    def _drop_repeated_headers(self, grid: Grid, roles: Roles) -> None:
        """Files joined end to end repeat their header. Another header needs the forgiving path."""
        columns = list(self.plan.values)
        own = as_texts(self.pieces.head.row(self.header.row))[[*self.times, *columns]].tolist()
        wordy = np.flatnonzero(test(grid, grid.codes[:, columns[0]], lambda text: text[0].isalpha()))
        for row in wordy[test(grid, grid.codes[wordy, (self.times or columns)[0]], self.planner.knows)]:
            texts = grid.values[grid.codes[row, [*self.times, *columns]]].tolist()
            if texts == own:
                roles.data[row] = roles.total[row] = False
            elif not any(text[:1].isdigit() for text in texts):
                raise NotPlain

    def _with_date_order(self, how: dict[str, str]) -> Upload:
        """Whether 03/04 is in March is settled once, on as much of the file as it takes."""
        head, jalali = self.pieces.head, self.upload.settings.calendar == "jalali"
        days = [parse_day(text, jalali) for text in self._days(head, self.header.row + 1)]
        if self.upload.source.date_order or all("" in day.readings for day in days if day):
            return self.upload
        written: dict[str, int] = {}
        for grid, _ in self._pieces(self.times):
            written |= {text: int(grid.lines[0]) for text in self._days(grid, 0) if text not in written}
            shown = order_shown([day for text in written if (day := parse_day(text, jalali))], jalali)
            if shown and shown[1] != "consecutive dates":
                break
        intake = Intake(self.upload)
        intake.dates(as_texts(list(written)), head, list(written.values()), self.facts)
        how |= intake.how
        order = intake.how.get("date order", "").partition(",")[0] or None
        return replace(self.upload, source=self.upload.source.model_copy(update={"date_order": order}))

    def _days(self, grid: Grid, first_row: int) -> list[str]:
        texts = [grid.values[distinct_codes(grid.codes[first_row:, index])] for index in self.times]
        return list(dict.fromkeys(day for cells in texts for day in stamp_parts(cells, True).day if day))
