"""GPS tracks to runs: where the car stood still, how far it went, and when it passed each checkpoint."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import DAY_S
from roadstudy.schemas.floating_car import FloatingCarSettings
from roadstudy.schemas.vocabulary import UNKNOWN
from roadstudy.transforms.delay.arguments import Floats
from roadstudy.transforms.floating_car.geometry import heading, offsets_m, steps_m
from roadstudy.transforms.floating_car.runs import RUN_KEY, Run, describe

_TRACE_POINTS = 300
_SPEED_WINDOW_S = 3.0
_WANDER_M, _WANDER_S = 15.0, 10.0
_LONG_GAP_S = 30.0
_OPPOSITE = dict(zip("NESW", "SWNE", strict=True))


class Track:
    """The fixes of one recording, in time order."""

    def __init__(self, points: pd.DataFrame, rules: FloatingCarSettings) -> None:
        self._first, self._rules = points.iloc[0], rules
        self.time, self.latitude, self.longitude, speed = (
            points[name].to_numpy(float) for name in ("elapsed_s", "latitude", "longitude", "speed_kmh")
        )
        east, north = offsets_m(self.latitude[:-1], self.longitude[:-1], self.latitude[1:], self.longitude[1:])
        self._xy = np.concatenate([[0], np.cumsum(east + 1j * north)])
        self._still = self._stillness(speed)
        first, last = _spans(self._still)
        self._stop_from, self._stop_to = self.time[first], self.time[last]
        self._stopped = np.concatenate([[0], np.cumsum(np.diff(self.time) * self._still)])
        self._distance_m = self._distances(first, last)

    def _stillness(self, own_speed: Floats) -> Any:
        """For each step between fixes, whether it is part of a stop."""
        rules, steps = self._rules, np.diff(self.time)
        # A standing receiver's position wanders, so speed is taken over a few seconds, or from the receiver itself.
        own = np.where(steps > _SPEED_WINDOW_S, np.nan, (own_speed[:-1] + own_speed[1:]) / 2)
        still = np.where(np.isnan(own), self._speed_kmh(_SPEED_WINDOW_S), own) < rules.stop_speed_kmh
        for first, last in zip(*_spans(~still), strict=True):
            brief = last - first < len(steps) and self.time[last] - self.time[first] <= _WANDER_S
            if brief and np.abs(self._xy[first : last + 1] - self._xy[first]).max() < _WANDER_M:
                still[first:last] = True
        # The window blurs the two ends of a stop; a shorter one finds them.
        still |= np.isnan(own) & (self._speed_kmh(1.0) < rules.stop_speed_kmh)
        for first, last in zip(*_spans(still), strict=True):
            still[first:last] = round(self.time[last] - self.time[first], 6) >= rules.min_stop_s
        return still

    def _speed_kmh(self, window_s: float) -> Floats:
        """For each step, from the displacement over at least this long around it."""
        margin = np.maximum(window_s - np.diff(self.time), 0) / 2
        start, end = np.clip([self.time[:-1] - margin, self.time[1:] + margin], self.time[0], self.time[-1])
        moved = np.interp(end, self.time, self._xy) - np.interp(start, self.time, self._xy)
        return np.asarray(3.6 * np.abs(moved) / (end - start))

    def _distances(self, stop_starts: Any, stop_ends: Any) -> Floats:
        """Measured between fixes a second or more apart, and straight across each stop: jitter is not distance."""
        kept = np.diff(np.floor(self.time), prepend=-1) > 0
        kept[:-1] &= ~self._still
        kept[[0, -1, *stop_starts, *stop_ends]] = True
        along = np.concatenate([[0], np.cumsum(np.abs(np.diff(self._xy[kept])))])
        return np.asarray(np.interp(self.time, self.time[kept], along))

    def drives(self) -> Iterator[tuple[float, float]]:
        """From moving off to coming to rest, cut at long pauses."""
        pause = np.diff(self.time) > self._rules.max_pause_s
        for first, last in zip(*_spans(self._still), strict=True):
            if self.time[last] - self.time[first] > self._rules.max_pause_s:
                pause[first:last] = True
        for first, last in zip(*_spans(~pause), strict=True):
            moving = first + np.flatnonzero(~self._still[first:last])
            if len(moving):
                yield self.time[moving[0]], self.time[moving[-1] + 1]

    def by_distance(self, start: float, end: float) -> Run:
        step = self._rules.segment_length_m
        origin, finish = np.interp([start, end], self.time, self._distance_m)
        # A remainder under a fifth of a segment joins the last one.
        marks = np.arange(step, finish - origin - step / 5, step)
        times = np.array([start, *np.interp(origin + marks, self._distance_m, self.time), end])
        names = ["start", *(f"{mark / 1000:g} km" for mark in marks), "end"]
        run = self._run(times, names, heading(*self._place(times)))
        run.named = False
        if steps_m(*self._place(times[[0, -1]]))[0] < (finish - origin) / 2:
            run.remark += " The track doubles back: upload the route's checkpoints to cut it into runs."
            run.remark = run.remark.strip()
        return run

    def by_route(self, route: pd.DataFrame, start: float, end: float) -> Iterator[Run]:
        """Each drive from one end of the route to the other."""
        latitude, longitude = route["latitude"].to_numpy(float), route["longitude"].to_numpy(float)
        passes = [self._passes(*place, start, end) for place in zip(latitude, longitude, strict=True)]
        names, last = route["checkpoint"].tolist(), len(route) - 1
        forward = heading(latitude, longitude)
        ends = sorted((*visit, index) for index in (0, last) for visit in passes[index])
        for (_, left, origin), (arrived, _, destination) in pairwise(ends):
            if origin == destination or arrived - left < 1:
                continue
            order = range(1, last) if origin == 0 else range(last - 1, 0, -1)
            times, seen = [left], [origin]
            for index in order:
                if later := [time for _, time in passes[index] if times[-1] < time < arrived]:
                    times.append(later[0])
                    seen.append(index)
            direction = forward if origin == 0 else _OPPOSITE[forward]
            yield self._run(np.array([*times, arrived]), [names[i] for i in (*seen, destination)], direction)

    def _passes(self, latitude: float, longitude: float, start: float, end: float) -> list[tuple[float, float]]:
        """For each visit to a place, when the car came abreast of it and when it left.

        The two differ where the car turns or parks there, and that time belongs to no run.
        """
        east, north = offsets_m(latitude, longitude, self.latitude, self.longitude)
        xy, radius = east + 1j * north, self._rules.checkpoint_radius_m
        step = np.diff(xy)
        share = np.clip(-(xy[:-1] * step.conj()).real / np.maximum(np.abs(step) ** 2, 1e-9), 0, 1)
        gap, when = np.abs(xy[:-1] + share * step), self.time[:-1] + share * np.diff(self.time)
        visits = []
        for first, last in zip(
            *_spans((gap <= radius) & (self.time[:-1] >= start) & (self.time[1:] <= end)), strict=True
        ):
            near, points = slice(first, last), xy[first : last + 1]
            nearest = when[near][gap[near].argmin()]
            inward, outward = points[0], points[-1]
            if (inward * outward.conjugate()).real <= 0 or min(abs(inward), abs(outward)) < radius:
                visits.append((nearest, nearest))
                continue
            # It left the way it came: take the first and last moments at which it was abreast, or farthest along.
            ahead, times = -(points * inward.conjugate()).real / abs(inward), self.time[first : last + 1]
            level = min(0, ahead.max())
            visits.append((_reached(ahead, times, level), _reached(ahead[::-1], times[::-1], level)))
        return visits

    def _place(self, times: Floats) -> tuple[Floats, Floats]:
        index = np.minimum(np.searchsorted(self.time, times), len(self.time) - 1)
        return self.latitude[index], self.longitude[index]

    def _run(self, times: Floats, names: list[str], direction: str) -> Run:
        start, end = times[0], times[-1]

        def distance_km(at: Any) -> Floats:
            along = np.interp(at, self.time, self._distance_m) - np.interp(start, self.time, self._distance_m)
            return np.asarray(np.maximum(along, 0) / 1000)

        begins, ends = np.maximum(self._stop_from, start), np.minimum(self._stop_to, end)
        begins, ends = begins[ends > begins], ends[ends > begins]
        latitude, longitude = self._place(begins)
        halts = {"elapsed_s": begins - start, "duration_s": ends - begins, "distance_km": distance_km(begins)}
        fixes = np.concatenate([[start], self.time[(self.time > start) & (self.time < end)], [end]])
        shown = fixes[np.unique(np.linspace(0, len(fixes) - 1, _TRACE_POINTS).round().astype(int))]
        began = self._first["time_local"] + pd.Timedelta(milliseconds=round(1000 * (start - self.time[0])))
        about = describe(self._first, "track", began)
        if about["direction"] == UNKNOWN:
            about["direction"] = direction
        longest = np.diff(fixes)[np.diff(np.interp(fixes, self.time, self._stopped)) == 0].max(initial=0)
        remark = f"No fix for {longest:.0f} s: stops and bends in the gap are missed." if longest > _LONG_GAP_S else ""
        return Run(
            about,
            names,
            times - start,
            distance_km(times),
            np.diff(np.interp(times, self.time, self._stopped)),
            np.histogram(begins, times)[0].astype(float),
            (shown - start, distance_km(shown)),
            halts | {"latitude": latitude, "longitude": longitude},
            remark=remark,
        )


def track_runs(points: pd.DataFrame, routes: pd.DataFrame, rules: FloatingCarSettings) -> list[Run]:
    route_of = {site: route for site, route in routes.sort_values("sequence").groupby("site_id") if len(route) > 1}
    runs, seen = [], set()
    for (site, study, *_, fingerprint), fixes in points.sort_values("elapsed_s", kind="stable").groupby(
        RUN_KEY, observed=True
    ):
        # One recording may have been uploaded twice under different names.
        if len(fixes) < 2 or (site, study, fingerprint) in seen:
            continue
        seen.add((site, study, fingerprint))
        track = Track(fixes, rules)
        drives = list(track.drives())
        if not drives:
            runs.append(track.by_distance(track.time[0], track.time[-1]))
            runs[-1].refusal = _no_drive(track, rules)
        for drive in drives:
            found = list(track.by_route(route_of[site], *drive)) if site in route_of else []
            if not found:
                found = [track.by_distance(*drive)]
                found[0].refusal = _off_route(rules) if site in route_of else ""
            runs += found
    for run in runs:
        if run.elapsed_s[-1] > DAY_S and not run.refusal:
            run.refusal = "It lasts over a day, without a pause longer than floating_car.max_pause_s."
    return runs


def _no_drive(track: Track, rules: FloatingCarSettings) -> str:
    if np.median(np.diff(track.time)) > rules.max_pause_s:
        return f"Its fixes are further apart than floating_car.max_pause_s ({rules.max_pause_s:g} s)."
    return f"The car never moved faster than {rules.stop_speed_kmh:g} km/h."


def _off_route(rules: FloatingCarSettings) -> str:
    return f"It did not pass within {rules.checkpoint_radius_m:g} m of both ends of the route."


def _spans(flags: Any) -> tuple[Any, Any]:
    """Where each stretch of true steps begins and ends, as indexes of the fixes."""
    edges = np.diff(flags.astype(np.int8), prepend=0, append=0)
    return np.flatnonzero(edges == 1), np.flatnonzero(edges == -1)


def _reached(values: Floats, times: Floats, level: float) -> float:
    index = int(np.argmax(values >= level))
    before = max(index - 1, 0)
    return float(np.interp(level, values[[before, index]], times[[before, index]]))
