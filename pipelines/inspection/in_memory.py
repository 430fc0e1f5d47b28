"""The pipeline on one upload's readings, storing nothing."""

from collections import defaultdict
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from roadstudy.pipelines.kinds.declarations import Kind, Step, resolve
from roadstudy.pipelines.kinds.registry import registry, tables_read
from roadstudy.pipelines.planning.staleness import arguments_of
from roadstudy.pipelines.stages.compute import call_step, facts_of, readers_of
from roadstudy.pipelines.stages.sift import sift, with_path
from roadstudy.pipelines.stages.staged_files import in_order
from roadstudy.readers.contract import Reading
from roadstudy.schemas.frames import complete, constant_label, empty, stack
from roadstudy.schemas.ledger import CONFLICT, QUARANTINE, aside_of
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.sites import SITES
from roadstudy.store.periods import split

_PATH = "the file"


def results(
    kind: Kind, readings: Iterable[Reading], settings: Settings, wanted: Collection[str] | None = None
) -> dict[str, pd.DataFrame]:
    """The tables with rows, `quarantine` among them. With `wanted`, only the steps behind those tables are run."""
    tables = _observations(kind, readings, settings)
    for step in _steps_for(wanted):
        if any(table.name in tables for table in step.inputs):
            frames = {
                a.keyword: complete(tables.get(a.table.name, empty(a.table)), a.table, step.columns.get(a.table.name))
                for a in arguments_of(step)
            }
            if step.site_facts:
                frames["sites"] = facts_of(tables.get(SITES.name, empty(SITES)), step.site_facts)
            for name, frame in call_step(step, readers_of(frames), settings).items():
                if len(frame):
                    table = registry().tables[name]
                    tables[name] = in_order(stack([tables.get(name, pd.DataFrame()), in_order(frame, table)]), table)
    return {name: complete(frame, registry().tables[name]) for name, frame in tables.items()}


def _steps_for(wanted: Collection[str] | None) -> list[Step]:
    needed, steps = set(registry().tables if wanted is None else wanted), []
    for step in reversed([step for wave in registry().waves() for step in wave]):
        if needed & {table.name for table in step.outputs}:
            steps.append(step)
            needed |= {table.name for table in tables_read(step)}
    return steps[::-1]


def _observations(kind: Kind, readings: Iterable[Reading], settings: Settings) -> dict[str, pd.DataFrame]:
    read = defaultdict(list)
    for reading in readings:
        for name, frame in with_path(reading, _PATH, {table.name: table for table in kind.observations}).items():
            read[name].append(frame)
    quarantined, tables = read.pop(QUARANTINE.name, []), {}
    for name, frames in read.items():
        table = registry().tables[name]
        good, bad = sift(stack(frames), table)
        quarantined.append(bad)
        pieces = split(good, table, settings.calendar)
        rows = stack(piece.assign(stored_in=constant_label(period, len(piece))) for period, piece in pieces)
        if len(rows):
            rows = rows.assign(priority=np.int64(0), sha256=constant_label("", len(rows)))
            settled, aside = resolve(registry().reconciler(name))(rows, table), aside_of(table)
            tables[name] = in_order(settled.kept.filter(table.names), table)
            tables[aside.name] = in_order(settled.aside.filter(aside.names), aside)
            quarantined.append(settled.aside[settled.aside["standing"] == CONFLICT].filter(QUARANTINE.names))
    tables[QUARANTINE.name] = in_order(stack(in_order(frame, QUARANTINE) for frame in quarantined), QUARANTINE)
    return {name: frame for name, frame in tables.items() if len(frame)}
