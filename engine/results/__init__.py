"""Stage 7: solutions to the tables, advice and cache that people use."""
