"""Flow, occupancy, speed and density at a loop (Zandi 3-1)."""

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import HOUR_S
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.volume import DETECTOR_INTERVALS
from roadstudy.transforms.runs import Groups, seconds
from roadstudy.transforms.volume.formulas import density_from_occupancy
from roadstudy.transforms.volume.intervals import is_excluded
from roadstudy.transforms.volume.streams import Streams

_METHODS = ("flow_over_speed", "occupancy")


def detector_intervals(
    rows: pd.DataFrame, streams: Streams, exclusions: pd.DataFrame, sites: pd.DataFrame, settings: Settings
) -> pd.DataFrame:
    if rows["occupancy"].isna().all() and rows["speed_kmh"].isna().all():
        return pd.DataFrame()
    stream, length = streams.of(rows), rows["interval_s"].to_numpy()
    wanted = (length <= HOUR_S) & ~is_excluded(stream, seconds(rows["start_local"]), length, streams, exclusions)
    rows, stream = rows[wanted], stream[wanted]
    groups = Groups(stream, *(rows[name] for name in DETECTOR_INTERVALS.key[2:]))

    vehicles, speed = rows["vehicles"].to_numpy(), rows["speed_kmh"].to_numpy()
    timed = groups.sum(np.where(np.isnan(speed), 0, vehicles))
    result = rows[[*DETECTOR_INTERVALS.key, "interval_s"]].take(groups.first_rows)
    result = result.assign(
        flow_vph=groups.sum(vehicles) * HOUR_S / groups.max(rows["observed_s"]),
        occupancy=groups.max(rows["occupancy"]),
        speed_kmh=groups.sum(np.nan_to_num(speed) * vehicles) / np.where(timed > 0, timed, np.nan),
    )
    result = result[result["occupancy"].notna() | result["speed_kmh"].notna()]

    labels = result["site_id"].array
    facts = sites.set_index("site_id").reindex(labels.categories)
    lengths = {
        n: facts[n].fillna(getattr(settings.volume, n)).to_numpy()[labels.codes]
        for n in ("vehicle_length_m", "loop_length_m")
    }
    occupied = result["occupancy"].notna().to_numpy()
    density = np.where(
        occupied,
        density_from_occupancy(result["occupancy"].to_numpy(), **lengths),
        result["flow_vph"] / result["speed_kmh"],
    )
    return result.assign(
        density_vpkm=density, density_method=pd.Categorical.from_codes(occupied.astype(np.int8), _METHODS)
    )
