"""Telling that a new upload is a vanished one, moved and then corrected.

Its name is not enough: every night's export may be called counts.csv. It must also restate every row of the other.
"""

from collections import Counter
from collections.abc import Callable, Collection, Mapping

import pandas as pd

from roadstudy.pipelines.kinds.registry import registry
from roadstudy.schemas.columns import ORIGIN, Table
from roadstudy.schemas.frames import complete
from roadstudy.store.manifest import UploadRecord
from roadstudy.transforms.reconcile.repeats import is_derived

RowsOf = Callable[[Table, str], pd.DataFrame]
"""Gives the rows of a table in a period."""
_Pair = tuple[str, str]


def corrections(
    uploads: Mapping[str, UploadRecord], new: Collection[str], stored: RowsOf, spooled: RowsOf
) -> dict[str, str]:
    """The new upload that replaces each vanished one."""
    names = {(uploads[path].kind, _file_name(path)) for path in new}
    vanished = {
        path
        for path, record in uploads.items()
        if not record.present and record.sha256 and (record.kind, _file_name(path)) in names
    }
    tables = registry().observations
    rows_of: Counter[str] = Counter()
    restated: Counter[_Pair] = Counter()
    disqualified: set[str] = set()
    for table, period in sorted({place for path in vanished for place in uploads[path].places()}):
        if table not in tables:
            continue
        after = _observed(spooled(tables[table], period), new, tables[table])
        if not len(after):
            disqualified |= {path for path in vanished if _has_rows(uploads[path], table, period)}
            continue
        before = _observed(stored(tables[table], period), vanished, tables[table])
        rows_of.update(before["path"])
        restated.update(_restated(before, after, tables[table]))
    return {
        old: path
        for (old, path), rows in sorted(restated.items())
        if rows == rows_of[old] and old not in disqualified and _file_name(old) == _file_name(path)
    }


def _file_name(path: str) -> str:
    return path.rpartition("/")[2]


def _has_rows(record: UploadRecord, table: str, period: str) -> bool:
    """Derived rows, which its last tally counts, do not matter."""
    return any(record.tallies.get(f"{table}/{period}", [])[:3])


def _observed(rows: pd.DataFrame, paths: Collection[str], table: Table) -> pd.DataFrame:
    """`path`, with a hash of where each row stands and one of what it says."""
    if len(rows):
        rows = rows[rows["path"].isin(paths).to_numpy() & ~is_derived(rows)]
    if not len(rows):
        return pd.DataFrame({"path": [], "place": [], "values": []})
    rows = complete(rows, table)
    place = table.key or [name for name in ("site_id", table.month_of, "line") if name in rows]
    values = [column.name for column in table.columns if column not in ORIGIN]
    return pd.DataFrame(
        {
            "path": rows["path"].astype("str"),
            "place": pd.util.hash_pandas_object(rows[list(place)], index=False),
            "values": pd.util.hash_pandas_object(rows[values], index=False),
        }
    )


def _restated(before: pd.DataFrame, after: pd.DataFrame, table: Table) -> dict[_Pair, int]:
    """How many rows of each old upload each new one holds again."""
    both = before.merge(after.drop_duplicates(["path", "place"]), on="place", suffixes=("_before", "_after"))
    both["unchanged"] = both["values_before"] == both["values_after"]
    pairs = both.groupby(["path_before", "path_after"]).agg(rows=("place", "size"), unchanged=("unchanged", "mean"))
    if not table.key:
        # Any sheet of single vehicles fills the same lines, so most of them must also say the same.
        pairs = pairs[pairs["unchanged"] > 0.5]
    return dict(zip(pairs.index, pairs["rows"], strict=True))
