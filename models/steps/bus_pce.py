"""Refitting the bus-PCE models on a simulated grid, or on sites measured from headways."""

import pandas as pd

from roadstudy.models.fitting.form import Form
from roadstudy.models.forms.bus_pce import BUS_PCE, DELAY, LINEAR2, LINEAR3, at_green_ratio
from roadstudy.models.results.cities import Plan, fit_cities
from roadstudy.models.results.prediction import grid, pce_lookup
from roadstudy.models.results.tables import fit_tables, stacked
from roadstudy.models.steps.facts import with_facts
from roadstudy.schemas.fits import BUS_PCE_LOOKUP, BusPceSettings
from roadstudy.schemas.settings import Settings

GRID, MEASURED = "grid", "measured"
_COLUMNS = ["site_id", "city", "road", "basis", "note", "observed", *BUS_PCE.inputs]
_MOST_GREEN_RATIOS = 20


def fit_bus_pce(
    bus_pce_runs: pd.DataFrame,
    pce_estimates: pd.DataFrame,
    sites: pd.DataFrame,
    settings: Settings,
    **hashes: pd.DataFrame,
) -> dict[str, pd.DataFrame]:
    options, level = settings.models.bus_pce, settings.models.confidence
    sites = sites.astype({"lanes": float})
    parts = [_from_grid(bus_pce_runs, sites, options), _from_sites(pce_estimates, sites)]
    if all(part.empty for part in parts):
        return {}
    observations = pd.concat([part[_COLUMNS] for part in parts if len(part)], ignore_index=True)
    observations["green_ratio"] = observations["green_ratio"].round(4)
    plan = Plan(BUS_PCE, bases=(GRID, MEASURED) if options.prefer == GRID else (MEASURED, GRID), forms=_forms)
    cities = fit_cities(plan, observations)
    lookups = [
        pce_lookup(outcome.curve, _approaches(options), level).assign(city=city.city, form=outcome.form.name)
        for city in cities
        for outcome in city.outcomes
        if outcome.curve and outcome.form in (DELAY, LINEAR3)
    ]
    return fit_tables(plan, cities, hashes.values(), level) | stacked({BUS_PCE_LOOKUP.name: lookups})


def _from_grid(runs: pd.DataFrame, sites: pd.DataFrame, options: BusPceSettings) -> pd.DataFrame:
    runs = with_facts(runs.astype({"lanes": float}), sites)
    defaults = {"lanes": options.grid_lanes, "cycle_s": options.grid_cycle_s}
    notes = pd.Series(None, index=runs.index, dtype="str")
    lanes, cycle = f"{options.grid_lanes} lanes", f"a cycle of {options.grid_cycle_s:g} s"
    no_lanes, no_cycle = runs["lanes"].isna(), runs["cycle_s"].isna()
    for lacking, assumed in ((no_lanes, lanes), (no_cycle, cycle), (no_lanes & no_cycle, f"{lanes} and {cycle}")):
        notes[lacking] = f"runs are taken to have {assumed} (see the settings of models.bus_pce)"
    return runs.fillna(defaults).assign(observed=runs["pce"], basis=GRID, note=notes)


def _from_sites(estimates: pd.DataFrame, sites: pd.DataFrame) -> pd.DataFrame:
    rows = with_facts(estimates[(estimates["vehicle_class"] == "bus") & (estimates["method"] == "d_pce")], sites)
    green_ratio = rows["green_s"] / rows["cycle_s"]
    faults = {
        "a D-PCE": rows["pce"].isna() | ~(rows["share"] > 0),
        "the delay in later cycles, whose D-PCE is only a lower bound,": rows["lower_bound"].fillna(False).astype(bool),
        "the site fact flow_vphpl": ~(rows["flow_vphpl"] > 0),
        "the site facts cycle_s and a shorter green_s": ~(green_ratio.between(0.01, 0.99)),
    }
    notes = pd.Series(None, index=rows.index, dtype="str")
    for lacking, mask in faults.items():
        notes[mask] = f"surveys without {lacking} are left out"
    usable, lanes = notes.isna(), rows["lanes"].fillna(1)
    notes[usable & rows["lanes"].isna()] = "surveys without the site fact lanes are taken as one lane"
    return rows.assign(
        observed=rows["pce"].where(usable),
        lanes=lanes,
        volume_vph=rows["flow_vphpl"] * lanes,
        bus_percent=100 * rows["share"],
        green_ratio=green_ratio,
        basis=MEASURED,
        note=notes,
    )


def _forms(points: pd.DataFrame) -> list[Form]:
    runs = points["green_ratio"].value_counts().sort_index()
    ratios = runs.index[runs > len(LINEAR2.terms)]
    return [*BUS_PCE.forms, *(map(at_green_ratio, ratios) if len(ratios) <= _MOST_GREEN_RATIOS else ())]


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
