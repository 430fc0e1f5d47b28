"""Which sites a step has to compute again: those whose digest of inputs is not the one stored with its results."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandas.util import hash_pandas_object

from roadstudy.store.files import digest


def marks_of(method: str, inputs: Sequence[pd.DataFrame], others: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A row of `SITE_MARKS` for each site of the inputs. A frame without sites counts for them all."""
    frames = [*inputs, *others]
    sums = [_by_site(frame) for frame in frames if "site_id" in frame]
    shared = [int(hash_pandas_object(frame).sum()) for frame in frames if "site_id" not in frame]
    sites = sorted({site for own in sums[: len(inputs)] for site in own})
    marks = [digest(method, shared, [own.get(site) for own in sums]) for site in sites]
    return pd.DataFrame({"site_id": sites, "mark": marks}, dtype="str")


def unchanged_sites(marks: pd.DataFrame, stored: pd.DataFrame) -> list[str]:
    return marks.merge(stored.astype("str"), on=["site_id", "mark"])["site_id"].tolist()


def without_sites(frame: pd.DataFrame, sites: Sequence[str]) -> pd.DataFrame:
    return frame[~frame["site_id"].isin(sites)].reset_index(drop=True) if "site_id" in frame else frame


def _by_site(frame: pd.DataFrame) -> dict[str, int]:
    codes, sites = pd.factorize(frame["site_id"], use_na_sentinel=False)
    place = pd.Series(codes).groupby(codes).cumcount().to_numpy()
    hashes = hash_pandas_object(frame.assign(place_in_site=place), index=False).to_numpy()
    sums = np.zeros(len(sites), np.uint64)
    np.add.at(sums, codes, hashes)
    return dict(zip(sites, sums.tolist(), strict=True))
