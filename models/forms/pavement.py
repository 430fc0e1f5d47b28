"""Free speed against ride quality, and ride quality against distress and roughness."""

import numpy as np

from roadstudy.models.fitting.form import Floats, Form, Model
from roadstudy.models.fitting.solvers import best_rate, decay, linear, linear_form, scaled_shape, with_constant
from roadstudy.transforms.pavement.serviceability import MM_PER_INCH

BEST_PSR = 5.0
_SPEEDS, _RATINGS = (0.0, np.inf), (0.0, BEST_PSR)


def _rise(z: Floats) -> Floats:
    return -np.expm1(-z)


def _solve_exponential3(x: Floats, y: Floats, weights: Floats) -> Floats:
    psr = x[:, 0]

    def line(rate: float) -> tuple[Floats, float]:
        # Measured from the lowest PSR, so that the column does not vanish at a high rate.
        design = with_constant(decay(rate * (psr - psr.min())))
        solution = linear(design, y, weights)
        return solution, float(weights @ (y - design @ solution) ** 2)

    rate = best_rate(lambda rate: line(rate)[1], psr)
    ceiling, slope = line(rate)[0]
    a = -slope * np.exp(rate * psr.min())
    return np.array([a, ceiling / a, rate])


# Behbahani and Abtahi, table 3.
PSR_SPEED = Model(
    "psr_speed",
    "free_speed_kmh",
    (
        linear_form("linear", "a + b psr", ("psr",), ("a", "b"), lambda x: with_constant(x[:, 0]), limits=_SPEEDS),
        Form(
            "exponential",
            "a (1 - exp(-b psr))",
            ("psr",),
            ("a", "b"),
            lambda x, c: c[0] * _rise(c[1] * x[:, 0]),
            lambda x, y, weights: np.array(scaled_shape(_rise, x[:, 0], y, weights)),
            limits=_SPEEDS,
        ),
        Form(
            "exponential3",
            "a (b - exp(-c psr))",
            ("psr",),
            ("a", "b", "c"),
            lambda x, c: c[0] * (c[1] - decay(c[2] * x[:, 0])),
            _solve_exponential3,
            limits=_SPEEDS,
        ),
        linear_form(
            "cubic",
            "a + b psr + c psr^2 + d psr^3",
            ("psr",),
            ("a", "b", "c", "d"),
            lambda x: x ** np.arange(4),
            limits=_SPEEDS,
        ),
    ),
)

# The AASHO Road Test's equations, with their coefficients set free.
PSI_DISTRESS = Model(
    "psi_distress",
    "psi",
    (
        linear_form(
            "flexible",
            "a + b log10(1 + slope_variance) + c (rut_depth_mm / 25.4)^2 + d sqrt(cracking_patching)",
            ("slope_variance", "rut_depth_mm", "cracking_patching"),
            ("a", "b", "c", "d"),
            lambda x: with_constant(np.log10(1 + x[:, 0]), (x[:, 1] / MM_PER_INCH) ** 2, np.sqrt(x[:, 2])),
            limits=_RATINGS,
            only=("surface", "flexible"),
        ),
        linear_form(
            "rigid",
            "a + b log10(1 + slope_variance) + d sqrt(cracking_patching)",
            ("slope_variance", "cracking_patching"),
            ("a", "b", "d"),
            lambda x: with_constant(np.log10(1 + x[:, 0]), np.sqrt(x[:, 1])),
            limits=_RATINGS,
            only=("surface", "rigid"),
        ),
    ),
)


def _solve_from_five(x: Floats, y: Floats, weights: Floats) -> Floats:
    iri = x[:, 0]
    return np.array([best_rate(lambda rate: float(weights @ (y - BEST_PSR * decay(rate * iri)) ** 2), iri)])


# The first form is Al-Omari and Darter's (1994).
PSR_IRI = Model(
    "psr_iri",
    "psr",
    (
        Form(
            "exponential",
            "5 exp(-b iri_m_km)",
            ("iri_m_km",),
            ("b",),
            lambda x, c: BEST_PSR * decay(c[0] * x[:, 0]),
            _solve_from_five,
            limits=_RATINGS,
        ),
        Form(
            "exponential2",
            "a exp(-b iri_m_km)",
            ("iri_m_km",),
            ("a", "b"),
            lambda x, c: c[0] * decay(c[1] * x[:, 0]),
            lambda x, y, weights: np.array(scaled_shape(decay, x[:, 0], y, weights)),
            limits=_RATINGS,
        ),
        linear_form(
            "linear", "a + b iri_m_km", ("iri_m_km",), ("a", "b"), lambda x: with_constant(x[:, 0]), limits=_RATINGS
        ),
    ),
)
