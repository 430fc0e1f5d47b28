"""Serving the flow on a schedule."""

import re
from collections.abc import Callable
from uuid import UUID

from filelock import FileLock, Timeout

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.runners.failures import failures_reported
from roadstudy.pipelines.runners.on_prefect.client import prefect_api
from roadstudy.schemas.errors import RoadstudyError, UsageError
from roadstudy.schemas.settings import load_settings
from roadstudy.store.files import digest

_WAIT_FOR_A_MANUAL_RUN_S = 3600


def serve(folders: Folders, cron: str | None, port: int, say: Callable[[str], None]) -> None:
    """Until interrupted. The schedule is paused on the way out."""
    with failures_reported(folders):
        _serve(folders, cron, port, say)


def _serve(folders: Folders, cron: str | None, port: int, say: Callable[[str], None]) -> None:
    folders.require_workspace()
    settings = load_settings(folders.root)
    cron = cron or settings.nightly.cron
    _check_cron(folders, cron)
    try:
        lock = FileLock(folders.private / "serve.lock").acquire(timeout=0)
    except Timeout:
        raise RoadstudyError(f"{folders.root} is being served already. Stop that `roadstudy serve` first.") from None
    say("Starting Prefect ...")
    with lock, prefect_api(folders, lasting=True, port=port) as url:
        _serve_flow(
            folders,
            cron,
            settings.timezone,
            lambda: say(
                f"Serving {folders.root} on '{cron}' ({settings.timezone}). "
                f"Runs are listed at {url.removesuffix('/api')}. Ctrl-C stops."
            ),
        )
    say("Stopped.")


def _check_cron(folders: Folders, cron: str) -> None:
    from roadstudy.pipelines.runners.on_prefect.server import prepare_environment

    prepare_environment(folders)
    from prefect.client.schemas.schedules import CronSchedule

    try:
        CronSchedule(cron=cron)
    except ValueError:
        raise UsageError(
            f"'{cron}' is no cron schedule. Give minute, hour, day, month and weekday, such as '30 4 * * *', "
            "to --cron or as nightly.cron in roadstudy.toml."
        ) from None


def _serve_flow(folders: Folders, cron: str, timezone: str, announce: Callable[[], None]) -> None:
    import asyncio

    from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
    from prefect.runner import Runner
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from roadstudy.pipelines.runners.on_prefect.flow import update_lake

    # Workspaces of one name may share a server.
    name = f"{re.sub(r'[^A-Za-z0-9_-]+', '-', folders.root.name)}-{digest(str(folders.root))[:6]}"

    async def start() -> None:
        runner = Runner(name=name, limit=1, query_seconds=5, pause_on_shutdown=True)
        deployment = await update_lake.ato_deployment(
            name,
            schedule=Cron(cron, timezone=timezone),
            paused=False,
            parameters={"workspace": str(folders.root), "wait_s": _WAIT_FOR_A_MANUAL_RUN_S, "report": True},
            concurrency_limit=ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW),
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        await _release_killed_runs(await runner.aadd_deployment(deployment))
        announce()
        await runner.start()

    try:
        asyncio.run(start())
    except (KeyboardInterrupt, SystemExit):
        return


async def _release_killed_runs(deployment_id: UUID) -> None:
    """A run that was killed with its server would hold the deployment's one slot for ever.

    Only one `serve` runs for a workspace, so whatever still seems to be running is such a run.
    """
    from prefect.client.orchestration import get_client
    from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
    from prefect.client.schemas.filters import FlowRunFilter
    from prefect.states import Crashed

    unfinished = FlowRunFilter.model_validate(
        {"deployment_id": {"any_": [deployment_id]}, "state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}}
    )
    async with get_client() as client:
        for run in await client.read_flow_runs(flow_run_filter=unfinished):
            await client.set_flow_run_state(run.id, Crashed(message="Killed with `roadstudy serve`."), force=True)
        if limit := (await client.read_deployment(deployment_id)).global_concurrency_limit:
            await client.update_global_concurrency_limit(limit.name, GlobalConcurrencyLimitUpdate(active_slots=0))
