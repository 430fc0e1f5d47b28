"""Kharrazian's headways, delays and passenger-car equivalents."""

from collections.abc import Iterator

import numpy as np

from roadstudy.cli.reproduce.figure import KHARRAZIAN, Figure, rounded
from roadstudy.models import published_data
from roadstudy.transforms import delay, pce

# Table 4-6: with Nassiri's base delay, and with HCM's.
_SITE_MEANS = {
    "kamyab_ebadi_over": ("2.70", "3.66"),
    "jomhouri_kooshesh_over_1": ("1.87", "2.41"),
    "khayyam_sajjad_over": ("1.88", "2.35"),
    "shahed_emamieh_under": ("1.05", "1.14"),
    "daneshjoo_moallem_under": ("1.12", "1.12"),
    "khayyam_sajjad_under": ("1.13", "1.14"),
    "jomhouri_kooshesh_over_2": ("1.78", "2.33"),
    "jomhouri_kooshesh_under": ("1.14", "1.14"),
}
# Appendix tables 3 and 7, which the published events leave out: each observation's extra delay.
_MORE_EVENTS_S = {
    "jomhouri_kooshesh_over_2": (
        *(92.70, 92.70, 99.58, 103.29, 111.32, 88.92, 113.01, 129.31, 82.06, 89.99),
        *(87.41, 89.36, 86.31, 86.31, 88.32, 88.32, 84.73, 91.35, 84.55, 83.00),
    ),
    "jomhouri_kooshesh_under": (11, 11, 11, 9, 6, 6, 6, 13, 13, 6, 6, 10, 8, 8, 3, 3, 1, 1, 1, 1, 6, 1),
}
# Where the published events have no base delay: the appendix's, else table 4-4's.
_BASE_DELAYS_S = {
    ("khayyam_sajjad_over", "hcm"): 99,
    ("khayyam_sajjad_under", "nassiri"): 64,
    ("jomhouri_kooshesh_over_2", "nassiri"): 119,
    ("jomhouri_kooshesh_over_2", "hcm"): 66,
    ("jomhouri_kooshesh_under", "nassiri"): 43,
    ("jomhouri_kooshesh_under", "hcm"): 44,
}
_BEHIND_A_BUS_S = (2.93, 2.39, 3.99, 2.73, 2.06, 2.32, 2.05, 1.98, 2.15, 1.88)
_TABLE_2_1_BASE_S = (2.83, 2.61, 2.34, 2.01, *[1.96] * 6)
_TABLE_2_1_MIXED_S = (6.82, 2.80, 2.68, 2.33, 2.25, 2.15, 1.99, 1.97, 1.96, 1.96)


def figures() -> Iterator[Figure]:
    yield from _examples()
    yield from _overflow_delays()
    yield from _one_bus()
    yield from _site_means()
    yield from _simulated()


def _examples() -> Iterator[Figure]:
    base, mixed, saturated = _TABLE_2_1_BASE_S, _TABLE_2_1_MIXED_S, _TABLE_2_1_BASE_S[-1]
    ratio = pce.headway_ratio_pce(
        heavy_headway_s=mixed[0], saturation_headway_s=saturated, startup_loss_s=base[0] - saturated
    )
    molina = pce.molina_pce(mixed_discharge_s=sum(mixed), base_discharge_s=sum(base), saturation_headway_s=saturated)
    totals = pce.d_pce_from_totals(mixed_total_delay_s=70, base_total_delay_s=50, vehicles=10, heavy_vehicles=2)
    yield Figure(KHARRAZIAN, "Table 2-1: PCE by headway ratio", "3.04", ratio)
    yield Figure(KHARRAZIAN, "Table 2-1: PCE by Molina's method", "3.73", molina)
    yield Figure(KHARRAZIAN, "D-PCE from total delays of 50 s and 70 s, 10 vehicles, 2 heavy", "3", totals, tolerance=0)
    yield Figure(KHARRAZIAN, "fHV with 1% of buses at PCE 2", "0.99", pce.heavy_vehicle_factor(share=0.01, pce=2))


def _overflow_delays() -> Iterator[Figure]:
    cases = (
        ("Kamyab, Nassiri", delay.nassiri_delay_s, 335, 286, "85", "the thesis cuts the decimals"),
        ("Jomhouri undersaturated, Nassiri", delay.nassiri_delay_s, 305, 370, "5", ""),
        ("Khayyam, HCM", delay.hcm2010_delay_s, 375, 310, "35", "the HCM column does not follow from its formula"),
    )
    for name, formula, flow, capacity, printed, why in cases:
        # The signal timing is in d1 alone, which is taken off again.
        approach = {"cycle_s": 120, "green_s": 30, "flow_vph": flow, "capacity_vph": capacity}
        overflow = formula(**approach) - delay.uniform_delay_s(**approach)
        yield Figure(KHARRAZIAN, f"Table 4-4, {name}: d2 at v {flow} and c {capacity}, s", printed, overflow, why)


def _one_bus() -> Iterator[Figure]:
    cars = published_data("mashhad_car_headways").query("site_id == 'khayyam_sajjad'")["headway_s"].to_numpy()
    own = pce.extra_delay_s(mixed_headways_s=_BEHIND_A_BUS_S, base_headways_s=cars, position=3)
    swapped = "the table swaps its two rows' labels"
    yield Figure(KHARRAZIAN, "Table 4-5: extra delay in the bus's own queue, s", "14", own, remark=swapped)
    later = sum(_BEHIND_A_BUS_S) - cars[: len(_BEHIND_A_BUS_S)].sum()
    guess = "the thesis gives no formula or queue; ours is the lost discharge time times an assumed 63 waiting vehicles"
    yield Figure(KHARRAZIAN, "Extra delay in later cycles, s", "118", later * 63, guess)
    for base, printed, why in ((161, "1.81", "the thesis cuts the third decimal"), (99, "2.33", "")):
        found = pce.d_pce(extra_delay_s=132, base_delay_s=base)
        yield Figure(KHARRAZIAN, f"D-PCE of 132 s over a base delay of {base} s", printed, found, why)


def _site_means() -> Iterator[Figure]:
    events = published_data("mashhad_bus_events")
    why = "the mean of the buses in the thesis's appendix is not the table's"
    for site, printed in _SITE_MEANS.items():
        own = events[events["site_id"] == site]
        extra_s = _MORE_EVENTS_S.get(site) or np.repeat(own["extra_delay_s"], own["buses"])
        for method, value in zip(("nassiri", "hcm"), printed, strict=True):
            base_s = _BASE_DELAYS_S.get((site, method)) or own[f"base_delay_{method}_s"].iloc[0]
            mean = float(np.mean(pce.d_pce(extra_delay_s=extra_s, base_delay_s=base_s)))
            yield rounded(KHARRAZIAN, f"Table 4-6, {site}: mean D-PCE, {method} base delay", value, mean, why)


def _simulated() -> Iterator[Figure]:
    runs = published_data("mashhad_simulated_delays")
    found = pce.d_pce_from_means(
        mixed_delay_s=runs["mixed_delay_s"],
        base_delay_s=runs["base_delay_s"],
        heavy_share=runs["buses_vph"] / runs["volume_vph"],
    )
    why = "does not follow from the delays printed beside it, which are rounded to 0.1 s"
    for site, printed, value in zip(runs["site_id"], runs["published_pce"], found, strict=True):
        yield Figure(KHARRAZIAN, f"Table 4-7, {site}: simulated PCE", f"{printed:.2f}", value, why)
