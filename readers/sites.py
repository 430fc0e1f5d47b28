"""Facts about sites: a row for each site, and any of the known facts as columns."""

from collections.abc import Iterator
from dataclasses import replace

from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.counts.tmg import read_stations
from roadstudy.readers.intake import Intake
from roadstudy.readers.layout.naming import Layout
from roadstudy.readers.layout.synonyms import SYNONYMS
from roadstudy.schemas.columns import SITE_ID
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.sites import FACTS, SITES

_NAMES = tuple(fact.name for fact in FACTS)
# Here "Location" is a site's name if it has an id too, so only the surest synonyms outrank the facts' own.
_SITE_ID = replace(SITE_ID, aka=(*SYNONYMS["site_id"][:10], "id", "code", "کد", "شناسه", "الرمز"))
_WITH_IDS = Layout((_SITE_ID, *FACTS), required=("site_id", _NAMES))
_ONE_SITE = Layout((_SITE_ID, *FACTS), required=(_NAMES,))
_IDS_ALONE = Layout((_SITE_ID, *FACTS), required=("site_id",))


def read(upload: Upload) -> Iterator[Reading]:
    if stations := read_stations(upload):
        yield stations
        return
    intake = Intake(upload)
    for block in intake.blocks(_WITH_IDS, _IDS_ALONE, _ONE_SITE):
        rows = block.rows()
        facts = {name: rows.value(name) for name in _NAMES if name in rows}
        if "site_id" in rows or len(rows) == 1:
            sites = rows.sites()
        else:
            sites = rows.text("name")
            rows.refuse(sites == "", "name", "no site_id; add that column")
        if 2 * sum(bool(_WITH_IDS.vocabulary.meanings(site)) for site in sites[:20]) > len(sites[:20]) and not facts:
            raise UnreadableUpload("the facts run down the sheet. Give each fact a column, and each site a row.")
        rows.add(SITES, site_id=sites, **facts)
    yield intake.reading()
