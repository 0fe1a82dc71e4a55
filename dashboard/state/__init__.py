"""What a tab holds, what is kept of it, and what follows from it."""
