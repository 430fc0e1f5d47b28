"""The Prefect flow, for use as a subflow or in a deployment of one's own. Importing this loads Prefect."""

from roadstudy.pipelines.runners.on_prefect.flow import update_lake

__all__ = ["update_lake"]
