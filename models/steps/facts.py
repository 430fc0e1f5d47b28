"""Site facts beside observations."""

import pandas as pd


def with_facts(rows: pd.DataFrame, sites: pd.DataFrame) -> pd.DataFrame:
    """Each row with its site's facts, null where there are none. A fact that the row gives itself comes first."""
    codes, ids = pd.factorize(rows["site_id"])
    facts = sites.astype({"site_id": "str"}).set_index("site_id").reindex(ids.astype("str"))
    given = facts.take(codes).set_axis(rows.index)
    return rows.assign(**{name: rows[name].fillna(given[name]) if name in rows else given[name] for name in given})
