"""The site, direction, lane and class of each row: from its cells, else from the sheet's name and title."""

import re

import numpy as np

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.draft.counts.facets import heading_of, spelled_out
from roadstudy.readers.kinds.counts.body import Body
from roadstudy.readers.kinds.counts.cells import NO_TIME, Cells
from roadstudy.readers.values.groups import Array, distinct_codes, group_ids, is_constant, look_up
from roadstudy.readers.values.labels import class_of, compass_of, direction_of, known_class, opposite
from roadstudy.readers.values.text import identifier, key, words
from roadstudy.schemas.vocabulary import ALL, BOTH, COMPASS, UNCLASSIFIED, UNKNOWN

_LEG = re.compile(r"\b([NS]?[EW]?|north|south|east|west) of ", re.IGNORECASE)
_SCHEME_LABELS = ("scheme", "class scheme", "classification scheme", "scheme name", "type de catégorisation")
_DETECTOR_LABELS = ("lane id", "lane no", "detector", "detector id", "detector no")
_FHWA_COLUMNS = range(13, 16)
_LONGEST_DIRECTION = 24
_CLASHING_SHARE = 0.75


def read_streams(body: Body) -> None:
    base, sheet = body.base, heading_of(body.grid.sheet)
    if "site_id" in body and body.codes("site_id").any() and body.recipe.site_id is None:
        base["site"] = body.labels("site_id", Rows.sites)
        body.refuse(base["site"] == 0, "site_id", "no site")
    elif "site_id" not in body.plan.labels or body.recipe.site_id:
        named = sheet.site and not (body.recipe.site_id or body.facts.site)
        base["site"] = body.words.code(sheet.site if named else body.one_row().sites()[0])
        # `name_sites_after_sheets` judges whether sheets are sites, so the shared warning is not needed.
        body.intake.sheets_without_site.clear()

    legs = key(body.header("direction")) in ("approach", "leg", "arm", "from")
    if "direction" in body and body.recipe.direction is None and body.codes("direction").any():
        _split_by(body, "direction", "direction", body.labels("direction", _from_legs if legs else _directions))
    else:
        base["direction"] = body.words.code(_direction_of_sheet(body))
    lane_column = next((name for name in ("lane", "detector") if name in body), None)
    if lane_column:
        _split_by(body, "lane", lane_column, body.labels(lane_column, _lanes, "lane"))
    else:
        base["lane"] = body.words.code(sheet.lane or lane_of(_titled_lane(body)))
    if "vehicle_class" in body:
        _split_by(body, "label", "vehicle_class", body.labels("vehicle_class", _labels))
    elif sheet.label or body.grid.sheet in body.recipe.classes:
        base["label"] = body.words.code(sheet.label if sheet.sure else body.grid.sheet)
    if "place" in body:
        _read_places(body)
    if "study" in body and body.recipe.study is None:
        base["study"] = body.labels("study", lambda rows: rows.text("study"))
    else:
        base["study"] = body.words.code(body.recipe.study or body.facts.get("study id", "study"))


def classes_of(body: Body, labels: Array) -> Array:
    """Our class for each label."""
    used = distinct_codes(labels)
    table = np.zeros(used.max() + 1, np.int32)
    if used.any():
        texts = [body.words.texts[code] for code in used[used != 0]]
        scheme = _Scheme(body, texts)
        persian = body.settings.calendar == "jalali"
        table[used[used != 0]] = body.words.codes(identifier(scheme.class_of(text), persian) for text in texts)
    return look_up(table, labels)


class _Scheme:
    """A numbered class means what `[classes]` or a legend says, or FHWA's class where the file shows that scheme."""

    def __init__(self, body: Body, labels: list[str]) -> None:
        self.given, self.fhwa = body.recipe.classes, _is_fhwa(body)
        legend = dict(re.findall(r"(?<!\S)(\d\d?)-([^\W\d]\S*)", body.facts.text))
        self.legend = legend if len(legend) > 3 else {}
        self.by_axles = any("axl" in label.lower() for label in labels) and "motorcycle" not in map(known_class, labels)

    def class_of(self, label: str) -> str:
        if key(label) in map(key, self.given):
            return class_of(label, self.given)
        if self.by_axles and key(label) == "bikes":
            return "motorcycle"  # JAMAR's name for FHWA's class 1
        named = known_class(spelled_out(label)) and spelled_out(label)
        core = named or (f"class {int(label)}" if label.isdecimal() else heading_of(label).label) or label
        if not (numbered := re.fullmatch(r"class (\d+)", core)):
            return known_class(core) or label
        number = numbered[1]
        if self.fhwa and number == "0":
            return UNCLASSIFIED
        return class_of(
            self.given.get(number) or known_class(self.legend.get(number, "")) or core, self.given, self.fhwa
        )


