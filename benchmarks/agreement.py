"""Check the lake against the pandas baseline, so that the two are timed on the same answers.

Usage: agreement.py LAKE BASELINE_FOLDER. Left out: days with a clock change, which the baseline ignores, and for peaks
the days with an excluded fault and two-way days with a gap, where it sums what is left.
"""

import sys

import duckdb

SQL = """
with days as (
    select ours.*, theirs.vehicles as their_vehicles
    from read_parquet($lake || '/volume_daily/*.parquet') as ours
    join read_parquet($baseline || '/daily.parquet') as theirs
      on (theirs.site_id, theirs.direction, theirs.start::date) = (ours.site_id, ours.direction, ours.date)
    where date not in ('2023-03-11', '2023-03-12', '2023-11-04', '2023-11-05')
), peaks as (
    select ours.start_local = theirs.start and ours.vehicles = theirs.vehicles
       and abs(ours.phf - theirs.phf) < 1e-9 as same
    from read_parquet($lake || '/peak_hours/*.parquet') as ours
    join days using (site_id, direction, date)
    join read_parquet($baseline || '/peaks.parquet') as theirs
      on (theirs.site_id, theirs.direction, theirs.start::date) = (ours.site_id, ours.direction, ours.date)
    where period = 'day' and not excluded and (ours.direction <> 'all' or coverage = 1)
)
select * from (select count(*), count(*) filter (vehicles <> their_vehicles) from days),
              (select count(*), count(*) filter (not same) from peaks)
"""

if __name__ == "__main__":
    days, days_differ, peaks, peaks_differ = duckdb.execute(
        SQL, {"lake": sys.argv[1], "baseline": sys.argv[2]}
    ).fetchall()[0]
    print(f"| against pandas: {days_differ} of {days:,} days and {peaks_differ} of {peaks:,} peaks differ | | | |")
    sys.exit(bool(days_differ or peaks_differ or not peaks))
