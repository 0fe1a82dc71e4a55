"""Which margins a method needs to look at: most are implied by others, or never bind."""

from collections.abc import Callable

import numpy as np

from windrelay.engine.arrays import Bools, Floats, Ints
from windrelay.engine.problem.model import TIME_TOLERANCE_S, Pairs, Problem

SLACK_S = TIME_TOLERANCE_S / 10
"""Methods grant less rounding error than the evaluator does, so that it accepts their answers."""


def _couples(pairs: Pairs, rows: Ints) -> Ints:
    """Number each row by its backup, then its primary."""
    return np.asarray(pairs.backup[rows] * (pairs.primary.max(initial=0) + 1) + pairs.primary[rows])


def binding_rows(pairs: Pairs, rows: Ints) -> Ints:
    """Return, sorted by backup, those of these pairs whose margins imply the others'.

    Times never rise with current. So for the same two relays, a fault with no more current in the
    primary and no less in the backup has the tighter margin under any settings.
    """
    keys = (-pairs.backup_a, pairs.primary_a, pairs.primary, pairs.backup)
    rows = rows[np.lexsort([key[rows] for key in keys])]
    couple = _couples(pairs, rows)
    rank = np.unique(pairs.backup_a[rows], return_inverse=True)[1]
    level = couple * len(rows) + rank  # Rises from one couple to the next, then with the current.
    return rows[np.diff(np.maximum.accumulate(level), prepend=-1) > 0]


def likely_to_bind(pairs: Pairs) -> Bools:
    """Mark the normal topology's pairs, and each couple's extremes among its bolted faults."""
    marked: Bools = pairs.backed & (pairs.state == 0)
    rows = np.flatnonzero(pairs.backed & (pairs.impedance_ohm == 0))
    couple, backup_a = _couples(pairs, rows), pairs.backup_a[rows]
    for measure in (backup_a, backup_a / pairs.primary_a[rows]):
        marked[rows[_largest_of_each(couple, measure)]] = True
    return marked


def _largest_of_each(group: Ints, values: Floats) -> Ints:
    """Return the position of one largest value in each group."""
    largest = np.full(group.max(initial=0) + 1, -np.inf)
    np.maximum.at(largest, group, values)
    tops = np.flatnonzero(values == largest[group])
    return tops[np.unique(group[tops], return_index=True)[1]]


def worst_broken(problem: Problem, among: Bools, time_s: Callable[[Ints, Floats], Floats]) -> Ints:
    """Return each couple's most broken margin among some pairs, given relays' times at currents."""
    pairs = problem.pairs
    rows = np.flatnonzero(among & pairs.backed)
    lead_s = time_s(pairs.primary[rows], pairs.primary_a[rows])
    lead_s -= time_s(pairs.backup[rows], pairs.backup_a[rows])
    broken = lead_s > SLACK_S - problem.options.cti_s
    return rows[broken][_largest_of_each(_couples(pairs, rows[broken]), lead_s[broken])]
