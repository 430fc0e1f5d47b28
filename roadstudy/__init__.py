"""Traffic field surveys in, checked Parquet tables out."""

from roadstudy.pipelines.run_result import RunResult, UploadResult
from roadstudy.schemas.errors import RoadstudyError, UsageError
from roadstudy.schemas.version import VERSION as __version__
from roadstudy.workspace import Workspace

__all__ = ["RoadstudyError", "RunResult", "UploadResult", "UsageError", "Workspace", "__version__"]
