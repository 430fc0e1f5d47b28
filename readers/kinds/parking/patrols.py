"""A patrol sheet's cells as sightings."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.kinds.parking.places import labels, refuse_plates_as_sites
from roadstudy.readers.kinds.parking.plates import BLANK, DITTO, DOUBTFUL, cell_reader, could_be_plate, hasher
from roadstudy.readers.kinds.side_facts import add_site_facts, side_fact
from roadstudy.readers.values.clock import Times
from roadstudy.readers.values.text import Texts, as_texts, distinct, map_distinct
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.parking import EMPTY, KERB_LENGTH, MISSED, PARKED, SPACES, TIME_LIMIT, UNREAD
from roadstudy.schemas.vocabulary import UNKNOWN

_VISIT = ["site_id", "block", "bay", "time_local"]
_LONGEST_PARTIAL = 4
_TICKS = ("x", "×", "1", "✓", "✔", "√", "y", "yes", "p", "o")


def sightings_of(rows: Rows) -> pd.DataFrame:
    """The columns of `parking_sightings`, and `plate`, which must not leave the reader."""
    rows = _filled_down(rows)
    digest = hasher(rows.intake.upload.secret)
    cell, states, plates = _cells(rows)
    known = {plate for several in plates for plate in several}
    sites = rows.sites()
    refuse_plates_as_sites(rows, sites, rows.text("plate"), known)
    _refuse_swapped(rows, cell, plates)
    block, bay = labels(rows.filled_down("block"), digest, known), labels(rows.text("bay"), digest, known)
    seen = pd.DataFrame({"site_id": sites, "block": block, "bay": bay, "time_local": _times(rows, sites, bay)})
    seen["state"] = np.where((rows.text("plate") == "") & (rows.texts["plate"] != ""), MISSED, states[cell])
    seen["cell"], placed = cell, rows.ok & (bay != UNKNOWN)
    if (spaces := side_fact(rows, SPACES)) is not None and ("spaces" in rows or len(set(block)) == 1):
        seen["spaces"] = _agreed(pd.Series(spaces), [sites, block, seen["time_local"].dt.normalize()])
    _settle_blanks(rows, seen)
    _follow_dittos(rows, seen)
    rows.refuse(seen["state"] == DITTO, "plate", "a ditto mark with nothing before it")
    rows.refuse(
        seen["state"] == DOUBTFUL,
        "plate",
        "neither a plate nor a known mark; write - for an empty bay and ? for an unread plate, or set empty_marks",
    )
    # A bay whose cell was refused was not seen to be empty.
    unseen = seen[placed & ~rows.ok].assign(state=MISSED, derived=True, line=rows.lines[placed & ~rows.ok])
    add_site_facts(rows, sites, (KERB_LENGTH, TIME_LIMIT, *([] if "spaces" in seen else [SPACES])))
    kept = rows.frame(**seen, derived=(seen["state"] == MISSED) & rows.blank("plate"))
    if not (kept["state"] != MISSED).any():
        return pd.DataFrame()
    kept = pd.concat([kept, unseen.assign(sheet=rows.grid.name)], ignore_index=True) if len(unseen) else kept
    kept = kept.assign(plate=np.where(kept["state"] == PARKED, plates[kept["cell"]], None)).drop(columns="cell")
    kept = kept.explode("plate", ignore_index=True).astype(dict.fromkeys([*_VISIT[:3], "state", "plate"], "str"))
    codes, written = pd.factorize(kept["plate"])
    kept["plate_hash"] = pd.array([digest(plate) for plate in written.tolist()], "str").take(codes, allow_fill=True)
    return kept.assign(slot=_slots(kept))


def _filled_down(rows: Rows) -> Rows:
    """Crews write a round's time, or a block, once, and leave blanks or ditto marks under it."""
    if "time" not in rows:
        rows.texts["time"] = rows.texts.pop("round")
    read = cell_reader(rows.settings.parking)
    for name in rows.texts.keys() & {"site_id", "date", "time", "round", "block", "bay"} - set(rows.labels):
        cells = rows.texts[name]
        written = ~map_distinct(lambda text: len(text) < 6 and read(text)[0] == DITTO, cells, bool)
        heads = cells[cells != ""]
        if name in ("time", "round") and (heads[1:] != heads[:-1]).all() and _runs_by_round(rows, cells):
            written &= cells != ""
        rows.texts[name] = cells[np.maximum.accumulate(np.where(written, np.arange(len(cells)), 0))]
    return rows.take(np.arange(len(rows)))


def _runs_by_round(rows: Rows, times: Texts) -> bool:
    """Not bay by bay, where the time above a blank is another round."""
    bays = rows.text("bay")
    return not ((times[1:] == "") & (bays[1:] == bays[:-1]) & (bays[1:] != "")).any()


