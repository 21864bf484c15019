"""Real and complex numbers on the way to a rational term: exact symbols, and balls."""
