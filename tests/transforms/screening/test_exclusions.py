import numpy as np
import pandas as pd

from roadstudy.transforms.screening.exclusions import settle

HOUR = 3600
ORIGIN = int(pd.Timestamp("2024-01-30").timestamp())


def test_exclusions_agree_with_marking_hour_by_hour():
    random = np.random.default_rng(4)
    start = random.integers(0, 90, 60)
    periods = pd.DataFrame(
        {
            "site_id": random.choice(list("ABC"), 60),
            "direction": random.choice(["N", "S"], 60),
            "start": ORIGIN + start * HOUR,
            "end": ORIGIN + (start + random.integers(1, 30, 60)) * HOUR,
            "rule": random.choice(["zero_run", "drop", "review", "accept"], 60),
        }
    )
    flags = periods[periods["rule"] != "accept"].assign(fault=lambda rows: rows["rule"] != "drop")

    def hours(rows):
        return [(r.site_id, r.direction, hour) for r in rows.itertuples() for hour in range(r.start, r.end, HOUR)]

    faulty, reviewed, accepted = (
        set(hours(periods[periods["rule"] == rule])) for rule in ("zero_run", "review", "accept")
    )
    outcome, found = settle(flags, periods[periods["rule"] == "accept"], "gregorian")
    found = found.assign(
        **{end: found[f"{end}_local"].astype("datetime64[s]").astype("int64") for end in ("start", "end")}
    )
    assert sorted(hours(found)) == sorted(reviewed | (faulty - accepted))
    assert (found["start_local"].dt.month == (found["end_local"] - pd.Timedelta(seconds=1)).dt.month).all()
    for number, said in enumerate(outcome):
        own = set(hours(flags.iloc[[number]]))
        pardoned = own & (accepted - reviewed)
        unreviewed = "excluded" if flags["fault"].iloc[number] else "kept"
        assert said == ("accepted" if pardoned == own else "partly_accepted" if pardoned else unreviewed)
