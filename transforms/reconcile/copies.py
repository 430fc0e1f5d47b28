"""Rows without a key, such as single vehicles. Two may be alike by chance, so only a repeated stretch is a repeat."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.schemas.columns import ORIGIN, Table
from roadstudy.schemas.ordering import key_codes, sort_rows
from roadstudy.transforms.runs import Groups

# Chance does not match this share of a log's rows, at this many different times.
_MATCHED_SHARE, _MATCHED_TIMES = 0.9, 20
# Nor does it give two sheets the same rows, if they have this many.
_FEWEST_ROWS = 4


def copied_rows(rows: pd.DataFrame, table: Table) -> NDArray[Any]:
    """The positions of rows that an upload with an earlier path also holds."""
    uploads = Groups.of(rows, ["path"]).first_rows
    copies = [np.empty(0, np.int64)]
    if rows["sha256"].take(uploads).duplicated().any():
        ordered = sort_rows(rows.assign(position=rows.index), ["path"])
        same = [name for name in ("sha256", *table.names) if name != "path"]
        copies.append(ordered["position"][_seen_in_earlier_upload(ordered, same)].to_numpy())
    if len(uploads) > 1:
        copies.append(_saved_again(rows, table))
    if len(uploads) > 1 and table.month_of in rows:
        copies.append(_overlapping_exports(rows[rows[table.month_of].notna()], table, str(table.month_of)))
    return np.unique(np.concatenate(copies))


def _seen_in_earlier_upload(ordered: pd.DataFrame, same: list[str]) -> NDArray[np.bool_]:
    groups, path = Groups.of(ordered, same), key_codes(ordered, ["path"])
    return np.asarray(path != groups.spread(groups.first(path)))


def contents(rows: pd.DataFrame, table: Table) -> pd.Series:
    """A hash of what each row says. Another file format may change a number's last digits."""
    said = rows.filter([column.name for column in table.columns if column not in ORIGIN])
    return pd.util.hash_pandas_object(said.round(dict.fromkeys(said.select_dtypes("float"), 6)), index=False)


def _saved_again(rows: pd.DataFrame, table: Table) -> NDArray[Any]:
    """All of a site's records, in any order, in a second file: with another separator, say, or as a workbook."""
    sheets = Groups.of(rows, ["site_id", "stored_in", "path"])
    firsts = rows.filter(["site_id", "stored_in"]).take(sheets.first_rows)
    firsts["rows"] = np.bincount(sheets.ids())
    if not firsts.duplicated().any():
        return np.empty(0, np.int64)
    firsts["content"] = contents(rows, table).groupby(sheets.ids()).sum().to_numpy()
    repeated = firsts.duplicated() & (firsts["rows"] >= _FEWEST_ROWS)
    return np.asarray(rows.index[sheets.spread(repeated.to_numpy())])


def _overlapping_exports(rows: pd.DataFrame, table: Table, time: str) -> NDArray[Any]:
    """A counter's log exported twice, over periods that overlap."""
    moments, path = Groups.of(rows, ["site_id", time]), key_codes(rows, ["path"])
    if (moments.min(path) == moments.max(path)).all():
        return np.empty(0, np.int64)
    values = [name for name in table.names if name not in {column.name for column in ORIGIN}]
    rows = sort_rows(rows.assign(position=rows.index), ["path", "sheet", "line"])
    rows["occurrence"] = rows.groupby(key_codes(rows, ["path", *values])).cumcount()
    matched = _seen_in_earlier_upload(rows, [*values, "occurrence"])

    logs, moment = Groups.of(rows, ["site_id", "stored_in", "path"]), key_codes(rows, [time]).astype(float)
    when_matched = np.where(matched, moment, np.nan)
    within = (moment >= logs.spread(logs.min(when_matched))) & (moment <= logs.spread(logs.max(when_matched)))
    times = Groups(logs.ids(), moment)
    matched_times = np.bincount(times.first(logs.ids()), times.any(matched), len(logs))
    repeats = (matched_times >= _MATCHED_TIMES) & (logs.sum(matched) >= _MATCHED_SHARE * logs.sum(within))
    return np.asarray(rows["position"][matched & logs.spread(repeats)])
