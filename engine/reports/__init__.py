"""Stage 11: reports and saved decisions."""