def _cells(rows: Rows) -> tuple[NDArray[np.intp], Texts, Texts]:
    """Which distinct cell each row has, and the state and the plates of each such cell."""
    cell, texts = distinct(rows.text("plate"))
    meanings = list(map(cell_reader(rows.settings.parking), texts))
    entries = [at for at, (state, _) in enumerate(meanings) if state not in (EMPTY, BLANK, MISSED)]
    if len(entries) <= 2 and len(marks := {texts[at].casefold() for at in entries}) == 1 and marks.pop() in _TICKS:
        rows.intake.note("the sheet has ticks and no plates, so it gives occupancy but no stays")
        meanings = [(UNREAD, ()) if at in entries else meaning for at, meaning in enumerate(meanings)]
    plates = np.fromiter((several for _, several in meanings), object, len(meanings))
    if any(plates) and all(len(plate) < 3 and plate.isdigit() for several in plates for plate in several):
        raise UnreadableUpload(
            f"{rows.grid.place(rows.lines[0])}: the cells are small numbers, too short for plates. "
            "If they are counts, give each site or block one line, headed site_id or block."
        )
    return cell, as_texts([state for state, _ in meanings]), plates


def _refuse_swapped(rows: Rows, cell: NDArray[np.intp], plates: Texts) -> None:
    """A plate under `bay` and a bay's number under `plate`."""
    if "bay" in rows and not rows.labels:
        short = np.array([len(several) == 1 and len(several[0]) < 3 for several in plates], bool)
        swapped = short[cell] & map_distinct(could_be_plate, rows.text("bay"), bool)
        rows.refuse(swapped, "bay", "the bay and the plate seem to have changed places")


def _times(rows: Rows, sites: Texts, bay: Texts) -> Times:
    bay_by_bay = 2 * (bay[1:] != bay[:-1]).sum() < len(bay)
    times = rows.instants("time", series=[bay] if bay_by_bay else [], events=True).local
    if "round" not in rows:
        return times
    rounds = pd.Series(rows.text("round")).mask(rows.blank("round"))
    starts = pd.Series(times).groupby([sites, times.astype("datetime64[D]"), rounds]).transform("min")
    return np.asarray(starts.fillna(pd.Series(times)).to_numpy("datetime64[us]"))


def _agreed(figures: pd.Series, groups: list[object]) -> pd.Series:
    """The figure that most of a group's rows give. Another may be a plate that slipped sideways."""
    usual = figures.groupby(groups).transform("median")
    agreeing = (figures == usual).groupby(groups).transform("sum")
    return usual.where(2 * agreeing > figures.groupby(groups).transform("count"))


def _settle_blanks(rows: Rows, seen: pd.DataFrame) -> None:
    """In a grid, a round with nothing written was missed. Any other blank is an empty bay."""
    blank = seen["state"] == BLANK
    if blank.all():
        rows.drop(blank)
        return
    if not blank.any():
        return
    missed = blank.groupby([seen["site_id"], seen["time_local"]], dropna=False).transform("all") & bool(rows.labels)
    if (missed & rows.ok).any():
        count = len(seen.loc[missed & rows.ok, ["site_id", "time_local"]].drop_duplicates())
        rows.intake.note(f"{count} round(s) left blank were taken as missed; write - in a cell if all bays were empty")
    if (blank & ~missed & (seen["bay"] != UNKNOWN)).any() and (seen["state"] == EMPTY).any():
        rows.intake.note("blank cells were read as empty bays, although the sheet also has a mark for those")
    # Where bays are unmarked, the blanks under a short list are nothing; one of them stands for the visit.
    rows.drop(blank & (seen["bay"] == UNKNOWN) & seen.duplicated(_VISIT))
    seen.loc[blank, "state"] = np.where(missed[blank], MISSED, EMPTY)


def _follow_dittos(rows: Rows, seen: pd.DataFrame) -> None:
    """A ditto repeats the last round's entry on its line of a grid, or for its bay in a list."""
    if not (seen["state"] == DITTO).any():
        return
    made = seen[seen["state"] != MISSED].sort_values("time_local", kind="stable")
    series = [rows.lines[made.index]] if "time" in rows.labels else [made[name] for name in _VISIT[:3]]
    source = made.index.to_series().where(made["state"] != DITTO).groupby(series).ffill().dropna().astype("int64")
    for name in ("state", "cell"):
        seen.loc[source.index, name] = seen[name].to_numpy()[source]


def _slots(seen: pd.DataFrame) -> pd.Series:
    """Keys that make a repeated row collapse, and two sheets that disagree about a marked bay conflict."""
    visit = seen.groupby(_VISIT, sort=False).ngroup()
    what = seen["plate_hash"].fillna(seen["state"])
    entry = what.groupby([visit, what], sort=False).ngroup()
    unmarked = seen["bay"] == UNKNOWN
    # Two vehicles of one block may well share a partial plate, or both be unread.
    may_repeat = unmarked & ((seen["state"] == UNREAD) | (seen["plate"].str.len() <= _LONGEST_PARTIAL))
    twin = entry.groupby(entry).cumcount().where(may_repeat, 0).astype("str")
    order = (~entry.duplicated()).groupby(visit).cumsum().groupby(entry).transform("first").astype("str")
    return order.mask(unmarked | (seen["state"] == MISSED), what + "." + twin)
