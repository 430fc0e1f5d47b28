import numpy as np
import pytest

from roadstudy.pipelines.kinds.registry import registry
from roadstudy.schemas.errors import UsageError
from roadstudy.schemas.sections import parse_section
from roadstudy.schemas.settings import DAYS_OFF, Settings
from roadstudy.transforms.volume.day_types import is_holiday


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"holidays": ["2020-06-11"]}, [False, False, True, False]),
        ({"country": "DE"}, [False, True, False, False]),
        # Berlin has kept 8 March since 2019.
        ({"country": "DE", "region": "BE", "holidays": ["2020-06-11"]}, [True, True, True, False]),
        # 4 July 2020 was a Saturday.
        ({"country": "US"}, [False, False, False, True]),
    ],
)
def test_a_country_adds_its_holidays_to_the_listed_ones(values, expected):
    times = np.array(["2019-03-08T07", "2019-10-03T00", "2020-06-11T23", "2020-07-03T12"], "datetime64[us]")
    assert is_holiday(times, Settings.model_validate(values).only(DAYS_OFF)).tolist() == expected


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"country": "Atlantis"}, "ISO 3166"),
        ({"country": "utils"}, "ISO 3166"),
        ({"region": "CA"}, "needs a country"),
        ({"country": "US", "region": "Califronia"}, "Did you mean 'California'"),
    ],
)
def test_an_unknown_place_is_refused(values, message):
    with pytest.raises(UsageError, match=message):
        parse_section(Settings, values, "roadstudy.toml")


def test_a_step_that_reads_holidays_reads_the_country_too():
    users = [step for step in registry().steps.values() if "holidays" in step.settings]
    assert users
    assert [step.name for step in users if not set(DAYS_OFF) <= set(step.settings)] == []
