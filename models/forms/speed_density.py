"""Speed against density k. Equation numbers are those of Behbahani and Abtahi."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from roadstudy.models.fitting.breaks import LineErrors, least, running
from roadstudy.models.fitting.form import FitError, Floats, Form, Model
from roadstudy.models.fitting.solvers import RATES, decay, linear, scaled_shape, with_constant

FREE_SPEED, JAM_DENSITY = "free_speed_kmh", "jam_density_vpkm"
CRITICAL_SPEED, CRITICAL_DENSITY, CAPACITY = "critical_speed_kmh", "critical_density_vpkm", "capacity_vph"
_NO_JAM_VPKM = 1e6

Speeds = Callable[[Floats, Floats], Floats]
Solver = Callable[[Floats, Floats, Floats], Floats]


def _form(
    name: str,
    equation: str,
    terms: tuple[str, ...],
    speed: Speeds,
    solve: Solver,
    peaks: Callable[[Floats], list[float]],
    jam: Callable[[Floats], float] | None = None,
) -> Form:
    """`peaks` gives the density at which each regime's own flow k v(k) is highest; capacity is there or at a break."""
    breaks = sum(term.startswith("break") for term in terms)

    def critical_density(c: Floats) -> float:
        edges = c[len(c) - breaks :]
        densities = np.array([*peaks(c), *edges, *np.nextafter(edges, np.inf)])
        if np.isnan(densities).any():
            return np.nan
        densities = densities[densities > 0]
        return float(densities[np.argmax(densities * speed(densities, c))])

    def critical_speed(c: Floats) -> float:
        return float(speed(np.array([critical_density(c)]), c)[0])

    def in_order(x: Floats, y: Floats, weights: Floats) -> Floats:
        order = np.argsort(x[:, 0], kind="stable")
        return solve(x[order, 0], y[order], weights[order])

    figures = {
        JAM_DENSITY: jam,
        CRITICAL_DENSITY: critical_density,
        CRITICAL_SPEED: critical_speed,
        CAPACITY: lambda c: critical_density(c) * critical_speed(c),
    }
    derived = {term: figure for term, figure in figures.items() if figure and term not in terms}
    return Form(
        name, equation, ("density_vpkm",), terms, lambda x, c: speed(x[:, 0], c), in_order, breaks, (0, np.inf), derived
    )


def _falling_line(x: Floats, speed: Floats, weights: Floats) -> tuple[float, float]:
    intercept, slope = linear(with_constant(x), speed, weights)
    if slope * np.ptp(x) > -1e-9 * speed.max():
        raise FitError("speed does not fall as density rises")
    return intercept, slope


def _solve_greenshields(k: Floats, speed: Floats, weights: Floats) -> Floats:
    intercept, slope = _falling_line(k, speed, weights)
    return np.array([intercept, -intercept / slope])


def _solve_greenberg(k: Floats, speed: Floats, weights: Floats) -> Floats:
    intercept, slope = _falling_line(np.log(k), speed, weights)
    if -intercept / slope > np.log(_NO_JAM_VPKM):
        raise FitError("speed hardly falls with density, so the jam density runs off to infinity")
    return np.array([-slope, np.exp(-intercept / slope)])


def _greenberg(k: Floats, c: Floats) -> Floats:
    return np.asarray(c[0] * np.log(c[1] / k))


def _decaying(shape: Callable[[Floats], Floats]) -> tuple[Speeds, Solver]:
    def solve(k: Floats, speed: Floats, weights: Floats) -> Floats:
        free_speed, rate = scaled_shape(shape, k, speed, weights)
        return np.array([free_speed, 1 / rate])

    return lambda k, c: c[0] * shape(k / c[1]), solve


_underwood, _solve_underwood = _decaying(decay)


def _free_regime(k: Floats, speed: Floats, weights: Floats) -> Floats:
    try:
        return _solve_underwood(k, speed, weights)
    except FitError:
        raise FitError("below the best break, speed does not decay with density as Underwood's curve does") from None


