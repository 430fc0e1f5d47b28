"""Time and peak memory of `roadstudy report` on a year of quarter hours. Results are in docs/reports.md."""

import argparse
import resource
import shutil
import tempfile
from pathlib import Path

from speed import generate, once, run


def measure(name: str, root: Path) -> None:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds, memory = once("-m", "roadstudy", "report", "-w", root)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"| {name} | {seconds:.1f} | {cpu:.1f} | {memory:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=300, help="each has two directions")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="make the workspace here, or use the one there")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        root = arguments.keep or Path(scratch) / "stations"
        if not root.exists():
            generate("new_workspace", root)
            generate("write_months", root / "raw" / "counts", "2023-01-01", 12, 2 * arguments.stations)
        names = root / "raw" / "sites" / "names.csv"
        names.parent.mkdir(exist_ok=True)
        names.write_text("site_id,name\n0000,Before\n")
        run(root)
        shutil.rmtree(root / "reports", ignore_errors=True)
        print("| Report | Seconds | CPU seconds | Peak GB |\n|---|---|---|---|")
        measure("Every page and workbook", root)
        measure("Nothing changed", root)
        names.write_text("site_id,name\n0000,After\n")
        run(root)
        measure("One site changed", root)


if __name__ == "__main__":
    main()
