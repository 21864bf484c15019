"""From a definition to its terms: a request is shaped once, and a planner picks a method."""
