"""Facts about sites: a row for each site, and any of the known facts as columns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.unfolding import unfold
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.draft.plain import Form
from roadstudy.readers.intake import Intake
from roadstudy.readers.kinds.plain import read_forms
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.values.synonyms import SYNONYMS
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
    return read_forms(upload, "sites", [Form(_WITH_IDS), Form(_IDS_ALONE), Form(_ONE_SITE)], _build)


def _build(intake: Intake, blocks: Sequence[Block]) -> None:
    for block in blocks:
        rows = unfold(block, intake)
        facts = {name: rows.value(name) for name in _NAMES if name in rows}
        if "site_id" in rows or len(rows) == 1:
            sites = rows.sites()
        else:
            sites = rows.text("name")
            rows.refuse(sites == "", "name", "no site_id; add that column")
        if 2 * sum(bool(_WITH_IDS.vocabulary.meanings(site)) for site in sites[:20]) > len(sites[:20]) and not facts:
            raise UnreadableUpload("the facts run down the sheet. Give each fact a column, and each site a row.")
        rows.add(SITES, site_id=sites, **facts)
