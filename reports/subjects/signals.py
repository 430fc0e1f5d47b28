"""Signal timing and warrants."""

from collections.abc import Iterator

from roadstudy.reports.charts.axes import categories, measure
from roadstudy.reports.charts.plot import Plot
from roadstudy.reports.content import Block, Data, Figure, Listing, Row, Subject, fields, known, rows_of
from roadstudy.reports.display import Display, Field, counted
from roadstudy.reports.subjects.named_units import factor_rows
from roadstudy.schemas.signals import SIGNAL_FACTORS, SIGNAL_LOS, SIGNAL_SUMMARY, SIGNAL_TIMING, SIGNAL_WARRANTS

_QUERIES = {
    "summary": rows_of(SIGNAL_SUMMARY),
    "phases": rows_of(SIGNAL_TIMING),
    "groups": rows_of(SIGNAL_LOS),
    "factors": rows_of(SIGNAL_FACTORS),
    # A permanent station is tested on every day; its last week says enough.
    "warrants": rows_of(SIGNAL_WARRANTS) + " qualify dense_rank() over (partition by site_id order by date desc) <= 7",
    "headline": "select site_id, cycle_s, delay_s as signal_delay_s, los as signal_los from signal_summary",
}
_SUMMARY = fields(
    SIGNAL_SUMMARY,
    status="Status",
    flow_ratio_sum=("Y", 3),
    lost_time_s="Lost time",
    optimum_cycle_s="Optimum cycle",
    cycle_s="Cycle used",
    delay_s="Delay",
    los="LOS",
    growth_to_capacity="Room to grow",
    note="Note",
)
_PHASES = fields(
    SIGNAL_TIMING,
    phase="Phase",
    lane_groups="Lane groups",
    critical_group="Critical",
    flow_ratio=("y", 3),
    effective_green_s="Effective green",
    green_s="Green",
    amber_s="Amber",
    all_red_s="All-red",
    note="Note",
)
_GROUPS = fields(
    SIGNAL_LOS,
    phase="Phase",
    lane_group="Lane group",
    flow_pcuh="Flow",
    saturation_pcuh="Saturation flow",
    capacity_pcuh="Capacity",
    vc_ratio="v/c",
    delay_s="Delay",
    los="LOS",
    inputs_default="Assumed",
    note="Note",
)
_WARRANTS = fields(
    SIGNAL_WARRANTS,
    date="Date",
    survey="Survey",
    warrant="Warrant",
    met="Met",
    hours_met="Hours met",
    hours_counted="Hours counted",
    major_threshold_vph="Major threshold",
    minor_threshold="Minor threshold",
    note="Note",
)
_FACTORS = fields(
    SIGNAL_FACTORS,
    phase="Phase",
    lane_group="Lane group",
    name="Input or factor",
    value=("Value", 3),
    text="Text",
    origin="Origin",
    source="Source",
)


def _draw(data: Data, display: Display) -> Iterator[Block]:
    method = (
        "The optimum cycle is Webster's, from Y, the sum of the phases' flow ratios. Delay and LOS are by HCM 2010."
    )
    yield Listing("Signal", _SUMMARY, data["summary"], method)
    phases = sorted(data["phases"], key=lambda row: row["sequence"])
    if timed := known(known(known(phases, "start_s"), "green_s"), "cycle_s"):
        yield _phase_diagram(timed, len(data["groups"]), display)
    yield Listing("Phases", _PHASES, phases)
    yield Listing("Lane groups", _GROUPS, data["groups"])
    warrants = sorted(data["warrants"], key=lambda row: row["date"], reverse=True)
    yield Listing("Signal warrants", _WARRANTS, warrants, "Both thresholds must be reached in eight hours.", shown=6)
    yield Listing("Signal inputs", _FACTORS, factor_rows(data["factors"], display), "Each name gives its unit.", 0)


def _phase_diagram(phases: list[Row], groups: int, display: Display) -> Figure:
    cycle = phases[0]["cycle_s"]
    labels = [f"{phase['phase']}: {phase['lane_groups']}" for phase in phases]
    across = measure(display, "Time in the cycle", "s").between(0, cycle)
    plot = Plot(across, categories(labels, "Phase", downward=True), 44 * len(phases))
    for place, phase in enumerate(phases):
        bar, end = (-place - 0.33, -place + 0.33), phase["start_s"] + phase["green_s"]
        plot.boxes((0, cycle), bar, "los-F", "Red")
        plot.boxes((phase["start_s"], end), bar, "los-A", "Green")
        plot.boxes((end, end + (phase["amber_s"] or 0)), bar, "doubt", "Amber")
        plot.text(end - phase["green_s"] / 2, -place, display.amount(phase["green_s"], "s"))
    return Figure(
        f"Phase diagram: a cycle of {display.amount(cycle, 's', 0)}",
        plot.html(),
        f"{counted(len(phases), 'phase')}, {counted(groups, 'lane group')}",
        "Displayed times. Unless they were given, greens share the cycle by their flow ratios (Webster).",
        wide=True,
    )


SIGNALS = Subject(
    "Signal",
    _QUERIES,
    _draw,
    [
        Field("cycle_s", "Cycle", "s", 0),
        Field("signal_delay_s", "Signal delay", "s"),
        Field("signal_los", "Signal LOS"),
    ],
)
