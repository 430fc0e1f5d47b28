"""Telling someone that a run failed or rejected an upload."""

import json

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.run_result import RunResult
from roadstudy.schemas.errors import UsageError

_TIMEOUT_S = 10


def notify(folders: Folders, result: RunResult) -> None:
    """A webhook that fails is a warning: the tables matter more."""
    if not result.exit_status:
        return
    from roadstudy.schemas.settings import load_settings

    try:
        url = load_settings(folders.root).nightly.webhook
    except UsageError:
        return
    if url is None:
        return
    import http.client
    import urllib.request

    body = {
        "text": f"roadstudy, {folders.root.name}:\n{result}",
        "workspace": str(folders.root),
        "failures": result.failures,
        "rejected": [{"path": upload.path, "message": upload.message} for upload in result.rejected],
    }
    try:
        request = urllib.request.Request(url, json.dumps(body).encode(), {"Content-Type": "application/json"})
        urllib.request.urlopen(request, timeout=_TIMEOUT_S).close()
    except (OSError, ValueError, http.client.HTTPException) as error:
        # The URL is not shown, since it often holds a token.
        cause = getattr(error, "reason", type(error).__name__)
        result.warnings.append(f"The webhook failed ({cause}). Check nightly.webhook in roadstudy.toml.")
