"""From the blocks of an upload to a row for each movement, class and interval."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from roadstudy.readers import engine
from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.apply.unfolding import unfold
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.draft.turning.drafter import LOG, TurningDrafter
from roadstudy.readers.draft.turning.headings import (
    approach_of,
    class_named,
    heading_of,
    label_within_movement,
    movement_of,
    turn_between,
)
from roadstudy.readers.intake import Intake
from roadstudy.readers.kinds.running import FOLLOWS_A_GAP, absent_intervals, differences
from roadstudy.readers.kinds.turning.intervals import intervals
from roadstudy.readers.kinds.turning.log import quarter_hours
from roadstudy.readers.kinds.turning.restated import without_restatements
from roadstudy.readers.values import clock
from roadstudy.readers.values.groups import group_numbers
from roadstudy.readers.values.labels import class_of, compass_of, is_total
from roadstudy.readers.values.text import Texts, as_texts, fill_down, key, map_distinct, shown, words
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.turning import CROSSING, TURNING_COUNTS
from roadstudy.schemas.vocabulary import ALL, NON_MOTOR_CLASSES, UNKNOWN

_TITLED_CLASS = re.compile(r"(truck|heavyvehicle|bicycle|bus|pedestrian)s?(turning)?(movement|count|volume)")
_CUMULATIVE = re.compile("cumulative|cumule|kumuliert|acumulad|تجمعی|تراکمی")


def read(upload: Upload) -> Iterator[Reading]:
    return engine.read(upload, engine.Survey("turning", TurningDrafter, _build, options=("running", "absent")))


def _build(intake: Intake, blocks: Sequence[Block]) -> None:
    frames = [_counts(block, intake) for block in blocks if block.plan.layout is not LOG]
    logs = [_vehicles(block, intake) for block in blocks if block.plan.layout is LOG]
    if any(map(len, logs)):
        counted = quarter_hours(pd.concat(logs, ignore_index=True), intake.upload.settings.timezone, intake.note)
        frames = [*(own.assign(derived=own.get("derived", False)) for own in frames), counted.assign(cumulative=False)]
    if any(map(len, frames)):
        counts = pd.concat([own.assign(table=number) for number, own in enumerate(frames)], ignore_index=True)
        counts = without_restatements(counts if "sheet" in counts else counts.assign(sheet=None), intake.note)
        intake.add(TURNING_COUNTS, counts.drop(columns=["table", "cumulative"]))


def _vehicles(block: Block, intake: Intake) -> pd.DataFrame:
    rows = unfold(block, intake)
    sites = rows.sites()
    approaches = _approaches(rows)
    movements = _movements(rows, approaches)
    classes, labels = _classes(rows, movements)
    vehicles = rows.frame(
        site_id=sites,
        approach=approaches,
        movement=movements,
        vehicle_class=classes,
        class_label=np.where(labels == "", rows.constant(None), labels),
        start_utc=rows.instants("start", series=[sites], events=True).utc,
        vehicles=np.nan_to_num(rows.value("vehicles"), nan=1),
    )
    return vehicles.assign(sheet=block.grid.name)


def _counts(block: Block, intake: Intake) -> pd.DataFrame:
    rows = _times_filled_down(_without_empty_parts(unfold(block, intake)))
    sites = rows.sites()
    approaches = _approaches(rows)
    movements = _movements(rows, approaches)
    classes, labels = _classes(rows, movements)
    series = [sites, approaches, movements, labels]
    running = {value.running for value in block.plan.values.values()}
    start, length, offsets = intervals(rows, sites, approaches, series, marks_ends="meter" in running)
    vehicles = rows.value("vehicles")
    if "meter" in running:
        vehicles, lost = differences(vehicles, group_numbers(*series), start.view(np.int64), meter=True)
        rows.refuse(lost, "vehicles", FOLLOWS_A_GAP)
        rows.drop(np.isnan(vehicles) & rows.ok)
    place = partial(clock.place, zone=rows.settings.timezone, file_zone=rows.recipe.timezone)
    when = place(start, offsets_s=offsets, series=series, identity=[vehicles])
    above = [text for row in block.plan.header.written[1:2] for text in row]
    columns = {
        "site_id": sites,
        "approach": approaches,
        "movement": movements,
        "vehicle_class": classes,
        "class_label": np.where(labels == "", rows.constant(None), labels),
        "interval_s": np.round(length),
    }
    cumulative = "total" in running or bool(
        _CUMULATIVE.search(key(" ".join([block.grid.sheet, block.facts.text, *above])))
    )
    counts = rows.frame(
        **columns,
        start_local=when.local,
        start_utc=when.utc,
        vehicles=vehicles,
        cumulative=cumulative and "meter" not in running,
    )
    if rows.recipe.absent != "zero" or cumulative:
        return counts
    copied, starts = absent_intervals(group_numbers(sites), group_numbers(*series), start.view(np.int64), length)
    when = place(starts.view("datetime64[us]"), offsets_s=offsets[copied])
    zeros = pd.DataFrame({name: own[copied] for name, own in columns.items()})
    zeros = zeros.assign(
        start_local=when.local, start_utc=when.utc, vehicles=0.0, line=rows.lines[copied], sheet=block.grid.name
    )
    zeros = zeros[~when.skipped & (movements[copied] != "") & (approaches[copied] != "")]
    return pd.concat([counts.assign(derived=False), zeros.assign(cumulative=False, derived=True)], ignore_index=True)


def _without_empty_parts(rows: Rows) -> Rows:
    """Lines of words between the counts are headings; a line or column that is never filled was not counted."""
    if not rows.labels or "start" in rows.labels:
        return rows
    rows.headers["vehicles"] = "vehicles"
    shape = (len(rows.block), -1)
    cells, blank = rows.texts["vehicles"].reshape(shape), rows.blank("vehicles").reshape(shape)
    figures = map_distinct(lambda text: text[:1].isdigit(), cells.ravel(), bool).reshape(shape).any(axis=1)
    timed = map_distinct(lambda text: text[:1].isdigit(), rows.text("start").reshape(shape)[:, 0], bool)
    wordy = ~figures & (~timed | ((~blank).sum(axis=1) > 1))
    rows.drop(((wordy | blank.all(axis=1))[:, None] | blank[~wordy].all(axis=0)).ravel())
    return rows


def _times_filled_down(rows: Rows) -> Rows:
    """A time may be written once for the adjoining lines of its classes, approaches or movements."""
    parted = rows.block.keys.keys() & {"vehicle_class", "approach", "leg", "movement"}
    if not parted or not len(rows):
        return rows
    after_gap = np.diff(rows.lines, prepend=-1) > 1
    for name in rows.texts.keys() & {"start", "end"} - set(rows.labels):
        written = (rows.texts[name] != "") | after_gap
        rows.texts[name] = fill_down(rows.texts[name], written)
    return rows.take(np.arange(len(rows)))


def _split(rows: Rows, name: str, ours: Callable[[str], str]) -> Texts:
    texts = rows.text(name) if name in rows.labels else rows.filled_down(name)
    return map_distinct(lambda text: text and (ALL if is_total(text) else ours(text)), texts)


def _approaches(rows: Rows) -> Texts:
    if "approach" in rows:
        approaches = _split(rows, "approach", approach_of)
    elif "leg" in rows:
        approaches = _split(rows, "leg", lambda text: approach_of(text, of_leg=True))
    else:
        coded = map_distinct(lambda text: heading_of(text).approach, rows.text("movement"))
        sheet = heading_of(rows.grid.sheet).approach or compass_of(rows.grid.sheet)
        titled = rows.recipe.direction or rows.facts.get("approach") or sheet or rows.facts.direction
        if not titled and not any(coded):
            raise UnreadableUpload(
                f"{rows.grid.place(rows.lines[0])}: the counts have no approach. Add an `approach` column or headings "
                'such as Northbound, or give the one approach in source.toml, as direction = "N".',
                'direction = "N"\n',
            )
        approaches = np.where(coded == "", approach_of(titled or ""), coded)
    rows.refuse(approaches == "", "approach", "no approach")
    written = [
        *(text for row in rows.block.plan.header.written[1:2] for text in row),
        *(() if "approach" in rows.labels else rows.text("approach")[:50]),
    ]
    if bare := [text for text in written if key(text) in ("north", "south", "east", "west")]:
        rows.intake.note(f"{shown(bare[0])} was read as a direction of travel; for a leg, write 'From {bare[0]}'")
    return approaches


def _movements(rows: Rows, approaches: Texts) -> Texts:
    if "movement" not in rows and "exit" in rows:
        pairs = approaches + "\n" + rows.text("exit")
        movements = map_distinct(lambda pair: "" if pair[-1] == "\n" else turn_between(*pair.split("\n")), pairs)
    elif "movement" not in rows:
        movements = rows.constant(movement_of(rows.facts.get("movement", "turn") or ""))
    else:
        movements = _split(rows, "movement", movement_of)
    rows.refuse(movements == "", "movement", "no movement")
    return movements


def _classes(rows: Rows, movements: Texts) -> tuple[Texts, Texts]:
    """From the heading, else a column, else the sheet's name, else a line above."""
    labels = rows.constant(_class_of_table(rows))
    block, headed = rows.block, rows.constant("")
    written = rows.text("vehicle_class")
    if "vehicle_class" in rows.labels:
        headed = np.resize(
            as_texts([value.labels.get("vehicle_class", "") for value in block.plan.values.values()]), len(rows)
        )
        own = (
            block.column(block.keys["vehicle_class"])
            if "vehicle_class" in block.keys
            else np.full(len(block), "", object)
        )
        written = np.repeat(own, len(block.plan.values))
    labels = np.where(written == "", labels, written)
    turn_labels = map_distinct(label_within_movement, rows.text("movement"))
    on_red = (headed == "on red") | (turn_labels == "on red")
    within = np.where((headed == "") | on_red, "", labels)
    labels = np.where((headed == "") | on_red, labels, headed)

    def ours(label: str) -> str:
        given = class_of(label, rows.recipe.classes)
        return (given == label and class_named(re.sub(r" (c?cw|\w)$", "", label))) or given

    classes = map_distinct(ours, labels)
    classes = np.where((movements == CROSSING) & ~np.isin(classes, NON_MOTOR_CLASSES), "pedestrian", classes)
    labels = np.where(np.isin(classes, (ALL, UNKNOWN)), "", labels)
    # The pedestrians on the cars' sheet are others than those on the bicycles' sheet.
    labels = np.where(
        (movements == CROSSING) & (within != "") & (within != "pedestrian"), labels + " with " + within, labels
    )
    labels = np.where((movements == CROSSING) & (turn_labels != ""), labels + " " + turn_labels, labels)
    labels = np.where(on_red, labels + " on red", labels)
    return classes, map_distinct(str.strip, labels)


def _class_of_table(rows: Rows) -> str:
    """Blank for a table of all motor vehicles, such as `Cars + Trucks`."""
    sheet = rows.grid.sheet
    if key(sheet) in set(map(key, rows.recipe.classes)) or class_named(sheet):
        return sheet
    named = [word for word in words(sheet) if len(word) > 2 and class_named(word)]
    if named and (len(set(words(sheet)) - {*named, "am", "pm"}) == 0 or len(named) == 1):
        if len(named) == 1 and not re.search(r"[+&]| and ", sheet):
            return named[0]
        if all(class_named(word) in NON_MOTOR_CLASSES for word in named):
            return next((word for word in named if class_named(word) == "bicycle"), named[0])
    stated = rows.facts.get("class", "vehicle class", "vehicle type")
    for label, text in (("", stated or ""), *rows.facts.pairs):
        text = re.sub(r"(?i)^groups printed ?- ?", "", text)
        if not label and (class_named(text) or (text and is_total(text))):
            return text
        if not label and (titled := _TITLED_CLASS.search(key(text))):
            return titled[1]
    return ""
