import warnings

import numpy as np
import pandas as pd
import pytest

from roadstudy.transforms.screening.arrays import group_medians, quantile


@pytest.fixture
def gappy():
    random = np.random.default_rng(1)
    return np.where(random.random((200, 5)) < 0.5, np.nan, random.normal(size=(200, 5)))


@pytest.mark.parametrize("share", [0, 0.25, 0.5, 0.9, 1])
def test_quantile_agrees_with_numpy(gappy, share):
    with warnings.catch_warnings(action="ignore"):
        np.testing.assert_allclose(quantile(gappy, share), np.nanquantile(gappy, share, axis=1))


def test_group_medians_agree_with_pandas(gappy):
    group = np.random.default_rng(2).integers(0, 80, len(gappy))
    expected = pd.DataFrame(gappy).groupby(group).median().reindex(range(80))
    np.testing.assert_allclose(group_medians(gappy, group, 80), expected, atol=1e-6)
