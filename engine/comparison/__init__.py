"""Stage 12: methods and published cases, side by side."""
