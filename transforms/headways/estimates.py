"""Every PCE that a headway log can feed, for each class of one site."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from roadstudy.schemas.headways import D_PCE, DELAY_MODEL, MOLINA
from roadstudy.schemas.vocabulary import ALL
from roadstudy.transforms import pce
from roadstudy.transforms.delay.arguments import Floats
from roadstudy.transforms.headways import cautions
from roadstudy.transforms.headways.bootstrap import Indexes, ratio
from roadstudy.transforms.headways.events import NO_BASE, Events
from roadstudy.transforms.headways.saturation import Approach
from roadstudy.transforms.headways.survey import Survey
from roadstudy.transforms.pce.classes import CAR, factors, is_heavy, note_of, widths_m
from roadstudy.transforms.pce.regressions import HIGHEST_PCE, LOWEST_PCE, Greens

_MOST_FITTED_CLASSES = 12
_REGRESSIONS = ("webster", "branston", "radhakrishnan", "queue_clearance")


@dataclass(frozen=True)
class Estimate:
    method: str
    vehicle_class: str
    samples: Floats
    rows: Indexes
    """The vehicles behind it."""
    refusal: str = ""
    """Why it must not be given."""
    remark: str = ""


def estimate_rows(survey: Survey, approach: Approach, events: Events) -> list[dict[str, Any]]:
    others = {name: rows for name, rows in survey.classes.items() if name != CAR}
    heavy = [name for name in others if is_heavy(name, survey.rules)]
    found = [_headway_ratio(survey, name, rows) for name, rows in others.items()]
    for name in heavy:
        found += [*_from_events(survey, approach, events, name), _flow_ratio(survey, name)]
    found = [_checked(estimate) for estimate in (*found, *_regressions(survey, approach, others))]
    for method in dict.fromkeys(estimate.method for estimate in found if heavy):
        found.append(_pooled(survey, [e for e in found if e.method == method and e.vehicle_class in heavy]))
    shares = {name: len(rows) / len(survey.log) for name, rows in others.items()} | {ALL: survey.heavy.mean()}
    modelled = {e.vehicle_class: e.samples[0] for e in found if e.method == DELAY_MODEL and not e.refusal}
    remarks = _remarks_by_method(survey, approach)
    rows = []
    for estimate in found:
        row = _row(survey, estimate, shares[estimate.vehicle_class])
        if not estimate.refusal:
            notes = [row["note"], *remarks.get(estimate.method, ()), *cautions.about_discharge(survey)]
            if estimate.method == D_PCE:
                row["lower_bound"] = events.lower_bound(estimate.rows)
                beside = _beside(modelled.get(estimate.vehicle_class)) if approach.carries_over else ""
                notes = [events.about_later_cycles(estimate.rows), beside, *notes]
            row["note"] = note_of(notes)
        rows.append(row)
    return rows


def _remarks_by_method(survey: Survey, approach: Approach) -> dict[str, list[str]]:
    ends = cautions.about_queue_ends(survey)
    # Where queues fill the green, it is the green that makes them equally long.
    short_log = "" if approach.carries_over else cautions.about_short_log(survey)
    period = f"By HCM's delay over {survey.rules.analysis_period_h:g} h, with Molina's PCE in the capacity."
    return {D_PCE: [*approach.doubts, *ends, short_log], DELAY_MODEL: [period, *approach.doubts], MOLINA: ends}


def _beside(modelled: float | None) -> str:
    return "" if modelled is None else f"The delay model gives {modelled:.2f}."


def _from_events(survey: Survey, approach: Approach, events: Events, name: str) -> Iterator[Estimate]:
    every = survey.classes[name]
    rows = events.usable(every)
    none = "" if len(rows) else _none_timed(survey, every) or NO_BASE
    d_pce = pce.d_pce(extra_delay_s=events.mean_extra_delay_s(rows), base_delay_s=approach.base_delay_s)
    unknown = survey.queued[every].sum() - len(rows)
    partly = f"Leaves out {unknown} queued {name} whose delay is unknown: see pce_events." if unknown else ""
    yield Estimate(D_PCE, name, d_pce, rows, none or approach.no_delay(approach.method), partly)
    molina = 1 + events.mean_extra_discharge_s(rows) / survey.saturation_headway_s
    none = none or survey.no_saturation_headway
    yield Estimate(MOLINA, name, molina, rows, none, partly)
    yield Estimate(DELAY_MODEL, name, approach.modelled_pce(molina), rows, none or approach.no_delay("hcm2010"))


def _headway_ratio(survey: Survey, name: str, every: Indexes) -> Estimate:
    saturation, first = survey.saturation_headway_s, survey.rules.saturated_from - 1
    losses = survey.base_headways_s - saturation[:, None]
    losses[:, first:] = 0
    rows = every[survey.timed[every] & ~np.isnan(losses[0, survey.position[every] - 1])]
    count = survey.bootstrap.total(rows)
    samples = pce.headway_ratio_pce(
        heavy_headway_s=ratio(survey.bootstrap.total(rows, survey.headway_s[rows]), count),
        startup_loss_s=ratio((survey.by_position(rows, 1.0) * np.nan_to_num(losses)).sum(axis=1), count),
        saturation_headway_s=saturation,
    )
    refusal = _none_timed(survey, every) or survey.no_saturation_headway or ("" if len(rows) else NO_BASE)
    return Estimate("headway_ratio", name, samples, rows, refusal)


def _flow_ratio(survey: Survey, name: str) -> Estimate:
    """HCM's method. The mixed stream is the class and the cars of its queues, where no other heavy class stood."""
    own = np.zeros(len(survey.log), bool)
    own[survey.classes[name]] = True
    holds_other = survey.by_queue(np.flatnonzero(survey.heavy & survey.queued & ~own)) > 0
    holds_own = survey.by_queue(np.flatnonzero(own & survey.saturated)) > 0
    stream = survey.saturated & (own | survey.car) & (holds_own & ~holds_other)[survey.queue]
    mixed, rows, total = np.flatnonzero(stream), np.flatnonzero(stream & own), survey.bootstrap.total
    vehicles = np.where(total(rows) > 0, total(mixed), np.nan)
    samples = pce.flow_ratio_pce(
        base_flow_vph=3600 / survey.saturation_headway_s,
        mixed_flow_vph=ratio(3600 * vehicles, total(mixed, survey.headway_s[mixed])),
        heavy_share=total(rows) / vehicles,
    )
    alone = "" if len(rows) else "It always shared its queue with another heavy class."
    refusal = _none_saturated(survey, survey.classes[name]) or alone or survey.no_saturation_headway
    return Estimate("hcm", name, samples, rows, refusal)


