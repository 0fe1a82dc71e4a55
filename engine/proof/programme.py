"""The dynamic programme: from the leaves up, keep each subtree's undominated labels."""

from collections.abc import Sequence

import numpy as np

from windrelay.engine.arrays import Floats, Ints
from windrelay.engine.proof.choices import Choices, TooLargeError
from windrelay.engine.proof.labels import Candidates, Labels, Postures, require_room
from windrelay.engine.proof.pareto import add_fronts, minimal
from windrelay.engine.proof.tree import Lost, Node

_MOST_SUMS = 5_000
"""Postures of one relay whose children's fronts are added one by one."""


class Programme:
    """Solves subtrees and remembers them.

    With ``blur_after`` it relaxes labels to keep them few, so its costs are lower bounds. Labels
    dearer than a node's entry in ``ceilings_s`` are dropped.
    """

    def __init__(
        self, blur_after: int | None = None, ceilings_s: dict[Node, float] | None = None
    ) -> None:
        self._blur_after = blur_after
        self._ceilings_s = ceilings_s or {}
        self._solved: dict[tuple[Node, Lost], Labels] = {}

    def labels(self, node: Node, lost: Lost = frozenset()) -> Labels:
        """Return a subtree's undominated labels, cheapest first; none if it cannot be set."""
        lost &= node.risks_within
        if (node, lost) not in self._solved:
            parts = [
                self.grow(node, choices, lost, [self.labels(c, after) for c in node.children])
                for choices, after in node.classes(lost)
            ]
            labels = parts[0]
            if len(parts) > 1:
                labels = Labels.join(parts)
                traits = np.vstack([labels.time_s, labels.ens_mwh])
                labels = labels.take(minimal(labels.cost_s, traits)[0])
            self._solved[node, lost] = labels
        return self._solved[node, lost]

    def grow(self, node: Node, choices: Choices, lost: Lost, below: Sequence[Labels]) -> Labels:
        """Return the undominated labels of some of a relay's choices over its children's labels."""
        own_mwh = node.ens_mwh(choices, lost)
        if len(below) > 1 and all(below):
            found = _over_many(node, choices, own_mwh, below)
        else:
            found = _over_one(node, choices, own_mwh, below)
        kept = np.flatnonzero(found.cost_s <= self._ceilings_s.get(node, np.inf))
        traits = choices.time_s(node.primary_points, found.choice[kept], found.tms[kept])
        links = len(traits)
        if node.risks_within:
            traits = np.vstack([traits, found.ens_mwh[kept]])
        best, traits = minimal(found.cost_s[kept], traits, self._blur_after)
        return found.labels(kept[best], traits[:links], choices, below)


def _over_one(node: Node, choices: Choices, own_mwh: Floats, below: Sequence[Labels]) -> Candidates:
    """Try every choice over every label of an only child, or over nothing at a leaf."""
    if below:
        child, labels = min(zip(node.children, below, strict=True), key=lambda pair: len(pair[1]))
        require_room(len(choices) * len(labels) * len(choices.unit_s))
        need = choices.least_tms(child.backup_points, labels.time_s)
        cost_s, ens_mwh = labels.cost_s, labels.ens_mwh
    else:
        need = choices.least_tms(np.zeros(0, dtype=np.intp), np.zeros((0, 1)))
        cost_s = ens_mwh = np.zeros(1)
    choice, label = np.nonzero(np.isfinite(need))
    tms = need[choice, label]
    return Candidates(
        choice,
        tms,
        np.tile(label, (len(below), 1)),
        choices.cost_s(choice, tms) + cost_s[label],
        own_mwh[choice] + ens_mwh[label],
    )


def _over_many(
    node: Node, choices: Choices, own_mwh: Floats, below: Sequence[Labels]
) -> Candidates:
    postures = Postures(node, choices, below)
    choice, tms = postures.choice, postures.tms
    if len(postures.level_ens_mwh) == len(below) or not len(tms):
        return Candidates(
            choice,
            tms,
            postures.best[: len(below)],
            postures.own_cost_s + postures.cost_s.sum(axis=0),
            own_mwh[choice] + postures.level_ens_mwh.sum(),
        )
    if len(tms) > _MOST_SUMS:
        raise TooLargeError
    fronts, cells = [], 0
    for index in range(len(tms)):
        fronts.append(front_at(postures, index))
        cells += len(fronts[-1][0]) * (len(below) + len(choices.unit_s))
        require_room(cells * 10)
    index_of = np.repeat(np.arange(len(tms)), [len(cost_s) for cost_s, _, _ in fronts])
    cost_s, ens_mwh, picks = (np.concatenate(part, axis=-1) for part in zip(*fronts, strict=True))
    return Candidates(
        choice[index_of], tms[index_of], picks, cost_s, own_mwh[choice[index_of]] + ens_mwh
    )


def front_at(postures: Postures, index: int) -> tuple[Floats, Floats, Ints]:
    """Return one posture's front: cost with its own, its children's energy, and their labels."""
    column = postures.cost_s[:, index]
    cost_s, ens_mwh, picks = add_fronts(
        [(column[levels], postures.level_ens_mwh[levels]) for levels in postures.levels]
    )
    first = np.array([levels.start for levels in postures.levels])
    return (
        cost_s + postures.own_cost_s[index],
        ens_mwh,
        postures.best[picks + first[:, None], index],
    )
