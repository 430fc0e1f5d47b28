"""Every kind, step and table, gathered from `pipelines/kinds`."""

import importlib
import pkgutil
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from graphlib import TopologicalSorter

from roadstudy.pipelines import kinds as kinds_package
from roadstudy.pipelines.kinds.declarations import Kind, Step
from roadstudy.schemas.columns import Table
from roadstudy.schemas.ledger import QUARANTINE, SITE_MARKS, UPLOADS, aside_of, hashes_of

_BY_KEY = "transforms.reconcile:by_key"


@dataclass(frozen=True)
class Registry:
    kinds: dict[str, Kind]
    steps: dict[str, Step]
    observations: dict[str, Table]
    tables: dict[str, Table]

    def public_tables(self) -> list[Table]:
        return [table for _, table in sorted(self.tables.items()) if not table.internal]

    def reconciler(self, table: str) -> str:
        return next((kind.reconcilers[table] for kind in self.kinds.values() if table in kind.reconcilers), _BY_KEY)

    def waves(self) -> Iterator[list[Step]]:
        """The steps in groups, each needing only the groups before it."""
        graph = {
            step.name: {
                other.name
                for other in self.steps.values()
                if {table.name for table in other.outputs} & {table.name for table in tables_read(step)}
            }
            for step in self.steps.values()
        }
        sorter = TopologicalSorter(graph)
        sorter.prepare()
        while ready := sorted(sorter.get_ready()):
            yield [self.steps[name] for name in ready]
            sorter.done(*ready)


def tables_read(step: Step) -> tuple[Table, ...]:
    return (*step.inputs, *step.lookups, *step.preceding, *step.following)


def _with_site_marks(step: Step, observations: dict[str, Table]) -> Step:
    """A survey that is not stored by period is redone for the sites that changed."""
    of_a_survey = any(table.name in observations for table in step.inputs)
    if step.by_site and step.grain == "all" and of_a_survey:
        return replace(step, outputs=(*step.outputs, SITE_MARKS))
    return step


@cache
def registry() -> Registry:
    kinds: list[Kind] = []
    steps: list[Step] = []
    for found in pkgutil.iter_modules(kinds_package.__path__):
        module = importlib.import_module(f"{kinds_package.__name__}.{found.name}")
        kinds.extend([module.KIND] if hasattr(module, "KIND") else getattr(module, "KINDS", ()))
        steps.extend(getattr(module, "STEPS", ()))
    observations = {table.name: table for kind in kinds for table in kind.observations}
    steps = [_with_site_marks(step, observations) for step in steps]
    companions = [make(table) for table in observations.values() for make in (aside_of, hashes_of)]
    tables = [UPLOADS, QUARANTINE, *observations.values(), *companions, *(t for step in steps for t in step.outputs)]
    return Registry({k.name: k for k in kinds}, {s.name: s for s in steps}, observations, {t.name: t for t in tables})
