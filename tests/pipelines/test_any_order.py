"""Any order and batching of uploads, with replacements, gives the tables of one full run."""

import random

import pandas as pd
import pytest
from lake_checks import assert_same_tables, put, series, tables_of

from roadstudy.pipelines.stages import merge

SETTINGS = 'timezone = "America/New_York"'
# Near the ends of a month and a year, and autumn's clock change.
STARTS = ("2023-10-31 20:00", "2023-11-04 00:00", "2023-12-30 12:00")


def volume_at(time, site):
    return 20 + 9 * min(time.hour, 23 - time.hour) + time.minute // 15 + time.day + ord(site)


def count_file(rng):
    """Overlaps other files in every way: repeats, conflicts, other intervals, lanes, classes and totals."""
    site, minutes, split = rng.choice("AB"), rng.choice([15, 60]), rng.choice(["none", "none", "lane", "vehicle_class"])
    start = pd.Timestamp(rng.choice(STARTS)) + pd.Timedelta(hours=rng.randrange(8))
    times = pd.date_range(start, periods=rng.choice([6, 30, 60]) * 60 // minutes, freq=f"{minutes}min")
    parts = {"none": [""], "lane": [",1", ",2"], "vehicle_class": [",car", ",truck", ",lorry"]}[split]
    text = f"site_id,direction{'' if split == 'none' else ',' + split},start,vehicles\n"
    for direction in rng.choice(["N", "S", "NS"]):
        for part in parts:
            volumes = [rng.choices([volume_at(t, site), 7, "bad", None], [94, 2, 2, 2])[0] for t in times]
            text += series(volumes, start, minutes, f"{site},{direction}{part}")
    return text


def speed_file(rng):
    return "site_id,speed_kmh\n" + "".join(f"{rng.choice('AB')},{rng.randrange(40, 44)}\n" for _ in range(8))


def site_file(rng):
    return f"site_id,{rng.choice(['lanes', 'speed_limit_kmh'])}\nA,{rng.choice([20, 21])}\n"


WRITERS = {
    "counts/a.csv": count_file,
    "counts/b.csv": count_file,
    "counts/deep/c.csv": count_file,
    "counts/deep/d.csv": count_file,
    "counts/e.csv": count_file,
    "counts/deep/source.toml": lambda rng: f"priority = {rng.choice([-1, 0, 1])}",
    "speeds/a.csv": speed_file,
    "speeds/b.csv": speed_file,
    "sites/a.csv": site_file,
    "sites/b.csv": site_file,
}


@pytest.mark.parametrize("seed", range(4))
def test_incremental_equals_full(make_workspace, seed):
    rng, final = random.Random(seed), {}
    workspace = make_workspace({}, SETTINGS)
    for _ in range(4):
        for name in rng.sample(sorted(WRITERS), rng.randint(2, 6)):
            final[name] = WRITERS[name](rng)
            put(workspace, name, final[name])
        assert workspace.run(direct=True).exit_status == 0
    clean = make_workspace(final, SETTINGS)
    clean.run(direct=True)
    wanted = tables_of(clean.path)
    assert len(wanted["volume_daily"])
    assert_same_tables(tables_of(workspace.path), wanted)


def test_a_few_sites_at_a_time_give_the_same_tables(make_workspace, monkeypatch):
    rng = random.Random(99)
    files = {name: write(rng) for name, write in WRITERS.items()}
    late = count_file(rng)
    whole = make_workspace({**files, "counts/late.csv": late}, SETTINGS)
    whole.run(direct=True)

    monkeypatch.setattr(merge, "BATCH_ROWS", 20)
    pieces = make_workspace(files, SETTINGS)
    pieces.run(direct=True)
    put(pieces, "counts/late.csv", late)
    assert pieces.run(direct=True).exit_status == 0
    assert_same_tables(tables_of(pieces.path), tables_of(whole.path))
