"""Speeds in a block: single ones, trap times, and the edges of bins, all in km/h."""

import re

import numpy as np

from roadstudy.readers.draft.counts.facets import Heading, heading_of
from roadstudy.readers.kinds.counts.body import Body
from roadstudy.readers.values import bins
from roadstudy.readers.values.groups import Array
from roadstudy.readers.values.numbers import duration_s, number
from roadstudy.readers.values.text import key, keys, map_distinct, words
from roadstudy.readers.values.units import unit_to_read, unit_written
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.units import UNITS, Unit

_FASTEST_KMH = 400
_SLOWEST_SIGNED_KMH, _SIGNED_SHARE, _SIGNED_VALUES = 2, 0.15, 3
_US_SYSTEM = keys("english, imperial, us, us customary, non metric")
_PRINTED_MEAN_TOLERANCE = 0.2
_PRINTED_MEAN_VEHICLES = 100


def read_speeds(body: Body, index: int) -> tuple[Array, Array]:
    """A column's speeds, NaN where missing or 0, and the word code of each cell's fault."""
    heading, codes, header = body.headings[index], body.block.codes[:, index], body.plan.headers[index]
    if heading.measure == "trap_time":
        if index == body.block.keys.get("exit"):
            seconds, reasons = _passing_s(body, "exit") - _passing_s(body, "entry"), np.zeros(len(codes), np.int32)
        else:
            seconds, reasons = body.numbers("trap_time_s", codes, header, heading.unit)
        length = _trap_length_m(body)
        speeds = np.divide(3.6 * length, seconds, out=np.full(len(codes), np.nan), where=seconds != 0)
        reasons = np.where((seconds == 0) & (reasons == 0), body.words.code("a trap time must be above 0"), reasons)
    else:
        speeds, reasons = body.numbers("speed_kmh", codes, header, heading.unit or unit_elsewhere(body))
        if (negative := _signed(body, speeds)) is not None:
            _direct_by_sign(body, negative, header)
            speeds = np.where(negative, -speeds, speeds)
    impossible = (speeds < 0) | (speeds > _FASTEST_KMH)
    if impossible.any():
        reasons = np.where(impossible, body.words.code(f"not a speed from 0 to {_FASTEST_KMH} km/h"), reasons)
    return np.where(impossible | (speeds == 0), np.nan, speeds), reasons


def _signed(body: Body, speeds: Array) -> Array | None:
    """Which vehicles a radar logged with a minus for their direction. Slips and codes are few, alike or far off."""
    if not body.single or len(body.headings) > 1:
        return None
    negative = (speeds < -_SLOWEST_SIGNED_KMH) & (speeds >= -_FASTEST_KMH)
    if negative.sum() < _SIGNED_SHARE * len(speeds) or len(np.unique(speeds[negative])) < _SIGNED_VALUES:
        return None
    ratio = -np.median(speeds[negative]) / np.median(speeds[speeds > 0]) if (speeds > 0).any() else 1
    return negative if 0.5 < ratio < 2 else None


def _direct_by_sign(body: Body, negative: Array, header: str) -> None:
    body.intake.note(f"the sign of '{header}' was read as the direction of travel")
    if "direction" not in body and body.recipe.direction is None:
        body.base["direction"] = np.where(negative, body.words.code("negative"), body.words.code("positive"))


def _passing_s(body: Body, name: str) -> Array:
    """When each vehicle crossed one end of the trap: a clock time, seconds, or a frame of a video."""
    texts = body.grid.values[body.codes(name)]
    numbers = map_distinct(lambda text: number(text, "," if "," in text else "."), texts, float)
    if "frame" in words(body.header(name)):
        if not body.recipe.frame_rate:
            raise UnreadableUpload(
                "the trap is timed in frames. Give the frames per second in source.toml, as frame_rate = 25.",
                "frame_rate = 25\n",
            )
        return np.asarray(numbers / body.recipe.frame_rate)
    return np.where(
        np.isnan(numbers), map_distinct(lambda text: duration_s(text.rpartition(" ")[2]), texts, float), numbers
    )


