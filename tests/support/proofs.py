"""Hold a method's claims to a front found by brute force."""

import pytest

from windrelay.engine import NoSolutionError, front, solve
from windrelay.engine.methods.request import NotApplicableError
from windrelay.engine.problem.build import build_problem
from windrelay.engine.problem.earth import earth_settings
from windrelay.engine.problem.solution import accept


def check_claims(study, expected, method, earth_s=None):
    """Return whether the method applied, and gave proofs. What it claims must be true."""
    try:
        best = solve(study, method=method)
        found = front(study, method=method)
    except NotApplicableError:
        return False
    except NoSolutionError as error:
        assert not expected, error
        return True
    assert expected, "Brute force finds no settings."
    assert best.proven_optimal
    assert (best.objective_s, best.ens_mwh) == pytest.approx(expected[0], abs=1e-6)
    if earth_s is not None:
        earth = build_problem(study).earth
        stages = list(earth_settings(earth, best.settings).values())
        assert accept(earth, stages, "").objective_s == pytest.approx(earth_s, abs=1e-7)
    points = [(s.objective_s, s.ens_mwh) for s in found.solutions]
    for solution, point in zip(found.solutions, points, strict=True):
        if solution.proven_optimal:
            assert any(point == pytest.approx(other, abs=1e-6) for other in expected)
    if found.complete:
        assert found.tolerance_mwh <= 0.005 * (expected[0][1] - expected[-1][1]) + 1e-6
        for cost_s, ens_mwh in expected:
            near = [e for c, e in points if c <= cost_s + 1e-6]
            assert min(near) <= ens_mwh + found.tolerance_mwh + 1e-6
    return found.complete
