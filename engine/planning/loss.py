"""What an outage takes from the turbines, in a form that any month's wind can be applied to."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from windrelay.engine.arrays import Floats
from windrelay.engine.study.model import Study
from windrelay.engine.study.wind import capacity_factor, monthly_wind


@dataclass(frozen=True)
class Loss:
    """Rated power, by the share of full output that it may give: 0 if it is off."""

    shares: tuple[float, ...]
    rated_mw: tuple[float, ...]

    @classmethod
    def of(cls, turbines: Iterable[tuple[float, float]]) -> "Loss":
        """Gather turbines, each as its share and its rating."""
        held: dict[float, float] = defaultdict(float)
        for share, mw in turbines:
            if share < 1:
                held[share] += mw
        return cls(tuple(held), tuple(held.values()))

    @property
    def full_mw(self) -> float:
        """What is lost at full output."""
        return sum((mw * (1 - s) for s, mw in zip(self.shares, self.rated_mw, strict=True)), 0.0)

    def monthly_mw(self, wind: "Wind") -> Floats:
        """Return the mean power lost in each of the twelve months."""
        shares = np.array(self.shares)
        return np.array([wind.above(shares, month) @ self.rated_mw for month in range(1, 13)])


class Wind:
    def __init__(self, study: Study) -> None:
        self._all = capacity_factor(study)
        self._means = monthly_wind(study)["mean"].to_dict()

    @classmethod
    def of(cls, study: Study) -> "Wind":
        return cls(study)

    def above(self, share: Floats, month: int | None = None) -> Floats:
        return np.asarray((share < 1) * self._means.get(month, self._all))
