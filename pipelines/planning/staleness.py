"""Which periods of a step are out of date. One rule serves every table: has anything it was made from changed?"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from roadstudy.pipelines.kinds.declarations import Step
from roadstudy.pipelines.planning.plan import shape_of
from roadstudy.schemas.columns import Table
from roadstudy.schemas.ledger import SITE_MARKS
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import ALL
from roadstudy.store.files import digest
from roadstudy.store.manifest import Manifest, Part
from roadstudy.store.periods import grain_of, shift, widen


class Argument(NamedTuple):
    """A frame that a step is given."""

    keyword: str
    table: Table
    offset: int = 0


def arguments_of(step: Step) -> Iterator[Argument]:
    for prefix, tables, offset in (
        ("", (*step.inputs, *step.lookups), 0),
        ("preceding_", step.preceding, -1),
        ("following_", step.following, 1),
    ):
        yield from (Argument(prefix + table.name.lstrip("_"), table, offset) for table in tables)


class StepState:
    """A step against the revision's manifest."""

    def __init__(self, step: Step, manifest: Manifest) -> None:
        self.step, self._manifest = step, manifest
        self.periods = sorted(
            {widen(part.period, step.grain) for table in step.inputs for part in manifest.parts_of(table.name)}
        )
        self._parts: dict[str, dict[str, list[Part]]] = {}
        for argument in arguments_of(step):
            by_period = self._parts.setdefault(argument.keyword, defaultdict(list))
            whole = grain_of(argument.table) == ALL
            for part in manifest.parts_of(argument.table.name):
                by_period[ALL if whole else widen(part.period, step.grain)].append(part)

    def parts(self, argument: Argument, period: str) -> list[Part]:
        wanted = shift(period, argument.offset) if argument.offset else period
        return self._parts[argument.keyword].get(widen(wanted, grain_of(argument.table)), [])

    def rows(self, period: str) -> int:
        return sum(part.rows for argument in arguments_of(self.step) for part in self.parts(argument, period))

    def method(self, settings: Settings) -> str:
        shapes = [shape_of(table, settings) for table in self.step.outputs]
        return digest(self.step.version, shapes, settings.model_dump(include=set(self.step.settings)))

    def reusable(self) -> list[Part]:
        """Results from which those of unchanged sites can be kept. `--full`, damage and a failure leave none."""
        whole = SITE_MARKS in self.step.outputs and self._manifest.fingerprints.get(self.step.name, {}).get(ALL)
        return self.outputs({ALL}) if whole else []

    def stale(self, settings: Settings, site_facts: str) -> dict[str, str]:
        """The new fingerprint of each period to compute. `site_facts` is a digest of those that the step uses."""
        step = self.step
        arguments = [argument for argument in arguments_of(step) if argument.table not in step.unwatched]
        method = digest(self.method(settings), site_facts)
        current = {
            period: digest(method, [[part.sha256 for part in self.parts(argument, period)] for argument in arguments])
            for period in self.periods
        }
        known = self._manifest.fingerprints.get(step.name, {})
        return {period: fingerprint for period, fingerprint in current.items() if known.get(period) != fingerprint}

    def outputs(self, periods: set[str]) -> list[Part]:
        """What the step gave for these periods."""
        return [part for period, part in self._written() if period in periods]

    def gone(self) -> set[str]:
        """Periods that were computed and have no input any more."""
        written = {period for period, _ in self._written()}
        return {*written, *self._manifest.fingerprints.get(self.step.name, {})} - set(self.periods)

    def _written(self) -> Iterator[tuple[str, Part]]:
        for table in self.step.outputs:
            for part in self._manifest.parts_of(table.name):
                if part.producer == self.step.name:
                    yield widen(part.period, self.step.grain), part