def _solve_edie(k: Floats, speed: Floats, weights: Floats) -> Floats:
    congested = LineErrors(np.log(k), speed, weights)
    cuts = congested.cuts
    above = np.where(np.isfinite(congested(0, cuts)), congested(cuts, len(k)), np.inf)
    rest = above + running(weights * speed**2)[cuts]

    def errors(rate: float) -> Floats:
        shape = decay(rate * k)
        return np.asarray(rest - running(weights * shape * speed)[cuts] ** 2 / running(weights * shape**2)[cuts])

    best = np.min([errors(rate) for rate in np.geomspace(RATES[8], RATES[-7], 40) / k[-1]], axis=0)
    cut = cuts[least(best)]
    free = _free_regime(k[:cut], speed[:cut], weights[:cut])
    # The scan's rates are coarse: with the exact one, the cut may move.
    for _ in range(5):
        moved = cuts[least(errors(1 / free[1]))]
        if moved == cut:
            break
        cut, free = moved, _free_regime(k[:moved], speed[:moved], weights[:moved])
    return np.array([*free, *_solve_greenberg(k[cut:], speed[cut:], weights[cut:]), k[cut - 1 : cut + 1].mean()])


def _regimes(name: str, count: int) -> Form:
    """Straight lines that need not meet at their breaks."""
    lines = [(FREE_SPEED if i == 1 else f"intercept_{i}_kmh", f"slope_{i}") for i in range(1, count + 1)]
    breaks = [f"break_{i}_vpkm" for i in range(1, count)]

    def speed(k: Floats, c: Floats) -> Floats:
        regime = np.searchsorted(c[2 * count :], k)
        return np.asarray(c[2 * regime] + c[2 * regime + 1] * k)

    def solve(k: Floats, speeds: Floats, weights: Floats) -> Floats:
        errors = LineErrors(k, speeds, weights)
        cuts = (errors.best_cut(0, len(k)),) if count == 2 else errors.best_two_cuts()
        parts = [slice(*ends) for ends in pairwise((0, *cuts, len(k)))]
        fitted = [linear(with_constant(k[part]), speeds[part], weights[part]) for part in parts]
        return np.append(np.concatenate(fitted), [k[cut - 1 : cut + 1].mean() for cut in cuts])

    def jam(c: Floats) -> float:
        intercept, slope = c[2 * count - 2 : 2 * count]
        return float(-intercept / slope) if 0 < intercept < -slope * _NO_JAM_VPKM else np.nan

    def peaks(c: Floats) -> list[float]:
        return [jam(c) / 2, *(-a / (2 * b) for a, b in c[: 2 * count - 2].reshape(-1, 2) if b < 0)]

    ends = [*(f"up to {edge}" for edge in breaks), "above"]
    equation = "; ".join(f"{a} + {b} k {end}" for (a, b), end in zip(lines, ends, strict=True))
    return _form(name, equation, (*(term for line in lines for term in line), *breaks), speed, solve, peaks, jam)


SPEED_DENSITY = Model(
    "speed_density",
    "speed_kmh",
    (
        _form(  # Eq. 1.
            "greenshields",
            f"{FREE_SPEED} (1 - k / {JAM_DENSITY})",
            (FREE_SPEED, JAM_DENSITY),
            lambda k, c: c[0] * (1 - k / c[1]),
            _solve_greenshields,
            lambda c: [c[1] / 2],
        ),
        _form(  # Eq. 2.
            "greenberg",
            f"{CRITICAL_SPEED} ln({JAM_DENSITY} / k)",
            (CRITICAL_SPEED, JAM_DENSITY),
            _greenberg,
            _solve_greenberg,
            lambda c: [c[1] / np.e],
        ),
        _form(  # Eq. 3.
            "underwood",
            f"{FREE_SPEED} exp(-k / {CRITICAL_DENSITY})",
            (FREE_SPEED, CRITICAL_DENSITY),
            _underwood,
            _solve_underwood,
            lambda c: [c[1]],
        ),
        _form(  # Eq. 4, which the paper names after May.
            "drake",
            f"{FREE_SPEED} exp(-(k / {CRITICAL_DENSITY})^2 / 2)",
            (FREE_SPEED, CRITICAL_DENSITY),
            *_decaying(lambda z: decay(z**2 / 2)),
            lambda c: [c[1]],
        ),
        _form(
            "edie",
            f"{FREE_SPEED} exp(-k / decay_density_vpkm) up to break_vpkm; "
            f"congested_speed_kmh ln({JAM_DENSITY} / k) above",
            (FREE_SPEED, "decay_density_vpkm", "congested_speed_kmh", JAM_DENSITY, "break_vpkm"),
            lambda k, c: np.where(k <= c[4], _underwood(k, c[:2]), _greenberg(k, c[2:4])),
            _solve_edie,
            lambda c: [c[1], c[3] / np.e],
        ),
        _regimes("two_regime", 2),
        _regimes("three_regime", 3),
    ),
)
