"""Stage 8: what a protection engineer checks in a set of settings."""
