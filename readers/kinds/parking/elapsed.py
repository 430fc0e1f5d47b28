"""Rounds and intervals labelled by bare numbers: minutes since the survey began (0-15), or hours (8-9)."""

import numpy as np

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.draft.parking import LAST_HOUR, MINUTES, is_hour
from roadstudy.readers.values.dates import is_time
from roadstudy.readers.values.stamp_parts import stamp_parts
from roadstudy.readers.values.text import as_texts, keys, map_distinct, words

_MINUTE_WORDS = keys("min, mins, minute, minutes, دقیقه, دقیقة")


def on_the_clock(rows: Rows) -> Rows:
    """Minutes are told from hours by their unit, or by even steps from 0 that pass 24."""
    found = {text: MINUTES.fullmatch(text) for text in set(rows.texts.get("time", ())) if text[:1].isdigit()}
    spans = {text: [int(part) for part in match.groups()[:2] if part] for text, match in found.items() if match}
    if not spans or len(spans) < len(found):
        return rows
    marks = np.unique(np.concatenate(list(spans.values())))
    steps = set(np.diff(marks).tolist())
    even = len(steps) == 1 and marks[0] <= min(steps) <= 60 and marks[-1] > LAST_HOUR and min(steps) >= 5
    if not even and not _MINUTE_WORDS.intersection(words(" ".join([rows.headers.get("time", ""), *spans]))):
        return _retimed(rows, {text: "{}:00-{}:00".format(*span) for text, span in spans.items() if is_hour(text)})
    stated = rows.facts.get("start time", "start", "time", "ساعت شروع", "وقت البدء") or ""
    start = int(stamp_parts(as_texts([stated])).start[0] // 60) if is_time(stated) else 0
    origin = "the start time in the title" if is_time(stated) else "00:00, as no title line gives a start time"
    rows.intake.note(f"the times were read as minutes from {origin}")
    return _retimed(rows, {text: "-".join(_clock(start + at) for at in span) for text, span in spans.items()})


def _retimed(rows: Rows, clocks: dict[str, str]) -> Rows:
    rows.texts["time"] = map_distinct(lambda text: clocks.get(text, text), rows.texts["time"])
    return rows.take(np.arange(len(rows)))


def _clock(minutes: int) -> str:
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"
