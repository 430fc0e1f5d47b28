"""Tidy random surveys, and the ways in which people spell their words, numbers, dates and times."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import product
from random import Random
from typing import Any

QUARTER, HOUR, DAY = 900, 3600, 86400
Keys = dict[str, Any]
"""An observation, or a part of one: its fields, `date`, `start` in seconds from midnight, and `value`."""

LANGUAGES = ("en", "de", "fr", "es", "fi")
# Each entry has a part for each of the first languages; the others borrow the English. `|` separates synonyms.
WORDS = {
    "site_id": "Site|Site ID|Location|Station|site_id; Zählstelle|Standort; Site|Poste; Estación; Mittauspiste",
    "car_park": "Site|Car park|Location; Parkplatz; Parking; Aparcamiento; Pysäköintialue",
    "section": "Section|Site|Section ID; Abschnitt; Tronçon; Tramo; Tieosa",
    "direction": "Direction|Dir|Travel direction|Heading; Richtung; Sens|Direction; Sentido; Suunta",
    "lane": "Lane; Spur|Fahrstreifen; Voie; Carril; Kaista",
    "vehicle_class": "Class|Vehicle type|Vehicle class|Mode; Fahrzeugart; Catégorie; Tipo de vehículo; Ajoneuvoluokka",
    "approach": "Approach",
    "movement": "Movement|Turn|Manoeuvre",
    "rater": "Rater|Panelist|Assessor; Bewerter; Évaluateur; Evaluador; Arvioija",
    "date": "Date|Count date|Survey date; Datum; Date; Fecha; Päivämäärä",
    "stamp": "Timestamp|Date/Time|datetime|Date and time; Zeitpunkt; Horodate; Fecha y hora; Aikaleima",
    "time": "Time|Time of day; Uhrzeit|Zeit; Heure; Hora; Kellonaika",
    "start": "Start|Start time|Period beginning; Beginn; Début; Inicio; Alkaa",
    "end": "End time|Period ending|Interval end; Ende; Fin; Fin; Päättyy",
    "hour": "Hour|Hr; Stunde; Heure; Hora; Tunti",
    "year": "Year; Jahr; Année; Año; Vuosi",
    "month": "Month; Monat; Mois; Mes; Kuukausi",
    "day": "Day; Tag; Jour; Día; Päivä",
    "vehicles": "Vehicles|Count|Volume|Traffic|veh_cnt|Passages; Anzahl|Kfz; Véhicules|Débit; Vehículos; Ajoneuvot",
    "running": "Cumulative count|Running total; Anzahl kumuliert; Véhicules cumulés; Acumulado; Kumulatiivinen määrä",
    "parked": "Parked|Occupied|Vehicles parked|Cars present; Belegt; Places occupées; Plazas ocupadas; Varatut paikat",
    "spaces": "Spaces|Capacity; Stellplätze; Capacité; Capacidad; Kapasiteetti",
    "speed_kmh": "Speed|Spot speed|V; Geschwindigkeit; Vitesse; Velocidad; Nopeus",
    "rating": "Rating|Score|Ride rating; Bewertung; Note; Calificación; Arvosana",
    "total": "Total|TOTAL; Summe|Gesamt; Total; Total; Yhteensä",
    "all": "All; Alle; Tous; Todos; Kaikki",
    "counts": "Traffic count|Vehicles counted; Verkehrszählung; Comptage routier; Aforo de tráfico; Liikennelaskenta",
    "turning": "Turning movement count|Junction survey",
    "parking": "Vehicles parked; Belegte Stellplätze; Places occupées; Plazas ocupadas; Varatut paikat",
    "speeds": "Spot speed study|Radar log; Geschwindigkeitsmessung; Relevé de vitesses; Velocidades; Nopeusmittaus",
    "pavement": "Ride ratings by the panel, 0 to 5; Bewertung der Fahrbahn, 0 bis 5; Notes du jury, 0 à 5",
}
OBSCURE_SITE_WORDS = ("Point", "Cordon pt", "LOC_CD")
STORED = {
    "direction": ("N", "S", "E", "W"),
    "approach": ("N", "S", "E", "W"),
    "movement": ("left", "through", "right"),
    "vehicle_class": ("car", "van", "bus", "truck", "motorcycle", "bicycle"),
}
# As WORDS, with a label for each stored value.
LABELS = {
    "direction": "N,S,E,W|NB,SB,EB,WB|Northbound,Southbound,Eastbound,Westbound|North,South,East,West;"
    "Nord,Süd,Ost,West; Nord,Sud,Est,Ouest; Norte,Sur,Este,Oeste",
    "approach": "NB,SB,EB,WB|Northbound,Southbound,Eastbound,Westbound|From South,From North,From West,From East",
    "movement": "Left,Through,Right|Left,Thru,Right|L,T,R|Left turn,Straight,Right turn",
    "vehicle_class": "Car,Van,Bus,Truck,Motorcycle,Bicycle|Cars,Vans,Buses,Trucks,Motorcycles,Bicycles|"
    "Car,LGV,Bus,HGV,Motorbike,Pedal cycle; Pkw,Lieferwagen,Bus,Lkw,Motorrad,Fahrrad;"
    "Voiture,Camionnette,Bus,Camion,Moto,Vélo; Coche,Furgoneta,Autobús,Camión,Moto,Bicicleta",
}
MONTHS = {
    "de": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "fr": "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "es": "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "fi": "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta syyskuuta "
    "lokakuuta marraskuuta joulukuuta",
}
NAMED_DATES = {"de": "%d. %B %Y", "fr": "%d %B %Y", "es": "%d de %B de %Y", "fi": "%d. %B %Y"}
SITE_NAMES = ("Mill Bridge", "Abbey Road", "Harbour Gate", "Queen Street", "Elm Avenue", "Kiln Hill")
SITE_CODES = ("ATC-104", "ATC-117", "ATC-230", "ATC-342", "ATC-408")
SITE_NUMBERS = ("0970", "2825", "3120", "4043", "5316")
RATERS = (("Ann", "Bashir", "Carla", "Dmitri", "Elif", "Femi"), tuple(f"Rater {n}" for n in range(1, 7)))


@dataclass(frozen=True)
class Decoy:
    """A column that holds no observation."""

    names: str
    """Obvious ones first, obscure ones last."""
    cell: Callable[[Random, int, Keys], object]
    """From the row's number and its keys."""
    needs_date: bool = False


