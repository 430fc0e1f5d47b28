"""Real counts for the screening and AADT benchmarks, read by the product from a folder of agency files."""

import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from roadstudy import Workspace
from roadstudy.pipelines.inspection.in_memory import results
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.readers.contract import Reading
from roadstudy.schemas.settings import Settings, load_settings

# Iran's public holidays in 1399, from the `holidays` package.
IRANIAN_HOLIDAYS = (
    "2020-03-20, 2020-03-21, 2020-03-22, 2020-03-23, 2020-03-31, 2020-04-01, 2020-04-09, 2020-05-15, 2020-05-24, "
    "2020-05-25, 2020-06-03, 2020-06-04, 2020-06-17, 2020-07-31, 2020-08-08, 2020-08-29, 2020-08-30, 2020-10-08, "
    "2020-10-16, 2020-10-17, 2020-10-25, 2020-11-03, 2021-01-17, 2021-02-10, 2021-02-25, 2021-03-11, 2021-03-19, "
    "2021-03-20"
)
_IRAN = f'timezone = "Asia/Tehran"\ncalendar = "jalali"\nweekend = ["thu", "fri"]\nholidays = [{IRANIAN_HOLIDAYS}]'


@dataclass(frozen=True)
class DataSet:
    files: str
    settings: str
    source: str = ""


DATA_SETS = {
    "rmto": DataSet("rmto-tehran/*/*", _IRAN),
    "pems": DataSet("pems-hourly/*", 'timezone = "America/Los_Angeles"', 'site_id = "317743"'),
    "pems-5min": DataSet("pems-5min/*", 'timezone = "America/Los_Angeles"'),
    "mndot": DataSet("mndot-i94/*", 'timezone = "America/Chicago"', 'site_id = "301"'),
    "nevada": DataSet("nevada-weekly/*", 'timezone = "America/Los_Angeles"'),
    "toronto": DataSet(
        "toronto-15min/*",
        'timezone = "America/Toronto"',
        'header = ["row", "site_id", "direction", "start", "vehicles", "flag"]',
    ),
    "scats": DataSet("scats-vicroads/*", 'timezone = "Australia/Melbourne"'),
    "tris": DataSet("uk-tris/*", 'timezone = "Europe/London"'),
}


def read(corpus: Path, name: str) -> tuple[pd.DataFrame, Settings]:
    """The `counts` table of a workspace that holds one data set."""
    data = DATA_SETS[name]
    files = sorted(corpus.glob(data.files))
    if not files:
        raise SystemExit(f"{corpus} has no {data.files}")
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        for file in files:
            copy = root / "raw" / "counts" / file.relative_to(corpus)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(file, copy)
        (root / "raw" / "counts" / "source.toml").write_text(data.source)
        (root / "roadstudy.toml").write_text(data.settings)
        workspace = Workspace(root)
        outcome = workspace.run(direct=True)
        if outcome.rejected:
            raise SystemExit(str(outcome))
        return workspace.table("counts").drop(columns=["path", "sheet", "derived"]), load_settings(root)


def compute(observations: Mapping[str, pd.DataFrame], settings: Settings, *wanted: str) -> dict[str, pd.DataFrame]:
    """The pipeline's steps on these observation tables, in memory."""
    tables = tuple(registry().tables[name] for name in observations)
    kind = replace(registry().kinds["counts"], observations=tables)
    return results(
        kind, [Reading({name: rows.assign(line=1) for name, rows in observations.items()})], settings, wanted
    )