def _trap_length_m(body: Body) -> Array | float:
    if body.recipe.trap_length_m:
        return body.recipe.trap_length_m
    if "trap_length_m" in body:
        lengths = body.key_numbers("trap_length_m")
        body.refuse(~(lengths > 0), "trap_length_m", "no trap length above 0")
        return lengths
    if titled := body.facts.get("trap length", "base length", "trap", "distance", "طول تله"):
        length = float(body.rows({"trap_length_m": [titled]}, [0]).value("trap_length_m")[0])
        if length > 0:
            return length
    raise UnreadableUpload(
        "the file has trap times but not the trap's length. Give it in source.toml, as trap_length_m = 50, "
        "or in a trap_length_m column.",
        "trap_length_m = 50\n",
    )


def unit_elsewhere(body: Body) -> Unit | None:
    """The speed unit of another column, else the one that the title mentions or its system of measures implies."""
    stated = (heading.unit for heading in body.headings.values() if heading.unit and heading.unit.quantity == "speed")
    if unit := next(stated, None):
        return unit
    if not body.facts.pairs:
        return None
    system = body.facts.get("measurements", "units", "unit system", "unités") or ""
    said = re.findall(r"(?<![a-z])(?:mph|km/?h|kph)\b", f"{system} {'' if system else body.facts.text}".lower())
    units = {unit_written(text, "speed") for text in said}
    if len(units) == 1:
        return units.pop()
    return UNITS["mph"] if key(system) in _US_SYSTEM else UNITS["kmh"] if key(system) == "metric" else None


def speed_unit(body: Body, stated: Unit | None) -> Unit:
    return unit_to_read(UNITS["kmh"], stated or unit_elsewhere(body), body.recipe, body.settings.units, False)


def bin_edges(body: Body, headings: list[Heading], counts: Array, means_kmh: Array) -> tuple[Array, Array]:
    """The edges of each cell's bin, whether bins run across or down; NaN for a cell that is no bin."""
    if any(heading.bin for heading in headings):
        ranges = [heading.bin for heading in headings]
        which = np.tile(np.arange(len(headings)), len(counts))
        stated = next((heading.unit for heading in headings if heading.unit), None)
    else:
        ranges, which, stated = _bins_down(body)
        which = np.repeat(which, len(headings))
    known = [span for span in ranges if span]
    unit = speed_unit(body, stated or next((unit_written(span.unit, "speed") for span in known if span.unit), None))

    def per_cell(lower: bool) -> Array:
        found = iter(bins.edges(known, lower))
        return np.array([next(found) if span else (np.nan, np.nan) for span in ranges])[which]

    setting = body.settings.speeds.bin_edges
    lower = setting == "lower"
    if setting == "auto" and bins.whole_numbered(known):
        lower = _means_show(per_cell(True), counts.ravel(), means_kmh / unit.size)
        if lower:
            body.intake.note("speed bins such as 31-35 were read as [31, 36), which the file's mean speeds show")
    body.intake.how["speed bins"] = f"{len(set(known))}, in {unit.name}"
    if bins.whole_numbered(known):
        body.intake.how["bin 31-35"] = "[31, 36)" if lower else "[30.5, 35.5)"
    low, high = (per_cell(lower) * unit.size).T
    return low, high


def _bins_down(body: Body) -> tuple[list[bins.Range | None], Array, Unit | None]:
    names = [name for name in ("speed_bin", "low_kmh", "high_kmh") if name in body]
    names = names[:1] if "speed_bin" in names else names
    distinct, first, which = np.unique(
        np.column_stack([body.codes(name) for name in names]), axis=0, return_index=True, return_inverse=True
    )
    ranges: list[bins.Range | None] = []
    for texts in body.grid.values[distinct]:
        ends = [None if np.isnan(end := number(text)) else end for text in (*texts, "")]
        ranges.append(bins.find_range(texts[0]) if "speed_bin" in names else bins.Range(ends[0], ends[1]))
    order = [int(at) for at in np.argsort(first) if ranges[at]]
    for at, mended in zip(
        order, bins.mend([span for at in order if (span := ranges[at])], body.intake.note), strict=True
    ):
        ranges[at] = mended
    header = body.header(names[0])

    return ranges, which.ravel(), body.unit(names[0]) or heading_of(header).unit


def _means_show(edges: Array, counts: Array, means: Array) -> bool:
    """Whether the file's own mean speeds are those of these edges' midpoints."""
    middles = edges.mean(axis=1)
    used = (counts > 0) & ~np.isnan(middles) & ~np.isnan(means)
    vehicles = counts[used].sum()
    apart = abs(((middles - means) * counts)[used].sum())
    return bool(vehicles >= _PRINTED_MEAN_VEHICLES and apart <= _PRINTED_MEAN_TOLERANCE * vehicles)
