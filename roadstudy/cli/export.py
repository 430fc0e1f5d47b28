"""`roadstudy export`."""

import argparse
import re
from pathlib import Path

from roadstudy.pipelines.folders import Folders
from roadstudy.schemas.errors import UsageError
from roadstudy.schemas.vocabulary import NON_MOTOR_CLASSES

_CHOSEN = "(len($sites) = 0 or list_contains($sites, site_id)) and ($year is null or year({}) = $year)"
_HOURS = f"from volume_hourly where direction <> 'all' and {_CHOSEN.format('hour')}"
_TURNS = f"""
    select c.* from turning_counts c semi join turning_intervals i on i.site_id = c.site_id and i.complete
        and c.start_utc >= i.start_utc and epoch(c.start_utc) < epoch(i.start_utc) + i.interval_s
    where vehicle_class not in {tuple(NON_MOTOR_CLASSES)} and {_CHOSEN.format("start_local")}"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("format", choices=("tmg-volumes", "tmg-stations", "utdf"))
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE")
    parser.add_argument("--site", nargs="+", default=[], metavar="SITE", help="default: all")
    parser.add_argument("--year", type=int, help="a Gregorian year; default: all")
    parser.add_argument("--id", nargs="+", default=[], metavar="SITE=CODE", help="the id to write for a site")
    parser.add_argument(
        "--direction", nargs="+", default=[], metavar="LABEL=POINT", help="such as inbound=N, or for TMG both=N-S"
    )
    parser.add_argument("--state", type=int, metavar="FIPS", help="TMG: the state's code")
    parser.add_argument("--functional-class", metavar="CODE", help="TMG: 1 to 7, then R or U")


def run(arguments: argparse.Namespace) -> int:
    from roadstudy.pipelines.inspection.query import connect
    from roadstudy.reports import agency_files
    from roadstudy.store.files import write_whole

    folders, output = Folders(arguments.workspace.resolve()), arguments.output
    folders.refuse_as_output(output)
    of_turns = arguments.format == "utdf"
    if not of_turns:
        _check_tmg_codes(arguments.state, arguments.functional_class)
    with connect(folders, comments=False) as lake:
        chosen = {"sites": arguments.site, "year": arguments.year}
        rows = lake.execute(_TURNS if of_turns else _HOURS, chosen).df()
        sites = lake.sql("select site_id, name, lanes, latitude, longitude from sites").df()
    if absent := [site for site in arguments.site if site not in set(rows["site_id"])]:
        raise UsageError(f"there are no such counts of '{absent[0]}'. Check --site and --year.")
    if rows.empty:
        raise UsageError(f"there are no {'turning' if of_turns else 'hourly'} counts to write. Check --year.")
    codes = agency_files.Codes(
        _pairs(arguments.id), _pairs(arguments.direction), arguments.state, arguments.functional_class
    )
    if of_turns:
        lines = agency_files.utdf_volumes(rows, codes)
    elif arguments.format == "tmg-volumes":
        lines = agency_files.tmg_volumes(rows, codes)
    else:
        lines = agency_files.tmg_stations(rows, sites, codes)
    write_whole(output, "".join(f"{line}\r\n" for line in lines).encode())
    print(f"Wrote {output}.")
    return 0


def _check_tmg_codes(state: int | None, functional_class: str | None) -> None:
    if state is None or not 0 < state < 100 or not re.fullmatch("[1-7][RU]", functional_class or ""):
        raise UsageError("TMG records need a state's FIPS code and a class, such as --state 27 --functional-class 3U.")


def _pairs(words: list[str]) -> dict[str, str]:
    if lacking := [word for word in words if "=" not in word]:
        raise UsageError(f"'{lacking[0]}' needs an equals sign, as in inbound=N.")
    return {word.rpartition("=")[0]: word.rpartition("=")[2] for word in words}
