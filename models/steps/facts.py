"""Site facts beside observations."""

import pandas as pd

from roadstudy.schemas.vocabulary import ALL
from roadstudy.transforms.places import place_key, usual_spellings


def with_facts(rows: pd.DataFrame, sites: pd.DataFrame) -> pd.DataFrame:
    """Each row with its site's facts, null where there are none. A fact that the row gives itself comes first."""
    sites = sites.assign(**{name: _respelled(sites[name], sites[name]) for name in ("city", "road")})
    if "city" in rows:
        rows = rows.assign(city=_respelled(rows["city"], sites["city"]))
    codes, ids = pd.factorize(rows["site_id"])
    facts = sites.astype({"site_id": "str"}).set_index("site_id").reindex(ids.astype("str"))
    given = facts.take(codes).set_axis(rows.index)
    return rows.assign(**{name: rows[name].fillna(given[name]) if name in rows else given[name] for name in given})


def _respelled(names: pd.Series, of_sites: pd.Series) -> pd.Series:
    """The sites' spelling comes first, so that every model names a city alike."""
    usual = usual_spellings(names) | usual_spellings(of_sites) | {ALL: ALL}
    respelled = names.astype("str").map({name: usual[place_key(name)] for name in names.dropna().unique()})
    return respelled.astype("str").astype("category" if names.dtype == "category" else "str")
