"""One count or speed upload, from its sheets to readings."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.counts import frames, tmg
from roadstudy.readers.counts.blocks import Block, find_blocks
from roadstudy.readers.counts.body import Body
from roadstudy.readers.counts.cells import Cells, Words, join
from roadstudy.readers.counts.counting import Counting
from roadstudy.readers.counts.describing import describe, no_table, nothing_read
from roadstudy.readers.counts.facets import heading_of
from roadstudy.readers.counts.plan import Planner
from roadstudy.readers.counts.remarks import Remarks
from roadstudy.readers.counts.site_facts import SiteFacts
from roadstudy.readers.counts.streams import name_sites_after_sheets, read_streams
from roadstudy.readers.counts.unfold import unfold_counts
from roadstudy.readers.counts.vehicles import count_vehicles, unfold_vehicles, without_combined_sheet
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.intake import Intake
from roadstudy.readers.layout.facts import Facts
from roadstudy.readers.values.dates import is_date
from roadstudy.readers.values.text import key, shown
from roadstudy.schemas.counts import COUNTS
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.sites import SITES
from roadstudy.schemas.source import Source
from roadstudy.schemas.speeds import SPEED_BINS, SPOT_SPEEDS

_MOST_NOTES = 12
_COVER_ROWS = 60


def read_whole(upload: Upload, of_speeds: bool) -> Iterator[Reading]:
    """The forgiving path, for any layout."""
    reader = CountReader(upload, of_speeds)
    grids = tmg.count_grids(upload, reader.intake)
    if grids == []:
        raise UnreadableUpload("the file holds TMG station records, and no counts. Move it to raw/sites.")
    if grids:
        reader.planner = Planner(Source(), of_speeds=False)
    return reader.readings([reader.sheets(grids or reader.intake.grids())])


class CountReader:
    def __init__(self, upload: Upload, of_speeds: bool) -> None:
        self.upload, self.of_speeds = upload, of_speeds
        self.intake, self.planner = Intake(upload), Planner(upload.source, of_speeds)
        self.words, self.remarks, self.sites = Words(), Remarks(), SiteFacts()
        self.counting = Counting(self.intake, self.remarks)

    def sheets(self, grids: Iterable[Grid]) -> Cells:
        """The cells of every table in the upload."""
        blocks: list[Block] = []
        others: list[Grid] = []
        for grid in grids:
            found = find_blocks(grid, self.planner)
            blocks += found
            others += [] if found or len(others) > _MOST_NOTES else [grid]
        if not blocks:
            raise no_table(others, self.planner)
        covers = [_cover_facts(grid) for grid in others]
        if unread := [shown(grid.name or "") for grid, facts in zip(others, covers, strict=True) if not facts.site]:
            self.intake.note(f"no table of counts or speeds was found in {', '.join(unread)}")
        for grid, facts in zip(others, covers, strict=True):
            blocks = [replace(b, facts=b.facts.over(facts)) if b.grid.member == grid.member else b for b in blocks]
        if summing := _sums_of_days(blocks):
            self.intake.note(f"{shown(summing[0].grid.sheet)} combines the sheets of single days, and was left out")
            blocks = [block for block in blocks if block not in summing]
        cells = join([self.unfold(block) for block in blocks])
        if blocks[1:] and name_sites_after_sheets(cells, int(self.words.code(self.upload.path.stem))):
            self.intake.note("the sheets hold different counts for the same times, so each was taken for a site")
        return without_combined_sheet(cells, self.intake.note) if blocks[1:] else cells

    def unfold(self, block: Block) -> Cells:
        body = Body(self.intake, self.words, block)
        describe(body)
        read_streams(body)
        self.sites.gather(body)
        if not self.planner.of_vehicles(block.plan):
            return unfold_counts(body, self.remarks)
        cells = unfold_vehicles(body, self.remarks, self.of_speeds)
        cells["single"] = True
        return cells

    def readings(self, batches: Iterable[Cells]) -> Iterator[Reading]:
        """Each batch holds whole sites. The last reading has the notes."""
        held: Reading | None = None
        refused, any_rows = pd.DataFrame(), False
        for cells in batches:
            if held:
                yield held
            held = self._reading(cells)
            any_rows = any_rows or bool(held.tables)
            refused = held.quarantine if refused.empty else refused
        if held is None or not any_rows:
            raise UnreadableUpload(nothing_read(refused))
        if (sites := self.sites.frame()) is not None:
            held.tables[SITES.name] = sites
        notes = [*self.remarks.notes(), *self.intake.notes]
        held.notes = notes[:_MOST_NOTES] + [f"and {len(notes) - _MOST_NOTES} more notes"] * (len(notes) > _MOST_NOTES)
        held.how = self.intake.how
        yield held

    def _reading(self, cells: Cells) -> Reading:
        vehicles, settings = cells.take(cells["single"]), self.upload.settings
        counts, bins = self.counting.settle(cells.take(~cells["single"]))
        if len(vehicles):
            self.counting.clock.place(vehicles, events=True)
            if not self.of_speeds:
                counts = join([counts, count_vehicles(vehicles, settings, self.remarks)])
        reading = Reading()
        if len(good := counts.take(counts.ok)):
            reading.tables[COUNTS.name] = frames.counts_frame(good)
        if len(good := bins.take(bins.ok)):
            reading.tables[SPEED_BINS.name] = frames.bins_frame(good, settings)
        if len(good := vehicles.take(vehicles.ok)):
            reading.tables[SPOT_SPEEDS.name] = frames.speeds_frame(good, settings)
        refused = [part.take(~part.ok & ~part["derived"]) for part in (counts, bins, vehicles) if "reason" in part]
        if any(map(len, refused)):
            reading.quarantine = frames.quarantine_frame(join(refused))
        return reading


def _sums_of_days(blocks: list[Block]) -> list[Block]:
    """Beside a sheet for each day, a combined one whose times have no dates belongs to no day."""
    headings = {block.grid.sheet: heading_of(block.grid.sheet) for block in blocks}
    days = [name for name, h in headings.items() if h.day or h.weekday is not None or key(name)[:-1] == "day"]

    def sums_days(block: Block) -> bool:
        heading, plan = headings[block.grid.sheet], block.plan
        if not (heading.total or heading.mean) or "start" not in plan.keys or "date" in plan.keys:
            return False
        dated = is_date(block.grid.values[block.codes[0, plan.keys["start"]]])
        return not dated and not any(own.timed for own in plan.values.values())

    return list(filter(sums_days, blocks)) if len(days) > 1 else []


def _cover_facts(grid: Grid) -> Facts:
    """A sheet without a table may describe the others. Its dates and loose words are not taken for theirs."""
    facts = Facts.of([grid.row(index) for index in range(min(len(grid.codes), _COVER_ROWS))])
    station = re.search(r"\bVDS (\d+)", facts.get("segment name") or "")  # PeMS
    pairs = [("site id", station[1])] if station else []
    return Facts((*pairs, *(pair for pair in facts.pairs if pair[0])))
