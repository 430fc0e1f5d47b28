"""Any sequence of everyday handling ends with the tables that a simple model of the rules predicts.

The model knows what was done to each file. The pipeline sees only the folder at each run. For a longer search, raise
`max_examples`.
"""

import itertools
import shutil
import tempfile
from collections import Counter
from dataclasses import dataclass, replace

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule
from lake_checks import put, rows, sheet

from roadstudy import Workspace
from roadstudy.cli import main

FOLDERS = ("may", "spring", "urgent")
SPOILED = "colour,shape\nred,round\n"
KMH_PER_UNIT = {"metric": 1, "us": 1.609344}
picks, folders = st.integers(0, 5), st.sampled_from(FOLDERS)


@dataclass
class Read:
    values: tuple
    priority: int
    scale: float


@dataclass
class File:
    kind: str
    folder: str
    name: str
    site: str
    values: tuple | None
    """None for a file that was spoiled."""
    present: bool = True
    withdrawn: bool = False
    changed: bool = True
    read: Read | None = None
    known_as: str | None = None

    @property
    def path(self):
        return f"{self.kind}/{self.folder}/{self.name}"

    def text(self):
        if self.values is None:
            return SPOILED + self.name
        if self.kind == "counts":
            return sheet(self.values, "2024-05-20 23:30", place=f"{self.site},N")
        return "site_id,speed\n" + "".join(f"{self.site},{speed}\n" for speed in self.values)


def counts_due(files):
    """A figure stands if the uploads of the highest priority agree on it."""
    due = []
    for site in {file.site for file in files}:
        own = [file.read for file in files if file.site == site]
        best = [read for read in own if read.priority == max(other.priority for other in own)]
        due += [(site, said[0]) for said in zip(*(read.values for read in best), strict=True) if len(set(said)) == 1]
    return sorted(due)


def speeds_due(files):
    """A sheet counts once, and not at all if a version of it has a higher priority."""
    sheets = {
        (file.site, file.read.values, file.read.scale)
        for file in files
        if not any(
            (other.site, other.read.scale) == (file.site, file.read.scale) and other.read.priority > file.read.priority
            for other in files
        )
    }
    return sorted((site, round(value * scale, 3)) for site, values, scale in sheets for value in values)


class Office(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.workspace = Workspace(tempfile.mkdtemp())
        self.files, self.units, self.numbers = [], "metric", itertools.count(1)
        self.pending = False
        for kind in ("counts", "speeds"):
            put(self.workspace, f"{kind}/urgent/source.toml", "priority = 1")

    def teardown(self):
        try:
            if self.pending:
                self.run()
        finally:
            shutil.rmtree(self.workspace.path)

    def present(self):
        return [file for file in self.files if file.present]

    def pick(self, number, among=None):
        among = among or self.present()
        return among[number % len(among)]

    def write(self, file):
        put(self.workspace, file.path, file.text())
        file.changed = self.pending = True

    def relocate(self, file, **where):
        source = self.workspace.path / "raw" / file.path
        vars(file).update(where)
        (self.workspace.path / "raw" / file.path).parent.mkdir(exist_ok=True)
        source.rename(self.workspace.path / "raw" / file.path)
        self.pending = True

    @initialize()
    def start(self):
        self.add("counts", "may")
        self.add("speeds", "may")
        self.run()

    @rule(kind=st.sampled_from(["counts", "speeds"]), folder=folders)
    def add(self, kind, folder):
        number = next(self.numbers)
        self.files.append(File(kind, folder, f"{number}.csv", f"S{number}", (20, 41, 52, 63)))
        self.write(self.files[-1])

    @precondition(present)
    @rule(which=picks)
    def edit(self, which):
        file = self.pick(which)
        file.values = (20 + next(self.numbers) / (1 if file.kind == "counts" else 2), 41, 52, 63)
        self.write(file)

    @precondition(present)
    @rule(which=picks, folder=folders, edited=st.booleans())
    def move(self, which, folder, edited):
        self.relocate(self.pick(which), folder=folder)
        if edited:
            self.edit(which)

    @precondition(lambda self: self.present() and not self.pending)
    @rule(which=picks)
    def rename(self, which):
        self.relocate(self.pick(which), name=f"renamed {next(self.numbers)}.csv")
        self.run()

    @precondition(lambda self: self.present() and not self.pending)
    @rule(which=picks, folder=folders)
    def copy(self, which, folder):
        name = f"copy {next(self.numbers)}.csv"
        self.files.append(replace(self.pick(which), folder=folder, name=name, withdrawn=False, read=None))
        self.write(self.files[-1])
        self.run()

    @precondition(lambda self: self.present() and not self.pending)
    @rule(which=picks)
    def spoil(self, which):
        if (file := self.pick(which)).kind == "counts" and file.values:
            file.values = None
            self.write(file)
            self.run()

    @precondition(present)
    @rule(which=picks)
    def delete(self, which):
        file = self.pick(which)
        (self.workspace.path / "raw" / file.path).unlink()
        file.present, self.pending = False, True

    @precondition(lambda self: self.files and not self.pending)
    @rule(which=picks)
    def withdraw_or_undo(self, which):
        file = self.pick(which, self.files)
        undo = ["--undo"] if file.withdrawn else []
        main(["withdraw", "-w", str(self.workspace.path), *undo, f"raw/{file.known_as}"])
        file.withdrawn, file.read = not file.withdrawn, None
        self.check()

    @precondition(lambda self: not self.pending)
    @rule(units=st.sampled_from(["metric", "us"]), calendar=st.sampled_from(["gregorian", "jalali"]))
    def change_settings(self, units, calendar):
        (self.workspace.path / "roadstudy.toml").write_text(f'units = "{units}"\ncalendar = "{calendar}"')
        self.units = units
        self.run()

    @precondition(lambda self: self.pending)
    @rule()
    def run(self):
        assert self.workspace.run(direct=True).failures == []
        self.pending = False
        self.check()

    def follow_the_rules(self):
        for file in self.present():
            file.withdrawn &= not file.changed
            file.changed, file.known_as = False, file.path
            if file.values and not file.withdrawn:
                file.read = Read(file.values, int(file.folder == "urgent"), KMH_PER_UNIT[self.units])
        held = {(file.site, file.values) for file in self.present() if not file.withdrawn}
        # A file that has vanished keeps its rows, unless a copy of it has taken them over.
        self.files = [
            file
            for file in self.files
            if file.present or file.withdrawn or (file.read and (file.site, file.read.values) not in held)
        ]

    def check(self):
        self.follow_the_rules()
        standing = {kind: [f for f in self.files if f.read and f.kind == kind] for kind in ("counts", "speeds")}
        counts, speeds = counts_due(standing["counts"]), speeds_due(standing["speeds"])
        assert sorted(rows(self.workspace, "select site_id, vehicles from counts")) == counts
        assert sorted(rows(self.workspace, "select site_id, round(speed_kmh, 3) from spot_speeds")) == speeds
        sizes = "select site_id, n from speed_summary where direction = 'all' and vehicle_class = 'all'"
        assert dict(rows(self.workspace, sizes)) == Counter(site for site, _ in speeds)
        withdrawn = dict(rows(self.workspace, "select path, status = 'withdrawn' from uploads where present"))
        assert withdrawn == {f"raw/{file.path}": file.withdrawn for file in self.present()}


TestOffice = seed(14)(Office).TestCase
TestOffice.settings = settings(
    max_examples=5,
    stateful_step_count=14,
    deadline=None,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
