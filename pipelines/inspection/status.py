"""What the person who runs a workspace should look at."""

import datetime
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import duckdb

# A short count ends on purpose; a station is what has reported for longer than one lasts.
_STATION_DAYS = 14
_FORGET_AFTER_DAYS = 366

_SILENT = """
with ends as (
    select site_id, direction, max(date) as last_date, count(*) as days
    from volume_daily where direction <> 'all' and coverage > 0 and date <= $tomorrow group by all
)
select site_id, direction, last_date, (select max(last_date) from ends) - last_date as days_behind
from ends where days >= $station_days and days_behind between $silent_after and $forget_after
order by days_behind, site_id, direction
"""


def silent_stations(connection: "duckdb.DuckDBPyConnection", silent_after_days: int) -> list[tuple[Any, ...]]:
    """Site, direction, last date with sound counts, and how many days that is behind the newest counts."""
    limits = {"station_days": _STATION_DAYS, "silent_after": silent_after_days, "forget_after": _FORGET_AFTER_DAYS}
    # A file with a mistyped year would otherwise be the newest.
    tomorrow = datetime.date.today() + datetime.timedelta(days=1)
    return connection.execute(_SILENT, {**limits, "tomorrow": tomorrow}).fetchall()
