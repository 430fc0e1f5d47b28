"""An analyst's decisions to exclude or accept periods of counts."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.kinds.plain import read_table
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.values.clock import Times
from roadstudy.readers.values.synonyms import DATE, END, START
from roadstudy.readers.values.text import key, keys, map_distinct
from roadstudy.schemas.quality import REVIEWS
from roadstudy.schemas.vocabulary import ALL, BOTH, UNKNOWN

_LAYOUT = Layout(
    (
        *(REVIEWS[name] for name in ("site_id", "direction", "action", "note")),
        replace(START, aka=("start date", "from", "first day", "از تاریخ", "من")),
        replace(END, aka=("end date", "to", "until", "last day", "تا تاریخ", "إلى")),
        DATE,
    ),
    required=("action", ("start", "date")),
)
_ACTIONS = {
    **dict.fromkeys(keys("exclude, excluded, reject, rejected, remove, invalid, حذف, رد, استبعاد, رفض"), "exclude"),
    **dict.fromkeys(keys("accept, accepted, include, keep, valid, تایید, تأیید, پذیرش, قبول"), "accept"),
}
_DAY = np.timedelta64(1, "D")


def read(upload: Upload) -> Iterator[Reading]:
    return read_table(upload, "reviews", REVIEWS, _LAYOUT, derive=_columns)


def _columns(rows: Rows) -> dict[str, Any]:
    action = map_distinct(lambda text: _ACTIONS.get(key(text)), rows.text("action"))
    rows.refuse(~action.astype(bool), "action", "neither exclude nor accept")
    start, end = _period(rows)
    # A blank direction means all of them here, and not the one in the row above.
    direction = rows.directions()
    everywhere = np.isin(direction, (BOTH, UNKNOWN)) | (rows.blank("direction") & ("direction" in rows))
    direction = np.where(everywhere & (rows.recipe.direction is None), ALL, direction)
    return {"direction": direction, "start_local": start, "end_local": end, "action": action}


def _period(rows: Rows) -> tuple[Times, Times]:
    """A date without a time stands for the whole day, at either end."""
    if "start" not in rows:
        start = rows.dates(need_date=True)
        end = start + _DAY
    else:
        written, start = rows.stamps("start"), rows.instants("start", events=True).local
        end = np.where(np.isnan(written.clock_s), start + _DAY, start + (written.end - written.local))
    if "end" in rows and not (blank := rows.blank("end")).all():
        given = rows.instants("end", need_date=False, events=True).local
        given = np.where(np.isnan(rows.stamps("end", need_date=False).clock_s), given + _DAY, given)
        end = np.where(blank, end, given)
    rows.refuse(np.isnat(end), "end" if "end" in rows else "start", "a start with a time of day needs an end")
    rows.refuse(end <= start, "end", "the period ends before it starts")
    return start, end
