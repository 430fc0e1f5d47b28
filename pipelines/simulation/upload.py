"""Simulated points as an upload of raw/bus_pce."""

import csv
import io
from itertools import count
from pathlib import Path

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.simulation.design import PERIOD_S, Design
from roadstudy.pipelines.simulation.experiment import Simulated
from roadstudy.pipelines.simulation.scenario import SPEED_KMH, STEP_S
from roadstudy.store.files import digest, write_whole

_FORMULA_STARTS = ("=", "+", "-", "@")


def rows_of(design: Design, results: list[Simulated], version: str) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    for own in results:
        signal, found = own.point.signal, own.calibrated
        rows.append(
            {
                "site_id": design.site_id,
                "city": design.city,
                "lanes": signal.lanes,
                "cycle_s": f"{signal.cycle_s:g}",
                "green_ratio": f"{signal.green_ratio:g}",
                "bus_percent": f"{own.point.bus_percent:g}",
                "volume_vph": f"{own.point.volume_vph:g}",
                "pce": f"{own.pce:.4f}",
                "pce_se": f"{own.pce_se:.4f}",
                "base_delay_s": f"{own.base_delay_s:.2f}",
                "mixed_delay_s": f"{own.mixed_delay_s:.2f}",
                "simulator": f"SUMO {version}",
                "bus_stop": design.stop or "",
                "seeds": design.seeds,
                "saturation_asked_vphpl": f"{signal.saturation_flow_vphpl:g}",
                "saturation_reached_vphpl": f"{found.saturation_flow_vphpl:.0f}",
                "capacity_reached_share": f"{found.cars_per_green / signal.cars_per_green:.4f}",
                "bus_equivalent_reached": f"{found.bus_equivalent:.2f}",
                "tau_s": f"{found.tuning.tau_s:.4f}",
                "shown_green_s": f"{found.tuning.shown_green_s:g}",
                "bus_bulk": f"{found.tuning.bus_bulk:.4f}",
            }
        )
    return rows


def write_upload(folders: Folders, rows: list[dict[str, object]]) -> Path:
    """Named by its content, so that the same command never adds its runs twice."""
    text = io.StringIO()
    text.write(
        f"# Simulated and not measured. Arrivals for {PERIOD_S // 60} min at {SPEED_KMH} km/h in steps of {STEP_S} s\n"
    )
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: _as_text(value) for name, value in row.items()} for row in rows)
    content, stem = text.getvalue().encode(), f"simulated-{digest(text.getvalue())[:8]}"
    paths = (folders.raw / "bus_pce" / f"{stem}{'-again' * number}.csv" for number in count())
    path = next(own for own in paths if not own.exists() or own.read_bytes() == content)
    if not path.exists():
        write_whole(path, content)
    return path


def _as_text(value: object) -> object:
    """A space, which reading trims, keeps a spreadsheet from running a site's name."""
    return f" {value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
