"""How many random layouts are read rightly, refused or misread, with their true recipes and without.

python benchmarks/layouts.py [COUNT] [--first SEED] [--show SEED]
"""

import argparse
import sys
from collections import Counter, defaultdict
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from layout_outcomes import CRASHED, DIFFERENT, REFUSED, RIGHT, TABLES, outcome
from random_layouts import layout

HALVES = {"With the true recipe": True, "Unaided": False}
VERDICTS = (RIGHT, REFUSED, DIFFERENT, CRASHED)


def show(seed: int) -> None:
    case = layout(seed)
    print(case.describe(lines=None))
    for half, aided in HALVES.items():
        result = outcome(case, aided=aided)
        print(f"\n{half}: {result.verdict}\n{result.detail}".rstrip())


def measure(half: str, seeds: range) -> None:
    aided = HALVES[half]
    tallies = {kind: Counter() for kind in [*TABLES, "all"]}
    seeds_by_verdict = defaultdict(list)
    for seed in seeds:
        case = layout(seed)
        verdict = outcome(case, aided=aided).verdict
        tallies[case.kind][verdict] += 1
        tallies["all"][verdict] += 1
        seeds_by_verdict[verdict].append(seed)

    print(f"{half:<22}{'files':>6}" + "".join(f"{verdict:>11}" for verdict in VERDICTS))
    for kind, tally in tallies.items():
        if files := tally.total():
            print(f"{kind:<22}{files:>6}" + "".join(f"{tally[verdict] / files:>11.1%}" for verdict in VERDICTS))
    for verdict in (REFUSED, DIFFERENT, CRASHED) if aided else (DIFFERENT, CRASHED):
        if seeds_by_verdict[verdict]:
            print(f"{verdict}:", *seeds_by_verdict[verdict])
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", nargs="?", type=int, default=1000, help="how many seeds")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first of them")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one file, its recipe and how it is read")
    arguments = parser.parse_args()
    if arguments.show is not None:
        show(arguments.show)
        return
    for half in HALVES:
        measure(half, range(arguments.first, arguments.first + arguments.count))


if __name__ == "__main__":
    main()
