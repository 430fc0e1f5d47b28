"""The columns of a profiler's output: chainage, wheel paths and runs."""

import re
from dataclasses import replace
from itertools import product

from roadstudy.readers.draft.plain import Proposal
from roadstudy.readers.recipes.plan import BY_HEADER, Value
from roadstudy.readers.values.text import key, keys
from roadstudy.schemas.columns import Column
from roadstudy.schemas.pavement import IRI, RUT_DEPTH

_SIDES = {
    "left": "left, l, lt, lwp, left wheel path, left wheelpath, left wheel track, left track, left path, lw, "
    "links, gauche, izquierda, izq, esquerda, چپ",
    "right": "right, r, rt, rwp, right wheel path, right wheelpath, right wheel track, right track, right path, rw, "
    "rechts, droite, derecha, der, direita, راست",
    "nearside": "nearside, ns, outer, owp, outer wheel path, outside wheel path",
    "offside": "offside, os, inner, iwp, inner wheel path, inside wheel path",
}
_OF_THE_LANE = "mean, avg, ave, average, both, promedio, medio, moyen, میانگین"
_SIDE_OF = {label: side for side, labels in _SIDES.items() for label in keys(labels)}
_RUN_NUMBER = re.compile(r"(?:run|pass|trial|test|repeat|r|#)?(\d{1,2})")


def _qualified(measure: Column, qualifiers: str) -> tuple[str, ...]:
    pairs = product((name for name in measure.aka if name != "rd"), qualifiers.split(", "))
    return tuple(text for name, word in pairs for text in (f"{name} {word}", f"{word} {name}"))


def _of_a_side(measure: Column, side: str) -> Column:
    """`iri_left_m_km`, `rut_depth_right_mm`."""
    name = re.sub(r"_(m_km|mm)$", rf"_{side}_\1", measure.name)
    return replace(measure, name=name, aka=_qualified(measure, _SIDES[side]))


WHEEL_PATHS = {measure.name: {side: _of_a_side(measure, side) for side in _SIDES} for measure in (IRI, RUT_DEPTH)}
"""For each measure that has them, the column of each side."""
BY_SIDE = tuple(column for sides in WHEEL_PATHS.values() for column in sides.values())
LANE_MEANS = {
    IRI.name: replace(
        IRI,
        aka=(
            *IRI.aka,
            *_qualified(IRI, _OF_THE_LANE),
            "mri",
            "lane iri",
            "section iri",
            "mean roughness index",
            "iri value",
            "eiri",
        ),
    ),
    RUT_DEPTH.name: replace(RUT_DEPTH, aka=(*RUT_DEPTH.aka, *_qualified(RUT_DEPTH, _OF_THE_LANE))),
}


def _chainage(name: str, ends: str, others: str) -> Column:
    nouns = "chainage, ch, distance, dist, station, sta, measure, point, km, mile, milepost, mile point, mp, milepoint"
    pairs = product(ends.split(", "), nouns.split(", "))
    phrases = [text for end, noun in pairs for text in (f"{end} {noun}", f"{noun} {end}")]
    return Column(name, "float", name, "km", nullable=True, aka=(*ends.split(", "), *phrases, *others.split(", ")))


PLACE_COLUMNS = (
    _chainage("from_km", "from, start, begin, beg", "chainage, milepost, km, bmp, desde, از کیلومتر, کیلومتر"),
    _chainage("to_km", "to, end, stop", "emp, hasta, تا کیلومتر"),
    Column("distance_km", "float", "A length or a chainage", "km", nullable=True, aka=("distance", "dist")),
    Column("wheel_path", "text", "Where a row holds one", aka=("wheelpath", "wheel track", "wheel", "track", "side")),
)


def side_of(label: str) -> str:
    return _SIDE_OF.get(key(label), label)


def runs_across(proposal: Proposal, titled: bool) -> Proposal | None:
    """`IRI 1` beside `IRI 2`; and if the title is of roughness, `Run 1` or `1` too."""
    vocabulary, values = proposal.plan.layout.vocabulary, {}
    for index in proposal.spread(lambda header: any(map(str.isdigit, header))):
        header = re.sub(r"[(\[].*", "", proposal.headers[index])
        bare = re.sub(r"(?i)iri|mri|roughness", "", header)
        if (run := _RUN_NUMBER.fullmatch(key(bare))) and "." not in bare and (titled or bare != header):
            written = " ".join([proposal.upper[index], proposal.headers[index]])
            unit = vocabulary.unit_in(written, IRI.name)
            values[index] = Value(IRI.name, {"run": run[1]}, unit, evidence=BY_HEADER)
    return proposal.across(values) if len(values) > 1 else None
