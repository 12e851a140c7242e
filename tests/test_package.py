"""The shape of the package, and the promises that it makes to later releases."""

import ast
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import simfault
from simfault.shipped import shipped
from tests.support import ROOT

PACKAGE = ROOT / "simfault"
STORED = ROOT / "tests" / "data" / "stored"
LAYERS = ["readers", "report", "core", "processes", "growth", "models", "fitting", "experiment", "api", "cli"]


def imports(path):
    """The dotted names that a file imports from this package."""
    nodes = [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.ImportFrom)]
    names = [f"{node.module}.{alias.name}" for node in nodes for alias in node.names]
    return [name.split(".")[1:] for name in names if name.startswith("simfault.")]


@pytest.mark.parametrize("layer", LAYERS[:-2])
def test_imports_point_down(layer):
    above = LAYERS[LAYERS.index(layer) + 1 :]
    files = list((PACKAGE / layer).rglob("*.py"))
    assert files
    assert [(path.name, name) for path in files for name in imports(path) if name[0] in above] == []


def test_simulations_and_exact_solutions_do_not_import_each_other():
    simulating = {"process", "processes", "kernel", "variates", "durations", "streams", "compiled"}
    solving = {"analytic", "markov", "stiff", "renewal"}
    checked = 0
    for path in PACKAGE.rglob("*.py"):
        own = {path.stem, path.parent.name}
        banned = solving if own & simulating else simulating if own & solving else set()
        checked += bool(banned)
        assert not any(banned & set(name) for name in imports(path)), path
    assert checked > 24


def test_the_public_names():
    assert {name for name in simfault.__all__ if getattr(simfault, name)} == {
        *("run", "solve", "replay", "sweep", "fit", "validate", "load", "estimate_reliabilities"),
        *("Result", "SweepResult", "FitResult", "Replay", "SimfaultError", "__version__"),
        *("register", "Model", "Metric", "Scenario", "TimedScenario", "Timing", "Replication", "Unsolvable"),
    }


@pytest.mark.parametrize(
    ("arguments", "unneeded"),
    [
        (["--help"], {"numpy", "rich"}),
        (
            ["validate", "availability", "debugging", "n-version", "system"],
            {"numba", "scipy", "pandas", "matplotlib"},
        ),
        (["run", "availability", "--no-report"], {"pandas", "matplotlib", "distributed"}),
    ],
)
def test_commands_import_only_what_they_need(arguments, unneeded):
    assert set(arguments[1:]) - {"--no-report"} <= set(shipped(".yaml"))
    code = f"import sys, simfault.cli.app as a; assert a.execute({arguments}) == 0; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()[-1].split()
    assert not unneeded & set(loaded)


@pytest.mark.parametrize(
    "name", sorted(str(p.parent.relative_to(STORED)) for p in STORED.rglob("result.json"))
)
def test_stored_results_open_whole(name):
    stored, result = json.loads((STORED / name / "result.json").read_bytes()), simfault.load(STORED / name)
    assert result.to_dict() == stored
    assert len(result.to_frame())
    assert (result.save("again") / "report.html").exists()


@pytest.mark.parametrize(
    "path", sorted(STORED.glob("*/run-*/result.json")), ids=lambda path: path.parent.name
)
def test_stored_scenarios_give_their_numbers_again(path):
    stored = json.loads(path.read_bytes())
    again = simfault.run(stored["scenario"]).metrics
    for key in ("estimate", "analytic"):
        assert [row[key] for row in again] == pytest.approx([row[key] for row in stored["metrics"]], abs=1e-8)


@pytest.mark.parametrize("folder", sorted(STORED.glob("*/sweep")), ids=lambda path: path.parent.name)
def test_stored_sweeps_resume(cli, folder):
    shutil.copytree(folder, "out")
    Path("out/points/000001.jsonl").unlink()
    status, _, errors = cli("sweep", folder.with_suffix(".yaml"), "--out", "out", "--no-report")
    assert status == 0
    assert "Resuming: 1 of 2" in errors
