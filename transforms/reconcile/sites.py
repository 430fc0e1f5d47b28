"""Facts about one site, from several rows, become one row."""

import numpy as np
import pandas as pd

from roadstudy.schemas.columns import Table
from roadstudy.schemas.frames import stack
from roadstudy.schemas.ledger import CONFLICT, MERGED
from roadstudy.schemas.ordering import key_codes, repeated, row_codes, sort_rows
from roadstudy.schemas.sites import FACTS
from roadstudy.transforms.reconcile.repeats import PLACE, Settled, Verdicts, is_derived, settle_repeats
from roadstudy.transforms.runs import Groups


def merge_sites(rows: pd.DataFrame, table: Table) -> Settled:
    """Each fact comes from the row of highest priority that has it; a sites upload outranks a title block."""
    facts = [fact.name for fact in FACTS if fact.name in rows and rows[fact.name].notna().any()]
    rank = row_codes([~is_derived(rows), rows["priority"]], len(rows))
    verdicts = Verdicts(sort_rows(rows.assign(after=-rank), ["site_id", "after", *PLACE]))
    settle_repeats(verdicts, ["site_id", *facts], [])
    for fact in facts:
        _set_aside_contradictions(verdicts, fact)

    remaining = verdicts.remaining()
    parts = remaining[repeated(key_codes(remaining, table.key))]
    verdicts.set_aside(parts.index, MERGED, "one of several rows about the site")
    settled = verdicts.settled()
    if len(parts):
        merged = parts.drop_duplicates("site_id").set_index("site_id")
        merged[facts] = parts.groupby("site_id")[facts].first()
        settled.kept = stack([settled.kept, merged.reset_index().assign(derived=True)])
    return settled


def _set_aside_contradictions(verdicts: Verdicts, fact: str) -> None:
    remaining = verdicts.remaining()
    rows = remaining[remaining[fact].notna().to_numpy() & ~is_derived(remaining)]
    sites = Groups.of(rows, ["site_id"])
    rows = rows[rows["after"].to_numpy() == sites.spread(sites.min(rows["after"]))]
    sites, value = Groups.of(rows, ["site_id"]), key_codes(rows, [fact])
    differs = sites.spread(np.not_equal(sites.min(value), sites.max(value)))
    reason = f"another row gives this site a different {fact}. Correct one, or give its upload a higher `priority`"
    verdicts.set_aside(rows.index[differs], CONFLICT, reason)
