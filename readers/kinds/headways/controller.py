"""A signal controller's event log, and the map of its detectors. The step `detector_headways` joins the two."""

import numpy as np

from roadstudy.readers.apply.rows import Rows
from roadstudy.schemas import controller
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.vocabulary import UNKNOWN

_KEPT = (controller.BEGIN_GREEN, controller.END_GREEN, controller.BEGIN_AMBER, controller.DETECTOR_ON)


def add_events(rows: Rows) -> None:
    """Of the hundreds of kinds of event, only those that time a green or a vehicle are observations."""
    codes = rows.value("event")
    kept = np.isin(codes, _KEPT)
    if not kept.any():
        raise UnreadableUpload(
            f"{rows.grid.place(rows.lines[0])}: the log has no event with the code 1 (green), 8 (amber) or 82 "
            "(detector on). Export it with the numeric codes of the Indiana enumerations."
        )
    rows.intake.how["other events left out"] = f"{(~kept & rows.ok).sum():,}"
    rows = rows.take(np.flatnonzero(kept | ~rows.ok))
    site, event, parameter = rows.sites(), rows.value("event"), rows.value("parameter")
    times = rows.instants("time", series=[site], events=True)
    known = times.local[~np.isnat(times.local)]
    if len(known) and (known == known.astype("datetime64[m]")).all():
        raise UnreadableUpload(
            f"{rows.grid.place(rows.lines[0])}: its times have no seconds, which a spreadsheet may have cut off. "
            "Upload the controller's own export."
        )
    if len(set(parameter[event == controller.BEGIN_GREEN])) > 1:
        rows.intake.note("its headways come from the stop-line detectors of a detector map; see controller_detectors")
    rows.add(
        controller.CONTROLLER_EVENTS,
        site_id=site,
        study=rows.studies(times.local),
        time_local=times.local,
        time_utc=times.utc,
        event=event,
        parameter=parameter,
    )


def add_detector_map(rows: Rows) -> None:
    rows.drop(rows.blank("phase") | (rows.text("phase") == "0"))  # a spare channel
    rows.add(
        controller.DETECTOR_MAP,
        site_id=rows.sites(),
        detector=rows.value("detector"),
        phase=rows.value("phase"),
        function=np.where(rows.blank("function"), UNKNOWN, rows.text("function")),
        direction=rows.directions(),
    )
