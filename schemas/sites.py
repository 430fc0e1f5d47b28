"""Facts about sites. Each subject declares those that it needs in its own `SITE_FACTS`."""

from roadstudy.schemas import (
    capacity,
    expansion,
    fits,
    floating_car,
    headways,
    parking,
    pavement,
    quality,
    signals,
    speeds,
    volume,
)
from roadstudy.schemas.columns import ORIGIN, SITE_ID, Column, Table

_SUBJECTS = (volume, quality, expansion, speeds, floating_car, headways, parking, pavement, fits, capacity, signals)
_GENERAL = (
    Column("name", "text", "The site's name", aka=("site name", "description", "location", "نام", "نام محور", "الاسم")),
    Column("city", "text", "Models are fitted for each city", aka=("town", "شهر", "المدينة")),
    Column("road", "text", "Sites of one road are held out together in tests of a model", aka=("route", "street")),
    Column("latitude", "float", "WGS 84", "degrees", minimum=-90, maximum=90, aka=("lat", "عرض جغرافیایی")),
    Column("longitude", "float", "WGS 84", "degrees", minimum=-180, maximum=180, aka=("lon", "lng", "طول جغرافیایی")),
    Column("lanes", "int", "Lanes in one direction", minimum=1, maximum=30, aka=("number of lanes", "تعداد خط")),
    Column("length_km", "float", "Length of the section", "km", above=0, aka=("length", "طول")),
    Column("speed_limit_kmh", "float", "Posted limit", "km/h", above=0, aka=("speed limit", "posted speed")),
)
FACTS = tuple(fact.optional() for fact in (*_GENERAL, *(f for subject in _SUBJECTS for f in subject.SITE_FACTS)))

SITES = Table("sites", "A site and the facts given about it", ("site_id",), (SITE_ID, *FACTS, *ORIGIN))
