"""Errors that users are meant to read: each names the place and the remedy, and needs no traceback."""


class RoadstudyError(Exception):
    """Something stopped the work. The command line exits with status 1."""


class UsageError(RoadstudyError, ValueError):
    """A wrong folder, setting, argument or query. The command line exits with status 2."""


class UnreadableUpload(RoadstudyError):
    """A whole upload is refused. The pipeline puts the file's path before the message."""

    def __init__(self, message: str, suggested_source: str = "") -> None:
        super().__init__(message)
        self.suggested_source = suggested_source
