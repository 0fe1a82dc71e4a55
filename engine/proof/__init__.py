"""Stage 5: methods that prove their answers, or bound them."""
