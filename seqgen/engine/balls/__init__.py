"""Correctly rounded digits from ball arithmetic, where the exact numbers would be too long."""