def _regressions(survey: Survey, approach: Approach, others: dict[str, Indexes]) -> Iterator[Estimate]:
    """Each queue's saturated part is one observation: its duration, and the vehicles of each class in it."""
    rows = {name: every[survey.saturated[every]] for name, every in others.items()}
    fitted = [name for name in others if len(rows[name])]
    greens = _greens(survey, [rows[name] for name in fitted])
    refusal = ""
    if len(fitted) > _MOST_FITTED_CLASSES:
        refusal = f"More than {_MOST_FITTED_CLASSES} classes: group them under [classes] in source.toml."
    elif len(greens.cars) < len(fitted) + 2:
        refusal = f"A regression needs {len(fitted) + 2} queues that reach saturation; there are {len(greens.cars)}."
    unknown = np.full((len(approach.base_delay_s), len(fitted)), np.nan)
    widths = widths_m(survey.rules)
    # A width only rescales its own class's PCE, so a class without one does not spoil the others.
    relative_widths = np.array([widths.get(name, widths[CAR]) / widths[CAR] for name in fitted])
    fits: tuple[Callable[[], Floats], ...] = (
        greens.webster,
        greens.branston,
        partial(greens.radhakrishnan, approach.saturation_flow_vphpl),
        partial(greens.queue_clearance, relative_widths),
    )
    for method, fit in zip(_REGRESSIONS, fits, strict=True):
        samples = dict(zip(fitted, (fit() if fitted and not refusal else unknown).T, strict=True))
        for name, every in others.items():
            own = samples.get(name, approach.base_delay_s * np.nan)
            why = _none_saturated(survey, every) or refusal or _fit_refusal(survey, method, name, own[0])
            sized = method == "queue_clearance" and not why
            remark = f"Widths: {name} {widths[name]:g} m, car {widths[CAR]:g} m." if sized else ""
            yield Estimate(method, name, own, rows[name], why, remark)


