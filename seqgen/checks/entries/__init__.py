"""Check the formulas of OEIS entries against the entries' own terms."""