DECOYS = (
    Decoy("Temperature|Temp (°C)|Temperatur|TMP2M", lambda random, *_: round(random.uniform(-3, 24), 1)),
    Decoy("High Temp (°F)|tmax_f", lambda random, *_: random.randint(40, 90)),
    Decoy("Rain (mm)|Precipitation|prcp_h", lambda random, *_: random.choice([0, 0, 0, 0, 1, 2, 3])),
    Decoy("Humidity|Humidity (%)|rh_2m", lambda random, *_: random.randint(35, 99)),
    Decoy("Wind speed (km/h)|Wind|ws10m", lambda random, *_: random.randint(0, 45)),
    Decoy(
        "File no.|Job number|arch_ref", lambda random, *_: f"{random.randint(100, 199):04}-{random.randint(1, 9):02}"
    ),
    Decoy("Weekday|Day of week|DOW|wd_idx", lambda _, __, keys: keys["date"].isoweekday(), needs_date=True),
    Decoy("Weekday|Day name", lambda _, __, keys: f"{keys['date']:%a}", needs_date=True),
    Decoy("Row|Record no.|OBJECTID|rec_seq", lambda _, number, __: number),
    Decoy("Latitude|lat|geo_y", lambda _, __, keys: round(51.4 + _place(keys), 4)),
    Decoy("Easting|geo_x", lambda _, __, keys: 431_000 + round(_place(keys) * 10_000)),
    Decoy("Status|Quality|qc_st", lambda random, *_: random.choice(["OK", "OK", "OK", "checked"])),
    Decoy("Error flag|Faulty|err_fl", lambda *_: 0),
    Decoy("Remarks|Notes|txt_fld", lambda random, *_: random.choice(["", "", "", "sunny", "dry, cloudy", "photo 12"])),
)


def _place(keys: Keys) -> float:
    return sum(map(ord, keys.get("site_id", ""))) % 997 / 1000


@dataclass(frozen=True)
class Survey:
    kind: str
    field: str
    """What the values are, as a recipe calls it."""
    interval_s: int | None
    observations: list[Keys]

    @property
    def dimensions(self) -> list[str]:
        return [name for name in self.observations[0] if name != "value"]

    def levels(self, dimension: str) -> list[Any]:
        return list(dict.fromkeys(observation[dimension] for observation in self.observations))


def random_survey(random: Random) -> Survey:
    make = random.choices([_counts, _turning, _parking, _speeds, _pavement], [12, 2, 2, 2, 2])[0]
    return make(random)


def _sites(random: Random, how_many: int) -> list[str]:
    return sorted(random.sample(random.choice([SITE_NAMES, SITE_NAMES, SITE_CODES, SITE_NUMBERS]), how_many))


def _dates(random: Random, how_many: int) -> list[date]:
    first = date(2021, 1, 1) + timedelta(random.randrange(1400))
    return [first + timedelta(days) for days in range(how_many)]


def _starts(random: Random, interval_s: int) -> list[int]:
    first = random.randint(6, 11) * HOUR
    return [first + step * interval_s for step in range(random.choice([4, 8, 12]))]


def _classes(random: Random, most: int) -> list[str]:
    return ["car", *random.sample(STORED["vehicle_class"][1:], random.randint(1, most - 1))]


def _crossed(levels: dict[str, list], value: Callable[[Keys], float]) -> list[Keys]:
    """Every combination of the levels. A dimension without any is left out."""
    levels = {name: values for name, values in levels.items() if values}
    combinations = [dict(zip(levels, values, strict=True)) for values in product(*levels.values())]
    return [{**keys, "value": value(keys)} for keys in combinations]


