"""Where each counted interval starts, and how long it is."""

import numpy as np
import pandas as pd

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.values.clock import Times, seconds
from roadstudy.readers.values.numbers import Floats
from roadstudy.readers.values.text import Texts, words
from roadstudy.schemas.calendars import DAY_S, HOUR_S
from roadstudy.schemas.errors import UnreadableUpload

_SECOND = np.timedelta64(1, "s")
_LEAST_OWN_STEPS = 3


def intervals(
    rows: Rows, sites: Texts, approaches: Texts, series: list[Texts], marks_ends: bool
) -> tuple[Times, Floats, Floats]:
    """Starts on the file's clock, lengths in seconds, and the offsets from UTC that the file states."""
    name = "start" if "start" in rows else "end"
    stamps = rows.stamps(name, series=series)
    start, length = stamps.local, (stamps.end - stamps.local) / _SECOND
    if name == "start" and "end" in rows:
        ends = rows.stamps("end", need_date=False, series=series)
        length = np.where(np.isnan(length), (ends.clock_s - np.nan_to_num(stamps.clock_s)) % DAY_S, length)
        # 12:45 to 1:00, without am or pm.
        length = np.where(length > DAY_S / 2, length - DAY_S / 2, length)
    # 07:00-07:14 and 07:00:00-07:14:59 are quarter hours.
    length = np.where(length % 300 >= 240, np.ceil(length / 300) * 300, length)
    ranged = ~np.isnan(length)
    if "interval_s" in rows:
        length = np.where(ranged, length, rows.value("interval_s"))
    if (lacking := np.isnan(length) & rows.ok).any():
        length = np.where(lacking, rows.recipe.interval_s or _usual_step(rows, sites, approaches, start), length)
    rows.refuse(~(length > 0), name, "the interval has no length; give its end, or interval_s in source.toml")

    says_end = marks_ends or name == "end" or bool({"end", "ending"} & set(words(rows.headers.get(name, ""))))
    if rows.recipe.interval_label == "end" or (says_end and not rows.recipe.interval_label):
        start = np.where(ranged, start, start - seconds(length))
    else:
        with np.errstate(invalid="ignore"):
            into = stamps.clock_s % length
        if rows.ok.any() and ((length >= 300) & (length - into <= 60))[rows.ok].all():
            start = start - seconds(into)
    return start, length, stamps.offset_s


def _usual_step(rows: Rows, sites: Texts, approaches: Texts, start: Times) -> Floats:
    """The commonest step between the times of each row's site and day; the shortest in a tie."""
    every = pd.DataFrame({"site": sites, "day": start.astype("datetime64[D]"), "start": start})
    times = every.dropna().drop_duplicates().sort_values(["site", "start"])
    times["step"] = times.groupby("site")["start"].diff().dt.total_seconds()
    steps = times[times["step"] <= HOUR_S]
    if steps.empty:
        raise UnreadableUpload(
            f"{rows.grid.place(rows.lines[0])}: the times do not show how long an interval is. Write them as "
            "07:00-07:15, or say so in source.toml, as interval_s = 900.",
            "interval_s = 900\n",
        )
    usual = _own_step(every.assign(approach=approaches))
    for by in (["site", "day"], ["site"]):
        tally = steps.groupby([*by, "step"]).size().sort_values(ascending=False, kind="stable").reset_index()
        found = every[by].merge(tally.drop_duplicates(by), how="left")["step"].to_numpy()
        usual = np.where(np.isnan(usual), found, usual)
    return usual


def _own_step(every: pd.DataFrame) -> Floats:
    """The step of an approach that keeps to one of its own. One whose empty intervals are left out does not."""
    by = ["site", "day", "approach"]
    times = every.dropna().drop_duplicates().sort_values("start")
    steps = times.assign(step=times.groupby(by)["start"].diff().dt.total_seconds())
    found = steps[steps["step"] <= HOUR_S].groupby(by)["step"].agg(["min", "max", "size"])
    steady = found[(found["min"] == found["max"]) & (found["size"] >= _LEAST_OWN_STEPS)]
    return np.asarray(every[by].merge(steady.reset_index(), how="left")["min"], float)
