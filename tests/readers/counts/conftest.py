from dataclasses import dataclass, field

import pandas as pd
import pytest

from roadstudy.readers.contract import Upload
from roadstudy.readers.kinds.counts import read_counts, read_speeds
from roadstudy.schemas.recipe import Recipe
from roadstudy.schemas.settings import Settings


@dataclass
class Result:
    counts: pd.DataFrame
    spot_speeds: pd.DataFrame
    speed_bins: pd.DataFrame
    sites: pd.DataFrame
    quarantine: pd.DataFrame
    notes: str = ""
    how: dict = field(default_factory=dict)
    unused: list = field(default_factory=list)

    def by(self, *names, table="counts"):
        """Vehicles summed by these columns; `time` is HH:MM and `day` is MM-DD."""
        frame = getattr(self, table)
        frame = frame.assign(time=frame.start_local.dt.strftime("%H:%M"), day=frame.start_local.dt.strftime("%m-%d"))
        return frame.groupby(list(names), observed=True).vehicles.sum().to_dict()

    @property
    def refused(self):
        return list(zip(self.quarantine.line, self.quarantine.reason, strict=True)) if len(self.quarantine) else []


def gather(readings):
    readings = list(readings)

    def stacked(frames):
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()

    names = ("counts", "spot_speeds", "speed_bins", "sites")
    tables = [stacked([reading.tables[name] for reading in readings if name in reading.tables]) for name in names]
    quarantine = stacked([reading.quarantine for reading in readings if len(reading.quarantine)])
    account = readings[-1].account
    return Result(*tables, quarantine, " ".join(readings[-1].notes), account.how, account.unused)


@pytest.fixture
def upload(tmp_path):
    """`upload(text, bytes or {sheet: rows}, **keys of source.toml)`, with `zone` and `settings` for the workspace."""

    def make(content, name="sheet.csv", zone="UTC", settings=None, **source):
        path = tmp_path / name
        if isinstance(content, dict):
            import xlsxwriter

            with xlsxwriter.Workbook(path) as book:
                for title, rows in content.items():
                    sheet = book.add_worksheet(title)
                    for number, row in enumerate(rows.splitlines()):
                        sheet.write_row(
                            number, 0, [int(c) if c.isdigit() and c[0] != "0" else c for c in row.split("|")]
                        )
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Upload(path, Recipe(**source), Settings(timezone=zone, **(settings or {})))

    return make


@pytest.fixture
def counts(upload):
    return lambda content, **options: gather(read_counts(upload(content, **options)))


@pytest.fixture
def speeds(upload):
    return lambda content, **options: gather(read_speeds(upload(content, **options)))


@pytest.fixture
def gathered():
    return gather
