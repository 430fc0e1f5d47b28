"""Each surveyed site's bus PCE from the field, from simulation and from the fitted model (Kharrazian, table 4-8)."""

import numpy as np
import pandas as pd

from roadstudy.models.forms.bus_pce import DELAY
from roadstudy.models.results.cities import CityFits
from roadstudy.schemas.fits import BUS_PCE_COMPARISON
from roadstudy.schemas.vocabulary import ALL
from roadstudy.transforms.notes import notes_where
from roadstudy.transforms.pce.formulas import HCM_PCE

_ALIKE = 0.05
"""A run stands for a survey if each of its inputs is this near."""


def comparison(surveys: pd.DataFrame, runs: pd.DataFrame, cities: list[CityFits]) -> pd.DataFrame:
    rows = surveys.dropna(subset="bus_percent").reset_index(drop=True).rename(columns={"pce": "field_pce"})
    inputs = rows[list(DELAY.inputs)].to_numpy(float)
    simulated = pd.DataFrame([_simulated(runs, site, own) for site, own in zip(rows["site_id"], inputs, strict=True)])
    rows = rows.join(simulated.reindex(columns=["simulated_pce", "simulated_se"]))
    curves = {city.city: own.curve for city in cities for own in city.outcomes if own.form is DELAY and own.curve}
    rows["modelled_pce"] = np.nan
    known = ~np.isnan(inputs).any(axis=1)
    for at in np.flatnonzero(known):
        if curve := curves.get(rows["city"].iloc[at]) or curves.get(ALL):
            rows.loc[int(at), "modelled_pce"] = curve.predict(inputs[[at]])[0]
    pces = {name: rows[f"{name}_pce"] for name in ("field", "simulated", "modelled")} | {"hcm": HCM_PCE}
    factors = {f"f_hv_{name}": 1 / (1 + rows["bus_percent"] / 100 * (pce - 1)) for name, pce in pces.items()}
    timed = pd.Series(known)
    note = notes_where(
        rows.index,
        (rows["lower_bound"], "the field figure lacks the delay in later cycles"),
        (~timed, "no simulated or modelled PCE: give cycle_s, green_s and flow_vphpl"),
        (timed & rows["simulated_pce"].isna(), "no run is like it: see `roadstudy simulate --like`"),
        (timed & rows["modelled_pce"].isna(), "the delay form has no fit"),
    )
    return rows.assign(**factors, note=note).filter(BUS_PCE_COMPARISON.names)


def _simulated(runs: pd.DataFrame, site: str, inputs: np.ndarray) -> dict[str, float]:
    """The nearest run without a stop; one that was calibrated to the site comes first."""
    apart = (runs[list(DELAY.inputs)].astype(float) / inputs - 1).abs().max(axis=1, skipna=False)
    alike = runs.assign(apart=apart, other=runs["site_id"] != site)[(apart <= _ALIKE) & runs["bus_stop"].isna()]
    if alike.empty:
        return {}
    best = alike.sort_values(["other", "apart", "pce_se", "pce"]).iloc[0]
    return {"simulated_pce": best["pce"], "simulated_se": best["pce_se"]}
