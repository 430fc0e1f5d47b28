"""Sites, blocks and bays of a parking sheet, where a plate may have been written by mistake."""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.kinds.parking.plates import could_be_plate, plate_key
from roadstudy.readers.values.numbers import is_placeholder
from roadstudy.readers.values.plate_shapes import plates_within
from roadstudy.readers.values.text import Texts, map_distinct
from roadstudy.schemas.vocabulary import UNKNOWN

_LONGEST_SHORT_LABEL = 3
_PLATES_OF_A_REAL_SITE = 3
_MOST_WORDS_OF_A_PLATE = 5


def labels(cells: Texts, digest: Callable[[str], str], plates: Collection[str] = ()) -> Texts:
    """Bays or blocks. One that could be or hold a plate is hashed, and still tells its place from the others."""

    def label(text: str) -> str:
        spelled = plate_key(text)
        parts = [text, *plates_within(text)]
        if any(map(could_be_plate, parts)) or _holds_one_of(plates, text):
            return "#" + digest(f"place {spelled}")
        return UNKNOWN if is_placeholder(text) else text.removesuffix(".0")

    return map_distinct(label, cells)


def _holds_one_of(plates: Collection[str], text: str) -> bool:
    parts = text.split()
    runs = ("".join(parts[at : at + size]) for at in range(len(parts)) for size in range(1, _MOST_WORDS_OF_A_PLATE + 1))
    return any(len(spelled) > _LONGEST_SHORT_LABEL and spelled in plates for spelled in map(plate_key, runs))


def refuse_plates_as_sites(rows: Rows, sites: Texts, cells: Texts, plates: Collection[str]) -> None:
    """A site's id must stay readable, so one that may be a plate has to prove itself by the vehicles seen there."""
    if rows.recipe.site_id is not None:
        return
    by_site = pd.Series(cells).groupby(sites)
    entries, rows_of, first_entry = by_site.nunique(), by_site.size(), by_site.first()
    spelled = entries.index.map(plate_key)
    among_plates = np.array([len(site) > _LONGEST_SHORT_LABEL and site in plates for site in spelled], bool)
    unproven = entries < _PLATES_OF_A_REAL_SITE
    if len(entries) == 1:
        unproven &= "site_id" in rows and not any(map(could_be_plate, plates))
    doubtful = among_plates | (unproven & entries.index.map(could_be_plate).to_numpy(bool))
    # With the two columns swapped in one row, its "plate" is the site of many others.
    swapped = first_entry.map(rows_of) > rows_of
    doubtful = (doubtful | swapped) & ~entries.index.isin(first_entry[swapped])
    reason = "the site may be a plate in the wrong column; if it is not, give site_id in source.toml"
    rows.refuse(pd.Series(sites).isin(entries.index[doubtful]), "site_id", reason)
