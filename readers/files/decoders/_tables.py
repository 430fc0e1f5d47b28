"""A decoder's records as a table under our own headers."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from roadstudy.readers.files.grid import Grid, grid_of_rows

Line = tuple[int, Sequence[str]]
"""The number of a line of the file, and one row that it gives."""


def table_of(kind: str, header: Sequence[str], lines: Sequence[Line], format_name: str, member: str = "") -> Grid:
    """For the survey kind `kind`. Its numbers have a decimal point."""
    grid = grid_of_rows([header, *(row for _, row in lines)], [0, *(number for number, _ in lines)])
    return replace(grid, member=member, lengths=None, decimal=".", decoded_for=kind, how={"format": format_name})


def bin_headers(edges: Sequence[int], unit: str) -> list[str]:
    """For bins that start at these speeds. The last is open."""
    closed = [f"{low}-{high} {unit}" for low, high in pairwise(edges)]
    return [*closed, f">{edges[-1]} {unit}"]


def full_year(text: str) -> str:
    if len(text) > 2:
        return text
    return ("20" if text.zfill(2) < "69" else "19") + text.zfill(2)
