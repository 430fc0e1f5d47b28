"""Time and peak memory of whole processes, on synthetic data. Linux or macOS. Results are in docs/performance.md."""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import islice, pairwise
from multiprocessing import get_context
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
DETECTORS = 300
NIGHTS = ("2024-01-01", "2024-07-16", "2024-12-30")


def generate(function: str, *arguments: Any, **keywords: Any) -> Any:
    """In another process, because a child's peak memory starts from its parent's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_call_synthetic, function, arguments, keywords).result()


def _call_synthetic(function: str, arguments: Any, keywords: Any) -> Any:
    import synthetic

    return getattr(synthetic, function)(*arguments, **keywords)


def once(*command: object) -> tuple[float, float]:
    """Seconds and peak resident GB."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} ended with status {os.waitstatus_to_exitcode(status)}")
    return time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def report(name: str, measure: Callable[[], tuple[float, float]], repeats: int) -> None:
    show(name, [measure() for _ in range(repeats)])


def show(name: str, measured: Sequence[tuple[float, float]]) -> None:
    seconds, memory = zip(*measured, strict=True)
    spread = f"{min(seconds):.2f} to {max(seconds):.2f}"
    print(f"| {name} | {statistics.median(seconds):.2f} | {spread} | {max(memory):.2f} |", flush=True)


def run(root: Path) -> tuple[float, float]:
    return once("-m", "roadstudy", "run", "--direct", "-w", root)


def forget(root: Path) -> None:
    for made in ("lake", ".roadstudy"):
        shutil.rmtree(root / made, ignore_errors=True)


def first_run(root: Path) -> tuple[float, float]:
    forget(root)
    return run(root)


def copy_tables(source: Path, target: Path) -> None:
    """Parquet files are never changed in place, so links will do."""
    for name, copy in (("lake", os.link), (".roadstudy", shutil.copy2)):
        shutil.rmtree(target / name, ignore_errors=True)
        shutil.copytree(source / name, target / name, copy_function=copy)


def night(root: Path, day: str, detectors: int = DETECTORS) -> tuple[float, float]:
    """A run with one new day, which leaves the workspace as it found it."""
    folder, saved = root / "raw" / "counts", root.parent / "saved"
    copy_tables(root, saved)
    run(root)
    generate("write_days", folder, day, 1, detectors)
    measured = run(root)
    (folder / f"{day}.csv").unlink()
    copy_tables(saved, root)
    return measured


def one_site_query(root: Path) -> tuple[float, float]:
    sql = "select date_trunc('month', start_local), sum(vehicles) from counts where site_id = '0077' group by 1"
    return once("-m", "roadstudy", "query", "-w", root, sql)


def year(root: Path, repeats: int) -> None:
    folder, out = root / "raw" / "counts", root / "baseline"
    rows = generate("write_months", folder, "2023-01", 12, DETECTORS)
    out.mkdir()
    # In turns, so that a slow spell of the machine falls on all three.
    baselines = [(HERE / f"baseline_{name}.py", folder, out) for name in ("copy", "pandas")]
    rounds = [(once(*baselines[0]), once(*baselines[1]), first_run(root)) for _ in range(repeats)]
    names = (f"DuckDB's bare copy, {rows:,} rows", "pandas and pandera", "roadstudy, first run")
    for name, measured in zip(names, zip(*rounds, strict=True), strict=True):
        show(name, measured)
    subprocess.run([sys.executable, HERE / "agreement.py", root / "lake", out], check=True)
    report("nothing new", lambda: run(root), repeats)
    report("one site's query", lambda: one_site_query(root), repeats)
    report("the next day", lambda: night(root, "2024-01-01"), repeats)


def against_a_year(name: str, root: Path) -> None:
    """A first run between two of the `year` case, since the machine's speed drifts."""
    small = generate("new_workspace", root.parent / "year")
    generate("write_months", small / "raw" / "counts", "2023-01", 12, DETECTORS)
    before, large, after = first_run(small), first_run(root), first_run(small)
    show(name, [large])
    print(
        f"| {2 * large[0] / (before[0] + after[0]):.1f} times the year's {before[0]:.1f} and {after[0]:.1f} s | | | |"
    )


def decade(root: Path, repeats: int) -> None:
    rows = generate("write_months", root / "raw" / "counts", "2014-01", 120, DETECTORS)
    against_a_year(f"ten years, 120 files, {rows:,} rows", root)
    report("ten years: nothing new", lambda: run(root), repeats)
    report("ten years: one site's query", lambda: one_site_query(root), repeats)
    report("ten years: the next day", lambda: night(root, "2024-01-01"), repeats)


