"""Reports and saved decisions."""
