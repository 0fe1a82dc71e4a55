"""The sample studies. README.md gives their provenance."""