def new_day(root: Path, repeats: int) -> None:
    """The day after the year, a middling night and the dearest one, each in turns with the year's first run."""
    full, one, ten = (generate("new_workspace", root / name) for name in ("full", "one", "ten"))
    for workspace, first, months in ((full, "2023-01", 12), (one, "2023-01", 12), (ten, "2014-01", 120)):
        generate("write_months", workspace / "raw" / "counts", first, months, DETECTORS)
    for since, day in pairwise(("2024-01-01", *NIGHTS)):
        for workspace in (one, ten):
            if since < day:
                generate("write_counts", workspace / "raw" / "counts" / f"to {day}.csv", [since, day], DETECTORS)
            run(workspace)
        rounds = [(first_run(full), night(one, day), night(ten, day)) for _ in range(repeats)]
        names = ("first run of 2023", f"{day}, history from 2023", f"{day}, history from 2014")
        for name, measured in zip(names, zip(*rounds, strict=True), strict=True):
            show(name, measured)
        shares = (statistics.median(turn[n][0] / turn[0][0] for turn in rounds) for n in (1, 2))
        print("| as a share of the first run: {:.1%} and {:.1%} | | | |".format(*shares), flush=True)


def huge(root: Path, repeats: int) -> None:
    """The year up to its last two days, and then the dearest night."""
    edges = [*(f"2023-{month:02d}-01" for month in range(1, 13)), "2023-12-30"]
    rows = generate("write_counts", root / "raw" / "counts" / "all.csv", edges, 10 * DETECTORS)
    against_a_year(f"3,000 detectors, one file, {rows:,} rows", root)
    report("3,000 detectors: 2023-12-30", lambda: night(root, "2023-12-30", 10 * DETECTORS), repeats)


def default_run(root: Path, repeats: int) -> None:
    """What Prefect adds to a tiny upload, in a new workspace and in one that has run before."""
    generate("write_counts", root / "raw" / "counts" / "a.csv", ["2023-01-01 00:00", "2023-01-01 00:30"], 1)
    rounds = []
    for _ in range(repeats):
        direct = first_run(root)
        forget(root)
        rounds.append((direct, *(once("-m", "roadstudy", "run", "--full", "-w", root) for _ in range(2))))
    for name, measured in zip(("--direct", "Prefect, first", "Prefect, later"), zip(*rounds, strict=True), strict=True):
        show(name, measured)


def nights(root: Path, repeats: int) -> None:
    """A year of nightly runs, with few detectors because it is the files that are counted."""
    from roadstudy import Workspace

    generate("write_days", root / "waiting", "2023-01-01", 365, 10)
    (root / "raw" / "counts").mkdir()
    for file in sorted((root / "waiting").iterdir()):
        file.rename(root / "raw" / "counts" / file.name)
        Workspace(root).run(direct=True)
    files = [len(list((root / "lake").glob(pattern))) for pattern in ("counts/*", "*/*")]
    print(f"| after 365 nightly runs: {files[0]} files in counts/, {files[1]} in the lake | | | |")


def one_more_sheet(root: Path, folder: Path) -> tuple[float, float]:
    """The first site's rows, as those of a new site."""
    sheets = sorted(folder.iterdir(), key=lambda sheet: sheet.stat().st_size)
    with sheets[-1].open() as lines:
        header, *rows = islice(lines, 4001)
    path = folder / f"more{len(sheets)}.csv"
    path.write_text(header + "".join(path.stem + row for row in rows))
    generate("backdate", path)
    return run(root)


def growth(kind: str, writer: str, noun: str, size: int) -> Callable[[Path, int], None]:
    def scenario(root: Path, repeats: int) -> None:
        for number in (size // 4, size):
            shutil.rmtree(root / "raw")
            generate(writer, root / "raw" / kind, number)
            report(f"{number:,} {noun}", lambda: first_run(root), 1)
        if kind != "counts":
            report("one more sheet", lambda: one_more_sheet(root, root / "raw" / kind), repeats)

    return scenario


SCENARIOS = {
    "year": year,
    "decade": decade,
    "new-day": new_day,
    "huge": huge,
    "default-run": default_run,
    "workbooks": growth("counts", "write_workbooks", "small workbooks", 5000),
    "plates": growth("parking", "write_plates", "plate sightings", 1_000_000),
    "headways": growth("headways", "write_headways", "headways", 1_000_000),
    "nights": nights,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+", choices=SCENARIOS)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print("| Case | Median, s | Range, s | Peak memory, GB |\n|---|---|---|---|")
    for scenario in options.scenarios:
        with tempfile.TemporaryDirectory() as scratch:
            SCENARIOS[scenario](generate("new_workspace", Path(scratch) / scenario), options.repeats)
