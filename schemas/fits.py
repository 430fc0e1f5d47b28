"""Fitted models: their settings, and the tables that hold fits and what follows from them."""

from typing import Annotated, Literal

from pydantic import Field

from roadstudy.schemas.columns import NOTE, SITE_ID, STUDY, Column, Table
from roadstudy.schemas.sections import Section

SITE_FACTS: tuple[Column, ...] = ()

FITTED, TOO_LITTLE_DATA, NO_CONVERGENCE = "fitted", "too_little_data", "no_convergence"

PUBLISHED_SPEED_LINE = (53.075, 8.454)
"""Free speed in km/h = a + b PSR: Behbahani and Abtahi's line for all 23 sections, behind their table 4 of F_D."""
ROAD_OFFSET = "offset of "
"""Begins the term that holds a road's intercept, less the average."""
F_D_GAP = 0.05
"""Two forms whose F_D differ by more than this are worth a warning."""


class PsrSpeedSettings(Section):
    form: Literal["best", "linear", "exponential", "exponential3", "cubic", "published"] = Field(
        "best",
        description="The form whose F_D segments use: the simplest of the best, one by name, or the published line",
    )
    add_origin: bool = Field(False, description="Fit as the paper does: roads pooled, and (0, 0) added")
    jam_density_vpkm: float | None = Field(
        None, gt=0, description="Per lane, for Greenshields capacity against PSR, in place of a fitted one"
    )
    critical_density_vpkm: float | None = Field(None, gt=0, description="The same, for Underwood and Drake")


class SpeedDensitySettings(Section):
    weighted: bool = Field(False, description="Give each band of density the same weight, however many points it has")
    points_per_site_month: int = Field(500, ge=10, description="The most detector intervals kept from a site's month")
    max_points: int = Field(20_000, ge=100, description="The most points in one fit; more are sampled evenly")


class BusPceSettings(Section):
    prefer: Literal["grid", "measured"] = Field("grid", description="Which data to fit where a city has both")
    grid_lanes: int = Field(4, ge=1, le=30, description="Lanes of a grid's runs that give none")
    grid_cycle_s: float = Field(120, gt=0, description="Cycle of a grid's runs that give none")
    table_lanes: tuple[Annotated[int, Field(ge=1, le=30)], ...] = Field(
        (2, 3, 4), description="Lanes in `bus_pce_lookup`"
    )
    table_cycles_s: tuple[Annotated[float, Field(gt=0)], ...] = Field((90, 120), description="Its cycles")
    table_green_ratios: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = Field(
        (0.25, 0.3, 0.35, 0.4, 0.5), description="Its green ratios"
    )
    table_bus_percents: tuple[Annotated[float, Field(gt=0, le=100)], ...] = Field(
        (1, 2, 5, 8, 10), description="Its shares of buses, in percent"
    )
    table_volumes_vphpl: tuple[Annotated[float, Field(gt=0)], ...] = Field(
        tuple(range(300, 901, 50)), description="Its volumes, per lane"
    )


class ModelSettings(Section):
    confidence: float = Field(0.95, ge=0.5, lt=1, description="Level of the intervals and of the transfer tests")
    psr_speed: PsrSpeedSettings = Field(default_factory=PsrSpeedSettings)
    speed_density: SpeedDensitySettings = Field(default_factory=SpeedDensitySettings)
    bus_pce: BusPceSettings = Field(default_factory=BusPceSettings)


def _figure(name: str, meaning: str, unit: str = "") -> Column:
    return Column(name, "float", meaning, unit, nullable=True)


def _text(name: str, meaning: str) -> Column:
    return Column(name, "text", meaning, nullable=True)


_MODEL = Column("model", "text", "psr_speed, speed_density, bus_pce, psi_distress or psr_iri")
_FORM = Column("form", "text", "The shape of the equation")
_CITY = Column("city", "text", "The site fact `city`; `all` pools every site")
_FIT = (_MODEL, _FORM, _CITY)
_FIT_KEY = ("model", "form", "city")
_TERM = Column("term", "text", "The coefficient's name in `model_fits.equation`")
_X = Column("x", "float", "The model's first input: PSR, density, volume, slope variance or IRI")
_EXTRAPOLATED = Column("extrapolated", "bool", "An input lies outside the range of the fitted data")
_PSR = Column("psr", "float", "Present serviceability rating", minimum=0, maximum=5)

