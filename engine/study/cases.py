"""The thesis's cases A to L, as options that any study can take."""

from dataclasses import dataclass

THESIS_IMPEDANCES_OHM = (0.0, 5.77, 11.55, 17.32, 23.09, 28.87)
_THREE = ("NI", "VI", "EI")


@dataclass(frozen=True)
class Case:
    """One published combination of curves, faults and objective."""

    curves: tuple[str, ...]
    backup_weight: float
    fault_impedances_ohm: tuple[float, ...] = (0.0,)
    penalty: float = 10.0

    @property
    def options(self) -> dict[str, object]:
        """The study keys that the case sets."""
        return dict(vars(self))

    @property
    def summary(self) -> str:
        """The case in words."""
        parts = [
            "free curves" if self.curves == ("custom",) else " ".join(self.curves),
            "bolted faults" if len(self.fault_impedances_ohm) == 1 else "six fault resistances",
            "backup times count" if self.backup_weight else "",
            "" if self.penalty == 10 else f"penalty {self.penalty:g}",
        ]
        return ", ".join(part for part in parts if part)


CASES = {
    "A": Case(("NI",), 0.0),
    "B": Case(("NI",), 1.0),
    "C": Case(("NI", "VI"), 0.0),
    "D": Case(("NI", "VI"), 1.0),
    "E": Case(_THREE, 0.0),
    "F": Case(_THREE, 1.0),
    "G": Case(("custom",), 0.0),
    "H": Case(("custom",), 1.0),
    "I": Case(_THREE, 0.0, THESIS_IMPEDANCES_OHM),
    "J": Case(_THREE, 1.0, THESIS_IMPEDANCES_OHM),
    "J100": Case(_THREE, 1.0, THESIS_IMPEDANCES_OHM, 100.0),
    "K": Case(("custom",), 0.0, THESIS_IMPEDANCES_OHM),
    "L": Case(("custom",), 1.0, THESIS_IMPEDANCES_OHM),
    "L100": Case(("custom",), 1.0, THESIS_IMPEDANCES_OHM, 100.0),
}
