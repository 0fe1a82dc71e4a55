"""The windrelay command."""
