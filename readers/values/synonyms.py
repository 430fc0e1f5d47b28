"""Headers that mean the same in every kind of survey. A column's own `aka` outranks them."""

from roadstudy.schemas.columns import Column

DATE = Column("date", "date", "The day")
TIME = Column("time", "local", "The time of day, with or without its date")
START = Column("start", "local", "Start of the interval")
END = Column("end", "local", "End of the interval")
WEEKDAY = Column("weekday", "text", "The day's name, which can show the order of day and month")

_TIME = (
    "date time, timestamp, time local, local time, date and time, time of day, clock time, hour, date heure, heure, "
    "horodate, zeit, uhrzeit, zeitstempel, hora, fecha hora, fecha y hora, data hora, data e hora, date et heure, "
    "datum und uhrzeit, zeitpunkt,  horário, زمان, ساعت, تاریخ و ساعت, "
    "تاریخ و زمان, الوقت, الساعة, الزمن, التاریخ والوقت"
)
_START = (
    "start local, start time, time start, "
    "start date time, interval start, period start, period beginning, interval beginning, hour beginning, "
    "time beginning, begin, time begin, beginning, starting, "
    "time from, from time, début, heure début, beginn, inicio, hora inicio, زمان شروع, ساعت شروع, شروع, از ساعت, "
    "وقت البدء, وقت البدایة, البدایة"
)
_LISTS = {
    "site_id": "site, site code, site no, site number, site ref, station id, station, station no, station number, "
    "station code, location id, location code, counter id, section id, intersection id, site name, location, section, "
    "intersection, junction, poste, zählstelle, standort, messstelle, estación, sitio, posto, کد محور, کد ایستگاه, "
    "ایستگاه, شناسه محل, کد محل, سایت, محل, مکان, مقطع, تقاطع, نام محور, محور, رمز الموقع, رقم الموقع, الموقع, المحطة, "
    "التقاطع, المقطع, محل برداشت, محل شمارش, نام محل, نام ایستگاه, نام تقاطع, اسم الموقع",
    "study": "study id, study name, survey, survey id, campaign, étude, estudio, مطالعه, الدراسة",
    "direction": "dir, direction of travel, direction of trip, trip direction, run direction, "
    " travel direction, bound, sens, richtung, fahrtrichtung, sentido, "
    "dirección, direção, جهت, جهت حرکت, الاتجاه, اتجاه",
    "lane": "lane no, lane number, lane id, traffic lane, voie, spur, fahrstreifen, carril, faixa, خط, خط عبور, "
    "شماره خط, لاین, باند, الحارة, المسرب",
    "vehicle_class": "class, vehicle type, veh class, veh type, type of vehicle, classification, category, classe, "
    "catégorie, klasse, fahrzeugart, fahrzeugklasse, clase, tipo de vehículo, tipo de veículo, نوع وسیله, "
    "نوع وسیله نقلیه, نوع خودرو, کلاس, نوع المرکبة, فئة المرکبة, الفئة",
    "date": "survey date, count date, local date, start date, datum, fecha, data, jour, تاریخ, تاریخ برداشت, "
    "التاریخ, day",
    "weekday": "day of week, day name, dow, day, wochentag, روز هفته, روز, الیوم",
    "time": f"{_TIME}, {_START}",
    "start": f"{_START}, time, {_TIME}, time period, period, interval, from, بازه زمانی, الفترة",
    "end": "end local, end time, finish time, finish, "
    " interval end, period end, time end, ending, time to, to time, fin, ende, fim, "
    "زمان پایان, ساعت پایان, پایان, تا ساعت, وقت الانتهاء, وقت النهایة, النهایة, to",
}
SYNONYMS = {name: tuple(labels.split(", ")) for name, labels in _LISTS.items()}
SPLITS = ("direction", "lane", "vehicle_class", "approach", "movement", "detector", "leg", "exit")
"""A total's label in one of these marks an observation of all parts together, not a footer."""
