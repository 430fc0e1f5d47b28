"""Sharing one large period among workers, a range of sites each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from roadstudy.pipelines.jobs import Executor, Job
from roadstudy.pipelines.stages.compute import Computed, ComputeJob, or_failure
from roadstudy.pipelines.stages.staged_files import in_order
from roadstudy.schemas.validation import validate
from roadstudy.store.spool import spool

_ENOUGH_JOBS = 4
"""A step with this many keeps the workers busy as it is, and sharing would only add the cost of joining."""


@dataclass(frozen=True)
class ShareJob:
    """Computes and checks some sites of a job. A period is one file, so the job itself still writes them all."""

    job: ComputeJob
    sites: list[str]

    @property
    def label(self) -> str:
        return f"{self.job.label}, sites {self.sites[0]} to {self.sites[-1]}"

    def __call__(self) -> Computed:
        return or_failure(self.job.label, self._compute)

    def _compute(self) -> Computed:
        spooled = []
        for table, frame in self.job.results(self.sites):
            if len(frame):
                rows = in_order(frame, table)
                validate(rows, table)
                spooled.append((table.name, spool(rows, self.job.staging)))
        return Computed(spooled=tuple(spooled))


def compute_all(jobs: Sequence[ComputeJob], executor: Executor) -> list[Computed]:
    """In the jobs' order."""
    steps = [job.step for job in jobs]
    pieces = [_pieces(job) if steps.count(job.step) < _ENOUGH_JOBS else [job] for job in jobs]
    done = iter(list(executor.map("compute results", [piece for own in pieces for piece in own])))
    outcomes, joins = [], {}
    for number, (job, own) in enumerate(zip(jobs, pieces, strict=True)):
        computed = [next(done) for _ in own]
        outcomes.append(next((piece for piece in computed if piece.failure), computed[0]))
        if len(own) > 1 and not outcomes[number].failure:
            joins[number] = replace(job, shared=tuple(rows for piece in computed for rows in piece.spooled))
    for number, joined in zip(joins, executor.map("join results", list(joins.values())), strict=True):
        outcomes[number] = joined
        for _, path in joins[number].shared or ():
            path.unlink()
    return outcomes


def _pieces(job: ComputeJob) -> list[Job[Computed]]:
    ranges = [sites for sites in job.site_ranges() if sites]
    return [ShareJob(job, sites) for sites in ranges] if len(ranges) > 1 else [job]
