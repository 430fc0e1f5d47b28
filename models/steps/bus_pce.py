"""Refitting the bus-PCE models on a simulated grid, or on sites measured from headways."""

from dataclasses import replace

import pandas as pd

from roadstudy.models.fitting.form import Form
from roadstudy.models.forms.bus_pce import BUS_PCE, DELAY, LINEAR2, LINEAR3, at_green_ratio
from roadstudy.models.results.cities import CityFits, Plan, fit_cities
from roadstudy.models.results.prediction import grid, pce_lookup
from roadstudy.models.results.tables import fit_tables, stacked
from roadstudy.models.steps.bus_comparison import comparison
from roadstudy.models.steps.bus_surveys import measured_delay_form
from roadstudy.models.steps.facts import with_facts
from roadstudy.schemas.fits import BUS_PCE_COMPARISON, BUS_PCE_LOOKUP, BusPceSettings
from roadstudy.schemas.headways import D_PCE, MOLINA
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import ALL

GRID, MEASURED = "grid", "measured"
_COLUMNS = ["site_id", "city", "road", "basis", "note", "observed", *BUS_PCE.inputs]
_MOST_GREEN_RATIOS = 20


def fit_bus_pce(
    bus_pce_runs: pd.DataFrame,
    pce_estimates: pd.DataFrame,
    saturation_flow: pd.DataFrame,
    sites: pd.DataFrame,
    settings: Settings,
    **hashes: pd.DataFrame,
) -> dict[str, pd.DataFrame]:
    options, level = settings.models.bus_pce, settings.models.confidence
    sites = sites.astype({"lanes": float})
    surveys = _from_surveys(pce_estimates, saturation_flow, sites)
    runs = _from_grid(bus_pce_runs, sites, options)
    parts = [part[_COLUMNS] for part in (runs, surveys) if len(part)]
    if not parts:
        return {}
    observations = pd.concat(parts, ignore_index=True)
    observations["green_ratio"] = observations["green_ratio"].round(4)
    plan = Plan(BUS_PCE, bases=(GRID, MEASURED) if options.prefer == GRID else (MEASURED, GRID), forms=_forms)
    cities = [_with_measured_delay(city, surveys, options.prefer) for city in fit_cities(plan, observations)]
    lookups = [
        pce_lookup(outcome.curve, _approaches(options), level).assign(city=city.city, form=outcome.form.name)
        for city in cities
        for outcome in city.outcomes
        if outcome.curve and outcome.form in (DELAY, LINEAR3)
    ]
    compared = [comparison(surveys, runs, cities)] if surveys["bus_percent"].notna().any() else []
    more = stacked({BUS_PCE_LOOKUP.name: lookups, BUS_PCE_COMPARISON.name: compared})
    return fit_tables(plan, cities, hashes.values(), level) | more


def _from_grid(runs: pd.DataFrame, sites: pd.DataFrame, options: BusPceSettings) -> pd.DataFrame:
    runs = with_facts(runs.astype({"lanes": float}), sites)
    defaults = {"lanes": options.grid_lanes, "cycle_s": options.grid_cycle_s}
    notes = pd.Series(None, index=runs.index, dtype="str")
    lanes, cycle = f"{options.grid_lanes} lanes", f"a cycle of {options.grid_cycle_s:g} s"
    no_lanes, no_cycle = runs["lanes"].isna(), runs["cycle_s"].isna()
    for lacking, assumed in ((no_lanes, lanes), (no_cycle, cycle), (no_lanes & no_cycle, f"{lanes} and {cycle}")):
        notes[lacking] = f"runs are taken to have {assumed} (see the settings of models.bus_pce)"
    # A stop makes a bus another thing, so each city is fitted on one sort of run: without a stop, if it has any.
    stop = runs["bus_stop"].fillna("")
    other = stop != stop.groupby(runs["city"].fillna("")).transform("min")
    notes[stop != ""] = "runs have a bus stop " + stop
    notes[other] = "runs with another bus stop are left out: give them a city of their own"
    return runs.fillna(defaults).assign(observed=runs["pce"].mask(other), basis=GRID, note=notes)


