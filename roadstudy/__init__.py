"""Traffic field surveys in, checked Parquet tables out."""

import importlib
from types import ModuleType

from roadstudy.pipelines.run_result import RunResult, UploadResult
from roadstudy.reading import ReadResult, read, schema
from roadstudy.schemas.errors import RoadstudyError, UsageError
from roadstudy.schemas.version import VERSION as __version__
from roadstudy.workspace import Workspace

__all__ = [
    "ReadResult",
    "RoadstudyError",
    "RunResult",
    "UploadResult",
    "UsageError",
    "Workspace",
    "__version__",
    "read",
    "schema",
]


def __getattr__(name: str) -> ModuleType:
    """Prefect takes seconds to load, so `roadstudy.flows` is imported when it is first used."""
    if name == "flows":
        return importlib.import_module(f"{__name__}.flows")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
