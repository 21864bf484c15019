"""Load and check a catalog: its families, its OEIS claims and its formulas."""
