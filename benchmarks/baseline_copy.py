"""The floor: DuckDB copies the CSV files to Parquet, checking nothing.

Usage: baseline_copy.py CSV_FOLDER OUT_FOLDER
"""

import sys

import duckdb

if __name__ == "__main__":
    rows = duckdb.read_csv(f"{sys.argv[1]}/*.csv", dtype={"site_id": "varchar", "start": "timestamp"})
    rows.write_parquet(f"{sys.argv[2]}/counts.parquet")
