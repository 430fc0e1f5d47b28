import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roadstudy.transforms.pavement import psi_flexible, psi_rigid, psr_from_iri, rater_agreement
from roadstudy.transforms.pavement.raters import assess_raters

# Shrout and Fleiss (1979), table 2: six targets by four judges.
JUDGED = np.array([[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]], dtype=float)


def test_flexible_psi():
    assert psi_flexible(slope_variance=10, rut_depth_mm=5.08, cracking_patching=25) == approx(2.936, abs=5e-4)


@pytest.mark.parametrize(("k", "psi"), [({}, 3.106), ({"k": 1.71}, 3.179), ({"k": 1.80}, 3.085)])
def test_rigid_psi(k, psi):
    assert psi_rigid(slope_variance=10, cracking_patching=25, **k) == approx(psi, abs=6e-4)


def test_psr_from_iri():
    assert psr_from_iri(iri_m_km=[0, 2]) == approx([5, 2.973], abs=5e-4)
    assert psr_from_iri(iri_m_km=2, coefficient=0.18) == approx(3.488, abs=5e-4)
    with pytest.raises(ValueError, match="iri_m_km"):
        psr_from_iri(iri_m_km=-1)


def test_agreement_of_shrout_and_fleiss():
    assert list(vars(rater_agreement(ratings=JUDGED)).values()) == approx([0.29, 0.62, 0.71], abs=0.005)


def test_no_agreement_without_variation_or_with_gaps():
    assert math.isnan(rater_agreement(ratings=np.full((3, 3), 2.1)).icc_single)
    with pytest.raises(ValueError, match="no gaps"):
        rater_agreement(ratings=[[1, 2], [3, math.nan]])


def long(table, sites="ABCDEF", raters="pqrs"):
    frame = pd.DataFrame(table, index=list(sites), columns=list(raters)).rename_axis(index="site_id", columns="rater")
    return frame.stack().dropna().reset_index(name="rating").assign(study="2024")


def test_bias_is_recovered_when_raters_miss_sections():
    bias = np.array([0.5, -0.3, 0.0, -0.2])
    table = np.array([4.0, 3.5, 3, 2, 1.5, 1])[:, None] + bias
    table[:3, 0] = table[5, 1] = np.nan
    assert assess_raters(long(table))["rater_bias"]["bias"].tolist() == approx(bias)


def test_separate_panels_and_a_rater_who_left_early():
    early = np.column_stack([JUDGED, [5] + [np.nan] * 5])
    ratings = pd.concat([long(early, raters="pqrst"), long([[3.0]], sites="Z", raters="z")], ignore_index=True)
    results = assess_raters(ratings)
    agreement = results["panel_agreement"].set_index("panel")
    assert agreement.loc["A", ["sections", "raters", "icc_single"]].tolist() == approx([6, 4, 0.29], abs=0.005)
    assert "two raters" in agreement.loc["Z", "note"]
    assert math.isnan(results["rater_bias"].set_index("rater").loc["z", "bias"])
