"""Times across a sheet on the days when the clocks change: 23 or 25 values under 24 headers."""

import numpy as np

from roadstudy.readers.kinds.counts.body import Body
from roadstudy.readers.kinds.counts.cells import NO_TIME, SECOND, Cells, join, tally
from roadstudy.readers.kinds.counts.clock_changes import Clock
from roadstudy.readers.values.groups import Array


def fit_changed_days(body: Body, cells: Cells, columns: list[int]) -> Cells:
    """Where a row lists only the hours that there were, put each value at its true time."""
    clock = Clock(body.recipe, body.settings)
    width = len(columns)
    starts = cells["start"].reshape(-1, width)
    steps = np.diff(starts[starts[:, 0] != NO_TIME][:1])
    if clock.written_in == "UTC" or cells["ends"].any() or not steps.size or steps.min() != steps.max():
        return cells
    step = int(steps[0, 0])
    skipped, repeated = (mask.reshape(-1, width) for mask in clock.oddities(cells["start"]))
    if not (skipped.any() or repeated.any()) or step > 3600 * SECOND:
        return cells
    filled = body.block.codes[:, columns] != 0
    lost = skipped.sum(axis=1, keepdims=True)
    tail = np.arange(width) >= width - lost
    short = lost[:, 0] > 0
    # A dead last hour in one row of many is just that.
    if short.any() and not (filled & tail)[short].any() and (filled & skipped).any():
        moved = starts + np.logical_or.accumulate(skipped, axis=1) * lost * step
        tally(
            body.intake, "rows lack the hour that the clocks skipped, so later values were moved on", body.base, short
        )
        cells["start"] = moved.ravel()
        return cells.take(~tail.ravel())
    return _with_repeated_hour(body, cells, columns, repeated, step)


def _with_repeated_hour(body: Body, cells: Cells, columns: list[int], repeated: Array, step: int) -> Cells:
    width, gained = len(columns), int(repeated.sum(axis=1).max())
    spare = range(columns[-1] + 1, columns[-1] + 1 + gained)
    if not gained or spare[-1] >= len(body.plan.headers) or any(body.plan.headers[index] for index in spare):
        return cells
    long = np.asarray(repeated.any(axis=1))
    if not body.block.codes[long][:, spare].any():
        return cells
    tally(body.intake, "rows hold the repeated hour twice, so later values were moved back", body.base, long)
    after = np.logical_or.accumulate(repeated, axis=1) & ~repeated
    extra = cells.take((np.flatnonzero(long)[:, None] * width + np.arange(width - gained, width)).ravel())
    cells["start"] = cells["start"] - after.ravel() * gained * step
    codes = body.block.codes[long][:, spare].ravel()
    extra["value"] = body.numbers("vehicles", codes, "")[0]
    for name in ("reason", "text"):
        extra[name] = np.repeat(body.base[name][long], gained)
    unread = ~(extra["value"] >= 0)
    extra.refuse(unread, "no count", text=body.texts(codes, unread))
    return join([cells, extra])
