"""Stage 10: maintenance questions, answered for chosen settings."""
