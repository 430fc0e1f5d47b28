"""How a record is cut into files changes no result."""

import numpy as np
import pandas as pd
import pytest
from lake_checks import assert_same_tables, put, tables_of

from roadstudy.pipelines.kinds.registry import registry

ORIGIN = ["path", "sheet", "line", "sha256", "upload_hashes"]


def moments(random, number, hours):
    seconds = np.sort(random.integers(0, hours * 3600, number))
    return pd.Timestamp("2025-03-11 06:00") + pd.to_timedelta(seconds, unit="s")


def vehicle_log(random, number=900, hours=44):
    return pd.DataFrame(
        {
            "site_id": "A",
            "direction": random.choice(["N", "S"], number),
            "time": moments(random, number, hours),
            "vehicle_class": random.choice(["car", "truck", "bus"], number, p=[0.9, 0.095, 0.005]),
            "speed_kmh": random.normal(50, 8, number).round(),
        }
    )


def turning_log(random, number=600):
    movements = random.choice(["NBT", "SBT", "NBL", "EBR"], number, p=[0.5, 0.4, 0.09, 0.01])
    return pd.DataFrame({"site_id": "X", "time": moments(random, number, 2), "movement": movements})


def barrier_log(random, number=150):
    came = moments(random, number, 30)
    stays = pd.DataFrame({"site_id": "P", "ticket": np.arange(number) + 7000})
    left = came + pd.to_timedelta(random.integers(60, 20000, number), unit="s")
    return pd.concat([stays.assign(time=came, event="in"), stays.assign(time=left, event="out")]).sort_values("time")


def patrol(random):
    times = pd.date_range("2025-03-11 09:00", periods=8, freq="15min")
    rows = [("P", time, bay, f"ZZ{bay}{bay} {random.integers(2) * 1111}") for time in times for bay in range(1, 6)]
    return pd.DataFrame(rows, columns=["site_id", "time", "bay", "plate"])


def intervals(random):
    starts = pd.date_range("2025-03-30", periods=400, freq="15min")
    return pd.DataFrame({"site_id": "A", "start": starts, "vehicles": random.poisson(40, 400)})


def runs(random, number=24):
    counted = {name: random.poisson(mean, number) for name, mean in (("met", 60), ("overtaking", 2), ("overtaken", 2))}
    times = random.integers(150, 200, number)
    known = {"site_id": "R", "date": "2025-03-11", "run": np.arange(number) // 2 + 1, "length_km": 2}
    return pd.DataFrame(known | {"direction": ["N", "S"] * (number // 2), "travel_time_s": times} | counted)


def queues(random):
    rows = [
        ("H", "2025-03-11", cycle, position, random.choice(["car", "bus"], p=[0.93, 0.07]), random.uniform(1.7, 2.3))
        for cycle in range(1, 21)
        for position in range(1, 13)
    ]
    return pd.DataFrame(rows, columns=["site_id", "date", "cycle", "position", "vehicle_class", "headway_s"]).round(2)


def ratings(random):
    rows = [(f"S{road}", f"R{rater}", road % 3 + random.integers(1, 3)) for road in range(6) for rater in range(6)]
    return pd.DataFrame(rows, columns=["site_id", "rater", "rating"])


def flows(random, number=120):
    density = random.uniform(5, 80, number)
    speed = (90 * (1 - density / 100) + random.normal(0, 2, number)).round(1)
    return pd.DataFrame({"site_id": "F", "speed_kmh": speed, "density_vpkm": density.round(1)})


RECORDS = [
    *(("counts", record) for record in (vehicle_log, intervals)),
    ("speeds", vehicle_log),
    ("turning", turning_log),
    *(("parking", record) for record in (barrier_log, patrol)),
    ("floating_car", runs),
    ("headways", queues),
    ("pavement", ratings),
    ("flow", flows),
]


def results(workspace):
    outputs = {table.name for step in registry().steps.values() for table in step.outputs} - {"model_uploads"}
    found = {name: frame for name, frame in tables_of(workspace.path).items() if name in outputs}
    assert found
    return {name: frame.drop(columns=ORIGIN, errors="ignore") for name, frame in found.items()}


@pytest.mark.parametrize(("kind", "record"), RECORDS)
def test_a_record_in_pieces_equals_the_whole(lake_of, kind, record):
    random = np.random.default_rng(15)
    rows = record(random)
    whole = lake_of({f"{kind}/whole.csv": rows.to_csv(index=False)})
    cuts = [0, *np.sort(random.choice(np.arange(5, len(rows) - 5, 5), 3, replace=False)), len(rows)]
    pieces = {f"{kind}/{9 - n}.csv": rows[cuts[n] : cuts[n + 1]].to_csv(index=False) for n in range(4)}
    late = pieces.pop(f"{kind}/8.csv")
    cut = lake_of(pieces)
    put(cut, f"{kind}/8.csv", late)
    assert cut.run(direct=True).exit_status == 0
    assert_same_tables(results(cut), results(whole))


def test_two_surveys_of_a_busy_road_get_no_zeros_between_them(lake_of):
    morning = vehicle_log(np.random.default_rng(1), 300, 1)
    later = morning.assign(time=morning["time"] + pd.Timedelta(minutes=105))
    workspace = lake_of({"counts/a.csv": morning.to_csv(index=False), "counts/b.csv": later.to_csv(index=False)})
    assert workspace.table("counts")["start_local"].nunique() == 8
