"""Class mix and passenger-car units."""

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import year_and_month
from roadstudy.schemas.counts import CLASSES_ONLY, CLASSES_ONLY_DIFFERING, COUNTS
from roadstudy.schemas.frames import constant_label, stack
from roadstudy.schemas.ledger import MERGED
from roadstudy.schemas.ordering import key_codes
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import ALL, NON_MOTOR_CLASSES, UNKNOWN
from roadstudy.schemas.volume import CLASS_DAILY, CLASS_MIX, DEFAULT_PCU
from roadstudy.transforms.runs import Groups


def class_daily(counts: pd.DataFrame, counts_aside: pd.DataFrame) -> pd.DataFrame:
    """By the files' own labels, which `counts` may have merged or set aside for a finer count."""
    is_part = counts_aside["standing"] == MERGED
    aside = counts_aside[is_part | counts_aside["reason"].isin([CLASSES_ONLY, CLASSES_ONLY_DIFFERING])]
    classified = (counts["vehicle_class"] != UNKNOWN).to_numpy()
    if not classified.any() and not len(aside):
        return pd.DataFrame()
    rows = stack([counts[classified], aside]).filter([*COUNTS.key, "class_label", "vehicles", "standing"])
    if is_part.any():
        codes, part = key_codes(rows, COUNTS.key), (rows["standing"] == MERGED).to_numpy()
        rows = rows[rows["standing"].notna().to_numpy() | ~np.isin(codes, codes[part])]
    days = _summed(rows.assign(date=rows["start_local"].dt.floor("D")), list(CLASS_DAILY.key))
    totals = _summed(days, [name for name in CLASS_DAILY.key if name != "direction"])
    return stack([days, totals.assign(direction=constant_label(ALL, len(totals)))])


def class_mix(class_daily: pd.DataFrame, settings: Settings) -> dict[str, pd.DataFrame]:
    key = list(CLASS_MIX.key)
    years = year_and_month(class_daily["date"], settings.calendar)[0]
    mix = _summed(class_daily.assign(year=years), key).astype({name: "str" for name in key if name != "year"})
    mix["pcu_factor"] = mix["vehicle_class"].map({**DEFAULT_PCU, **settings.volume.pcu}).astype(float)
    mix["pcu"] = (mix["vehicles"] * mix["pcu_factor"]).mask(mix["vehicles"] == 0, 0)
    motor = ~mix["vehicle_class"].isin(NON_MOTOR_CLASSES)

    places = mix[motor].groupby(key[:3], as_index=False)
    totals = places[["vehicles", "pcu"]].sum(skipna=False).assign(vehicle_class=ALL)
    totals["pcu_factor"] = totals["pcu"] / totals["vehicles"].where(totals["vehicles"] > 0)
    mix = pd.concat([mix, totals], ignore_index=True)
    whole = mix[key[:3]].merge(totals, on=key[:3], how="left")["vehicles"]
    mix["share"] = (
        (mix["vehicles"] / whole.where(whole > 0)).mask(mix["vehicle_class"].isin(NON_MOTOR_CLASSES)).clip(upper=1)
    )
    advice = "no pcu: a class has no factor. Map it under [classes] in source.toml, or set volume.pcu"
    return {CLASS_MIX.name: mix.assign(note=mix["pcu"].isna().map({True: advice}))}


def _summed(rows: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    groups = Groups.of(rows, key)
    return rows.filter(key).take(groups.first_rows).assign(vehicles=groups.sum(rows["vehicles"]))
