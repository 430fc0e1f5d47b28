"""Deciding which of the rows read for an observation table stand in it. Internal.

A reconciler is `(rows, table) -> Settled`. Besides the table's columns (nullable ones may be absent), `rows` has the
upload's `priority` and `sha256`, and `stored_in`, the period in which the row is stored.
"""

from roadstudy.transforms.reconcile.repeats import Settled as Settled
from roadstudy.transforms.reconcile.repeats import Verdicts as Verdicts
from roadstudy.transforms.reconcile.repeats import by_key as by_key
