"""The moving-observer method (Zandi, 3-1-2) and travel delay (Zandi, 3-4)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from roadstudy.transforms.delay.arguments import Numbers, not_negative, plain, positive


@dataclass(frozen=True)
class StreamEstimate:
    """Traffic in one direction. All is NaN where the counts give no positive flow and travel time."""

    flow_vph: Numbers
    travel_time_s: Numbers
    sms_kmh: Numbers
    density_vpkm: Numbers


@dataclass(frozen=True)
class TravelDelay:
    """A run faster than free flow has no delay, and an index of 1."""

    free_flow_time_s: Numbers
    delay_s: Numbers
    delay_rate_min_per_km: Numbers
    delay_share: Numbers
    congestion_index: Numbers


def moving_observer(
    *,
    opposing: ArrayLike,
    overtaking: ArrayLike,
    overtaken: ArrayLike,
    time_with_s: ArrayLike,
    time_against_s: ArrayLike,
    length_km: ArrayLike = np.nan,
) -> StreamEstimate:
    """V = (M + O - P)/(T + T′) and T̄ = T - (O - P)/V, from means over the runs.

    `overtaking` (O) passed the test car and `overtaken` (P) were passed by it, while it drove with the stream.
    `opposing` (M) were met while it drove against the stream.
    """
    net = not_negative("overtaking", overtaking) - not_negative("overtaken", overtaken)
    own_time = positive("time_with_s", time_with_s)
    flow = (not_negative("opposing", opposing) + net) / (own_time + positive("time_against_s", time_against_s))
    time = own_time - net / np.where(flow > 0, flow, np.nan)
    time, flow = np.where(time > 0, time, np.nan), np.where(time > 0, 3600 * flow, np.nan)
    speed = 3600 * positive("length_km", length_km) / time
    return StreamEstimate(plain(flow), plain(time), plain(speed), plain(flow / speed))


def travel_delay(*, travel_time_s: ArrayLike, length_km: ArrayLike, free_flow_speed_kmh: ArrayLike) -> TravelDelay:
    """The time lost against driving the same length at the free-flow speed."""
    time, length = positive("travel_time_s", travel_time_s), positive("length_km", length_km)
    free = 3600 * length / positive("free_flow_speed_kmh", free_flow_speed_kmh)
    delay = np.maximum(time - free, 0)
    return TravelDelay(*map(plain, (free, delay, delay / 60 / length, delay / time, 1 + delay / free)))
