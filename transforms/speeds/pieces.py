"""Cut speed observations into pieces: the vehicles of one stream in one stretch of time, as one source tells them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.schemas.calendars import DAY_S
from roadstudy.transforms.speeds.distribution import EPSILON_KMH

STREAM = ["site_id", "study", "direction", "lane", "vehicle_class"]
Ints = NDArray[np.int64]

# Each survey gets its own stretch of one line of seconds, so that one search serves all. Its first second is "undated".
_SURVEY_S = 2**39
_CLOCK_CHANGE_DAYS_S = (82800, 90000)


@dataclass(frozen=True)
class Pieces:
    table: pd.DataFrame
    """STREAM, and survey, start, end, dated, binned, source (finer ones are lower) and vehicles."""
    of_single: Ints
    """The piece of each single speed, and of each bin."""
    of_bin: Ints


def cut(singles: pd.DataFrame, bins: pd.DataFrame) -> Pieces:
    single_stream, single_streams = numbered(singles, STREAM)
    bin_stream, bin_streams = numbered(bins, STREAM)
    streams = pd.concat([single_streams.astype("str"), bin_streams.astype("str")], ignore_index=True)
    streams["survey"], surveys = numbered(streams, ["site_id", "study"])
    origins = streams["survey"].to_numpy() * _SURVEY_S

    of_bin, binned = _bin_pieces(bins, bin_stream + len(single_streams), origins)
    marks = np.arange(len(surveys) + 1) * _SURVEY_S
    edges = np.unique(np.concatenate([marks, marks + 1, binned["start"], binned["end"]]))
    cells = np.searchsorted(edges, _on_the_line(singles["time_local"], origins[single_stream]), "right")
    of_single, single = numbered(pd.DataFrame({"stream": single_stream, "cell": cells}), ["stream", "cell"])
    cell = single.pop("cell").to_numpy()
    single = single.assign(start=edges[cell - 1], end=edges[cell], source=0, vehicles=np.bincount(of_single))

    table = pd.concat([single, binned], ignore_index=True).join(streams, on="stream")
    table = table.assign(dated=table["start"] % _SURVEY_S != 0, binned=table["source"] > 0)
    return Pieces(table, of_single, of_bin + len(single))


def numbered(frame: pd.DataFrame, columns: list[str]) -> tuple[Ints, pd.DataFrame]:
    """Each row's group, numbered in the order of the groups' values, and a row for each group."""
    numbers = frame.groupby(columns, observed=True, dropna=False).ngroup().to_numpy(np.int64)
    example = np.zeros(numbers.max(initial=-1) + 1, dtype=np.int64)
    example[numbers] = np.arange(len(numbers))
    return numbers, frame[columns].iloc[example].reset_index(drop=True)


def _on_the_line(times: pd.Series, origins: Ints) -> Ints:
    seconds = times.to_numpy("datetime64[s]").view(np.int64)
    return origins + np.where(times.notna(), seconds + _SURVEY_S // 2 // DAY_S * DAY_S, 0)


def _bin_pieces(bins: pd.DataFrame, stream: Ints, origins: Ints) -> tuple[Ints, pd.DataFrame]:
    start = _on_the_line(bins["start_local"], origins[stream])
    time_of_day = start % _SURVEY_S % DAY_S
    length = bins["interval_s"].to_numpy(np.int64, na_value=0)
    to_midnight = (length == 0) | (np.isin(length, _CLOCK_CHANGE_DAYS_S) & (time_of_day == 0))
    length = np.where(bins["start_local"].isna(), 1, np.where(to_midnight, DAY_S - time_of_day, length))
    rows = pd.DataFrame({"stream": stream, "start": start, "length": length})
    rows["scheme"] = _rival_schemes(bins, numbered(rows, list(rows))[0])
    of_bin, pieces = numbered(rows, list(rows))
    # Hours from :00 and hours from :30 are different sources, as are hours and days.
    pieces["offset"] = pieces["start"] % _SURVEY_S % pieces["length"]
    return of_bin, pieces[["stream", "start"]].assign(
        end=pieces["start"] + pieces["length"],
        source=numbered(pieces, ["length", "offset", "scheme"])[0] + 1,
        vehicles=np.bincount(of_bin, bins["vehicles"]),
    )


def _rival_schemes(bins: pd.DataFrame, interval: Ints) -> Ints:
    """The upload's number where uploads bin one interval with edges that overlap, else 0."""
    upload = numbered(bins, ["path"])[0] + 1
    uploads = pd.Series(upload).groupby(interval)
    shared = (uploads.transform("min") != uploads.transform("max")).to_numpy()
    rows = bins.loc[shared, ["low_kmh", "high_kmh"]].assign(interval=interval[shared]).fillna(np.inf)
    rows = rows.drop_duplicates().sort_values(["interval", "low_kmh", "high_kmh"])
    overlaps = rows["low_kmh"] + EPSILON_KMH < rows.groupby("interval")["high_kmh"].shift()
    return np.where(np.isin(interval, rows.loc[overlaps, "interval"]), upload, 0)