def _greens(survey: Survey, classes: list[Indexes]) -> Greens:
    rows = np.flatnonzero(survey.saturated)
    duration = survey.by_queue(rows, survey.headway_s[rows])
    kept = np.flatnonzero(duration > 0)
    counts = [survey.by_queue(own)[kept] for own in (rows[survey.car[rows]], *classes[:_MOST_FITTED_CLASSES])]
    first_rows = np.searchsorted(survey.queue, kept)
    table = np.column_stack(counts)
    return Greens(table[:, 0], table[:, 1:], duration[kept], partial(survey.bootstrap.total, first_rows))


def _fit_refusal(survey: Survey, method: str, name: str, value: float) -> str:
    if method == "radhakrishnan" and survey.no_saturation_headway:
        return survey.no_saturation_headway
    if method == "queue_clearance" and name not in widths_m(survey.rules):
        return f"Needs the width of {name}: set headways.widths_m."
    if np.isnan(value):
        return "The mix of classes does not vary enough between queues."
    if method in ("radhakrishnan", "queue_clearance") and value in (LOWEST_PCE, HIGHEST_PCE):
        return f"The fit ran into its bound of {value:g}."
    return ""


def _none_timed(survey: Survey, rows: Indexes) -> str:
    return "" if survey.timed[rows].any() else "No vehicle of this class was timed in a queue."


def _none_saturated(survey: Survey, rows: Indexes) -> str:
    first = survey.rules.saturated_from
    return "" if survey.saturated[rows].any() else f"No vehicle of this class queued at position {first} or later."


def _checked(estimate: Estimate) -> Estimate:
    value = estimate.samples[0]
    if estimate.refusal or value > 0:
        return estimate
    outcome = "no number" if np.isnan(value) else f"{value:.2f}, which no vehicle can be worth"
    return replace(estimate, refusal=f"The data give {outcome}.")


def _pooled(survey: Survey, parts: list[Estimate]) -> Estimate:
    """The heavy classes together: the mean of their estimates, weighted by the vehicles behind each."""
    seen = [part for part in parts if len(part.rows)] or parts[:1]
    weights = [survey.bootstrap.total(part.rows) for part in seen]
    weighted = [np.where(weight > 0, weight * part.samples, 0) for weight, part in zip(weights, seen, strict=True)]
    left_out = ", ".join(part.vehicle_class for part in parts if not len(part.rows))
    return Estimate(
        parts[0].method,
        ALL,
        ratio(np.sum(weighted, axis=0), np.sum(weights, axis=0)),
        np.concatenate([part.rows for part in seen]),
        next((part.refusal for part in seen if part.refusal), ""),
        left_out and f"Without {left_out}.",
    )


def _row(survey: Survey, estimate: Estimate, share: float) -> dict[str, Any]:
    row: dict[str, Any] = {"method": estimate.method, "vehicle_class": estimate.vehicle_class, "n": len(estimate.rows)}
    heavy = is_heavy(estimate.vehicle_class, survey.rules)
    if estimate.refusal:
        return {**row, "pce": np.nan, **factors(np.nan, share, heavy), "lower_bound": False, "note": estimate.refusal}
    value = estimate.samples[0]
    low, high, no_interval = survey.bootstrap.interval(estimate.samples, estimate.rows)
    note = note_of([estimate.remark, no_interval])
    limits = {"ci_low": low, "ci_high": high, "lower_bound": False}
    return {**row, "pce": value, **limits, **factors(value, share, heavy), "note": note}
