"""Stage 1: study files to a validated Study."""
