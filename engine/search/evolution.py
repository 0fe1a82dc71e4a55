"""DE-LP-DFS: differential evolution over pickups and curves (Guimarães et al., 2023, section 5)."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from windrelay.engine.arrays import Ints
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.solution import Solution, accept
from windrelay.engine.search.progress import Progress
from windrelay.engine.search.scorer import Scorer
from windrelay.engine.search.solvers import Solver
from windrelay.engine.search.space import BETA, CURVE, TAP, Population, Space
from windrelay.engine.study.setting import Setting

POPULATION = 50
SCALE_RANGE = (0.2, 0.8)
CROSSOVER_RATE = 0.1
CURVE_FLIP_RATE = 0.05
PATIENCE = 200
"""Generations without gain after which the search stops."""
GAIN = 1e-6
"""The least relative improvement that counts as a gain."""

Watcher = Callable[[int, int, float | None], None]
"""Called with the generation, the generations since the last gain, and the best feasible cost."""


def evolve(
    scorer: Scorer, rng: np.random.Generator, start: Ints | None, watch: Watcher
) -> Population:
    """Run DE/rand/1/bin until it stops gaining, from ``start`` if given."""
    space = scorer.space
    population = scorer.score(first_genes(space, rng, start))
    record, generation, idle = (np.inf, np.inf), 0, 0
    while idle < PATIENCE:
        trials = [population.genes.copy()]
        _cross(space, rng, trials[0], slice(TAP, TAP + 1))
        if space.has_curve_choice or space.has_custom:
            trials.append(population.genes.copy())
            if space.has_curve_choice:
                flip_curves(space, rng, trials[1])
            if space.has_custom:
                _cross(space, rng, trials[1], slice(BETA, None))
        population = _contest(scorer, rng, population, trials)
        while scorer.admit(population, best := population.best()):
            population, record = scorer.score(population.genes), (np.inf, np.inf)
        violation_s, cost_s = population.violation_s[best], population.cost_s[best]
        generation, idle = generation + 1, idle + 1
        if violation_s < record[0] * (1 - GAIN) or (
            not violation_s and cost_s < record[1] * (1 - GAIN)
        ):
            record, idle = (violation_s, cost_s), 0
        watch(generation, idle, None if violation_s else float(cost_s))
    return population


def first_genes(space: Space, rng: np.random.Generator, start: Ints | None) -> Ints:
    """Draw a population. Given a start, it runs from that candidate to wholly random ones."""
    genes = space.random(rng, POPULATION)
    if start is None:
        return genes
    redrawn = rng.random(genes.shape[1:]) < np.linspace(0, 1, POPULATION)
    return np.where(redrawn, genes, start)


def _contest(
    scorer: Scorer, rng: np.random.Generator, population: Population, trials: list[Ints]
) -> Population:
    """Score the trials in one batch, and keep the best of each parent and its trials."""
    trial = np.concatenate(trials, axis=2)
    same = np.flatnonzero([(genes == population.genes).all(axis=(0, 1)) for genes in trials])
    _jolt(scorer.space, rng, trial, same)
    scored = scorer.score(trial)
    for first in range(0, trial.shape[2], POPULATION):
        population = population.updated(scored.part(slice(first, first + POPULATION)))
    return population


def _jolt(space: Space, rng: np.random.Generator, genes: Ints, which: Ints) -> None:
    """Move one relay of some candidates, in place, by a step of any size.

    It is for trials equal to their parent, which all become as the population converges, and is how
    the search leaves a local optimum. The relay's backup also loses up to two taps: the DFS only
    ever raises them, and gives back what is still needed.
    """
    pick, size, way, drop = rng.random((4, len(which)))
    relays = (pick * genes.shape[1]).astype(np.intp)
    lowest, highest = space.lowest[:, relays, 0], space.highest[:, relays, 0]
    fresh = lowest + (highest + 1 - lowest) * rng.random(lowest.shape)
    near = genes[:, relays, which]
    near[TAP] += np.copysign((highest[TAP] + 1 - lowest[TAP]) ** size, way - 0.75).astype(np.intp)
    moved = np.where(way < 0.5, fresh, near)
    genes[:, relays, which] = np.minimum(np.maximum(moved, lowest), highest)
    backups = space.backup[relays]
    lowered = genes[TAP, backups, which] - (3 * drop).astype(np.intp)
    genes[TAP, backups, which] = np.maximum(lowered, space.lowest[TAP, backups, 0])


def _cross(space: Space, rng: np.random.Generator, genes: Ints, rows: slice) -> None:
    """Apply differential mutation and binomial crossover to some rows of genes, in place."""
    values = genes[rows]
    _, relays, size = values.shape
    everyone = np.arange(size)
    ring = rng.permutation(size)  # Each takes the three after it in a random ring: all distinct.
    donors = ring[(ring.argsort() + np.arange(1, 4)[:, None]) % size]
    base, plus, minus = (values.take(donor, axis=2) for donor in donors)
    mutant = np.rint(base + rng.uniform(*SCALE_RANGE, size) * (plus - minus)).astype(np.intp)
    crossed = rng.random((relays, size)) < CROSSOVER_RATE
    crossed[rng.integers(relays, size=size), everyone] = True
    mutant = np.minimum(np.maximum(mutant, space.lowest[rows]), space.highest[rows])
    np.copyto(values, mutant, where=crossed)


def flip_curves(space: Space, rng: np.random.Generator, genes: Ints) -> None:
    """Change some relays to another of their curves, in place."""
    choices = space.highest[CURVE] + 1
    draw = rng.random(genes[CURVE].shape) / CURVE_FLIP_RATE
    other = (genes[CURVE] + 1 + (draw * (choices - 1)).astype(np.intp)) % choices
    np.copyto(genes[CURVE], other, where=draw < 1)


def de_lp_dfs(
    problem: Problem,
    start: Sequence[Setting] | None,
    progress: Progress,
    rng: np.random.Generator,
    solver: Solver | None = None,
) -> Solution:
    """Optimise a problem. Raises ``NoSolutionError`` if the best candidate is infeasible."""
    scorer = Scorer(problem, solver)

    def watch(generation: int, idle: int, cost_s: float | None) -> None:
        best = "nothing feasible yet" if cost_s is None else f"best {cost_s:.4f} s"
        progress(generation / (generation + PATIENCE - idle), f"generation {generation}, {best}")

    first = None if start is None else scorer.space.genes_of(start)
    population = evolve(scorer, rng, first, watch)
    solution = accept(problem, scorer.space.settings(population, population.best()), "de-lp-dfs")
    return replace(solution, evaluations=scorer.evaluations, solver=solver.name if solver else None)
