"""Stage 4: a Problem to solutions and trade-off fronts."""
