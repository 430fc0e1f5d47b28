"""Finding SUMO, running a scenario on it, and keeping the outcome so that no run is made twice."""

import importlib.util
import json
import os
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from roadstudy.pipelines.simulation.scenario import CONFIGURATION, CROSSINGS, STATISTICS, STEP_S, TRIPS, Scenario
from roadstudy.schemas.errors import RoadstudyError
from roadstudy.store.files import digest, unique_name

_OUTCOME_VERSION = 1
"""Raise it when an outcome is read differently from SUMO's files."""


class Crossing(NamedTuple):
    vehicle: int
    """Its place in the scenario's vehicles."""
    lane: int
    time_s: float


class Outcome(NamedTuple):
    delay_s: float
    """The mean over all vehicles: time lost on the road, and the wait to enter it. A bus's dwell is no delay."""
    crossings: list[Crossing]
    """Of the stop line, in order of time, if the scenario asked for them."""


@dataclass(frozen=True)
class Sumo:
    program: str
    version: str
    finished: Path
    """The folder of outcomes, each named by a hash of all that SUMO was given."""

    @classmethod
    def find(cls, finished: Path) -> "Sumo":
        program = _packaged_program() or shutil.which("sumo")
        if program is None:
            raise RoadstudyError(
                'simulating needs Eclipse SUMO. Install it with: pip install "roadstudy[sim]" (or pip install '
                "eclipse-sumo), or put the program `sumo` on the PATH."
            )
        version = re.search(r"SUMO.*?(\d+[._]\d+\S*)", _call(program, "--version"))
        if version is None:
            raise RoadstudyError(f"{program} is not Eclipse SUMO. Install that with: pip install eclipse-sumo")
        return cls(program, version[1], finished)

    def run(self, scenario: Scenario) -> Outcome:
        files = scenario.files()
        kept = self.finished / f"{digest(_OUTCOME_VERSION, self.version, files)}.json"
        outcome = _recall(kept)
        if outcome is None:
            outcome = self._simulate(scenario, files)
            _keep(kept, outcome)
        return outcome

    def _simulate(self, scenario: Scenario, files: dict[str, str]) -> Outcome:
        with tempfile.TemporaryDirectory(prefix="roadstudy-sumo-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            for file, text in files.items():
                (folder / file).write_text(text, encoding="utf-8")
            # Names are relative to the folder: SUMO splits a path at its commas. Validation could fetch schemas.
            _call(self.program, "-c", CONFIGURATION, "--xml-validation", "never", folder=folder)
            _require_no_mishap(folder, scenario)
            crossings = _crossings(folder) if scenario.time_crossings else []
            return Outcome(_mean_delay_s(folder, scenario), crossings)


def _packaged_program() -> str | None:
    """Without importing the package, which changes the environment."""
    package = importlib.util.find_spec("sumo")
    folders = package.submodule_search_locations if package else None
    return shutil.which("sumo", path=os.pathsep.join(str(Path(folder, "bin")) for folder in folders or ()))


def _call(program: str, *arguments: str, folder: Path | None = None) -> str:
    done = subprocess.run(
        [Path(program).absolute(), *arguments],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if done.returncode:
        raise RoadstudyError(f"{program} failed with status {done.returncode}: {done.stderr.strip()[-1000:]}")
    return done.stdout


def _require_no_mishap(folder: Path, scenario: Scenario) -> None:
    """SUMO moves a vehicle that has collided or is stuck, and goes on as if nothing were wrong."""
    statistics = ElementTree.parse(folder / STATISTICS)
    collisions = sum(int(found.attrib["collisions"]) for found in statistics.iter("safety"))
    teleports = sum(int(found.attrib["total"]) for found in statistics.iter("teleports"))
    if collisions or teleports:
        raise RoadstudyError(
            f"a run of {scenario.signal} had {collisions} collision(s) and {teleports} teleport(s), so its delays "
            "are wrong and nothing was written. Try a lower saturation flow, or a shorter dwell."
        )


def _mean_delay_s(folder: Path, scenario: Scenario) -> float:
    trips = [trip.attrib for trip in ElementTree.parse(folder / TRIPS).iter("tripinfo")]
    if len(trips) != len(scenario.vehicles):
        raise RoadstudyError(
            f"SUMO stopped with {len(trips)} of {len(scenario.vehicles)} trips made. Give the command again to resume."
        )
    return sum(float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in trips) / len(trips)


def _crossings(folder: Path) -> list[Crossing]:
    first: dict[int, Crossing] = {}
    for event in ElementTree.parse(folder / CROSSINGS).iter("instantOut"):
        if event.attrib["state"] == "enter":
            # A vehicle that changes lanes on the line enters two detectors. Their clock is a step off the signal's.
            vehicle = int(event.attrib["vehID"])
            first.setdefault(vehicle, Crossing(vehicle, int(event.attrib["id"]), float(event.attrib["time"]) + STEP_S))
    return sorted(first.values(), key=lambda crossing: crossing.time_s)


def _recall(file: Path) -> Outcome | None:
    try:
        delay_s, crossings = json.loads(file.read_text(encoding="utf-8"))
        return Outcome(float(delay_s), [Crossing(*crossing) for crossing in crossings])
    except (FileNotFoundError, ValueError, TypeError):
        return None


def _keep(file: Path, outcome: Outcome) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    pending = unique_name(file.parent, ".pending")
    pending.write_text(json.dumps(outcome), encoding="utf-8")
    pending.replace(file)
