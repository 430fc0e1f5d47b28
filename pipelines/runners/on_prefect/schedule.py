"""Serving the flow on a schedule."""

import re
from collections.abc import Callable

from filelock import FileLock, Timeout

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.runners.on_prefect.client import prefect_api
from roadstudy.schemas.errors import RoadstudyError, UsageError
from roadstudy.schemas.settings import load_settings
from roadstudy.store.files import digest

_WAIT_FOR_A_MANUAL_RUN_S = 3600


def serve(folders: Folders, cron: str | None, port: int, say: Callable[[str], None]) -> None:
    """Until interrupted. The schedule is paused on the way out."""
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
        await runner.aadd_deployment(deployment)
        announce()
        await runner.start()

    try:
        asyncio.run(start())
    except (KeyboardInterrupt, SystemExit):
        return
