"""The catalog's language: parse, print and evaluate formulas."""
