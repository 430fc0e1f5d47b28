"""The pipeline's steps for screening."""

import pandas as pd

from roadstudy.schemas.settings import Settings


def screen_years(*, counts: pd.DataFrame, settings: Settings) -> dict[str, pd.DataFrame]:
    return {}
