"""Compare the solutions of a front, and recommend one."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.settings import SetRelays
from windrelay.engine.problem.solution import SAME, Front, Solution
from windrelay.engine.results.energy import households

FASTEST, RECOMMENDED, MOST_ROBUST = "Fastest", "Recommended", "Most robust"


def recommended(solutions: Sequence[Solution]) -> int:
    """Return the knee: where the share of energy saved most exceeds the share of time added.

    A tie goes to the solution that loses less energy.
    """
    if len(solutions) == 1:
        return 0
    time_s, ens_mwh = np.array([(s.objective_s, s.ens_mwh) for s in solutions]).T
    gain = (ens_mwh[0] - ens_mwh) / np.ptp(ens_mwh) - (time_s - time_s[0]) / np.ptp(time_s)
    return int(np.flatnonzero(gain > gain.max() - SAME)[-1])


def landmarks(solutions: Sequence[Solution]) -> dict[str, int]:
    """Return the positions of the fastest, the recommended and the most robust solution."""
    return {FASTEST: 0, RECOMMENDED: recommended(solutions), MOST_ROBUST: len(solutions) - 1}


def numbered(solutions: Sequence[Solution], stem: str = "Solution") -> dict[str, Solution]:
    """Label solutions from 1, fastest first."""
    return {f"{stem} {number}": solution for number, solution in enumerate(solutions, 1)}


def marks_of(solutions: Mapping[str, Solution]) -> dict[str, str]:
    """Return the landmarks of a labelled front as notes, by label."""
    labels, marks = list(solutions), dict[str, str]()
    for mark, position in landmarks(list(solutions.values())).items():
        label = labels[position]
        marks[label] = f"{marks[label]}, {mark.lower()}" if label in marks else mark
    return marks


def solutions_table(
    problem: Problem, solutions: Mapping[str, Solution], marks: Mapping[str, str], fastest: Solution
) -> pd.DataFrame:
    """Return one row per labelled solution."""
    return pd.DataFrame(
        {
            "solution": label,
            "mark": marks.get(label, ""),
            "ens_mwh": solution.ens_mwh,
            "households": households(problem, solution.ens_mwh),
            "slowest_ms": solution.slowest_time_s * 1e3,
            "objective_s": solution.objective_s,
            "saved_mwh": fastest.ens_mwh - solution.ens_mwh,
            "slowest_relay": solution.slowest_relay,
            "gap_pct": np.nan if solution.gap is None else 100 * solution.gap,
        }
        for label, solution in solutions.items()
    )


def versus_fastest(problem: Problem, solution: Solution, fastest: Solution) -> str:
    """Say what a solution saves and costs, as a clause that follows its name."""
    saved_mwh = fastest.ens_mwh - solution.ens_mwh
    slowest = f"its slowest relay trips in {solution.slowest_time_s * 1e3:,.0f} ms"
    if solution.settings == fastest.settings and not problem.outages.names:
        return f"is the fastest: {slowest}"
    if solution.settings == fastest.settings:
        return (
            f"is the fastest: {slowest}, and outages cost {solution.ens_mwh:,.1f} MWh a year, a "
            f"month's electricity for {households(problem, solution.ens_mwh):,.0f} households"
        )
    saves = f"saves {saved_mwh:,.1f} MWh a year over"
    if saved_mwh < 0:
        saves = f"loses {-saved_mwh:,.1f} MWh a year more than"
    change_ms = round(solution.slowest_time_s * 1e3) - round(fastest.slowest_time_s * 1e3)
    change = (
        f"{abs(change_ms)} ms {'later' if change_ms > 0 else 'sooner'}" if change_ms else "no later"
    )
    return (
        f"{saves} the fastest settings (a month's electricity for "
        f"{households(problem, abs(saved_mwh)):,.0f} households) and {slowest} ({change})"
    )


def largest_delay(problem: Problem, solution: Solution, fastest: Solution) -> str:
    """Say which trip in normal operation a solution slows the most; nothing if it slows none."""
    pairs = problem.pairs
    new_s, old_s = (
        np.stack(SetRelays(problem.devices, each.settings).pair_times_s(pairs))
        for each in (solution, fastest)
    )
    delay_s = np.where(pairs.state == 0, np.nan_to_num(new_s - old_s), 0.0)
    role, row = np.unravel_index(delay_s.argmax(), delay_s.shape)
    if delay_s[role, row] < 0.0005:
        return ""
    relay = problem.devices.names[(pairs.primary, pairs.backup)[role][row]]
    return (
        f"The trip that it slows most is {relay}{' as backup' * bool(role)} at fault "
        f"{pairs.fault[row]}: from {old_s[role, row] * 1e3:,.0f} "
        f"to {new_s[role, row] * 1e3:,.0f} ms."
    )


def recommendation(problem: Problem, solutions: Sequence[Solution]) -> str:
    """Say in one sentence which solution is recommended, and why."""
    position = recommended(solutions)
    best, fastest, last = solutions[position], solutions[0], solutions[-1]
    clause = versus_fastest(problem, best, fastest)
    if len(solutions) == 1:
        why = "no slower settings save energy" if problem.outages.names else "no outage is studied"
        return f"There is nothing to trade, as {why}: solution 1 {clause}."
    share = (fastest.ens_mwh - best.ens_mwh) / (fastest.ens_mwh - last.ens_mwh)
    added = best.objective_s / fastest.objective_s - 1
    return (
        f"Solution {position + 1} is recommended: it {clause}, so it gets {share:.0%} of the "
        f"possible saving for {added:.1%} more total time."
    )


def standing(solution: Solution) -> str:
    """Say how a solution was found, and what is known of its distance from the optimum."""
    how = f"Method: {solution.method}" + (f" with {solution.solver}" if solution.solver else "")
    if solution.proven_optimal:
        return f"{how}. Proven optimal."
    if solution.gap is None:
        return f"{how}. Not proven optimal."
    return (
        f"{how}. At most {solution.gap:.2%} above the optimum "
        f"(lower bound {solution.lower_bound_s:.4f} s)."
    )


def coverage(front: Front) -> str:
    """Say how much of the trade-off a front shows."""
    shown = len(front.solutions)
    count = f"{front.size:,} solution{'s' * (front.size != 1)}"
    subset = f" Shown: {shown}, evenly spread, with both ends." if shown < front.size else ""
    if front.complete:
        return f"The complete front: {count}, proven best (method: {front.method}).{subset}"
    why = " Trips in different branches overlap here." if front.method == "exact" else ""
    return f"{count} found by {front.method}.{why} Others may exist.{subset}"
