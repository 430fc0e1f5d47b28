"""A column that we do not know may tell apart rows that would pass for repeats of each other."""

import json

import numpy as np

from roadstudy.readers.counts.cells import Array, group_ids
from roadstudy.readers.counts.plan import Plan
from roadstudy.readers.values.text import shown

_REPEATED_SHARE = 0.25
_LISTED = 3


def unread_splitters(plan: Plan, codes: Array) -> str | None:
    """A note that names such columns. They are not summed unasked: they may hold totals, or versions of one count."""
    unread = [at for at, text in enumerate(plan.headers) if text and at not in (*plan.keys.values(), *plan.values)]
    if not unread or plan.single or not plan.timed:
        return None
    keys = [codes[:, index] for name, index in plan.keys.items() if name not in ("serial", "id")]
    rows = group_ids(len(codes), *keys)
    distinct = len(np.unique(rows))
    least = max(1, _REPEATED_SHARE * len(codes))
    if len(codes) - distinct < least:
        return None
    found = []
    for index in unread:
        parted = len(np.unique(group_ids(len(codes), rows, codes[:, index])))
        # A label comes again at other times; a row number or a measurement does not.
        if parted - distinct >= least and (labels := len(np.unique(codes[:, index]))) <= max(2, len(codes) // 2):
            found.append((-parted, labels, plan.headers[index]))
    if not found:
        return None
    headers = [header for *_, header in sorted(found)[:_LISTED]]
    free = [name for name in ("lane", "direction", "vehicle_class", "site_id") if name not in plan.keys] or ["lane"]
    return (
        f"rows for the same time and place differ in {', '.join(map(shown, headers))}, which went unread. If they "
        f"count different vehicles, name the column ({', '.join(free)}) under [columns] in source.toml, "
        f"such as {free[0]} = {json.dumps(headers[0], ensure_ascii=False)}"
    )
