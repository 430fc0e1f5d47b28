"""Plates that are nearly the same from one round to the next. A hash hides likeness, so it is found before hashing.

No plates are compared in pairs: each gets a fingerprint for every way in which it may have been miswritten, and
fingerprints are looked up. The time is linear in the sightings, however many vehicles share a block.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.readers.kinds.parking.plates import LONGEST_PLATE, WILDCARD
from roadstudy.schemas.parking import PARTIAL, SLIP
from roadstudy.schemas.vocabulary import UNKNOWN

Letters = NDArray[np.uint64]
_WEIGHTS = np.random.default_rng(0).integers(2**63, size=LONGEST_PLATE + 1, dtype=np.uint64) * 2 + 1
_SHORTEST_PARTIAL = 3
# Among the many vehicles of an unmarked block, short plates are one character apart by chance.
_SHORTEST_SLIP_IN_A_BAY, _SHORTEST_SLIP_IN_A_BLOCK = 3, 5
_MOST_WILDCARD_PATTERNS = 64


def near_matches(cars: pd.DataFrame, rounds: int) -> pd.DataFrame:
    """From `place`, `round`, `bay` and `plate`: the labels of `earlier` and `later` rows, and their `match`.

    Only a plate that has gone is matched, only with one that has come, and only if neither has another candidate.
    """
    visit = (cars["place"] * (rounds + 1) + cars["round"]).to_numpy()
    codes, plates = pd.factorize(cars["plate"])
    now, next_round = (pd.Index(at * len(plates) + codes) for at in (visit, visit + 1))
    gone = np.flatnonzero(~next_round.isin(now) & pd.Index(visit + 1).isin(visit))
    come = np.flatnonzero(~now.isin(next_round) & pd.Index(visit).isin(visit[gone] + 1))
    rows = np.concatenate([gone, come])
    is_later = np.arange(len(rows)) >= len(gone)
    letters = _letters(np.asarray(plates, dtype=str))[codes[rows]]
    scope = (visit[rows] + ~is_later).astype(np.uint64) * _WEIGHTS[-1]
    shortest = np.where(cars["bay"].to_numpy()[rows] == UNKNOWN, _SHORTEST_SLIP_IN_A_BLOCK, _SHORTEST_SLIP_IN_A_BAY)

    found = []
    free = np.ones(len(rows), dtype=bool)
    for match, variants in ((PARTIAL, _partials(letters)), (SLIP, _slips(letters, shortest))):
        pairs = [np.empty((2, 0), dtype=np.int64)]
        for whole, can_be_whole, cut, can_be_cut in variants:
            for side in (is_later, ~is_later):
                these, those = np.flatnonzero(can_be_whole & free & side), np.flatnonzero(can_be_cut & free & ~side)
                pairs.append(_lookup(whole + scope, these, cut + scope, those))
        ends = pd.DataFrame(np.sort(np.hstack(pairs), axis=0).T, columns=["earlier", "later"]).drop_duplicates()
        ends = ends[~ends["earlier"].duplicated(keep=False) & ~ends["later"].duplicated(keep=False)]
        free[ends.to_numpy().ravel()] = False
        found.append(pd.DataFrame({end: cars.index[rows[ends[end]]] for end in ends}).assign(match=match))
    return pd.concat(found, ignore_index=True)


Variant = tuple[Letters, NDArray[np.bool_], Letters, NDArray[np.bool_]]
"""Fingerprints as one plate of a pair has them and the rows that may be that plate; then the same for the other."""


def _letters(plates: NDArray[np.str_]) -> Letters:
    return plates.view(np.uint32).reshape(len(plates), plates.itemsize // 4).astype(np.uint64)


def _fingerprint(letters: Letters) -> Letters:
    return letters @ _WEIGHTS[: letters.shape[1]]


def _partials(letters: Letters) -> Iterator[Variant]:
    """A run of three or more characters, two or more short of the plate; or a plate with wildcards inside."""
    length, whole = (letters > 0).sum(axis=1), _fingerprint(letters)
    for size in np.unique(length[length >= _SHORTEST_PARTIAL]):
        for start in range(letters.shape[1] - size + 1 if size + 2 <= letters.shape[1] else 0):
            long_enough = length >= size + max(2, start)
            yield whole, length == size, _fingerprint(letters[:, start : start + size]), long_enough
    unread = letters == ord(WILDCARD)
    pattern = unread @ 2 ** np.arange(letters.shape[1])
    legible = (pattern > 0) & (length - unread.sum(axis=1) >= _SHORTEST_PARTIAL)
    for common in pd.Series(pattern[legible]).value_counts().index[:_MOST_WILDCARD_PATTERNS]:
        blanked = np.where(unread[np.argmax(pattern == common)], np.uint64(ord(WILDCARD)), letters)
        yield whole, legible & (pattern == common), _fingerprint(blanked), pattern == 0


def _slips(letters: Letters, shortest: NDArray[np.int64]) -> Iterator[Variant]:
    """One character changed, or one left out."""
    length, whole = (letters > 0).sum(axis=1), _fingerprint(letters)
    for at in range(letters.shape[1]):
        has_it = (length > at) & (length >= shortest)
        without = _fingerprint(np.delete(letters, at, axis=1))
        yield without, has_it, without, has_it
        if (length < letters.shape[1]).any():
            yield whole, length >= shortest, without, has_it


def _lookup(these: Letters, rows: NDArray[np.intp], those: Letters, other_rows: NDArray[np.intp]) -> NDArray[np.int64]:
    """Pairs of rows with one fingerprint. Two rows of each side are enough to show that a match is not the only one."""
    rows = rows[pd.Index(these[rows]).isin(those[other_rows])]
    if not len(rows):
        return np.empty((2, 0), dtype=np.int64)
    other_rows = other_rows[pd.Index(those[other_rows]).isin(these[rows])]
    left = pd.DataFrame({"print": these[rows], "row": rows})
    right = pd.DataFrame({"print": those[other_rows], "other": other_rows})
    pairs = left.groupby("print").head(2).merge(right.groupby("print").head(2), on="print")
    return np.asarray(pairs[["row", "other"]].to_numpy(np.int64).T)
