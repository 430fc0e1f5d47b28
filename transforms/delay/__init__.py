"""Delay at signals. Arguments are numbers or arrays; `green_s` is the effective green.

Each `*_delay_s` is the whole delay per vehicle. Its overflow term d2 is that less `uniform_delay_s`.
"""

from roadstudy.transforms.delay.signalised import (
    akcelik_delay_s,
    canadian_delay_s,
    hcm2010_delay_s,
    nassiri_delay_s,
    signal_capacity_vph,
    uniform_delay_s,
    webster_delay_s,
)

__all__ = [
    "akcelik_delay_s",
    "canadian_delay_s",
    "hcm2010_delay_s",
    "nassiri_delay_s",
    "signal_capacity_vph",
    "uniform_delay_s",
    "webster_delay_s",
]
