"""The A-numbers that a paper cites, against those that claims cover."""
