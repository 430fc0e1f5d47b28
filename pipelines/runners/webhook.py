"""Telling someone that a run failed or rejected an upload."""

import json
import re
from typing import Any
from urllib.parse import urlsplit

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.run_result import RunResult
from roadstudy.schemas.errors import UsageError

_TIMEOUT_S = 10
# Within the limit of each chat, of which Teams' 28 KB is the lowest.
_MOST_CHARACTERS = 3500
_TEXT_ONLY_HOSTS = (".slack.com", ".chat.googleapis.com")
_TEAMS_HOSTS = (".webhook.office.com", ".logic.azure.com", ".api.powerplatform.com")
_URL_SETTING = re.compile(r"""^\s*(?:nightly\.)?web\w*\s*=\s*["']?(https?://[^\s"']+)""", re.MULTILINE)


def notify(folders: Folders, result: RunResult) -> None:
    """A webhook that fails is a warning: the tables matter more."""
    url = _configured_url(folders) if result.exit_status else None
    if url and (cause := _post(url, folders, result)):
        # The URL is not shown, since it often holds a token.
        result.warnings.append(f"The webhook failed ({cause}). Check nightly.webhook in roadstudy.toml.")


def payload(url: str, folders: Folders, result: RunResult) -> dict[str, Any]:
    """Google Chat refuses a field that it does not know, and a Teams workflow shows only an Adaptive Card."""
    host = f".{urlsplit(url).hostname}"
    # In angle brackets, a file's name could be a link, or call everyone in the channel.
    text = f"roadstudy, {folders.root.name}:\n{result}".replace("<", "‹").replace(">", "›")
    if len(text) > _MOST_CHARACTERS:
        text = f"{text[:_MOST_CHARACTERS]}… See `roadstudy status`."
    if host.endswith(_TEXT_ONLY_HOSTS):
        return {"text": text}
    if host.endswith(_TEAMS_HOSTS):
        # Unlike a TextBlock, a TextRun is not read as Markdown.
        body = [{"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": line}]} for line in text.split("\n")]
        card = {"type": "AdaptiveCard", "version": "1.2", "body": body}
        attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
        return {"type": "message", "attachments": [attachment]}
    return {
        "text": text,
        "workspace": str(folders.root),
        "failures": result.failures,
        "rejected": [{"path": upload.path, "message": upload.message} for upload in result.rejected],
    }


def _configured_url(folders: Folders) -> str | None:
    from roadstudy.schemas.settings import load_settings

    try:
        return load_settings(folders.root).nightly.webhook
    except (UsageError, OSError):
        pass
    # A typo in the settings is a failure to tell of, so the line is looked for in the text.
    try:
        found = _URL_SETTING.search(folders.settings_file.read_text(encoding="utf-8-sig", errors="replace"))
    except OSError:
        return None
    return found[1] if found else None


def _post(url: str, folders: Folders, result: RunResult) -> str:
    """Returns what went wrong, if anything did."""
    import http.client
    import urllib.error
    import urllib.request

    class NoRedirects(urllib.request.HTTPRedirectHandler):
        """A redirect would be followed without the message, most often to a page for signing in."""

        def redirect_request(self, *arguments: Any, **keywords: Any) -> None:
            return None

    try:
        body = json.dumps(payload(url, folders, result)).encode()
        request = urllib.request.Request(url, body, {"Content-Type": "application/json; charset=UTF-8"})
        urllib.request.build_opener(NoRedirects).open(request, timeout=_TIMEOUT_S).close()
    except urllib.error.HTTPError as error:
        error.close()
        return f"HTTP {error.code}, a redirect" if 300 <= error.code < 400 else f"HTTP {error.code}"
    except (OSError, ValueError, http.client.HTTPException) as error:
        return str(getattr(error, "reason", type(error).__name__))
    return ""
