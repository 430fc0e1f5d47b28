"""Vehicles per axle, from classified counts (FHWA Traffic Monitoring Guide)."""

import re

import numpy as np
import pandas as pd

from roadstudy.models.expansion.panel import Panel, classified
from roadstudy.transforms.screening.arrays import Array, divide

# The number that defines each FHWA class; for an open-ended class, its bound.
_FHWA_AXLES = {5: 2, 6: 3, 7: 4, 8: 4, 9: 5, 10: 6, 11: 5, 12: 6, 13: 7}
_FHWA_LABELS = 9
_MIXED_AXLES = {"truck": 3.5, "heavy": 3.5}
_STATED = re.compile(r"(\d)\+?[ -]*axl", re.IGNORECASE)
_NUMBERED = re.compile(r"\D*(\d+)\D*")


def vehicles_per_axle(panel: Panel, class_daily: pd.DataFrame, given: dict[str, float]) -> Array:
    """For each row of the panel; NaN without classes."""
    row, _, rows = panel.locate(classified(class_daily), "date")
    kinds, labels = (rows[name].cat for name in ("vehicle_class", "class_label"))
    width = len(labels.categories) + 1
    pair, keys = pd.factorize(kinds.codes.to_numpy().astype(np.int64) * width + labels.codes.to_numpy() + 1)
    names = [
        (kinds.categories[key // width], labels.categories[key % width - 1] if key % width else "") for key in keys
    ]
    count = len(panel.volumes)
    vehicles = np.bincount(row * len(keys) + pair, rows["vehicles"], count * len(keys)).reshape(count, len(keys))
    # Numbered classes are FHWA's only where there are many: Iran's class 5, of five, is a heavy lorry.
    is_fhwa = (vehicles > 0).sum(axis=1) >= _FHWA_LABELS
    fhwa, other = (vehicles @ np.array([_axles(*name, given, fhwa) for name in names], float) for fhwa in (True, False))
    return divide(vehicles.sum(axis=1), np.where(is_fhwa, fhwa, other))


def _axles(vehicle_class: str, label: str, given: dict[str, float], fhwa: bool) -> float:
    if label in given or vehicle_class in given:
        return given.get(label) or given[vehicle_class]
    if stated := _STATED.search(label):
        return max(int(stated[1]), 2)
    if fhwa and (numbered := _NUMBERED.fullmatch(label)) and int(numbered[1]) in _FHWA_AXLES:
        return _FHWA_AXLES[int(numbered[1])]
    return _MIXED_AXLES.get(vehicle_class, 2)
