"""The delay-based PCE of a bus at a signal: Kharrazian's (2019) regressions, and a model built on HCM's delay."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from roadstudy.models.fitting.form import FitError, Floats, Form, Model
from roadstudy.models.fitting.solvers import linear_form, with_constant
from roadstudy.transforms.delay import hcm2010_delay_s
from roadstudy.transforms.pce import d_pce_from_means, heavy_vehicle_factor

THESIS_LANES, THESIS_CYCLE_S = 4, 120.0
ONE_GREEN_RATIO = "linear2_g"
_LIMITS = (1.0, np.inf)
_LOWEST, _HIGHEST = np.array([300.0, 1.0]), np.array([4000.0, 10.0])
_STARTS = np.array(np.meshgrid(np.arange(600.0, 2800, 40), [1.2, 1.8, 2.5, 4.0])).reshape(2, -1)
_POINTS_FOR_START = 150


def delay_pce(x: Floats, saturation_flow_vphpl: ArrayLike, bus_equivalent: ArrayLike) -> Floats:
    """1 + (d - d0)/(P d0): d0 is HCM's delay with cars alone, and d the same once buses have cut the capacity."""
    volume, percent, green_ratio, lanes, cycle = x.T
    share = percent / 100
    capacity = np.asarray(saturation_flow_vphpl) * lanes * green_ratio
    base, mixed = (
        hcm2010_delay_s(cycle_s=cycle, green_s=green_ratio * cycle, flow_vph=volume, capacity_vph=capacity * factor)
        for factor in (1.0, heavy_vehicle_factor(share=share, pce=bus_equivalent))
    )
    return np.asarray(d_pce_from_means(mixed_delay_s=mixed, base_delay_s=base, heavy_share=share))


def _solve_delay(x: Floats, y: Floats, weights: Floats) -> Floats:
    from scipy.optimize import least_squares

    # PCE peaks near capacity, so the error has several minima in s: scan before descending.
    some = slice(None, None, len(y) // _POINTS_FOR_START + 1)
    errors = (delay_pce(x[some], _STARTS[0][:, None], _STARTS[1][:, None]) - y[some]) ** 2 @ weights[some]
    start = _STARTS[:, errors.argmin()]
    found = least_squares(
        lambda c: np.sqrt(weights) * (delay_pce(x, c[0], c[1]) - y), start, bounds=(_LOWEST, _HIGHEST), x_scale=start
    )
    if not found.success or np.isclose(found.x, [_LOWEST, _HIGHEST], rtol=1e-3).any():
        raise FitError("no saturation flow of 300 to 4000 veh/h/lane, with a bus worth 1 to 10 cars, fits these PCEs")
    return np.asarray(found.x)


def _four_lane_volume(volume: Floats, lanes: Floats) -> Floats:
    return volume * THESIS_LANES / lanes


DELAY = Form(
    "delay",
    "1 + (d - d0) / (P d0), with HCM delay d0 at s = saturation_flow_vphpl and d at s / (1 + P (bus_equivalent - 1))",
    ("volume_vph", "bus_percent", "green_ratio", "lanes", "cycle_s"),
    ("saturation_flow_vphpl", "bus_equivalent"),
    lambda x, c: delay_pce(x, c[0], c[1]),
    _solve_delay,
    limits=_LIMITS,
)

# Tables 4-19 and 4-14. Volume is scaled to the thesis's four lanes, so that coefficients compare between approaches.
LINEAR3 = linear_form(
    "linear3",
    "a + b bus_percent + c volume_vph (4 / lanes) + d green_ratio",
    ("volume_vph", "bus_percent", "green_ratio", "lanes"),
    ("a", "b", "c", "d"),
    lambda x: with_constant(x[:, 1], _four_lane_volume(x[:, 0], x[:, 3]), x[:, 2]),
    limits=_LIMITS,
)
LINEAR2 = linear_form(
    "linear2",
    "a + b bus_percent + c volume_vph (4 / lanes)",
    LINEAR3.inputs,
    ("a", "b", "c"),
    lambda x: with_constant(x[:, 1], _four_lane_volume(x[:, 0], x[:, 3])),
    limits=_LIMITS,
)


def at_green_ratio(ratio: float) -> Form:
    """The two-variable regression for the runs at one green ratio, as the thesis fits it."""
    return replace(LINEAR2, name=f"{ONE_GREEN_RATIO}{ratio:g}", only=("green_ratio", ratio))


BUS_PCE = Model(
    "bus_pce",
    "pce",
    (DELAY, LINEAR3, LINEAR2),
    held_out=("road", "site_id", "green_ratio"),
)
