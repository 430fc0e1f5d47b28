"""The methods of `calc` for passenger-car equivalents and delay at a signal."""

from collections.abc import Callable
from typing import Any

from roadstudy.schemas.columns import Column
from roadstudy.schemas.design import amount, size
from roadstudy.transforms import delay, pce
from roadstudy.transforms.handbook.inputs import Inputs
from roadstudy.transforms.pce.formulas import HCM_PCE, heavy_vehicle_factor

COLUMNS = (
    amount("overtakings_per_heavy", "Times that a heavy vehicle is overtaken in a kilometre", ""),
    size("overtakings_per_car", "The same for a car", ""),
    size("mixed_speed_kmh", "Average travel speed of the mixed flow", "km/h"),
    size("car_speed_kmh", "That of cars alone", "km/h"),
    size("flow_vph", "Demand", "veh/h"),
    size("grade_factor", "fG", ""),
    Column("heavy_share", "float", "Heavy vehicles; for Sumner's method, all classes together", above=0, maximum=1),
    size("base_flow_vph", "Flow of cars alone", "veh/h"),
    size("mixed_flow_vph", "Mixed flow at the same level of service", "veh/h"),
    amount("extra_delay_s", "Delay that the vehicle adds to all others", "s"),
    size("base_delay_s", "Delay per car among cars alone", "s"),
    size("pce", "Of a heavy vehicle", ""),
    size("green_s", "Effective green", "s"),
    size("saturation_flow_vph", "Of the lanes that the demand is of", "veh/h"),
)
_DELAYS = ("uniform", "hcm2010", "canadian", "nassiri", "webster", "akcelik")


def _factor(*, heavy_share: float, pce: float = HCM_PCE) -> float:
    return float(heavy_vehicle_factor(share=heavy_share, pce=pce))


def _base_delays(*, cycle_s: float, green_s: float, flow_vph: float, saturation_flow_vph: float) -> dict[str, Any]:
    capacity = delay.signal_capacity_vph(saturation_flow_vph=saturation_flow_vph, cycle_s=cycle_s, green_s=green_s)
    approach = {"cycle_s": cycle_s, "green_s": green_s, "flow_vph": flow_vph, "capacity_vph": capacity}
    # Webster's formula ends at capacity.
    methods = [name for name in _DELAYS if name != "webster" or flow_vph < capacity]
    delays = {f"{name}_s": getattr(delay, f"{name}_delay_s")(**approach) for name in methods}
    return {"capacity_vph": capacity, "degree_of_saturation": flow_vph / capacity, **delays}


FORMULAS: dict[str, tuple[str, Callable[..., Any], str | Callable[[Inputs], dict[str, Any]]]] = {
    "pce-walker": ("Walker's PCE, from overtakings", pce.walker_pce, "pce"),
    "pce-speed": ("PCE from the speed that heavy vehicles cost a two-lane road", pce.speed_difference_pce, "pce"),
    "pce-huber": ("Huber's PCE: 1 + (base/mixed flow - 1)/P", pce.flow_ratio_pce, "pce"),
    "pce-sumner": ("Sumner and Demarchi's PCE: Huber's, for several classes together", pce.flow_ratio_pce, "pce"),
    "pce-delay": ("D-PCE: 1 + extra delay/base delay", pce.d_pce, "pce"),
    "fhv": ("the heavy-vehicle factor: 1/(1 + P (PCE - 1))", _factor, "f_hv"),
    "base-delay": (
        "delay per car at a signal, by each formula",
        _base_delays,
        lambda inputs: inputs.bind(_base_delays)(),
    ),
}
