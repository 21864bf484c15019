"""Terms and rows that are the coefficients of a power series."""
