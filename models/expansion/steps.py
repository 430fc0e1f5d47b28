"""The pipeline's step for factors and expansion."""

import pandas as pd

from roadstudy.schemas.settings import Settings


def expand_years(*, volume_measured: pd.DataFrame, settings: Settings) -> dict[str, pd.DataFrame]:
    return {"volume_summary": volume_measured}
