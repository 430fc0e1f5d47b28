"""The design that is asked for. What is left open comes from a surveyed site, or else from the thesis."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from roadstudy.models.published import published_data
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.inspection.query import connect
from roadstudy.pipelines.simulation.design import BusStop, Design, Point, Signal
from roadstudy.reports.pages import records
from roadstudy.schemas.errors import UsageError

_THESIS_SATURATION_FLOW_VPHPL = 1800
"""Near what the delay form fits to its runs."""
_AROUND_THE_SITE = (0.8, 0.9, 1, 1.1, 1.2)
_SURVEY = """select s.*, pce, share, city from saturation_flow s left join sites using (site_id)
    left join (from pce_estimates where vehicle_class = 'bus' and method = 'molina') using (site_id, study)
    where site_id = ? order by study = 'undated', study desc limit 1"""


@dataclass(frozen=True)
class Asked:
    """Empty or None where nothing was said."""

    lanes: Sequence[int] = ()
    cycle_s: Sequence[float] = ()
    green_ratio: Sequence[float] = ()
    volume_vph: Sequence[float] = ()
    bus_percent: Sequence[float] = ()
    saturation_flow_vphpl: float | None = None
    bus_equivalent: float | None = None
    seeds: int = 10
    stop: BusStop | None = None
    city: str | None = None


def like_the_thesis(asked: Asked) -> Design:
    """Without volumes, each signal takes those of the thesis's nearest green ratio, in proportion to its capacity."""
    runs, points = published_data("bus_pce_simulated"), []
    usual = {name: sorted(set(runs[name].tolist())) for name in ("lanes", "cycle_s", "green_ratio", "bus_percent")}
    flow = asked.saturation_flow_vphpl or _THESIS_SATURATION_FLOW_VPHPL
    timings = (getattr(asked, name) or usual[name] for name in ("lanes", "cycle_s", "green_ratio"))
    for lanes, cycle_s, green_ratio in product(*timings):
        nearest = min(usual["green_ratio"], key=lambda own: abs(own - green_ratio))
        scale = lanes * green_ratio / (usual["lanes"][0] * nearest)
        volumes = [round(scale * own) for own in runs.loc[runs["green_ratio"] == nearest, "volume_vph"].unique()]
        signal = Signal(lanes, cycle_s, green_ratio, flow)
        points += _points(signal, asked.volume_vph or volumes, asked.bus_percent or usual["bus_percent"])
    return Design(tuple(dict.fromkeys(points)), asked.seeds, asked.stop, asked.bus_equivalent, city=asked.city or "")


def like_a_site(asked: Asked, folders: Folders, site: str) -> Design:
    """By its newest headway survey."""
    with connect(folders, comments=False) as lake:
        found = records(lake, _SURVEY, [site])
    if not found:
        raise UsageError(f"'{site}' has no headway survey. `saturation_flow` lists the sites that have one.")
    survey = found[0]

    def measured(name: str, flag: str) -> Any:
        if not survey[name]:
            raise UsageError(f"the survey of '{site}' does not give {flag}. Give that flag; its `note` may say why.")
        return survey[name]

    flow = asked.saturation_flow_vphpl or round(measured("saturation_flow_vphpl", "--saturation-flow-vphpl"))
    equivalent = asked.bus_equivalent or round(max(1, measured("pce", "--bus-equivalent")), 2)
    percents = asked.bus_percent or [round(100 * measured("share", "--bus-percent"), 1)]
    all_lanes = asked.lanes or [round(measured("lanes", "--lanes"))]
    cycles = asked.cycle_s or [measured("cycle_s", "--cycle-s")]
    ratios = asked.green_ratio or [round(measured("green_s", "--green-ratio") / (survey["cycle_s"] or cycles[0]), 4)]
    points = []
    for lanes, cycle_s, green_ratio in product(all_lanes, cycles, ratios):
        volumes = asked.volume_vph or [
            round(lanes * measured("flow_vphpl", "--volume-vph") * own) for own in _AROUND_THE_SITE
        ]
        points += _points(Signal(lanes, cycle_s, green_ratio, flow), volumes, percents)
    city = asked.city or survey["city"] or ""
    return Design(tuple(dict.fromkeys(points)), asked.seeds, asked.stop, equivalent, site, city)


def _points(signal: Signal, volumes: Sequence[float], percents: Sequence[float]) -> list[Point]:
    if not 6 <= signal.green_s <= signal.cycle_s - 6:
        raise UsageError(
            f"a green of {signal.green_s:g} s in {signal.cycle_s:g} s leaves under 6 s of green or of red."
        )
    return [Point(signal, volume, percent) for percent in percents for volume in volumes]
