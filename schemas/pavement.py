"""Ride panels, distress and roughness."""

from pydantic import Field

from roadstudy.schemas.columns import DATE, DIRECTION, LANE, NOTE, ORIGIN, SITE_ID, STUDY, Column, Table
from roadstudy.schemas.sections import Section

UNNAMED_RATER = "#"

SURFACE = Column(
    "surface",
    "text",
    "flexible (asphalt) or rigid (concrete); chooses the PSI equation",
    aka=("pavement type", "surface type", "pavement", "نوع روسازی", "نوع الرصف"),
)
SITE_FACTS: tuple[Column, ...] = (SURFACE,)


class PavementSettings(Section):
    confidence: float = Field(0.95, gt=0, lt=1, description="Level of the interval of a section's PSR")
    min_raters: int = Field(10, ge=1, description="Warn of a panel smaller than this")
    min_length_km: float = Field(0.4, ge=0, description="Warn of a section shorter than this")
    rigid_k: float = Field(1.78, gt=0, description="Roughness coefficient of the rigid PSI; also printed as 1.71, 1.80")
    iri_coefficient: float = Field(
        0.26, gt=0, description="b in PSR = 5 exp(-b IRI): 0.26 by Al-Omari and Darter, 0.18 by Paterson"
    )


def _number(name: str, meaning: str, unit: str = "") -> Column:
    return Column(name, "float", meaning, unit, nullable=True)


def _measure(name: str, meaning: str, unit: str, maximum: float | None, *aka: str) -> Column:
    return Column(name, "float", meaning, unit, nullable=True, minimum=0, maximum=maximum, aka=aka)


RATER = Column(
    "rater",
    "text",
    "Who rated; # and the place in the upload if the upload does not say",
    aka=("rater id", "rater name", "rater no", "panelist", "panellist", "panel member", "evaluator", "assessor",
         "judge", "observer", "ارزیاب", "نام ارزیاب", "شماره ارزیاب", "المقيم"),
)  # fmt: skip
RATING = Column(
    "rating",
    "float",
    "Ride quality, from 0 (very poor) to 5 (very good)",
    minimum=0,
    maximum=5,
    aka=(
        "psr rating",
        "psr score",
        "score",
        "ride rating",
        "ride score",
        "ride quality",
        "امتیاز",
        "نمره",
        "التقييم",
        "الدرجة",
    ),
)

PSR = _measure(
    "psr", "Present serviceability rating: the panel's mean, 0 to 5", "", 5,
    "mean rating", "average rating", "mean psr", "present serviceability rating", "میانگین امتیاز",
)  # fmt: skip
RATERS = Column(
    "raters", "int", "Size of the panel", nullable=True, minimum=1,
    aka=("number of raters", "no of raters", "n raters", "panel size", "تعداد ارزیاب", "عدد المقيمين"),
)  # fmt: skip
FREE_SPEED = Column(
    "sms_kmh", "float", "Free speed: the SMS of free-flowing vehicles", "km/h", nullable=True, above=0, maximum=400,
    aka=("sms", "free speed", "free flow speed", "ffs", "space mean speed", "mean speed", "speed", "سرعت آزاد",
         "سرعت متوسط مکانی", "سرعت", "السرعة الحرة", "السرعة"),
)  # fmt: skip
IRI = _measure("iri_m_km", "International roughness index", "m/km", 30, "iri", "roughness", "ناهمواری", "الخشونة")
RUT_DEPTH = _measure(
    "rut_depth_mm", "Rut depth", "mm", 200, "rut depth", "rut", "rutting", "rd", "عمق شیار", "عمق التخدد"
)
CONDITION = (
    IRI,
    _measure("slope_variance", "Slope variance of the wheel paths, times a million", "", None, "sv", "واریانس شیب"),
    RUT_DEPTH,
    _measure(
        "cracking_patching", "Cracking plus patching, per 1000 square feet as in the AASHO equations", "", None,
        "c+p", "cracking and patching", "cracking + patching", "ترک و وصله",
    ),
)  # fmt: skip
MEASURES = (PSR, RATERS, FREE_SPEED, *CONDITION)
_MEASURE = Column("measure", "text", "A column of psr_sections", allowed=tuple(column.name for column in MEASURES))
_VALUE = Column("value", "float", "In the unit of that column", minimum=0)

