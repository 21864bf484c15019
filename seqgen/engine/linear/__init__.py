"""Methods for linear recurrences with constant coefficients (C-finite sequences)."""
