"""Bringing the result tables of the revision up to date, a wave of steps at a time."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from roadstudy.pipelines.jobs import Executor, batches
from roadstudy.pipelines.kinds.declarations import Step
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.pipelines.planning.revision import Revision
from roadstudy.pipelines.planning.staleness import StepState, arguments_of
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.sites import SITES
from roadstudy.schemas.vocabulary import ALL
from roadstudy.store.files import digest
from roadstudy.store.periods import widen

if TYPE_CHECKING:
    from roadstudy.pipelines.stages.compute import ComputeJob


class ResultStage:
    def __init__(self, revision: Revision, settings: Settings) -> None:
        self._revision, self._settings, self._manifest = revision, settings, revision.manifest
        self.failures: list[str] = []
        self._missing: set[tuple[str, str]] = set()
        """Tables and periods that a failure has left without their rows."""

    def any_stale(self) -> bool:
        states = (StepState(step, self._manifest) for step in registry().steps.values())
        return any(state.gone() or self._stale(state) for state in states)

    def run(self, executor: Executor) -> None:
        from roadstudy.pipelines.stages.shares import compute_all

        self._drop_retired_steps()
        for wave in registry().waves():
            work = [job for step in wave for job in self._jobs(step)]
            work.sort(key=lambda item: -item[0].rows)
            jobs = [job for job, _, _ in work]
            for (job, state, stale), computed in zip(work, compute_all(jobs, executor), strict=True):
                if computed.failure:
                    self.failures.append(computed.failure)
                    self._give_up(state, set(job.periods))
                else:
                    self._revision.replace(state.outputs(set(job.periods)), computed.parts)
                    known = self._manifest.fingerprints.setdefault(job.step, {})
                    known.update({period: stale[period] for period in job.periods})

    def _give_up(self, state: StepState, periods: set[str]) -> None:
        """The old rows go, and so does all that rests on them: either would pass for a current result."""
        self._revision.replace(state.outputs(periods), {})
        self._manifest.fingerprints.setdefault(state.step.name, {}).update(dict.fromkeys(periods, ""))
        self._missing |= {(table.name, period) for table in state.step.outputs for period in periods}

    def _blocked(self, state: StepState) -> set[str]:
        read = {table.name for table in (*state.step.inputs, *state.step.lookups)}
        missing = {widen(period, state.step.grain) for table, period in self._missing if table in read}
        return {period for period in state.periods if {period, widen(period, "year"), ALL} & missing}

    def _jobs(self, step: Step) -> Iterator[tuple["ComputeJob", StepState, dict[str, str]]]:
        from roadstudy.pipelines.stages.compute import ComputeJob
        from roadstudy.pipelines.stages.merge import BATCH_ROWS

        state = StepState(step, self._manifest)
        gone = state.gone()
        self._revision.replace(state.outputs(gone), {})
        for period in gone:
            self._manifest.fingerprints.get(step.name, {}).pop(period, None)
        if blocked := self._blocked(state):
            self._give_up(state, blocked)
        stale = {period: mark for period, mark in self._stale(state).items() if period not in blocked}
        site_files = self._revision.paths(self._manifest.parts_of(SITES.name))
        earlier = tuple((part.table, self._revision.path(part)) for part in state.reusable())
        for periods in batches(stale, state.rows, BATCH_ROWS):
            files = {
                argument.keyword: self._revision.paths(
                    dict.fromkeys(p for one in periods for p in state.parts(argument, one))
                )
                for argument in arguments_of(step)
            }
            rows, staging = sum(map(state.rows, periods)), self._revision.lake.staging
            job = ComputeJob(step.name, tuple(periods), rows, files, site_files, self._settings, staging)
            yield replace(job, method=state.method(self._settings), earlier=earlier), state, stale

    def _stale(self, state: StepState) -> dict[str, str]:
        return state.stale(self._settings, self._facts_digest(state.step)) if state.periods else {}

    def _facts_digest(self, step: Step) -> str:
        """Of just the facts that the step uses, so that a new site name recomputes nothing."""
        files = self._revision.paths(self._manifest.parts_of(SITES.name))
        if not step.site_facts or not files or SITES in step.unwatched:
            return ""
        from roadstudy.pipelines.stages.compute import facts_of
        from roadstudy.store.parquet import read_parts

        facts = facts_of(read_parts(files, SITES, ("site_id", *step.site_facts)), step.site_facts)
        return digest(facts.to_csv(index=False)) if len(facts) else ""

    def _drop_retired_steps(self) -> None:
        steps = registry().steps
        written = {(step.name, table.name) for step in steps.values() for table in step.outputs}
        parts = [p for p in self._manifest.all_parts() if p.producer in self._manifest.fingerprints]
        self._revision.replace([part for part in parts if (part.producer, part.table) not in written], {})
        self._manifest.fingerprints = {k: v for k, v in self._manifest.fingerprints.items() if k in steps}
