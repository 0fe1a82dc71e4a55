"""Stage 5: heuristic search, and the arrays and solvers that every method uses."""
