"""What a heading says of approach, movement and class: `NBL`, `From North`, `Main St Southbound Thru`."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from roadstudy.readers.values.labels import compass_of, is_total, known_class, opposite
from roadstudy.readers.values.text import key, keys, words
from roadstudy.schemas.turning import CROSSING, LEFT, RIGHT, THROUGH, U_TURN
from roadstudy.schemas.vocabulary import COMPASS

_SPELLINGS = {
    LEFT: "left, l, lt, lft, left turn, left turns, turn left, gauche, tag, links, izquierda, esquerda, چپ, چپگرد, "
    "گردش به چپ, یسار, الیسار",
    THROUGH: "through, thru, t, th, straight, ahead, straight ahead, straight on, tout droit, geradeaus, recto, "
    "de frente, em frente, مستقیم, امام, للأمام",
    RIGHT: "right, r, rt, rgt, right turn, right turns, turn right, droite, tad, rechts, derecha, direita, راست, "
    "راستگرد, گردش به راست, یمین, الیمین",
    U_TURN: "u, u-turn, u-turns, ut, u-tr, u-trn, demi-tour, wender, retorno, دور, دوربرگردان, دور زدن, دوران, "
    "دوران للخلف",
    CROSSING: "crossing, crosswalk, x-walk",
}
_MOVEMENTS = {spelling: ours for ours, spellings in _SPELLINGS.items() for spelling in keys(spellings)}
_TURNS = {0: THROUGH, 2: RIGHT, 4: U_TURN, 6: LEFT}
"""By eighths of a circle, clockwise."""
_CODE = re.compile(r"([ns][ew]?|[ew])b([ltru])t?")
_SYNCHRO_CODE = re.compile(r"(?:([NSEW])B|([NS][EW]))([LTRU])(2?)")
"""Synchro writes a diagonal approach without its B, and a second, sharper turn as L2 or R2."""
_ARM_TO_ARM = re.compile(r"(?:from )?(?:arm )?([a-hnsw]) ?(?:-|to|->|>|→) ?(?:arm )?([a-hnsw])", re.IGNORECASE)
_BOUND = re.compile(r"(?:[ns][ew]?|[ew])b|.+bound")
_LEG_WORDS = keys("leg, arm, approach, app, appr, from, entry, ضلع, رویکرد, ورودی, مدخل, از, من")
_OWN_CLASSES = {"kids": "pedestrian", "children": "pedestrian", "mediums": "truck"}
_RED_TURNS = keys("rtor, right on red, ror")
_ROUND_THE_JUNCTION = keys("cw, ccw, clockwise, anticlockwise, counterclockwise")
_LONGEST_PHRASE = 3


class Heading(NamedTuple):
    approach: str = ""
    movement: str = ""
    label: str = ""
    """Of the class; for a right turn on red, what keeps it apart from the other right turns."""
    total: bool = False


def class_named(label: str) -> str | None:
    return known_class(label) or _OWN_CLASSES.get(key(label))


def movement_of(label: str) -> str:
    if _crosses_one_way(label):
        return CROSSING
    return _MOVEMENTS.get(key(label)) or heading_of(label).movement or label


def label_within_movement(label: str) -> str:
    """What tells apart the rows that add up to one movement: `Peds CW` and `Peds CCW`, `Right` and `RTOR`."""
    if _crosses_one_way(label):
        return label.lower()
    heading = heading_of(label)
    return heading.label if heading.movement == CROSSING or key(label) in _RED_TURNS else ""


def _crosses_one_way(label: str) -> bool:
    parts = words(label)
    crosses = any(_MOVEMENTS.get(word) == CROSSING or class_named(word) == "pedestrian" for word in parts)
    return crosses and any(word in _ROUND_THE_JUNCTION or _BOUND.fullmatch(word) for word in parts)


def approach_of(label: str, of_leg: bool = False) -> str:
    """The direction of travel. With `of_leg`, a bare compass point is the side that the traffic comes from."""
    parts = words(label)
    if found := _approach_within(parts):
        return found
    point = compass_of(label)
    return label if point is None else opposite(point) if of_leg else point


def turn_between(approach: str, exit_leg: str) -> str:
    """The movement that leaves by a leg."""
    point = compass_of(" ".join(word for word in words(exit_leg) if word not in _LEG_WORDS))
    eighths = (COMPASS.index(point) - COMPASS.index(approach)) % 8 if point and approach in COMPASS else -1
    return _TURNS.get(eighths, f"to {point or exit_leg}")


@lru_cache(maxsize=1 << 12)
def heading_of(text: str) -> Heading:
    if not text or len(text) > 100:
        return Heading()
    if coded := _CODE.fullmatch(key(text)):
        return Heading(coded[1].upper(), _MOVEMENTS[coded[2]])
    if coded := _SYNCHRO_CODE.fullmatch(text):
        movement = _MOVEMENTS[coded[3].lower()]
        if not coded[4] or movement in (LEFT, RIGHT):
            return Heading(coded[1] or coded[2], f"hard {movement}" if coded[4] else movement)
    if class_named(text):
        return Heading(label=text)
    if key(text) in _RED_TURNS:
        return Heading(movement=RIGHT, label="on red")
    if route := re.fullmatch(r"(?:from )?(\w+) ?(?:to|->|>|→|به) ?(\w+)", text, re.IGNORECASE):
        origin = compass_of(route[1])
        if origin and compass_of(route[2]):
            return Heading(opposite(origin), turn_between(opposite(origin), route[2]))
    if arms := _ARM_TO_ARM.fullmatch(text):
        first, second = arms[1].upper(), arms[2].upper()
        if {first, second} <= set("NSEW"):
            return Heading(opposite(first), turn_between(opposite(first), second))
        return Heading(f"arm {first}", f"to arm {second}")
    if coded := re.fullmatch(r"([nsew])x[ _]([^\W\d]+)", text.lower()):
        return Heading(opposite(coded[1].upper()), CROSSING, coded[2]) if class_named(coded[2]) else Heading()
    parts = words(text)
    if is_total(text) or (parts and is_total(parts[-1])):
        return Heading(_approach_within(parts) or compass_of(" ".join(parts[:-1])) or "", total=True)
    if re.fullmatch(r"(hard|bear|sharp|slight|half)(left|right)", key(text)):
        return Heading(movement=" ".join(parts))
    return _from_phrases(parts)


def _from_phrases(parts: tuple[str, ...]) -> Heading:
    """A movement stands at either end, a class anywhere; what is left may be the approach."""
    label, parts = _taken_out(parts, lambda text: len(text) > 2 and class_named(text), anywhere=True)
    turn, parts = _taken_out(parts, lambda text: key(text) in _MOVEMENTS, anywhere=False)
    movement, rest = _MOVEMENTS.get(key(turn), ""), " ".join(parts)
    if coded := _CODE.fullmatch(key(rest)):
        return Heading(coded[1].upper(), _MOVEMENTS[coded[2]], label)
    # The north crosswalk is on the north leg.
    approach = _approach_within(parts) or (compass_of(rest) and approach_of(rest, of_leg=movement == CROSSING)) or ""
    if approach or not parts:
        return Heading(approach, movement, label)
    if label and key(rest) in ("cw", "ccw"):
        return Heading(movement=CROSSING, label=f"{label} {rest}")
    if movement and re.fullmatch(r"(arm|leg|approach) \w{1,2}|\w", rest):
        return Heading(rest.title(), movement, label)
    return Heading(movement=CROSSING, label=label) if label and movement == CROSSING else Heading()


def _taken_out(parts: tuple[str, ...], fits: Callable[[str], object], anywhere: bool) -> tuple[str, tuple[str, ...]]:
    """The longest phrase that fits, and the other words."""
    for size in range(min(_LONGEST_PHRASE, len(parts)), 0, -1):
        last = len(parts) - size
        for at in range(last, -1, -1) if anywhere else (last, 0):
            if fits(phrase := " ".join(parts[at : at + size])):
                return phrase, parts[:at] + parts[at + size :]
    return "", parts


def _approach_within(parts: tuple[str, ...]) -> str | None:
    """Only a marked compass point counts: North Street is not northbound."""
    for index, word in enumerate(parts):
        if _BOUND.fullmatch(word) or word == "bound":
            for first in (index - 2, index - 1, index):
                if first >= 0 and (point := compass_of(" ".join(parts[first : index + 1]))):
                    return point
    for index, word in enumerate(parts):
        if word in _LEG_WORDS:
            after, before = parts[index + 1 :], parts[:index]
            for side in (after[:2], after[:1], before[-2:], before[-1:]):
                if point := compass_of(" ".join(side)):
                    return opposite(point)
    return None
