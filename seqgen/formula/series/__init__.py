"""Exact power series for `coeff`: Laurent and Puiseux series, nested for several variables."""
