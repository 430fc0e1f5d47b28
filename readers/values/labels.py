"""Directions, vehicle classes and the labels of totals, in the languages that uploads come in."""

import re
from collections.abc import Mapping
from functools import lru_cache

from roadstudy.readers.values.text import key, keys, words
from roadstudy.schemas.vocabulary import ALL, BOTH, COMPASS, UNCLASSIFIED, UNKNOWN


def _table(labels: Mapping[str, str]) -> dict[str, str]:
    return {label: ours for ours, theirs in labels.items() for label in keys(f"{ours}, {theirs}")}


_POINTS = _table(
    {
        "N": "north, nb, nord, norte, norden, شمال, الشمال, شمالا",
        "S": "south, sb, sud, sur, sul, süden, جنوب, الجنوب, جنوبا",
        "E": "east, eb, est, ost, osten, este, leste, شرق, الشرق, شرقا",
        "W": "west, wb, ouest, westen, oeste, غرب, الغرب, غربا",
        "NE": "northeast, neb, nord-est, nordost, noreste, nordeste, شمال شرق, شمال شرقی",
        "NW": "northwest, nwb, nord-ouest, nordwest, noroeste, شمال غرب, شمال غربی",
        "SE": "southeast, seb, sud-est, südost, sureste, sudeste, جنوب شرق, جنوب شرقی",
        "SW": "southwest, swb, sud-ouest, südwest, suroeste, sudoeste, جنوب غرب, جنوب غربی",
    }
)
_HEADING = keys(
    "bound, bnd, to, toward, towards, the, direction, dir, traffic, vers, le, l, nach, richtung, hacia, al, el, "
    "sentido, para, به, سمت, طرف, جهت, الی, نحو, اتجاه, باتجاه"
)
_COMING = keys("from, leg, arm, du, depuis, von, aus, desde, del, از, من")
_TWO_WAY = keys(
    "both, both directions, both ways, two-way, 2-way, bidirectional, two-way total, deux sens, beide, "
    "beide richtungen, ambos, ambos sentidos, دو طرفه, دو جهت, هر دو جهت, رفت و برگشت, الاتجاهین, کلا الاتجاهین"
)
_TOTAL_WORDS = keys(
    "total, totals, tot, sum, subtotal, totaux, totale, totales, summe, gesamt, insgesamt, suma, soma, "
    "جمع, مجموع, المجموع, اجمالی, الاجمالی"
)
_EVERY = keys(
    "all, combined, overall, all vehicles, all classes, all directions, all lanes, all movements, all approaches, "
    "all traffic, all motor vehicles, alle, tous, todos, کل, همه, الکل"
)
_TOTAL_QUALIFIERS = keys(
    "grand, sub, day, daily, hour, hourly, hr, h, am, pm, week, weekly, page, vehicles, veh, volume, count, of, all, "
    "flow, traffic, general, geral, site, survey, approach, app, int, کل, روز, روزانه, الکلی, العام"
)
_STATISTICS = keys(
    "mean, average, avg, median, max, maximum, min, minimum, std, stdev, sd, standard deviation, count, percent, "
    "percentage, %, peak, peak hour, am peak, pm peak, phf, moyenne, mittelwert, durchschnitt, promedio, media, "
    "میانگین, متوسط, المتوسط, المعدل, حداکثر, حداقل, درصد"
)
NOT_COUNTS = keys(
    "%, percent, pct, percentage, percentile, share, ratio, peak, phf, factor, fct, max, maximum, min, minimum, "
    "median, sd, std, pace, limit, posted, id, code, index, points, quality, estimate, estimated, aadt, adt, pcu, "
    "pce, cumulative, cum, running, rolling, violations, violators, gap, headway, latitude, longitude, alarm, records, "
    "date, time, flag, status, temperature, temp, weather, rain, battery, voltage, vpp, "
    "wind, gust, kumuliert, kumulativ, cumulé, cumulés, acumulado, acumulada, "
    "درصد, تخلف, برآورد, معادل, تجمعی, همسنگ, دما"
)
"""Words that make a header a statistic or a code, whatever else it says."""
_ASIDE = NOT_COUNTS | keys(
    "mean, average, avg, speed, occupancy, occ, no, nr, num, row, file, job, ref, serial, seq, idx, fid, objectid, "
    "key, year, month, "
    "week, weekday, dow, day, hour, minute, season, holiday, holidays, lat, lon, lng, long, x, y, easting, northing, "
    "geom, geometry, coord, coordinates, elevation, altitude, km, milepost, chainage, length, width, lanes, zip, "
    "ward, district, region, county, precipitation, precip, rainfall, snow, wind, humidity, pressure, cloud, clouds, "
    "visibility, sun, sunshine, daylight, dew, noise, db, rssi, signal, error, errors, valid, validity, faulty, "
    "remark, remarks, comment, comments, note, notes, observer, surveyor, crew, operator, source, version, "
    "created, updated, modified, published, url, link, temperatur, wetter, regen, niederschlag, schnee, bemerkung, "
    "wochentag, qualitaet, qualität, pluie, météo, vent, lluvia, temperatura, chuva, clima, توضیحات, ردیف"
)
_PLACES = keys(
    "site, station, location, counter, street, road, junction, intersection, facility, garage, lot, point, park, "
    "parking, "
    "detector, sensor, "
    "device, address, loc, mittauspiste, mätplats, tellepunkt, dauerzählstelle, zählstelle, zaehlstelle, "
    "messstelle, standort, compteur, lieu, rue, estación, ubicación, calle, "
    "stazione, locatie, meetpunt, telpunt, ایستگاه, محل"
)
_IDENTITY = keys(
    "id, no, nr, num, number, name, code, cd, car, count, counting, nom, du, de, del, la, nombre, nome, naam"
)
_CLASSES = _table(
    {
        "car": "cars, passenger car, passenger cars, passenger vehicle, pc, auto, autos, automobile, sedan, suv, "
        "light, lights, light vehicle, light vehicles, lv, cars & trailers, private car, voiture, vl, pkw, "
        "coche, turismo, carro, automóvel, automóvil, "
        "سواری, خودرو سواری, شخصی, سبک, سواری و وانت, سیارة, سیارات, سیارة خاصة, صالون",
        "van": "vans, pickup, pickups, lgv, lgvs, lcv, light goods, light goods vehicles, light truck, light trucks, "
        "2 axle long, camionnette, lieferwagen, lfw, lfz, furgoneta, camioneta, caminhonete, وانت, ون, بیک اب",
        "taxi": "taxis, cab, تاکسی, اجرة, سیارة اجرة",
        "motorcycle": "motorcycles, motorbike, motorbikes, mc, mcl, moto, motos, moped, scooter, two-wheeler, "
        "two wheelers, 2w, two wheeled motor vehicles, "
        "motorrad, krad, motocicleta, موتور, موتورسیکلت, دراجة ناریة, دراجات ناریة",
        "minibus": "minibuses, microbus, micro-ônibus, مینی بوس, حافلة صغیرة, میکروباص",
        "bus": "buses, busses, coach, coaches, psv, autobus, autocar, busse, ônibus, اتوبوس, حافلة, حافلات, باص, باصات",
        "truck": "trucks, lorry, lorries, hgv, hgvs, ogv, ogv1, ogv2, heavy truck, heavy trucks, single-unit truck, "
        "single-unit trucks, articulated truck, articulated trucks, semi, semi-trailer, trailer, camion, camions, "
        "camiones, pl, poids lourd, lkw, lz, lastzug, sattelzug, caminhão, caminhões, 2 axle 6 tire, 3 axle single, "
        "4 axle single, "
        "5 axle double, 6 axle double, 5 axle multi, 6 axle multi, 7 axle multi, کامیون, کامیونت, تریلی, تریلر, "
        "شاحنة, شاحنات",
        "rv": "rvs, recreational vehicle, motorhome, camper, caravan",
        "heavy": "heavies, hv, heavy vehicle, heavy vehicles, mediums, schwerverkehr, pesado, pesados, "
        "سنگین, ثقیلة, مرکبات ثقیلة",
        "bicycle": "bicycles, bike, bikes, cycles, cyclist, cyclists, pedal cycle, pedal cycles, pcl, "
        "bicycles on road, vélo, vélos, fahrrad, rad, bicicleta, "
        "دوچرخه, دراجة, دراجة هوائیة, دراجات هوائیة",
        "pedestrian": "pedestrians, ped, peds, piéton, piétons, fußgänger, peatón, peatones, pedestre, pedestres, "
        "عابر, عابر پیاده, مشاة",
        UNCLASSIFIED: "not classed, not classified, unclassed, unclass, unknown, نامشخص, غیر مصنف",
    }
)
# FHWA's 13 classes. Counters put what they could not classify in 14 and 15.
FHWA_CLASSES = {1: "motorcycle", 2: "car", 3: "van", 4: "bus"} | dict.fromkeys(range(5, 14), "truck")
FHWA_CLASSES |= dict.fromkeys((14, 15), UNCLASSIFIED)
_LAST_LIGHT_FHWA_CLASS = 3
# The Swiss Federal Roads Office's ten classes.
_SWISS_CLASSES = dict(enumerate(("bus", "motorcycle", "car", "car", "van", "van", "van", "truck", "truck", "truck"), 1))


