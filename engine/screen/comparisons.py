"""Methods side by side."""

from windrelay.engine.comparison import cases, statistics
from windrelay.engine.comparison.runs import Comparison, Points, compare_methods

__all__ = ["Comparison", "Points", "cases", "compare_methods", "statistics"]
