"""A test car's drive along a north-south road, with a known truth."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2024-05-14 07:00:00")
METRES_PER_DEGREE = 110_959.0  # Of latitude at 36° N, and of longitude below, from WGS 84 tables.
METRES_PER_DEGREE_EAST = 90_164.0


def drive(legs, every_s=1.0, noise_m=0.0, seed=0):
    """Fixes for legs of (seconds, m/s); a negative speed is southward. The noise wanders, as a receiver's does."""
    knots = np.cumsum([(0, 0), *((seconds, seconds * speed) for seconds, speed in legs)], axis=0)
    time = np.arange(0, knots[-1, 0] + 1e-9, every_s)
    shocks = np.random.default_rng(seed).normal(0, noise_m, (len(time) + 9, 2))
    error = pd.DataFrame(shocks).rolling(10).sum().to_numpy()[9:] / np.sqrt(10)
    return pd.DataFrame(
        {
            "time": (START + pd.to_timedelta(time.round(3), unit="s")).strftime("%Y-%m-%dT%H:%M:%S.%f").str[:-3] + "Z",
            "latitude": latitude_at(np.interp(time, *knots.T) + error[:, 0]),
            "longitude": np.round(59.5 + error[:, 1] / METRES_PER_DEGREE_EAST, 7),
        }
    )


def latitude_at(metres):
    return np.round(36 + metres / METRES_PER_DEGREE, 7)


def gpx(*tracks):
    body = "".join(
        "<trk><trkseg>\n"
        + "".join(
            f'<trkpt lat="{lat}" lon="{lon}"><time>{time}</time></trkpt>\n' for time, lat, lon in track.to_numpy()
        )
        + "</trkseg></trk>\n"
        for track in tracks
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">\n{body}</gpx>\n'
