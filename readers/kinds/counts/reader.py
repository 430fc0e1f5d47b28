"""From the blocks of a count or speed upload to its tables."""

from collections.abc import Iterable, Iterator, Sequence

from roadstudy.readers.apply.block import Block
from roadstudy.readers.draft.counts.facets import as_heading, heading_of
from roadstudy.readers.draft.counts.fields import VEHICLES
from roadstudy.readers.intake import Intake
from roadstudy.readers.kinds.counts import frames
from roadstudy.readers.kinds.counts.body import Body
from roadstudy.readers.kinds.counts.cells import Cells, Words, join
from roadstudy.readers.kinds.counts.counting import Counting
from roadstudy.readers.kinds.counts.site_facts import SiteFacts, read_limits
from roadstudy.readers.kinds.counts.spool import by_site
from roadstudy.readers.kinds.counts.streams import name_sites_after_sheets, read_streams
from roadstudy.readers.kinds.counts.unfold import unfold_counts
from roadstudy.readers.kinds.counts.vehicles import count_vehicles, unfold_vehicles, without_combined_sheet
from roadstudy.readers.values.dates import is_date
from roadstudy.readers.values.text import key, shown
from roadstudy.schemas.counts import COUNTS
from roadstudy.schemas.sites import SITES
from roadstudy.schemas.speeds import SPEED_BINS, SPOT_SPEEDS


def build(of_speeds: bool, intake: Intake, blocks: Sequence[Block]) -> None:
    if summing := _sums_of_days(blocks):
        intake.note(f"{shown(summing[0].grid.sheet)} combines the sheets of single days, and was left out")
    builder = _Builder(intake, of_speeds)
    cells = join([builder.unfold(block) for block in blocks if block not in summing])
    if len(blocks) > 1:
        if name_sites_after_sheets(cells, int(builder.words.code(intake.upload.path.stem))):
            intake.note("the sheets hold different counts for the same times, so each was taken for a site")
        cells = without_combined_sheet(cells, intake.note)
    builder.add(cells)


def build_in_batches(of_speeds: bool, intake: Intake, blocks: Iterable[Block], rows: int) -> Iterator[None]:
    """Each batch holds whole sites, so it goes through the stages that a small file does."""
    builder = _Builder(intake, of_speeds)
    ends = False

    def unfolded() -> Iterator[Cells]:
        nonlocal ends
        for block in blocks:
            cells = builder.unfold(block)
            ends = ends or bool(cells["ends"].any())
            yield cells

    for cells in by_site(unfolded(), rows):
        # Not every piece need hold the 24:00 that shows end labels.
        cells["ends"] = ends
        builder.add(cells)
        yield


class _Builder:
    def __init__(self, intake: Intake, of_speeds: bool) -> None:
        self.intake = intake
        self.of_speeds = of_speeds
        self.words = Words()
        self.sites = SiteFacts()
        self.counting = Counting(intake)

    def unfold(self, block: Block) -> Cells:
        body = Body(self.intake, self.words, block)
        self.counting.days_across |= bool({"date", "weekday"} & set(block.plan.labels))
        read_streams(body)
        self.sites.gather(body)
        read_limits(body)
        if block.plan.layout is not VEHICLES:
            return unfold_counts(body)
        cells = unfold_vehicles(body, self.of_speeds)
        cells["single"] = True
        return cells

    def add(self, cells: Cells) -> None:
        intake, settings = self.intake, self.intake.upload.settings
        vehicles = cells.take(cells["single"])
        counts, bins = self.counting.settle(cells.take(~cells["single"]))
        if len(vehicles):
            self.counting.carry_overnight(vehicles)
            self.counting.clock.place(vehicles, events=True)
            if not self.of_speeds:
                counts = join([counts, count_vehicles(vehicles, settings, intake)])
        if len(good := counts.take(counts.ok)):
            intake.add(COUNTS, frames.counts_frame(good))
        if len(good := bins.take(bins.ok)):
            intake.add(SPEED_BINS, frames.bins_frame(good, settings))
        if len(good := vehicles.take(vehicles.ok)):
            intake.add(SPOT_SPEEDS, frames.speeds_frame(good, settings))
        refused = [part.take(~part.ok & ~part["derived"]) for part in (counts, bins, vehicles) if "reason" in part]
        if any(map(len, refused)):
            intake.add_refused(frames.quarantine_frame(join(refused)))
        intake.add(SITES, self.sites.take())


def _sums_of_days(blocks: Sequence[Block]) -> list[Block]:
    """Beside a sheet for each day, a combined one whose times have no dates belongs to no day."""
    headings = {block.grid.sheet: heading_of(block.grid.sheet) for block in blocks}
    days = [name for name, h in headings.items() if h.day or h.weekday is not None or key(name)[:-1] == "day"]

    def sums_days(block: Block) -> bool:
        heading, plan = headings[block.grid.sheet], block.plan
        if not (heading.total or heading.mean) or "start" not in block.keys or "date" in block.keys:
            return False
        dated = is_date(block.grid.values[block.codes[0, block.keys["start"]]])
        return not dated and not any(as_heading(value).timed for value in plan.values.values())

    return list(filter(sums_days, blocks)) if len(days) > 1 else []
