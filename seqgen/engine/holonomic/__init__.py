"""Methods for recurrences with polynomial coefficients, and for hypergeometric sums."""