def name_sites_after_sheets(cells: Cells, default_site: int) -> bool:
    """Sheets that name no site, yet hold other counts for the very same times, are each a site."""
    own = (cells["site"] == default_site) & (cells["start"] != NO_TIME) & ~cells["single"]
    if not own.all() or is_constant(cells["sheet"]):
        return False
    moment = cells.groups("direction", "lane", "label", "low", "start")
    in_sheet, alike = (group_ids(len(cells), moment, cells[name]) for name in ("sheet", "value"))
    others = np.bincount(moment)[moment]
    clashing = (others > np.bincount(in_sheet)[in_sheet]) & (others > np.bincount(alike)[alike])
    if clashing.mean() < _CLASHING_SHARE:
        return False
    cells["site"] = cells["sheet"]
    return True


def _is_fhwa(body: Body) -> bool:
    scheme = body.facts.get(*_SCHEME_LABELS) or ""
    if "fhwa" in f"{body.facts.text} {body.header('vehicle_class')}".lower() or words(scheme)[:2] == ("scheme", "f"):
        return True
    if scheme:
        return key(scheme) == "f"
    numbered = {heading.label for heading in body.headings.values() if heading.label.startswith("class ")}
    return len(numbered) in _FHWA_COLUMNS if numbered else body.settings.units == "us"


def _split_by(body: Body, facet: str, column: str, codes: Array) -> None:
    """A blank label and a total's label both leave a row unsplit, but only the second is declared."""
    blank, total = codes == 0, codes == body.words.code(ALL)
    body.base.put("unlabelled", blank, True)
    body.base[facet] = codes
    body.base.put(facet, total, body.words.code(BOTH if facet == "direction" else ""))
    body.base.put(facet, codes == body.words.code(UNKNOWN), 0)


def _directions(rows: Rows) -> list[str]:
    # MetroCount writes the lane after the direction, as N0.
    return [text[0] if re.fullmatch(r"[NSEW]\d", text) else text for text in rows.directions()]


def _from_legs(rows: Rows) -> list[str]:
    """Traffic on the north leg travels south. `Northbound` and `From North` say their direction themselves."""
    bare = [len(words(text)) == 1 and not key(text).endswith(("b", "bound")) for text in rows.text("direction")]
    return [opposite(to) if leg and to in COMPASS else to for leg, to in zip(bare, rows.directions(), strict=True)]


def _lanes(rows: Rows) -> list[str]:
    return [lane_of(text) for text in rows.lanes()]


def _titled_lane(body: Body) -> str:
    """A detector that the title names beside the site is one of that site's lanes."""
    return body.facts.get("lane", *(_DETECTOR_LABELS if body.recipe.site_id or body.facts.site else ())) or ""


def lane_of(text: str) -> str:
    heading = heading_of(text)
    return heading.lane if heading.lane and heading.sure and not heading.direction else text


def _labels(rows: Rows) -> list[str]:
    classes, labels = rows.classes()
    several = len(set(classes)) > 1
    return [
        ALL if ours == ALL else UNKNOWN if label == UNKNOWN and not several else label.replace(UNKNOWN, "Unknown")
        for ours, label in zip(classes, labels, strict=True)
    ]


def _direction_of_sheet(body: Body) -> str:
    stated = str(body.one_row().directions()[0])
    if stated != UNKNOWN and (len(stated) <= _LONGEST_DIRECTION or body.recipe.direction):
        return BOTH if stated == ALL else stated
    sheet = heading_of(body.grid.sheet)
    if sheet.direction:
        return sheet.direction
    title = body.facts.text
    mentioned = {compass_of(word) for word in re.findall(r"\b\w{4,9}[ -]?bound\b", title, re.IGNORECASE)} - {None}
    return str(mentioned.pop()) if len(mentioned) == 1 else ""


def _read_places(body: Body) -> None:
    """Several locations of one site are its approaches (`High St N of Main St`: southbound), or else its lanes."""
    base = body.base
    places = body.labels("place", lambda rows: rows.text("place"))
    sites = base.groups("site", "direction")
    if len(np.unique(group_ids(len(base), sites, places))) == len(np.unique(sites)):
        return
    used = distinct_codes(places)
    legs = [_LEG.search(body.words.texts[code]) for code in used]
    points = [direction_of(leg[1]) if leg else UNKNOWN for leg in legs]
    if not base["direction"].any() and 2 * sum(point in COMPASS for point in points) > len(points):
        table = np.zeros(used.max() + 1, np.int32)
        table[used] = body.words.codes(
            opposite(point) if point in COMPASS else body.words.texts[code]
            for code, point in zip(used, points, strict=True)
        )
        base["direction"] = table[places]
        body.intake.how["direction"] = f"towards the junction, from the leg in {body.header('place')}"
    if not base["lane"].any() and "lane" not in body:
        streams = base.groups("site", "direction")
        if len(np.unique(group_ids(len(base), streams, places))) > len(np.unique(streams)):
            base["lane"] = places
