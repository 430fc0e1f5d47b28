"""Volumes and spot speeds, and check values for methods that their sources give without an example."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from roadstudy.cli.reproduce.figure import ZANDI, Figure
from roadstudy.transforms.pce import afandizadeh_pce
from roadstudy.transforms.speeds import describe_speed_bins, describe_speeds
from roadstudy.transforms.volume.peak_windows import peak_windows

_EXAMPLE = "Check value, unsourced"


def figures() -> Iterator[Figure]:
    starts = pd.date_range("2024-01-01 08:00", periods=4, freq="15min", tz="UTC", unit="us")
    quarters = pd.DataFrame(
        {"start_utc": starts, "start_local": starts.tz_localize(None), "vehicles": [800, 800, 0, 0]}
    )
    peak = peak_windows(quarters.assign(site_id="A", interval_s=900), ["site_id"]).iloc[0]
    yield Figure(ZANDI, "Quarter hours of 800, 800, 0, 0: flow rate, veh/h", "3200", peak["flow_rate_vph"])
    yield Figure(ZANDI, "Quarter hours of 800, 800, 0, 0: PHF", "0.5", peak["phf"])

    five = describe_speeds(speeds_kmh=[50, 40, 60, 54, 45])
    title = "Speeds of 50, 40, 60, 54, 45"
    yield Figure(_EXAMPLE, f"{title}: time-mean speed", "49.8", five.tms_kmh)
    yield Figure(_EXAMPLE, f"{title}: space-mean speed", "48.825", five.sms_kmh)
    order = "TMS < SMS" if five.tms_kmh < five.sms_kmh else "TMS >= SMS"
    yield Figure(ZANDI, "Order of the two means", "TMS < SMS", order, "a misprint: a harmonic mean is never the larger")

    vehicles = [5, 8, 12, 10, 15, 21, 16, 11, 10, 4, 5, 4, 5, 1, 3]
    bins = describe_speed_bins(edges_kmh=np.arange(39.5, 115, 5), vehicles=vehicles)
    title = "130 speeds in classes 40-44 to 110-114"
    yield Figure(_EXAMPLE, f"{title}: mean", "69.885", bins.tms_kmh)
    yield Figure(_EXAMPLE, f"{title}: median", "68.071", bins.p50_kmh)
    yield Figure(_EXAMPLE, f"{title}: 85th percentile", "87.625", bins.p85_kmh)

    pce = afandizadeh_pce(car_sms_kmh=8.343, sms_kmh=6.830, car_area_m2=5.39, area_m2=12.81)
    yield Figure(_EXAMPLE, "Afandizadeh's PCE: speeds 8.343 and 6.830, areas 5.39 and 12.81", "2.903", pce)
