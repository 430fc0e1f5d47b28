"""The columns of ride panels, of figures for whole sections, and of profilers."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from roadstudy.readers.draft import profiler
from roadstudy.readers.draft.plain import Form, Proposal
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.recipes.plan import BY_HEADER, STATED, Value
from roadstudy.readers.values.labels import is_aside, is_summary, names_a_site, reads_as_a_name
from roadstudy.readers.values.numbers import number
from roadstudy.readers.values.synonyms import DATE
from roadstudy.readers.values.text import key, keys, map_distinct, shown, words
from roadstudy.schemas.columns import DIRECTION, LANE, SITE_ID, STUDY, Column
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.pavement import MEASURES, RATER, RATING
from roadstudy.schemas.sites import SITES

_RATER_HEADER = re.compile(
    r"(r|p|panel+ist|judge|observer|member|rating|score|psr|#)?\d{1,2}|(rater|ارزیاب|المقیم|مقیم).+"
)
_NOT_NAMES = keys(
    "no, id, #, row, n, lane, width, from, to, start, end, km, chainage, grade, slope, age, psi, pci, sd, std, cv, "
    "range, rank, variance, class, type, code, x, y, lat, lon, ردیف, عرض, شیب"
)
_RIDE_SPEED = keys("speed, سرعت, السرعة")
DISTRESS_PARTS = (
    Column("cracking", "float", "Per 1000 square feet", minimum=0, aka=("cracks", "ترک", "ترک خوردگی", "التشققات")),
    Column("patching", "float", "Per 1000 square feet", minimum=0, aka=("patches", "وصله", "الترقیع")),
)
_RUN = Column(
    "run", "text", "A repeat ride", aka=("ride", "pass", "trial", "repeat", "run no", "run number", "نوبت", "تکرار")
)
FACTS = tuple(SITES[name] for name in ("city", "road", "lanes", "length_km", "surface"))
_SECTION = replace(
    SITE_ID,
    aka=("section id", "section", "section no", "section number", "section name", "road section", "test section",
         "pavement section", "segment", "segment id", "road segment", "قطعه", "شماره قطعه", "نام قطعه", "رقم المقطع"),
)  # fmt: skip
_COLUMNS = (_SECTION, STUDY, DATE, DIRECTION, _RUN, RATER, RATING, *MEASURES, *DISTRESS_PARTS, *FACTS)
_PANEL_WORDS = keys("rating, ratings, rater, raters, panel, psr, score, scores, ارزیاب, امتیاز, التقييم")
_ROUGHNESS_WORDS = keys("iri, mri, roughness, profiler, profilometer, ناهمواری, الخشونة")
_RATINGS = Layout(_COLUMNS, required=("rating",))
_AS_PROFILERS_WRITE = profiler.LANE_MEANS | {
    "date": replace(DATE, aka=("visit date", "test date", "profile date", "collection date", "iri date")),
    "study": replace(STUDY, aka=("iri year", "survey year")),
    "direction": replace(DIRECTION, aka=("route direction", "survey direction", "carriageway")),
}
_FIGURES = Layout(
    (*(_AS_PROFILERS_WRITE.get(own.name, own) for own in _COLUMNS), LANE, *profiler.BY_SIDE, *profiler.PLACE_COLUMNS),
    required=(tuple(column.name for column in (*MEASURES, *profiler.BY_SIDE) if column.name != "raters"),),
)


def _long(proposal: Proposal) -> Proposal:
    """Beside a rater, `psr` is that rater's rating."""
    if "rater" in proposal and "psr" in proposal and "rating" not in proposal:
        proposal = proposal.naming("rating", proposal.plan.keys["psr"], BY_HEADER)
    return _without_ride_speed(proposal)


def _speaks_of(proposal: Proposal, subject: frozenset[str]) -> bool:
    """In its title, or the name of its file or sheet."""
    above = (text for row in proposal.plan.header.written[1:] for text in row)
    return not subject.isdisjoint(words(" ".join([proposal.sample.file, proposal.sample.sheet, *above])))


