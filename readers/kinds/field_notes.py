"""What the sheets of timed surveys share: stopwatch readings, facts in the title, and fingerprints of a series."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.values.numbers import Floats, duration_s, is_placeholder, number
from roadstudy.readers.values.text import distinct


def take_from_title(rows: Rows, name: str) -> None:
    """Fill an absent column from a title line such as `Length (km): 3.5`."""
    for label, value in () if name in rows else rows.facts.pairs:
        for meaning in rows.layout.vocabulary.meanings(label):
            if meaning.name == name and value[:1].isdigit():
                rows.texts[name] = rows.constant(value)
                rows.units = rows.units | ({name: meaning.unit} if meaning.unit else {})
                return


def is_stopwatch(rows: Rows, name: str) -> bool:
    """Whether a column holds numbers or h:mm:ss, rather than times with a date or am and pm."""
    texts = [text for text in distinct(rows.text(name)[:200])[1] if not is_placeholder(text)]
    plain = sum(not (math.isnan(number(text)) and math.isnan(duration_s(text))) for text in texts)
    return 2 * plain >= len(texts)


def clock_s(rows: Rows, name: str) -> Floats:
    """Seconds on whatever clock the column uses: a stopwatch, a video's counter or the time of day."""
    if is_stopwatch(rows, name):
        return rows.value(name)
    stamps = rows.stamps(name, need_date=False)
    return np.asarray((stamps.local - np.datetime64("2000-01-01")) / np.timedelta64(1, "s"))


def fingerprints(groups: NDArray[Any], *columns: Any) -> NDArray[np.int64]:
    """For each row, a hash of its group's distinct rows. Copies of a series match, wherever they were uploaded."""
    hashes = pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(columns))), index=False).to_numpy()
    fresh = ~pd.DataFrame({"group": groups, "hash": hashes}).duplicated().to_numpy()
    sums = np.zeros(int(groups.max(initial=0)) + 1, np.uint64)
    np.add.at(sums, groups[fresh], hashes[fresh])
    # 53 bits survive a spreadsheet or JSON.
    return np.asarray(sums[groups] >> np.uint64(11), np.int64)
