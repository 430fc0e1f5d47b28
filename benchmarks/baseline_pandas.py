"""What an analyst would write: vectorised pandas and pandera, for volumes and peak hours.

Usage: baseline_pandas.py CSV_FOLDER OUT_FOLDER. It assumes quarter hours, ignores clock changes, and does no
screening, yearly figures or factors. `speed.py` checks our daily volumes and peaks against it.
"""

import sys
from pathlib import Path

import pandas as pd
import pandera.pandas as pa

SERIES = ["site_id", "direction"]
SCHEMA = pa.DataFrameSchema(
    {
        "site_id": pa.Column(str),
        "direction": pa.Column(str, pa.Check.isin(["N", "NE", "E", "SE", "S", "SW", "W", "NW"])),
        "start": pa.Column("datetime64[us]"),
        "vehicles": pa.Column(int, pa.Check.ge(0)),
    },
    unique=[*SERIES, "start"],
)


def read(folder: Path) -> pd.DataFrame:
    files = sorted(folder.glob("*.csv"))
    counts = pd.concat((pd.read_csv(file, dtype={"site_id": str}) for file in files), ignore_index=True)
    counts["start"] = pd.to_datetime(counts["start"], format="%Y-%m-%d %H:%M").astype("datetime64[us]")
    counts = counts.drop_duplicates([*SERIES, "start"])
    return SCHEMA.validate(counts).sort_values([*SERIES, "start"], ignore_index=True)


def with_two_way_totals(counts: pd.DataFrame) -> pd.DataFrame:
    totals = counts.groupby(["site_id", "start"], as_index=False)["vehicles"].sum().assign(direction="all")
    return pd.concat([counts, totals], ignore_index=True)


def volumes(counts: pd.DataFrame, step: str, intervals: int) -> pd.DataFrame:
    sums = counts.groupby([*SERIES, counts["start"].dt.floor(step)])["vehicles"].agg(vehicles="sum", coverage="size")
    return sums.assign(coverage=sums["coverage"] / intervals).reset_index()


def peak_hours(counts: pd.DataFrame) -> pd.DataFrame:
    quarters = pd.concat([counts["vehicles"].shift(-n) for n in range(4)], axis=1)
    whole = counts["start"].shift(-3) - counts["start"] == pd.Timedelta(minutes=45)
    hours = counts.assign(vehicles=quarters.sum(axis=1), flow_rate_vph=4 * quarters.max(axis=1))[whole]
    peaks = hours.loc[hours.groupby([*SERIES, hours["start"].dt.floor("D")])["vehicles"].idxmax()]
    return peaks.assign(phf=peaks["vehicles"] / peaks["flow_rate_vph"])


if __name__ == "__main__":
    out = Path(sys.argv[2])
    counts = read(Path(sys.argv[1]))
    counts.to_parquet(out / "counts.parquet")
    counts = with_two_way_totals(counts)
    volumes(counts, "h", 4).to_parquet(out / "hourly.parquet")
    volumes(counts, "D", 96).to_parquet(out / "daily.parquet")
    peak_hours(counts).to_parquet(out / "peaks.parquet")
