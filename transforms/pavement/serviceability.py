"""Serviceability from measured distress and roughness. Each formula takes numbers or arrays."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

MM_PER_INCH = 25.4


def psi_flexible(
    *, slope_variance: ArrayLike, rut_depth_mm: ArrayLike, cracking_patching: ArrayLike
) -> NDArray[np.float64]:
    """AASHO Road Test: 5.03 - 1.91 log10(1 + SV) - 1.38 RD² - 0.01 √(C + P), with RD in inches.

    Slope variance is times a million; cracking and patching are square feet per 1000. Not held to the 0-5 scale.
    """
    rut_in = _measured(rut_depth_mm, "rut_depth_mm") / MM_PER_INCH
    return 5.03 - 1.91 * _roughness(slope_variance) - 1.38 * rut_in**2 - 0.01 * _distress(cracking_patching)


def psi_rigid(*, slope_variance: ArrayLike, cracking_patching: ArrayLike, k: float = 1.78) -> NDArray[np.float64]:
    """AASHO Road Test: 5.41 - k log10(1 + SV) - 0.09 √(C + P). Sources print k as 1.71, 1.78 and 1.80.

    Cracking is feet, and patching square feet, per 1000 square feet. Not held to the 0-5 scale.
    """
    return 5.41 - k * _roughness(slope_variance) - 0.09 * _distress(cracking_patching)


def psr_from_iri(*, iri_m_km: ArrayLike, coefficient: float = 0.26) -> NDArray[np.float64]:
    """5 exp(-coefficient × IRI): 0.26 by Al-Omari and Darter (1994), 0.18 by Paterson (1986)."""
    return 5 * np.exp(-coefficient * _measured(iri_m_km, "iri_m_km"))


def _roughness(slope_variance: ArrayLike) -> NDArray[np.float64]:
    return np.log10(1 + _measured(slope_variance, "slope_variance"))


def _distress(cracking_patching: ArrayLike) -> NDArray[np.float64]:
    return np.sqrt(_measured(cracking_patching, "cracking_patching"))


def _measured(values: ArrayLike, name: str) -> NDArray[np.float64]:
    numbers = np.asarray(values, dtype=np.float64)
    if (numbers < 0).any():
        raise ValueError(f"{name} cannot be negative")
    return numbers
