"""With real SUMO runs."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest
from lake_checks import put, rows

from roadstudy.cli import main
from roadstudy.pipelines.simulation import sumo as sumo_module
from roadstudy.pipelines.simulation.calibration import calibrate, discharges
from roadstudy.pipelines.simulation.design import Signal
from roadstudy.pipelines.simulation.scenario import Scenario, Tuning
from roadstudy.pipelines.simulation.sumo import Sumo
from roadstudy.pipelines.simulation.traffic import waiting_cars
from roadstudy.schemas.errors import RoadstudyError

SMALL = "--lanes 2 --cycle-s 60 --green-ratio 0.4 --volume-vph 900 --bus-percent 10 --seeds 2"


def simulate(workspace, words):
    assert main(["simulate", "-w", str(workspace.path), *words.split()]) == 0
    return sorted((workspace.path / "raw/bus_pce").iterdir())


def test_two_points_of_the_thesis(make_workspace):
    workspace = make_workspace()
    simulate(workspace, "--lanes 4 --cycle-s 120 --green-ratio 0.3 --volume-vph 1400 2200 --bus-percent 10 --seeds 10")
    assert workspace.run(direct=True).uploads[0].message is None
    runs = workspace.table("bus_pce_runs").sort_values("volume_vph")
    assert runs["pce"].tolist() == pytest.approx([1.29, 5.14], rel=0.25)
    assert runs["simulator"].str.startswith("SUMO").all() and runs["pce_se"].between(0.001, 1).all()


def test_equal_arguments_give_one_equal_file_and_finished_runs_are_kept(make_workspace, monkeypatch):
    one, other = make_workspace(), make_workspace()
    (first,), (second,) = simulate(one, SMALL), simulate(other, SMALL)
    assert (first.name, first.read_bytes()) == (second.name, second.read_bytes())
    monkeypatch.setattr(Sumo, "_simulate", lambda *_: 1 / 0)
    assert simulate(one, SMALL) == [first]


def test_a_bus_stop_adds_delay_and_stays_out_of_the_plain_fit(make_workspace):
    workspace = make_workspace()
    for stop in ("", " --bus-stop before --dwell-s 20", " --bus-stop after --dwell-s 20"):
        simulate(workspace, SMALL + stop)
    workspace.run(direct=True)
    plain, *stopping = rows(workspace, "select pce from bus_pce_runs order by bus_stop nulls first")
    assert len(stopping) == 2 and plain < min(stopping)
    assert rows(workspace, "select distinct n from model_fits where form = 'delay'") == [(1,)]


def test_simulated_crossings_give_back_the_saturation_flow(make_workspace, tmp_path):
    sumo, signal = Sumo.find(tmp_path), Signal(1, 90, 0.4, 1650)
    greens = discharges(sumo, signal, calibrate(sumo, signal, None).tuning)
    lines = (f"{cycle},{time_s:.2f}\n" for cycle, green in enumerate(greens, 1) for time_s in green)
    workspace = make_workspace({"headways/loop.csv": "cycle,crossing_time\n" + "".join(lines)})
    workspace.run(direct=True)
    assert workspace.table("saturation_flow")["saturation_flow_vphpl"].tolist() == pytest.approx([1650], rel=0.02)


def test_like_a_site(lake_of):
    """Its cars take 2.2 s and its buses 4.4 s."""
    queues = [(cycle, at, "bus" if at == 5 + cycle % 4 else "car") for cycle in range(1, 13) for at in range(1, 11)]
    lines = (f"{cycle},{at},{name},{4.4 if name == 'bus' else 2.2}\n" for cycle, at, name in queues)
    files = {"headways/mill.csv": "cycle,position,vehicle_class,headway_s\n" + "".join(lines)}
    workspace = lake_of(files)
    assert main(["simulate", "-w", str(workspace.path), "--like", "mill"]) == 2
    put(workspace, "sites/s.csv", "site_id,cycle_s,green_s,flow_vphpl,lanes\nmill,80,32,420,2\n")
    workspace.run(direct=True)
    (file,) = simulate(workspace, "--like mill --seeds 3")
    written = pd.read_csv(file, comment="#").set_index("volume_vph").loc[840]
    assert written["saturation_reached_vphpl"] == pytest.approx(3600 / 2.2, rel=0.02)
    assert written["bus_equivalent_reached"] == pytest.approx(2, rel=0.03)
    assert workspace.run(direct=True, full=True).exit_status == main(["report", "-w", str(workspace.path)]) == 0
    compared = workspace.table("bus_pce_comparison").iloc[0]
    assert compared["simulated_pce"] == written["pce"] and compared["f_hv_hcm"] == pytest.approx(1 / 1.1)
    assert compared["modelled_pce"] == pytest.approx(written["pce"], rel=0.2)
    assert "Bus PCE three ways" in (workspace.path / "reports/sites/mill.html").read_text(encoding="utf-8")


def test_a_collision_is_a_failure(tmp_path):
    cars = [replace(car, speed_factor=1 + number % 2) for number, car in enumerate(waiting_cars(60, 0))]
    with pytest.raises(RoadstudyError, match="collision"):
        Sumo.find(tmp_path).run(Scenario(Signal(1, 60, 0.5, 1800), Tuning(0.05, 30), cars))


def test_without_sumo_it_says_how_to_get_it(make_workspace, monkeypatch, capsys):
    monkeypatch.setattr(sumo_module, "_packaged_program", lambda: None)
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert main(["simulate", "-w", str(make_workspace().path)]) == 1
    assert "roadstudy[sim]" in capsys.readouterr().err
