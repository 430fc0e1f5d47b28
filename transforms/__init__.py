"""Formulas, a package per subject. The public ones are those in the `__all__` of the subjects listed here."""

import importlib
from types import ModuleType

__all__ = [
    "capacity",
    "delay",
    "design",
    "floating_car",
    "hcm1985",
    "hcm2010",
    "parking",
    "pavement",
    "pce",
    "signals",
    "speeds",
    "volume",
]


def __getattr__(name: str) -> ModuleType:
    """A subject loads when it is first used."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__name__}.{name}")
