"""Study files to a Study, and back."""
