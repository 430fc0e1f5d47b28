"""Fitted models, as scikit-learn estimators, and the data that the sources published."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from roadstudy.models.estimators import (
        BusPceModel,
        PsiDistressModel,
        PsrIriModel,
        PsrSpeedModel,
        SpeedDensityModel,
    )
    from roadstudy.models.expansion.estimator import ShapeFactorModel
    from roadstudy.models.fitting.form import FitError
    from roadstudy.models.published import published_data

__all__ = [
    "BusPceModel",
    "FitError",
    "PsiDistressModel",
    "PsrIriModel",
    "PsrSpeedModel",
    "ShapeFactorModel",
    "SpeedDensityModel",
    "published_data",
]

_HOMES = {"FitError": "fitting.form", "ShapeFactorModel": "expansion.estimator", "published_data": "published"}


def __getattr__(name: str) -> object:
    # On first use: importing scikit-learn takes over a second, and a nightly run never needs it.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'estimators')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
