"""The pipeline's step for `segments`."""

import pandas as pd

from roadstudy.schemas.settings import Settings
from roadstudy.transforms.capacity.results import Context, segment_results
from roadstudy.transforms.capacity.surveys import Surveys, given_rows


def compute(*, segments: pd.DataFrame, settings: Settings, **lookups: pd.DataFrame) -> dict[str, pd.DataFrame]:
    surveys = Surveys(lookups, settings.capacity.pce_methods)
    context = Context(settings.capacity, surveys.for_segment, surveys.pavement_curve)
    return {name: pd.DataFrame(rows) for name, rows in segment_results(given_rows(segments), context).items()}
