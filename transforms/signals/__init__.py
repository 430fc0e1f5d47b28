"""Fixed-time signals by Webster's method, as section 6-7 of Zandi's notes gives it.

>>> webster_timing([Phase(flow_ratio=0.28, intergreen_s=7), Phase(flow_ratio=1 / 3, intergreen_s=7)]).cycle_s
60
"""

from roadstudy.transforms.signals.flows import passenger_car_units, saturation_flow_pcuh, turning_saturation_flow_pcuh
from roadstudy.transforms.signals.timing import Phase, amber_s, signal_los, webster_timing
from roadstudy.transforms.signals.warrants import volume_warrants

__all__ = [
    "Phase",
    "amber_s",
    "passenger_car_units",
    "saturation_flow_pcuh",
    "signal_los",
    "turning_saturation_flow_pcuh",
    "volume_warrants",
    "webster_timing",
]
