"""Stage 2: study files to a Study, and back."""
