"""What was released keeps working."""

import json
import runpy
import shutil
from pathlib import Path

import pytest
from lake_checks import put, rows, sheet

from roadstudy import Workspace
from roadstudy.schemas.version import LAKE_FORMAT

HERE = Path(__file__).parent


def test_no_public_name_is_gone():
    surface = runpy.run_path(str(HERE / "surface.py"))
    assert surface["released"]()
    assert surface["released"]() - surface["current"]() == set()


@pytest.mark.parametrize("archive", ["format-1.zip", "format-2.zip"])
def test_a_released_workspace_opens_whole(archive, tmp_path):
    """Synthetic, and without its uploads: site A's 800, 800, 0, 0 beside a conflict at 09:00, and three speeds."""
    shutil.unpack_archive(HERE / archive, tmp_path)
    workspace = Workspace(tmp_path)
    figures = """select (select sum(vehicles) from counts), (select count(*) from quarantine),
        (select max(tms_kmh) from speed_summary)"""
    assert rows(workspace, figures) == [(1600, 2, 50)]
    put(workspace, "counts/new.csv", sheet([1, 2], "2024-05-15 08:00"))
    assert workspace.run(direct=True, full=True).exit_status == 0
    assert rows(workspace, figures) == [(1603, 2, 50)]
    assert json.loads((tmp_path / "lake/format.json").read_bytes()) == {"format_version": LAKE_FORMAT}
    assert rows(workspace, "select path from uploads where recipe like '%vehicles%' and present") == [
        ("raw/counts/new.csv",)
    ]
