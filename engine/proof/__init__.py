"""Stage 6: methods that prove their answers, or bound them."""