def _from_surveys(estimates: pd.DataFrame, discharge: pd.DataFrame, sites: pd.DataFrame) -> pd.DataFrame:
    """A row for each survey with a bus: its D-PCE, and the two figures that the delay form is made of."""
    key, buses = ["site_id", "study"], estimates[estimates["vehicle_class"] == "bus"]
    green_time = buses.loc[buses["method"] == MOLINA, [*key, "pce", "n"]]
    rows = (
        buses.loc[buses["method"] == D_PCE, [*key, "pce", "share", "lower_bound"]]
        .merge(green_time.rename(columns={"pce": "bus_equivalent", "n": "buses"}), how="left", on=key)
        .merge(discharge[[*key, "saturation_flow_vphpl", "lanes", "cycle_s", "green_s", "flow_vphpl"]], on=key)
    )
    green_ratio = rows["green_s"] / rows["cycle_s"]
    rows = with_facts(rows, sites[["site_id", "city", "road"]]).assign(
        volume_vph=(rows["flow_vphpl"] * rows["lanes"]).where(rows["flow_vphpl"] > 0),
        bus_percent=100 * rows["share"].where(rows["share"] > 0),
        green_ratio=green_ratio.where(green_ratio.between(0.01, 0.99)),
    )
    faults = {
        "a D-PCE": rows["pce"].isna() | rows["bus_percent"].isna(),
        "the delay in later cycles, whose D-PCE is only a lower bound,": rows["lower_bound"].fillna(False).astype(bool),
        "flow_vphpl": rows["volume_vph"].isna(),
        "cycle_s and a shorter green_s": rows["green_ratio"].isna(),
    }
    notes = pd.Series(None, index=rows.index, dtype="str")
    for lacking, mask in faults.items():
        notes[mask] = f"surveys without {lacking} are left out of the regressions"
    return rows.assign(observed=rows["pce"].where(notes.isna()), basis=MEASURED, note=notes)


def _with_measured_delay(city: CityFits, surveys: pd.DataFrame, prefer: str) -> CityFits:
    """Unless the city is fitted on a grid, its surveys give the delay form."""
    own = surveys if city.city == ALL else surveys[surveys["city"] == city.city]
    if own.empty or (city.basis == GRID and prefer == GRID):
        return city
    delay = measured_delay_form(own)
    if city.basis == GRID:
        if delay.curve is None:
            return city
        delay.notes.append("unlike the regressions, this form is of the surveys and not of the grid")
    others = [outcome for outcome in city.outcomes if outcome.form is not DELAY]
    return replace(
        city, basis=city.basis or MEASURED, sites=sorted({*city.sites, *own["site_id"]}), outcomes=[delay, *others]
    )


def _forms(points: pd.DataFrame) -> list[Form]:
    runs = points["green_ratio"].value_counts().sort_index()
    ratios = runs.index[runs > len(LINEAR2.terms)]
    # Surveys give the delay form without a fit to their D-PCE.
    forms = BUS_PCE.forms if (points["basis"] == GRID).any() else (LINEAR3, LINEAR2)
    return [*forms, *(map(at_green_ratio, ratios) if len(ratios) <= _MOST_GREEN_RATIOS else ())]


def _approaches(options: BusPceSettings) -> pd.DataFrame:
    approaches = grid(
        {
            "lanes": options.table_lanes,
            "cycle_s": options.table_cycles_s,
            "green_ratio": options.table_green_ratios,
            "bus_percent": options.table_bus_percents,
            "volume_vph": options.table_volumes_vphpl,
        }
    )
    return approaches.assign(volume_vph=approaches["volume_vph"] * approaches["lanes"])
