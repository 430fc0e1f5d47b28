"""`roadstudy simulate`."""

import argparse

from roadstudy.cli.calc.options import flag, number_for
from roadstudy.cli.output import print_rows
from roadstudy.cli.progress import shown_progress
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.simulation.design import AFTER, BEFORE, BusStop
from roadstudy.schemas.columns import Column
from roadstudy.schemas.errors import UsageError

_GRID = (
    Column("lanes", "int", "lanes of the approach", minimum=1, maximum=8),
    Column("cycle_s", "float", "cycle", minimum=20, maximum=400),
    Column("green_ratio", "float", "effective green over cycle", above=0, maximum=1),
    Column("volume_vph", "float", "of all lanes", minimum=20, maximum=20_000),
    Column("bus_percent", "float", "buses in the volume", above=0, maximum=100),
)
_SINGLE = (
    Column("saturation_flow_vphpl", "float", "of cars; default: 1800", minimum=600, maximum=3200),
    Column(
        "bus_equivalent", "float", "cars' worth of green that a bus takes; default: SUMO's bus", minimum=1, maximum=6
    ),
    Column("seeds", "int", "paired runs of each point; default: 10", minimum=2, maximum=1000),
    Column("dwell_s", "float", "a bus's time at the stop", above=0, maximum=300),
)
_SHOWN = ("lanes", "cycle_s", "green_ratio", "bus_percent", "volume_vph", "pce", "pce_se")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "What is left open is the thesis's, or with --like the site's. The same command resumes a broken run."
    )
    for column in (*_GRID, *_SINGLE):
        several = "+" if column in _GRID else None
        parser.add_argument(flag(column.name), type=number_for(column), nargs=several, metavar="N", help=column.meaning)
    parser.add_argument("--like", metavar="SITE", help="take the signal, cars and buses of its headway survey")
    parser.add_argument("--bus-stop", choices=(BEFORE, AFTER), help="a stop in the kerb lane, 20 m from the line")
    parser.add_argument("--city", help="the city whose model these runs fit")


def run(arguments: argparse.Namespace) -> int:
    from roadstudy.pipelines.simulation import grids
    from roadstudy.pipelines.simulation.experiment import simulate
    from roadstudy.pipelines.simulation.sumo import Sumo
    from roadstudy.pipelines.simulation.upload import rows_of, write_upload

    folders = Folders(arguments.workspace.resolve())
    folders.require_workspace()
    if (arguments.bus_stop is None) != (arguments.dwell_s is None):
        raise UsageError("give --bus-stop and --dwell-s together.")
    names = [column.name for column in (*_GRID, *_SINGLE) if column.name != "dwell_s"]
    given = {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}
    stop = BusStop(arguments.bus_stop, arguments.dwell_s) if arguments.bus_stop else None
    asked = grids.Asked(**given, stop=stop, city=arguments.city)
    design = grids.like_a_site(asked, folders, arguments.like) if arguments.like else grids.like_the_thesis(asked)
    sumo = Sumo.find(folders.private / "simulated")
    with shown_progress() as progress:
        rows = rows_of(design, simulate(design, sumo, progress), sumo.version)
    path = write_upload(folders, rows)
    print_rows(_SHOWN, [[row[name] for name in _SHOWN] for row in rows])
    flow, bus = rows[0]["saturation_reached_vphpl"], rows[0]["bus_equivalent_reached"]
    print(f"\nCars discharge at {flow} veh/h a lane, and a bus takes the green of {bus} cars.")
    print(f"Wrote {path.relative_to(folders.root).as_posix()}. `roadstudy run` fits it.")
    return 0
