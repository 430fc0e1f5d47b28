"""Checks of single numbers. A failure costs one segment or signal, so it has an error of its own."""

import math
from collections.abc import Collection

from roadstudy.schemas.errors import UsageError


class OutOfRange(UsageError):
    """An input is missing, or lies outside what the method or its table covers."""


def positive(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not 0 < value < math.inf:
            raise OutOfRange(f"{name} is {value:g}; it must be above 0.")


def not_negative(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not 0 <= value < math.inf:
            raise OutOfRange(f"{name} is {value:g}; it must be 0 or more.")


def shares(**values: float) -> None:
    """Parts of one whole."""
    not_negative(**values)
    if sum(values.values()) > 1 + 1e-9:
        raise OutOfRange(f"{' + '.join(values)} is {sum(values.values()):g}. Shares are fractions: 15% is 0.15.")


def one_of(choices: Collection[object], **values: object) -> None:
    for name, value in values.items():
        if value not in choices:
            raise OutOfRange(f"{name} is {value}; the method covers {', '.join(map(str, choices))}.")
