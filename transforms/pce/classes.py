"""What the PCE methods need to know of vehicle classes, and the row that all of them write."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from roadstudy.schemas.headways import HeadwaySettings
from roadstudy.transforms.pce.formulas import HCM_PCE, heavy_vehicle_factor

CAR = "car"
# Chandra's sizes, as tabulated in NPTEL course 105101008, lecture 5. They are Indian vehicles: set your own.
_WIDTH_AND_AREA = {
    CAR: (1.44, 5.39),
    "van": (1.44, 5.39),
    "minibus": (2.10, 12.81),
    "bus": (2.43, 24.74),
    "truck": (2.35, 17.62),
    "heavy": (2.35, 17.62),
    "motorcycle": (0.64, 1.20),
    "bicycle": (0.45, 0.85),
}


def widths_m(settings: HeadwaySettings) -> dict[str, float]:
    return {name: width for name, (width, _) in _WIDTH_AND_AREA.items()} | settings.widths_m


def areas_m2(settings: HeadwaySettings) -> dict[str, float]:
    return {name: area for name, (_, area) in _WIDTH_AND_AREA.items()} | settings.areas_m2


def is_heavy(vehicle_class: str, settings: HeadwaySettings) -> bool:
    return vehicle_class not in (CAR, *settings.car_classes, *settings.light_classes)


def factors(pce: float, share: float, heavy: bool) -> dict[str, Any]:
    """fHV from an estimate, beside HCM's."""
    return {
        "share": share,
        "f_hv": heavy_vehicle_factor(share=share, pce=pce),
        "f_hv_hcm": heavy_vehicle_factor(share=share, pce=HCM_PCE) if heavy else np.nan,
    }


def note_of(remarks: Iterable[str]) -> str | None:
    return " ".join(dict.fromkeys(filter(None, remarks))) or None
