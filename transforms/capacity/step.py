"""The pipeline's step for `segments`."""

import pandas as pd

from roadstudy.schemas.capacity import SEGMENTS
from roadstudy.schemas.settings import Settings
from roadstudy.transforms.capacity.results import Context, segment_results
from roadstudy.transforms.capacity.surveys import Surveys
from roadstudy.transforms.handbook.sheets import marked_rows


def compute(
    *, segments: pd.DataFrame, segments_aside: pd.DataFrame, settings: Settings, **lookups: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    surveys = Surveys(lookups, settings.capacity.pce_methods)
    context = Context(settings.capacity, surveys.for_segment, surveys.pavement_curve)
    rows = marked_rows(segments, segments_aside, SEGMENTS, "facility", "segment_id")
    return {name: pd.DataFrame(rows) for name, rows in segment_results(rows, context).items()}
