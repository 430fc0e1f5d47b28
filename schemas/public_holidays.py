"""A country's public holidays, from the `holidays` package. It is imported only if a country is set."""

import datetime
from functools import cache

from roadstudy.schemas.sections import did_you_mean


def check_place(country: str | None, region: str | None) -> None:
    if country is None:
        if region is not None:
            raise ValueError('region needs a country: add one, such as country = "US"')
        return
    import holidays
    from holidays.registry import EntityLoader

    if country not in EntityLoader.get_country_codes():
        raise ValueError(f"country '{country}' is unknown: write its ISO 3166 code, such as IR, US or GB")
    calendar = holidays.country_holidays(country)
    regions = [*calendar.subdivisions, *calendar.subdivisions_aliases]
    if region is None or region in regions:
        return
    if not regions:
        raise ValueError(f"no holidays by region are known for {country}: remove region, and list them in holidays")
    choices = ", ".join(calendar.subdivisions)
    raise ValueError(f"region '{region}' is not in {country}, which has {choices}.{did_you_mean(region, regions)}")


@cache
def public_holidays(country: str, region: str | None, year: int) -> tuple[datetime.date, ...]:
    """Of a Gregorian year, with the days observed in place of those that fall on a weekend."""
    import holidays

    return tuple(holidays.country_holidays(country, subdiv=region, years=year))
