"""Events that an observer keyed while watching a video, as a log of vehicles and signal changes."""

import numpy as np
import pandas as pd

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.kinds.field_notes import clock_s
from roadstudy.readers.values.groups import group_numbers
from roadstudy.readers.values.text import as_texts, key, keys, map_distinct

GREEN = keys(
    "green, start of green, green start, start green, begin green, green on, green light, green phase, start, signal, "
    "grün, vert, verde, سبز, شروع سبز, أخضر, بدایة الأخضر"
)
AFTER_GREEN = keys(
    "amber, yellow, red, end of green, green end, end green, green off, amber start, yellow start, red start, "
    "start of amber, start of yellow, start of red, red light, yellow light, amber light, red phase, "
    "gelb, rot, rouge, amarillo, rojo, amarelo, vermelho, زرد, قرمز, پایان سبز, أصفر, أحمر"
)
_NO_SUBJECT = "No focal subject"


def as_log(rows: Rows) -> Rows:
    """In time order, with each behaviour as a class or a signal change. A state counts at its start."""
    behavior = map_distinct(key, rows.text("behavior"))
    stops = map_distinct(lambda text: key(text) == "stop", rows.text("behavior_type"), bool)
    greens = np.isin(behavior, list(GREEN))
    signals = greens | np.isin(behavior, list(AFTER_GREEN))
    classes = np.where(signals | ("vehicle_class" not in rows), rows.text("behavior"), rows.text("vehicle_class"))
    rows.texts["vehicle_class"] = as_texts(np.where(stops & greens, "end of green", classes))
    if "subject" in rows and "lane" not in rows:
        rows.texts["lane"] = as_texts(
            np.where(signals | (rows.text("subject") == _NO_SUBJECT), "", rows.text("subject"))
        )
    if "site_id" not in rows and "recording" in rows and not rows.facts.site:
        # Recordings may be of different approaches, which must not be pooled unasked.
        rows.texts["site_id"] = rows.text("recording")

    recording = group_numbers(rows.text("recording"))
    times = pd.Series(clock_s(rows, "crossing_s")).ffill().to_numpy()
    order = np.lexsort((~signals, times, recording))
    return rows.take(order[(greens | ~stops)[order]])
