"""From results that draw on the whole workspace to the sites behind them: an expanded AADT, and a model."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from roadstudy.pipelines.inspection.trace import Question
from roadstudy.schemas.errors import UsageError
from roadstudy.schemas.volume import MEASURED_METHODS

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_EXPANDED = f"""select year, aadt_method,
        coalesce(nullif(regexp_extract(note, 'with the factors of (\\d+)', 1), '')::int, year)
    from volume_summary where site_id = $site and direction <> 'all' and ($year is null or year = $year)
        and aadt_method not in {MEASURED_METHODS} group by all order by all"""
_STATIONS = """with declared as (
        from factor_stations where year = $year
            and factor_group in (select factor_group from sites where site_id = $site))
    select site_id, direction, factor_group, aadt, string_agg(distinct path, ', ' order by path) as uploads
    from (from declared union all from factor_stations where year = $year and not exists (from declared))
    join (select distinct site_id, path from counts) using (site_id) group by all order by all"""
_AGENCY = """select path, sheet, min(line) as first_line, max(line) as last_line from agency_factors
    where site_id in ($site, 'all') and (factor_group = 'all' or factor_group in (
        select factor_group from sites where site_id = $site)) group by all order by all"""
_FIT = "model = $model and city = $city and form = $form"
_POINTS = f"""select site_id, count(*) as points, avg(x) as mean_x, avg(observed) as mean_observed,
        avg(residual) as mean_residual from model_points where {_FIT} group by all order by all"""


class Listed(NamedTuple):
    title: str
    names: list[str]
    rows: list[tuple[Any, ...]]


def behind_expansion(connection: "DuckDBPyConnection", question: Question) -> Iterator[Listed]:
    asked = {"site": question.site, "year": question.year}
    for year, method, lent_by in connection.execute(_EXPANDED, asked).fetchall():
        title = f"The AADT of {year} is expanded by {method} from"
        if method == "agency_factors":
            yield _listed(connection, f"{title} the factors among these lines:", _AGENCY, site=question.site)
        else:
            yield _listed(
                connection, f"{title} these stations of {lent_by}:", _STATIONS, site=question.site, year=lent_by
            )


def names_a_model(connection: "DuckDBPyConnection", name: str, table: str | None) -> bool:
    return table in (None, "model_coefficients", "model_fits") and bool(
        connection.execute("from model_fits where model = ? limit 1", [name]).fetchall()
    )


def behind_model(connection: "DuckDBPyConnection", model: str, city: str, form: str | None) -> Iterator[Listed]:
    sql = "select city, form from model_fits where model = ? and status = 'fitted' order by cv_rank, form"
    fits = connection.execute(sql, [model]).fetchall()
    forms = [own for of_city, own in fits if of_city == city and form in (None, own)]
    if not forms:
        known = "; ".join(f"--city {own_city} --form {own_form}" for own_city, own_form in fits[:8]) or "none"
        raise UsageError(f"{model} has no such fit. Its fits: {known}.")
    fit = {"model": model, "city": city, "form": forms[0]}
    coefficients = f"select term, estimate, ci_low, ci_high from model_coefficients where {_FIT}"
    yield _listed(connection, f"{model}, {forms[0]}, city {city}:", coefficients, **fit)
    uploads = f"""select path from uploads semi join (
        select unnest(string_split(upload_hashes, ',')) as sha256 from model_fits where {_FIT})
        using (sha256) order by 1"""
    yield _listed(connection, "From these uploads:", uploads, **fit)
    yield _listed(connection, "Fitted on these sites; `roadstudy trace SITE` gives the lines of each:", _POINTS, **fit)


def _listed(connection: "DuckDBPyConnection", title: str, sql: str, **parameters: object) -> Listed:
    rows = connection.execute(sql, parameters).fetchall()
    return Listed(title, [described[0] for described in connection.description], rows)