def _traffic(random: Random, keys: Keys, interval_s: int, vph: int) -> int:
    if interval_s < DAY and not 6 * HOUR <= keys["start"] < 21 * HOUR:
        vph //= 8
    if keys.get("vehicle_class", "car") != "car":
        vph //= 12
    return round(vph * interval_s / HOUR * random.uniform(0.3, 1.4))


def _counts(random: Random) -> Survey:
    interval_s = random.choice([QUARTER, QUARTER, HOUR, HOUR, HOUR, DAY])
    levels: dict[str, list] = {
        "site_id": _sites(random, random.choice([0, 1, 1, 2, 3])),
        "direction": list(random.choice(["", "", "NS", "EW", "NS", "W"])),
    }
    split = random.choice(["", "", "lane", "vehicle_class"])
    if split:
        levels[split] = list("123"[: random.randint(2, 3)]) if split == "lane" else _classes(random, 5)
    if interval_s == DAY:
        levels["date"] = _dates(random, random.randint(5, 20))
    else:
        whole_days = random.random() < (0.6 if interval_s == HOUR else 0.1)
        levels["date"] = _dates(random, random.choice([1, 1, 2, 3]))
        levels["start"] = list(range(0, DAY, interval_s)) if whole_days else _starts(random, interval_s)
    vph = random.choice([60, 300, 1100])
    return Survey("counts", "vehicles", interval_s, _crossed(levels, lambda k: _traffic(random, k, interval_s, vph)))


def _turning(random: Random) -> Survey:
    levels = {
        "site_id": _sites(random, random.choice([0, 1])),
        "approach": list(random.choice(["NSEW", "NSEW", "NS"])),
        "movement": list(STORED["movement"]),
        "vehicle_class": _classes(random, 3) if random.random() < 0.3 else [],
        "date": _dates(random, 1),
        "start": _starts(random, QUARTER),
    }
    return Survey("turning", "vehicles", QUARTER, _crossed(levels, lambda keys: _traffic(random, keys, QUARTER, 200)))


def _parking(random: Random) -> Survey:
    levels = {
        "site_id": _sites(random, random.choice([0, 1, 2, 3])),
        "date": _dates(random, random.choice([1, 1, 2])),
        "start": _starts(random, random.choice([QUARTER, HOUR])),
    }
    return Survey("parking", "parked", None, _crossed(levels, lambda _: random.randint(5, 120)))


def _speeds(random: Random) -> Survey:
    """Values are in the file's unit, whichever that will be."""
    levels = {
        "site_id": _sites(random, random.choice([0, 1, 2])),
        "direction": list(random.choice(["", "NS", "EW"])),
        "vehicle_class": _classes(random, 3) if random.random() < 0.4 else [],
        "date": _dates(random, 1),
    }
    digits = random.choice([None, 1])
    observations = []
    for start in sorted(random.sample(range(9 * HOUR, 14 * HOUR), random.randint(20, 50))):
        keys = {name: random.choice(values) for name, values in levels.items() if values}
        observations.append({**keys, "start": start, "value": round(random.uniform(28, 68), digits)})
    return Survey("speeds", "speed_kmh", None, observations)


def _pavement(random: Random) -> Survey:
    levels = {"site_id": _sites(random, random.randint(3, 5)), "rater": random.choice(RATERS)[: random.randint(3, 6)]}
    steps = random.choice([1, 2, 10])
    return Survey("pavement", "rating", None, _crossed(levels, lambda _: random.randint(steps, 5 * steps) / steps))


def in_language(entry: str, language: str) -> list[str]:
    """The synonyms of an entry of WORDS or LABELS."""
    parts = dict(zip(LANGUAGES, entry.split(";"), strict=False))
    return parts.get(language, parts["en"]).strip().split("|")


def date_formats(language: str) -> list[str]:
    if language == "en":
        return ["%Y-%m-%d", "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %B %Y", "%b %d, %Y", "%a %d-%b-%Y"]
    return ["%Y-%m-%d", "%d/%m/%Y", "%d.%m.%Y", NAMED_DATES[language]]


def date_text(day: date, form: str, language: str) -> str:
    if language in MONTHS:
        form = form.replace("%B", MONTHS[language].split()[day.month - 1])
    return day.strftime(form)


def time_text(seconds: int, form: str) -> str:
    """The end of a day is 24:00, and a bare hour has no leading zero."""
    if form == "%H":
        return str(seconds // HOUR)
    if seconds == DAY:
        form = form.replace("%H", "24")
    text = (datetime(2000, 1, 1) + timedelta(seconds=seconds)).strftime(form)
    return text.removeprefix("0") if "%I" in form else text


def number_text(number: float, decimal: str, thousands: str) -> str:
    """Only whole numbers are grouped."""
    if isinstance(number, int):
        return f"{number:,}".replace(",", thousands)
    return str(number).replace(".", decimal)