PANEL_RATINGS = Table(
    "panel_ratings",
    "One rater's rating of one section",
    ("site_id", "study", "rater", "run"),
    (
        SITE_ID,
        STUDY,
        RATER,
        Column("run", "text", "Tells a rater's repeat rides apart: the upload's date, direction and run, else '1'"),
        RATING,
        *ORIGIN,
    ),
)

PAVEMENT_MEASURES = Table(
    "pavement_measures",
    "One figure that an upload gives for a whole section",
    ("site_id", "study", "measure"),
    (
        SITE_ID,
        STUDY,
        _MEASURE,
        _VALUE,
        *ORIGIN,
    ),
)

PAVEMENT_INTERVALS = Table(
    "pavement_intervals",
    "One reading of a profiler: a figure for one stretch, wheel path and run of a section",
    (),
    (
        SITE_ID,
        STUDY,
        DATE.optional(),
        DIRECTION,
        LANE,
        Column("run", "text", "The file's label for the repeat run", nullable=True),
        Column(
            "wheel_path", "text", "left, right, or the file's label; null if the figure is the lane's", nullable=True
        ),
        _number("from_km", "Chainage at which the stretch begins", "km"),
        Column("length_km", "float", "Length of the stretch, which is its weight", "km", nullable=True, above=0),
        _MEASURE,
        _VALUE,
        *ORIGIN,
    ),
)

PSR_SECTIONS = Table(
    "psr_sections",
    "The ride quality, free speed and measured condition of one section in one study",
    ("site_id", "study"),
    (
        SITE_ID,
        STUDY,
        PSR,
        Column("psr_method", "text", "From ratings, or given in an upload", nullable=True, allowed=("panel", "given")),
        RATERS,
        _number("psr_sd", "Standard deviation between raters"),
        _number("psr_ci_low", "Lower confidence limit of the PSR (Student's t), at least 0"),
        _number("psr_ci_high", "Upper confidence limit, at most 5"),
        _number("psr_adjusted", "The PSR with each rater's bias taken out; differs where some raters missed sections"),
        FREE_SPEED,
        Column("sms_method", "text", "Where it came from", nullable=True, allowed=("spot_speeds", "given")),
        Column("speed_n", "int", "Vehicles behind the free speed", "veh", nullable=True, minimum=0),
        SURFACE.optional(),
        *CONDITION,
        Column(
            "iri_method", "text", "A mean of pavement_intervals, or given", nullable=True, allowed=("profile", "given")
        ),
        Column("iri_readings", "int", "Rows of pavement_intervals behind the IRI", nullable=True, minimum=1),
        _number("psi", "Present serviceability index from the measured distress, by the AASHO Road Test equation"),
        _number("psr_from_iri", "PSR estimated as 5 exp(-b IRI), b being `pavement.iri_coefficient`"),
        NOTE,
    ),
)

_PANEL = Column("panel", "text", "Raters linked by sections that they rated in common; named after its first section")

RATER_BIAS = Table(
    "rater_bias",
    "How one rater differs from the rest of the panel",
    ("study", "panel", "rater"),
    (
        STUDY,
        _PANEL,
        RATER,
        Column("sections", "int", "Sections rated", minimum=1),
        Column("mean_rating", "float", "Mean over those sections"),
        _number("bias", "Rater effect in rating = section + rater; above 0 is lenient, and a panel's sum to 0"),
        _number("residual_sd", "Root mean square of what section and rater leave unexplained"),
        NOTE,
    ),
)

PANEL_AGREEMENT = Table(
    "panel_agreement",
    "How well one panel's raters agree (intraclass correlations of Shrout and Fleiss)",
    ("study", "panel"),
    (
        STUDY,
        _PANEL,
        Column("raters", "int", "Raters behind the correlations", minimum=0),
        Column("sections", "int", "Sections that all of those rated", minimum=0),
        _number("icc_single", "ICC(2,1): absolute agreement of one rater"),
        _number("icc_mean", "ICC(2,k): absolute agreement of the panel's mean, the PSR"),
        _number("icc_consistency", "ICC(3,1): agreement of one rater, bias aside"),
        NOTE,
    ),
)
