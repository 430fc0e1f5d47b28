"""Counts made from one log of single vehicles that arrived in several files.

Each file was counted alone, so the interval at a cut is in two parts, and a class that a file lacks has no zeros.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from roadstudy.schemas.counts import JOINED
from roadstudy.schemas.frames import stack
from roadstudy.schemas.ledger import DUPLICATE
from roadstudy.schemas.vocabulary import UNKNOWN

_STREAM = ["direction", "lane", "vehicle_class", "class_label"]
_MOST_EXPECTED = 10
"""Where more vehicles than this were due and none came, nobody was counting: chance does that once in 20,000."""
_NEAR_S = 3600
_LONGEST_LULL_S = 12 * 3600


@dataclass
class _Piece:
    """An unbroken stretch of one upload's log, in seconds since 1970."""

    rows: pd.DataFrame
    opened: float
    closed: float

    def rate(self, near: float) -> float:
        rows = self.rows[abs(self.rows["opened"] - near) <= _NEAR_S]
        return float(rows["vehicles"].sum() / rows.drop_duplicates("start_utc")["observed_s"].sum())

    def ways(self) -> set[str]:
        return set(self.rows["direction"])

    def sort(self) -> tuple[int, bool]:
        return int(self.rows["interval_s"].iloc[0]), bool((self.rows["vehicle_class"] == UNKNOWN).all())


def join_logs(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows as if each log had come whole, and the parts that were set aside for that."""
    if "log_from_s" not in rows or rows["log_from_s"].isna().all():
        return rows, rows.iloc[:0]
    if "flag" in rows:
        rows = rows[rows["flag"] != JOINED]
    rows = rows.reset_index(drop=True)
    logged = rows[rows["log_from_s"].notna()]
    logged = logged[logged.groupby("site_id", observed=True)["path"].transform("nunique") > 1]
    made, replaced = [], []
    for _, of_site in logged.groupby("site_id", observed=True):
        for chain in _chains(_pieces(of_site)):
            joined, parts = _joined(chain)
            made.append(joined.filter([*rows.columns, "flag"]))
            replaced += parts
    if not made:
        return rows, rows.iloc[:0]
    aside = rows.loc[replaced].assign(standing=DUPLICATE, reason="joined with another file of its log")
    return stack([rows.drop(index=replaced), *made]), aside


def _pieces(rows: pd.DataFrame) -> list[_Piece]:
    labels = {name: rows[name].astype("str").fillna("") if name in rows else "" for name in _STREAM}
    second = rows["start_utc"].dt.as_unit("s").astype("int64")
    rows = rows.assign(**labels, second=second, opened=second + rows["log_from_s"])
    rows = rows.assign(closed=rows["opened"] + rows["observed_s"]).sort_values(["sha256", "path", "opened"])
    breaks = (rows["path"] != rows["path"].shift()) | (rows["opened"] > rows["closed"].shift())
    pieces = [_Piece(own, own["opened"].min(), own["closed"].max()) for _, own in rows.groupby(breaks.cumsum())]
    return sorted(pieces, key=lambda piece: (piece.opened, -piece.closed))


def _chains(pieces: list[_Piece]) -> Iterator[list[_Piece]]:
    """Pieces that overlap are copies, other exports or other directions, and so in different chains."""
    chains: list[list[_Piece]] = []
    for piece in pieces:
        chain = next((own for own in chains if _continues(own, piece)), None)
        if chain is None:
            chains.append([piece])
        else:
            chain.append(piece)
    return (chain for chain in chains if len(chain) > 1)


def _continues(chain: list[_Piece], piece: _Piece) -> bool:
    last = chain[-1]
    gap = piece.opened - last.closed
    # Two vehicles with one stamp may stand on either side of a cut.
    stamp = 60 if piece.opened % 60 == last.closed % 60 == 0 else 1
    if not -stamp <= gap <= _LONGEST_LULL_S or piece.closed <= last.closed or piece.sort() != last.sort():
        return False
    if not any(piece.ways() & own.ways() for own in chain):
        return False
    same_interval = piece.rows["second"].iloc[0] == last.rows["second"].iloc[-1]
    return same_interval or gap * min(last.rate(last.closed), piece.rate(piece.opened)) <= _MOST_EXPECTED


def _joined(chain: list[_Piece]) -> tuple[pd.DataFrame, list[int]]:
    rows = pd.concat([piece.rows.assign(piece=number) for number, piece in enumerate(chain)])
    length, opened, closed = chain[0].sort()[0], chain[0].opened, chain[-1].closed
    seconds = np.arange(rows["second"].min(), rows["second"].max() + 1, length)
    # An interval between two files belongs to the later one, as an empty one does to the next vehicle.
    slots = rows.drop_duplicates("second").set_index("second").reindex(seconds).bfill()
    ahead = pd.to_timedelta(slots["opened"] - slots["log_from_s"] - seconds, unit="s")
    slots = slots.assign(
        start_utc=slots["start_utc"] - ahead,
        start_local=slots["start_local"] - ahead,
        log_from_s=np.maximum(opened - seconds, 0),
        observed_s=np.minimum(seconds + length, closed) - np.maximum(seconds, opened),
    )
    slots = slots.drop(columns=[*_STREAM, "vehicles", "speed_kmh"], errors="ignore").rename_axis("second").reset_index()
    every = _streams_seen(rows).merge(slots, on="piece")
    cell = [*_STREAM, "second"]
    timed = rows["vehicles"].where(rows["speed_kmh"].notna(), 0) if "speed_kmh" in rows else 0
    parts = rows.assign(timed=timed, sum_kmh=timed * rows.get("speed_kmh", 0), parts=1, had_s=rows["observed_s"])
    every = every.join(parts.groupby(cell)[["vehicles", "timed", "sum_kmh", "parts", "had_s"]].sum(), on=cell)
    changed = every[(every["parts"] != 1) | (every["had_s"] != every["observed_s"])]
    replaced = rows.reset_index(names="row").merge(changed[cell], on=cell)["row"].tolist()
    joined = changed.assign(
        vehicles=changed["vehicles"].fillna(0),
        speed_kmh=changed["sum_kmh"] / changed["timed"].where(changed["timed"] > 0),
        class_label=changed["class_label"].replace("", None),
        flag=JOINED,
        derived=True,
    )
    return joined.astype({name: rows[name].dtype for name in ("interval_s", "line", "priority")}), replaced


def _streams_seen(rows: pd.DataFrame) -> pd.DataFrame:
    """Each piece's streams, with those that it may lack by chance."""
    vehicles = rows.pivot_table("vehicles", _STREAM, "piece", "sum", observed=True)
    of_piece, of_stream = vehicles.sum().to_numpy(), vehicles.sum(axis=1).to_numpy()
    elsewhere = vehicles.notna().to_numpy() @ of_piece
    expected = np.outer(of_stream / np.maximum(elsewhere, 1), of_piece)
    streams, pieces = np.nonzero(vehicles.notna().to_numpy() | (expected <= _MOST_EXPECTED))
    return vehicles.index[streams].to_frame(index=False).assign(piece=vehicles.columns[pieces])