def opposite(direction: str) -> str:
    return COMPASS[(COMPASS.index(direction) + 4) % 8]


@lru_cache(maxsize=1 << 12)
def compass_of(label: str) -> str | None:
    """The direction of travel: `NB`, `Northbound`, `From South` and `South to North` are all N."""
    parts = [re.sub(r"(?<=..)(bound|wards?)$", "", word) for word in words(label)]
    coming = any(word in _COMING for word in parts)
    rest = [word for word in parts if word not in _HEADING and word not in _COMING]
    if len(rest) == 2 and all(word in _POINTS for word in rest) and _POINTS[rest[0]] == opposite(_POINTS[rest[1]]):
        # "N/S" and "NB & SB" are both ways; "N-S" may be either that or a direction.
        travels = any(word in _HEADING for word in parts) and not re.search(r"[&+/]|bound", label, re.IGNORECASE)
        return _POINTS[rest[1]] if travels else None
    point = _POINTS.get("".join(rest))
    return opposite(point) if point and coming else point


@lru_cache(maxsize=1 << 12)
def direction_of(label: str) -> str:
    """A compass point, `both` for two ways, `all` for a total, `unknown` for a blank, else the label itself."""
    if not label:
        return UNKNOWN
    parts = [part for part in re.split(r" ?[&+/,] ?| and | و ", label, flags=re.IGNORECASE) if part]
    if point := compass_of(label) if len(parts) < 2 or key(label) in _POINTS else None:
        return point
    if key(label) in _TWO_WAY or (len(parts) == 2 and all(map(compass_of, parts))):
        return BOTH
    return ALL if is_total(label) else label


