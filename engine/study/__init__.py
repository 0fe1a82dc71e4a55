"""Stage 1: the Study, its schema and its checks."""
