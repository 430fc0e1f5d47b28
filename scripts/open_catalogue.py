"""python open_catalogue.py CATALOGUE: use every view and macro of the demo's catalogue, in whichever DuckDB is here."""

import sys

import duckdb

MACROS = (
    "adt_between('2000-01-01', '2100-01-01')",
    "peak_hour_between('TUBE1', '2024-05-14 06:00', '2024-05-14 10:00')",
    "speed_percentiles(['school_road'])",
)

with duckdb.connect(sys.argv[1], read_only=True) as catalogue:
    views = [name for (name,) in catalogue.sql("select view_name from duckdb_views() where not internal").fetchall()]
    filled = [source for source in (*views, *MACROS) if catalogue.sql(f"from {source} limit 5").fetchall()]
assert {"counts", *MACROS} <= set(filled), filled
print(f"DuckDB {duckdb.__version__} opens {len(views)} views and {len(MACROS)} macros.")