def known_class(label: str) -> str | None:
    """Our class for a label in words, `FHWA 9`, `F9`, `FHWA 4-7` or `SWISS10 3`. A bare number depends on a scheme."""
    if group := re.fullmatch(r"(?:fhwa|f) ?(?:class(?:es)? )?(\d\d?) ?(?:-|to) ?(\d\d?)", label, re.IGNORECASE):
        return _fhwa_group(int(group[1]), int(group[2]))
    if swiss := re.fullmatch(r"swiss10(\d\d?)", key(label)):
        return _SWISS_CLASSES.get(int(swiss[1]), UNCLASSIFIED)
    numbered = re.fullmatch(r"(?:fhwa|f)(?:class)?(\d\d?)", key(label))
    return FHWA_CLASSES.get(int(numbered[1])) if numbered else _CLASSES.get(key(label))


def _fhwa_group(first: int, last: int) -> str | None:
    classes = {FHWA_CLASSES.get(number) for number in range(first, last + 1)}
    if len(classes) == 1:
        return classes.pop()
    if last <= _LAST_LIGHT_FHWA_CLASS:
        return "car"
    return "heavy" if classes == {"bus", "truck"} else None


def class_of(label: str, classes: Mapping[str, str] | None = None, fhwa: bool = False) -> str:
    """By `[classes]`, else by name; `all` for a total. Any other label is its own class.

    With `fhwa`, `9` and `Class 9` are of FHWA's scheme.
    """
    if not label:
        return UNKNOWN
    given = classes or {}
    ours = given.get(label) or next((ours for theirs, ours in given.items() if key(theirs) == key(label) != ""), None)
    if ours:
        return ALL if is_total(ours) else known_class(ours) or ours
    if fhwa and (numbered := re.fullmatch(r"(?:class|cls|cl|c)?#?(\d\d?)", key(label))):
        return FHWA_CLASSES.get(int(numbered[1]), label)
    return known_class(label) or (ALL if is_total(label) else label)


@lru_cache(maxsize=1 << 12)
def is_total(label: str) -> bool:
    """`Total`, `Grand total:` or `All vehicles`, but not `Total Garage`."""
    parts = words(label)
    rest = [word for word in parts if word not in _TOTAL_WORDS]
    if len(rest) == len(parts):
        return key(label) in _EVERY or key(label) in _TOTAL_WORDS
    return all(word in _TOTAL_QUALIFIERS or word.isdigit() for word in rest)


def is_aside(header: str) -> bool:
    """A known statistic, a code, or something that is no traffic, such as the weather."""
    parts = words(header)
    return not _ASIDE.isdisjoint(parts) or bool(re.fullmatch(r"[vp](15|50|85|95)", key(header)))


def names_a_place(header: str) -> bool:
    """It has a word for a site among its words, as `Counter name` and `Nom du site` have."""
    return not _PLACES.isdisjoint(words(header))


def names_a_site(header: str) -> bool:
    """It has no other words than those for a site and its id, unlike `Station type`."""
    return names_a_place(header) and all(word in _PLACES or word in _IDENTITY for word in words(header))


def says_total(label: str) -> bool:
    """A total in so many words: `All` may be an answer to something else."""
    return is_total(label) and key(label) not in _EVERY


@lru_cache(maxsize=1 << 12)
def is_summary(label: str, loosely: bool = False) -> bool:
    """The label of a total or a statistic. `loosely` is for a cell where no other words belong."""
    if is_total(label) or key(label) in _STATISTICS or "percentile" in words(label):
        return True
    return loosely and any(word in _TOTAL_WORDS or word in _STATISTICS for word in words(label))


def reads_as_a_name(header: str) -> bool:
    """As people head a class or a rater, and unlike the short code of a database's field."""
    return not re.search(r"_|[a-z]\d|[A-Z]{2}\d", header)
