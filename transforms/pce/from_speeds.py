"""Afandizadeh's PCE at each site with classified spot speeds."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from roadstudy.schemas.headways import PCE_ESTIMATES, HeadwaySettings
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import ALL, UNCLASSIFIED, UNKNOWN
from roadstudy.transforms.pce.classes import CAR, areas_m2, factors, is_heavy, note_of
from roadstudy.transforms.pce.formulas import afandizadeh_pce

METHOD = "afandizadeh"
_FEW_VEHICLES = 30


def compute(spot_speeds: pd.DataFrame, settings: Settings) -> dict[str, pd.DataFrame]:
    rules = settings.headways
    known = spot_speeds[~spot_speeds["vehicle_class"].isin([UNKNOWN, UNCLASSIFIED, "pedestrian"])]
    classes = known["vehicle_class"].astype("str")
    paces = (1 / known["speed_kmh"]).groupby(
        [known["site_id"], known["study"], classes.mask(classes.isin(rules.car_classes), CAR)], observed=True
    )
    rows = [
        {"site_id": site, "study": study, "method": METHOD, **row}
        for (site, study), survey in paces.agg(["size", "count", "mean", "var"]).groupby(level=[0, 1], observed=True)
        for row in _survey(survey.droplevel([0, 1]), rules)
    ]
    return {PCE_ESTIMATES.name: pd.DataFrame(rows)} if rows else {}


def _survey(paces: pd.DataFrame, rules: HeadwaySettings) -> list[dict[str, Any]]:
    """`paces` has a row per class: vehicles, those with a speed, and the mean and variance of 1/speed."""
    others = [name for name in paces.index if name != CAR]
    groups = [(name, [name]) for name in others]
    if heavy := [name for name in others if is_heavy(name, rules)]:
        groups.append((ALL, heavy))
    rows = []
    for name, members in groups:
        row = _estimate(paces, members, rules)
        share = paces.loc[members, "size"].sum() / paces["size"].sum()
        rows.append({"vehicle_class": name, **row, **factors(row["pce"], share, members[0] in heavy)})
    return rows


def _estimate(paces: pd.DataFrame, members: list[str], rules: HeadwaySettings) -> dict[str, Any]:
    areas, own = areas_m2(rules), paces.loc[members].query("count > 0")
    n = int(own["count"].sum())
    unknown = {"pce": np.nan, "n": n}
    if not n or CAR not in paces.index or not paces.at[CAR, "count"]:
        return {**unknown, "note": "Needs speeds of cars and of this class."}
    if missing := [name for name in own.index if name not in areas]:
        return {**unknown, "note": f"Needs the plan area of {', '.join(missing)}: set headways.areas_m2."}
    cars = paces.loc[CAR]
    each = afandizadeh_pce(
        car_sms_kmh=1 / cars["mean"], sms_kmh=1 / own["mean"], car_area_m2=areas[CAR], area_m2=own.index.map(areas)
    )
    parts = each * own["count"].to_numpy() / n
    pce, fewest = parts.sum(), min(n, cars["count"])
    # The delta method on a ratio of mean paces, on the log scale.
    relative = paces["var"] / paces["count"] / paces["mean"] ** 2
    spread = np.sqrt(relative[CAR] + ((parts / pce) ** 2 * relative[own.index].to_numpy()).sum())
    margin = np.exp(stdtrit(fewest - 1, (1 + rules.confidence) / 2) * spread)
    sizes = ", ".join(f"{name} {areas[name]:g} m²" for name in (*own.index, CAR))
    few = f"Under {_FEW_VEHICLES} speeds of cars or of this class." if fewest < _FEW_VEHICLES else ""
    note = note_of([f"Plan areas: {sizes}.", few])
    return {"pce": pce, "n": n, "ci_low": pce / margin, "ci_high": pce * margin, "note": note}
