"""python under_windows_rules.py RULES TESTS...: pytest and the demo, where a file in use cannot be moved or removed."""

import runpy
import sys
import tempfile

import pytest

from roadstudy.cli import main

sys.addaudithook(runpy.run_path(sys.argv[1])["refuse_held_files"])
with tempfile.TemporaryDirectory() as folder:
    failed = main(["demo", "-w", folder]) or main(["report", "-w", folder])
sys.exit(failed or pytest.main(["-q", *sys.argv[2:]]))
