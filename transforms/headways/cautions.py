"""Signs that a log does not show the queues as they were."""

import numpy as np

from roadstudy.transforms.headways.survey import Survey

_PLAUSIBLE_HEADWAY_S = (1.0, 4.0)
_BY_METHOD = {
    "gaps": "Queues were found from gaps, without signal times: moving platoons may be among them.",
    "mean": "Stretches of queue were timed by stopwatch, so single headways are not known.",
    "detector": "Detectors tell no class: every vehicle counts as a car.",
}
_PLATOON = 3
_SHARE_OF_EQUAL_QUEUES = 0.8


def about_discharge(survey: Survey) -> list[str]:
    methods = set(survey.log["method"].dropna())
    cautions = [caution for method, caution in _BY_METHOD.items() if method in methods]
    lowest, highest = _PLAUSIBLE_HEADWAY_S
    if survey.saturation_headway_s[0] < lowest or survey.saturation_headway_s[0] > highest:
        cautions.append("The saturation headway is unusual for one lane: check the lanes and the frame rate.")
    if (directions := survey.log["direction"].nunique()) > 1:
        cautions.append(f"Pools {directions} directions: give each approach its own site_id to part them.")
    return cautions


def about_queue_ends(survey: Survey) -> list[str]:
    """Where the gap rule had a close call. The observer's marks leave none."""
    log, limit = survey.log, survey.rules.max_gap_s
    unmarked = ~log["marked"].to_numpy(bool)
    cautions = []
    close_behind = np.flatnonzero(unmarked & ~survey.queued & (survey.headway_s <= limit))
    if cut := np.count_nonzero(survey.by_queue(close_behind) >= _PLATOON):
        cautions.append(f"{cut} queue(s) are taken to end at a long gap, though a platoon follows: mark last_queued.")
    slow = unmarked & survey.queued & ~survey.heavy & (survey.position > 1) & (survey.headway_s > limit)
    if slow.any():
        cautions.append(f"{slow.sum()} vehicle(s) over {limit:g} s behind a heavy one are taken as queued.")
    return cautions


def about_short_log(survey: Survey) -> str:
    """Crews often time only the first ten vehicles or so, which hides the delay to those behind."""
    lengths = survey.log["queue_length"].groupby(survey.queue).first()
    longest = lengths.max()
    if survey.queues < survey.rules.min_cycles or (lengths == longest).mean() < _SHARE_OF_EQUAL_QUEUES:
        return ""
    return f"Most queues end at position {longest}: if the log stops there, the delay to those behind is missing."
