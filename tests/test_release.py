"""What release d6ada39 promised: its Python API, commands, flags, JSON keys and stored files.

The figures are that release's own. Nothing here may be changed to suit a later one.
"""

import dataclasses
import inspect
import json

import pytest

import windrelay.engine as api
from support import ROOT
from windrelay.engine.cli.main import main

FIXTURES = ROOT / "tests" / "fixtures"
SOLUTION = (
    "settings objective_s ens_mwh slowest_relay slowest_time_s method solver proven_optimal "
    "lower_bound_s evaluations solve_time_s"
)
FIELDS = {
    api.Setting: "relay curve tms mc beta gamma",
    api.Finding: "rule severity relay scenario message remedy fault shortfall primary",
    api.Solution: SOLUTION,
    api.Front: "solutions method complete size solve_time_s",
    api.Audit: "objective_s ens_mwh slowest_time_s findings",
}
STUDY, METHOD = "--set --json", "--method --seed --lp --time-limit"
FLAGS = {
    "dashboard": "--port --host --no-browser",
    "solve": f"{STUDY} {METHOD}",
    "front": f"{STUDY} {METHOD}",
    "currents": f"{STUDY} --scenario --computed",
    "check": f"{STUDY} --settings --repair",
    "report": f"{STUDY} {METHOD} -o --output --solution --note",
    "export": f"{STUDY} -o --output --outages",
    "template": "--json -o --output",
    "quickstart": "--json -o --output --collector-kv --grid-kv --fault-mva --transformer-mva "
    "--turbine-mw --strings --impedance-pct --name",
    "compare": f"{STUDY} --methods --seeds --fronts --cases",
}
PAGES = (
    "farm tradeoff settings coordination energy maintenance report your_farm audit curves "
    "today compare"
)


@pytest.mark.parametrize("kind", FIELDS, ids=lambda kind: kind.__name__)
def test_results_keep_their_fields_in_order_and_need_no_more(kind):
    fields, released = dataclasses.fields(kind), FIELDS[kind].split()
    assert [field.name for field in fields[: len(released)]] == released
    assert all(field.default is not dataclasses.MISSING for field in fields[len(released) :])


def test_functions_keep_their_arguments():
    controls = {"method": "auto", "seed": 0, "lp": "sweep", "time_limit_s": 60}
    inspect.signature(api.load_study).bind(source="aracati", options={})
    inspect.signature(api.check).bind(study=None, settings=None)
    for function in (api.solve, api.front):
        parameters = inspect.signature(function).parameters
        assert {name: parameters[name].default for name in controls} == controls
    assert api.StudyError("x").issues[0].message == api.NoSolutionError(["x"]).reasons[0]


@pytest.mark.parametrize("command", FLAGS)
def test_commands_keep_their_flags(command, capsys):
    try:
        status = main([command, "--help"])
    except SystemExit as stop:
        status = stop.code
    words = capsys.readouterr().out.replace(",", " ").split()
    assert status == 0 and set(FLAGS[command].split()) <= set(words)


def test_commands_keep_their_json_keys_and_statuses(tmp_path, capsys):
    def run(*words):
        status = main([*map(str, words), "--json"])
        return status, json.loads(capsys.readouterr().out)

    solution = {*SOLUTION.split(), "feasible", "gap"}
    status, solved = run(
        "solve", "aracati-thesis", "--method", "exact", "--seed", 1, "--lp", "sweep"
    )
    assert status == 0 and solved.keys() >= {*solution, "left_out"}
    assert solved["settings"][0].keys() >= set(FIELDS[api.Setting].split())
    _, found = run("front", "aracati-thesis", "--time-limit", 5)
    assert found.keys() >= {*FIELDS[api.Front].split(), "feasible", "recommended", "left_out"}
    assert found["solutions"][0].keys() >= solution
    assert run("currents", "aracati-thesis", "--computed", "--scenario", "R2")[1]["faults"]
    rows = [
        "relay,curve,tms,mc",
        *("{relay},{curve},{tms},{mc}".format(**s) for s in solved["settings"]),
    ]
    (file := tmp_path / "today.csv").write_text("\n".join(rows))
    status, audit = run("check", "aracati-thesis", "--settings", file, "--repair")
    assert status == 0 and audit.keys() >= {*FIELDS[api.Audit].split(), "changes"}
    assert audit["findings"][0].keys() >= set(FIELDS[api.Finding].split())
    status, none = run("solve", "aracati-thesis", "--set", "cti_s=900")
    assert status == 1 and none["feasible"] is False and none["reasons"]
    status, bad = run("solve", "aracati-thesis", "--set", "cti_s=x")
    assert status == 2 and bad.keys() >= {"error", "issues"}


@pytest.mark.parametrize(
    "source, fingerprint, size, first, last",
    [
        ("aracati", "2ea86402fb6a544c", 61, (37.3375968, 6259.861244), (40.1951736, 1714.329449)),
        (
            "aracati-thesis",
            "d2d19f91a2b8054f",
            19,
            (2.1030375, 35.8913318),
            (2.1819661, 12.5217893),
        ),
        ("format-1.xlsx", "e0a32b50e4bec2cc", 1, (5.0188542, 497.28), (5.0188542, 497.28)),
    ],
)
def test_stored_studies_keep_their_fingerprints_and_fronts(source, fingerprint, size, first, last):
    study = api.load_study(FIXTURES / source if "." in source else source)
    solutions = api.front(study).solutions
    ends = [(s.objective_s, s.ens_mwh) for s in (solutions[0], solutions[-1])]
    assert (study.fingerprint[:16], len(solutions), study.warnings) == (fingerprint, size, ())
    assert [*ends[0], *ends[1]] == pytest.approx([*first, *last], abs=1e-6)


def test_a_saved_decision_gives_its_report(tmp_path, capsys):
    words = ["report", FIXTURES / "format-1.windrelay", "-o", tmp_path / "report.xlsx", "--json"]
    assert main(list(map(str, words))) == 0
    written = json.loads(capsys.readouterr().out)
    assert (written["solution"], written["fingerprint"][:16]) == ("Solution 28", "2ea86402fb6a544c")


def test_pages_keep_their_addresses():
    assert all((ROOT / "dashboard" / "views" / f"{name}.py").is_file() for name in PAGES.split())
