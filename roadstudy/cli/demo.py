"""`roadstudy demo`."""

import argparse
import shlex
from pathlib import Path

from roadstudy.cli.output import print_frame
from roadstudy.cli.progress import shown_progress
from roadstudy.pipelines.folders import Folders
from roadstudy.workspace import Workspace

_SHOWN = {
    "Volumes": """select site_id, year, days_complete, round(adt) as adt, round(aadt) as aadt, aadt_method, dhv
        from volume_summary where direction = 'all' order by all""",
    "Busiest hours": """select site_id, start_local, vehicles, phf from peak_hours
        where direction = 'all' and period = 'day'
        qualify row_number() over (partition by site_id order by vehicles desc, date) = 1
        order by all""",
    "Spot speeds": """select site_id, n, tms_kmh, sms_kmh, p85_kmh from speed_summary
        where direction = 'all' and vehicle_class = 'all' order by all limit 5""",
    "Passenger-car equivalents": """select site_id, vehicle_class, pce, ci_low, ci_high from pce_estimates
        where method = 'd_pce' and pce is not null order by all limit 5""",
    "Parking": "select site_id, date, peak_parked, mean_occupancy, turnover from parking_summary order by all limit 5",
    "Speed against pavement rating": """select form, n, r2, cv_rmse from model_fits
        where model = 'psr_speed' and city = 'all' order by cv_rmse""",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Without -w, the workspace is the current folder if that is empty, and ./demo otherwise."
    parser.add_argument("--direct", action="store_true", help="run without Prefect, which starts sooner")


def run(arguments: argparse.Namespace) -> int:
    from roadstudy.pipelines.new_workspace import demo_folder, is_demo, make_demo

    place: Path = arguments.workspace
    if place == Path() and any(place.iterdir()) and not is_demo(Folders(place)):
        place = Path("demo")
    workspace = Workspace(place)
    make_demo(demo_folder(Folders(workspace.path)))
    print(f"Running the examples in {workspace.path}. Files named synthetic_* hold invented data.", flush=True)
    with shown_progress() as progress:
        result = workspace.run(direct=arguments.direct, progress=progress)
    print(result)
    for title, sql in _SHOWN.items():
        print(f"\n{title}")
        print_frame(workspace.query(sql))
    where = "" if place == Path() else f" -w {shlex.quote(place.as_posix())}"
    print(f'\nNext:\n  roadstudy query{where} "from peak_hours limit 5"\n  roadstudy tables\n  roadstudy report{where}')
    return result.exit_status