MODEL_FITS = Table(
    "model_fits",
    "One form of a model, fitted to one city's data. Errors are in the unit of what is predicted",
    _FIT_KEY,
    (
        *_FIT,
        Column("status", "text", "Only `fitted` has figures", allowed=(FITTED, TOO_LITTLE_DATA, NO_CONVERGENCE)),
        Column("equation", "text", "The form, in the names of its terms"),
        Column("n", "int", "Points in the fit, an added (0, 0) included", minimum=0),
        _figure("degrees_of_freedom", "Points less coefficients, the roads' intercepts included"),
        _figure("r", "Square root of R squared; null if that is negative"),
        _figure("r2", "One less the residual over the total sum of squares; within roads, if each has an intercept"),
        _figure("rmse", "Root mean square of the residuals"),
        _figure("residual_se", "Standard error of the estimate: the same over the degrees of freedom"),
        _figure("cv_rmse", "Root mean square error on held-out data"),
        _figure("cv_rmse_se", "Its standard error"),
        _text("cv_groups", "What was held out together: road, site, green_ratio or point"),
        Column("cv_rank", "int", "1 for the form of least `cv_rmse`", nullable=True, minimum=1),
        _figure("f", "F statistic against a constant; approximate for nonlinear forms"),
        _figure("f_p", "Its p-value"),
        _figure("anderson_darling", "A squared of the residuals; needs eight points"),
        _figure("anderson_darling_p", "Below 0.05, the residuals are unlikely to be normal"),
        _text("method", "least_squares, weighted_least_squares or mean_of_surveys"),
        _text("basis", "What the points are: per_lane or carriageway densities; a grid or measured sites"),
        _text("input_ranges", "JSON: each input's lowest and highest observed value"),
        _text("upload_hashes", "SHA-256 of the uploads used, comma-separated; past 100, see `model_uploads`"),
        NOTE,
    ),
)

MODEL_COEFFICIENTS = Table(
    "model_coefficients",
    "A coefficient of a fit, or a figure that follows from them, such as capacity",
    (*_FIT_KEY, "term"),
    (
        *_FIT,
        _TERM,
        _figure("estimate", "In metric units"),
        _figure("std_error", "By the delta method for a derived figure; null for a break point"),
        _figure("t", "Estimate over standard error"),
        _figure("p", "Two-sided, against zero"),
        _figure("ci_low", "Lower end of the confidence interval"),
        _figure("ci_high", "Upper end"),
        Column("derived", "bool", "Computed from the coefficients"),
        NOTE,
    ),
)

MODEL_COVARIANCES = Table(
    "model_covariances",
    "The covariance of two coefficients, from which `predict` gets its intervals",
    (*_FIT_KEY, "term", "other_term"),
    (*_FIT, _TERM, Column("other_term", "text", "The second coefficient"), Column("covariance", "float", "Estimated")),
)

MODEL_UPLOADS = Table(
    "model_uploads",
    "An upload of a site whose data entered a model",
    ("model", "city", "path", "sha256"),
    (
        _MODEL,
        _CITY,
        Column("path", "text", "The upload, relative to the workspace"),
        Column("sha256", "text", "Its hash"),
    ),
)

MODEL_CURVES = Table(
    "model_curves",
    "A point on the fitted curve of a model with one input, across the range of its data",
    (*_FIT_KEY, "x"),
    (
        *_FIT,
        _X,
        Column("fitted", "float", "The curve"),
        _figure("ci_low", "Confidence band of the curve"),
        _figure("ci_high", "Its upper edge"),
        _figure("pi_low", "Prediction band of a new observation"),
        _figure("pi_high", "Its upper edge"),
        _figure("published", "The published curve of the same form, if there is one"),
    ),
)

MODEL_POINTS = Table(
    "model_points",
    "An observation in a fit. A fit of more than 2,000 keeps an even sample",
    (*_FIT_KEY, "point"),
    (
        *_FIT,
        Column("point", "int", "Its number in the fit", minimum=0),
        SITE_ID,
        _X,
        Column("observed", "float", "What was measured"),
        Column("fitted", "float", "What the model gives, with the road's own intercept"),
        _figure("road_offset", "That intercept less the average: how far the road lies from the curve"),
        Column("residual", "float", "Observed less fitted"),
        Column("normal_score", "float", "The normal quantile at the residual's rank, for a normal plot"),
    ),
)

MODEL_TRANSFER = Table(
    "model_transfer",
    "How coefficients from elsewhere predict a city's data, beside its own refit",
    (*_FIT_KEY, "source"),
    (
        *_FIT,
        Column("source", "text", "Whose coefficients: another city, or a name that starts with `published`"),
        Column("n", "int", "The city's observations", minimum=0),
        _figure("bias", "Mean of predicted less observed"),
        _figure("rmse", "Root mean square of the same"),
        _figure("refit_rmse", "The same for the city's own fit"),
        _figure("refit_cv_rmse", "The city's own fit on held-out data: the fair comparison"),
        _figure("f", "Wald F statistic of the difference between the two sets of coefficients"),
        _figure("p", "Its p-value"),
        Column("differs", "bool", "p is below 1 - `models.confidence`", nullable=True),
        NOTE,
    ),
)