def _runs_across(proposal: Proposal) -> Proposal | None:
    """Numbered columns on a sheet of roughness are a profiler's runs, and no raters."""
    of_a_panel = _speaks_of(proposal, _PANEL_WORDS) or any(name in proposal for name in ("rater", "rating", "psr"))
    found = profiler.runs_across(proposal, titled=_speaks_of(proposal, _ROUGHNESS_WORDS) and not of_a_panel)
    return found and _figures(found)


def _figures(proposal: Proposal) -> Proposal:
    """Where nothing else names a section, each road is one."""
    if "road" in proposal and "site_id" not in proposal and not proposal.recipe.site_id:
        plan = proposal.plan
        if not any(names_a_site(plan.headers[index]) for index in proposal.free):
            proposal = replace(proposal, plan=replace(plan, fields=plan.fields | {"site_id": plan.fields["road"]}))
    return _without_ride_speed(proposal)


def _raters_across(proposal: Proposal) -> Proposal | None:
    columns = proposal.spread(lambda text: _RATER_HEADER.fullmatch(key(text)) and "." not in text)
    return _across(proposal, columns, BY_HEADER) if columns and "site_id" in proposal else None


def _names_across(proposal: Proposal) -> Proposal | None:
    """Small numbers under names are ratings only if the sheet says so, or prints their mean."""
    sample, headers = proposal.sample, proposal.headers
    named = proposal.spread(
        lambda text: not is_summary(text, loosely=True) and not _NOT_NAMES.intersection(words(text))
    )
    named = [at for at in named if not is_aside(headers[at]) and reads_as_a_name(headers[at])]
    columns = [at for at in named if sample.mostly(at, lambda text: number(text) <= 5)]
    if len(columns) < 2 or not ("site_id" in proposal or "rater" in proposal):
        return None
    ratings = pd.DataFrame(map_distinct(number, sample.cells[:, columns].ravel(), float).reshape(-1, len(columns)))
    means = [index for name, index in proposal.plan.keys.items() if name == "psr"]
    for index in means or [index for index in proposal.free if is_summary(headers[index], loosely=True)]:
        if (np.abs(ratings.mean(axis=1) - map_distinct(number, sample.cells[:, index], float)) < 0.06).mean() > 0.5:
            return _across(proposal, columns, "by their printed mean")
    said = _speaks_of(proposal, _PANEL_WORDS)
    if means or not (said or "rater" in proposal) or any(column.name in proposal for column in MEASURES):
        return None
    listed = ", ".join(shown(headers[index]) for index in columns[:12])
    return _across(proposal, columns, "by the title" if said else "by the rater column").noting(
        f"{listed} were read as ratings"
    )


def _across(proposal: Proposal, columns: list[int], evidence: str) -> Proposal:
    label = "site_id" if "rater" in proposal and "site_id" not in proposal else "rater"
    headers = [proposal.headers[index] for index in columns]
    if label in proposal or len(set(headers)) < len(headers):
        raise UnreadableUpload(
            f"the columns {', '.join(map(shown, headers[:12]))} look like ratings, but do not say whose. "
            "Keep one column headed rating, or head each with its own rater."
        )
    values = {at: Value("rating", {label: text}, evidence=evidence) for at, text in zip(columns, headers, strict=True)}
    return _without_ride_speed(proposal.across(values))


def _without_ride_speed(proposal: Proposal) -> Proposal:
    """Beside ratings or a roughness, a bare `speed` is the test car's, and not that of traffic."""
    plan = proposal.plan
    origin = plan.fields.get("sms_kmh")
    rough = any(name.startswith("iri_") for name in plan.names)
    driven = "rating" in plan.names or (rough and "psr" not in plan.names)
    if origin and driven and origin.evidence != STATED and words(plan.headers[origin.columns[0]])[0] in _RIDE_SPEED:
        return proposal.across(plan.values, without=["sms_kmh"])
    return proposal


FORMS = (
    Form(_RATINGS, _long),
    Form(_FIGURES, _runs_across),
    Form(_RATINGS, _raters_across),
    Form(_RATINGS, _names_across),
    Form(_FIGURES, _figures),
)
