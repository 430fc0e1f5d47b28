"""One run, as SUMO's input files: a straight approach, a fixed-time signal, and the road beyond it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from roadstudy.pipelines.simulation.design import BEFORE, BusStop, Signal
from roadstudy.pipelines.simulation.traffic import DRIVERS, Vehicle

STEP_S = 0.5
YELLOW_S = 3.0
SPEED_KMH = 50
SHORTEST_TAU_S = STEP_S / min(DRIVERS)
"""Drivers whose time gap is below the step collide."""
CONFIGURATION, TRIPS, CROSSINGS, STATISTICS = "run.sumocfg", "trips.xml", "crossings.xml", "statistics.xml"

_LANE_WIDTH_M = 3.2
_QUEUED_CAR_M = 7.5
_BRAKING_M = 60
_EXIT_M = 120
"""Enough for a bus to regain its speed, after a stop too."""
_STOP_FROM_LINE_M, _STOP_LENGTH_M = 20, 15
_STUCK_AFTER_S = 600
# SUMO's own passenger car and bus.
_CAR = {"length": 5.0, "accel": 2.6, "decel": 4.5}
_BUS = {"length": 12.0, "accel": 1.2, "decel": 4.0}


@dataclass(frozen=True)
class Tuning:
    """What calibration sets."""

    tau_s: float
    """The mean time gap that drivers keep."""
    shown_green_s: float
    """The green light, without the yellow."""
    bus_bulk: float = 1.0
    """0 is a car and 1 is SUMO's bus. What lies above 1 is added to the bus's time gap, in seconds."""


@dataclass(frozen=True)
class Scenario:
    signal: Signal
    tuning: Tuning
    vehicles: Sequence[Vehicle]
    stop: BusStop | None = None
    time_crossings: bool = False

    @property
    def red_s(self) -> float:
        """Each cycle begins with its red."""
        return self.signal.cycle_s - self.tuning.shown_green_s - YELLOW_S

    @property
    def approach_m(self) -> int:
        """It holds what one green discharges. A longer queue waits to enter, which counts as delay."""
        return _BRAKING_M + math.ceil(_QUEUED_CAR_M * max(self.signal.cars_per_green, 8))

    def files(self) -> dict[str, str]:
        return {
            CONFIGURATION: self._configuration(),
            "road.net.xml": self._network(),
            "roadside.add.xml": self._roadside(),
            "traffic.rou.xml": self._traffic(),
        }

    def _configuration(self) -> str:
        dwell_s = self.stop.dwell_s if self.stop else 0
        # There is no end time, since that would drop the trips still under way.
        options = {
            "net-file": "road.net.xml",
            "additional-files": "roadside.add.xml",
            "route-files": "traffic.rou.xml",
            "tripinfo-output": TRIPS,
            "statistic-output": STATISTICS,
            "step-length": STEP_S,
            "time-to-teleport": self.signal.cycle_s + dwell_s + _STUCK_AFTER_S,
            "no-step-log": "true",
            "no-warnings": "true",
        }
        return _document("configuration", [_element(name, value=value) for name, value in options.items()])

    def _network(self) -> str:
        lanes, line_m = range(self.signal.lanes), self.approach_m
        phases = {"r": self.red_s, "G": self.tuning.shown_green_s, "y": YELLOW_S}
        program = [_element("phase", duration=time_s, state=light * len(lanes)) for light, time_s in phases.items()]
        requests = [_element("request", index=lane, response="0" * len(lanes), foes="0" * len(lanes)) for lane in lanes]
        links = [
            f'<connection from="in" to="out" fromLane="{lane}" toLane="{lane}" tl="line" linkIndex="{lane}" '
            'dir="s" state="O"/>'
            for lane in lanes
        ]
        parts = [
            self._edge("in", ("start", 0), ("line", line_m)),
            self._edge("out", ("line", line_m), ("end", line_m + _EXIT_M)),
            _element("tlLogic", *program, id="line", type="static", programID=0, offset=0),
            _junction("start", "dead_end", 0, []),
            _junction("line", "traffic_light", line_m, [f"in_{lane}" for lane in lanes], *requests),
            _junction("end", "dead_end", line_m + _EXIT_M, [f"out_{lane}" for lane in lanes]),
            *links,
        ]
        return _document("net", parts, version="1.9")

    def _edge(self, name: str, start: tuple[str, int], end: tuple[str, int]) -> str:
        lanes = [
            _element(
                "lane",
                id=f"{name}_{lane}",
                index=lane,
                speed=SPEED_KMH / 3.6,
                length=end[1] - start[1],
                shape=f"{start[1]},{lane * _LANE_WIDTH_M:.1f} {end[1]},{lane * _LANE_WIDTH_M:.1f}",
            )
            for lane in range(self.signal.lanes)
        ]
        return _element("edge", *lanes, id=name, **{"from": start[0], "to": end[0]})

    def _roadside(self) -> str:
        parts = []
        if self.stop:
            before = self.stop.side == BEFORE
            start_m = self.approach_m - _STOP_FROM_LINE_M - _STOP_LENGTH_M if before else _STOP_FROM_LINE_M
            lane = "in_0" if before else "out_0"
            parts.append(_element("busStop", id="stop", lane=lane, startPos=start_m, endPos=start_m + _STOP_LENGTH_M))
        if self.time_crossings:
            parts += [
                _element("instantInductionLoop", id=lane, lane=f"in_{lane}", pos=self.approach_m - 0.1, file=CROSSINGS)
                for lane in range(self.signal.lanes)
            ]
        return _document("additional", parts)

    def _traffic(self) -> str:
        bulk = self.tuning.bus_bulk
        bus = {name: _CAR[name] + min(bulk, 1) * (_BUS[name] - _CAR[name]) for name in _CAR}
        types = [
            # Dawdling (sigma) is SUMO's own chance, which would part the runs of a pair.
            _element(
                "vType", id=f"{kind}{driver}", tau=self.tuning.tau_s * gap + more_s, sigma=0, lcKeepRight=0, **body
            )
            for kind, body, more_s in (("car", _CAR, 0), ("bus", bus, max(bulk - 1, 0)))
            for driver, gap in enumerate(DRIVERS)
        ]
        vehicles = [self._vehicle(number, vehicle) for number, vehicle in enumerate(self.vehicles)]
        return _document("routes", [*types, _element("route", id="through", edges="in out"), *vehicles])

    def _vehicle(self, number: int, vehicle: Vehicle) -> str:
        stops = [_element("stop", busStop="stop", duration=self.stop.dwell_s)] if vehicle.bus and self.stop else []
        return _element(
            "vehicle",
            *stops,
            id=number,
            type=f"{'bus' if vehicle.bus else 'car'}{vehicle.driver}",
            route="through",
            depart=in_steps(vehicle.arrival_s),
            departLane=0 if stops else "free",
            departSpeed="max",
            speedFactor=vehicle.speed_factor,
        )


def in_steps(time_s: float) -> float:
    return round(time_s / STEP_S) * STEP_S


def _junction(name: str, kind: str, x_m: int, incoming: list[str], *children: str) -> str:
    return _element("junction", *children, id=name, type=kind, x=x_m, y=0, incLanes=" ".join(incoming), intLanes="")


def _element(tag: str, *children: str, **attributes: object) -> str:
    """No user's text comes here, so nothing needs escaping."""
    written = "".join(
        f' {name}="{round(value, 3) if isinstance(value, float) else value}"' for name, value in attributes.items()
    )
    return f"<{tag}{written}>{''.join(children)}</{tag}>"


def _document(root: str, parts: Sequence[str], **attributes: object) -> str:
    return _element(root, "\n", *(f"{part}\n" for part in parts), **attributes) + "\n"
