"""Stage 9: solutions to the tables, advice and cache that people use."""