FIT_TABLES = (
    MODEL_FITS,
    MODEL_COEFFICIENTS,
    MODEL_COVARIANCES,
    MODEL_UPLOADS,
    MODEL_CURVES,
    MODEL_POINTS,
    MODEL_TRANSFER,
)

PAVEMENT_FACTORS = Table(
    "pavement_factors",
    "Free speed and the pavement factor at one PSR, from 0 to 5 in quarters, by one form of `psr_speed`",
    ("city", "form", "psr"),
    (
        _CITY,
        _FORM,
        _PSR,
        Column("chosen", "bool", "The city's form for design: see `models.psr_speed.form`"),
        _figure("free_speed_kmh", "Fitted", "km/h"),
        _figure("free_speed_low_kmh", "Lower end of its confidence interval", "km/h"),
        _figure("free_speed_high_kmh", "Upper end", "km/h"),
        _figure("f_d", "F_D: free speed over that at PSR 5"),
        _figure("f_d_low", "Lower end of its confidence interval"),
        _figure("f_d_high", "Upper end"),
        _figure("published_free_speed_kmh", "By Behbahani and Abtahi's line", "km/h"),
        _figure("published_f_d", "F_D by that line"),
        _EXTRAPOLATED,
        NOTE,
    ),
)

PAVEMENT_CAPACITY = Table(
    "pavement_capacity",
    "A lane's capacity at one PSR, by one form of `psr_speed` under one speed-density model",
    ("city", "form", "flow_form", "psr"),
    (
        _CITY,
        _FORM,
        Column("flow_form", "text", "The form of `speed_density`"),
        _PSR,
        Column("chosen", "bool", "As in `pavement_factors`"),
        _figure("capacity_vphpl", "Capacity", "veh/h/lane"),
        _figure("capacity_low_vphpl", "With the lower end of the pavement model's interval", "veh/h/lane"),
        _figure("capacity_high_vphpl", "With its upper end", "veh/h/lane"),
        _figure("capacity_per_density_kmh", "Capacity over jam (Greenshields) or critical density", "km/h"),
        _text("density_source", "The city whose speed-density fit was used, `all`, or `setting`"),
        NOTE,
    ),
)

BUS_PCE_COMPARISON = Table(
    "bus_pce_comparison",
    "A headway survey's bus PCE from the field, from a simulated run like it, and from the fitted delay form",
    ("site_id", "study"),
    (
        SITE_ID,
        STUDY,
        _figure("green_ratio", "Effective green over cycle"),
        _figure("volume_vph", "Of all lanes", "veh/h"),
        Column("bus_percent", "float", "Buses in the survey", "%"),
        _figure("field_pce", "The survey's D-PCE"),
        Column("lower_bound", "bool", "That is only a lower bound", nullable=True),
        _figure("simulated_pce", "Of the nearest run without a bus stop whose inputs are all within 5%"),
        _figure("simulated_se", "Its standard error"),
        _figure("modelled_pce", "By the city's delay form, else the pooled one"),
        *(
            _figure(f"f_hv_{name}", f"Heavy-vehicle factor by the {name} PCE")
            for name in ("field", "simulated", "modelled")
        ),
        _figure("f_hv_hcm", "The same by HCM's fixed PCE of 2"),
        NOTE,
    ),
)

BUS_PCE_LOOKUP = Table(
    "bus_pce_lookup",
    "The PCE of a bus and the heavy-vehicle factor on one signalised approach, by a fitted form of `bus_pce`",
    ("city", "form", "lanes", "cycle_s", "green_ratio", "bus_percent", "volume_vph"),
    (
        _CITY,
        _FORM,
        Column("lanes", "int", "Lanes of the approach", minimum=1),
        Column("cycle_s", "float", "Cycle", "s"),
        Column("green_ratio", "float", "Effective green over cycle"),
        Column("bus_percent", "float", "Buses in the volume", "%"),
        Column("volume_vph", "float", "Of all lanes", "veh/h"),
        Column("pce", "float", "Delay-based passenger-car equivalent", minimum=1),
        _figure("pce_low", "Lower end of its confidence interval"),
        _figure("pce_high", "Upper end"),
        Column("f_hv", "float", "Heavy-vehicle factor for delay, not for capacity", minimum=0, maximum=1),
        _figure("f_hv_low", "Lower end of its confidence interval"),
        _figure("f_hv_high", "Upper end"),
        _EXTRAPOLATED,
    ),
)
